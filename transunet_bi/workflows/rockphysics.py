"""Model a well's rock, predict its shear velocity and fracture logs, and rank the brittleness indices."""

from collections.abc import Iterator, Sequence

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.conditioning.logs import clean_logs
from transunet_bi.errors import InputError
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import Logs, read_logs
from transunet_bi.formats.petrophysics import read_petrophysics
from transunet_bi.formats.survey_well import measured_curves, write_survey_well
from transunet_bi.physics.labels import CURVE_LABELS, CURVES
from transunet_bi.report.rockphysics import WellResult
from transunet_bi.rockphysics.well import ModelledWell
from transunet_bi.workflows.options import RockPhysicsOptions
from transunet_bi.workflows.steps import Metrics, Run, remedies_as_options

RESULT = "rockphysics.las"
"""The LAS file of the modelled logs, which a survey can take as a well."""


def rockphysics(options: RockPhysicsOptions) -> Metrics:
    """Read and clean the logs, model them as a shale, and write the modelled logs and the report."""
    run = Run(options)
    chosen = options.curves.model_dump()
    with remedies_as_options():
        las = LasFile.open(options.las, options.units.depth)
        logs = read_logs(las, chosen, options.units.model_dump())
        petrophysics, warnings = read_petrophysics(las, chosen)
        measured = measured_curves(las, logs, options.curves.caliper)

    # Measured shear only scores the prediction, so it has no say in which samples of Vp and density are kept.
    without_shear = logs.elastic * [[1], [np.nan], [1]]
    ln_cleaned, repairs = clean_logs(las.depth, without_shear)
    vp, _, density = np.exp(ln_cleaned)
    if np.isfinite(vp).sum() < 2:
        raise InputError(las.path, "has under two usable P-wave samples. Choose another curve with `curves.vp=NAME`.")
    ln_cleaned_with_shear, _ = clean_logs(las.depth, logs.elastic)
    measured_vs = np.exp(ln_cleaned_with_shear[1])

    curves = {name: curve.values for name, curve in petrophysics.items()} | {"vp": vp, "density": density}
    mnemonics = _decided(logs.choices, "curve") | {name: curve.mnemonic for name, curve in petrophysics.items()}
    well = ModelledWell(las.depth, curves, options, measured_vs)
    if well.cracks:
        warnings += _survey_warnings(las, logs)
    result = WellResult(las.well, well, logs.elastic[1], mnemonics)
    with run.writing([options.las], [RESULT]):
        write_survey_well(run.folder.staged / RESULT, las, [*result.curves(), *measured])
        reading = {"units": _decided(logs.choices, "unit"), "repaired_samples": repairs}
        return run.finish(result.report(reading, warnings))


def _survey_warnings(las: LasFile, logs: Logs) -> Iterator[str]:
    """Warnings of where the written LAS file differs from the input, should a survey take it as a well."""
    if logs.fractures is not None:
        yield f"{las.path.name} has a GFI curve. {RESULT} holds the modelled one in its place."
    if las.depth_unit != 1:
        yield f"{RESULT} is in metres. In a survey, state the unit of this well's path and tops if their files do not."
    for name, log in zip(CURVES, logs.elastic, strict=True):
        if np.isnan(log).all():
            yield f"There is no {CURVE_LABELS[name]} log. A survey that reads {RESULT} gets an estimate in its place."


def _decided(choices: Sequence[Choice], aspect: str) -> dict[str, str]:
    """What the LAS reader chose for `vp`, `vs` and `density`. The `aspect` is "curve" or "unit"."""
    by_subject = {choice.subject: choice.value for choice in choices}
    subjects = {name: f"{CURVE_LABELS[name]} {aspect}" for name in CURVES}
    return {name: by_subject[subject] for name, subject in subjects.items() if subject in by_subject}
