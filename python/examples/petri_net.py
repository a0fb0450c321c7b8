"""The number of reachable markings of a safe Petri net.

Run it on a place/transition net in PNML, plain or packed with xz: python petri_net.py samples/philosophers.pnml

A net in which some place can get two tokens is an error. So is whatever changes the rules of the game, such as an
inhibitor arc or a colour.
"""

import lzma
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import vssdd

# What an element may hold beside labels that mean nothing to the behaviour.
CHILDREN = {
    "place": {"initialMarking"},
    "transition": set(),
    "arc": {"inscription"},
    "referencePlace": set(),
    "referenceTransition": set(),
}
LABELS = {"name", "graphics", "toolspecific"}


class Transition(NamedTuple):
    taken: Counter[str]
    given: Counter[str]


class Net(NamedTuple):
    marking: dict[str, int]
    transitions: list[Transition]
    # Sets of places that are said to hold at most one token together, as in the NUPN extension.
    units: list[list[str]]


def tokens(element: Element, label: str, default: int) -> int:
    found = element.find(label)
    text = str(default) if found is None else found.findtext("text", "").strip()
    if not text.isdecimal():
        raise ValueError(f"the <{label}> of {element.get('id')} is no number of tokens")
    return int(text)


def parts(page: Element) -> Iterator[Element]:
    for element in page:
        if element.tag == "page":
            yield from parts(element)
        elif element.tag not in LABELS:
            inner = {child.tag for child in element} - LABELS - CHILDREN.get(element.tag, set())
            if element.tag not in CHILDREN or inner or element.get("type", "normal") != "normal":
                what = min(inner, default=element.get("type", element.tag))
                raise ValueError(f"{element.get('id', 'the net')} has `{what}`, which a place/transition net has not")
            yield element


def read(path: Path) -> Net:
    data = path.read_bytes()
    root = fromstring(lzma.decompress(data) if data.startswith(b"\xfd7zXZ") else data)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if len(nets := root.findall("net")) != 1:
        raise ValueError(f"this example needs one <net>, but found {len(nets)}")
    elements = list(parts(nets[0]))
    nodes = {each.get("id", ""): each for each in elements if each.tag != "arc"}
    if len(nodes) != sum(each.tag != "arc" for each in elements):
        raise ValueError("two places or transitions have the same id")
    marking = {name: tokens(node, "initialMarking", 0) for name, node in nodes.items() if node.tag == "place"}
    moves = {name: Transition(Counter(), Counter()) for name, node in nodes.items() if node.tag == "transition"}

    def end(name: str) -> str:
        for _ in nodes:
            if name not in nodes or "ref" not in nodes[name].attrib:
                break
            name = nodes[name].attrib["ref"]
        return name

    for arc in (each for each in elements if each.tag == "arc"):
        source, target, weight = end(arc.get("source", "")), end(arc.get("target", "")), tokens(arc, "inscription", 1)
        if source in marking and target in moves:
            moves[target].taken[source] += weight
        elif source in moves and target in marking:
            moves[source].given[target] += weight
        else:
            raise ValueError(f"the arc from {source} to {target} does not join a place and a transition")
    units = [unit.findtext("places", "").split() for unit in root.iterfind(".//toolspecific[@tool='nupn']//unit")]
    return Net(marking, list(moves.values()), units)


class Encoding:
    """The position of each unit's token as a binary number, which is 0 while the unit is empty.

    Each bit has an odd variable, and the even one after it for its next value.
    """

    def __init__(self, net: Net, units: list[list[str]]) -> None:
        self.positions: dict[str, tuple[range, int]] = {}
        self.variables = 0
        unit_of = {place: unit for unit in units for place in unit}
        for first in (place for place in net.marking if place not in self.positions):
            unit = [
                place for place in unit_of.get(first, [first]) if place in net.marking and place not in self.positions
            ]
            bits = range(self.variables + 1, self.variables + 2 * len(unit).bit_length(), 2)
            self.positions |= {place: (bits, number) for number, place in enumerate(unit, 1)}
            self.variables += 2 * len(bits)

    def values(self, places: Counter[str]) -> dict[range, int] | None:
        """The number in each unit that has a token; None if one has several."""
        values = dict(self.positions[place] for place, count in places.items() if count)
        return values if len(values) == places.total() else None


def literals(values: dict[range, int], offset: int = 0) -> list[int]:
    return [
        (bit + offset) * (1 if value >> digit & 1 else -1)
        for bits, value in values.items()
        for digit, bit in enumerate(reversed(bits))
    ]


def count_markings(net: Net, units: list[list[str]]) -> int | None:
    """None if some unit can get two tokens."""
    code = Encoding(net, units)
    start = code.values(Counter(net.marking))
    if start is None:
        return None
    # A transition that needs two tokens of one unit cannot be the first to overfill one.
    moves = [
        (taken, code.values(each.given)) for each in net.transitions if (taken := code.values(each.taken)) is not None
    ]
    bits = range(1, code.variables, 2)
    groups = [[bit for unit in {**taken, **(given or {})} for bit in unit] for taken, given in moves]
    manager = vssdd.Manager(vssdd.Vtree.for_groups(max(code.variables, 1), groups, [[bit, bit + 1] for bit in bits]))
    system, overfilling = (vssdd.System(manager, {bit: bit + 1 for bit in bits}) for _ in range(2))
    for taken, given in moves:
        if given is None:
            overfilling.add(manager.term(literals(taken)), [])
            continue
        filled = {unit: 0 for unit in given if unit not in taken}
        after = {unit: given.get(unit, 0) for unit in {**taken, **given} if given.get(unit) != taken.get(unit)}
        system.add(manager.term(literals(taken | filled) + literals(after, 1)), [bit for unit in after for bit in unit])
        if filled:
            overfilling.add(manager.term(literals(taken)) & ~manager.term(literals(filled)), [])
    empty = {unit: 0 for unit, _ in code.positions.values()}
    markings = system.reachable(manager.term(literals(empty | start)))
    free = manager.variable_count - len(bits)
    return markings.model_count() >> free if overfilling.image(markings).is_false else None


def reachable_markings(net: Net) -> int:
    # Units only make the encoding shorter, and a safe net may have wrong ones.
    count = (net.units and count_markings(net, net.units)) or count_markings(net, [])
    if count is None:
        raise ValueError("the net is not safe: a place can hold two tokens")
    return count


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        total = reachable_markings(read(Path(sys.argv[1])))
    except (OSError, ValueError, ParseError, lzma.LZMAError, MemoryError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    print("reachable markings:", total)
