"""Checkshot tables. What a header leaves open stays open here, for the sonic log to settle."""

import re
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats import stated, topics
from transunet_bi.formats.depth_columns import depth_columns, depth_kind, downwards, height_between, with_plain_depths
from transunet_bi.formats.entries import TimeDepthEntry
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.statements import Statements
from transunet_bi.formats.table import Table, parse_table
from transunet_bi.formats.topics import WAYS
from transunet_bi.formats.units import LENGTHS, TIMES, time_unit_of, typical, word
from transunet_bi.formats.well_tables import named_wells, read_well_table, refuse_several_runs

_PREFERRED = ("md", "tvdss", "tvdsrd", "tvd", "mdss", "mdsrd", "mdgl", "tvdgl")
"""The kinds of depth, in the order in which one of several is taken."""
_REPEAT_S = 0.005
"""Two shots at one depth in one well agree within this."""
_BY_THE_SONIC = "it alone fits the sonic log"


@dataclass(frozen=True)
class Datums:
    """The datums that a table of checkshots states. Heights are metres above sea level."""

    well: float | None = None
    ground: float | None = None
    seismic: float | None = None
    timed_from: str | None = None
    """What its times count from, as `stated.level` names it."""
    replacement_velocity: float | None = None
    """In m/s."""


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """One reading of a table: two-way time in seconds against depth in metres."""

    depth: np.ndarray
    time: np.ndarray
    reference: str = "md"
    """The kind of depth, as `depth_kind` names it."""
    choices: tuple[Choice, ...] = ()
    datums: Datums = Datums()
    wells: tuple[str, ...] = ()
    """The names that the table gives to its well."""


def read_time_depth(
    path: Path, entry: TimeDepthEntry, wells: tuple[str, ...] = (), log_depth: str = "md"
) -> list[TimeDepth]:
    """Every reading of a file of checkshots that its header and its entry in the survey file allow.

    `wells` are the names that this well goes by. Of several depths, the kind that its logs have, `log_depth`, is taken.
    """
    table = read_well_table(path, (entry.well,) if entry.well else wells, "time_depth")
    return _readings(path, table, entry, log_depth)


def write_time_depth(
    path: Path, depth: np.ndarray, time: np.ndarray, well_datum: float | None, seismic_datum: float
) -> None:
    """Write two-way times in seconds against measured depths in metres. Datums are metres above sea level."""
    titles = ["# As tied to the seismic", f"# SRD: {seismic_datum:.3f} m"]
    if well_datum is not None:
        titles.append(f"# KB: {well_datum:.3f} m")
    header = "\n".join([*titles, "MD(m) TWT(ms)"])
    np.savetxt(path, np.column_stack([depth, 1000 * time]), "%.4f", header=header, comments="")


def commented_time_depth(las: LasFile) -> list[TimeDepth]:
    """The readings of a velocity survey in the comments of a LAS file, where it has one."""
    title = re.search(r"^#.*(velocity survey|check.?shot).*\n(#.*[a-z].*\n)(?=#[ \t]*\d)", las.header, re.I | re.M)
    if title is None:
        return []
    lines = (re.sub(r"(?<=\d)(m|ft)\b", "", line) for line in las.header[title.end() :].split("\n"))
    rows = takewhile(lambda line: re.fullmatch(r"#[ \t]*\d[\d. \t]*", line), lines)
    table = parse_table(las.path, title[0] + "\n".join(rows))
    return _readings(las.path, table, TimeDepthEntry(path=las.path), las.reference)


def _readings(path: Path, table: Table, entry: TimeDepthEntry, log_depth: str) -> list[TimeDepth]:
    """The readings of each pair of columns that may be depth and time."""
    said = table.statements(path)
    kind_remedy = None if entry.depth else _remedy("depth", "md")
    unit_remedy = None if entry.depth_unit else _remedy("depth_unit", "m")
    table = with_plain_depths(table, said, kind_remedy, unit_remedy)
    pairs, reason = _columns(path, table, entry, log_depth)
    readings: list[TimeDepth] = []
    for pair in pairs:
        depth_name, time_name = map(table.name, pair)
        depth, time = _shots(table, pair, said, entry)
        if not readings:
            # Of two columns in an unknown order, depth is the larger or they are much alike.
            swapped = len(pairs) > 1 and np.ptp(depth) < np.ptp(time)
            likely_depth, likely_time = (time, depth) if swapped else (depth, time)
            seconds = likely_time * TIMES[time_unit_of(likely_time)]
            refuse_several_runs(path, likely_depth, seconds[None], _REPEAT_S, "time_depth")
        kind = depth_kind(depth_name)
        unit = stated.length_unit(depth_name)
        if pair[0] not in depth_columns(table).values():  # its name says nothing, so the titles speak for it
            kind = depth_kind(depth_name, said, kind_remedy) if kind_remedy else None
            unit = said.about(topics.DEPTH_UNIT, unit_remedy, depth_name) if unit_remedy else None
        way = entry.time or said.about(topics.TIME_WAY, _remedy("time", "two_way"), time_name)
        columns = Choice("checkshot columns", f"{pair[0] + 1}, {pair[1] + 1}", reason, _key("columns"))
        (reference,) = _options("depth", entry.depth, kind, ["md"], "the header names no other")
        time_unit = _time_unit(entry, time_name, time)
        lengths = _options("depth_unit", entry.depth_unit, unit, ["m", "ft"], _BY_THE_SONIC)
        ways = _options("time", entry.time, way, list(WAYS), _BY_THE_SONIC)
        for length, one_or_two in product(lengths, ways):
            readings.append(
                TimeDepth(
                    depth=depth * LENGTHS[length.value],
                    time=time * TIMES[time_unit.value] * (2 if one_or_two.value == "one_way" else 1),
                    reference=reference.value,
                    choices=(columns, reference, length, one_or_two, time_unit),
                    datums=_datums(table, said, entry, time_name, length.value),
                    wells=named_wells(table),
                )
            )
    return readings


def _shots(table: Table, pair: list[int], said: Statements, entry: TimeDepthEntry) -> tuple[np.ndarray, np.ndarray]:
    """Depth and time in the rows that have both, each growing downwards and in one unit."""
    rows = table.values[:, pair]
    if not entry.time_unit:
        units = said.in_each_row(topics.TIME_UNIT, _remedy("time_unit", "ms"), table.name(pair[1]))
        rows[:, 1] *= [TIMES[unit] / TIMES[units[0]] for unit in units] or 1
    depth, time = rows[np.isfinite(rows).all(1)].T
    if not len(depth):
        raise InputError(said.path, "no row has both a depth and a time. Export the checkshots again.")
    time = -time if typical(time) < 0 else time
    return downwards(depth, time), time


def _time_unit(entry: TimeDepthEntry, name: str, time: np.ndarray) -> Choice:
    """Seconds or milliseconds. The size of the times overrules a column's name."""
    label = topics.TIME_UNIT.in_name(name)
    unit = time_unit_of(time)
    reason = "the size of the times" + (f", which cannot be in {label}" if label else "")
    return _options("time_unit", entry.time_unit, label if label == unit else None, [unit], reason)[0]


def _datums(table: Table, said: Statements, entry: TimeDepthEntry, time_name: str, unit: str) -> Datums:
    """Those in the titles, and those that two columns of depth imply. A height with no unit is in `unit`."""
    titles = table.titles
    titled_well = stated.titled_height(titles, "well", unit)
    # A height of zero is often a blank that was never filled in.
    well = titled_well or height_between(table, "tvd", unit) or height_between(table, "md", unit) or titled_well
    seismic = stated.titled_height(titles, "seismic", unit)
    if seismic is None:
        seismic = height_between(table, "tvdsrd", unit)
    if seismic is None and "tvdsrd" in depth_columns(table) and "well datum" not in titles:
        seismic = stated.titled_height(titles, "any", unit)
    timed_from = None
    if entry.time_datum_m is None:
        timed_from = said.about(topics.TIME_DATUM, _remedy("time_datum_m", "HEIGHT"), time_name)
    ground = stated.titled_height(titles, "ground", unit)
    return Datums(well, ground, seismic, timed_from, stated.titled_replacement_velocity(titles, unit))


def _options(key: str, given: str | None, named: str | None, possible: list[str], reason: str) -> list[Choice]:
    """The value that the survey file has `given`, or else the header has `named`, or else each that is `possible`."""
    settled = given or named
    reason = GIVEN if given else "the header" if named else reason
    subject = f"checkshot {key.replace('_', ' ')}"
    return [Choice(subject, value, reason, _key(key)) for value in ([settled] if settled else possible)]


def _key(name: str) -> str:
    """The survey key that overrides a choice."""
    return f"time_depth: {{{name}: …}}"


def _remedy(key: str, example: str) -> str:
    """The end of a refusal that one survey key settles."""
    return f"Correct it, or say what is meant, as in `time_depth: {{path: FILE, {key}: {example}}}`."


def _columns(path: Path, table: Table, entry: TimeDepthEntry, log_depth: str) -> tuple[list[list[int]], str]:
    """Each pair of columns that may be depth and time, and the reason for them."""
    if entry.columns:
        return [table.numbered(entry.columns, path)], GIVEN
    depths = depth_columns(table)
    depth = next((depths[kind] for kind in (entry.depth, log_depth, *_PREFERRED) if kind in depths), None)
    given_way = [WAYS[entry.time]] if entry.time else []
    time = table.column(*given_way, *WAYS.values(), word("time", "t"))
    if depth is not None and time is not None and depth != time:
        return [[depth, time]], "their names"
    if len(table.numeric) != 2 or (time is None and len(depths) > 1):
        remedy = "Add a header such as `MD(m) TWT(ms)`, or give `time_depth: {path: FILE, columns: [DEPTH, TIME]}`."
        raise InputError(path, f"no two columns are named as depth and time. {remedy}")
    orders = [pair for pair in (table.numeric, table.numeric[::-1]) if depth != pair[1] and time != pair[0]]
    return orders or [table.numeric], "they alone fit the sonic log"
