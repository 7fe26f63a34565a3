"""Invert a volume with a classical solver."""

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.solvers import build_solver
from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.loading.files import load_survey
from transunet_bi.workflows.options import InvertOptions
from transunet_bi.workflows.steps import Metrics, Run
from transunet_bi.workflows.volumes import invert_volume


def invert(options: InvertOptions) -> Metrics:
    """Calibrate the survey, cross-validate the solver at the wells, and write its volumes and report."""
    run = Run(options)
    survey = calibrate(load_survey(options.survey, earlier_result=options.background))
    prior_model = LowFrequencyModel(survey)
    solver = build_solver(options.method, survey, prior_model, options.needs_bounds, options.seed)
    evidence = Evidence.gather(solver, survey, prior_model)
    return invert_volume(run, options, evidence)
