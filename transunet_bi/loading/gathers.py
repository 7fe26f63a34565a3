"""Pre-stack gathers, stacked into the angle ranges as they are read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.units import LENGTHS
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.incidence import Velocity, incidence
from transunet_bi.loading.schema import GathersEntry, Headers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import INDEX_TILE, Grid, TraceIndex
from transunet_bi.survey.wells import Wellbore

_USUAL_BYTE = 37
_CHUNK_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class Gathers:
    """Moveout must already be corrected. The traces may be in any order."""

    cube: Cube
    angles: tuple[tuple[float, float], ...]
    byte: int
    scale: float
    """Degrees or metres in one unit of the value at `byte`."""
    by_offset: bool
    index: TraceIndex
    """One entry for each gather, in the order of their first traces."""
    velocity_volume: Cube | None = None
    velocity_is_rms: bool = False
    velocity: Velocity | None = None

    @classmethod
    def open(cls, folder: Path, entry: GathersEntry, headers: Headers) -> "Gathers":
        byte, path = entry.angle_byte or entry.offset_byte or _USUAL_BYTE, folder / entry.path
        cube = Cube.open(path, headers, byte)
        largest = np.abs(cube.file.length(cube.file.spread_rows(400, first=400), byte)).max()
        stated = entry.offset_byte or entry.offset_unit or entry.interval_velocity or entry.rms_velocity
        if not stated and not 0 < largest * entry.angle_scale <= 90:
            remedy = "Give `offset_byte` for offsets, or `angle_byte` and `angle_scale`, the degrees in one unit."
            raise InputError(path, f"byte {byte} reaches {largest:g}, which is no angle in degrees. {remedy}")
        if not largest:
            raise InputError(path, f"byte {byte} is zero in its traces. Name the offsets' byte with `offset_byte`.")
        if stated:
            unit = entry.offset_unit or ("m" if cube.file.length_unit == 1 else "ft")
            scale, reason = LENGTHS[unit], GIVEN if entry.offset_unit else "the map unit"
            choice = Choice("offsets", f"byte {byte}, in {unit}", reason, "gathers: {offset_unit: …}")
        else:
            scale, reason = entry.angle_scale, GIVEN if entry.angle_byte else "the usual byte, with values up to 90"
            choice = Choice("angles", f"byte {byte}", reason, "gathers: {angle_byte: …}")
        firsts = [_first_traces(cube.index, tile) for tile in cube.index.tiles(cube.index.grid(), INDEX_TILE // 16)]
        lines, numbers = (np.concatenate(part) for part in zip(*firsts, strict=True))
        index = TraceIndex.build([lines[np.argsort(numbers)]])
        return cls(replace(cube, choices=(*cube.choices, choice)), entry.angles, byte, scale, bool(stated), index)

    @property
    def cubes(self) -> tuple[Cube, ...]:
        return (self.cube,)

    @property
    def origin(self) -> Path:
        return self.cube.origin

    def guided_by(self, wells: Sequence[Wellbore]) -> "Gathers":
        """Offset gathers with the velocities that turn their offsets into angles."""
        if not self.by_offset:
            return self
        curves = [well.time_depth for well in wells if not well.blind]
        return replace(self, velocity=Velocity.of(curves, self.velocity_volume, self.velocity_is_rms))

    def numbers(self, tile: Grid) -> np.ndarray:
        return np.sort(_first_traces(self.cube.index, tile)[1])

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """The mean of the samples that are in each angle range and not muted."""
        total, count = torch.zeros(2, len(self.angles), grid.shape[0] * grid.shape[1], axis.count)
        for nodes, traces, angle in self._chunks(grid, axis):
            for stack, (low, high) in enumerate(self.angles):
                inside = ((low <= angle) & (angle <= high)).float()
                total[stack].index_add_(0, nodes, traces * inside)
                count[stack].index_add_(0, nodes, inside)
        return (total / count.clamp(min=1)).transpose(0, 1).unflatten(0, grid.shape).contiguous()

    def check(self, grid: Grid, axis: TimeAxis) -> list[str]:
        """Refuses an angle range that these gathers do not reach, and warns of one that they fill unevenly."""
        angles, warnings = torch.cat([angle for *_, angle in self._chunks(grid, axis)]), []
        for low, high in self.angles:
            inside = (low <= angles) & (angles <= high)
            if inside.any(0).sum() < 0.8 * angles.isfinite().any(0).sum():
                problem = f"has no traces at {low:g}-{high:g}° over much of {axis}."
                reached = f"Its angles reach {angles.nan_to_num(0).max():.0f}°"
                raise InputError(self.cube.file.path, f"{problem} {reached}: correct `angles`, or narrow `window_ms`.")
            if abs((mean := float(angles[inside].mean())) - (low + high) / 2) > 2:
                warnings.append(f"The traces at {low:g}-{high:g}° have a mean angle of {mean:.0f}°. Centre that range.")
        return warnings

    def _chunks(self, grid: Grid, axis: TimeAxis) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
        """The flat node of each trace, its samples, and their angles, which are NaN in a mute."""
        file, (lines, numbers) = self.cube.file, self.cube.index.within(grid).traces()
        nodes = torch.from_numpy(np.ravel_multi_index(tuple(grid.nodes(lines).T), grid.shape))
        velocities = self.velocity.at(grid, axis) if self.velocity else None
        step = max(_CHUNK_BYTES // file.trace_bytes, 1)
        for part in (slice(start, start + step) for start in range(0, len(numbers), step)):
            rows = file.rows(numbers[part])
            traces = self.cube.at(rows, axis)
            angle = torch.from_numpy(self.scale * np.abs(file.length(rows, self.byte))).float()[:, None]
            if velocities is not None:
                angle = incidence(angle, torch.from_numpy(axis.times).float(), *velocities[:, nodes[part]])
            heard = (traces != 0).cumsum(-1)
            unmuted = (heard > 0) & ((heard < heard[:, -1:]) | (traces != 0))
            yield nodes[part], traces, torch.where(unmuted, angle, torch.nan)


def _first_traces(index: TraceIndex, tile: Grid) -> tuple[np.ndarray, np.ndarray]:
    lines, numbers = index.within(tile).traces()
    first = np.unique(np.ravel_multi_index(tuple(tile.nodes(lines).T), tile.shape), return_index=True)[1]
    return lines[first], numbers[first]
