"""`vssdd.torch`."""

import re

import pytest
import torch

import vssdd
from vssdd.torch import weighted_count

CIRCUIT = vssdd.compile([[1, 2, -3], [-1, 4], [3, 4]]).circuit()


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("batch", [(), (2, 3)])
def test_gradcheck(log, batch):
    torch.manual_seed(0)
    weights = torch.rand(*batch, 4, 2, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda given: weighted_count(CIRCUIT, given, log), weights)


def test_the_result_has_the_type_of_the_weights():
    for weights in torch.ones(3, 4, 2), torch.ones(3, 4, 2, requires_grad=True):
        counts = weighted_count(CIRCUIT, weights)
        assert (counts.dtype, counts.requires_grad, counts.tolist()) == (torch.float32, weights.requires_grad, [8] * 3)


def test_the_example_learns(python, project):
    output = python(project / "python/examples/semantic_loss.py")
    losses, right = ([float(x) for x in re.findall(pattern, output)] for pattern in (r"loss (\S+),", r"(\d+)%"))
    assert losses[-1] < losses[0] / 4 and right[-1] > 85
