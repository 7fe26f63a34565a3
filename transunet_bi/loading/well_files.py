"""From a well's files to its logs in time, before it is placed on the seismic."""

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
from transunet_bi.formats.petrophysics import read_petrophysics
from transunet_bi.formats.time_depth import TimeDepth, commented_time_depth, read_time_depth
from transunet_bi.loading.datums import SAME_HEIGHT_M, SeismicDatum, WellDatums
from transunet_bi.loading.depth_to_time import Sonic, rising
from transunet_bi.loading.missing_logs import estimate_missing
from transunet_bi.loading.schema import WellEntry
from transunet_bi.loading.well_checks import checkshot_doubt, shear_doubt
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import CURVE_LABELS
from transunet_bi.survey.wells import Wellbore

_UPRIGHT_M = 1.0
"""A well whose MD and TVD differ by less is vertical."""


@dataclass(frozen=True, eq=False)
class WellFiles:
    entry: WellEntry
    las: LasFile
    logs: Logs
    readings: list[TimeDepth]
    table_path: Path
    deviation: Deviation | None

    @classmethod
    def read(cls, entry: WellEntry, folder: Path, problems: Problems) -> "WellFiles | None":
        """None where a file has a problem. Each file is tried all the same."""
        las = logs = readings = deviation = None
        source = folder / (entry.time_depth.path if entry.time_depth else entry.las)
        with problems.noting():
            las = LasFile.open(folder / entry.las, entry.units.depth)
            logs = read_logs(las, entry.curves.model_dump(), entry.units.model_dump())
            las = replace(las, reference=entry.log_depth or las.reference)
        names = (entry.name, *([las.well] if las else []))
        with problems.noting():
            if entry.time_depth:
                readings = read_time_depth(source, entry.time_depth, names, las.reference if las else "md")
            elif las and logs:
                readings = _own_times(las, logs, entry.name)
        with problems.noting():
            if entry.deviation:
                unit = "ft" if las and las.depth_unit < 1 else "m"
                heights = entry.datum, (las and las.datum) or None, (readings and readings[0].datums.well) or None
                height = next((height for height in heights if height is not None), None)
                deviation = read_deviation(folder / entry.deviation.path, entry.deviation, unit, names, height)
        whole = deviation or not entry.deviation
        return cls(entry, las, logs, readings, source, deviation) if las and logs and readings and whole else None

    def in_time(self, seismic: SeismicDatum, warnings: list[str]) -> Wellbore:
        """The well, with no place yet."""
        depth, doubts = self._measured_depth(self._datum(self.readings[0], [])), list[str | None]()
        ln_elastic, repairs = clean_logs(depth, self.logs.elastic)
        if np.isfinite(ln_elastic[0]).sum() < 2:
            raise InputError(self.las.path, "its P-wave log has no possible values. Choose another with `curves:`.")
        estimated = estimate_missing(depth, ln_elastic, self._other_curves)
        vertical = np.maximum.accumulate(self._vertical(depth))
        sonic = Sonic(vertical, np.exp(ln_elastic[0]))
        table = sonic.choose([self._in_vertical_depth(x, seismic, depth) for x in self.readings], self.table_path)
        datum = self._datum(table, doubts)
        height = float(datum.value) if datum else None
        datums = WellDatums(self.entry, self.table_path, height, self.las.ground, seismic)
        table = datums.from_the_seismic_datum(table)
        doubts.append(datums.doubt(self.readings[0]))
        time, (shot_depth, shot_time) = sonic.through(table), rising(table)
        above, at_time_zero = (
            (shot_time > 0) & (shot_time < time[0]),
            0.0 if height is None else height - seismic.height,
        )
        time_depth = np.array([np.r_[0, shot_time[above], time], np.r_[at_time_zero, shot_depth[above], vertical]])
        if doubt := shear_doubt(self.logs.elastic):
            doubts.append(f"{doubt}: see `curves` and `units` for {self.las.path.name}")
        doubts.append(checkshot_doubt(sonic, table, self.deviation is not None, at_time_zero))
        warnings += [f"In well {self.entry.name}, {doubt}." for doubt in doubts if doubt]
        choices = (
            *self.logs.choices,
            *(_estimate(name, self.las) for name in estimated),
            *table.choices,
            *([datum] if datum else []),
            *(self.deviation.choices if self.deviation else ()),
        )
        name, blind, nowhere = self.entry.name, self.entry.blind, np.zeros((len(depth), 2), int)
        return Wellbore(
            name,
            blind,
            depth,
            time,
            ln_elastic,
            estimated,
            self.logs.fractures,
            time_depth,
            repairs,
            choices,
            nowhere,
            (0, 0),
            datum=height,
        )

    def without_washouts(self, well: Wellbore, window: TimeAxis) -> Wellbore:
        """Unless that leaves too little log to tie."""
        enlargement, choices = read_enlargement(self.las, self.entry.curves.caliper)
        washed = washed_out(well.depth, well.ln_elastic, enlargement) & ("density" not in well.estimated)
        ln_elastic = np.where(washed & np.array([[False], [False], [True]]), np.nan, well.ln_elastic)
        repairs = well.repairs | {"washed_out": int(washed.sum())}
        sound = replace(well, ln_elastic=ln_elastic, repairs=repairs, choices=(*well.choices, *choices))
        return well if sound.too_short_in(window) else sound

    def _other_curves(self) -> dict[str, np.ndarray]:
        return {name: curve.values for name, curve in read_petrophysics(self.las, {})[0].items()}

    def _vertical(self, depth: np.ndarray) -> np.ndarray:
        return self.deviation.at(depth)[2] if self.deviation else depth

    def _measured_depth(self, datum: Choice | None) -> np.ndarray:
        """Of each log sample. Logs against vertical depth go along a deviated path only where the user says so."""
        depth, kind = self.las.depth, self.las.reference
        if kind == "tvdss":
            if datum is None and (self.deviation or (self.entry.time_depth and self.readings[0].reference != "tvdss")):
                problem = "its depths are TVDSS, and no file gives the height of the well's datum."
                raise InputError(self.las.path, f"{problem} Add `datum_m: HEIGHT` under this well.")
            depth = depth + (float(datum.value) if datum else 0.0)
        if kind == "md" or self.deviation is None or np.abs(self._vertical(depth) - depth).max() < _UPRIGHT_M:
            return depth
        along = np.linspace(0, max(self.deviation.depth[-1], 2 * depth[-1]), 20_000)
        vertical = self._vertical(along)
        descent = slice(0, int(np.argmax(vertical >= depth[-1])) + 1)
        descends = vertical.max() >= depth[-1] and (np.diff(vertical[descent]) > 0).all()
        if not (self.entry.log_depth and descends):
            problem = f"its logs are against {kind.upper()}, and well {self.entry.name} is deviated."
            remedy = f", or add `log_depth: {kind}` under this well to put them along its path" * bool(descends)
            raise InputError(self.las.path, f"{problem} Export them against measured depth{remedy}.")
        return np.where(depth < 0, depth, np.interp(depth, vertical[descent], along[descent]))

    def _in_vertical_depth(self, table: TimeDepth, seismic: SeismicDatum, measured: np.ndarray) -> TimeDepth:
        if self.logs.time is not None and not self.entry.time_depth:
            return replace(table, depth=self._vertical(np.interp(table.depth, self.las.depth, measured)))
        datum = self._datum(table, [])
        height = float(datum.value) if datum else 0.0 if self.las.reference == "tvdss" else None
        table = WellDatums(self.entry, self.table_path, height, self.las.ground, seismic).below_the_well(table)
        return replace(table, depth=self._vertical(table.depth)) if table.reference == "md" else table

    def _datum(self, table: TimeDepth, doubts: list[str | None]) -> Choice | None:
        """A file's height of zero is often a blank that was never filled in, so any other comes first."""
        if self.entry.datum is not None:
            return _height(self.entry.datum, GIVEN)
        heights = self.deviation.datum if self.deviation else None, self.las.datum, table.datums.well
        sources = zip(heights, ("its path", "the LAS header", "its checkshots"), strict=True)
        stated = [(height, source) for height, source in sources if height is not None]
        if not (stated := [pair for pair in stated if pair[0]] or stated):
            return None
        (height, source), *others = stated
        for other, where in others:
            if abs(other - height) > SAME_HEIGHT_M:
                problem = f"the datum is {height:g} m above sea level by {source}, and {other:g} m by {where}."
                doubts.append(f"{problem} The first is used, and every MD is taken to count from it: see `datum_m`")
        return _height(height, source)


def _height(height: float, reason: str) -> Choice:
    return Choice("datum above sea level (m)", f"{height:.7g}", reason, "datum_m: HEIGHT")


def _own_times(las: LasFile, logs: Logs, name: str) -> list[TimeDepth]:
    if logs.time is not None:
        return [TimeDepth(las.depth[np.isfinite(logs.time)], logs.time[np.isfinite(logs.time)])]
    if readings := commented_time_depth(las):
        found = Choice("checkshots", "in the comments of the LAS file", "no table is given", "time_depth: FILE")
        return [replace(reading, choices=(found, *reading.choices)) for reading in readings]
    raise InputError(
        las.path, f"has no time curve. Give well {name} a `time_depth` table, or `curves: {{time: NAME}}`."
    )


def _estimate(name: str, las: LasFile) -> Choice:
    method = "ESTIMATED by rock physics" if name == "vs" else "ESTIMATED by Gardner's relation"
    return Choice(f"{CURVE_LABELS[name]} curve", method, f"none among {las.listing}", f"curves: {{{name}: NAME}}")
