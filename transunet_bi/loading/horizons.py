"""From a horizon's file to a complete surface over the survey's grid."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.horizon import Picks, read_horizon
from transunet_bi.formats.surface import Surface
from transunet_bi.formats.units import LENGTHS, TIMES
from transunet_bi.formats.well_tables import bare
from transunet_bi.loading.map_units import map_scale
from transunet_bi.loading.schema import MAX_HORIZONS
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.survey.horizons import Horizon, fill_holes

MAX_NODES = 2**20
"""A horizon over more traces is averaged onto a coarser grid, so that its memory does not grow with the survey."""
_BEYOND_RECORD = 1.0
"""Seconds. A time further than this from the stacks' is a null."""
_LARGEST_SCATTER, _SHARED = 0.004, 0.2
"""Where more than this share of traces have picks that scatter by more seconds, they are not of one horizon."""
_MOST_NAMES = 10_000
_NAME_THE_BYTES = "Name their coordinate bytes with `headers: {x: BYTE, y: BYTE}`."


def check_horizon(folder: Path, entry: HorizonEntry) -> None:
    """Raises what is wrong with the file itself, for a survey with no stacks to put it on."""
    content = read_horizon(folder / entry.path, entry)
    for _ in () if isinstance(content, Surface) else content:
        pass


def load_horizons(folder: Path, entry: HorizonEntry, stacks: FileStacks, warnings: list[str]) -> list[Horizon]:
    """Picks go to their nearest node, and a gridded surface is sampled at each.

    The only horizon of a file is named after the file, and each of several as the file names it.
    """
    path, grid = folder / entry.path, stacks.grid
    stride = np.minimum(math.ceil(math.sqrt(grid.shape[0] * grid.shape[1] / MAX_NODES)), grid.shape)
    shape, origin = tuple(-(-np.array(grid.shape) // stride)), grid.first + (stride - 1) / 2 * grid.step
    content = read_horizon(path, entry)
    if isinstance(content, Surface):
        places = np.indices(shape).reshape(2, -1).T * stride * grid.step + origin
        content = iter([_sampled(path, content, entry, stacks, places)])
    reading, found = _Reading(path, entry, stacks), defaultdict[str, _Sums](_Sums)
    for name, nodes, times in reading.picks(content):
        found[name].add(np.ravel_multi_index(tuple((nodes // stride).T), shape), times)
    if not reading.surely_names and not entry.name and len(found) > 1 and not _overlap(found.values()):
        problem = f"{path.name} has a column of text with {len(found)} names, whose picks lie side by side."
        warnings.append(f"{problem} They are taken as parts of one horizon: `name_column` keeps them apart.")
        found, reading.names = defaultdict(_Sums, {"": _Sums.of(found.values())}), {""}
    names = _wanted(path, entry, reading.names, list(found))
    if not names:
        where = f"within {grid} and near {stacks.first.file.axis}"
        remedy = "Export it in two-way time, or choose its columns with `{path: FILE, columns: [1, 2, 3]}`."
        remedy += " For x and y in another unit than the stacks', add `map_unit`." if stacks.projection else ""
        remedy = remedy if stacks.projection else f"{remedy} Picks by x and y need a map grid. {_NAME_THE_BYTES}"
        raise InputError(path, f"none of its picks lies {where}. {remedy}")
    if outside := [] if entry.name else sorted(reading.names - set(names)):
        warnings.append(f"{path.name}: {', '.join(outside[:10])} has no pick on the stacks, and is left out.")
    horizons = []
    for name in names:
        time = found[name].surface(path, shape, _LARGEST_SCATTER * stride.max())
        called = name if len(reading.names) > 1 else entry.name or path.stem
        horizons.append(Horizon(called, origin, stride * grid.step, time, reading.choices))
    return horizons


def _sampled(path: Path, surface: Surface, entry: HorizonEntry, stacks: FileStacks, lines: np.ndarray) -> Picks:
    if (projection := stacks.projection) is None:
        raise InputError(path, f"is a grid in x and y, and the stacks have no map grid. {_NAME_THE_BYTES}")
    places, unit = projection.coordinates(lines), entry.map_unit or surface.map_unit
    times = surface.at(places * (projection.unit / LENGTHS[unit] if unit else 1))
    if unit and not entry.map_unit:  # as in `map_scale`
        plain = surface.at(places)
        times = times if np.isfinite(times).sum() > 2 * np.isfinite(plain).sum() else plain
    return Picks({"lines": lines}, times, surface.kind, "its header")


def _wanted(path: Path, entry: HorizonEntry, present: set[str], picked: list[str]) -> list[str]:
    if entry.name and len(present) > 1:
        if not (
            named := [name for name in present if name == entry.name]
            or [x for x in present if bare(x) == bare(entry.name)]
        ):
            raise InputError(path, f"holds {', '.join(sorted(present)[:20])}, and not {entry.name}. Correct `name`.")
        picked = [name for name in picked if name in named]
    if len(picked) > MAX_HORIZONS:
        raise InputError(path, f"holds over {MAX_HORIZONS} horizons. Choose each with `{{path: FILE, name: NAME}}`.")
    return picked


class _Sums:
    """The count, sum and sum of squares of the times at each node that has picks."""

    def __init__(self) -> None:
        self.nodes, self.sums = np.zeros(0, int), np.zeros((3, 0))

    @classmethod
    def of(cls, parts: Iterable["_Sums"]) -> "_Sums":
        whole, parts = cls(), list(parts)
        whole._join(np.concatenate([part.nodes for part in parts]), np.hstack([part.sums for part in parts]))
        return whole

    def add(self, nodes: np.ndarray, times: np.ndarray) -> None:
        self._join(nodes, np.array([np.ones_like(times), times, times * times]))

    def _join(self, nodes: np.ndarray, sums: np.ndarray) -> None:
        self.nodes, order = np.unique(np.r_[self.nodes, nodes], return_inverse=True)
        self.sums = np.array([np.bincount(order, row) for row in np.hstack([self.sums, sums])])

    def surface(self, path: Path, shape: tuple[int, ...], largest_scatter: float) -> np.ndarray:
        count, total, squares = self.sums
        if (share := np.mean(squares / count - (total / count) ** 2 > largest_scatter**2)) > _SHARED:
            problem = f"{share:.0%} of its traces have picks at very different times, as if it held several horizons."
            remedy = (
                "Export each to a file of its own, or say which column names them with `{path: FILE, name_column: N}`."
            )
            raise InputError(path, f"{problem} {remedy}")
        time = np.full(shape, np.nan)
        time.flat[self.nodes] = total / count
        return fill_holes(time).astype(np.float32)


def _overlap(parts: Collection[_Sums]) -> bool:
    """Whether they cover the same traces, as horizons do and as lines or patches of one do not."""
    nodes = np.concatenate([part.nodes for part in parts])
    lesser = len(nodes) - max(len(part.nodes) for part in parts)
    return len(nodes) - len(np.unique(nodes)) > 2 * _SHARED * lesser


class _Reading:
    """Whether places are lines or coordinates, and the unit and sign of the times: whichever fit the stacks best."""

    def __init__(self, path: Path, entry: HorizonEntry, stacks: FileStacks) -> None:
        self.path, self.entry, self.stacks, self.recorded = path, entry, stacks, stacks.first.file.axis
        self.choices: tuple[Choice, ...] = ()
        self.names, self.surely_names = set[str](), True

    def picks(self, chunks: Iterable[Picks]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """A name, and the nodes and times of some of its picks."""
        kind, factor, scale, grid = "", 0.0, 1.0, self.stacks.grid
        for picks in (picks for picks in chunks if len(picks.time)):
            names, order = np.unique([""] if picks.names is None else picks.names, return_inverse=True)
            self.names |= set(names.tolist())
            self.surely_names &= picks.surely_names
            if len(self.names) > _MOST_NAMES:
                raise InputError(
                    self.path, f"has over {_MOST_NAMES} names in a column. Export one horizon, without it."
                )
            if not kind:
                scale = self._scale(picks)
                kind, factor = self._decide(picks, scale)
            if kind:
                nodes, times = self._nodes(picks, kind, scale), factor * picks.time
                kept = grid.holds(nodes) & self._possible(times)
                for number, name in enumerate(names.tolist()):
                    if (own := kept & (order == number)).any():
                        yield name, nodes[own], times[own]

    def _scale(self, picks: Picks) -> float:
        unit, projection = self.entry.map_unit or picks.map_unit, self.stacks.projection
        if not (unit and projection and "coordinates" in picks.places):
            return 1.0
        places = picks.places["coordinates"]
        return map_scale(places, LENGTHS[unit], bool(self.entry.map_unit), projection, self.stacks.grid)

    def _nodes(self, picks: Picks, kind: str, scale: float) -> np.ndarray:
        places, projection = picks.places[kind], self.stacks.projection
        if kind == "coordinates":
            places = projection.lines(places * scale) if projection else np.full(places.shape, np.nan)
        return self.stacks.grid.nodes(places)

    def _possible(self, times: np.ndarray) -> np.ndarray:
        earliest = max(self.recorded.start - _BEYOND_RECORD, 0.0101)  # 0, 1 and 9.99 ms are also written as nulls
        return (times >= earliest) & (times < self.recorded.end + _BEYOND_RECORD)

    def _decide(self, picks: Picks, scale: float) -> tuple[str, float]:
        entry, holds = self.entry, self.stacks.grid.holds
        kinds = [kind for kind in picks.places if entry.places in (None, kind) or len(picks.places) == 1]
        inside = {kind: holds(self._nodes(picks, kind, scale)) & np.isfinite(picks.time) for kind in kinds}
        kind = max(kinds, key=lambda name: int(inside[name].sum()), default="")
        if not kind:
            return "", 0.0
        distinct = np.unique(picks.time[inside[kind]])
        scales = [(unit, sign) for unit in ("ms", "s") if entry.time_unit in (None, unit) for sign in (1, -1)]
        fits = {(unit, sign): int(self._possible(sign * TIMES[unit] * distinct).sum()) for unit, sign in scales}
        unit, sign = max(scales, key=fits.__getitem__)
        if fits[unit, sign] < max(len(distinct) / 2, 1) or (len(distinct) == 1 and abs(distinct[0]) == 1):
            return "", 0.0
        times = f"{unit}, negative" if sign < 0 else unit
        self.choices = (
            Choice("columns", picks.columns, picks.reason, "{path: FILE, columns: […]}"),
            Choice("places", kind, GIVEN if entry.places else "they fall within the stacks", "{places: …}"),
            Choice("times", times, GIVEN if entry.time_unit else "they fall near the stacks'", "{time_unit: …}"),
        )
        return kind, sign * TIMES[unit]
