"""A result along a planned well, with the error of depth folded into its error bars."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from scipy.special import ndtri
from torch import Tensor

from transunet_bi.evaluation.chances import brittle_probability
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.filters import interpolate
from transunet_bi.physics.labels import PERCENTILES, PROBABILITY, PROPERTIES, STRESS, label_of, with_percentiles
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.planning.stress import Stress
from transunet_bi.survey.wells import PlannedWell

_COARSE = 20
_SCORES = torch.from_numpy(ndtri((np.arange(25) + 0.5) / 25)).float()
"""Equally likely values of a unit Gaussian, among which are its P10 and P90."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The result at some places, as (place, time). Where it has no live trace, `live` is false."""

    live: Tensor
    depths: Tensor
    volumes: Mapping[str, Tensor]
    horizons: Tensor
    """(place, horizon): their depths."""

    @classmethod
    def read(cls, conversion: Conversion, stress: Stress | None, lines: np.ndarray) -> "Columns":
        """Each place takes its nearest trace."""
        result, grid = conversion.result, conversion.result.index.grid()
        nodes, order = np.unique(grid.nodes(lines).clip(-1, grid.shape), axis=0, return_inverse=True)
        lines, order = grid.first + nodes * grid.step, order.ravel()
        numbers = result.numbers(lines)
        properties = conversion.properties(numbers)
        depths, live = conversion.sample_depths(lines, properties), properties[:, 0, 0] > 0
        volumes = {name: torch.from_numpy(result.read(name, numbers)) for name in (*PROPERTIES, *result.volumes)}
        volumes |= {STRESS: stress.minimum(properties, depths)} if stress else {}
        horizons = conversion.at_times(lines, depths, conversion.model.horizon_times(lines))
        horizons = horizons.where(live[:, None], torch.nan)
        return cls(live[order], depths[order], {name: x[order] for name, x in volumes.items()}, horizons[order])

    def samples(self, depths: Tensor) -> Tensor:
        """The fractional sample of (place, n) depths, and NaN outside the result."""
        return positions(self.depths, depths).where(self.live[:, None], torch.nan)

    def values(self, name: str, samples: Tensor) -> Tensor:
        found = interpolate(self.volumes[name][:, None], samples.nan_to_num(0))[:, 0]
        return found.where(samples.isfinite(), torch.nan)


@dataclass(frozen=True, eq=False)
class Lateral:
    """A planned well from where it enters the result. All arrays are over measured depth."""

    name: str
    md: np.ndarray
    depth: Tensor
    lines: np.ndarray
    columns: Columns
    depth_error: Tensor
    cutoff: float

    @classmethod
    def of(
        cls, well: PlannedWell, conversion: Conversion, stress: Stress | None, cutoff: float, depth_error: float | None
    ) -> "Lateral":
        """A well that misses the result keeps its last part, all of which is marked as outside."""
        depth = torch.from_numpy(well.vertical - conversion.model.height(well.datum)).float()
        coarse = slice(None, None, _COARSE)
        columns = Columns.read(conversion, None, well.lines[coarse])
        inside = np.flatnonzero(columns.samples(depth[coarse, None])[:, 0].isfinite())
        first, last = (inside[[0, -1]] + (-1, 1)) * _COARSE if len(inside) else (len(depth) - _COARSE, len(depth))
        vertical = not np.ptp(np.nan_to_num(well.lines), axis=0).any()
        kept = slice(max(first, 0), last if vertical else None)
        lines, depth = well.lines[kept], depth[kept]
        error = conversion.error.at(np.nan_to_num(lines), depth)
        error = error if depth_error is None else torch.full_like(error, depth_error)
        return cls(well.name, well.depth[kept], depth, lines, Columns.read(conversion, stress, lines), error, cutoff)

    @cached_property
    def samples(self) -> Tensor:
        return self.columns.samples(self.depth[:, None])

    @property
    def inside(self) -> np.ndarray:
        return self.samples[:, 0].isfinite().numpy()

    @cached_property
    def curves(self) -> dict[str, np.ndarray]:
        """NaN outside the result. P10, P90 and the probability mix the result over the depths that it may have."""
        columns, found = self.columns, dict[str, Tensor]()
        maybe = columns.samples(self.depth[:, None] + self.depth_error[:, None] * _SCORES)
        for name in (name for name in columns.volumes if name != PROBABILITY and not label_of(name)[1]):
            centre = columns.values(name, self.samples)[:, 0]
            spread = [columns.values(x if x in columns.volumes else name, maybe) for x in with_percentiles([name])]
            low, high = _mixed(*spread)
            found |= dict(
                zip(with_percentiles([name]), (centre, low.minimum(centre), high.maximum(centre)), strict=True)
            )
            if name == PROPERTIES[0] and self.has_error_bars:
                found[PROBABILITY] = brittle_probability(self.cutoff, *spread).nanmean(-1)
        return {name: np.where(self.inside, values.numpy(), np.nan) for name, values in found.items()}

    @property
    def has_error_bars(self) -> bool:
        return f"{PROPERTIES[0]}_{PERCENTILES[0]}" in self.columns.volumes

    def shifted_brittleness(self, offsets: Tensor) -> np.ndarray:
        """(depth sample, offset), where the well is that many metres deeper."""
        return self.columns.values(PROPERTIES[0], self.columns.samples(self.depth[:, None] + offsets)).numpy()


def _mixed(centre: Tensor, low: Tensor, high: Tensor) -> tuple[Tensor, Tensor]:
    """P10 and P90 of the mixture of (sample, depth) distributions, each Gaussian on both sides. NaNs do not count."""
    centre, bound = centre[..., None], torch.where(_SCORES < 0, low[..., None], high[..., None])
    reach, positive = _SCORES.abs() / P90_SIGMAS, (centre > 0) & (bound > 0)
    draws = torch.where(positive, centre * (bound / centre) ** reach, centre + (bound - centre) * reach)
    ordered = torch.from_numpy(np.sort(draws.flatten(1).numpy()))
    ranks = ordered.isfinite().sum(-1, keepdim=True) * torch.tensor([0.1, 0.9])
    found = ordered.gather(-1, ranks.long())
    return found[:, 0], found[:, 1]
