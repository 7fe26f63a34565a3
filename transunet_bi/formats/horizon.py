"""Horizons as picks: plain tables, and the exports of OpendTect, OpenWorks, IESX and Charisma.

Each export is turned into a plain table, which the one reader of tables then reads.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from transunet_bi.formats import stated
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.horizon_columns import HorizonColumns, find_columns, find_name_column, horizon_name
from transunet_bi.formats.horizon_titles import Stated, in_depth, read_stated
from transunet_bi.formats.statements import Statements
from transunet_bi.formats.surface import Surface, is_surface, read_surface
from transunet_bi.formats.table import Table, table_chunks
from transunet_bi.formats.text import text_chunks

_IESX_PROFILE = re.compile(r"^PROFILE[ \t]+(.*?)(?:[ \t]TYPE[ \t].*)?$", re.M)
"""The heading of each horizon in IESX, with its name. It ends in the units of x and y, and of z."""
_IESX_ROW = re.compile(r"^(?:EOD)?[ \t]*([-+.\d]\S*[ \t]+\S+)(?:[ \t]+\d+){2}[ \t]+(\S+)(.*)", re.M)
"""A pick in IESX: x and y, two codes, the time, and the rest."""
_IESX_LINES = re.compile(r"\s(\d+)\s+\S+\s+I\s*(\d+)")
"""The crossline and the inline, in the rest of a pick in IESX."""
_CHARISMA_LABEL = re.compile(r"(?:IN|X)LINE[ \t]*[:-]?(?=[ \t]*\d)", re.I)
_HEADING = re.compile(r"^[#!%][ \t]*(?:horizon|surface)(?:[ _]name)?[ \t]*[:=][ \t]*(\S.*)$", re.I | re.M)
"""A comment that names the horizon of the rows below it."""
_COMMENT = re.compile(r"^(?:[!#@%]|->).{0,300}", re.M)
_ROW = re.compile(r"^[^#!%\n]*\d[ \t,;|]+[-\d]", re.M)
_TEXT_MARK = "§"
"""Keeps an IESX name such as 100 from reading as a number."""
_TITLE_CHARACTERS = 20_000
"""How much of the start of a file is searched for comments."""


@dataclass(frozen=True, eq=False)
class Picks:
    """Some rows of one column of times."""

    places: dict[str, np.ndarray]
    """(pick, 2) `coordinates` and `lines`, and (pick, 1) `cdp`, where the file has them or may have."""
    time: np.ndarray
    """Two-way, in the file's unit and sign."""
    columns: str
    """Which columns were read, for the report."""
    reason: str
    """Why those columns were read."""
    names: np.ndarray | None = None
    """The horizon of each pick, where the file names them."""
    surely_names: bool = True
    """False for a column of text with no header, which may as well name lines or patches."""
    stated: Stated = field(default_factory=Stated)
    warnings: tuple[str, ...] = ()


def read_horizon(path: Path, entry: HorizonEntry) -> Surface | Iterator[Picks]:
    """A gridded surface whole, or picks a few megabytes at a time."""
    chunks = text_chunks(path)
    head = next(chunks, "")
    chunks = chain([head], chunks)
    start = head[:_TITLE_CHARACTERS]
    if is_surface(head):
        said = read_stated(Statements(path, "\n".join(_COMMENT.findall(start))), entry)
        surface = read_surface(path)
        return replace(surface, values=surface.values * (2 if said.one_way else 1), stated=said)
    if profile := _IESX_PROFILE.search(head):
        map_unit, z_unit = map(stated.length_unit, ["", *profile[0].lower().split()][-2:])
        if map_unit and z_unit and not entry.time_unit:
            raise in_depth(path)
        header = f"# XY units: {map_unit}\n" if map_unit else ""
        rows = ("".join(_from_iesx(*piece) for piece in pieces) for pieces in _under_headings(chunks, _IESX_PROFILE))
        chunks = _headed(f"{header}horizon x y z crossline inline\n", rows)
    elif re.match(r"\s*INLINE[ \t]*[:-]?[ \t]*\d", head, re.I):
        chunks = _headed("inline crossline x y z\n", (_CHARISMA_LABEL.sub(" ", chunk) for chunk in chunks))
    elif _HEADING.search(head):
        return _by_heading(path, chain.from_iterable(_under_headings(chunks, _HEADING)), entry, start)
    return _picks(path, table_chunks(path, chunks), entry, start)


def _headed(header: str, chunks: Iterator[str]) -> Iterator[str]:
    """The chunks that hold any text, with a header before the first."""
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


def _by_heading(path: Path, pieces: Iterator[tuple[str, str]], entry: HorizonEntry, start: str) -> Iterator[Picks]:
    """The picks of each (name, text) piece under that name, unless a column names them."""
    names = []

    def texts_with_rows() -> Iterator[str]:
        titles = ""
        for name, text in pieces:
            titles += text
            if _ROW.search(text):
                names.append(name)
                yield titles
                titles = ""

    # Tables are read one at a time, so the last name noted is that of the picks in hand.
    for picks in _picks(path, table_chunks(path, texts_with_rows()), entry, start):
        named_by_a_column = picks.names is not None and picks.surely_names
        if named_by_a_column or not names:
            yield picks
        else:
            yield replace(picks, names=np.full(len(picks.time), names[-1]), surely_names=True)


def _from_iesx(name: str, text: str) -> str:
    """The IESX picks of one horizon, as rows of name, x, y, time, crossline and inline."""
    label = _TEXT_MARK + name.replace('"', "")
    rows = []
    for place, time, rest in _IESX_ROW.findall(text):
        lines = _IESX_LINES.search(rest)
        rows.append(f'"{label}" {place} {time} {" ".join(lines.groups()) if lines else "nan nan"}\n')
    return "".join(rows)


def _picks(path: Path, tables: Iterator[Table], entry: HorizonEntry, start: str) -> Iterator[Picks]:
    """The picks in each column of times of each table. `start` is the file's first text, as it stands."""
    first = next(tables)
    name_column, surely_names = find_name_column(path, first, entry)
    labels = first.labels if name_column is None else first.labels | {name_column: first.texts(name_column)}
    columns = find_columns(path, replace(first, labels=labels), entry)
    statements = _statements(path, first, start)
    x_name = first.name(columns.places["coordinates"][0]) if "coordinates" in columns.places else ""
    said = {time: read_stated(statements, entry, first.name(time), x_name) for time in columns.times}
    used = ", ".join(map(str, sorted({column + 1 for place in columns.places.values() for column in place})))
    warnings = _passed_over(path, columns)
    for table in chain([first], tables):
        places = {kind: table.values[:, place] for kind, place in columns.places.items()}
        names = None
        if name_column is not None and len(table.values):
            names = np.char.lstrip(table.texts(name_column), _TEXT_MARK)
        for time in columns.times:
            one_way = said[time].one_way
            described = f"place in {used} and {'one-way ' if one_way else ''}time in {time + 1}"
            times = table.values[:, time] * (2 if one_way else 1)
            picks = Picks(places, times, described, columns.reason, names, surely_names, said[time], warnings)
            yield _named_after_column(picks, first.name(time), start) if len(columns.times) > 1 else picks


def _statements(path: Path, table: Table, start: str) -> Statements:
    """The table's titles and the file's comments, less the names of the columns, each of which speaks for itself."""
    titles = "\n".join([*_COMMENT.findall(start), table.titles]).lower()
    own_words = {word for name in table.names for word in re.findall(r"[a-z]+", name)}
    lines = [line for line in titles.split("\n") if not set(re.findall(r"[a-z]+", line)) <= own_words | {"column"}]
    columns = {table.name(column): cells.tolist() for column, cells in table.labels.items() if table.name(column)}
    return Statements(path, "\n".join(dict.fromkeys(lines)), columns)


def _named_after_column(picks: Picks, column_name: str, start: str) -> Picks:
    """The picks of one of several columns, under its name as the file spells it, after any name that a row has."""
    name = horizon_name(column_name)
    spelling = re.search(rf"(?<![a-z]){re.escape(name)}(?![a-z])", start, re.I)
    name = spelling[0] if spelling else name
    if picks.names is not None and picks.surely_names:
        return replace(picks, names=np.char.add(picks.names, f" {name}"))
    return replace(picks, names=np.full(len(picks.time), name), surely_names=True)


def _passed_over(path: Path, columns: HorizonColumns) -> tuple[str, ...]:
    """The warning about columns that look like horizons and are not read, if there are any."""
    if not columns.passed_over:
        return ()
    numbers = ", ".join(str(column + 1) for column in columns.passed_over)
    key = [column + 1 for column in (*next(iter(columns.places.values())), columns.passed_over[0])]
    problem = f"{path.name}: column {numbers} may hold another horizon, and is not read."
    return (f"{problem} List the file once for each horizon, as `{{path: FILE, columns: {key}, name: NAME}}`.",)
