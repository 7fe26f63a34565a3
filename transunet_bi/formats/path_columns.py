"""Which column of a well path's table holds what, and the compass letters that give some their direction."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN
from transunet_bi.errors import InputError
from transunet_bi.formats import topics
from transunet_bi.formats.depth_columns import depth_columns
from transunet_bi.formats.entries import DeviationEntry
from transunet_bi.formats.table import Table
from transunet_bi.formats.units import word

_FAR = 20_000
"""A first station further than this from zero is on a map, and not measured from the well head."""
_OFFSETS = (
    word("dx", "e.?w", "e/-w", "w/-?e", "x.?off(?:set)?", "departure"),
    word("dy", "n.?s", "n/-s", "s/-?n", "y.?off(?:set)?"),
)
_COORDINATES = (
    word("x", "east", "easting", "utm.?[ex]", "west", "westing"),
    word("y", "north", "northing", "utm.?[ny]", "south", "southing"),
)
"""The names of the east and the north column. They serve for offsets too, whose size tells them from coordinates."""
_REVERSED = r"\+[sw]/|[sw]\(?\+|^(?!.*(north|east)).*(south|west)"
"""The name of an offset that is positive to the south or the west."""
_INCLINATION = word("inc", "incl", "inclination", "dev", "devi", "deviation", "drift", "hole angle")
_AZIMUTH = word(
    r"azi?m?[gt]?", r"(?:true|grid|mag|magnetic)?azimuth(?:true|grid|mag|magnetic)?", "hazi", "bearing", "direction"
)
_OTHER_DIRECTION = word("closure", "clos", "cl", "vs", "section", "tool", "toolface", "target", "rate")
_LETTERS = {"north": "N", "south": "S", "east": "E", "west": "W"} | {
    letters.lower(): letters for letters in ("N", "S", "E", "W", "NE", "SE", "SW", "NW")
}
"""The compass letters that a cell of text may stand for."""
_NO_DIRECTION = ("", "v", "vert", "vertical", "n/a", "na", "0")
"""What a column of compass letters may have where the hole is vertical."""

Pair = tuple[int, int]
"""The columns of east and north."""


@dataclass(frozen=True)
class PathColumns:
    """Indices into a table. None for what it lacks."""

    md: int | None = None
    tvd: int | None = None
    inclination: int | None = None
    azimuths: tuple[int, ...] = ()
    """Those from grid north come first, and magnetic ones last."""
    offsets: Pair | None = None
    coordinates: Pair | None = None
    places: Pair | None = None
    """The one of `coordinates` and `offsets` that the path follows. None where it follows its angles."""
    md_below_sea: bool = False
    tvd_below_sea: bool = False
    reason: str = "their names"

    @classmethod
    def find(cls, path: Path, table: Table, entry: DeviationEntry) -> "PathColumns":
        """Map coordinates come before offsets, and those before angles, unless the survey file gives `columns`."""
        named = cls._by_name(table, entry)
        if entry.columns:
            return named._given(table.numbered(entry.columns, path), table, GIVEN)
        has_angles = named.md is not None and named.inclination is not None
        pairs = [pair for pair in (named.coordinates, named.offsets) if pair]
        moving = [pair for pair in pairs if _moves(table, pair)]
        # Columns that only repeat the head's place say nothing of where a hole with angles goes.
        places = next(iter(moving if has_angles else moving or pairs), None)
        if places and (named.tvd is not None or has_angles):
            return replace(named, places=places)
        if has_angles or (named.md is not None and named.tvd is not None):
            return named
        if not any(table.names) and len(table.numeric) == 3:
            return named._given(table.numeric, table, "three columns with no header")
        problem = "no columns are named as MD, inclination and azimuth, or as MD, x, y and TVD."
        remedy = "Give `deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`, or `[MD, X, Y, TVD]`."
        raise InputError(path, f"{problem} {remedy}")

    @classmethod
    def _by_name(cls, table: Table, entry: DeviationEntry) -> "PathColumns":
        """All that the header names, with no choice yet of `places`."""
        depths = depth_columns(table)
        kind = entry.depth or ("tvdss" if "tvd" not in depths and "tvdss" in depths else "tvd")
        directions = [column for column in table.numeric if re.search(_AZIMUTH, table.name(column))]
        azimuths = [column for column in directions if not re.search(_OTHER_DIRECTION, table.name(column))]
        norths = ["grid", None, "true", "magnetic"]
        azimuths.sort(key=lambda column: norths.index(topics.NORTH.in_name(table.name(column))))
        others = [column for column in table.numeric if column not in directions]
        pairs = sorted(_pairs(table, others), key=lambda pair: not _moves(table, pair))
        return cls(
            md=depths.get("md", depths.get("mdss")),
            tvd=depths.get(kind, depths.get("tvd", depths.get("tvdss"))),
            inclination=next((column for column in others if re.search(_INCLINATION, table.name(column))), None),
            azimuths=tuple(azimuths),
            offsets=next((pair for pair in pairs if not _is_on_map(table, pair)), None),
            coordinates=next((pair for pair in pairs if _is_on_map(table, pair)), None),
            md_below_sea="md" not in depths and "mdss" in depths,
            tvd_below_sea=kind == "tvdss",
        )

    def _given(self, columns: list[int], table: Table, reason: str) -> "PathColumns":
        """With MD, inclination and azimuth in these three columns, or MD, x, y and TVD in these four."""
        given = replace(self, md=columns[0], md_below_sea=False, reason=reason)
        if len(columns) == 3:
            return replace(given, inclination=columns[1], azimuths=(columns[2],))
        places = columns[1], columns[2]
        given = replace(given, places=places, tvd=columns[3], inclination=None, azimuths=())
        return replace(given, coordinates=places) if _is_on_map(table, places) else replace(given, offsets=places)

    @property
    def needed(self) -> list[int]:
        """The columns in which a station must have values."""
        if self.places:
            columns = [self.md, *self.places, self.inclination if self.tvd is None else self.tvd]
        elif self.inclination is not None:
            columns = [self.md, self.inclination, *self.azimuths[:1]]
        else:
            columns = [self.md, self.tvd]
        return [column for column in columns if column is not None]


def with_signed_directions(path: Path, table: Table, columns: PathColumns) -> Table:
    """The table with azimuths for its quadrant bearings, and offsets that are positive to the north and the east.

    Compass letters may be typed with a number, or stand in a column of their own.
    """
    letter_columns = _letter_columns(path, table)
    letters = letter_columns | table.letters
    values = table.values.copy()
    used: set[int] = set()
    for column in columns.azimuths:
        quadrants = [near for near, cells in letter_columns.items() if _has(cells, "[NS][EW]").any()]
        quadrants = [near for near in quadrants if abs(near - column) == 1 and np.nanmax(values[:, column]) <= 90]
        north_south = _letters_near(letters, [column, column - 1, *quadrants], "NS")
        east_west = _letters_near(letters, [column, column + 1, *quadrants], "EW")
        if north_south and east_west:
            if np.nanmax(values[:, column]) > 90:
                raise InputError(path, f"the bearings in `{table.name(column)}` pass 90°. Export them as azimuths.")
            from_north = np.where(_has(letters[north_south[0]], "S"), 180 - values[:, column], values[:, column])
            values[:, column] = np.where(_has(letters[east_west[0]], "W"), 360 - from_north, from_north)
            used |= {north_south[0], east_west[0]}
    apart = [column for column in letter_columns if column not in used]
    bearing_letters = set(used)
    unsigned = []
    for column, axis in zip(columns.offsets or (), ("EW", "NS"), strict=False):
        # Between spaces, a letter that is typed before its number is found after the number on its left.
        own = _letters_near(letters, [column, column + 1, column - 1, *apart], axis)
        own = [near for near in own if near in apart or (near <= column and near in table.letters)]
        if own:
            is_negative = _has(letters[own[0]], axis[1])
            values[is_negative, column] = -np.abs(values[is_negative, column])
            used.add(own[0])
        elif re.search(_REVERSED, table.name(column)):
            values[:, column] *= -1
        elif np.nanmin(values[:, column]) >= 0 and np.nanmax(values[:, column]) > 0:
            unsigned.append(table.name(column))
    if len(unsigned) == 1 and used - bearing_letters and columns.places == columns.offsets:
        problem = f"one offset has compass letters, and `{unsigned[0]}` has neither letters nor signs."
        raise InputError(path, f"{problem} Export both alike.")
    for column in (column for column in columns.needed if column in table.letters and column not in used):
        if column not in (columns.coordinates or ()) or _has(letters[column], "[SW]").any():
            problem = f"column {column + 1} has compass letters that belong to no bearing and no offset."
            raise InputError(path, f"{problem} Export azimuths from 0 to 360°, and offsets with their signs.")
    return replace(table, values=values)


def _letter_columns(path: Path, table: Table) -> dict[int, np.ndarray]:
    """The columns of text that hold compass letters, or those words. One that has other words too is refused."""
    found = {}
    for column, cells in table.labels.items():
        words = [cell.lower().strip(" .-") for cell in cells]
        known = [text for text in words if text in _LETTERS]
        unknown = [text for text in words if text not in _LETTERS and text not in _NO_DIRECTION]
        is_named = re.search(word("dir", "direction", "quad", "quadrant", "n.?s", "e.?w"), table.name(column))
        if unknown and (is_named or len(known) > len(unknown)):
            problem = f"column {column + 1} (`{table.name(column)}`) has `{unknown[0]:.20}` for a direction."
            raise InputError(path, f"{problem} Write N, S, E or W, or export signed offsets and remove that column.")
        if known and not unknown:
            found[column] = np.array([_LETTERS.get(text, "") for text in words])
    return found


def _letters_near(letters: dict[int, np.ndarray], columns: list[int], axis: str) -> list[int]:
    """Those of the columns that have a letter of this axis, `NS` or `EW`."""
    return [column for column in columns if column in letters and _has(letters[column], f"[{axis}]").any()]


def _has(cells: np.ndarray, letter: str) -> np.ndarray:
    """Which cells match the pattern of a letter."""
    return np.array([bool(re.search(letter, cell)) for cell in cells])


def _pairs(table: Table, columns: list[int]) -> list[Pair]:
    """Each east column with its north column. Those that are named as offsets come first."""
    pairs: list[Pair] = []
    for patterns in (_OFFSETS, _COORDINATES):
        free = [column for column in columns if not any(column in pair for pair in pairs)]
        east, north = ([column for column in free if re.search(pattern, table.name(column))] for pattern in patterns)
        if any(re.search("^(south|west)", table.name(column)) for column in east + north) and len(east + north) > 2:
            continue  # a column for each of the four directions
        pairs += zip(east, north, strict=False)
    return pairs


def _moves(table: Table, pair: Pair) -> bool:
    """Whether a place differs between the stations."""
    values = table.values[:, pair]
    return bool((np.nanmax(values, axis=0) > np.nanmin(values, axis=0)).any())


def _is_on_map(table: Table, pair: Pair) -> bool:
    """Whether two columns are map coordinates, by their first values."""
    values = table.values[:, pair]
    return bool(np.abs(values[np.isfinite(values).all(1)][:1]).max(initial=0) > _FAR)
