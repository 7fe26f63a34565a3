"""From a horizon's file to a complete surface over the survey's grid."""

import math
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.horizon import Picks, read_horizon
from transunet_bi.formats.surface import Surface
from transunet_bi.formats.units import LENGTHS
from transunet_bi.formats.well_names import bare
from transunet_bi.loading.datums import SAME_HEIGHT_M, SeismicDatum
from transunet_bi.loading.horizon_picks import PickReader
from transunet_bi.loading.schema import MAX_HORIZONS
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.survey.horizons import Horizon, fill_holes

MAX_NODES = 2**20
"""A horizon over more traces is averaged onto a coarser grid, so that its memory does not grow with the survey."""
_MAX_SCATTER = 0.004
"""The standard deviation in s of the picks at one trace, beyond which they are of different horizons."""
_MAX_SCATTERED_SHARE = 0.2
"""The share of a horizon's traces that may have such picks, as they do at faults."""
_MIN_OVERLAP = 0.4
"""Named parts are horizons of their own if this share of the picks of the smaller ones is at another's traces."""
_NAME_THE_BYTES = "Name their coordinate bytes with `headers: {x: BYTE, y: BYTE}`."


def check_horizon(folder: Path, entry: HorizonEntry) -> None:
    """Raises what is wrong with the file itself, for a survey with no stacks to put it on."""
    content = read_horizon(folder / entry.path, entry)
    if not isinstance(content, Surface):
        for _ in content:
            pass


def load_horizons(
    folder: Path, entry: HorizonEntry, stacks: FileStacks, warnings: list[str], datum: SeismicDatum | None = None
) -> list[Horizon]:
    """The horizons of one file. Picks go to their nearest node, and a gridded surface is sampled at each.

    The only horizon of a file is named after the file, and each of several as the file names it. With the survey's
    `datum`, a file that states another is refused.
    """
    path = folder / entry.path
    grid = stacks.grid
    stride = np.minimum(math.ceil(math.sqrt(grid.shape[0] * grid.shape[1] / MAX_NODES)), grid.shape)
    shape = tuple(np.ceil(grid.shape / stride).astype(int))
    origin = grid.first + (stride - 1) / 2 * grid.step
    spacing = stride * grid.step
    content = read_horizon(path, entry)
    if isinstance(content, Surface):
        lines = np.indices(shape).reshape(2, -1).T * spacing + origin
        content = iter([_sampled(path, content, entry, stacks, lines)])

    reader = PickReader(path, entry, stacks)
    found: dict[str, _PickSums] = defaultdict(_PickSums)
    for name, nodes, times in reader.read(content):
        found[name].add(np.ravel_multi_index(tuple((nodes // stride).T), shape), times)
    warnings += reader.warnings
    if datum:
        _check_datum(path, reader.datums, stacks.datums(datum))
    in_file = reader.names
    choices = reader.choices
    if not reader.surely_names and not entry.name and len(found) > 1 and not _overlap(found.values()):
        problem = f"{path.name} has a column of text with {len(found)} names, whose picks lie side by side."
        warnings.append(f"{problem} They are taken as parts of one horizon: `name_column` keeps them apart.")
        found = {"": _PickSums.of(found.values())}
        choices = {"": next(iter(choices.values()))}
        in_file = {""}

    names = _wanted(path, entry, in_file, list(found))
    if not names:
        raise _off_the_stacks(path, stacks)
    if not entry.name and (outside := sorted(in_file - set(names))):
        warnings.append(f"{path.name}: {', '.join(outside[:10])} has no pick on the stacks, and is left out.")
    horizons = []
    for name in names:
        time = found[name].surface(path, shape, _MAX_SCATTER * stride.max())
        called = name if len(in_file) > 1 else entry.name or path.stem
        horizons.append(Horizon(called, origin, spacing, time, choices[name]))
    return horizons


def _sampled(path: Path, surface: Surface, entry: HorizonEntry, stacks: FileStacks, lines: np.ndarray) -> Picks:
    """A gridded surface as picks at these (node, 2) line numbers.

    A unit that only the file states is applied if the surface then covers over twice as many nodes, as in `map_scale`.
    """
    projection = stacks.projection
    if projection is None:
        raise InputError(path, f"is a grid in x and y, and the stacks have no map grid. {_NAME_THE_BYTES}")
    places = projection.coordinates(lines)
    times = surface.at(places)
    if unit := surface.stated.map_unit:
        converted = surface.at(places * (projection.unit / LENGTHS[unit]))
        if entry.map_unit or np.isfinite(converted).sum() > 2 * np.isfinite(times).sum():
            times = converted
    return Picks({"lines": lines}, times, surface.kind, "its header", stated=surface.stated)


def _check_datum(path: Path, stated: set[float], of_stacks: list[float]) -> None:
    """Refuses a `stated` height of time zero that is none of the stacks'."""
    for height in stated:
        if all(abs(height - accepted) > SAME_HEIGHT_M for accepted in of_stacks):
            apart = abs(height - of_stacks[0])
            problem = f"states a datum of {height:g} m, which is {apart:.0f} m from the stacks' at {of_stacks[0]:g} m."
            remedy = "Export it from their datum, correct `seismic_datum_m`, or remove that title if it is wrong."
            raise InputError(path, f"{problem} {remedy}")


def _off_the_stacks(path: Path, stacks: FileStacks) -> InputError:
    """The refusal of a file with no pick on the stacks."""
    problem = f"none of its picks lies within {stacks.grid} and near {stacks.first.file.axis}."
    remedy = "Export it in two-way time, or choose its columns with `{path: FILE, columns: [1, 2, 3]}`."
    if 1 in stacks.grid.shape:
        remedy += " On a 2-D line, two columns are the CDP and the time."
    if stacks.projection:
        remedy += " For x and y in another unit than the stacks', add `map_unit`."
    else:
        remedy += f" Picks by x and y need a map grid. {_NAME_THE_BYTES}"
    return InputError(path, f"{problem} {remedy}")


def _wanted(path: Path, entry: HorizonEntry, in_file: set[str], on_stacks: list[str]) -> list[str]:
    """Those of the names with picks on the stacks that the entry asks for: all, or the one with its `name`."""
    wanted = on_stacks
    if entry.name and len(in_file) > 1:
        named = [entry.name] if entry.name in in_file else [name for name in in_file if bare(name) == bare(entry.name)]
        if not named:
            raise InputError(path, f"holds {', '.join(sorted(in_file)[:20])}, and not {entry.name}. Correct `name`.")
        wanted = [name for name in on_stacks if name in named]
    if len(wanted) > MAX_HORIZONS:
        raise InputError(path, f"holds over {MAX_HORIZONS} horizons. Choose each with `{{path: FILE, name: NAME}}`.")
    return wanted


class _PickSums:
    """The count, sum and sum of squares of the times, in s, at each flat node that has picks."""

    def __init__(self) -> None:
        self.nodes = np.zeros(0, int)
        self.sums = np.zeros((3, 0))

    @classmethod
    def of(cls, parts: Collection["_PickSums"]) -> "_PickSums":
        """The picks of all these parts together."""
        whole = cls()
        whole._join(np.concatenate([part.nodes for part in parts]), np.hstack([part.sums for part in parts]))
        return whole

    def add(self, nodes: np.ndarray, times: np.ndarray) -> None:
        """Takes in one pick at each of these flat nodes."""
        self._join(nodes, np.array([np.ones_like(times), times, times * times]))

    def _join(self, nodes: np.ndarray, sums: np.ndarray) -> None:
        self.nodes, order = np.unique(np.r_[self.nodes, nodes], return_inverse=True)
        self.sums = np.array([np.bincount(order, row) for row in np.hstack([self.sums, sums])])

    def surface(self, path: Path, shape: tuple[int, ...], max_scatter: float) -> np.ndarray:
        """The mean time at each node, with the holes filled. Picks that scatter like several horizons' are refused."""
        count, total, squares = self.sums
        mean = total / count
        scattered = np.mean(squares / count - mean**2 > max_scatter**2)
        if scattered > _MAX_SCATTERED_SHARE:
            problem = (
                f"{scattered:.0%} of its traces have picks at very different times, as if it held several horizons."
            )
            remedy = "Export each to a file of its own, or say which column names them"
            raise InputError(path, f"{problem} {remedy} with `{{path: FILE, name_column: N}}`.")
        time = np.full(shape, np.nan)
        time.flat[self.nodes] = mean
        return fill_holes(time).astype(np.float32)


def _overlap(parts: Collection[_PickSums]) -> bool:
    """Whether they cover the same traces, as horizons do and as lines or patches of one do not."""
    nodes = np.concatenate([part.nodes for part in parts])
    in_smaller_parts = len(nodes) - max(len(part.nodes) for part in parts)
    repeated = len(nodes) - len(np.unique(nodes))
    return repeated > _MIN_OVERLAP * in_smaller_parts
