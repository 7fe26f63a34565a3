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
from transunet_bi.loading.depth_to_time import Sonic, rising
from transunet_bi.loading.missing_logs import estimate_missing
from transunet_bi.loading.schema import WellEntry
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import CURVE_LABELS
from transunet_bi.survey.wells import Wellbore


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
        with problems.noting():
            if entry.time_depth:
                readings = read_time_depth(source, entry.time_depth, (entry.name, *([las.well] if las else [])))
            elif las and logs:
                readings = _own_times(las, logs, entry.name)
        with problems.noting():
            if entry.deviation:
                unit = "ft" if las and las.depth_unit < 1 else "m"
                deviation = read_deviation(folder / entry.deviation.path, entry.deviation, unit)
        whole = deviation or not entry.deviation
        return cls(entry, las, logs, readings, source, deviation) if las and logs and readings and whole else None

    def in_time(self, seismic_datum: float) -> Wellbore:
        """The well, with no place yet. Time zero lies `seismic_datum` metres above sea level."""
        depth, (ln_elastic, repairs) = self.las.depth, clean_logs(self.las.depth, self.logs.elastic)
        if np.isfinite(ln_elastic[0]).sum() < 2:
            raise InputError(self.las.path, "its P-wave log has no possible values. Choose another with `curves:`.")
        estimated = estimate_missing(depth, ln_elastic, self._other_curves)
        vertical = np.maximum.accumulate(self._vertical(depth))
        sonic, datum = Sonic(vertical, np.exp(ln_elastic[0])), self._datum()
        table = sonic.choose([self._in_vertical_depth(reading, datum) for reading in self.readings], self.table_path)
        time, (shot_depth, shot_time) = sonic.through(table), rising(table)
        above, height = (shot_time > 0) & (shot_time < time[0]), float(datum.value) if datum else None
        at_time_zero = 0.0 if height is None else height - seismic_datum
        time_depth = np.array([np.r_[0, shot_time[above], time], np.r_[at_time_zero, shot_depth[above], vertical]])
        choices = (
            *self.logs.choices,
            *(_estimate(name, self.las) for name in estimated),
            *table.choices,
            *([datum] if datum and table.reference == "tvdss" else []),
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

    def _in_vertical_depth(self, table: TimeDepth, datum: Choice | None) -> TimeDepth:
        if table.reference != "tvdss":
            return replace(table, depth=self._vertical(table.depth)) if table.reference == "md" else table
        if datum is None:
            problem = f"its depths are below sea level, and no file gives the height of well {self.entry.name}'s datum."
            raise InputError(self.table_path, f"{problem} Add `datum_m: HEIGHT` under this well.")
        return replace(table, depth=table.depth + float(datum.value))

    def _datum(self) -> Choice | None:
        heights = self.entry.datum_m, self.deviation.datum if self.deviation else None, self.las.datum
        for height, reason in zip(heights, (GIVEN, "the path's header", "the LAS header"), strict=True):
            if height is not None:
                return Choice("datum above sea level (m)", f"{height:g}", reason, "datum_m: HEIGHT")
        return None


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
    method = "ESTIMATED by the shale model" if name == "vs" else "ESTIMATED by Gardner's relation"
    return Choice(f"{CURVE_LABELS[name]} curve", method, f"none among {las.listing}", f"curves: {{{name}: NAME}}")
