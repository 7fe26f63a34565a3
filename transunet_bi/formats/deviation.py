"""Well paths."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats import stated
from transunet_bi.formats.depth_columns import depth_columns, downwards, height_between
from transunet_bi.formats.entries import DeviationEntry
from transunet_bi.formats.table import Table
from transunet_bi.formats.units import LENGTHS, word
from transunet_bi.formats.well_tables import read_well_table, refuse_several_runs

_OFFSETS = word("dx", "e.?w", r"\+?e/-?w", "x.?offset"), word("dy", "n.?s", r"\+?n/-?s", "y.?offset")
_COORDINATES = word("x", "east", "easting", "utm.?[ex]"), word("y", "north", "northing", "utm.?[ny]")
_INCLINATION = word("inc", "incl", "inclination", "dev", "devi", "deviation", "drift")
_AZIMUTHS = r"azi\w*[ _(]+(gn|grid)", word("az", "azi", "azim", "azimuth", "hazi")
_FAR = 20_000
"""A first station further than this from zero is on a map, and not measured from the well head."""
_STEEPEST_START, _SHALLOW_M = 5.0, 100.0
"""A path that starts deeper and at more degrees than this cannot be taken as vertical above its first station."""


@dataclass(frozen=True, eq=False)
class Deviation:
    depth: np.ndarray
    """Measured depth, rising."""
    position: np.ndarray
    """Metres east of, north of and below the well head: (3, station)."""
    head: np.ndarray | None
    """x and y, in the file's map unit."""
    datum: float | None
    """The height above sea level of depth zero."""
    choices: tuple[Choice, ...]
    map_unit: float | None = None
    """Metres in the unit of `head`, where the file states it or the length of the path shows it."""
    tied_in: bool = False
    """The table starts below the head, and has map coordinates alone: `head` is the place of its first station."""
    aimless: bool = False
    """The table gives vertical depth and no direction: `position` runs north."""

    def at(self, depth: np.ndarray) -> np.ndarray:
        """The path goes straight on past its last station."""
        heading = np.diff(self.position[:, -2:]) / np.diff(self.depth[-2:])
        inside = np.array([np.interp(depth, self.depth, row) for row in self.position])
        return inside + heading * np.maximum(depth - self.depth[-1], 0)


def read_deviation(
    path: Path, entry: DeviationEntry, log_unit: str, wells: tuple[str, ...] = (), datum: float | None = None
) -> Deviation:
    """From measured depth with inclination and azimuth, or from vertical depth with offsets or coordinates.

    `wells` are the names that the well goes by. `datum`, its height from elsewhere, serves depths below sea level.
    """
    table = read_well_table(path, (entry.well,) if entry.well else wells, "deviation", "inclinometry")
    return _Stations(path, table, entry, log_unit, datum).deviation()


class _Stations:
    """The columns of a table, and its complete rows in order of depth."""

    def __init__(self, path: Path, table: Table, entry: DeviationEntry, log_unit: str, datum: float | None) -> None:
        self.path, self.table, self.entry, depths = path, table, entry, depth_columns(table)
        self.md = depths.get("md", depths.get("mdss"))
        self.md_below_sea = "md" not in depths and "mdss" in depths and not entry.columns
        self.kind = entry.depth or ("tvdss" if "tvd" not in depths and "tvdss" in depths else "tvd")
        self.tvd = depths.get(self.kind, depths.get("tvd", depths.get("tvdss")))
        self.places, self.angles = _horizontal(table, _OFFSETS, _COORDINATES), list[int]()
        self.aimless = False
        self.columns, self.reason = self._choose()
        self.unit = _unit(table, self.columns[0], entry.unit, log_unit)
        self.metres = LENGTHS[self.unit.value]
        self.datum = stated.titled_height(table.titles, "well", self.unit.value)
        self.datum = self.datum or height_between(table, "tvd", self.unit.value) or self.datum
        self.other_datum = datum
        rows = table.values[np.isfinite(table.values[:, self.columns]).all(1)]
        if not len(rows):
            raise self._no_path()
        if self.md is not None:
            refuse_several_runs(path, rows[:, self.md], rows[:, self.columns[1:]].T, 1.0, "deviation")
            rows = rows[np.unique(rows[:, self.md], return_index=True)[1]]
        self.rows = rows

    def _choose(self) -> tuple[list[int], str]:
        table, angles = self.table, [self.md, self.table.column(_INCLINATION), self.table.column(*_AZIMUTHS)]
        placed, reason = [self.md, *self.places, self.tvd], "their names"
        if self.entry.columns:
            columns, reason = table.numbered(self.entry.columns, self.path), GIVEN
        elif None not in placed or None not in angles:
            columns = [i for i in (angles if None in placed else placed) if i is not None]
        elif None not in placed[1:]:
            return [i for i in (self.tvd, *self.places) if i is not None], reason
        elif self.md is not None and (angles[1] is not None or self.tvd is not None):
            self.angles, self.aimless = [i for i in angles[1:2] if i is not None], True
            return [i for i in (self.md, angles[1] if self.angles else self.tvd) if i is not None], reason
        elif not table.names and len(table.numeric) == 3:
            columns, reason = table.numeric, "three columns with no header"
        else:
            problem = "no columns are named as MD, inclination and azimuth, or as MD, x, y and TVD."
            remedy = "Give `deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`, or `[MD, X, Y, TVD]`."
            raise InputError(self.path, f"{problem} {remedy}")
        self.md = columns[0]
        if len(columns) == 3:
            self.angles = columns[1:]
        else:
            self.places, self.tvd = [*columns[1:3]], columns[3]
        return columns, reason

    def deviation(self) -> Deviation:
        depth = None if self.md is None else self.rows[:, self.md] * self.metres
        if depth is not None and self.md_below_sea:
            depth = depth + self._height()
        if depth is not None and (depth[-1] <= 0 or depth[0] < 0):
            raise self._no_path()
        named = (stated.length_unit(self.table.name(i)) for i in _horizontal(self.table, _COORDINATES) if i is not None)
        own = next(filter(None, named), None)
        label = self.entry.map_unit or own or stated.titled_map_unit(self.table.titles)
        map_unit, head = LENGTHS[label] if label else None, self._first(_horizontal(self.table, _COORDINATES))
        on_map = np.abs(self._first(self.places)).max() > _FAR
        head = self._first(self.places) if on_map else head
        if depth is not None and self.angles:
            position = self._from_angles(depth)
        else:
            depth, position, unit = self._from_places(depth, map_unit, on_map)
            map_unit = map_unit or (unit if on_map and np.ptp(position[:2], axis=1).max() > 0.1 * depth[-1] else None)
        if np.abs(head).max() > _FAR:
            head = head - position[:2, 0] / (map_unit or self._map_unit(position))
        tied_in = bool(on_map and depth[0] > 0)
        if depth[0] > 0:
            depth, position = np.r_[0, depth], np.column_stack([np.zeros(3), position])
        form = "inclination and azimuth" if self.angles else "vertical depth and position"
        listed = ", ".join(str(i + 1) for i in self.columns)
        choices = Choice("path", f"{form}, columns {listed}", self.reason, "deviation: {columns: …}"), self.unit
        known = np.abs(head).max() > _FAR
        return Deviation(depth, position, head if known else None, self.datum, choices, map_unit, tied_in, self.aimless)

    def _first(self, columns: list[int | None]) -> np.ndarray:
        known = [i for i in columns if i is not None]
        return np.nan_to_num(self.rows[0, known]) if len(known) == 2 else np.zeros(2)

    def _map_unit(self, position: np.ndarray) -> float:
        """From how far the coordinates move, as the path does."""
        columns = [i for i in _horizontal(self.table, _COORDINATES) if i is not None]
        moved = np.linalg.norm(np.nan_to_num(self.rows[-1, columns] - self.rows[0, columns]))
        length = np.linalg.norm(position[:2, -1] - position[:2, 0])
        return min((self.metres, LENGTHS["m"], LENGTHS["ft"]), key=lambda unit: round(abs(unit * moved - length)))

    def _from_angles(self, depth: np.ndarray) -> np.ndarray:
        in_radians = [bool(re.search(word("rad", "radians?"), self.table.name(i))) for i in self.angles]
        angles = np.where(in_radians, self.rows[:, self.angles], np.radians(self.rows[:, self.angles])).T
        inclination, azimuth = angles[0], angles[-1] * (not self.aimless)
        if not ((inclination >= 0) & (inclination <= np.pi)).all():
            raise self._no_path()
        position = minimum_curvature(depth, inclination, azimuth)
        return position + (self._tie_in(depth, np.degrees(inclination[0])) - position[:, 0])[:, None]

    def _tie_in(self, depth: np.ndarray, inclination: float) -> np.ndarray:
        """Where the first station is."""
        if self.entry.tie_in:
            return np.roll(self.entry.tie_in, -1) * self.metres
        has_depth = self.tvd is not None and self.kind == "tvd" and np.isfinite(self.rows[0, self.tvd])
        vertical, first = self.rows[0, self.tvd] * self.metres if has_depth else depth[0], self._first(self.places)
        if depth[0] > _SHALLOW_M and inclination > _STEEPEST_START and not (has_depth and first.any()):
            problem = f"starts at {depth[0]:.0f} m and {inclination:.0f}°, and does not say where that station is."
            remedy = "Add the stations above it, or `deviation: {path: FILE, tie_in: [TVD, EAST, NORTH]}` in its unit."
            raise InputError(self.path, f"{problem} {remedy}")
        offsets = first * self.metres if depth[0] > 0 and np.abs(first).max() <= _FAR else np.zeros(2)
        return np.r_[offsets, vertical if 0 < vertical <= depth[0] else depth[0]]

    def _from_places(
        self, depth: np.ndarray | None, map_unit: float | None, on_map: bool
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Measured depth, position, and the metres in the unit of the places."""
        assert self.tvd is not None
        places = self.rows[:, [i for i in self.places if i is not None]].T
        own = None if self.entry.unit else stated.length_unit(self.table.name(self.tvd))
        vertical = downwards(self.rows[:, self.tvd], np.arange(len(self.rows))) * LENGTHS[own or self.unit.value]
        if self.kind == "tvdss" or (depth is not None and depth[0] == 0 and vertical[0] != 0):
            if depth is not None and _starts_vertical(depth, vertical, self.datum or self.other_datum):
                self.datum = round(float(depth[0] - vertical[0]), 3)
            vertical = vertical + self._height()
        if self.aimless and depth is not None:
            if (np.abs(np.diff(vertical)) > 1.01 * np.diff(depth) + 0.1).any():
                raise self._no_path()
            north = np.r_[0, np.cumsum(np.sqrt((np.diff(depth) ** 2 - np.diff(vertical) ** 2).clip(0)))]
            return depth, np.array([0 * north, north, vertical]), 1.0
        if on_map or (depth is not None and depth[0] == 0):
            places = places - places[:, :1]
        if depth is None:
            position = np.vstack([places * (map_unit or self.metres), vertical])
            length = vertical[0] + np.r_[0, np.cumsum(np.linalg.norm(np.diff(position), axis=0))]
            length, kept = np.unique(length, return_index=True)
            if len(length) < 2 or length[0] < -_SHALLOW_M or length[-1] <= 0:
                raise self._no_path()
            return length, position[:, kept], map_unit or self.metres
        units = [*([map_unit] if map_unit and on_map else []), self.metres, LENGTHS["m"], LENGTHS["ft"]]
        unit = _unit_of_places(self.path, depth, places, vertical, units)
        return depth, np.vstack([places * unit, vertical]), unit

    def _height(self) -> float:
        height = self.other_datum if self.datum is None else self.datum
        if height is None:
            problem = "its depths are below sea level, and no file gives the height of the well's datum."
            raise InputError(self.path, f"{problem} Add `datum_m: HEIGHT` under this well.")
        return height

    def _no_path(self) -> InputError:
        remedy = "Check it, or give `deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`."
        return InputError(
            self.path, f"is no well path: it needs depths from zero down, and inclinations of 0-180°. {remedy}"
        )


def _starts_vertical(depth: np.ndarray, vertical: np.ndarray, datum: float | None) -> bool:
    """Whether MD less TVDSS at the first station is the datum's height. A stated height is better, below the head."""
    upright = len(depth) > 1 and vertical[1] - vertical[0] > np.cos(np.radians(_STEEPEST_START)) * (depth[1] - depth[0])
    return bool(depth[0] == 0 or (datum is None and upright and depth[0] <= 10 * _SHALLOW_M))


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
    named = stated.length_unit(table.name(column)) or stated.titled_depth_unit(table.titles)
    reason = GIVEN if given else "the header" if named else "the unit of the logs"
    return Choice("path unit", given or named or log_unit, reason, "deviation: {unit: …}")


def _unit_of_places(
    path: Path, depth: np.ndarray, places: np.ndarray, vertical: np.ndarray, units: list[float]
) -> float:
    """A map need not share the unit of depth, so its unit is the one that gives the path its measured length."""
    lengths = [np.linalg.norm(np.diff(np.vstack([places * unit, vertical])), axis=0).sum() for unit in units]
    errors = np.abs(np.array(lengths) - np.ptp(depth))
    if min(errors) > 0.05 * np.ptp(depth):
        remedy = (
            "Check its units, or choose the angles with `deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`."
        )
        raise InputError(path, f"its positions do not add up to its measured depth. {remedy}")
    return units[0 if errors[0] < 0.002 * np.ptp(depth) else int(np.argmin(errors))]
