"""ADMM for a quadratic under the anisotropic total p-variation penalty (Li et al. 2025, Eqs. 44 to 59).

ADMM is the alternating direction method of multipliers. The unknowns r have the shape (inline, crossline, variable,
time), D takes their steps along one axis, z is a shrunken copy of those steps, and η couples the two.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import hypot

import torch
from torch import Tensor

from transunet_bi.physics.filters import cosine_basis

TIME = 3
"""The time axis of the unknowns. Axes 0 and 1 are the lateral ones."""


def difference_adjoint(steps: Tensor, axis: int) -> Tensor:
    """Dᵀ·steps, where D is `Tensor.diff` along `axis`. The result is one longer on that axis."""
    later_axes = steps.ndim - 1 - axis
    between_zeros = torch.nn.functional.pad(steps, (0, 0) * later_axes + (1, 1))
    return -between_zeros.diff(dim=axis)


def shrink(values: Tensor, threshold: Tensor, p: float) -> Tensor:
    """Chartrand's p-shrinkage: sign(v)·max(|v| − τ^(2−p)·|v|^(p−1), 0). With p = 1 it is soft thresholding.

    >>> shrink(torch.tensor([-2.0, 0.3, 1.0]), threshold=torch.tensor(0.5), p=1)
    tensor([-1.5000,  0.0000,  0.5000])
    """
    ratio = (threshold / values.abs().clamp_(min=1e-20)).clamp_(1e-20, 1)
    removed_share = ratio.log_().mul_(2 - p).exp_()  # ratio^(2 − p), in place
    return values * (1 - removed_share)


@dataclass(frozen=True, eq=False)
class Penalty:
    """Σ weight·|D·r + offset|^p along one axis. The weight and the offset broadcast against the steps D·r."""

    weight: Tensor
    offset: Tensor | float = 0.0


@dataclass(frozen=True)
class Residuals:
    """ADMM's stopping criteria, each over the larger of ‖D·r‖ and the norm of the scaled dual variable."""

    primal: float
    """‖D·r − z‖: how far the steps of the unknowns are from their shrunken copy z."""
    dual: float
    """η·‖z − the z before‖: how far that copy moved in the last iteration."""

    def within(self, tolerance: float) -> bool:
        return self.primal <= tolerance and self.dual <= tolerance


class SylvesterSolver:
    """Solves the Sylvester equation (H + η·DₜᵀDₜ)·r + η·r·(DᵢᵀDᵢ + DₓᵀDₓ) = b, over time, inlines and crosslines.

    H is the `hessian` of one trace, flattened as variable × time, and η is the `coupling`. The first matrix is
    diagonalised once, and the cosine basis diagonalises the lateral ones.
    """

    def __init__(self, hessian: Tensor, coupling: float, variables: int = 3) -> None:
        self.coupling = coupling
        difference = torch.eye(len(hessian) // variables, dtype=hessian.dtype).diff(dim=0)
        roughness = torch.block_diag(*[difference.T @ difference] * variables)
        eigenvalues, eigenvectors = torch.linalg.eigh(hessian + coupling * roughness)
        self.eigenvalues = eigenvalues.float()
        self.eigenvectors = eigenvectors.float()

    def __call__(self, right_side: Tensor, lateral_axes: list[int]) -> Tensor:
        """r for this b, both (inline, crossline, variable, time). Traces are coupled along `lateral_axes` only."""
        transformed = right_side.flatten(2) @ self.eigenvectors
        eigenvalues = self.eigenvalues[None, None]
        for axis in lateral_axes:
            count = right_side.shape[axis]
            transformed = _along(cosine_basis(count, torch.float32), transformed, axis)
            lateral_eigenvalues = 2 - 2 * torch.cos(torch.pi * torch.arange(count) / count)
            shape = (count, 1, 1) if axis == 0 else (count, 1)
            eigenvalues = eigenvalues + self.coupling * lateral_eigenvalues.view(shape)
        solution = transformed / eigenvalues
        for axis in lateral_axes:
            solution = _along(cosine_basis(right_side.shape[axis], torch.float32).T, solution, axis)
        return (solution @ self.eigenvectors.T).view(right_side.shape)


def _along(matrix: Tensor, values: Tensor, axis: int) -> Tensor:
    """Apply a matrix along axis 0 or 1 of (inline, crossline, sample) values."""
    if axis == 1:
        return matrix @ values
    return (matrix @ values.flatten(1)).view(values.shape)


class TotalVariation:
    """Minimises ½·rᵀHr − bᵀr + penalties by ADMM, one iteration at a call.

    Args:
        solver: It holds H and η.
        penalties: By axis. `TIME` must be among them.
        p: The exponent of the penalties, from above 0 to 1.
        start: The first guess at r.
    """

    def __init__(self, solver: SylvesterSolver, penalties: Mapping[int, Penalty], p: float, start: Tensor) -> None:
        self.solver = solver
        self.penalties = penalties
        self.p = p
        self.shrunken_steps = {axis: start.diff(dim=axis) for axis in penalties}
        self.duals = {axis: torch.zeros_like(steps) for axis, steps in self.shrunken_steps.items()}
        self.residuals = Residuals(torch.inf, torch.inf)

    def iterate(self, linear_term: Tensor) -> Tensor:
        """The next r, for this b. It updates z, the scaled dual variables and `residuals`."""
        coupling = self.solver.coupling
        right_side = linear_term.clone()
        for axis in self.penalties:
            right_side.add_(difference_adjoint(self.shrunken_steps[axis] - self.duals[axis], axis), alpha=coupling)
        unknowns = self.solver(right_side, [axis for axis in self.penalties if axis != TIME])

        primal_norm = moved_norm = steps_norm = duals_norm = 0.0
        for axis, penalty in self.penalties.items():
            steps = unknowns.diff(dim=axis)
            target = steps + self.duals[axis]
            shrunken = shrink(target + penalty.offset, penalty.weight / coupling, self.p).sub_(penalty.offset)
            duals = target.sub_(shrunken)
            # The dual variables change by D·r − z. The old arrays are spent, so they hold the differences.
            primal_norm = hypot(primal_norm, _norm(self.duals[axis].sub_(duals)))
            moved_norm = hypot(moved_norm, _norm(self.shrunken_steps[axis].sub_(shrunken)))
            steps_norm = hypot(steps_norm, _norm(steps))
            duals_norm = hypot(duals_norm, _norm(duals))
            self.shrunken_steps[axis] = shrunken
            self.duals[axis] = duals
        size = max(steps_norm, duals_norm, 1e-20)
        self.residuals = Residuals(primal_norm / size, coupling * moved_norm / size)
        return unknowns


def _norm(values: Tensor) -> float:
    """The root of the sum of all squares."""
    flat = values.flatten()
    return float(flat.dot(flat).sqrt())
