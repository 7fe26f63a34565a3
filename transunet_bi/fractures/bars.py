"""P10 and P90 of the host rock, e and GFI, calibrated on the wells' logs after split conformal prediction."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.labels import PERCENTILES, PROPERTIES

_VARIABLES = (*PROPERTIES, "fracture_density", "gas_indicator")
"""The variables whose error bars are calibrated, in order."""

_FACTOR_LIMITS = (0.5, 3.0)
"""The limits on a factor. The wells also set the wavelets and the statistics, so they may at most halve a bar."""


@dataclass(frozen=True, eq=False)
class FractureBars:
    """Factors on the posterior's error bars. Each side has its own, since a bound at zero makes the errors skewed."""

    factors: Tensor
    """(side, variable, 1): what multiplies the distance from the estimate to P10 and to P90."""
    inside: Tensor
    """(variable,): the share of the logs that the posterior's own bars held, or NaN where there is no log."""

    @classmethod
    def fit(cls, wells: Sequence[Tensor]) -> "FractureBars":
        """The factors that leave a tenth of the logs beyond each side. A variable with no log gets a factor of one.

        Each of `wells` is (4, variable, time): its logs or NaN, and the estimate, P10 and P90 made without them.
        """
        no_log = torch.full((4, len(_VARIABLES), 1), torch.nan)  # so that there may be no well
        logged, centre, low, high = torch.cat([no_log, *wells], -1)
        widths = torch.stack([centre - low, high - centre]).clamp(min=1e-6)
        needed = torch.stack([centre - logged, logged - centre]) / widths
        factors = needed.nanquantile(0.9, -1, keepdim=True).nan_to_num(1).clamp(*_FACTOR_LIMITS)
        inside = (needed <= 1).all(0).sum(-1) / logged.isfinite().sum(-1)
        return cls(factors, inside)

    def applied(self, centre: Tensor, low: Tensor, high: Tensor) -> Tensor:
        """Calibrated P10 and P90 less the estimate, as (side, trace, variable, time), from the posterior's own."""
        return self.factors[:, None] * (torch.stack([low, high]) - centre)

    @property
    def figures(self) -> dict[str, float]:
        """The factors, by their names in metrics.json."""
        names = [f"{name}_{side}_factor" for side in PERCENTILES for name in _VARIABLES]
        return dict(zip(names, self.factors.flatten().tolist(), strict=True))

    @property
    def notes(self) -> list[str]:
        """What the report says of the calibration."""
        shares = {name.replace("_", " "): share for name, share in zip(_VARIABLES, self.inside, strict=True)}
        held = ", ".join(f"{share:.0%} of {name}" for name, share in shares.items() if share.isfinite())
        lacking = ", ".join(name for name, share in shares.items() if share.isnan())
        notes = []
        if held:
            notes.append(f"At wells left out of the prior, P10 and P90 held {held}. They are scaled toward 80%.")
        if lacking:
            notes.append(f"No well can be left out to calibrate P10 and P90 of {lacking}.")
        return notes
