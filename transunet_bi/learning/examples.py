"""Pairs of seismic and logs, from the wells and from pseudo-wells."""

from collections.abc import Collection
from typing import NamedTuple

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.stack_noise import StackNoise
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Prior
from transunet_bi.learning.log_library import OVERSAMPLING
from transunet_bi.learning.pseudo_wells import PseudoWells
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.recording import Recorder
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample

MARGIN = 12
"""Working samples modelled beyond each end of a pseudo-well, whose reflections reach into it."""


class Examples(NamedTuple):
    """A batch of traces at the working interval, with amplitudes in units of reflectivity."""

    stacks: Tensor
    """(trace, stack, time): the seismic."""
    background: Tensor
    """(trace, 3, time): the low-frequency model, as ln Vp, ln Vs (km/s) and ln ρ (g/cm³)."""
    detail: Tensor
    """(trace, 3, time): what other wells add to the low-frequency model at higher frequencies."""
    ln_elastic: Tensor
    """(trace, 3, time): the true ln Vp, ln Vs and ln ρ."""
    known: Tensor
    """(trace, 1, time): the weight of each sample, which is zero where the logs were not measured."""

    @property
    def properties(self) -> Tensor:
        """(trace, 3, time): the true E/λ, E (GPa) and ρ (g/cm³)."""
        return properties_of(self.ln_elastic)

    @property
    def prior(self) -> Prior:
        """What is known of the rocks before their seismic is seen."""
        return Prior(self.background, self.detail)

    def select(self, traces: Tensor | slice) -> "Examples":
        """The examples at these indices."""
        return Examples(*(part[traces] for part in self))

    def to(self, device: torch.device) -> "Examples":
        """The examples on this device."""
        return Examples(*(part.to(device) for part in self))


def join(examples: list[Examples]) -> Examples:
    """Several batches of equal length in time, as one."""
    return Examples(*(torch.cat(parts) for parts in zip(*examples, strict=True)))


class Simulator:
    """Draws pseudo-wells, and gives each the stacks and the prior that this survey would."""

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        settings: DataSettings,
        noise: StackNoise,
        excluded: Collection[str] = (),
    ) -> None:
        self.rocks = PseudoWells(survey, prior_model, settings, excluded)
        self.recorder = Recorder(survey, noise, settings.recording)
        self.interval = prior_model.interval
        self.kriging_weight = prior_model.kriging_weight
        self.cokriging = prior_model.cokriging

    def draw(self, sampler: Sampler, count: int) -> Examples:
        """Examples of `count` working samples."""
        padded = count + 2 * MARGIN
        window = slice(MARGIN, -MARGIN)
        columns = self.rocks.draw(sampler, OVERSAMPLING * padded)
        ln_elastic = resample(columns.ln_elastic, padded)
        kriged = resample(columns.kriged, padded)[..., window]

        if cokriging := self.cokriging:
            velocity_error = cokriging.misfit * sampler.smooth(padded, 3 * cokriging.smoothing / self.interval)
            seismic_velocity = cokriging.seen(ln_elastic[:, 0]) + velocity_error
            kriged = cokriging.apply(kriged, seismic_velocity[:, window], columns.variance)
        background = lowpass(kriged, self.interval)
        detail = self.kriging_weight * (kriged - background)
        if columns.given is not None:
            background = lowpass(resample(columns.given, padded)[..., window], self.interval)

        stacks = self.recorder.record(sampler, columns.ln_elastic, columns.delta)
        known = torch.ones(sampler.traces, 1, count)
        return Examples(stacks[..., window], background, detail, ln_elastic[..., window], known)
