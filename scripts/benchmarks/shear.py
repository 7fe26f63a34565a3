"""Predicted shear velocity against logs that the command never sees."""

import csv
from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np

from benchmarks.bench import Bench, header, row
from transunet_bi.conditioning.logs import clean_logs
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.rockphysics.shear_trend import ShearTrend

DEVELOPMENT = {
    "volve-15-9-19A.las": ("DT", "DTS", "GR"),
    "alma-3.las": ("DT4P", "DT2", "GR"),
    "bakken.las": ("DTCO", "DTSM", "GR_EDTC"),
    "heimdal-5.las": ("VP", "VS", "GR"),
    "lauren-1-wrapped.las": ("DT", "DTS", "GR"),
    "Boreas1Decim.LAS": ("DTCO", "DTSM", "ECGR"),
    "Poseidon1Decim.LAS": ("DTCO", "DTSM", "ECGR"),
    "Poseidon2Decim.LAS": ("DTCO", "DTSM", "GR"),
    "Torosa1LDecim.LAS": ("BATC", "DTS", "GR"),
    "Pharos1Decim.LAS": ("DTC", "DTS", "GRARC"),
    "PoseidonNorth1Decim.LAS": ("DTCO", "DTSM", "GRD"),
    "Proteus1Decim.LAS": ("DTCO", "DTSM", "GR"),
}
"""By file, the curves of P slowness, S slowness and gamma ray. Heimdal's are in µs/ft, whatever their labels say."""

HELD_OUT = {
    "15-9-19-BT2.las": ("DT", "DTS", "GR"),
    "15_9-F-4_INPUT.las": ("DT", "DTS", "GR"),
    "15_9-F-14_INPUT.las": ("DT", "DTS", "GR"),
    "15_9-F-1A": ("DT", "DTS", "GR"),
    "15_9-F-1B": ("DT", "DTS", "GR"),
    "15_9-F-11A": ("DT", "DTS", "GR"),
    "25_11-24.las": ("DTC", "DTS", "GR"),
    "31_3-4.las": ("DTC", "DTS", "GR"),
}
"""The same for wells that took no part in any choice: keep it so. A name with no ending is a well of `TABLE`."""

TABLE = "well_train.csv"
"""The logs of three Volve wells."""

TABLE_UNITS = {"DEPTH": "m", "DT": "us/ft", "DTS": "us/ft", "RHOB": "g/cm3"}
"""The units of its columns, which it does not state."""

FIELDS = {"Poseidon": ("Boreas", "Poseidon", "Torosa", "Pharos", "Proteus"), "Volve": ("volve", "15")}
"""How the names of each field's wells begin."""

SHEAR_CURVES = {"DTS", "DTSM", "VS", "DT1R", "DT2", "DT2R", "DT4S", "VPVS", "PR"}
"""Every curve of these files that gives shear velocity away."""


@dataclass(frozen=True)
class PredictedWell:
    """A well's measured velocities in km/s, beside two predictions of its shear velocity."""

    name: str
    vp: np.ndarray
    vs: np.ndarray
    greenberg_castagna: np.ndarray
    result: lasio.LASFile
    """What `rockphysics` wrote, with velocities in m/s."""

    def ln_elastic(self, vs: np.ndarray) -> np.ndarray:
        """(3, depth): ln Vp, ln of this Vs, and ln ρ, cleaned as in a survey."""
        return clean_logs(self.result.index, np.array([self.vp, vs, self.result["RHOB"]]))[0]


def shear(bench: Bench) -> None:
    """rockphysics on twenty wells with their shear logs removed, beside Greenberg-Castagna. Needs --data."""
    wells: list[PredictedWell] = []
    for title, listed in (("Development well", DEVELOPMENT), ("Held-out well", HELD_OUT)):
        group = [_predicted(bench, name, curves) for name, curves in listed.items()]
        header(title, "Shear samples", "Predicted", "Median error", "Bias", "Greenberg-Castagna", "In P10-P90")
        ours, theirs, coverage = np.median([_score(well) for well in group], axis=0)
        row("Median of the wells", "", "", f"{ours:.1%}", "", f"{theirs:.1%}", f"{coverage:.0%}")
        wells += group

    header("Field", "Wells", "Own curves", "Calibrated", "Wells improved", "In P10-P90")
    for name, beginnings in FIELDS.items():
        field = [well for well in wells if well.name.startswith(beginnings)]
        scores = np.array([_calibrated(well, [other for other in field if other is not well]) for well in field])
        before, after, coverage = np.median(scores, axis=0)
        improved = np.sum(scores[:, 1] < scores[:, 0])
        row(name, len(field), f"{before:.1%}", f"{after:.1%}", improved, f"{coverage:.0%}")


def _score(well: PredictedWell) -> tuple[float, float, float]:
    """Print the well's row. Gives our median relative error, Greenberg-Castagna's, and the share within P10-P90."""
    ours = well.result["VS_MODEL"] / 1000 / well.vs - 1
    theirs = well.greenberg_castagna / well.vs - 1
    scored = np.isfinite(ours) & np.isfinite(theirs)
    logged = np.isfinite(well.vs).sum()
    inside = (well.result["P10_VS"] <= 1000 * well.vs) & (1000 * well.vs <= well.result["P90_VS"])
    coverage = inside[scored].mean()
    our_error = np.median(np.abs(ours[scored]))
    their_error = np.median(np.abs(theirs[scored]))
    errors = f"{our_error:.1%}", f"{np.median(ours[scored]):+.1%}", f"{their_error:.1%}"
    row(well.name, f"{logged:,}", f"{scored.sum() / logged:.0%}", *errors, f"{coverage:.0%}")
    return our_error, their_error, coverage


def _calibrated(well: PredictedWell, others: list[PredictedWell]) -> tuple[float, float, float]:
    """The median relative error before and after calibration on the `others`, and the share within P10-P90 after it."""
    own = well.ln_elastic(well.result["VS_MODEL"] / 1000)
    ln_vs, error = ShearTrend([other.ln_elastic(other.vs) for other in others]).correct(own)
    scored = np.isfinite(ln_vs + well.vs)
    residuals = (np.array([own[1], ln_vs]) - np.log(well.vs))[:, scored]
    before, after = np.median(np.abs(np.expm1(residuals)), 1)
    return before, after, np.mean(np.abs(residuals[1]) <= P90_SIGMAS * error[scored])


def _predicted(bench: Bench, name: str, curves: tuple[str, str, str]) -> PredictedWell:
    """Read a well of `DEVELOPMENT` or `HELD_OUT`, and predict its shear velocity both ways."""
    is_a_file = name.lower().endswith(".las")
    las = lasio.read(bench.public_file(name)) if is_a_file else _from_table(bench.public_file(TABLE), name)
    p_slowness, s_slowness, gamma_ray = curves
    rising = np.unique(las.index, return_index=True)[1]
    vp = _velocity(las.curves[p_slowness])[rising]
    vs = _velocity(las.curves[s_slowness])[rising]
    theirs = _greenberg_castagna(vp, _gamma_ray_index(las[gamma_ray][rising], np.isfinite(vs)))
    stem = Path(name).stem
    return PredictedWell(stem, vp, vs, theirs, _modelled_without_shear(bench, las, stem))


def _from_table(path: Path, well: str) -> lasio.LASFile:
    """One well of a CSV table that has a column `WELL`."""
    with path.open(encoding="utf-8") as file:
        rows = [line for line in csv.DictReader(file) if line.pop("WELL") == well]
    las = lasio.LASFile()
    for name in rows[0]:
        las.append_curve(name, np.array([float(line[name] or "nan") for line in rows]), TABLE_UNITS.get(name, ""))
    return las


def _modelled_without_shear(bench: Bench, las: lasio.LASFile, name: str) -> lasio.LASFile:
    """What `rockphysics` writes for these logs, once their shear curves are deleted."""
    stripped = bench.work / "shear" / f"{name}.las"
    stripped.parent.mkdir(parents=True, exist_ok=True)
    for mnemonic in SHEAR_CURVES & {curve.mnemonic for curve in las.curves}:
        las.delete_curve(mnemonic)
    las.well["STEP"] = lasio.HeaderItem("STEP")  # lasio needs one to write, and Heimdal has none
    with stripped.open("w", encoding="utf-8") as file:
        las.write(file, version=2, wrap=False)
    result = bench.run("rockphysics", stripped.with_suffix(""), f"las={stripped}")
    return lasio.read(result.folder / "rockphysics.las")


def _velocity(slowness: lasio.CurveItem) -> np.ndarray:
    """km/s, from a curve in µs/m or µs/ft."""
    factor = 1000 if slowness.unit.upper() == "US/M" else 304.8
    return factor / np.where(slowness.data > 0, slowness.data, np.nan)


def _gamma_ray_index(gamma_ray: np.ndarray, scored: np.ndarray) -> np.ndarray:
    """The share of shale: 0 at the 5th percentile of the `scored` samples, 1 at the 95th, and a half in gaps."""
    clean, shale = np.nanpercentile(gamma_ray[scored], (5, 95))
    return np.nan_to_num(np.clip((gamma_ray - clean) / (shale - clean), 0, 1), nan=0.5)


def _greenberg_castagna(vp: np.ndarray, shale: np.ndarray) -> np.ndarray:
    """Vs in km/s by Greenberg and Castagna (1992), from their lines for wet sandstone and shale."""
    sand = 0.80416 * vp - 0.85588
    mud = 0.76969 * vp - 0.86735
    arithmetic = (1 - shale) * sand + shale * mud
    harmonic = 1 / ((1 - shale) / sand + shale / mud)
    return (arithmetic + harmonic) / 2


SUITES = (shear,)
