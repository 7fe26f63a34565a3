"""Layers and fractures. Stiffness is (..., 6, 6) in Voigt's notation; axis 3 is vertical, and 1 normal to fractures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transunet_bi.rockphysics.media import Medium, Values
from transunet_bi.rockphysics.mixing import reuss, voigt

WEAKEST = 0.95


@dataclass(frozen=True, eq=False)
class Weaknesses:
    normal: Values
    tangential: Values


def stiffness_matrix(entries: Mapping[tuple[int, ...], Values]) -> np.ndarray:
    """A symmetric matrix from entries such as {(13, 23): λ}, which sets C₁₃ and C₂₃."""
    matrix = np.zeros((*np.broadcast_shapes(*map(np.shape, entries.values())), 6, 6))
    for places, value in entries.items():
        for row, column in (divmod(place - 11, 10) for place in places):
            matrix[..., row, column] = matrix[..., column, row] = value
    return matrix


def isotropic(medium: Medium) -> np.ndarray:
    return stiffness_matrix({(11, 22, 33): medium.p_modulus, (12, 13, 23): medium.lame, (44, 55, 66): medium.shear})


def backus(layers: Sequence[Medium], fractions: Sequence[Values]) -> np.ndarray:
    """Thin level layers: C₃₃ = 1/⟨1/M⟩, C₄₄ = 1/⟨1/μ⟩, C₆₆ = ⟨μ⟩, C₁₃ = C₃₃⟨λ/M⟩, C₁₁ = ⟨M − λ²/M⟩ + C₁₃²/C₃₃."""

    def mean(values: Iterable[Values]) -> Values:
        return voigt(values, fractions)

    c33, c44 = reuss((x.p_modulus for x in layers), fractions), reuss((x.shear for x in layers), fractions)
    c13, c66 = c33 * mean(x.lame / x.p_modulus for x in layers), mean(x.shear for x in layers)
    c11 = mean(x.p_modulus - x.lame**2 / x.p_modulus for x in layers) + c13**2 / c33
    return stiffness_matrix({(11, 22): c11, (33,): c33, (12,): c11 - 2 * c66, (13, 23): c13, (44, 55): c44, (66,): c66})


def dry_weaknesses(fracture_density: Values, g: Values) -> Weaknesses:
    """Empty penny-shaped cracks in a host with g = μ/M: δ_N = 4e/(3g(1 − g)) and δ_T = 16e/(3(3 − 2g)).

    These are of first order in e, and are held below 1, where the rock would fall apart.
    """
    normal, tangential = 4 * fracture_density / (3 * g * (1 - g)), 16 * fracture_density / (3 * (3 - 2 * g))
    return Weaknesses(np.minimum(normal, WEAKEST), np.minimum(tangential, WEAKEST))


def linear_slip(host: np.ndarray, weaknesses: Weaknesses) -> np.ndarray:
    """Vertical fractures in an isotropic or layered host: Cᵢⱼ − δ_N·Cᵢ₁C₁ⱼ/C₁₁, with C₅₅ and C₆₆ times 1 − δ_T."""
    normal = np.asarray(weaknesses.normal / host[..., 0, 0])[..., None, None]
    slip = stiffness_matrix({(55, 66): weaknesses.tangential})
    return host * (1 - slip) - normal * host[..., :, :1] * host[..., :1, :]
