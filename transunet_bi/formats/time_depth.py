"""Checkshot tables. What a header leaves open stays open here, for the sonic log to settle."""

import re
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats import stated
from transunet_bi.formats.depth_columns import column_kind, depth_columns, downwards, height_between
from transunet_bi.formats.entries import TimeDepthEntry
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.table import Table, table_chunks
from transunet_bi.formats.units import LENGTHS, TIMES, time_unit_of, typical, unit_within, word
from transunet_bi.formats.well_tables import read_well_table, refuse_several_runs

_WAYS = {"two_way": word("twt", "twtt", "two.?way", "2.?way"), "one_way": word("owt", "owtt", "one.?way", "1.?way")}
_PREFERRED = ("md", "tvdss", "tvdsrd", "tvd", "mdss", "mdsrd", "mdgl", "tvdgl")
_REPEAT_S = 0.005
"""Two shots at one depth in one well agree within this."""


@dataclass(frozen=True)
class Datums:
    """What a table says of its own. Heights are metres above sea level."""

    well: float | None = None
    ground: float | None = None
    seismic: float | None = None
    timed_from: str | None = None
    """As `stated.level` names it."""
    replacement_velocity: float | None = None
    """In m/s."""


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """One reading of a table: two-way time against depth in metres."""

    depth: np.ndarray
    time: np.ndarray
    reference: str = "md"
    """As `depth_kind` names it."""
    choices: tuple[Choice, ...] = ()
    datums: Datums = Datums()


def read_time_depth(
    path: Path, entry: TimeDepthEntry, wells: tuple[str, ...] = (), log_depth: str = "md"
) -> list[TimeDepth]:
    """Every reading that the header and the entry allow.

    `wells` are the names that this well goes by. Of several depths, the kind that its logs have is taken.
    """
    return _readings(
        path, read_well_table(path, (entry.well,) if entry.well else wells, "time_depth"), entry, log_depth
    )


def commented_time_depth(las: LasFile) -> list[TimeDepth]:
    """The readings of a velocity survey in the comments of a LAS file, where it has one."""
    title = re.search(r"^#.*(velocity survey|check.?shot).*\n(#.*[a-z].*\n)(?=#[ \t]*\d)", las.header, re.I | re.M)
    if title is None:
        return []
    lines = (re.sub(r"(?<=\d)(m|ft)\b", "", line) for line in las.header[title.end() :].split("\n"))
    rows = takewhile(lambda line: re.fullmatch(r"#[ \t]*\d[\d. \t]*", line), lines)
    table = next(table_chunks(las.path, [title[0] + "\n".join(rows)]))
    return _readings(las.path, table, TimeDepthEntry(path=las.path), las.reference)


def _readings(path: Path, table: Table, entry: TimeDepthEntry, log_depth: str) -> list[TimeDepth]:
    readings, pairs = list[TimeDepth](), _columns(path, table, entry, log_depth)
    for columns, reason in pairs:
        rows = table.values[:, columns][np.isfinite(table.values[:, columns]).all(1)]
        if not len(rows):
            raise InputError(path, "no row has both a depth and a time. Export the checkshots again.")
        time = rows[:, 1] * (-1 if typical(rows[:, 1]) < 0 else 1)
        depth, (depth_name, time_name) = downwards(rows[:, 0], time), map(table.name, columns)
        (reference,) = _options(
            "depth", entry.depth, column_kind(table, columns[0]), ["md"], "the header names no other"
        )
        time_unit = _time_unit(entry, time_name, time)
        if not readings:  # of two columns in an unknown order, depth is the larger or they are much alike
            by_size = (depth, time) if len(pairs) == 1 or np.ptp(depth) >= np.ptp(time) else (time, depth)
            seconds = by_size[1][None] * TIMES[time_unit_of(by_size[1])]
            refuse_several_runs(path, by_size[0], seconds, _REPEAT_S, "time_depth")
        unit = stated.length_unit(depth_name) or stated.titled_depth_unit(table.titles)
        picked = Choice("checkshot columns", f"{columns[0] + 1}, {columns[1] + 1}", reason, _key("columns"))
        for length, way in product(
            _options("depth_unit", entry.depth_unit, unit, ["m", "ft"], "it alone fits the sonic log"),
            _options("time", entry.time, _way(time_name, table.titles), list(_WAYS), "it alone fits the sonic log"),
        ):
            seconds = time * TIMES[time_unit.value] * (2 if way.value == "one_way" else 1)
            choices, datums = (picked, reference, length, way, time_unit), _datums(table, time_name, length.value)
            readings.append(TimeDepth(depth * LENGTHS[length.value], seconds, reference.value, choices, datums))
    return readings


def _way(name: str, titles: str) -> str | None:
    """By the column's name, or by titles that speak of one way alone."""
    found = ([way for way, pattern in _WAYS.items() if re.search(pattern, text)] for text in (name, titles))
    return next((ways[0] for ways in found if len(ways) == 1), None)


def _time_unit(entry: TimeDepthEntry, name: str, time: np.ndarray) -> Choice:
    label, unit = unit_within(name, TIMES), time_unit_of(time)
    reason = "the size of the times" + (f", which cannot be in {label}" if label else "")
    return _options("time_unit", entry.time_unit, label if label == unit else None, [unit], reason)[0]


def _datums(table: Table, time_name: str, unit: str) -> Datums:
    titles = table.titles
    well, ground, seismic = (stated.titled_height(titles, kind, unit) for kind in ("well", "ground", "seismic"))
    well = well or height_between(table, "tvd", unit) or height_between(table, "md", unit) or well
    seismic = height_between(table, "tvdsrd", unit) if seismic is None else seismic
    if seismic is None and "tvdsrd" in depth_columns(table) and not re.search("well datum", titles):
        seismic = stated.titled_height(titles, "any", unit)
    timed_from = stated.level(time_name) or stated.titled_level(titles, "times?|twt|owt")
    return Datums(well, ground, seismic, timed_from, stated.titled_replacement_velocity(titles, unit))


def _options(key: str, given: str | None, named: str | None, open_: list[str], reason: str) -> list[Choice]:
    settled = given or named
    reason = GIVEN if given else "the header" if named else reason
    subject = f"checkshot {key.replace('_', ' ')}"
    return [Choice(subject, value, reason, _key(key)) for value in ([settled] if settled else open_)]


def _key(name: str) -> str:
    return f"time_depth: {{{name}: …}}"


def _columns(path: Path, table: Table, entry: TimeDepthEntry, log_depth: str) -> list[tuple[list[int], str]]:
    if entry.columns:
        return [(table.numbered(entry.columns, path), GIVEN)]
    depths = depth_columns(table)
    depth = next((depths[kind] for kind in (entry.depth, log_depth, *_PREFERRED) if kind in depths), None)
    time = table.column(*([_WAYS[entry.time]] if entry.time else []), *_WAYS.values(), word("time", "t"))
    if depth is not None and time is not None and depth != time:
        return [([depth, time], "their names")]
    if len(table.numeric) != 2 or (time is None and len(depths) > 1):
        remedy = "Add a header such as `MD(m) TWT(ms)`, or give `time_depth: {path: FILE, columns: [DEPTH, TIME]}`."
        raise InputError(path, f"no two columns are named as depth and time. {remedy}")
    orders = [pair for pair in (table.numeric, table.numeric[::-1]) if depth != pair[1] and time != pair[0]]
    return [(pair, "they alone fit the sonic log") for pair in orders or [table.numeric]]
