"""P10 and P90 calibrated on wells that were left out, after split conformal prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from scipy.special import stdtrit
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import P90_SIGMAS, Block, Estimate, Inverter
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass

_INDEPENDENT = 0.04
"""Seconds of log that make one independent look at the error: about a seismic period."""
_LATERAL_SHARE = 0.1, 0.7
"""Limits on the share of the error's variance that a nearby well takes away."""


@dataclass(frozen=True, eq=False)
class Misses:
    """A method's errors at one well that it did not know."""

    well: WellComparison
    kriging_variance: float
    """Kriging variance at the well, from 0 at another well to about 1 far from any."""
    unlogged: Tensor = field(default_factory=lambda: torch.zeros(1))
    """(time,): zero at levels that the logs of the other wells reach, rising to one beyond them."""

    @classmethod
    def of(cls, well: WellComparison, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Misses":
        grid = survey.stacks.grid
        bore = well.tied.well
        variance = float(prior_model.kriging.variance(grid.around(bore.lines)))
        unlogged = bore.along(grid, well.axis, lambda part: prior_model.kriging.unlogged(part, well.axis.times))
        return cls(well, variance, unlogged)

    def with_bars_of(self, other: WellComparison) -> "Misses":
        """The same errors, between bars as wide as those of another method at this well."""
        assert self.well.estimate is not None and other.estimate is not None
        bounds = [self.well.estimate * bound / other.estimate for bound in other.bounds]
        return replace(self, well=replace(self.well, bounds=bounds))

    @property
    def needed(self) -> Tensor:
        """(property, sample): the factor on its own bars that would just reach the log."""
        well = self.well
        assert well.estimate is not None
        low, high = ((bound / well.estimate).log().abs().clamp(min=1e-5)[:, well.scored] for bound in well.bounds)
        return torch.maximum(-well.error / low, well.error / high)


@dataclass(frozen=True)
class ErrorBars:
    factors: tuple[float, ...]
    """On the method's own bars, for each property, where the kriging variance is one."""
    lateral_share: float
    """The share of the error's variance that grows with the kriging variance."""
    unlogged_factors: tuple[float, ...] = (1.0, 1.0, 1.0)
    """How many times wider the bars of each property are at levels that no log reaches, far from the wells."""

    @classmethod
    def fit(cls, misses: Sequence[Misses], prior_model: LowFrequencyModel) -> "ErrorBars":
        """Each well counts alike, so the bars hold what differs from well to well. With little log their 80% is less
        sure, and the Gaussian's percentile gives way to Student's."""
        unlogged_factors = _unlogged_factors(misses, prior_model)
        if not misses:
            lateral_share = _LATERAL_SHARE[1] / (1 + 3 * (prior_model.volumes is not None))
            return cls((_allowance(2.0),) * 3, lateral_share, unlogged_factors)
        bars = cls((1.0,) * 3, _lateral_share([miss.well for miss in misses], prior_model), unlogged_factors)
        needed = [(miss.needed / bars._along(miss)[:, miss.well.scored]).numpy() for miss in misses]
        weights = np.concatenate([np.full(x.shape[-1], 1 / x.shape[-1]) for x in needed])
        pooled = np.quantile(np.hstack(needed), 0.8, axis=-1, weights=weights, method="inverted_cdf")
        looks = sum(max(x.shape[-1] * misses[0].well.axis.interval / _INDEPENDENT, 1) for x in needed)
        return replace(bars, factors=tuple((pooled * _allowance(max(looks, 2))).tolist()))

    def scale(self, kriging_variance: Tensor, unlogged: Tensor) -> Tensor:
        """(..., property, time) factors on the method's own bars, from (...) and (..., time).

        Past the logs a nearby well is no help, and the variance of an unknown level is added.
        """
        variance = 1 - self.lateral_share + self.lateral_share * kriging_variance[..., None, None]
        level_variance = torch.tensor(self.unlogged_factors)[:, None].square() - 1
        variance_past_logs = variance.clamp(min=1) + level_variance
        growth = torch.lerp(variance, variance_past_logs, unlogged[..., None, :]).sqrt_()
        return growth.mul_(torch.tensor(self.factors)[:, None])

    def _along(self, miss: Misses) -> Tensor:
        """(property, time): the scale along a well that was left out."""
        return self.scale(torch.tensor(miss.kriging_variance), miss.unlogged.expand(miss.well.axis.count))

    def applied(self, miss: Misses) -> WellComparison:
        well = miss.well
        scale = self._along(miss)
        assert well.estimate is not None
        return replace(well, bounds=[well.estimate * (bound / well.estimate) ** scale for bound in well.bounds])


def _allowance(freedom: float) -> float:
    return float(stdtrit(freedom, 0.9)) / P90_SIGMAS


def _unlogged_factors(misses: Sequence[Misses], prior_model: LowFrequencyModel) -> tuple[float, ...]:
    """√(1 + variance of the logs' low frequencies / variance of the errors at the wells left out), by property.

    With no well to leave out, the errors of the prior stand in. A given background does not end with the logs.
    """
    if prior_model.volumes:
        return (1.0, 1.0, 1.0)
    errors = [miss.well.error for miss in misses]
    if not errors:
        for well in prior_model.held_out:
            ratio = properties_of(well.ln_elastic) / properties_of(prior_model.held_out_prior(well).mean)
            errors.append(ratio.log()[:, well.complete])
    error_variance = torch.cat(errors, -1).square().mean(-1).clamp(min=1e-10)
    return tuple((1 + prior_model.level_variance() / error_variance).sqrt().tolist())


def _lateral_share(wells: Sequence[WellComparison], prior_model: LowFrequencyModel) -> float:
    """A nearby well mends the low frequencies, unless those are given, and as much of the rest as is kriged."""
    low = np.mean(
        [
            float(
                (lowpass(w.error, w.axis.interval).square().sum(-1) / w.error.square().sum(-1).clamp(min=1e-20)).mean()
            )
            for w in wells
        ]
    )
    return float(
        np.clip(low * (prior_model.volumes is None) + (1 - low) * prior_model.kriging_weight**2 / 2, *_LATERAL_SHARE)
    )


class WithErrorBars(Inverter):
    """Any method, with its bars calibrated."""

    def __init__(self, inverter: Inverter, bars: ErrorBars, kriging: Kriging) -> None:
        self.inverter, self.bars, self.kriging = inverter, bars, kriging
        self.name, self.halo, self.uncertainty = inverter.name, inverter.halo, inverter.uncertainty
        self.extras, self.notes = inverter.extras, inverter.notes
        self.denoises = inverter.denoises

    def block_traces(self, survey: CalibratedSurvey) -> int:
        return self.inverter.block_traces(survey)

    def invert(self, block: Block) -> Estimate:
        estimate = self.inverter.invert(block)
        if estimate.bounds is None:
            return estimate
        variance = self.kriging.variance(block.grid)[block.wanted]
        unlogged = self.kriging.unlogged(block.grid, self.kriging.times)[block.wanted]
        scale = self.bars.scale(variance, unlogged)
        return replace(estimate, bounds=(scale * estimate.bounds[0], scale * estimate.bounds[1]))

    def trial(self) -> tuple[Inverter, float] | None:
        return self.inverter.trial()

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        return self.inverter.summarise(diagnostics)
