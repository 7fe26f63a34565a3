"""The out-of-distribution fallback: how far to believe a trained network, and how wide its error bars must be."""

from functools import lru_cache
from typing import Self

import torch
from torch import Tensor

from transunet_bi.calibration.noise import Noise
from transunet_bi.inverter import P90_SIGMAS, Estimate, Prior
from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Predictor
from transunet_bi.physics.elastic import properties_of
from transunet_bi.settings import Settings

Triple = tuple[float, float, float]
_WORTHLESS_TIE, _GOOD_TIE = 0.3, 0.6
_IGNORANT, _UNEXPLAINED = 0.25, 0.1
"""From these, the network and the linear answer count alike."""
_AMPLITUDE_REACH = 8
"""Working samples on each side."""
_MEMORISED = 5
"""Learned bars that need a larger factor than this describe examples that the network knows by heart."""


def tie_share(correlation: float) -> float:
    """The share of the seismic's evidence to use, by the mean correlation of the well ties."""
    return min(max((correlation - _WORTHLESS_TIE) / (_GOOD_TIE - _WORTHLESS_TIE), 0.0), 1.0)


def network_share(ignorance: float, noise: Noise) -> float:
    """How much of the network's correction to the linear answer to keep: all where pseudo-wells are like the survey.

    They are not where the wells say little of the rocks between them, or where the ties leave much unexplained.
    The two answers then err in different ways, and their mean is safer than the network alone.
    """
    unexplained = float(noise.weights[0] @ noise.covariances[0] @ noise.weights[0]) / noise.signal_rms**2
    return 1 - min(max(ignorance / _IGNORANT, (unexplained / _UNEXPLAINED) ** 2), 1) / 2


class Fallback(Settings):
    network_share: float
    """How much of the network's correction to the linear answer is kept."""
    loudest: tuple[float, float]
    """The highest `_rms_amplitude` among the pseudo-wells."""
    spread_factor: Triple
    """Calibrates the network's P10 and P90."""
    prior_spread: Triple
    """ln(P90/estimate) of the prior alone."""
    even_bars: bool = False
    """One width for each property stands in for the learned bars."""

    @classmethod
    def fit(cls, predictor: Predictor, pseudo: Examples, wells: Examples | None, share: float) -> Self:
        """On examples that the network was not fitted to: new pseudo-wells, and the recorded traces at the wells.

        The wells are too few and too like the training logs to set the width alone, and pseudo-wells are not real
        seismic, so the factor is the geometric mean of what each asks for.
        """
        factors, even_factors, spreads = [], [], []
        for examples in [pseudo] if wells is None else [pseudo, wells]:
            prediction, true = predictor(examples.lateral_means, examples.prior, share), examples.properties
            error, known = (true / properties_of(prediction.ln_elastic)).log(), examples.known[:, 0] > 0
            needed = torch.maximum(error / prediction.low, error / prediction.high)
            factors.append(needed.transpose(0, 1)[:, known].quantile(0.8, 1))
            even_factors.append((error.abs() / predictor.spread_scale).transpose(0, 1)[:, known].quantile(0.8, 1))
            prior_error = (true / properties_of(examples.prior.mean)).log().transpose(0, 1)[:, known]
            spreads.append(P90_SIGMAS * prior_error.square().mean(1).sqrt())
        learned, even = (torch.stack(x).log().mean(0).exp() for x in (factors, even_factors))
        memorised = not learned.max() <= _MEMORISED
        return cls(
            network_share=share,
            loudest=_rms_amplitude(predictor.observed(pseudo.lateral_means)).amax((0, 2)).tolist(),
            spread_factor=(even if memorised else learned).tolist(),
            prior_spread=torch.stack(spreads).amax(0).tolist(),
            even_bars=memorised,
        )

    def predict(self, predictor: Predictor, lateral_means: Tensor, prior: Prior, tie_share: float) -> Estimate:
        """Seismic beyond the highest RMS amplitude of training counts for less, and from twice that for nothing."""
        excess = (
            _rms_amplitude(predictor.observed(lateral_means)) / torch.tensor(self.loudest)[:, None].to(lateral_means)
        ).amax(1, True)
        familiar = (2 - excess).clamp(0, 1)
        if familiar.min() < 1:  # or a burst would spread along the trace through the inverse filter
            synthetic = predictor.physics.at_one_angle.exact(prior.mean)
            lateral_means = synthetic[:, None].lerp(lateral_means, familiar[:, None])
        share = tie_share * familiar
        found = predictor(lateral_means, prior, self.network_share, share)
        factor, widest = (torch.tensor(x)[:, None].to(lateral_means) for x in (self.spread_factor, self.prior_spread))
        sides = [predictor.spread_scale.expand_as(found.high)] * 2 if self.even_bars else [-found.low, found.high]
        low, high = (side.maximum(widest).lerp(side, share) for side in (factor * x for x in sides))
        return Estimate(
            found.ln_elastic, (-low, high), {"samples": excess.numel(), "unfamiliar": int((excess > 1).sum())}
        )


def _rms_amplitude(stacks: Tensor) -> Tensor:
    """The running amplitude of the mean of the stacks, and of their differences: (trace, 2, time)."""
    mean = stacks.mean(1, keepdim=True)
    power = torch.cat([mean.square(), (stacks - mean).square().mean(1, keepdim=True)], 1)
    return (power.clamp(max=1e30) @ _running_mean(power.shape[-1]).to(power)).sqrt()  # zero times infinity is NaN


@lru_cache(maxsize=4)
def _running_mean(count: int) -> Tensor:
    near = (torch.arange(count)[:, None] - torch.arange(count)).abs() <= _AMPLITUDE_REACH
    return near / near.sum(0)
