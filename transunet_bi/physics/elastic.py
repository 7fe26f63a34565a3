"""Conversions between velocities, moduli and the properties that we invert for.

k is (Vs/Vp)², E is Young's modulus, λ and μ are Lamé's parameters, and the brittleness index BI is E/λ.
"""

from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

K_CAP = 0.45
"""The largest k, at which E/λ is 9.8. E/λ has a pole at k = 0.5, where Poisson's ratio is zero, and logs come close."""


@dataclass(frozen=True)
class Elastic:
    """An isotropic rock, or many of them. Each field has the shape (..., time).

    >>> shale = Elastic(vp=torch.tensor([3.0]), vs=torch.tensor([1.5]), density=torch.tensor([2.4]))
    >>> shale.properties()[:, 0]
    tensor([ 1.3333, 14.4000,  2.4000])
    """

    vp: Tensor
    """The P-wave velocity, in km/s."""
    vs: Tensor
    """The S-wave velocity, in km/s."""
    density: Tensor
    """In g/cm³."""

    @classmethod
    def from_ln(cls, ln_elastic: Tensor) -> Self:
        """From (..., 3, time) ln Vp, ln Vs and ln ρ."""
        return cls(*ln_elastic.exp().unbind(-2))

    @classmethod
    def from_properties(cls, properties: Tensor) -> Self:
        """From (..., 3, time) E/λ, E (GPa) and ρ."""
        brittleness, youngs, density = properties.unbind(-2)
        k = k_from_brittleness(brittleness)
        vs = (youngs * (1 - k) / (density * (3 - 4 * k))).sqrt()
        return cls(vs / k.sqrt(), vs, density)

    @classmethod
    def from_moduli(cls, moduli: Tensor) -> Self:
        """From (..., 3, time) E, μ (GPa) and ρ, the variables of Cheng et al. (2024).

        Vp² = μ(E − 4μ)/(ρ(E − 3μ)), which is Vs²/k with k = (3 − E/μ)/(4 − E/μ).
        """
        youngs, shear, density = moduli.unbind(-2)
        youngs_over_shear = (youngs / shear).clamp(max=2.999)  # at 3, Vp is infinite
        k = (1 - 1 / (4 - youngs_over_shear)).clamp(max=K_CAP)
        vs = (shear / density).sqrt()
        return cls(vs / k.sqrt(), vs, density)

    def moduli(self) -> Tensor:
        """E, μ (GPa) and ρ, as (..., 3, time)."""
        shear = self.density * self.vs.square()
        k = self._capped_k()
        youngs = shear * (3 - 4 * k) / (1 - k)
        return torch.stack([youngs, shear, self.density], -2)

    def ln_elastic(self) -> Tensor:
        """ln Vp, ln Vs and ln ρ, as (..., 3, time)."""
        return torch.stack([self.vp, self.vs, self.density], -2).log()

    def properties(self) -> Tensor:
        """E/λ = k(3 − 4k)/((1 − k)(1 − 2k)), E = ρVs²(3 − 4k)/(1 − k) in GPa, and ρ, as (..., 3, time)."""
        k = self._capped_k()
        youngs_over_shear = (3 - 4 * k) / (1 - k)
        brittleness = youngs_over_shear * k / (1 - 2 * k)
        youngs = youngs_over_shear * self.density * self.vs.square()
        return torch.stack([brittleness, youngs, self.density], -2)

    def interfaces(self) -> tuple["Elastic", "Elastic"]:
        """The rocks above and below each interface between two samples."""
        above = Elastic(self.vp[..., :-1], self.vs[..., :-1], self.density[..., :-1])
        below = Elastic(self.vp[..., 1:], self.vs[..., 1:], self.density[..., 1:])
        return above, below

    def interface_k(self) -> Tensor:
        """(Vs/Vp)² of the mean velocities at each interface, as (..., interface)."""
        above, below = self.interfaces()
        return ((above.vs + below.vs) / (above.vp + below.vp)).square()

    def _capped_k(self) -> Tensor:
        """(Vs/Vp)², no larger than `K_CAP`."""
        return (self.vs / self.vp).square().clamp(max=K_CAP)


def properties_of(ln_elastic: Tensor) -> Tensor:
    """E/λ, E (GPa) and ρ, from ln Vp, ln Vs and ln ρ. Both have the shape (..., 3, time)."""
    return Elastic.from_ln(ln_elastic).properties()


def k_from_brittleness(brittleness: Tensor) -> Tensor:
    """(Vs/Vp)² of a rock with this E/λ.

    It is the smaller root of (2·BI + 4)k² − 3(BI + 1)k + BI = 0, in a form that keeps its digits at small BI.
    """
    b = 3 * (brittleness + 1)
    discriminant = b.square() - 8 * brittleness * (brittleness + 2)
    return 2 * brittleness / (b + discriminant.sqrt())
