"""The table of cases that Rust, C and the command answer too; see tests/c_programs/interfaces.rs."""

import json
import re
import warnings
from pathlib import Path

import pytest

import vssdd

CASES = json.loads((Path(__file__).parents[2] / "tests/fixtures/interfaces.json").read_text())


def answer(case, path):
    diagram, assumed = vssdd.compile(path, project=case.get("project")), case.get("assume")
    if case.get("nnf"):
        diagram.save_nnf(path.with_suffix(".nnf"))
    models, exact = diagram.projected_count(assumed), diagram.exact_weighted_count(assumed)
    assert diagram.weighted_count(assumed) == pytest.approx(float(exact))
    return " ".join(map(str, [models, f"{exact.numerator}/{exact.denominator}", *(diagram.backbone(assumed) or [])]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"])
def test_the_table(case, tmp_path):
    path = tmp_path / "case"
    path.write_text(case["cnf"])
    if "saved" in case:
        whole = vssdd.compile(path)
        vssdd.compile(path, project=whole.projection if case["saved"] == "projected" else None).save(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if "error" in case:
            with pytest.raises(ValueError, match=re.escape(case["error"])):
                answer(case, path)
        else:
            assert answer(case, path) == case["answer"]
    for found, ending in zip(caught, case.get("warnings", []), strict=True):
        assert str(found.message).endswith(ending)
