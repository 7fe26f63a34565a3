"""Rocks that the survey might hold: its logs stretched, flipped and spliced, with lenses, new facies and gas beds."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.learning.facies import lithology_shares, with_facies, with_hydrocarbon
from transunet_bi.learning.log_library import OVERSAMPLING, LogLibrary
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import capped, change_between, perturb
from transunet_bi.physics.spectra import Spectrum

_TREND_HZ = (1.0, 4.0)
"""With `novelty`, a lens takes these frequencies from its host, so that lenses do not blur the trend with depth."""


@dataclass(frozen=True, eq=False)
class Columns:
    """(trace, 3, time) logs."""

    ln_elastic: Tensor
    kriged: Tensor
    """What other wells would say of them."""
    given: Tensor | None
    """Its low frequencies are the low-frequency model, where the survey gives one."""
    variance: Tensor
    """(trace,): of that kriging."""


class PseudoWells:
    def __init__(self, model: LowFrequencyModel, settings: DataSettings) -> None:
        self.settings, self.background_is_given = settings, model.volumes is not None
        self.geology, self.library = settings.geology, LogLibrary(model, settings.geology)
        self.interval = self.library.interval
        changes = [
            change_between(lowpass(well.ln_elastic, model.interval), well.ln_elastic)[:, well.complete]
            for well in model.held_out
        ]
        self.spread = torch.linalg.cholesky(torch.cat(changes, -1).cov() + 1e-8 * torch.eye(3))
        self.spectrum, self.error_spectrum = model.log_spectrum(), model.error_spectrum()
        self.lithologies = lithology_shares(self.library.complete, self.geology.facies)
        scarcity = max(1 - self.library.complete.shape[-1] * self.interval / (self.geology.ample_log_ms / 1000), 0)
        self.ignorance = scarcity * (1 - model.kriging_weight)
        """How little the wells say of the rocks between them: one with scarce logs that do not predict each other."""
        self.gaussian_share = self.ignorance if settings.gaussian_share is None else settings.gaussian_share
        novelty = min(self.ignorance / self.geology.full_novelty, 1) ** 2
        self.novelty = novelty if settings.novelty is None else settings.novelty

    def draw(self, sampler: Sampler, count: int) -> Columns:
        geology, settings, library = self.geology, self.settings, self.library
        piece, path = library.path(sampler, count)
        curves = library.along(piece, path)
        for _ in range(settings.splices):
            bed = self._bed(sampler, count, geology.splice_thickness_ms, geology.splice_share)
            curves = curves.lerp(library.along(*library.path(sampler, count)), bed)
        base, kriged, background_error, estimated = curves.split(3, 1)
        base = perturb(base, geology.filled_log_error * estimated * self._gaussian(sampler, self.error_spectrum, count))
        gaussian = sampler.chance(self.gaussian_share)[..., None]
        unseen = perturb(lowpass(base, self.interval), self._gaussian(sampler, self.spectrum, count))
        ln_elastic = base = torch.where(gaussian, unseen, base)
        for _ in range(settings.lenses):
            offset = sampler.sign() * sampler.log_uniform(*_seconds(geology.lens_source_ms)) / self.interval
            shift = settings.jitter * (1 + self.novelty) * self.spread @ sampler.normal(3, 1)
            nearby = library.along(piece, path + offset)[:, :3]
            nearby = perturb(nearby, shift) + self.novelty * lowpass(base - nearby, self.interval, _TREND_HZ)
            ln_elastic = ln_elastic.lerp(nearby, self._lenses(sampler, count))
        if share := self.novelty * settings.facies_share:
            ln_elastic = with_facies(sampler, ln_elastic, self.interval, share, self.lithologies, geology)
        gas = self._bed(sampler, count, geology.gas_thickness_ms, settings.gas_share)
        ln_elastic = ln_elastic.lerp(with_hydrocarbon(sampler, ln_elastic, geology), gas)
        # The beds above already make the prior wrong, so less of the error that was measured at the wells is kept.
        kept = sampler.uniform(0.0, geology.prior_error)[..., None]
        size = self.novelty * kept * sampler.uniform(0.0, geology.unseen_error)[..., None]
        change = size * self._gaussian(sampler, self.error_spectrum, count)
        if not self.background_is_given:
            error = lowpass(self._gaussian(sampler, self.error_spectrum, count), self.interval)
            change += geology.low_frequency_error * kept * error
        ln_elastic = capped(perturb(ln_elastic, change))
        given = ln_elastic + kept * sampler.sign()[..., None] * background_error if self.background_is_given else None
        # The rocks scatter about the kriged low frequencies, and not those about the rocks. Otherwise, and with the
        # errors of a few wells left out, the network would learn to pull every trend toward the mean of the logs.
        detail = kept * (kriged - base)
        return Columns(ln_elastic, base + detail - lowpass(detail, self.interval), given, kept.flatten().square())

    def _gaussian(self, sampler: Sampler, spectrum: Spectrum, count: int) -> Tensor:
        return resample(sampler.coloured(spectrum, count // OVERSAMPLING, OVERSAMPLING * self.interval), count)

    def _bed(self, sampler: Sampler, count: int, thickness_ms: tuple[float, float], share: float) -> Tensor:
        """One inside a bed and zero outside, in `share` of the traces: (trace, 1, time)."""
        distance = (torch.arange(count) - sampler.uniform(0, count)).abs() * self.interval
        depth_inside = sampler.log_uniform(*_seconds(thickness_ms)) / 2 - distance
        inside = (0.5 + depth_inside / sampler.uniform(*_seconds(self.geology.contact_ms))).clamp(0, 1)
        return (inside * sampler.chance(share))[:, None]

    def _lenses(self, sampler: Sampler, count: int) -> Tensor:
        geology = self.geology
        field = sampler.smooth(count, geology.lens_length_ms / 1000 / self.interval)
        excess = field - sampler.uniform(*geology.lens_threshold)
        return (0.5 + excess * sampler.log_uniform(*geology.lens_sharpness)).clamp(0, 1)[:, None]


def _seconds(limits_ms: tuple[float, float]) -> tuple[float, float]:
    return limits_ms[0] / 1000, limits_ms[1] / 1000
