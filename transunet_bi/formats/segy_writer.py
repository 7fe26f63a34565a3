"""Writing big-endian IEEE SEG-Y, in any order of traces."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from transunet_bi.formats.segy import DEAD_TRACE, DEPTH_DOMAIN, DEPTH_TRACE, consecutive, scalar_factor
from transunet_bi.formats.segy_layout import FILE_HEADER, TRACE_HEADER
from transunet_bi.physics.axis import DepthAxis, TimeAxis


class Placing(Protocol):
    @property
    def matrix(self) -> np.ndarray: ...

    @property
    def unit(self) -> float: ...

    def coordinates(self, lines: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class SegyWriter:
    """In depth, metres or feet stand in the fields where milliseconds would, as interpretation software expects."""

    path: Path
    axis: TimeAxis | DepthAxis
    projection: Placing | None = None

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER + 4 * self.axis.count

    def create(self, count: int, description: Sequence[str]) -> None:
        """Write the file headers, and leave room for `count` traces."""
        axis, feet = self.axis, self.projection is not None and self.projection.unit < 1
        lines = [*description, "Inline at byte 189, crossline at byte 193"]
        if self.projection:
            lines.append(f"X at byte 181, Y at byte 185, scaled by byte 71, in {'feet' if feet else 'metres'}")
        if isinstance(axis, DepthAxis):
            lines.append(f"{DEPTH_DOMAIN} below sea level (TVDSS), {axis}, every {axis.step:g} {axis.unit}")
            lines.append("First depth at byte 109, and 1000 times the step at byte 117")
        else:
            lines.append(f"Two-way time {axis}")
        lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
        cards = (f"C{number:2} {' '.join(line.split()):76.76}" for number, line in enumerate(lines, 1))
        head = np.zeros((1, FILE_HEADER), np.uint8)
        head[0, :3200] = np.frombuffer("".join(cards).encode("cp037", errors="replace"), np.uint8)
        # Interval, samples, IEEE floats, stacked, the map's unit, revision 1, and traces of one length.
        fields = {3217: self._sampling[1], 3221: axis.count, 3225: 5, 3229: 4, 3255: 1 + feet, 3501: 256, 3503: 1}
        set_fields(head, 2, fields)
        with self.path.open("wb") as file:
            file.write(head.tobytes())
            file.truncate(FILE_HEADER + count * self.trace_bytes)

    def write(self, numbers: np.ndarray, headers: np.ndarray, lines: np.ndarray, traces: np.ndarray) -> None:
        """Put traces at these places in the file, with `lines` as (trace, 2). They are on disk when this returns."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        rows[:, :TRACE_HEADER] = headers
        rows[:, TRACE_HEADER:].view(">f4")[:] = traces
        delay, scalar = self._delay()
        # No lag (105, 107) and no weight (169) apply to these samples.
        set_fields(rows, 2, {105: 0, 107: 0, 109: delay, 215: scalar, 169: 0})
        set_fields(rows, 2, {115: self.axis.count, 117: self._sampling[1]})
        set_fields(rows, 4, {189: lines[:, 0], 193: lines[:, 1]})
        if isinstance(self.axis, DepthAxis):
            set_fields(rows, 2, {29: np.where(traces.any(1), DEPTH_TRACE, DEAD_TRACE)})
        if self.projection:
            _place(rows, self.projection.coordinates(lines), float(np.abs(self.projection.matrix).max()))
        write_rows(self.path, FILE_HEADER, numbers, rows)

    @property
    def _sampling(self) -> tuple[float, int]:
        """The start in ms, and the interval in µs."""
        if isinstance(self.axis, DepthAxis):
            return self.axis.start, round(1000 * self.axis.step)
        return 1000 * self.axis.start, round(1e6 * self.axis.interval)

    def _delay(self) -> tuple[int, int]:
        """The start and its scalar: the first divisor that makes it whole, or the last that fits."""
        start = self._sampling[0]
        fitting = [d for d in (1, 10, 100, 1000) if abs(start * d) < 2**15] or [1]
        divisor = next((d for d in fitting if abs(start * d - round(start * d)) < 1e-4), fitting[-1])
        return round(start * divisor), -divisor if divisor > 1 else 0


def _place(headers: np.ndarray, coordinates: np.ndarray, bin_size: float) -> None:
    """Where bytes 181 and 185 do not hold a trace's coordinates, they are given them."""
    scale = scalar_factor(headers[:, 70:72].view(">i2").astype(float))
    held = headers[:, 180:188].view(">i4")
    wrong = (np.abs(held * scale - coordinates) > 4 * bin_size).any(1)
    held[wrong] = np.rint(coordinates / scale)[wrong]


def write_rows(path: Path, first_byte: int, numbers: np.ndarray, rows: np.ndarray) -> None:
    """Put records of one length at these places in a file, and wait until they are on disk."""
    rows = np.ascontiguousarray(rows)
    with path.open("r+b") as file:
        for run in consecutive(numbers):
            file.seek(first_byte + int(numbers[run.start]) * rows[0].nbytes)
            file.write(rows[run].data)
        file.flush()
        os.fsync(file.fileno())


def set_fields(headers: np.ndarray, size: int, values: Mapping[int, np.ndarray | int]) -> None:
    """Set big-endian integers of `size` bytes, keyed by their first byte, in headers with the shape (trace, byte)."""
    for byte, value in values.items():
        headers[:, byte - 1 : byte - 1 + size].view(f">i{size}")[:, 0] = np.asarray(value).astype(f"i{size}")
