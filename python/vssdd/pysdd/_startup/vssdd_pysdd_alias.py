"""Makes `pysdd` another name for `vssdd.pysdd`. It imports nothing of vssdd before a program asks for `pysdd`."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType


def _is_aliased(name: str) -> bool:
    return name.partition(".")[0] == "pysdd"


def _target(name: str) -> str:
    # `python -m pysdd` is PySDD's compiler, and not the runner of programs.
    return "vssdd.pysdd.cli" if name == "pysdd.__main__" else f"vssdd.{name}"


class PysddAlias:
    """The finder and the loader of those names."""

    def find_spec(self, name: str, _path: object = None, _module: object = None, /) -> ModuleSpec | None:
        # A child process may be another interpreter, without vssdd.
        if not _is_aliased(name) or importlib.util.find_spec("vssdd") is None:
            return None
        real = importlib.util.find_spec(_target(name))
        if real is None:
            return None
        is_package = real.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=real.origin, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_target(module.__name__))

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        return compile(f"import runpy; runpy.run_module({_target(name)!r}, run_name='__main__')", name, "exec")


def install() -> None:
    for name in [name for name in sys.modules if _is_aliased(name)]:
        del sys.modules[name]
    # This file is imported under two names, so there may be two such classes. They are matched by name.
    others = [finder for finder in sys.meta_path if type(finder).__name__ != PysddAlias.__name__]
    sys.meta_path[:] = [PysddAlias(), *others]
