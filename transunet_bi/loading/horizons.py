"""From a horizon's file to a complete surface over the survey's grid."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.horizon import HorizonEntry, Picks, read_horizon
from transunet_bi.formats.surface import Surface
from transunet_bi.formats.units import TIMES
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.survey.horizons import Horizon, fill_holes

MAX_NODES = 2**20
"""A horizon over more traces is averaged onto a coarser grid, so that its memory does not grow with the survey."""
_BEYOND_RECORD = 1.0
"""Seconds. A time further than this from the stacks' is a null."""


def check_horizon(folder: Path, entry: HorizonEntry) -> None:
    """Raises what is wrong with the file itself, for a survey with no stacks to put it on."""
    content = read_horizon(folder / entry.path, entry)
    for _ in () if isinstance(content, Surface) else content:
        pass


def load_horizon(folder: Path, entry: HorizonEntry, stacks: FileStacks) -> Horizon:
    """Picks go to their nearest node, and a gridded surface is sampled at each."""
    path, grid = folder / entry.path, stacks.grid
    stride = np.minimum(math.ceil(math.sqrt(grid.shape[0] * grid.shape[1] / MAX_NODES)), grid.shape)
    shape, origin = tuple(-(-np.array(grid.shape) // stride)), grid.first + (stride - 1) / 2 * grid.step
    content = read_horizon(path, entry)
    if isinstance(content, Surface):
        if stacks.projection is None:
            remedy = "Name their coordinate bytes with `headers: {x: BYTE, y: BYTE}`."
            raise InputError(path, f"is a grid in x and y, and the stacks have no map grid. {remedy}")
        places = stacks.projection.coordinates(np.indices(shape).reshape(2, -1).T * stride * grid.step + origin)
        content = iter([Picks({"coordinates": places}, content.at(places), content.kind, "its header")])
    total, count, reading = np.zeros(shape), np.zeros(shape), _Reading(entry, stacks)
    for nodes, times in reading.picks(content):
        np.add.at(total, tuple((nodes // stride).T), times)
        np.add.at(count, tuple((nodes // stride).T), 1)
    if not count.any():
        where = f"within {grid} and near {stacks.first.file.axis}"
        remedy = "Export it in two-way time, or choose its columns with `{path: FILE, columns: [1, 2, 3]}`."
        raise InputError(path, f"none of its picks lies {where}. {remedy}")
    time = fill_holes(np.where(count > 0, total / np.maximum(count, 1), np.nan)).astype(np.float32)
    return Horizon(path.stem, origin, stride * grid.step, time, reading.choices)


class _Reading:
    """Whether places are lines or coordinates, and the unit and sign of the times: whichever fit the stacks best."""

    def __init__(self, entry: HorizonEntry, stacks: FileStacks) -> None:
        self.entry, self.stacks, self.recorded = entry, stacks, stacks.first.file.axis
        self.choices: tuple[Choice, ...] = ()

    def picks(self, chunks: Iterable[Picks]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        kind, factor, grid = "", 0.0, self.stacks.grid
        for picks in chunks:
            kind, factor = (kind, factor) if kind else self._decide(picks)
            if kind:
                nodes, times = self._nodes(picks, kind), factor * picks.time
                kept = grid.holds(nodes) & self._possible(times)
                yield nodes[kept], times[kept]

    def _nodes(self, picks: Picks, kind: str) -> np.ndarray:
        places, projection = picks.places[kind], self.stacks.projection
        if kind == "coordinates":
            places = projection.lines(places) if projection else np.full(places.shape, np.nan)
        return self.stacks.grid.nodes(places)

    def _possible(self, times: np.ndarray) -> np.ndarray:
        earliest = max(self.recorded.start - _BEYOND_RECORD, 0.0101)  # 0, 1 and 9.99 ms are also written as nulls
        return (times >= earliest) & (times < self.recorded.end + _BEYOND_RECORD)

    def _decide(self, picks: Picks) -> tuple[str, float]:
        entry, holds = self.entry, self.stacks.grid.holds
        kinds = [kind for kind in picks.places if entry.places in (None, kind)]
        inside = {kind: holds(self._nodes(picks, kind)) & np.isfinite(picks.time) for kind in kinds}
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
