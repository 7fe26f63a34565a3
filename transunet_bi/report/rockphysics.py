"""What `rockphysics` says about a well: its report, and the curves of its LAS file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from transunet_bi.formats.las import Curve
from transunet_bi.report.page import Report
from transunet_bi.report.rockphysics_figures import fracture_logs, index_logs, model_logs, sweep_curves
from transunet_bi.rockphysics.indices import FACTORS, INDICES, Sweep, reference_shale, sensitivity
from transunet_bi.rockphysics.interpretation import LOG_ERRORS
from transunet_bi.rockphysics.media import MINERALS, Values
from transunet_bi.rockphysics.shale import VP_TOLERANCE
from transunet_bi.rockphysics.well import ModelledWell

_ERROR_BAR = (10, 90)
"""The percentiles at the ends of the error bar of predicted Vs."""

_POOR_COVERAGE = 0.5
"""The report warns if less than this share of a shear log lies within that error bar."""

_WARNING_SHARE = 0.1
"""The report warns of a doubt that holds at more than this share of the samples."""

_SOFT_ROCK_VP = 2.8
"""The Vp in km/s below which predicted Vs tends to be too high."""

_STAND_INS = {"clay": "shale", "kerogen": "toc"}
"""The curve that gives a volume where no curve has that volume's own name."""

_VOLUMES = {name: f"V_{name.upper()}" for name in MINERALS} | {"porosity": "PHIT", "water_saturation": "SW"}
"""The LAS mnemonic of each volume."""


@dataclass(frozen=True, eq=False)
class WellResult:
    """A modelled well, ready to be written out."""

    name: str
    well: ModelledWell
    measured_vs: np.ndarray
    """The shear log at every depth in km/s, or NaN. The prediction is scored against it."""
    mnemonics: Mapping[str, str]
    """The mnemonic of each curve that was read, by the names of `CurveNames`."""

    def curves(self) -> list[Curve]:
        """The curves that the model adds to rockphysics.las."""
        return [*self._elastic_curves(), *self._index_curves(), *self._fracture_curves(), *self._volume_curves()]

    def report(self, reading: Mapping[str, Any], warnings: list[str]) -> Report:
        """The page and its metrics. `reading` is what the readers chose and repaired, and `warnings` their doubts."""
        well = self.well
        depth = well.depth[well.logged]
        vp_misfit = well.shale.vp / well.logs["vp"] - 1
        fitted = np.abs(vp_misfit) < VP_TOLERANCE
        reference = reference_shale(well.rock)
        reference_volumes = {**reference.minerals, "porosity": reference.porosity}
        metrics = {
            "warnings": [*warnings, *self._sample_warnings(fitted), *self._shear_warnings(), *self._fluid_warnings()],
            "well": {"name": self.name, "samples": len(depth), "depth_m": [float(depth[0]), float(depth[-1])]},
            "curves": dict(self.mnemonics),
            **reading,
            "volumes": {
                name: {"mean": float(values.mean()), **self._source(name)} for name, values in self._volumes().items()
            },
            "calibration": {
                "fitted_share": float(fitted.mean()),
                "by_pore_shape_alone": float(np.mean(fitted & (well.shale.clay_factor == 1))),
                "median_aspect_ratio": float(np.median(well.shale.aspect_ratio)),
                "hydrocarbon": well.settings.hydrocarbon,
            },
            "vp": _errors(vp_misfit),
            "vs": _errors(well.on_depth(well.shear.vs) / self.measured_vs - 1),
            "vs_estimate": self._shear_estimate(),
            "measured_shear_share": float(well.has_shear.mean()),
            "fractures": self._fractures(),
            "reference_shale": {name: float(volume) for name, volume in reference_volumes.items()},
            "ranking": self._ranking(),
            "responses": {name: _response(sweep) for name, sweep in well.sweeps.items()},
        }
        figures = {
            "The model along the well": model_logs(well, self.measured_vs),
            "Brittleness indices": index_logs(well),
            "Sensitivity of the indices": sweep_curves(well),
        }
        if well.cracks:
            figures["Fractures"] = fracture_logs(well, well.cracks)
        return Report(f"Rock physics: {self.name}", metrics, dict(figures), "rockphysics.html")

    def _curve(self, mnemonic: str, unit: str, values: Values, description: str) -> Curve:
        """A LAS curve at every depth, from values at the samples that have a Vp."""
        return Curve(mnemonic, unit, self.well.on_depth(values), description)

    def _elastic_curves(self) -> Iterator[Curve]:
        """The model's velocities and density, and what calibration chose."""
        shale = self.well.shale
        shear = self.well.shear
        curve = self._curve
        yield curve("VP_MODEL", "M/S", 1000 * shale.vp, "P velocity of the shale model, calibrated to the log")
        yield curve(
            "VS_MODEL", "M/S", 1000 * shear.vs, "S velocity estimated by the shale model and Greenberg-Castagna"
        )
        for percent in _ERROR_BAR:
            bound = 1000 * shear.percentile(percent)
            yield curve(f"P{percent}_VS", "M/S", bound, f"P{percent} of the estimated S velocity")
        yield curve("MODEL_WEIGHT", "", shear.model_weight, "Share of the shale model in the estimated S velocity")
        yield curve("RHOB_MODEL", "G/C3", shale.density, "Density estimated by the shale model")
        yield curve("ASPECT", "", shale.aspect_ratio, "Pore aspect ratio, estimated from the P-wave log")
        yield curve("CLAY_FACTOR", "", shale.clay_factor, "Factor on the moduli of clay, estimated from the P-wave log")

    def _index_curves(self) -> Iterator[Curve]:
        """The five brittleness indices."""
        for (mnemonic, index), values in zip(INDICES.items(), self.well.indices, strict=True):
            description = f"Brittleness index {index.ascii_name}, {self._shear_used}"
            yield self._curve(mnemonic, index.ascii_unit, values, description)

    def _fracture_curves(self) -> Iterator[Curve]:
        """Fracture density, the gas indicator and the weaknesses, if the well has a fracture density."""
        cracks = self.well.cracks
        if not cracks:
            return
        basis = f"for {self.well.settings.hydrocarbon} and brine by SW, {self._shear_used}"
        yield self._curve("FRACD", "", cracks.density, f"Fracture density, from {self.mnemonics['fracture_density']}")
        yield self._curve("GFI", "", cracks.gas_indicator, f"Fracture gas indicator {basis}")
        yield self._curve("DELTA_N", "", cracks.weaknesses.normal, f"Normal weakness {basis}")
        yield self._curve("DELTA_T", "", cracks.weaknesses.tangential, f"Tangential weakness, {self._shear_used}")

    def _volume_curves(self) -> Iterator[Curve]:
        """The minerals, porosity and saturation, each described with its source."""
        for name, values in self._volumes().items():
            label = f"{name} in the solid" if name in MINERALS else name.replace("_", " ")
            yield self._curve(_VOLUMES[name], "V/V", values, f"{label.capitalize()}, {self._source(name)['source']}")

    @property
    def _shear_used(self) -> str:
        """Which Vs the indices and the fracture logs rest on, in words."""
        share = float(self.well.has_shear.mean())
        if share == 0:
            return "from estimated Vs"
        if share == 1:
            return "from measured Vs"
        return f"from measured Vs at {share:.1%} of the samples, elsewhere estimated"

    def _shear_estimate(self) -> dict[str, float | None]:
        """The model's weight in predicted Vs, the error bar's half width, and the share of the log inside that."""
        shear = self.well.shear
        measured = self.measured_vs[self.well.logged]
        low, high = map(shear.percentile, _ERROR_BAR)
        inside = ((low <= measured) & (measured <= high))[np.isfinite(measured)]
        return {
            "median_model_weight": float(np.median(shear.model_weight)),
            "median_bar_percent": float(np.median(50 * (high - low) / shear.vs)),
            "coverage": float(inside.mean()) if len(inside) else None,
        }

    def _fractures(self) -> dict[str, float] | None:
        """A summary of the fracture logs, or None if the well has no fracture density."""
        cracks = self.well.cracks
        if not cracks:
            return None
        return {
            "share": float(np.isfinite(cracks.density).mean()),
            "aspect_ratio": self.well.settings.fracture_aspect_ratio,
            "mean_density": float(np.nanmean(cracks.density)),
            "mean_gas_indicator": float(np.nanmean(cracks.gas_indicator)),
        }

    def _volumes(self) -> dict[str, np.ndarray]:
        """The minerals, porosity and water saturation at each sample."""
        rock = self.well.rock
        return {**rock.minerals, "porosity": rock.porosity, "water_saturation": rock.water_saturation}

    def _source(self, volume: str) -> dict[str, Any]:
        """The share of the samples at which a curve gives this volume, and where it came from in words."""
        given = [curve for curve in (volume, _STAND_INS.get(volume, "")) if curve in self.mnemonics]
        is_given = np.any([np.isfinite(self.well.logs[curve]) for curve in given], 0)
        share = float(np.mean(is_given))
        logs = ["resistivity"] if volume == "water_saturation" else LOG_ERRORS
        basis = ", ".join(self.mnemonics[log] for log in logs if log in self.mnemonics)
        estimated = f"estimated from {basis}" if basis else "assumed to be 1"
        read = f"from {' and '.join(self.mnemonics[curve] for curve in given)}"
        if share == 0:
            source = estimated
        elif share == 1:
            source = read
        else:
            source = f"{read} at {share:.1%} of the samples, elsewhere {estimated}"
        return {"given_share": share, "source": source}

    def _ranking(self) -> list[dict[str, Any]]:
        """Each index's sensitivity to each factor, and its rank. The most sensitive on average is first."""
        sweeps = self.well.sweeps
        scores = {factor: sensitivity([sweeps[name] for name in names]) for factor, names in FACTORS.items()}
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

    def _sample_warnings(self, fitted: np.ndarray) -> list[str]:
        """The doubts that hold at many samples. `fitted` is where the model meets the Vp log."""
        logs = self.well.logs
        lithology_logs = {*LOG_ERRORS, *MINERALS, "shale"} - {"vp"}
        only_vp = np.all([np.isnan(values) | (name not in lithology_logs) for name, values in logs.items()], 0)
        soft = f"Vp is under {1000 * _SOFT_ROCK_VP:,.0f} m/s, where Vs is less certain and tends to be overestimated"
        doubts = {
            "the P-wave log is the only sign of the rock's type": only_vp,
            "the model cannot meet the P-wave log": ~fitted,
            soft: logs["vp"] < _SOFT_ROCK_VP,
        }
        shares = {doubt: where.mean() for doubt, where in doubts.items()}
        return [f"At {share:.0%} of the samples, {doubt}." for doubt, share in shares.items() if share > _WARNING_SHARE]

    def _shear_warnings(self) -> list[str]:
        """A warning if the shear log and the prediction disagree."""
        coverage = self._shear_estimate()["coverage"]
        if coverage is None or coverage >= _POOR_COVERAGE:
            return []
        problem = f"Only {coverage:.0%} of the shear log lies between P10 and P90 of the prediction."
        return [f"{problem} Check that log, since the indices use it, and distrust the prediction in its gaps."]

    def _fluid_warnings(self) -> list[str]:
        """A warning if the gas indicator cannot show gas."""
        if not self.well.cracks:
            return []
        if not {"water_saturation", "resistivity"} & set(self.mnemonics):
            return [
                "With no saturation or resistivity log, the fractures are taken to hold brine, and GFI shows no gas. "
                "Name one with `curves.water_saturation=NAME`."
            ]
        if self.well.settings.hydrocarbon == "oil":
            return ["GFI is for oil, which it hardly tells from brine. For a gas well, give `hydrocarbon=gas`."]
        return []


def _response(sweep: Sweep) -> dict[str, dict[str, Any]]:
    """For each index: which way it moves over the sweep, how far, and whether it does so throughout."""
    return {
        name: {"sign": int(np.sign(change)), "change_percent": float(100 * change), "monotonic": bool(monotonic)}
        for name, change, monotonic in zip(INDICES, sweep.changes, sweep.monotonic, strict=True)
    }


def _errors(relative: np.ndarray) -> dict[str, float] | None:
    """The median and P90 size of these relative errors and their bias, in per cent. None if all are NaN."""
    percent = 100 * relative[np.isfinite(relative)]
    if not len(percent):
        return None
    median, p90 = np.percentile(np.abs(percent), (50, 90)).tolist()
    bias = float(np.median(percent))
    return {"samples": len(percent), "median_error_percent": median, "p90_error_percent": p90, "bias_percent": bias}
