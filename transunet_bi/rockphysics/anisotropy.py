"""Layers and fractures. Stiffness is (..., 6, 6) in Voigt's notation; axis 3 is vertical, and 1 normal to fractures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transunet_bi.rockphysics.media import Medium, Values
from transunet_bi.rockphysics.mixing import reuss, voigt

MAX_WEAKNESS = 0.95
"""The largest fracture weakness. At 1, the rock would fall apart."""


@dataclass(frozen=True, eq=False)
class Weaknesses:
    """The share of its stiffness that a rock loses to a set of fractures, in Schoenberg's linear-slip model."""

    normal: Values
    """δ_N, for compression across the fractures."""
    tangential: Values
    """δ_T, for shear along them."""


def stiffness_matrix(entries: Mapping[tuple[int, ...], Values]) -> np.ndarray:
    """A symmetric matrix from entries such as {(13, 23): λ}, which sets C₁₃ and C₂₃."""
    shape = np.broadcast_shapes(*map(np.shape, entries.values()))
    matrix = np.zeros((*shape, 6, 6))
    for places, value in entries.items():
        for place in places:
            row, column = divmod(place - 11, 10)
            matrix[..., row, column] = value
            matrix[..., column, row] = value
    return matrix


def isotropic(medium: Medium) -> np.ndarray:
    """The stiffness matrix of an isotropic medium, in GPa."""
    return stiffness_matrix({(11, 22, 33): medium.p_modulus, (12, 13, 23): medium.lame, (44, 55, 66): medium.shear})


def backus(layers: Sequence[Medium], fractions: Sequence[Values]) -> np.ndarray:
    """The stiffness of thin level layers that take these fractions of the rock, by Backus's average.

    C₃₃ = 1/⟨1/M⟩, C₄₄ = 1/⟨1/μ⟩, C₆₆ = ⟨μ⟩, C₁₃ = C₃₃⟨λ/M⟩ and C₁₁ = ⟨M − λ²/M⟩ + C₁₃²/C₃₃.
    """

    def mean(values: Iterable[Values]) -> Values:
        return voigt(values, fractions)

    c33 = reuss((layer.p_modulus for layer in layers), fractions)
    c44 = reuss((layer.shear for layer in layers), fractions)
    c66 = mean(layer.shear for layer in layers)
    c13 = c33 * mean(layer.lame / layer.p_modulus for layer in layers)
    c11 = mean(layer.p_modulus - layer.lame**2 / layer.p_modulus for layer in layers) + c13**2 / c33
    return stiffness_matrix({(11, 22): c11, (33,): c33, (12,): c11 - 2 * c66, (13, 23): c13, (44, 55): c44, (66,): c66})


def dry_weaknesses(fracture_density: Values, g: Values) -> Weaknesses:
    """The weaknesses of Hudson's empty penny-shaped cracks, in a host rock with g = μ/M.

    δ_N = 4e/(3g(1 − g)) and δ_T = 16e/(3(3 − 2g)). They are of first order in the fracture density e, and so capped.
    """
    normal = 4 * fracture_density / (3 * g * (1 - g))
    tangential = 16 * fracture_density / (3 * (3 - 2 * g))
    return Weaknesses(np.minimum(normal, MAX_WEAKNESS), np.minimum(tangential, MAX_WEAKNESS))


def linear_slip(host: np.ndarray, weaknesses: Weaknesses) -> np.ndarray:
    """The stiffness of an isotropic or layered `host` with vertical fractures, by Schoenberg's linear-slip model.

    It is Cᵢⱼ − δ_N·Cᵢ₁C₁ⱼ/C₁₁, with C₅₅ and C₆₆ times 1 − δ_T.
    """
    normal = np.asarray(weaknesses.normal / host[..., 0, 0])[..., None, None]
    slip = stiffness_matrix({(55, 66): weaknesses.tangential})
    return host * (1 - slip) - normal * host[..., :, :1] * host[..., :1, :]
