"""Well paths, from a table of stations."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats import stated, topics
from transunet_bi.formats.depth_columns import downwards, height_between, with_plain_depths
from transunet_bi.formats.entries import DeviationEntry
from transunet_bi.formats.north import North
from transunet_bi.formats.path_checks import AGREEMENT_M, BY_ANGLES, CrossCheck, reach
from transunet_bi.formats.path_columns import Pair, PathColumns, with_signed_directions
from transunet_bi.formats.table import Table
from transunet_bi.formats.trajectory import Trajectory, directions, minimum_curvature, turned
from transunet_bi.formats.units import LENGTHS
from transunet_bi.formats.well_tables import named_wells, read_well_table, refuse_several_runs

_STEEPEST_START_DEGREES = 5.0
"""A path that starts deep, at a greater inclination, cannot be taken as vertical above its first station."""
_SHALLOW_M = 100.0
"""A first station above this depth is near enough to the head at any inclination."""


@dataclass(frozen=True, eq=False)
class Deviation:
    """A well's path, and what its file says of where it starts."""

    trajectory: Trajectory
    """In metres east of, north of and below the well head, on the map grid."""
    head: np.ndarray | None
    """x and y, in the file's map unit."""
    datum: float | None
    """Metres above sea level of depth zero."""
    choices: tuple[Choice, ...]
    map_unit: float | None = None
    """Metres in the unit of `head`, where the file states it or the length of the path shows it."""
    tied_in: bool = False
    """The table starts below the head, and has map coordinates alone: `head` is the place of its first station."""
    aimless: bool = False
    """The table gives vertical depth and no direction: the path runs north."""
    doubts: tuple[str, ...] = ()
    """Where its columns disagree with each other, and by how much."""
    wells: tuple[str, ...] = ()
    """The names that the table gives to its well."""

    @property
    def depth(self) -> np.ndarray:
        """The measured depth of each station, in metres."""
        return self.trajectory.depth

    def at(self, depth: np.ndarray) -> np.ndarray:
        """(3, depth): metres east of, north of and below the well head at these measured depths."""
        return self.trajectory.at(depth)


def read_deviation(
    path: Path,
    entry: DeviationEntry,
    log_unit: str,
    wells: tuple[str, ...] = (),
    datum: float | None = None,
    convergence: float | None = None,
) -> Deviation:
    """A path from measured depth with inclination and azimuth, or from vertical depth with offsets or coordinates.

    `log_unit` serves where the file states no unit, and `wells` are the names that the well goes by. `datum`, its
    height in metres from elsewhere, serves depths below sea level. `convergence`, in degrees, serves true azimuths.
    """
    table = read_well_table(path, (entry.well,) if entry.well else wells, "deviation")
    return _Stations(path, table, entry, log_unit, datum, convergence).deviation()


class _Stations:
    """The complete rows of a table in order of depth, and the steps from them to a path."""

    def __init__(
        self,
        path: Path,
        table: Table,
        entry: DeviationEntry,
        log_unit: str,
        datum: float | None,
        convergence: float | None,
    ) -> None:
        self.path = path
        self.entry = entry
        self.convergence = convergence
        self.other_datum = datum
        self.said = table.statements(path)
        kind_remedy = None if entry.depth or entry.columns else f"Correct it, or give {BY_ANGLES}."
        unit_remedy = None if entry.unit else "Correct it, or give `deviation: {path: FILE, unit: m}` or `ft`."
        table = with_plain_depths(table, self.said, kind_remedy, unit_remedy)
        self.columns = PathColumns.find(path, table, entry)
        self.table = with_signed_directions(path, table, self.columns)
        self.unit = self._unit(log_unit, unit_remedy)
        self.metres = LENGTHS[self.unit.value]
        self.datum = self._stated_datum()
        self.rows = self._complete_rows()
        self.choices: list[Choice] = []
        self.doubts: list[str] = []

    def _unit(self, log_unit: str, remedy: str | None) -> Choice:
        """The unit of measured depth, or of vertical depth where there is none."""
        key = "deviation: {unit: …}"
        if self.entry.unit:
            return Choice("path unit", self.entry.unit, GIVEN, key)
        columns = [column for column in (self.columns.md, self.columns.tvd) if column is not None]
        name = self.table.name(columns[0])
        named = stated.length_unit(name) or self.said.about(topics.DEPTH_UNIT, remedy or "", name)
        named = named or stated.length_unit(self.table.name(columns[-1]))
        return Choice("path unit", named or log_unit, "the header" if named else "the unit of the logs", key)

    def _stated_datum(self) -> float | None:
        """Metres above sea level of depth zero. A title's height of zero is often a blank that was never filled in."""
        titles = self.table.titles
        titled = stated.titled_height(titles, "well", self.unit.value)
        if titled is None:
            own = re.findall(r"(?m)^\W*datum[ _](?:elev|height).*", titles)
            titled = stated.titled_height("\n".join(own), "any", self.unit.value)
        return titled or height_between(self.table, "tvd", self.unit.value) or titled

    def _complete_rows(self) -> np.ndarray:
        """(station, column), with one row for each measured depth."""
        needed = self.columns.needed
        rows = self.table.values[np.isfinite(self.table.values[:, needed]).all(1)]
        if not len(rows):
            raise self._no_path()
        if self.columns.md is None:
            return rows
        refuse_several_runs(self.path, rows[:, self.columns.md], rows[:, needed[1:]].T, 1.0, "deviation")
        return rows[np.unique(rows[:, self.columns.md], return_index=True)[1]]

    def deviation(self) -> Deviation:
        """The path from the well head down."""
        columns = self.columns
        depth = self._measured_depth()
        map_unit = self._stated_map_unit()
        if columns.places:
            trajectory, unit = self._from_places(depth, columns.places, map_unit)
            head_unit = map_unit or unit
            goes_far = reach(trajectory.position) > 0.1 * trajectory.depth[-1]
            has_other_account = columns.offsets or columns.azimuths
            if columns.places == columns.coordinates and (goes_far or (has_other_account and unit != self.metres)):
                map_unit = head_unit
        else:
            assert depth is not None
            trajectory = self._from_depths(depth) if columns.inclination is None else self._from_angles(depth)
            head_unit = map_unit or self._unit_of_coordinates(trajectory.position)
        head = None
        if columns.coordinates and np.isfinite(self.rows[0, columns.coordinates]).all():
            is_the_head = len(self.rows) > 1 and not np.ptp(self.rows[:, columns.coordinates], axis=0).any()
            head = self.rows[0, columns.coordinates] - (0 if is_the_head else trajectory.position[:2, 0] / head_unit)
        form = (
            "vertical depth and position"
            if columns.places or columns.inclination is None
            else "inclination and azimuth"
        )
        listed = ", ".join(str(column + 1) for column in columns.needed)
        chosen = Choice("path", f"{form}, columns {listed}", columns.reason, "deviation: {columns: …}")
        return Deviation(
            trajectory.from_the_head(),
            head,
            self.datum,
            (chosen, self.unit, *self.choices),
            map_unit,
            tied_in=bool(head is not None and trajectory.depth[0] > 0 and not columns.offsets),
            aimless=not (columns.places or (columns.azimuths and columns.inclination is not None)),
            doubts=tuple(self.doubts),
            wells=named_wells(self.table),
        )

    def _measured_depth(self) -> np.ndarray | None:
        """Metres from the well's datum. None where the table has no such column."""
        if self.columns.md is None:
            return None
        depth = self.rows[:, self.columns.md] * self.metres + (self._height() if self.columns.md_below_sea else 0)
        if depth[-1] <= 0 or depth[0] < 0:
            raise self._no_path()
        return depth

    def _stated_map_unit(self) -> float | None:
        """Metres in the unit of the map coordinates, by the survey file or the header."""
        if self.entry.map_unit:
            return LENGTHS[self.entry.map_unit]
        pair = self.columns.coordinates or self.columns.places
        remedy = "Correct it, or give `deviation: {path: FILE, map_unit: m}` or `ft`."
        label = self.said.about(topics.MAP_UNIT, remedy, self.table.name(pair[0])) if pair else None
        return LENGTHS[label] if label else None

    def _from_depths(self, depth: np.ndarray) -> Trajectory:
        """From measured and vertical depth alone, running north."""
        vertical = self._vertical(depth)
        if (np.abs(np.diff(vertical)) > 1.01 * np.diff(depth) + 0.1).any():
            raise self._no_path()
        sideways = np.sqrt((np.diff(depth) ** 2 - np.diff(vertical) ** 2).clip(0))
        north = np.r_[0, np.cumsum(sideways)]
        return Trajectory.through(depth, np.array([np.zeros_like(north), north, vertical]))

    def _from_angles(self, depth: np.ndarray) -> Trajectory:
        """From inclination and azimuth, by minimum curvature. With no azimuth it runs north."""
        direction = self._directions()
        position = minimum_curvature(depth, direction)
        position += (self._first_station(depth, np.degrees(np.arccos(direction[2, 0]))) - position[:, 0])[:, None]
        azimuths = self.columns.azimuths
        turn = self._turn_to_grid(self.table.name(azimuths[0]), position) if azimuths else 0.0
        return Trajectory.along(depth, turned(position, turn), turned(direction, turn))

    def _directions(self) -> np.ndarray:
        """(3, station) unit vectors, from the north that the azimuths have."""
        assert self.columns.inclination is not None
        inclination = self._radians(self.columns.inclination)
        if not ((inclination >= 0) & (inclination <= np.pi)).all():
            raise self._no_path()
        azimuth = self._radians(self.columns.azimuths[0]) if self.columns.azimuths else np.zeros(len(self.rows))
        return directions(inclination, np.where(inclination == 0, 0, azimuth))

    def _radians(self, column: int) -> np.ndarray:
        """A column of angles. They are in degrees unless its name or a title says otherwise."""
        unit = self.said.about(topics.ANGLE_UNIT, "Export the angles in degrees.", self.table.name(column))
        return self.rows[:, column] * {"rad": 1.0, "gon": np.pi / 200}.get(unit or "deg", np.pi / 180)

    def _north(self, name: str) -> North:
        """The north of the column of azimuths or offsets that has this name."""
        return North.of(self.said, name, self.entry, self.convergence)

    def _turn_to_grid(self, name: str, position: np.ndarray) -> float:
        """Radians to add to the directions in the column of this name, which give a (2 or 3, station) position."""
        north = self._north(name)
        self.choices.append(north.choice)
        return north.turn(self.said, reach(position))

    def _first_station(self, depth: np.ndarray, inclination: float) -> np.ndarray:
        """Metres east of, north of and below the head, for a path of angles whose first is `inclination` degrees."""
        if self.entry.tie_in:
            vertical, east, north = self.entry.tie_in
            return np.array([east, north, vertical]) * self.metres
        tvd = None if self.columns.tvd_below_sea else self.columns.tvd
        vertical = np.nan if tvd is None else self.rows[0, tvd] * self.metres
        pair = self.columns.offsets or self.columns.coordinates
        is_placed = np.isfinite(vertical) and pair and np.nan_to_num(self.rows[0, pair]).any()
        if depth[0] > _SHALLOW_M and inclination > _STEEPEST_START_DEGREES and not is_placed:
            problem = f"starts at {depth[0]:.0f} m and {inclination:.0f}°, and does not say where that station is."
            remedy = "Add the stations above it, or `deviation: {path: FILE, tie_in: [TVD, EAST, NORTH]}` in its unit."
            raise InputError(self.path, f"{problem} {remedy}")
        return np.r_[self._first_offsets(depth), vertical if 0 < vertical <= depth[0] else depth[0]]

    def _first_offsets(self, depth: np.ndarray | None) -> np.ndarray:
        """Metres east and north of the head at the first station, where the table starts below it and has offsets."""
        pair = self.columns.offsets
        if pair is None or (depth is not None and depth[0] == 0):
            return np.zeros(2)
        return np.nan_to_num(self.rows[0, pair]) * self._unit_in(pair[0])

    def _unit_in(self, column: int) -> float:
        """Metres in the unit of a column of offsets or vertical depths: its own, or else that of measured depth."""
        own = None if self.entry.unit else stated.length_unit(self.table.name(column))
        return LENGTHS[own] if own else self.metres

    def _unit_of_coordinates(self, position: np.ndarray) -> float:
        """Metres in the unit that makes the coordinates move as far as this path does."""
        if self.columns.coordinates is None:
            return self.metres
        moved = self._moved(self.columns.coordinates)
        return _unit_by_reach(moved, position - position[:, :1], [self.metres, LENGTHS["m"], LENGTHS["ft"]])

    def _moved(self, pair: Pair) -> np.ndarray:
        """(2, station): a pair of columns from their first station on, in their own unit."""
        return (self.rows[:, pair] - self.rows[0, pair]).T

    def _vertical(self, depth: np.ndarray | None) -> np.ndarray:
        """Metres below the well's datum."""
        column = self.columns.tvd
        if column is None:
            assert depth is not None
            return self._from_inclinations(depth)
        vertical = downwards(self.rows[:, column], np.arange(len(self.rows))) * self._unit_in(column)
        starts_off_zero = depth is not None and depth[0] == 0 and vertical[0] != 0
        if starts_off_zero and self.datum and not self.columns.tvd_below_sea:
            return vertical - vertical[0]
        if not (self.columns.tvd_below_sea or starts_off_zero):
            return vertical
        if depth is not None and _starts_vertical(depth, vertical, self.datum or self.other_datum):
            self.datum = round(float(depth[0] - vertical[0]), 3)
        return vertical + self._height()

    def _from_inclinations(self, depth: np.ndarray) -> np.ndarray:
        """Metres below the well's datum, where the table has no vertical depth."""
        direction = self._directions()
        vertical = minimum_curvature(depth, direction)[2]
        return vertical - vertical[0] + self._first_station(depth, np.degrees(np.arccos(direction[2, 0])))[2]

    def _from_places(self, depth: np.ndarray | None, pair: Pair, map_unit: float | None) -> tuple[Trajectory, float]:
        """The path through a pair of coordinates or offsets, and the metres in the unit of that pair."""
        on_map = pair == self.columns.coordinates
        vertical = self._vertical(depth)
        by_angles = self._by_angles(depth)
        offsets = self._offsets_beside_coordinates() if on_map else None
        other_account = offsets if by_angles is None else by_angles.position

        own_unit = map_unit if on_map or (depth is None and not self.columns.coordinates) else None
        units = [own_unit or self._unit_in(pair[0]), LENGTHS["m"], LENGTHS["ft"]]
        if other_account is not None and reach(other_account) > AGREEMENT_M:
            units = [_unit_by_reach(self._moved(pair), other_account, units)]
        unit = units[0] if depth is None else _unit_by_length(self.path, depth, self._moved(pair), vertical, units)
        horizontal = self._moved(pair) * unit

        azimuths = [self._radians(column) for column in self.columns.azimuths]
        check = CrossCheck(self.path, by_angles, azimuths, self.doubts)
        first = self._first_offsets(depth)[:, None]
        if on_map:
            turn = check.against_coordinates(horizontal, offsets, self._known_turn())
            horizontal = turned(first, turn) + horizontal
        else:
            turn = self._turn_of_offsets(pair, horizontal, check)
            horizontal = turned(first * unit / self._unit_in(pair[0]) + horizontal, turn)
        position = np.vstack([horizontal, vertical])
        return self._without_depth(position) if depth is None else check.trajectory(depth, position), unit

    def _offsets_beside_coordinates(self) -> np.ndarray | None:
        """(2, station) metres from the first station, where every station has offsets."""
        pair = self.columns.offsets
        if pair is None or not np.isfinite(self.rows[:, pair]).all():
            return None
        return self._moved(pair) * self._unit_in(pair[0])

    def _known_turn(self) -> float | None:
        """Radians that turn the azimuths to the grid. None where that is open, as it may be beside coordinates."""
        name = self.table.name(self.columns.azimuths[0]) if self.columns.azimuths else ""
        try:
            degrees = self._north(name).degrees
        except InputError:
            return None
        return None if degrees is None else float(np.radians(degrees))

    def _turn_of_offsets(self, pair: Pair, offsets: np.ndarray, check: CrossCheck) -> float:
        """Radians that turn (2, station) offsets to the grid. Without a statement, they share an azimuth's north."""
        titled = re.search(r"dx.{0,5}dy[a-z ]{1,20} (grid|true) north", self.table.titles)
        own_north = topics.NORTH.in_name(self.table.name(pair[1])) or (titled[1] if titled else "")
        if own_north or check.by_angles is None:
            turn = self._turn_to_grid(own_north, offsets)
            return check.against_offsets(offsets, self._known_turn(), [turn])
        turn = self._turn_to_grid(self.table.name(self.columns.azimuths[0]), offsets)
        return check.against_offsets(offsets, turn, check.possible_turns(turn))

    def _by_angles(self, depth: np.ndarray | None) -> Trajectory | None:
        """What the angles alone give, from the first station and their own north. None where some are missing."""
        if depth is None or self.columns.inclination is None or not self.columns.azimuths:
            return None
        inclination = self.rows[:, self.columns.inclination]
        has_azimuth = np.isfinite(self.rows[:, self.columns.azimuths[0]]) | (inclination == 0)
        # Some programs write zeros for the angles of a path that they were given as positions.
        if not (has_azimuth & (inclination >= 0) & (inclination <= 180)).all() or not inclination.any():
            return None
        direction = self._directions()
        position = minimum_curvature(depth, direction)
        return Trajectory.along(depth, position - position[:, :1], direction)

    def _without_depth(self, position: np.ndarray) -> Trajectory:
        """The path through (3, station) positions, whose measured depth is the length of its chords."""
        lengths = position[2, 0] + np.r_[0, np.cumsum(np.linalg.norm(np.diff(position), axis=0))]
        depth, kept = np.unique(lengths, return_index=True)
        if len(depth) < 2 or depth[0] < -_SHALLOW_M or depth[-1] <= 0:
            raise self._no_path()
        return Trajectory.through(depth, position[:, kept])

    def _height(self) -> float:
        """Metres above sea level of the well's datum, which depths below sea level need."""
        height = self.other_datum if self.datum is None else self.datum
        if height is None:
            problem = "its depths are below sea level, and no file gives the height of the well's datum."
            raise InputError(self.path, f"{problem} Add `datum_m: HEIGHT` under this well.")
        return height

    def _no_path(self) -> InputError:
        """The refusal of values that no well has."""
        problem = "is no well path: it needs depths from zero down, and inclinations of 0-180°."
        return InputError(self.path, f"{problem} Check it, or give {BY_ANGLES}.")


def _starts_vertical(depth: np.ndarray, vertical: np.ndarray, datum: float | None) -> bool:
    """Whether MD less TVDSS at the first station is the datum's height. A stated height is better, below the head."""
    steepest = np.cos(np.radians(_STEEPEST_START_DEGREES))
    upright = len(depth) > 1 and vertical[1] - vertical[0] > steepest * (depth[1] - depth[0])
    return bool(depth[0] == 0 or (datum is None and upright and depth[0] <= 10 * _SHALLOW_M))


def _unit_by_reach(places: np.ndarray, position: np.ndarray, units: list[float]) -> float:
    """The first of the `units`, in metres, that gives the `places` about the reach of a position in metres."""
    misfits = [abs(np.log((unit * reach(places) + 1) / (reach(position) + 1))) for unit in units]
    return next(unit for unit, misfit in zip(units, misfits, strict=True) if misfit <= min(misfits) + 0.1)


def _unit_by_length(
    path: Path, depth: np.ndarray, places: np.ndarray, vertical: np.ndarray, units: list[float]
) -> float:
    """The one of the `units`, in metres, that gives the path its measured length. A map may have its own."""
    errors = []
    for unit in units:
        chords = np.linalg.norm(np.diff(np.vstack([places * unit, vertical])), axis=0)
        errors.append(abs(chords.sum() - np.ptp(depth)))
    if min(errors) > 0.05 * np.ptp(depth):
        problem = f"its positions do not add up to its measured depth, by {min(errors):.0f} m."
        raise InputError(path, f"{problem} Check its units, or choose the angles with {BY_ANGLES}.")
    return units[0 if errors[0] < min(errors) + 0.002 * np.ptp(depth) else int(np.argmin(errors))]
