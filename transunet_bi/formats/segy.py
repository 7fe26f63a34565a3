"""Reading SEG-Y with traces of one length.

Traces are read as whole runs of bytes, and nothing stays open: a `SegyFile` can be sent to another process.
segyio converts IBM floats and knows the header fields, but does not open the file, because it replaces a
doubtful sample interval with 4 ms and says nothing.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import segyio
from pydantic import AfterValidator, Field

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy_layout import (
    FILE_HEADER,
    FORMATS,
    TEXT_HEADER,
    TRACE_HEADER,
    Layout,
    find_layout,
    integer,
    is_revision_2,
)
from transunet_bi.formats.segy_samples import LARGEST_WEIGHT, true_format, weights_apply, zero_nulls
from transunet_bi.formats.segy_text import MAP_UNIT_NAMES, MAP_UNITS, TextHeader, decoded
from transunet_bi.formats.text import read_bytes
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.settings import Settings

_SCAN_BYTES, _MOST_TEXT = 2**23, FILE_HEADER + 20 * TEXT_HEADER
LIVE_TRACE, DEAD_TRACE, DEPTH_TRACE = 1, 2, 25
_FIXED_POINT, _POWERS_OF_TEN = 4, (10, 100, 1000, 10_000)
_FIRST_EXTENSION = np.frombuffer(b"SEG00001" + "SEG00001".encode("cp037") + bytes(8), np.uint8).reshape(3, 8)
_EXTENDED = {37: 129, 53: 65, 57: 73, 73: 97, 77: 105, 81: 113, 85: 121, 117: 145, 181: 161, 185: 169}
"""For a field of the trace header, the double that overrides it in the first extra header of revision 2."""


def _a_scalar(value: int) -> int:
    if abs(value) not in (1, *_POWERS_OF_TEN):
        raise ValueError("give a power of ten as SEG-Y has it: -100 divides by 100, and 10 multiplies by 10")
    return value


class SegyOverrides(Settings):
    format: Literal["ibm", "float32", "float64", "int32", "int16", "int8"] | None = None
    interval_ms: float | None = Field(None, ge=0.01, le=1000)
    start_ms: float | None = Field(None, ge=-32_000, le=32_000)
    domain: Literal["time"] | None = None
    weights: bool | None = None
    map_unit: Literal["m", "ft", "usft"] | None = None
    coordinate_scalar: Annotated[int, AfterValidator(_a_scalar)] | None = None


_NO_OVERRIDES = SegyOverrides()


class HeaderError(InputError):
    """A doubt that a key of `headers` settles. A file that no such key reaches needs another remedy for the `cause`."""

    def __init__(self, source: object, cause: str, remedy: str = "") -> None:
        super().__init__(source, f"{cause} {remedy}".strip())
        self.cause = cause


@dataclass(frozen=True)
class SegyFile:
    path: Path
    layout: Layout
    count: int
    axis: TimeAxis
    cards: TextHeader
    length_unit: float = 1.0
    """Metres in its unit of coordinates and offsets."""
    coordinate_scalar: int | None = None
    """In place of byte 71."""
    weighted: bool = False
    starts_by_lag: bool = False
    offset: int = 0
    """What a stacked trace has at byte 37. Other software takes a file with several values there for gathers."""
    choices: tuple[Choice, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: Path, given: SegyOverrides = _NO_OVERRIDES) -> "SegyFile":
        layout = find_layout(path, given.format)
        head = read_bytes(path, min(layout.first_byte, _MOST_TEXT))
        file = cls(path.absolute(), layout, layout.count, TimeAxis(0.0, 1.0, layout.samples), TextHeader.of(head))
        rows = file.spread_rows(min(_SCAN_BYTES // 8 // layout.trace_bytes, 50), first=2)
        offsets = np.unique(file.field(rows, 37))
        file = replace(file, coordinate_scalar=given.coordinate_scalar, offset=int(offsets[0]) * (len(offsets) == 1))
        rows = rows[file.live(rows)] if file.live(rows).any() else rows
        return file._with_format(head, rows, given)._with_times(head, rows, given)._with_map_unit(head, given)

    def _with_format(self, head: bytes, rows: np.ndarray, given: SegyOverrides) -> "SegyFile":
        layout = replace(self.layout, format=given.format or true_format(self.layout, rows))
        code, powers = integer(head, 3225, layout.order), self.field(rows, 169, 2)
        if code == _FIXED_POINT and not given.format and not rows[:, layout.header_bytes :: 4].any():
            raise InputError(self.path, "holds fixed-point samples with gain (format code 4). Export it as floats.")
        evidence = f"format code {code}" if FORMATS.get(code) == layout.format else f"the bytes, against code {code}"
        samples = f"{layout.format}, {'big' if layout.order == '>' else 'little'}-endian"
        choices = [Choice("samples", samples, GIVEN if given.format else evidence, "headers: {format: …}")]
        weighted = weights_apply(layout, rows, powers) if given.weights is None else given.weights
        if powers.any():
            reason = GIVEN if given.weights is not None else "the sample format, and the traces' amplitudes"
            value = "2 to the minus N at byte 169" if weighted else "none, though byte 169 is set"
            choices.append(Choice("weights", value, reason, "headers: {weights: …}"))
        return replace(self, layout=layout, weighted=weighted, choices=tuple(choices))

    def _with_times(self, head: bytes, rows: np.ndarray, given: SegyOverrides) -> "SegyFile":
        """Petrel and HampsonRussell give the start as minus the lag. Lags of both signs are statics, and no start."""
        lags = self.field(rows, 105, 2)
        by_lag = lags.any() and not self.delays_ms(rows).any() and (lags.max() <= 0 or not np.ptp(lags))
        file = replace(self, starts_by_lag=bool(by_lag) and not self.cards.is_ours)
        start_ms = float(file.delays_ms(rows)[0]) if given.start_ms is None else given.start_ms
        interval_ms = given.interval_ms or self._interval_ms(head, rows)
        start = "minus the lag at byte 105" if file.starts_by_lag else "the delay at byte 109"
        choices = (
            _time_choice("interval", interval_ms, given.interval_ms, "the binary and trace headers, where positive"),
            _time_choice("start", start_ms, given.start_ms, f"{start}, with its scalar at 215"),
        )
        axis = TimeAxis(start_ms / 1000, interval_ms / 1000, self.layout.samples)
        return replace(file, axis=axis, choices=self.choices + choices)

    def _interval_ms(self, head: bytes, rows: np.ndarray) -> float:
        """Some writers truncate 2000 µs to 1999. Coarse velocities need all 16 bits, at 33 to 65 ms."""
        order = self.layout.order
        extended = np.frombuffer(head, f"{order}f8", 1, 3272)[0] if is_revision_2(head) else 0.0
        for value in (extended, self._extended(rows, 117)[0]):
            if 10 <= value <= 1e6:
                return float(value) / 1000
        both = integer(head, 3217, order), int(self.field(rows, 117, 2)[0])
        stated = {round(value, -1) if value % 100 == 99 else value for value in both if value > 0}
        stated |= {value % 2**16 for value in both if value < 0 and value % 2**16 % 1000 == 0}
        if len(stated) != 1:
            cause = "the sample interval is {} µs in the binary header and {} µs in the traces.".format(*both)
            raise HeaderError(self.path, cause, "Give the true one with `headers: {interval_ms: MS}`.")
        return stated.pop() / 1000

    def _with_map_unit(self, head: bytes, given: SegyOverrides) -> "SegyFile":
        """Words outweigh byte 3255, which many writers leave at metres."""
        flag, words = {1: "m", 2: "ft"}.get(integer(head, 3255, self.layout.order)), self.cards.map_units
        unit, reason, key = flag or "m", "byte 3255" if flag else "none is stated", "headers: {map_unit: m|ft|usft}"
        if given.map_unit or len(words) == 1:
            unit, reason = (given.map_unit, GIVEN) if given.map_unit else (words[0], "the text header")
        warnings = []
        if not given.map_unit and len({name == "m" for name in (*words, flag) if name}) > 1:
            stated = f"{' and '.join(MAP_UNIT_NAMES[name] for name in words)} in its text header"
            stated += f", and {MAP_UNIT_NAMES[flag]} at byte 3255" if flag else ""
            taken = f"Coordinates and offsets are read in {MAP_UNIT_NAMES[unit]}"
            warnings.append(f"{self.path.name} states {stated}. {taken}: settle it with `{key}`.")
        choices = (*self.choices, Choice("map unit", MAP_UNIT_NAMES[unit], reason, key))
        return replace(self, length_unit=MAP_UNITS[unit], choices=choices, warnings=tuple(warnings))

    @property
    def trace_bytes(self) -> int:
        return self.layout.trace_bytes

    @property
    def text(self) -> str:
        return decoded(read_bytes(self.path, TEXT_HEADER))

    @property
    def depth_mark(self) -> str | None:
        """What says that its samples are in depth."""
        if card := self.cards.depth:
            return f"its text header says `{card.encode('ascii', 'replace').decode()}`"
        marked = (self.field(self.spread_rows(20), 29, 2) == DEPTH_TRACE).any()
        return f"byte 29 of its traces is {DEPTH_TRACE}" if marked else None

    @property
    def in_depth(self) -> bool:
        return self.depth_mark is not None

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        """The bytes of these traces, header first, with the shape (trace, byte)."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        with self.path.open("rb") as file:
            for run in consecutive(numbers):
                file.seek(self.layout.first_byte + int(numbers[run.start]) * self.trace_bytes)
                if file.readinto(rows[run].data) != rows[run].nbytes:
                    raise InputError(self.path, "became shorter while it was read. Run again once it is whole.")
        return rows

    def spread_rows(self, count: int, first: int = 1) -> np.ndarray:
        """The `first` traces, and `count` from all over the file."""
        spread = np.linspace(0, self.count - 1, count).astype(int)
        return self.rows(np.union1d(np.arange(min(self.count, first)), spread))

    def scan(self) -> Iterator[np.ndarray]:
        """The `rows` of the whole file, a few megabytes at a time."""
        step = max(_SCAN_BYTES // self.trace_bytes, 1)
        for start in range(0, self.count, step):
            yield self.rows(np.arange(start, min(start + step, self.count)))

    def field(self, rows: np.ndarray, byte: int, size: int = 4) -> np.ndarray:
        """The integer that starts at `byte`, counted from one, of each trace header."""
        return rows[:, byte - 1 : byte - 1 + size].view(f"{self.layout.order}i{size}")[:, 0].astype(np.int64)

    def length(self, rows: np.ndarray, byte: int, factor: np.ndarray | float = 1.0) -> np.ndarray:
        """A `field` times its scalar's `factor`, unless an extra trace header overrides it."""
        extended = self._extended(rows, byte)
        return np.where(extended != 0, extended, self.field(rows, byte) * factor)

    def _extended(self, rows: np.ndarray, byte: int) -> np.ndarray:
        """Zero where there is none."""
        if self.layout.header_bytes == TRACE_HEADER or byte not in _EXTENDED:
            return np.zeros(len(rows))
        extra, start = rows[:, TRACE_HEADER : 2 * TRACE_HEADER], _EXTENDED[byte] - 1
        values = extra[:, start : start + 8].view(f"{self.layout.order}f8")[:, 0]
        named = (extra[:, None, -8:] == _FIRST_EXTENSION).all(-1).any(-1)
        return np.where(named & (np.abs(values) > 1e-9) & (np.abs(values) < 2**31), values, 0)

    def coordinates(self, rows: np.ndarray, pair: tuple[int, int]) -> np.ndarray:
        """(trace, 2), from the bytes of x and y."""
        factor = scalar_factor(np.asarray(self.coordinate_scalar or self.field(rows, 71, 2)))
        return np.column_stack([self.length(rows, byte, factor) for byte in pair])

    def datums(self, rows: np.ndarray) -> np.ndarray:
        """The heights of the datum that these traces state for receivers and sources, in metres, but for zeros."""
        factor = self._power_of_ten(rows, 69)
        heights = np.concatenate([self.length(rows, byte, factor) for byte in (53, 57)])
        return self.length_unit * heights[heights != 0]

    def samples(self, rows: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """Amplitudes as float32. Traces flagged as dead, and nulls, become zero."""
        values = zero_nulls(self.layout.values(rows, span))
        values[self.field(rows, 29, 2) == DEAD_TRACE] = 0
        if self.weighted and (powers := self.field(rows, 169, 2)).any():
            values *= np.exp2(-powers.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)).astype(np.float32)[:, None]
        return values

    def live(self, rows: np.ndarray) -> np.ndarray:
        return (self.field(rows, 29, 2) != DEAD_TRACE) & rows[:, self.layout.header_bytes :].any(1)

    def delays_ms(self, rows: np.ndarray) -> np.ndarray:
        delays = self.field(rows, 109, 2)
        delays = np.where(delays == 0, -self.field(rows, 105, 2), delays) if self.starts_by_lag else delays
        return delays * self._power_of_ten(rows, 215)

    def _power_of_ten(self, rows: np.ndarray, byte: int) -> np.ndarray:
        """Before revision 1 some scalars' bytes were free for any use, so only a power of ten counts."""
        scalar = self.field(rows, byte, 2)
        return scalar_factor(scalar * np.isin(np.abs(scalar), _POWERS_OF_TEN))

    def headers(self, rows: np.ndarray) -> np.ndarray:
        """The standard trace headers, big-endian, as those of a stack."""
        headers = rows[:, :TRACE_HEADER].copy()
        if self.layout.order == "<":
            starts = sorted(int(field) - 1 for field in segyio.TraceField.enums())
            for start, stop in pairwise([*starts, TRACE_HEADER]):
                headers[:, start:stop] = rows[:, start:stop][:, ::-1]
        set_fields(headers, 4, {37: self.offset})
        set_fields(headers, 2, {71: self.coordinate_scalar} if self.coordinate_scalar else {})
        return headers


@dataclass(frozen=True)
class JoinedFiles(SegyFile):
    """The patches or swaths of one volume, read as one file."""

    parts: tuple[SegyFile, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[SegyFile]) -> SegyFile:
        first = parts[0]
        for part in parts[1:]:
            if (part.layout, part.axis) != (first.layout, first.axis) or (part.length_unit < 1) != (
                first.length_unit < 1
            ):
                problem = f"has another sample format, map unit or other times than {first.path.name}."
                raise InputError(part.path, f"{problem} Export all parts of a stack alike.")
        whole = {"count": sum(part.count for part in parts), "parts": tuple(parts)}
        whole |= {flag: any(getattr(part, flag) for part in parts) for flag in ("weighted", "starts_by_lag")}
        joined = cls(**vars(first) | whole)
        return joined if len(parts) > 1 else first

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        rows, start = np.empty((len(numbers), self.trace_bytes), np.uint8), 0
        for part in self.parts:
            if (inside := (start <= numbers) & (numbers < start + part.count)).any():
                rows[inside] = part.rows(numbers[inside] - start)
            start += part.count
        return rows


def consecutive(numbers: np.ndarray) -> list[slice]:
    """The stretches of `numbers` that rise by one."""
    edges = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1).tolist(), len(numbers)]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]


def scalar_factor(scalar: np.ndarray) -> np.ndarray:
    """SEG-Y scalars multiply when positive and divide when negative."""
    return np.maximum(np.abs(scalar), 1.0) ** np.sign(scalar)


def set_fields(headers: np.ndarray, size: int, values: Mapping[int, np.ndarray | int]) -> None:
    """Set big-endian integers of `size` bytes, keyed by their first byte, in headers with the shape (trace, byte)."""
    for byte, value in values.items():
        headers[:, byte - 1 : byte - 1 + size].view(f">i{size}")[:, 0] = np.asarray(value).astype(f"i{size}")


def _time_choice(subject: str, value_ms: float, given: float | None, reason: str) -> Choice:
    return Choice(subject, f"{value_ms:g} ms", reason if given is None else GIVEN, f"headers: {{{subject}_ms: …}}")
