"""How well azimuthal stacks give fracture density and the gas indicator."""

from pathlib import Path

import numpy as np

from benchmarks.azimuthal import three_rocks
from benchmarks.bench import Bench, header, row
from benchmarks.fractured_survey import FRACTURES, FracturedSurvey
from benchmarks.scoring import Scores, percent, score_simulated
from transunet_bi.fractures.dry_frame import LoggedFrame, logged_volumes
from transunet_bi.fractures.methods import FractureMcmcSettings

SURVEYS = {
    "No noise": FracturedSurvey(None),
    "SNR 20": FracturedSurvey(20),
    "SNR 20, unequal gains": FracturedSurvey(20, gain_error=0.3),
    "SNR 20, nothing told": FracturedSurvey(20, told=False),
    "SNR 10, vertical fractures at 137°, nothing told": FracturedSurvey(10, normal_azimuth=137, dip=90, told=False),
}
"""By their labels in the tables."""

SCORED = (*FRACTURES, "brittleness")
"""The volumes whose band correlations are printed."""

CORRELATION_COLUMNS = ("Correlation of e", "Correlation of GFI", "Correlation of E/λ")
"""The names of those columns."""


def fractures(bench: Bench) -> None:
    """fractures with admm on whole surveys, and with mcmc on one line."""
    header("Survey", *CORRELATION_COLUMNS, "Normal azimuth", "Settled by")
    for label in SURVEYS:
        survey = survey_file(bench, label)
        result = bench.on_survey("fractures", survey)
        method = result.metrics["method"]
        scores = score_simulated(result.folder, survey, SCORED)
        row(label, *_correlations(scores), f"{method['normal_azimuth']:g}°", method["ambiguity_settled_by"])

    coverage_columns = ("e within P10-P90", "GFI within P10-P90", "E/λ within P10-P90")
    header("Prior", *CORRELATION_COLUMNS, *coverage_columns, "R-hat", "Effective samples")
    survey = survey_file(bench, "SNR 20")
    for prior in ("gaussian", "cauchy"):
        result = bench.on_survey("fractures", survey, "method=mcmc", f"method.prior={prior}", "inlines=[110,110]")
        method = result.metrics["method"]
        scores = score_simulated(result.folder, survey, SCORED)
        coverages = [percent(scores[name].coverage) for name in SCORED]
        row(prior, *_correlations(scores), *coverages, f"{method['r_hat']:.2f}", round(method["effective_sample_size"]))
    _fluid_at_wells()


def survey_file(bench: Bench, label: str) -> Path:
    """The survey file of one of `SURVEYS`, which is written unless it was before."""
    folder = bench.work / f"fractured-{list(SURVEYS).index(label) + 1}" / "survey"
    return folder / "survey.yaml" if (folder / "survey.yaml").exists() else SURVEYS[label].write(folder)


def _correlations(scores: Scores) -> list[str]:
    """The band correlation of each of the `SCORED` volumes."""
    return [f"{scores[name].band_correlation:.2f}" for name in SCORED]


def _fluid_at_wells() -> None:
    """Print the fluid term in GPa, and the probability of gas, that exact logs of three rocks give."""
    logs, curves, true_terms = three_rocks()
    depth = 100.0 * np.arange(len(true_terms))
    header("Curves besides Vp, Vs and density", "Wet shale", "Gas shale", "Tight gas limestone")
    row("Truth", *(f"{term:.2f}" for term in true_terms))
    cases = {"Minerals, porosity and saturation": list(curves), "Saturation": ["water_saturation"], "None": []}
    for label, names in cases.items():
        volumes = logged_volumes(depth, logs, {name: curves[name] for name in names})
        frame = LoggedFrame.of(logs, volumes, "gas", FractureMcmcSettings().hydrocarbon_chance)
        rocks = zip(frame.fluid_term, frame.probability[1], strict=True)
        row(label, *(f"{term:.2f} ({gas_chance:.0%})" for term, gas_chance in rocks))


SUITES = (fractures,)
