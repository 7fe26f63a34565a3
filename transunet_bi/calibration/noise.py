"""What the well ties leave unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.spectra import Spectrum

_FLOOR = 0.01
"""No seismic is trusted beyond white noise of this share of its amplitude."""

_KEPT_COHERENCE = 0.95
"""The share of the measured covariance between the noise of two stacks that is believed.

A few wells overstate how alike that noise is, and an inversion would subtract it.
"""

_SIGMAS_IN_A_MEDIAN = 1.4826
"""The standard deviation of a Gaussian over its median absolute deviation."""


@dataclass(frozen=True, eq=False)
class Noise:
    """The spectra between stacks of what the ties leave unexplained: noise, and errors of the model and the logs."""

    denoised: Spectrum
    """The noise of the denoised stacks."""
    single: Spectrum
    """The noise of single traces, before denoising."""
    signal_rms: float
    """The RMS amplitude of the stacks at the wells, in units of reflectivity."""


def residual_spectrum(residuals: Sequence[Tensor], signal_rms: float, interval: float) -> Spectrum:
    """The spectrum of (stack, time) pieces of seismic less synthetic, made safe to invert."""
    measured = Spectrum.estimate(residuals, interval)
    identity = torch.eye(len(measured.power), dtype=torch.float64)[..., None]
    less_alike = measured.power * (_KEPT_COHERENCE + (1 - _KEPT_COHERENCE) * identity)
    white_floor = (_FLOOR * signal_rms) ** 2 * interval * identity
    return Spectrum(less_alike + white_floor, measured.nyquist)


def model_error(ties: Sequence[tuple[Tensor, Tensor]]) -> float:
    """How far the gain of one stack against the others scatters from well to well, as a share of the signal.

    `ties` are each well's (stack, time) seismic and synthetic. Such an error follows the reflections, so the
    spectrum of the noise does not show it. To the scatter is added the standard error of the wells' mean gain.
    """
    variance_between_wells = torch.zeros(())
    if len(ties) > 1:
        gains = torch.stack([_gains(seismic, synthetic) for seismic, synthetic in ties])
        relative_gains = gains - gains.mean(1, keepdim=True)
        variance_between_wells = relative_gains.abs().median().square() * _SIGMAS_IN_A_MEDIAN**2

    seismic = torch.cat([seismic for seismic, _ in ties], -1)
    synthetic = torch.cat([synthetic for _, synthetic in ties], -1)
    rms_frequency = synthetic.diff().norm() / synthetic.norm()  # radians a sample
    effective_samples = synthetic.shape[-1] * rms_frequency / torch.pi
    variance_of_mean = (seismic - synthetic).square().sum() / synthetic.square().sum() / effective_samples
    return float((variance_between_wells + variance_of_mean).sqrt().clamp(_FLOOR, 1))


def _gains(seismic: Tensor, synthetic: Tensor) -> Tensor:
    """(stack,): the least-squares factor from a (stack, time) synthetic to the seismic."""
    return (seismic * synthetic).sum(-1) / (synthetic.square().sum(-1) + 1e-20)
