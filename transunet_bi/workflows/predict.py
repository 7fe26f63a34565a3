"""Invert a volume with a trained network."""

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.learning.inference import network_inverter
from transunet_bi.learning.model import TrainedModel, model_files
from transunet_bi.loading.files import load_survey
from transunet_bi.workflows.options import PredictOptions
from transunet_bi.workflows.steps import Metrics, Run
from transunet_bi.workflows.volumes import invert_volume


def predict(options: PredictOptions) -> Metrics:
    run = Run(options)
    trained = TrainedModel.load(options.model)
    survey = trained.calibrate(load_survey(options.survey, trained.window_ms, options.background))
    prior_model = LowFrequencyModel(survey)
    inverter = network_inverter(trained, survey, prior_model, options.needs_bounds, options)
    return invert_volume(run, options, Evidence.gather(inverter, survey, prior_model), model_files(options.model))
