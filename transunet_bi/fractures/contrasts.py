"""The two differences between sectors that carry the fractures, and their noise, which the others measure."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.optimize import nnls
from torch import Tensor

from transunet_bi.fractures.balance import freedom_of, mean_products
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.spectra import Spectrum

_LEAK = 0.01
"""The share of the strong contrast that reaches the weak one, through errors in angles and in the gain of a range."""
_SPECTRUM_TRACES, _CLEAR_SIGMAS = 200, 3.0


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Every sector takes part in both. The strong one is near δ_T − χδ_N, and the weak one tells e from GFI."""

    mixing: Tensor
    """(2, stack)."""
    blend: Tensor
    """(2, level): the blend of lateral means that is most like each contrast without its noise."""
    noise: Spectrum
    """Of the blends."""
    signal: Tensor
    """(2, 2): their covariance without noise."""
    clear: bool
    """Whether the strong one has more variance than its noise could have by chance."""

    @classmethod
    def measure(cls, lateral_means: Tensor, sectors: Sectors, patterns: Tensor, interval: float) -> "Contrasts":
        """From (trace, level, stack, time) patches. With one level, traces are not blended."""
        products = mean_products(lateral_means)
        level = noise_levels(products[0], sectors, patterns)
        mixing, silent = (rows * level.min() for rows in sectors.split(patterns, level))
        mixing = torch.linalg.eigh(mixing @ products[-1] @ mixing.T)[1].flip(1).T @ mixing
        contrasts, noise = mixing @ lateral_means.double(), silent @ lateral_means.double()
        between_levels = mean_products(noise.transpose(1, 2)).mean(0)
        blend = torch.stack([_best_blend(total, between_levels) for total in mean_products(contrasts.transpose(1, 2))])
        blended, step = torch.einsum("cl,nlct->nct", blend, contrasts), len(lateral_means) // _SPECTRUM_TRACES + 1
        strong = Spectrum.estimate(list(blended[::step, :1]), interval)
        quiet = torch.einsum("cl,nlst->cnst", blend, noise[::step]).flatten(1, 2)[:, :: len(silent) // 2 + 1]
        power = torch.stack([Spectrum.estimate(list(traces[:, None]), interval).power[0, 0] for traces in quiet])
        power = power + _LEAK**2 * (strong.power[0, 0] + 0.01 * strong.power.max()) + 1e-20
        variance = (blend @ between_levels @ blend.T).diag()
        signal, chance = mean_products(blended) - variance.diag(), variance[0] * (2 / freedom_of(lateral_means)) ** 0.5
        spectrum = Spectrum(torch.diag_embed(power.T).permute(1, 2, 0), strong.nyquist)
        return cls(mixing, blend, spectrum, signal, bool(signal[0, 0] > _CLEAR_SIGMAS * chance))


def noise_levels(products: Tensor, sectors: Sectors, patterns: Tensor) -> Tensor:
    """Each stack's noise, from what an isotropic earth and the fractures leave unexplained."""
    silent = sectors.split(patterns)[1]
    residual = silent.T @ silent
    variance = (residual @ products @ residual).diag() / residual.diag().clamp(min=1e-6)
    floor = 0.3 * variance.mean() + 1e-12 * products.trace()
    return torch.where(residual.diag() > 1e-3, variance, variance.mean()).clamp(min=floor).sqrt()


def _best_blend(total: Tensor, noise: Tensor) -> Tensor:
    """Stein's estimate of the weights that best predict the signal in level 0: min wᵀ·total·w − 2wᵀ(total − noise)₀.

    They are not negative and sum to one. Where no signal shows, the widest mean is taken.
    """
    scale = total[0, 0] + 1e-30
    root = torch.linalg.cholesky(total / scale + 1e-6 * torch.eye(len(total))).numpy()
    weights = torch.from_numpy(nnls(root.T, np.linalg.solve(root, ((total - noise)[0] / scale).numpy()))[0])
    weights[-1] += 1e-9
    return weights / weights.sum()
