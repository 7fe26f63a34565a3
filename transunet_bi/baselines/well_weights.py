"""The weight of each well at each place: ordinary kriging, with an exponential covariance."""

import numpy as np
import torch
from torch import Tensor

from transunet_bi.survey.stacks import Stacks


class WellWeights:
    """Ordinary kriging weights over the map. Places are given as (..., 2) inline and crossline numbers.

    Args:
        stacks: They give the map coordinates of a place. Without coordinates, distances are in traces.
        wells: (well, 2): the places of the wells.
        spacings: The length of the covariance, over the median distance from a well to its nearest neighbour. With
            one well, half the survey's diagonal stands in for that distance.
        nugget: The variance, over the sill, that two wells at one place would not share.
    """

    def __init__(self, stacks: Stacks, wells: np.ndarray, spacings: float, nugget: float = 0.02) -> None:
        self.projection = stacks.projection
        self.step = stacks.grid.step
        self.nugget = nugget
        self.places = self._on_map(wells)
        distance = torch.cdist(self.places, self.places)
        spacing = distance.masked_fill(distance == 0, torch.inf).amin(1).median()
        if not spacing.isfinite():
            first, last = self._on_map(np.array([stacks.grid.first, stacks.grid.last]))
            spacing = (torch.dist(first, last) / 2).clamp(min=1)
        self.length = spacings * float(spacing)

        # The last row and column are the Lagrange multiplier's, which makes the weights sum to one.
        system = torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1, 0, 1), value=1)
        system += nugget * torch.eye(len(system))
        system[-1, -1] = 0
        self.inverse = torch.linalg.inv(system)

    def at(self, lines: np.ndarray) -> Tensor:
        """(..., well): the weights at these places, which sum to one."""
        return (self._right_side(lines) @ self.inverse[:, :-1]).float()

    def variance(self, lines: np.ndarray) -> Tensor:
        """(...): the kriging variance over the sill. It is near zero at a well, and above one far from all."""
        right_side = self._right_side(lines)
        explained = (right_side @ self.inverse * right_side).sum(-1)
        return (1 + self.nugget - explained).float().clamp(min=0)

    def covariance(self, lines: np.ndarray) -> Tensor:
        """(place, place): the covariance over the sill of the kriging's errors at (place, 2) line numbers.

        Its diagonal is the `variance`.
        """
        places = self._on_map(lines)
        right_side = self._right_side(lines)
        prior = torch.exp(-torch.cdist(places, places) / self.length) + self.nugget * torch.eye(len(places))
        return prior - right_side @ self.inverse @ right_side.T

    def _right_side(self, lines: np.ndarray) -> Tensor:
        """(..., well + 1): the covariance of each place with each well, and then a one for the sum of the weights."""
        distance = torch.cdist(self._on_map(lines.reshape(-1, 2)), self.places)
        covariance = torch.exp(-distance / self.length)
        return torch.nn.functional.pad(covariance, (0, 1), value=1).view(*lines.shape[:-1], -1)

    def _on_map(self, lines: np.ndarray) -> Tensor:
        """(place, 2): map coordinates from the survey's origin, or counts of traces where it has no coordinates."""
        projection = self.projection
        places = projection.coordinates(lines) - projection.origin[1] if projection else lines / self.step
        return torch.from_numpy(places).double()
