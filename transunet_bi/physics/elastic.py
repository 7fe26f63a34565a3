"""Conversions between velocities and the properties that we invert for."""

from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

K_CAP = 0.45
"""The largest (Vs/Vp)², where E/λ is 9.8. E/λ has a pole at 0.5."""


@dataclass(frozen=True)
class Elastic:
    """An isotropic rock, or many of them."""

    vp: Tensor
    vs: Tensor
    density: Tensor

    @classmethod
    def from_ln(cls, ln_elastic: Tensor) -> Self:
        return cls(*ln_elastic.exp().unbind(-2))

    @classmethod
    def from_properties(cls, properties: Tensor) -> Self:
        brittleness, youngs, density = properties.unbind(-2)
        k = k_from_brittleness(brittleness)
        vs = (youngs * (1 - k) / (density * (3 - 4 * k))).sqrt()
        return cls(vs / k.sqrt(), vs, density)

    @classmethod
    def from_moduli(cls, moduli: Tensor) -> Self:
        """From E, μ and ρ. Vp² = μ(E − 4μ)/(ρ(E − 3μ)), which is Vs²/k with k = (3 − E/μ)/(4 − E/μ)."""
        youngs, shear, density = moduli.unbind(-2)
        k = (1 - 1 / (4 - (youngs / shear).clamp(max=2.999))).clamp(max=K_CAP)
        vs = (shear / density).sqrt()
        return cls(vs / k.sqrt(), vs, density)

    def moduli(self) -> Tensor:
        """E, μ and ρ."""
        shear, k = self.density * self.vs.square(), (self.vs / self.vp).square().clamp(max=K_CAP)
        return torch.stack([shear * (3 - 4 * k) / (1 - k), shear, self.density], -2)

    def ln_elastic(self) -> Tensor:
        return torch.stack([self.vp, self.vs, self.density], -2).log()

    def properties(self, k_cap: float = K_CAP) -> Tensor:
        """E/λ = k(3 − 4k)/((1 − k)(1 − 2k)), E = ρVs²(3 − 4k)/(1 − k) and ρ, with k = (Vs/Vp)²."""
        k = (self.vs / self.vp).square().clamp(max=k_cap)
        youngs_over_shear = (3 - 4 * k) / (1 - k)
        brittleness = youngs_over_shear * k / (1 - 2 * k)
        return torch.stack([brittleness, youngs_over_shear * self.density * self.vs.square(), self.density], -2)

    def interfaces(self) -> tuple["Elastic", "Elastic"]:
        """The rocks above and below each interface between two samples."""
        above = Elastic(self.vp[..., :-1], self.vs[..., :-1], self.density[..., :-1])
        return above, Elastic(self.vp[..., 1:], self.vs[..., 1:], self.density[..., 1:])

    def interface_k(self) -> Tensor:
        """(Vs/Vp)² of the mean velocities at each interface."""
        above, below = self.interfaces()
        return ((above.vs + below.vs) / (above.vp + below.vp)).square()


def properties_of(ln_elastic: Tensor) -> Tensor:
    return Elastic.from_ln(ln_elastic).properties()


def k_from_brittleness(brittleness: Tensor) -> Tensor:
    """The smaller root of (2·BI + 4)k² − 3(BI + 1)k + BI = 0, in a form that keeps its digits at small BI."""
    b = 3 * (brittleness + 1)
    return 2 * brittleness / (b + (b.square() - 8 * brittleness * (brittleness + 2)).sqrt())
