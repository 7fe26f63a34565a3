"""Well tops: a table of well, surface and measured depth."""

import csv
import re
import shlex
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats import stated
from transunet_bi.formats.depth_columns import depth_kind
from transunet_bi.formats.entries import TopsEntry
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import LENGTHS, without_nulls, word

_MAX_BYTES, _MAX_TITLES = 2**24, 200
_NAMES = (
    (r"^well( ?_?(name|id))?$", r"well|uwi|borehole"),
    (r"surface|horizon|formation|marker", word("tops?", "picks?", "name", "zone", "unit")),
    (word("md") + "|measured", word("depth", "dept")),
)
"""Patterns for the well, the surface and the depth, the surest first."""
_VERTICAL = word("tvd", "tvdss", "tvdmsl", "ss", "subsea", "z", "vertical")
_MISSING = re.compile(r"|-+|nan|null|none|na|#?n/a", re.I)
_REMEDY = "Add a header such as `Well,Surface,MD (m)`, or give `tops: {path: FILE, columns: [WELL, SURFACE, MD]}`."


@dataclass(frozen=True)
class Top:
    well: str
    surface: str
    depth: float
    """Measured depth, in `unit`."""
    unit: float | None
    """Metres in that unit, or None where the file does not state it."""


def read_tops(path: Path, entry: TopsEntry) -> list[Top]:
    """Names stay text, so a well may be called 007. A row with no depth is a top that was not met."""
    lines = list(enumerate(unicodedata.normalize("NFKC", read_text(path, _MAX_BYTES)).split("\n"), 1))
    lines = [(number, line) for number, line in lines if line.strip(' \t;,|"-=_')]
    start, separator, columns, header = _layout(path, [line for _, line in lines[:_MAX_TITLES]], entry)
    titles = "\n".join(line for _, line in lines[:start]).lower()
    name = header[columns[2]] if columns[2] < len(header) else ""
    if header and start < len(lines) and _is_units(below := _cells(lines[start][1].lower(), separator), columns):
        name, start = f"{name} {' '.join(below)}", start + 1
    if not entry.columns and (kind := depth_kind(name, titles) or "md") != "md":
        remedy = "Export measured depth from the well's datum. If it is that, give `columns: [WELL, SURFACE, MD]`."
        raise InputError(path, f"its depths are {kind.upper()}. {remedy}")
    unit = entry.depth_unit or stated.length_unit(name) or stated.titled_depth_unit(titles)
    unit = unit or ("ft" if re.search(word("feet|ft"), titles) else None)
    metres, tops = LENGTHS[unit] if unit else None, []
    for number, line in lines[start:]:
        cells = _cells(line, separator)
        if line.lstrip(' "').startswith("#") or [cell.lower() for cell in cells] == header:
            continue
        width = len(header) or len(_cells(lines[start][1], separator))
        if len(cells) <= max(columns) or any(cells[width:]) or (separator is None and len(cells) != width):
            problem = f"line {number} (`{line:.60}`) has {len(cells)} values where the other rows have {width}."
            raise InputError(path, f"{problem} Correct it, and put a name with spaces or commas in quotes.")
        well, surface, cell = (cells[column] for column in columns)
        if (depth := _number(cell)) is None or not (well and surface):
            problem = f"line {number} (`{line:.60}`) is not a well, a surface and a depth"
            raise InputError(path, f"{problem}. Correct or remove it, and write depths with no thousands separator.")
        tops += [Top(well, surface, depth, metres)] if np.isfinite(depth) else []
    if not tops:
        raise InputError(path, "holds no top with a depth. Export the tops again.")
    return tops


def _layout(path: Path, lines: list[str], entry: TopsEntry) -> tuple[int, str | None, list[int], list[str]]:
    """The first row, the separator, the three columns, and any header."""
    given = [column - 1 for column in entry.columns] if entry.columns else None
    plain_lines = [line.strip().lower() for line in lines]
    if "begin header" in plain_lines and "end header" in plain_lines:  # Petrel's
        end = plain_lines.index("end header")
        block = plain_lines[plain_lines.index("begin header") + 1 : end]
        if columns := given or _named(block):
            return end + 1, None, columns, block
    for number, line in enumerate(lines):
        for separator in (*(mark for mark in "\t;|," if mark in line), None):
            cells = [cell.lower() for cell in _cells(line.lstrip("# "), separator)]
            if (columns := _named(cells)) and not any(_is_depth(cell) for cell in cells):
                return number + 1, separator, given or columns, cells
            columns = given or [0, 1, 2]
            plain = len(cells) > max(columns) and (given or (number == 0 and len(cells) == 3))
            if plain and _is_depth(cells[columns[2]]):
                return number, separator, columns, []
    raise InputError(path, f"no three columns are named as well, surface and measured depth. {_REMEDY}")


def _is_units(cells: list[str], columns: list[int]) -> bool:
    """Whether a row has a unit of depth, and no names."""
    filled = [cell for cell in cells if cell.strip("-")]
    alone = len(filled) == 1 or (len(cells) > max(columns) and not (cells[columns[0]] or cells[columns[1]]))
    return alone and not any(map(_is_depth, cells)) and bool(stated.length_unit(" ".join(filled)))


def _named(cells: list[str]) -> list[int] | None:
    columns: list[int] = []
    for patterns in _NAMES:
        free = [(n, cell) for n, cell in enumerate(cells) if n not in columns and not re.search(_VERTICAL, cell)]
        free.sort(key=lambda named: stated.level(named[1]) not in (None, "well"))
        found = next((n for pattern in patterns for n, cell in free if re.search(pattern, cell)), None)
        if found is None:
            return None
        columns.append(found)
    return columns


def _cells(line: str, separator: str | None) -> list[str]:
    try:
        if separator:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        return shlex.split(re.sub(r"\s+(?=[(\[]\w+[)\]])", "", line).replace("'", "\\'"))
    except (ValueError, csv.Error, StopIteration):
        return []


def _is_depth(cell: str) -> bool:
    value = _number(cell)
    return value is not None and bool(np.isfinite(value))


def _number(cell: str) -> float | None:
    """NaN for a null, and None for what is no number. 1,234 could be two different numbers."""
    if _MISSING.fullmatch(cell):
        return np.nan
    if re.fullmatch(r"[1-9]\d?,\d{3}", cell):
        return None
    if grouped := re.fullmatch(r"([1-9]\d?)(?:,(\d{3}\.\d+)|\.(\d{3},\d+)|[ '](\d{3}(?:[.,]\d+)?))", cell):
        cell = "".join(grouped.groups(""))
    try:
        return float(without_nulls(np.array(float(cell.replace(",", ".").replace("\u2212", "-")))))
    except ValueError:
        return None
