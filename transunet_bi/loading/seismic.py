"""Opening the SEG-Y files of a survey, and making stacks of them that match."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import torch

from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.segy import HeaderError, SegyFile
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.schema import GathersEntry, Headers, SurveyEntries
from transunet_bi.loading.stack_doubts import check_geometry, check_map_for_horizons, stated_otherwise
from transunet_bi.loading.stack_files import FileStacks, StackFiles
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.survey.stacks import Stacks

_SHARED_KEYS = {"inline", "crossline", "inline_scalar", "crossline_scalar", "domain"}
"""The keys of the stacks' `headers` that hold for velocities and background volumes too."""


def open_volume(path: Path, headers: Headers, stacks: Stacks | None) -> Cube:
    """A volume that must have every sample of the stacks."""
    cube = _open_companion(path, headers)
    if stacks is None:
        return cube
    if not cube.covers(stacks.axis):
        raise InputError(path, f"holds {cube.file.axis}, not all of {stacks.axis}. Extend it, or narrow `window_ms`.")
    if missing := cube.lacks(stacks.index):
        raise InputError(path, f"lacks {missing} traces of the stacks. Give a volume that has them all.")
    return cube


def places_only(headers: Headers) -> Headers:
    """The stacks' `headers` as they hold for other volumes, which share their line bytes but not their sampling."""
    return Headers(**headers.model_dump(include=_SHARED_KEYS))


def _open_companion(path: Path, headers: Headers) -> Cube:
    """A volume that can have no `headers` of its own, so that no error may offer them."""
    try:
        return Cube.open_beside_stacks(path, headers)
    except HeaderError as error:
        remedy = "Export it again in two-way time, with one start and interval, and its lines at bytes 189 and 193."
        raise InputError(path, f"{error.cause} {remedy}") from None


def open_stacks(
    entries: SurveyEntries, folder: Path, window_ms: tuple[float, float] | None, problems: Problems, warnings: list[str]
) -> FileStacks | None:
    """Those stacks that can be opened, so that wells and horizons are checked even if others cannot.

    `window_ms` holds where the survey file gives none.
    """
    cubes: list[Cube] = []
    for stack in entries.stacks:
        with problems.noting():
            cube = Cube.open([folder / part for part in stack.path], stack.headers.over(entries.headers))
            warnings += _compare_traces(cube, cubes[0]) if cubes else check_geometry(cube, entries)
            cubes.append(cube)
    with problems.noting():
        source: StackFiles | Gathers = StackFiles(tuple(cubes))
        if entries.gathers:
            gathers = Gathers.open(folder, entries.gathers, entries.headers)
            warnings += check_geometry(gathers.cube, entries)
            source = _with_velocity_volume(gathers, entries.gathers, folder, entries.headers)
        if source.cubes:
            warnings += stated_otherwise(source.cubes, entries)
            stacks = FileStacks.of(source, entries.angles, entries.window_ms or window_ms)
            check_map_for_horizons(stacks, entries, folder)
            return stacks
    return None


def _compare_traces(cube: Cube, first: Cube) -> list[str]:
    """Warnings of the traces that a stack or the first one lacks. A stack with none of the first's is refused."""
    name = cube.origin.name
    first_name = first.origin.name
    missing = cube.lacks(first.index)
    if missing == len(first.index):
        problem = f"has no trace in common with {first_name}: {cube.index.grid()} against {first.index.grid()}."
        raise InputError(cube.origin, f"{problem} Check that both are of one survey, and its `headers`.")
    warnings = []
    if missing:
        warnings.append(f"{name} lacks {missing} traces of {first_name}: results are dead there.")
    if surplus := len(cube.index) - len(first.index) + missing:
        warnings.append(f"{first_name} lacks {surplus} traces of {name}: results leave them out.")
    return warnings


def _with_velocity_volume(gathers: Gathers, entry: GathersEntry, folder: Path, headers: Headers) -> Gathers:
    """The gathers with the volume of velocities that their entry names, which must have a trace at each."""
    path = entry.interval_velocity or entry.rms_velocity
    if path is None:
        return gathers
    volume = _open_companion(folder / path, places_only(headers))
    if missing := volume.lacks(gathers.index):
        raise InputError(volume.origin, f"lacks {missing} of the gathers' places. Interpolate it, or leave it out.")
    return replace(gathers, velocity_volume=volume, velocity_is_rms=entry.rms_velocity is not None)


def check_amplitudes(stacks: Stacks, names: Sequence[object]) -> None:
    """Refuses stacks that are dead, and two of those with these `names` that are the same."""
    samples = stacks.sample()
    if not len(samples):
        raise InputError(stacks.source.origin, f"nearly all traces are dead in {stacks.axis}. Check `window_ms`.")
    for one, other in combinations(range(len(names)), 2):
        if stacks.angles[one] != stacks.angles[other] and torch.equal(samples[:, one], samples[:, other]):
            raise InputError(names[other], f"holds the same traces as {names[one]}. Give each its own stack.")


def open_result_volumes(folder: Path, stacks: Stacks) -> tuple[Cube, ...]:
    """E/λ, E and density of an earlier result in time."""
    paths = [folder / f"{name}.sgy" for name in PROPERTIES]
    headers = Headers(format="float32")
    if not all(path.is_file() for path in paths):
        raise InputError(folder, "holds no finished result. Give `background=` the `out` folder of an inversion.")
    if SegyFile.open(paths[0], headers).in_depth:
        raise InputError(folder, "is in depth. Give `background=` the result in time that it was made from.")
    return tuple(open_volume(path, headers, stacks) for path in paths)
