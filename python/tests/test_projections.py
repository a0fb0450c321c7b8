"""A projection and a multiplier mean the same in every call, and forgotten variables stay forgotten."""

import copy
import io
import itertools
import math
import pickle
import random

import numpy as np
import pytest

import vssdd
from vssdd.pysdd.util import nnf_file_wmc

CLAUSES = [[1, 2], [-2, 3], [-1, -3]]
LAWN = "wet <-> rain | hose\nweight rain 0.2\nweight hose 0.5"
VARIABLES = range(1, 6)


def saved_and_loaded(diagram, folder):
    diagram.manager.save(folder / "saved", [diagram.manager.constant(True), diagram])
    return vssdd.load(folder / "saved")[1]


def saved_and_compiled(diagram, folder):
    diagram.save(folder / "saved")
    return vssdd.compile(folder / "saved")


COPIES = {
    "itself": lambda diagram, _: diagram,
    "pickle": lambda diagram, _: pickle.loads(pickle.dumps(diagram)),
    "deepcopy": lambda diagram, _: copy.deepcopy((diagram.manager, diagram))[1],
    "load": saved_and_loaded,
    "compile": saved_and_compiled,
    "adopt": lambda diagram, _: vssdd.Manager(vssdd.Vtree(diagram.manager.variable_count, "left")).adopt(diagram),
    "negate": lambda diagram, _: ~~diagram,
    "conjoin": lambda diagram, _: diagram.manager.constant(True) & diagram,
    "annotate": lambda diagram, _: diagram.annotate(names={1: "first"}),
}


def random_case(seed, multiplier):
    """A diagram that has its projection in one of four ways, its shown variables, and its projected models."""
    choices = random.Random(seed)
    clauses = [[choices.choice([-v, v]) for v in choices.sample(VARIABLES, 2)] for _ in range(choices.randint(1, 6))]
    shown = sorted(choices.sample(VARIABLES, choices.randint(1, 4)))
    table = itertools.product(*([-v, v] for v in VARIABLES))
    rows = {tuple(row[v - 1] for v in shown) for row in table if all(set(clause) & set(row) for clause in clauses)}
    way = ["c p show", "c ind", "project", "annotate"][seed % 4]
    lines = [f"p cnf 5 {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    lines += [" ".join(map(str, [way, *shown, 0]))] * way.startswith("c ")
    lines += [f"c MUST MULTIPLY BY {multiplier}"] * (multiplier > 1)
    diagram = vssdd.compile(io.StringIO("\n".join(lines) + "\n"), project=shown if way == "project" else None)
    return diagram.annotate(project=shown) if way == "annotate" else diagram, shown, rows


@pytest.mark.parametrize("route", COPIES)
def test_every_query_follows_the_projection_and_the_multiplier(route, tmp_path):
    for seed, multiplier in itertools.product(range(24), [1, 8]):
        original, shown, rows = random_case(seed, multiplier)
        diagram = COPIES[route](original, tmp_path)
        assert (diagram.projection, set(map(tuple, diagram.models()))) == (shown, rows)
        assert diagram.model_count() == diagram.exact_weighted_count() == multiplier * len(rows)
        assert diagram.is_true == (len(rows) == 2 ** len(shown))
        assert diagram.minimum_cardinality() == min((sum(v > 0 for v in row) for row in rows), default=None)
        first = shown[0]
        assert diagram.has_implicant([first]) == (sum(first in row for row in rows) == 2 ** (len(shown) - 1))
        assert diagram.entails_clause([first]) == all(first in row for row in rows)
        assert diagram.manager.literal(first).entails(diagram) == diagram.has_implicant([first])
        fewest = {row for row in rows if sum(v > 0 for v in row) == diagram.minimum_cardinality()}
        assert set(map(tuple, diagram.minimize_cardinality().models())) == fewest


@pytest.mark.parametrize("seed", range(24))
def test_a_circuit_follows_the_projection_and_the_multiplier(seed):
    diagram, _, rows = random_case(seed, 8)
    weights = np.random.default_rng(seed).uniform(0.1, 2, (5, 2))
    masses = {row: 8 * math.prod(weights[abs(v) - 1, int(v > 0)] for v in row) for row in rows}
    shares = np.array([[sum(masses[row] for row in rows if sign * v in row) for sign in (-1, 1)] for v in VARIABLES])
    total = sum(masses.values())
    for circuit in diagram.circuit(), pickle.loads(pickle.dumps(diagram.circuit())):
        count, derivatives = circuit.gradient(weights)
        assert count == pytest.approx(total) == circuit.evaluate(weights)
        assert derivatives == pytest.approx(shares / weights)
        # A multiplier scales counts, but not the weight of one model.
        assert circuit.most_probable(weights)[0] == pytest.approx(max(masses.values(), default=0) / 8)
        if rows:
            count, derivatives = circuit.gradient(np.log(weights), log=True)
            assert count == pytest.approx(math.log(total)) and derivatives == pytest.approx(shares / total)


@pytest.mark.parametrize("seed", range(24))
def test_an_export_counts_right_in_its_reader(seed, tmp_path):
    sdd = pytest.importorskip("pysdd.sdd")
    diagram, shown, rows = random_case(seed, 1)
    nnf, path, vtree = (tmp_path / f"f.{suffix}" for suffix in ("nnf", "sdd", "vtree"))
    diagram.save_nnf(nnf)
    diagram.save_sdd(path)
    diagram.manager.vtree.save(vtree)
    assert nnf_file_wmc(nnf) == nnf_file_wmc(nnf, {v: 0 for v in VARIABLES if v not in shown}) == len(rows)
    assert nnf_file_wmc(nnf, {-shown[-1]: 0}) == sum(shown[-1] in row for row in rows)
    manager = sdd.SddManager.from_vtree(sdd.Vtree.from_file(bytes(vtree)))
    assert manager.read_sdd_file(bytes(path)).wmc(log_mode=False).propagate() == len(rows)
    for read in vssdd.compile(path, vtree), vssdd.Manager(5).read_sdd(path), diagram.manager.read_sdd(path):
        assert set(map(tuple, read.models())) == rows


def test_an_export_fails_on_a_multiplier_and_leaves_the_old_file(tmp_path):
    diagram, path = random_case(0, 8)[0], tmp_path / "old"
    path.write_text("precious")
    for save in diagram.save_nnf, diagram.save_sdd:
        with pytest.raises(ValueError, match="multiplier"):
            save(path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize("route", COPIES)
def test_every_use_of_a_forgotten_variable_is_an_error(route, tmp_path):
    diagram = COPIES[route](vssdd.compile(CLAUSES, project=[1]), tmp_path)
    manager = diagram.manager
    assert diagram.model_count() == 2 and (diagram & manager.literal(1)).model_count() == 1
    queries = "model_count weighted_count log_weighted_count exact_weighted_count is_satisfiable backbone marginals"
    others = "most_probable_model models condition forget forall project entails_clause has_implicant"
    for use in [
        *(getattr(diagram, name) for name in f"{queries} {others}".split()),
        lambda literals: diagram.samples(1, literals),
        lambda literals: diagram.cover(1, literals),
        lambda literals: diagram.annotate(project=literals),
        lambda literals: diagram.rename({1: literals[0]}),
        lambda literals: diagram.rename({literals[0]: 1}),
        lambda literals: diagram & manager.term(literals),
        lambda literals: manager.clause(literals) | diagram,
        lambda literals: manager.parity(literals).entails(diagram),
        lambda literals: manager.literal(1).if_then_else(diagram, manager.compile([literals])),
    ]:
        with pytest.raises(ValueError, match="forgotten variable 3"):
            use([3])
    with pytest.raises(ValueError):
        diagram.annotate(probabilities={3: 0.2})


def test_a_saved_file_does_not_give_a_forgotten_variable_back(tmp_path):
    vssdd.compile(CLAUSES, project=[1]).save(tmp_path / "saved")
    assert vssdd.count(tmp_path / "saved").models == 2
    for call, keywords in [(vssdd.compile, "project"), (vssdd.count, "project"), (vssdd.count, "assume")]:
        with pytest.raises(ValueError, match="forgotten variable 3"):
            call(tmp_path / "saved", **{keywords: [3]})


def test_a_caller_cannot_hide_a_weight(tmp_path):
    lawn = vssdd.parse(LAWN)
    vssdd.compile(lawn).save(tmp_path / "saved")
    for call in [
        lambda: vssdd.compile(lawn, project="wet"),
        lambda: vssdd.count(lawn, project="wet"),
        lambda: vssdd.compile(lawn).annotate(project="wet"),
        lambda: vssdd.compile(tmp_path / "saved", project="wet"),
        lambda: vssdd.count(tmp_path / "saved", project="wet"),
        lambda: vssdd.compile(CLAUSES, project=[1], probabilities={2: 0.2}),
        lambda: vssdd.unroll(vssdd.parse("a -> a'\nweight a 0.2"), steps=3, project="a.0"),
    ]:
        with pytest.raises(ValueError, match=r"has a weight.*probability"):
            call()
    dropped = dict.fromkeys(["rain", "-rain", "hose", "-hose"], 1)
    assert vssdd.compile(lawn, weights=dropped, project="wet").weighted_count() == 2


def test_a_file_may_hide_a_weight_with_a_warning():
    text = "p cnf 2 1\nc p show 1 0\nc p weight 1 0.25 0\nc p weight 2 0.3 0\n1 2 0\n"
    for count in (lambda file: vssdd.compile(file).weighted_count(), lambda file: vssdd.count(file).weighted):
        with pytest.warns(UserWarning, match="hidden"):
            assert count(io.StringIO(text)) == 1


@pytest.mark.parametrize("kind", ["balanced", "left", "right"])
@pytest.mark.parametrize("route", COPIES)
def test_the_further_variables_of_a_vtree_are_not_counted(route, kind, tmp_path):
    diagram = COPIES[route](vssdd.compile(CLAUSES, vssdd.Vtree([5, 1, 4, 2, 3], kind)), tmp_path)
    assert diagram.model_count() == diagram.weighted_count() == diagram.circuit().evaluate(np.ones((5, 2))) == 2
    assert sorted(diagram.models()) == [[-1, 2, 3], [1, -2, -3]]
    assert (diagram & diagram.manager.clause([4, 5])).model_count() == 6
    diagram.save_nnf(tmp_path / "f.nnf")
    assert nnf_file_wmc(tmp_path / "f.nnf") == 2
