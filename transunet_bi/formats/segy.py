"""Reading SEG-Y with traces of one length.

Traces are read as whole runs of bytes, and nothing stays open: a `SegyFile` can be sent to another process.
segyio converts IBM floats and knows the header fields, but does not open the file, because it replaces a
doubtful sample interval with 4 ms and says nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import segyio
from pydantic import Field

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy_layout import (
    FILE_HEADER,
    FORMATS,
    TRACE_HEADER,
    Layout,
    find_layout,
    short,
    true_format,
)
from transunet_bi.formats.text import read_bytes
from transunet_bi.formats.units import FOOT
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.settings import Settings

_SCAN_BYTES = 2**23
DEAD_TRACE, DEPTH_TRACE, _FEET = 2, 25, 2
DEPTH_DOMAIN = "Domain: DEPTH"


class SegyOverrides(Settings):
    format: Literal["ibm", "float32", "float64", "int32", "int16", "int8"] | None = None
    interval_ms: float | None = Field(None, ge=0.01, le=32)
    start_ms: float | None = Field(None, ge=-32_000, le=32_000)


_NO_OVERRIDES = SegyOverrides()


@dataclass(frozen=True)
class SegyFile:
    path: Path
    layout: Layout
    count: int
    axis: TimeAxis
    length_unit: float = 1.0
    """Metres in its unit of coordinates and offsets."""
    choices: tuple[Choice, ...] = ()

    @classmethod
    def open(cls, path: Path, given: SegyOverrides = _NO_OVERRIDES) -> "SegyFile":
        layout, head = find_layout(path, given.format), read_bytes(path, FILE_HEADER)
        count = (path.stat().st_size - layout.first_byte) // layout.trace_bytes
        file = cls(path.absolute(), layout, count, TimeAxis(0.0, 1.0, layout.samples))
        rows = file.spread_rows(min(_SCAN_BYTES // 8 // layout.trace_bytes, 50))
        layout = replace(layout, format=given.format or true_format(layout, rows))
        rows = rows[file.live(rows)] if file.live(rows).any() else rows
        stated = short(head, 3217, layout.order), int(file.field(rows, 117, 2)[0])
        interval_ms = given.interval_ms or _interval_ms(path, *stated)
        start_ms = float(file.delays_ms(rows)[0]) if given.start_ms is None else given.start_ms
        code = short(head, 3225, layout.order)
        evidence = f"format code {code}" if FORMATS.get(code) == layout.format else f"the bytes, against code {code}"
        samples = f"{layout.format}, {'big' if layout.order == '>' else 'little'}-endian"
        choices = (
            Choice("samples", samples, GIVEN if given.format else evidence, "headers: {format: …}"),
            _time_choice("interval", interval_ms, given.interval_ms, "bytes 3217 and 117, where positive"),
            _time_choice("start", start_ms, given.start_ms, "the delay at byte 109, with its scalar at 215"),
        )
        axis = TimeAxis(start_ms / 1000, interval_ms / 1000, layout.samples)
        return cls(file.path, layout, count, axis, FOOT if short(head, 3255, layout.order) == _FEET else 1.0, choices)

    @property
    def trace_bytes(self) -> int:
        return self.layout.trace_bytes

    @property
    def text(self) -> str:
        head = read_bytes(self.path, 3200)
        return head.decode("cp037" if head.count(b"\x40") > head.count(b" ") else "latin-1")

    @property
    def in_depth(self) -> bool:
        """Whether its traces are marked so."""
        return bool((self.field(self.spread_rows(20), 29, 2) == DEPTH_TRACE).any()) or DEPTH_DOMAIN in self.text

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

    def samples(self, rows: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """Amplitudes as float32. Traces flagged as dead, and values that are not finite, become zero."""
        values = self.layout.values(rows, span)
        values[self.field(rows, 29, 2) == DEAD_TRACE] = 0
        return values

    def live(self, rows: np.ndarray) -> np.ndarray:
        return (self.field(rows, 29, 2) != DEAD_TRACE) & rows[:, TRACE_HEADER:].any(1)

    def delays_ms(self, rows: np.ndarray) -> np.ndarray:
        """Before revision 1 the scalar's bytes were free for any use, so only a power of ten counts."""
        scalar = self.field(rows, 215, 2)
        return self.field(rows, 109, 2) * scalar_factor(scalar * np.isin(np.abs(scalar), (10, 100, 1000, 10_000)))

    def headers(self, rows: np.ndarray) -> np.ndarray:
        """The trace headers, big-endian."""
        headers = rows[:, :TRACE_HEADER].copy()
        if self.layout.order == "<":
            starts = sorted(int(field) - 1 for field in segyio.TraceField.enums())
            for start, stop in pairwise([*starts, TRACE_HEADER]):
                headers[:, start:stop] = rows[:, start:stop][:, ::-1]
        return headers


@dataclass(frozen=True)
class JoinedFiles(SegyFile):
    """The patches or swaths of one volume, read as one file."""

    parts: tuple[SegyFile, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[SegyFile]) -> SegyFile:
        first = parts[0]
        for part in parts[1:]:
            if replace(part.layout, first_byte=first.layout.first_byte) != first.layout or part.axis != first.axis:
                problem = f"has another sample format or other times than {first.path.name}."
                raise InputError(part.path, f"{problem} Export all parts of a stack alike.")
        count = sum(part.count for part in parts)
        joined = cls(first.path, first.layout, count, first.axis, first.length_unit, first.choices, tuple(parts))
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


def _time_choice(subject: str, value_ms: float, given: float | None, reason: str) -> Choice:
    return Choice(subject, f"{value_ms:g} ms", reason if given is None else GIVEN, f"headers: {{{subject}_ms: …}}")


def _interval_ms(path: Path, binary_us: int, trace_us: int) -> float:
    """Some writers truncate 2000 µs to 1999."""
    stated = [round(value, -1) if value % 100 == 99 else value for value in (binary_us, trace_us) if value > 0]
    if len(set(stated)) != 1:
        problem = f"the sample interval is {binary_us} µs in the binary header and {trace_us} µs in the traces."
        raise InputError(path, f"{problem} Give the true one with `headers: {{interval_ms: MS}}`.")
    return stated[0] / 1000
