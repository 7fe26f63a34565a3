"""The posterior of the rock and its fractures at each time, given the elastic impedances there."""

from dataclasses import dataclass, fields
from typing import Self

import torch
from torch import Tensor

from transunet_bi.baselines.sampler import sample
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.physics.elastic import K_CAP

_LEAST_K = 0.01
_TOLERANCE = 0.3
"""A Gaussian penalty holds each bound, to within this many standard deviations of the unbounded posterior."""
_NODES, _RECENTRINGS = 15, 4


@dataclass(frozen=True, eq=False)
class Posterior:
    """Independent problems along the first axis, in m = (ln Vp, k, ln ρ, e, GFI), under a truncated prior."""

    prior: Tensor
    """(problem, 5)."""
    root: Tensor
    """(problem, 5, 5): takes unit noise to changes in m."""
    sensitivity: Tensor
    """(problem, channel, 5)."""
    data: Tensor
    """(problem, channel): sensitivity·(Δln M, ḡ·Δln μ, Δln ρ, Δe, ΔGFI), and unit noise."""

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(torch.cat([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def draws(
        self, largest_ratio: float | None, settings: FractureMcmcSettings, generator: torch.Generator
    ) -> tuple[Tensor, float]:
        """m as (draw, chain, problem, 5), and the share of proposals accepted.

        0 ≤ GFI ≤ `largest_ratio`·e. Without one, the levels of both are unknown, and they have no bounds. The chains
        move in coordinates in which the posterior would be a unit Gaussian if it were linear and unbounded.
        """
        linear = self.sensitivity @ steps_per_change(self.prior[:, 1]) @ self.root
        strength, axes = torch.linalg.eigh(linear.mT @ linear)
        basis, peak = axes * (1 + strength.clamp(min=0)).rsqrt()[:, None], self._peak(largest_ratio)
        centre = basis @ basis.mT @ (linear.mT @ self.data[..., None] + peak)
        rows, least = _bounds(largest_ratio)
        # Each of these is affine in the position, which is followed by a one.
        values = torch.cat([self.root @ basis, self.prior[..., None] + self.root @ centre], -1)
        margins = torch.cat([rows @ values[..., :5], rows @ values[..., 5:] - least[:, None]], -1)
        margins = margins / (_TOLERANCE * margins[..., :5].norm(dim=-1, keepdim=True))
        affine = torch.cat([torch.cat([basis, centre - peak], -1), values, margins], 1)
        slopes, offsets = affine[..., :5].contiguous(), affine[..., 5:]
        prior, data = self.prior.T[..., None], self.data[..., None]

        def log_density(position: Tensor) -> Tensor:
            unit, m, margin = torch.baddbmm(offsets, slopes, position.permute(1, 2, 0)).split([5, 5, len(rows)], 1)
            misfit = torch.baddbmm(data, self.sensitivity, _steps(prior, m), alpha=-1)
            host, fractures = (x.sum(1) for x in unit.square().split([3, 2], 1))
            fractures = 3 * fractures.log1p() if settings.prior == "cauchy" else fractures
            return -(misfit.square().sum(1) + host + fractures + margin.clamp(max=0).square().sum(1)).T / 2

        start = 1.5 * torch.randn(settings.chains, len(centre), 5, generator=generator)
        draws, accepted = sample(log_density, start, settings, generator)
        draws = torch.einsum("pvu,dcpu->dcpv", values[..., :5], draws) + values[..., 5]
        draws[..., 1].clamp_(_LEAST_K, K_CAP)
        if largest_ratio is not None:
            draws[..., 3:].clamp_(min=0)
            draws[..., 4].clamp_(max=largest_ratio * draws[..., 3])
        return draws, accepted

    def _peak(self, largest_ratio: float | None) -> Tensor:
        """Where the prior peaks, in unit noise: (problem, 5, 1).

        Truncation alone would raise e and GFI above the level that the wells give, so the peak moves the other way.
        """
        peak = torch.zeros(len(self.prior), 5, 1)
        if largest_ratio is None:
            return peak
        nodes, rows = torch.cartesian_prod(*[torch.linspace(-3, 3, _NODES)] * 2).T, _bounds(largest_ratio)[0][2:, 3:]
        slopes = rows @ self.root[:, 3:, 3:]
        margins = (rows @ self.prior[:, 3:, None] + slopes @ nodes) / (_TOLERANCE * slopes.norm(dim=-1, keepdim=True))
        truncated = -(margins.clamp(max=0).square().sum(1, keepdim=True) + nodes.square().sum(0)) / 2
        for _ in range(_RECENTRINGS):
            peak[:, 3:] -= nodes @ (truncated + peak[:, 3:].mT @ nodes).softmax(-1).mT
        return peak


def steps_per_change(k: Tensor) -> Tensor:
    """∂(ln M, ḡ·ln μ, ln ρ, e, GFI)/∂m: (..., 5, 5)."""
    jacobian = torch.eye(5, dtype=k.dtype).repeat(*k.shape, 1, 1)
    jacobian[..., 0, 0], jacobian[..., 0, 2], jacobian[..., 1, 0], jacobian[..., 1, 2] = 2, 1, 2 * k, k
    return jacobian


def _bounds(largest_ratio: float | None) -> tuple[Tensor, Tensor]:
    """rows·m ≥ least."""
    _, k, _, density, gas = torch.eye(5)
    bounds = [(k, _LEAST_K), (-k, -K_CAP)]
    if largest_ratio is not None:
        bounds += [(gas, 0.0), (largest_ratio * density - gas, 0.0)]
    return torch.stack([row for row, _ in bounds]), torch.tensor([least for _, least in bounds])


def _steps(prior: Tensor, values: Tensor) -> Tensor:
    """From the prior to these (problem, 5, chain) values, where ḡ is the mean k of both."""
    vp, k, density, cracks, gas = values.unbind(1)
    k, density = k.clamp(min=_LEAST_K), density - prior[2]
    modulus = 2 * (vp - prior[0]) + density
    shear = (k + prior[1]) / 2 * (modulus + (k / prior[1]).log())
    return torch.stack([modulus, shear, density, cracks - prior[3], gas - prior[4]], 1)
