"""Well tops: a table of well, surface and measured depth, with a row for each top or a column for each surface."""

import csv
import re
import shlex
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats import cell_marks, stated
from transunet_bi.formats.depth_columns import depth_kind, depth_unit
from transunet_bi.formats.entries import TopsEntry
from transunet_bi.formats.layout import with_whole_cells
from transunet_bi.formats.statements import Statements
from transunet_bi.formats.text import read_text
from transunet_bi.formats.topics import MEASURED, TIME_WAY
from transunet_bi.formats.units import LENGTHS, without_nulls, word

_MAX_BYTES = 2**24
_MAX_TITLES = 200
"""Lines above the first row."""
_WELLS = (r"^well( ?_?(name|id))?$", r"well|borehole|" + word("uwi", "api", "wlb", "hole"))
_SURFACES = (r"surface|horizon|formation|marker", word("tops?", "picks?", "zone", "unit", "member", "fm"), word("name"))
_DEPTHS = (MEASURED, word("depth", "dept", "depths"), r"^(top|pick|value)s?( ?[(\[].*)?$")
"""The names of the columns of wells, surfaces and depths, the surest first."""
_ABOUT_ANOTHER = r"(depth|md|tvd).?unit|" + word(
    "type", "kind", "o?uom", "units", "ref", "reference", "datum", "source", "quality", "date", "from"
)
"""A column whose name has one of these words describes another column."""
_LOWER_EDGE = word("base", "bottom", "bot", "btm", "to", "total", "td")
_ANY_DEPTH = rf"{MEASURED}|tvd\w*|" + word("depth", "dept", "z", "ss", "subsea", "elev", "elevation", "twt", "time")
_MISSING = re.compile(r"|-+|nan|null|none|na|#?n/a", re.I)
_COLUMNS = "`tops: {path: FILE, columns: [WELL, SURFACE, MD]}`"


@dataclass(frozen=True)
class Top:
    """Where a well meets a surface."""

    well: str
    surface: str
    depth: float
    """Measured depth, in `unit`."""
    unit: float | None
    """Metres in that unit, or None where the file does not state it."""
    other_wells: tuple[str, ...] = ()
    """The well's names in any further columns, such as its UWI."""
    other_surfaces: tuple[str, ...] = ()
    """The names in any further columns that may be those of surfaces, such as a group beside a formation."""


@dataclass(frozen=True)
class _Sheet:
    """A table as text. Names stay so, since a well may be called 007."""

    path: Path
    titles: str
    header: list[str]
    """As it is written, with any row of units. Empty where there is none."""
    rows: list[list[str]]
    lines: list[tuple[int, str]]
    """The number and the text of each row's line."""

    @property
    def names(self) -> list[str]:
        """The header in lower case, with `TopDepth` as two words."""
        return [_spaced(name) for name in self.header]

    def cells(self, column: int) -> list[str]:
        """Those of one column."""
        return [row[column] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Whether most cells of a column are depths or blanks."""
        return 2 * sum(
            _depth(cell) is not None or bool(re.match(r"\d+,\d", cell)) for cell in self.cells(column)
        ) > len(self.rows)

    def bad_row(self, row: int, problem: str) -> InputError:
        """The refusal of one row."""
        number, line = self.lines[row]
        return InputError(self.path, f"line {number} (`{line:.60}`) {problem}")


def read_tops(path: Path, entry: TopsEntry) -> list[Top]:
    """The tops in a file. A row with no depth is a top that was not met."""
    sheet = _read_sheet(path, entry)
    names = sheet.names
    text_columns = {name: sheet.cells(n) for n, name in enumerate(names) if not sheet.is_numeric(n)}
    said = Statements(path, sheet.titles, text_columns)
    wells = _matching(names, _WELLS)
    numeric = [n for n in range(len(names)) if n not in wells and sheet.is_numeric(n)]
    depths = [
        n for n in _matching(names, _DEPTHS) if n not in wells and (n in numeric or re.search(_ANY_DEPTH, names[n]))
    ]
    depths = depths or [n for n in numeric if re.search(_ANY_DEPTH, names[n])]
    surfaces = [n for n in _matching(names, _SURFACES) if n not in wells + depths]
    surfaces = [n for n in surfaces if n not in numeric or (depths and names[n] in ("surface", "horizon", "formation"))]
    if entry.columns or not names:
        well, surface, depth = (column - 1 for column in entry.columns or (1, 2, 3))
        tops = _row_for_each_top(sheet, said, entry, [well], [surface], depth)
    elif wells and surfaces and depths:
        depth = min(depths, key=lambda n: (depth_kind(names[n]) not in (None, "md"), _is_lower_edge(names[n])))
        surfaces.sort(key=lambda n: bool(re.search(word("column", "set"), names[n])))
        tops = _row_for_each_top(sheet, said, entry, wells, surfaces, depth)
    elif bool(wells) != bool(surfaces) and set(numeric) - set(depths if surfaces else ()):
        tops = _column_for_each_name(sheet, said, entry, wells or surfaces, numeric, rows_are_wells=bool(wells))
    else:
        raise _no_columns(path)
    found = list(tops)
    if not found:
        raise InputError(path, "holds no top with a depth. Export the tops again.")
    return found


def _row_for_each_top(
    sheet: _Sheet, said: Statements, entry: TopsEntry, wells: list[int], surfaces: list[int], column: int
) -> Iterator[Top]:
    """The tops of a table with columns of wells, of surfaces and of depth."""
    name = sheet.names[column] if column < len(sheet.names) else ""
    if not entry.columns:
        alone = sum(bool(re.search(_ANY_DEPTH, other)) and other not in said.columns for other in sheet.names) < 2
        _require_measured_depth(said, name, alone)
    for row, (depth, unit) in enumerate(_depths(sheet, said, entry, column, name)):
        well_names = [sheet.rows[row][n] for n in wells if sheet.rows[row][n]]
        surface, *other_surfaces = (sheet.rows[row][n] for n in surfaces)
        if not (well_names and (surface or any(other_surfaces))):
            raise sheet.bad_row(row, "is not a well, a surface and a depth. Correct or remove it.")
        if np.isfinite(depth):
            yield Top(well_names[0], surface, depth, unit, tuple(well_names[1:]), tuple(other_surfaces))


def _column_for_each_name(
    sheet: _Sheet, said: Statements, entry: TopsEntry, labels: list[int], columns: list[int], rows_are_wells: bool
) -> Iterator[Top]:
    """The tops of a table with a row for each well and a column of depth for each surface, or the other way round."""
    described = {column: _split_name(sheet.header[column]) for column in columns}
    measured = [column for column, (_, kind) in described.items() if depth_kind(kind) in (None, "md")]
    if not any(name for name, _ in described.values()):
        raise _no_columns(sheet.path)
    for column in measured or columns:
        name, kind = described[column]
        _require_measured_depth(said, kind, alone=True)
        for row, (depth, unit) in enumerate(_depths(sheet, said, entry, column, kind)):
            label, *other_labels = (sheet.rows[row][n] for n in labels)
            if name and np.isfinite(depth):
                yield (
                    Top(label, name, depth, unit, tuple(other_labels))
                    if rows_are_wells
                    else Top(name, label, depth, unit)
                )


def _split_name(heading: str) -> tuple[str, str]:
    """`Top shale MD (m)` as the name `Top shale`, and what it says of its depths: `md (m)`."""
    about_depth = re.compile(rf"(?:{_ANY_DEPTH})|[(\[].*[)\]]|[ _](?:m|ft)$", re.I)
    kind = " ".join(found[0] for found in about_depth.finditer(heading))
    return about_depth.sub("", heading).strip(" _-:"), kind.lower()


def _require_measured_depth(said: Statements, name: str, alone: bool) -> None:
    """Refuse a column of this name unless it is measured depth from the well's datum, as far as the file says."""
    remedy = f"Export measured depth from the well's datum. If it is that, give {_COLUMNS}."
    is_time = re.search(word("twt", "time"), name) or (alone and said.in_columns(TIME_WAY, remedy))
    kind = "times" if is_time else depth_kind(name, said, remedy, alone) or "md"
    if kind != "md":
        raise InputError(said.path, f"its depths are {kind.upper()}. {remedy}")


def _depths(
    sheet: _Sheet, said: Statements, entry: TopsEntry, column: int, name: str
) -> Iterator[tuple[float, float | None]]:
    """Each depth in a column, with the metres in its unit where that is known. NaN for a blank."""
    remedy = "Correct it, or give `tops: {path: FILE, depth_unit: m}` or `ft`."
    units: Sequence[str | None] = [entry.depth_unit] if entry.depth_unit else depth_unit(name, said, remedy)
    typed = [cell_marks.unit_of(cell_marks.enclose_marks(cell)) for cell in sheet.cells(column)]
    units = units or [next(filter(None, typed), "ft" if re.search(word("feet|ft"), sheet.titles) else None)]
    for row, cell in enumerate(sheet.cells(column)):
        depth = _depth(cell)
        unit = entry.depth_unit or typed[row] or units[row if len(units) > 1 else 0]
        if depth is None or (unit and unit not in LENGTHS):
            remedy = "Correct or remove it, and write depths in m or ft with no thousands separator."
            raise sheet.bad_row(row, f"has `{cell:.20}` for a depth. {remedy}")
        yield depth, LENGTHS[unit] if unit else None


def _read_sheet(path: Path, entry: TopsEntry) -> _Sheet:
    """The cells of a file. Comments and notes among or below the rows join its titles."""
    text = unicodedata.normalize("NFKC", with_whole_cells(read_text(path, _MAX_BYTES)))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"-=_')]
    if not lines:
        raise InputError(path, "is empty. Export the tops again.")
    start, separator, header = _find_header(path, [line for _, line in lines[:_MAX_TITLES]], entry)
    titles = [line for _, line in lines[: max(start - 1, 0) if header else start]]
    sheet = _Sheet(path, "", header, [], [])
    if header and start < len(lines):
        sheet = _with_units(sheet, _cells(lines[start][1], separator))
        start += sheet.header != header
    end = len(lines)
    while end > start + 1 and _is_note(_cells(lines[end - 1][1], separator)):
        end -= 1
    titles += [line for _, line in lines[end:]]
    for number, line in lines[start:end]:
        cells = _cells(line, separator)
        if line.lstrip(' "').startswith("#"):
            titles.append(line)
        elif cells != header:
            sheet.rows.append(cells)
            sheet.lines.append((number, line))
    width = len(header) or len(next(iter(sheet.rows), ()))
    for row, cells in enumerate(sheet.rows):
        is_short = len(cells) < (min(width, 3) if separator else width)
        if is_short or any(cells[width:]) or width < max(entry.columns or (0,)):
            problem = f"has {len(cells)} values where {max((width, *(entry.columns or ())))} are expected."
            raise sheet.bad_row(row, f"{problem} Correct it, and put a name with spaces or commas in quotes.")
        cells += [""] * (width - len(cells))
    return replace(sheet, titles="\n".join(titles).lower())


def _find_header(path: Path, lines: list[str], entry: TopsEntry) -> tuple[int, str | None, list[str]]:
    """The index of the first row, the separator (None for spaces), and the header where there is one."""
    plain_lines = [line.strip().lower() for line in lines]
    if "begin header" in plain_lines and "end header" in plain_lines:  # Petrel's
        end = plain_lines.index("end header")
        return end + 1, None, plain_lines[plain_lines.index("begin header") + 1 : end]
    for is_header in (_names_three_columns, _names_a_column_of_labels):
        for number, line in enumerate(lines):
            marks = [mark for mark in "\t;|," if mark in line]
            next_line = "".join(lines[number + 1 : number + 2])
            for separator in marks if any(mark in next_line for mark in marks) else [*marks, None]:
                cells = _cells(line.lstrip("# "), separator)
                rows = [_cells(row, separator) for row in lines[number + 1 : number + 4]]
                if is_header([_spaced(cell) for cell in cells], rows):
                    return number + 1, separator, cells
                depth_column = entry.columns[2] - 1 if entry.columns else 2
                may_be_row = len(cells) >= max(entry.columns) if entry.columns else number == 0 and len(cells) == 3
                if may_be_row and _is_depth(cells[depth_column]):
                    return number, separator, []
    raise _no_columns(path)


def _names_three_columns(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a line names a well, a surface and a depth, each in its own cell, above these `rows`."""
    wells = _matching(names, _WELLS)[:1]
    depths = [n for n in _matching(names, (*_DEPTHS[:2], _ANY_DEPTH, _DEPTHS[2])) if n not in wells][:1]
    surfaces = [n for n in _matching(names, _SURFACES) if n not in wells + depths]
    # A title such as `Well tops in measured depth` has those words too, but not the cells of the rows.
    is_sentence = re.search(word("in", "of", "for", "from", "by", "and"), " ".join(names))
    is_title = is_sentence and not any(len(row) == len(names) and any(map(_is_depth, row)) for row in rows)
    return bool(wells and depths and surfaces) and not (is_title or any(map(_is_depth, names)))


def _names_a_column_of_labels(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a line names a column of wells or of surfaces, above `rows` that have as many cells and a depth."""
    has_labels = bool(_matching(names, _WELLS) or _matching(names[:1], _SURFACES))
    fit = all(len(row) == len(names) for row in rows) and any(_is_depth(cell) for row in rows for cell in row[1:])
    return has_labels and len(names) > 1 and fit


def _with_units(sheet: _Sheet, cells: list[str]) -> _Sheet:
    """The sheet with a row of units joined to its header. It is unchanged where these cells are no such row."""
    filled = [cell for cell in cells if cell.strip("-")]
    has_unit = any(stated.length_unit(cell.lower()) for cell in filled)
    is_aligned = len(cells) == len(sheet.header)
    lacks_names = len(filled) == 1 or (
        is_aligned and not any(cells[n].strip("-") for n in _matching(sheet.names, _WELLS))
    )
    if not has_unit or not lacks_names or any(map(_is_depth, cells)):
        return sheet
    units = cells if is_aligned else [filled[0] if re.search(_ANY_DEPTH, name) else "" for name in sheet.names]
    header = [f"{name} ({unit})" if unit.strip("-") else name for name, unit in zip(sheet.header, units, strict=True)]
    return replace(sheet, header=header)


def _is_note(cells: list[str]) -> bool:
    """Whether a last line is a sentence, and not a row."""
    filled = [cell for cell in cells if cell]
    return (len(filled) == 1 and " " in filled[0] and not re.search(r"\d$", filled[0])) or (
        len(filled) > 3 and not re.search(r"\d", "".join(filled))
    )


def _matching(names: list[str], patterns: Sequence[str]) -> list[int]:
    """The columns whose names match, in the order of the patterns, without those that describe another."""
    own = [(n, name) for n, name in enumerate(names) if not re.search(_ABOUT_ANOTHER, re.sub(r"[(\[].*", "", name))]
    return list(dict.fromkeys(n for pattern in patterns for n, name in own if re.search(pattern, name)))


def _is_lower_edge(name: str) -> bool:
    """Whether a column of depth is that of a unit's base, or of the well's end."""
    return bool(re.search(_LOWER_EDGE, name))


def _spaced(name: str) -> str:
    """A column's name in lower case, with `TopDepth` as two words."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()


def _no_columns(path: Path) -> InputError:
    """The refusal of a table whose columns cannot be told."""
    problem = "no three columns are named as well, surface and measured depth."
    return InputError(path, f"{problem} Add a header such as `Well,Surface,MD (m)`, or give {_COLUMNS}.")


def _cells(line: str, separator: str | None) -> list[str]:
    """The cells of a line. Between spaces, a unit stays with the name or the number before it."""
    try:
        if separator:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        joined = cell_marks.enclose_marks(re.sub(r"\s+(?=[(\[]\w+[)\]])", "", line))
        return [cell_marks.as_typed(cell) for cell in shlex.split(re.sub(r"(['\\])", r"\\\1", joined))]
    except (ValueError, csv.Error, StopIteration):
        return []


def _is_depth(cell: str) -> bool:
    """Whether a cell holds a number that is no null."""
    value = _depth(cell)
    return value is not None and bool(np.isfinite(value))


def _depth(cell: str) -> float | None:
    """The number in a cell: NaN for a null, and None for what is no number. 1,234 could be two different numbers."""
    cell = cell_marks.without_marks(cell_marks.enclose_marks(cell))
    if _MISSING.fullmatch(cell):
        return np.nan
    if re.fullmatch(r"[1-9]\d?,\d{3}", cell) or "_" in cell:
        return None
    if grouped := re.fullmatch(r"([1-9]\d?)(?:,(\d{3}\.\d+)|\.(\d{3},\d+)|[ '](\d{3}(?:[.,]\d+)?))", cell):
        cell = "".join(grouped.groups(""))
    try:
        return float(without_nulls(np.array(float(cell.replace(",", ".").replace("\u2212", "-")))))
    except ValueError:
        return None
