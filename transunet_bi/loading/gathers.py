"""Pre-stack gathers, stacked into the angle ranges as they are read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_text import OFFSET_UNITS, quoted
from transunet_bi.formats.segy_topics import OFFSET_UNIT
from transunet_bi.formats.statements import Statements
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.incidence import Velocity, incidence
from transunet_bi.loading.schema import GathersEntry, Headers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import INDEX_TILE, Grid, TraceIndex
from transunet_bi.survey.wells import Wellbore

_USUAL_BYTE = 37
"""Where the standard puts the offset, and most software the angle."""
_CHUNK_BYTES = 2**22
"""How much of the file is read at once."""
_OFFSET_KEY = "gathers: {offset_unit: m|ft}"
_SAME_OFFSET = 1.5
"""A card's largest offset is the file's if they are within this ratio. Feet and metres are 3.3 times apart."""
_MIN_COVERAGE = 0.8
"""The share of the unmuted times at which an angle range must have traces."""
_MAX_OFF_CENTRE_DEGREES = 2
"""A range whose traces have a mean angle further from its middle gets a warning."""


@dataclass(frozen=True, eq=False)
class Gathers:
    """Angle or offset gathers, whose moveout is already corrected. The traces may be in any order."""

    cube: Cube
    angles: tuple[tuple[float, float], ...]
    """The range of each stack to make, in degrees."""
    byte: int
    """Where each trace has its angle or offset."""
    scale: float
    """Degrees or metres in one unit of the value at `byte`."""
    by_offset: bool
    index: TraceIndex
    """One entry for each gather, in the order of their first traces."""
    velocity_volume: Cube | None = None
    velocity_is_rms: bool = False
    velocity: Velocity | None = None
    """What turns offsets into angles, once `guided_by` has the wells."""

    @classmethod
    def open(cls, folder: Path, entry: GathersEntry, headers: Headers) -> "Gathers":
        """They are by offset if the entry has any key of offsets or velocities, and otherwise by angle."""
        byte = entry.angle_byte or entry.offset_byte or _USUAL_BYTE
        path = folder / entry.path
        cube = Cube.open(path, headers, byte)
        largest = float(np.abs(cube.file.length(cube.file.spread_rows(400, first=400), byte)).max())
        by_offset = bool(entry.offset_byte or entry.offset_unit or entry.interval_velocity or entry.rms_velocity)
        if by_offset:
            if not largest:
                raise InputError(path, f"byte {byte} is zero in its traces. Name the offsets' byte with `offset_byte`.")
            unit, reason = (entry.offset_unit, GIVEN) if entry.offset_unit else _offset_unit(cube.file, largest)
            scale = OFFSET_UNITS[unit]
            choice = Choice("offsets", f"byte {byte}, in {unit}", reason, _OFFSET_KEY)
        else:
            if not 0 < largest * entry.angle_scale <= 90:
                remedy = "Give `offset_byte` for offsets, or `angle_byte` and `angle_scale`, the degrees in one unit."
                raise InputError(path, f"byte {byte} reaches {largest:g}, which is no angle in degrees. {remedy}")
            scale = entry.angle_scale
            reason = GIVEN if entry.angle_byte else "the usual byte, with values up to 90"
            choice = Choice("angles", f"byte {byte}", reason, "gathers: {angle_byte: …}")
        cube = replace(cube, choices=(*cube.choices, choice))
        return cls(cube, entry.angles, byte, scale, by_offset, _index_of_gathers(cube.index))

    @property
    def cubes(self) -> tuple[Cube, ...]:
        """The one file, as `StackFiles` lists its several."""
        return (self.cube,)

    @property
    def origin(self) -> Path:
        """The file that a message should name."""
        return self.cube.origin

    def guided_by(self, wells: Sequence[Wellbore]) -> "Gathers":
        """Offset gathers with the velocities that turn their offsets into angles."""
        if not self.by_offset:
            return self
        curves = [well.time_depth for well in wells if not well.blind]
        return replace(self, velocity=Velocity.of(curves, self.velocity_volume, self.velocity_is_rms))

    def numbers(self, tile: Grid) -> np.ndarray:
        """The place in the file of the first trace of each gather in this tile, in file order."""
        return np.sort(_first_traces(self.cube.index, tile)[1])

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """(inline, crossline, stack, time): the mean of the samples that are in each angle range and not muted."""
        total, fold = torch.zeros(2, len(self.angles), grid.shape[0] * grid.shape[1], axis.count)
        for nodes, traces, angle in self._chunks(grid, axis):
            for stack, (low, high) in enumerate(self.angles):
                inside = ((low <= angle) & (angle <= high)).float()
                total[stack].index_add_(0, nodes, traces * inside)
                fold[stack].index_add_(0, nodes, inside)
        stacks = total / fold.clamp(min=1)
        return stacks.transpose(0, 1).unflatten(0, grid.shape).contiguous()

    def check(self, grid: Grid, axis: TimeAxis) -> list[str]:
        """Refuses an angle range that these gathers do not reach, and warns of one that they fill unevenly."""
        angles = torch.cat([angle for _, _, angle in self._chunks(grid, axis)])
        unmuted_times = angles.isfinite().any(0).sum()
        warnings = []
        for low, high in self.angles:
            inside = (low <= angles) & (angles <= high)
            if inside.any(0).sum() < _MIN_COVERAGE * unmuted_times:
                problem = f"has no traces at {low:g}-{high:g}° over much of {axis}."
                reached = f"Its angles reach {angles.nan_to_num(0).max():.0f}°"
                raise InputError(self.origin, f"{problem} {reached}: correct `angles`, or narrow `window_ms`.")
            mean = float(angles[inside].mean())
            if abs(mean - (low + high) / 2) > _MAX_OFF_CENTRE_DEGREES:
                warnings.append(f"The traces at {low:g}-{high:g}° have a mean angle of {mean:.0f}°. Centre that range.")
        return warnings

    def _chunks(self, grid: Grid, axis: TimeAxis) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
        """For a few megabytes of traces: the flat node of each, its samples, and their angles, NaN in a mute."""
        file = self.cube.file
        lines, numbers = self.cube.index.within(grid).traces()
        nodes = torch.from_numpy(np.ravel_multi_index(tuple(grid.nodes(lines).T), grid.shape))
        velocities = self.velocity.at(grid, axis) if self.velocity else None
        times = torch.from_numpy(axis.times).float()
        step = max(_CHUNK_BYTES // file.trace_bytes, 1)
        for start in range(0, len(numbers), step):
            part = slice(start, start + step)
            rows = file.rows(numbers[part])
            traces = self.cube.at(rows, axis)
            stated = torch.from_numpy(self.scale * np.abs(file.length(rows, self.byte))).float()[:, None]
            angle = stated if velocities is None else incidence(stated, times, *velocities[:, nodes[part]])
            yield nodes[part], traces, torch.where(_unmuted(traces), angle, torch.nan)


def _offset_unit(file: SegyFile, largest: float) -> tuple[str, str]:
    """The unit of offsets that reach `largest`, and the reason: a card's, or else the map's.

    A card that gives a range may tell of the spread and not of the file, so its numbers must be the file's in one unit.
    """
    Statements(file.path, "\n".join(file.cards.cards)).in_titles(OFFSET_UNIT, f"Give it with `{_OFFSET_KEY}`.")
    stated = {statement.value.removeprefix("us"): statement.card for statement in file.cards.offset_units}
    if len(stated) > 1:
        cards = " and ".join(map(quoted, dict.fromkeys(stated.values())))
        raise InputError(file.path, f"gives its offsets several units: {cards}. Settle it with `{_OFFSET_KEY}`.")
    for unit, card in stated.items():
        return unit, f"its text header says {quoted(card)}"

    def is_largest(offset: float) -> bool:
        return largest / _SAME_OFFSET < offset < largest * _SAME_OFFSET

    map_unit = "m" if file.length_unit == 1 else "ft"
    ranges = [(*statement, offset) for statement, offset in file.cards.offset_ranges]
    in_map_unit = [offset * OFFSET_UNITS[unit] / file.length_unit for unit, _, offset in ranges]
    others = [(unit, card, offset) for unit, card, offset in ranges if unit.removeprefix("us") != map_unit]
    if not others or any(map(is_largest, in_map_unit)):
        return map_unit, "the map unit"
    unit, card, offset = max(others, key=lambda other: is_largest(other[2]))
    if is_largest(offset):
        return unit, f"its text header says {quoted(card)}, and its offsets reach {largest:g}"
    problem = f"its map is in {map_unit}, a card says {quoted(card)}, and its offsets reach {largest:g}."
    raise InputError(file.path, f"{problem} Give their unit with `{_OFFSET_KEY}`.")


def _unmuted(traces: Tensor) -> Tensor:
    """Whether each sample of (trace, time) lies from the first to the last that is not zero."""
    live = traces != 0
    live_so_far = live.cumsum(-1)
    more_to_come = live_so_far < live_so_far[:, -1:]
    return (live_so_far > 0) & (more_to_come | live)


def _index_of_gathers(traces: TraceIndex) -> TraceIndex:
    """The index of a file with one trace for each gather, in the order of their first traces."""
    firsts = [_first_traces(traces, tile) for tile in traces.tiles(traces.grid(), INDEX_TILE // 16)]
    lines, numbers = (np.concatenate(part) for part in zip(*firsts, strict=True))
    return TraceIndex.build([lines[np.argsort(numbers)]])


def _first_traces(index: TraceIndex, tile: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The (gather, 2) line numbers in a tile, and the place in the file of each gather's first trace."""
    lines, numbers = index.within(tile).traces()
    flat_nodes = np.ravel_multi_index(tuple(tile.nodes(lines).T), tile.shape)
    first = np.unique(flat_nodes, return_index=True)[1]
    return lines[first], numbers[first]
