"""The public parts of training, for use with plain Lightning."""

from collections.abc import Mapping

from transunet_bi.api.inversion import Network
from transunet_bi.api.survey import Survey, require_survey
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.configuration.from_python import recipe_from
from transunet_bi.learning import module
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.training import finished


class SurveyDataModule(SurveyData):
    """A Lightning data module that draws new pseudo-wells at every step, recorded as the survey would record them.

    A batch has `stacks` (trace, stack, time) in units of reflectivity; `background` (trace, 3, time), the
    low-frequency model in ln Vp, ln Vs and ln ρ; `properties` (trace, 3, time), the true E/λ, E and ρ; and `known`
    (trace, 1, time), which is one where those were measured. There are two validation loaders: fixed pseudo-wells,
    and the recorded traces at the wells that are not blind. Its `physics` is the `PhysicsLayer` of the tied wavelets,
    at the interval of the batches.

    Args:
        survey: The survey whose logs, wavelets and noise the pseudo-wells are made from.
        seed: The same seed gives the same batches.
        settings: The keys of `train` under `network`, `data`, `loss` and `trainer`, `experiment` and `device`.

    Examples:
        >>> import transunet_bi as bi
        >>> data = bi.SurveyDataModule(bi.Survey.open("survey.yaml"), seed=1)
        >>> isinstance(data.physics, bi.PhysicsLayer)
        True
    """

    def __init__(self, survey: Survey, *, seed: int = 0, settings: Mapping[str, object] | None = None) -> None:
        require_survey(survey)
        recipe = recipe_from(settings or {})
        calibrated = calibrate(survey)
        super().__init__(calibrated, LowFrequencyModel(calibrated), recipe, seed)


class InversionModule(module.InversionModule):
    """The Lightning module that `fit` trains: TransU-net, its loss and its optimiser.

    Called on a batch, it gives E/λ, E (GPa) and ρ (g/cm³) as (trace, 3, time). Its learning rate falls to zero over
    the trainer's `max_steps`.

    Args:
        data: The data module, whose survey, seed and settings size the network and scale its inputs.

    Examples:
        >>> import lightning
        >>> import transunet_bi as bi
        >>> data = bi.SurveyDataModule(bi.Survey.open("survey.yaml"))
        >>> module = bi.InversionModule(data)
        >>> lightning.Trainer(max_steps=2, barebones=True).fit(module, data)
        >>> module.network(data).save("my_run")
    """

    def network(self, data: SurveyDataModule) -> Network:
        """The weights as they are now, for `estimate` or to save.

        Args:
            data: The data module on which the error bars are set.
        """
        return Network(finished(self, data))
