"""The wells of a survey file. Each is tied if it can be, and otherwise gives what it has."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.tops import Top
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.hanging import Guide, LooseSonic, middle_node
from transunet_bi.loading.offset_wells import as_offset_well, load_offset_well, window_depths
from transunet_bi.loading.placing import OutsideSurvey, lines_on_the_survey, path_lines, place
from transunet_bi.loading.schema import SurveyEntries
from transunet_bi.loading.seismic import places_only
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.tops import tops_on_horizons, with_tops
from transunet_bi.loading.velocities import overburden_velocities
from transunet_bi.loading.well_checks import agrees_with_tied_wells
from transunet_bi.loading.well_curves import with_curves_on_the_seismic
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.physics.spectra import unbroken
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.set_aside import CannotTie, Lack, SetAsideWell, no_well_can_calibrate
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import SHORTEST_LOG, OffsetWell, Wellbore, all_three


@dataclass(eq=False)
class WellLoader:
    """Takes the wells through `read`, `hang`, `place`, `load_offset_wells` and `add_tops`, in that order.

    Faults in their files are added to `problems`, and doubts to `warnings`.
    """

    entries: SurveyEntries
    survey_path: Path
    problems: Problems
    warnings: list[str]
    datum: SeismicDatum = field(default_factory=SeismicDatum)
    files: dict[str, WellFiles] = field(default_factory=dict)
    """By name: the wells whose files could be read."""
    in_time: dict[str, Wellbore] = field(default_factory=dict)
    """By name: those with a sonic log and two-way times, which have no place yet."""
    cannot_tie: dict[str, CannotTie] = field(default_factory=dict)
    """By name: why a well is to be set aside."""
    wells: list[Wellbore] = field(default_factory=list)
    """Those that can be tied, on their traces."""
    set_aside: list[SetAsideWell] = field(default_factory=list)
    offset_wells: list[OffsetWell] = field(default_factory=list)

    def read(self) -> None:
        """Read each well's files, find the seismic datum, and put the logs in two-way time."""
        convergence = self.entries.grid_convergence_degrees
        for entry in self.entries.wells:
            if files := WellFiles.read(entry, self.survey_path.parent, convergence, self.problems):
                self.files[entry.name] = files
        names = self._names
        for name, files in self.files.items():
            self.warnings += [f"In well {name}, {doubt}." for doubt in files.doubts(names)]
        not_blind = [files for files in self.files.values() if not files.entry.blind]
        checkshots = [(files.table_path, files.readings[0]) for files in not_blind if files.readings]
        with self.problems.noting():
            self.datum = SeismicDatum.of(self.entries, checkshots)
        for name, files in self.files.items():
            with self.problems.noting():
                try:
                    self.in_time[name] = files.in_time(self.datum, self.warnings)
                except CannotTie as why:
                    self.cannot_tie[name] = why

    def hang(self, stacks: FileStacks, horizons: Sequence[Horizon], tops: Sequence[Top]) -> None:
        """Give times to the wells with no checkshots: by their tops, or else by other wells and seismic velocities."""
        loose = self._loose_sonics(stacks)
        if not loose:
            return
        units = {name: self.files[name].las.depth_unit for name in loose}
        for name, own_tops in tops_on_horizons(units, self._names, tops, horizons).items():
            with self.problems.noting():
                if well := loose[name].on_tops(own_tops, self.warnings):
                    self.in_time[name] = well
                    del loose[name]
        if loose:
            with self.problems.noting():
                self._hang_without_tops(loose, stacks)
        self.cannot_tie = {name: why for name, why in self.cannot_tie.items() if name not in self.in_time}

    def place(self, stacks: FileStacks) -> None:
        """Put each well on its traces, or set it aside. Wells outside the survey are one problem."""
        outside: dict[str, OutsideSurvey] = {}
        aside = []
        for name, files in self.files.items():
            with self.problems.noting():
                try:
                    if name in self.in_time:
                        self._place_to_tie(files, stacks)
                    if name in self.cannot_tie:
                        aside.append((files, self._middle_lines(files, stacks)))
                except OutsideSurvey as where:
                    outside[name] = where
        with self.problems.noting():
            self._refuse_outside(outside, stacks)
        for files, lines in aside:
            with self.problems.noting():
                self.set_aside.append(self._what_it_gives(files, lines, stacks))

    @property
    def can_calibrate(self) -> bool:
        """Whether a well that is not blind can be tied."""
        return any(not well.blind for well in self.wells)

    def refusal(self) -> InputError:
        """The error for a survey in which no well can calibrate."""
        aside = [
            SetAsideWell(name, self.files[name].entry.blind, why.lack, why.reason)
            for name, why in self.cannot_tie.items()
        ]
        return no_well_can_calibrate(self.survey_path, aside)

    def load_offset_wells(self, stacks: FileStacks) -> None:
        """Read those of `offset_wells`. One with too little log is set aside."""
        depths = window_depths(self.wells, stacks.axis)
        washouts = self.entries.conditioning.washouts
        for entry in self.entries.offset_wells:
            with self.problems.noting():
                try:
                    well = load_offset_well(
                        self.survey_path.parent, entry, depths, washouts, self.datum.height, self.warnings
                    )
                    self.offset_wells.append(well)
                except CannotTie as why:
                    self.set_aside.append(SetAsideWell(entry.name, False, why.lack, why.reason))

    def add_tops(self, tops: list[Top], horizons: list[Horizon], path: Path) -> None:
        """Give its tops to each well that has two-way times."""
        timed = [*self.wells, *(well.for_depth for well in self.set_aside if well.for_depth)]
        with_units = [(well, self.files[well.name].las.depth_unit) for well in timed]
        topped = {well.name: well for well in with_tops(with_units, self._names, tops, horizons, path, self.warnings)}
        self.wells = [topped[well.name] for well in self.wells]
        self.set_aside = [replace(well, for_depth=topped.get(well.name)) for well in self.set_aside]

    @property
    def depth_unit(self) -> str:
        """`ft` where all logs are in feet, and else `m`."""
        return "ft" if all(files.las.depth_unit < 1 for files in self.files.values()) else "m"

    @property
    def choices(self) -> dict[str, tuple[Choice, ...]]:
        """How the files of each well were read."""
        timed = [*self.wells, *(well.for_depth for well in self.set_aside if well.for_depth)]
        choices = {f"offset well {well.name}": well.choices for well in self.offset_wells}
        return choices | {f"well {well.name}": well.choices for well in timed}

    @property
    def _names(self) -> dict[str, tuple[str, ...]]:
        """All the names of each well, by the one that the survey file gives it."""
        return {name: files.names for name, files in self.files.items()}

    def _loose_sonics(self, stacks: FileStacks) -> dict[str, LooseSonic]:
        """By name, the wells that lack only checkshots."""
        loose = {}
        for name in [name for name, why in self.cannot_tie.items() if why.lack == Lack.CHECKSHOTS]:
            with self.problems.noting():
                try:
                    loose[name] = LooseSonic.of(self.files[name], self.datum, stacks, self.survey_path)
                except CannotTie as why:
                    self.cannot_tie[name] = why
        return loose

    def _hang_without_tops(self, loose: dict[str, LooseSonic], stacks: FileStacks) -> None:
        """Hang these wells on those that have times and are not blind, or with none on the seismic velocities."""
        guides = []
        for name, well in self.in_time.items():
            files = self.files[name]
            if not well.blind:
                with self.problems.noting():
                    lines, _ = path_lines(files.entry, files.deviation, well.depth, stacks, self.survey_path, [])
                    guides.append(Guide(well, middle_node(lines, stacks)))
        curves = [guide.well.time_depth for guide in guides]
        curves = curves or [log.rough_time_depth() for log in loose.values() if not log.files.entry.blind]
        velocities = None
        if self.entries.velocity and curves:
            folder = self.survey_path.parent
            headers = places_only(self.entries.headers)
            velocities = overburden_velocities(folder, self.entries.velocity, headers, stacks, curves, self.datum)
        for name, log in loose.items():
            if guides:
                self.in_time[name] = log.on_guides(guides, velocities, stacks, self.warnings)
            elif velocities:
                self.in_time[name] = log.on_velocities(velocities, stacks, self.warnings)

    def _require_tie_window(self, well: Wellbore, stacks: FileStacks) -> None:
        """Refuse a tie window that holds too little of a well's logs."""
        if well.tie.window_ms is None:
            return
        axis = stacks.axis
        logged = all_three(well.sample(axis)[1])
        if any(unbroken(logged & well.in_tie_window(axis), round(SHORTEST_LOG / axis.interval))):
            return
        top, base = 1000 * axis.times[logged][[0, -1]]
        problem = f"the tie's `window_ms` of well {well.name} holds under {1000 * SHORTEST_LOG:g} ms of unbroken log."
        remedy = f"Widen it: the well has Vp, Vs and density at {top:.0f}-{base:.0f} ms."
        raise InputError(self.survey_path, f"{problem} {remedy}")

    def _place_to_tie(self, files: WellFiles, stacks: FileStacks) -> None:
        """Add the well to `wells`, or else to `cannot_tie`."""
        name = files.entry.name
        try:
            well = place(self.in_time[name], files, stacks, self.survey_path, self.warnings)
        except CannotTie as why:
            self.cannot_tie[name] = why
            return
        well = self._with_curves_on_the_seismic(well, files, stacks)
        if self.entries.conditioning.washouts:
            well = files.without_washouts(well, stacks.axis)
        self.wells.append(well)
        self._require_tie_window(well, stacks)

    def _with_curves_on_the_seismic(self, well: Wellbore, files: WellFiles, stacks: FileStacks) -> Wellbore:
        """The placed well, without the parts of its curves that lie far from the window or from its traces."""
        lines, _ = path_lines(files.entry, files.deviation, well.curves.depth, stacks, self.survey_path, [])
        return with_curves_on_the_seismic(well, lines, stacks.grid, stacks.axis)

    def _path(self, files: WellFiles, depth: np.ndarray, stacks: FileStacks) -> np.ndarray:
        """(depth sample, 2): the line numbers of the node nearest to each measured depth, live or not."""
        lines, _ = path_lines(files.entry, files.deviation, depth, stacks, self.survey_path, [])
        return lines_on_the_survey(lines, stacks)

    def _middle_lines(self, files: WellFiles, stacks: FileStacks) -> tuple[int, int]:
        """The inline and crossline halfway down a well's logs."""
        top, base = files.las.depth[[0, -1]]
        depth = np.r_[np.linspace(0, (top + base) / 2, 100), np.linspace((top + base) / 2, base, 100)]
        inline, crossline = self._path(files, depth, stacks)[100].tolist()
        return inline, crossline

    def _refuse_outside(self, outside: dict[str, OutsideSurvey], stacks: FileStacks) -> None:
        """A well outside the survey may be a typing error, so it is not quietly set aside."""
        if not outside:
            return
        first, *others = outside
        problem = f"well {first} is {outside[first]}."
        if others:
            problem += f" {len(outside)} wells lie outside in all: {listed(list(outside))}."
        correction = "Check its place and its path" if self.files[first].deviation else "Correct its place"
        remedy = f"{correction}, or move it to `offset_wells`, where its logs still teach what the rocks are like."
        raise InputError(self.survey_path, f"{problem} The stacks lie within {stacks.grid}. {remedy}")

    def _what_it_gives(self, files: WellFiles, lines: tuple[int, int], stacks: FileStacks) -> SetAsideWell:
        """A well that cannot be tied. Its checkshots may serve depth conversion, and its logs as an offset well's."""
        entry = files.entry
        why = self.cannot_tie[entry.name]
        aside = SetAsideWell(entry.name, entry.blind, why.lack, why.reason, lines)
        if not self.can_calibrate:
            return aside
        if not entry.blind:
            depths = window_depths(self.wells, stacks.axis)
            if offset_well := as_offset_well(files, depths, self.entries.conditioning.washouts, self.datum.height):
                self.offset_wells.append(offset_well)
                aside = replace(aside, teaches_rocks=True)
        if not files.readings:
            return aside
        readings = [self.in_time[entry.name]] if entry.name in self.in_time else files.checkshots_alone(self.datum)
        agreeing = [well for well in readings if agrees_with_tied_wells(well, self.wells)]
        if len(agreeing) != 1:
            doubt = f"The times in {files.table_path.name} disagree with the other wells', and are not used."
            return replace(aside, reason=f"{why.reason} {doubt} Say what the table holds under `time_depth`.")
        well = agreeing[0]
        try:
            path = self._path(files, well.depth, stacks)
        except OutsideSurvey:
            return aside
        well = replace(well, path=path, lines=lines)
        return replace(aside, for_depth=self._with_curves_on_the_seismic(well, files, stacks))
