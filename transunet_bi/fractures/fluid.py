"""How λ divides between the dry frame and the fluid term f, and the weakness that the fractures would have if dry.

The stacks see only the sum, so the posterior is p(rock | stacks)·p(f | rock). This is the second factor.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.dry_frame import LoggedFrame, elastic_features, logged_volumes, resemblance
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.perturbation import k_of
from transunet_bi.rockphysics.anisotropy import Weaknesses
from transunet_bi.rockphysics.fluids import QUARTZ_BULK_MODULUS
from transunet_bi.rockphysics.interpretation import Curves
from transunet_bi.rockphysics.media import Medium
from transunet_bi.rockphysics.saturation import linearised_hti

_LOG_SAMPLES, _MARGIN, _MOST_NODES = 400, 3.0, 32
"""Taken from all wells together; and the template's reach beyond them, in errors, and its size along each axis."""
_BANDWIDTH = 0.5
"""Of its kernel, in the errors of the shale model. These rocks were logged, and only their fluid is modelled."""
_LARGEST_SHARE = 0.9
"""The most of λ that is typically fluid."""
_LARGEST_FRAME, _FRAME_SPREAD = 0.5, 0.5
"""Under a given dry Poisson's ratio: the most of λ that is frame, and the standard deviation of ln(f/λ_d)."""


@dataclass(frozen=True, eq=False)
class Filling:
    """For each draw of the rock: (..., time)."""

    share: Tensor
    """A draw of f/λ."""
    expected: Tensor
    """The mean of such draws."""
    biot: Tensor
    hydrocarbon: Tensor | None = None
    """Its probability."""


class FluidModel(Protocol):
    @property
    def note(self) -> str: ...

    @property
    def substitution(self) -> Tensor:
        """(3, 3): the covariance of ln Vp, k and ln ρ from a bed's holding another fluid than it does at the wells."""

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling: ...


@dataclass(frozen=True)
class GivenFrame:
    """One dry Poisson's ratio σ for every rock: λ_d/μ = 2σ/(1 − 2σ). The grains are quartz."""

    dry_poisson: float

    @property
    def substitution(self) -> Tensor:
        return torch.zeros(3, 3)

    @property
    def note(self) -> str:
        lead = f"The fluid term rests on a dry Poisson's ratio of {self.dry_poisson:g}: the seismic only gives λ."
        return f"{lead} It follows lithology as well as fluid. Drop `method.dry_poisson` to calibrate it at the wells."

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling:
        lame, shear = lame_constants(ln_elastic)
        frame = (2 * self.dry_poisson / (1 - 2 * self.dry_poisson) * shear / lame).clamp(max=_LARGEST_FRAME)
        share = ((1 - frame).logit() + _FRAME_SPREAD * torch.randn(frame.shape, generator=generator)).sigmoid()
        return Filling(share, 1 - frame, (1 - (frame * lame + 2 / 3 * shear) / QUARTZ_BULK_MODULUS).clamp(min=0.1))


@dataclass(frozen=True, eq=False)
class FluidTemplate:
    """A rock-physics template over Vs, Vp/Vs and density: the wells' rocks as logged, and with the other fluid."""

    table: Tensor
    """(6, node, node, node): the chance of hydrocarbon, Biot's coefficient, then for each fluid the mean and the
    standard deviation of ln(f/λ_d)."""
    limits: np.ndarray
    """(2, 3): the `elastic_features` of its first and last nodes."""
    substitution: Tensor
    note: str

    @classmethod
    def of(cls, frame: LoggedFrame, chance: float, note: str = "") -> "FluidTemplate":
        """`chance` is that of a bed holding another fluid than it does at the wells."""
        vp, vs, density = frame.elastic
        shear, logged, filled = density * vs**2, *np.indices((2, 2))[..., None]
        modulus = density * vp**2 + frame.fluid_terms - np.einsum("ssn->sn", frame.fluid_terms)[:, None]
        modulus, density = (
            np.maximum(modulus, shear / K_CAP),
            density + (filled - logged) * frame.density_change[:, None],
        )
        rocks = elastic_features(np.sqrt([modulus / density, shear / density, density**2])).reshape(3, -1)
        change = np.diff([np.log(modulus / density) / 2, shear / modulus, np.log(density)], axis=2)[:, :, 0]
        substitution = chance * np.einsum("usn,vsn,sn->uv", change, change, frame.probability) / len(vp)
        share = np.minimum(frame.fluid_terms / (modulus - 2 * shear), _LARGEST_SHARE)
        odds, weights = (
            np.log(share / (1 - share)),
            frame.probability[:, None] * np.where(filled == logged, 1 - chance, chance),
        )
        moments = np.broadcast_arrays(1.0, frame.biot[:, None], odds, odds**2 + frame.spread[:, None] ** 2)
        terms = np.array([[x * weights * (filled == fluid) for x in moments] for fluid in (0, 1)]).reshape(8, -1)
        limits = np.percentile(rocks, (0.5, 99.5), axis=1) + _MARGIN * np.array([[-1], [1]])
        axes = [
            np.linspace(low, high, min(round((high - low) / _BANDWIDTH) + 1, _MOST_NODES)) for low, high in limits.T
        ]
        planes = np.stack(np.meshgrid(*axes, indexing="ij"), 1).reshape(len(axes[0]), 3, -1)
        sums = np.hstack([terms @ resemblance(x, np.full_like(x, _BANDWIDTH**-2), rocks).T for x in planes]).reshape(
            2, 4, -1
        )
        total, mean = sums[:, :2].sum(0), sums[:, 2] / sums[:, 0]
        spread = np.sqrt(np.maximum(sums[:, 3] / sums[:, 0] - mean**2, 0))
        table = np.array([sums[1, 0] / total[0], total[1] / total[0], mean[0], spread[0], mean[1], spread[1]])
        return cls(
            torch.from_numpy(table).float().view(6, *map(len, axes)), limits, torch.from_numpy(substitution), note
        )

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling:
        features = np.moveaxis(elastic_features(ln_elastic.exp().movedim(-2, 0).numpy()), 0, -1)
        place = torch.from_numpy(2 * (features - self.limits[0]) / np.ptp(self.limits, axis=0) - 1).float().flip(-1)
        found = torch.nn.functional.grid_sample(
            self.table[None], place.reshape(1, 1, 1, -1, 3), padding_mode="border", align_corners=True
        ).view(6, *place.shape[:-1])
        chance, biot, wet, pay = found[0], found[1], found[2:4], found[4:]
        mean, spread = pay.where(torch.rand(chance.shape, generator=generator) < chance, wet)
        share = (mean + spread * torch.randn(chance.shape, generator=generator)).sigmoid()
        return Filling(share, _mean_share(*wet).lerp(_mean_share(*pay), chance), biot, chance)


def _mean_share(mean: Tensor, spread: Tensor) -> Tensor:
    """The mean of the logistic function of a Gaussian, by MacKay's approximation."""
    return (mean * (1 + torch.pi / 8 * spread.square()).rsqrt()).sigmoid()


def fluid_model(survey: CalibratedSurvey, curves: Mapping[str, Curves], settings: FractureMcmcSettings) -> FluidModel:
    """From the calibrating wells' logs in the window. `curves` are their other curves, by well."""
    if settings.dry_poisson is not None:
        return GivenFrame(settings.dry_poisson)
    logs, volumes, without = [], [], []
    for well in (tied.well for tied in survey.wells):
        inside = np.isfinite(well.ln_elastic).all(0) & (survey.axis.start <= well.time) & (well.time <= survey.axis.end)
        own = {name: values[inside] for name, values in curves.get(well.name, {}).items()}
        logs.append(np.exp(well.ln_elastic[:, inside]))
        volumes.append(logged_volumes(well.depth[inside], logs[-1], own))
        without += [] if np.isfinite(volumes[-1][0, -1]).any() else [well.name]
    step = -(-sum(x.shape[-1] for x in logs) // _LOG_SAMPLES)
    elastic, known = (np.concatenate(x, -1)[..., ::step] for x in (logs, volumes))
    frame = LoggedFrame.of(elastic, known, settings.hydrocarbon, settings.hydrocarbon_chance)
    return FluidTemplate.of(frame, settings.hydrocarbon_chance, _note(frame, without, settings.hydrocarbon))


def _note(frame: LoggedFrame, without: Sequence[str], hydrocarbon: str) -> str:
    note = (
        f"The seismic only gives λ. The fluid term is the part of it that the shale model gives to brine or "
        f"{hydrocarbon} in rocks like the wells', of whose logs {frame.probability[1].mean():.0%} is read as "
        f"{hydrocarbon}. Where P10 and P90 span both fluids, the data cannot tell fluid from frame."
    )
    if not without:
        return note
    return (
        f"{note} There is no saturation or resistivity curve in {', '.join(without)}, so the fluid there is judged "
        f"from the elastic logs, in which a tight carbonate with {hydrocarbon} looks like a wet one."
    )


def lame_constants(ln_elastic: Tensor) -> tuple[Tensor, Tensor]:
    """λ and μ in GPa."""
    shear = torch.exp(ln_elastic[..., 2, :] + 2 * ln_elastic[..., 1, :])
    return shear * (1 / k_of(ln_elastic).clamp(max=K_CAP) - 2), shear


def dry_normal_weakness(normal: Tensor, lame: Tensor, shear: Tensor, fluid_term: Tensor, biot: Tensor) -> Tensor:
    """The δ_N of the dry frame which, with this fluid in it, has the C₃₃ − C₁₁ of a saturated rock's `normal`.

    That is what the sectors measure of δ_N. It comes from Eqs. 7 and 8 of Chen et al., with Biot's coefficient for
    their porosity: the two are equal in their Voigt frame, and in any other this keeps the first order of Eq. 2.
    """
    bulk = lame + 2 / 3 * shear
    biot = biot.maximum(fluid_term / bulk)  # Skempton's coefficient is at most one
    frame = Medium((bulk - fluid_term).numpy(), shear.numpy(), 0.0)
    stiffness = linearised_hti(frame, Weaknesses(1.0, 0.0), (fluid_term / biot).numpy(), biot.numpy())
    seen = normal * 4 * shear * (lame + shear) / (lame + 2 * shear)
    return (seen / torch.from_numpy(stiffness[..., 2, 2] - stiffness[..., 0, 0]).to(seen)).clamp(max=1)
