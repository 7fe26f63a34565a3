"""From a well's files to its logs in time, before it is placed on the seismic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.conditioning.logs import clean_logs, washed_out
from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.deviation import Deviation, read_deviation
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import Logs, read_logs
from transunet_bi.formats.time_depth import TimeDepth, commented_time_depth, read_time_depth
from transunet_bi.formats.well_names import identifiers, matching, owner
from transunet_bi.loading.datums import SAME_HEIGHT_M, SeismicDatum, WellDatums
from transunet_bi.loading.depth_to_time import Sonic, rising
from transunet_bi.loading.missing_logs import estimate_missing
from transunet_bi.loading.schema import WellEntry
from transunet_bi.loading.well_checks import checkshot_doubt, shear_doubt
from transunet_bi.loading.well_curves import read_curves
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import CURVE_LABELS
from transunet_bi.survey.set_aside import CannotTie, Lack
from transunet_bi.survey.wells import Wellbore

_UPRIGHT_M = 1.0
"""A well whose MD and TVD differ by less is vertical."""

_STEP_M = 2.0
"""The spacing in measured depth of the samples of a well that has checkshots and no sonic log."""


@dataclass(frozen=True, eq=False)
class WellFiles:
    """What the LAS file, the checkshots and the path of one well hold. Depths are in metres."""

    entry: WellEntry
    las: LasFile
    logs: Logs
    readings: list[TimeDepth]
    """Each way to read its checkshots that their header allows. A well with no checkshots has none."""
    table_path: Path
    """The file that holds the checkshots."""
    deviation: Deviation | None

    @classmethod
    def read(cls, entry: WellEntry, folder: Path, convergence: float | None, problems: Problems) -> "WellFiles | None":
        """None where a file has a problem. Each file is tried all the same. `convergence` is the grid's, in degrees."""
        las = logs = readings = deviation = None
        table_path = folder / (entry.time_depth.path if entry.time_depth else entry.las)
        with problems.noting():
            las = LasFile.open(folder / entry.las, entry.units.depth)
            logs = read_logs(las, entry.curves.model_dump(), entry.units.model_dump(), needs_sonic=False)
            las = replace(las, reference=entry.log_depth or las.reference)
        names = _names(entry, las)
        with problems.noting():
            if entry.time_depth:
                readings = read_time_depth(table_path, entry.time_depth, names, las.reference if las else "md")
            elif las and logs:
                readings = _times_in_las(las, logs)
        with problems.noting():
            if entry.deviation:
                unit = "ft" if las and las.depth_unit < 1 else "m"
                height = _known_height(entry, las, readings)
                path = folder / entry.deviation.path
                deviation = read_deviation(path, entry.deviation, unit, names, height, convergence)
        if las is None or logs is None or readings is None or (entry.deviation and deviation is None):
            return None
        return cls(entry, las, logs, readings, table_path, deviation)

    @property
    def names(self) -> tuple[str, ...]:
        """All that the well goes by, the surest first."""
        return _names(self.entry, self.las)

    def doubts(self, wells: Mapping[str, Sequence[str]]) -> list[str]:
        """Where its path disagrees with itself, and where a table names another of the `wells`, given by `names`."""
        doubts = list(self.deviation.doubts) if self.deviation else []
        tables = [
            (self.entry.time_depth, self.readings[0].wells if self.readings else ()),
            (self.entry.deviation, self.deviation.wells if self.deviation else ()),
        ]
        for entry, labels in tables:
            if entry and not entry.well and not matching(labels, self.names) and (other := owner(labels, wells)):
                problem = f"{entry.path.name} says that it is that of {other}, and is used all the same."
                doubts.append(f"{problem} Give this well its own, or confirm it with `{{path: FILE, well: NAME}}`")
        return doubts

    def in_time(self, seismic: SeismicDatum, warnings: list[str]) -> Wellbore:
        """The well with its logs in two-way time, and no place yet. Raises `CannotTie` without sonic or checkshots."""
        if np.isnan(self.logs.elastic[0]).all():
            problem = f"{self.las.path.name} has no P-wave curve with values among {self.las.listing}."
            raise CannotTie(Lack.SONIC, f"{problem} If one of them is, name it with `curves: {{vp: NAME}}`.")
        if not self.readings:
            problem = f"{self.las.path.name} has no time curve, and there is nothing to hang its sonic log on."
            remedy = "Give it a `time_depth` table, of which one row will do, or give the survey `tops` or `velocity`."
            raise CannotTie(Lack.CHECKSHOTS, f"{problem} {remedy}")
        depth = self._measured_depth(self._datum(self.readings[0], []))
        ln_elastic, repairs = self._cleaned(depth)
        curves = read_curves(self.las, depth)
        by_meaning = {meaning: curve.values for meaning, curve in curves.by_meaning.items()}
        estimated = estimate_missing(depth, ln_elastic, by_meaning)

        sonic = self._sonic(depth, ln_elastic)
        readings = [self._in_vertical_depth(reading, seismic, depth) for reading in self.readings]
        table = sonic.choose(readings, self.table_path)
        doubts: list[str | None] = []
        datum = self._datum(table, doubts)
        datums = self._datums(datum, seismic)
        table = datums.from_the_seismic_datum(table)
        well = self._without_logs(depth, sonic.through(table), table, datum, seismic)

        doubts.append(datums.doubt(self.readings[0]))
        if doubt := shear_doubt(self.logs.elastic):
            doubts.append(f"{doubt}: see `curves` and `units` for {self.las.path.name}")
        depth_of_time_zero = well.time_depth[1, 0]
        doubts.append(checkshot_doubt(sonic, table, self.deviation is not None, depth_of_time_zero))
        warnings += [f"In well {self.entry.name}, {doubt}." for doubt in doubts if doubt]
        estimates = [_estimate(name, self.las) for name in estimated]
        return replace(
            well,
            ln_elastic=ln_elastic,
            estimated=estimated,
            fractures=self.logs.fractures,
            repairs=repairs,
            curves=curves,
            choices=(*self.logs.choices, *estimates, *well.choices),
        )

    def integrated_sonic(self) -> tuple[np.ndarray, Sonic, float | None]:
        """For a well with no checkshots: the measured depth of each log sample, the sonic, and the well's datum."""
        datum = self._datum(None, [])
        depth = self._measured_depth(datum)
        ln_elastic, _ = self._cleaned(depth)
        return depth, self._sonic(depth, ln_elastic), float(datum.value) if datum else None

    def checkshots_alone(self, seismic: SeismicDatum) -> list[Wellbore]:
        """The well with no elastic logs and no place, as far down as its checkshots go: once for each reading."""
        datum = self._datum(self.readings[0], [])
        datums = self._datums(datum, seismic)
        logged_depth = self._measured_depth(datum)
        curves = read_curves(self.las, logged_depth)
        wells = []
        for reading in self.readings:
            table = datums.from_the_seismic_datum(self._in_vertical_depth(reading, seismic, logged_depth))
            shot_depth, shot_time = rising(table)
            total_depth = max(logged_depth[-1], shot_depth[-1], self.deviation.depth[-1] if self.deviation else 0)
            depth = np.arange(0, total_depth + _STEP_M, _STEP_M)
            vertical = np.maximum.accumulate(self.vertical(depth))
            time = np.interp(vertical, shot_depth, shot_time, left=np.nan, right=np.nan)
            timed = time > 0
            if timed.sum() > 1:
                well = self._without_logs(depth[timed], time[timed], table, datum, seismic)
                wells.append(replace(well, curves=curves))
        return wells

    def without_washouts(self, well: Wellbore, window: TimeAxis) -> Wellbore:
        """The well with no density where the hole is washed out, unless that leaves too little log to tie."""
        enlargement, choices = read_enlargement(self.las, self.entry.curves.caliper)
        washed = washed_out(well.depth, well.ln_elastic, enlargement) & ("density" not in well.estimated)
        ln_elastic = well.ln_elastic.copy()
        ln_elastic[2, washed] = np.nan
        repairs = well.repairs | {"washed_out": int(washed.sum())}
        sound = replace(well, ln_elastic=ln_elastic, repairs=repairs, choices=(*well.choices, *choices))
        return well if sound.too_short_in(window) else sound

    def vertical(self, depth: np.ndarray) -> np.ndarray:
        """The true vertical depth of measured depths."""
        return self.deviation.at(depth)[2] if self.deviation else depth

    def _measured(self, vertical: np.ndarray, total_depth: float) -> np.ndarray:
        """The measured depth at which the well first reaches these vertical depths, as far as its `total_depth`."""
        along = np.linspace(0, total_depth, 2000)
        reached, first = np.unique(np.maximum.accumulate(self.vertical(along)), return_index=True)
        return vertical + np.interp(vertical, reached, along[first] - reached)

    def _cleaned(self, depth: np.ndarray) -> tuple[np.ndarray, dict[str, int]]:
        """(3, sample) ln Vp, ln Vs and ln ρ, and the count of each repair. Raises `CannotTie` if no Vp is left."""
        ln_elastic, repairs = clean_logs(depth, self.logs.elastic)
        if np.isfinite(ln_elastic[0]).sum() < 2:
            problem = f"The P-wave log in {self.las.path.name} has no possible values."
            raise CannotTie(Lack.SONIC, f"{problem} Choose another with `curves: {{vp: NAME}}`.")
        return ln_elastic, repairs

    def _sonic(self, depth: np.ndarray, ln_elastic: np.ndarray) -> Sonic:
        """The integrated sonic of cleaned logs at these measured depths."""
        return Sonic(np.maximum.accumulate(self.vertical(depth)), np.exp(ln_elastic[0]))

    def _without_logs(
        self, depth: np.ndarray, time: np.ndarray, table: TimeDepth, datum: Choice | None, seismic: SeismicDatum
    ) -> Wellbore:
        """A well with these measured depths and two-way times. Above them, its checkshots lead up to time zero."""
        height = float(datum.value) if datum else None
        depth_of_time_zero = 0.0 if height is None else height - seismic.height
        shot_depth, shot_time = rising(table)
        above = (shot_time > 0) & (shot_time < time[0])
        times = np.r_[0, shot_time[above], time]
        vertical_depths = np.r_[depth_of_time_zero, shot_depth[above], np.maximum.accumulate(self.vertical(depth))]
        datum_choices = (datum,) if datum else ()
        path_choices = self.deviation.choices if self.deviation else ()
        well = Wellbore(
            name=self.entry.name,
            blind=self.entry.blind,
            depth=depth,
            time=time,
            ln_elastic=np.full((3, len(depth)), np.nan),
            estimated=(),
            fractures=None,
            time_depth=np.array([times, vertical_depths]),
            repairs={},
            choices=(*table.choices, *datum_choices, *path_choices),
            path=np.zeros((len(depth), 2), int),
            lines=(0, 0),
            datum=height,
            tie=self.entry.tie,
            checkshots=np.array([self._measured(shot_depth, depth[-1]), shot_time]),
        )
        return well.shifted(well.given_shift)

    def _datums(self, datum: Choice | None, seismic: SeismicDatum) -> WellDatums:
        """The heights from which this well's checkshots may count."""
        height = float(datum.value) if datum else None
        return WellDatums(self.entry, self.table_path, height, self.las.ground, seismic)

    def _measured_depth(self, datum: Choice | None) -> np.ndarray:
        """The measured depth of each log sample.

        Logs against vertical depth go along a deviated path only where the user says so.
        """
        depth = self.las.depth
        kind = self.las.reference
        if kind == "tvdss":
            shots_need_datum = self.entry.time_depth and self.readings[0].reference != "tvdss"
            if datum is None and (self.deviation or shots_need_datum):
                problem = "its depths are TVDSS, and no file gives the height of the well's datum."
                raise InputError(self.las.path, f"{problem} Add `datum_m: HEIGHT` under this well.")
            depth = depth + (float(datum.value) if datum else 0.0)
        if kind == "md" or self.deviation is None or np.abs(self.vertical(depth) - depth).max() < _UPRIGHT_M:
            return depth
        along = np.linspace(0, max(self.deviation.depth[-1], 2 * depth[-1]), 20_000)
        vertical = self.vertical(along)
        descent = slice(0, int(np.argmax(vertical >= depth[-1])) + 1)
        descends = vertical.max() >= depth[-1] and (np.diff(vertical[descent]) > 0).all()
        if not (self.entry.log_depth and descends):
            problem = f"its logs are against {kind.upper()}, and well {self.entry.name} is deviated."
            remedy = f", or add `log_depth: {kind}` under this well to put them along its path" if descends else ""
            raise InputError(self.las.path, f"{problem} Export them against measured depth{remedy}.")
        return np.where(depth < 0, depth, np.interp(depth, vertical[descent], along[descent]))

    def _in_vertical_depth(self, table: TimeDepth, seismic: SeismicDatum, measured: np.ndarray) -> TimeDepth:
        """Checkshots against vertical depth below the well's zero. `measured` is the depth of each log sample."""
        if self.logs.time is not None and not self.entry.time_depth:
            return replace(table, depth=self.vertical(np.interp(table.depth, self.las.depth, measured)))
        datums = self._datums(self._datum(table, []), seismic)
        if datums.height is None and self.las.reference == "tvdss":
            datums = replace(datums, height=0.0)
        table = datums.below_the_well(table)
        return replace(table, depth=self.vertical(table.depth)) if table.reference == "md" else table

    def _datum(self, table: TimeDepth | None, doubts: list[str | None]) -> Choice | None:
        """The height of the well's depth zero, and where it is stated. Heights that disagree are added to `doubts`.

        A file's height of zero is often a blank that was never filled in, so any other comes first.
        """
        if self.entry.datum is not None:
            return _height(self.entry.datum, GIVEN)
        sources = {
            "its path": self.deviation.datum if self.deviation else None,
            "the LAS header": self.las.datum,
            "its checkshots": table.datums.well if table else None,
        }
        stated = [(height, source) for source, height in sources.items() if height is not None]
        stated = [(height, source) for height, source in stated if height != 0] or stated
        if not stated:
            return None
        (height, source), *others = stated
        for other, where in others:
            if abs(other - height) > SAME_HEIGHT_M:
                problem = f"the datum is {height:g} m above sea level by {source}, and {other:g} m by {where}."
                doubts.append(f"{problem} The first is used, and every MD is taken to count from it: see `datum_m`")
        return _height(height, source)


def _names(entry: WellEntry, las: LasFile | None) -> tuple[str, ...]:
    """A well's name in the survey file, and then its name, UWI and API number in its LAS header."""
    return (entry.name, las.well, *identifiers(las.header)) if las else (entry.name,)


def _known_height(entry: WellEntry, las: LasFile | None, readings: list[TimeDepth] | None) -> float | None:
    """The height in metres of a well's depth zero, as far as it is known before its path is read."""
    if entry.datum is not None:
        return entry.datum
    if las and las.datum:
        return las.datum
    if readings and readings[0].datums.well:
        return readings[0].datums.well
    return None


def _height(height: float, reason: str) -> Choice:
    """The record, for the report, of a well's datum in metres."""
    return Choice("datum above sea level (m)", f"{height:.7g}", reason, "datum_m: HEIGHT")


def _times_in_las(las: LasFile, logs: Logs) -> list[TimeDepth]:
    """The readings of a LAS file's time curve, or else of any checkshots in its comments."""
    if logs.time is not None:
        timed = np.isfinite(logs.time)
        return [TimeDepth(las.depth[timed], logs.time[timed])]
    found = Choice("checkshots", "in the comments of the LAS file", "no table is given", "time_depth: FILE")
    return [replace(reading, choices=(found, *reading.choices)) for reading in commented_time_depth(las) or ()]


def _estimate(name: str, las: LasFile) -> Choice:
    """The record, for the report, that the `vs` or `density` log is an estimate."""
    method = "ESTIMATED by rock physics" if name == "vs" else "ESTIMATED by Gardner's relation"
    return Choice(f"{CURVE_LABELS[name]} curve", method, f"none among {las.listing}", f"curves: {{{name}: NAME}}")
