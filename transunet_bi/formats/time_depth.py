"""Checkshot tables. What a header leaves open stays open here, for the sonic log to settle."""

import re
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.table import Table, read_table, table_chunks
from transunet_bi.formats.units import LENGTHS, TIMES, time_unit_of, typical, unit_within, word
from transunet_bi.settings import FileEntry

_DEPTHS = {
    "md": word("md", "mdrkb", "mdkb", "mdrt", "measured"),
    "tvdss": word(r"tvd[ _.]?(ss|msl|sd|srd)", "sstvd", "sub.?sea", "z", "elevation"),
    "tvd": word("tvd", "tvdkb", "tvdrkb", "vertical depth"),
}
_WAYS = {"two_way": word("twt", "twtt", "two.?way"), "one_way": word("owt", "owtt", "one.?way")}
_PLAIN_DEPTH = rf"^(?!.*(tvd|vertical|sub.?sea)).*{word('depth', 'dept')}"


class TimeDepthEntry(FileEntry):
    columns: tuple[PositiveInt, PositiveInt] | None = None
    depth: Literal["md", "tvd", "tvdss"] | None = None
    depth_unit: Literal["m", "ft"] | None = None
    time: Literal["one_way", "two_way"] | None = None
    time_unit: Literal["s", "ms"] | None = None
    well: str | None = None


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """One reading of a table: two-way time against depth in metres."""

    depth: np.ndarray
    time: np.ndarray
    reference: str = "md"
    choices: tuple[Choice, ...] = ()


def read_time_depth(path: Path, entry: TimeDepthEntry, wells: tuple[str, ...] = ()) -> list[TimeDepth]:
    """Every reading that the header and the entry allow. `wells` are the names that this well goes by."""
    return _readings(path, read_table(path), entry, wells)


def commented_time_depth(las: LasFile) -> list[TimeDepth]:
    """The readings of a velocity survey in the comments of a LAS file, where it has one."""
    title = re.search(r"^#.*(velocity survey|check.?shot).*\n(#.*[a-z].*\n)(?=#[ \t]*\d)", las.header, re.I | re.M)
    if title is None:
        return []
    lines = (re.sub(r"(?<=\d)(m|ft)\b", "", line) for line in las.header[title.end() :].split("\n"))
    rows = takewhile(lambda line: re.fullmatch(r"#[ \t]*\d[\d. \t]*", line), lines)
    table = next(table_chunks(las.path, [title[0] + "\n".join(rows)]))
    return _readings(las.path, table, TimeDepthEntry(path=las.path), ())


def _readings(path: Path, table: Table, entry: TimeDepthEntry, wells: tuple[str, ...]) -> list[TimeDepth]:
    readings, values = [], table.values[_rows_of_well(path, table, (entry.well,) if entry.well else wells)]
    for columns, reason in _columns(path, table, entry):
        rows = values[:, columns][np.isfinite(values[:, columns]).all(1)]
        if not len(rows):
            raise InputError(path, "no row has both a depth and a time. Export the checkshots again.")
        depth, time = rows.T * np.where([[typical(column) < 0] for column in rows.T], -1, 1)
        depth_name, time_name = (table.names[column] if table.names else "" for column in columns)
        named = next((kind for kind, pattern in _DEPTHS.items() if re.search(pattern, depth_name)), None)
        (reference,) = _options("depth", entry.depth, named, ["md"], "the header names no other")
        (time_unit,) = _options("time_unit", entry.time_unit, None, [time_unit_of(time)], "the size of the times")
        stated = re.search(r"units? (in|of) depth\W+(\w+)", table.titles)
        unit = unit_within(depth_name, ("ft", "m")) or (unit_within(stated[2], ("ft", "m")) if stated else None)
        ways = [way for way, pattern in _WAYS.items() if re.search(pattern, time_name)]
        picked = Choice("checkshot columns", f"{columns[0] + 1}, {columns[1] + 1}", reason, _key("columns"))
        for length, way in product(
            _options("depth_unit", entry.depth_unit, unit, ["m", "ft"], "it alone fits the sonic log"),
            _options("time", entry.time, ways[0] if ways else None, list(_WAYS), "it alone fits the sonic log"),
        ):
            seconds = time * TIMES[time_unit.value] * (2 if way.value == "one_way" else 1)
            choices = picked, reference, length, way, time_unit
            readings.append(TimeDepth(depth * LENGTHS[length.value], seconds, reference.value, choices))
    return readings


def _options(key: str, given: str | None, named: str | None, open_: list[str], reason: str) -> list[Choice]:
    settled = given or named
    reason = GIVEN if given else "the header" if named else reason
    subject = f"checkshot {key.replace('_', ' ')}"
    return [Choice(subject, value, reason, _key(key)) for value in ([settled] if settled else open_)]


def _key(name: str) -> str:
    return f"time_depth: {{{name}: …}}"


def _columns(path: Path, table: Table, entry: TimeDepthEntry) -> list[tuple[list[int], str]]:
    if entry.columns:
        return [(table.numbered(entry.columns, path), GIVEN)]
    wanted = [_DEPTHS[entry.depth]] if entry.depth else []
    depth = table.column(*wanted, _DEPTHS["md"], _PLAIN_DEPTH, _DEPTHS["tvdss"], _DEPTHS["tvd"])
    time = table.column(*([_WAYS[entry.time]] if entry.time else []), *_WAYS.values(), word("time", "t"))
    if depth is not None and time is not None and depth != time:
        return [([depth, time], "their names")]
    if len(table.numeric) != 2:
        remedy = "Add a header such as `MD(m) TWT(ms)`, or give `time_depth: {path: FILE, columns: [DEPTH, TIME]}`."
        raise InputError(path, f"no two columns are named as depth and time. {remedy}")
    orders = [pair for pair in (table.numeric, table.numeric[::-1]) if depth != pair[1] and time != pair[0]]
    return [(pair, "they alone fit the sonic log") for pair in orders or [table.numeric]]


def _rows_of_well(path: Path, table: Table, wells: tuple[str, ...]) -> np.ndarray | slice:
    """A table may hold several wells, with a column of their names."""
    column = next((i for i, name in enumerate(table.names) if re.match(r"well|uwi|borehole", name)), None)
    if column is None:
        return slice(None)
    names = table.labels[column] if column in table.labels else np.char.mod("%.15g", table.values[:, column])
    present = list(dict.fromkeys(names.tolist()))
    matching = [name for name in present if _bare(name) in map(_bare, wells)] if len(present) > 1 else present
    if len(matching) != 1:
        problem = f"holds the wells {', '.join(present[:20])}, and not one of them is {' or '.join(wells)}."
        raise InputError(path, f"{problem} Choose with `time_depth: {{path: FILE, well: NAME}}`.")
    return np.asarray(names == matching[0])


def _bare(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name).casefold().strip().lstrip("0")
