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


class Muon(torch.optim.AdamW):
    """Orthogonal steps for `matrices`, at the size of Adam's, and Adam for the `others`."""

    def __init__(self, matrices: list[nn.Parameter], others: list[nn.Parameter], lr: float, dtype: torch.dtype) -> None:
        super().__init__(others, lr, betas=(0.9, 0.98), weight_decay=0.0, fused=True)
        self.dtype = dtype
        self.by_shape: dict[tuple[int, ...], list[nn.Parameter]] = defaultdict(list)
        for matrix in matrices:
            self.by_shape[tuple(matrix.shape)].append(matrix)
        self.add_param_group({"params": matrices})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        lr = self.param_groups[1]["lr"]
        with torch.no_grad():
            for shape, matrices in self.by_shape.items():
                gradients = torch.stack([matrix.grad for matrix in matrices if matrix.grad is not None])
                momentum = self.state[matrices[0]].setdefault("momentum", torch.zeros_like(gradients))
                direction = gradients.lerp_(momentum.lerp_(gradients, 0.05), 0.95)
                for matrix, step in zip(matrices, orthogonalised(direction.to(self.dtype)), strict=True):
                    matrix.mul_(1 - WEIGHT_DECAY * lr).sub_(step, alpha=0.2 * lr * max(shape) ** 0.5)
                    matrix.grad = None  # so that Adam passes it by
        super().step()
        return loss

    def __setstate__(self, state: dict[str, Any]) -> None:
        torch.optim.Optimizer.__setstate__(self, state)  # Adam's own expects a step count beside every parameter


def orthogonalised(matrices: Tensor) -> Tensor:
    """Newton-Schulz steps, which bring the singular values of a batch of matrices near to one."""
    if matrices.shape[1] > matrices.shape[2]:
        return orthogonalised(matrices.mT).mT
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-20)
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x
