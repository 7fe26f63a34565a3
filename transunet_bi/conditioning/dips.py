"""The local dip of the seismic, by plane-wave destruction (Claerbout 1992)."""

import math
from functools import lru_cache

import torch
from torch import Tensor

from transunet_bi.physics.filters import cosine_basis

DIP_RADIUS = 1
"""Traces on each side that share in the measurement of a dip."""

MAX_DIP = 3
"""The steepest dip that is followed, in samples a trace."""

_WINDOW_SAMPLES = 4.0
"""Standard deviation, in samples, of the Gaussian window over which a dip is measured."""


def local_dips(stacks: Tensor, live: Tensor) -> Tensor:
    """How many samples later each event comes in the next trace of the first axis: (pair, other axis, time).

    For a plane wave of frequency ω, the difference of two traces over the time derivative of their mean is
    −(2/ω)·tan(ω·dip/2). Solving that, and not its small-dip limit, follows dips nearly until they alias.
    """
    derivative, smoother = _time_operators(stacks.shape[-1])
    mean = (stacks[1:] + stacks[:-1]) * (live[1:] & live[:-1])[..., None, None] / 2
    slope = mean @ derivative.to(stacks)
    change = stacks.diff(dim=0)
    products = torch.stack([(change * slope).sum(-2), (slope * slope).sum(-2), (mean * mean).sum(-2)])
    with_neighbours = running_sum(running_sum(products, DIP_RADIUS, 1), DIP_RADIUS, 2)
    cross, steepness, energy = with_neighbours @ smoother.to(stacks)
    steepness = steepness + 1e-20
    frequency = (steepness / (energy + 1e-20)).sqrt()
    return (2 / frequency * torch.atan(-frequency * cross / (2 * steepness))).clamp(-MAX_DIP, MAX_DIP)


def running_sum(values: Tensor, radius: int, axis: int) -> Tensor:
    """Each value plus those within `radius` of it along `axis`."""
    total = values.clone()
    for offset in range(1, min(radius + 1, values.shape[axis])):
        length = values.shape[axis] - offset
        total.narrow(axis, 0, length).add_(values.narrow(axis, offset, length))
        total.narrow(axis, offset, length).add_(values.narrow(axis, 0, length))
    return total


@lru_cache(maxsize=4)
def _time_operators(count: int) -> tuple[Tensor, Tensor]:
    """Two (time, time) matrices: the derivative of a trace, and its sum under a Gaussian window."""
    index = torch.arange(count, dtype=torch.float64)
    frequency = math.pi / count * index[:, None]
    slopes = -frequency * torch.sin(frequency * (index + 0.5)) * math.sqrt(2 / count)
    derivative = cosine_basis(count).T @ slopes
    distance = (index[:, None] - index) / _WINDOW_SAMPLES
    smoother = torch.exp(-0.5 * distance**2) * (distance.abs() < 4)
    return derivative.float(), smoother.float()
