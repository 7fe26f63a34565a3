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
"""The furthest that a deviated well may stray from its head."""

_SAME_PLACE_BINS = 3
"""Two places on the map that are within this many trace spacings are taken as one."""


def check_geometry(cube: Cube, entries: SurveyEntries) -> list[str]:
    """Refuses line numbers and coordinates that the wells show to be misread, or that they cannot be placed by."""
    wells = [*entries.wells, *entries.planned_wells]
    _check_lines(cube, wells)
    if cube.map.doubt:
        cause, remedy = cube.map.doubt
        a_well_needs_the_map = any(well.crossline is None or well.deviation for well in wells)
        if a_well_needs_the_map and cube.index.grid().shape != (1, 1):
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
    """Refuses line numbers that most wells miss or that the coordinates do not follow, and names better bytes."""
    file = cube.file
    grid = cube.index.grid()
    pairs = cube.map.pairs
    given = _well_lines(cube, wells)
    missed = ~grid.holds(grid.nodes(given))
    most_miss = 2 * missed.sum() > len(missed)
    bytes_were_guessed = cube.line_bytes != LINE_BYTES and not (cube.given.inline or cube.given.crossline)
    no_grid = bytes_were_guessed and pairs and not (cube.map.projection or cube.map.doubt)
    if not (most_miss or no_grid):
        return
    read = f"its line numbers ({described(cube.line_bytes)}) give {grid}"
    rows = sample_rows(file)
    if no_grid:
        rows = rows[places(file, rows, pairs).any(1)]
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


def _well_lines(cube: Cube, wells: Sequence[PlacedEntry]) -> np.ndarray:
    """(well, 2): the given inline and crossline of each well that can show the stacks' line numbers to be wrong.

    The head of a deviated well may lie off the seismic, so it is evidence only against a 2-D line with no inline.
    """
    first_inline = cube.index.grid().first[0]
    lines = []
    for well in wells:
        belies_a_line = cube.line_bytes[0] is None and well.inline not in (None, 1)
        if well.crossline is not None and (belies_a_line or not well.deviation):
            lines.append((first_inline if well.inline is None else well.inline, well.crossline))
    return np.array(lines).reshape(-1, 2)


def _check_heads(cube: Cube, projection: MapProjection, wells: Sequence[PlacedEntry]) -> None:
    """Refuses coordinates that lie far from every well head, and names a power of ten that would mend them."""
    wells = [well for well in wells if None not in (well.x, well.y)]
    grid = cube.index.grid()
    corners = _corners(projection, grid)
    heads = np.array([(well.x, well.y) for well in wells], float).reshape(-1, 2)
    heads *= np.array([LENGTHS[well.map_unit] / projection.unit if well.map_unit else 1 for well in wells])[:, None]
    reach = np.array([_LONGEST_REACH_M / projection.unit * bool(well.deviation) for well in wells])[:, None]
    reach = reach + _SAME_PLACE_BINS * projection.bins(grid.step).max()

    def near(factor: float) -> np.ndarray:
        """Which heads can reach the survey, if its coordinates are multiplied by `factor`."""
        low = factor * corners.min(0)
        high = factor * corners.max(0)
        return np.asarray(((low - reach <= heads) & (heads <= high + reach)).all(1))

    if not wells or near(1).any():
        return
    factor = next((10.0**power for power in range(-4, 5) if near(10.0**power).all()), None)
    if factor or len(wells) > 1:
        west, south = corners.min(0)
        east, north = corners.max(0)
        problem = f"its traces lie within x {west:.0f}-{east:.0f}, y {south:.0f}-{north:.0f}, far from every well."
        problem += f" Its coordinates times {factor:g} would hold them all." if factor else ""
        remedy = f"Correct its scalar with `headers: {{coordinate_scalar: N}}` or its bytes with `{MAP_KEY}`,"
        raise InputError(cube.origin, f"{problem} {remedy} or give the wells' x and y in its projection and unit.")


def _corners(projection: MapProjection, grid: Grid) -> np.ndarray:
    """(4, 2): the x and y of the corners of a grid."""
    ends = grid.first, grid.last
    return projection.coordinates(np.array([(one[0], other[1]) for one in ends for other in ends]))


def stated_otherwise(cubes: Sequence[Cube], entries: SurveyEntries) -> list[str]:
    """Warnings of a unit, a datum or a map that a stack states and the survey does not take."""
    first = cubes[0]
    warnings = list(first.file.warnings)
    first_to_state = {problem: cube for cube in reversed(cubes) for problem in _datums(cube, entries.seismic_datum)}
    warnings += [f"{cube.origin.name} {problem}" for problem, cube in first_to_state.items()]
    for cube in cubes[1:]:
        if warning := _on_another_map(cube, first):
            warnings.append(warning)
    return warnings


def _on_another_map(cube: Cube, first: Cube) -> str | None:
    """A warning if a stack puts the line numbers of the first elsewhere on the map."""
    ours = first.map.projection
    theirs = cube.map.projection
    if ours is None or theirs is None or first.map.doubt or cube.map.doubt:
        return None
    grid = first.index.grid()
    apart_m = np.abs(ours.unit * _corners(ours, grid) - theirs.unit * _corners(theirs, grid)).max()
    if apart_m <= _SAME_PLACE_BINS * ours.unit * ours.bins(grid.step).max():
        return None
    problem = f"{cube.origin.name} puts the line numbers of {first.origin.name} up to {apart_m:.0f} m away."
    return f"{problem} Stacks are matched by those numbers: check that both have one grid and unit."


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
