"""Rocks that the survey might hold: its own succession or pieces of its logs, with gas beds and beds of new rock."""

from collections.abc import Collection
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.learning.facies import lithology_shares, with_facies, with_hydrocarbon
from transunet_bi.learning.log_library import OVERSAMPLING, LogLibrary
from transunet_bi.learning.new_beds import with_new_beds
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.sampler import Sampler
from transunet_bi.learning.succession import Succession, lens_outlines
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import capped, change_between, perturb
from transunet_bi.physics.spectra import Spectrum

MOST_FROM_SUCCESSION = 0.85
"""The largest share of pseudo-wells that is grown from the succession. The rest bring the offset wells' rocks too."""

CLEAR_SUCCESSION = 0.4
"""The share of a well's beds that the other wells predict, from which the succession has its largest share."""

AWAY_FROM_WELLS = (0.4, 1.2)
"""The range of the kriging variance of a pseudo-well that is grown from the succession."""

_TREND_HZ = (1.0, 4.0)
"""With `novelty`, a lens takes these frequencies from its host, so that lenses do not blur the trend with depth."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The logs of pseudo-wells, oversampled."""

    ln_elastic: Tensor
    """(trace, 3, time): the true rocks."""
    kriged: Tensor
    """(trace, 3, time): what other wells would say of those rocks."""
    given: Tensor | None
    """(trace, 3, time): its low frequencies are the low-frequency model, where the survey gives one."""
    variance: Tensor
    """(trace,): the kriging variance, from 0 at a well to about 1 far from any."""
    delta: Tensor
    """(trace, 1, time): Thomsen's δ, less that of the rocks around."""


class PseudoWells:
    """Draws columns of rock for a survey. No rock comes from the `excluded` wells."""

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        settings: DataSettings,
        excluded: Collection[str] = (),
    ) -> None:
        self.settings = settings
        self.geology = settings.geology
        self.background_is_given = prior_model.volumes is not None
        self.library = LogLibrary(survey, prior_model, settings.geology, excluded)
        self.succession = Succession(survey, prior_model, settings.geology, settings.lenses, excluded)
        self.interval = self.library.interval
        self.logged_rocks = self.library.complete
        self.lithologies = lithology_shares(self.logged_rocks, self.geology.facies)
        self.spread = _spread_about_trend(prior_model)
        self.log_spectrum = prior_model.log_spectrum()
        self.error_spectrum = prior_model.error_spectrum()

        # One where logs are scarce and do not predict each other, and zero where they are ample or do.
        logged_ms = 1000 * self.logged_rocks.shape[-1] * self.interval
        prior_uncertainty = max(1 - logged_ms / self.geology.ample_log_ms, 0) * (1 - prior_model.kriging_weight)
        novelty = min(prior_uncertainty / self.geology.full_novelty, 1) ** 2
        succession_share = MOST_FROM_SUCCESSION * min(prior_model.kriging_weight / CLEAR_SUCCESSION, 1)
        self.gaussian_share = prior_uncertainty if settings.gaussian_share is None else settings.gaussian_share
        self.novelty = novelty if settings.novelty is None else settings.novelty
        self.succession_share = succession_share if settings.succession_share is None else settings.succession_share

    def draw(self, sampler: Sampler, count: int) -> Columns:
        """Columns of `count` oversampled samples."""
        # The beds that are added already make the prior wrong, so only a share of its error at the wells is kept.
        error_share = sampler.uniform(0.0, self.geology.prior_error)[..., None]
        ln_elastic, kriged, background_error = self._from_pieces(sampler, count, error_share)
        variance = error_share.flatten().square()

        if self.succession_share:
            grown = sampler.chance(self.succession_share)[..., None]
            grown_rock, grown_kriged = self.succession.draw(sampler, count)
            ln_elastic = torch.where(grown, grown_rock, ln_elastic)
            kriged = torch.where(grown, grown_kriged, kriged)
            variance = torch.where(grown.flatten(), sampler.uniform(*AWAY_FROM_WELLS).flatten(), variance)

        gas = self._bed(sampler, count, self.geology.gas_thickness_ms, self.settings.gas_share)
        ln_elastic = ln_elastic.lerp(with_hydrocarbon(sampler, ln_elastic, self.geology), gas)
        share = self.settings.new_bed_share
        ln_elastic, delta = with_new_beds(sampler, ln_elastic, self.logged_rocks, self.interval, share)
        ln_elastic = capped(ln_elastic)

        given = None
        if self.background_is_given:
            given = ln_elastic + error_share * sampler.sign()[..., None] * background_error
        return Columns(ln_elastic, kriged, given, variance, delta)

    def _from_pieces(self, sampler: Sampler, count: int, error_share: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Pieces of log, stretched, flipped and spliced: their rocks, their kriging and the background's error."""
        geology = self.geology
        library = self.library
        piece, path = library.path(sampler, count)
        curves = library.along(piece, path)
        for _ in range(self.settings.splices):
            bed = self._bed(sampler, count, geology.splice_thickness_ms, geology.splice_share)
            curves = curves.lerp(library.along(*library.path(sampler, count)), bed)
        base, kriged, background_error, estimated = curves.split(3, 1)
        base = perturb(base, geology.filled_log_error * estimated * self._gaussian(sampler, self.error_spectrum, count))
        gaussian_rock = perturb(lowpass(base, self.interval), self._gaussian(sampler, self.log_spectrum, count))
        base = torch.where(sampler.chance(self.gaussian_share)[..., None], gaussian_rock, base)

        ln_elastic = base
        for _ in range(self.settings.lenses):
            lens_rock = self._lens_rock(sampler, piece, path, base)
            ln_elastic = ln_elastic.lerp(lens_rock, lens_outlines(sampler, count, self.interval, geology))
        if share := self.novelty * self.settings.facies_share:
            ln_elastic = with_facies(sampler, ln_elastic, self.interval, share, self.lithologies, geology)
        ln_elastic = perturb(ln_elastic, error_share * self._unseen_change(sampler, count))

        # The rocks scatter about the kriged low frequencies, and not those about the rocks. Otherwise, and with the
        # errors of a few wells left out, the network would learn to pull every trend toward the mean of the logs.
        detail = error_share * (kriged - base)
        return ln_elastic, base + detail - lowpass(detail, self.interval), background_error

    def _lens_rock(self, sampler: Sampler, piece: Tensor, path: Tensor, host: Tensor) -> Tensor:
        """(trace, 3, time): the rock from a little above or below on the same piece of log, with a random shift."""
        offset = sampler.sign() * sampler.log_uniform(*_seconds(self.geology.lens_source_ms)) / self.interval
        shift = self.settings.jitter * (1 + self.novelty) * self.spread @ sampler.normal(3, 1)
        nearby = self.library.along(piece, path + offset)[:, :3]
        return perturb(nearby, shift) + self.novelty * lowpass(host - nearby, self.interval, _TREND_HZ)

    def _unseen_change(self, sampler: Sampler, count: int) -> Tensor:
        """(trace, 3, time): a Gaussian change with the spectrum of the prior's error at the wells left out."""
        size = self.novelty * sampler.uniform(0.0, self.geology.unseen_error)[..., None]
        change = size * self._gaussian(sampler, self.error_spectrum, count)
        if self.background_is_given:
            return change
        trend = lowpass(self._gaussian(sampler, self.error_spectrum, count), self.interval)
        return change + self.geology.low_frequency_error * trend

    def _gaussian(self, sampler: Sampler, spectrum: Spectrum, count: int) -> Tensor:
        """(trace, 3, time): Gaussian curves with this spectrum, oversampled."""
        return resample(sampler.coloured(spectrum, count // OVERSAMPLING, OVERSAMPLING * self.interval), count)

    def _bed(self, sampler: Sampler, count: int, thickness_ms: tuple[float, float], share: float) -> Tensor:
        """One inside a bed and zero outside, in `share` of the traces: (trace, 1, time)."""
        distance = (torch.arange(count) - sampler.uniform(0, count)).abs() * self.interval
        depth_inside = sampler.log_uniform(*_seconds(thickness_ms)) / 2 - distance
        inside = (0.5 + depth_inside / sampler.uniform(*_seconds(self.geology.contact_ms))).clamp(0, 1)
        return (inside * sampler.chance(share))[:, None]


def _spread_about_trend(prior_model: LowFrequencyModel) -> Tensor:
    """(3, 3): the Cholesky factor of the covariance of the logs about their own low frequencies."""
    changes = [
        change_between(lowpass(well.ln_elastic, prior_model.interval), well.ln_elastic)[:, well.complete]
        for well in prior_model.held_out
    ]
    return torch.linalg.cholesky(torch.cat(changes, -1).cov() + 1e-8 * torch.eye(3))


def _seconds(limits_ms: tuple[float, float]) -> tuple[float, float]:
    """A range of times in seconds, from milliseconds."""
    return limits_ms[0] / 1000, limits_ms[1] / 1000
