"""From a method's settings to its solver."""

from transunet_bi.baselines.admm import Admm
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.mcmc import Mcmc
from transunet_bi.baselines.methods import AdmmSettings, BayesSettings, McmcSettings, MethodSettings, QpsoSettings
from transunet_bi.baselines.qpso import Qpso
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Inverter


def build_solver(
    settings: MethodSettings, survey: CalibratedSurvey, prior_model: LowFrequencyModel, uncertainty: bool, seed: int
) -> Inverter:
    """The solver that `settings` name.

    Only `bayes` and `mcmc` give error bars, and only `qpso` and `mcmc` use the seed.
    """
    match settings:
        case BayesSettings():
            return Bayes(survey, prior_model, settings, uncertainty)
        case AdmmSettings():
            return Admm(survey, prior_model, settings)
        case QpsoSettings():
            return Qpso(survey, prior_model, settings, seed)
        case McmcSettings():
            return Mcmc(survey, prior_model, settings, uncertainty, seed)
