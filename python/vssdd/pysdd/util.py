"""Drawings with names, weighted counts straight from files, and an array of bits."""

import array
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

from vssdd.pysdd._weights import by_literal, read_weights
from vssdd.pysdd.iterator import children_first
from vssdd.pysdd.sdd import SddManager, SddNode, Vtree

_Path = str | bytes | os.PathLike[str]
_Names = Mapping[Any, object]
_CONSTANTS: _Names = {"true": "\N{LARGE DOWN TACK}", "false": "\N{LARGE UP TACK}"}
_TIMES = "\N{MULTIPLICATION SIGN}"
_GATE = "shape=circle,style=filled,fillcolor=gray95"


def _label(key: int | str, default: object, names: _Names | None) -> str:
    text = str((names or {}).get(key, default)).replace('"', '\\"')
    return f'label="{text}"'


def sdd_to_dot(
    node: SddNode | SddManager, litnamemap: _Names | None = None, show_id: bool = False, merge_leafs: bool = False
) -> str:
    """A node, or a manager's root nodes, as sums and products for Graphviz.

    `litnamemap` gives labels for literals and for "add", "mult", "true" and "false". `show_id` adds each node's id
    and vtree position. With `merge_leafs` a terminal is drawn once, and not at each use.
    """
    if isinstance(node, SddManager):
        roots = node.vtree().get_sdd_rootnodes(node)
    elif isinstance(node, SddNode):
        roots = [node]
    else:
        raise AttributeError(f"an SddNode or an SddManager is needed, not {type(node).__name__}")
    lines, uses = ["digraph sdd {", "overlap=false;"], itertools.count()

    def note(node: SddNode) -> str:
        vtree = node.vtree()
        return f',xlabel="Id:{node.id}\\nVp:{vtree.position() if vtree else "n"}"' if show_id else ""

    def draw_terminal(node: SddNode, name: str) -> str:
        key = node.literal or ("true" if node.is_true() else "false")
        default = _CONSTANTS.get(key, key)
        lines.append(f"{name} [shape=rectangle,{_label(key, default, litnamemap)}{note(node)}];")
        return name

    def use(node: SddNode) -> str:
        return str(node.id) if merge_leafs or node.is_decision() else draw_terminal(node, f"n{next(uses)}_{node.id}")

    drawn: dict[SddNode, None] = {}
    for root in roots:
        for current, elements in children_first(root, drawn):
            drawn[current] = None
            if elements is None:
                if merge_leafs:
                    draw_terminal(current, str(current.id))
                continue
            lines.append(f"{current.id} [{_label('add', '+', litnamemap)},{_GATE}{note(current)}];")
            for index, (prime, sub) in enumerate(elements):
                product = f"ps_{current.id}_{index}"
                lines.append(f"{product} [{_label('mult', _TIMES, litnamemap)},{_GATE}{note(current)}];")
                lines.append(f"{current.id} -> {product} [arrowhead=none];")
                lines.append(f"{product} -> {use(prime)} [arrowsize=.50,style=dashed];")
                lines.append(f"{product} -> {use(sub)} [arrowsize=.50];")
        use(root)
    return "\n".join([*lines, "}"])


def vtree_to_dot(vtree: Vtree, mgr: SddManager, litnamemap: _Names | None = None, show_id: bool = False) -> str:
    """A vtree for Graphviz. `show_id` adds each node's position, and the ids of the diagram nodes that sit there."""
    lines, pending = ["digraph vtree {"], [vtree]
    while pending:
        node = pending.pop()
        position, note = node.position(), ""
        if show_id:
            note = f',xlabel="{position} ({",".join(str(sdd.id) for sdd in node.get_sdd_nodes(mgr))})"'
        children = [child for child in (node.left(), node.right()) if child is not None]
        look = 'shape="point"' if children else f'{_label(node.var(), node.var(), litnamemap)},shape="box"'
        lines.append(f"{position} [{look}{note}];")
        lines += (f"{position} -> {child.position()} [arrowhead=none];" for child in children)
        pending += reversed(children)
    return "\n".join([*lines, "}"])


def _records(path: _Path, keyword: str, letters: str) -> Iterator[tuple[str, list[str]]]:
    """The letter and the other words of each line after the header."""
    with open(path, encoding="latin-1") as file:
        lines = (words for words in map(str.split, file) if words and words[0] != "c")
        if next(lines, [""])[0] != keyword:
            raise ValueError(f"{os.fsdecode(path)} does not begin with '{keyword}'")
        for letter, *words in lines:
            if letter not in list(letters):
                raise ValueError(f"{os.fsdecode(path)} has a record of the unknown kind '{letter}'")
            yield letter, words


def nnf_file_wmc(nnf_filename: _Path, weights: Mapping[int, float] | None = None) -> float:
    """The weighted count of a c2d file, without smoothing. A literal that has no weight weighs 1."""
    values: list[float] = []
    for letter, words in _records(nnf_filename, "nnf", "LAO"):
        if letter == "L":
            values.append((weights or {}).get(int(words[0]), 1.0))
        elif letter == "A":
            values.append(math.prod((values[int(child)] for child in words[1:]), start=1.0))
        else:
            values.append(sum((values[int(child)] for child in words[2:]), 0.0))
    return values[-1]


def sdd_file_wmc(sdd_filename: _Path, weights: Mapping[int, float] | None = None) -> float:
    """The weighted count of a `.sdd` file, without smoothing. A literal that has no weight weighs 1.

    By default the weights are those of the file's `c weights` comment.
    """
    if weights is None:
        weights = by_literal(read_weights(sdd_filename) or [])
    values: dict[str, float] = {}
    for letter, (name, *words) in _records(sdd_filename, "sdd", "FTLD"):
        if letter == "D":
            elements = zip(words[2::2], words[3::2], strict=True)
            values[name] = sum(values[prime] * values[sub] for prime, sub in elements)
        else:
            values[name] = weights.get(int(words[1]), 1.0) if letter == "L" else float(letter == "T")
    return [*values.values()][-1]


def _log_sum(logs: list[float]) -> float:
    most = max(logs, default=-math.inf)
    return most if math.isinf(most) else most + math.log(sum(math.exp(log - most) for log in logs))


def psdd_file_wmc(psdd_filename: _Path, observations: Mapping[int, bool] | None = None) -> float:
    """The logarithm of the probability that a `.psdd` file gives to the observed values of variables."""
    values: dict[str, float] = {}
    for letter, (name, _vtree, *words) in _records(psdd_filename, "psdd", "LTD"):
        if letter == "D":
            elements = zip(words[1::3], words[2::3], words[3::3], strict=True)
            values[name] = _log_sum([values[prime] + values[sub] + float(log) for prime, sub, log in elements])
            continue
        literal, log = int(words[0]), float(words[1]) if letter == "T" else 0.0
        observed = (observations or {}).get(abs(literal))
        if observed is None:
            values[name] = 0.0
        elif bool(observed) == (literal > 0):
            values[name] = log
        else:
            values[name] = math.log(-math.expm1(log)) if log < 0 else -math.inf
    return [*values.values()][-1]


class BitArray:
    """At least `size` bits, all set if `fill` is 1."""

    def __init__(self, size: int, fill: int = 0) -> None:
        self.bits = array.array("I", [0xFFFFFFFF if fill == 1 else 0]) * -(-size // 32)

    def is_set(self, bit_num: int) -> bool:
        """Whether a bit is 1."""
        return self.bits[bit_num // 32] >> bit_num % 32 & 1 == 1

    def set(self, bit_num: int) -> None:
        """Makes a bit 1."""
        self.bits[bit_num // 32] |= 1 << bit_num % 32

    def clear(self, bit_num: int) -> None:
        """Makes a bit 0."""
        self.bits[bit_num // 32] &= ~(1 << bit_num % 32)

    def toggle(self, bit_num: int) -> None:
        """Flips a bit."""
        self.bits[bit_num // 32] ^= 1 << bit_num % 32

    def __getitem__(self, item: int) -> bool:
        return self.is_set(item)

    def __setitem__(self, key: int, value: object) -> None:
        (self.set if value else self.clear)(key)

    def __str__(self) -> str:
        return "".join(f"{word:032b}" for word in self.bits)
