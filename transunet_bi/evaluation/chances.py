"""The chance that rock is brittle, and how much of it is. An index's `ln` is Gaussian on each side of its estimate."""

import math
from functools import cache

import numpy as np
import torch
from scipy.special import betaincinv
from torch import Tensor

from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex

_TABLE_NODES = 97
"""Nodes along each axis of the table of the beta distribution's percentiles."""

_CERTAIN_SIGMAS = 5
"""Standard deviations from the cutoff, beyond which a sample is as good as certain."""


def margin(
    cutoff: float, estimate: Tensor, p10: Tensor, p90: Tensor, index: BrittlenessIndex = E_OVER_LAMBDA
) -> Tensor:
    """How many standard deviations an estimate of the index lies above the cutoff, by the bar that faces the cutoff."""
    ln_estimate = index.ln(estimate)
    facing_bound = p10.where(estimate > cutoff, p90)
    bar = (index.ln(facing_bound) - ln_estimate).abs().clamp(min=1e-6)
    return P90_SIGMAS * (ln_estimate - index.ln(estimate.new_tensor(cutoff))) / bar


def brittle_probability(
    cutoff: float, estimate: Tensor, p10: Tensor, p90: Tensor, index: BrittlenessIndex = E_OVER_LAMBDA
) -> Tensor:
    """The probability that the index exceeds the cutoff, from its estimate, P10 and P90.

    >>> estimate, p10, p90 = torch.tensor([2.0, 1.5, 2.5])
    >>> brittle_probability(1.5, estimate, p10, p90)
    tensor(0.9000)
    """
    return torch.special.ndtr(margin(cutoff, estimate, p10, p90, index))


def thickness_bounds(margins: Tensor, metres: Tensor, correlation: Tensor) -> Tensor:
    """P10 and P90 of the metres of each trace that exceed the cutoff, as (2, ...).

    The brittle share of a trace is taken to have the beta distribution with the right mean and variance.

    Args:
        margins: (..., sample): the `margin` of each sample.
        metres: (..., sample): the thickness of each sample.
        correlation: (sample, sample): the correlation of the errors in the index.
    """
    margins = margins.clamp(-_CERTAIN_SIGMAS, _CERTAIN_SIGMAS)
    total = metres.sum(-1).clamp(min=1e-9)
    chance = torch.special.ndtr(margins)
    share = ((chance * metres).sum(-1) / total).clamp(1e-6, 1 - 1e-6)
    variance = _thickness_variance(margins, chance, metres, correlation) / total.square()
    return total * _beta_percentiles(share, variance)


def _thickness_variance(margins: Tensor, chance: Tensor, metres: Tensor, correlation: Tensor) -> Tensor:
    """(...): the variance in m² of the brittle thickness, where each sample is brittle with the probability `chance`.

    The covariance of two samples' being brittle is three terms of its Hermite (tetrachoric) series, plus a remainder
    that follows Sheppard's arcsine law.
    """
    first = (margins.square() / -2).exp() / math.sqrt(2 * math.pi)
    second = first * margins / math.sqrt(2)
    third = first * (margins.square() - 1) / math.sqrt(6)
    in_three_terms = first.square() + second.square() + third.square()
    rest = (chance * (1 - chance) - in_three_terms).clamp(min=0).sqrt()
    rest_correlation = (correlation.asin() - correlation - correlation**3 / 6) / (math.pi / 2 - 7 / 6)
    terms = [(first, correlation), (second, correlation**2), (third, correlation**3), (rest, rest_correlation)]
    variances = []
    for coefficient, matrix in terms:
        weights = coefficient * metres
        variances.append((weights @ matrix * weights).sum(-1))
    return torch.stack(variances).sum(0)


def _beta_percentiles(mean: Tensor, variance: Tensor) -> Tensor:
    """(2, ...): P10 and P90 of the beta distributions with these means and variances, interpolated in a table."""
    relative_spread = (variance / mean / (1 - mean)).clamp(0, 1).sqrt()
    stretched_mean = mean.sqrt().asin() * 2 / math.pi
    places = torch.stack([relative_spread, stretched_mean], -1).view(1, 1, -1, 2)
    found = torch.nn.functional.grid_sample(_beta_table(), 2 * places - 1, align_corners=True)
    return found.view(2, *mean.shape)


@cache
def _beta_table() -> Tensor:
    """(1, 2, mean, spread): P10 and P90 of the beta distribution.

    Both axes run from 0 to 1: (2/π)·asin(√mean), and the standard deviation as a share of the largest possible.
    """
    nodes = np.linspace(0, 1, _TABLE_NODES).clip(1e-3, 1 - 1e-3)
    mean = np.sin(nodes * np.pi / 2)[:, None] ** 2
    concentration = 1 / nodes**2 - 1
    levels = np.reshape([0.1, 0.9], (1, 2, 1, 1))
    return torch.from_numpy(betaincinv(mean * concentration, (1 - mean) * concentration, levels)).float()
