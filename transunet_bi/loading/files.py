"""Reading and checking everything that a survey file names."""

from collections.abc import Sequence
from pathlib import Path

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.tops import read_tops
from transunet_bi.formats.wavelet import read_wavelet
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.horizons import check_horizon, load_horizons
from transunet_bi.loading.offset_wells import load_offset_well, window_depths
from transunet_bi.loading.placing import place
from transunet_bi.loading.planned_wells import load_planned_well
from transunet_bi.loading.schema import WaveletEntry, paths_in
from transunet_bi.loading.seismic import check_amplitudes, open_result_volumes, open_stacks, open_volume, places_only
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.survey_file import read_survey_file
from transunet_bi.loading.tops import with_tops
from transunet_bi.loading.velocities import load_velocities
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.physics.wavelet import Wavelet, ricker
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import StackFacts, Survey


def load_survey(
    path: Path,
    default_window_ms: tuple[float, float] | None = None,
    earlier_result: Path | None = None,
    *,
    overburden: bool = False,
) -> Survey:
    """Raises one error that lists every problem found. `overburden` reads the velocities from time zero."""
    problems, folder = Problems(path), path.parent
    entries = read_survey_file(path, problems)
    warnings: list[str] = []
    choices: dict[str, Sequence[Choice]] = {}
    unplaced, wells, horizons, wavelets, background = [], [], list[Horizon](), [], []
    read, datum = (
        [files for entry in entries.wells if (files := WellFiles.read(entry, folder, problems))],
        SeismicDatum(),
    )
    with problems.noting():
        datum = SeismicDatum.of(entries, [(x.table_path, x.readings[0]) for x in read if not x.entry.blind])
        choices[path.name] = datum.choices
    for files in read:
        with problems.noting():
            unplaced.append((files.in_time(datum, warnings), files))
    stacks, opened = None, open_stacks(entries, folder, default_window_ms, problems, warnings)
    with problems.noting():
        if opened and any(not well.blind for well, _ in unplaced):
            stacks = opened.for_wells([well for well, _ in unplaced])
            if isinstance(stacks.source, Gathers):
                warnings += stacks.source.check(max(stacks.patches(), key=lambda p: min(p.shape)), stacks.axis)
    for well, files in unplaced:
        with problems.noting():
            if stacks:
                placed = place(well, files, stacks, path, warnings)
                wells.append(files.without_washouts(placed, stacks.axis) if entries.conditioning.washouts else placed)
    for horizon in entries.horizons:
        with problems.noting():
            surfaces, doubts = _horizons(folder, horizon, opened)
            horizons += surfaces
            warnings += doubts
    for own in [stack.wavelet for stack in entries.stacks] or [None] * len(entries.angles):
        with problems.noting():
            wavelets.append(_wavelet(own or entries.wavelet, path, opened.axis.interval if opened else 0.001, choices))
    for volume in paths_in(entries.background):
        with problems.noting():
            background.append(open_volume(folder / volume, places_only(entries.headers), opened))
    velocities, offset_wells, planned_wells, tops = None, [], [], []
    with problems.noting():
        tops = read_tops(folder / entries.tops.path, entries.tops) if entries.tops else []
    if stacks and any(not well.blind for well in wells):
        with problems.noting():
            if entries.velocity:
                headers = places_only(entries.headers)
                velocities = load_velocities(folder, entries.velocity, headers, stacks, wells, overburden)
                choices["velocity"] = velocities.choices
        for offset in entries.offset_wells:
            with problems.noting():
                depths = window_depths(wells, stacks.axis)
                offset_wells.append(
                    load_offset_well(folder, offset, depths, entries.conditioning.washouts, datum.height, warnings)
                )
                choices[f"offset well {offset.name}"] = offset_wells[-1].choices
        unit = "ft" if all(files.las.depth_unit < 1 for _, files in unplaced) else "m"
        for planned in entries.planned_wells:
            with problems.noting():
                found, made = load_planned_well(planned, stacks, path, unit, warnings)
                choices[f"planned well {planned.name}"] = made
                planned_wells.append(found)
    problems.raise_any()
    assert stacks
    if entries.tops:
        units = [(well, files.las.depth_unit) for well, (_, files) in zip(wells, unplaced, strict=True)]
        wells = with_tops(units, tops, horizons, folder / entries.tops.path, warnings)
    check_amplitudes(stacks, [stack.path[0] for stack in entries.stacks])
    choices = {cube.file.path.name: cube.choices for cube in (*stacks.source.cubes, *background)} | choices
    choices[stacks.first.file.path.name] = (*stacks.first.choices, stacks.map_choice)
    choices |= {f"horizon {h.name}": h.choices for h in horizons} | {f"well {w.name}": w.choices for w in wells}
    horizons.sort(key=lambda horizon: horizon.mean)
    earlier = open_result_volumes(earlier_result, stacks) if earlier_result else ()
    given = [(s.azimuth, s.shift_ms, s.phase_degrees, str(s.path[0])) for s in entries.stacks] or [
        (None, None, None, "")
    ] * len(wavelets)
    named = (folder / file for file in paths_in(entries))
    return Survey(
        name=entries.name or path.stem,
        origin=path,
        stacks=stacks,
        facts=tuple(StackFacts(wavelet, *facts) for wavelet, facts in zip(wavelets, given, strict=True)),
        wavelet_is_shared=not any(stack.wavelet for stack in entries.stacks),
        wells=tuple(wells),
        horizons=tuple(horizons),
        background=tuple(background),
        earlier_result=earlier,
        fractures=entries.fractures,
        velocities=velocities,
        offset_wells=tuple(offset_wells),
        planned_wells=tuple(planned_wells),
        stress=entries.stress,
        seismic_datum=datum.height,
        conditioning=entries.conditioning,
        files=(path, *named, *(cube.origin for cube in earlier or background)),
        choices=choices,
        warnings=tuple(warnings),
    )


def _horizons(folder: Path, entry: HorizonEntry, stacks: FileStacks | None) -> tuple[list[Horizon], list[str]]:
    """Those of one file, and the warnings about them."""
    warnings: list[str] = []
    if stacks is None:
        check_horizon(folder, entry)
    return load_horizons(folder, entry, stacks, warnings) if stacks else [], warnings


def _wavelet(
    entry: WaveletEntry | None, survey_path: Path, interval: float, choices: dict[str, Sequence[Choice]]
) -> Wavelet | None:
    if entry and entry.path:
        path = survey_path.parent / entry.path
        wavelet, choices[path.name] = read_wavelet(path, interval, entry.interval_ms, entry.zero_ms)
        return wavelet
    if entry and entry.ricker_hz and entry.ricker_hz > 0.25 / interval:
        problem = f"`ricker_hz: {entry.ricker_hz:g}` is aliased at {1000 * interval:g} ms."
        raise InputError(survey_path, f"{problem} Give at most {0.25 / interval:g}, or leave `wavelet` out.")
    return ricker(entry.ricker_hz, interval) if entry and entry.ricker_hz else None
