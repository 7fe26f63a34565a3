"""Where traces are: the grid of lines, the place in its file of each trace, and the map from lines to x and y."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

Pair = tuple[int, int]
"""A value for inlines and one for crosslines."""
INDEX_TILE = 2**18
"""The most nodes to look up in a `TraceIndex` at once."""
_FAR_OUTSIDE = 2**30
"""The index of a node that no grid holds."""
MAX_MISFIT_LINES = 2
"""Coordinates are on a regular grid if it puts them within this many line numbers of their own."""
_MAX_STRAY_SHARE = 0.02
"""The share of traces whose coordinates may be wrong in a survey that still has a map grid."""
_MIN_TRACES_FOR_A_STRAY = 12
"""Among fewer traces, a wrong coordinate cannot be told from a crooked line."""


def _pair(values: np.ndarray) -> Pair:
    """Two values as Python integers."""
    return int(values[0]), int(values[1])


def _divided_up(total: int, parts: int) -> int:
    """The quotient, rounded up."""
    return -(-total // parts)


@dataclass(frozen=True)
class Grid:
    """A rectangle of (inline, crossline) nodes. A 2-D line is one node wide.

    >>> grid = Grid(first=(10, 100), step=(2, 1), shape=(3, 5))
    >>> print(grid.between((11, 0), (99, 102)))
    inlines 12-14, crosslines 100-102
    """

    first: Pair
    """The lowest line numbers."""
    step: Pair
    """The increase of the line numbers from one node to the next."""
    shape: Pair

    @property
    def last(self) -> Pair:
        """The highest line numbers."""
        return _pair(self.first + np.multiply(self.step, np.subtract(self.shape, 1)))

    def lines(self) -> np.ndarray:
        """The line numbers of every node: (inline, crossline, 2)."""
        return np.moveaxis(np.indices(self.shape), 0, -1) * self.step + self.first

    def nodes(self, lines: np.ndarray) -> np.ndarray:
        """The indices of the nodes nearest to (..., 2) line numbers. They may lie outside the grid, as NaN does."""
        position = (lines - np.array(self.first)) / self.step
        position = np.nan_to_num(position, nan=-_FAR_OUTSIDE).clip(-_FAR_OUTSIDE, _FAR_OUTSIDE)
        return np.rint(position).astype(np.int64)

    def holds(self, nodes: np.ndarray) -> np.ndarray:
        """Whether each of the (..., 2) node indices is inside the grid."""
        return np.asarray(((nodes >= 0) & (nodes < self.shape)).all(-1))

    def between(self, low: Pair, high: Pair, halo: int = 0) -> "Grid":
        """The nodes from line numbers `low` to `high` and `halo` more on each side, as far as this grid goes."""
        lowest = -(np.subtract(self.first, low) // self.step)
        highest = np.subtract(high, self.first) // self.step
        start = np.maximum(lowest - halo, 0)
        stop = np.minimum(highest + halo + 1, self.shape)
        return Grid(_pair(self.first + start * self.step), self.step, _pair(np.maximum(stop - start, 0)))

    def around(self, lines: Pair, halo: int = 0) -> "Grid":
        """The node at these line numbers, and `halo` more on each side."""
        return self.between(lines, lines, halo)

    def coarser(self, stride: int) -> "Grid":
        """Every `stride`-th node in both directions, from the first."""
        strides = np.minimum(stride, self.shape)
        shape = np.ceil(self.shape / strides)
        return Grid(self.first, _pair(strides * self.step), _pair(shape))

    def strips(self, size: int) -> list["Grid"]:
        """The grid in strips of whole inlines, each of at most `size` nodes unless one inline has more.

        >>> [strip.shape for strip in Grid(first=(1, 1), step=(1, 1), shape=(5, 10)).strips(25)]
        [(2, 10), (2, 10), (1, 10)]
        """
        height, width = self.shape
        if height * width <= size:
            return [self]
        rows = max(size // width, 1)
        strips = []
        for row in range(0, height, rows):
            first = (self.first[0] + row * self.step[0], self.first[1])
            strips.append(Grid(first, self.step, (min(rows, height - row), width)))
        return strips

    def __contains__(self, lines: Pair) -> bool:
        return bool(self.holds(self.nodes(np.array(lines))))

    def slices(self, inner: "Grid") -> tuple[slice, slice]:
        """The rows and columns of an array over this grid that an `inner` grid with the same steps covers."""
        row, column = self.nodes(np.array(inner.first))
        return slice(row, row + inner.shape[0]), slice(column, column + inner.shape[1])

    def __str__(self) -> str:
        return f"inlines {self.first[0]}-{self.last[0]}, crosslines {self.first[1]}-{self.last[1]}"


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """Trace numbers by line numbers, run-length encoded: a run is a stretch of traces whose lines step evenly.

    A sorted file takes a few runs a line, so the index grows with the number of lines and not of traces.
    """

    first: np.ndarray
    """(run, 2): the line numbers of each run's first trace."""
    step: np.ndarray
    """(run, 2): the change of the line numbers from one trace of each run to the next."""
    count: np.ndarray
    """The number of traces in each run."""
    number: np.ndarray
    """The place in the file of each run's first trace."""

    @classmethod
    def build(cls, chunks: Iterable[np.ndarray]) -> "TraceIndex":
        """From the (trace, 2) line numbers of a file, in consecutive chunks."""
        runs = []
        for lines in chunks:
            step = np.diff(lines, axis=0, prepend=lines[:1])
            step_changes = np.diff(step, axis=0).any(1)
            starts = np.flatnonzero(np.r_[True, step_changes])
            runs.append((lines[starts], step[starts], np.diff(starts, append=len(lines))))
        first, step, count = (np.concatenate(part) for part in zip(*runs, strict=True))
        step[count == 1] = 0
        return cls(first, step, count, np.cumsum(count) - count)

    def __len__(self) -> int:
        return int(self.count.sum())

    def bounds(self) -> tuple[Pair, Pair]:
        """The lowest and the highest line numbers."""
        last = self.first + self.step * (self.count - 1)[:, None]
        ends = np.concatenate([self.first, last])
        return _pair(ends.min(0)), _pair(ends.max(0))

    def grid(self) -> Grid:
        """The smallest and coarsest grid that has a node for every trace."""
        low, high = self.bounds()
        differences = np.concatenate([self.first - low, self.step])
        step = np.maximum(np.gcd.reduce(differences), 1)
        return Grid(low, _pair(step), _pair(np.subtract(high, low) // step + 1))

    def within(self, grid: Grid) -> "TraceIndex":
        """The traces inside the outline of `grid`: each run is clipped where it enters and leaves."""
        step = np.where(self.step == 0, 1e-10, self.step)
        to_low_edge = (np.array(grid.first) - 0.5 - self.first) / step
        to_high_edge = (np.array(grid.last) + 0.5 - self.first) / step
        enters = np.minimum(to_low_edge, to_high_edge).max(1)
        leaves = np.maximum(to_low_edge, to_high_edge).min(1)
        start = np.maximum(np.ceil(enters), 0)
        stop = np.minimum(np.floor(leaves) + 1, self.count)
        kept = stop > start
        skipped = start[kept].astype(np.int64)
        count = (stop - start)[kept].astype(np.int64)
        first = self.first[kept] + self.step[kept] * skipped[:, None]
        return TraceIndex(first, self.step[kept], count, self.number[kept] + skipped)

    def renumbered(self) -> "TraceIndex":
        """The index of a file that holds only these traces, in the same order."""
        return replace(self, number=np.cumsum(self.count) - self.count)

    def traces(self) -> tuple[np.ndarray, np.ndarray]:
        """The (trace, 2) line numbers and the trace numbers, in file order."""
        run = np.repeat(np.arange(len(self.count)), self.count)
        run_starts = np.cumsum(self.count) - self.count
        along = np.arange(len(run)) - run_starts[run]
        return self.first[run] + self.step[run] * along[:, None], self.number[run] + along

    def locate(self, grid: Grid) -> np.ndarray:
        """The trace number at each node of `grid`, or −1."""
        runs = self.within(grid)
        starts_off_grid = (runs.first - grid.first) % grid.step != 0
        on_a_skipped_line = ((runs.step == 0) & starts_off_grid).any(1)
        lines, numbers = replace(runs, count=np.where(on_a_skipped_line, 0, runs.count)).traces()
        nodes, remainder = np.divmod(lines - grid.first, grid.step)
        on_grid = ~remainder.any(1)
        located = np.full(grid.shape, -1)
        located[tuple(nodes[on_grid].T)] = numbers[on_grid]
        return located

    def tiles(self, grid: Grid, size: int) -> Iterator[Grid]:
        """Rectangles of about `size` nodes or fewer that together hold every trace once."""
        height, width = grid.shape
        most_rows = max(int(size**0.5), size // width, 1)
        rows = _divided_up(height, _divided_up(height, most_rows))
        most_columns = max(size // rows, 1)
        columns = _divided_up(width, _divided_up(width, most_columns))
        for row in range(0, height, rows):
            inline = grid.first[0] + row * grid.step[0]
            band = self.within(Grid((inline, grid.first[1]), grid.step, (rows, width)))
            if not len(band):
                continue
            for column in range(0, width, columns):
                crossline = grid.first[1] + column * grid.step[1]
                inside = band.within(Grid((inline, crossline), grid.step, (rows, columns)))
                if len(inside):
                    yield grid.between(*inside.bounds())


@dataclass(frozen=True, eq=False)
class MapProjection:
    """The affine map from line numbers to x and y."""

    origin: np.ndarray
    """The line numbers and the coordinates of one point: (2, 2)."""
    matrix: np.ndarray
    """The change of x and y with the inline and the crossline number: (2, 2)."""
    unit: float = 1.0
    """Metres in one unit of x and y."""

    @classmethod
    def fit(cls, lines: np.ndarray, coordinates: np.ndarray, unit: float = 1.0) -> "MapProjection | None":
        """By least squares through (trace, 2) line numbers and coordinates, trimmed of a few stray traces.

        None where the coordinates are absent, or do not lie on a regular grid.
        """
        max_strays = math.ceil(_MAX_STRAY_SHARE * len(lines)) if len(lines) >= _MIN_TRACES_FOR_A_STRAY else 0
        min_traces = len(lines) - max_strays
        while len(lines) >= min_traces:
            origin = np.array([lines.mean(0), coordinates.mean(0)])
            matrix = np.linalg.lstsq(lines - origin[0], coordinates - origin[1])[0]
            projection = cls(origin, matrix, unit)
            if not matrix.any():
                break
            misfit = np.linalg.norm(projection.coordinates(lines) - coordinates, axis=1)
            if np.abs(projection.lines(coordinates, np.inf) - lines).max() < MAX_MISFIT_LINES:
                # On a 2-D line, a trace may also stray to the side, which no line number shows.
                is_stray = misfit.max() > MAX_MISFIT_LINES * np.linalg.norm(matrix) + 10 * np.median(misfit)
                if not is_stray or len(lines) == min_traces:
                    return projection
            kept = misfit < 0.9 * misfit.max()
            lines = lines[kept]
            coordinates = coordinates[kept]
        return None

    def bins(self, steps: Pair = (1, 1)) -> np.ndarray:
        """The length of these steps of inline and crossline number, in the map's unit. A 2-D line has one."""
        lengths = np.linalg.norm(self.matrix, axis=1)
        return np.asarray((lengths * steps)[lengths > 1e-6 * lengths.max()])

    def coordinates(self, lines: np.ndarray | Pair) -> np.ndarray:
        """The x and y of (..., 2) line numbers."""
        return (lines - self.origin[0]) @ self.matrix + self.origin[1]

    def lines(self, coordinates: np.ndarray, reach: float = 2.0) -> np.ndarray:
        """The line numbers of (..., 2) x and y. NaN more than `reach` trace spacings to the side of a 2-D line."""
        lines = (coordinates - self.origin[1]) @ np.linalg.pinv(self.matrix, 1e-6) + self.origin[0]
        aside = np.linalg.norm(self.coordinates(lines) - coordinates, axis=-1, keepdims=True)
        spacing = np.linalg.norm(self.matrix) + 1e-30
        return np.where(aside / spacing <= reach, lines, np.nan)
