"""Sun et al. (2025), section 4: TransU-net against a traditional inversion, on data from their Eq. 11."""

import time
from pathlib import Path

from torch import Tensor

from benchmarks.bench import Bench, header, row
from benchmarks.papers_lines import layered_line, slashed, without_detail
from transunet_bi.baselines.background import BackgroundAlone, LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.steps import calibrate
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.configuration.from_python import recipe_from
from transunet_bi.inverter import Inverter
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel, model_files
from transunet_bi.learning.training import fit
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.forward import ForwardModel

ANGLES, RICKER_HZ = ((3, 23), (13, 33), (23, 43)), 25
SHORT_EPOCHS = 10
"""Of the second training, which the paper does not have. Both together take about six minutes of CPU."""


def sun_experiment(bench: Bench) -> None:
    """As in the paper, one network is trained on the noise-free line and is then given the noisy one too."""
    line = layered_line()
    traces = [x for x in range(len(line.ln_elastic)) if x not in line.wells]
    true, single = properties_of(line.ln_elastic[traces]), BayesSettings(neighbours=False)
    surveys = {snr: line.survey(_equation_11, ANGLES, RICKER_HZ, snr) for snr in (None, 2)}
    calibrated = {snr: calibrate(survey) for snr, survey in surveys.items()}
    models = {snr: LowFrequencyModel(survey) for snr, survey in calibrated.items()}
    network = _trained(bench.work / "papers" / "network", calibrated[None], models[None], {})
    header("Sun et al.: SNR", "Method", "MSE of E/λ / E / ρ", "The traditional MSE over this")
    for snr, prior_model in models.items():
        survey = calibrated[snr]
        smooth = without_detail(prior_model)
        own = network.calibrate(surveys[snr])
        methods: dict[str, tuple[Inverter, CalibratedSurvey, LowFrequencyModel]] = {
            "Traditional: `bayes` from the low frequencies": (Bayes(survey, smooth, single, False), survey, smooth),
            "`experiment=paper`": (NetworkInverter(network, own, False), own, LowFrequencyModel(own)),
            "`bayes` with the wells' kriged detail": (Bayes(survey, prior_model, single, False), survey, prior_model),
            "The low frequencies alone": (BackgroundAlone(), survey, prior_model),
        }
        if snr:
            again = _trained(
                bench.work / "papers" / "noisy-network", survey, prior_model, {"trainer.epochs": SHORT_EPOCHS}
            )
            label = f"`experiment=paper`, trained on the noisy line for {SHORT_EPOCHS} epochs"
            methods[label] = NetworkInverter(again, survey, False), survey, prior_model
        errors = [(properties_of(line.invert(*x, traces)) - true).square().mean((0, 2)) for x in methods.values()]
        for name, error in zip(methods, errors, strict=True):
            row(snr or "no noise", name, slashed(error), slashed(errors[0] / error))


def _equation_11(forward: ForwardModel, ln_elastic: Tensor) -> Tensor:
    return forward.ypd_bi_synthetic(properties_of(ln_elastic))


def _trained(
    folder: Path, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: dict[str, object]
) -> TrainedModel:
    if not all(file.exists() for file in model_files(folder)):
        folder.mkdir(parents=True, exist_ok=True)
        started = time.process_time()
        network, validation = fit(survey, prior_model, recipe_from({"experiment": "paper", **settings}), 0, folder)
        network.save(folder)
        print(f"Training took {time.process_time() - started:.0f} s of CPU: {validation}")
    return TrainedModel.load(folder)
