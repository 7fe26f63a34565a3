"""P10 and P90 of the host rock, e and GFI, calibrated on the wells' logs after split conformal prediction."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.labels import PERCENTILES, PROPERTIES

_NAMES = (*PROPERTIES, "fracture_density", "gas_indicator")
_LIMITS = 0.5, 3.0
"""On a factor. The wells also set the wavelets and the statistics, so they may at most halve the bars."""


@dataclass(frozen=True, eq=False)
class FractureBars:
    """Each side has its own factor, since a bound at zero makes the errors skewed."""

    factors: Tensor
    """(side, variable, 1): on the distance from the estimate to P10 and to P90."""
    inside: Tensor
    """(variable,): the share of the logs that the posterior's own bars held, or NaN where there is no log."""

    @classmethod
    def fit(cls, wells: Sequence[Tensor]) -> "FractureBars":
        """From (4, variable, time) for each well: its logs or NaN, and the estimate, P10 and P90 made without them."""
        logged, centre, low, high = torch.cat([torch.full((4, len(_NAMES), 1), torch.nan), *wells], -1)
        reach = torch.stack([centre - low, high - centre]).clamp(min=1e-6)
        needed = torch.stack([centre - logged, logged - centre]) / reach
        factors = needed.nanquantile(0.9, -1, keepdim=True).nan_to_num(1).clamp(*_LIMITS)
        return cls(factors, (needed <= 1).all(0).sum(-1) / logged.isfinite().sum(-1))

    def applied(self, centre: Tensor, low: Tensor, high: Tensor) -> Tensor:
        """P10 and P90 less the estimate: (side, trace, variable, time)."""
        return self.factors[:, None] * (torch.stack([low, high]) - centre)

    @property
    def figures(self) -> dict[str, float]:
        names = (f"{name}_{side}_factor" for side in PERCENTILES for name in _NAMES)
        return dict(zip(names, self.factors.flatten().tolist(), strict=True))

    @property
    def notes(self) -> list[str]:
        shares = {name.replace("_", " "): share for name, share in zip(_NAMES, self.inside, strict=True)}
        held = ", ".join(f"{share:.0%} of {name}" for name, share in shares.items() if share.isfinite())
        lacking = ", ".join(name for name, share in shares.items() if share.isnan())
        notes = [f"At wells left out of the prior, P10 and P90 held {held}. They are scaled toward 80%."] * bool(held)
        return notes + [f"No well can be left out to calibrate P10 and P90 of {lacking}."] * bool(lacking)
