"""Elastic attributes that follow from E/λ, E and ρ, each in the unit that `labels` gives it."""

from collections.abc import Callable, Mapping
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.physics.elastic import k_from_brittleness
from transunet_bi.physics.limits import possible_together

RICKMAN_YOUNGS_GPA = (6.895, 55.16)
"""Young's modulus of ductile and of brittle rock in Rickman's index: 1 and 8 Mpsi (Rickman et al. 2008)."""

RICKMAN_POISSON = (0.4, 0.15)
"""Poisson's ratio of ductile and of brittle rock in Rickman's index (Rickman et al. 2008)."""


class Moduli:
    """The elastic constants of (..., 3, time) E/λ, E (GPa) and ρ (g/cm³). Each is worked out when it is needed."""

    def __init__(self, properties: Tensor) -> None:
        self.brittleness, self.youngs, self.density = properties.unbind(-2)

    @cached_property
    def k(self) -> Tensor:
        """(Vs/Vp)²."""
        return k_from_brittleness(self.brittleness)

    @cached_property
    def shear(self) -> Tensor:
        """The shear modulus μ, in GPa."""
        return self.youngs * (1 - self.k) / (3 - 4 * self.k)

    @property
    def poisson(self) -> Tensor:
        """Poisson's ratio σ."""
        return (1 - 2 * self.k) / (2 - 2 * self.k)

    @property
    def vs(self) -> Tensor:
        """The S-wave velocity, in m/s and not the usual km/s."""
        return 1000 * (self.shear / self.density).sqrt()

    @property
    def vp(self) -> Tensor:
        """The P-wave velocity, in m/s and not the usual km/s."""
        return self.vs * self.k.rsqrt()

    @property
    def rickman(self) -> Tensor:
        """Rickman's index: the mean of E and σ, each scaled from 0 in ductile rock to 1 in brittle rock."""
        return (_scaled(self.youngs, *RICKMAN_YOUNGS_GPA) + _scaled(self.poisson, *RICKMAN_POISSON)) / 2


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
"""How each attribute of `labels.DERIVED` is worked out."""


def derived(name: str, properties: Tensor) -> Tensor:
    """One of `FORMULAS` as (..., time), from (..., 3, time) E/λ, E and ρ.

    >>> derived("vp_vs", torch.tensor([[4 / 3], [14.4], [2.4]]))
    tensor([2.0000])
    """
    return FORMULAS[name](Moduli(properties))


def derived_bounds(name: str, properties: Tensor, low: Tensor, high: Tensor, correlation: Tensor) -> list[Tensor]:
    """P10 and P90 of an attribute, by the first-order reliability method.

    Among the rocks that are as unlikely as a P10 or a P90, it finds the two that move the attribute furthest.

    Args:
        name: One of `FORMULAS`.
        properties: E/λ, E and ρ, as (..., 3, time).
        low: Their P10, of the same shape.
        high: Their P90, of the same shape.
        correlation: The (3, 3) correlation between the errors of their logarithms.
    """
    swings = []
    for only_this_property in torch.eye(3, dtype=torch.bool)[..., None]:
        at_high = derived(name, high.where(only_this_property, properties))
        at_low = derived(name, low.where(only_this_property, properties))
        swings.append(at_high - at_low)
    gradient = torch.stack(swings, -2)
    direction = correlation @ gradient
    length = (direction * gradient).sum(-2, keepdim=True).clamp(min=1e-30).sqrt()
    direction = direction / length

    def attribute_at(step: Tensor) -> Tensor:
        """A step of 1 takes a property to its P90, and one of -1 to its P10."""
        bound = high.where(step > 0, low)
        return derived(name, possible_together(properties * (bound / properties) ** step.abs()))

    centre = derived(name, properties)
    return [attribute_at(-direction).minimum(centre), attribute_at(direction).maximum(centre)]


def _scaled(values: Tensor, at_zero: float, at_one: float) -> Tensor:
    """The values on the linear scale that runs from 0 at `at_zero` to 1 at `at_one`."""
    return (values - at_zero) / (at_one - at_zero)
