"""Opening the SEG-Y files of a survey, and making stacks of them that match."""

from collections.abc import Sequence
from contextlib import suppress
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


def open_volume(path: Path, headers: Headers, stacks: Stacks | None) -> Cube:
    """A volume that must have every sample of the stacks."""
    cube = _open_companion(path, headers)
    if stacks and not cube.covers(stacks.axis):
        raise InputError(path, f"holds {cube.file.axis}, not all of {stacks.axis}. Extend it, or narrow `window_ms`.")
    if stacks and (missing := cube.lacks(stacks.index)):
        raise InputError(path, f"lacks {missing} traces of the stacks. Give a volume that has them all.")
    return cube


def places_only(headers: Headers) -> Headers:
    """Other volumes share the stacks' header bytes, but need not share their sampling."""
    return Headers(inline=headers.inline, crossline=headers.crossline, domain=headers.domain)


def _open_companion(path: Path, headers: Headers) -> Cube:
    """A volume with no `headers` of its own. Where the stacks' line bytes do not suit it, the usual ones are tried."""
    if headers.inline or headers.crossline:
        with suppress(HeaderError):
            return Cube.open(path, headers)
    try:
        return Cube.open(path, headers.model_copy(update={"inline": None, "crossline": None}))
    except HeaderError as error:
        remedy = "Export it again in two-way time, with one start and interval, and its lines at bytes 189 and 193."
        raise InputError(path, f"{error.cause} {remedy}") from None


def open_stacks(
    entries: SurveyEntries, folder: Path, window_ms: tuple[float, float] | None, problems: Problems, warnings: list[str]
) -> FileStacks | None:
    """Those stacks that can be opened, so that wells and horizons are checked even if others cannot."""
    cubes, headers, window_ms = list[Cube](), entries.headers, entries.window_ms or window_ms
    for stack in entries.stacks:
        with problems.noting():
            cube = Cube.open([folder / part for part in stack.path], stack.headers.over(headers))
            warnings += [] if cubes else check_geometry(cube, entries)
            first = cubes[0] if cubes else cube
            missing, name = cube.lacks(first.index) if cubes else 0, first.file.path.name
            if missing == len(first.index):
                problem = f"has no trace in common with {name}: {cube.index.grid()} against {first.index.grid()}."
                raise InputError(cube.file.path, f"{problem} Check that both are of one survey, and its `headers`.")
            if missing:
                warnings.append(f"{cube.file.path.name} lacks {missing} traces of {name}: results are dead there.")
            if surplus := len(cube.index) - len(first.index) + missing:
                warnings.append(f"{name} lacks {surplus} traces of {cube.file.path.name}: results leave them out.")
            cubes.append(cube)
    with problems.noting():
        source: StackFiles | Gathers = StackFiles(tuple(cubes))
        if entries.gathers:
            gathers = Gathers.open(folder, entries.gathers, headers)
            warnings += check_geometry(gathers.cube, entries)
            source = _with_velocity_volume(gathers, entries.gathers, folder, headers)
        if source.cubes:
            warnings += stated_otherwise(source.cubes, entries)
            stacks = FileStacks.of(source, entries.angles, window_ms)
            check_map_for_horizons(stacks, entries, folder)
            return stacks
    return None


def _with_velocity_volume(gathers: Gathers, entry: GathersEntry, folder: Path, headers: Headers) -> Gathers:
    path = entry.interval_velocity or entry.rms_velocity
    volume = _open_companion(folder / path, places_only(headers)) if path else None
    if volume and (missing := volume.lacks(gathers.index)):
        raise InputError(volume.file.path, f"lacks {missing} of the gathers' places. Interpolate it, or leave it out.")
    return replace(gathers, velocity_volume=volume, velocity_is_rms=entry.rms_velocity is not None)


def check_amplitudes(stacks: Stacks, names: Sequence[object]) -> None:
    """Refuses stacks that are dead, and two of those with these `names` that are the same."""
    samples = stacks.sample()
    if not len(samples):
        raise InputError(stacks.source.origin, f"nearly all traces are dead in {stacks.axis}. Check `window_ms`.")
    for a, b in combinations(range(len(names)), 2):
        if stacks.angles[a] != stacks.angles[b] and torch.equal(samples[:, a], samples[:, b]):
            raise InputError(names[b], f"holds the same traces as {names[a]}. Give each its own stack.")


def open_result_volumes(folder: Path, stacks: Stacks) -> tuple[Cube, ...]:
    """E/λ, E and density of an earlier result."""
    paths = [folder / f"{name}.sgy" for name in PROPERTIES]
    if not all(path.is_file() for path in paths):
        raise InputError(folder, "holds no finished result. Give `background=` the `out` folder of an inversion.")
    if SegyFile.open(paths[0], Headers(format="float32")).in_depth:
        raise InputError(folder, "is in depth. Give `background=` the result in time that it was made from.")
    return tuple(open_volume(path, Headers(format="float32"), stacks) for path in paths)
