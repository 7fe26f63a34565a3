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
from transunet_bi.loading.incidence import FASTEST, Velocity
from transunet_bi.loading.schema import Headers, VelocityEntry
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import Wellbore

_MAX_NODES, _INTERVAL, _BELOW = 2**15, 0.02, 1.0
POSSIBLE_VELOCITY = 1.2, 7.5
"""km/s. Dix's equation gives anything where RMS velocities are noisy."""


def load_velocities(
    folder: Path, entry: VelocityEntry, headers: Headers, stacks: Stacks, wells: Sequence[Wellbore], overburden: bool
) -> SeismicVelocities:
    """Over the window, or with `overburden` from time zero to a second below it."""
    path, is_rms = folder / (entry.rms or entry.interval or ""), entry.rms is not None
    try:
        cube = Cube.open(path, entry.headers.over(headers))
    except HeaderError as error:
        raise InputError(path, f"{error.args[1]} For this file, `headers` goes under `velocity`.") from None
    own, window = cube.file.axis, stacks.axis
    if own.start > window.start + own.interval or own.end < window.end - own.interval:
        remedy = (
            "Give velocities in two-way time, or correct its `interval_ms` or `start_ms` in `velocity: {headers: …}`."
        )
        raise InputError(path, f"holds {own}, not all of {window}. {remedy}")
    nodes = cube.index.grid().between(stacks.grid.first, stacks.grid.last, 1)
    if 0 in nodes.shape or not len(cube.index.within(nodes)):
        problem = f"lies within {cube.index.grid()}, and the stacks within {stacks.grid}."
        raise InputError(
            path,
            f"{problem} Export it with the stacks' line numbers, or name their bytes in `velocity: {{headers: …}}`.",
        )
    nodes = nodes.coarser(math.ceil(math.sqrt(nodes.shape[0] * nodes.shape[1] / _MAX_NODES)))
    factor = Velocity.of([well.time_depth for well in wells if not well.blind], cube, is_rms).factor
    rows = (
        nodes.between((inline, nodes.first[1]), (inline, nodes.last[1])) for inline in nodes.lines()[:, 0, 0].tolist()
    )
    above = math.ceil(max(own.start, 0) / own.interval - 1e-6) * overburden
    if overburden:  # a level RMS velocity above the first sample gives the right depth there
        own = TimeAxis(own.start - above * own.interval, own.interval, own.count + above)
        window = TimeAxis(_INTERVAL / 2, _INTERVAL, math.ceil(min(own.end, window.end + _BELOW) / _INTERVAL))
    parts = np.array([interval_velocities(factor * cube.read(r, own)[0].numpy(), own, is_rms, window) for r in rows])
    if above and not is_rms and np.isfinite(parts).any():  # an interval velocity says nothing of what lies above it
        unknown = window.times < cube.file.axis.start
        parts[..., : unknown.sum()] = np.nanmean(parts[..., : unknown.sum()], (0, 1))
    unit = {1.0: "km/s", 0.001: "m/s"}.get(factor, "ft/s")
    choice = Choice("unit", unit, "it alone fits the wells", "none: export it in m/s")
    return filled_velocities(parts, nodes, window, path, (*cube.choices, choice))


def _axis(window: TimeAxis) -> TimeAxis:
    return TimeAxis(window.start, _INTERVAL, math.ceil((window.end - window.start) / _INTERVAL) + 1)


def interval_velocities(values: np.ndarray, own: TimeAxis, is_rms: bool, window: TimeAxis) -> np.ndarray:
    """From (trace, time) in km/s to the RMS interval velocity of each cell of the window. NaN where there is none."""
    axis = _axis(window)
    edges = (axis.start + axis.interval * (np.arange(axis.count + 1) - 0.5)).clip(own.start, own.end)
    found = np.full((len(values), axis.count), np.nan)
    for row, trace in zip(
        found, np.where((values > 0) & (values < FASTEST), values, np.nan).astype(float), strict=True
    ):
        squares = trace**2
        steps = np.diff(squares * own.times) if is_rms else (squares[1:] + squares[:-1]) / 2 * own.interval  # Dix
        total, known = (
            np.interp(edges, own.times, np.r_[0, np.cumsum(x)]) for x in (np.nan_to_num(steps), np.isfinite(steps))
        )
        usable = np.diff(known) > 1e-3
        if usable.mean() > 0.5:
            mean = np.diff(total) / (own.interval * np.where(usable, np.diff(known), np.nan))
            row[:] = np.sqrt(fill_gaps(mean, axis.times).clip(*np.square(POSSIBLE_VELOCITY)))
    return found


def filled_velocities(
    values: np.ndarray, nodes: Grid, window: TimeAxis, origin: object, choices: tuple[Choice, ...] = ()
) -> SeismicVelocities:
    """From (inline, crossline, time) `interval_velocities`. A node with none takes its nearest neighbour's."""
    holes = np.isnan(values).any(-1)
    if holes.all():
        raise InputError(origin, f"has no positive velocities in {window}. Export it again.")
    nearest = tuple(distance_transform_edt(holes, return_distances=False, return_indices=True))
    return SeismicVelocities(nodes, _axis(window), torch.from_numpy(np.log(values[nearest])).float(), choices)
