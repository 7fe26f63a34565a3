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
    """Calibrate the survey for the trained network, gather evidence at the wells, and write volumes and report."""
    run = Run(options)
    trained = TrainedModel.load(options.model)
    loaded = load_survey(options.survey, trained.window_ms, options.background)
    survey = trained.calibrate(loaded)
    prior_model = LowFrequencyModel(survey)
    inverter = network_inverter(trained, survey, prior_model, options.needs_bounds, options)
    evidence = Evidence.gather(inverter, survey, prior_model)
    return invert_volume(run, options, evidence, model_files(options.model))
