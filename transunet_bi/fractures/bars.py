"""P10 and P90 of e and GFI, calibrated on the wells' curves after split conformal prediction."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.labels import PERCENTILES

_LIMITS = 0.7, 3.0
"""On a factor. A few wells are little reason to narrow the bars."""


@dataclass(frozen=True, eq=False)
class FractureBars:
    """Each side has its own factor, since a bound at zero makes the errors skewed."""

    factors: Tensor
    """(side, variable, 1): on the distance from the estimate to P10 and to P90."""
    inside: Tensor | None = None
    """(variable,): the share of the curves that the posterior's own bars held."""

    @classmethod
    def fit(cls, wells: Sequence[Tensor]) -> "FractureBars":
        """From (4, 2, time) for each well: the curves, and the estimate, P10 and P90 that were made without them."""
        if not wells:
            return cls(torch.ones(2, 2, 1))
        logged, centre, low, high = torch.cat(list(wells), -1)
        needed = torch.stack([centre - logged, logged - centre]) / torch.stack([centre - low, high - centre]).clamp(
            min=1e-6
        )
        return cls(needed.quantile(0.9, -1, keepdim=True).clamp(*_LIMITS), (needed <= 1).all(0).float().mean(-1))

    def applied(self, centre: Tensor, bounds: Sequence[Tensor]) -> list[Tensor]:
        return [centre + factor * (bound - centre) for factor, bound in zip(self.factors, bounds, strict=True)]

    @property
    def figures(self) -> dict[str, float]:
        names = (f"{name}_{side}_factor" for side in PERCENTILES for name in ("fracture_density", "gas_indicator"))
        return dict(zip(names, self.factors.flatten().tolist(), strict=True))

    @property
    def note(self) -> str:
        if self.inside is None:
            return "P10 and P90 of e and GFI are not calibrated, since no tied well has FRACD and GFI curves."
        held = "held {:.0%} of FRACD and {:.0%} of GFI".format(*self.inside.tolist())
        scaled = "{0:.2f} and {2:.2f} for e, and {1:.2f} and {3:.2f} for GFI".format(*self.figures.values())
        lead = f"At wells left out of the low frequencies, the posterior's P10 and P90 {held}."
        return f"{lead} To hold 80%, their distances from the estimate are multiplied by {scaled}."
