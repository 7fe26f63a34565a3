"""The logs that pseudo-wells are cut from."""

from collections.abc import Collection

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.learning.beliefs import Geology
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.spectra import unbroken
from transunet_bi.survey.wells import all_three

OVERSAMPLING = 2
"""Pseudo-wells are built and modelled at this many samples to one working sample."""


class LogLibrary:
    """Unbroken pieces of sonic log from the survey's wells and its offset wells, but for those `excluded`.

    A piece has four triples of channels: its logs, what other wells say of them, the error of the low-frequency model
    there, and one wherever a log is an estimate.
    """

    def __init__(
        self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, geology: Geology, excluded: Collection[str] = ()
    ) -> None:
        axis = survey.axis.resampled(OVERSAMPLING * survey.axis.count)
        self.interval, self.geology = axis.interval, geology
        wells = []
        for well in prior_model.held_out:
            if well.tied.well.name in excluded:
                continue
            error = well.background - lowpass(well.ln_elastic, prior_model.interval)
            others = resample(torch.cat([well.kriged, error]), axis.count)
            wells.append((well.tied.well.sample(axis)[0].float(), others, well.measured.repeat(OVERSAMPLING, 1)))
        for offset in survey.source.offset_wells:
            logs, measured = offset.sample(axis.interval)
            logs = (survey.trends.completed(logs, measured) if survey.trends else logs).float()
            wells.append((logs, torch.cat([lowpass(logs, axis.interval), torch.zeros_like(logs)]), measured))
        pieces = [
            torch.cat([logs, others, torch.from_numpy(~measured).float()])[:, run]
            for logs, others, measured in wells
            for run in unbroken(measured[0] if survey.trends else all_three(measured), OVERSAMPLING * SHORTEST_PIECE)
        ]
        self.samples = torch.cat(pieces, -1).T.contiguous()
        self.lengths = torch.tensor([float(piece.shape[-1]) for piece in pieces])
        self.starts = self.lengths.cumsum(0) - self.lengths

    @property
    def complete(self) -> Tensor:
        """(3, sample): where all three logs were measured."""
        return self.samples[self.samples[:, -3:].amax(1) == 0, :3].T

    def path(self, sampler: Sampler, count: int) -> tuple[Tensor, Tensor]:
        """A piece of log, and the positions along it of a stretched and perhaps flipped copy."""
        geology, piece = self.geology, sampler.choice(self.lengths)
        warp = geology.warp * sampler.smooth(count, geology.warp_length_ms / 1000 / self.interval)
        travelled = (sampler.sign(geology.inverted_share) * sampler.log_uniform(*geology.stretch) * warp.exp()).cumsum(
            -1
        )
        centre = sampler.uniform((1 - geology.slide) / 2, (1 + geology.slide) / 2)
        return piece, centre * self.lengths[piece] + travelled - travelled[:, count // 2, None]

    def along(self, piece: Tensor, path: Tensor) -> Tensor:
        """(trace, channel, time) on a path, which turns back at the ends of its piece."""
        span = self.lengths[piece] - 1
        position = self.starts[piece] + span - (path % (2 * span) - span).abs()
        below = position.long().clamp(max=len(self.samples) - 2)
        first, second = (torch.nn.functional.embedding(index, self.samples) for index in (below, below + 1))
        return first.lerp(second, (position - below)[..., None]).mT.contiguous()
