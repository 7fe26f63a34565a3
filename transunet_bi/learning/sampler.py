"""The random numbers of one batch of pseudo-wells."""

import math

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.filters import cosine_basis, interpolate
from transunet_bi.physics.spectra import Spectrum, matrix_root


class Sampler:
    """Draws one value for each of `traces`, with the shape (trace, 1) unless another is given."""

    def __init__(self, traces: int, *seed: int) -> None:
        self.traces = traces
        self.generator = torch.Generator().manual_seed(int(np.random.SeedSequence(seed).generate_state(1)[0]))

    def uniform(self, low: float = 0.0, high: float = 1.0, count: int = 1) -> Tensor:
        return low + (high - low) * torch.rand(self.traces, count, generator=self.generator)

    def log_uniform(self, low: float, high: float, count: int = 1) -> Tensor:
        return self.uniform(math.log(low), math.log(high), count).exp()

    def chance(self, probability: float) -> Tensor:
        return self.uniform() < probability

    def sign(self, negative: float = 0.5) -> Tensor:
        return 1 - 2.0 * self.chance(negative)

    def normal(self, *shape: int) -> Tensor:
        return torch.randn(self.traces, *shape, generator=self.generator)

    def choice(self, weights: Tensor, count: int = 1) -> Tensor:
        drawn = torch.multinomial(weights, self.traces * count, replacement=True, generator=self.generator)
        return drawn.view(self.traces, count)

    def coloured(self, spectrum: Spectrum, count: int, interval: float, *copies: int) -> Tensor:
        """Gaussian (trace, *copies, channel, time) with this spectrum."""
        colour = matrix_root(spectrum.variances(count, interval).permute(2, 0, 1)).float().permute(1, 2, 0)
        return (colour * self.normal(*copies, 1, len(colour), count)).sum(-2) @ cosine_basis(count, torch.float32)

    def smooth(self, count: int, length: float) -> Tensor:
        """(trace, count) of about unit variance, which changes over `length` samples."""
        knots = self.normal(1, math.ceil(count / length) + 3)
        return 1.22 * interpolate(knots, torch.arange(count) / length + self.uniform())[:, 0]
