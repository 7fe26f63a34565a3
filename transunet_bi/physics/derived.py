"""Elastic attributes from E/λ, E and ρ, in the units of their labels."""

from collections.abc import Callable, Mapping
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.physics.elastic import k_from_brittleness

RICKMAN_YOUNGS_GPA, RICKMAN_POISSON = (6.895, 55.16), (0.4, 0.15)
"""Where Rickman's index is 0 and 1: 1 and 8 Mpsi, as in Rickman et al. (2008)."""


class Moduli:
    """Each modulus is worked out when it is first needed."""

    def __init__(self, properties: Tensor) -> None:
        self.brittleness, self.youngs, self.density = properties.unbind(-2)

    @cached_property
    def k(self) -> Tensor:
        return k_from_brittleness(self.brittleness)

    @cached_property
    def shear(self) -> Tensor:
        return self.youngs * (1 - self.k) / (3 - 4 * self.k)

    @property
    def poisson(self) -> Tensor:
        return (1 - 2 * self.k) / (2 - 2 * self.k)

    @property
    def vs(self) -> Tensor:
        return 1000 * (self.shear / self.density).sqrt()

    @property
    def vp(self) -> Tensor:
        return self.vs * self.k.rsqrt()

    @property
    def rickman(self) -> Tensor:
        (soft, stiff), (ductile, brittle) = RICKMAN_YOUNGS_GPA, RICKMAN_POISSON
        return ((self.youngs - soft) / (stiff - soft) + (self.poisson - ductile) / (brittle - ductile)) / 2


FORMULAS: Mapping[str, Callable[[Moduli], Tensor]] = {
    "vp": lambda rock: rock.vp,
    "vs": lambda rock: rock.vs,
    "vp_vs": lambda rock: rock.k.rsqrt(),
    "poisson_ratio": lambda rock: rock.poisson,
    "p_impedance": lambda rock: rock.vp * rock.density,
    "s_impedance": lambda rock: rock.vs * rock.density,
    "lambda_rho": lambda rock: rock.youngs / rock.brittleness * rock.density,
    "mu_rho": lambda rock: rock.shear * rock.density,
    "shear_modulus": lambda rock: rock.shear,
    "rickman": lambda rock: rock.rickman,
    "e_rho": lambda rock: rock.youngs * rock.density,
    "e_over_poisson": lambda rock: rock.youngs / rock.poisson,
    "m_over_lambda": lambda rock: 1 / (1 - 2 * rock.k),
}


def derived(name: str, properties: Tensor) -> Tensor:
    """From (..., 3, time) to (..., time)."""
    return FORMULAS[name](Moduli(properties))


def derived_bounds(name: str, properties: Tensor, low: Tensor, high: Tensor, correlation: Tensor) -> list[Tensor]:
    """P10 and P90, by the first-order reliability method: the attribute at the likeliest rock that is as far away.

    `low` and `high` are the properties' own P10 and P90, and `correlation` is that of their logarithms' errors.
    """
    centre, alone = derived(name, properties), torch.eye(3, dtype=torch.bool)[..., None]
    swings = torch.stack(
        [derived(name, high.where(one, properties)) - derived(name, low.where(one, properties)) for one in alone], -2
    )
    direction = correlation @ swings
    direction = direction / (direction * swings).sum(-2, keepdim=True).clamp(min=1e-30).sqrt()
    below, above = (
        derived(name, properties * (high.where(step > 0, low) / properties) ** step.abs())
        for step in (-direction, direction)
    )
    return [below.minimum(centre), above.maximum(centre)]
