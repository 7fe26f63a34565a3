"""From a volume of RMS or interval velocities, on any grid, to interval velocities over the window."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import HeaderError
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.dix import CELL, cell_axis, interval_velocities
from transunet_bi.loading.incidence import Velocity
from transunet_bi.loading.schema import Headers, VelocityEntry
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.velocity_checks import check_against_stacks, check_against_wells
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import Wellbore

_MAX_NODES = 2**15
"""A volume with more traces over the survey is thinned, so that its memory does not grow with the survey."""
_BELOW_THE_WINDOW = 1.0
"""How far in s below the window the overburden's velocities go on."""


def load_velocities(
    folder: Path,
    entry: VelocityEntry,
    headers: Headers,
    stacks: FileStacks,
    wells: Sequence[Wellbore],
    overburden: bool,
    datum: SeismicDatum,
    warnings: list[str],
) -> SeismicVelocities:
    """Over the window, or with `overburden` from time zero to a second below it.

    The volume is checked against the stacks, their `datum` and the wells that are not blind.
    """
    cube = _open(folder, entry, headers, stacks, datum, warnings)
    velocity = Velocity.of([well.time_depth for well in wells if not well.blind], cube, entry.rms is not None)
    unit = Choice("unit", velocity.unit, "it alone fits the wells", "none: export it in m/s")
    choices = (*cube.choices, unit, *check_against_wells(velocity, wells, warnings))
    return _read(cube, velocity, stacks, overburden, choices)


def overburden_velocities(
    folder: Path,
    entry: VelocityEntry,
    headers: Headers,
    stacks: FileStacks,
    curves: Sequence[np.ndarray],
    datum: SeismicDatum,
) -> SeismicVelocities:
    """From time zero down, for wells that have no times yet. Rough (2, sample) time-depth `curves` give the unit."""
    cube = _open(folder, entry, headers, stacks, datum, [])
    return _read(cube, Velocity.of(curves, cube, entry.rms is not None), stacks, overburden=True)


def _open(
    folder: Path, entry: VelocityEntry, headers: Headers, stacks: FileStacks, datum: SeismicDatum, warnings: list[str]
) -> Cube:
    """The volume, checked against the stacks and their `datum`."""
    path = folder / (entry.rms or entry.interval or "")
    is_rms = entry.rms is not None
    try:
        cube = Cube.open_beside_stacks(path, headers, entry.headers)
        warnings += check_against_stacks(cube, is_rms, stacks, datum)
    except HeaderError as error:
        raise InputError(path, f"{error.args[1]} For this file, `headers` goes under `velocity`.") from None
    _require_window(cube, stacks.axis)
    _nodes_over(cube, stacks.grid)  # refuses a volume that lies elsewhere
    return cube


def _read(
    cube: Cube, velocity: Velocity, stacks: FileStacks, overburden: bool, choices: tuple[Choice, ...] = ()
) -> SeismicVelocities:
    """Interval velocities from the volume, whose kind and unit `velocity` has."""
    nodes = _nodes_over(cube, stacks.grid)
    is_rms = velocity.volume_is_rms
    own = cube.file.axis
    window = stacks.axis
    added = 0
    if overburden:  # a level RMS velocity above the first sample gives the right depth there
        added = math.ceil(max(own.start, 0) / own.interval - 1e-6)
        own = TimeAxis(own.start - added * own.interval, own.interval, own.count + added)
        window = TimeAxis(CELL / 2, CELL, math.ceil(min(own.end, window.end + _BELOW_THE_WINDOW) / CELL))
    inlines = []
    for inline in nodes.lines()[:, 0, 0].tolist():
        row = nodes.between((inline, nodes.first[1]), (inline, nodes.last[1]))
        traces = velocity.factor * cube.read(row, own)[0].numpy()
        inlines.append(interval_velocities(traces, own, is_rms, window))
    values = np.array(inlines)
    if added and not is_rms and np.isfinite(values).any():  # an interval velocity says nothing of what lies above it
        above = slice(np.count_nonzero(window.times < cube.file.axis.start))
        values[..., above] = np.nanmean(values[..., above], (0, 1))
    return filled_velocities(values, nodes, window, cube.origin, choices)


def _require_window(cube: Cube, window: TimeAxis) -> None:
    """Refuses velocities that miss the window by more than one of their samples."""
    own = cube.file.axis
    if own.start > window.start + own.interval or own.end < window.end - own.interval:
        remedy = "Give velocities in two-way time, or correct its `interval_ms` or `start_ms`"
        raise InputError(cube.origin, f"holds {own}, not all of {window}. {remedy} in `velocity: {{headers: …}}`.")


def _nodes_over(cube: Cube, grid: Grid) -> Grid:
    """The volume's nodes over the stacks' `grid` and one more on each side, thinned to `_MAX_NODES`."""
    nodes = cube.index.grid().between(grid.first, grid.last, 1)
    if 0 in nodes.shape or not len(cube.index.within(nodes)):
        problem = f"lies within {cube.index.grid()}, and the stacks within {grid}."
        remedy = "Export it with the stacks' line numbers, or name their bytes in `velocity: {headers: …}`."
        raise InputError(cube.origin, f"{problem} {remedy}")
    return nodes.coarser(math.ceil(math.sqrt(nodes.shape[0] * nodes.shape[1] / _MAX_NODES)))


def filled_velocities(
    values: np.ndarray, nodes: Grid, window: TimeAxis, origin: object, choices: tuple[Choice, ...] = ()
) -> SeismicVelocities:
    """From (inline, crossline, time) `interval_velocities`. A node with none takes its nearest neighbour's."""
    holes = np.isnan(values).any(-1)
    if holes.all():
        raise InputError(origin, f"has no positive velocities in {window}. Export it again.")
    nearest = tuple(distance_transform_edt(holes, return_distances=False, return_indices=True))
    ln_interval = torch.from_numpy(np.log(values[nearest])).float()
    return SeismicVelocities(nodes, cell_axis(window), ln_interval, choices)
