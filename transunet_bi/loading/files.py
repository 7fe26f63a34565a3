"""Reading and checking everything that a survey file names."""

from collections.abc import Sequence
from pathlib import Path

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.tops import read_tops
from transunet_bi.formats.wavelet import read_wavelet, stated_alignment
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.horizons import check_horizon, load_horizons
from transunet_bi.loading.planned_wells import check_targets, load_planned_well
from transunet_bi.loading.schema import StackEntry, SurveyEntries, WaveletEntry, paths_in
from transunet_bi.loading.seismic import check_amplitudes, open_result_volumes, open_stacks, open_volume, places_only
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.survey_file import read_survey_file
from transunet_bi.loading.velocities import load_velocities
from transunet_bi.loading.velocity_checks import check_gathers_velocities
from transunet_bi.loading.wells import WellLoader
from transunet_bi.physics.wavelet import Wavelet, ricker
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import StackFacts, Survey
from transunet_bi.survey.wells import Wellbore

Choices = dict[str, Sequence[Choice]]
"""How each file or well was read, by its name."""


def load_survey(
    path: Path,
    default_window_ms: tuple[float, float] | None = None,
    earlier_result: Path | None = None,
    *,
    overburden: bool = False,
) -> Survey:
    """Read a survey file and all that it names. One error lists every problem found.

    Args:
        path: The survey file.
        default_window_ms: The two-way times to invert, where the survey file gives none.
        earlier_result: The folder of a result whose low frequencies are to be the background.
        overburden: Read the seismic velocities from time zero, as depth conversion needs them.
    """
    problems = Problems(path)
    folder = path.parent
    entries = read_survey_file(path, problems)
    warnings: list[str] = []

    wells = WellLoader(entries, path, problems, warnings)
    wells.read()
    choices: Choices = {path.name: wells.datum.choices}
    opened = open_stacks(entries, folder, default_window_ms, problems, warnings)
    horizons = _horizons(entries, folder, opened, wells.datum, problems, warnings)
    tops = []
    with problems.noting():
        tops = read_tops(folder / entries.tops.path, entries.tops) if entries.tops else []
    if opened:
        wells.hang(opened, horizons, tops)
    stacks = _stacks_for_wells(opened, list(wells.in_time.values()), problems, warnings)
    if stacks:
        wells.place(stacks)

    facts = _stack_facts(entries, path, opened, problems, choices)
    background = _background(entries, folder, opened, problems)

    velocities = None
    planned_wells = []
    if stacks and wells.can_calibrate:
        stacks = stacks.for_wells(wells.wells)
        with problems.noting():
            warnings += check_gathers_velocities(stacks, wells.wells, wells.datum)
        with problems.noting():
            if entries.velocity:
                headers = places_only(entries.headers)
                velocities = load_velocities(
                    folder, entries.velocity, headers, stacks, wells.wells, overburden, wells.datum, warnings
                )
                choices["velocity"] = velocities.choices
        wells.load_offset_wells(stacks)
        for entry in entries.planned_wells:
            with problems.noting():
                planned, planned_choices = load_planned_well(entry, entries, stacks, path, wells.depth_unit, warnings)
                choices[f"planned well {entry.name}"] = planned_choices
                planned_wells.append(planned)
    problems.raise_any()
    if not (stacks and wells.can_calibrate):
        raise wells.refusal()

    check_targets(entries, horizons, path)
    if entries.tops:
        wells.add_tops(tops, horizons, folder / entries.tops.path)
    check_amplitudes(stacks, [stack.path[0] for stack in entries.stacks])
    choices = _seismic_choices(stacks, background) | choices
    choices |= {f"horizon {horizon.name}": horizon.choices for horizon in horizons}
    choices |= wells.choices
    earlier = open_result_volumes(earlier_result, stacks) if earlier_result else ()
    named_files = [folder / file for file in paths_in(entries)]
    return Survey(
        name=entries.name or path.stem,
        origin=path,
        stacks=stacks.screened(),
        facts=tuple(facts),
        wavelet_is_shared=not any(stack.wavelet for stack in entries.stacks),
        wells=tuple(wells.wells),
        set_aside=tuple(wells.set_aside),
        horizons=tuple(sorted(horizons, key=lambda horizon: horizon.mean)),
        background=tuple(background),
        earlier_result=earlier,
        fractures=entries.fractures,
        velocities=velocities,
        offset_wells=tuple(wells.offset_wells),
        planned_wells=tuple(planned_wells),
        stress=entries.stress,
        rock_types=entries.rock_types,
        seismic_datum=wells.datum.height,
        conditioning=entries.conditioning,
        files=(path, *named_files, *(cube.origin for cube in earlier or background)),
        choices=choices,
        warnings=tuple(warnings),
    )


def _stacks_for_wells(
    opened: FileStacks | None, wells: Sequence[Wellbore], problems: Problems, warnings: list[str]
) -> FileStacks | None:
    """The stacks, ready to be read. Offset gathers need the velocities of a well that is not blind for that."""
    if opened is None or all(well.blind for well in wells):
        return None
    stacks = None
    with problems.noting():
        stacks = opened.for_wells(wells)
        if isinstance(stacks.source, Gathers):
            widest_patch = max(stacks.patches(), key=lambda patch: min(patch.shape))
            warnings += stacks.source.check(widest_patch, stacks.axis)
    return stacks


def _horizons(
    entries: SurveyEntries,
    folder: Path,
    stacks: FileStacks | None,
    datum: SeismicDatum,
    problems: Problems,
    warnings: list[str],
) -> list[Horizon]:
    """The horizons on the grid of the stacks. Without stacks, their files are only checked."""
    horizons: list[Horizon] = []
    for entry in entries.horizons:
        with problems.noting():
            if stacks:
                horizons += load_horizons(folder, entry, stacks, warnings, datum)
            else:
                check_horizon(folder, entry)
    return horizons


def _background(entries: SurveyEntries, folder: Path, stacks: FileStacks | None, problems: Problems) -> list[Cube]:
    """The given volumes of Vp, Vs and density, if there are any."""
    volumes = []
    for file in paths_in(entries.background):
        with problems.noting():
            volumes.append(open_volume(folder / file, places_only(entries.headers), stacks))
    return volumes


def _stack_facts(
    entries: SurveyEntries, survey_path: Path, stacks: FileStacks | None, problems: Problems, choices: Choices
) -> list[StackFacts]:
    """What the survey file says of each stack, or of each angle range of the gathers."""
    interval = stacks.axis.interval if stacks else 0.001
    facts = []
    for stack in entries.stacks:
        with problems.noting():
            wavelet = _wavelet(stack.wavelet or entries.wavelet, survey_path, interval, choices)
            shift_ms, phase_degrees = _alignment(stack, survey_path, choices)
            facts.append(StackFacts(wavelet, stack.azimuth, shift_ms, phase_degrees, str(stack.path[0])))
    if not entries.stacks:
        with problems.noting():
            facts = [StackFacts(_wavelet(entries.wavelet, survey_path, interval, choices))] * len(entries.angles)
    return facts


def _alignment(stack: StackEntry, survey_path: Path, choices: Choices) -> tuple[float | None, float | None]:
    """A stack's `shift_ms` and `phase_degrees`: as given, or else those with which `check` found its own wavelet."""
    is_given = stack.shift_ms is not None or stack.phase_degrees is not None
    path = stack.wavelet.path if stack.wavelet else None
    if is_given or path is None or (stated := stated_alignment(survey_path.parent / path)) is None:
        return stack.shift_ms, stack.phase_degrees
    value = "{:g} ms and {:g}°".format(*stated)
    choice = Choice("shift and rotation of its stack", value, "its header", "shift_ms, phase_degrees")
    choices[path.name] = (*choices[path.name], choice)
    return stated


def _wavelet(entry: WaveletEntry | None, survey_path: Path, interval: float, choices: Choices) -> Wavelet | None:
    """The wavelet of a file or a Ricker wavelet, at `interval` seconds. None leaves it to the ties."""
    if entry and entry.path:
        path = survey_path.parent / entry.path
        wavelet, choices[path.name] = read_wavelet(path, interval, entry.interval_ms, entry.zero_ms)
        return wavelet
    if not (entry and entry.ricker_hz):
        return None
    highest_hz = 0.25 / interval
    if entry.ricker_hz > highest_hz:
        problem = f"`ricker_hz: {entry.ricker_hz:g}` is aliased at {1000 * interval:g} ms."
        raise InputError(survey_path, f"{problem} Give at most {highest_hz:g}, or leave `wavelet` out.")
    return ricker(entry.ricker_hz, interval)


def _seismic_choices(stacks: FileStacks, background: Sequence[Cube]) -> Choices:
    """How each SEG-Y file was read. The first stack gives the map as well."""
    choices: Choices = {cube.file.path.name: cube.choices for cube in (*stacks.source.cubes, *background)}
    choices[stacks.first.file.path.name] = (*stacks.first.choices, stacks.map_choice)
    return choices
