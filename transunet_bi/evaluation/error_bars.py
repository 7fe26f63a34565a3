"""P10 and P90 calibrated on wells that were left out, after split conformal prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.special import stdtrit
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import P90_SIGMAS, Block, Estimate, Inverter
from transunet_bi.physics.filters import lowpass
from transunet_bi.survey.geometry import Grid

_INDEPENDENT = 0.04
"""Seconds of log that make one independent look at the error: about a seismic period."""
_LATERAL_SHARE = 0.1, 0.7
"""Limits on the share of the error's variance that a nearby well takes away."""


@dataclass(frozen=True, eq=False)
class Misses:
    """A method's errors at one well that it did not know."""

    well: WellComparison
    kriging_variance: float
    """There, from the other wells."""

    @classmethod
    def of(cls, well: WellComparison, model: LowFrequencyModel) -> "Misses":
        return cls(well, float(model.kriging.variance(model.survey.stacks.grid.around(well.tied.well.lines))))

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

    @classmethod
    def fit(cls, misses: Sequence[Misses], model: LowFrequencyModel) -> "ErrorBars":
        """Each well counts alike, so the bars hold what differs from well to well. With little log their 80% is less
        sure, and the Gaussian's percentile gives way to Student's."""
        if not misses:
            return cls((_allowance(2.0),) * 3, _LATERAL_SHARE[1] / (1 + 3 * (model.volumes is not None)))
        bars = cls((), _lateral_share([miss.well for miss in misses], model))
        needed = [miss.needed.numpy() / float(bars.growth(torch.tensor(miss.kriging_variance))) for miss in misses]
        weights = np.concatenate([np.full(x.shape[-1], 1 / x.shape[-1]) for x in needed])
        pooled = np.quantile(np.hstack(needed), 0.8, axis=-1, weights=weights, method="inverted_cdf")
        looks = sum(max(x.shape[-1] * misses[0].well.axis.interval / _INDEPENDENT, 1) for x in needed)
        return replace(bars, factors=tuple((pooled * _allowance(max(looks, 2))).tolist()))

    def growth(self, kriging_variance: Tensor) -> Tensor:
        return (1 - self.lateral_share + self.lateral_share * kriging_variance).sqrt()

    def scale(self, kriging_variance: Tensor) -> Tensor:
        """(..., property, 1)."""
        return self.growth(kriging_variance)[..., None, None] * torch.tensor(self.factors)[:, None]

    def applied(self, miss: Misses) -> WellComparison:
        well, scale = miss.well, self.scale(torch.tensor(miss.kriging_variance))
        assert well.estimate is not None
        return replace(well, bounds=[well.estimate * (bound / well.estimate) ** scale for bound in well.bounds])


def _allowance(freedom: float) -> float:
    return float(stdtrit(freedom, 0.9)) / P90_SIGMAS


def _lateral_share(wells: Sequence[WellComparison], model: LowFrequencyModel) -> float:
    """A nearby well mends the low frequencies, unless those are given, and as much of the rest as is kriged."""
    low = np.mean(
        [
            float(
                (lowpass(w.error, w.axis.interval).square().sum(-1) / w.error.square().sum(-1).clamp(min=1e-20)).mean()
            )
            for w in wells
        ]
    )
    return float(np.clip(low * (model.volumes is None) + (1 - low) * model.kriging_weight**2 / 2, *_LATERAL_SHARE))


class WithErrorBars(Inverter):
    """Any method, with its bars calibrated."""

    def __init__(self, inverter: Inverter, bars: ErrorBars, kriging: Kriging) -> None:
        self.inverter, self.bars, self.kriging = inverter, bars, kriging
        self.name, self.halo, self.uncertainty = inverter.name, inverter.halo, inverter.uncertainty
        self.extras, self.notes = inverter.extras, inverter.notes

    def block_traces(self, survey: CalibratedSurvey) -> int:
        return self.inverter.block_traces(survey)

    def invert(self, block: Block) -> Estimate:
        estimate = self.inverter.invert(block)
        if estimate.bounds is None:
            return estimate
        scale = self._scale(block.grid)[block.wanted]
        return replace(estimate, bounds=(scale * estimate.bounds[0], scale * estimate.bounds[1]))

    def _scale(self, grid: Grid) -> Tensor:
        return self.bars.scale(self.kriging.variance(grid))

    def trial(self) -> tuple[Inverter, float] | None:
        return self.inverter.trial()

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        return self.inverter.summarise(diagnostics)
