"""Writing big-endian IEEE SEG-Y, in any order of traces."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from transunet_bi.formats.segy_layout import FILE_HEADER, TRACE_HEADER
from transunet_bi.formats.segy_text import DEPTH_DOMAIN, MAP_UNIT_NAMES, MAP_UNITS
from transunet_bi.formats.segy_traces import DEAD_TRACE, DEPTH_TRACE, LIVE_TRACE, consecutive, scalar_factor, set_fields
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
    length_unit: float | None = None
    """Metres in the unit of the headers' coordinates, where they lie on no grid. Without it, no unit is stated."""

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER + 4 * self.axis.count

    def create(self, count: int, description: Sequence[str]) -> None:
        """Write the file headers, and leave room for `count` traces."""
        axis, metres = self.axis, self.projection.unit if self.projection else self.length_unit
        lines = [*description, "Inline at byte 189, crossline at byte 193"]
        if metres:
            unit = MAP_UNIT_NAMES[min(MAP_UNITS, key=lambda name: abs(MAP_UNITS[name] - metres))]
            lines += ["X at byte 181, Y at byte 185, scaled by byte 71", f"Coordinate units: {unit}"]
        if isinstance(axis, DepthAxis):
            lines.append(f"{DEPTH_DOMAIN} below sea level (TVDSS), {axis}, every {axis.step:g} {axis.unit}")
            lines.append("First depth at byte 109, and 1000 times the step at byte 117")
        else:
            lines.append(f"Two-way time {axis}")
        interval = self._sampling[1]
        whole = abs(interval - round(interval)) < 1e-3  # any other needs the double of revision 2
        lines += [""] * (38 - len(lines)) + ["SEG Y REV1" if whole else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
        cards = (f"C{number:2} {' '.join(line.split()):76.76}" for number, line in enumerate(lines, 1))
        head = np.zeros((1, FILE_HEADER), np.uint8)
        head[0, :3200] = np.frombuffer("".join(cards).encode("cp037", errors="replace"), np.uint8)
        # One trace to an ensemble, the interval, samples, IEEE floats, stacked, and traces of one length.
        set_fields(head, 2, {3213: 1, 3217: round(interval), 3221: axis.count, 3225: 5, 3229: 4, 3503: 1})
        set_fields(head, 2, {3255: 0 if not metres else 1 + (metres < 1), 3501: 256 if whole else 512})
        if not whole:
            head[:, 3272:3280].view(">f8")[:] = interval
        with self.path.open("wb") as file:
            file.write(head.tobytes())
            file.truncate(FILE_HEADER + count * self.trace_bytes)

    def write(self, numbers: np.ndarray, headers: np.ndarray, lines: np.ndarray, traces: np.ndarray) -> None:
        """Put traces at these places in the file, with `lines` as (trace, 2). They are on disk when this returns."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        rows[:, :TRACE_HEADER] = headers
        rows[:, TRACE_HEADER:].view(">f4")[:] = traces
        delay, scalar = self._delay()
        lag, code, units = (rows[:, byte - 1 : byte + 1].view(">i2")[:, 0] for byte in (105, 29, 89))
        # Software that gave the start as minus the lag (105) reads it there. No weight (169) applies to these samples.
        set_fields(rows, 2, {105: np.where(lag == 0, 0, -delay), 107: 0, 109: delay, 215: scalar, 169: 0})
        set_fields(rows, 2, {115: self.axis.count, 117: round(self._sampling[1])})
        set_fields(rows, 4, {189: lines[:, 0], 193: lines[:, 1]})
        if isinstance(self.axis, DepthAxis):
            code[:] = np.where(traces.any(1), DEPTH_TRACE, DEAD_TRACE)
        elif (marked := np.isin(code, (DEAD_TRACE, DEPTH_TRACE))).any():  # a live gather may start with a dead trace
            code[marked] = np.where(traces[marked].any(1), LIVE_TRACE, DEAD_TRACE)
        if self.projection:
            units[units > 1] = 1
            place(rows, self.projection.coordinates(lines), 4 * float(np.abs(self.projection.matrix).max()))
        write_rows(self.path, FILE_HEADER, numbers, rows)

    @property
    def _sampling(self) -> tuple[float, float]:
        """The start in ms, and the interval in µs."""
        if isinstance(self.axis, DepthAxis):
            return self.axis.start, 1000 * self.axis.step
        return 1000 * self.axis.start, 1e6 * self.axis.interval

    def _delay(self) -> tuple[int, int]:
        """The start and its scalar: the first divisor that makes it whole, or the last that fits."""
        start = self._sampling[0]
        fitting = [d for d in (1, 10, 100, 1000) if abs(start * d) < 2**15] or [1]
        divisor = next((d for d in fitting if abs(start * d - round(start * d)) < 1e-4), fitting[-1])
        return round(start * divisor), -divisor if divisor > 1 else 0


def place(headers: np.ndarray, coordinates: np.ndarray, tolerance: float) -> None:
    """Where bytes 181 and 185 of big-endian headers miss a trace's coordinates, they are given them.

    The scalar at 71 stays if it can. It is never left at zero, by which some software multiplies.
    """
    scalar, held = headers[:, 70:72].view(">i2")[:, 0], headers[:, 180:188].view(">i4")
    factor, unset = scalar_factor(scalar.astype(float)), scalar == 0
    scalar[unset] = 1
    if (wrong := np.abs(held * factor[:, None] - coordinates) > tolerance).any():
        wrong, size = wrong.any(1), np.abs(coordinates).max(1)
        free = wrong & ((unset & ~headers[:, 72:88].any(1)) | (size / factor >= 2**31 - 1))
        scalar[free] = np.select([size < 2e7, size < 2e8, size < 2e9], [-100, -10, 1], 10_000)[free]
        held[wrong] = np.rint(coordinates / scalar_factor(scalar.astype(float))[:, None])[wrong]


def write_rows(path: Path, first_byte: int, numbers: np.ndarray, rows: np.ndarray) -> None:
    """Put records of one length at these places in a file, and wait until they are on disk."""
    rows = np.ascontiguousarray(rows)
    with path.open("r+b") as file:
        for run in consecutive(numbers):
            file.seek(first_byte + int(numbers[run.start]) * rows[0].nbytes)
            file.write(rows[run].data)
        file.flush()
        os.fsync(file.fileno())
