"""The work of `depth` on one tile: read a result's traces, and put them on a regular axis of depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.units import LENGTHS
from transunet_bi.physics.axis import DepthAxis
from transunet_bi.physics.labels import PROPERTIES, STRESS
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.planning.stress import Stress
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.fields import Field
from transunet_bi.volume.map_table import Layer
from transunet_bi.volume.store import Traces

DEPTH = "depth"
"""The kind of map that holds a horizon's depth."""
DEPTH_ERROR = "error_of_depth"
"""The kind of map that holds the standard error of a horizon's depth."""
BLOCK_SAMPLES = 2**20
"""Traces times depth samples in one block."""
_ROUND_STEPS = (0.5, 1, 2, 2.5, 4, 5, 10, 15, 20, 25)
"""The steps that are chosen from, in metres or feet."""
_SPARE_SHARE = 0.06
"""The share of the window's thickness that is added below it, since the inverted Vp may be faster than the model."""
_TILE_TRACES = 2**16
_SAMPLED_TRACES = 2**12
"""About this many of each `_TILE_TRACES` are asked for the depth of the window."""
_LARGEST_HEADER_VALUE = 2**15 - 1
"""SEG-Y holds the first depth and the number of samples in 16 bits each."""


def depth_axis(conversion: Conversion, unit: str, step: float | None, span: tuple[float, float] | None) -> DepthAxis:
    """The axis of the converted volumes. `step` and `span`, which is (top, base) below sea level, are in `unit`.

    By default it holds the window of every trace, in the longest round step that is no coarser than the result.
    """
    tops, bases = (_window_depths(conversion) / LENGTHS[unit]).T
    shallowest = float(tops.min())
    deepest = float(bases.max())
    thickness = float((bases - tops).median())
    if not step:
        result_step = thickness / (conversion.velocity_model.window.count - 1)
        step = max((size for size in _ROUND_STEPS if size <= result_step), default=_ROUND_STEPS[0])
    top, base = sorted(span) if span else (shallowest - step, deepest + _SPARE_SHARE * thickness)
    if top > deepest or base < shallowest:
        remedy = f"The result lies at {shallowest:.0f}-{deepest:.0f} {unit} below sea level: choose from those."
        raise InputError(f"depths=[{top:g},{base:g}]", f"no sample is there. {remedy}")

    # The header holds a whole number. Where one is near, the axis starts at one that is also a multiple of the step.
    start = math.floor(top)
    whole_multiple = math.lcm(round(1000 * step), 1000) // 1000
    if not span and whole_multiple <= 5 * step:
        start = math.floor(top / whole_multiple) * whole_multiple
    steps = (base - start) / step - 1e-6
    if max(steps + 1, abs(start)) > _LARGEST_HEADER_VALUE:
        remedy = "Give a longer `step=`, fewer `depths=`, or `unit=m`."
        raise InputError("depth", f"SEG-Y cannot hold {start:g} to {base:g} {unit} every {step:g} {unit}. {remedy}")
    return DepthAxis(start, step, max(math.ceil(steps) + 1, 2), unit)


def _window_depths(conversion: Conversion) -> Tensor:
    """Metres below sea level of the top and the base of the window, at traces from all over the result: (trace, 2)."""
    index = conversion.result.index
    window = conversion.velocity_model.window
    ends = torch.tensor([window.start, window.end])
    depths = []
    for tile in index.tiles(index.grid(), _TILE_TRACES):
        lines, _ = index.within(tile).traces()
        stride = len(lines) // _SAMPLED_TRACES | 1  # odd, so that it does not fall in step with the lines
        sampled = lines[::stride]
        depths.append(conversion.velocity_model.depth(sampled, ends.expand(len(sampled), 2)))
    return torch.cat(depths)


@dataclass(frozen=True, eq=False)
class DepthJob:
    """Converts every field of a result, with zeros outside its window, and maps the depths of the horizons."""

    conversion: Conversion
    stress: Stress | None
    """Adds a volume of the minimum horizontal stress."""
    axis: DepthAxis

    @cached_property
    def fields(self) -> list[Field]:
        """Brittleness comes first."""
        held = self.conversion.result.fields
        fields = {name: held[name] for name in (*PROPERTIES, *held)}
        if self.stress:
            fields[STRESS] = Field.built_in(STRESS)
        return list(fields.values())

    @cached_property
    def layers(self) -> list[Layer]:
        """The depth of each horizon, and then the standard error of each."""
        unit = self.axis.unit
        horizons = self.conversion.horizon_names
        depths = [Layer(DEPTH, name, f"Depth below sea level ({unit})", "terrain_r") for name in horizons]
        errors = [Layer(DEPTH_ERROR, name, f"Standard error ({unit})", "plasma") for name in horizons]
        return depths + errors

    def run(self, tile: Grid) -> Traces:
        conversion = self.conversion
        metres_per_unit = LENGTHS[self.axis.unit]
        lines, numbers = conversion.result.index.within(tile).traces()
        properties = conversion.properties(numbers)
        live = properties[:, 0, 0] > 0
        depths = conversion.sample_depths(lines, properties)

        wanted = torch.from_numpy(metres_per_unit * self.axis.depths).float()
        samples = positions(depths, wanted.expand(len(lines), -1))
        outside = samples.isnan() | ~live[:, None]
        samples = samples.nan_to_num(0)
        volumes = {}
        for field in self.fields:
            if self.stress and field.name == STRESS:
                in_time = self.stress.minimum(properties, depths)
            else:
                in_time = torch.from_numpy(conversion.result.read(field.name, numbers))
            volumes[field.name] = field.sample(in_time, samples).masked_fill_(outside, 0).numpy()

        horizon_depths = conversion.at_times(lines, depths, conversion.velocity_model.horizon_times(lines))
        middle_depths = depths[:, [depths.shape[1] // 2]]
        errors = conversion.error.at(lines, torch.cat([horizon_depths, middle_depths], 1))
        maps = np.column_stack([horizon_depths, errors[:, :-1]]) / metres_per_unit
        diagnostics = {f"variance {level}": float(total) for level, total in enumerate(errors.square().sum(0))}
        beyond_the_axis = (depths[:, 1] < wanted[0]) | (depths[:, -2] > wanted[-1])
        diagnostics["cut"] = int((live & beyond_the_axis).sum())
        return Traces(tile, live.numpy(), volumes, diagnostics, maps)

    def rms_errors(self, blocks: Sequence[Diagnostics]) -> tuple[dict[str, float], float]:
        """The standard error of depth in metres, RMS over all blocks: at each horizon, and in the window's middle."""
        traces = len(self.conversion.result.index)
        errors = []
        for level in range(len(self.conversion.horizon_names) + 1):
            errors.append(math.sqrt(sum(block[f"variance {level}"] for block in blocks) / traces))
        return dict(zip(self.conversion.horizon_names, errors[:-1], strict=True)), errors[-1]
