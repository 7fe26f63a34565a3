"""Model a well's rock, predict its shear velocity and fracture logs, and rank the brittleness indices."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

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
from transunet_bi.workflows.steps import Metrics, Run

RESULT = "rockphysics.las"


def rockphysics(options: RockPhysicsOptions) -> Metrics:
    run, chosen = Run(options), options.curves.model_dump()
    with _remedies_as_options():
        las = LasFile.open(options.las, options.units.depth)
        logs = read_logs(las, chosen, options.units.model_dump())
        others, warnings = read_petrophysics(las, chosen)
        measured = measured_curves(las, logs, options.curves.caliper)
    cleaned, repairs = clean_logs(las.depth, logs.elastic * [[1], [np.nan], [1]])
    vp, _, density = np.exp(cleaned)
    if np.isfinite(vp).sum() < 2:
        raise InputError(las.path, "has under two usable P-wave samples. Choose another curve with `curves.vp=NAME`.")
    curves = {name: curve.values for name, curve in others.items()} | {"vp": vp, "density": density}
    mnemonics = _decided(logs.choices, "curve") | {name: curve.mnemonic for name, curve in others.items()}
    well = ModelledWell(las.depth, curves, options, np.exp(clean_logs(las.depth, logs.elastic)[0][1]))
    if well.cracks:
        warnings += _survey_warnings(las, logs)
    result = WellResult(las.well, well, logs.elastic[1], mnemonics)
    with run.writing([options.las], [RESULT]):
        write_survey_well(run.folder.staged / RESULT, las, [*result.curves(), *measured])
        reading = {"units": _decided(logs.choices, "unit"), "repaired_samples": repairs}
        return run.finish(result.report(reading, warnings))


def _survey_warnings(las: LasFile, logs: Logs) -> Iterator[str]:
    """Where the result differs from its input as a well of a survey."""
    if logs.fractures is not None:
        yield f"{las.path.name} has a GFI curve. {RESULT} holds the modelled one in its place."
    if las.depth_unit != 1:
        yield f"{RESULT} is in metres. In a survey, state the unit of this well's path and tops if their files do not."
    for name, log in zip(CURVES, logs.elastic, strict=True):
        if np.isnan(log).all():
            yield f"There is no {CURVE_LABELS[name]} log. A survey that reads {RESULT} gets an estimate in its place."


def _decided(choices: Sequence[Choice], aspect: str) -> dict[str, str]:
    return {name: c.value for name in CURVES for c in choices if c.subject == f"{CURVE_LABELS[name]} {aspect}"}


@contextmanager
def _remedies_as_options() -> Iterator[None]:
    """The readers name keys of the survey file, and this command has none."""
    try:
        yield
    except InputError as error:
        source, problem = error.args
        problem = re.sub(r"(curves|units): \{(\w+): (\w+)\}", r"\1.\2=\3", problem)
        raise InputError(source, re.sub(r",? under this well", "", problem)) from None
