"""Rocks that the survey might hold: its logs stretched, flipped and spliced, with lenses and gas beds."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import SHORTEST_PIECE
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import change_between, k_of, perturb
from transunet_bi.physics.spectra import unbroken
from transunet_bi.rockphysics.fluids import BRINE, Fluid, density_porosity, gassmann

OVERSAMPLING = 2
"""Pseudo-wells are built and modelled at this many samples to one working sample."""


@dataclass(frozen=True, eq=False)
class Columns:
    """(trace, 3, time) logs."""

    ln_elastic: Tensor
    kriged: Tensor
    """What other wells would say of them."""
    unfiltered_background: Tensor
    """Its low frequencies are the low-frequency model."""


class PseudoWells:
    def __init__(self, model: LowFrequencyModel, settings: DataSettings) -> None:
        self.settings, self.background_is_given = settings, model.volumes is not None
        self.geology = settings.geology
        axis = model.survey.axis.resampled(OVERSAMPLING * model.survey.axis.count)
        self.interval = axis.interval
        pieces, changes = [], []
        for well in model.held_out:
            low = lowpass(well.ln_elastic, model.interval)
            others = resample(torch.cat([well.kriged, well.background - low]), axis.count)
            curves = torch.cat([well.tied.well.sample(axis)[0].float(), others])
            runs = unbroken(well.complete.repeat(OVERSAMPLING), OVERSAMPLING * SHORTEST_PIECE)
            pieces += [curves[:, run] for run in runs]
            changes.append(change_between(low, well.ln_elastic)[:, well.complete])
        self.library = torch.cat(pieces, -1).T.contiguous()
        self.lengths = torch.tensor([float(piece.shape[-1]) for piece in pieces])
        self.starts = self.lengths.cumsum(0) - self.lengths
        self.spread = torch.linalg.cholesky(torch.cat(changes, -1).cov() + 1e-8 * torch.eye(3))
        self.spectrum, self.gaussian_share = model.log_spectrum(), settings.gaussian_share or 0.0
        if settings.gaussian_share is None:
            scarcity = max(1 - float(self.lengths.sum()) * self.interval / (self.geology.ample_log_ms / 1000), 0)
            self.gaussian_share = scarcity * (1 - model.kriging_weight)

    def draw(self, sampler: Sampler, count: int) -> Columns:
        geology = self.geology
        piece, path = self._path(sampler, count)
        curves = self._along(piece, path)
        for _ in range(self.settings.splices):
            curves = curves.lerp(
                self._along(*self._path(sampler, count)),
                self._bed(sampler, count, geology.splice_thickness_ms, geology.splice_share),
            )
        base, kriged, background_error = curves.split(3, 1)
        gaussian = sampler.chance(self.gaussian_share)[..., None]
        if self.gaussian_share:
            change = sampler.coloured(self.spectrum, count // OVERSAMPLING, OVERSAMPLING * self.interval)
            unseen = perturb(lowpass(base, self.interval), resample(change, count))
            base = torch.where(gaussian, unseen, base)
        ln_elastic = base
        for _ in range(self.settings.lenses):
            nearby = self._along(
                piece, path + sampler.sign() * sampler.log_uniform(*_seconds(geology.lens_source_ms)) / self.interval
            )[:, :3]
            ln_elastic = ln_elastic.lerp(self._shifted(sampler, nearby), self._lenses(sampler, count))
        ln_elastic = ln_elastic.lerp(
            self._with_gas(sampler, ln_elastic),
            self._bed(sampler, count, geology.gas_thickness_ms, self.settings.gas_share),
        )
        ln_elastic = (
            ln_elastic - torch.tensor([0.0, 0.5, 0.0])[:, None] * (k_of(ln_elastic) / K_CAP).log().clamp(min=0)[:, None]
        )
        # Lenses already make the prior wrong, so less of the error that was measured at the wells is kept.
        kept = sampler.uniform(0.0, geology.prior_error)[..., None]
        error = torch.where(gaussian, sampler.normal(1, 1), kept * sampler.sign()[..., None]) * background_error
        background = (ln_elastic if self.background_is_given else base) + error
        return Columns(ln_elastic, base.lerp(kriged, kept), background)

    def _path(self, sampler: Sampler, count: int) -> tuple[Tensor, Tensor]:
        """A piece of log, and the positions along it of a stretched and perhaps flipped copy."""
        geology, piece = self.geology, sampler.choice(self.lengths)
        rate = (
            sampler.sign(geology.inverted_share)
            * sampler.log_uniform(*geology.stretch)
            * torch.exp(geology.warp * sampler.smooth(count, geology.warp_length_ms / 1000 / self.interval))
        )
        travelled = rate.cumsum(-1)
        centre = sampler.uniform((1 - geology.slide) / 2, (1 + geology.slide) / 2)
        return piece, centre * self.lengths[piece] + travelled - travelled[:, count // 2, None]

    def _along(self, piece: Tensor, path: Tensor) -> Tensor:
        """The library's curves on a path, which turns back at the ends of its piece."""
        span = self.lengths[piece] - 1
        position = self.starts[piece] + span - (path % (2 * span) - span).abs()
        below = position.long().clamp(max=len(self.library) - 2)
        first, second = (torch.nn.functional.embedding(index, self.library) for index in (below, below + 1))
        return first.lerp(second, (position - below)[..., None]).mT.contiguous()

    def _bed(self, sampler: Sampler, count: int, thickness_ms: tuple[float, float], share: float) -> Tensor:
        """One inside a bed and zero outside, in `share` of the traces: (trace, 1, time)."""
        distance = (torch.arange(count) - sampler.uniform(0, count)).abs() * self.interval
        depth_inside = sampler.log_uniform(*_seconds(thickness_ms)) / 2 - distance
        return (
            (0.5 + depth_inside / sampler.uniform(*_seconds(self.geology.contact_ms))).clamp(0, 1)
            * sampler.chance(share)
        )[:, None]

    def _lenses(self, sampler: Sampler, count: int) -> Tensor:
        field = sampler.smooth(count, self.geology.lens_length_ms / 1000 / self.interval) - sampler.uniform(
            *self.geology.lens_threshold
        )
        return (0.5 + field * sampler.log_uniform(*self.geology.lens_sharpness)).clamp(0, 1)[:, None]

    def _shifted(self, sampler: Sampler, ln_elastic: Tensor) -> Tensor:
        return perturb(ln_elastic, self.settings.jitter * self.spread @ sampler.normal(3, 1))

    def _with_gas(self, sampler: Sampler, ln_elastic: Tensor) -> Tensor:
        """Gassmann's substitution of anything from dry gas to oil for brine."""
        geology, rock = self.geology, Elastic.from_ln(ln_elastic)
        porosity = (density_porosity(rock.density) * sampler.uniform(*geology.connected_porosity)).clamp(
            *geology.reservoir_porosity
        )
        modulus = sampler.log_uniform(*geology.fluid_modulus_gpa)
        density = sampler.uniform(*geology.fluid_density) + geology.fluid_density_per_gpa * modulus
        fluid = Fluid(modulus, density.clamp(max=geology.heaviest_fluid))
        return gassmann(rock, porosity, BRINE, fluid, sampler.uniform(*geology.softest_frame)).ln_elastic()


def _seconds(limits_ms: tuple[float, float]) -> tuple[float, float]:
    return limits_ms[0] / 1000, limits_ms[1] / 1000
