"""The posterior of the rock and its fractures at each time, given the elastic impedances there.

The unknowns are m = (ln Vp, k, ln ρ, e, GFI), where k = (Vs/Vp)². ln EI is linear in the steps of
(ln M, ḡ·ln μ, ln ρ, e, GFI), where ḡ is the mean k of the prior and of m. So it is not linear in m.
"""

from dataclasses import dataclass, fields
from typing import Self

import torch
from torch import Tensor

from transunet_bi.baselines.sampler import sample
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.physics.elastic import K_CAP

_MIN_K = 0.01
"""The lower bound on (Vs/Vp)²."""

_BOUND_SOFTNESS = 0.3
"""A Gaussian penalty holds each bound, to within this many standard deviations of the unbounded posterior."""

_START_SPREAD = 1.5
"""Chains start this many times as widely as the linear posterior, so that R-hat can show if they fail to mix."""

_QUADRATURE_NODES = 15
"""The nodes along each of e and GFI at which the mean of the truncated prior is worked out."""

_RECENTRING_STEPS = 4
"""Steps of the iteration that moves the prior's peak."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Independent problems along the first axis, each under a truncated prior."""

    prior: Tensor
    """(problem, 5): the prior's mean of m."""
    root: Tensor
    """(problem, 5, 5): the Cholesky factor of its covariance, which takes unit noise to changes in m."""
    sensitivity: Tensor
    """(problem, channel, 5): what a unit of each step adds to the data."""
    data: Tensor
    """(problem, channel): sensitivity·(Δln M, ḡ·Δln μ, Δln ρ, Δe, ΔGFI), and unit noise."""

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """One posterior with the problems of all parts, in order."""
        return cls(*(torch.cat([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def draws(
        self, largest_ratio: float | None, settings: FractureMcmcSettings, generator: torch.Generator
    ) -> tuple[Tensor, float]:
        """Draws of m by Hamiltonian Monte Carlo, as (draw, chain, problem, 5), and the share of proposals accepted.

        0 ≤ GFI ≤ `largest_ratio`·e. Without one, the levels of both are unknown, and they have no bounds.
        """
        to_unit, to_m, to_margins = self._coordinates(largest_ratio)
        # All three are affine in a chain's position, so one matrix product gives them.
        affine = torch.cat([to_unit, to_m, to_margins], 1)
        slopes = affine[..., :5].contiguous()
        offsets = affine[..., 5:]
        sizes = [5, 5, to_margins.shape[1]]
        prior = self.prior.T[..., None]
        data = self.data[..., None]

        def log_density(position: Tensor) -> Tensor:
            unit, m, margins = torch.baddbmm(offsets, slopes, position.permute(1, 2, 0)).split(sizes, 1)
            residual = torch.baddbmm(data, self.sensitivity, _steps(prior, m), alpha=-1)
            host_squares, fracture_squares = unit.square().split([3, 2], 1)
            fracture_penalty = fracture_squares.sum(1)
            if settings.prior == "cauchy":  # in two dimensions, its density is (1 + r²)^(−3/2)
                fracture_penalty = 3 * fracture_penalty.log1p()
            bound_penalty = margins.clamp(max=0).square().sum(1)
            return -(residual.square().sum(1) + host_squares.sum(1) + fracture_penalty + bound_penalty).T / 2

        start = _START_SPREAD * torch.randn(settings.chains, len(self.prior), 5, generator=generator)
        positions, accepted = sample(log_density, start, settings, generator)
        draws = torch.einsum("pvu,dcpu->dcpv", to_m[..., :5], positions) + to_m[..., 5]
        draws[..., 1].clamp_(_MIN_K, K_CAP)
        if largest_ratio is not None:
            draws[..., 3:].clamp_(min=0)
            draws[..., 4].clamp_(max=largest_ratio * draws[..., 3])
        return draws, accepted

    def _coordinates(self, largest_ratio: float | None) -> tuple[Tensor, Tensor, Tensor]:
        """Three affine maps of a chain's position, each as (problem, row, 6) with the offset in the last column.

        The chains move in coordinates in which the posterior would be a unit Gaussian if it were linear and unbounded.
        The maps give the distance from the prior's peak in unit noise, m itself, and the margin inside each bound.
        """
        linear = self.sensitivity @ steps_per_change(self.prior[:, 1]) @ self.root
        information, axes = torch.linalg.eigh(linear.mT @ linear)
        basis = axes * (1 + information.clamp(min=0)).rsqrt()[:, None]
        peak = self._peak(largest_ratio)
        centre = basis @ basis.mT @ (linear.mT @ self.data[..., None] + peak)
        to_unit = torch.cat([basis, centre - peak], -1)
        to_m = torch.cat([self.root @ basis, self.prior[..., None] + self.root @ centre], -1)
        rows, least = _bounds(largest_ratio)
        to_margins = torch.cat([rows @ to_m[..., :5], rows @ to_m[..., 5:] - least[:, None]], -1)
        to_margins = to_margins / (_BOUND_SOFTNESS * to_margins[..., :5].norm(dim=-1, keepdim=True))
        return to_unit, to_m, to_margins

    def _peak(self, largest_ratio: float | None) -> Tensor:
        """Where the prior peaks, in unit noise: (problem, 5, 1).

        Truncation alone would raise e and GFI above the level that the wells give, so the peak moves the other way.
        """
        peak = torch.zeros(len(self.prior), 5, 1)
        if largest_ratio is None:
            return peak
        sigmas = torch.linspace(-3, 3, _QUADRATURE_NODES)
        nodes = torch.cartesian_prod(sigmas, sigmas).T
        all_rows, _ = _bounds(largest_ratio)
        rows = all_rows[2:, 3:]  # the two bounds on e and GFI
        slopes = rows @ self.root[:, 3:, 3:]
        margins = rows @ self.prior[:, 3:, None] + slopes @ nodes
        margins = margins / (_BOUND_SOFTNESS * slopes.norm(dim=-1, keepdim=True))
        log_truncated = -(margins.clamp(max=0).square().sum(1, keepdim=True) + nodes.square().sum(0)) / 2
        for _ in range(_RECENTRING_STEPS):
            probabilities = (log_truncated + peak[:, 3:].mT @ nodes).softmax(-1)
            peak[:, 3:] -= nodes @ probabilities.mT  # the mean, which should be zero
        return peak


def steps_per_change(k: Tensor) -> Tensor:
    """The Jacobian ∂(ln M, ḡ·ln μ, ln ρ, e, GFI)/∂m at this k, as (..., 5, 5)."""
    jacobian = torch.eye(5, dtype=k.dtype).repeat(*k.shape, 1, 1)
    # ln M = 2·ln Vp + ln ρ, and ln μ = ln M + ln k.
    jacobian[..., 0, 0] = 2
    jacobian[..., 0, 2] = 1
    jacobian[..., 1, 0] = 2 * k
    jacobian[..., 1, 2] = k
    return jacobian


def _bounds(largest_ratio: float | None) -> tuple[Tensor, Tensor]:
    """The bounds as rows·m ≥ least: two on k, and with a `largest_ratio` two more for 0 ≤ GFI ≤ largest_ratio·e."""
    _, k, _, fracture_density, gas_indicator = torch.eye(5)
    bounds = [(k, _MIN_K), (-k, -K_CAP)]
    if largest_ratio is not None:
        bounds += [(gas_indicator, 0.0), (largest_ratio * fracture_density - gas_indicator, 0.0)]
    return torch.stack([row for row, _ in bounds]), torch.tensor([least for _, least in bounds])


def _steps(prior: Tensor, m: Tensor) -> Tensor:
    """Δln M, ḡ·Δln μ, Δln ρ, Δe and ΔGFI from the (5, problem, 1) `prior` to the (problem, 5, chain) values of `m`."""
    ln_vp, k, ln_density, fracture_density, gas_indicator = m.unbind(1)
    prior_ln_vp, prior_k, prior_ln_density, prior_fracture_density, prior_gas_indicator = prior
    k = k.clamp(min=_MIN_K)
    density_step = ln_density - prior_ln_density
    modulus_step = 2 * (ln_vp - prior_ln_vp) + density_step
    shear_step = (k + prior_k) / 2 * (modulus_step + (k / prior_k).log())
    fracture_step = fracture_density - prior_fracture_density
    gas_step = gas_indicator - prior_gas_indicator
    return torch.stack([modulus_step, shear_step, density_step, fracture_step, gas_step], 1)
