"""One SEG-Y file in two-way time, read by inline and crossline."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.formats.segy import HeaderError, JoinedFiles, SegyFile
from transunet_bi.formats.segy_text import quoted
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
    suggested_numbering,
)
from transunet_bi.loading.schema import Headers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate_lanczos
from transunet_bi.survey.geometry import INDEX_TILE, Grid, TraceIndex

_MAX_NODES = 2**32
"""Line numbers that span a larger grid are other numbers."""
_LINE_KEYS = ("inline", "crossline", "inline_scalar", "crossline_scalar")
"""The keys of `headers` that say where the line numbers are."""
_NO_HEADERS = Headers()


@dataclass(frozen=True, eq=False)
class Cube:
    """A SEG-Y file with the index of its traces."""

    file: SegyFile
    line_bytes: LineBytes
    index: TraceIndex
    choices: tuple[Choice, ...] = ()
    given: Headers = field(default_factory=Headers)
    """What the survey file says of its headers."""

    @classmethod
    def open(cls, path: Path | Sequence[Path], headers: Headers, gather_byte: int | None = None) -> "Cube":
        """Scans a file, or the parts of one. Only gathers, which differ at `gather_byte`, may share a place."""
        paths = [path] if isinstance(path, Path) else path
        parts = [SegyFile.open(part, headers) for part in paths]
        if not headers.domain:
            for part in parts:
                _require_two_way_time(part)
        file = JoinedFiles.of(parts)
        line_bytes, choice = find_line_bytes(file, headers, gather_byte)
        chunks = _scan(file, headers)
        index = TraceIndex.build(line_numbers(file, rows, line_bytes, headers.line_scalars) for rows in chunks)
        grid = index.grid()
        if grid.shape[0] * grid.shape[1] > min(_MAX_NODES, 10**6 + 10**5 * file.count):
            raise HeaderError(file.path, f"its {file.count} traces are scattered over {grid}.", REMEDY)
        if not gather_byte and _count_places(index) < file.count:
            cause = f"several traces share an inline and a crossline ({choice.value}), which do not tell them apart."
            raise HeaderError(file.path, cause, suggested_numbering(file, None) or STACK_REMEDY)
        return cls(file, line_bytes, index, (*file.choices, choice), headers)

    @classmethod
    def open_beside_stacks(cls, path: Path, of_stacks: Headers, own: Headers = _NO_HEADERS) -> "Cube":
        """A volume of velocities or rocks, with its `own` headers over those that it shares with the stacks.

        Where the stacks' line bytes do not suit it, the usual ones are tried.
        """
        usual = of_stacks.model_copy(update=dict.fromkeys(_LINE_KEYS))
        if own.inline or own.crossline:  # the stacks' scalars belong to the stacks' bytes
            unscaled = of_stacks.model_copy(update={"inline_scalar": None, "crossline_scalar": None})
            return cls.open(path, own.over(unscaled))
        if usual != of_stacks:
            with suppress(HeaderError):
                return cls.open(path, own.over(of_stacks))
        return cls.open(path, own.over(usual))

    @cached_property
    def map(self) -> FoundMap:
        """Where its coordinates put its traces."""
        return find_projection(self.file, self.line_bytes, self.given)

    @property
    def origin(self) -> Path:
        """The file that a message should name."""
        return self.file.path

    def lines(self, rows: np.ndarray) -> np.ndarray:
        """The (trace, 2) inline and crossline of `SegyFile.rows`."""
        return line_numbers(self.file, rows, self.line_bytes, self.given.line_scalars)

    def headers(self, numbers: np.ndarray) -> np.ndarray:
        """The headers that a stacked trace takes from each of these, with its coordinates at bytes 181 and 185."""
        rows = self.file.rows(numbers)
        headers = self.file.headers(rows)
        if self.map.pairs:
            place(headers, places(self.file, rows, self.map.pairs), 1e-5)
        return headers

    def covers(self, axis: TimeAxis) -> bool:
        """Whether its traces span all of these times."""
        own = self.file.axis
        return own.start <= axis.start + 1e-6 and axis.end - 1e-6 <= own.end

    def lacks(self, index: TraceIndex) -> int:
        """How many traces of `index` are not here."""
        missing = 0
        for tile in index.tiles(index.grid(), INDEX_TILE):
            missing += int(((index.locate(tile) >= 0) & (self.index.locate(tile) < 0)).sum())
        return missing

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """Traces as (inline, crossline, time), zero where there is none."""
        numbers = self.index.locate(grid).ravel()
        whole_and_in_order = numbers.size and numbers[0] >= 0 and (np.diff(numbers) > 0).all()
        if whole_and_in_order:
            return self.at(self.file.rows(numbers), axis).float().unflatten(0, grid.shape)
        nodes = np.flatnonzero(numbers >= 0)
        nodes = nodes[np.argsort(numbers[nodes], kind="stable")]
        traces = torch.zeros(numbers.size, axis.count)
        traces[nodes] = self.at(self.file.rows(numbers[nodes]), axis)
        return traces.unflatten(0, grid.shape)

    def at(self, rows: np.ndarray, axis: TimeAxis) -> Tensor:
        """The (trace, time) samples of `SegyFile.rows`, interpolated where `axis` has other times than the file."""
        own = self.file.axis
        positions = (axis.times - own.start) / own.interval
        start = round(positions[0])
        samples = start + np.arange(axis.count)
        if not np.allclose(positions, samples, rtol=0, atol=1e-3):
            return interpolate_lanczos(torch.from_numpy(self.file.samples(rows)), torch.from_numpy(positions))
        if self.covers(axis):
            return torch.from_numpy(self.file.samples(rows, slice(start, start + axis.count)))
        samples = samples.clip(0, own.count - 1)  # level past the ends
        recorded = self.file.samples(rows, slice(samples[0], samples[-1] + 1))
        return torch.from_numpy(recorded[:, samples - samples[0]])


def _require_two_way_time(file: SegyFile) -> None:
    """Refuses a file that says that it is in depth or in one-way time."""
    remedy = "Convert it to two-way time. If it is in time already, give `headers: {domain: time}`."
    if mark := file.depth_mark:
        raise HeaderError(file.path, f"is in depth: {mark}.", remedy)
    if card := file.cards.one_way:
        remedy = "Convert it to two-way time. If that card is wrong, give `headers: {domain: time}`."
        raise HeaderError(file.path, f"is in one-way time: its text header says {quoted(card)}.", remedy)


def _count_places(index: TraceIndex) -> int:
    """How many nodes have a trace."""
    return sum(int((index.locate(tile) >= 0).sum()) for tile in index.tiles(index.grid(), INDEX_TILE))


def _scan(file: SegyFile, headers: Headers) -> Iterator[np.ndarray]:
    """The rows of the whole file. Live traces that start at another time are refused, unless the start is given."""
    start_ms = 1000 * file.axis.start
    for rows in file.scan():
        if headers.start_ms is None:
            others = rows[np.abs(file.delays_ms(rows) - start_ms) > 1e-3]
            delays = file.delays_ms(others)[file.live(others)]
            if len(delays):
                cause = f"its traces start at different times, such as {start_ms:g} and {delays[0]:g} ms."
                raise HeaderError(file.path, cause, "Export it with one start, or give `headers: {start_ms: MS}`.")
        yield rows
