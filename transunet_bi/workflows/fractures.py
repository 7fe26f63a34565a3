"""Invert azimuthal stacks for fractures and their host rock."""

from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.fractures.admm import FractureAdmm
from transunet_bi.fractures.host import tied_problem
from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureAdmmSettings
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.loading.files import load_survey
from transunet_bi.workflows.options import FractureOptions
from transunet_bi.workflows.steps import Metrics, Run
from transunet_bi.workflows.volumes import invert_volume


def fractures(options: FractureOptions) -> Metrics:
    run, settings = Run(options), options.method
    survey = load_survey(options.survey, earlier_result=options.background)
    sectors = Sectors.of(survey)
    problem = tied_problem(calibrate(survey), sectors, settings.neighbours)
    inverter = (
        FractureAdmm(problem, settings)
        if isinstance(settings, FractureAdmmSettings)
        else FractureMcmc(problem, settings, options.needs_bounds, options.seed)
    )
    return invert_volume(run, options, Evidence.blind_only(inverter, problem.model))
