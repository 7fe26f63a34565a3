"""Averages and bounds that need no geometry. Fractions are by volume, and sum to one."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from transunet_bi.rockphysics.media import Medium, Values

_TINY = 1e-12
"""Stands in for a modulus of zero in a denominator, in GPa."""


def voigt(values: Iterable[Values], fractions: Sequence[Values]) -> Values:
    """The Voigt average Σ fᵢMᵢ, which is the upper bound on a mixture's modulus."""
    return sum(fraction * value for value, fraction in zip(values, fractions, strict=True))


def reuss(values: Iterable[Values], fractions: Sequence[Values]) -> Values:
    """The Reuss average 1/Σ(fᵢ/Mᵢ), which is the lower bound on a mixture's modulus."""
    return 1 / voigt((1 / np.maximum(value, _TINY) for value in values), fractions)


def mean_density(media: Sequence[Medium], fractions: Sequence[Values]) -> Values:
    """The density of a mixture, in g/cm³."""
    return voigt((medium.density for medium in media), fractions)


def hill(media: Sequence[Medium], fractions: Sequence[Values]) -> Medium:
    """The Voigt-Reuss-Hill average: a mixture whose moduli lie midway between the two bounds.

    >>> mixed = hill([Medium(30.0, 30.0, 2.6), Medium(10.0, 10.0, 2.4)], [0.5, 0.5])
    >>> round(float(mixed.bulk), 1), mixed.density
    (17.5, 2.5)
    """
    bulks = [medium.bulk for medium in media]
    shears = [medium.shear for medium in media]
    bulk = (voigt(bulks, fractions) + reuss(bulks, fractions)) / 2
    shear = (voigt(shears, fractions) + reuss(shears, fractions)) / 2
    return Medium(bulk, shear, mean_density(media, fractions))


def wood(fluids: Sequence[Medium], saturations: Sequence[Values]) -> Medium:
    """Wood's law for a mixture of fluids that share one pressure: 1/K = Σ Sᵢ/Kᵢ."""
    bulk = reuss((fluid.bulk for fluid in fluids), saturations)
    return Medium(bulk, 0.0, mean_density(fluids, saturations))


def zeta(bulk: Values, shear: Values) -> Values:
    """ζ = μ(9K + 8μ)/(6(K + 2μ)), which does for shear what 4μ/3 does for compression."""
    return shear * (9 * bulk + 8 * shear) / np.maximum(6 * (bulk + 2 * shear), _TINY)


def hashin_shtrikman(media: Sequence[Medium], fractions: Sequence[Values]) -> tuple[Medium, Medium]:
    """The lower and the upper Hashin-Shtrikman bound on a mixture.

    Each is 1/Σ(fᵢ/(Mᵢ + z)) − z, with z = 4μ/3 for K and z = ζ for μ, at the least or the greatest moduli.
    """
    bulks = [medium.bulk for medium in media]
    shears = [medium.shear for medium in media]

    def average(moduli: list[Values], shift: Values) -> Values:
        return reuss((modulus + shift for modulus in moduli), fractions) - shift

    def bound(extreme: np.ufunc) -> Medium:
        extreme_bulk = reduce(extreme, bulks)
        extreme_shear = reduce(extreme, shears)
        bulk = average(bulks, 4 / 3 * extreme_shear)
        shear = average(shears, zeta(extreme_bulk, extreme_shear))
        return Medium(bulk, shear, mean_density(media, fractions))

    return bound(np.minimum), bound(np.maximum)
