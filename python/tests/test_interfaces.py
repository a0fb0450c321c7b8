"""The table of cases that Rust, C and the command answer too; tests/c_programs/interfaces.rs explains its keys."""

import json
import math
import pickle
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import vssdd

CASES = json.loads((Path(__file__).parents[2] / "tests/fixtures/interfaces.json").read_text())

# For each route, the keys of the cases that it cannot take.
ROUTES = {
    "compile": [],
    "manager": ["saved", "project", "vtree", "steps", "error"],
    "adopt": ["vtree"],
    "count": ["steps"],
    "saved": [],
    "pickle": [],
    "sdd": ["assume"],
    "nnf": ["assume"],
}


def count_of_nnf(path):
    counts = []
    for kind, *numbers in map(str.split, path.read_text().splitlines()[1:]):
        children = [counts[int(index)] for index in numbers[2 if kind == "O" else 1 :]]
        counts.append(sum(children) if kind == "O" else math.prod(children))
    return counts[-1]


def ask(case, route, path):
    """The count, the weighted count and the backbone, as far as the route gives them."""
    flags, assumed, copy = case.get("flags", []), case.get("assume"), path.with_suffix(".copy")
    source = vssdd.parse(path) if "formula" in flags else path
    reading = {flag: True for flag in flags if flag != "formula"}
    if route == "count":
        count = vssdd.count(source, project=case.get("project"), assume=assumed, **reading)
        return [count.models, pytest.approx(count.models if count.weighted is None else count.weighted)]
    options = {"project": case.get("project"), "vtree": vssdd.Vtree(case["vtree"]) if "vtree" in case else None}
    if route == "manager":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            manager = vssdd.Manager(vssdd.compile(source, **reading).manager.variable_count)
        diagram = manager.compile(source, **reading)
    elif "steps" in case:
        diagram = vssdd.unroll(source, case.get("width"), case["steps"], **options, **reading)
    else:
        diagram = vssdd.compile(source, **options, **reading)

    if route == "adopt":
        diagram = vssdd.Manager(vssdd.Vtree(diagram.manager.variable_count, "right")).adopt(diagram)
    elif route == "saved":
        diagram.save(copy)
        [diagram] = vssdd.load(copy)
    elif route == "pickle":
        diagram = pickle.loads(pickle.dumps(diagram))
    elif route == "sdd":
        diagram.save_sdd(copy)
        diagram = vssdd.compile(copy, diagram.manager.vtree)
    elif route == "nnf":
        diagram.save_nnf(copy)
        return [count_of_nnf(copy)]
    exact = diagram.exact_weighted_count(assumed)
    assert diagram.weighted_count(assumed) == pytest.approx(float(exact))
    return [diagram.model_count(assumed), exact, list(diagram.backbone(assumed) or [])]


@pytest.mark.parametrize(
    ("case", "route"),
    [
        pytest.param(case, route, id=f"{case['about']}, by {route}")
        for case in CASES
        for route, unsuited in ROUTES.items()
        if not case.keys() & unsuited
    ],
)
def test_the_table(case, route, tmp_path):
    path = tmp_path / "case"
    path.write_text(case["text"])
    if "saved" in case:
        whole = vssdd.compile(path)
        vssdd.compile(path, project=whole.projection if case["saved"] == "projected" else None).save(path)
    answer, error = case.get("answer"), case.get("error")
    if route in ("sdd", "nnf") and "MULTIPLY" in case["text"]:
        error = "multiplier"
    elif route == "count" and "unless_forgotten" in case:
        answer, error = case["unless_forgotten"], None

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if error:
            with pytest.raises(ValueError, match=re.escape(error)):
                ask(case, route, path)
            return
        found = ask(case, route, path)
    models, weighted, *backbone = answer.split()
    weighted = float(Fraction(weighted)) if route == "count" else Fraction(weighted)
    assert found == [int(models), weighted, list(map(int, backbone))][: len(found)]
    for warning, ending in zip(caught, case.get("warnings", []), strict=True):
        assert str(warning.message).endswith(ending)
