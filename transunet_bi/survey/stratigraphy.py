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
        self.relief = max((float(np.ptp(horizon.time)) for horizon in horizons), default=0.0)

    def picks(self, grid: Grid, misties: Tensor | None = None) -> Tensor:
        return self.picks_at(grid.lines(), misties)

    def picks_at(self, lines: np.ndarray, misties: Tensor | None = None) -> Tensor:
        """(horizon, ...) at (..., 2) line numbers, moved by (..., horizon) `misties`, and not crossing."""
        shape = lines.shape[:-1]
        picks = torch.from_numpy(np.array([horizon.at_lines(lines) for horizon in self.horizons])).view(-1, *shape)
        moved = picks if misties is None else picks + misties.expand(*shape, -1).movedim(-1, 0)
        return moved.float().cummax(0).values

    def flatten(self, picks: Tensor, times: np.ndarray | Tensor) -> Tensor:
        """(inline, crossline, time)."""
        return _mapped(times, picks, self._level(picks))

    def unflatten(self, picks: Tensor, flat: np.ndarray) -> Tensor:
        return _mapped(flat, self._level(picks), picks)

    def _level(self, picks: Tensor) -> Tensor:
        return self.marks.view(-1, *[1] * (picks.ndim - 1)).expand_as(picks)


def _mapped(times: np.ndarray | Tensor, knots: Tensor, images: Tensor) -> Tensor:
    time, knots, images = (
        torch.as_tensor(times).float().expand(*knots.shape[1:], -1),
        knots[..., None],
        images[..., None],
    )
    if not len(knots):
        return time
    mapped = images[0] + (time - knots[0]).clamp(max=0) + (time - knots[-1]).clamp(min=0)
    for top, base, thickness in zip(knots[:-1], knots[1:], images.diff(dim=0), strict=True):
        mapped += thickness * ((time - top) / (base - top).clamp(min=1e-4)).clamp(0, 1)
    return mapped
