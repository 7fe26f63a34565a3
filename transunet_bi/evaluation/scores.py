"""The one evaluator: how well any estimate matches a well's logs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.inverter import Block, Inverter
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import Elastic, properties_of
from transunet_bi.physics.filters import lowpass, resample, upscaled
from transunet_bi.physics.labels import PERCENTILES, PROPERTIES
from transunet_bi.physics.spectra import correlation, unbroken

Scores = dict[str, dict[str, float]]
"""By quantity, then by measure."""
QUANTITIES = (*PROPERTIES, "vp_vs", "p_impedance")


@dataclass(frozen=True, eq=False)
class WellComparison:
    """Properties along one well as (3, time), over the window at the input's interval."""

    tied: TiedWell
    axis: TimeAxis
    scored: np.ndarray
    """Where all three logs were measured, but not within half a period of the window's ends."""
    logged: Tensor
    background: Tensor
    no_seismic: Tensor
    period: float
    """Seconds: the period at the lowest of the wavelets' peak frequencies."""
    wells_in_survey: int
    """How many wells the survey has, blind or not. The more are searched, the likelier is a large error by chance."""
    estimate: Tensor | None = None
    bounds: list[Tensor] = field(default_factory=list)
    trained_as: str | None = None
    """For a well that is marked blind and is not: the name under which the result learned from it."""
    usual_error: float | None = None
    """The standard deviation of the error in ln(E/λ) at the other wells when they are left out."""
    when_left_out: "WellComparison | None" = None
    """For a well that is not blind: the estimate here when it is left out."""

    @classmethod
    def of(cls, survey: CalibratedSurvey, prior_model: LowFrequencyModel, tied: TiedWell) -> "WellComparison":
        """The logs are upscaled to the working interval, by a Gaussian whose standard deviation is half of it."""
        axis = survey.stacks.axis
        track = survey.track(tied.well)
        prior, working = prior_model.at(track.grid, track.mask(track.grid)), survey.axis
        logged = upscaled(resample(tied.well.sample(axis)[0].float(), working.count), working.interval)
        curves = torch.stack([logged, track.pick(prior.background), track.pick(prior.mean)])
        period = 1 / min(tie.wavelet.peak_hz for tie in survey.ties)
        margin = period / 2
        scored = tied.complete & (axis.start + margin <= axis.times) & (axis.times <= axis.end - margin)
        if scored.sum() < 2:
            scored = tied.complete
        logged, background, no_seismic = properties_of(resample(curves, axis.count))
        return cls(tied, axis, scored, logged, background, no_seismic, period, len(survey.source.wells))

    @property
    def name(self) -> str:
        return self.tied.well.name

    @property
    def blind(self) -> bool:
        return self.tied.well.blind and self.trained_as is None

    def with_volumes(self, volumes: Mapping[str, Tensor]) -> "WellComparison":
        """With the estimate and any bounds among these traces along it."""

        def properties(suffix: str) -> Tensor:
            return torch.stack([volumes[name + suffix] for name in PROPERTIES])

        bounds = [properties(f"_{p}") for p in PERCENTILES if f"{PROPERTIES[0]}_{p}" in volumes]
        return replace(self, estimate=properties(""), bounds=bounds)

    def inverted(
        self, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel
    ) -> "WellComparison":
        """Inverts only the traces that it passes through."""
        track = self.tied.well.track(survey.stacks.grid, self.axis)
        with torch.no_grad():
            block = Block.read(survey, prior_model, track.grid, inverter.halo)
            estimate = inverter.invert(replace(block, wanted=track.mask(block.grid)))
        volumes = estimate.volumes(inverter.volume_names, self.axis.count)
        return self.with_volumes({name: track.follow(values) for name, values in volumes.items()})

    @cached_property
    def error(self) -> Tensor:
        """ln(log/estimate) of each property, at the scored samples."""
        assert self.estimate is not None
        return (self.logged / self.estimate).log()[:, self.scored]

    @property
    def inside(self) -> Tensor:
        """Whether each scored sample lies between P10 and P90."""
        return ((self.bounds[0] <= self.logged) & (self.logged <= self.bounds[1]))[:, self.scored]

    def band(self, curves: Tensor) -> Tensor:
        """The scored samples within 6-10-35-45 Hz, where a low-frequency model cannot help."""
        interval, pieces = self.axis.interval, [curves[..., piece] for piece in unbroken(self.scored)]
        band = torch.cat([lowpass(x, interval, (35, 45)) - lowpass(x, interval, (6, 10)) for x in pieces], -1)
        return band - band.mean(-1, keepdim=True)

    def score(self, estimate: Tensor) -> Scores:
        both = _quantities(torch.stack([estimate, self.logged]))
        ours, theirs = both[..., self.scored]
        measures = {
            "mse": (ours - theirs).square().mean(-1),
            "log_mse": (ours / theirs).log().square().mean(-1),
            "band_correlation": correlation(*self.band(both)),
        }
        return {name: {key: float(x[row]) for key, x in measures.items()} for row, name in enumerate(QUANTITIES)}

    def result_scores(self) -> Scores:
        assert self.estimate is not None
        scores = self.score(self.estimate)
        for name, row in zip(PROPERTIES, self.inside if self.bounds else (), strict=False):
            scores[name]["p10_p90_coverage"] = float(row.float().mean())
        return scores

    def metrics(self) -> dict[str, object]:
        found: dict[str, object] = {"blind": self.blind} | ({"trained_as": self.trained_as} if self.trained_as else {})
        found |= {"low_frequency_model": self.score(self.background), "no_seismic": self.score(self.no_seismic)}
        return found if self.estimate is None else found | {"result": self.result_scores()}


def mean_scores(scores: Sequence[Scores]) -> Scores:
    return {q: {key: float(np.mean([s[q][key] for s in scores])) for key in scores[0][q]} for q in QUANTITIES}


def _quantities(properties: Tensor) -> Tensor:
    """`QUANTITIES`, with P-impedance in km/s · g/cm³."""
    rock = Elastic.from_properties(properties)
    return torch.cat([properties, torch.stack([rock.vp / rock.vs, rock.vp * rock.density], -2)], -2)
