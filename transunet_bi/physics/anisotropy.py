"""What one set of parallel fractures adds to PP reflectivity. g is μ/M of the host rock, which is k elsewhere.

`fractures` are the fracture density e and the gas indicator GFI = e·Z_N/Z_T, with the shape (..., 2, time).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.angles import AngleRanges, stack_weights


def weakness_weights(g: Tensor, angle: Tensor, azimuth: Tensor, dip: float) -> tuple[Tensor, Tensor]:
    """The weights of Δδ_N and Δδ_T: −(χ + 2ga²)(χ + 2gb²)/(4cos²θ) and g·ab·(cos 2θ + ab)/cos²θ.

    χ = 1 − 2g, and a, b = sin ν sin θ cos φ ± cos ν cos θ. φ counts from the normal, and a dip ν of 90° is HTI.
    """
    theta, nu = angle.deg2rad(), math.radians(dip)
    across, upward = math.sin(nu) * theta.sin() * azimuth.deg2rad().cos(), math.cos(nu) * theta.cos()
    a, b, cos2 = across + upward, across - upward, theta.cos().square()
    normal = (1 + g * (2 * a * a - 2)) * (1 + g * (2 * b * b - 2)) / (-4 * cos2)
    return normal, g * (a * b * (2 * cos2 - 1 + a * b) / cos2)


def weaknesses(fractures: Tensor, g: Tensor) -> tuple[Tensor, Tensor]:
    """δ_N = 16·GFI/(3g(3 − 2g)) and δ_T = 16e/(3(3 − 2g))."""
    density, gas = fractures.unbind(-2)
    scale = 16 / (9 - 6 * g)
    return scale * gas / g, scale * density


def modulus_weights(g: Tensor, angle: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The weights of ΔM/M, g·Δμ/μ and Δρ/ρ, with M = λ_d + f + 2μ. No angle tells λ_d from f."""
    sin2 = angle.deg2rad().sin().square() * torch.ones_like(g)
    return 0.25 / (1 - sin2), -2 * sin2, 0.5 - 0.25 / (1 - sin2)


@dataclass(frozen=True)
class FractureSet:
    normal_azimuth: float
    dip: float

    def weights(self, g: Tensor, angles: AngleRanges, azimuths: Sequence[float]) -> Tensor:
        """The weights of Δe and ΔGFI averaged over each stack's angle range: (..., stack, 2, interface)."""
        turn = g.new_tensor(azimuths)[:, None, None] - self.normal_azimuth
        normal, tangential = stack_weights(lambda k, x: weakness_weights(k, x, turn, self.dip), g, angles).unbind(-2)
        per_gas, per_density = weaknesses(g.new_ones(2, 1), g[..., None, :])
        return torch.stack([tangential * per_density, normal * per_gas], -2)
