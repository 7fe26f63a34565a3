"""Train TransU-net on a survey."""

import json
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import calibrate
from transunet_bi.errors import InputError
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import DESCRIPTION, WEIGHTS, TrainedModel, model_files
from transunet_bi.learning.training import Board, fit
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.report.well_figures import well_logs
from transunet_bi.workflows.options import TrainOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report
from transunet_bi.workflows.volumes import estimate_at

TENSORBOARD = "tensorboard"


def train(options: TrainOptions) -> Metrics:
    run = Run(options)
    survey = load_survey(options.survey, earlier_result=options.background)
    start = _starting_model(options, len(survey.stacks.angles))
    model = LowFrequencyModel(calibrate(survey))
    held_out = [WellComparison.of(model.survey, well.tied, well.background) for well in model.held_out]

    with run.writing([*survey.files, *model_files(options.init)], [TENSORBOARD, WEIGHTS, DESCRIPTION]):
        board = Board(run.folder.staged / TENSORBOARD, partial(_draw, held_out))
        trained, errors = fit(model, options, options.seed, run.folder.progress, board, start)
        trained.save(run.folder.staged)
        report, wells = survey_report("Training", model)
        wells = [estimate_at(well, NetworkInverter(trained, model.survey), model) for well in wells]
        report.metrics |= {"validation": errors, "wells": {well.tied.well.name: well.metrics() for well in wells}}
        report.figures["Logs and estimates"] = well_logs(wells)
        return run.finish(report)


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
    if differing := [f"network.{key}={json.dumps(x)}" for key, x in start.predictor.settings if x != ours[key]]:
        overrides = " ".join(setting.replace(" ", "") for setting in differing)
        raise InputError(options.init, f"holds a network of another shape. Add `{overrides}`.")
    return start
