"""Loading an implementation of sddapi.h through ctypes, and describing what its handles point to."""

import ctypes
import re
from pathlib import Path
from typing import Any, NamedTuple

INCLUDE = Path(__file__).resolve().parent.parent / "include"
SCALARS: dict[str, Any] = {
    "void": None,
    "char": ctypes.c_char,
    "int": ctypes.c_int,
    "float": ctypes.c_float,
    "BoolOp": ctypes.c_ushort,
    "SddSize": ctypes.c_size_t,
    "SddNodeSize": ctypes.c_uint,
    "SddRefCount": ctypes.c_uint,
    "SddLiteral": ctypes.c_long,
    "SddModelCount": ctypes.c_ulonglong,
    "SddWmc": ctypes.c_double,
}


def prototypes(header: str) -> dict[str, list[Any]]:
    """Each function's result type and parameter types. All pointers are alike."""
    text = (INCLUDE / header).read_text().split("no counterpart")[0]
    return {
        name: [ctypes.c_void_p if "*" in part else SCALARS[part.split()[0]] for part in [result, *rest.split(", ")]]
        for result, name, rest in re.findall(r"^(?!typedef)(\w\S*) (\w+)\((.*)\);$", text, re.MULTILINE)
    }


PROTOTYPES = prototypes("sddapi.h") | prototypes("sddapi_extra.h")


def load(path: str, time_type: Any) -> ctypes.CDLL:
    library = ctypes.CDLL(path)
    for name, (result, *parameters) in PROTOTYPES.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = [time_type, parameters[1]] if name.endswith("time_limit") else parameters
    return library


class Twin(NamedTuple):
    """One thing in each library."""

    ours: Any
    theirs: Any


def array(kind: Any, items: list[Any]) -> Any:
    return (kind * len(items))(*items)


def entries(address: int, kind: Any, count: int) -> list[Any]:
    return list((kind * count).from_address(address))


def shape(library: ctypes.CDLL, vtree: int) -> Any:
    figures = library.sdd_vtree_position(vtree), library.sdd_vtree_var_count(vtree), library.sdd_vtree_var(vtree)
    if library.sdd_vtree_is_leaf(vtree):
        return figures
    children = library.sdd_vtree_left(vtree), library.sdd_vtree_right(vtree)
    assert all(library.sdd_vtree_parent(child) == vtree for child in children)
    return figures, [shape(library, child) for child in children]


def structure(library: ctypes.CDLL, node: int, seen: dict[int, int]) -> int:
    """A hash of everything that can be seen from a node, except ids."""
    if node not in seen:
        vtree = library.sdd_vtree_of(node)
        children = []
        if library.sdd_node_is_decision(node):
            children = entries(library.sdd_node_elements(node), ctypes.c_void_p, 2 * library.sdd_node_size(node))
        parts = [structure(library, child, seen) for child in children]
        literal = library.sdd_node_literal(node) if library.sdd_node_is_literal(node) else 0
        kind = library.sdd_node_is_true(node), library.sdd_node_is_false(node), str(literal)
        place = vtree and library.sdd_vtree_position(vtree)
        seen[node] = hash(
            (kind, place, library.sdd_ref_count(node), frozenset(zip(parts[::2], parts[1::2], strict=True)))
        )
    return seen[node]
