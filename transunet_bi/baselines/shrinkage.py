"""Shrinks the kriged low frequencies of (Vs/Vp)² toward the mean of the logs, as far as wells left out call for it.

A few short logs can show a trend in brittleness that belongs to single beds. Carried along the horizons, it would be
false pay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.perturbation import k_of, perturb

INDEPENDENT_SECONDS = 0.1
"""The length of log that gives one independent value below the seismic band: half a period at 5 Hz."""

STANDARD_ERRORS = 2.0
"""The share kept is the regression's slope plus this many standard errors: a few wells make that slope too low."""


@dataclass(frozen=True, eq=False)
class KrigedAtWell:
    """A well beside what the other wells say of it, at the working interval."""

    ln_elastic: Tensor
    """(3, time): its logs."""
    kriged: Tensor
    """(3, time): the kriging of the other wells."""
    complete: Tensor
    """(time,): true where it has all three logs."""
    variance: Tensor
    """The kriging variance there, from 0 at another well to about 1 far from any."""


@dataclass(frozen=True)
class Shrinkage:
    """How much of the kriged trend in (Vs/Vp)² to keep away from the wells."""

    interval: float
    """Seconds between samples."""
    mean_k: float
    """The mean (Vs/Vp)² of the logs."""
    share: float = 1.0
    """How much of the kriged departure from `mean_k` is kept, as far from the wells as one that is left out."""
    usual_variance: float = 1.0
    """The mean kriging variance at the wells left out. Nearer to a well than they are, more is kept."""

    @classmethod
    def fit(cls, wells: Sequence[KrigedAtWell], interval: float) -> "Shrinkage":
        """By cross-validation: the regression of each well's (Vs/Vp)² on the low frequencies kriged without it."""
        logged = [k_of(well.ln_elastic)[well.complete] for well in wells]
        mean_k = float(torch.cat(logged).mean())
        if len(wells) < 2:
            return cls(interval, mean_k)
        predicted = []
        found = []
        for number, well in enumerate(wells):
            others_mean = torch.cat(logged[:number] + logged[number + 1 :]).mean()
            predicted.append(lowpass(k_of(well.kriged), interval)[well.complete] - others_mean)
            found.append(lowpass(logged[number], interval) - others_mean)
        predicted_k = torch.cat(predicted)
        found_k = torch.cat(found)
        energy = predicted_k.square().sum().clamp(min=1e-12)
        slope = predicted_k @ found_k / energy
        effective_samples = len(found_k) * interval / INDEPENDENT_SECONDS
        slope_variance = (found_k - slope * predicted_k).square().sum() / energy / effective_samples
        share = (slope + STANDARD_ERRORS * slope_variance.sqrt()).clamp(0, 1)
        usual_variance = torch.stack([well.variance for well in wells]).mean().clamp(min=1e-3)
        return cls(interval, mean_k, float(share), float(usual_variance))

    def apply(self, kriged: Tensor, variance: Tensor) -> Tensor:
        """Shrink (..., 3, time) kriged logs, whose kriging variances are (...)."""
        if self.share == 1:
            return kriged
        dropped = (1 - self.share) * (variance / self.usual_variance).clamp(max=1)
        change = torch.zeros_like(kriged)
        change[..., 1, :] = dropped[..., None] * (self.mean_k - lowpass(k_of(kriged), self.interval))
        return perturb(kriged, change)
