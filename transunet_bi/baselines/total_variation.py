"""ADMM for a quadratic under the anisotropic total p-variation penalty (Li et al. 2025, Eqs. 44 to 59)."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import hypot

import torch
from torch import Tensor

from transunet_bi.physics.filters import cosine_basis

TIME = 3
"""Models have the shape (inline, crossline, variable, time)."""


def difference_adjoint(steps: Tensor, axis: int) -> Tensor:
    """The transpose of `Tensor.diff`."""
    return -torch.nn.functional.pad(steps, (0, 0) * (steps.ndim - 1 - axis) + (1, 1)).diff(dim=axis)


def shrink(values: Tensor, threshold: Tensor, p: float) -> Tensor:
    """Chartrand's p-shrinkage: sign(v)·max(|v| − τ^(2−p)·|v|^(p−1), 0). With p = 1 it is soft thresholding."""
    ratio = threshold / values.abs().clamp_(min=1e-20)
    return values * ratio.clamp_(1e-20, 1).log_().mul_(2 - p).exp_().neg_().add_(1)


@dataclass(frozen=True, eq=False)
class Penalty:
    """Σ weight·|D·r + offset|^p along one axis. Both broadcast against the steps."""

    weight: Tensor
    offset: Tensor | float = 0.0


@dataclass(frozen=True)
class Residuals:
    """ADMM's stopping criteria, each over the larger of ‖D·r‖ and the norm of the scaled dual variable."""

    primal: float
    """‖D·r − z‖: how far the model's steps are from their shrunken copy z."""
    dual: float
    """η·‖z − the z before‖."""

    def within(self, tolerance: float) -> bool:
        return self.primal <= tolerance and self.dual <= tolerance


class SylvesterSolver:
    """Solves (H + η·DₜᵀDₜ)·r + η·r·(DᵢᵀDᵢ + DₓᵀDₓ) = b.

    The first matrix is diagonalised once, and the cosine basis diagonalises the lateral ones.
    """

    def __init__(self, hessian: Tensor, coupling: float, variables: int = 3) -> None:
        self.coupling = coupling
        steps = torch.eye(len(hessian) // variables, dtype=hessian.dtype).diff(dim=0)
        values, vectors = torch.linalg.eigh(hessian + coupling * torch.block_diag(*[steps.T @ steps] * variables))
        self.values, self.vectors = values.float(), vectors.float()

    def __call__(self, right: Tensor, lateral_axes: list[int]) -> Tensor:
        solution, values = right.flatten(2) @ self.vectors, self.values[None, None]
        for axis in lateral_axes:
            count = right.shape[axis]
            solution = _along(cosine_basis(count, torch.float32), solution, axis)
            lateral = 2 - 2 * torch.cos(torch.pi * torch.arange(count) / count)
            values = values + self.coupling * lateral.view(-1, *[1] * (2 - axis))
        solution = solution / values
        for axis in lateral_axes:
            solution = _along(cosine_basis(right.shape[axis], torch.float32).T, solution, axis)
        return (solution @ self.vectors.T).view(right.shape)


def _along(matrix: Tensor, values: Tensor, axis: int) -> Tensor:
    return matrix @ values if axis else (matrix @ values.flatten(1)).view(values.shape)


class TotalVariation:
    """Minimises ½·rᵀHr − bᵀr + penalties, one iteration at a call. `penalties` are keyed by axis, and include time."""

    def __init__(self, solver: SylvesterSolver, penalties: Mapping[int, Penalty], p: float, start: Tensor) -> None:
        self.solver, self.penalties, self.p = solver, penalties, p
        self.steps = {axis: start.diff(dim=axis) for axis in penalties}
        self.duals = {axis: torch.zeros_like(steps) for axis, steps in self.steps.items()}
        self.residuals = Residuals(torch.inf, torch.inf)

    def iterate(self, linear_term: Tensor) -> Tensor:
        coupling, right = self.solver.coupling, linear_term.clone()
        for axis in self.penalties:
            right.add_(difference_adjoint(self.steps[axis] - self.duals[axis], axis), alpha=coupling)
        model = self.solver(right, [axis for axis in self.penalties if axis != TIME])
        norms = []
        for axis, penalty in self.penalties.items():
            own = model.diff(dim=axis)
            target = own + self.duals[axis]
            steps = shrink(target + penalty.offset, penalty.weight / coupling, self.p).sub_(penalty.offset)
            duals = target.sub_(steps)
            norms.append([_norm(x) for x in (self.duals[axis].sub_(duals), self.steps[axis].sub_(steps), own, duals)])
            self.steps[axis], self.duals[axis] = steps, duals
        primal, dual, *sizes = (hypot(*over_axes) for over_axes in zip(*norms, strict=True))
        size = max(*sizes, 1e-20)
        self.residuals = Residuals(primal / size, coupling * dual / size)
        return model


def _norm(values: Tensor) -> float:
    flat = values.flatten()
    return float(flat.dot(flat).sqrt())
