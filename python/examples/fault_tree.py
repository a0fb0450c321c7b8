"""The probability of a fault tree's top event, and the basic events that are most likely behind it.

Run it on a file in the Open-PSA format: python fault_tree.py samples/cooling.xml
"""

import gzip
import sys
from pathlib import Path
from xml.etree import ElementTree

import vssdd

REFERENCES = {"gate", "basic-event", "house-event", "event"}
OPERATORS = {"and": " & ", "or": " | ", "xor": " ^ "}


def quoted(element: ElementTree.Element) -> str:
    return '"' + element.attrib["name"].replace("\\", "\\\\").replace('"', '\\"') + '"'


def content(definition: ElementTree.Element) -> ElementTree.Element:
    return next(child for child in definition if child.tag not in ("label", "attributes"))


def expression(element: ElementTree.Element) -> str:
    inputs = [expression(child) for child in element]
    if element.tag in REFERENCES:
        return quoted(element)
    if element.tag in OPERATORS:
        return f"({OPERATORS[element.tag].join(inputs)})"
    if element.tag == "not":
        return f"!{inputs[0]}"
    if element.tag == "atleast":
        return f"atleast({element.attrib['min']}, {', '.join(inputs)})"
    if element.tag == "constant":
        return element.attrib["value"]
    raise ValueError(f"this example does not know <{element.tag}>")


def formula_text(path: Path) -> str:
    """Each gate becomes a definition, each probability a weight, and the gate that nothing uses the constraint."""
    model = ElementTree.fromstring(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    gates, used = list(model.iter("define-gate")), {quoted(own) for own in model.iter() if own.tag in REFERENCES}
    lines = [f"{quoted(own)} := {expression(content(own))}" for own in [*gates, *model.iter("define-house-event")]]
    events = [own for own in model.iter("define-basic-event") if quoted(own) in used]
    if any(content(event).tag != "float" for event in events) or len(used - {*map(quoted, events)}) >= len(lines):
        raise ValueError("this example needs one top event, and a plain <float> for each basic event")
    lines += [f"weight {quoted(event)} {content(event).attrib['value']}" for event in events]
    (top,) = (quoted(gate) for gate in gates if quoted(gate) not in used)
    return "\n".join([*lines, top])


if __name__ == "__main__":
    failure = vssdd.compile(vssdd.parse(formula_text(Path(sys.argv[1]))))
    print(f"The top event has the probability {failure.weighted_count():.6g}")
    if blame := failure.marginals():
        for name, share in sorted(blame.named().items(), key=lambda pair: -pair[1])[:3]:
            print(f"If it occurs, {name} has failed with the probability {share:.3f}")
