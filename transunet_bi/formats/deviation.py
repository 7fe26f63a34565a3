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
from transunet_bi.formats.path_columns import Pair, PathColumns, with_signed_directions
from transunet_bi.formats.table import Table
from transunet_bi.formats.trajectory import Trajectory, directions, minimum_curvature, turn_between, turned
from transunet_bi.formats.units import LENGTHS
from transunet_bi.formats.well_tables import named_wells, read_well_table, refuse_several_runs

_STEEPEST_START_DEGREES = 5.0
"""A path that starts deep, at a greater inclination, cannot be taken as vertical above its first station."""
_SHALLOW_M = 100.0
"""A first station above this depth is near enough to the head at any inclination."""
_AGREEMENT_M = 3.0
"""Two accounts of one path agree within this, plus `_AGREEMENT_SHARE` of its reach."""
_AGREEMENT_SHARE = 0.003
"""A map's scale factor, and angles that are rounded to 0.1°, each move a station by about 0.1% of the reach."""
_OTHER_PATH = 25
"""Offsets and angles that are this many times further apart are no longer one path: one may be mirrored."""
_BY_ANGLES = "`deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`"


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
        kind_remedy = None if entry.depth or entry.columns else f"Correct it, or give {_BY_ANGLES}."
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
            is_shown = (
                columns.places == columns.coordinates and _reach(trajectory.position) > 0.1 * trajectory.depth[-1]
            )
            head_unit = map_unit or unit
            map_unit = map_unit or (unit if is_shown or (columns.offsets and unit != self.metres) else None)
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
        turn = self._turn_to_grid(self.columns.azimuths[0], position) if self.columns.azimuths else 0.0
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

    def _north(self, column: int) -> North:
        """That of a column of azimuths or offsets."""
        return North.of(self.said, self.table.name(column), self.entry, self.convergence)

    def _turn_to_grid(self, column: int, position: np.ndarray) -> float:
        """Radians to add to the directions in a column, which give this (2 or 3, station) position."""
        north = self._north(column)
        self.choices.append(north.choice)
        return north.turn(self.said, _reach(position))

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
        moved = self._moved(pair)
        by_angles = self._by_angles(depth)
        own_unit = map_unit if on_map or (depth is None and not self.columns.coordinates) else None
        units = [own_unit or self._unit_in(pair[0]), LENGTHS["m"], LENGTHS["ft"]]
        offsets = None
        if on_map and self.columns.offsets and np.isfinite(self.rows[:, self.columns.offsets]).all():
            offsets = self._moved(self.columns.offsets) * self._unit_in(self.columns.offsets[0])
        other_account = offsets if by_angles is None else by_angles.position
        if other_account is not None and _reach(other_account) > _AGREEMENT_M:
            units = [_unit_by_reach(moved, other_account, units)]
        unit = units[0] if depth is None else _unit_by_length(self.path, depth, moved, vertical, units)
        horizontal = moved * unit
        first = self._first_offsets(depth)[:, None] * (1 if on_map else unit / self._unit_in(pair[0]))
        if on_map:
            first = self._checked_against_the_map(horizontal, offsets, by_angles, first)
        else:
            turn = self._turn_of_offsets(pair, horizontal, by_angles)
            horizontal = turned(horizontal, turn)
            first = turned(first, turn)
        position = np.vstack([first + horizontal, vertical])
        return self._joined(depth, position, by_angles), unit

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

    def _turns(self, usual: float) -> list[float]:
        """Radians that may turn offsets to the grid: none, the `usual` one, or that between two kinds of azimuth."""
        azimuths = [self._radians(column) for column in self.columns.azimuths]
        between = [np.angle(np.nansum(np.exp(1j * (azimuths[0] - other)))) for other in azimuths[1:]]
        return [usual, 0.0, *(usual + float(turn) for turn in between)]

    def _turn_of_offsets(self, pair: Pair, offsets: np.ndarray, by_angles: Trajectory | None) -> float:
        """Radians that turn (2, station) offsets to the grid. Without a statement, they share the azimuths' north."""
        titled = re.search(r"dx.{0,5}dy[a-z ]{1,20} (grid|true) north", self.table.titles)
        named = topics.NORTH.in_name(self.table.name(pair[1])) or (titled and titled[1])
        if named or by_angles is None:
            north = North.of(self.said, named or "", self.entry, self.convergence)
            self.choices.append(north.choice)
            turn = north.turn(self.said, _reach(offsets))
            turns = [turn]
        if by_angles is None:
            return turns[0]
        if named:
            degrees = self._north(self.columns.azimuths[0]).degrees
            fitted = turn_between(by_angles.position, turned(offsets, turns[0]))
            usual = fitted if degrees is None else np.radians(degrees)
        else:
            usual = self._turn_to_grid(self.columns.azimuths[0], offsets)
            turns = self._turns(usual)
        expected = turned(by_angles.position, usual)
        turn = min(turns, key=lambda turn: _apart(turned(offsets, turn), expected))
        apart = _apart(turned(offsets, turn), expected)
        if apart > _OTHER_PATH * _tolerance(offsets):
            problem = (
                f"its offsets lie up to {apart:.0f} m from where its angles lead, as if they had lost their signs."
            )
            raise InputError(self.path, f"{problem} Correct them, or choose the angles with {_BY_ANGLES}.")
        self._compare("angles", expected, "offsets", turned(offsets, turn))
        return turn

    def _checked_against_the_map(
        self, on_map: np.ndarray, offsets: np.ndarray | None, by_angles: Trajectory | None, first: np.ndarray
    ) -> np.ndarray:
        """Note where offsets or angles leave the coordinates, and give the `first` offsets as they are on the map."""
        column = self.columns.azimuths[0] if self.columns.azimuths else None
        try:
            degrees = North.of(
                self.said, "" if column is None else self.table.name(column), self.entry, self.convergence
            ).degrees
        except InputError:  # the coordinates settle the direction, whatever the titles mean
            degrees = None
        if by_angles is not None:
            turn = turn_between(by_angles.position, on_map) if degrees is None else np.radians(degrees)
            self._compare("angles", turned(by_angles.position, turn), "map coordinates", on_map)
        if offsets is None:
            return first
        turns = [turn_between(offsets, on_map)] if degrees is None else self._turns(np.radians(degrees))
        turn = min(turns, key=lambda turn: _apart(turned(offsets, turn), on_map))
        self._compare("offsets", turned(offsets, turn), "map coordinates", on_map)
        return turned(first, turn)

    def _compare(self, name: str, position: np.ndarray, used_name: str, used: np.ndarray) -> None:
        """Note a doubt where two accounts of the (2 or 3, station) position, each from its first station, disagree."""
        apart = _apart(position, used)
        if apart <= _tolerance(used):
            return
        turn = turn_between(position, used)
        is_turn = _apart(turned(position, turn), used) <= _tolerance(used)
        cause = f", as another north would by {abs(np.degrees(turn)):.1f}°" if is_turn else ""
        problem = f"the {name} in {self.path.name} lead up to {apart:.0f} m from its {used_name}{cause}."
        self.doubts.append(f"{problem} The {used_name} are used")

    def _joined(self, depth: np.ndarray | None, position: np.ndarray, by_angles: Trajectory | None) -> Trajectory:
        """The path through stations at known positions. Their angles shape the arcs, where they fit the stations."""
        if depth is None:
            lengths = position[2, 0] + np.r_[0, np.cumsum(np.linalg.norm(np.diff(position), axis=0))]
            depth, kept = np.unique(lengths, return_index=True)
            if len(depth) < 2 or depth[0] < -_SHALLOW_M or depth[-1] <= 0:
                raise self._no_path()
            return Trajectory.through(depth, position[:, kept])
        if by_angles is None:
            return Trajectory.through(depth, position)
        moved = position - position[:, :1]
        deeper = float(np.abs(moved[2] - by_angles.position[2]).max())
        if deeper > _tolerance(moved):
            problem = f"the angles in {self.path.name} lead up to {deeper:.0f} m from its vertical depths."
            self.doubts.append(f"{problem} The vertical depths are used")
        turn = turn_between(by_angles.position, moved)
        if max(deeper, _apart(turned(by_angles.position, turn), moved)) > _OTHER_PATH * _tolerance(moved):
            return Trajectory.through(depth, position)
        return Trajectory(depth, position, turned(by_angles.leaving, turn), turned(by_angles.arriving, turn))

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
        return InputError(self.path, f"{problem} Check it, or give {_BY_ANGLES}.")


def _reach(position: np.ndarray) -> float:
    """The greatest horizontal length among (2 or 3, station) positions."""
    return float(np.linalg.norm(np.nan_to_num(position[:2]), axis=0).max())


def _apart(first: np.ndarray, second: np.ndarray) -> float:
    """The greatest horizontal distance between two accounts of the same stations."""
    return _reach(first[:2] - second[:2])


def _tolerance(position: np.ndarray) -> float:
    """Metres within which another account of these positions agrees with them."""
    return _AGREEMENT_M + _AGREEMENT_SHARE * _reach(position)


def _starts_vertical(depth: np.ndarray, vertical: np.ndarray, datum: float | None) -> bool:
    """Whether MD less TVDSS at the first station is the datum's height. A stated height is better, below the head."""
    steepest = np.cos(np.radians(_STEEPEST_START_DEGREES))
    upright = len(depth) > 1 and vertical[1] - vertical[0] > steepest * (depth[1] - depth[0])
    return bool(depth[0] == 0 or (datum is None and upright and depth[0] <= 10 * _SHALLOW_M))


def _unit_by_reach(places: np.ndarray, position: np.ndarray, units: list[float]) -> float:
    """The first of the `units`, in metres, that gives the `places` about the reach of a position in metres."""
    misfits = [abs(np.log((unit * _reach(places) + 1) / (_reach(position) + 1))) for unit in units]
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
        raise InputError(path, f"{problem} Check its units, or choose the angles with {_BY_ANGLES}.")
    return units[0 if errors[0] < min(errors) + 0.002 * np.ptp(depth) else int(np.argmin(errors))]
