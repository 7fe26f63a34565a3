"""The coordinates in which errors are correlated: metres on the map, and time flattened on the horizons."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.kriging import Kriging
from transunet_bi.volume.sweet_spots import USUAL_BIN


@dataclass(frozen=True, eq=False)
class Frame:
    """It follows the beds as the low-frequency model does, and is the same for every part of a survey."""

    kriging: Kriging

    def metres(self, lines: np.ndarray) -> Tensor:
        """The (place, 2) metres from the survey's origin of (place, 2) inline and crossline numbers."""
        stacks = self.kriging.stacks
        if stacks.projection:
            from_origin = stacks.projection.coordinates(lines) - stacks.projection.origin[1]
        else:
            from_origin = (lines - stacks.grid.first) / stacks.grid.step
        return torch.from_numpy(from_origin * self._unit).float()

    def picks(self, lines: np.ndarray) -> Tensor:
        """The (horizon, place) seconds of the horizons at (place, 2) line numbers, moved to the wells' tops."""
        misties = self.kriging.weights.at(lines) @ self.kriging.misties
        return self.kriging.stratigraphy.picks_at(lines, misties)

    def levels(self, picks: Tensor, times: Tensor) -> Tensor:
        """The flattened times of (place, n) two-way times, in seconds, at places with these `picks`."""
        return self.kriging.stratigraphy.flatten(picks, times)

    def times(self, picks: Tensor, levels: np.ndarray) -> Tensor:
        """The (place, level) two-way times of flattened times, in seconds, at places with these `picks`."""
        return self.kriging.stratigraphy.unflatten(picks, levels)

    @property
    def kriging_length(self) -> float:
        """Metres over which the covariance of the low-frequency model's kriging falls to 1/e."""
        return self.kriging.weights.length * self._unit

    @property
    def well_spacing(self) -> float:
        """The median metres from a well to the nearest other. With one well, half the survey's diagonal."""
        return self.kriging_length / self.kriging.range

    @property
    def _unit(self) -> float:
        """Metres in a unit of the map or, where the survey has no coordinates, between its traces."""
        projection = self.kriging.stacks.projection
        return projection.unit if projection else USUAL_BIN


def distances(places: Tensor, others: Tensor) -> Tensor:
    """The (place, other) metres between two sets of (place, 2) places. It is exactly zero where they coincide."""
    return torch.cdist(places, others, compute_mode="donot_use_mm_for_euclid_dist")
