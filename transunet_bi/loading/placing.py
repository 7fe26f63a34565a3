"""Putting a well on the seismic: its head, and its path through the traces."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import Deviation
from transunet_bi.formats.units import LENGTHS
from transunet_bi.loading.map_units import map_scale
from transunet_bi.loading.schema import PlacedEntry
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.survey.geometry import Grid, MapProjection
from transunet_bi.survey.set_aside import CannotTie, Lack
from transunet_bi.survey.wells import Wellbore

_REACH = 5
"""Traces. A path that runs this near to the edge of the seismic, or through a hole in it, takes the nearest trace."""
_VERTICAL_REACH = 2
"""Traces. A vertical well on a dead trace, or in a small hole, is tied to a live trace this near."""
_NEAR_PATH = 3
"""Traces. A given place this near to a path with its own coordinates is a point on it, and need not be its head."""
_WIDEST_BIN_M = 50
"""A path that stays this near to its head may be put on one trace."""
_BESIDE_A_LINE = 10
"""Trace spacings. A place this far to the side of a 2-D line is still projected onto it."""


class OutsideSurvey(Exception):
    """No part of a well lies within the outline of the stacks. The message says where it is."""


def place(well: Wellbore, files: WellFiles, stacks: FileStacks, survey_path: Path, warnings: list[str]) -> Wellbore:
    """The well on its traces. Raises `CannotTie` where it has no live trace, or too little log on them.

    Logs are dropped where the path leaves the live traces. Beyond the window, the well keeps its last trace.
    """
    grid = stacks.grid
    lines, reason = path_lines(files.entry, files.deviation, well.depth, stacks, survey_path, warnings)
    _require_logs(well, files, stacks)
    in_window = (stacks.axis.start <= well.time) & (well.time <= stacks.axis.end)
    logged = in_window & np.isfinite(well.ln_elastic).all(0)
    nodes = grid.nodes(lines)
    path = np.zeros(lines.shape, int)
    moved = np.zeros(len(lines))
    path[logged], moved[logged] = _nearest_live(nodes[logged], stacks)
    vertical_reach = _VERTICAL_REACH if _within_outline(nodes[0], stacks) else 0
    reach = _REACH if files.deviation else vertical_reach
    kept = logged & (moved <= reach)
    if not kept.any():
        raise CannotTie(Lack.LIVE_TRACE, _why_dead(nodes[logged][logged.sum() // 2], stacks))

    path = _carried_on(path, kept)
    inline, crossline = path[kept][kept.sum() // 2].tolist()
    traces = len(np.unique(path, axis=0))
    where = f"inline {inline}, crossline {crossline}" + (f", along {traces} traces" if traces > 1 else "")
    off = logged & ~kept
    placed = replace(
        well,
        ln_elastic=np.where(off, np.nan, well.ln_elastic),
        path=path,
        lines=(inline, crossline),
        repairs=well.repairs | {"beside_the_seismic": int((moved[kept] > 0).sum()), "off_the_seismic": int(off.sum())},
        choices=(*well.choices, Choice("place", where, reason, "inline, crossline, x, y, deviation")),
    )
    _require_logs(placed, files, stacks)
    return placed


def lines_on_the_survey(lines: np.ndarray, stacks: FileStacks) -> np.ndarray:
    """From the (sample, 2) fractional line numbers of a path to those of the nearest nodes, live or not.

    Off the survey, a path keeps the node at which it enters or leaves. Raises `OutsideSurvey` if all of it is off.
    """
    grid = stacks.grid
    nodes = grid.nodes(lines)
    on_grid = grid.holds(nodes)
    if not any(_within_outline(node, stacks) for node in np.unique(nodes[on_grid], axis=0)):
        if np.isnan(lines[-1]).any():
            raise OutsideSurvey("not on the 2-D line")
        raise OutsideSurvey("at inline {:.0f}, crossline {:.0f}, outside the survey".format(*lines[-1]))
    return _carried_on(grid.first + nodes * grid.step, on_grid)


def _carried_on(path: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """A (sample, 2) path in which each sample that is not `kept` has the place of the next that is, or of the last."""
    samples = np.flatnonzero(kept)
    following = np.searchsorted(samples, np.arange(len(path))).clip(max=len(samples) - 1)
    return path[samples[following]]


def _within_outline(node: np.ndarray, stacks: FileStacks) -> bool:
    """Whether a node has a trace, or traces on both sides along its inline or crossline, as a platform hole has."""
    grid = stacks.grid
    if not grid.holds(node):
        return False
    inline, crossline = (grid.first + node * grid.step).tolist()
    along_inline = grid.between((inline, grid.first[1]), (inline, grid.last[1]))
    along_crossline = grid.between((grid.first[0], crossline), (grid.last[0], crossline))
    for line in (along_inline, along_crossline):
        traces = stacks.index.within(line)
        if len(traces) and (inline, crossline) in grid.between(*traces.bounds()):
            return True
    return False


def _nearest_live(nodes: np.ndarray, stacks: FileStacks) -> tuple[np.ndarray, np.ndarray]:
    """The line numbers of the live trace that is nearest to each node, and how many traces away it is."""
    grid = stacks.grid
    distinct, order = np.unique(nodes, axis=0, return_inverse=True)
    found = np.zeros(distinct.shape, int)
    away = np.full(len(distinct), np.inf)
    for number, lines in enumerate(grid.first + distinct * grid.step):
        around = grid.around(tuple(lines), _REACH)
        live = around.lines()[stacks.read(around)[1].numpy()] if min(around.shape) else []
        if len(live):
            distance = np.linalg.norm((live - lines) / grid.step, axis=1)
            found[number] = live[distance.argmin()]
            away[number] = distance.min()
    return found[order.ravel()], away[order.ravel()]


def _why_dead(node: np.ndarray, stacks: FileStacks) -> str:
    """Why a well at this node has no live trace. Where only some stacks are silent, the first of them is named."""
    grid = stacks.grid
    if not grid.holds(node):
        return f"Its logs in the window lie outside {grid}. Check its place and its path."
    inline, crossline = (grid.first + node * grid.step).tolist()
    where = f"at inline {inline}, crossline {crossline}"
    cubes = stacks.source.cubes
    silent = [cube for cube in cubes if not cube.read(grid.around((inline, crossline)), stacks.axis).any()]
    if 0 < len(silent) < len(cubes):
        problem = f"{silent[0].file.path.name} is silent {where}, where other stacks are not."
        return f"{problem} If it is cut short or empty, copy or export it again."
    return f"The stacks are dead {where} and around it. If there is no hole in the survey there, correct its place."


def _require_logs(well: Wellbore, files: WellFiles, stacks: FileStacks) -> None:
    """Raises `CannotTie` for a well with too little log in the window."""
    if problem := well.too_short_in(stacks.axis):
        remedy = f"If it should have more, check {files.table_path.name} and `window_ms`."
        raise CannotTie(Lack.LOG_LENGTH, f"It {problem} {remedy}")


def path_lines(
    entry: PlacedEntry,
    deviation: Deviation | None,
    depth: np.ndarray,
    stacks: FileStacks,
    source: Path,
    warnings: list[str],
) -> tuple[np.ndarray, str]:
    """The (depth sample, 2) fractional line numbers of a well at these measured depths, and the reason for them.

    `source` is the survey file, which errors name.
    """
    projection = stacks.projection
    grid = stacks.grid
    given = _given_lines(entry, grid, source)
    if given is not None and deviation is None:
        return np.tile(given, (len(depth), 1)), GIVEN
    if grid.shape == (1, 1):
        only_trace = np.array(grid.first, float) if given is None else given
        return np.tile(only_trace, (len(depth), 1)), "the only trace"
    if projection is None:
        return _without_a_map(entry, deviation, given, depth, source, warnings), f"{GIVEN}; there is no map grid"

    head = None if given is None else projection.coordinates(given)
    if head is None and None not in (entry.x, entry.y):
        scale = LENGTHS[entry.map_unit] / projection.unit if entry.map_unit else 1
        head = np.array([entry.x, entry.y]) * scale
    if deviation is None:
        assert head is not None
        places = np.tile(head, (len(depth), 1))
        return projection.lines(places, reach=_BESIDE_A_LINE), "its x and y, on the stacks' map grid"

    if deviation.aimless and _reach(deviation, depth) > _WIDEST_BIN_M:
        problem = f"the path of well {entry.name} has no azimuth and no x and y, so it cannot be put on the map."
        remedy = "Add them, or give `deviation: {path: FILE, columns: [MD, INC, AZIMUTH]}`."
        raise InputError(source, f"{problem} {remedy}")
    if deviation.head is not None:
        from_the_head = np.linspace(0, depth[-1], 2000)
        places = _on_the_map(entry, deviation, np.r_[depth, from_the_head], projection, grid)
        spacing = np.linalg.norm(projection.matrix * np.array(grid.step)[:, None], axis=1).max()
        apart = 0.0 if head is None else np.linalg.norm(places - head, axis=1).min()
        if deviation.tied_in or apart < _NEAR_PATH * spacing:
            return projection.lines(places[: len(depth)], reach=_BESIDE_A_LINE), "the coordinates of its path"
        problem = f"Well {entry.name} is placed {apart * projection.unit:.0f} m from the coordinates in its path"
        warnings.append(f"{problem}, which are not used. They may be in another map system; if not, drop its place.")
    if head is None:
        raise InputError(source, f"the path of well {entry.name} has no coordinates. Give its head as `x` and `y`.")
    places = head + deviation.at(depth)[:2].T / projection.unit
    return projection.lines(places, reach=_BESIDE_A_LINE), "its path, from a head at the given place"


def _given_lines(entry: PlacedEntry, grid: Grid, source: Path) -> np.ndarray | None:
    """The inline and crossline that the survey file gives to a well's head. A 2-D line needs only the second."""
    if entry.crossline is None:
        return None
    if entry.inline is None and grid.shape[0] > 1:
        raise InputError(source, f"well {entry.name} has no `inline`, and the survey is 3-D. Add it.")
    inline = grid.first[0] if entry.inline is None else entry.inline
    return np.array([inline, entry.crossline], float)


def _reach(deviation: Deviation, depth: np.ndarray) -> float:
    """The furthest that a path goes from its head at these measured depths, in horizontal metres."""
    return float(np.linalg.norm(deviation.at(depth)[:2], axis=0).max())


def _on_the_map(
    entry: PlacedEntry, deviation: Deviation, depth: np.ndarray, projection: MapProjection, grid: Grid
) -> np.ndarray:
    """(depth, 2): x and y at these measured depths by the path's own coordinates, in the unit of the stacks' map."""
    assert deviation.head is not None
    places = deviation.head + deviation.at(depth)[:2].T / (deviation.map_unit or projection.unit)
    given = bool(entry.deviation and entry.deviation.map_unit)
    return places * map_scale(places, deviation.map_unit, given, projection, grid)


def _without_a_map(
    entry: PlacedEntry,
    deviation: Deviation | None,
    given: np.ndarray | None,
    depth: np.ndarray,
    source: Path,
    warnings: list[str],
) -> np.ndarray:
    """The line numbers of a well where the stacks have no coordinates: it stays on its `given` trace."""
    remedy = "Name the coordinate bytes with `headers: {x: BYTE, y: BYTE}`"
    if given is None or deviation is None:
        problem = f"well {entry.name} is placed on the map, but the stacks have no map grid."
        raise InputError(source, f"{problem} {remedy}, or give the well `inline` and `crossline`.")
    if (reach := _reach(deviation, depth)) > _WIDEST_BIN_M:
        problem = f"Well {entry.name} strays {reach:.0f} m from its head, but the stacks have no map grid"
        warnings.append(f"{problem}, so all of it is put on one trace. {remedy}, or give the trace at its target.")
    return np.tile(given, (len(depth), 1))
