"""Maps of the result between horizons and along them, measured block by block as the volumes are written."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import torch
from torch import Tensor

from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.chances import margin, thickness_bounds
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex
from transunet_bi.physics.filters import interpolate, resample
from transunet_bi.physics.labels import PERCENTILES, with_percentiles
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.map_table import Layer
from transunet_bi.volume.zones import Zones, zone_sums

MEAN = "mean_brittleness"
"""The kind of map that holds the mean brittleness of a zone."""
THICKNESS = "brittle_thickness"
"""The kind of map that holds the metres of a zone whose brittleness is at or above the cutoff."""
WIDTH = "p10_p90_width"
"""The kind of map that holds the mean of P90 − P10 of brittleness in a zone."""
SLICE = "slice"
"""The kind of map that holds brittleness along a horizon."""


@dataclass(frozen=True, eq=False)
class Maps:
    """The maps of an inversion, in each of its `Zones` and along each horizon."""

    survey: CalibratedSurvey
    cutoff: float
    """The value of the index from which rock counts as brittle."""
    errors: ErrorCorrelation | None
    """How the errors of the estimate correlate down a trace. None where the result has no P10 and P90."""
    kriging: Kriging
    """It moves the horizons to the wells' tops."""
    index: BrittlenessIndex = E_OVER_LAMBDA
    """What the maps mean by brittleness."""

    @cached_property
    def _zones(self) -> Zones:
        return Zones(self.survey, self.kriging)

    @property
    def zones(self) -> list[str]:
        """Their names, from the top down."""
        return self._zones.names

    def zone_at(self, node: Grid, time: float) -> str:
        """The zone that holds a two-way time, in seconds, at a grid of one node."""
        axis = self.survey.stacks.axis
        picks = self._zones.picks(node, torch.ones(node.shape, dtype=torch.bool))
        horizons_above = int((picks <= (time - axis.start) / axis.interval).sum())
        return self._zones.all_names[horizons_above]

    @cached_property
    def layers(self) -> list[Layer]:
        """Every map, in the order of the columns of `measure`."""
        symbol = self.index.symbol
        thickness_label = f"Metres with {symbol} ≥ {self.cutoff:g}"
        layers = [Layer(MEAN, zone, f"Mean brittleness ({symbol})", "viridis") for zone in self.zones]
        layers += [Layer(THICKNESS, zone, thickness_label, "inferno") for zone in self.zones]
        if self.errors:
            width_label = f"Mean P90 − P10 ({symbol})"
            layers += [Layer(WIDTH, zone, width_label, "plasma", exported=False) for zone in self.zones]
            for percentile, zone in product(PERCENTILES, self.zones):
                layers.append(Layer(THICKNESS, zone, thickness_label, "inferno", percentile=percentile))
        axis = self.survey.stacks.axis
        middle = f"{500 * (axis.start + axis.end):g} ms"
        slices = [horizon.name for horizon in self.survey.horizons] or [middle]
        return layers + [Layer(SLICE, name, f"Brittleness ({symbol})", "viridis", exported=False) for name in slices]

    def measure(self, grid: Grid, wanted: Tensor, ln_elastic: Tensor, volumes: Mapping[str, Tensor]) -> Tensor:
        """The (trace, map) values at the `wanted` nodes of a block, with NaN outside the window.

        `ln_elastic` is their (trace, 3, time) estimate at the working interval, and `volumes` are (trace, time).
        """
        axis = self.survey.stacks.axis
        brittleness = volumes[self.index.volume]
        picks = self._zones.picks(grid, wanted)
        edges = self._zones.edges(picks)
        zone_samples = edges.clamp(0, axis.count).diff()
        metres = 500 * axis.interval * resample(ln_elastic[:, 0], axis.count).exp()  # Vp is in km/s

        thickness = zone_sums(metres * (brittleness >= self.cutoff), edges)
        zone_maps = [zone_sums(brittleness, edges) / zone_samples, thickness]
        if self.errors:
            width = volumes[f"{self.index.volume}_p90"] - volumes[f"{self.index.volume}_p10"]
            p10, p90 = self._thickness_bounds(self.errors, volumes, metres, edges)
            zone_maps += [zone_sums(width, edges) / zone_samples, p10.minimum(thickness), p90.maximum(thickness)]
        zone_maps = [values.where(zone_samples > 0, torch.nan) for values in zone_maps]

        if not self.survey.horizons:
            picks = torch.full((len(picks), 1), (axis.count - 1) / 2)
        in_window = (picks >= 0) & (picks <= axis.count - 1)
        slices = interpolate(brittleness[:, None], picks)[:, 0].where(in_window, torch.nan)
        return torch.cat([*zone_maps, slices.float()], 1)

    def zone_means(self, grid: Grid, wanted: Tensor, traces: Tensor) -> Tensor:
        """The (trace, zone) means of any (trace, time) values at the `wanted` nodes, with NaN outside the window."""
        edges = self._zones.edges(self._zones.picks(grid, wanted))
        zone_samples = edges.clamp(0, traces.shape[-1]).diff()
        return (zone_sums(traces, edges) / zone_samples).where(zone_samples > 0, torch.nan)

    def _thickness_bounds(
        self, errors: ErrorCorrelation, volumes: Mapping[str, Tensor], metres: Tensor, edges: Tensor
    ) -> Tensor:
        """P10 and P90 of the brittle metres, as (2, trace, zone), from cells of about the working interval."""
        axis = self.survey.stacks.axis
        stride = max(axis.count // self.survey.axis.count, 1)
        cell_edges = torch.arange(0, axis.count + stride, stride).clamp(max=axis.count)
        middles = (cell_edges[1:] + cell_edges[:-1] - 1) // 2
        brittleness, p10, p90 = (volumes[name][:, middles] for name in with_percentiles([self.index.volume]))
        margins = margin(self.cutoff, brittleness, p10, p90, self.index)
        samples_in_zone = cell_edges.float().clamp(edges[:, :-1, None], edges[:, 1:, None]).diff()
        metres_in_zone = samples_in_zone * metres[:, None, middles]
        times = axis.times[middles.numpy()]
        correlation = torch.from_numpy(errors.at(times[:, None] - times)).float()
        return thickness_bounds(margins[:, None], metres_in_zone, correlation)
