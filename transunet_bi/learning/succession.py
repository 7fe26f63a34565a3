"""Pseudo-wells grown from the survey's own succession, with formations thicker, thinner and missing.

They keep each formation near its own level, so the network learns to know it there by its reflections.
"""

from collections.abc import Collection
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn.functional import avg_pool1d

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.learning.beliefs import Geology
from transunet_bi.learning.log_library import OVERSAMPLING
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.filters import interpolate, resample
from transunet_bi.physics.perturbation import perturb
from transunet_bi.physics.spectra import matrix_root

LEAST_SHIFT = 0.001
"""Seconds: the smallest standard deviation of the shift of a pseudo-well's beds from their level at the well."""

LARGEST_SHIFT = (0.006, 0.1)
"""Seconds: the largest such standard deviation, where the wells' beds correlate perfectly and where they do not."""

SHIFT_LENGTH = 0.12
"""Seconds over which that shift changes, which makes formations thicker and thinner."""

MISSING_SHARE = 0.5
"""The chance that a section is missing, as at a fault, where the wells' beds do not correlate at all."""

MISSING_THICKNESS = (0.004, 0.03)
"""Seconds of two-way time that are missing."""

FORMATION_THICKNESS = (0.03, 0.2)
"""Seconds: the mean thickness of the formations of a pseudo-well, each of which changes its rock as a whole."""

TREND_LENGTH = 0.25
"""Seconds over which the change to the trend with depth varies."""

LARGEST_CHANGE = 0.5
"""The largest size of each change to the rocks, over the error of the prior at a well left out.

The trend, the formations and the beds each change. Together they can then err by about as much as that prior.
"""

MIXING_LENGTH = 0.03
"""Seconds over which one well's rocks give way to another's."""

MIXING_ODDS = (-4.0, 2.0)
"""The range of the mean of the Gaussian field that is positive where the second well's rocks prevail."""

NEAR_A_WELL = 1 / 3
"""The share of pseudo-wells whose prior holds the well that they were grown from."""

_END_MARGIN = 8
"""Samples by which a pseudo-well may pass the ends of the window."""


class Succession:
    """Draws logs from the wells as they were flattened for kriging. No rock comes from the `excluded` wells."""

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        geology: Geology,
        lenses: int,
        excluded: Collection[str],
    ) -> None:
        kriging = prior_model.kriging
        self.geology = geology
        self.lenses = lenses
        self.interval = prior_model.interval / OVERSAMPLING
        count = round(kriging.axis.count * kriging.axis.interval / self.interval)
        self.logs = resample(kriging.whole_logs, count)
        self.kriged_logs = resample(kriging.ln_elastic, count)
        self.well_odds = torch.tensor([float(name not in excluded) for name in kriging.names])
        self.window_top = (survey.axis.start - kriging.axis.start) / self.interval
        self.window_length = OVERSAMPLING * survey.axis.count
        self.error_spectrum = prior_model.usual_error_spectrum()
        error_covariance = self.error_spectrum.variances(256, prior_model.interval).mean(-1)
        self.error_root = matrix_root(error_covariance).float()
        self.shrinkage = replace(prior_model.shrinkage, interval=self.interval)
        self.missing_share = MISSING_SHARE * (1 - prior_model.kriging_weight)
        alike, unlike = LARGEST_SHIFT
        self.largest_shift = unlike + (alike - unlike) * prior_model.kriging_weight

    def draw(self, sampler: Sampler, count: int) -> tuple[Tensor, Tensor]:
        """Logs, and what kriging would say of them, each as (trace, 3, `count` oversampled samples)."""
        slack = self.window_length - count
        top = self.window_top + sampler.uniform(min(slack, 0) - _END_MARGIN, max(slack, 0) + _END_MARGIN)
        levels = top + torch.arange(count)

        well, places, rock = self._column(sampler, levels)
        _, _, second_rock = self._column(sampler, levels)
        field = sampler.uniform(*MIXING_ODDS) + sampler.smooth(count, MIXING_LENGTH / self.interval)
        rock = rock.lerp(second_rock, torch.sigmoid(field * sampler.log_uniform(0.6, 4))[:, None])

        for _ in range(self.lenses):
            offset = sampler.sign() * sampler.log_uniform(*self.geology.lens_source_ms) / 1000 / self.interval
            nearby = interpolate(self.logs[well], places + offset)
            rock = rock.lerp(nearby, lens_outlines(sampler, count, self.interval, self.geology))

        trend = torch.stack([sampler.smooth(count, TREND_LENGTH / self.interval) for _ in range(3)], 1)
        rock = perturb(rock, _size(sampler) * (self.error_root @ trend))
        return rock, self._kriged(sampler, well, levels)

    def _column(self, sampler: Sampler, levels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """One well for each trace, the places along its logs that come to these levels, and the changed rocks."""
        count = levels.shape[-1]
        well = sampler.choice(self.well_odds)[:, 0]

        shift = sampler.log_uniform(LEAST_SHIFT, self.largest_shift) / self.interval
        places = levels + shift * sampler.smooth(count, SHIFT_LENGTH / self.interval)

        gap = sampler.chance(self.missing_share) * sampler.log_uniform(*MISSING_THICKNESS) / self.interval
        below_gap = (torch.arange(count) - sampler.uniform(0, count)).clamp(0, 1)
        places = places + gap * (below_gap - sampler.uniform())

        beds = sampler.coloured(self.error_spectrum, count // OVERSAMPLING, self.interval * OVERSAMPLING)
        change = _size(sampler) * resample(beds, count) + _size(sampler) * self._formations(sampler, count)
        return well, places, perturb(interpolate(self.logs[well], places), change)

    def _formations(self, sampler: Sampler, count: int) -> Tensor:
        """(trace, 3, time): a change that is constant within each formation, as large as the error of the prior."""
        is_top = sampler.uniform(count=count) < self.interval / sampler.log_uniform(*FORMATION_THICKNESS)
        formation = is_top.cumsum(-1)
        changes = self.error_root @ sampler.normal(3, int(formation.max()) + 1)
        blocky = changes.gather(2, formation[:, None].expand(-1, 3, -1))
        return avg_pool1d(blocky, 3, 1, 1, count_include_pad=False)

    def _kriged(self, sampler: Sampler, well: Tensor, levels: Tensor) -> Tensor:
        """A mean of the wells with random (Dirichlet) weights, which mostly leave out each trace's own well."""
        weights = -sampler.uniform(1e-6, 1, len(self.logs)).log()
        weights[torch.arange(sampler.traces), well] *= sampler.chance(NEAR_A_WELL)[:, 0] + 1e-3
        kriged = torch.einsum("nw,wct->nct", weights / weights.sum(1, keepdim=True), self.kriged_logs)
        kriged = interpolate(kriged, levels + LEAST_SHIFT / self.interval * sampler.normal(1))
        return self.shrinkage.apply(kriged, torch.ones(sampler.traces))


def lens_outlines(sampler: Sampler, count: int, interval: float, geology: Geology) -> Tensor:
    """(trace, 1, time): one inside lenses and zero outside them, from a Gaussian field that is cut at a threshold."""
    field = sampler.smooth(count, geology.lens_length_ms / 1000 / interval)
    excess = field - sampler.uniform(*geology.lens_threshold)
    return (0.5 + excess * sampler.log_uniform(*geology.lens_sharpness)).clamp(0, 1)[:, None]


def _size(sampler: Sampler) -> Tensor:
    """(trace, 1, 1): the size of one change to the rocks."""
    return sampler.uniform(0, LARGEST_CHANGE)[..., None]
