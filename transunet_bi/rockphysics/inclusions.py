"""Effective media of randomly oriented oblate spheroids."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transunet_bi.rockphysics.media import Medium, Values
from transunet_bi.rockphysics.mixing import hill, mean_density, voigt, zeta

_TOLERANCE_GPA = 1e-6
"""The self-consistent iteration ends when no modulus changes by more than this."""

_MAX_ITERATIONS = 500
"""It also ends after this many steps."""


@dataclass(frozen=True, eq=False)
class Inclusion:
    """Grains or pores of one material and one shape."""

    medium: Medium
    fraction: Values
    """Their share of the mixture's volume."""
    aspect_ratio: Values = 1.0
    """α: their thickness over their diameter. 1 is a sphere."""

    @cached_property
    def _shape(self) -> tuple[Values, Values]:
        """Berryman's shape terms θ = α(arccos α − α√(1 − α²))/(1 − α²)^1.5 and f = α²(3θ − 2)/(1 − α²).

        Both are 0/0 for a true sphere, so α stops just short of one.
        """
        ratio = np.minimum(self.aspect_ratio, 0.999)
        flattening = 1 - ratio**2
        theta = ratio * (np.arccos(ratio) - ratio * np.sqrt(flattening)) / flattening**1.5
        return theta, ratio**2 * (3 * theta - 2) / flattening

    def strain_factors(self, bulk: Values, shear: Values) -> tuple[Values, Values]:
        """P and Q of Berryman (1980): compression and shear in the inclusion, over those in a host of these moduli.

        The letters follow his F₁ to F₉, with t for θ. Here b is his B times 3 − 4R.
        """
        t, f = self._shape
        r = shear / (bulk + 4 / 3 * shear)
        a = self.medium.shear / shear - 1
        b = (self.medium.bulk / bulk - a - 1) * (1 - 4 / 3 * r)
        s = f + t
        bt = b * t
        f1 = 1 + a * (1.5 * s - r * (1.5 * s + t - 4 / 3))
        f2 = f1 + b + a * (1 - 4 / 3 * r + (a * (1.5 - 2 * r) + 1.5 * b) * (s - r * (f - t + 2 * t**2)))
        f3 = 1 + a * (1 - s - t / 2 + r * s)
        f4 = 1 + a / 4 * (s + 2 * t - r * (f - t))
        f5 = a * (r * (s - 4 / 3) - f) + bt
        f6 = 1 + a * (1 + f - r * s) + b - bt
        f7 = 2 + a / 4 * (3 * s + 6 * t - r * (3 * s + 2 * t)) + bt
        f8 = a * (1 - s / 2 - t + r * (s / 2 + 2 * t - 2)) + b - bt
        f9 = a * (r * (f - t) - f) + bt
        p = f1 / f2
        q = (2 / f3 + 1 / f4 + (f4 * f5 + f6 * f7 - f8 * f9) / (f2 * f4)) / 5
        return p, q


def self_consistent(phases: Sequence[Inclusion]) -> Medium:
    """Berryman's self-consistent approximation, in which no phase is the host.

    It is the medium in which Σ fᵢ(Kᵢ − K)Pᵢ = 0 and Σ fᵢ(μᵢ − μ)Qᵢ = 0, found by iteration from Hill's average.
    """
    media = [phase.medium for phase in phases]
    fractions = [phase.fraction for phase in phases]

    def weighted_mean(moduli: list[Values], factors: Sequence[Values]) -> Values:
        products = [factor * modulus for factor, modulus in zip(factors, moduli, strict=True)]
        return voigt(products, fractions) / voigt(factors, fractions)

    mixed = hill(media, fractions)
    for _ in range(_MAX_ITERATIONS):
        factors = [phase.strain_factors(mixed.bulk, mixed.shear) for phase in phases]
        bulk = weighted_mean([medium.bulk for medium in media], [p for p, _ in factors])
        shear = weighted_mean([medium.shear for medium in media], [q for _, q in factors])
        change = np.abs(bulk - mixed.bulk) + np.abs(shear - mixed.shear)
        mixed = Medium(bulk, shear, mixed.density)
        if not np.any(change > _TOLERANCE_GPA):
            break
    return mixed


def kuster_toksoz(host: Medium, inclusion: Inclusion) -> Medium:
    """The Kuster-Toksöz model of dilute inclusions. It needs their fraction f to be below about their aspect ratio.

    (K − Kₘ)(Kₘ + 4μₘ/3)/(K + 4μₘ/3) = f(Kᵢ − Kₘ)P, where m is the host, and the same holds for μ with ζ and Q.
    """
    guest = inclusion.medium
    fraction = inclusion.fraction
    p, q = inclusion.strain_factors(host.bulk, host.shear)

    def solve(modulus: Values, shift: Values, right_side: Values) -> Values:
        return (modulus + shift) ** 2 / (modulus + shift - right_side) - shift

    bulk = solve(host.bulk, 4 / 3 * host.shear, fraction * (guest.bulk - host.bulk) * p)
    shear = solve(host.shear, zeta(host.bulk, host.shear), fraction * (guest.shear - host.shear) * q)
    return Medium(bulk, shear, mean_density([host, guest], [1 - fraction, fraction]))


def differential(host: Medium, inclusion: Inclusion) -> Medium:
    """The differential effective medium (DEM), which adds the inclusions to the host a little at a time.

    (1 − y) dK/dy = (Kᵢ − K)P and (1 − y) dμ/dy = (μᵢ − μ)Q, from y = 0 to the inclusions' fraction. Fourth-order
    Runge-Kutta steps in −ln(1 − y) act on ln K and ln μ, whose slopes are then nearly constant for empty pores.
    """
    guest = inclusion.medium
    fraction = inclusion.fraction
    span = -np.log1p(-fraction)
    steps = 2 + int(np.max(span * (4 + 1 / inclusion.aspect_ratio)) / 2)  # flat pores soften the rock fastest

    def change_in_one_step(ln_moduli: np.ndarray) -> np.ndarray:
        bulk, shear = np.exp(ln_moduli)
        p, q = inclusion.strain_factors(bulk, shear)
        return span / steps * np.array([(guest.bulk / bulk - 1) * p, (guest.shear / shear - 1) * q])

    in_one_shape = np.broadcast_arrays(host.bulk, host.shear, guest.bulk, guest.shear, span, inclusion.aspect_ratio)
    ln_moduli = np.log(in_one_shape[:2])
    for _ in range(steps):
        first = change_in_one_step(ln_moduli)
        second = change_in_one_step(ln_moduli + first / 2)
        third = change_in_one_step(ln_moduli + second / 2)
        fourth = change_in_one_step(ln_moduli + third)
        ln_moduli = ln_moduli + (first + 2 * (second + third) + fourth) / 6
    bulk, shear = np.exp(ln_moduli)
    return Medium(bulk, shear, mean_density([host, guest], [1 - fraction, fraction]))
