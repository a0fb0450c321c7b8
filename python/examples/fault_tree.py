"""The probability of a fault tree's top event, the basic events most likely behind it, and its minimal cut sets.

Run it on the files of a model in the Open-PSA format: python fault_tree.py samples/cooling.xml

It reads gates, basic and house events, components, common-cause groups, and parameters that are plain numbers.
Anything else, such as a substitution or a failure rate, is an error that names it.
"""

import gzip
import itertools
import math
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import vssdd

EVENTS = {"gate", "basic-event", "house-event"}
OPERATORS = {"and": " & ", "or": " | ", "xor": " ^ ", "iff": " <-> ", "imply": " -> "}
NEGATIONS = {"nand": " & ", "nor": " | ", "not": ""}
FORMULAS = {*EVENTS, *OPERATORS, *NEGATIONS, "event", "constant", "atleast", "cardinality"}
NUMBERS = {"float", "int", "parameter"}
DATA = {"define-basic-event", "define-house-event", "define-parameter"}
TREE = {*DATA, "define-gate", "define-component", "define-CCF-group"}
# What each element may hold, and the attributes that it may have. Whatever is not listed is refused.
CHILDREN = {
    "opsa-mef": {"define-fault-tree", "define-CCF-group", "model-data"},
    "model-data": DATA,
    "define-house-event": {"constant"},
    "define-CCF-group": {"members", "distribution", "factors", "factor"},
    "members": {"basic-event"},
    "factors": {"factor"},
    **dict.fromkeys(["define-fault-tree", "define-component"], TREE),
    **dict.fromkeys(["define-gate", "atleast", "cardinality", *OPERATORS, *NEGATIONS], FORMULAS),
    **dict.fromkeys(["define-basic-event", "define-parameter", "distribution", "factor"], NUMBERS),
}
ATTRIBUTES = {
    **dict.fromkeys(["opsa-mef", "define-fault-tree", *EVENTS], ("name",)),
    **dict.fromkeys(["define-component", "define-gate", "define-basic-event", "define-house-event"], ("name", "role")),
    **dict.fromkeys(["constant", "float", "int"], ("value",)),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "model"),
    "parameter": ("name", "unit"),
    "event": ("name", "type"),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "factor": ("level",),
}
SCHEMA_HINT = "{http://www.w3.org/2001/XMLSchema-instance}"


@contextmanager
def inside(place: object) -> Iterator[None]:
    try:
        yield
    except (ValueError, ParseError) as error:
        raise ValueError(f"{place}: {error}") from None


def parts(element: Element, count: int | None = None) -> list[Element]:
    """The children that bear on the answer. Every element that is read passes through here to be checked."""
    children = [child for child in element if child.tag not in ("label", "attributes")]
    for key in element.attrib:
        if key not in ATTRIBUTES.get(element.tag, ()) and not key.startswith(SCHEMA_HINT):
            raise ValueError(f"this example does not read the attribute {key} of <{element.tag}>")
    for child in children:
        if child.tag not in CHILDREN.get(element.tag, ()):
            raise ValueError(f"this example does not read <{child.tag}> in <{element.tag}>")
    if text := "".join([element.text or "", *(child.tail or "" for child in element)]).strip():
        raise ValueError(f"this example does not read the text {text!r} in <{element.tag}>")
    if count not in (None, len(children)):
        raise ValueError(f"<{element.tag}> must hold {count} element{'s' * (count != 1)}, but holds {len(children)}")
    return children


def attribute(element: Element, key: str, choices: Collection[str] = (), default: str = "") -> str:
    if not (value := element.get(key, default).strip()):
        raise ValueError(f"<{element.tag}> needs the attribute {key}")
    if choices and value not in choices:
        raise ValueError(f"<{element.tag}> has {key}={value!r}, but this example reads {', '.join(sorted(choices))}")
    return value


def whole_number(element: Element, key: str, default: str = "") -> int:
    if not (value := attribute(element, key, default=default)).removeprefix("+").isdecimal():
        raise ValueError(f"<{element.tag}> has {key}={value!r}, which is not a whole number")
    return int(value)


def quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def shares(model: str, size: int, factors: list[float]) -> dict[int, float]:
    """For each k, the probability of one common failure of k given members, as a share of the group's probability."""
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "phi-factor":
        return dict(enumerate(factors, 1))
    if model == "MGL":
        totals = [math.prod(factors[:index]) * (1 - further) for index, further in enumerate([*factors, 0])]
    else:
        totals = [k * alpha for k, alpha in enumerate(factors, 1)]
    if not any(totals):
        raise ValueError("its factors are all zero")
    return {k: total / sum(totals) / math.comb(size - 1, k - 1) for k, total in enumerate(totals, 1)}


class Definition(NamedTuple):
    kind: str
    name: str  # A private one goes by its whole path.
    scope: str  # The path of its container, with a closing dot.
    element: Element


class Model:
    """The definitions of a model, and their translation into formula text."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.used: set[Definition] = set()

    def read(self, container: Element, scope: str = "", inherited: str = "public") -> None:
        for element in parts(container):
            kind = element.tag.removeprefix("define-")
            role = attribute(element, "role", ("public", "private"), inherited)
            if kind == "model-data":
                self.read(element)
            elif kind in ("fault-tree", "component"):
                self.read(element, f"{scope}{attribute(element, 'name')}.", role)
            elif kind == "CCF-group":
                name = attribute(element, "name")
                if role == "private":
                    raise ValueError(f"this example does not read a private <define-CCF-group>, as {name} is")
                self.definitions.append(Definition(kind, name, scope, element))
                # A group is the definition of its members.
                for member in element.iterfind("members/basic-event"):
                    self.define("basic-event", member, scope, role)
            else:
                self.definitions.append(self.define(kind, element, scope, role))

    def define(self, kind: str, element: Element, scope: str, role: str) -> Definition:
        path = scope + (name := attribute(element, "name"))
        definition = Definition(kind, name if role == "public" else path, scope, element)
        table = self.parameters if kind == "parameter" else self.events
        for key in (definition.name, path):
            if table.setdefault(key, definition) is not definition:
                grouped = "basic-event" in (element.tag, table[key].element.tag)
                raise ValueError(f"{key} is defined twice{', once as a member of a CCF-group' if grouped else ''}")
        return definition

    def find(self, reference: Element, scope: str) -> Definition:
        """A name means what the container itself defines, or else something public or a whole path."""
        parts(reference, 0)
        name, kind = attribute(reference, "name"), reference.tag
        if "type" in reference.attrib:
            kind = attribute(reference, "type", EVENTS)
        table = self.parameters if kind == "parameter" else self.events
        for found in (table.get(scope + name), table.get(name)):
            if found and kind in ("event", found.kind):
                self.used.add(found)
                return found
        raise ValueError(f"no {kind} named {name} is defined, or it is private to another container")

    def formula(self, element: Element, scope: str) -> str:
        tag = element.tag
        if tag == "event" or tag in EVENTS:
            return quoted(self.find(element, scope).name)
        inputs = [self.formula(child, scope) for child in parts(element, {"not": 1, "imply": 2}.get(tag))]
        if tag == "constant":
            return "true" if attribute(element, "value", ("true", "false", "1", "0")) in ("true", "1") else "false"
        if not inputs:
            raise ValueError(f"<{tag}> is empty")
        if tag in OPERATORS:
            return f"({OPERATORS[tag].join(inputs)})"
        if tag in NEGATIONS:
            return f"!({NEGATIONS[tag].join(inputs)})"
        enough = f"atleast({whole_number(element, 'min')}, {', '.join(inputs)})"
        if tag == "atleast":
            return enough
        return f"({enough} & atmost({whole_number(element, 'max')}, {', '.join(inputs)}))"

    def probability(self, holder: Element, scope: str, visited: tuple[Definition, ...] = ()) -> float:
        (element,) = parts(holder, 1)
        for measured in (holder, element):
            # A rate or a time is no probability.
            attribute(measured, "unit", ("float", "int", "demands"), "float")
        if element.tag == "parameter":
            if (found := self.find(element, scope)) in visited:
                raise ValueError("it depends on itself")
            with inside(f"parameter {found.name}"):
                return self.probability(found.element, found.scope, (*visited, found))
        parts(element, 0)
        if not 0 <= (value := float(attribute(element, "value"))) <= 1:
            raise ValueError(f"{value} is not between 0 and 1")
        return value

    def common_causes(self, group: Definition) -> Iterator[str]:
        """Each set of members that can fail together is a new event, and a member fails if one of its sets does."""
        model = attribute(group.element, "model", ("beta-factor", "MGL", "alpha-factor", "phi-factor"))
        distribution, *given, listed = sorted(parts(group.element, 3), key=lambda child: child.tag)
        if (distribution.tag, given[0].tag.removesuffix("s"), listed.tag) != ("distribution", "factor", "members"):
            raise ValueError("it needs <members>, <distribution> and <factors>")
        if len(members := [self.find(member, group.scope).name for member in parts(listed)]) < 2:
            raise ValueError("it needs at least two members")
        first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
        given = parts(given[0]) if given[0].tag == "factors" else given
        levels = {whole_number(factor, "level", str(level)): factor for level, factor in enumerate(given, first)}
        if not given or sorted(levels) != list(range(first, first + len(given))) or max(levels) > len(members):
            raise ValueError(f"the levels of its factors must count up from {first}, to {len(members)} at most")
        factors = [self.probability(levels[level], group.scope) for level in sorted(levels)]
        total = self.probability(distribution, group.scope)
        causes: dict[str, list[str]] = {member: [] for member in members}
        for k, share in shares(model, len(members), factors).items():
            for failing in itertools.combinations(members, k) if share else ():
                cause = quoted(f"{group.name}[{', '.join(failing)}]")
                yield f"weight {cause} {share * total}"
                for member in failing:
                    causes[member].append(cause)
        yield from (f"{quoted(member)} := {' | '.join(names) or 'false'}" for member, names in causes.items())

    def statements(self, definition: Definition) -> Iterator[str]:
        kind, name, scope, element = definition
        with inside(f"{kind} {name}"):
            if kind == "CCF-group":
                yield from self.common_causes(definition)
            elif kind == "basic-event":
                yield f"weight {quoted(name)} {self.probability(element, scope)}"
            elif kind == "house-event" and not parts(element):
                yield f"{quoted(name)} := false"
            else:
                yield f"{quoted(name)} := {self.formula(parts(element, 1)[0], scope)}"

    def text(self) -> str:
        gates = [each for each in self.definitions if each.kind == "gate"]
        lines = [line for gate in gates for line in self.statements(gate)]
        # An event that no gate uses cannot change the answer, whatever it holds.
        for each in self.definitions:
            if each.kind == "CCF-group" or (each.kind in ("basic-event", "house-event") and each in self.used):
                lines += self.statements(each)
        if len(tops := [gate.name for gate in gates if gate not in self.used]) != 1:
            raise ValueError(f"this example needs one top event, a gate that no other uses, but found {tops or 'none'}")
        return "\n".join([*lines, quoted(tops[0])])


def formula_text(*paths: Path) -> str:
    """Each gate becomes a definition, each probability a weight, and the gate that nothing uses the constraint."""
    model = Model()
    for path in paths:
        with inside(path):
            root = fromstring(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
            if root.tag != "opsa-mef":
                raise ValueError(f"the outermost element is <{root.tag}>, not <opsa-mef>")
            model.read(root)
    return model.text()


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    try:
        failure = vssdd.compile(vssdd.parse(formula_text(*map(Path, sys.argv[1:]))))
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    print(f"The top event has the probability {failure.weighted_count():.6g}")
    if blame := failure.marginals():
        for name, share in sorted(blame.named().items(), key=lambda pair: -pair[1])[:3]:
            print(f"If it occurs, {name} has failed with the probability {share:.3f}")
    cut_sets = failure.minimal_models()
    orders = cut_sets.count_by_cost(dict.fromkeys(cut_sets.names, 1))
    print("Minimal cut sets by order:", ", ".join(f"{count} of {order}" for order, count in orders.items()) or "none")
    # The probability of a cut set is that of its own events, whatever the others do.
    chances = [(1, chance) for _, chance in failure.weights or []]
    for events, chance in itertools.islice(cut_sets.annotate(weights=chances or None).likeliest(), 5):
        print(f"{chance:.3g}:", ", ".join(cut_sets.names[event] for event in events if event > 0))
