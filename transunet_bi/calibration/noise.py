"""What the well ties leave unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.spectra import Spectrum

_FLOOR = 0.01
"""No seismic is trusted beyond white noise of this share of its amplitude."""
_SIGMAS_IN_A_MEDIAN = 1.4826


@dataclass(frozen=True, eq=False)
class Noise:
    """The spectra between stacks of what the ties leave unexplained: noise, and errors of the model and the logs."""

    denoised: Spectrum
    """Of the stacks after denoising."""
    single: Spectrum
    """Of the stacks before it, one trace at a time."""
    signal_rms: float
    """The RMS amplitude of the stacks at the wells, in units of reflectivity."""


def residual_spectrum(residuals: Sequence[Tensor], signal_rms: float, interval: float) -> Spectrum:
    """The spectrum of (stack, time) pieces of seismic less synthetic, made safe to invert."""
    measured = Spectrum.estimate(residuals, interval)
    identity = torch.eye(len(measured.power), dtype=torch.float64)[..., None]
    # A few wells overstate how alike the noise of two stacks is, and an inversion would subtract it.
    less_alike = measured.power * (0.95 + 0.05 * identity)
    white_floor = (_FLOOR * signal_rms) ** 2 * interval * identity
    return Spectrum(less_alike + white_floor, measured.nyquist)


def model_error(ties: Sequence[tuple[Tensor, Tensor]]) -> float:
    """How far the gain of one stack against the others scatters from well to well, as a share of the signal.

    `ties` are each well's (stack, time) seismic and synthetic. Such an error follows the reflections, so the
    spectrum of the noise does not show it. To the scatter is added the standard error of the wells' mean gain.
    """
    gains = torch.stack(
        [(seismic * synthetic).sum(-1) / (synthetic.square().sum(-1) + 1e-20) for seismic, synthetic in ties]
    )
    seismic, synthetic = (torch.cat(part, -1) for part in zip(*ties, strict=True))
    frequency = synthetic.diff().norm() / synthetic.norm()  # radians a sample
    independent = synthetic.shape[-1] * frequency / torch.pi
    standard_error = (seismic - synthetic).square().sum() / synthetic.square().sum() / independent
    relative = gains - gains.mean(1, keepdim=True)
    scatter = relative.abs().median().square() * _SIGMAS_IN_A_MEDIAN**2 if len(ties) > 1 else 0.0
    return float((scatter + standard_error).sqrt().clamp(_FLOOR, 1))
