"""Stacks that are read from SEG-Y, and lend their trace headers to the results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.gathers import Gathers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.survey.stacks import WINDOW_LIMITS, Stacks, is_a_window
from transunet_bi.survey.wells import Wellbore


@dataclass(frozen=True, eq=False)
class StackFiles:
    """A file for each angle stack. The first gives the survey its traces and their order."""

    cubes: tuple[Cube, ...]

    @property
    def origin(self) -> Path:
        """The file that a message should name."""
        return self.cubes[0].origin

    @property
    def index(self) -> TraceIndex:
        """The traces of the first stack."""
        return self.cubes[0].index

    def numbers(self, tile: Grid) -> np.ndarray:
        """The place in the first stack's file of each trace in this tile, in file order."""
        return self.index.within(tile).traces()[1]

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """(inline, crossline, stack, time), zero where a stack has no trace."""
        return torch.stack([cube.read(grid, axis) for cube in self.cubes], -2)


@dataclass(frozen=True, eq=False)
class FileStacks(Stacks):
    """Stacks from files of stacks, or from a file of gathers."""

    source: StackFiles | Gathers

    @classmethod
    def of(
        cls,
        source: StackFiles | Gathers,
        angles: tuple[tuple[float, float], ...],
        window_ms: tuple[float, float] | None,
    ) -> Self:
        """With these `angles` in degrees, over `window_ms`, or else over the times that all files have."""
        projection = source.cubes[0].map.projection
        return cls(source, angles, _window(source.cubes, window_ms), source.index.grid(), projection)

    @property
    def first(self) -> Cube:
        """The file of the first stack, or of the gathers."""
        return self.source.cubes[0]

    @property
    def map_choice(self) -> Choice:
        """The record of where the coordinates came from."""
        return self.first.map.choice

    def datums(self, survey: SeismicDatum) -> list[float]:
        """The heights of time zero that another file may state: the survey's, and the one that the stacks state.

        Sea level is not among them where it is only assumed, and the stacks state another.
        """
        stated, _ = self.first.file.stated_datum()
        if not len(stated):
            return [survey.height]
        return [survey.height, float(np.median(stated))] if survey.reason else [float(np.median(stated))]

    def for_wells(self, wells: Sequence[Wellbore]) -> Self:
        """These stacks, with the wells' velocities if they are made from offset gathers.

        Where every one of several wells misses the recorded times, the stacks are the likelier to be wrong.
        """
        own = self.first.file.axis
        if len(wells) > 1 and all(well.time[-1] < own.start or well.time[0] > own.end for well in wells):
            top = min(well.time[0] for well in wells)
            base = max(well.time[-1] for well in wells)
            problem = f"holds {own}, and no well has logs there: they lie within {1000 * top:.0f}-{1000 * base:.0f} ms."
            remedy = "If it is in depth, convert it to time, and if it starts at another time, give"
            remedy += " `headers: {start_ms: MS}`. Otherwise check the unit of all checkshots, and `seismic_datum_m`."
            raise InputError(self.source.origin, f"{problem} {remedy}")
        return replace(self, source=self.source.guided_by(wells)) if isinstance(self.source, Gathers) else self


def map_unit(stacks: Stacks) -> float:
    """Metres in one unit of the coordinates, which need not lie on a grid."""
    assert isinstance(stacks.source, StackFiles | Gathers)
    return stacks.source.cubes[0].file.length_unit


def trace_headers(stacks: Stacks, tile: Grid) -> np.ndarray:
    """The trace headers that results take, in file order."""
    assert isinstance(stacks.source, StackFiles | Gathers)
    return stacks.source.cubes[0].headers(stacks.source.numbers(tile))


def _window(cubes: Sequence[Cube], window_ms: tuple[float, float] | None) -> TimeAxis:
    """The first file's samples within `window_ms`, or else within all files. Each file must have them."""
    own = cubes[0].file.axis
    if window_ms:
        top = window_ms[0] / 1000
        base = window_ms[1] / 1000
    else:
        top = max(cube.file.axis.start for cube in cubes)
        base = min(cube.file.axis.end for cube in cubes)
    start = math.ceil((top - own.start) / own.interval - 1e-6)
    stop = math.floor((base - own.start) / own.interval + 1e-6) + 1
    axis = TimeAxis(own.start + start * own.interval, own.interval, stop - start)
    for cube in cubes:
        path = cube.origin
        theirs = cube.file.axis
        if theirs.interval != own.interval:
            problem = f"is sampled at {1000 * theirs.interval:g} ms and the first stack at {1000 * own.interval:g} ms."
            raise InputError(path, f"{problem} Resample it, or correct its header with `headers: {{interval_ms: MS}}`.")
        if not window_ms and (theirs.start > own.end or theirs.end < own.start):
            problem = f"holds {theirs} and the first stack {own}."
            raise InputError(path, f"{problem} If its header is wrong, give it `headers: {{start_ms: MS}}`.")
        if window_ms and not cube.covers(axis):
            remedy = (
                "Set `window_ms` to times that all stacks have, or correct its start with `headers: {start_ms: MS}`."
            )
            raise InputError(path, f"holds {theirs}, not all of {axis}. {remedy}")
    if not is_a_window(axis):
        problem = f"the window {axis} has {axis.count} samples."
        raise InputError(cubes[0].file.path, f"{problem} Set `window_ms` to {WINDOW_LIMITS}.")
    return axis
