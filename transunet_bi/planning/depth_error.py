"""How wrong depths are, from each well left out of the velocity model in turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.planning.velocity_model import Control, VelocityModel

Misses = dict[str, float]
"""By level: the metres by which a model is too deep at one well."""
_USUAL_ERROR = {True: 0.01, False: 0.02}
"""The share of its depth by which a prognosis misses one well spacing away, with and without seismic velocities."""
_USUAL_WEIGHT = 2
"""That belief counts as this many wells, since a few may agree by luck."""
_TIE_ERROR_M, _NEAREST, _MOST_LEFT_OUT = 2.0, 0.02, 40


@dataclass(frozen=True, eq=False)
class DepthError:
    model: VelocityModel
    left_out: dict[str, Misses]
    share: float
    """The standard error over depth, one well spacing from a single well."""

    @classmethod
    def of(cls, model: VelocityModel) -> "DepthError":
        left_out, variances, count = {}, [], len(model.controls)
        for control in model.controls[:: -(-count // _MOST_LEFT_OUT)] if count > 1 else ():
            others, place = model.without(control), np.array([control.well.lines])
            if found := misses_at(control, others, others.depth):
                middle = torch.tensor([[(model.window.start + model.window.end) / 2]])
                square = (
                    np.mean(np.square(list(found.values()))) / float(others.depth(place, middle) - model.surface) ** 2
                )
                left_out[control.well.name] = found
                variances.append(square / (float(others.distance(place)) + _NEAREST))
        belief = _USUAL_WEIGHT * _USUAL_ERROR[model.lateral is not None] ** 2
        return cls(model, left_out, float(np.sqrt((belief + sum(variances)) / (_USUAL_WEIGHT + len(variances)))))

    @property
    def rms(self) -> float | None:
        """Of the misses at the wells left out."""
        misses = [miss for well in self.left_out.values() for miss in well.values()]
        return float(np.sqrt(np.mean(np.square(misses)))) if misses else None

    def at(self, lines: np.ndarray, depth: Tensor) -> Tensor:
        """The standard error of (trace, ...) depths."""
        distance = self.model.distance(lines).view(-1, *[1] * (depth.ndim - 1))
        return (distance * (self.share * (depth - self.model.surface)).square() + _TIE_ERROR_M**2).sqrt()


def misses_at(control: Control, model: VelocityModel, depth: Callable[[np.ndarray, Tensor], Tensor]) -> Misses:
    """At each horizon that the well reaches: against its top, or else its own depth at that time.

    Where it reaches none, the top, the middle and the base of its logs in the window stand in.
    """
    well, times, misses = control.well, model.axis.times, {}

    def miss(time: float, true: float) -> float:
        lines = control.lines[[min(int(np.searchsorted(times, time)), len(times) - 1)]]
        return float(depth(lines, torch.tensor([[time]]))) - true

    picks = model.horizon_times(control.lines).numpy()
    for horizon, along in zip(model.layers.horizons, picks.T, strict=True):
        time = float(along[np.argmax(times >= along)])
        true = float(np.interp(time, times, control.depth))
        if horizon.name in well.tops:
            true = float(np.interp(well.tops[horizon.name], well.depth, well.vertical)) - model.height(well.datum)
        if np.isfinite(true):
            misses[horizon.name] = miss(time, true)
    span = max(well.time[0], model.window.start), min(well.time[-1] - model.axis.interval, model.window.end)
    for time in () if misses else np.linspace(*span, 3).tolist():
        misses[f"{1000 * time:.0f} ms"] = miss(time, float(np.interp(time, times, control.depth)))
    return {level: value for level, value in misses.items() if np.isfinite(value)}
