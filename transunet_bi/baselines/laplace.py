"""The Laplace approximation of many least-squares posteriors at once, by damped Gauss-Newton steps."""

from collections.abc import Callable

import torch
from torch import Tensor

_JACOBIANS, _STEPS, _PROBE, _BATCH = 2, 2, 0.1, 8
_DAMPINGS = torch.tensor([1, 0.5, 0.2, 0])


def laplace(residuals: Callable[[Tensor], Tensor], start: Tensor, spread: Tensor) -> tuple[Tensor, Tensor]:
    """The mode (problem, unknown) of exp(−½‖residuals‖²), and a root of the covariance there.

    `residuals` takes (..., problem, unknown). `spread` is about each unknown's standard deviation.
    """
    centre, problems = start, torch.arange(len(start))
    for _ in range(_JACOBIANS):
        here = residuals(centre)
        probes = (_PROBE * spread).diag()[:, None].split(_BATCH)
        jacobian = torch.cat([(residuals(centre + probe) - here) / _PROBE for probe in probes]).movedim(0, 1)
        factor = torch.linalg.cholesky(jacobian @ jacobian.mT + 1e-4 * torch.eye(len(spread)))
        for _ in range(_STEPS):
            step = spread * torch.cholesky_solve(jacobian @ here[..., None], factor)[..., 0]
            tried = centre - _DAMPINGS[:, None, None] * step
            found = residuals(tried)
            best = found.square().sum(-1).nan_to_num(torch.inf).argmin(0)
            centre, here = tried[best, problems], found[best, problems]
    return centre, spread[:, None] * torch.linalg.solve_triangular(factor.mT, torch.eye(len(spread)), upper=True)
