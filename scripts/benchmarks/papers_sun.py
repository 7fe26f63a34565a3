"""Sun et al. (2025), section 4: TransU-net against a traditional inversion, on data from their Eq. 11."""

from pathlib import Path

from torch import Tensor

from benchmarks.bench import Bench, header, row
from benchmarks.papers_lines import cells, layered_line, without_detail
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

ANGLES = ((3, 23), (13, 33), (23, 43))
"""The paper's stacks, in degrees."""

RICKER_HZ = 25
"""The peak of the paper's wavelet."""

SHORT_EPOCHS = 10
"""The length of a second training, on the noisy line, which the paper does not have."""


def sun(bench: Bench) -> None:
    """Sun et al.: one network is trained on a noise-free line, and is then given a noisy one too."""
    line = layered_line()
    traces = [trace for trace in range(len(line.ln_elastic)) if trace not in line.wells]
    true = properties_of(line.ln_elastic[traces])
    single_trace = BayesSettings(neighbours=False)
    surveys = {snr: line.survey(_equation_11, ANGLES, RICKER_HZ, snr) for snr in (None, 2)}
    network = _trained(bench.work / "papers" / "network", calibrate(surveys[None]), {})

    names = ("E/λ", "E", "ρ")
    header("Noise", "Method", *(f"MSE of {name}" for name in names), *(f"Gain in {name}" for name in names))
    for snr, recorded in surveys.items():
        survey = calibrate(recorded)
        kriged = LowFrequencyModel(survey)
        smooth = without_detail(kriged)
        as_trained = network.calibrate(recorded)
        its_prior = LowFrequencyModel(as_trained)
        methods: dict[str, tuple[Inverter, CalibratedSurvey, LowFrequencyModel]] = {
            "Traditional": (Bayes(survey, smooth, single_trace, False), survey, smooth),
            "`experiment=paper`": (NetworkInverter(network, as_trained, False), as_trained, its_prior),
            "`bayes` with the wells' kriged detail": (Bayes(survey, kriged, single_trace, False), survey, kriged),
            "The low frequencies alone": (BackgroundAlone(), survey, kriged),
        }
        if snr:
            again = _trained(bench.work / "papers" / "noisy-network", survey, {"trainer.epochs": SHORT_EPOCHS})
            label = f"`experiment=paper`, trained on the noisy line for {SHORT_EPOCHS} epochs"
            methods[label] = NetworkInverter(again, survey, False), survey, kriged

        errors = {}
        for name, method in methods.items():
            errors[name] = (properties_of(line.invert(*method, traces)) - true).square().mean((0, 2))
            gains = errors["Traditional"] / errors[name]
            row(f"SNR {snr}" if snr else "None", name, *cells(errors[name]), *cells(gains))


def _equation_11(forward: ForwardModel, ln_elastic: Tensor) -> Tensor:
    """Stacks by the paper's linear equation in E, E/λ and ρ."""
    return forward.ypd_bi_synthetic(properties_of(ln_elastic))


def _trained(folder: Path, survey: CalibratedSurvey, settings: dict[str, object]) -> TrainedModel:
    """A network of the published recipe with these settings, which is trained unless the folder holds one."""
    if not all(file.exists() for file in model_files(folder)):
        folder.mkdir(parents=True, exist_ok=True)
        recipe = recipe_from({"experiment": "paper", **settings})
        network, _ = fit(survey, LowFrequencyModel(survey), recipe, 0, folder)
        network.save(folder)
    return TrainedModel.load(folder)
