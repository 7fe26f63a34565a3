"""One SEG-Y file, read by inline and crossline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.formats.segy import HeaderError, JoinedFiles, SegyFile
from transunet_bi.formats.segy_writer import place
from transunet_bi.loading.header_bytes import (
    REMEDY,
    STACK_REMEDY,
    FoundMap,
    LineBytes,
    find_line_bytes,
    find_projection,
    line_numbers,
    places,
)
from transunet_bi.loading.schema import Headers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate_lanczos
from transunet_bi.survey.geometry import INDEX_TILE, Grid, TraceIndex

_MAX_NODES = 2**32


@dataclass(frozen=True, eq=False)
class Cube:
    file: SegyFile
    line_bytes: LineBytes
    index: TraceIndex
    choices: tuple[Choice, ...] = ()
    given: Headers = field(default_factory=Headers)

    @classmethod
    def open(cls, path: Path | Sequence[Path], headers: Headers, gather_byte: int | None = None) -> "Cube":
        """Only gathers may have several traces at one place."""
        parts = [SegyFile.open(part, headers) for part in ([path] if isinstance(path, Path) else path)]
        for part in parts:
            if not headers.domain and (mark := part.depth_mark):
                remedy = "Convert it to two-way time. If it is in time already, give `headers: {domain: time}`."
                raise HeaderError(part.path, f"is in depth: {mark}.", remedy)
        file = JoinedFiles.of(parts)
        line_bytes, choice = find_line_bytes(file, headers, gather_byte)
        index = TraceIndex.build(line_numbers(file, rows, line_bytes) for rows in _scan(file, headers))
        grid = index.grid()
        if grid.shape[0] * grid.shape[1] > min(_MAX_NODES, 10**6 + 10**5 * file.count):
            raise HeaderError(file.path, f"its {file.count} traces are scattered over {grid}.", REMEDY)
        held = (int((index.locate(tile) >= 0).sum()) for tile in index.tiles(grid, INDEX_TILE))
        if not gather_byte and sum(held) < file.count:
            problem = f"several traces share an inline and a crossline ({choice.value})."
            raise HeaderError(file.path, problem, STACK_REMEDY)
        return cls(file, line_bytes, index, (*file.choices, choice), headers)

    @cached_property
    def map(self) -> FoundMap:
        return find_projection(self.file, self.line_bytes, self.given)

    def headers(self, numbers: np.ndarray) -> np.ndarray:
        """The headers that a stacked trace takes from each of these, with its coordinates at bytes 181 and 185."""
        rows = self.file.rows(numbers)
        headers = self.file.headers(rows)
        if self.map.pairs:
            place(headers, places(self.file, rows, self.map.pairs), 1e-5)
        return headers

    @property
    def origin(self) -> Path:
        return self.file.path

    def covers(self, axis: TimeAxis) -> bool:
        return self.file.axis.start <= axis.start + 1e-6 and axis.end - 1e-6 <= self.file.axis.end

    def lacks(self, index: TraceIndex) -> int:
        """How many traces of `index` are not here."""
        tiles = index.tiles(index.grid(), INDEX_TILE)
        return sum(int(((index.locate(tile) >= 0) & (self.index.locate(tile) < 0)).sum()) for tile in tiles)

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """Traces as (inline, crossline, time), zero where there is none."""
        located = self.index.locate(grid).ravel()
        if located.size and located[0] >= 0 and (np.diff(located) > 0).all():  # whole, and in the file's order
            return self.at(self.file.rows(located), axis).float().unflatten(0, grid.shape)
        nodes = np.flatnonzero(located >= 0)
        nodes = nodes[np.argsort(located[nodes], kind="stable")]
        traces = torch.zeros(located.size, axis.count)
        traces[nodes] = self.at(self.file.rows(located[nodes]), axis)
        return traces.unflatten(0, grid.shape)

    def at(self, rows: np.ndarray, axis: TimeAxis) -> Tensor:
        """The samples of `SegyFile.rows`, interpolated where `axis` has other times than the file."""
        positions = (axis.times - self.file.axis.start) / self.file.axis.interval
        start = round(positions[0])
        if not np.allclose(positions, start + np.arange(axis.count), rtol=0, atol=1e-3):
            return interpolate_lanczos(torch.from_numpy(self.file.samples(rows)), torch.from_numpy(positions))
        if self.covers(axis):
            return torch.from_numpy(self.file.samples(rows, slice(start, start + axis.count)))
        kept = (start + np.arange(axis.count)).clip(0, self.file.axis.count - 1)
        return torch.from_numpy(self.file.samples(rows, slice(kept[0], kept[-1] + 1))[:, kept - kept[0]])


def _scan(file: SegyFile, headers: Headers) -> Iterator[np.ndarray]:
    for rows in file.scan():
        odd = (
            rows[np.abs(file.delays_ms(rows) - 1000 * file.axis.start) > 1e-3] if headers.start_ms is None else rows[:0]
        )
        for delay in file.delays_ms(odd)[file.live(odd)][:1]:
            problem = f"its traces start at different times, such as {1000 * file.axis.start:g} and {delay:g} ms."
            raise HeaderError(file.path, problem, "Export it with one start, or give `headers: {start_ms: MS}`.")
        yield rows
