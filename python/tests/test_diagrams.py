"""Compiling, building and asking, against truth tables."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import vssdd

VARIABLES = range(1, 7)
ASSIGNMENTS = list(itertools.product(*([-v, v] for v in VARIABLES)))


def random_literals(choices, count):
    return [choices.choice([-v, v]) for v in choices.sample(VARIABLES, count)]


def random_formula(choices):
    clauses = [random_literals(choices, choices.randint(2, 3)) for _ in range(choices.randint(1, 9))]
    return clauses, {row for row in ASSIGNMENTS if all(set(clause) & set(row) for clause in clauses)}


def models(diagram):
    return set(map(tuple, diagram.models()))


@pytest.mark.parametrize("seed", range(40))
def test_queries(seed):
    choices = random.Random(seed)
    clauses, table = random_formula(choices)
    project = sorted(choices.sample(VARIABLES, 4)) if seed % 2 else None
    weights = {literal: Fraction(choices.randint(1, 9), 7) for v in project or VARIABLES for literal in (v, -v)}
    diagram = vssdd.compile(clauses, variables=6).annotate(weights=weights, project=project)
    for assume in [], random_literals(choices, 1), random_literals(choices, 3):
        rows = {tuple(row[v - 1] for v in project or VARIABLES) for row in table if set(assume) <= set(row)}
        weigh = {row: math.prod(map(weights.get, row)) for row in rows}
        total = sum(weigh.values())
        assert diagram.model_count(assume) == diagram.projected_count(assume) == len(rows)
        assert (diagram.exact_weighted_count(assume), diagram.is_satisfiable(assume)) == (total, bool(rows))
        assert diagram.weighted_count(assume) == pytest.approx(total)
        assert sorted(map(tuple, diagram.models(assume))) == sorted(rows)
        count = vssdd.count(clauses, variables=6, weights=weights, project=project, assume=assume, threads=1 + seed % 2)
        assert (count.models, count.weighted) == (len(rows), pytest.approx(total))
        if not rows:
            assert diagram.backbone(assume) is diagram.marginals(assume) is diagram.most_probable_model(assume) is None
            continue
        assert set(diagram.backbone(assume)) == set.intersection(*map(set, rows))
        shares = {v: sum(weigh[row] for row in rows if v in row) / total for v in project or VARIABLES}
        assert diagram.marginals(assume) == pytest.approx(shares)
        model, weight = diagram.most_probable_model(assume)
        assert weight == pytest.approx(max(weigh.values())) == weigh[tuple(model)]
        samples = list(diagram.samples(5, assume, seed=seed))
        assert len(samples) == 5 and set(map(tuple, samples)) <= rows
        assert samples == list(diagram.samples(5, assume, seed=seed))
        pairs = [
            {pair for row in side for pair in itertools.combinations(row, 2)}
            for side in (diagram.cover(2, assume), rows)
        ]
        assert pairs[0] == pairs[1]


@pytest.mark.parametrize("seed", range(24))
def test_operations(seed):
    choices, everything = random.Random(seed), set(ASSIGNMENTS)
    form = ["trimmed", "normalized", "uncompressed"][seed % 3]
    manager = vssdd.Manager(vssdd.Vtree(choices.sample(VARIABLES, 6), "vertical"), form=form, search=seed % 2 == 0)
    (f, first), (g, second) = ((manager.compile(c), table) for c, table in map(random_formula, [choices] * 2))

    def where(test):
        return {row for row in ASSIGNMENTS if test(row)}

    def variants(row):
        return [(a, b, *row[2:]) in first for a in (-1, 1) for b in (-2, 2)]

    for diagram, table in [
        (f & g, first & second),
        (f | g, first | second),
        (f ^ g, first ^ second),
        (~f, everything - first),
        (f.implies(g), everything - first | second),
        (f.iff(g), everything - (first ^ second)),
        (manager.literal(1).if_then_else(f, g), where(lambda row: row in (first if 1 in row else second))),
        (f.condition([1, -2]), where(lambda row: (1, -2, *row[2:]) in first)),
        (f.forget([1, 2]), where(lambda row: any(variants(row)))),
        (f.project("3 4 5 6"), where(lambda row: any(variants(row)))),
        (f.forall(np.array([1, 2])), where(lambda row: all(variants(row)))),
        (f.rename({1: -2, 2: 1}), where(lambda row: (-row[1] // 2, 2 * row[0], *row[2:]) in first)),
        (manager.clause([1, -3]) & manager.term([4]), where(lambda row: {1, -3} & set(row) and 4 in row)),
    ]:
        assert models(diagram) == table
    assert (f.entails(g), f.is_equivalent(g)) == (first <= second, first == second)
    assert f.entails_clause([1, 2]) == all({1, 2} & set(row) for row in first)
    assert f.minimum_cardinality() == min((sum(literal > 0 for literal in row) for row in first), default=None)


def test_structure_and_shifting():
    manager = vssdd.Manager(vssdd.Vtree([2, 1, 4, 3]))
    a, b, c, d = manager.variables()
    figure = a & b | b & c | c & d
    assert (figure.sdd_size(), figure.vs_size(), figure.vtree, figure.variables()) == (
        9,
        7,
        manager.vtree,
        [1, 2, 3, 4],
    )
    assert (a & b).shift(manager.vtree.left, manager.vtree.right) == c & d
    assert len({a & b, b & a, a}) == 2
    assert sum((prime & sub).model_count() for prime, sub in figure.elements()) == figure.model_count() == 8
    assert ((~a).literal, figure.literal, (a | ~a).is_true, manager.constant(False).vtree) == (-1, None, True, None)
    assert figure.minimize_cardinality().model_count() == 3
    assert figure.backbone([-3]) == [1, 2, -3]
    assert (manager.add_variable(), figure.model_count([5])) == (5, 8)
    manager.minimize()
    manager.shrink(0.01)
    assert figure.model_count() == 16


def test_vtrees():
    block = vssdd.Vtree.join(vssdd.Vtree.leaf(2), vssdd.Vtree.leaf(1))
    vtree = block.repeat(2, 2)
    assert (repr(vtree), vtree.right.variables, vtree.left.parent) == ("<Vtree ((2 1) (4 3))>", [4, 3], vtree)
    assert vssdd.compile([[1, 3]], vtree).manager.vtree == vssdd.Vtree([2, 1, 4, 3])


def test_projection_while_compiling():
    diagram = vssdd.compile([[1, 2], [-2, 3]], project=[1, 3])
    assert (diagram.variables(), diagram.projected_count(), diagram.model_count()) == ([1, 3], 3, 3)
    assert vssdd.compile([[1, 2], [3]], dnf=True).model_count() == 5


def test_names_follow_a_diagram():
    diagram = vssdd.compile([[-1, 2], [2, 3]], names={1: "rain", 2: "wet grass"}, weights={"rain": 0.2, "-rain": 0.8})
    assert diagram.backbone("rain") == diagram.backbone(["rain", "wet grass"]) == [1, 2]
    assert diagram.backbone('-"wet grass"') == [-1, -2, 3]
    assert (diagram & diagram.manager.literal("-rain")).exact_weighted_count() == Fraction(12, 5)
    assert diagram.annotate(weights=np.array(diagram.weights)).weighted_count() == pytest.approx(2.8)


def test_numbers_beyond_a_double():
    tiny = dict.fromkeys(range(1, 101), 1e-100)
    diagram = vssdd.compile([[v] for v in tiny], variables=20000, probabilities=tiny)
    assert diagram.model_count() == 2**19900
    assert diagram.weighted_count() / (Decimal("1e-10000") * 2**19900) == pytest.approx(Decimal(1))
    assert vssdd.compile([[1]], weights={1: Fraction(-1, 3)}).exact_weighted_count() == Fraction(-1, 3)


def test_misuse_raises():
    diagram, other = vssdd.compile([[1, 2]]), vssdd.Manager(2)
    for error, message, call in [
        (ValueError, "another manager", lambda: diagram & other.literal(1)),
        (ValueError, "0 is not a literal", lambda: vssdd.compile([[1, 0]])),
        (ValueError, "0 is not a literal", lambda: other.literal(0)),
        (ValueError, "out of range", lambda: diagram.model_count([3])),
        (ValueError, "out of range", lambda: vssdd.count([[1]], assume=[3])),
        (ValueError, "out of range", lambda: vssdd.compile([[1]], project=[3])),
        (ValueError, "snow", lambda: diagram.backbone(["snow"])),
        (ValueError, "nan", lambda: diagram.annotate(weights={1: math.nan})),
        (ValueError, "shape", lambda: diagram.annotate(weights=[1, 2])),
        (ValueError, "manager.vtree", lambda: diagram.shift(other.vtree.left, other.vtree.right)),
        (ValueError, "seconds", lambda: vssdd.compile([[1]], timeout=-1)),
        (ValueError, "form", lambda: vssdd.Manager(2, form="round")),
        (TypeError, "truth value", lambda: diagram and diagram),
        (TypeError, "iterable", lambda: vssdd.compile([1, 2])),
        (FileNotFoundError, "missing.cnf", lambda: vssdd.compile("missing.cnf")),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert (other.adopt(diagram) & other.literal(1)).model_count() == 2


def test_a_long_chain_of_joins():
    vtree = vssdd.Vtree.leaf(1)
    for variable in range(2, 16001):
        vtree = vssdd.Vtree.join(vtree, vssdd.Vtree.leaf(variable))
    assert vtree == vssdd.Vtree(16000, "left")
