"""Weighted counts that PyTorch can differentiate. Needs `pip install torch`."""

from typing import Any

import torch

from vssdd import Circuit

__all__ = ["weighted_count"]


class _WeightedCount(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(context: Any, weights: torch.Tensor, circuit: Circuit, log: bool, threads: int) -> torch.Tensor:
        counts, derivatives = circuit.gradient(_doubles(weights), log, threads=threads)
        context.save_for_backward(_like(weights, derivatives))
        return _like(weights, counts)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, slopes: torch.Tensor) -> tuple[torch.Tensor, None, None, None]:
        return slopes[..., None, None] * context.saved_tensors[0], None, None, None


def _doubles(weights: torch.Tensor) -> Any:
    return weights.detach().cpu().double().numpy()


def _like(weights: torch.Tensor, array: Any) -> torch.Tensor:
    dtype = weights.dtype if weights.is_floating_point() else torch.float64
    return torch.as_tensor(array, dtype=dtype, device=weights.device)


def weighted_count(circuit: Circuit, weights: torch.Tensor, log: bool = False, *, threads: int = 1) -> torch.Tensor:
    """`circuit.evaluate` for a tensor, differentiable once.

    The work is done in doubles on the CPU. The result has the type and the device of `weights`.
    """
    if weights.requires_grad and torch.is_grad_enabled():
        return _WeightedCount.apply(weights, circuit, log, threads)
    return _like(weights, circuit.evaluate(_doubles(weights), log, threads=threads))
