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
    whole = whole.annotate(weights={moved(literal, by): weight for by in starts for literal, weight in WEIGHTS.items()})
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


def test_unroll_does_not_guess_the_state():
    with pytest.raises(ValueError, match="primes"):
        vssdd.unroll(vssdd.parse("a -> a2\nb -> b2"), 2, 3)
    with pytest.raises(ValueError, match="primes"):
        vssdd.unroll([["-a", "a2"], ["-b", "b2"]], 2, 3)
    assert vssdd.unroll(vssdd.parse("order := a & b & a2 & b2\na -> a2\nb -> b2"), 2, 3).model_count() == 16
    primed = vssdd.parse("a -> a'\nb -> b'")
    assert vssdd.unroll(primed, steps=3).model_count() == vssdd.unroll(primed, 2, 3).model_count() == 16
    for step, width, cause in [(primed, 3, "width"), ([[-1, -2]], None, "width")]:
        with pytest.raises(ValueError, match=cause):
            vssdd.unroll(step, width, 3)
    with pytest.raises(ValueError, match="steps"):
        vssdd.unroll(primed)


@pytest.mark.parametrize("states", [1, 2, 3, 5])
def test_primes_agree_with_the_formula_written_out(states):
    step = vssdd.parse("a' <-> a ^ flip\nb' -> a | !b\na | lit\nweight flip 0.25")
    lines = [f"a.{t} | lit.{t}\nb.{t} | !b.{t}\nweight a.{t} 0.125" for t in range(states)]
    for t in range(states - 1):
        lines += [f"a.{t + 1} <-> a.{t} ^ flip.{t}", f"b.{t + 1} -> a.{t} | !b.{t}", f"weight flip.{t} 0.25"]
    whole = vssdd.compile(vssdd.parse("\n".join(lines)))
    unrolled = vssdd.unroll(step, steps=states, probabilities={"a": 0.125})
    for diagram in unrolled, pickle.loads(pickle.dumps(unrolled)):
        assert diagram.model_count() == whole.model_count()
        assert diagram.exact_weighted_count("-a.0") == whole.exact_weighted_count("-a.0")
        assert diagram.marginals().named() == pytest.approx(whole.marginals().named())
    assert whole.manager.adopt(unrolled) == whole


def test_repeated_weights_end_with_the_last_state():
    unrolled = vssdd.unroll([[-1, -2]], 1, 3, probabilities={1: 0.2}, names={1: "on"})
    unrolled.manager.add_variable()
    for diagram in unrolled, pickle.loads(pickle.dumps(unrolled)):
        assert (diagram.weights, list(diagram.names)) == ([(0.8, 0.2)] * 3 + [(1, 1)], [1, 2, 3])
        assert diagram.weighted_count() == pytest.approx(2 * 0.928)
