"""Train TransU-net on a survey."""

import json
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure
from torch import Tensor

from transunet_bi.baselines.background import HeldOutWell, LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import DESCRIPTION, WEIGHTS, TrainedModel, model_files
from transunet_bi.learning.monitors import Board
from transunet_bi.learning.training import fit
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.report.well_figures import well_logs
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.in_memory import invert_in_memory
from transunet_bi.volume.outputs import Outputs
from transunet_bi.workflows.options import TrainOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report


def train(options: TrainOptions) -> Metrics:
    """Train the network, save it, and report on it at the wells."""
    run = Run(options)
    loaded = load_survey(options.survey, earlier_result=options.background)
    recipe = options
    start = None
    if options.init:
        start = TrainedModel.load(options.init)
        _require_same_shape(start, options, len(loaded.stacks.angles))
        recipe = options.model_copy(update={"network": start.predictor.settings})
    survey = calibrate(loaded)
    prior_model = LowFrequencyModel(survey)

    held_out = [_beside_its_prior(survey, prior_model, well) for well in prior_model.held_out]
    log_folders = {name: run.folder.staged / name for name, wanted in options.logger if wanted}
    board = Board(log_folders.get("tensorboard"), log_folders.get("csv"), partial(_draw_logs, held_out))

    with run.writing([*loaded.files, *model_files(options.init)], [*log_folders, WEIGHTS, DESCRIPTION]):
        trained, validation_errors = fit(survey, prior_model, recipe, options.seed, run.folder.progress, board, start)
        trained.save(run.folder.staged)

        report, wells = survey_report("Training", survey, prior_model)
        inverter = NetworkInverter(trained, survey, device=options.device)
        evidence = Evidence.gather(inverter, survey, prior_model)
        wells = [well.inverted(evidence.inverter, survey, prior_model) for well in evidence.marked(wells)]
        report.metrics["validation"] = validation_errors
        report.metrics |= evidence.metrics(wells, partial(_inverted, evidence), loaded.stacks.grid)
        report.figures["Logs and estimates"] = well_logs(wells)
        return run.finish(report)


def _inverted(evidence: Evidence, grid: Grid) -> dict[str, Tensor]:
    """The network's volumes on a small grid, with zeros at dead traces. Training writes none to read back."""
    outputs = Outputs.of(evidence, bounds=False)
    store, _ = invert_in_memory(outputs, evidence.survey, evidence.prior_model, grid)
    return store.read(grid)


def _beside_its_prior(survey: CalibratedSurvey, prior_model: LowFrequencyModel, well: HeldOutWell) -> WellComparison:
    """A training well's logs, beside the prior that the other wells give at its place."""
    ln_elastic = resample(prior_model.held_out_prior(well).mean, survey.stacks.axis.count)
    comparison = WellComparison.of(survey, prior_model, well.tied)
    return replace(comparison, no_seismic=properties_of(ln_elastic))


def _draw_logs(wells: list[WellComparison], ln_elastic: Tensor) -> Figure:
    """The wells' logs with the network's estimates, which are ln Vp, ln Vs and ln ρ as (well, 3, time)."""
    estimates = properties_of(resample(ln_elastic, wells[0].axis.count))
    return well_logs([replace(well, estimate=estimate) for well, estimate in zip(wells, estimates, strict=True)])


def _require_same_shape(start: TrainedModel, options: TrainOptions, stack_count: int) -> None:
    """Raise unless the network to fine-tune takes as many stacks as the survey has, and fits `options.network`."""
    trained_count = len(start.predictor.physics.angles)
    if trained_count != stack_count:
        problem = f"was trained on {trained_count} stacks, and this survey has {stack_count}."
        raise InputError(options.init, f"{problem} Drop `init=`.")
    overrides = []
    for key, trained_value in start.predictor.settings:
        asked = getattr(options.network, key)
        is_inherited = asked is None and key in ("widths", "token_width")
        if asked != trained_value and not is_inherited:
            overrides.append(f"network.{key}={json.dumps(trained_value, separators=(',', ':'))}")
    if overrides:
        raise InputError(options.init, f"holds a network of another shape. Add `{' '.join(overrides)}`.")
