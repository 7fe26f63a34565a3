"""The angle ranges of stacks, and averages over them.

A stack's reflection coefficient is the mean over its range of angles, not the value at the middle of that range.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

AngleRanges = Sequence[tuple[float, float]]
"""The smallest and the largest angle of incidence of each stack, in degrees."""

LinearForm = Callable[[Tensor, Tensor], tuple[Tensor, ...]]
"""A linearised reflection coefficient: from k = (Vs/Vp)² and an angle in degrees to the weight of each variable."""

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
"""Three-point Gauss-Legendre quadrature on -1 to 1. The weights sum to two."""


def quadrature_angles(angles: AngleRanges, like: Tensor) -> Tensor:
    """The angles at which `range_mean` needs values, in degrees: (stack, node, 1), of the type and device of `like`."""
    low, high = np.array(angles, float).T[..., None]
    middle = (low + high) / 2
    half_width = (high - low) / 2
    return torch.as_tensor(middle + half_width * _GAUSS_NODES).to(like)[..., None]


def range_mean(values: Tensor) -> Tensor:
    """The mean over each stack's angles: from (..., stack, node, x) at `quadrature_angles` to (..., stack, x)."""
    weights = torch.as_tensor(_GAUSS_WEIGHTS / 2).to(values)
    return (values * weights[:, None]).sum(-2)


def effective_angles(angles: AngleRanges) -> Tensor:
    """For each stack, the angle in degrees that has its range's mean sin²θ, and so nearly its mean coefficient.

    >>> round(float(effective_angles([(0, 30)])), 1)
    17.1
    """
    theta = quadrature_angles(angles, torch.zeros(())).deg2rad()
    mean_sin2 = range_mean(theta.sin().square())[:, 0]
    return mean_sin2.sqrt().asin().rad2deg()


def tan_squared(angles: AngleRanges) -> Tensor:
    """tan²θ at the middle of each stack's range. Residual moveout grows in proportion to it."""
    middles = [math.radians((low + high) / 2) for low, high in angles]
    return torch.tensor([math.tan(theta) ** 2 for theta in middles])


def stack_weights(form: LinearForm, k: Tensor, angles: AngleRanges) -> Tensor:
    """The weights of a linear form, averaged over each stack's range: (..., stack, variable, interface).

    `k` is (Vs/Vp)² at each interface, with the shape (..., interface).
    """
    at_nodes = form(k[..., None, None, :], quadrature_angles(angles, k))
    means = [range_mean(weight) for weight in at_nodes]
    return torch.stack(torch.broadcast_tensors(*means), -2)
