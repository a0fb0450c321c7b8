import itertools
import math
import pickle

import pytest

import vssdd

STEP = [[1, 2, -4], [-1, -5], [3, 5, 6], [-2, -3], [-3, 4, -6]]
WEIGHTS = {1: 0.3, -1: 0.7, 2: 0.6, -2: 0.4, 3: 0.2, -3: 0.8}


def moved(literal, by):
    return literal + by if literal > 0 else literal - by


def test_sums_count_as_brute_force_does():
    manager, terms = vssdd.Manager(5), {1: 4, -2: -3, 3: 2, 5: -1, -5: 2}
    rows = [{v if bit else -v for v, bit in enumerate(bits, 1)} for bits in itertools.product([0, 1], repeat=5)]
    sums = [sum(coefficient for literal, coefficient in terms.items() if literal in row) for row in rows]
    assert manager.linear(terms, 0, 3).model_count() == sum(0 <= total <= 3 for total in sums)
    assert manager.linear(terms, high=-1) == ~manager.linear(terms, low=0)
    assert manager.cardinality([1, 2, 3], 1) == manager.clause([1, 2, 3])
    assert manager.cardinality([1, 1, 2], high=1) == manager.literal(-1)
    assert manager.parity([1, -2]) == manager.literal(1) ^ manager.literal(-2)
    with pytest.raises(OverflowError):
        manager.linear({1: 2**62, 2: 2**62}, low=0)
    for call in [lambda: manager.cardinality([1, 2], True), lambda: manager.linear({1: True}, low=1)]:
        with pytest.raises(TypeError):
            call()


def test_an_unrolled_step_answers_as_its_whole_formula_does():
    starts = range(0, 3 * 12, 3)
    whole = vssdd.compile([[moved(literal, by) for literal in clause] for by in starts[:-1] for clause in STEP])
    whole = whole.annotate(weights={moved(literal, by): own for by in starts for literal, own in WEIGHTS.items()})
    unrolled = vssdd.unroll(STEP, 3, 12, WEIGHTS)
    for diagram in [unrolled, pickle.loads(pickle.dumps(unrolled))]:
        assert diagram.model_count() == whole.model_count()
        assert diagram.log_weighted_count([5, -20]) == pytest.approx(whole.log_weighted_count([5, -20]))
        assert diagram.marginals([5, -20]) == pytest.approx(whole.marginals([5, -20]))
    with pytest.raises(ValueError, match="more than the 36 variables"):
        vssdd.unroll(STEP, 3, 12, WEIGHTS, vtree=vssdd.Vtree(37))


def test_a_million_states_take_little_memory():
    unrolled = vssdd.unroll([[-1, -2]], 1, 1_000_000, memory_limit=8 << 20)
    assert unrolled.vs_size() < 1000
    assert unrolled.log_weighted_count() == pytest.approx(1_000_002 * math.log((1 + 5**0.5) / 2) - math.log(5) / 2)
