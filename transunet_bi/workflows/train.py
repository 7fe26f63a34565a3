"""Train TransU-net on a survey."""

import json
from dataclasses import replace
from functools import partial

import torch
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
from transunet_bi.learning.training import Board, fit
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.report.well_figures import well_logs
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.in_memory import volumes_in_memory
from transunet_bi.volume.outputs import Outputs
from transunet_bi.workflows.options import TrainOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report


def train(options: TrainOptions) -> Metrics:
    run = Run(options)
    survey = load_survey(options.survey, earlier_result=options.background)
    start = _starting_model(options, len(survey.stacks.angles))
    recipe = options.model_copy(update={"network": start.predictor.settings}) if start else options
    calibrated = calibrate(survey)
    prior_model = LowFrequencyModel(calibrated)
    held_out = [_held_out(calibrated, prior_model, well) for well in prior_model.held_out]

    log_folders = {name: run.folder.staged / name for name, wanted in options.logger if wanted}
    board = Board(log_folders.get("tensorboard"), log_folders.get("csv"), partial(_draw, held_out))

    with run.writing([*survey.files, *model_files(options.init)], [*log_folders, WEIGHTS, DESCRIPTION]):
        trained, errors = fit(calibrated, prior_model, recipe, options.seed, run.folder.progress, board, start)
        trained.save(run.folder.staged)
        report, wells = survey_report("Training", calibrated, prior_model)
        evidence = Evidence.gather(NetworkInverter(trained, calibrated, device=options.device), calibrated, prior_model)
        wells = [well.inverted(evidence.inverter, calibrated, prior_model) for well in evidence.marked(wells)]

        def read(grid: Grid) -> dict[str, Tensor]:
            volumes = volumes_in_memory(Outputs.of(evidence, bounds=False), calibrated, prior_model, grid)[0]
            return {name: torch.from_numpy(values).nan_to_num(0) for name, values in volumes.items()}

        report.metrics |= {"validation": errors} | evidence.metrics(wells, read, survey.stacks.grid)
        report.figures["Logs and estimates"] = well_logs(wells)
        return run.finish(report)


def _held_out(survey: CalibratedSurvey, prior_model: LowFrequencyModel, well: HeldOutWell) -> WellComparison:
    prior = properties_of(resample(prior_model.held_out_prior(well).mean, survey.stacks.axis.count))
    return replace(WellComparison.of(survey, prior_model, well.tied), no_seismic=prior)


def _draw(wells: list[WellComparison], ln_elastic: Tensor) -> Figure:
    estimates = properties_of(resample(ln_elastic, wells[0].axis.count))
    return well_logs([replace(well, estimate=x) for well, x in zip(wells, estimates, strict=True)])


def _starting_model(options: TrainOptions, stacks: int) -> TrainedModel | None:
    if options.init is None:
        return None
    start = TrainedModel.load(options.init)
    if (theirs := len(start.predictor.physics.angles)) != stacks:
        raise InputError(options.init, f"was trained on {theirs} stacks, and this survey has {stacks}. Drop `init=`.")
    ours = dict(options.network)
    free = [key for key in ("widths", "token_width") if ours[key] is None]
    unlike = {key: x for key, x in start.predictor.settings if x != ours[key] and key not in free}
    if differing := [f"network.{key}={json.dumps(x)}" for key, x in unlike.items()]:
        overrides = " ".join(setting.replace(" ", "") for setting in differing)
        raise InputError(options.init, f"holds a network of another shape. Add `{overrides}`.")
    return start
