"""The out-of-distribution fallback: how far to believe a trained network, and how wide its error bars must be."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import torch
from torch import Tensor

from transunet_bi.inverter import P90_SIGMAS, Estimate, Prior
from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Predictor
from transunet_bi.learning.share import HalfNetwork
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import upscaled
from transunet_bi.settings import Settings

Triple = tuple[float, float, float]
_WORTHLESS_TIE, _GOOD_TIE = 0.3, 0.6
_AMPLITUDE_REACH = 8
"""Working samples on each side."""
_MEMORISED = 5
"""Learned bars that need a larger factor than this describe examples that the network knows by heart."""


def tie_share(correlation: float) -> float:
    """The share of the seismic's evidence to use, by the mean correlation of the well ties."""
    return min(max((correlation - _WORTHLESS_TIE) / (_GOOD_TIE - _WORTHLESS_TIE), 0.0), 1.0)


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
    def fit(cls, predictor: Predictor, pseudo: Examples, halves: Sequence[HalfNetwork], share: float) -> Self:
        """On examples that were not trained on: new pseudo-wells, and the wells that each half network never saw.

        The wells are too few to set the width alone, and pseudo-wells are not real seismic, so the factor is the
        geometric mean of what each asks for.
        """
        sets = [_errors(predictor, pseudo, share)]
        if halves:
            sets.append(torch.cat([_errors(half.predictor, half.unseen_wells, share) for half in halves], -1))
        learned, even, _ = torch.stack([errors.quantile(0.8, -1) for errors in sets]).log().mean(0).exp()
        prior_spread = torch.stack([P90_SIGMAS * errors[2].square().mean(-1).sqrt() for errors in sets]).amax(0)
        memorised = not learned.max() <= _MEMORISED
        return cls(
            network_share=share,
            loudest=_rms_amplitude(pseudo.stacks).amax((0, 2)).tolist(),
            spread_factor=(even if memorised else learned).tolist(),
            prior_spread=prior_spread.tolist(),
            even_bars=memorised,
        )

    def predict(self, predictor: Predictor, stacks: Tensor, prior: Prior, tie_share: float) -> Estimate:
        """Seismic beyond the highest RMS amplitude of training counts for less, and from twice that for nothing."""
        excess = (_rms_amplitude(stacks) / torch.tensor(self.loudest)[:, None].to(stacks)).amax(1, True)
        familiar = (2 - excess).clamp(0, 1)
        if familiar.min() < 1:  # or a burst would spread along the trace through the inverse filter
            synthetic = predictor.physics.at_effective_angles.synthetic(prior.mean)
            stacks = synthetic.lerp(stacks, familiar)
        share = tie_share * familiar
        found = predictor(stacks, prior, self.network_share, share)
        factor, widest = (torch.tensor(x)[:, None].to(stacks) for x in (self.spread_factor, self.prior_spread))
        sides = [predictor.spread_scale.expand_as(found.high)] * 2 if self.even_bars else [-found.low, found.high]
        low, high = (side.maximum(widest).lerp(side, share) for side in (factor * x for x in sides))
        return Estimate(
            found.ln_elastic, (-low, high), {"samples": excess.numel(), "unfamiliar": int((excess > 1).sum())}
        )


def _errors(predictor: Predictor, examples: Examples, share: float) -> Tensor:
    """(3, property, logged sample): the error over its learned bar, over the usual error, and the prior's error."""
    prediction = predictor(examples.stacks, examples.prior, share)
    true = properties_of(upscaled(examples.ln_elastic, predictor.physics.interval))
    error = (true / properties_of(prediction.ln_elastic)).log()
    over_bar = torch.maximum(error / prediction.low, error / prediction.high)
    over_usual = error.abs() / predictor.spread_scale
    prior_error = (true / properties_of(examples.prior.mean)).log().abs()
    return torch.stack([over_bar, over_usual, prior_error]).transpose(1, 2)[..., examples.known[:, 0] > 0]


def _rms_amplitude(stacks: Tensor) -> Tensor:
    """The running amplitude of the mean of the stacks, and of their differences: (trace, 2, time)."""
    mean = stacks.mean(1, keepdim=True)
    power = torch.cat([mean.square(), (stacks - mean).square().mean(1, keepdim=True)], 1)
    return (power.clamp(max=1e30) @ _running_mean(power.shape[-1]).to(power)).sqrt()  # zero times infinity is NaN


@lru_cache(maxsize=4)
def _running_mean(count: int) -> Tensor:
    near = (torch.arange(count)[:, None] - torch.arange(count)).abs() <= _AMPLITUDE_REACH
    return near / near.sum(0)
