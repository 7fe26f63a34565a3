"""A trained network and its saved form: JSON and safetensors, so that loading runs no code."""

import json
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load, save
from torch import Tensor

from transunet_bi.baselines.linear_problem import Statistics
from transunet_bi.calibration.steps import calibrate
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_bytes, read_text
from transunet_bi.formats.whole_file import write_whole
from transunet_bi.learning.fallback import Fallback
from transunet_bi.learning.predictor import Predictor, input_count
from transunet_bi.learning.recipe import NetworkSettings
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import Spectrum
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.settings import Settings
from transunet_bi.survey.fingerprint import Fingerprint
from transunet_bi.survey.survey import Survey

FORMAT_VERSION = 3
"""The version of the saved form. docs/architecture.md says how the earlier ones are read."""

DESCRIPTION = "model.json"
"""The file that holds a trained model's settings."""

WEIGHTS = "weights.safetensors"
"""The file that holds a trained model's weights, wavelets and spectra."""

STORED_SPECTRA = {"error": "error", "rocks": "logs", "noise": "noise"}
"""The stored name of each spectrum of the linear answer's `Statistics`."""

INTERVAL_TOLERANCE = 1.05
"""A survey may be sampled this many times as coarsely as the network's working interval."""


class _Description(Settings):
    """What model.json holds. A default is what version 1 means by leaving that key out."""

    format_version: int
    network: NetworkSettings
    angles: tuple[tuple[float, float], ...]
    """The least and the greatest angle of each stack, in degrees."""
    window_ms: tuple[float, float]
    """The time window of the survey that it was trained on."""
    input_interval: float
    """Seconds between the samples of that survey's stacks."""
    working_interval: float
    """Seconds between the samples that the network sees."""
    wavelet_axes: tuple[TimeAxis, ...]
    k: float
    """The (Vs/Vp)² about which the linear answer is linearised."""
    safeguard: Fallback
    model_error: float = 0.05
    """The error of the forward model at the wells, as a share of the signal."""
    background_trust: float = 1.0
    """The share of the network's low frequencies that is replaced."""
    learned_from: tuple[Fingerprint, ...] | None = None
    """The training wells, by which a blind well that is not truly blind is known."""
    cutoffs: dict[str, float] | None = None
    """The default cutoff of each brittleness index, from the logs of the training wells."""


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """A trained network, with its physics and with how far to believe it."""

    predictor: Predictor
    fallback: Fallback
    window_ms: tuple[float, float]
    learned_from: tuple[Fingerprint, ...] | None
    """Its wells, or None where it goes back to a run that did not record them."""
    cutoffs: dict[str, float] | None = None
    """The default cutoff of each brittleness index, which a later well does not move. None in versions 1 and 2."""

    def calibrate(self, survey: Survey) -> CalibratedSurvey:
        """Tie a survey's wells with the wavelets that the network was trained for."""
        physics = self.predictor.physics
        if survey.stacks.angles != physics.angles:
            given = [list(pair) for pair in survey.stacks.angles]
            trained = [list(pair) for pair in physics.angles]
            problem = f"its stacks have the angles {given}, and the model was trained on {trained}."
            remedy = "List the same stacks in the same order, or train on this survey."
            raise InputError(survey.origin, f"{problem} {remedy}")
        if survey.stacks.axis.interval > INTERVAL_TOLERANCE * physics.interval:
            problem = f"its stacks are sampled more coarsely than the model's {1000 * physics.interval:.3g} ms."
            raise InputError(survey.origin, f"{problem} Train on this survey.")
        return calibrate(survey, physics.wavelets, physics.interval)

    def save(self, folder: Path) -> None:
        """Write the description and the weights into a folder, both whole or neither."""
        physics = self.predictor.physics
        statistics = self.predictor.statistics
        description = _Description(
            format_version=FORMAT_VERSION,
            network=self.predictor.settings,
            angles=physics.angles,
            window_ms=self.window_ms,
            input_interval=physics.tied_interval,
            working_interval=physics.interval,
            wavelet_axes=tuple(wavelet.axis for wavelet in physics.wavelets),
            k=statistics.k,
            model_error=statistics.model_error,
            background_trust=self.predictor.background_trust,
            learned_from=self.learned_from,
            cutoffs=self.cutoffs,
            safeguard=self.fallback,
        )
        tensors = self.predictor.state_dict()
        tensors |= {f"wavelet.{stack}": wavelet.samples for stack, wavelet in enumerate(physics.wavelets)}
        tensors |= {f"spectrum.{key}": getattr(statistics, name).power for name, key in STORED_SPECTRA.items()}
        weights = save({name: tensor.contiguous().clone() for name, tensor in tensors.items()})
        write_whole({folder / WEIGHTS: weights, folder / DESCRIPTION: description.model_dump_json(indent=2).encode()})

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        """The model in the folder of a run, of this format version or an earlier one."""
        saved = _read_description(folder)
        try:
            tensors = load(read_bytes(folder / WEIGHTS))
            wavelets = tuple(Wavelet(tensors.pop(f"wavelet.{i}"), axis) for i, axis in enumerate(saved.wavelet_axes))
            spectra = {
                name: Spectrum(tensors.pop(f"spectrum.{key}"), 0.5 / saved.working_interval)
                for name, key in STORED_SPECTRA.items()
            }
            physics = ForwardModel(saved.angles, wavelets, saved.working_interval, saved.input_interval)
            if saved.format_version < 3:
                _migrate_inputs(tensors, saved)
            statistics = Statistics(**spectra, k=saved.k, model_error=saved.model_error)
            predictor = Predictor(saved.network, physics, statistics, tensors["whitening"].shape[-1])
            predictor.load_state_dict(tensors)
            predictor.background_trust = saved.background_trust
        except (SafetensorError, KeyError, RuntimeError):
            raise InputError(folder / WEIGHTS, "is damaged, or from another run. Copy the whole run again.") from None
        return cls(predictor.eval(), saved.safeguard, saved.window_ms, saved.learned_from, saved.cutoffs)


def model_files(folder: Path | None) -> list[Path]:
    """The files of the model in a run's folder, or none where no run is given."""
    return [folder / DESCRIPTION, folder / WEIGHTS] if folder else []


def _migrate_inputs(tensors: dict[str, Tensor], saved: _Description) -> None:
    """Fit the scaling of a run of version 1 or 2 to today's inputs. The network's weights stay as they are.

    Such a network saw each trace and two means of its neighbours. The denoised trace now stands in for all three, and
    the inputs that it never saw get a weight of zero.
    """
    stacks = len(saved.angles)
    levels = 3 if saved.network.neighbours else 1
    mean = tensors["input_mean"]
    whitening = tensors["whitening"]
    split = levels * stacks
    mean = torch.cat([mean[:split].view(levels, stacks).mean(0), mean[split:]])
    whitening = torch.cat([whitening[:split].view(levels, stacks, -1).sum(0), whitening[split:]])
    unseen = input_count(stacks, saved.network.guided) - len(mean)
    tensors["input_mean"] = torch.nn.functional.pad(mean, (0, unseen))
    tensors["whitening"] = torch.nn.functional.pad(whitening, (0, 0, 0, unseen))
    del tensors["level_weights"]


def _read_description(folder: Path) -> _Description:
    """A run's model.json, checked."""
    path = folder / DESCRIPTION
    if not path.is_file():
        remedy = "Give the `out` folder of `train`. If that was interrupted, run it again to finish it."
        raise InputError(folder, f"holds no trained model. {remedy}")
    try:
        values = json.loads(read_text(path))
        version = values["format_version"]
    except (ValueError, KeyError, TypeError):
        raise InputError(path, "is damaged. Copy the whole run again.") from None
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            path, f"has format version {version}, and this release reads up to {FORMAT_VERSION}. Upgrade it."
        )
    return _Description.parse(values, path)
