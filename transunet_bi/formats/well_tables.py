"""One well's rows, from a text table or a LAS file that may hold those of several."""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las_datum import ground, height, log_datum
from transunet_bi.formats.las_sections import LasSections, is_las
from transunet_bi.formats.stated import length_unit
from transunet_bi.formats.table import Table, parse_table
from transunet_bi.formats.text import read_text
from transunet_bi.formats.well_names import matching

_WELL_COLUMN = re.compile(r"(common[ _])?(well(?![ _]?(datum|head|type|dep|elev))|uwi|borehole|api\b)")
_HEADINGS = (
    re.compile(r"^[#!% \t]*(?:(?:well(?:bore)?[ _]?)?name[ \t:=]|well(?:bore)?[ \t]*[:=])[ \t:=]*(\S.*)", re.I | re.M),
    re.compile(r"^[#!% \t]*well[ \t]+(\S.*)", re.I | re.M),
)
"""A line that names the well of the rows below it, with a label and then without one."""
_TITLED_WELL = re.compile(
    r"^[#!% \t]*well(?:bore)?(?:[ _]?name)?[ \t]*[:=][ \t,;\"]*([^\t,;\"\n]+?)(?:  |[\t,;\"]|$)", re.M
)
_ROW = re.compile(r"^[ \t]*[-+]?[.\d]+[ \t,;|]+[-+]?[.\d]", re.M)
_RMS_WELL = re.compile(
    r"\s*1\.0[ \t]*\n[^\n]*\n[^\n]*?(?:[ \t]+[-+.\deE]+){2}(?:[ \t]+([-+.\deE]+))?[ \t]*\n *(\d{1,4}) *\n"
)
"""The first four lines of an RMS well: version; type; name, x, y and the height of its datum; the number of logs."""
_MOST_RUNS = 50
"""Runs of depth that are compared with each other."""


def read_well_table(path: Path, wells: Sequence[str], key: str) -> Table:
    """The rows of one well.

    `wells` are the names that it goes by. `key` is the survey key that names the file: `deviation` or `time_depth`.
    """
    text = read_text(path)
    is_path = key == "deviation"
    if is_las(text):
        return _from_las(LasSections(path, text), "inclinometry" if is_path else "log")
    text, skipped = _own_block(path, _with_rms_header(text), wells, key)
    table = parse_table(path, re.sub(r"(?m)^[ \t]*-999[ \t]*$", "", text), skipped, compass=is_path)
    columns = [column for column in range(table.values.shape[1]) if _holds_names(table, column, wells)]
    if not columns:
        return table
    # Of a column of names and one of UWIs, either may be the one that has this well.
    column = max(columns, key=lambda column: bool(matching(_distinct(table.texts(column)), wells)))
    names = table.texts(column)
    return table.rows(np.isin(names, _chosen(path, _distinct(names), wells, key)))


def named_wells(table: Table) -> tuple[str, ...]:
    """The names that the titles or the columns of one well's table give to that well."""
    names = _TITLED_WELL.findall(table.titles)
    for column in range(table.values.shape[1]):
        if _is_named(table, column):
            names += _distinct(table.texts(column))[:1]
    return tuple(name.strip() for name in names if name.strip() and name != "nan")


def refuse_several_runs(path: Path, depth: np.ndarray, values: np.ndarray, tolerance: float, key: str) -> None:
    """Where depth starts again, the (column, row) `values` must repeat within `tolerance`, or be another well's."""
    distinct, first_rows, order = np.unique(depth, return_index=True, return_inverse=True)
    differs = np.abs(values - values[:, first_rows[order]]).max(0) > tolerance
    if len(np.unique(order[differs])) > max(len(distinct) / 2, 2):
        raise _several(path, distinct[0], key)
    rises = len(depth) < 2 or np.median(np.diff(depth)) >= 0
    steps = np.diff(depth) if rises else -np.diff(depth)
    restarts = np.flatnonzero(steps < -0.25 * np.ptp(depth)) + 1
    runs = [run[np.argsort(depth[run])] for run in np.split(np.arange(len(depth)), restarts) if len(run) >= 3]
    for first, second in combinations(runs[:_MOST_RUNS], 2):
        expected = [np.interp(depth[second], depth[first], column[first], np.nan, np.nan) for column in values]
        apart = np.abs(expected - values[:, second]).max(0)
        apart = apart[np.isfinite(apart)]
        if len(apart) >= 2 and np.mean(apart > tolerance) >= 0.5:
            raise _several(path, depth[second[0]], key)


def _several(path: Path, depth: float, key: str) -> InputError:
    """The refusal of a table that holds several wells and names none."""
    problem = f"its depths start again at {depth:g} with other values, as those of a second well do."
    remedy = f"Keep one, or add a column `Well` and choose with `{key}: {{path: FILE, well: NAME}}`."
    return InputError(path, f"{problem} {remedy}")


def _distinct(cells: np.ndarray) -> list[str]:
    """The different cells of a column, in their order."""
    return list(dict.fromkeys(cells.tolist()))


def _is_named(table: Table, column: int) -> bool:
    """Whether the header calls a column one of wells."""
    return bool(_WELL_COLUMN.match(table.name(column)))


def _holds_names(table: Table, column: int, wells: Sequence[str]) -> bool:
    """Whether a column tells several wells apart: by its header, or since this well is in it."""
    if column not in table.labels and not _is_named(table, column):
        return False
    present = _distinct(table.texts(column))
    if len(present) < 2:
        return False
    repeats = len(present) < len(table.values) and "" not in present
    may_be_names = table.name(column) in ("name", "id", "identifier") and repeats
    return _is_named(table, column) or may_be_names or bool(matching(present, wells))


def _chosen(path: Path, present: Sequence[str], wells: Sequence[str], key: str) -> str:
    """The one name of those `present` in a file that is this well's."""
    if "" in present:
        raise InputError(path, "names a well on some rows only. Write the name on every row.")
    found = matching(present, wells)
    if len(found) != 1:
        count = "more than one" if found else "not one"
        problem = f"holds the wells {', '.join(present[:20])}, and {count} of them is {' or '.join(wells)}."
        raise InputError(path, f"{problem} Choose with `{key}: {{path: FILE, well: NAME}}`.")
    return found[0]


def _own_block(path: Path, text: str, wells: Sequence[str], key: str) -> tuple[str, int]:
    """Where wells follow each other under headings: the titles and this well's lines, and how many lines are cut."""
    for pattern in _HEADINGS:
        headings = list(pattern.finditer(text))
        edges = [heading.start() for heading in headings] + [len(text)]
        blocks = [text[start:end] for start, end in pairwise(edges)]
        names = [heading[1].strip(" \t\"',;") for heading in headings]
        if len(set(names)) < 2 or not all(_ROW.search(block) for block in blocks):
            continue
        name = _chosen(path, list(dict.fromkeys(names)), wells, key)
        own = "".join(block for block, other in zip(blocks, names, strict=True) if other == name)
        titles = text[: edges[0]]
        cut = text.count("\n", edges[0], edges[names.index(name)])
        if _header_of(own).strip():
            return titles + own, cut
        shared_header = _header_of(blocks[0])
        return titles + shared_header + own.partition("\n")[2], cut + 1 - shared_header.count("\n")
    return text, 0


def _header_of(block: str) -> str:
    """The lines between a well's heading and its first row."""
    return _ROW.split(block, 1)[0].partition("\n")[2]


def _with_rms_header(text: str) -> str:
    """An RMS well as a table with a title and a header, on as many lines. Any other text is left as it is."""
    found = _RMS_WELL.match(text)
    if found is None:
        return text
    datum = found[1]
    count = int(found[2])
    *logs, rows = text[found.end() :].split("\n", count)
    if len(logs) < count or not all(re.match(r"\s*[^\W\d]", log) for log in logs):
        return text
    is_measured_depth = [re.match(r"(?i)\s*(\w_)?(md|mdepth|measured_?depth)\s", f"{log} ") for log in logs]
    names = ["x", "y", "tvdss", *("md" if is_depth else "log" for is_depth in is_measured_depth)]
    title = f"KB: {datum}" if datum else ""
    return title + "\n" * (found[0].count("\n") + count - 1) + " ".join(names) + "\n" + rows


def _from_las(las: LasSections, group: str) -> Table:
    """The one table of a LAS file in a `group` of sections. The heights and comments in its header become titles."""
    tables = las.tables(group) or las.tables()
    if len(tables) != 1 or not len(tables[0][0].values):
        raise InputError(las.path, f"has {len(tables)} tables, or no rows. Export one table to a file of its own.")
    (curves,) = tables
    names = []
    for curve in curves:
        says_too_little = curve.mnemonic in ("DEPT", "DEPTH", "TIME", "T", "TVD") or "AZ" in curve.mnemonic
        names.append(f"{curve.mnemonic} ({curve.unit}) {curve.description if says_too_little else ''}".lower().strip())
    unit = length_unit(curves[0].unit.lower()) or "m"
    heights = {"kb": log_datum(las, unit), "gl": ground(las, unit), "srd": height(las, ("SRD", "ESRD"), unit)}
    titles = [f"{name}: {value:.3f} m" for name, value in heights.items() if value is not None]
    titles += re.findall(r"(?m)^[ \t]*#.*", las.header.lower())
    items = re.findall(
        r"(?m)^[ \t]*\w+[ \t]*\.\S*[ \t]+([^:\n]*[^:\s])[ \t]*:(.*(?:north|azim|conv|decl).*)", las.header.lower()
    )
    titles += [f"{description.strip()}: {value}" for value, description in items]
    return Table(np.column_stack([curve.values for curve in curves]), {}, tuple(names), "\n".join(titles))
