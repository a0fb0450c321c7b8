"""Every public name of PySDD, and every argument's, is ours too."""

import importlib
import inspect

import pytest

MODULES = ["sdd", "iterator", "util", "wmcstochastic", "cli"]
# PySDD calls the receiver of these by another name than `self`.
RECEIVERS = {"equiv": "left", "condition": "node"}


def definitions():
    for module in MODULES:
        theirs = importlib.import_module(f"pysdd.{module}")
        for name, value in vars(theirs).items():
            if not name.startswith("_") and getattr(value, "__module__", None) == theirs.__name__:
                yield pytest.param(value, module, name, id=f"{module}.{name}")


def parameters(function, receiver):
    found = inspect.signature(function).parameters.values()
    return [(one.name, one.default) for one in found if one.name not in ("self", receiver)]


@pytest.mark.parametrize(("theirs", "module", "name"), list(definitions()))
def test_names_and_arguments_agree(theirs, module, name):
    ours = getattr(importlib.import_module(f"vssdd.pysdd.{module}"), name)
    if module != "sdd" or not inspect.isclass(theirs):
        assert parameters(ours, None) == parameters(theirs, None)
    if not inspect.isclass(theirs):
        return
    public = {member for member in dir(theirs) if not member.startswith("_")}
    assert {member for member in dir(ours) if not member.startswith("_")} == public
    for member in public:
        expected, actual = getattr(theirs, member), getattr(ours, member)
        assert callable(actual) == callable(expected), member
        if callable(expected):
            receiver = RECEIVERS.get(member) if name == "SddNode" else None
            assert parameters(actual, None) == parameters(expected, receiver), member
            is_static = [isinstance(inspect.getattr_static(side, member), staticmethod) for side in (ours, theirs)]
            assert is_static[0] == is_static[1], member


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("SddManager", ["var_count", "auto_gc_and_minimize", "vtree"]),
        ("Vtree", ["var_count", "var_order", "vtree_type", "filename", "is_X_var"]),
        ("WmcManager", ["node", "log_mode"]),
    ],
)
def test_constructors_take_the_same_keywords(name, arguments):
    theirs, ours = (getattr(importlib.import_module(module), name) for module in ("pysdd.sdd", "vssdd.pysdd.sdd"))
    assert all(argument in theirs.__doc__.splitlines()[0] for argument in arguments)
    assert list(inspect.signature(ours).parameters) == arguments
