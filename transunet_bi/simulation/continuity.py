"""How far something stays alike along the beds: a correlogram, measured on lines of traces, and its model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.optimize import nnls
from torch import Tensor

from transunet_bi.simulation.error_model import gaussians
from transunet_bi.simulation.frame import distances

_CLASSES_AN_OCTAVE = 4
"""Classes of distance in each doubling of it."""

_WEIGHT_AT_ZERO = 100.0
"""The weight in a fit of the correlation at zero distance, which is one, over that of any other class."""


@dataclass(frozen=True, eq=False)
class FlattenedValues:
    """Some traces, flattened on the horizons."""

    metres: Tensor
    """(trace, 2): where they are on the map."""
    values: Tensor
    """(trace, channel, level), with NaN where there is none."""


@dataclass(frozen=True, eq=False)
class Correlogram:
    """The correlation between values on one bed, by the distance between them.

    No mean is removed: what is the same all along a bed counts as correlated.
    """

    metres: Tensor
    """(class,): the mean distance of each class of pairs, from the least up."""
    correlations: Tensor
    """(class,)."""

    @classmethod
    def measure(cls, groups: Sequence[FlattenedValues]) -> "Correlogram":
        """From every pair of traces that are in one group, over the levels that both have."""
        pairs = torch.cat([_pair_sums(group) for group in groups], 1) if groups else torch.zeros(4, 0)
        apart = pairs[0]
        octaves = apart.log2()
        _, classes = torch.unique((_CLASSES_AN_OCTAVE * octaves).round(), return_inverse=True)
        metres, products, energy, other_energy = (torch.bincount(classes, sums.double()) for sums in pairs)
        return cls(metres / torch.bincount(classes), products / (energy * other_energy).sqrt())

    def shares(self, lengths: Tensor) -> Tensor:
        """(length,): the weights of the `gaussians` of these lengths that fit it best, by non-negative least squares.

        They sum to one. With nothing measured, all goes to the last length.
        """
        if not len(self.metres):
            return torch.eye(len(lengths), dtype=torch.float64)[-1]
        curves = np.vstack([gaussians(self.metres, lengths), np.full(len(lengths), _WEIGHT_AT_ZERO)])
        weights, _ = nnls(curves, np.r_[self.correlations, _WEIGHT_AT_ZERO])
        return torch.from_numpy(weights / weights.sum())


def _pair_sums(group: FlattenedValues) -> Tensor:
    """(4, pair): the distance between two traces, the sum of their products, and each one's sum of squares."""
    values = group.values.flatten(1)
    known = values.isfinite().float()
    values = values.nan_to_num(0)
    apart = distances(group.metres, group.metres)
    energies = values.square() @ known.T
    counted = ((apart > 0) & (energies > 0) & (energies.T > 0)).triu()
    return torch.stack([apart, values @ values.T, energies, energies.T])[:, counted]
