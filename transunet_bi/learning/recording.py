"""Seismic for pseudo-wells, as this survey would record it: exact Zoeppritz, its wavelets and its noise."""

import math

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.learning.beliefs import Recording
from transunet_bi.learning.log_library import OVERSAMPLING
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import exact_reflectivity
from transunet_bi.physics.spectra import matrix_root


class Recorder:
    def __init__(self, survey: CalibratedSurvey, beliefs: Recording) -> None:
        self.beliefs, self.noise, self.interval = beliefs, survey.noise, survey.axis.interval
        self.forward = survey.forward.at(self.interval / OVERSAMPLING)
        common, differences = self.noise.covariances
        # The differences between stacks show how noise falls from level to level. What is left in their mean is smear.
        self.noise_mixing = matrix_root(differences / differences[0, 0]).float()
        smear = common - differences * common[0, 0] / differences[0, 0]
        self.smear_mixing = (matrix_root(smear)[:, 1:] / self.noise.signal_rms).float()

    def record(self, sampler: Sampler, ln_elastic: Tensor) -> Tensor:
        """Lateral means at the working interval, (trace, level, stack, time), from oversampled logs."""
        beliefs, reflectivity = self.beliefs, exact_reflectivity(ln_elastic, self.forward.angles)
        count, stacks = ln_elastic.shape[-1] // OVERSAMPLING, reflectivity.shape[-2]
        ln_gains = beliefs.gain_error * sampler.normal(1, 1) + beliefs.stack_gain_error * sampler.normal(stacks, 1)
        phase = math.radians(beliefs.phase_error_degrees) * sampler.normal(1, 1)
        reflectivity = _rotated(ln_gains.exp() * reflectivity, phase)
        # Neighbours differ where there are reflections: give those random strengths.
        strengths = sampler.normal(self.smear_mixing.shape[1], 1, reflectivity.shape[-1])
        traces = self.forward.convolve(torch.cat([reflectivity[:, None], strengths * reflectivity[:, None]], 1))
        signal, smear = resample(traces, count).split([1, strengths.shape[1]], 1)
        smear = smear * (signal.std() / smear.std()) * torch.exp(beliefs.smear_spread * sampler.normal(1, 1, 1) - 0.25)
        noise = sampler.coloured(self.noise.single, count, self.interval, len(self.noise_mixing))
        noise = noise * sampler.log_uniform(*beliefs.noise_level)[..., None, None]
        mixing = torch.cat([self.noise_mixing, self.smear_mixing], 1)
        return signal + torch.einsum("lm,nmst->nlst", mixing, torch.cat([noise, smear], 1))


def _rotated(traces: Tensor, phase: Tensor) -> Tensor:
    size = traces.shape[-1] + 1
    return torch.fft.irfft(torch.fft.rfft(traces, size) * torch.exp(1j * phase), size)[..., :-1]
