"""Maps of the result between horizons and along them, measured block by block as the volumes are written."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.chances import margin, thickness_bounds
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.physics.filters import interpolate, resample
from transunet_bi.physics.labels import PERCENTILES, PROPERTIES, with_percentiles
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.map_table import Layer

MEAN, THICKNESS, WIDTH, SLICE = "mean_brittleness", "brittle_thickness", "p10_p90_width", "slice"


@dataclass(frozen=True, eq=False)
class Maps:
    survey: CalibratedSurvey
    cutoff: float
    errors: ErrorCorrelation | None
    """None where the result has no P10 and P90."""
    kriging: Kriging
    """It moves the horizons to the tops."""

    @cached_property
    def zones(self) -> list[str]:
        """From the top down. With under two horizons, the ends of the window stand in."""
        names, axis = [horizon.name for horizon in self.survey.horizons], self.survey.stacks.axis
        edges = names if len(names) > 1 else [f"{1000 * axis.start:g} ms", *names, f"{1000 * axis.end:g} ms"]
        return [f"{top} to {base}" for top, base in pairwise(edges)]

    def zone_at(self, node: Grid, time: float) -> str:
        """The zone that holds a two-way time, in seconds, at a grid of one node."""
        horizons, axis = self.survey.horizons, self.survey.stacks.axis
        if not horizons:
            return self.zones[0]
        picks = self._picks(node, torch.ones(node.shape, dtype=torch.bool))
        passed = int((picks <= (time - axis.start) / axis.interval).sum())
        if len(horizons) == 1:
            return self.zones[passed]
        return [f"above {horizons[0].name}", *self.zones, f"below {horizons[-1].name}"][passed]

    @cached_property
    def layers(self) -> list[Layer]:
        names, axis = [horizon.name for horizon in self.survey.horizons], self.survey.stacks.axis
        zones = self.zones
        metres = f"Metres with E/λ ≥ {self.cutoff:g}"
        layers = [Layer(MEAN, zone, "Mean brittleness (E/λ)", "viridis") for zone in zones]
        layers += [Layer(THICKNESS, zone, metres, "inferno") for zone in zones]
        if self.errors:
            layers += [Layer(WIDTH, zone, "Mean P90 − P10 (E/λ)", "plasma", exported=False) for zone in zones]
            layers += [Layer(THICKNESS, z, metres, "inferno", percentile=p) for p in PERCENTILES for z in zones]
        slices = names or [f"{500 * (axis.start + axis.end):g} ms"]
        return layers + [Layer(SLICE, name, "Brittleness (E/λ)", "viridis", exported=False) for name in slices]

    def measure(self, grid: Grid, wanted: Tensor, ln_elastic: Tensor, volumes: Mapping[str, Tensor]) -> Tensor:
        """(trace, map), with NaN where a zone or a horizon is outside the window."""
        axis, brittleness = self.survey.stacks.axis, volumes["brittleness"]
        picks = self._picks(grid, wanted)
        ends = torch.tensor([-0.5, axis.count - 0.5]).expand(len(picks), 2)
        edges = (picks if picks.shape[1] > 1 else torch.cat([ends[:, :1], picks, ends[:, 1:]], 1)).float() + 0.5
        metres = resample(ln_elastic[:, 0], axis.count).exp_().mul_(500 * axis.interval)
        rows = [brittleness, metres * (brittleness >= self.cutoff)]
        rows += [volumes["brittleness_p90"] - volumes["brittleness_p10"]] if self.errors else []
        running = brittleness.new_zeros(len(ln_elastic), len(rows), axis.count + 1)
        for number, row in enumerate(rows):
            torch.cumsum(row, -1, out=running[:, number, 1:])
        sums, samples = interpolate(running, edges).diff(), edges.clamp(0, axis.count).diff()[:, None]
        zones = torch.where(torch.arange(len(rows))[:, None] == 1, sums, sums / samples)
        if self.errors:
            low, high = self._thickness_bounds(self.errors, volumes, metres, edges)
            zones = torch.cat([zones, torch.stack([low.minimum(sums[:, 1]), high.maximum(sums[:, 1])], 1)], 1)
        at = picks if picks.shape[1] else ends.mean(1, keepdim=True)
        slices = interpolate(brittleness[:, None], at)[:, 0].where((at >= 0) & (at <= axis.count - 1), torch.nan)
        return torch.cat([zones.where(samples > 0, torch.nan).flatten(1), slices.float()], 1)

    def _picks(self, grid: Grid, wanted: Tensor) -> Tensor:
        """(trace, horizon), in samples."""
        axis, times = self.survey.stacks.axis, [horizon.at(grid)[wanted.numpy()] for horizon in self.survey.horizons]
        if times and self.kriging.misties.any():
            times = list(self.kriging.picks(grid)[:, wanted].double().numpy())
        rising = np.maximum.accumulate(times).reshape(-1, int(wanted.sum())).T
        return torch.from_numpy(rising - axis.start) / axis.interval

    def _thickness_bounds(
        self, errors: ErrorCorrelation, volumes: Mapping[str, Tensor], metres: Tensor, edges: Tensor
    ) -> Tensor:
        """(2, trace, zone), in cells of about the working interval."""
        axis = self.survey.stacks.axis
        stride = max(axis.count // self.survey.axis.count, 1)
        cells = torch.arange(0, axis.count + stride, stride).clamp(max=axis.count)
        middle = (cells[1:] + cells[:-1] - 1) // 2
        margins = margin(self.cutoff, *(volumes[name][:, middle] for name in with_percentiles(PROPERTIES[:1])))
        within = cells.float().clamp(edges[:, :-1, None], edges[:, 1:, None]).diff() * metres[:, None, middle]
        times = axis.times[middle.numpy()]
        return thickness_bounds(margins[:, None], within, torch.from_numpy(errors.at(times[:, None] - times)).float())
