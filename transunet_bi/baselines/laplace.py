"""The Laplace approximation of many least-squares posteriors at once, by damped Gauss-Newton steps."""

from collections.abc import Callable

import torch
from torch import Tensor

_JACOBIANS = 2
"""How many times the Jacobian is found anew."""

_STEPS_PER_JACOBIAN = 2
"""Gauss-Newton steps that one Jacobian serves."""

_PROBE = 0.1
"""The step of the finite differences, in standard deviations of each unknown."""

_PROBES_AT_ONCE = 8
"""How many unknowns are probed in one call, which bounds the memory."""

_STEP_LENGTHS = torch.tensor([1, 0.5, 0.2, 0])
"""Shares of a Gauss-Newton step, of which each problem takes the best. With the last it stays where it is."""


def laplace(residuals: Callable[[Tensor], Tensor], start: Tensor, spread: Tensor) -> tuple[Tensor, Tensor]:
    """The Gaussian that matches the density exp(−½‖residuals‖²) at its mode, for each problem.

    Args:
        residuals: Takes (..., problem, unknown), and gives (..., problem, residual) of unit variance.
        start: (problem, unknown): a first guess at the mode.
        spread: (unknown,): about the standard deviation of each unknown.

    Returns:
        The mode as (problem, unknown), and a root R of the covariance R·Rᵀ as (problem, unknown, unknown).
    """
    mode = start
    problems = torch.arange(len(start))
    identity = torch.eye(len(spread))
    for _ in range(_JACOBIANS):
        at_mode = residuals(mode)
        jacobian = _jacobian(residuals, mode, at_mode, spread)
        hessian_root = torch.linalg.cholesky(jacobian @ jacobian.mT + 1e-4 * identity)
        for _ in range(_STEPS_PER_JACOBIAN):
            gradient = jacobian @ at_mode[..., None]
            step = spread * torch.cholesky_solve(gradient, hessian_root)[..., 0]
            tried = mode - _STEP_LENGTHS[:, None, None] * step
            at_tried = residuals(tried)
            best = at_tried.square().sum(-1).nan_to_num(torch.inf).argmin(0)
            mode = tried[best, problems]
            at_mode = at_tried[best, problems]
    return mode, spread[:, None] * torch.linalg.solve_triangular(hessian_root.mT, identity, upper=True)


def _jacobian(residuals: Callable[[Tensor], Tensor], place: Tensor, at_place: Tensor, spread: Tensor) -> Tensor:
    """(problem, unknown, residual): the change in the residuals for one `spread` of each unknown.

    It is found by forward differences from `place`, whose residuals are `at_place`.
    """
    probes = (_PROBE * spread).diag()[:, None]
    slopes = [(residuals(place + some) - at_place) / _PROBE for some in probes.split(_PROBES_AT_ONCE)]
    return torch.cat(slopes).movedim(0, 1)
