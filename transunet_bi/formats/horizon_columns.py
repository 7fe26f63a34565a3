"""Which columns of a horizon's table hold its places, its times and its names. Columns count from zero."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN
from transunet_bi.errors import InputError
from transunet_bi.formats import stated
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.table import Table
from transunet_bi.formats.topics import WAYS
from transunet_bi.formats.units import word

_CROSSLINE = word("xl", "x.?line", "cross.?line")
_PLACES = {
    "coordinates": (word("x", "easting") + "(?!.?line)", word("y", "northing")),
    "lines": (word("il", "inl", "iline", "in.?line"), _CROSSLINE),
    "cdp": (word("cdp", "cmp", "trace", "trc", _CROSSLINE) + r"(?![ _-]?[xy](?![a-z]))",),
}
"""The names of the columns of each kind of place."""
_SHOT_POINT = word("sp", "shot", "shot.?point")
_TIME_WORDS = (WAYS["two_way"], word("time", "ms", "msec", "sec", r"(?<=[(\[])s"), WAYS["one_way"], word("z"))
"""What names a column of times, the surest first."""
_NO_NAME = word(*_TIME_WORDS, "travel", "elevation", "picks?", "picked", "values?", "horizon", "in", "s")
"""Words of a column's name that are no part of a horizon's name."""
_OTHER_QUANTITY = re.compile(
    r"depth|tvd|isoch|isopa|thick|error|uncert|sigma|shift|delta|diff|static|mistie|date|stamp|amp|veloc|correl|confid"
    r"|quality|index|order|freq|azim|curv|fold|line|" + word(_SHOT_POINT, *_PLACES["cdp"], "dt", "std", "dip", "id")
)
"""What names a column that holds no horizon, even if it is in ms."""
_NAME_COLUMN = re.compile(r"(?!.*(line|survey|well|interp|file))(.*(horizon|surface|name|event|marker|layer)|hor$)")
_NUMBER_COLUMN = re.compile(r"(horizon|surface)[ _]?(id|no|number|name)")
_MIN_ONE_SIDED = 0.9
"""A second horizon lies on one side of the first at this share of their picks. An edited copy weaves about it."""


@dataclass(frozen=True)
class HorizonColumns:
    """Where a table has its picks."""

    places: dict[str, list[int]]
    """The columns of each kind of place that it has or may have: `coordinates`, `lines`, or a 2-D line's `cdp`."""
    times: list[int]
    """One column for each horizon."""
    reason: str
    passed_over: tuple[int, ...] = ()
    """Columns that are not read, and look like further horizons."""


def find_columns(path: Path, table: Table, entry: HorizonEntry) -> HorizonColumns:
    """The given columns, or else those that the header names, or else the first ones."""
    if entry.columns:
        *place, time = table.numbered(entry.columns, path)
        return HorizonColumns(_of_any_kind(place), [time], GIVEN)
    places = _named_places(table)
    reason = "their names"
    if not places or not _beside(places, table):
        places, reason = _unnamed_places(path, table)
    rest = _beside(places, table)
    candidates = [column for column in rest if not _OTHER_QUANTITY.search(table.name(column))]
    candidates = [column for column in candidates if not stated.length_unit(table.name(column))]
    timed = [column for pattern in _TIME_WORDS for column in candidates if re.search(pattern, table.name(column))]
    unlabelled = [column for column in timed if not horizon_name(table.name(column))]
    depths = [column for column in rest if re.search(word("z", "depth", "tvd(ss)?"), table.name(column))]
    first = next(iter(unlabelled or sorted(timed) or depths or candidates or rest))

    times = [first]
    passed_over = []
    for column in candidates:
        name = table.name(column)
        known = [table.name(taken) for taken in times]
        in_another_unit = name not in known and column in timed and horizon_name(name) in map(horizon_name, known)
        if column == first or in_another_unit:
            continue
        resembles = _resembles(table, column, first, places)
        is_another = _lies_apart(table.values[:, [column, first]]) if column in timed else resembles and not timed
        if is_another and horizon_name(name) and horizon_name(known[0]) and name not in known:
            times.append(column)
        elif resembles or column in timed:
            passed_over.append(column)
    return HorizonColumns(places, times, reason, tuple(passed_over))


def horizon_name(column_name: str) -> str:
    """The name of a column less its words for time and its unit. Empty where it names no horizon.

    >>> horizon_name("top chalk twt (ms)"), horizon_name("twt2"), horizon_name("z (s)")
    ('top chalk', 'twt2', '')
    """
    without_unit = re.sub(r"[(\[].*", "", column_name).strip()
    name = re.sub(_NO_NAME, "", without_unit).strip(" _-.:")
    return without_unit if name.isdigit() else name


def find_name_column(path: Path, table: Table, entry: HorizonEntry) -> tuple[int | None, bool]:
    """The column that names each pick's horizon, and whether that is sure: one with no header may name lines."""
    if entry.name_column:
        return table.numbered([entry.name_column], path)[0], True
    for column, name in enumerate(table.names):
        pattern = _NAME_COLUMN if column in table.labels else _NUMBER_COLUMN
        if pattern.match(name):
            return column, True
    return next((column for column in table.labels if not table.name(column)), None), False


def _of_any_kind(columns: list[int]) -> dict[str, list[int]]:
    """Every kind of place that has this many columns."""
    return {kind: columns for kind, names in _PLACES.items() if len(names) == len(columns)}


def _beside(places: dict[str, list[int]], table: Table) -> list[int]:
    """The columns of numbers that hold no place."""
    return [column for column in table.numeric if not any(column in taken for taken in places.values())]


def _named_places(table: Table) -> dict[str, list[int]]:
    """Each kind of place whose columns the header all names."""
    places = {}
    for kind, patterns in _PLACES.items():
        columns = [column for pattern in patterns if (column := table.column(pattern)) is not None]
        if len(columns) == len(patterns) and not (kind == "cdp" and "lines" in places):
            places[kind] = columns
    return places


def _unnamed_places(path: Path, table: Table) -> tuple[dict[str, list[int]], str]:
    """The first columns, and the reason for taking them."""
    numeric = table.numeric
    if numeric and any(re.search(_SHOT_POINT, table.name(column)) for column in numeric[:2]):
        raise InputError(path, "places its picks by shot point, which the stacks do not have. Export them by CDP.")
    if len(numeric) < 2 or (len(numeric) == 2 and _named_places(table)):
        remedy = "Export inline, crossline and time, or x, y and time."
        raise InputError(path, f"has fewer than three columns with values. {remedy}")
    if len(numeric) == 2:
        return _of_any_kind(numeric[:1]), "the only two"
    if len(numeric) > 4 and _are_two_places(table.values[:, numeric[:4]]):
        pairs = (numeric[:2], numeric[2:4])
        lines, coordinates = sorted(pairs, key=lambda pair: np.nanmax(np.abs(table.values[:, pair])))
        return {"coordinates": coordinates, "lines": lines}, "two pairs of columns map onto each other"
    return _of_any_kind(numeric[:2]), "the first three, with no header"


def _are_two_places(values: np.ndarray) -> bool:
    """Whether the second pair of four columns is an affine map of the first, as coordinates are of line numbers."""
    values = values[np.isfinite(values).all(1)]
    if len(values) < 3:
        return False
    first, second = np.split(values - values.mean(0), 2, 1)
    fits = np.abs(_affine_misfit(first, second)).max() < 0.02 * np.abs(second).max()
    on_one_line = not first.any(0).all()
    return bool(fits and (second[:, 1].any() or on_one_line))


def _affine_misfit(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What is left of `values` after their least-squares fit to the `known` columns and a constant."""
    known = known - known.mean(0)
    values = values - values.mean(0)
    return np.asarray(values - known @ np.linalg.lstsq(known, values)[0])


def _lies_apart(pair: np.ndarray) -> bool:
    """Whether the first of two columns of times stays on one side of the second, where both have picks."""
    both = pair[np.isfinite(pair).all(1)]
    gaps = both[:, 0] - both[:, 1]
    gaps = gaps[gaps != 0]
    if not len(gaps):
        return not len(both)
    return bool(max(np.mean(gaps > 0), np.mean(gaps < 0)) >= _MIN_ONE_SIDED)


def _resembles(table: Table, column: int, first: int, places: dict[str, list[int]]) -> bool:
    """Whether a column looks like another horizon than the `first`: of its size, as smooth, and on one side of it."""
    rows = table.values[:, [column, first, *next(iter(places.values()))]]
    rows = rows[np.isfinite(rows).all(1) & (rows[:, 1] != 0)]
    if len(rows) < 3 or not _lies_apart(rows[:, :2]):
        return False
    values = rows[:, 0]
    is_a_line_number = not (values % 1).any() and np.abs(_affine_misfit(rows[:, 2:], values)).max() < 1
    of_its_size = 0.2 < np.median(values / rows[:, 1]) < 5
    roughness, of_first = np.median(np.abs(np.diff(rows[:, :2], axis=0)), axis=0)
    as_smooth = roughness <= 3 * of_first + 0.005 * np.median(np.abs(values))
    return bool(of_its_size and as_smooth and not is_a_line_number)
