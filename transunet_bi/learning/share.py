"""How much of the network's correction to the linear answer to keep, by two-fold cross-validation.

Two short networks each learn the rocks of half the wells. What each adds to the linear answer at the wells that it
never saw is compared with what the logs there call for.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Predictor
from transunet_bi.physics.elastic import properties_of

INDEPENDENT_SECONDS = 0.04
"""The length of log that gives one independent value of the error: about a seismic period."""

EXPECTED_SHARE = 2 / 3
"""The share with no evidence. Real rocks and noise are never quite those of the pseudo-wells."""

SHARE_SPREAD = 0.3
"""The standard deviation of the best share, from survey to survey."""


@dataclass(frozen=True, eq=False)
class HalfNetwork:
    """A network that learned from half of the wells."""

    predictor: Predictor
    unseen_wells: Examples
    """The recorded traces and logs of the other half."""


def measured_share(halves: Sequence[HalfNetwork]) -> float:
    """The share of the correction that the wells left out bear out, from 0 to 1."""
    if not halves:
        return EXPECTED_SHARE
    correction, residual = torch.cat([_at_unseen_wells(half) for half in halves], -1)
    return posterior_share(*regression(correction, residual, halves[0].predictor.physics.interval))


def regression(correction: Tensor, residual: Tensor, interval: float) -> tuple[float, float]:
    """Least squares: the slope of the linear answer's residual on the correction, and its standard error.

    The correction and the residual are (property, sample), with samples `interval` seconds apart.
    """
    energy = correction.square().sum().clamp(min=1e-12)
    slope = (correction * residual).sum() / energy
    independent_values = max(correction.shape[-1] * interval / INDEPENDENT_SECONDS, 1)
    variance = (residual - slope * correction).square().sum() / energy / independent_values
    return float(slope), float(variance.sqrt())


def posterior_share(slope: float, standard_error: float) -> float:
    """The mean of the slope and the expected share, each weighted by its precision, and kept between 0 and 1."""
    weight = SHARE_SPREAD**2 / (SHARE_SPREAD**2 + standard_error**2)
    share = EXPECTED_SHARE + weight * (slope - EXPECTED_SHARE)
    return min(max(share, 0.0), 1.0)


def _at_unseen_wells(half: HalfNetwork) -> Tensor:
    """(2, property, logged sample): the network's correction, and the logs less the linear answer."""
    predictor = half.predictor
    wells = half.unseen_wells
    linear = _scaled(predictor, predictor(wells.stacks, wells.prior, network_share=0).ln_elastic)
    corrected = _scaled(predictor, predictor(wells.stacks, wells.prior).ln_elastic)
    logged = _scaled(predictor, wells.ln_elastic)
    return torch.stack([corrected - linear, logged - linear]).transpose(1, 2)[..., wells.known[:, 0] > 0]


def _scaled(predictor: Predictor, ln_elastic: Tensor) -> Tensor:
    """(trace, property, time): the logarithm of each property, over the usual error of the linear answer."""
    return properties_of(ln_elastic).log() / predictor.spread_scale
