"""What the well ties leave unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.optimize import nnls
from torch import Tensor

from transunet_bi.physics.spectra import Spectrum

_FLOOR = 0.01
"""No seismic is trusted beyond white noise of this share of its amplitude."""
_SIGMAS_IN_A_MEDIAN = 1.4826


@dataclass(frozen=True, eq=False)
class Noise:
    """Noise, and the error of the forward model, at each level of the lateral means.

    Averaging traces smears the geology. That error is much the same in all stacks, so it spoils their mean and
    spares the differences between them. The two parts are therefore measured and blended separately.
    """

    covariances: Tensor
    """The covariance between levels, for the mean of the stacks and for their differences: (2, level, level)."""
    weights: Tensor
    """The best blend of levels for each of those parts: (2, level)."""
    blended: Spectrum
    single: Spectrum
    """Between stacks: of the blend, and of one trace alone."""
    signal_rms: float

    @classmethod
    def estimate(cls, residuals: Sequence[Tensor], signal_rms: float, interval: float) -> "Noise":
        """From (level, stack, time) pieces of seismic less synthetic."""
        pooled = torch.cat(list(residuals), -1).double()
        common = pooled.mean(1, keepdim=True)
        identity, floor = torch.eye(pooled.shape[1], dtype=torch.float64), (_FLOOR * signal_rms) ** 2
        covariances = torch.stack([part.flatten(1).cov(correction=0) for part in (common, pooled - common)])
        covariances += torch.diag_embed(1e-3 * covariances.diagonal(dim1=1, dim2=2) + 1e-3 * floor)
        weights = torch.stack([_least_variance(covariance) for covariance in covariances])

        def spectrum(pieces: list[Tensor]) -> Spectrum:
            raw = Spectrum.estimate(pieces, interval)
            # A few wells overstate how alike the noise of two stacks is, and an inversion would subtract it.
            power = raw.power * (0.95 + 0.05 * identity)[..., None] + (floor * interval * identity)[..., None]
            return Spectrum(power, raw.nyquist)

        blended = spectrum([blend(piece, weights) for piece in residuals])
        return cls(covariances, weights, blended, spectrum([piece[0] for piece in residuals]), signal_rms)


def blend(lateral_means: Tensor, weights: Tensor) -> Tensor:
    """One set of stacks from (..., level, stack, time), by `Noise.weights`."""
    common, differences = (
        (weights.to(lateral_means) @ lateral_means.flatten(-2)).unflatten(-1, lateral_means.shape[-2:]).unbind(-3)
    )
    return differences + (common - differences).mean(-2, keepdim=True)


def _least_variance(covariance: Tensor) -> Tensor:
    """Weights that are not negative and sum to one."""
    root = torch.linalg.cholesky(covariance / covariance[0, 0]).numpy()
    weights = torch.from_numpy(nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0])
    return weights / weights.sum()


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
