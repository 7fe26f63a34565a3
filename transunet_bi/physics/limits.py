"""The bounds of all rocks, from sea-floor mud to dunite. No log or result lies outside them."""

from torch import Tensor

from transunet_bi.physics.elastic import Elastic

POSSIBLE_ELASTIC = ((0.8, 8.5), (0.1, 5.0), (1.0, 3.6))
"""The least and the greatest Vp (km/s), Vs (km/s) and density (g/cm³)."""

POSSIBLE_PROPERTIES = ((4e-4, 49.0), (0.02, 225.0), (1.0, 3.6))
"""The least and the greatest E/λ, E (GPa) and density of such rocks. The greatest E/λ is a Poisson's ratio of 0.02."""


def possible_rock(ln_elastic: Tensor) -> Tensor:
    """(..., 3, time) ln Vp, ln Vs and ln ρ, each held within `POSSIBLE_ELASTIC`."""
    least, greatest = ln_elastic.new_tensor(POSSIBLE_ELASTIC).log().split(1, -1)
    return ln_elastic.clamp(least, greatest)


def possible_properties(properties: Tensor) -> Tensor:
    """(..., 3, time) E/λ, E and ρ, each held within `POSSIBLE_PROPERTIES` by itself, as a percentile is."""
    least, greatest = properties.new_tensor(POSSIBLE_PROPERTIES).split(1, -1)
    return properties.clamp(least, greatest)


def possible_together(properties: Tensor) -> Tensor:
    """(..., 3, time) E/λ, E and ρ, changed where their velocities would be outside `POSSIBLE_ELASTIC`."""
    ln_elastic = Elastic.from_properties(properties).ln_elastic()
    held = possible_rock(ln_elastic)
    is_possible = (held == ln_elastic).all(-2, keepdim=True)
    return properties if is_possible.all() else properties.where(is_possible, Elastic.from_ln(held).properties())
