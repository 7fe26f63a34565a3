"""Stacks are modelled from a log, given noise, and inverted as `invert method=bayes` inverts a survey with one well."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.calibration.noise import model_error, residual_spectrum
from transunet_bi.calibration.steps import coarsest_interval
from transunet_bi.loading.log_column import LogColumn
from transunet_bi.physics.angles import AngleRanges
from transunet_bi.physics.derived import derived
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import capped, change_between, k_of, perturb
from transunet_bi.physics.spectra import Spectrum
from transunet_bi.physics.wavelet import ricker

INTERVAL_MS = 2
"""The sample interval of the modelled stacks, and of the true rocks that a result is scored against."""

INTERVAL = INTERVAL_MS / 1000
"""That sample interval in seconds."""

NOISE_DRAWS = 32
"""How many traces are inverted. They have the same rocks, and each its own noise."""

LEFT_BY_DENOISING = 1 / 3
"""The share of the amplitude of random noise that `invert` is taken to leave: that in the mean of 3 × 3 traces.

Its denoising reaches further than that, but stops at edges, and smears the geology a little.
"""

_WEAKEST_FITTED = 0.1
"""A wavelet is fitted only at frequencies where the signal has about this share of its peak amplitude, or more."""

INDEX_NAMES = {
    "brittleness": "E/λ",
    "rickman": "Rickman",
    "e_rho": "Eρ",
    "e_over_poisson": "E/σ",
    "m_over_lambda": "M/λ",
}
"""The five brittleness indices, by the names of their volumes."""


def three_stacks(max_angle: float) -> AngleRanges:
    """Near, mid and far stacks of equal width, from zero to this angle of incidence in degrees.

    >>> three_stacks(30)
    ((0.0, 10.0), (10.0, 20.0), (20.0, 30.0))
    """
    return tuple(pairwise(np.linspace(0, max_angle, 4).tolist()))


def true_rocks(column: LogColumn) -> Tensor:
    """(3, time): ln Vp, ln Vs and ln ρ every `INTERVAL_MS`, smoothed against aliasing as `synthesize` does."""
    smoothed = gaussian_filter1d(column.ln_elastic, INTERVAL_MS / 2)
    return capped(torch.from_numpy(smoothed[:, ::INTERVAL_MS].copy()))


@dataclass(frozen=True, eq=False)
class TrialSurvey:
    """Noise-free stacks of one column of rock, which can be inverted at any level of noise."""

    rocks: Tensor
    """(3, time): the true ln Vp, ln Vs and ln ρ, every `INTERVAL_MS`."""
    forward: ForwardModel
    """At the working interval, which is as coarse as the wavelet allows."""
    signal: Tensor
    """(stack, working sample): the exact Zoeppritz synthetics."""
    noise: Tensor
    """(draw, stack, working sample): noise in the wavelet's band, as strong in each stack as its signal."""

    @classmethod
    def of(cls, rocks: Tensor, angles: AngleRanges, peak_hz: float, seed: int) -> "TrialSurvey":
        """With a Ricker wavelet. One seed gives every survey the same random numbers, so that they compare fairly."""
        wavelets = (ricker(peak_hz, INTERVAL),) * len(angles)
        recording = ForwardModel(tuple(angles), wavelets, INTERVAL, INTERVAL)
        signal = recording.synthetic(rocks)

        count = rocks.shape[-1]
        generator = torch.Generator().manual_seed(seed)
        white = torch.randn((NOISE_DRAWS, len(angles), count - 1), generator=generator, dtype=rocks.dtype)
        noise = recording.convolve(white)
        noise = noise * (signal.square().mean(-1) / noise.square().mean((0, 2))).sqrt()[:, None]

        working_count = round(count * INTERVAL / coarsest_interval(wavelets, INTERVAL))
        forward = recording.at(count * INTERVAL / working_count)
        return cls(rocks, forward, resample(signal, working_count), resample(noise, working_count))

    def inverted(self, signal_to_noise: float, denoised: bool = True) -> Tensor:
        """(draw, 3, time): ln Vp, ln Vs and ln ρ from each noisy trace, at this ratio of RMS amplitudes.

        The method is Buland and Omre's, with one correction by exact Zoeppritz. Of the log, it is told only the low
        frequencies and the spectra of the rest. `denoised` is false for noise that is alike from trace to trace, which
        no averaging removes.
        """
        count = self.signal.shape[-1]
        logs = resample(self.rocks, count)
        interval = self.forward.interval
        background = lowpass(logs, interval)
        recorded_noise = self.noise / signal_to_noise
        noise = recorded_noise * (LEFT_BY_DENOISING if denoised else 1)
        observed = self.signal + noise - self._wavelet_error(noise.roll(1, 0))

        detail = Spectrum.estimate([change_between(background, logs)], interval)
        signal_rms = float(self.signal.square().mean().sqrt())
        statistics = Statistics(
            error=detail,
            rocks=detail,
            noise=residual_spectrum(list(noise), signal_rms, interval),
            k=float(k_of(logs).mean()),
            model_error=model_error([(self.signal + recorded_noise[0], self.signal)]),
        )
        problem = LinearProblem.build(self.forward, statistics, count)

        def changed(change: Tensor) -> Tensor:
            return perturb(background, change.unflatten(-1, (3, count)))

        change = (observed - self.forward.synthetic(background)).flatten(1) @ problem.gain.T
        unexplained = (observed - self.forward.smooth_synthetic(changed(change))).flatten(1)
        change = (unexplained + change @ problem.operator.T) @ problem.gain.T
        return resample(changed(change), self.rocks.shape[-1])

    def _wavelet_error(self, noise_at_the_well: Tensor) -> Tensor:
        """The error in the synthetics, when each stack's wavelet is fitted by least squares to a noisy well tie.

        It is the part of the well's (draw, stack, time) noise that delayed copies of the signal can fit.
        """
        reach = self.forward.reach
        padded = torch.nn.functional.pad(self.signal, (reach, reach))
        delayed = padded.unfold(-1, 2 * reach + 1, 1)  # (stack, time, delay)
        projection = delayed @ torch.linalg.pinv(delayed, rtol=_WEAKEST_FITTED)
        return (projection @ noise_at_the_well[..., None])[..., 0]


def variation(index: str, ln_elastic: Tensor) -> Tensor:
    """(..., time): the logarithm of one of `INDEX_NAMES`, less the low frequencies that wells must supply.

    Rickman's index can be negative, and is taken as it is. `ln_elastic` is sampled every `INTERVAL_MS`.
    """
    properties = properties_of(ln_elastic)
    values = properties[..., 0, :] if index == "brittleness" else derived(index, properties)
    if index != "rickman":
        values = values.log()
    return values - lowpass(values, INTERVAL)


def recovered(index: str, estimate: Tensor, rocks: Tensor, scored: slice) -> float:
    """The share of the variance of an index's `variation` that an estimate explains, over the `scored` samples.

    One is perfect. An estimate that is no better than the low frequencies alone has zero.
    """
    true = variation(index, rocks)[scored]
    error = variation(index, estimate)[..., scored] - true
    return float((1 - error.square().mean() / true.square().mean()).clamp(min=0))
