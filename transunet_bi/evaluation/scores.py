"""The one evaluator: how well any estimate matches a well's logs."""

from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.physics.spectra import correlation, unbroken

Scores = dict[str, dict[str, float]]
"""By property, then by measure."""


@dataclass(frozen=True, eq=False)
class WellComparison:
    """Properties along one well as (3, time), over the window at the input's interval."""

    tied: TiedWell
    axis: TimeAxis
    logged: Tensor
    background: Tensor
    estimate: Tensor | None = None
    bounds: list[Tensor] = field(default_factory=list)

    @classmethod
    def of(cls, survey: CalibratedSurvey, tied: TiedWell, background_logs: Tensor) -> "WellComparison":
        """The logs are limited to the band of the working interval, as every estimate is."""
        axis = survey.stacks.axis
        ln_elastic = resample(tied.well.sample(axis)[0].float(), survey.axis.count)
        logged, background = properties_of(resample(torch.stack([ln_elastic, background_logs]), axis.count))
        return cls(tied, axis, logged, background)

    def score(self, estimate: Tensor) -> Scores:
        complete = self.tied.complete
        squared = (estimate - self.logged)[:, complete].square().mean(-1)
        both = torch.stack([estimate, self.logged])
        band = torch.cat([_seismic_band(both[..., piece], self.axis.interval) for piece in unbroken(complete)], -1)
        agreement = correlation(*(band - band.mean(-1, keepdim=True)))
        return {
            p: {"mse": float(squared[i]), "band_correlation": float(agreement[i])} for i, p in enumerate(PROPERTIES)
        }

    def result_scores(self) -> Scores:
        assert self.estimate is not None
        scores = self.score(self.estimate)
        if self.bounds:
            inside = ((self.bounds[0] <= self.logged) & (self.logged <= self.bounds[1]))[:, self.tied.complete]
            for name, row in zip(PROPERTIES, inside, strict=True):
                scores[name]["p10_p90_coverage"] = float(row.float().mean())
        return scores

    def metrics(self) -> dict[str, object]:
        found: dict[str, object] = {"blind": self.tied.well.blind, "low_frequency_model": self.score(self.background)}
        return found if self.estimate is None else found | {"result": self.result_scores()}


def mean_scores(scores: list[Scores]) -> Scores:
    return {p: {key: float(np.mean([s[p][key] for s in scores])) for key in scores[0][p]} for p in PROPERTIES}


def _seismic_band(traces: Tensor, interval: float) -> Tensor:
    """6-10-35-45 Hz, where a low-frequency model cannot help."""
    return lowpass(traces, interval, (35, 45)) - lowpass(traces, interval, (6, 10))
