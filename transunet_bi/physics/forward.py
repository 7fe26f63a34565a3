"""From rocks to angle stacks. The loss, the pseudo-wells, the well tie and every solver use this one model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import torch
from scipy.fft import next_fast_len
from torch import Tensor

from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.filters import resample
from transunet_bi.physics.reflectivity import (
    aki_richards_weights,
    relative_steps,
    ypd_bi_weights,
    zoeppritz,
)
from transunet_bi.physics.wavelet import Wavelet

AngleRanges = Sequence[tuple[float, float]]
LinearForm = Callable[[Tensor, Tensor], tuple[Tensor, ...]]
_CACHED_VALUES = 2**16
"""Zoeppritz takes some forty passes over its arrays, which are therefore kept small enough for the cache."""
_NODES, _SHARES = np.polynomial.legendre.leggauss(3)


def exact_reflectivity(ln_elastic: Tensor, angles: AngleRanges) -> Tensor:
    """Zoeppritz coefficients averaged over each angle range, with the shape (..., stack, interface)."""
    return _mean_zoeppritz(ln_elastic, _nodes(angles, ln_elastic))


def one_angle_reflectivity(ln_elastic: Tensor, angles: AngleRanges) -> Tensor:
    """`exact_reflectivity` in a third of the time: Zoeppritz at each range's effective angle.

    To first order in the contrasts, only the term sec²θ·ΔVp/2Vp is not linear in sin²θ. Its mean is put right.
    """
    degrees, missed = (x.to(ln_elastic) for x in _one_angle(tuple((low, high) for low, high in angles)))
    coefficients = _mean_zoeppritz(ln_elastic, degrees[:, None, None])
    return torch.addcmul(coefficients, missed[:, None], ln_elastic[..., :1, :].diff())


@lru_cache(maxsize=8)
def _one_angle(angles: AngleRanges) -> tuple[Tensor, Tensor]:
    with torch.inference_mode(False):  # a cached tensor must stay usable in training
        degrees = effective_angles(angles)
        mean = _angle_mean(_nodes(angles, degrees).deg2rad().cos() ** -2)[:, 0]
        return degrees, (mean - degrees.deg2rad().cos() ** -2) / 2


def _mean_zoeppritz(ln_elastic: Tensor, nodes: Tensor) -> Tensor:
    """(..., stack, interface), from `_nodes` or from one node for each stack."""
    step = max(_CACHED_VALUES // (nodes.numel() * ln_elastic.shape[-1]), 1)
    if ln_elastic[..., 0, 0].numel() > step:
        parts = [_mean_zoeppritz(part, nodes) for part in ln_elastic.flatten(0, -3).split(step)]
        return torch.cat(parts).unflatten(0, ln_elastic.shape[:-2])
    coefficients = zoeppritz(*Elastic.from_ln(ln_elastic[..., None, None, :, :]).interfaces(), nodes)
    return _angle_mean(coefficients) if nodes.shape[1] > 1 else coefficients[..., 0, :]


def stack_weights(form: LinearForm, k: Tensor, angles: AngleRanges) -> Tensor:
    """The weights of a linear form averaged over each angle range: (..., stack, variable, interface)."""
    weights = (_angle_mean(weight) for weight in form(k[..., None, None, :], _nodes(angles, k)))
    return torch.stack(torch.broadcast_tensors(*weights), -2)


def ypd_bi_reflectivity(properties: Tensor, angles: AngleRanges) -> Tensor:
    k = Elastic.from_properties(properties).interface_k().clamp(max=K_CAP)
    return (stack_weights(ypd_bi_weights, k, angles) * relative_steps(properties)[..., None, :, :]).sum(-2)


def tan_squared(angles: AngleRanges) -> Tensor:
    """tan²θ at the middle of each range. Residual moveout grows with it."""
    return torch.tensor([math.tan(math.radians(sum(pair) / 2)) ** 2 for pair in angles])


def effective_angles(angles: AngleRanges) -> Tensor:
    """For each range, the one angle that has its mean sin²θ, and so nearly its mean coefficient."""
    return _angle_mean(_nodes(angles, torch.zeros(())).deg2rad().sin().square())[:, 0].sqrt().asin().rad2deg()


def _nodes(angles: AngleRanges, like: Tensor) -> Tensor:
    """Gauss-Legendre nodes with the shape (stack, node, 1)."""
    low, high = np.array(angles, float).T[..., None]
    return torch.as_tensor((low + high) / 2 + (high - low) / 2 * _NODES).to(like)[..., None]


def _angle_mean(values: Tensor) -> Tensor:
    return (values * torch.as_tensor(_SHARES / 2).to(values)[:, None]).sum(-2)


def convolve(reflectivity: Tensor, response: Tensor, interval: float) -> Tensor:
    """Traces at n samples from the n − 1 coefficients that lie midway between them.

    `response` is the wavelet's spectrum, sampled evenly from zero to the Nyquist frequency, and densely enough
    that the convolution does not wrap round.
    """
    size = 2 * (response.shape[-1] - 1)
    half_sample = torch.exp(-0.5j * math.pi * torch.linspace(0, 1, response.shape[-1], dtype=torch.float64))
    spectrum = torch.fft.rfft(reflectivity, size)
    traces = torch.fft.irfft(spectrum * (response * half_sample / interval).to(spectrum), size)
    return traces[..., : reflectivity.shape[-1] + 1]


def padded_frequencies(count: int, interval: float, half_length: float) -> Tensor:
    """The frequencies at which `convolve` needs the response, for traces of `count` samples."""
    size = 2 * next_fast_len(math.ceil((count + 2 * half_length / interval) / 2) + 1, real=True)
    return torch.fft.rfftfreq(size, interval, dtype=torch.float64)


@dataclass(frozen=True, eq=False)
class ForwardModel:
    """A survey's angle ranges and wavelets, for logs sampled every `interval`.

    The wavelets hold for logs at `tied_interval`. A difference between coarser samples loses high frequencies,
    and the model gives them back, so that one earth has the same synthetic at any interval.
    """

    angles: tuple[tuple[float, float], ...]
    wavelets: tuple[Wavelet, ...]
    interval: float
    tied_interval: float
    one_angle: bool = False
    """Whether `exact` takes each stack at one angle, which is quicker and serves a linear answer."""
    _responses: dict[int, Tensor] = field(default_factory=dict, init=False, repr=False)

    def at(self, interval: float) -> "ForwardModel":
        return replace(self, interval=interval)

    @cached_property
    def at_one_angle(self) -> "ForwardModel":
        return replace(self, one_angle=True)

    @property
    def reach(self) -> int:
        """How many samples away a reflection is still felt."""
        return math.ceil(max(wavelet.half_length for wavelet in self.wavelets) / self.interval)

    def exact(self, ln_elastic: Tensor) -> Tensor:
        """Zoeppritz synthetics."""
        reflectivity = one_angle_reflectivity if self.one_angle else exact_reflectivity
        return self.convolve(reflectivity(ln_elastic, self.angles))

    def exact_smooth(self, ln_elastic: Tensor) -> Tensor:
        """`exact` for the smooth earth that coarse samples stand for, whose steps are smaller than theirs."""
        if self.interval < 1.5 * self.tied_interval:
            return self.exact(ln_elastic)
        count = ln_elastic.shape[-1]
        return resample(self._finer.exact(resample(ln_elastic, 2 * count)), count)

    @cached_property
    def _finer(self) -> "ForwardModel":
        return self.at(self.interval / 2)

    def ypd_bi(self, properties: Tensor) -> Tensor:
        return self.convolve(ypd_bi_reflectivity(properties, self.angles))

    def matrix(self, k: Tensor, form: LinearForm = aki_richards_weights) -> Tensor:
        """A linear form for one trace with this k at each interface: (stack × time, the form's variable × time)."""
        count = len(k) + 1
        spikes = self.convolve(torch.eye(count - 1, dtype=k.dtype)[:, None, :]).permute(1, 2, 0)
        steps = spikes[:, :, None, :] * stack_weights(form, k, self.angles)[:, None]
        return -torch.nn.functional.pad(steps, (1, 1)).diff().reshape(len(self.angles) * count, -1)

    def convolve(self, reflectivity: Tensor) -> Tensor:
        count = reflectivity.shape[-1] + 1
        if count not in self._responses:
            frequencies = padded_frequencies(count, self.interval, self.reach * self.interval)
            restored = torch.sinc(frequencies * self.tied_interval) / torch.sinc(frequencies * self.interval)
            self._responses[count] = torch.stack([w.spectrum(frequencies) for w in self.wavelets]) * restored
        return convolve(reflectivity, self._responses[count], self.interval)
