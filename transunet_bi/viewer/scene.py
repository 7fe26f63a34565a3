"""What there is to look at: volumes, horizons, wells and sweet spots. A volume is read only where it is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from transunet_bi.physics.axis import DepthAxis, TimeAxis
from transunet_bi.survey.geometry import Grid
from transunet_bi.viewer.axis import DECIMALS, Axis
from transunet_bi.viewer.wells import Well
from transunet_bi.volume.fields import Field, Kind
from transunet_bi.volume.result import ResultFiles

REACH_TRACES = 3
"""A well or a sweet spot is drawn on a section, or beside a trace, that lies within this many traces of it."""

Surface = Callable[[np.ndarray], np.ndarray]
"""A horizon: from (trace, 2) line numbers to its level there, which is NaN where it has none."""


class Point(NamedTuple):
    """A place on a trace."""

    inline: int
    crossline: int
    level: float
    """NaN at a trace where the horizon that is shown has no level."""

    @property
    def lines(self) -> np.ndarray:
        """Its line numbers, as a (1, 2) array."""
        return np.array([[self.inline, self.crossline]])


@dataclass(frozen=True)
class Spot:
    """A sweet spot of the result."""

    rank: int
    point: Point
    """A place well inside it."""
    chance: float
    """That it is clearly more brittle than its beds, from 0 to 1."""

    @property
    def label(self) -> str:
        """Such as "Sweet spot 2 (94%)"."""
        return f"Sweet spot {self.rank} ({self.chance:.0%})"


@dataclass(frozen=True, eq=False)
class Volume:
    """A field of the result, or a stack."""

    field: Field
    read: Callable[[int, np.ndarray], np.ndarray]
    """From a row of the result's grid and rising columns to (column, sample) values, with NaN where there are none."""
    is_stack: bool = False

    @property
    def quantity(self) -> str:
        """Its name, without any percentile. An estimate shares its colours and its logs with its P10 and P90."""
        percentile = self.field.percentile
        return self.field.name.removesuffix(f"_p{percentile}") if percentile else self.field.name

    @property
    def label(self) -> str:
        """Such as "Density, P10 (g/cm³)"."""
        if self.field.kind is Kind.CLASS or not self.field.label.unit:
            return self.field.title
        return f"{self.field.title} ({self.field.label.unit})"


@dataclass(frozen=True, eq=False)
class Scene:
    """A result, with what its survey adds."""

    result: ResultFiles
    volumes: Mapping[str, Volume]
    """The result's fields by name, in the order of the menu."""
    title: str
    """The names of the survey and of the result's folder."""
    stacks: Mapping[str, Volume] = field(default_factory=dict)
    horizons: Mapping[str, Surface] = field(default_factory=dict)
    wells: Sequence[Well] = ()
    spots: Sequence[Spot] = ()

    @cached_property
    def grid(self) -> Grid:
        """The result's rectangle of traces."""
        return self.result.index.grid()

    @cached_property
    def line_axes(self) -> tuple[Axis, Axis]:
        """The inlines and the crosslines."""
        grid = self.grid
        inlines = Axis("Inline", "", grid.first[0], grid.step[0], grid.shape[0])
        crosslines = Axis("Crossline", "", grid.first[1], grid.step[1], grid.shape[1])
        return inlines, crosslines

    @cached_property
    def down(self) -> Axis:
        """The vertical axis."""
        return vertical_axis(self.result.axis)

    def point(self, inline: float, crossline: float, level: float) -> Point:
        """The sample of the grid that is nearest to a place. With no level, it is the middle of the trace."""
        inlines, crosslines = self.line_axes
        level = self.down.nearest(level) if np.isfinite(level) else self.down.middle
        return Point(round(inlines.nearest(inline)), round(crosslines.nearest(crossline)), level)

    def traces(self, volume: Volume, lines: np.ndarray) -> np.ndarray:
        """The (trace, sample) values nearest to (trace, 2) line numbers, with NaN where there is no trace."""
        values = np.full((len(lines), self.down.count), np.nan, np.float32)
        present = self.result.numbers(lines) >= 0
        rows, columns = self.grid.nodes(lines).T
        for row in np.unique(rows[present]):
            on_row = present & (rows == row)
            distinct, order = np.unique(columns[on_row], return_inverse=True)
            values[on_row] = volume.read(int(row), distinct)[order]
        return values

    def values(self, volume: Volume, lines: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """The value at one level of each of (trace, 2) line numbers, with NaN outside the result.

        It is interpolated linearly between samples, but a class is that of the nearest sample.
        """
        samples = np.round((levels - self.down.start) / self.down.step, DECIMALS)
        inside = (samples >= 0) & (samples <= self.down.count - 1)
        samples = samples[inside]
        if volume.field.kind is Kind.CLASS:
            samples = np.rint(samples)
        traces = self.traces(volume, lines[inside])
        each = np.arange(len(traces))
        above = traces[each, np.floor(samples).astype(int)]
        below = traces[each, np.ceil(samples).astype(int)]
        values = np.full(len(lines), np.nan, np.float32)
        values[inside] = above + (samples % 1) * (below - above)
        return values

    def value(self, volume: Volume, point: Point) -> float:
        """`values`, at one point."""
        return float(self.values(volume, point.lines, np.array([point.level]))[0])

    def bounds(self, volume: Volume) -> list[Volume]:
        """The P10 and the P90 of a volume's quantity, or none unless the result has both."""
        names = [f"{volume.quantity}_p10", f"{volume.quantity}_p90"]
        return [self.volumes[name] for name in names] if all(name in self.volumes for name in names) else []

    def traces_apart(self, lines: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The distance between (..., 2) line numbers, counted in traces."""
        return np.linalg.norm((lines - other) / self.grid.step, axis=-1)


def vertical_axis(axis: TimeAxis | DepthAxis) -> Axis:
    """A result's axis as it is shown: in ms, or in its unit of depth."""
    if isinstance(axis, DepthAxis):
        return Axis("Depth below sea level", axis.unit, axis.start, axis.step, axis.count)
    start_ms = round(1000 * axis.start, DECIMALS)
    step_ms = round(1000 * axis.interval, DECIMALS)
    return Axis("Two-way time", "ms", start_ms, step_ms, axis.count)
