"""Weights and names are never dropped or mismatched."""

import copy
import itertools
import operator
import pickle
from fractions import Fraction

import pytest

import vssdd

LAWN = vssdd.parse("wet <-> rain | hose\nweight rain 0.2\nweight hose 0.5")
OPERATORS = [
    (operator.and_, operator.and_),
    (operator.or_, operator.or_),
    (operator.xor, operator.xor),
    (vssdd.Diagram.iff, operator.eq),
    (vssdd.Diagram.implies, operator.le),
    (lambda a, b: a.if_then_else(b, ~b), operator.eq),
    (lambda a, b: a.manager.constant(False).if_then_else(a, b), lambda _, b: b),
]
# Each takes the keywords for weights, and gives the weighted count of `rain | hose`.
WEIGHERS = {
    "compile": lambda **given: vssdd.compile([["rain", "hose"]], **given).weighted_count(),
    "count": lambda **given: vssdd.count([["rain", "hose"]], **given).weighted,
    "annotate": lambda **given: vssdd.compile([["rain", "hose"]]).annotate(**given).weighted_count(),
    "unroll": lambda **given: vssdd.unroll(vssdd.parse("rain | hose\nrain'"), steps=1, **given).weighted_count(),
}


@pytest.mark.parametrize(("combine", "truth"), OPERATORS)
def test_an_operator_merges_annotations_or_fails(combine, truth):
    manager = vssdd.Manager(["a", "b"])
    a, b = (manager.compile(vssdd.parse(text)) for text in ("a\nweight a 0.2", "b\nweight b 0.25"))
    rows = itertools.product([(False, 0.8), (True, 0.2)], [(False, 0.75), (True, 0.25)])
    assert combine(a, b).weighted_count() == pytest.approx(sum(p * q for (x, p), (y, q) in rows if truth(x, y)))
    for first, second, cause in [
        (a, b.annotate(probabilities={"a": 0.3}), "different weights for a"),
        (a, b.annotate(names={1: "c"}), "name"),
        (a.annotate(project="a"), b.annotate(project="b"), "projection"),
        (a.annotate(project="a"), b, "weight"),
    ]:
        for operands in (first, second), (second, first):
            with pytest.raises(ValueError, match=cause):
                combine(*operands)


def test_adopting_matches_by_name():
    manager, diagram = vssdd.Manager(["b", "a"]), vssdd.compile(vssdd.parse("a & !b\nweight a 0.2"))
    for adopted in manager.adopt(diagram), manager.adopt(diagram, by_name=True):
        assert adopted == manager.term("a -b")
        assert (adopted.names, adopted.weights) == ({1: "b", 2: "a"}, [(1, 1), (0.8, 0.2)])
    by_number = manager.adopt(diagram, by_name=False)
    assert by_number == manager.term("b -a") and by_number.weights == diagram.weights
    assert vssdd.Manager(2).adopt(diagram).backbone().named() == {"a": True, "b": False}
    with pytest.raises(ValueError, match="no names"):
        vssdd.Manager(2).adopt(diagram, by_name=True)
    with pytest.raises(ValueError, match="`sun`"):
        manager.adopt(vssdd.compile(vssdd.parse("a & sun")))


def test_a_named_file_is_matched_by_name(tmp_path):
    (tmp_path / "f.cnf").write_text("c 1 a\nc 2 b\np cnf 2 2\nc p weight 1 0.2 0\n1 0\n-2 0\n")
    diagram = vssdd.Manager(["b", "a"]).compile(tmp_path / "f.cnf")
    assert (diagram.backbone().named(), diagram.weighted_count()) == ({"a": True, "b": False}, 0.2)


def test_two_variables_with_one_name_stay_apart(tmp_path):
    (tmp_path / "f.cnf").write_text("c 1 a\nc 2 a\nc 3 b\np cnf 3 2\n1 0\n-2 0\n")
    diagram = vssdd.compile(tmp_path / "f.cnf")
    assert diagram.backbone().named() == {1: True, 2: False}
    assert diagram.marginals().named() == {1: 1, 2: 0, "b": 0.5}
    for use in lambda: diagram.model_count("a"), lambda: vssdd.Manager(["a", "b", "c"]).adopt(diagram):
        with pytest.raises(ValueError, match="`a`"):
            use()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_named_answers_survive_a_copy(duplicate):
    lawn = vssdd.compile(LAWN)
    assert duplicate(lawn.marginals("wet"))["rain"] == pytest.approx(1 / 3)
    for literals in lawn.backbone("-wet"), next(lawn.models("-wet")), lawn.most_probable_model("-wet")[0]:
        assert duplicate(literals).named() == {"wet": False, "rain": False, "hose": False}
    assert duplicate(lawn.circuit()).names == {1: "wet", 2: "rain", 3: "hose"}


@pytest.mark.parametrize("weigh", WEIGHERS.values(), ids=WEIGHERS)
def test_a_lone_weight_that_may_be_a_probability_is_an_error(weigh):
    for lone in {"rain": 0.2}, {"-rain": 1}, {1: Fraction(1, 2), 2: 0.5, -2: 0.5}:
        with pytest.raises(ValueError, match="probabilities="):
            weigh(weights=lone)
    assert weigh(weights={"rain": 3}) == 7 and weigh(weights={"rain": 0}) == 1
    assert weigh(weights={"rain": 0.25, "-rain": 1}) == 1.5
    assert weigh(probabilities={"rain": 0.25}) == weigh(probabilities={"-rain": 0.75}) == 1.25
    assert weigh(probabilities={"rain": 0.25}, weights={"hose": 3}) == 3.25
    assert weigh(probabilities={"rain": 0.25}, weights=[(5, 5), (1, 3)]) == 3.25
    for keywords in [
        {"probabilities": {"rain": 1.5}},
        {"probabilities": {"rain": -0.1}},
        {"probabilities": {"rain": 0.2}, "weights": {"-rain": 2}},
    ]:
        with pytest.raises(ValueError):
            weigh(**keywords)


def test_a_mapping_changes_only_its_entries(tmp_path):
    lawn = vssdd.compile(LAWN)
    lawn.save(tmp_path / "saved")
    for change in [
        lawn.annotate,
        lambda **given: vssdd.compile(LAWN, **given),
        lambda **given: vssdd.compile(tmp_path / "saved", **given),
    ]:
        assert change(probabilities={"hose": 0.25}).weights == [(1, 1), (0.8, 0.2), (0.75, 0.25)]
        assert change(weights={"rain": 2}).weights == [(1, 1), (0.8, 2), (0.5, 0.5)]
        assert change(names={1: "damp"}).names == {1: "damp", 2: "rain", 3: "hose"}
    assert vssdd.count(LAWN, probabilities={"hose": 0.25}, assume="wet").weighted == pytest.approx(0.4)
    assert lawn.marginals()["rain"] == pytest.approx(0.2)


def test_each_saved_diagram_has_its_weights(tmp_path):
    manager = vssdd.Manager(1)
    diagrams = [manager.literal(1).annotate(probabilities={1: p}) for p in (0.2, 0.4)] + [manager.literal(1)]
    manager.save(tmp_path / "saved", diagrams)
    for restored in vssdd.load(tmp_path / "saved"), pickle.loads(pickle.dumps(diagrams)):
        assert [diagram.weighted_count() for diagram in restored] == [0.2, 0.4, 1]


def test_an_sdd_file_takes_its_weights_along(tmp_path):
    lawn, path = vssdd.compile(LAWN, probabilities={"wet": Fraction(1, 3)}), tmp_path / "f.sdd"
    lawn.save_sdd(path)
    for read in vssdd.compile(path, lawn.manager.vtree), vssdd.Manager(3).read_sdd(path):
        assert read.exact_weighted_count() == Fraction(7, 15)
    path.write_text("c weights 0.25 0.75\nsdd 1\nL 0 0 1\n")
    assert vssdd.compile(path, vssdd.Vtree(1)).weighted_count() == 0.25
    assert vssdd.Manager(1).read_sdd(path).weighted_count() == 0.25


def test_a_seed_gives_the_same_samples_whatever_was_asked_before():
    clauses = [[v, -v - 1, v + 2] for v in range(1, 19)]
    fresh, used = (vssdd.compile(clauses, probabilities=dict.fromkeys(range(1, 21), 0.3)) for _ in range(2))
    for ask in used.marginals, used.backbone, used.most_probable_model, used.exact_weighted_count, used.model_count:
        ask([2, -7])
    list(used.samples(3, [4], seed=1))
    assert list(used.samples(20, seed=7)) == list(fresh.samples(20, seed=7)) != list(fresh.samples(20, seed=8))
