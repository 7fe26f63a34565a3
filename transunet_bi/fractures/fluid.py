"""How λ divides between the dry frame and the fluid term f, and the weakness that the fractures would have if dry.

The stacks see only the sum, so the posterior is p(rock | stacks)·p(f | rock). This is the second factor.
Lamé's λ is λ_d + f, where λ_d is that of the dry frame. Moduli are in GPa.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.dry_frame import (
    BRINE,
    PAY,
    LoggedFrame,
    elastic_features,
    logged_volumes,
    student_likelihood,
)
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.perturbation import k_of
from transunet_bi.rockphysics.anisotropy import Weaknesses
from transunet_bi.rockphysics.fluids import QUARTZ_BULK_MODULUS
from transunet_bi.rockphysics.interpretation import Curves
from transunet_bi.rockphysics.media import Medium
from transunet_bi.rockphysics.saturation import linearised_hti

_LOG_SAMPLES = 400
"""How many log samples the template takes from all wells together, at most."""

_TEMPLATE_MARGIN = 3.0
"""How far the template reaches beyond those rocks, in errors of the shale model."""

_MAX_NODES = 32
"""The largest size of the template along each axis."""

_BANDWIDTH = 0.5
"""The width of the template's kernel, in errors of the shale model. Only the fluid of these rocks is modelled."""

_MAX_FLUID_SHARE = 0.9
"""The most of λ that is typically fluid."""

_MAX_FRAME_SHARE = 0.5
"""Under a given dry Poisson's ratio, the most of λ that is frame."""

_GIVEN_FRAME_SPREAD = 0.5
"""Under a given dry Poisson's ratio, the standard deviation of ln(f/λ_d)."""


@dataclass(frozen=True, eq=False)
class Filling:
    """The pore fluid of each draw of the rock. Each field is (..., time)."""

    share: Tensor
    """A draw of f/λ."""
    expected: Tensor
    """The mean of f/λ over such draws."""
    biot: Tensor
    """Biot's coefficient."""
    hydrocarbon: Tensor | None = None
    """The probability of hydrocarbon, if the model tells fluids apart."""


class FluidModel(Protocol):
    """The distribution of the fluid term in a rock of known Vp, Vs and density."""

    @property
    def note(self) -> str:
        """What the fluid term rests on, for the report."""

    @property
    def substitution(self) -> Tensor:
        """(3, 3): the covariance of ln Vp, k and ln ρ from a bed's holding another fluid than it does at the wells."""

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling:
        """Draw a fluid term for each sample of (..., 3, time) ln Vp, ln Vs and ln ρ."""


@dataclass(frozen=True)
class GivenFrame:
    """One dry Poisson's ratio σ for every rock: λ_d/μ = 2σ/(1 − 2σ). The grains are quartz."""

    dry_poisson: float

    @property
    def substitution(self) -> Tensor:
        """Zero: this model knows of no second fluid."""
        return torch.zeros(3, 3)

    @property
    def note(self) -> str:
        """What the fluid term rests on, for the report."""
        lead = f"The fluid term rests on a dry Poisson's ratio of {self.dry_poisson:g}: the seismic only gives λ."
        return f"{lead} It follows lithology as well as fluid. Drop `method.dry_poisson` to calibrate it at the wells."

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling:
        """Draw a fluid term about what the dry frame leaves of λ, for (..., 3, time) ln Vp, ln Vs and ln ρ."""
        lame, shear = lame_constants(ln_elastic)
        dry_lame = 2 * self.dry_poisson / (1 - 2 * self.dry_poisson) * shear
        frame_share = (dry_lame / lame).clamp(max=_MAX_FRAME_SHARE)
        expected = 1 - frame_share
        scatter = _GIVEN_FRAME_SPREAD * torch.randn(expected.shape, generator=generator)
        dry_bulk = frame_share * lame + 2 / 3 * shear
        biot = (1 - dry_bulk / QUARTZ_BULK_MODULUS).clamp(min=0.1)
        return Filling((expected.logit() + scatter).sigmoid(), expected, biot)


@dataclass(frozen=True, eq=False)
class FluidTemplate:
    """A rock-physics template over Vs, Vp/Vs and density: the wells' rocks as logged, and with the other fluid."""

    table: Tensor
    """(6, node, node, node): the chance of hydrocarbon, Biot's coefficient, then for each fluid the mean and the
    standard deviation of ln(f/λ_d)."""
    limits: np.ndarray
    """(2, 3): the `elastic_features` of its first and last nodes."""
    substitution: Tensor
    """(3, 3): the covariance of ln Vp, k and ln ρ from a bed's holding another fluid than it does at the wells."""
    note: str
    """What the fluid term rests on, for the report."""

    @classmethod
    def of(cls, frame: LoggedFrame, chance: float, note: str = "") -> "FluidTemplate":
        """The template by kernel regression. `chance` is that of a bed holding another fluid than at the wells."""
        # Each array here is (logged fluid, fluid, sample), or broadcasts to it.
        logged_fluid, fluid = np.indices((2, 2))[..., None]
        vp, vs, logged_density = frame.elastic
        shear = logged_density * vs**2
        logged_term = np.einsum("ssn->sn", frame.fluid_terms)[:, None]
        p_modulus = np.maximum(logged_density * vp**2 + frame.fluid_terms - logged_term, shear / K_CAP)
        density = logged_density + (fluid - logged_fluid) * frame.density_change[:, None]

        variables = np.array([np.log(p_modulus / density) / 2, shear / p_modulus, np.log(density)])
        change = variables[:, :, PAY] - variables[:, :, BRINE]
        substitution = chance * np.einsum("usn,vsn,sn->uv", change, change, frame.probability) / len(vp)

        share = np.minimum(frame.fluid_terms / (p_modulus - 2 * shear), _MAX_FLUID_SHARE)
        log_odds = np.log(share / (1 - share))
        weights = frame.probability[:, None] * np.where(fluid == logged_fluid, 1 - chance, chance)
        moments = np.broadcast_arrays(1.0, frame.biot[:, None], log_odds, log_odds**2 + frame.spread[:, None] ** 2)
        terms = np.array([[moment * weights * (fluid == one) for moment in moments] for one in (BRINE, PAY)])

        elastic = np.array([np.sqrt(p_modulus / density), np.sqrt(shear / density), density])
        rocks = elastic_features(elastic).reshape(3, -1)
        limits = np.percentile(rocks, (0.5, 99.5), axis=1) + _TEMPLATE_MARGIN * np.array([[-1], [1]])
        table = _template_table(_kernel_sums(terms, rocks, limits))
        return cls(torch.from_numpy(table).float(), limits, torch.from_numpy(substitution), note)

    def fill(self, ln_elastic: Tensor, generator: torch.Generator) -> Filling:
        """Draw a fluid, and then its fluid term, for each sample of (..., 3, time) ln Vp, ln Vs and ln ρ."""
        chance, biot, brine_mean, brine_spread, pay_mean, pay_spread = self._look_up(ln_elastic)
        is_pay = torch.rand(chance.shape, generator=generator) < chance
        mean = pay_mean.where(is_pay, brine_mean)
        spread = pay_spread.where(is_pay, brine_spread)
        share = (mean + spread * torch.randn(chance.shape, generator=generator)).sigmoid()
        expected = _mean_share(brine_mean, brine_spread).lerp(_mean_share(pay_mean, pay_spread), chance)
        return Filling(share, expected, biot, chance)

    def _look_up(self, ln_elastic: Tensor) -> Tensor:
        """The `table` at these rocks by trilinear interpolation, as (6, ..., time). It is level past its edges."""
        elastic = ln_elastic.exp().movedim(-2, 0).numpy()
        features = np.moveaxis(elastic_features(elastic), 0, -1)
        # grid_sample counts from -1 to 1 across the table, and takes the last axis first.
        place = torch.from_numpy(2 * (features - self.limits[0]) / np.ptp(self.limits, axis=0) - 1).float().flip(-1)
        values = torch.nn.functional.grid_sample(
            self.table[None], place.reshape(1, 1, 1, -1, 3), padding_mode="border", align_corners=True
        )
        return values.view(6, *place.shape[:-1])


def _kernel_sums(terms: np.ndarray, rocks: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The sums of (fluid, moment, ...) `terms` over the (3, rock) `rocks` near each node of a grid between `limits`.

    The result is (fluid, moment, node, node, node).
    """
    axes = [np.linspace(low, high, min(round((high - low) / _BANDWIDTH) + 1, _MAX_NODES)) for low, high in limits.T]
    planes = np.stack(np.meshgrid(*axes, indexing="ij"), 1).reshape(len(axes[0]), 3, -1)
    rows = terms.reshape(-1, rocks.shape[1])
    sums = []
    for nodes in planes:  # one plane at a time limits the memory used
        kernel = student_likelihood(nodes, np.full_like(nodes, _BANDWIDTH**-2), rocks)
        sums.append(rows @ kernel.T)
    return np.hstack(sums).reshape(*terms.shape[:2], *map(len, axes))


def _template_table(sums: np.ndarray) -> np.ndarray:
    """`FluidTemplate.table`, from each fluid's weighted sums of 1, Biot's coefficient, ln(f/λ_d) and its square."""
    weight, biot_sum, odds_sum, square_sum = sums.swapaxes(0, 1)
    chance = weight[PAY] / weight.sum(0)
    biot = biot_sum.sum(0) / weight.sum(0)
    mean = odds_sum / weight
    spread = np.sqrt(np.maximum(square_sum / weight - mean**2, 0))
    return np.array([chance, biot, mean[BRINE], spread[BRINE], mean[PAY], spread[PAY]])


def _mean_share(mean: Tensor, spread: Tensor) -> Tensor:
    """The mean of the logistic function of a Gaussian, by MacKay's approximation."""
    return (mean * (1 + torch.pi / 8 * spread.square()).rsqrt()).sigmoid()


def fluid_model(survey: CalibratedSurvey, curves: Mapping[str, Curves], settings: FractureMcmcSettings) -> FluidModel:
    """The model that the settings ask for. A template takes the logs in the window of the wells that are not blind.

    `curves` are those wells' petrophysical curves, by the well's name.
    """
    if settings.dry_poisson is not None:
        return GivenFrame(settings.dry_poisson)
    logs = []
    volumes = []
    without_saturation = []
    for tied in survey.wells:
        well = tied.well
        in_window = (survey.axis.start <= well.time) & (well.time <= survey.axis.end)
        used = np.isfinite(well.ln_elastic).all(0) & in_window
        own_curves = {name: values[used] for name, values in curves.get(well.name, {}).items()}
        elastic = np.exp(well.ln_elastic[:, used])
        own_volumes = logged_volumes(well.depth[used], elastic, own_curves)
        saturation = own_volumes[0, -1]
        if not np.isfinite(saturation).any():
            without_saturation.append(well.name)
        logs.append(elastic)
        volumes.append(own_volumes)
    all_logs = np.concatenate(logs, -1)
    all_volumes = np.concatenate(volumes, -1)
    step = math.ceil(all_logs.shape[-1] / _LOG_SAMPLES)
    chance = settings.hydrocarbon_chance
    frame = LoggedFrame.of(all_logs[..., ::step], all_volumes[..., ::step], settings.hydrocarbon, chance)
    return FluidTemplate.of(frame, chance, _note(frame, without_saturation, settings.hydrocarbon))


def _note(frame: LoggedFrame, without: Sequence[str], hydrocarbon: str) -> str:
    """What the report says of a template. `without` names the wells that have no sign of their saturation."""
    note = (
        f"The seismic only gives λ. The fluid term is the part of it that the shale model gives to brine or "
        f"{hydrocarbon} in rocks like the wells', of whose logs {frame.probability[PAY].mean():.0%} is read as "
        f"{hydrocarbon}. Where P10 and P90 span both fluids, the data cannot tell fluid from frame."
    )
    if not without:
        return note
    return (
        f"{note} There is no saturation or resistivity curve in {', '.join(without)}, so the fluid there is judged "
        f"from the elastic logs, in which a tight carbonate with {hydrocarbon} looks like a wet one."
    )


def lame_constants(ln_elastic: Tensor) -> tuple[Tensor, Tensor]:
    """Lamé's λ and μ in GPa, each as (..., time), from (..., 3, time) ln Vp, ln Vs and ln ρ."""
    shear = torch.exp(ln_elastic[..., 2, :] + 2 * ln_elastic[..., 1, :])
    k = k_of(ln_elastic).clamp(max=K_CAP)
    return shear * (1 / k - 2), shear


def dry_normal_weakness(normal: Tensor, lame: Tensor, shear: Tensor, fluid_term: Tensor, biot: Tensor) -> Tensor:
    """The δ_N of the dry frame which, with this fluid in it, has the C₃₃ − C₁₁ of a saturated rock's `normal` δ_N.

    That is what the sectors measure of δ_N. It comes from Eqs. 7 and 8 of Chen et al., with Biot's coefficient for
    their porosity: the two are equal in their Voigt frame, and in any other this keeps the first order of Eq. 2.
    `lame` and `shear` are those of the saturated rock.
    """
    bulk = lame + 2 / 3 * shear
    biot = biot.maximum(fluid_term / bulk)  # Skempton's coefficient is at most one
    frame = Medium((bulk - fluid_term).numpy(), shear.numpy(), 0.0)
    stiffness = linearised_hti(frame, Weaknesses(1.0, 0.0), (fluid_term / biot).numpy(), biot.numpy())
    per_dry_weakness = torch.from_numpy(stiffness[..., 2, 2] - stiffness[..., 0, 0])
    measured = normal * 4 * shear * (lame + shear) / (lame + 2 * shear)
    return (measured / per_dry_weakness.to(measured)).clamp(max=1)
