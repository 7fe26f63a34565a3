"""The random numbers of one batch of pseudo-wells."""

import math

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.filters import cosine_basis, interpolate
from transunet_bi.physics.spectra import Spectrum, matrix_root

INTERPOLATION_GAIN = 1.22
"""√(3/2): straight lines between independent values have two thirds of their variance."""


class Sampler:
    """Draws random values for a batch of traces. Each draw has the shape (trace, 1), unless another is stated.

    Args:
        traces: The number of traces in the batch.
        seed: Whole numbers which together choose the stream, such as a run's seed and a step.
    """

    def __init__(self, traces: int, *seed: int) -> None:
        self.traces = traces
        mixed_seed = np.random.SeedSequence(seed).generate_state(1)[0]
        self.generator = torch.Generator().manual_seed(int(mixed_seed))

    def uniform(self, low: float = 0.0, high: float = 1.0, count: int = 1) -> Tensor:
        """(trace, count): uniform from `low` to `high`."""
        return low + (high - low) * torch.rand(self.traces, count, generator=self.generator)

    def log_uniform(self, low: float, high: float, count: int = 1) -> Tensor:
        """(trace, count): from `low` to `high`, with a uniform logarithm."""
        return self.uniform(math.log(low), math.log(high), count).exp()

    def chance(self, probability: float) -> Tensor:
        """True with this probability."""
        return self.uniform() < probability

    def sign(self, negative: float = 0.5) -> Tensor:
        """−1 with the probability `negative`, and otherwise 1."""
        return 1 - 2.0 * self.chance(negative)

    def normal(self, *shape: int) -> Tensor:
        """(trace, *shape): Gaussian, with a mean of zero and a variance of one."""
        return torch.randn(self.traces, *shape, generator=self.generator)

    def choice(self, weights: Tensor, count: int = 1) -> Tensor:
        """(trace, count): indices into `weights`, each as likely as its weight."""
        drawn = torch.multinomial(weights, self.traces * count, replacement=True, generator=self.generator)
        return drawn.view(self.traces, count)

    def coloured(self, spectrum: Spectrum, count: int, interval: float) -> Tensor:
        """(trace, channel, count): Gaussian curves with this spectrum, sampled every `interval` seconds."""
        covariances = spectrum.variances(count, interval).permute(2, 0, 1)
        colour = matrix_root(covariances).float().permute(1, 2, 0)
        white = self.normal(1, len(colour), count)
        cosine_terms = (colour * white).sum(-2)
        return cosine_terms @ cosine_basis(count, torch.float32)

    def smooth(self, count: int, length: float) -> Tensor:
        """(trace, count): a Gaussian curve of about unit variance, which changes over `length` samples."""
        knots = self.normal(1, math.ceil(count / length) + 3)
        positions = torch.arange(count) / length + self.uniform()
        return INTERPOLATION_GAIN * interpolate(knots, positions)[:, 0]
