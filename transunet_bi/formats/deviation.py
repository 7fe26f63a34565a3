"""Well paths."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.table import Table, read_table
from transunet_bi.formats.units import LENGTHS, unit_within, word
from transunet_bi.settings import FileEntry

_OFFSETS = word("dx", "e.?w", r"\+?e/-?w", "x.?offset"), word("dy", "n.?s", r"\+?n/-?s", "y.?offset")
_COORDINATES = word("x", "east", "easting"), word("y", "north", "northing")
_FAR = 20_000
"""A first station further than this from zero is on a map, and not measured from the well head."""


class DeviationEntry(FileEntry):
    columns: tuple[PositiveInt, PositiveInt, PositiveInt] | None = None
    unit: Literal["m", "ft"] | None = None


@dataclass(frozen=True, eq=False)
class Deviation:
    depth: np.ndarray
    """Measured depth, rising."""
    position: np.ndarray
    """Metres east of, north of and below the well head: (3, station)."""
    head: np.ndarray | None
    """x and y, in the map's unit."""
    datum: float | None
    """The height above sea level of depth zero."""
    choices: tuple[Choice, ...]

    def at(self, depth: np.ndarray) -> np.ndarray:
        """The path goes straight on past its last station."""
        heading = np.diff(self.position[:, -2:]) / np.diff(self.depth[-2:])
        inside = np.array([np.interp(depth, self.depth, row) for row in self.position])
        return inside + heading * np.maximum(depth - self.depth[-1], 0)


def read_deviation(path: Path, entry: DeviationEntry, log_unit: str) -> Deviation:
    """From measured depth with inclination and azimuth, or with vertical depth and offsets or coordinates."""
    table = read_table(path)
    md = table.column(word("md", "mdkb", "mdrkb", "measured"), rf"^(?!.*(tvd|vertical)).*{word('depth', 'dept')}")
    angles = [md, table.column(word("inc", "incl", "inclination", "dev", "devi", "deviation", "drift"))]
    angles.append(table.column(r"azi\w*[ _](gn|grid)", word("az", "azi", "azim", "azimuth", "hazi")))
    tvd, (east, north) = table.column(word("tvd", "tvdkb", "tvdrkb")), _horizontal(table, _OFFSETS, _COORDINATES)
    placed = [md, east, north, tvd]
    if entry.columns:
        columns, reason = table.numbered(entry.columns, path), GIVEN
    elif None not in placed or None not in angles:
        columns, reason = [i for i in (angles if None in placed else placed) if i is not None], "their names"
    elif not table.names and len(table.numeric) == 3:
        columns, reason = table.numeric, "three columns with no header"
    else:
        remedy = "Give `deviation: {path: FILE, columns: [DEPTH, INCLINATION, AZIMUTH]}`."
        raise InputError(path, f"no columns are named as MD, inclination and azimuth, or MD, TVD, x and y. {remedy}")
    rows = table.values[np.isfinite(table.values[:, columns]).all(1)]
    rows = rows[np.unique(rows[:, columns[0]], return_index=True)[1]]
    unit = _unit(table, columns[0], entry.unit, log_unit)
    depth, rest = rows[:, columns[0]] * LENGTHS[unit.value], rows[:, columns[1:]].T
    if not len(rows) or depth[-1] <= 0 or depth[0] < 0 or (len(rest) == 2 and not (np.abs(rest[0] - 90) <= 90).all()):
        raise InputError(path, "is no well path: it needs depths from zero down, and inclinations of 0-180°. Check it.")
    x, y = _horizontal(table, _COORDINATES)
    first = rows[0, [x, y]] if x is not None and y is not None else np.zeros(2)
    head = first if np.abs(first).max() > _FAR else None
    if len(rest) == 2:
        position = minimum_curvature(depth, *np.radians(rest))
    else:
        rest[:2] -= rest[:2, :1] if depth[0] == 0 or np.abs(rest[:2, 0]).max() > _FAR else 0
        position = _in_metres(path, depth, rest, LENGTHS[unit.value])
    if depth[0] > 0:
        depth, position = np.r_[0, depth], np.column_stack([np.zeros(3), position])
    datum = re.search(r"well datum[^:\n]*:[ \t]*(-?\d+\.?\d*)", table.titles)
    form = "inclination and azimuth" if len(rest) == 2 else "vertical depth and position"
    read = Choice(
        "path", f"{form}, columns {', '.join(str(i + 1) for i in columns)}", reason, "deviation: {columns: …}"
    )
    return Deviation(depth, position, head, float(datum[1]) * LENGTHS[unit.value] if datum else None, (read, unit))


def minimum_curvature(depth: np.ndarray, inclination: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """An arc between each two stations: Δposition = Δdepth·(t₁ + t₂)·tan(β/2)/β, where β is the angle of t₁ to t₂."""
    across = np.sin(inclination)
    tangent = np.array([across * np.sin(azimuth), across * np.cos(azimuth), np.cos(inclination)])
    bend = np.arccos((tangent[:, 1:] * tangent[:, :-1]).sum(0).clip(-0.99, 1)).clip(1e-9)
    steps = np.diff(depth) * (tangent[:, 1:] + tangent[:, :-1]) * np.tan(bend / 2) / bend
    return np.cumsum(np.column_stack([[0, 0, depth[0]], steps]), 1)


def _horizontal(table: Table, *patterns: tuple[str, str]) -> list[int | None]:
    """The east and north columns. One that repeats the head's place on every row is passed over."""
    found: list[int | None] = []
    for alternatives in zip(*patterns, strict=True):
        named = [i for p in alternatives for i in table.numeric if table.names and re.search(p, table.names[i])]
        moving = [i for i in named if np.nanmax(table.values[:, i]) > np.nanmin(table.values[:, i])]
        found.append(next(iter(moving or named), None))
    return found


def _unit(table: Table, column: int, given: str | None, log_unit: str) -> Choice:
    stated = re.search(r"depth.* in (\w+)-units", table.titles)
    named = unit_within(f"{table.names[column] if table.names else ''} {stated[1] if stated else ''}", ("ft", "m"))
    reason = GIVEN if given else "the header" if named else "the unit of the logs"
    return Choice("path unit", given or named or log_unit, reason, "deviation: {unit: …}")


def _in_metres(path: Path, depth: np.ndarray, position: np.ndarray, unit: float) -> np.ndarray:
    """A map need not share the unit of depth, so its unit is the one that gives the path its measured length."""
    readings = [position * np.array([[factor], [factor], [unit]]) for factor in (unit, LENGTHS["m"], LENGTHS["ft"])]
    errors = [abs(np.linalg.norm(np.diff(reading), axis=0).sum() - np.ptp(depth)) for reading in readings]
    if min(errors) > 0.05 * np.ptp(depth):
        remedy = "Check its columns and units, or choose the angles with `deviation: {path: FILE, columns: […]}`."
        raise InputError(path, f"its positions do not add up to its measured depth. {remedy}")
    return readings[0 if errors[0] < 0.002 * np.ptp(depth) else int(np.argmin(errors))]
