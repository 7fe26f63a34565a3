"""The chance that rock is brittle, and how much of it is. ln(E/λ) is Gaussian on each side of its estimate."""

import math
from functools import cache

import numpy as np
import torch
from scipy.special import betaincinv
from torch import Tensor

from transunet_bi.inverter import P90_SIGMAS

_NODES = 97


def margin(cutoff: float, estimate: Tensor, p10: Tensor, p90: Tensor) -> Tensor:
    """How many standard deviations the estimate lies above the cutoff."""
    reach = (p10.where(estimate > cutoff, p90) / estimate).log().abs().clamp(min=1e-6)
    return P90_SIGMAS * (estimate / cutoff).log() / reach


def brittle_probability(cutoff: float, estimate: Tensor, p10: Tensor, p90: Tensor) -> Tensor:
    return torch.special.ndtr(margin(cutoff, estimate, p10, p90))


def thickness_bounds(margins: Tensor, metres: Tensor, correlation: Tensor) -> Tensor:
    """P10 and P90 of the metres that exceed the cutoff, as (2, ...), from (..., sample) and (sample, sample).

    The covariance of two samples' being brittle is three terms of its Hermite series, plus a remainder that follows
    Sheppard's arcsine law. The brittle share has the beta distribution with that mean and variance.
    """
    margins, total = margins.clamp(-5, 5), metres.sum(-1).clamp(min=1e-9)
    chance, first = torch.special.ndtr(margins), (margins.square() / -2).exp() / math.sqrt(2 * math.pi)
    hermite = [first, first * margins / math.sqrt(2), first * (margins.square() - 1) / math.sqrt(6)]
    rest = (chance * (1 - chance) - torch.stack(hermite).square().sum(0)).clamp(min=0).sqrt()
    remainder = (correlation.asin() - correlation - correlation**3 / 6) / (math.pi / 2 - 7 / 6)
    terms = zip((x * metres for x in (*hermite, rest)), (*(correlation**n for n in (1, 2, 3)), remainder), strict=True)
    variance = torch.stack([(weights @ matrix * weights).sum(-1) for weights, matrix in terms]).sum(0) / total.square()
    share = ((chance * metres).sum(-1) / total).clamp(1e-6, 1 - 1e-6)
    place = torch.stack([(variance / share / (1 - share)).clamp(0, 1).sqrt(), share.sqrt().asin() * 2 / math.pi], -1)
    found = torch.nn.functional.grid_sample(_beta_table(), 2 * place.view(1, 1, -1, 2) - 1, align_corners=True)
    return total * found.view(2, *total.shape)


@cache
def _beta_table() -> Tensor:
    """P10 and P90 over the arcsine of the mean's root, and over the spread as a share of the largest possible."""
    nodes = np.linspace(0, 1, _NODES).clip(1e-3, 1 - 1e-3)
    mean, size = np.sin(nodes * np.pi / 2)[:, None] ** 2, 1 / nodes**2 - 1
    return torch.from_numpy(betaincinv(mean * size, (1 - mean) * size, np.reshape([0.1, 0.9], (1, 2, 1, 1)))).float()
