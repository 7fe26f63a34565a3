"""Fluid in an anisotropic frame, at frequencies low enough for pore pressure to even out.

Stiffness is (..., 6, 6) in GPa. K₀ and K_f are the bulk moduli of the grains and the fluid. Chen et al. is Chen,
Innanen, Ji and Wei, "Azimuthal elastic impedance inversion for fluid term and fracture weakness". HTI is horizontal
transverse isotropy, which vertical fractures give.
"""

import numpy as np

from transunet_bi.rockphysics.anisotropy import Weaknesses, isotropic, linear_slip, stiffness_matrix
from transunet_bi.rockphysics.media import Medium, Values

_PRESSURE = np.array([1.0, 1, 1, 0, 0, 0])
"""A unit pressure, as a stress in Voigt's notation."""


def brown_korringa(dry: np.ndarray, mineral: np.ndarray, fluid_bulk: Values, porosity: Values) -> np.ndarray:
    """The saturated stiffness of a `dry` anisotropic frame, by Brown and Korringa's extension of Gassmann's equation.

    It is C + aaᵀ/(φ(1/K_f − p·ε) + a·ε), where ε is the `mineral`'s strain under unit pressure p, and a = p − Cε.
    """
    strain = np.linalg.solve(mineral, _PRESSURE)
    biot = _PRESSURE - np.einsum("...ij,...j", dry, strain)
    storage = porosity * (1 / fluid_bulk - strain @ _PRESSURE) + (biot * strain).sum(-1)
    pore_pressure_per_strain = biot / np.maximum(storage, 1e-12)[..., None]
    return dry + biot[..., :, None] * pore_pressure_per_strain[..., None, :]


def saturated_hti(
    host: Medium, weaknesses: Weaknesses, mineral_bulk: Values, fluid_bulk: Values, porosity: Values
) -> np.ndarray:
    """The saturated stiffness of a dry `host` with dry fractures, by Eq. 2 of Chen et al. with two misprints corrected.

    It is Cᵢⱼ + bᵢbⱼ/D for i, j ≤ 3, and equals `brown_korringa`. K is the host's bulk modulus.
    b₁ = K₀ − K(1 − δ_N), b₂ = b₃ = K₀ − K(1 − χδ_N), and D = φK₀(K₀ − K_f)/K_f + K₀ − K(1 − δ_N·K/M), with χ = λ/M.
    """
    across = mineral_bulk - host.bulk * (1 - weaknesses.normal)
    along = mineral_bulk - host.bulk * (1 - weaknesses.normal * host.lame / host.p_modulus)
    frame = host.bulk * (1 - weaknesses.normal * host.bulk / host.p_modulus)
    d = porosity * mineral_bulk * (mineral_bulk / fluid_bulk - 1) + mineral_bulk - frame
    fluid = stiffness_matrix({(11,): across**2 / d, (12, 13): across * along / d, (22, 23, 33): along**2 / d})
    return linear_slip(isotropic(host), weaknesses) + fluid


def linearised_hti(host: Medium, weaknesses: Weaknesses, fluid_bulk: Values, porosity: Values) -> np.ndarray:
    """An approximation to `saturated_hti` that is linear in the fluid and the weaknesses: Chen et al., Eqs. 7 and 8.

    It is Cᵢⱼ + f + (χᵢ + χⱼ)δ_N(K_f − f), with the fluid term f = φK_f, χ₁ = 1 and χ₂ = χ₃ = λ/M.
    It assumes a soft fluid, weak fractures, and a frame on the Voigt bound, K = K₀(1 − φ).
    """
    fluid_term = porosity * fluid_bulk
    chi = host.lame / host.p_modulus
    coupling = weaknesses.normal * (fluid_bulk - fluid_term)
    weights: dict[tuple[int, ...], Values] = {(11,): 2, (12, 13): 1 + chi, (22, 23, 33): 2 * chi}
    fluid = stiffness_matrix({places: fluid_term + weight * coupling for places, weight in weights.items()})
    return linear_slip(isotropic(host), weaknesses) + fluid
