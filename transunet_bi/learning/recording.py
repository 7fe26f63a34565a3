"""Seismic for pseudo-wells, as this survey would record it: Zoeppritz, anisotropy, its wavelets and its noise."""

import math

import torch
from torch import Tensor
from torch.nn.functional import avg_pool1d

from transunet_bi.calibration.stack_noise import StackNoise
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.learning.beliefs import Recording
from transunet_bi.learning.log_library import OVERSAMPLING
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.angles import effective_angles
from transunet_bi.physics.filters import resample

TIMING_ERROR = 1 / 3
"""Standard deviation, in working samples, of a static shift of all stacks, and of the moveout left in the furthest."""

FIELD_MODEL_ERROR = 0.1
"""The error of the forward model at the wells, from which a survey has all the flaws of field data.

Below it, the errors of timing and the noise that follows the reflections are less in proportion.
"""

WAVELET_ERROR = 0.5
"""Standard deviation of the wavelet's ln amplitude and phase (radians) at one frequency, which all stacks share.

It is given over the part of the forward model's error that passes `FIELD_MODEL_ERROR`, which the other flaws do not
explain. It stands for attenuation, and for a phase that changes with frequency.
"""

WAVELET_ERROR_BANDS = 10
"""How many times that error changes between zero and the Nyquist frequency."""

ENVELOPE_REACH = 10
"""Working samples on each side over which the strength of the reflections is averaged: about a period."""

_PADDING = 16
"""Working samples added to a trace, so that a filter does not wrap one end around to the other."""


class Recorder:
    """Turns logs into the stacks that a survey would give for them, after its conditioning."""

    def __init__(self, survey: CalibratedSurvey, noise: StackNoise, beliefs: Recording) -> None:
        self.beliefs = beliefs
        self.flaws = min(survey.model_error / FIELD_MODEL_ERROR, 1)
        self.wavelet_error = WAVELET_ERROR * max(survey.model_error - FIELD_MODEL_ERROR, 0)
        self.forward = survey.forward.at(survey.axis.interval / OVERSAMPLING)
        powers, patterns = torch.linalg.eigh(noise.cross_spectrum)
        self.noise_root = (patterns * powers.clamp(min=0).sqrt()[:, None]).to(torch.complex64)
        angles = effective_angles(self.forward.angles).deg2rad()[:, None]
        self.moveout_weights = (angles.tan() / angles.tan().max()) ** 2

    def record(self, sampler: Sampler, ln_elastic: Tensor, delta: Tensor) -> Tensor:
        """(trace, stack, time) at the working interval, from oversampled logs and their Thomsen's δ."""
        signal = resample(self.forward.synthetic(ln_elastic, delta), ln_elastic.shape[-1] // OVERSAMPLING)
        signal = self._miscalibrated(sampler, signal)
        level = sampler.log_uniform(*self.beliefs.noise_level)[..., None]
        return signal + level * self._envelope(sampler, signal) * self._noise(sampler, signal.shape[-1])

    def _miscalibrated(self, sampler: Sampler, signal: Tensor) -> Tensor:
        """The signal with errors in its gains, its wavelets and its timing."""
        beliefs = self.beliefs
        _, stacks, count = signal.shape
        size = count + _PADDING
        ln_gains = beliefs.gain_error * sampler.normal(1, 1) + beliefs.stack_gain_error * sampler.normal(stacks, 1)
        delay = self.flaws * TIMING_ERROR * (sampler.normal(1, 1) + self.moveout_weights * sampler.normal(1, 1))
        phase = math.radians(beliefs.phase_error_degrees) * sampler.normal(1, 1)
        phase = phase + 2 * math.pi * torch.fft.rfftfreq(size) * delay
        spectrum = torch.fft.rfft(signal, size) * torch.polar(ln_gains.exp(), phase)
        spectrum = spectrum * self._wavelet_error(sampler, spectrum.shape[-1])
        return torch.fft.irfft(spectrum, size)[..., :count]

    def _wavelet_error(self, sampler: Sampler, frequencies: int) -> Tensor:
        """(trace, 1, frequency): the true wavelet's spectrum over that of the tied one."""
        ln_amplitude = sampler.smooth(frequencies, frequencies / WAVELET_ERROR_BANDS)
        phase = sampler.smooth(frequencies, frequencies / WAVELET_ERROR_BANDS)
        return torch.exp(self.wavelet_error * torch.complex(ln_amplitude, phase))[:, None]

    def _envelope(self, sampler: Sampler, signal: Tensor) -> Tensor:
        """(trace, 1, time), of mean square one. In field data, about half of the noise follows the reflections."""
        power = signal.square().mean(1, keepdim=True)
        power = avg_pool1d(power, 2 * ENVELOPE_REACH + 1, 1, ENVELOPE_REACH, count_include_pad=False)
        following = self.flaws * torch.sigmoid(self.beliefs.smear_spread * sampler.normal(1, 1))
        return (1 - following + following * power / power.mean()).sqrt()

    def _noise(self, sampler: Sampler, count: int) -> Tensor:
        """Steady Gaussian noise with the measured cross-spectrum: (trace, stack, time)."""
        size = count + _PADDING
        frequencies, stacks, _ = self.noise_root.shape
        nearest = (torch.fft.rfftfreq(size) * 2 * (frequencies - 1)).round().long()
        white = torch.fft.rfft(sampler.normal(stacks, size))
        coloured = torch.einsum("fab,nbf->naf", self.noise_root[nearest], white)
        return torch.fft.irfft(coloured, size)[..., :count]
