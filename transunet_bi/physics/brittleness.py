"""The five brittleness indices that Zhao et al. (2024) compare, any of which may say which rock is brittle."""

import math
from dataclasses import dataclass

from torch import Tensor

from transunet_bi.physics.derived import derived, derived_bounds
from transunet_bi.physics.labels import LABELS, Label

RICKMAN_MIDDLE = 0.5
"""The middle of Rickman's scale, which runs from 0 in ductile rock to 1 in brittle rock."""


@dataclass(frozen=True)
class BrittlenessIndex:
    """One index. All are dynamic: they come from velocities, and not from loading a core.

    >>> import torch
    >>> INDICES["e_rho"].values(torch.tensor([[1.5], [20.0], [2.5]]))
    tensor([50.])
    """

    name: str
    """As `index=` spells it."""
    volume: str
    """The name of the volume that holds it."""
    symbol: str
    """For sentences and the heads of tables."""
    ascii_symbol: str
    """For SEG-Y headers and other plain text."""
    middle: float | None = None
    """For an index whose zero is a convention, and which may be negative: the value that changes are a share of."""
    article: str = "an"
    """The word before its symbol, as in "an E/λ of 2"."""

    @property
    def label(self) -> Label:
        """Its name and unit, for the axis of a figure."""
        return LABELS[self.volume]

    @property
    def contrast_symbol(self) -> str:
        """What a `contrast` is a difference in, for the head of a table."""
        return self.symbol if self.middle else f"ln({self.symbol})"

    def values(self, properties: Tensor) -> Tensor:
        """The index as (..., time), from (..., 3, time) E/λ, E (GPa) and ρ (g/cm³)."""
        if self.volume == "brittleness":
            return properties[..., 0, :]
        return derived(self.volume, properties)

    def bounds(self, properties: Tensor, p10: Tensor, p90: Tensor, correlation: Tensor) -> list[Tensor]:
        """P10 and P90 of the index, from those of the properties and the (3, 3) correlation of their errors."""
        if self.volume == "brittleness":
            return [self.values(p10), self.values(p90)]
        return derived_bounds(self.volume, properties, p10, p90, correlation)

    def ln(self, values: Tensor) -> Tensor:
        """Values of the index on the scale of its errors and contrasts, on which 0.01 is a change of 1%.

        That is the logarithm, or for an index that may be negative the value over its `middle`.
        """
        return values / self.middle if self.middle else values.log()

    def from_ln(self, ln_value: float) -> float:
        """The inverse of `ln`."""
        return ln_value * self.middle if self.middle else math.exp(ln_value)

    def contrast(self, ln_difference: float) -> float:
        """A difference in `ln` as users see it: in the logarithm, or in an index that may be negative itself."""
        return ln_difference * (self.middle or 1)

    def excess(self, contrast: float) -> str:
        """By how much a `contrast` puts one rock above another.

        >>> E_OVER_LAMBDA.excess(0.182), INDICES["rickman"].excess(0.091)
        ('20%', '0.09')
        """
        return f"{contrast:.2f}" if self.middle else f"{math.expm1(contrast):.0%}"


E_OVER_LAMBDA = BrittlenessIndex("e_over_lambda", "brittleness", "E/λ", "E/lambda")
"""The default index, and the one that every method estimates."""

_OTHERS = (
    BrittlenessIndex("rickman", "rickman", "Rickman index", "Rickman index", RICKMAN_MIDDLE, "a"),
    BrittlenessIndex("e_rho", "e_rho", "Eρ", "E*rho"),
    BrittlenessIndex("e_over_poisson", "e_over_poisson", "E/σ", "E/sigma"),
    BrittlenessIndex("m_over_lambda", "m_over_lambda", "M/λ", "M/lambda"),
)

INDICES = {index.name: index for index in (E_OVER_LAMBDA, *_OTHERS)}
"""The five indices, by the names that `index=` takes."""
