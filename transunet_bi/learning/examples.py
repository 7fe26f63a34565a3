"""Pairs of seismic and logs, from the wells and from pseudo-wells."""

from typing import NamedTuple

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.conditioning import neighbours
from transunet_bi.inverter import Block, Prior
from transunet_bi.learning.log_library import OVERSAMPLING
from transunet_bi.learning.pseudo_wells import PseudoWells
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.recording import Recorder
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample

_MARGIN = 12
"""Working samples modelled beyond each end of a pseudo-well, whose reflections reach into it."""


class Examples(NamedTuple):
    """A batch of traces at the working interval, with amplitudes in units of reflectivity."""

    lateral_means: Tensor
    """(trace, level, stack, time): each trace, and its means over 3 × 3 and 9 × 9 traces."""
    background: Tensor
    """(trace, 3, time): the low-frequency model, as ln Vp, ln Vs (km/s) and ln ρ (g/cm³)."""
    detail: Tensor
    """What other wells add to that at higher frequencies."""
    ln_elastic: Tensor
    """The true rocks, in the same variables."""
    known: Tensor
    """(trace, 1, time): one where the logs were measured."""

    @property
    def stacks(self) -> Tensor:
        """(trace, stack, time)."""
        return self.lateral_means[:, 0]

    @property
    def properties(self) -> Tensor:
        """(trace, 3, time): the true E/λ, E (GPa) and ρ (g/cm³)."""
        return properties_of(self.ln_elastic)

    @property
    def prior(self) -> Prior:
        return Prior(self.background, self.detail)

    def select(self, traces: Tensor | slice) -> "Examples":
        return Examples(*(part[traces] for part in self))


def join(examples: list[Examples]) -> Examples:
    return Examples(*(torch.cat(parts) for parts in zip(*examples, strict=True)))


def well_examples(model: LowFrequencyModel) -> Examples:
    """The recorded seismic at each well, with a prior that was built without that well."""
    examples = []
    for well in model.held_out:
        track = model.survey.track(well.tied.well)
        block = Block.read(model.survey, model, track.grid, neighbours.HALO)
        lateral_means = track.pick(neighbours.lateral_means_of(block.stacks, block.live), block.grid)
        prior, known = model.held_out_prior(well), torch.from_numpy(well.complete).float()[None]
        examples.append(
            Examples(*(x[None] for x in (lateral_means, prior.background, prior.detail, well.ln_elastic, known)))
        )
    return join(examples)


class Simulator:
    def __init__(self, model: LowFrequencyModel, settings: DataSettings) -> None:
        self.rocks, self.recorder = PseudoWells(model, settings), Recorder(model.survey, settings.recording)
        self.interval, self.kriging_weight, self.cokriging = model.interval, model.kriging_weight, model.cokriging

    def draw(self, sampler: Sampler, count: int) -> Examples:
        """Examples of `count` working samples."""
        padded, window = count + 2 * _MARGIN, slice(_MARGIN, -_MARGIN)
        columns = self.rocks.draw(sampler, OVERSAMPLING * padded)
        ln_elastic, kriged = (resample(curves, padded) for curves in (columns.ln_elastic, columns.kriged))
        if cokriging := self.cokriging:
            error = cokriging.misfit * sampler.smooth(padded, 3 * cokriging.smoothing / self.interval)
            velocity = cokriging.seen(ln_elastic[:, 0]) + error
            kriged = cokriging.apply(kriged[..., window], velocity[:, window], columns.variance)
        else:
            kriged = kriged[..., window]
        low = lowpass(kriged, self.interval)
        background = (
            low if columns.given is None else lowpass(resample(columns.given, padded)[..., window], self.interval)
        )
        lateral_means = self.recorder.record(sampler, columns.ln_elastic)[..., window]
        detail, known = self.kriging_weight * (kriged - low), torch.ones(sampler.traces, 1, count)
        return Examples(lateral_means, background, detail, ln_elastic[..., window], known)
