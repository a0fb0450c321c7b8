"""Weighted counts that PyTorch can differentiate. Needs `pip install torch`."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import torch

from vssdd import Circuit

__all__ = ["weighted_count"]

_ONLY_ONCE = "vssdd.torch.weighted_count has first derivatives only"


@dataclass(frozen=True)
class _Call:
    circuit: Circuit
    log: bool
    threads: int

    def evaluate(self, weights: torch.Tensor) -> torch.Tensor:
        return self.narrowed(weights, self.circuit.evaluate(_doubles(weights), self.log, threads=self.threads))

    def gradient(self, weights: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        counts, derivatives = self.circuit.gradient(_doubles(weights), self.log, threads=self.threads)
        return self.narrowed(weights, counts), _like(weights, derivatives)

    def narrowed(self, weights: torch.Tensor, counts: Any) -> torch.Tensor:
        result = _like(weights, counts)
        kind, sizes = torch.finfo(result.dtype), np.abs(counts)
        if not self.log and np.any((sizes > kind.max) | ((sizes < kind.tiny) & (sizes > 0))):
            raise OverflowError(f"a count is beyond the range of {result.dtype}: use the log mode, log=True")
        return result


def _doubles(weights: torch.Tensor) -> Any:
    tensor = weights.detach().cpu()
    # NumPy lacks some of the shortest floats. The circuit checks that other types lose nothing.
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()


def _like(weights: torch.Tensor, array: Any) -> torch.Tensor:
    dtype = weights.dtype if weights.is_floating_point() else torch.float64
    return torch.as_tensor(array, dtype=dtype, device=weights.device)


class _Counts(torch.autograd.Function):  # type: ignore[misc]
    """Gives the derivatives beside the counts if they are sure to be wanted, since one pass serves both."""

    @staticmethod
    def forward(weights: torch.Tensor, call: _Call, is_eager: bool) -> tuple[torch.Tensor, torch.Tensor | None]:
        return call.gradient(weights) if is_eager else (call.evaluate(weights), None)

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], outputs: tuple[Any, ...]) -> None:
        weights, context.call, is_eager = inputs
        if is_eager:
            context.mark_non_differentiable(outputs[1])
        context.set_materialize_grads(False)
        context.save_for_backward(weights, outputs[1])
        context.save_for_forward(weights, outputs[1])

    @staticmethod
    def backward(context: Any, slopes: torch.Tensor | None, _: object) -> tuple[torch.Tensor | None, None, None]:
        return None if slopes is None else _chained(context, slopes[..., None, None]), None, None

    @staticmethod
    def jvp(context: Any, directions: torch.Tensor, *_: None) -> tuple[torch.Tensor, None]:
        # An outer forward mode does not look into this method, and would take its derivative for zero.
        if sum(level.key().name == "Jvp" for level in torch._C._functorch.get_interpreter_stack() or ()) > 1:
            raise RuntimeError(_ONLY_ONCE)
        return _chained(context, directions).sum((-2, -1)), None

    @staticmethod
    def vmap(_: object, axes: tuple[Any, ...], weights: torch.Tensor, call: _Call, is_eager: bool) -> Any:
        return _Counts.apply(weights.movedim(axes[0], 0), call, is_eager), (0, 0 if is_eager else None)


def _chained(context: Any, factors: torch.Tensor) -> torch.Tensor:
    """The derivatives times some factors. Those of a count of zero have no logarithm, but a factor of 0 needs none."""
    weights, known = context.saved_tensors
    derivatives = _Derivatives.apply(weights, known, context.call)
    return factors * torch.where((factors == 0) & ~derivatives.isfinite(), 0.0, derivatives)


class _Derivatives(torch.autograd.Function):  # type: ignore[misc]
    """Depends on the weights, so that a second derivative ends here, in an error, and is not taken for zero."""

    @staticmethod
    def forward(weights: torch.Tensor, known: torch.Tensor | None, call: _Call) -> torch.Tensor:
        return call.gradient(weights)[1] if known is None else known.detach()

    @staticmethod
    def setup_context(*_: object) -> None:
        pass

    @staticmethod
    def backward(*_: object) -> NoReturn:
        raise RuntimeError(_ONLY_ONCE)

    @staticmethod
    def jvp(*_: object) -> NoReturn:
        raise RuntimeError(_ONLY_ONCE)

    @staticmethod
    def vmap(_: object, axes: tuple[Any, ...], weights: torch.Tensor, known: torch.Tensor | None, call: _Call) -> Any:
        known = None if known is None else known.movedim(axes[1], 0)
        return _Derivatives.apply(weights.movedim(axes[0], 0), known, call), 0


def weighted_count(circuit: Circuit, weights: torch.Tensor, log: bool = False, *, threads: int = 1) -> torch.Tensor:
    """`circuit.evaluate` for a tensor, with first derivatives in either mode and under `torch.func`.

    A second derivative raises `RuntimeError`. The work is done in doubles on the CPU, and the result has the type and
    the device of `weights`.
    """
    is_eager = weights.requires_grad and torch.is_grad_enabled()
    return _Counts.apply(weights, _Call(circuit, log, threads), is_eager)[0]
