"""The work of `depth` on one block: read a result's traces, and put them on a regular axis of depth."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from transunet_bi.errors import InputError
from transunet_bi.formats.units import LENGTHS
from transunet_bi.physics.axis import DepthAxis
from transunet_bi.physics.filters import interpolate
from transunet_bi.physics.labels import PROPERTIES, STRESS
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.planning.stress import Stress
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.map_table import Layer
from transunet_bi.volume.runner import Traces

DEPTH, DEPTH_ERROR = "depth", "error_of_depth"
BLOCK_SAMPLES = 2**20
_STEPS = (0.5, 1, 2, 2.5, 4, 5, 10, 15, 20, 25)
_SPARE, _SAMPLED_TRACES, _LARGEST_FIELD = 0.06, 2**12, 2**15 - 1
"""The share of the window's thickness that is added below it, since the inverted Vp may be faster than the model."""


def depth_axis(conversion: Conversion, unit: str, step: float | None, span: tuple[float, float] | None) -> DepthAxis:
    """By default it holds the window of every trace, in the longest round step that is no coarser than the result."""
    index, window, ends = conversion.result.index, conversion.model.window, []
    for tile in index.tiles(index.grid(), 2**16):
        lines = index.within(tile).traces()[0]
        lines = lines[:: len(lines) // _SAMPLED_TRACES | 1]
        ends.append(conversion.model.depth(lines, torch.tensor([window.start, window.end]).expand(len(lines), 2)))
    tops, bases = (torch.cat(ends) / LENGTHS[unit]).T
    thickness = float((bases - tops).median())
    step = step or max((size for size in _STEPS if size <= thickness / (window.count - 1)), default=_STEPS[0])
    top, base = sorted(span) if span else (float(tops.min()) - step, float(bases.max()) + _SPARE * thickness)
    if top > bases.max() or base < tops.min():
        remedy = f"The result lies at {tops.min():.0f}-{bases.max():.0f} {unit} below sea level: choose from those."
        raise InputError(f"depths=[{top:g},{base:g}]", f"no sample is there. {remedy}")
    whole = math.lcm(round(1000 * step), 1000) // 1000  # the header holds a whole number
    start = math.floor(top) if span or whole > 5 * step else math.floor(top / whole) * whole
    steps = (base - start) / step - 1e-6
    if max(steps + 1, abs(start)) > _LARGEST_FIELD:
        remedy = "Give a longer `step=`, fewer `depths=`, or `unit=m`."
        raise InputError("depth", f"SEG-Y cannot hold {start:g} to {base:g} {unit} every {step:g} {unit}. {remedy}")
    return DepthAxis(start, step, max(math.ceil(steps) + 1, 2), unit)


@dataclass(frozen=True, eq=False)
class DepthJob:
    conversion: Conversion
    stress: Stress | None
    axis: DepthAxis

    @property
    def names(self) -> list[str]:
        """Brittleness first."""
        return list(dict.fromkeys([*PROPERTIES, *self.conversion.result.volumes, *[STRESS] * bool(self.stress)]))

    @cached_property
    def layers(self) -> list[Layer]:
        names, unit = [horizon.name for horizon in self.conversion.model.layers.horizons], self.axis.unit
        depths = [Layer(DEPTH, name, f"Depth below sea level ({unit})", "terrain_r") for name in names]
        return depths + [Layer(DEPTH_ERROR, name, f"Standard error ({unit})", "plasma") for name in names]

    def run(self, tile: Grid) -> Traces:
        conversion, result, metres = self.conversion, self.conversion.result, LENGTHS[self.axis.unit]
        lines, numbers = result.index.within(tile).traces()
        properties = conversion.properties(numbers)
        live, depths = properties[:, 0, 0] > 0, conversion.sample_depths(lines, properties)
        wanted = torch.from_numpy(metres * self.axis.depths).float()
        at = positions(depths, wanted.expand(len(lines), -1))
        outside, at, volumes = at.isnan() | ~live[:, None], at.nan_to_num(0), {}
        for name in self.names:
            if self.stress and name == STRESS:
                traces = self.stress.minimum(properties, depths)
            else:
                traces = torch.from_numpy(result.read(name, numbers))
            volumes[name] = interpolate(traces[:, None], at)[:, 0].masked_fill_(outside, 0).numpy()
        picks = conversion.at_times(lines, depths, conversion.model.horizon_times(lines))
        errors = conversion.error.at(lines, torch.cat([picks, depths[:, [depths.shape[1] // 2]]], 1))
        diagnostics = {f"variance {n}": float(x) for n, x in enumerate(errors.square().sum(0))}
        diagnostics["cut"] = int((live & ((depths[:, 1] < wanted[0]) | (depths[:, -2] > wanted[-1]))).sum())
        maps = np.column_stack([picks, errors[:, :-1]]) / metres
        return Traces(numbers, lines, result.main.headers(result.main.rows(numbers)), volumes, maps, diagnostics)
