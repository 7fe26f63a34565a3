"""The public methods, from a survey to a dataset. They write no file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import xarray

from transunet_bi.api.survey import Survey, require_survey
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.solvers import build_solver
from transunet_bi.calibration.steps import calibrate
from transunet_bi.configuration.from_python import method_from, recipe_from
from transunet_bi.errors import InputError
from transunet_bi.inverter import Inverter
from transunet_bi.learning.inference import network_inverter
from transunet_bi.learning.model import TrainedModel, model_files
from transunet_bi.learning.recipe import Inference
from transunet_bi.workflows.in_memory import estimate_dataset
from transunet_bi.workflows.options import EstimateOptions


class Network:
    """A trained TransU-net, from `fit` or from a run of `train`.

    Examples:
        >>> import transunet_bi as bi
        >>> network = bi.Network.open("run")
        >>> network.save("copy_of_run")
    """

    def __init__(self, trained: TrainedModel) -> None:
        self._trained = trained

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Load a trained network. No code in its folder is run.

        Args:
            folder: The `out` folder of `train`, or one that `save` wrote.
        """
        return cls(TrainedModel.load(Path(folder)))

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run that `open` and `predict model=` take.

        Args:
            folder: Where to write `model.json` and `weights.safetensors`.
            overwrite: Replace a trained network that is already there.
        """
        path = Path(folder)
        if not overwrite and any(file.exists() for file in model_files(path)):
            raise InputError(path, "already holds a trained model. Choose another folder, or add `overwrite=True`.")
        path.mkdir(parents=True, exist_ok=True)
        self._trained.save(path)


def fit(
    survey: Survey, *, max_steps: int | None = None, seed: int = 0, settings: Mapping[str, object] | None = None
) -> Network:
    """Train TransU-net on the wells that are not blind.

    Args:
        survey: The survey whose wells and stacks it learns from.
        max_steps: Steps of the optimiser. By default, as many as `train` takes.
        seed: The same survey and seed give the same network.
        settings: The keys of `train` under `network`, `data`, `loss` and `trainer`, `experiment` and `device`.

    Returns:
        The network, for `estimate` or to save.

    Examples:
        >>> import transunet_bi as bi
        >>> survey = bi.Survey.open("survey.yaml")
        >>> network = bi.fit(survey, max_steps=2, settings={"network.transformer_layers": 1})
        >>> list(bi.estimate(survey, network, uncertainty=False))
        ['brittleness', 'youngs_modulus', 'density']
    """
    from transunet_bi.learning import training  # Lightning takes seconds to import, and only training needs it

    require_survey(survey)
    steps = {} if max_steps is None else {"trainer.max_steps": max_steps}
    recipe = recipe_from({**(settings or {}), **steps})
    seed = EstimateOptions.parse({"seed": seed}, "fit").seed
    calibrated = calibrate(survey)
    trained, _ = training.fit(calibrated, LowFrequencyModel(calibrated), recipe, seed)
    return Network(trained)


def estimate(
    survey: Survey,
    method: str | Network = "bayes",
    *,
    inlines: tuple[int, int] | None = None,
    crosslines: tuple[int, int] | None = None,
    uncertainty: bool = True,
    outputs: Sequence[str] = (),
    index: str = "e_over_lambda",
    brittle_cutoff: float | None = None,
    seed: int = 0,
    settings: Mapping[str, object] | None = None,
) -> xarray.Dataset:
    """Invert for brittleness (E/λ), Young's modulus (GPa) and density (g/cm³), in memory.

    Args:
        survey: The survey to invert.
        method: A `Network`, or a `method=` of `invert`, such as bayes, admm, qpso or mcmc.
        inlines: The (first, last) inline to invert. By default, all.
        crosslines: The (first, last) crossline to invert. By default, all.
        uncertainty: Also give `NAME_p10` and `NAME_p90`, where the method has them.
        outputs: More volumes, such as `["vp", "poisson_ratio", "brittle_probability"]`.
        index: The brittleness index of the cutoff and of `brittle_probability`: e_over_lambda, rickman, e_rho,
            e_over_poisson or m_over_lambda. Its volume is given too.
        brittle_cutoff: The value of that index from which rock counts as brittle. By default, the most brittle third
            of the logs. A network keeps that of its training wells.
        seed: The seed of the random numbers of qpso and mcmc.
        settings: A solver's own, such as `{"neighbours": False}`, or for a network `device` and `precision`.

    Returns:
        Volumes over (inline, crossline, time_ms), with NaN at dead traces, and `x` and `y` where the survey has
        them. Its attributes hold the `verdict`, any `warnings`, and all `metrics` as JSON.

    Examples:
        >>> import transunet_bi as bi
        >>> survey = bi.Survey.open("survey.yaml")
        >>> result = bi.estimate(survey, "bayes", inlines=(12, 14), outputs=["vp"])
        >>> result.youngs_modulus.dims, result.youngs_modulus.units
        (('inline', 'crossline', 'time_ms'), 'GPa')
    """
    require_survey(survey)
    given = {
        "inlines": inlines,
        "crosslines": crosslines,
        "uncertainty": uncertainty,
        "outputs": outputs,
        "index": index,
        "brittle_cutoff": brittle_cutoff,
        "seed": seed,
    }
    options = EstimateOptions.parse(given, "estimate")
    inverter: Inverter
    if isinstance(method, Network):
        choice = Inference.parse(settings or {}, "the `settings` of a network")
        calibrated = method._trained.calibrate(survey)
        prior_model = LowFrequencyModel(calibrated)
        inverter = network_inverter(method._trained, calibrated, prior_model, options.needs_bounds, choice)
    elif isinstance(method, str):
        solver = method_from(method, settings or {})
        calibrated = calibrate(survey)
        prior_model = LowFrequencyModel(calibrated)
        inverter = build_solver(solver, calibrated, prior_model, options.needs_bounds, options.seed)
    else:
        raise InputError("method", f"is a {type(method).__name__}. Give a solver's name, or `Network.open(RUN)`.")
    return estimate_dataset(inverter, calibrated, prior_model, options)
