"""`vssdd.torch`."""

import math
import re

import pytest
import torch
from torch import func
from torch.autograd import forward_ad

import vssdd
from vssdd.torch import weighted_count

DIAGRAM = vssdd.compile([[1, 2, -3], [-1, 4], [3, 4]])
CIRCUIT = DIAGRAM.circuit()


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


def reference(weights, log):
    """By listing the models."""
    models = torch.tensor([[int(literal > 0) for literal in model] for model in DIAGRAM.models()])
    chosen = weights[..., torch.arange(4), models]
    return chosen.sum(-1).logsumexp(-1) if log else chosen.prod(-1).sum(-1)


def in_forward_mode(function, weights):
    with forward_ad.dual_level():
        return forward_ad.unpack_dual(function(forward_ad.make_dual(weights, weights.cos()))).tangent


FIRST_ORDER = [
    in_forward_mode,
    lambda function, weights: func.jvp(function, (weights,), (weights.cos(),))[1],
    lambda function, weights: torch.autograd.functional.jvp(function, weights, weights.cos())[1],
    lambda function, weights: func.grad(function)(weights),
    lambda function, weights: func.jacfwd(function)(weights),
    lambda function, weights: func.jacrev(function)(weights),
    lambda function, weights: func.vmap(function, in_dims=1)(torch.stack([weights, weights / 2], 1)),
    lambda function, weights: func.vmap(func.grad(function))(torch.stack([weights, weights / 2])),
    lambda function, weights: func.grad(lambda both: func.vmap(function)(both).sum())(torch.stack([weights] * 2)),
]


def gradient_penalty(function, weights):
    weights = weights.clone().requires_grad_()
    (gradient,) = torch.autograd.grad(function(weights), weights, create_graph=True)
    return torch.autograd.grad(gradient.square().sum() + weights.sum(), weights)


SECOND_ORDER = [
    gradient_penalty,
    torch.autograd.functional.hessian,
    *(
        lambda function, weights, outer=outer, inner=inner: outer(inner(function))(weights)
        for outer in (func.jacfwd, func.jacrev)
        for inner in (func.jacfwd, func.jacrev)
    ),
]


@pytest.mark.parametrize("log", [False, True])
def test_first_derivatives_are_right_and_second_ones_refused(log):
    weights = torch.rand(4, 2, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    ours, theirs = (lambda given: weighted_count(CIRCUIT, given, log)), (lambda given: reference(given, log))
    for way in FIRST_ORDER:
        torch.testing.assert_close(way(ours, weights), way(theirs, weights))
    for way in SECOND_ORDER:
        with pytest.raises(RuntimeError, match="first derivatives only"):
            way(ours, weights)


def test_a_count_of_zero_that_the_loss_leaves_out_has_no_gradient():
    weights = torch.zeros(2, 4, 2, dtype=torch.float64)
    weights[1, 0] = -torch.inf
    counts = weighted_count(CIRCUIT, weights.requires_grad_(), log=True)
    counts[counts.isfinite()].sum().backward()
    assert weights.grad[0].sum() == pytest.approx(4) and not weights.grad[1].any()


def test_tensors_as_arguments():
    for kind in torch.float32, torch.float64, torch.bfloat16:
        weights = torch.full((4, 2), 0.5, dtype=kind, requires_grad=True)
        assert DIAGRAM.annotate(weights=weights).weighted_count() == 0.5
        assert DIAGRAM.annotate(probabilities={1: weights[0, 0] / 2}).weights[0] == (0.75, 0.25)
    assert DIAGRAM.model_count(torch.tensor([1])) == DIAGRAM.model_count([1])
    with pytest.raises(TypeError):
        DIAGRAM.model_count(torch.tensor([True]))


def test_a_projection_is_followed():
    weights = torch.full((3, 2), 2.0, requires_grad=True)
    count = weighted_count(vssdd.compile([[1, 2], [-2, 3], [-1, -3]], project=[1]).circuit(), weights)
    count.backward()
    assert (count.item(), weights.grad.tolist()) == (4, [[1, 1], [0, 0], [0, 0]])


@pytest.mark.parametrize(("variables", "kind"), [(400, torch.float64), (60, torch.float32)])
@pytest.mark.parametrize("requires_grad", [False, True])
def test_a_count_beyond_the_range_of_its_type_names_the_log_mode(variables, kind, requires_grad):
    circuit = vssdd.Manager(variables).constant(True).circuit()
    weights = torch.full((variables, 2), 0.05, dtype=kind, requires_grad=requires_grad)
    with pytest.raises(OverflowError, match="log=True"):
        weighted_count(circuit, weights)
    assert weighted_count(circuit, weights.log(), log=True).item() == pytest.approx(variables * math.log(0.1))


def test_a_tensor_that_would_lose_something_is_refused():
    for weights in torch.full((4, 2), 1 + 1j), torch.full((4, 2), 2**60 + 1):
        with pytest.raises(ValueError, match="without loss"):
            weighted_count(CIRCUIT, weights)
