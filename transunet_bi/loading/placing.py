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
from transunet_bi.survey.wells import Wellbore

_REACH = 5
"""Traces. A path that runs this near to the edge of the seismic, or through a hole in it, takes the nearest trace."""
_NEAR_PATH = 3
"""Traces. A given place this near to a path with its own coordinates is a point on it, and need not be its head."""
_WIDEST_BIN_M = 50


def place(well: Wellbore, files: WellFiles, stacks: FileStacks, survey_path: Path, warnings: list[str]) -> Wellbore:
    """Logs are dropped where the path leaves the live traces. Beyond the window, it keeps its last trace."""
    grid, axis = stacks.grid, stacks.axis
    inside = np.isfinite(well.ln_elastic).all(0) & (axis.start <= well.time) & (well.time <= axis.end)
    _require_logs(well, files, stacks)
    lines, reason = path_lines(files.entry, files.deviation, well.depth, stacks, survey_path, warnings)
    path, kept, moved = np.zeros(lines.shape, int), inside.copy(), np.zeros(len(lines))
    path[inside], moved[inside] = _nearest_live(grid.nodes(lines[inside]), stacks)
    kept &= moved <= (_REACH if files.deviation else 0)
    if not kept.any():
        middle = lines[inside][inside.sum() // 2]
        _blame_a_stack(stacks, grid.nodes(middle), well.name)
        where = "at inline {:.0f}, crossline {:.0f}, where there is no live trace".format(*middle)
        problem = f"well {well.name} is {'not on the 2-D line' if np.isnan(middle).any() else where}."
        remedy = "Check its place and its path" if files.deviation else "Correct its place"
        raise InputError(survey_path, f"{problem} The stacks lie within {grid}. {remedy}.")
    samples = np.flatnonzero(kept)
    path = path[samples[np.searchsorted(samples, np.arange(len(path))).clip(max=len(samples) - 1)]]
    (inline, crossline), off = path[samples[len(samples) // 2]].tolist(), inside & ~kept
    traces = len(np.unique(path, axis=0))
    where = f"inline {inline}, crossline {crossline}" + (f", along {traces} traces" if traces > 1 else "")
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


def _nearest_live(nodes: np.ndarray, stacks: FileStacks) -> tuple[np.ndarray, np.ndarray]:
    """The line numbers of the live trace that is nearest to each node, and how many traces away it is."""
    grid = stacks.grid
    distinct, order = np.unique(nodes, axis=0, return_inverse=True)
    found, away = np.zeros(distinct.shape, int), np.full(len(distinct), np.inf)
    for number, lines in enumerate(grid.first + distinct * grid.step):
        around = grid.around(tuple(lines), _REACH)
        live = around.lines()[stacks.read(around)[1].numpy()] if min(around.shape) else []
        if len(live):
            distance = np.linalg.norm((live - lines) / grid.step, axis=1)
            found[number], away[number] = live[distance.argmin()], distance.min()
    return found[order.ravel()], away[order.ravel()]


def _blame_a_stack(stacks: FileStacks, node: np.ndarray, well: str) -> None:
    """Where only some stacks are silent at a well, the fault is theirs."""
    inline, crossline = (stacks.grid.first + node * stacks.grid.step).clip(-(2**31), 2**31).tolist()
    place, cubes = Grid((inline, crossline), (1, 1), (1, 1)), stacks.source.cubes
    silent = [cube for cube in cubes if not cube.read(place, stacks.axis).any()]
    if 0 < len(silent) < len(cubes):
        problem = f"has no live trace at well {well}, where other stacks have one."
        raise InputError(silent[0].file.path, f"{problem} It may be cut short or empty: copy or export it again.")


def _require_logs(well: Wellbore, files: WellFiles, stacks: FileStacks) -> None:
    if problem := well.too_short_in(stacks.axis):
        remedy = f"Check {files.table_path.name} and `window_ms`, or drop the well."
        raise InputError(files.las.path, f"well {well.name} {problem} {remedy}")


def path_lines(
    entry: PlacedEntry,
    deviation: Deviation | None,
    depth: np.ndarray,
    stacks: FileStacks,
    source: Path,
    warnings: list[str],
) -> tuple[np.ndarray, str]:
    """Fractional line numbers (depth sample, 2), and the reason for them."""
    projection, grid, given = stacks.projection, stacks.grid, None
    if entry.crossline is not None:
        if entry.inline is None and grid.shape[0] > 1:
            raise InputError(source, f"well {entry.name} has no `inline`, and the survey is 3-D. Add it.")
        given = np.array([grid.first[0] if entry.inline is None else entry.inline, entry.crossline], float)
        if deviation is None:
            return np.tile(given, (len(depth), 1)), GIVEN
    if grid.shape == (1, 1):
        return np.tile(np.array(grid.first, float) if given is None else given, (len(depth), 1)), "the only trace"
    if projection is None:
        return _without_a_map(entry, deviation, given, depth, source, warnings), f"{GIVEN}; there is no map grid"
    if deviation and deviation.aimless and _reach(deviation, depth) > _WIDEST_BIN_M:
        problem = f"the path of well {entry.name} has no azimuth and no x and y, so it cannot be put on the map."
        raise InputError(
            source, f"{problem} Add them, or give `deviation: {{path: FILE, columns: [MD, INC, AZIMUTH]}}`."
        )
    head = projection.coordinates(given) if given is not None else None
    if head is None and None not in (entry.x, entry.y):
        head = np.array([entry.x, entry.y]) * (LENGTHS[entry.map_unit] / projection.unit if entry.map_unit else 1)
    reason, offsets = "its x and y, on the stacks' map grid", np.zeros((len(depth), 2))
    if deviation:
        reason, offsets = "its path, from a head at the given place", deviation.at(depth)[:2].T / projection.unit
        if deviation.head is not None:
            whole = _on_the_map(entry, deviation, np.r_[depth, np.linspace(0, depth[-1], 2000)], projection, grid)
            spacing = np.linalg.norm(projection.matrix * np.array(grid.step)[:, None], axis=1).max()
            apart = 0.0 if head is None else np.linalg.norm(whole - head, axis=1).min()
            if deviation.tied_in or apart < _NEAR_PATH * spacing:
                return projection.lines(whole[: len(depth)], reach=10), "the coordinates of its path"
            problem = f"Well {entry.name} is placed {apart * projection.unit:.0f} m from the coordinates in its path"
            warnings.append(
                f"{problem}, which are not used. They may be in another map system; if not, drop its place."
            )
    if head is None:
        raise InputError(source, f"the path of well {entry.name} has no coordinates. Give its head as `x` and `y`.")
    return projection.lines(head + offsets, reach=10), reason


def _reach(deviation: Deviation, depth: np.ndarray) -> float:
    return float(np.linalg.norm(deviation.at(depth)[:2], axis=0).max())


def _on_the_map(
    entry: PlacedEntry, deviation: Deviation, depth: np.ndarray, projection: MapProjection, grid: Grid
) -> np.ndarray:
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
    """A path still gives vertical depth, and the well stays on its given trace."""
    remedy = "Name the coordinate bytes with `headers: {x: BYTE, y: BYTE}`"
    if given is None or deviation is None:
        problem = f"well {entry.name} is placed on the map, but the stacks have no map grid."
        raise InputError(source, f"{problem} {remedy}, or give the well `inline` and `crossline`.")
    if (reach := _reach(deviation, depth)) > _WIDEST_BIN_M:
        problem = f"Well {entry.name} strays {reach:.0f} m from its head, but the stacks have no map grid"
        warnings.append(f"{problem}, so all of it is put on one trace. {remedy}, or give the trace at its target.")
    return np.tile(given, (len(depth), 1))
