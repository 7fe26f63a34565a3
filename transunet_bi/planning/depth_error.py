"""How wrong depths are, by leave-one-out cross-validation of the velocity model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.planning.velocity_model import Control, VelocityModel

Residuals = dict[str, float]
"""The metres by which a model is too deep at one well, by the name of a horizon or a time."""
_USUAL_ERROR_WITH_VELOCITIES = 0.01
"""The share of its depth by which a prognosis misses one well spacing away. It is a rule of thumb."""
_USUAL_ERROR_FROM_WELLS_ALONE = 0.02
"""The share of its depth by which a prognosis misses one well spacing away, with no seismic velocities."""
_USUAL_ERROR_WEIGHT = 2
"""The rule of thumb counts as this many wells, since a few may agree by luck."""
_TIE_ERROR_M = 2.0
"""The standard error of depth at a well itself."""
_MIN_DISTANCE = 0.02
"""Well spacings that are added to a distance, so that two wells side by side do not rule the estimate."""
_MAX_LEFT_OUT = 40
"""The most wells that are left out in turn. Of more, an even sample is taken."""


@dataclass(frozen=True, eq=False)
class DepthError:
    """The standard error of depth. It is in proportion to depth, and to the root of the distance from the wells."""

    velocity_model: VelocityModel
    left_out: dict[str, Residuals]
    """At each well, by its name, when the model is fitted without it."""
    share: float
    """The standard error over depth, one well spacing from a single well."""

    @classmethod
    def of(cls, model: VelocityModel) -> "DepthError":
        """`share` is the RMS of the wells' scaled residuals and of the rule of thumb."""
        count = len(model.controls)
        tried = model.controls[:: math.ceil(count / _MAX_LEFT_OUT)] if count > 1 else []
        middle_time = torch.tensor([[(model.window.start + model.window.end) / 2]])
        left_out = {}
        variances = []
        for control in tried:
            others = model.without(control)
            residuals = residuals_at(control, others, others.depth)
            if not residuals:
                continue
            left_out[control.well.name] = residuals
            place = np.array([control.well.lines])
            below_datum = float(others.depth(place, middle_time) - model.surface)
            relative_variance = np.mean(np.square(list(residuals.values()))) / below_datum**2
            variances.append(relative_variance / (float(others.distance(place)) + _MIN_DISTANCE))
        usual = _USUAL_ERROR_FROM_WELLS_ALONE if model.lateral is None else _USUAL_ERROR_WITH_VELOCITIES
        variance = (_USUAL_ERROR_WEIGHT * usual**2 + sum(variances)) / (_USUAL_ERROR_WEIGHT + len(variances))
        return cls(model, left_out, float(np.sqrt(variance)))

    @property
    def rms(self) -> float | None:
        """The RMS residual at the wells left out, in metres. None where no well could be left out."""
        residuals = [residual for well in self.left_out.values() for residual in well.values()]
        return float(np.sqrt(np.mean(np.square(residuals)))) if residuals else None

    def at(self, lines: np.ndarray, depth: Tensor) -> Tensor:
        """The standard error in metres of (trace, ...) depths below sea level, at (trace, 2) line numbers."""
        distance = self.velocity_model.distance(lines).view(-1, *[1] * (depth.ndim - 1))
        at_one_spacing = self.share * (depth - self.velocity_model.surface)
        return (distance * at_one_spacing.square() + _TIE_ERROR_M**2).sqrt()

    def draw(self, lines: np.ndarray, count: int, random: np.random.Generator) -> Tensor:
        """(place, realisation) errors at (place, 2) line numbers, each in units of its own standard error.

        They are correlated as the errors of the kriging are, by Cholesky's factor of that correlation.
        """
        covariance = self.velocity_model.weights.covariance(lines)
        deviation = covariance.diag().sqrt()
        factor = torch.linalg.cholesky(covariance / deviation.outer(deviation))
        return (factor @ torch.from_numpy(random.standard_normal((len(lines), count)))).float()


def residuals_at(control: Control, model: VelocityModel, depth: Callable[[np.ndarray, Tensor], Tensor]) -> Residuals:
    """How much too deep `depth` is, at each horizon that the well reaches: against its top, or else its checkshots.

    `depth` takes (trace, 2) line numbers and (trace, time) seconds. Where the well reaches no horizon, the top, the
    middle and the base of its logs in the window stand in.
    """
    well = control.well
    times = model.axis.times

    def residual(time: float, true_depth: float) -> float:
        sample = min(int(np.searchsorted(times, time)), len(times) - 1)
        return float(depth(control.lines[[sample]], torch.tensor([[time]]))) - true_depth

    residuals = {}
    picks = model.horizon_times(control.lines).numpy()
    for horizon, along_the_well in zip(model.layers.horizons, picks.T, strict=True):
        crossing = float(along_the_well[np.argmax(times >= along_the_well)])
        if horizon.name in well.tops:
            vertical = float(np.interp(well.tops[horizon.name], well.depth, well.vertical))
            true_depth = vertical - model.height(well.datum)
        else:
            true_depth = float(np.interp(crossing, times, control.depth))
        if np.isfinite(true_depth):
            residuals[horizon.name] = residual(crossing, true_depth)
    if not residuals:
        top = max(well.time[0], model.window.start)
        base = min(well.time[-1] - model.axis.interval, model.window.end)
        for time in np.linspace(top, base, 3).tolist():
            residuals[f"{1000 * time:.0f} ms"] = residual(time, float(np.interp(time, times, control.depth)))
    return {level: value for level, value in residuals.items() if np.isfinite(value)}
