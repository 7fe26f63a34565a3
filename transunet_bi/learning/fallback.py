"""The out-of-distribution fallback: how far to believe a trained network, and the shape of its error bars.

On a survey, those bars then pass the one calibrator of every method, `evaluation.error_bars`.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import torch
from pydantic import ConfigDict, Field
from torch import Tensor

from transunet_bi.inverter import COVERAGE, P90_SIGMAS, Estimate, Prior, factor_to_reach
from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Predictor
from transunet_bi.learning.share import HalfNetwork
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import upscaled
from transunet_bi.settings import Settings

Triple = tuple[float, float, float]
"""A value for each of E/λ, E and ρ."""

_WORTHLESS_TIE = 0.3
"""The mean correlation of the well ties at which the seismic counts for nothing."""

_GOOD_TIE = 0.6
"""The mean correlation of the well ties from which the seismic counts in full."""

_AMPLITUDE_REACH = 8
"""Working samples on each side, over which an RMS amplitude is taken."""

_MEMORISED = 5
"""Learned bars that need a larger factor than this describe examples that the network knows by heart."""


def tie_share(correlation: float) -> float:
    """The share of the seismic's evidence to use, from 0 to 1, by the mean correlation of the well ties."""
    share = (correlation - _WORTHLESS_TIE) / (_GOOD_TIE - _WORTHLESS_TIE)
    return min(max(share, 0.0), 1.0)


class _Errors(NamedTuple):
    """The size of errors in the logarithms of the properties, each as (property, logged sample)."""

    over_learned_bar: Tensor
    """The network's error over the bar that it gave there."""
    over_even_bar: Tensor
    """The network's error over one usual width for each property."""
    of_prior: Tensor
    """The error of the prior alone."""


class Fallback(Settings):
    """What training found of a network's limits. It is stored with the run."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    network_share: float
    """How much of the network's correction to the linear answer is kept."""
    max_rms_amplitude: tuple[float, float] = Field(alias="loudest")
    """The highest running RMS amplitude among the pseudo-wells: of the mean of the stacks, and of their differences."""
    spread_factor: Triple
    """The factor on the network's bars that held 80% of the examples that it was not trained on."""
    prior_spread: Triple
    """ln(P90/estimate) of the prior alone."""
    even_bars: bool = False
    """Whether one width for each property stands in for the learned bars."""

    @classmethod
    def fit(cls, predictor: Predictor, pseudo: Examples, halves: Sequence[HalfNetwork], share: float) -> Self:
        """On examples that were not trained on: new pseudo-wells, and the wells that each half network never saw.

        The wells are too few to set the width alone, and pseudo-wells are not real seismic, so the factor is the
        geometric mean of what each asks for. `share` becomes the `network_share`.
        """
        sets = [_errors([(predictor, pseudo)], share)]
        if halves:
            sets.append(_errors([(half.predictor, half.unseen_wells) for half in halves], share))
        learned_factor = _covering_factor([errors.over_learned_bar for errors in sets])
        even_factor = _covering_factor([errors.over_even_bar for errors in sets])
        memorised = not learned_factor.max() <= _MEMORISED  # which holds for NaN too
        prior_rms = torch.stack([errors.of_prior.square().mean(-1).sqrt() for errors in sets]).amax(0)
        return cls(
            network_share=share,
            max_rms_amplitude=_rms_amplitude(pseudo.stacks).amax((0, 2)).tolist(),
            spread_factor=(even_factor if memorised else learned_factor).tolist(),
            prior_spread=(P90_SIGMAS * prior_rms).tolist(),
            even_bars=memorised,
        )

    def predict(self, predictor: Predictor, stacks: Tensor, prior: Prior, tie_share: float) -> Estimate:
        """The network's estimate from (trace, stack, time) stacks, falling back to the prior where they are unfamiliar.

        Seismic beyond the highest RMS amplitude of training counts for less, and from twice that for nothing.
        """
        max_amplitude = torch.tensor(self.max_rms_amplitude)[:, None].to(stacks)
        relative_amplitude = (_rms_amplitude(stacks) / max_amplitude).amax(1, keepdim=True)
        familiar = (2 - relative_amplitude).clamp(0, 1)
        is_loud = familiar.amin((1, 2)) < 1
        if is_loud.any():  # or a burst would spread along the trace through the inverse filter
            synthetic = predictor.physics.at_effective_angles.synthetic(prior[is_loud].mean)
            stacks = stacks.index_put((is_loud,), synthetic.lerp(stacks[is_loud], familiar[is_loud]))
        seismic_share = tie_share * familiar
        found = predictor(stacks, prior, self.network_share, seismic_share)
        if self.even_bars:
            below = above = self._width(predictor.spread_scale.expand_as(found.high), seismic_share)
        else:
            below = self._width(-found.low, seismic_share)
            above = self._width(found.high, seismic_share)
        counts = {"samples": relative_amplitude.numel(), "unfamiliar": int((relative_amplitude > 1).sum())}
        return Estimate(found.ln_elastic, (-below, above), counts)

    def _width(self, learned: Tensor, seismic_share: Tensor) -> Tensor:
        """One side of the (trace, property, time) bars. As the seismic counts for less, it widens to the prior's."""
        width = torch.tensor(self.spread_factor)[:, None].to(learned) * learned
        without_seismic = width.maximum(torch.tensor(self.prior_spread)[:, None].to(learned))
        return without_seismic.lerp(width, seismic_share)


def _errors(tests: Sequence[tuple[Predictor, Examples]], network_share: float) -> _Errors:
    """The errors of each network at the logged samples of its examples, pooled."""
    pooled = []
    for predictor, examples in tests:
        prediction = predictor(examples.stacks, examples.prior, network_share)
        true = properties_of(upscaled(examples.ln_elastic, predictor.physics.interval))
        error = (true / properties_of(prediction.ln_elastic)).log()
        over_learned_bar = factor_to_reach(error, prediction.low, prediction.high)
        over_even_bar = error.abs() / predictor.spread_scale
        of_prior = (true / properties_of(examples.prior.mean)).log().abs()
        by_property = torch.stack([over_learned_bar, over_even_bar, of_prior]).transpose(1, 2)
        pooled.append(by_property[..., examples.known[:, 0] > 0])
    return _Errors(*torch.cat(pooled, -1))


def _covering_factor(sets: Sequence[Tensor]) -> Tensor:
    """(property,): the geometric mean, over sets of (property, sample) errors over bars, of their 80th percentiles."""
    percentiles = torch.stack([ratios.quantile(COVERAGE, -1) for ratios in sets])
    return percentiles.log().mean(0).exp()


def _rms_amplitude(stacks: Tensor) -> Tensor:
    """(trace, 2, time): the running RMS of the mean of (trace, stack, time) stacks, and of their differences."""
    mean = stacks.mean(1, keepdim=True)
    power = torch.cat([mean.square(), (stacks - mean).square().mean(1, keepdim=True)], 1)
    power = power.clamp(max=1e30)  # zero times infinity is NaN
    return (power @ _running_mean(power.shape[-1]).to(power)).sqrt()


@lru_cache(maxsize=4)
def _running_mean(count: int) -> Tensor:
    """The (time, time) matrix that takes a running mean of traces with `count` samples, from the right."""
    samples = torch.arange(count)
    near = (samples[:, None] - samples).abs() <= _AMPLITUDE_REACH
    return near / near.sum(0)
