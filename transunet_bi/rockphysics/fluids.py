"""Fluid substitution in torch, for pseudo-wells.

Moduli are from Mavko, Mukerji and Dvorkin, The Rock Physics Handbook.
"""

from dataclasses import dataclass

from torch import Tensor

from transunet_bi.physics.elastic import Elastic

QUARTZ_BULK_MODULUS = 37.0
"""In GPa."""

QUARTZ_DENSITY = 2.65
"""In g/cm³."""

_STIFFEST_ROCK = 0.95 * QUARTZ_BULK_MODULUS
"""The largest bulk modulus that enters Gassmann's equation, in GPa. It has a pole at that of the grains."""


@dataclass(frozen=True)
class Fluid:
    """A pore fluid, or one for each sample."""

    bulk_modulus: Tensor | float
    """In GPa."""
    density: Tensor | float
    """In g/cm³."""


BRINE = Fluid(2.5, 1.03)
"""The fluid of a wet pseudo-well."""


def density_porosity(density: Tensor) -> Tensor:
    """The porosity of a brine-filled quartz rock that has this density in g/cm³."""
    return (QUARTZ_DENSITY - density) / (QUARTZ_DENSITY - BRINE.density)


def gassmann(rock: Elastic, porosity: Tensor, old: Fluid, new: Fluid, softest_frame: Tensor | float = 0.0) -> Elastic:
    """Gassmann's fluid substitution in a quartz rock: the rock with the fluid `new` in place of `old`.

    The shear modulus does not change, nor does the frame's term K/(K₀ − K) − K_f/(φ(K₀ − K_f)). Logs often imply a dry
    frame softer than any rock's, so its bulk modulus is kept above `softest_frame` times its shear modulus.
    """
    mineral = QUARTZ_BULK_MODULUS

    def pore_term(fluid: Fluid) -> Tensor:
        return fluid.bulk_modulus / (porosity * (mineral - fluid.bulk_modulus))

    def rock_term(bulk: Tensor) -> Tensor:
        bulk = bulk.clamp(max=_STIFFEST_ROCK)
        return bulk / (mineral - bulk)

    def share_of_mineral(term: Tensor) -> Tensor:
        """K/K₀, from a `rock_term`."""
        return 1 - 1 / (1 + term)

    shear = rock.density * rock.vs.square()
    bulk = rock.density * rock.vp.square() - 4 / 3 * shear
    old_term = rock_term(bulk)
    softest_term = rock_term((softest_frame * shear).minimum(bulk))
    frame_term = (old_term - pore_term(old)).maximum(softest_term)
    # A frame that was stiffened must not make a softer fluid stiffen the rock.
    stiffest_term = old_term + (pore_term(new) - pore_term(old)).clamp(min=0)
    new_term = (frame_term + pore_term(new)).minimum(stiffest_term)
    bulk_change = mineral * (share_of_mineral(new_term) - share_of_mineral(old_term))
    p_modulus = bulk + bulk_change + 4 / 3 * shear
    density = rock.density + porosity * (new.density - old.density)
    return Elastic((p_modulus / density).sqrt(), (shear / density).sqrt(), density)
