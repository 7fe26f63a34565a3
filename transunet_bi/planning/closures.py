"""Measured closure pressures, placed in a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from torch import Tensor

from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.settings import ClosureEntry


@dataclass(frozen=True, eq=False)
class Closure:
    """One test of the minimum stress, with the trace that the well has at its depth."""

    well: str
    blind: bool
    """Whether the well is blind, so that the test may score the stress and not calibrate it."""
    md: float
    """Measured depth, in metres."""
    mpa: float
    properties: Tensor
    """(1, 3, time): E/λ, E and ρ of the trace."""
    depths: Tensor
    """(1, time): the depths of its samples, in metres below sea level."""
    sample: float
    """The fractional sample of the test, by the well's tie."""

    def pick(self, trace: Tensor) -> float:
        """The value of a (1, time) trace at the test."""
        return float(np.interp(self.sample, np.arange(trace.shape[-1]), trace[0].numpy()))


def placed_closures(
    entries: Sequence[ClosureEntry], conversion: Conversion, unit: ShownUnit
) -> tuple[list[Closure], list[str]]:
    """The tests that lie within the result, and a warning for each of the others."""
    model = conversion.velocity_model
    wells = {control.well.name: control.well for control in (*model.controls, *conversion.blind)}
    closures = []
    warnings = []
    for entry in entries:
        unused = f"The closure pressure at {unit.text(entry.md)} in {entry.well} is not used"
        well = wells.get(entry.well)
        if well is None:
            warnings.append(f"{unused}: that well takes no part in the conversion to depth.")
            continue
        time = np.interp(entry.md, well.depth, well.time, left=np.nan, right=np.nan)
        lines = well.path[[np.abs(well.depth - entry.md).argmin()]]
        properties = conversion.properties(conversion.result.numbers(lines))
        if not (model.window.start <= time <= model.window.end and properties[0, 0, 0] > 0):
            warnings.append(f"{unused}: it lies outside that well's logs, or outside the result.")
            continue
        depths = conversion.sample_depths(lines, properties)
        sample = float(time - model.window.start) / model.window.interval
        closures.append(Closure(well.name, well.blind, entry.md, entry.pressure, properties, depths, sample))
    return closures, warnings
