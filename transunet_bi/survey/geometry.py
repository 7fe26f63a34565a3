"""Where traces are: the grid of lines, and the place in its file of each trace."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

Pair = tuple[int, int]
INDEX_TILE = 2**18
"""The most nodes to look up in a `TraceIndex` at once."""


def _pair(values: np.ndarray) -> Pair:
    return int(values[0]), int(values[1])


@dataclass(frozen=True)
class Grid:
    """A rectangle of (inline, crossline) nodes. A 2-D line is one node wide."""

    first: Pair
    step: Pair
    shape: Pair

    @property
    def last(self) -> Pair:
        return _pair(self.first + np.multiply(self.step, np.subtract(self.shape, 1)))

    def lines(self) -> np.ndarray:
        """The line numbers of every node: (inline, crossline, 2)."""
        return np.moveaxis(np.indices(self.shape), 0, -1) * self.step + self.first

    def nodes(self, lines: np.ndarray) -> np.ndarray:
        """The indices of the nodes nearest to (..., 2) line numbers. They may lie outside the grid."""
        nodes = np.nan_to_num((lines - np.array(self.first)) / self.step, nan=-(2**30)).clip(-(2**30), 2**30)
        return np.rint(nodes).astype(np.int64)

    def holds(self, nodes: np.ndarray) -> np.ndarray:
        return np.asarray(((nodes >= 0) & (nodes < self.shape)).all(-1))

    def between(self, low: Pair, high: Pair, halo: int = 0) -> "Grid":
        """The nodes from line numbers `low` to `high` and `halo` more on each side, as far as this grid goes."""
        start = np.maximum(-(np.subtract(self.first, low) // self.step) - halo, 0)
        stop = np.minimum(np.subtract(high, self.first) // self.step + halo + 1, self.shape)
        return Grid(_pair(self.first + start * self.step), self.step, _pair(np.maximum(stop - start, 0)))

    def around(self, lines: Pair, halo: int = 0) -> "Grid":
        return self.between(lines, lines, halo)

    def coarser(self, stride: int) -> "Grid":
        strides = np.minimum(stride, self.shape)
        return Grid(self.first, _pair(strides * self.step), _pair(-(-np.array(self.shape) // strides)))

    def __contains__(self, lines: Pair) -> bool:
        return bool(self.holds(self.nodes(np.array(lines))))

    def slices(self, inner: "Grid") -> tuple[slice, slice]:
        row, column = self.nodes(np.array(inner.first))
        return slice(row, row + inner.shape[0]), slice(column, column + inner.shape[1])

    def __str__(self) -> str:
        return f"inlines {self.first[0]}-{self.last[0]}, crosslines {self.first[1]}-{self.last[1]}"


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """Trace numbers by line numbers, stored as runs of evenly stepping traces.

    A sorted file takes a few runs a line, so the index grows with the number of lines and not of traces.
    """

    first: np.ndarray
    """(run, 2): the line numbers of each run's first trace."""
    step: np.ndarray
    count: np.ndarray
    number: np.ndarray
    """The place in the file of each run's first trace."""

    @classmethod
    def build(cls, chunks: Iterable[np.ndarray]) -> "TraceIndex":
        """From the (trace, 2) line numbers of a file, in consecutive chunks."""
        runs = []
        for lines in chunks:
            step = np.diff(lines, axis=0, prepend=lines[:1])
            starts = np.flatnonzero(np.r_[True, np.diff(step, axis=0).any(1)])
            runs.append((lines[starts], step[starts], np.diff(starts, append=len(lines))))
        first, step, count = (np.concatenate(part) for part in zip(*runs, strict=True))
        return cls(first, step * (count > 1)[:, None], count, np.cumsum(count) - count)

    def __len__(self) -> int:
        return int(self.count.sum())

    def bounds(self) -> tuple[Pair, Pair]:
        ends = np.concatenate([self.first, self.first + self.step * (self.count - 1)[:, None]])
        return _pair(ends.min(0)), _pair(ends.max(0))

    def grid(self) -> Grid:
        low, high = self.bounds()
        step = np.maximum(np.gcd.reduce(np.concatenate([self.first - low, self.step])), 1)
        return Grid(low, _pair(step), _pair(np.subtract(high, low) // step + 1))

    def within(self, grid: Grid) -> "TraceIndex":
        """The traces inside the outline of `grid`."""
        step = np.where(self.step == 0, 1e-10, self.step)
        ends = np.stack([(np.array(grid.first) - 0.5 - self.first), (np.array(grid.last) + 0.5 - self.first)]) / step
        start = np.maximum(np.ceil(ends.min(0).max(1)), 0)
        stop = np.minimum(np.floor(ends.max(0).min(1)) + 1, self.count)
        kept = stop > start
        skip, count = start[kept].astype(np.int64), (stop - start)[kept].astype(np.int64)
        first = self.first[kept] + self.step[kept] * skip[:, None]
        return TraceIndex(first, self.step[kept], count, self.number[kept] + skip)

    def renumbered(self) -> "TraceIndex":
        """The index of a file that holds only these traces, in the same order."""
        return replace(self, number=np.cumsum(self.count) - self.count)

    def traces(self) -> tuple[np.ndarray, np.ndarray]:
        """The (trace, 2) line numbers and the trace numbers, in file order."""
        run = np.repeat(np.arange(len(self.count)), self.count)
        along = np.arange(len(run)) - (np.cumsum(self.count) - self.count)[run]
        return self.first[run] + self.step[run] * along[:, None], self.number[run] + along

    def locate(self, grid: Grid) -> np.ndarray:
        """The trace number at each node of `grid`, or −1."""
        runs = self.within(grid)
        between = ((runs.step == 0) & ((runs.first - grid.first) % grid.step != 0)).any(1)  # lines that it skips
        lines, numbers = replace(runs, count=np.where(between, 0, runs.count)).traces()
        nodes, off_grid = np.divmod(lines - grid.first, grid.step)
        on_grid = ~off_grid.any(1)
        located = np.full(grid.shape, -1)
        located[tuple(nodes[on_grid].T)] = numbers[on_grid]
        return located

    def tiles(self, grid: Grid, size: int) -> Iterator[Grid]:
        """Rectangles of about `size` nodes or fewer that together hold every trace once."""
        side = max(int(size**0.5), size // grid.shape[1], 1)
        rows = -(-grid.shape[0] // -(-grid.shape[0] // side))
        columns = -(-grid.shape[1] // -(-grid.shape[1] // max(size // rows, 1)))
        for row in range(0, grid.shape[0], rows):
            inline = grid.first[0] + row * grid.step[0]
            band = self.within(Grid((inline, grid.first[1]), grid.step, (rows, grid.shape[1])))
            for column in range(0, grid.shape[1] if len(band) else 0, columns):
                inside = band.within(Grid((inline, grid.first[1] + column * grid.step[1]), grid.step, (rows, columns)))
                if len(inside):
                    yield grid.between(*inside.bounds())


@dataclass(frozen=True, eq=False)
class MapProjection:
    """The affine map from line numbers to x and y."""

    origin: np.ndarray
    """Line numbers and coordinates of one point: (2, 2)."""
    matrix: np.ndarray
    unit: float = 1.0
    """Metres in one unit of x and y."""

    @classmethod
    def fit(cls, lines: np.ndarray, coordinates: np.ndarray, unit: float = 1.0) -> "MapProjection | None":
        """None where the coordinates are absent, or do not lie on a regular grid."""
        origin = np.array([lines.mean(0), coordinates.mean(0)])
        matrix = np.linalg.lstsq(lines - origin[0], coordinates - origin[1])[0]
        projection = cls(origin, matrix, unit)
        back = projection.lines(coordinates, np.inf)
        return projection if matrix.any() and np.abs(back - lines).max() < 2 else None

    def bins(self, steps: Pair = (1, 1)) -> np.ndarray:
        """The length of these steps of inline and crossline number, in the map's unit. A 2-D line has one."""
        lengths = np.linalg.norm(self.matrix, axis=1)
        return np.asarray((lengths * steps)[lengths > 1e-6 * lengths.max()])

    def coordinates(self, lines: np.ndarray | Pair) -> np.ndarray:
        return (lines - self.origin[0]) @ self.matrix + self.origin[1]

    def lines(self, coordinates: np.ndarray, reach: float = 2.0) -> np.ndarray:
        """NaN for a place that is more than `reach` trace spacings to the side of a 2-D line."""
        lines = (coordinates - self.origin[1]) @ np.linalg.pinv(self.matrix, 1e-6) + self.origin[0]
        aside = np.linalg.norm(self.coordinates(lines) - coordinates, axis=-1, keepdims=True)
        return np.where(aside / (np.linalg.norm(self.matrix) + 1e-30) <= reach, lines, np.nan)
