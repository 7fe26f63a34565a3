"""Predicted shear velocity against logs that the command never sees."""

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np

from benchmarks.bench import COMMAND, Bench, header, row
from transunet_bi.conditioning.logs import clean_logs
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.rockphysics.shear_trend import ShearTrend

DEVELOPMENT = {
    "wells/volve-15-9-19A.las": ("DT", "DTS", "GR"),
    "wells/alma-3.las": ("DT4P", "DT2", "GR"),
    "wells/bakken.las": ("DTCO", "DTSM", "GR_EDTC"),
    "wells/heimdal-5.las": ("VP", "VS", "GR"),
    "wells/lauren-1-wrapped.las": ("DT", "DTS", "GR"),
    "poseidon/boreas1/Boreas1Decim.LAS": ("DTCO", "DTSM", "ECGR"),
    "poseidon/poseidon1/Poseidon1Decim.LAS": ("DTCO", "DTSM", "ECGR"),
    "poseidon/poseidon2/Poseidon2Decim.LAS": ("DTCO", "DTSM", "GR"),
    "poseidon/torosa1/Torosa1LDecim.LAS": ("BATC", "DTS", "GR"),
    "poseidon/offset/Pharos1Decim.LAS": ("DTC", "DTS", "GRARC"),
    "poseidon/offset/PoseidonNorth1Decim.LAS": ("DTCO", "DTSM", "GRD"),
    "poseidon/offset/Proteus1Decim.LAS": ("DTCO", "DTSM", "GR"),
}
"""P slowness, S slowness and gamma ray. Heimdal's are in µs/ft, whatever their labels say."""
HELD_OUT = {
    "north-sea/15-9-19-BT2.las": ("DT", "DTS", "GR"),
    "north-sea/15_9-F-4_INPUT.las": ("DT", "DTS", "GR"),
    "north-sea/15_9-F-14_INPUT.las": ("DT", "DTS", "GR"),
    "north-sea/well_train.csv/15_9-F-1A": ("DT", "DTS", "GR"),
    "north-sea/well_train.csv/15_9-F-1B": ("DT", "DTS", "GR"),
    "north-sea/well_train.csv/15_9-F-11A": ("DT", "DTS", "GR"),
    "north-sea/25_11-24.las": ("DTC", "DTS", "GR"),
    "north-sea/31_3-4.las": ("DTC", "DTS", "GR"),
}
"""They took no part in any choice. Keep it so: develop on the others."""
FIELDS = {"Poseidon": ("poseidon/",), "Volve": ("wells/volve", "north-sea/15", "north-sea/well_train")}
SHEAR_CURVES = {"DTS", "DTSM", "VS", "DT1R", "DT2", "DT2R", "DT4S", "VPVS", "PR"}
_TABLE_UNITS = {"DEPTH": "m", "DT": "us/ft", "DTS": "us/ft", "RHOB": "g/cm3"}


@dataclass(frozen=True)
class _Well:
    name: str
    vp: np.ndarray
    vs: np.ndarray
    greenberg_castagna: np.ndarray
    result: lasio.LASFile

    def ln_elastic(self, vs: np.ndarray) -> np.ndarray:
        """Cleaned as in a survey."""
        return clean_logs(self.result.index, np.array([self.vp, vs, self.result["RHOB"]]))[0]


def shear(bench: Bench) -> None:
    """`rockphysics` on twenty wells with their shear logs removed, beside Greenberg-Castagna; and field calibration."""
    wells: dict[str, _Well] = {}
    for title, listed in (("Development well", DEVELOPMENT), ("Held-out well", HELD_OUT)):
        header(title, "Shear samples", "Predicted", "Median error", "Bias", "Greenberg-Castagna", "In P10-P90")
        wells |= {file: _predicted(bench, file, curves) for file, curves in listed.items()}
        ours, theirs, held = np.median([_score(wells[file]) for file in listed], 0)
        row("Median of the wells", "", "", f"{ours:.1%}", "", f"{theirs:.1%}", f"{held:.0%}")
    header("Field", "Wells", "Own curves", "Calibrated", "Wells improved", "In P10-P90")
    for name, starts in FIELDS.items():
        field = [well for file, well in wells.items() if file.startswith(starts)]
        scores = np.array([_calibrated(well, [other for other in field if other is not well]) for well in field])
        before, after, held = np.median(scores, 0)
        row(name, len(field), f"{before:.1%}", f"{after:.1%}", np.sum(scores[:, 1] < scores[:, 0]), f"{held:.0%}")


def _score(well: _Well) -> tuple[float, float, float]:
    """Prints the well's row, and gives our median error, Greenberg-Castagna's, and the share within the bar."""
    ours, theirs = (x / well.vs - 1 for x in (well.result["VS_MODEL"] / 1000, well.greenberg_castagna))
    scored, logged = np.isfinite(ours * theirs), np.isfinite(well.vs).sum()
    held = np.mean(((well.result["P10_VS"] <= 1000 * well.vs) & (1000 * well.vs <= well.result["P90_VS"]))[scored])
    error, their_error = np.median(np.abs([ours[scored], theirs[scored]]), 1)
    errors = f"{error:.1%}", f"{np.median(ours[scored]):+.1%}", f"{their_error:.1%}"
    row(well.name, f"{logged:,}", f"{scored.sum() / logged:.0%}", *errors, f"{held:.0%}")
    return error, their_error, held


def _calibrated(well: _Well, others: list[_Well]) -> tuple[float, float, float]:
    """The median error before and after calibration on the `others`, and the share within the bar after it."""
    own = well.ln_elastic(well.result["VS_MODEL"] / 1000)
    ln_vs, error = ShearTrend([other.ln_elastic(other.vs) for other in others]).correct(own)
    scored = np.isfinite(ln_vs + well.vs)
    misses = (np.array([own[1], ln_vs]) - np.log(well.vs))[:, scored]
    before, after = np.median(np.abs(np.expm1(misses)), 1)
    return before, after, np.mean(np.abs(misses[1]) <= P90_SIGMAS * error[scored])


def _predicted(bench: Bench, file: str, curves: tuple[str, str, str]) -> _Well:
    path = bench.kit.parent / "data" / file
    las = _from_table(path.parent, path.name) if path.parent.suffix == ".csv" else lasio.read(path)
    rising = np.unique(las.index, return_index=True)[1]
    vp, vs = (_velocity(las.curves[name])[rising] for name in curves[:2])
    theirs = _greenberg_castagna(vp, _gamma_ray_index(las[curves[2]][rising], np.isfinite(vs)))
    return _Well(path.stem, vp, vs, theirs, _without_shear(las, bench.work / "shear" / path.stem))


def _from_table(path: Path, well: str) -> lasio.LASFile:
    with path.open(encoding="utf-8") as file:
        rows = [line for line in csv.DictReader(file) if line.pop("WELL") == well]
    las = lasio.LASFile()
    for name in rows[0]:
        las.append_curve(name, np.array([float(line[name] or "nan") for line in rows]), _TABLE_UNITS.get(name, ""))
    return las


def _without_shear(las: lasio.LASFile, folder: Path) -> lasio.LASFile:
    result, stripped = folder / "result" / "rockphysics.las", folder / "well.las"
    if not result.exists():
        folder.mkdir(parents=True, exist_ok=True)
        for name in SHEAR_CURVES & {curve.mnemonic for curve in las.curves}:
            las.delete_curve(name)
        las.well["STEP"] = lasio.HeaderItem("STEP")  # lasio needs one to write, and Heimdal has none
        with stripped.open("w", encoding="utf-8") as file:
            las.write(file, version=2, wrap=False)
        with (folder / "run.log").open("w") as log:
            arguments = [COMMAND, "rockphysics", f"las={stripped}", f"out={result.parent}"]
            if subprocess.run(arguments, stdout=log, stderr=log).returncode:
                raise SystemExit(f"rockphysics failed: see {log.name}")
    return lasio.read(result)


def _velocity(slowness: lasio.CurveItem) -> np.ndarray:
    return (1000 if slowness.unit.upper() == "US/M" else 304.8) / np.where(slowness.data > 0, slowness.data, np.nan)


def _gamma_ray_index(gamma_ray: np.ndarray, scored: np.ndarray) -> np.ndarray:
    clean, shale = np.nanpercentile(gamma_ray[scored], (5, 95))
    return np.nan_to_num(np.clip((gamma_ray - clean) / (shale - clean), 0, 1), nan=0.5)


def _greenberg_castagna(vp: np.ndarray, shale: np.ndarray) -> np.ndarray:
    """The mean of the arithmetic and harmonic averages of their lines for wet sandstone and shale."""
    sand, mud = 0.80416 * vp - 0.85588, 0.76969 * vp - 0.86735
    return ((1 - shale) * sand + shale * mud + 1 / ((1 - shale) / sand + shale / mud)) / 2


SUITES = (shear,)
