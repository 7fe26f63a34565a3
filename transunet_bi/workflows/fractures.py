"""Invert azimuthal stacks for fractures and their host rock."""

from dataclasses import replace

from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.fractures.admm import FractureAdmm
from transunet_bi.fractures.host import tied_problem
from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureAdmmSettings
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.inverter import Inverter
from transunet_bi.loading.files import load_survey
from transunet_bi.volume.outputs import refuse_others
from transunet_bi.workflows.options import FractureOptions
from transunet_bi.workflows.steps import Metrics, Run
from transunet_bi.workflows.volumes import invert_volume


def fractures(options: FractureOptions) -> Metrics:
    """Tie the azimuth sectors, invert them by ADMM or by MCMC, and write the volumes and their report."""
    run = Run(options)
    settings = options.method
    method = FractureAdmm if isinstance(settings, FractureAdmmSettings) else FractureMcmc
    refuse_others(options.outputs, method.offered, method.name)
    survey = load_survey(options.survey, earlier_result=options.background)
    sectors = Sectors.of(survey)

    inverter: Inverter
    if isinstance(settings, FractureAdmmSettings):
        problem = tied_problem(calibrate(survey), sectors, settings.neighbours, settings.balance)
        inverter = FractureAdmm(problem, settings, options.outputs)
    else:
        petrophysics = survey.petrophysics()  # for the fluid term
        doubts = [doubt for well in survey.wells if not well.blind for doubt in well.curves.doubts]
        survey = replace(survey, warnings=(*survey.warnings, *doubts))
        problem = tied_problem(calibrate(survey), sectors, settings.neighbours, settings.balance)
        inverter = FractureMcmc(problem, settings, options.needs_bounds, options.seed, options.outputs, petrophysics)
    evidence = Evidence.blind_only(inverter, problem.survey, problem.prior_model)
    return invert_volume(run, options, evidence)
