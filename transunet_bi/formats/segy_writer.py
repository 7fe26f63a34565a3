"""Writing big-endian IEEE SEG-Y, in any order of traces. Bytes count from one."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from transunet_bi.formats.segy_layout import FILE_HEADER, TEXT_HEADER, TRACE_HEADER
from transunet_bi.formats.segy_text import DEPTH_DOMAIN, MAP_UNIT_NAMES, MAP_UNITS
from transunet_bi.formats.segy_traces import DEAD_TRACE, DEPTH_TRACE, LIVE_TRACE, consecutive, scalar_factor, set_fields
from transunet_bi.physics.axis import DepthAxis, TimeAxis

_MAX_MISPLACED_BINS = 4
"""A trace keeps its own coordinates if they are within this many bins of the map grid's."""
_BYTE_ORDER_MARK = 0x01020304
"""What revision 2 has at byte 3297, so that a reader can tell the byte order."""


class Placing(Protocol):
    """A map from line numbers to x and y, as `survey.geometry.MapProjection` is."""

    @property
    def matrix(self) -> np.ndarray:
        """The change of x and y with the inline and the crossline number: (2, 2)."""

    @property
    def unit(self) -> float:
        """Metres in one unit of x and y."""

    def coordinates(self, lines: np.ndarray) -> np.ndarray:
        """The x and y of (trace, 2) line numbers."""


@dataclass(frozen=True)
class SegyWriter:
    """Writes one volume. In depth, metres or feet stand for milliseconds, as interpretation software expects."""

    path: Path
    axis: TimeAxis | DepthAxis
    projection: Placing | None = None
    length_unit: float | None = None
    """Metres in the unit of the headers' coordinates, where they lie on no grid. Without it, no unit is stated."""

    @property
    def trace_bytes(self) -> int:
        """Bytes in one trace, with its header."""
        return TRACE_HEADER + 4 * self.axis.count

    def create(self, count: int, description: Sequence[str]) -> None:
        """Write the file headers, with `description` on the first cards, and leave room for `count` traces."""
        head = np.zeros((1, FILE_HEADER), np.uint8)
        head[0, :TEXT_HEADER] = np.frombuffer(self._text_header(description), np.uint8)
        metres = self._map_unit
        fields = {
            3213: 1,  # one trace to an ensemble
            3217: round(self._interval),
            3221: self.axis.count,
            3225: 5,  # IEEE floats
            3229: 4,  # stacked
            3255: 0 if not metres else 2 if metres < 1 else 1,  # no unit, feet or metres
            3501: 256 * self._revision,
            3503: 1,  # traces of one length
        }
        set_fields(head, 2, fields)
        if self._revision == 2:
            set_fields(head, 4, {3297: _BYTE_ORDER_MARK})
        if not self._interval_is_whole:
            head[:, 3272:3280].view(">f8")[:] = self._interval
        with self.path.open("wb") as file:
            file.write(head.tobytes())
            file.truncate(FILE_HEADER + count * self.trace_bytes)

    def write(self, numbers: np.ndarray, headers: np.ndarray, lines: np.ndarray, traces: np.ndarray) -> None:
        """Put traces at these places in the file, with `lines` as (trace, 2). They are on disk when this returns."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        rows[:, :TRACE_HEADER] = headers
        rows[:, TRACE_HEADER:].view(">f4")[:] = traces
        delay, scalar = self._delay()
        # Software that gave the start as minus the lag (105) reads it there. No weight (169) applies to these samples.
        lag = np.where(_short_field(rows, 105) == 0, 0, -delay)
        set_fields(rows, 2, {105: lag, 107: 0, 109: delay, 215: scalar, 169: 0})
        set_fields(rows, 2, {115: self.axis.count, 117: round(self._interval)})
        set_fields(rows, 4, {189: lines[:, 0], 193: lines[:, 1]})
        code = _short_field(rows, 29)
        if isinstance(self.axis, DepthAxis):
            code[:] = np.where(traces.any(1), DEPTH_TRACE, DEAD_TRACE)
        else:  # a live gather may start with a dead trace
            marked = np.isin(code, (DEAD_TRACE, DEPTH_TRACE))
            code[marked] = np.where(traces[marked].any(1), LIVE_TRACE, DEAD_TRACE)
        if self.projection:
            coordinate_kind = _short_field(rows, 89)
            coordinate_kind[coordinate_kind > 1] = 1  # lengths, and no angles
            tolerance = _MAX_MISPLACED_BINS * float(np.abs(self.projection.matrix).max())
            place(rows, self.projection.coordinates(lines), tolerance)
        write_rows(self.path, FILE_HEADER, numbers, rows)

    def _text_header(self, description: Sequence[str]) -> bytes:
        """Forty cards in EBCDIC: the description, where the lines and coordinates are, and the vertical axis."""
        axis = self.axis
        lines = [*description, "Inline at byte 189, crossline at byte 193"]
        if metres := self._map_unit:
            unit = min(MAP_UNITS, key=lambda name: abs(MAP_UNITS[name] - metres))
            lines.append("X at byte 181, Y at byte 185, scaled by byte 71")
            lines.append(f"Coordinate units: {MAP_UNIT_NAMES[unit]}")
        if isinstance(axis, DepthAxis):
            lines.append(f"{DEPTH_DOMAIN} below sea level (TVDSS), {axis}, every {axis.step:g} {axis.unit}")
            lines.append("First depth at byte 109, and 1000 times the step at byte 117")
        else:
            lines.append(f"Two-way time {axis}")
        lines += [""] * (38 - len(lines))
        lines += ["SEG Y REV1" if self._revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
        cards = (f"C{number:2} {' '.join(line.split()):76.76}" for number, line in enumerate(lines, 1))
        return "".join(cards).encode("cp037", errors="replace")

    @property
    def _map_unit(self) -> float | None:
        """Metres in the unit of the coordinates, where it is known."""
        return self.projection.unit if self.projection else self.length_unit

    @property
    def _interval(self) -> float:
        """The sample interval in µs, or in thousandths of the unit of depth."""
        return 1000 * self.axis.step if isinstance(self.axis, DepthAxis) else 1e6 * self.axis.interval

    @property
    def _interval_is_whole(self) -> bool:
        return abs(self._interval - round(self._interval)) < 1e-3

    @property
    def _revision(self) -> int:
        """Only revision 2 has a trace code for depth, and a double for an interval that is no whole number."""
        return 1 if isinstance(self.axis, TimeAxis) and self._interval_is_whole else 2

    def _delay(self) -> tuple[int, int]:
        """The start and its scalar: the first divisor that makes it whole, or the last that fits in 16 bits."""
        start = self.axis.start if isinstance(self.axis, DepthAxis) else 1000 * self.axis.start
        fitting = [divisor for divisor in (1, 10, 100, 1000) if abs(start * divisor) < 2**15] or [1]
        whole = [divisor for divisor in fitting if abs(start * divisor - round(start * divisor)) < 1e-4]
        divisor = whole[0] if whole else fitting[-1]
        return round(start * divisor), -divisor if divisor > 1 else 0


def _short_field(headers: np.ndarray, byte: int) -> np.ndarray:
    """A writable view of the 16-bit field at `byte` of big-endian (trace, byte) headers."""
    return headers[:, byte - 1 : byte + 1].view(">i2")[:, 0]


def place(headers: np.ndarray, coordinates: np.ndarray, tolerance: float) -> None:
    """Where bytes 181 and 185 of big-endian headers miss a trace's coordinates, they are given them.

    The scalar at 71 stays if it can. It is never left at zero, by which some software multiplies.
    """
    scalar = _short_field(headers, 71)
    stored = headers[:, 180:188].view(">i4")
    factor = scalar_factor(scalar.astype(float))
    unset = scalar == 0
    scalar[unset] = 1
    wrong = (np.abs(stored * factor[:, None] - coordinates) > tolerance).any(1)
    if not wrong.any():
        return
    size = np.abs(coordinates).max(1)
    scales_nothing = unset & ~headers[:, 72:88].any(1)
    overflows = size / factor >= 2**31 - 1
    rescaled = wrong & (scales_nothing | overflows)
    finest = np.select([size < 2e7, size < 2e8, size < 2e9], [-100, -10, 1], 10_000)
    scalar[rescaled] = finest[rescaled]
    factor = scalar_factor(scalar.astype(float))
    stored[wrong] = np.rint(coordinates / factor[:, None])[wrong]


def write_rows(path: Path, first_byte: int, numbers: np.ndarray, rows: np.ndarray) -> None:
    """Put records of one length at these places in a file, and wait until they are on disk."""
    rows = np.ascontiguousarray(rows)
    with path.open("r+b") as file:
        for run in consecutive(numbers):
            file.seek(first_byte + int(numbers[run.start]) * rows[0].nbytes)
            file.write(rows[run].data)
        file.flush()
        os.fsync(file.fileno())
