"""Managers, nodes, vtrees, formulas and weighted counters."""

from vssdd._native import pysdd as _classes

Fnf = _classes.Fnf
SddManager = _classes.SddManager
SddNode = _classes.SddNode
Vtree = _classes.Vtree
WmcManager = _classes.WmcManager


class CompilerOptions:
    """The options of the `sdd` compiler. A manager reads `vtree_search_mode`, and the command the others."""

    def __init__(
        self,
        cnf_filename: bytes | None = None,
        dnf_filename: bytes | None = None,
        vtree_filename: bytes | None = None,
        sdd_filename: bytes | None = None,
        output_vtree_filename: bytes | None = None,
        output_vtree_dot_filename: bytes | None = None,
        output_sdd_filename: bytes | None = None,
        output_sdd_dot_filename: bytes | None = None,
        initial_vtree_type: bytes = b"balanced",
        minimize_cardinality: int = 0,
        vtree_search_mode: int = -1,
        post_search: int = 0,
        verbose: int = 0,
    ) -> None:
        self.cnf_filename = cnf_filename
        self.dnf_filename = dnf_filename
        self.vtree_filename = vtree_filename
        self.sdd_filename = sdd_filename
        self.output_vtree_filename = output_vtree_filename
        self.output_vtree_dot_filename = output_vtree_dot_filename
        self.output_sdd_filename = output_sdd_filename
        self.output_sdd_dot_filename = output_sdd_dot_filename
        self.initial_vtree_type = initial_vtree_type
        self.minimize_cardinality = int(minimize_cardinality)
        self.vtree_search_mode = int(vtree_search_mode)
        self.post_search = int(post_search)
        self.verbose = int(verbose)

    # PySDD's fields can be found on the class, and objects take no others.
    __slots__ = _FIELDS = __init__.__code__.co_varnames[1:]

    def copy_options_to_c(self) -> None:
        """Does nothing: a manager reads the fields themselves."""

    def __str__(self) -> str:
        return "CompilerOptions:\n" + "".join(f"  {name}: {getattr(self, name)}\n" for name in self._FIELDS)


def noop() -> None:
    """Does nothing."""


def sig_on() -> None:
    """Does nothing: every long call can be interrupted."""


def sig_off() -> None:
    """Does nothing."""
