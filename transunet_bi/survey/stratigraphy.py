"""Flattening on the horizons."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon


class Stratigraphy:
    """Maps two-way time to a flattened time, in which each horizon lies level at its mean, and back.

    Layers stretch between horizons, and lie parallel to the outermost ones.
    """

    def __init__(self, horizons: Sequence[Horizon]) -> None:
        self.horizons = horizons
        self.marks = torch.tensor([horizon.mean for horizon in horizons])
        """The flattened time of each horizon, in s."""
        self.relief = max((float(np.ptp(horizon.time)) for horizon in horizons), default=0.0)
        """The largest range of times of any horizon, in s."""

    def picks(self, grid: Grid, misties: Tensor | None = None) -> Tensor:
        """The times of `picks_at` at each node of a grid: (horizon, inline, crossline)."""
        return self.picks_at(grid.lines(), misties)

    def picks_at(self, lines: np.ndarray, misties: Tensor | None = None) -> Tensor:
        """The (horizon, ...) times in s at (..., 2) line numbers, moved by (..., horizon) `misties`.

        A horizon that would cross the one above is held at it.
        """
        shape = lines.shape[:-1]
        times = np.array([horizon.at_lines(lines) for horizon in self.horizons])
        picks = torch.from_numpy(times).view(-1, *shape)
        if misties is not None:
            picks = picks + misties.expand(*shape, -1).movedim(-1, 0)
        return picks.float().cummax(0).values

    def flatten(self, picks: Tensor, times: np.ndarray | Tensor) -> Tensor:
        """The flattened times of two-way `times` at traces with these (horizon, ...) `picks`: (..., time), in s."""
        return _mapped(times, picks, self._level(picks))

    def unflatten(self, picks: Tensor, flat: np.ndarray) -> Tensor:
        """The two-way times of `flat` times at traces with these (horizon, ...) `picks`: (..., time), in s."""
        return _mapped(flat, self._level(picks), picks)

    def _level(self, picks: Tensor) -> Tensor:
        """The flattened time of each horizon, in the shape of `picks`."""
        return self.marks.view(-1, *[1] * (picks.ndim - 1)).expand_as(picks)


def _mapped(times: np.ndarray | Tensor, knots: Tensor, images: Tensor) -> Tensor:
    """The piecewise-linear map that takes (horizon, ...) `knots` to `images`, with a slope of one outside."""
    time = torch.as_tensor(times).float().expand(*knots.shape[1:], -1)
    if not len(knots):
        return time
    knots = knots[..., None]
    images = images[..., None]
    mapped = images[0] + (time - knots[0]).clamp(max=0) + (time - knots[-1]).clamp(min=0)
    for top, base, thickness in zip(knots[:-1], knots[1:], images.diff(dim=0), strict=True):
        share_of_layer = ((time - top) / (base - top).clamp(min=1e-4)).clamp(0, 1)
        mapped += thickness * share_of_layer
    return mapped
