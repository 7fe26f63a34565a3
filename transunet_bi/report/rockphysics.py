"""What `rockphysics` says about a well: its report, and the curves of its LAS file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from transunet_bi.formats.las import Curve
from transunet_bi.report.page import Report
from transunet_bi.report.rockphysics_figures import fracture_logs, index_logs, model_logs, sweep_curves
from transunet_bi.rockphysics.indices import FACTORS, INDICES, Sweep, reference_shale, sensitivity
from transunet_bi.rockphysics.interpretation import LOG_ERRORS
from transunet_bi.rockphysics.media import MINERALS, Values
from transunet_bi.rockphysics.shale import FITTED
from transunet_bi.rockphysics.well import ModelledWell

_BAR, _POOR_COVERAGE = (10, 90), 0.5
_STAND_INS = {"clay": "shale", "kerogen": "toc"}
_VOLUMES = {name: f"V_{name.upper()}" for name in MINERALS} | {"porosity": "PHIT", "water_saturation": "SW"}


@dataclass(frozen=True, eq=False)
class WellResult:
    name: str
    well: ModelledWell
    measured_vs: np.ndarray
    mnemonics: Mapping[str, str]
    """Of the curves that were read, by their meaning."""

    def curves(self) -> list[Curve]:
        well, shale, shear = self.well, self.well.shale, self.well.shear
        listed: list[tuple[str, str, Values, str]] = [
            ("VP_MODEL", "M/S", 1000 * shale.vp, "P velocity of the shale model, calibrated to the log"),
            ("VS_MODEL", "M/S", 1000 * shear.vs, "S velocity estimated by the shale model and Greenberg-Castagna"),
            *((f"P{p}_VS", "M/S", 1000 * shear.percentile(p), f"P{p} of the estimated S velocity") for p in _BAR),
            ("MODEL_WEIGHT", "", shear.model_weight, "Share of the shale model in the estimated S velocity"),
            ("RHOB_MODEL", "G/C3", shale.density, "Density estimated by the shale model"),
            ("ASPECT", "", shale.aspect_ratio, "Pore aspect ratio, estimated from the P-wave log"),
            ("CLAY_FACTOR", "", shale.clay_factor, "Factor on the moduli of clay, estimated from the P-wave log"),
        ]
        for (name, index), values in zip(INDICES.items(), well.indices, strict=True):
            listed.append((name, index.ascii_unit, values, f"Brittleness index {index.ascii_name}, {self._shear_used}"))
        if cracks := well.cracks:
            basis = f"for {well.settings.hydrocarbon} and brine by SW, {self._shear_used}"
            listed += [
                ("FRACD", "", cracks.density, f"Fracture density, from {self.mnemonics['fracture_density']}"),
                ("GFI", "", cracks.gas_indicator, f"Fracture gas indicator {basis}"),
                ("DELTA_N", "", cracks.weaknesses.normal, f"Normal weakness {basis}"),
                ("DELTA_T", "", cracks.weaknesses.tangential, f"Tangential weakness, {self._shear_used}"),
            ]
        for name, values in self._volumes().items():
            label = f"{name} in the solid" if name in MINERALS else name.replace("_", " ")
            listed.append((_VOLUMES[name], "V/V", values, f"{label.capitalize()}, {self._source(name)['source']}"))
        return [Curve(mnemonic, unit, well.on_depth(values), text) for mnemonic, unit, values, text in listed]

    def report(self, reading: Mapping[str, Any], warnings: list[str]) -> Report:
        """`reading` holds what the readers chose and repaired, and `warnings` what they doubted."""
        well, reference = self.well, reference_shale(self.well.rock)
        depth, misfit = well.depth[well.logged], well.shale.vp / well.logs["vp"] - 1
        fitted = np.abs(misfit) < FITTED
        metrics = {
            "warnings": [*warnings, *self._warnings(fitted)],
            "well": {"name": self.name, "samples": len(depth), "depth_m": [float(depth[0]), float(depth[-1])]},
            "curves": dict(self.mnemonics),
            **reading,
            "volumes": {name: {"mean": float(x.mean()), **self._source(name)} for name, x in self._volumes().items()},
            "calibration": {
                "fitted_share": float(fitted.mean()),
                "by_pore_shape_alone": float(np.mean(fitted & (well.shale.clay_factor == 1))),
                "median_aspect_ratio": float(np.median(well.shale.aspect_ratio)),
                "hydrocarbon": well.settings.hydrocarbon,
            },
            "vp": _errors(misfit),
            "vs": _errors(well.on_depth(well.shear.vs) / self.measured_vs - 1),
            "vs_estimate": self._shear_estimate(),
            "measured_shear_share": float(well.has_shear.mean()),
            "fractures": self._fractures(),
            "reference_shale": {k: float(v) for k, v in {**reference.minerals, "porosity": reference.porosity}.items()},
            "ranking": self._ranking(),
            "responses": {name: _response(sweep) for name, sweep in well.sweeps.items()},
        }
        figures = {
            "The model along the well": model_logs(well, self.measured_vs),
            "Brittleness indices": index_logs(well),
            "Sensitivity of the indices": sweep_curves(well),
            **({"Fractures": fracture_logs(well, well.cracks)} if well.cracks else {}),
        }
        return Report(f"Rock physics: {self.name}", metrics, dict(figures), "rockphysics.html")

    @property
    def _shear_used(self) -> str:
        share = float(self.well.has_shear.mean())
        mixed = f"from measured Vs at {share:.1%} of the samples, elsewhere estimated"
        return {0.0: "from estimated Vs", 1.0: "from measured Vs"}.get(share, mixed)

    def _shear_estimate(self) -> dict[str, float | None]:
        shear, measured = self.well.shear, self.measured_vs[self.well.logged]
        low, high = map(shear.percentile, _BAR)
        held = ((low <= measured) & (measured <= high))[np.isfinite(measured)]
        return {
            "median_model_weight": float(np.median(shear.model_weight)),
            "median_bar_percent": float(np.median(50 * (high - low) / shear.vs)),
            "coverage": float(held.mean()) if len(held) else None,
        }

    def _fractures(self) -> dict[str, float] | None:
        if not (cracks := self.well.cracks):
            return None
        return {
            "share": float(np.isfinite(cracks.density).mean()),
            "aspect_ratio": self.well.settings.fracture_aspect_ratio,
            "mean_density": float(np.nanmean(cracks.density)),
            "mean_gas_indicator": float(np.nanmean(cracks.gas_indicator)),
        }

    def _volumes(self) -> dict[str, np.ndarray]:
        rock = self.well.rock
        return {**rock.minerals, "porosity": rock.porosity, "water_saturation": rock.water_saturation}

    def _source(self, name: str) -> dict[str, Any]:
        given = [curve for curve in (name, _STAND_INS.get(name)) if curve in self.mnemonics]
        share = float(np.mean(np.any([np.isfinite(self.well.logs[curve]) for curve in given if curve], 0)))
        logs = ["resistivity"] if name == "water_saturation" else LOG_ERRORS
        basis = ", ".join(self.mnemonics[log] for log in logs if log in self.mnemonics)
        estimate = f"estimated from {basis}" if basis else "assumed to be 1"
        read = f"from {' and '.join(self.mnemonics[curve] for curve in given if curve)}"
        source = {0.0: estimate, 1.0: read}.get(share, f"{read} at {share:.1%} of the samples, elsewhere {estimate}")
        return {"given_share": share, "source": source}

    def _ranking(self) -> list[dict[str, Any]]:
        scores = {factor: sensitivity([self.well.sweeps[x] for x in names]) for factor, names in FACTORS.items()}
        scores["mean"] = np.mean(list(scores.values()), 0)
        rows = [
            {
                "index": name,
                "name": index.name,
                "sensitivity_percent": {factor: float(values[number]) for factor, values in scores.items()},
                "rank": {factor: 1 + int((values > values[number]).sum()) for factor, values in scores.items()},
            }
            for number, (name, index) in enumerate(INDICES.items())
        ]
        return [rows[number] for number in np.argsort(-scores["mean"])]

    def _warnings(self, fitted: np.ndarray) -> list[str]:
        telling = {*LOG_ERRORS, *MINERALS, "shale"} - {"vp"}
        bare = np.all([np.isnan(x) | (name not in telling) for name, x in self.well.logs.items()], 0)
        doubts = {
            "the P-wave log is the only sign of the rock's type": bare,
            "the model cannot meet the P-wave log": ~fitted,
            "Vp is under 2,800 m/s, where Vs is less certain and tends to be overestimated": self.well.logs["vp"] < 2.8,
        }
        found = [
            f"At {where.mean():.0%} of the samples, {text}." for text, where in doubts.items() if where.mean() > 0.1
        ]
        if (coverage := self._shear_estimate()["coverage"]) is not None and coverage < _POOR_COVERAGE:
            problem = f"Only {coverage:.0%} of the shear log lies between P10 and P90 of the prediction."
            found.append(
                f"{problem} Check that log, since the indices use it, and distrust the prediction in its gaps."
            )
        if self.well.cracks and not {"water_saturation", "resistivity"} & set(self.mnemonics):
            problem = (
                "With no saturation or resistivity log, the fractures are taken to hold brine, and GFI shows no gas."
            )
            found.append(f"{problem} Name one with `curves.water_saturation=NAME`.")
        elif self.well.cracks and self.well.settings.hydrocarbon == "oil":
            found.append("GFI is for oil, which it hardly tells from brine. For a gas well, give `hydrocarbon=gas`.")
        return found


def _response(sweep: Sweep) -> dict[str, dict[str, Any]]:
    return {
        name: {"sign": int(np.sign(change)), "change_percent": float(100 * change), "monotonic": bool(monotonic)}
        for name, change, monotonic in zip(INDICES, sweep.changes, sweep.monotonic, strict=True)
    }


def _errors(relative: np.ndarray) -> dict[str, float] | None:
    percent = 100 * relative[np.isfinite(relative)]
    if not len(percent):
        return None
    median, p90 = np.percentile(np.abs(percent), (50, 90)).tolist()
    bias = float(np.median(percent))
    return {"samples": len(percent), "median_error_percent": median, "p90_error_percent": p90, "bias_percent": bias}
