"""One well's rows, from a text table or a LAS file that may hold those of several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las_datum import ground, height, log_datum
from transunet_bi.formats.las_sections import LasSections, is_las
from transunet_bi.formats.stated import length_unit
from transunet_bi.formats.table import Table, table_chunks
from transunet_bi.formats.text import read_text

_WELL_COLUMN = re.compile(r"(common[ _])?(well(?![ _]?(datum|head|type|dep|elev))|uwi|borehole|api\b)")
_HEADINGS = (
    re.compile(r"^[#!% \t]*(?:(?:well(?:bore)?[ _]?)?name[ \t:=]|well(?:bore)?[ \t]*[:=])[ \t:=]*(\S.*)", re.I | re.M),
    re.compile(r"^[#!% \t]*well[ \t]+(\S.*)", re.I | re.M),
)
_ROW = re.compile(r"^[ \t]*[-+]?[.\d]+[ \t,;|]+[-+]?[.\d]", re.M)
_MOST_RUNS = 50


def read_well_table(path: Path, wells: Sequence[str], key: str, las_group: str = "log") -> Table:
    """`wells` are the names that the well goes by, and `key` is the survey key that names the file."""
    text = read_text(path)
    if is_las(text):
        return _from_las(LasSections(path, text), las_group)
    text, skipped = _own_block(path, text, wells, key)
    table = next(table_chunks(path, [re.sub(r"(?m)^[ \t]*-999[ \t]*$", "", text)], skipped))
    for column in range(table.values.shape[1]):
        names = table.texts(column) if column in table.labels or _is_named(table, column) else None
        if names is not None and _holds_names(table, column, names, wells):
            rows = names == _chosen(path, list(dict.fromkeys(names.tolist())), wells, key)
            table = replace(table, values=table.values[rows], labels={i: x[rows] for i, x in table.labels.items()})
            break
    return table


def refuse_several_runs(path: Path, depth: np.ndarray, values: np.ndarray, tolerance: float, key: str) -> None:
    """Where depth starts again, the rows must repeat those above within `tolerance`, or they are another well's."""
    steps = np.diff(depth) * (1 if len(depth) < 2 or np.median(np.diff(depth)) >= 0 else -1)
    runs = np.split(np.arange(len(depth)), np.flatnonzero(steps < -0.25 * np.ptp(depth)) + 1)
    runs = [run[np.argsort(depth[run])] for run in runs if len(run) >= 3][:_MOST_RUNS]
    distinct, first_rows, order = np.unique(depth, return_index=True, return_inverse=True)
    if len(np.unique(order[np.abs(values - values[:, first_rows[order]]).max(0) > tolerance])) > max(
        len(distinct) / 2, 2
    ):
        raise _several(path, distinct[0], key)
    for first, second in combinations(runs, 2):
        theirs = [np.interp(depth[second], depth[first], row[first], np.nan, np.nan) for row in values]
        apart = np.abs(theirs - values[:, second]).max(0)
        if np.isfinite(apart).sum() >= 2 and np.mean(apart[np.isfinite(apart)] > tolerance) >= 0.5:
            raise _several(path, depth[second[0]], key)


def _several(path: Path, depth: float, key: str) -> InputError:
    problem = f"its depths start again at {depth:g} with other values, as those of a second well do."
    remedy = f"Keep one, or add a column `Well` and choose with `{key}: {{path: FILE, well: NAME}}`."
    return InputError(path, f"{problem} {remedy}")


def bare(name: str) -> str:
    """A name without its case and punctuation."""
    return re.sub(r"[\W_]+", " ", name).casefold().strip()


def _is_named(table: Table, column: int) -> bool:
    return bool(table.names and _WELL_COLUMN.match(table.names[column]))


def _holds_names(table: Table, column: int, names: np.ndarray, wells: Sequence[str]) -> bool:
    """By its header, or since this well is in it. A column of one name tells nothing."""
    present = list(dict.fromkeys(names.tolist()))
    called = _is_named(table, column) or (bool(table.names) and table.names[column] in ("name", "id", "identifier"))
    repeated = len(present) < len(names) and "" not in present
    return len(present) > 1 and (_is_named(table, column) or (called and repeated) or bool(_matching(present, wells)))


def _matching(present: Sequence[str], wells: Sequence[str]) -> list[str]:
    """By the first of the well's names that is there, as it is written or else nearly."""
    for well in wells:
        for form in (str, lambda name: bare(name).lstrip("0"), lambda name: bare(name).replace(" ", "")):
            if found := [name for name in present if name and form(name) == form(well)]:
                return found
    return []


def _chosen(path: Path, present: Sequence[str], wells: Sequence[str], key: str) -> str:
    if "" in present:
        raise InputError(path, "names a well on some rows only. Write the name on every row.")
    if len(matching := _matching(present, wells)) != 1:
        problem = f"holds the wells {', '.join(present[:20])}, and not one of them is {' or '.join(wells)}."
        raise InputError(path, f"{problem} Choose with `{key}: {{path: FILE, well: NAME}}`.")
    return matching[0]


def _own_block(path: Path, text: str, wells: Sequence[str], key: str) -> tuple[str, int]:
    """Where wells follow each other under headings: the titles and this well's lines, and how many lines are cut."""
    for pattern in _HEADINGS:
        headings = list(pattern.finditer(text))
        edges = [heading.start() for heading in headings] + [len(text)]
        blocks, names = [text[a:b] for a, b in pairwise(edges)], [heading[1].strip(" \t\"',;") for heading in headings]
        if len(set(names)) > 1 and all(_ROW.search(block) for block in blocks):
            name = _chosen(path, list(dict.fromkeys(names)), wells, key)
            own = "".join(block for block, other in zip(blocks, names, strict=True) if other == name)
            above = [_ROW.split(block, 1)[0].partition("\n")[2] for block in (blocks[0], own)]
            own = own if above[1].strip() else above[0] + own.partition("\n")[2]
            cut = text.count("\n", edges[0], edges[names.index(name)])
            return text[: edges[0]] + own, cut if above[1].strip() else cut + 1 - above[0].count("\n")
    return text, 0


def _from_las(las: LasSections, group: str) -> Table:
    """The heights in its header become titles."""
    tables = las.tables(group) or las.tables()
    if len(tables) != 1 or not len(tables[0][0].values):
        raise InputError(las.path, f"has {len(tables)} tables, or no rows. Export one table to a file of its own.")
    (curves,) = tables
    plain = ("DEPT", "DEPTH", "TIME", "T", "TVD")
    names = tuple(f"{c.mnemonic} ({c.unit}) {c.description * (c.mnemonic in plain)}".lower().strip() for c in curves)
    unit = length_unit(curves[0].unit.lower()) or "m"
    heights = {"kb": log_datum(las, unit), "gl": ground(las, unit), "srd": height(las, ("SRD", "ESRD"), unit)}
    titles = [f"{name}: {value:.3f} m" for name, value in heights.items() if value is not None]
    titles += re.findall(r"(?m)^[ \t]*#.*", las.header.lower())
    return Table(np.column_stack([curve.values for curve in curves]), {}, names, "\n".join(titles))
