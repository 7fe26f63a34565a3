"""The logs that pseudo-wells are cut from."""

from collections.abc import Collection

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import embedding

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
    there, and one wherever a log is an estimate. Each triple is of ln Vp, ln Vs and ln ρ.

    Attributes:
        interval: Seconds between samples.
        samples: (sample, channel): all the pieces, end to end.
        starts: The first sample of each piece.
        lengths: The number of samples in each piece.
    """

    def __init__(
        self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, geology: Geology, excluded: Collection[str] = ()
    ) -> None:
        axis = survey.axis.resampled(OVERSAMPLING * survey.axis.count)
        self.interval = axis.interval
        self.geology = geology

        pieces = []
        for well in prior_model.held_out:
            if well.tied.well.name in excluded:
                continue
            logs, _ = well.tied.well.sample(axis)
            background_error = well.background - lowpass(well.ln_elastic, prior_model.interval)
            from_other_wells = resample(torch.cat([well.kriged, background_error]), axis.count)
            pieces += _pieces(survey, logs, from_other_wells, well.measured.repeat(OVERSAMPLING, 1))
        for offset_well in survey.source.offset_wells:
            logs, measured = offset_well.sample(axis.interval)
            if survey.trends:
                logs = survey.trends.completed(logs, measured)
            # No kriging reaches an offset well, so its own trend stands in for what other wells say.
            trend = lowpass(logs.float(), axis.interval)
            pieces += _pieces(survey, logs, torch.cat([trend, torch.zeros_like(trend)]), measured)

        self.samples = torch.cat(pieces, -1).T.contiguous()
        self.lengths = torch.tensor([float(piece.shape[-1]) for piece in pieces])
        self.starts = self.lengths.cumsum(0) - self.lengths

    @property
    def complete(self) -> Tensor:
        """(3, sample): the logs, wherever all three were measured."""
        none_estimated = self.samples[:, -3:].amax(1) == 0
        return self.samples[none_estimated, :3].T

    def path(self, sampler: Sampler, count: int) -> tuple[Tensor, Tensor]:
        """A piece for each trace, and the (trace, count) positions along it of a stretched and perhaps flipped copy."""
        geology = self.geology
        piece = sampler.choice(self.lengths)
        ln_warp = geology.warp * sampler.smooth(count, geology.warp_length_ms / 1000 / self.interval)
        strides = sampler.sign(geology.inverted_share) * sampler.log_uniform(*geology.stretch) * ln_warp.exp()
        travelled = strides.cumsum(-1)
        centre = sampler.uniform((1 - geology.slide) / 2, (1 + geology.slide) / 2) * self.lengths[piece]
        return piece, centre + travelled - travelled[:, count // 2, None]

    def along(self, piece: Tensor, path: Tensor) -> Tensor:
        """(trace, channel, time): each trace's piece at the positions of its path, which turns back at the ends."""
        span = self.lengths[piece] - 1
        position = self.starts[piece] + span - (path % (2 * span) - span).abs()
        index = position.long().clamp(max=len(self.samples) - 2)
        before = embedding(index, self.samples)
        after = embedding(index + 1, self.samples)
        return before.lerp(after, (position - index)[..., None]).mT.contiguous()


def _pieces(survey: CalibratedSurvey, logs: Tensor, from_other_wells: Tensor, measured: np.ndarray) -> list[Tensor]:
    """One well's unbroken pieces, each (channel, time). Sonic alone will do where rock trends filled the other logs."""
    estimated = torch.from_numpy(~measured).float()
    channels = torch.cat([logs.float(), from_other_wells, estimated])
    usable = measured[0] if survey.trends else all_three(measured)
    return [channels[:, run] for run in unbroken(usable, OVERSAMPLING * SHORTEST_PIECE)]
