"""The calibrator of every method's error bars: split conformal prediction, on the wells that were left out.

A method gives the shape of its P10 and P90. `ErrorBars` is the factor on that shape which holds 80% of the logs, and
`WithErrorBars` is the method with that factor applied.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.special import stdtrit
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.cross_validation import CrossValidation, Residuals
from transunet_bi.evaluation.masked_bars import MaskedBars
from transunet_bi.evaluation.scores import INDEPENDENT_SECONDS, WellComparison, prior_errors
from transunet_bi.inverter import COVERAGE, P90_SIGMAS, Block, Estimate, Inverter
from transunet_bi.physics.filters import lowpass

_LEAST_LATERAL_SHARE = 0.1
"""The least share of the error's variance that a nearby well is taken to remove."""

_MOST_LATERAL_SHARE = 0.7
"""The greatest share of the error's variance that a nearby well is taken to remove."""

_FEWEST_EFFECTIVE_SAMPLES = 2.0
"""The degrees of freedom of Student's distribution where there is little log to calibrate on, or none."""

_MOST_GROUPS = 6
"""How many times the bars are calibrated again, each time without some wells, to test them at those wells."""


@dataclass(frozen=True)
class ErrorBars:
    """Factors on a method's own ln(P10/estimate) and ln(P90/estimate), which vary with the distance from the logs."""

    factors: tuple[float, ...]
    """For each property, at a logged level where the kriging variance is one."""
    lateral_share: float
    """The share of the error's variance that grows with the kriging variance."""
    unlogged_factors: tuple[float, ...] = (1.0, 1.0, 1.0)
    """How many times wider the bars of each property are at levels that no log reaches, far from the wells."""

    @classmethod
    def calibrate(cls, inverter: Inverter, validation: CrossValidation, prior_model: LowFrequencyModel) -> "ErrorBars":
        """The bars of a method, from its cross-validation.

        The errors may be those of a stand-in. They then set the size of the bars only as far as the method's answer
        is the stand-in's: a network that is believed alone keeps the bars that training gave it.
        """
        bars = cls.fit(validation.within_own_bars, prior_model)
        return replace(bars, factors=tuple(factor**inverter.linear_share for factor in bars.factors))

    @classmethod
    def fit(cls, residuals: Sequence[Residuals], prior_model: LowFrequencyModel) -> "ErrorBars":
        """The bars that hold 80% of the logs of these wells.

        Each well counts alike, so the bars hold what differs from well to well. With little log that 80% is less
        sure, and the Gaussian's percentile gives way to Student's.
        """
        unlogged_factors = _unlogged_factors(residuals, prior_model)
        if not residuals:
            # A given background is no better near a well than far from it.
            lateral_share = _MOST_LATERAL_SHARE / 4 if prior_model.volumes else _MOST_LATERAL_SHARE
            return cls((_student_factor(_FEWEST_EFFECTIVE_SAMPLES),) * 3, lateral_share, unlogged_factors)

        lateral_share = _lateral_share([found.well for found in residuals], prior_model)
        unscaled = cls((1.0, 1.0, 1.0), lateral_share, unlogged_factors)
        needed = []
        weights = []
        effective_samples = 0.0
        for found in residuals:
            scale = unscaled._scale_along(found)[:, found.well.scored]
            needed.append((found.factors_to_reach / scale).numpy())
            count = scale.shape[-1]
            weights.append(np.full(count, 1 / count))
            effective_samples += max(count * found.well.axis.interval / INDEPENDENT_SECONDS, 1)
        factors = np.quantile(np.hstack(needed), COVERAGE, axis=-1, weights=np.hstack(weights), method="inverted_cdf")
        factors = factors * _student_factor(max(effective_samples, _FEWEST_EFFECTIVE_SAMPLES))
        return replace(unscaled, factors=tuple(factors.tolist()))

    def scale(self, kriging_variance: Tensor, unlogged: Tensor) -> Tensor:
        """(..., property, time) factors on a method's own bars.

        `kriging_variance` is (...). `unlogged` is (..., time): zero at logged levels, rising to one past the logs.
        There a nearby well is no help, and the variance of an unknown level is added.
        """
        variance = 1 - self.lateral_share + self.lateral_share * kriging_variance[..., None, None]
        level_variance = torch.tensor(self.unlogged_factors)[:, None].square() - 1
        variance_past_logs = variance.clamp(min=1) + level_variance
        growth = torch.lerp(variance, variance_past_logs, unlogged[..., None, :]).sqrt_()
        return growth.mul_(torch.tensor(self.factors)[:, None])

    def applied(self, residuals: Residuals) -> WellComparison:
        """A well that was left out, with its bars scaled."""
        well = residuals.well
        assert well.estimate is not None
        scale = self._scale_along(residuals)
        return replace(well, bounds=[well.estimate * (bound / well.estimate) ** scale for bound in well.bounds])

    def _scale_along(self, residuals: Residuals) -> Tensor:
        """(property, time): the factors along a well that was left out."""
        unlogged = residuals.unlogged.expand(residuals.well.axis.count)
        return self.scale(torch.tensor(residuals.kriging_variance), unlogged)


def with_independent_bars(residuals: Sequence[Residuals], prior_model: LowFrequencyModel) -> list[WellComparison]:
    """Each well left out, with bars that were calibrated without it, so that the share inside them is evidence too."""
    if not residuals or not residuals[0].well.bounds:
        return [found.well for found in residuals]
    groups = min(len(residuals), _MOST_GROUPS)
    bars = []
    for group in range(groups):
        others = [found for number, found in enumerate(residuals) if number % groups != group]
        bars.append(ErrorBars.fit(others, prior_model))
    return [bars[number % groups].applied(found) for number, found in enumerate(residuals)]


def _student_factor(degrees_of_freedom: float) -> float:
    """The 90th percentile of Student's distribution over that of the Gaussian."""
    return float(stdtrit(degrees_of_freedom, 0.9)) / P90_SIGMAS


def _unlogged_factors(residuals: Sequence[Residuals], prior_model: LowFrequencyModel) -> tuple[float, ...]:
    """√(1 + variance of the logs' low frequencies / variance of the errors at the wells left out), by property.

    With no well to leave out, the errors of the prior stand in. A given background does not end with the logs.
    """
    if prior_model.volumes:
        return (1.0, 1.0, 1.0)
    errors = [found.well.error for found in residuals] or prior_errors(prior_model)
    error_variance = torch.cat(errors, -1).square().mean(-1).clamp(min=1e-10)
    return tuple((1 + prior_model.level_variance() / error_variance).sqrt().tolist())


def _lateral_share(wells: Sequence[WellComparison], prior_model: LowFrequencyModel) -> float:
    """The share of the error's variance at these wells that a nearby well would remove.

    It would mend the low frequencies, unless those are given, and half of the kriged part of the rest.
    """
    low_shares = []
    for well in wells:
        low_energy = lowpass(well.error, well.axis.interval).square().sum(-1)
        energy = well.error.square().sum(-1).clamp(min=1e-20)
        low_shares.append(float((low_energy / energy).mean()))
    low_share = np.mean(low_shares)
    mended_below = 0.0 if prior_model.volumes else low_share
    mended_above = (1 - low_share) * prior_model.kriging_weight**2 / 2
    return float(np.clip(mended_below + mended_above, _LEAST_LATERAL_SHARE, _MOST_LATERAL_SHARE))


class WithErrorBars(Inverter):
    """Any method, with its bars calibrated. `kriging` says how far each sample is from the logs."""

    def __init__(self, inverter: Inverter, bars: ErrorBars, kriging: Kriging, masked_bars: MaskedBars) -> None:
        self.inverter = inverter
        self.bars = bars
        self.kriging = kriging
        self.masked_bars = masked_bars
        self.name = inverter.name
        self.halo = inverter.halo
        self.denoises = inverter.denoises
        self.uncertainty = inverter.uncertainty
        self.learned_from = inverter.learned_from
        self.cutoffs = inverter.cutoffs
        self.extras = inverter.extras
        self.notes = inverter.notes

    def block_traces(self, survey: CalibratedSurvey) -> int:
        return self.inverter.block_traces(survey)

    def invert(self, block: Block) -> Estimate:
        estimate = self.inverter.invert(block)
        if estimate.bounds is None:
            return estimate
        variance = self.kriging.variance(block.grid)[block.wanted]
        unlogged = self.kriging.unlogged(block.grid, self.kriging.times)[block.wanted]
        scale = self.bars.scale(variance, unlogged)
        if block.masked is not None:
            scale = scale * self.masked_bars.scale(block.masked[block.wanted])
        low, high = estimate.bounds
        return replace(estimate, bounds=(scale * low, scale * high))

    def trial(self) -> tuple[Inverter, float] | None:
        return self.inverter.trial()

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        return self.inverter.summarise(diagnostics)
