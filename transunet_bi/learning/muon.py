"""Muon (Jordan et al. 2024): momentum, with each weight matrix's step made nearly orthogonal.

PyTorch's own always multiplies in bfloat16, which most CPUs emulate slowly, and takes one matrix at a time.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

WEIGHT_DECAY = 0.3
"""The share of each weight matrix that a step takes away, over the learning rate."""

MOMENTUM = 0.95
"""The share of the running mean of the gradients that each step keeps."""

ADAM_STEP_SIZE = 0.2
"""The usual RMS of a step of Adam, over its learning rate. Muon's steps get the same, so one rate serves both."""

NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
"""The coefficients of s, s³ and s⁵ in the polynomial that moves a singular value s toward one (Jordan et al. 2024)."""

NEWTON_SCHULZ_STEPS = 5
"""How many times that polynomial is applied to a matrix."""


class Muon(torch.optim.AdamW):
    """Orthogonal steps for the weight matrices, and Adam for all other parameters.

    Args:
        matrices: The weight matrices of the hidden layers.
        others: Biases, norms, and the first and last layers.
        lr: The learning rate of both.
        dtype: The precision in which steps are made orthogonal.
    """

    def __init__(self, matrices: list[nn.Parameter], others: list[nn.Parameter], lr: float, dtype: torch.dtype) -> None:
        super().__init__(others, lr, betas=(0.9, 0.98), weight_decay=0.0, fused=True)
        self.dtype = dtype
        self.by_shape: dict[tuple[int, ...], list[nn.Parameter]] = defaultdict(list)
        for matrix in matrices:
            self.by_shape[tuple(matrix.shape)].append(matrix)
        self.add_param_group({"params": matrices})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        for matrices in self.by_shape.values():
            self._step_matrices(matrices)
        super().step()
        return loss

    @torch.no_grad()
    def _step_matrices(self, matrices: list[nn.Parameter]) -> None:
        """One step with Nesterov's momentum, for matrices of one shape."""
        learning_rate = self.param_groups[1]["lr"]
        gradients = torch.stack([matrix.grad for matrix in matrices if matrix.grad is not None])
        momentum = self.state[matrices[0]].setdefault("momentum", torch.zeros_like(gradients))
        momentum.lerp_(gradients, 1 - MOMENTUM)
        directions = gradients.lerp_(momentum, MOMENTUM)
        steps = orthogonalised(directions.to(self.dtype))
        step_size = ADAM_STEP_SIZE * learning_rate * max(matrices[0].shape) ** 0.5
        for matrix, step in zip(matrices, steps, strict=True):
            matrix.mul_(1 - WEIGHT_DECAY * learning_rate)
            matrix.sub_(step, alpha=step_size)
            matrix.grad = None  # so that Adam passes it by

    def __setstate__(self, state: dict[str, Any]) -> None:
        torch.optim.Optimizer.__setstate__(self, state)  # Adam's own expects a step count beside every parameter


def orthogonalised(matrices: Tensor) -> Tensor:
    """Newton-Schulz iteration, which brings the singular values of (matrix, row, column) near to one."""
    if matrices.shape[1] > matrices.shape[2]:
        return orthogonalised(matrices.mT).mT
    linear, cubic, quintic = NEWTON_SCHULZ
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-20)
    for _ in range(NEWTON_SCHULZ_STEPS):
        gram = matrices @ matrices.mT
        polynomial = torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrices = torch.baddbmm(matrices, polynomial, matrices, beta=linear)
    return matrices
