import itertools
import json
import pickle

import numpy as np
import pytest

import vssdd

LAWN = "wet <-> rain | hose\nweight rain 0.2\nweight hose 0.5"


def test_formula_text_is_a_source_everywhere(project):
    formula = vssdd.parse(LAWN)
    assert formula.names == pickle.loads(pickle.dumps(formula)).names == ["wet", "rain", "hose"]
    assert vssdd.compile(formula).weighted_count("wet") == pytest.approx(0.6)
    assert vssdd.count(formula, assume={"wet": False}).weighted == pytest.approx(0.4)
    assert vssdd.unroll(vssdd.parse("on -> !next"), 1, 10).model_count("on.0") == 55
    assert vssdd.parse(project / "samples/lawn.txt").names == formula.names
    assert vssdd.count(project / "samples/camera.uvl", assume="camera").models == 14
    with pytest.raises(ValueError, match="1:7: expected a name"):
        vssdd.parse("wet & | rain")


def test_a_manager_matches_its_names():
    manager = vssdd.Manager(["hose", "sun", "rain", "wet"])
    hose, _, rain, wet = manager.variables()
    lawn = manager.compile(vssdd.parse(LAWN))
    assert lawn == wet.iff(rain | hose)
    assert lawn.marginals("wet")["rain"] == pytest.approx(1 / 3)
    assert manager.compile([["-rain", 4]]) == rain.implies(wet) == manager.clause("-rain wet")
    assert pickle.loads(pickle.dumps(manager)).literal("-rain").literal == -3
    for call in [lambda: manager.compile(vssdd.parse("snow")), lambda: manager.compile([["snow"]])]:
        with pytest.raises(ValueError, match="`snow`"):
            call()
    with pytest.raises(ValueError, match="two variables are named `a`"):
        vssdd.Manager(["a", "a"])


def test_clauses_may_have_names():
    assert vssdd.compile([["-rain", "wet"], ["rain"]]).backbone().named() == {"rain": True, "wet": True}
    assert vssdd.compile([["-rain", 1]], names={1: "wet", 2: "rain"}).model_count("rain") == 1
    for clauses, cause in [([["rain", 1]], "mix names and numbers"), ([["1", "-2", "0"]], "no name")]:
        with pytest.raises(ValueError, match=cause):
            vssdd.compile(clauses)


def test_answers_read_by_name_and_are_what_they_were():
    lawn = vssdd.compile(vssdd.parse(LAWN))
    marginals, backbone = lawn.marginals("wet"), lawn.backbone("-wet")
    assert marginals["rain"] == marginals.get("rain") == marginals[2] == marginals.named()["rain"]
    assert "hose" in marginals and "snow" not in marginals and marginals.get("snow") is None
    assert isinstance(marginals, dict) and list(marginals) == [1, 2, 3]
    assert backbone == [-1, -2, -3] and json.dumps(backbone) == repr(backbone) == "[-1, -2, -3]"
    assert "-rain" in backbone and "rain" not in backbone and backbone["rain"] is False and backbone[0] == -1
    assert pickle.loads(pickle.dumps((marginals, backbone))) == (marginals, backbone)
    models = [
        lawn.most_probable_model("wet")[0],
        next(lawn.models("wet")),
        *lawn.samples(1, "wet"),
        *lawn.cover(1, "wet"),
    ]
    assert all(model["wet"] for model in models)
    for answer, key in [(marginals, "snow"), (marginals, 4), (lawn.backbone(), "rain")]:
        with pytest.raises(KeyError):
            answer[key]
    assert lawn.backbone("rain -wet") is None
    assert type(vssdd.compile([[1]]).marginals()) is dict


@pytest.mark.parametrize("scale", [1.0, -1.0, 1e-40])
def test_most_probable_agrees_with_brute_force(scale):
    diagram = vssdd.compile(vssdd.parse("exactly(2, a, b, c, d) & (a -> e ^ f)"))
    rows = np.array([np.greater(model, 0) for model in diagram.models()])
    random = np.random.default_rng(1)
    weights = random.integers(0, 6, (3, 13, 6, 2)) * np.where(random.random((3, 13, 6, 2)) < 0.5, scale, abs(scale))
    best, models = diagram.circuit().most_probable(weights)
    assert best.shape == (3, 13) and models.shape == (3, 13, 6) and models.dtype == bool
    for at in itertools.product(range(3), range(13)):
        products = weights[at][range(6), rows.astype(int)].prod(axis=1)
        assert best[at] == pytest.approx(products.max(), rel=1e-12, abs=0)
        assert products[(rows == models[at]).all(axis=1)] == pytest.approx([best[at]], rel=1e-12, abs=0)
    if scale > 0:
        with np.errstate(divide="ignore"):
            assert diagram.circuit().most_probable(np.log(weights), log=True)[0] == pytest.approx(np.log(best))
    nothing, model = (diagram & ~diagram).circuit().most_probable(weights[0, 0])
    assert nothing == 0 and not model.any()


def test_names_alone_do_not_displace_weights():
    manager = vssdd.Manager({"a": 0, "b": 0}.keys())
    a, weighted = manager.literal("a"), manager.compile(vssdd.parse("a | b\nweight a 0.2\nweight b 0.5"))
    for result in [a & weighted, weighted & a, a.if_then_else(weighted, manager.constant(False))]:
        assert result.weighted_count() == pytest.approx(0.2)
    with pytest.raises(ValueError, match="different weights for a"):
        weighted & manager.compile(vssdd.parse("a\nweight a 0.3"))


def test_near_misses_are_no_names(project):
    assert vssdd.count([["~a"], ["!b"], ["a", "b"]]).models == 0
    assert vssdd.compile(vssdd.parse(LAWN)).model_count("!rain ~hose") == 1
    assert "High" not in vssdd.compile(project / "samples/camera.uvl").marginals()
    with pytest.raises(ValueError, match="no variable is named `pump`"):
        vssdd.Manager(["pump A"]).compile([["pump"]])
    with pytest.raises(ValueError, match=r"vssdd\.parse"):
        vssdd.compile(project / "samples/lawn.txt")
