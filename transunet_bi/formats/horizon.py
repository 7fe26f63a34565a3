"""Horizons as picks: plain tables, and the exports of OpendTect, OpenWorks, IESX and Charisma."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN
from transunet_bi.errors import InputError
from transunet_bi.formats import stated
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.surface import Surface, is_surface, read_surface
from transunet_bi.formats.table import Table, table_chunks
from transunet_bi.formats.text import text_chunks
from transunet_bi.formats.units import word

_IESX_ROW = re.compile(r"^(?:EOD)?[ \t]*([-+.\d]\S*[ \t]+\S+)(?:[ \t]+\d+){2}[ \t]+(\S+)(.*)", re.M)
_IESX_LINES = re.compile(r"\s(\d+)\s+\S+\s+I\s*(\d+)")
_CHARISMA = re.compile(r"(?:IN|X)LINE[ \t]*[:-]?(?=[ \t]*\d)", re.I)
_IN_DEPTH = re.compile(r"^#Horizon_data_domain_*->[ \t]*DEPTH|^PROFILE .*[ \t](m|ft)[ \t]+(m|ft)[ \t]*$", re.M)
_TITLED_DEPTH = re.compile(
    r"(?:domain|\bz[ _-]?(?:units?|type|values?)|vertical[ _]units?)[\W_]{1,30}"
    r"(?:in )?(?:depth|tvd|m|ft|feet|met[er]+s?)(?![a-z])"
)
_PROFILE = re.compile(r"^PROFILE[ \t]+(.*?)(?:[ \t]TYPE[ \t].*)?$", re.M)
_HEADING = re.compile(r"^[#!%][ \t]*(?:horizon|surface)(?:[ _]name)?[ \t]*[:=][ \t]*(\S.*)$", re.I | re.M)
_NAME_COLUMN = re.compile(r"(?!.*(line|survey|well|interp|file))(.*(horizon|surface|name|event|marker|layer)|hor$)")
_NUMBER_COLUMN = re.compile(r"(horizon|surface)[ _]?(id|no|number|name)")
_OWT = word("owt", "one.?way")
_PREFIX = "§"
"""Keeps an IESX name such as 100 from reading as a number."""
_TITLE_CHARACTERS = 20_000
_PLACES = {
    "coordinates": (word("x", "easting") + "(?!.?line)", word("y", "northing")),
    "lines": (word("il", "inl", "iline", "in.?line"), word("xl", "x.?line", "cross.?line")),
}


@dataclass(frozen=True, eq=False)
class Picks:
    places: dict[str, np.ndarray]
    """(pick, 2) `coordinates` and `lines`, where the file has them or may have."""
    time: np.ndarray
    """In the file's unit and sign."""
    columns: str
    reason: str
    names: np.ndarray | None = None
    """The horizon of each pick, where the file names them."""
    surely_names: bool = True
    """False for a column of text with no header, which may as well name lines or patches."""
    map_unit: str | None = None


def read_horizon(path: Path, entry: HorizonEntry) -> Surface | Iterator[Picks]:
    """Picks come a few megabytes at a time."""
    chunks = text_chunks(path)
    head = next(chunks, "")
    comments = "\n".join(re.findall(r"(?m)^(?:[!#@%]|->).{0,300}", head[:_TITLE_CHARACTERS])).lower()
    if not entry.time_unit and (_IN_DEPTH.search(head) or _TITLED_DEPTH.search(comments)):
        raise _in_depth(path)
    unit = stated.titled_map_unit(comments)
    if is_surface(head):
        return replace(read_surface(path), map_unit=unit)
    chunks = chain([head], chunks)
    if profile := _PROFILE.search(head):
        unit = stated.length_unit(" ".join(profile[0].lower().split()[-2:-1]))
        rows = ("".join(_from_iesx(*piece) for piece in pieces) for pieces in _under_headings(chunks, _PROFILE))
        chunks = _headed("horizon x y z crossline inline\n", rows)
    elif re.match(r"\s*INLINE[ \t]*[:-]?[ \t]*\d", head, re.I):
        chunks = _headed("inline crossline x y z\n", (_CHARISMA.sub(" ", chunk) for chunk in chunks))
    elif _HEADING.search(head):
        return _by_heading(path, chain.from_iterable(_under_headings(chunks, _HEADING)), entry, unit)
    return _picks(path, table_chunks(path, chunks), entry, unit)


def _headed(header: str, chunks: Iterator[str]) -> Iterator[str]:
    chunks = filter(None, chunks)
    return chain([header + next(chunks, "")], chunks)


def _under_headings(chunks: Iterator[str], heading: re.Pattern[str]) -> Iterator[list[tuple[str, str]]]:
    """The pieces of each chunk, each after the name in the last heading above it."""
    name = ""
    for chunk in chunks:
        parts = heading.split(chunk)
        names = [name, *(part.strip(' \t"') for part in parts[1::2])]
        yield list(zip(names, parts[::2], strict=True))
        name = names[-1]


def _by_heading(
    path: Path, pieces: Iterator[tuple[str, str]], entry: HorizonEntry, unit: str | None
) -> Iterator[Picks]:
    names = []

    def texts() -> Iterator[str]:
        titles = ""
        for name, text in pieces:
            titles += text
            if re.search(r"(?m)^[^#!%\n]*\d[ \t,;|]+[-\d]", text):
                names.append(name)
                yield titles
                titles = ""

    for picks in _picks(path, table_chunks(path, texts()), entry, unit):
        named = picks.names is not None and picks.surely_names
        yield (
            picks
            if named or not names
            else replace(picks, names=np.full(len(picks.time), names[-1]), surely_names=True)
        )


def _from_iesx(name: str, text: str) -> str:
    rows = ((place, time, _IESX_LINES.search(rest)) for place, time, rest in _IESX_ROW.findall(text))
    quoted = f'"{_PREFIX}{name.replace(chr(34), "")}"'
    return "".join(f"{quoted} {xy} {t} {' '.join(lines.groups()) if lines else 'nan nan'}\n" for xy, t, lines in rows)


def _in_depth(path: Path) -> InputError:
    remedy = "Export it in two-way time. If it is in time, give `{path: FILE, time_unit: ms}`."
    return InputError(path, f"says that it is a horizon in depth. {remedy}")


def _picks(path: Path, tables: Iterator[Table], entry: HorizonEntry, unit: str | None) -> Iterator[Picks]:
    first = next(tables)
    naming, sure = _name_column(path, first, entry)
    places, time, reason = _columns(path, replace(first, labels=first.labels | _as_text(first, naming)), entry)
    name, titled = first.name(time), _TITLED_DEPTH.search(first.titles)
    if not entry.time_unit and (re.search("depth|tvd", name) or stated.length_unit(name) or titled):
        raise _in_depth(path)
    if "coordinates" in places:
        unit = stated.length_unit(first.name(places["coordinates"][0])) or unit or stated.titled_map_unit(first.titles)
    used, ways = sorted({column + 1 for pair in places.values() for column in pair}), 1 + bool(re.search(_OWT, name))
    described = f"place in {', '.join(map(str, used))} and {'one-way ' * (ways - 1)}time in {time + 1}"
    for table in chain([first], tables):
        at = {kind: table.values[:, pair] for kind, pair in places.items()}
        names = None if naming is None or not len(table.values) else np.char.lstrip(table.texts(naming), _PREFIX)
        yield Picks(at, ways * table.values[:, time], described, reason, names, sure, unit)


def _as_text(table: Table, column: int | None) -> dict[int, np.ndarray]:
    return {} if column is None else {column: table.texts(column)}


def _name_column(path: Path, table: Table, entry: HorizonEntry) -> tuple[int | None, bool]:
    """The column that names each pick's horizon, and whether that is sure."""
    if entry.name_column:
        return table.numbered([entry.name_column], path)[0], True
    for column, name in enumerate(table.names):
        if (_NAME_COLUMN if column in table.labels else _NUMBER_COLUMN).match(name):
            return column, True
    return next((column for column in table.labels if not table.name(column)), None), False


def _columns(path: Path, table: Table, entry: HorizonEntry) -> tuple[dict[str, list[int]], int, str]:
    if entry.columns:
        *pair, last = table.numbered(entry.columns, path)
        return dict.fromkeys(_PLACES, pair), last, GIVEN
    named = {kind: [i for p in patterns if (i := table.column(p)) is not None] for kind, patterns in _PLACES.items()}
    named = {kind: pair for kind, pair in named.items() if len(pair) == 2}
    taken = {column for pair in named.values() for column in pair}
    time = table.column(word("z", "time", "twt", "twtt"), _OWT, word("depth"))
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
