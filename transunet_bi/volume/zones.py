"""The zones of a survey: the rock between each two of its horizons."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.geometry import Grid


@dataclass(frozen=True, eq=False)
class Zones:
    """A zone lies between two horizons. With under two, the ends of the window stand in."""

    survey: CalibratedSurvey
    kriging: Kriging
    """It moves the horizons to the wells' tops."""

    @cached_property
    def names(self) -> list[str]:
        """Those of the zones that are mapped, from the top down."""
        edges = [horizon.name for horizon in self.survey.horizons]
        if len(edges) < 2:
            axis = self.survey.stacks.axis
            edges = [f"{1000 * axis.start:g} ms", *edges, f"{1000 * axis.end:g} ms"]
        return [f"{top} to {base}" for top, base in pairwise(edges)]

    @cached_property
    def all_names(self) -> list[str]:
        """The name of the rock below none of the horizons, below one of them, and so on."""
        horizons = self.survey.horizons
        if len(horizons) < 2:
            return self.names
        return [f"above {horizons[0].name}", *self.names, f"below {horizons[-1].name}"]

    def picks(self, grid: Grid, wanted: Tensor) -> Tensor:
        """The (trace, horizon) fractional samples of the horizons, moved to the tops and kept from crossing."""
        axis = self.survey.stacks.axis
        times = [horizon.at(grid)[wanted.numpy()] for horizon in self.survey.horizons]
        if times and self.kriging.misties.any():
            times = list(self.kriging.picks(grid)[:, wanted].double().numpy())
        in_order = np.maximum.accumulate(times).reshape(-1, int(wanted.sum())).T
        return torch.from_numpy(in_order - axis.start) / axis.interval

    def numbers(self, picks: Tensor) -> Tensor:
        """(trace, time): the place in `all_names` of each sample of the traces with these `picks`."""
        samples = torch.arange(self.survey.stacks.axis.count, dtype=picks.dtype).repeat(len(picks), 1)
        return torch.searchsorted(picks.contiguous(), samples, right=True)

    def edges(self, picks: Tensor) -> Tensor:
        """The (trace, zone + 1) edges of the mapped zones, counted so that sample n lies between n and n + 1."""
        if picks.shape[1] < 2:
            top = torch.full((len(picks), 1), -0.5)
            picks = torch.cat([top, picks, top + self.survey.stacks.axis.count], 1)
        return picks.float() + 0.5


def zone_sums(traces: Tensor, edges: Tensor) -> Tensor:
    """The (trace, zone) sums of (trace, time) values between (trace, zone + 1) edges. A cut sample counts in part."""
    running = torch.nn.functional.pad(traces.cumsum(-1), (1, 0))
    return interpolate(running[:, None], edges)[:, 0].diff()
