"""The convolutional model: the one stage from rocks to angle stacks.

It has two steps. `Reflections.of` turns rocks into reflection coefficients, and is the place for whatever happens at an
interface, such as anisotropy. `Reflections.stacks` convolves them with wavelets, and is the place for whatever happens
on the way, such as attenuation. The well tie calls both with trial wavelets, and `ForwardModel` with a survey's own.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import torch
from scipy.fft import next_fast_len
from torch import Tensor

from transunet_bi.physics.angles import AngleRanges, effective_angles, quadrature_angles, range_mean, stack_weights
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.reflectivity import relative_steps, thomsen_delta_weight, ypd_bi_weights, zoeppritz

_VALUES_AT_ONCE = 2**16
"""Zoeppritz takes some forty passes over its arrays, which are therefore kept small enough for the CPU's cache."""


@dataclass(frozen=True, eq=False)
class Reflections:
    """Reflection coefficients that are ready for wavelets. Each lies midway between two samples of the rocks."""

    coefficients: Tensor
    """(..., stack, interface). A trace of n samples has n − 1 interfaces."""
    interval: float
    """The sample interval, in seconds."""

    @classmethod
    def of(
        cls,
        ln_elastic: Tensor,
        angles: AngleRanges,
        interval: float,
        thomsen_delta: Tensor | None = None,
        at_effective_angles: bool = False,
    ) -> "Reflections":
        """The PP reflections of some rocks, by Zoeppritz's equations.

        Args:
            ln_elastic: ln Vp, ln Vs and ln ρ, as (..., 3, time).
            angles: The angle range of each stack, in degrees.
            interval: The sample interval, in seconds.
            thomsen_delta: Thomsen's δ of layered (VTI) rocks, as (..., 1, time). None is isotropic.
            at_effective_angles: Whether to use the quicker `effective_angle_reflectivity`.
        """
        isotropic = effective_angle_reflectivity if at_effective_angles else exact_reflectivity
        coefficients = isotropic(ln_elastic, angles)
        if thomsen_delta is not None:
            weights = thomsen_delta_weight(effective_angles(angles)[:, None])
            coefficients = coefficients + weights * thomsen_delta.diff()
        return cls(coefficients, interval)

    @property
    def count(self) -> int:
        """The number of samples in a trace."""
        return self.coefficients.shape[-1] + 1

    def frequencies(self, half_length: float) -> Tensor:
        """The frequencies in Hz at which `stacks` needs the spectra of wavelets that reach `half_length` seconds.

        They run evenly from zero to the Nyquist frequency, densely enough that the convolution does not wrap round.
        """
        padded_count = self.count + 2 * half_length / self.interval
        size = 2 * next_fast_len(math.ceil(padded_count / 2) + 1, real=True)
        return torch.fft.rfftfreq(size, self.interval, dtype=torch.float64)

    def stacks(self, spectra: Tensor) -> Tensor:
        """Synthetics as (..., stack, time), from the wavelets' (..., stack, frequency) spectra at `frequencies`."""
        size = 2 * (spectra.shape[-1] - 1)
        over_nyquist = torch.linspace(0, 1, spectra.shape[-1], dtype=torch.float64)
        half_sample_delay = torch.exp(-0.5j * math.pi * over_nyquist)
        response = spectra * half_sample_delay / self.interval
        transform = torch.fft.rfft(self.coefficients, size)
        traces = torch.fft.irfft(transform * response.to(transform), size)
        return traces[..., : self.count]


def plane_wave_reflectivity(rocks: Elastic, angle: Tensor) -> Tensor:
    """The coefficient between each sample of `rocks` and the next, at angles in degrees that broadcast against them."""
    above, below = rocks.interfaces()
    return zoeppritz(above, below, angle)


def exact_reflectivity(ln_elastic: Tensor, angles: AngleRanges) -> Tensor:
    """Zoeppritz coefficients averaged over each stack's angle range: (..., 3, time) to (..., stack, interface)."""
    return _mean_reflectivity(ln_elastic, quadrature_angles(angles, ln_elastic))


def effective_angle_reflectivity(ln_elastic: Tensor, angles: AngleRanges) -> Tensor:
    """An approximation to `exact_reflectivity` in a third of the time: Zoeppritz at each stack's effective angle.

    To first order in the contrasts, only the term sec²θ·ΔVp/2Vp is not linear in sin²θ. Its mean is put right.
    """
    degrees, vp_correction = _effective_angle_terms(tuple((low, high) for low, high in angles))
    coefficients = _mean_reflectivity(ln_elastic, degrees.to(ln_elastic)[:, None, None])
    ln_vp_steps = ln_elastic[..., :1, :].diff()
    return torch.addcmul(coefficients, vp_correction.to(ln_elastic)[:, None], ln_vp_steps)


def ypd_bi_reflectivity(properties: Tensor, angles: AngleRanges) -> Tensor:
    """Linear coefficients (Sun et al. 2025, Eq. 11): from (..., 3, time) E/λ, E, ρ to (..., stack, interface)."""
    k = Elastic.from_properties(properties).interface_k().clamp(max=K_CAP)
    weights = stack_weights(ypd_bi_weights, k, angles)
    return (weights * relative_steps(properties)[..., None, :, :]).sum(-2)


@lru_cache(maxsize=8)
def _effective_angle_terms(angles: AngleRanges) -> tuple[Tensor, Tensor]:
    """Each stack's effective angle in degrees, and the part of the weight of Δln Vp that this one angle misses."""
    with torch.inference_mode(False):  # a cached tensor must stay usable in training
        degrees = effective_angles(angles)
        mean_sec2 = range_mean(quadrature_angles(angles, degrees).deg2rad().cos() ** -2)[:, 0]
        own_sec2 = degrees.deg2rad().cos() ** -2
        return degrees, (mean_sec2 - own_sec2) / 2


def _mean_reflectivity(ln_elastic: Tensor, nodes: Tensor) -> Tensor:
    """Coefficients as (..., stack, interface). `nodes` are `quadrature_angles`, or one angle for each stack."""
    values_per_trace = nodes.numel() * ln_elastic.shape[-1]
    traces_at_once = max(_VALUES_AT_ONCE // values_per_trace, 1)
    trace_shape = ln_elastic.shape[:-2]
    if trace_shape.numel() > traces_at_once:
        batches = ln_elastic.flatten(0, -3).split(traces_at_once)
        parts = [_mean_reflectivity(batch, nodes) for batch in batches]
        return torch.cat(parts).unflatten(0, trace_shape)
    rocks = Elastic.from_ln(ln_elastic[..., None, None, :, :])
    coefficients = plane_wave_reflectivity(rocks, nodes)
    if nodes.shape[1] == 1:
        return coefficients[..., 0, :]
    return range_mean(coefficients)
