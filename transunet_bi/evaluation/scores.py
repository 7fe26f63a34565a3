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
"""Scores by quantity and then by measure, as in `scores["density"]["mse"]`."""

QUANTITIES = (*PROPERTIES, "vp_vs", "p_impedance")
"""What is scored at a well."""

INDEPENDENT_SECONDS = 0.04
"""The length of log that gives one independent value of a method's error: about a seismic period."""

BAND_LOW_HZ = (6, 10)
"""The low taper of the band that is scored. Above it a low-frequency model cannot help."""

BAND_HIGH_HZ = (35, 45)
"""The high taper of the band that is scored."""


@dataclass(frozen=True, eq=False)
class WellComparison:
    """A well's logs beside what is estimated there.

    Each curve is E/λ, E (GPa) and ρ (g/cm³) as (3, time), over the window at the input's interval.
    """

    tied: TiedWell
    axis: TimeAxis
    scored: np.ndarray
    """(time,): true where all three logs were measured, but not within half a period of the window's ends."""
    logged: Tensor
    """The logs, upscaled to the working interval."""
    background: Tensor
    """The low-frequency model."""
    no_seismic: Tensor
    """The low-frequency model with the detail that the wells predict: the prior of every method."""
    period: float
    """Seconds: the period at the lowest of the wavelets' peak frequencies."""
    wells_in_survey: int
    """How many wells the survey has, blind or not. The more are searched, the likelier is a large error by chance."""
    estimate: Tensor | None = None
    """The answer of the method that is scored."""
    bounds: list[Tensor] = field(default_factory=list)
    """P10 and P90 of the estimate, or nothing where the method gives none."""
    trained_as: str | None = None
    """For a well that is marked blind and is not: the name under which the result learned from it."""
    shared: np.ndarray | None = None
    """(time,): for a well with some log of its own, the rest, which the result learned from and is not `scored`."""
    shared_with: tuple[str, ...] = ()
    """The wells that have that `shared` log too."""
    usual_error: float | None = None
    """The standard deviation of the error in ln(E/λ) at the other wells when they are left out."""
    when_left_out: "WellComparison | None" = None
    """For a well that is not blind: the estimate here when it is left out."""

    @classmethod
    def of(cls, survey: CalibratedSurvey, prior_model: LowFrequencyModel, tied: TiedWell) -> "WellComparison":
        """The well beside the prior, with no estimate yet.

        The logs are upscaled to the working interval, by a Gaussian whose standard deviation is half of it.
        """
        axis = survey.stacks.axis
        track = survey.track(tied.well)
        prior = prior_model.at(track.grid, track.mask(track.grid))
        ln_elastic, _ = tied.well.sample(axis)
        logged = upscaled(resample(ln_elastic.float(), survey.axis.count), survey.axis.interval)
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
        """Whether the well is marked blind, and the result has not learned from it under any name."""
        return self.tied.well.blind and self.trained_as is None

    def with_volumes(self, volumes: Mapping[str, Tensor]) -> "WellComparison":
        """With the estimate and any bounds, from the (time,) trace of each volume along the well."""

        def properties(suffix: str) -> Tensor:
            return torch.stack([volumes[name + suffix] for name in PROPERTIES])

        bounds = [properties(f"_{p}") for p in PERCENTILES if f"{PROPERTIES[0]}_{p}" in volumes]
        return replace(self, estimate=properties(""), bounds=bounds)

    def inverted(
        self, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel
    ) -> "WellComparison":
        """With the estimate of this method, which inverts only the traces that the well passes through."""
        track = self.tied.well.track(survey.stacks.grid, self.axis)
        with torch.no_grad():
            block = Block.read(survey, prior_model, track.grid, inverter.halo)
            estimate = inverter.invert(replace(block, wanted=track.mask(block.grid)))
        volumes = estimate.volumes(inverter.volume_names, self.axis.count)
        return self.with_volumes({name: track.follow(values) for name, values in volumes.items()})

    @cached_property
    def error(self) -> Tensor:
        """(property, scored sample): ln(log/estimate)."""
        assert self.estimate is not None
        return (self.logged / self.estimate).log()[:, self.scored]

    @property
    def inside(self) -> Tensor:
        """(property, scored sample): whether the log lies between P10 and P90."""
        p10, p90 = self.bounds
        return ((p10 <= self.logged) & (self.logged <= p90))[:, self.scored]

    def band(self, curves: Tensor) -> Tensor:
        """The scored samples of (..., time) curves, filtered to 6-10-35-45 Hz one unbroken piece at a time."""
        interval = self.axis.interval
        filtered = []
        for samples in unbroken(self.scored):
            piece = curves[..., samples]
            filtered.append(lowpass(piece, interval, BAND_HIGH_HZ) - lowpass(piece, interval, BAND_LOW_HZ))
        band = torch.cat(filtered, -1)
        return band - band.mean(-1, keepdim=True)

    def score(self, estimate: Tensor) -> Scores:
        """How well (3, time) properties match the logs."""
        both = _quantities(torch.stack([estimate, self.logged]))
        estimated, logged = both[..., self.scored]
        measures = {
            "mse": (estimated - logged).square().mean(-1),
            "log_mse": (estimated / logged).log().square().mean(-1),
            "band_correlation": correlation(*self.band(both)),
            "log_band_correlation": correlation(*self.band(both.log())),
        }
        scores = {}
        for row, quantity in enumerate(QUANTITIES):
            scores[quantity] = {measure: float(values[row]) for measure, values in measures.items()}
        return scores

    def result_scores(self) -> Scores:
        """The scores of the estimate, with the share of each log that its error bars hold."""
        assert self.estimate is not None
        scores = self.score(self.estimate)
        if self.bounds:
            for name, inside in zip(PROPERTIES, self.inside, strict=True):
                scores[name]["p10_p90_coverage"] = float(inside.float().mean())
        return scores

    def metrics(self) -> dict[str, object]:
        """This well's entry in metrics.json."""
        found: dict[str, object] = {"blind": self.blind}
        if self.trained_as:
            found["trained_as"] = self.trained_as
        if self.shared is not None:
            times_ms = (1000 * self.axis.times).round(3).tolist()
            spans = [[times_ms[piece][0], times_ms[piece][-1]] for piece in unbroken(self.shared)]
            found["shared_log"] = {"with": list(self.shared_with), "time_ms": spans}
        found["low_frequency_model"] = self.score(self.background)
        found["no_seismic"] = self.score(self.no_seismic)
        if self.estimate is not None:
            found["result"] = self.result_scores()
        return found


def mean_scores(wells: Sequence[Scores]) -> Scores:
    """The mean of each score over several wells."""
    means: Scores = {quantity: {} for quantity in QUANTITIES}
    for quantity in QUANTITIES:
        for measure in wells[0][quantity]:
            means[quantity][measure] = float(np.mean([scores[quantity][measure] for scores in wells]))
    return means


def prior_errors(prior_model: LowFrequencyModel) -> list[Tensor]:
    """ln(log/prior) at each well, with the prior of the other wells: (property, sample) at the working interval."""
    errors = []
    for well in prior_model.held_out:
        ratio = properties_of(well.ln_elastic) / properties_of(prior_model.held_out_prior(well).mean)
        errors.append(ratio.log()[:, well.complete])
    return errors


def _quantities(properties: Tensor) -> Tensor:
    """E/λ, E, ρ, Vp/Vs and P-impedance (km/s · g/cm³) as (..., 5, time), from the first three."""
    rock = Elastic.from_properties(properties)
    derived = torch.stack([rock.vp / rock.vs, rock.vp * rock.density], -2)
    return torch.cat([properties, derived], -2)
