"""Batches of weighted counts and gradients, against sums over the models."""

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
