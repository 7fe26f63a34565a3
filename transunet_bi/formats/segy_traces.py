"""The traces of a SEG-Y file: their bytes, the fields of their headers, and their samples.

Traces travel as `rows`: their bytes with the shape (trace, byte), header first. Bytes count from one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import segyio

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import POWERS_OF_TEN
from transunet_bi.formats.segy_layout import TRACE_HEADER, Layout
from transunet_bi.formats.segy_samples import LARGEST_WEIGHT, zero_nulls

SCAN_BYTES = 2**23
"""How much of a file is read at once when all of it is scanned."""
LIVE_TRACE = 1
"""The code at byte 29 of a seismic trace in time."""
DEAD_TRACE = 2
"""The code at byte 29 of a dead trace."""
DEPTH_TRACE = 25
"""The code at byte 29, from revision 2, of a seismic trace in depth."""
_FIRST_EXTENSION = np.frombuffer(b"SEG00001" + "SEG00001".encode("cp037") + bytes(8), np.uint8).reshape(3, 8)
"""The names that end the first extra header of revision 2: in ASCII, in EBCDIC, or left out."""
_EXTENDED = {37: 129, 53: 65, 57: 73, 73: 97, 77: 105, 81: 113, 85: 121, 117: 145, 181: 161, 185: 169}
"""For a field of the trace header, the double that overrides it in the first extra header of revision 2."""


@dataclass(frozen=True)
class SegyTraces:
    """The `count` traces of one file, and what is needed to read their headers and samples."""

    path: Path
    layout: Layout
    count: int
    length_unit: float = 1.0
    """Metres in its unit of coordinates."""
    coordinate_scalar: int | None = None
    """The scalar of coordinates, where one is given in place of byte 71."""
    weighted: bool = False
    """Whether the N at byte 169 scales each trace by 2⁻ᴺ."""
    starts_by_lag: bool = False
    """Whether minus the lag at byte 105 gives the start, where the delay at byte 109 is zero."""
    offset: int = 0
    """What a stacked trace has at byte 37. Other software takes a file with several values there for gathers."""

    @property
    def trace_bytes(self) -> int:
        """Bytes in one trace, with its headers."""
        return self.layout.trace_bytes

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        """The bytes of the traces at these places in the file, counted from zero."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        starts = self.layout.first_byte + self.trace_bytes * numbers.astype(np.int64)
        with self.path.open("rb") as file:
            for run in consecutive(numbers):
                file.seek(starts[run.start])
                if file.readinto(rows[run].data) != rows[run].nbytes:
                    raise InputError(self.path, "became shorter while it was read. Run again once it is whole.")
        return rows

    def spread_rows(self, count: int, first: int = 1) -> np.ndarray:
        """The `first` traces, and `count` from all over the file."""
        leading = np.arange(min(self.count, first))
        spread = np.linspace(0, self.count - 1, count).astype(int)
        return self.rows(np.union1d(leading, spread))

    def scan(self) -> Iterator[np.ndarray]:
        """The rows of the whole file, a few megabytes at a time."""
        step = max(SCAN_BYTES // self.trace_bytes, 1)
        for start in range(0, self.count, step):
            yield self.rows(np.arange(start, min(start + step, self.count)))

    def field(self, rows: np.ndarray, byte: int, size: int = 4) -> np.ndarray:
        """The integer of `size` bytes that starts at `byte` of each trace header."""
        stored = rows[:, byte - 1 : byte - 1 + size].view(f"{self.layout.order}i{size}")
        return stored[:, 0].astype(np.int64)

    def length(self, rows: np.ndarray, byte: int, factor: np.ndarray | float = 1.0) -> np.ndarray:
        """The field at `byte` times its scalar's `factor`, unless an extra trace header overrides it."""
        extended = self.extended(rows, byte)
        return np.where(extended != 0, extended, self.field(rows, byte) * factor)

    def extended(self, rows: np.ndarray, byte: int) -> np.ndarray:
        """The double in the first extra header that overrides the field at `byte`, or zero where there is none."""
        if self.layout.header_bytes == TRACE_HEADER or byte not in _EXTENDED:
            return np.zeros(len(rows))
        extra = rows[:, TRACE_HEADER : 2 * TRACE_HEADER]
        start = _EXTENDED[byte] - 1
        values = extra[:, start : start + 8].view(f"{self.layout.order}f8")[:, 0]
        is_first_extension = (extra[:, None, -8:] == _FIRST_EXTENSION).all(-1).any(-1)
        possible = (np.abs(values) > 1e-9) & (np.abs(values) < 2**31)
        return np.where(is_first_extension & possible, values, 0)

    def coordinates(self, rows: np.ndarray, pair: tuple[int, int]) -> np.ndarray:
        """The (trace, 2) x and y at this `pair` of bytes, in the file's unit of length."""
        scalar = self.coordinate_scalar or self.field(rows, 71, 2)
        factor = scalar_factor(np.asarray(scalar))
        return np.column_stack([self.length(rows, byte, factor) for byte in pair])

    def datums(self, rows: np.ndarray) -> np.ndarray:
        """The heights of the datum that these traces state for receivers and sources, in metres, but for zeros."""
        factor = self._power_of_ten(rows, 69)
        heights = np.concatenate([self.length(rows, byte, factor) for byte in (53, 57)])
        return self.length_unit * heights[heights != 0]

    def samples(self, rows: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """The amplitudes in `span` as (trace, sample) float32. Traces flagged as dead, and nulls, become zero."""
        values = zero_nulls(self.layout.values(rows, span))
        values[self.field(rows, 29, 2) == DEAD_TRACE] = 0
        if self.weighted:
            powers = self.field(rows, 169, 2).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
            values *= np.exp2(-powers).astype(np.float32)[:, None]
        return values

    def live(self, rows: np.ndarray) -> np.ndarray:
        """Whether each trace is neither flagged as dead nor all zeros."""
        return (self.field(rows, 29, 2) != DEAD_TRACE) & rows[:, self.layout.header_bytes :].any(1)

    def delays_ms(self, rows: np.ndarray) -> np.ndarray:
        """The time of each trace's first sample, in ms."""
        delays = self.field(rows, 109, 2)
        if self.starts_by_lag:
            delays = np.where(delays == 0, -self.field(rows, 105, 2), delays)
        return delays * self._power_of_ten(rows, 215)

    def _power_of_ten(self, rows: np.ndarray, byte: int) -> np.ndarray:
        """The factor of the scalar at `byte`. Before revision 1 that byte was free, so only a power of ten counts."""
        scalar = self.field(rows, byte, 2)
        return scalar_factor(scalar * np.isin(np.abs(scalar), POWERS_OF_TEN))

    def headers(self, rows: np.ndarray) -> np.ndarray:
        """The standard trace headers, big-endian, as those of a stack."""
        headers = rows[:, :TRACE_HEADER].copy()
        if self.layout.order == "<":
            starts = sorted(int(field) - 1 for field in segyio.TraceField.enums())
            for start, stop in pairwise([*starts, TRACE_HEADER]):
                headers[:, start:stop] = rows[:, start:stop][:, ::-1]
        set_fields(headers, 4, {37: self.offset})
        if self.coordinate_scalar:
            set_fields(headers, 2, {71: self.coordinate_scalar})
        return headers


def consecutive(numbers: np.ndarray) -> list[slice]:
    """The stretches of `numbers` that rise by one.

    >>> consecutive(np.array([4, 5, 9]))
    [slice(0, 2, None), slice(2, 3, None)]
    """
    breaks = np.flatnonzero(np.diff(numbers) != 1) + 1
    edges = [0, *breaks.tolist(), len(numbers)]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]


def scalar_factor(scalar: np.ndarray) -> np.ndarray:
    """The factor that a SEG-Y scalar stands for: it multiplies when positive, and divides when negative.

    >>> scalar_factor(np.array([-100, 0, 10])).tolist()
    [0.01, 1.0, 10.0]
    """
    return np.maximum(np.abs(scalar), 1.0) ** np.sign(scalar)


def set_fields(headers: np.ndarray, size: int, values: Mapping[int, np.ndarray | int]) -> None:
    """Set big-endian integers of `size` bytes, keyed by their first byte, in headers with the shape (trace, byte)."""
    for byte, value in values.items():
        stored = headers[:, byte - 1 : byte - 1 + size].view(f">i{size}")
        stored[:, 0] = np.asarray(value).astype(f"i{size}")
