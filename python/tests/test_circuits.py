"""Batches of weighted counts and gradients, against sums over the models."""

from fractions import Fraction

import numpy as np
import pytest

import vssdd

DIAGRAM = vssdd.compile([[1, 2, -3], [-1, 4], [3, 4]], variables=5)
CIRCUIT = DIAGRAM.circuit()


def brute_force(weights):
    rows = (np.array(list(DIAGRAM.models())) > 0).astype(int)
    return weights[..., np.arange(5), rows].prod(axis=-1).sum(axis=-1)


@pytest.mark.parametrize("batch", [(), (0,), (1,), (37,), (3, 5)])
@pytest.mark.parametrize("threads", [1, 3])
def test_counts_and_gradients(batch, threads):
    weights = np.random.default_rng(0).uniform(0.1, 2, (*batch, 5, 2))
    counts = brute_force(weights)
    # A count is linear in each weight.
    steps = np.eye(10).reshape(5, 2, 5, 2)
    slopes = brute_force(weights[..., None, None, :, :] + steps) - np.asarray(counts)[..., None, None]
    shares = slopes * weights / np.asarray(counts)[..., None, None]
    for log, given, expected in (False, weights, (counts, slopes)), (True, np.log(weights), (np.log(counts), shares)):
        np.testing.assert_allclose(CIRCUIT.evaluate(given, log, threads=threads), expected[0], strict=True)
        for actual, wanted in zip(CIRCUIT.gradient(given, log=log, threads=threads), expected, strict=True):
            np.testing.assert_allclose(actual, wanted, strict=True)


def test_any_layout_and_type():
    weights = np.random.default_rng(0).integers(0, 5, (4, 5, 2))
    unaligned = np.frombuffer(b"x" + weights.astype(float).tobytes(), offset=1).reshape(4, 5, 2)
    others = [weights.tolist(), weights.astype("float32"), weights.astype(">f8"), np.asfortranarray(weights, float)]
    for given in weights, unaligned, weights.astype(float).repeat(2, axis=0)[::2], *others:
        np.testing.assert_allclose(CIRCUIT.evaluate(given), brute_force(weights))
    assert vssdd.compile([]).circuit().evaluate(np.empty((3, 0, 2))).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("weights", "message"),
    [(np.ones((4, 2)), "shape"), (np.ones((5, 2, 3)), "shape"), (1.0, "shape"), (np.full((2, 5, 2), np.nan), "NaN")],
)
def test_bad_weights(weights, message):
    for call in CIRCUIT.evaluate, CIRCUIT.gradient:
        with pytest.raises(ValueError, match=message):
            call(weights)


@pytest.mark.parametrize("weight", [0.05, 10.0])
def test_a_result_beyond_a_double_names_the_log_mode(weight):
    circuit, weights = vssdd.Manager(400).constant(True).circuit(), np.full((2, 400, 2), weight)
    weights[0] = 0.5
    for call in circuit.evaluate, circuit.gradient, circuit.most_probable:
        with pytest.raises(OverflowError, match="log=True"):
            call(weights)
    assert circuit.evaluate(np.log(weights), log=True) == pytest.approx([0, 400 * np.log(2 * weight)])
    assert circuit.evaluate(weights[0]) == 1 and circuit.evaluate(0 * weights[0]) == 0


def test_a_result_within_range_survives_parts_beyond_it():
    circuit = vssdd.Manager(400).term(range(1, 401)).circuit()
    weights = np.repeat([0.001, 1000.0], 400).reshape(400, 2)
    assert circuit.evaluate(weights) == pytest.approx(1)
    assert circuit.most_probable(weights)[0] == pytest.approx(1)
    counts, derivatives = circuit.gradient(weights)
    assert counts == pytest.approx(1) and derivatives[:, 1] == pytest.approx(1 / weights[:, 1])


LOSSY = [
    np.full((5, 2), 1 + 1j),
    np.full((5, 2), 2**60 + 1),
    [[2**60 + 1, 1]] * 5,
    [[2**60 + 1, 0.5]] * 5,
    np.full((5, 2), Fraction(1, 3)),
    np.ma.masked_equal(np.eye(5, 2), 1),
    np.full((5, 2), "1"),
]


@pytest.mark.parametrize("weights", LOSSY)
def test_an_array_that_would_lose_something_is_refused(weights):
    for call in CIRCUIT.evaluate, CIRCUIT.gradient, CIRCUIT.most_probable:
        with pytest.raises((ValueError, TypeError), match=r"without loss|masked|must be numbers"):
            call(weights)
