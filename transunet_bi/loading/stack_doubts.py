"""What is doubtful in the stacks' headers, said before a well or a horizon is blamed for it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.units import LENGTHS
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SAME_HEIGHT_M
from transunet_bi.loading.header_bytes import (
    LINE_BYTES,
    MAP_KEY,
    REMEDY,
    described,
    grid_numberings,
    places,
    sample_rows,
)
from transunet_bi.loading.horizons import load_horizons
from transunet_bi.loading.schema import PlacedEntry, SurveyEntries
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.survey.geometry import Grid, MapProjection

_LONGEST_REACH_M = 15_000
"""Of a well from its head."""
_SAME_PLACE_BINS = 3


def check_geometry(cube: Cube, entries: SurveyEntries) -> list[str]:
    """Refuses line numbers and coordinates that the wells show to be misread, or that they cannot be placed by."""
    wells = [*entries.wells, *entries.planned_wells]
    _check_lines(cube, wells)
    if cube.map.doubt:
        cause, remedy = cube.map.doubt
        if cube.index.grid().shape != (1, 1) and any(well.crossline is None or well.deviation for well in wells):
            raise InputError(cube.origin, f"{cause} {remedy}")
        return [f"{cube.origin.name}: {cause} No well is placed by them, but maps and results keep them. {remedy}"]
    if cube.map.projection:
        _check_heads(cube, cube.map.projection, [well for well in wells if well.crossline is None])
    return []


def check_map_for_horizons(stacks: FileStacks, entries: SurveyEntries, folder: Path) -> None:
    """A doubtful map takes the blame for a horizon that cannot be put on it."""
    if stacks.first.map.doubt:
        try:
            for horizon in entries.horizons:
                load_horizons(folder, horizon, stacks, [])
        except InputError:
            raise InputError(stacks.source.origin, " ".join(stacks.first.map.doubt)) from None


def _check_lines(cube: Cube, wells: Sequence[PlacedEntry]) -> None:
    """The head of a deviated well may lie off the seismic, so it is evidence only against a 2-D line with no inline."""
    file, grid, pairs = cube.file, cube.index.grid(), cube.map.pairs
    numbered = [well for well in wells if well.crossline is not None]
    numbered = [x for x in numbered if not x.deviation or (cube.line_bytes[0] is None and x.inline not in (None, 1))]
    given = np.array([(grid.first[0] if w.inline is None else w.inline, w.crossline) for w in numbered]).reshape(-1, 2)
    missed = ~grid.holds(grid.nodes(given))
    most_miss = 2 * missed.sum() > len(missed)
    guessed = cube.line_bytes != LINE_BYTES and not (cube.given.inline or cube.given.crossline)
    no_grid = guessed and pairs and not (cube.map.projection or cube.map.doubt)
    if not (most_miss or no_grid):
        return
    rows, read = sample_rows(file), f"its line numbers ({described(cube.line_bytes)}) give {grid}"
    rows = rows[places(file, rows, pairs).any(1)] if no_grid else rows
    for numbering in grid_numberings(file, rows):
        lines = numbering.lines
        if (lines == cube.lines(rows)).all():
            continue
        margin = np.ptp(lines, axis=0) // 20  # these rows may miss the outermost lines
        if most_miss and ((lines.min(0) - margin <= given) & (given <= lines.max(0) + margin)).all():
            problem = f"{read}, away from the wells. Other bytes number a grid that holds them all"
        elif no_grid and (found := MapProjection.fit(lines, places(file, rows, pairs))) and len(found.bins()) == 2:
            problem = f"{read}, which its coordinates do not follow. Other bytes number a grid that they do"
        else:
            continue
        remedy = f"if those are its lines, give `{numbering.key}`."
        raise InputError(cube.origin, f"{problem}: {remedy} If not, name the present bytes there, and check the wells.")
    as_a_line = cube.line_bytes[0] is None and (given[:, 0] != 1).any()
    if most_miss and (as_a_line or (missed.all() and len(missed) > 1)):
        problem = f"{read}, and {missed.sum()} of {len(missed)} wells lie outside."
        raise InputError(cube.origin, f"{problem} {REMEDY} If they are right, correct the wells' line numbers.")


def _check_heads(cube: Cube, projection: MapProjection, wells: Sequence[PlacedEntry]) -> None:
    wells, grid = [well for well in wells if None not in (well.x, well.y)], cube.index.grid()
    corners = _corners(projection, grid)
    heads = np.array([(well.x, well.y) for well in wells], float).reshape(-1, 2)
    heads *= np.array([LENGTHS[well.map_unit] / projection.unit if well.map_unit else 1 for well in wells])[:, None]
    reach = np.array([_LONGEST_REACH_M / projection.unit * bool(well.deviation) for well in wells])[:, None]
    reach = reach + _SAME_PLACE_BINS * projection.bins(grid.step).max()

    def near(factor: float) -> np.ndarray:
        low, high = factor * corners.min(0), factor * corners.max(0)
        return np.asarray(((low - reach <= heads) & (heads <= high + reach)).all(1))

    if not wells or near(1).any():
        return
    factor = next((10.0**power for power in range(-4, 5) if near(10.0**power).all()), None)
    if factor or len(wells) > 1:
        (west, south), (east, north) = corners.min(0), corners.max(0)
        problem = f"its traces lie within x {west:.0f}-{east:.0f}, y {south:.0f}-{north:.0f}, far from every well."
        problem += f" Its coordinates times {factor:g} would hold them all." if factor else ""
        remedy = f"Correct its scalar with `headers: {{coordinate_scalar: N}}` or its bytes with `{MAP_KEY}`,"
        raise InputError(cube.origin, f"{problem} {remedy} or give the wells' x and y in its projection and unit.")


def _corners(projection: MapProjection, grid: Grid) -> np.ndarray:
    ends = grid.first, grid.last
    return projection.coordinates(np.array([(one[0], other[1]) for one in ends for other in ends]))


def stated_otherwise(cubes: Sequence[Cube], entries: SurveyEntries) -> list[str]:
    """Warnings of a unit, a datum or a map that a stack states and the survey does not take."""
    found, first = list(cubes[0].file.warnings), cubes[0]
    datums = {problem: cube for cube in reversed(cubes) for problem in _datums(cube, entries.seismic_datum)}
    found += [f"{cube.origin.name} {problem}" for problem, cube in datums.items()]
    for cube in cubes[1:]:
        if (
            (ours := first.map.projection)
            and (theirs := cube.map.projection)
            and not (first.map.doubt or cube.map.doubt)
        ):
            grid = first.index.grid()
            apart = np.abs(ours.unit * _corners(ours, grid) - theirs.unit * _corners(theirs, grid)).max()
            if apart > _SAME_PLACE_BINS * ours.unit * ours.bins(grid.step).max():
                problem = f"{cube.origin.name} puts the line numbers of {first.origin.name} up to {apart:.0f} m away."
                found.append(f"{problem} Stacks are matched by those numbers: check that both have one grid and unit.")
    return found


def _datums(cube: Cube, given: float | None) -> Iterator[str]:
    """What to say of a datum that a stack states, where it floats or is not the `given` one."""
    heights, source = cube.file.stated_datum()
    if not len(heights):
        return
    if np.ptp(heights) > SAME_HEIGHT_M:
        problem = f"states a floating datum {source}, from {heights.min():.0f} to {heights.max():.0f} m."
        yield f"{problem} Time zero is taken as level: if it is not, move the stacks to a flat datum."
    elif abs((height := round(float(heights[0]), 1)) - (given or 0)) > SAME_HEIGHT_M:
        other = "none" if given is None else f"{given:g} m"
        problem = f"states a seismic datum of {height:g} m {source}, which is not used: the survey file gives {other}."
        yield f"{problem} If the file is right, give `seismic_datum_m: {height:g}`."
