"""The two differences between sectors that carry the fractures, and their noise, which the others measure."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.optimize import nnls
from torch import Tensor

from transunet_bi.fractures.balance import degrees_of_freedom, mean_products
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.spectra import Spectrum

_LEAK = 0.01
"""The share of the strong contrast that reaches the weak one, through errors in angles and in the gain of a range."""

_SPECTRUM_TRACES = 200
"""About how many traces the spectra are estimated from."""

_CLEAR_SIGMAS = 3.0
"""By how many standard deviations the strong contrast's variance must pass that of its noise, to count as a signal."""

_QUIETEST_STACK = 0.3
"""No stack's noise variance is taken to be less than this share of the mean over the stacks."""


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Two weighted sums of all sectors. The strong one is near δ_T − χδ_N, and the weak one tells e from GFI.

    δ_T and δ_N are the fracture weaknesses, and χ = 1 − 2g.
    """

    mixing: Tensor
    """(2, stack): the weight of each stack in the strong contrast and in the weak one."""
    blend: Tensor
    """(2, level): the blend of lateral means that is most like each contrast without its noise."""
    noise: Spectrum
    """The spectrum of the noise in the two blended contrasts."""
    signal: Tensor
    """(2, 2): the covariance of the blended contrasts without their noise."""
    clear: bool
    """Whether the strong contrast has more variance than its noise could have by chance."""

    @classmethod
    def measure(cls, lateral_means: Tensor, sectors: Sectors, patterns: Tensor, interval: float) -> "Contrasts":
        """The contrasts that suit a survey.

        Args:
            lateral_means: Balanced patches, as (trace, level, stack, time). With one level, traces are not blended.
            sectors: The stacks' angles and azimuths.
            patterns: The reflection in each stack from a unit step in e and in GFI, as (stack, 2).
            interval: The sample interval, in seconds.
        """
        mixing, noise_rows = _principal_rows(mean_products(lateral_means), sectors, patterns)
        contrasts = mixing @ lateral_means.double()
        noise = noise_rows @ lateral_means.double()

        # Each covariance here is between the levels of the lateral means.
        noise_covariance = mean_products(noise.transpose(1, 2)).mean(0)
        total_covariances = mean_products(contrasts.transpose(1, 2))
        blend = torch.stack([_best_blend(total, noise_covariance) for total in total_covariances])
        blended = torch.einsum("cl,nlct->nct", blend, contrasts)

        noise_variances = (blend @ noise_covariance @ blend.T).diag()
        signal = mean_products(blended) - noise_variances.diag()
        chance_deviation = noise_variances[0] * (2 / degrees_of_freedom(lateral_means)) ** 0.5
        clear = bool(signal[0, 0] > _CLEAR_SIGMAS * chance_deviation)
        return cls(mixing, blend, _noise_spectrum(blended, noise, blend, interval), signal, clear)


def noise_levels(products: Tensor, sectors: Sectors, patterns: Tensor) -> Tensor:
    """Each stack's RMS noise, from what an isotropic earth and the fractures' `patterns` leave unexplained.

    `products` is the (stack, stack) covariance of single traces. A stack with nothing left over gets the mean.
    """
    _, noise_rows = sectors.split(patterns)
    projection = noise_rows.T @ noise_rows
    share_left_over = projection.diag()
    variance = (projection @ products @ projection).diag() / share_left_over.clamp(min=1e-6)
    floor = _QUIETEST_STACK * variance.mean() + 1e-12 * products.trace()
    return torch.where(share_left_over > 1e-3, variance, variance.mean()).clamp(min=floor).sqrt()


def _principal_rows(products: Tensor, sectors: Sectors, patterns: Tensor) -> tuple[Tensor, Tensor]:
    """The differences between sectors as (row, stack): the two contrasts, strongest first, and those of noise alone.

    `products` is the (level, stack, stack) covariance. Every row has the noise of the quietest stack.
    """
    levels = noise_levels(products[0], sectors, patterns)
    signal_rows, noise_rows = sectors.split(patterns, levels)
    signal_rows = signal_rows * levels.min()
    _, components = torch.linalg.eigh(signal_rows @ products[-1] @ signal_rows.T)
    return components.flip(1).T @ signal_rows, noise_rows * levels.min()


def _noise_spectrum(blended: Tensor, noise: Tensor, blend: Tensor, interval: float) -> Spectrum:
    """The noise of the (trace, 2, time) `blended` contrasts, with what leaks from the strong one.

    It is measured on the (trace, level, row, time) differences that hold only `noise`, under the same `blend`.
    """
    trace_step = len(blended) // _SPECTRUM_TRACES + 1
    row_step = noise.shape[2] // 2 + 1
    strong = Spectrum.estimate(list(blended[::trace_step, :1]), interval)
    blended_noise = torch.einsum("cl,nlst->cnst", blend, noise[::trace_step]).flatten(1, 2)[:, ::row_step]
    power = torch.stack([Spectrum.estimate(list(traces[:, None]), interval).power[0, 0] for traces in blended_noise])
    leaked = _LEAK**2 * (strong.power[0, 0] + 0.01 * strong.power.max())
    power = power + leaked + 1e-20
    return Spectrum(torch.diag_embed(power.T).permute(1, 2, 0), strong.nyquist)


def _best_blend(total: Tensor, noise: Tensor) -> Tensor:
    """The weights of the levels that best predict the signal in level 0, by Stein's unbiased risk estimate.

    They minimise wᵀ·total·w − 2wᵀ(total − noise)₀, where both are (level, level) covariances. They are not negative
    and sum to one. Where no signal shows, the widest mean is taken.
    """
    scale = total[0, 0] + 1e-30
    root = torch.linalg.cholesky(total / scale + 1e-6 * torch.eye(len(total))).numpy()
    with_signal = ((total - noise)[0] / scale).numpy()
    solution, _ = nnls(root.T, np.linalg.solve(root, with_signal))
    weights = torch.from_numpy(solution)
    weights[-1] += 1e-9
    return weights / weights.sum()
