"""Horizons as picks: plain tables, and the exports of OpendTect, OpenWorks, IESX and Charisma."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from transunet_bi.choice import GIVEN
from transunet_bi.errors import InputError
from transunet_bi.formats.surface import Surface, is_surface, read_surface
from transunet_bi.formats.table import Table, table_chunks
from transunet_bi.formats.text import text_chunks
from transunet_bi.formats.units import unit_within, word
from transunet_bi.settings import FileEntry

_IESX_ROW = re.compile(r"^(?:EOD)?[ \t]*([-+.\d]\S*[ \t]+\S+)(?:[ \t]+\d+){2}[ \t]+(\S+)(.*)", re.M)
_IESX_LINES = re.compile(r"\s(\d+)\s+\S+\s+I\s*(\d+)")
_CHARISMA = re.compile(r"(?:IN|X)LINE[ \t]*[:-]?(?=[ \t]*\d)", re.I)
_IN_DEPTH = re.compile(r"^#Horizon_data_domain_*->[ \t]*DEPTH|^PROFILE .*[ \t](m|ft)[ \t]+(m|ft)[ \t]*$", re.M)
_PLACES = {
    "coordinates": (word("x", "easting") + "(?!.?line)", word("y", "northing")),
    "lines": (word("il", "inl", "iline", "in.?line"), word("xl", "x.?line", "cross.?line")),
}


class HorizonEntry(FileEntry):
    columns: tuple[PositiveInt, PositiveInt, PositiveInt] | None = None
    places: Literal["lines", "coordinates"] | None = None
    time_unit: Literal["s", "ms"] | None = None


@dataclass(frozen=True, eq=False)
class Picks:
    places: dict[str, np.ndarray]
    """(pick, 2) `coordinates` and `lines`, where the file has them or may have."""
    time: np.ndarray
    """In the file's unit and sign."""
    columns: str
    reason: str


def read_horizon(path: Path, entry: HorizonEntry) -> Surface | Iterator[Picks]:
    """Picks come a few megabytes at a time."""
    chunks = text_chunks(path)
    head = next(chunks, "")
    if _IN_DEPTH.search(head):
        raise _in_depth(path)
    if is_surface(head):
        return read_surface(path)
    chunks = chain([head], chunks)
    if re.search(r"^PROFILE\s", head, re.M):
        chunks = chain(["x y z crossline inline\n" + _from_iesx(next(chunks))], map(_from_iesx, chunks))
    elif re.match(r"\s*INLINE[ \t]*[:-]?[ \t]*\d", head, re.I):
        chunks = (_CHARISMA.sub(" ", chunk) for chunk in chain(["inline crossline x y z\n" + next(chunks)], chunks))
    return _picks(path, table_chunks(path, chunks), entry)


def _from_iesx(text: str) -> str:
    rows = ((place, time, _IESX_LINES.search(rest)) for place, time, rest in _IESX_ROW.findall(text))
    return "".join(
        f"{place} {time} {' '.join(lines.groups()) if lines else 'nan nan'}\n" for place, time, lines in rows
    )


def _in_depth(path: Path) -> InputError:
    return InputError(path, "is a horizon in depth. Export it in two-way time.")


def _picks(path: Path, tables: Iterator[Table], entry: HorizonEntry) -> Iterator[Picks]:
    first = next(tables)
    places, time, reason = _columns(path, first, entry)
    if first.names and not entry.time_unit:
        name = first.names[time]
        if re.search("depth|tvd", name) or unit_within(name, ("m", "ft")):
            raise _in_depth(path)
    used = sorted({column + 1 for pair in places.values() for column in pair})
    described = f"place in {', '.join(map(str, used))} and time in {time + 1}"
    for table in chain([first], tables):
        yield Picks({kind: table.values[:, x] for kind, x in places.items()}, table.values[:, time], described, reason)


def _columns(path: Path, table: Table, entry: HorizonEntry) -> tuple[dict[str, list[int]], int, str]:
    if entry.columns:
        *pair, last = table.numbered(entry.columns, path)
        return dict.fromkeys(_PLACES, pair), last, GIVEN
    named = {kind: [i for p in patterns if (i := table.column(p)) is not None] for kind, patterns in _PLACES.items()}
    named = {kind: pair for kind, pair in named.items() if len(pair) == 2}
    taken = {column for pair in named.values() for column in pair}
    time = table.column(word("z", "time", "twt", "twtt"), word("depth"))
    time = next((i for i in table.numeric if i not in taken), None) if time is None else time
    if named and time is not None:
        return named, time, "their names"
    numeric = table.numeric
    if len(numeric) < 3:
        remedy = "Export inline, crossline and time, or x, y and time."
        raise InputError(path, f"has fewer than three columns with values. {remedy}")
    if len(numeric) > 4 and _two_places(table.values[:, numeric[:4]]):
        lines, coordinates = sorted([numeric[:2], numeric[2:4]], key=lambda x: np.nanmax(np.abs(table.values[:, x])))
        return {"coordinates": coordinates, "lines": lines}, numeric[4], "two pairs of columns map onto each other"
    return dict.fromkeys(_PLACES, numeric[:2]), numeric[2], "the first three, with no header"


def _two_places(values: np.ndarray) -> bool:
    """Whether the second pair of columns is a map of the first, as coordinates are of line numbers."""
    values = values[np.isfinite(values).all(1)]
    if len(values) < 3:
        return False
    first, second = np.split(values - values.mean(0), 2, 1)
    misfit = second - first @ np.linalg.lstsq(first, second)[0]
    return bool(np.abs(misfit).max() < 0.02 * np.abs(second).max() and (second[:, 1].any() or not first.any(0).all()))
