"""The weight of each well at each place: ordinary kriging, with an exponential covariance."""

import numpy as np
import torch
from torch import Tensor

from transunet_bi.survey.stacks import Stacks


class WellWeights:
    """Places are (..., 2) line numbers, and the covariance's length is in well spacings."""

    def __init__(self, stacks: Stacks, wells: np.ndarray, spacings: float, nugget: float = 0.02) -> None:
        self.projection, self.step, self.nugget = stacks.projection, stacks.grid.step, nugget
        self.places = self._map(wells)
        distance = torch.cdist(self.places, self.places)
        spacing = distance.masked_fill(distance == 0, torch.inf).amin(1).median()
        extent = torch.dist(*self._map(np.array([stacks.grid.first, stacks.grid.last])))
        self.length = spacings * float(spacing if spacing.isfinite() else (extent / 2).clamp(min=1))
        system = torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1, 0, 1), value=1)
        system += nugget * torch.eye(len(system))
        system[-1, -1] = 0
        self.solution = torch.linalg.inv(system)

    def at(self, lines: np.ndarray) -> Tensor:
        """(..., well)."""
        return (self._covariance(lines) @ self.solution[:, :-1]).float()

    def variance(self, lines: np.ndarray) -> Tensor:
        """The kriging variance over the sill: near zero at a well, and above one far from all."""
        covariance = self._covariance(lines)
        return (1 + self.nugget - (covariance @ self.solution * covariance).sum(-1)).float().clamp(min=0)

    def _covariance(self, lines: np.ndarray) -> Tensor:
        """With each well, and then a one for the mean."""
        distance = torch.cdist(self._map(lines.reshape(-1, 2)), self.places)
        return torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1), value=1).view(*lines.shape[:-1], -1)

    def _map(self, lines: np.ndarray) -> Tensor:
        projection = self.projection
        places = projection.coordinates(lines) - projection.origin[1] if projection else lines / self.step
        return torch.from_numpy(places).double()
