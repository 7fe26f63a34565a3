"""What one set of parallel fractures adds to PP reflectivity: R = R_iso + k_N·Δδ_N + k_T·Δδ_T (Zhao et al. 2024).

δ_N and δ_T are the normal and tangential weaknesses of the linear-slip model. g is μ/M of the host rock, which is
(Vs/Vp)² and is called k elsewhere. `fractures` are the fracture density e and the gas indicator GFI = e·Z_N/Z_T, with
the shape (..., 2, time). Z_N and Z_T are the fractures' normal and tangential compliances.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.angles import AngleRanges, stack_weights


def weakness_weights(g: Tensor, angle: Tensor, azimuth: Tensor, dip: float) -> tuple[Tensor, Tensor]:
    """The weights k_N of Δδ_N and k_T of Δδ_T, by Born scattering.

    k_N = −(χ + 2ga²)(χ + 2gb²)/(4cos²θ) and k_T = g·ab·(cos 2θ + ab)/cos²θ, where χ = 1 − 2g.
    a, b = sin ν sin θ cos φ ± cos ν cos θ are the cosines between the fractures' normal and the two rays.

    Args:
        g: μ/M of the host rock.
        angle: The angle of incidence θ, in degrees.
        azimuth: The azimuth φ, in degrees from the fractures' normal.
        dip: The fractures' dip ν, in degrees. 90 is vertical, which gives horizontal transverse isotropy (HTI).
    """
    theta = angle.deg2rad()
    nu = math.radians(dip)
    horizontal = math.sin(nu) * theta.sin() * azimuth.deg2rad().cos()
    vertical = math.cos(nu) * theta.cos()
    a = horizontal + vertical
    b = horizontal - vertical
    cos2 = theta.cos().square()
    normal = (1 + g * (2 * a * a - 2)) * (1 + g * (2 * b * b - 2)) / (-4 * cos2)
    tangential = g * (a * b * (2 * cos2 - 1 + a * b) / cos2)
    return normal, tangential


def weaknesses(fractures: Tensor, g: Tensor) -> tuple[Tensor, Tensor]:
    """δ_N = 16·GFI/(3g(3 − 2g)) and δ_T = 16e/(3(3 − 2g)), each as (..., time): Zhao et al. (2024), Eqs. 17 and 5."""
    fracture_density, gas_indicator = fractures.unbind(-2)
    scale = 16 / (9 - 6 * g)
    return scale * gas_indicator / g, scale * fracture_density


def modulus_weights(g: Tensor, angle: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The host rock's linear form in its moduli: the weights of ΔM/M, g·Δμ/μ and Δρ/ρ, at an angle in degrees.

    The P-wave modulus is M = λ_d + f + 2μ, so no angle tells the dry rock's λ_d from the fluid term f.
    """
    sin2 = angle.deg2rad().sin().square() * torch.ones_like(g)
    p_modulus_weight = 0.25 / (1 - sin2)
    return p_modulus_weight, -2 * sin2, 0.5 - p_modulus_weight


@dataclass(frozen=True)
class FractureSet:
    """The orientation of one set of parallel fractures."""

    normal_azimuth: float
    """The azimuth of their normal, in degrees. It is 90° from their strike."""
    dip: float
    """In degrees from the horizontal."""

    def weights(self, g: Tensor, angles: AngleRanges, azimuths: Sequence[float]) -> Tensor:
        """The weights of Δe and ΔGFI, averaged over each stack's angle range: (..., stack, 2, interface).

        `g` is (..., interface). `angles` and `azimuths` have an entry for each stack, in degrees.
        """
        from_normal = g.new_tensor(azimuths)[:, None, None] - self.normal_azimuth

        def form(g: Tensor, angle: Tensor) -> tuple[Tensor, Tensor]:
            return weakness_weights(g, angle, from_normal, self.dip)

        normal_weight, tangential_weight = stack_weights(form, g, angles).unbind(-2)
        normal_per_gfi, tangential_per_e = weaknesses(g.new_ones(2, 1), g[..., None, :])
        return torch.stack([tangential_weight * tangential_per_e, normal_weight * normal_per_gfi], -2)
