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
from transunet_bi.formats.segy_layout import FILE_HEADER, FORMATS, TEXT_HEADER, find_layout, integer, is_revision_2
from transunet_bi.formats.segy_samples import true_format, weights_apply
from transunet_bi.formats.segy_text import MAP_UNIT_NAMES, MAP_UNITS, TextHeader, decoded, quoted
from transunet_bi.formats.segy_traces import DEPTH_TRACE, SCAN_BYTES, SegyTraces
from transunet_bi.formats.text import read_bytes
from transunet_bi.physics.axis import TimeAxis

_MAX_TEXT_BYTES = FILE_HEADER + 20 * TEXT_HEADER
"""How much of the start of a file is searched for cards."""
_FIXED_POINT = 4
"""The format code of fixed-point samples with gain, which is obsolete."""
_POSSIBLE_DATUM_M = (-1000, 9000)
"""Heights above sea level. A datum outside them is some other number."""
_NO_OVERRIDES = SegyOverrides()


class HeaderError(InputError):
    """A doubt that a key of `headers` settles. A file that no such key reaches needs another remedy for the `cause`."""

    def __init__(self, source: object, cause: str, remedy: str = "") -> None:
        super().__init__(source, f"{cause} {remedy}".strip())
        self.cause = cause


@dataclass(frozen=True, kw_only=True)
class SegyFile(SegyTraces):
    """A SEG-Y file's traces, with their times, its text header, and what was decided about it."""

    axis: TimeAxis
    cards: TextHeader
    choices: tuple[Choice, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: Path, given: SegyOverrides = _NO_OVERRIDES) -> "SegyFile":
        """Reads the headers and a few traces. What is `given` goes over what the file states."""
        layout = find_layout(path, given.format)
        head = read_bytes(path, min(layout.first_byte, _MAX_TEXT_BYTES))
        cards = TextHeader.of(head)
        if given.text_header is False:
            cards = replace(cards, cards=())
        sample_numbers = TimeAxis(0.0, 1.0, layout.samples)
        file = cls(path.absolute(), layout, layout.count, axis=sample_numbers, cards=cards)
        rows = file.spread_rows(min(SCAN_BYTES // 8 // layout.trace_bytes, 50), first=2)
        offsets = np.unique(file.field(rows, 37))
        common_offset = int(offsets[0]) if len(offsets) == 1 else 0
        file = replace(file, coordinate_scalar=given.coordinate_scalar, offset=common_offset)
        if (live := file.live(rows)).any():
            rows = rows[live]
        file = file._with_format(head, rows, given)
        file = file._with_times(head, rows, given)
        return file._with_map_unit(head, given)

    def _with_format(self, head: bytes, rows: np.ndarray, given: SegyOverrides) -> "SegyFile":
        """With the sample format that these traces have, and whether byte 169 scales them."""
        layout = replace(self.layout, format=given.format or true_format(self.layout, rows))
        code = integer(head, 3225, layout.order)
        first_bytes = rows[:, layout.header_bytes :: 4]
        if code == _FIXED_POINT and not given.format and not first_bytes.any():
            raise InputError(self.path, "holds fixed-point samples with gain (format code 4). Export it as floats.")
        evidence = f"format code {code}" if FORMATS.get(code) == layout.format else f"the bytes, against code {code}"
        samples = f"{layout.format}, {'big' if layout.order == '>' else 'little'}-endian"
        choices = [Choice("samples", samples, GIVEN if given.format else evidence, "headers: {format: …}")]

        powers = self.field(rows, 169, 2)
        weighted = weights_apply(layout, rows, powers) if given.weights is None else given.weights
        if powers.any():
            reason = GIVEN if given.weights is not None else "the sample format, and the traces' amplitudes"
            value = "2 to the minus N at byte 169" if weighted else "none, though byte 169 is set"
            choices.append(Choice("weights", value, reason, "headers: {weights: …}"))
        return replace(self, layout=layout, weighted=weighted, choices=tuple(choices))

    def _with_times(self, head: bytes, rows: np.ndarray, given: SegyOverrides) -> "SegyFile":
        """With its start and sample interval.

        Petrel and HampsonRussell give the start as minus the lag. Lags of both signs are statics, and no start.
        """
        lags = self.field(rows, 105, 2)
        lags_are_a_start = lags.any() and (lags.max() <= 0 or not np.ptp(lags))
        by_lag = lags_are_a_start and not self.delays_ms(rows).any() and not self.cards.is_ours
        file = replace(self, starts_by_lag=bool(by_lag))
        start_ms = float(file.delays_ms(rows)[0]) if given.start_ms is None else given.start_ms
        interval_ms = given.interval_ms or self._interval_ms(head, rows)
        source = "minus the lag at byte 105" if by_lag else "the delay at byte 109"
        choices = (
            _time_choice("interval", interval_ms, given.interval_ms, "the binary and trace headers, where positive"),
            _time_choice("start", start_ms, given.start_ms, f"{source}, with its scalar at 215"),
        )
        axis = TimeAxis(start_ms / 1000, interval_ms / 1000, self.layout.samples)
        return replace(file, axis=axis, choices=self.choices + choices)

    def _interval_ms(self, head: bytes, rows: np.ndarray) -> float:
        """The sample interval in a double of revision 2, or else the one that the two usual fields agree on."""
        order = self.layout.order
        extended = np.frombuffer(head, f"{order}f8", 1, 3272)[0] if is_revision_2(head) else 0.0
        for microseconds in (extended, self.extended(rows, 117)[0]):
            if 10 <= microseconds <= 1e6:
                return float(microseconds) / 1000
        in_binary = integer(head, 3217, order)
        in_traces = int(self.field(rows, 117, 2)[0])
        stated = {_meant_interval(in_binary), _meant_interval(in_traces)} - {0}
        if len(stated) != 1:
            cause = f"the sample interval is {in_binary} µs in the binary header and {in_traces} µs in the traces."
            raise HeaderError(self.path, cause, "Give the true one with `headers: {interval_ms: MS}`.")
        return stated.pop() / 1000

    def _with_map_unit(self, head: bytes, given: SegyOverrides) -> "SegyFile":
        """With the unit of its coordinates. Cards outweigh byte 3255, which many writers leave at metres."""
        flagged = {1: "m", 2: "ft"}.get(integer(head, 3255, self.layout.order))
        on_cards = self.cards.map_units
        unit: str
        if given.map_unit:
            unit = given.map_unit
            reason = GIVEN
        elif len(on_cards) == 1:
            unit = on_cards[0]
            reason = "the text header"
        else:
            unit = flagged or "m"
            reason = "byte 3255" if flagged else "none is stated"
        key = "headers: {map_unit: m|ft|usft}"
        warnings = []
        stated = {*on_cards, flagged} - {None}
        if not given.map_unit and "m" in stated and len(stated) > 1:
            conflict = f"{' and '.join(MAP_UNIT_NAMES[name] for name in on_cards)} in its text header"
            if flagged:
                conflict += f", and {MAP_UNIT_NAMES[flagged]} at byte 3255"
            taken = f"Coordinates and offsets are read in {MAP_UNIT_NAMES[unit]}"
            warnings.append(f"{self.path.name} states {conflict}. {taken}: settle it with `{key}`.")
        choices = (*self.choices, Choice("map unit", MAP_UNIT_NAMES[unit], reason, key))
        return replace(self, length_unit=MAP_UNITS[unit], choices=choices, warnings=tuple(warnings))

    @property
    def text(self) -> str:
        """The 3,200 characters of the text header, as they stand."""
        return decoded(read_bytes(self.path, TEXT_HEADER))

    @property
    def depth_mark(self) -> str | None:
        """What says that its samples are in depth, as part of a message."""
        if card := self.cards.depth:
            return f"its text header says {quoted(card)}"
        codes = self.field(self.spread_rows(20), 29, 2)
        return f"byte 29 of its traces is {DEPTH_TRACE}" if (codes == DEPTH_TRACE).any() else None

    @property
    def in_depth(self) -> bool:
        """Whether a card or the trace code says that its samples are in depth."""
        return self.depth_mark is not None

    def stated_datum(self) -> tuple[np.ndarray, str]:
        """The heights of time zero, in metres above sea level, and where they stand. None are given if it is silent.

        Trace headers come before a card, and have several heights where the datum floats.
        """
        rows = self.spread_rows(50)
        heights = self.datums(rows[self.live(rows)])
        source = "at bytes 53 and 57"
        if not len(heights) and (on_a_card := self.cards.datum(self.length_unit)) is not None:
            heights = np.array([on_a_card])
            source = "in its text header"
        lowest, highest = _POSSIBLE_DATUM_M
        possible = ((lowest < heights) & (heights < highest)).all()
        return heights if possible else heights[:0], source


@dataclass(frozen=True)
class JoinedFiles(SegyFile):
    """The patches or swaths of one volume, read as one file."""

    parts: tuple[SegyFile, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[SegyFile]) -> SegyFile:
        """Refuses parts that are not stored alike. One part stays as it is."""
        first, *others = parts
        if not others:
            return first
        for part in others:
            same_unit = (part.length_unit < 1) == (first.length_unit < 1)  # either foot is a foot
            if part.layout != first.layout or part.axis != first.axis or not same_unit:
                problem = f"has another sample format, map unit or other times than {first.path.name}."
                raise InputError(part.path, f"{problem} Export all parts of a stack alike.")
        return replace(
            cls(**vars(first), parts=tuple(parts)),
            count=sum(part.count for part in parts),
            weighted=any(part.weighted for part in parts),
            starts_by_lag=any(part.starts_by_lag for part in parts),
        )

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        """The bytes of these traces, which are numbered through the parts in turn."""
        rows = np.empty((len(numbers), self.trace_bytes), np.uint8)
        start = 0
        for part in self.parts:
            inside = (start <= numbers) & (numbers < start + part.count)
            if inside.any():
                rows[inside] = part.rows(numbers[inside] - start)
            start += part.count
        return rows


def _meant_interval(stored: int) -> int:
    """The microseconds that a signed 16-bit field means, or zero for none.

    Some writers truncate 2000 µs to 1999. Coarse velocities need all 16 bits, at 33 to 65 ms.
    """
    if stored < 0:
        unsigned = stored % 2**16
        return unsigned if unsigned % 1000 == 0 else 0
    return stored + 1 if stored % 100 == 99 else stored


def _time_choice(subject: str, value_ms: float, given: float | None, reason: str) -> Choice:
    """The record of where the start or the interval came from."""
    return Choice(subject, f"{value_ms:g} ms", reason if given is None else GIVEN, f"headers: {{{subject}_ms: …}}")
