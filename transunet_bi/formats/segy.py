"""Opening SEG-Y with traces of one length: its sample format, times and unit, each with the reason for it.

Traces are read as whole runs of bytes, and nothing stays open: a `SegyFile` can be sent to another process.
segyio converts IBM floats and knows the header fields, but does not open the file, because it replaces a
doubtful sample interval with 4 ms and says nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.entries import SegyOverrides
from transunet_bi.formats.segy_layout import (
    FILE_HEADER,
    FORMATS,
    TEXT_HEADER,
    find_layout,
    integer,
    is_revision_2,
)
from transunet_bi.formats.segy_samples import true_format, weights_apply
from transunet_bi.formats.segy_text import MAP_UNIT_NAMES, MAP_UNITS, TextHeader, decoded
from transunet_bi.formats.segy_traces import DEPTH_TRACE, SCAN_BYTES, SegyTraces
from transunet_bi.formats.text import read_bytes
from transunet_bi.physics.axis import TimeAxis

_MOST_TEXT = FILE_HEADER + 20 * TEXT_HEADER
_FIXED_POINT = 4


_NO_OVERRIDES = SegyOverrides()


class HeaderError(InputError):
    """A doubt that a key of `headers` settles. A file that no such key reaches needs another remedy for the `cause`."""

    def __init__(self, source: object, cause: str, remedy: str = "") -> None:
        super().__init__(source, f"{cause} {remedy}".strip())
        self.cause = cause


@dataclass(frozen=True, kw_only=True)
class SegyFile(SegyTraces):
    axis: TimeAxis
    cards: TextHeader
    choices: tuple[Choice, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: Path, given: SegyOverrides = _NO_OVERRIDES) -> "SegyFile":
        layout = find_layout(path, given.format)
        head = read_bytes(path, min(layout.first_byte, _MOST_TEXT))
        file = cls(
            path.absolute(), layout, layout.count, axis=TimeAxis(0.0, 1.0, layout.samples), cards=TextHeader.of(head)
        )
        rows = file.spread_rows(min(SCAN_BYTES // 8 // layout.trace_bytes, 50), first=2)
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
        for value in (extended, self.extended(rows, 117)[0]):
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
        joined = replace(
            cls(**vars(first), parts=tuple(parts)),
            count=sum(part.count for part in parts),
            weighted=any(part.weighted for part in parts),
            starts_by_lag=any(part.starts_by_lag for part in parts),
        )
        return joined if len(parts) > 1 else first

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        rows, start = np.empty((len(numbers), self.trace_bytes), np.uint8), 0
        for part in self.parts:
            if (inside := (start <= numbers) & (numbers < start + part.count)).any():
                rows[inside] = part.rows(numbers[inside] - start)
            start += part.count
        return rows


def _time_choice(subject: str, value_ms: float, given: float | None, reason: str) -> Choice:
    return Choice(subject, f"{value_ms:g} ms", reason if given is None else GIVEN, f"headers: {{{subject}_ms: …}}")
