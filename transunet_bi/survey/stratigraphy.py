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
        self.marks = torch.tensor([horizon.mean for horizon in horizons]).view(-1, 1, 1)
        self.relief = max((float(np.ptp(horizon.time)) for horizon in horizons), default=0.0)

    def picks(self, grid: Grid, misties: Tensor | None = None) -> Tensor:
        """(horizon, inline, crossline), moved by (..., horizon) `misties`, and not crossing."""
        picks = torch.from_numpy(np.array([horizon.at(grid) for horizon in self.horizons])).view(-1, *grid.shape)
        moved = picks if misties is None else picks + misties.expand(*grid.shape, -1).movedim(-1, 0)
        return moved.float().cummax(0).values

    def flatten(self, picks: Tensor, times: np.ndarray) -> Tensor:
        """(inline, crossline, time)."""
        return _mapped(times, picks, self.marks.expand_as(picks))

    def unflatten(self, picks: Tensor, flat: np.ndarray) -> Tensor:
        return _mapped(flat, self.marks.expand_as(picks), picks)


def _mapped(times: np.ndarray, knots: Tensor, images: Tensor) -> Tensor:
    time, knots, images = (
        torch.from_numpy(times).float().expand(*knots.shape[1:], -1),
        knots[..., None],
        images[..., None],
    )
    if not len(knots):
        return time
    mapped = images[0] + (time - knots[0]).clamp(max=0) + (time - knots[-1]).clamp(min=0)
    for top, base, thickness in zip(knots[:-1], knots[1:], images.diff(dim=0), strict=True):
        mapped += thickness * ((time - top) / (base - top).clamp(min=1e-4)).clamp(0, 1)
    return mapped
