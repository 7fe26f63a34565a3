"""A result along a planned well, with the error of depth folded into its error bars."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from scipy.special import ndtri
from torch import Tensor

from transunet_bi.evaluation.chances import brittle_probability
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.labels import PROBABILITY
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.site import Site
from transunet_bi.planning.zone import Zone
from transunet_bi.survey.wells import PlannedWell
from transunet_bi.volume.fields import Field, Kind

HEEL_DEGREES = 80
"""The inclination at which the lateral starts."""
_SEARCH_STRIDE = 20
"""Where a well enters the result is looked for at every this many samples of its path."""
_SAME_DEPTH_M = 0.25
"""Samples of a well whose depths round to one multiple of this have the same error bars on one trace."""
_NORMAL_SCORES = torch.from_numpy(ndtri((np.arange(25) + 0.5) / 25)).float()
"""Equally likely values of a unit Gaussian, among which are its P10 and P90."""


@dataclass(frozen=True, eq=False)
class Lateral:
    """A planned well from where it enters the result. All arrays are over measured depth."""

    well: PlannedWell
    site: Site
    md: np.ndarray
    """Measured depth, in metres."""
    depth: Tensor
    """Metres below sea level."""
    lines: np.ndarray
    """(sample, 2): fractional inline and crossline numbers."""
    columns: Columns
    """The trace at each sample."""
    depth_error: Tensor
    """The standard error of the well's depth against the result's, in metres."""
    datum: float
    """The height of its depth zero, in metres above sea level."""
    given_zone: Zone | None
    """The zone to stay in, where the well's own course does not choose it."""

    @classmethod
    def of(cls, well: PlannedWell, site: Site, zone: Zone | None = None) -> "Lateral":
        """Read the result along a well. `zone` takes the place of the well's own target."""
        datum = site.conversion.velocity_model.height(well.datum)
        depth = torch.from_numpy(well.vertical - datum).float()
        kept = _part_in_the_result(well, depth, site.conversion)
        lines = well.lines[kept]
        depth = depth[kept]
        if zone is None and well.target:
            zone = Zone.of_target(well.target, site.conversion.horizon_names)
        error = site.depth_error(lines, depth)
        return cls(well, site, well.depth[kept], depth, lines, site.columns(lines), error, datum, zone)

    @cached_property
    def heel(self) -> int | None:
        """The sample at which the well turns horizontal. None if it never does."""
        cos_inclination = np.gradient(self.depth.double().numpy(), self.md)
        horizontal = cos_inclination <= np.cos(np.radians(HEEL_DEGREES))
        return int(horizontal.argmax()) if horizontal.any() else None

    @property
    def staged(self) -> np.ndarray:
        """Whether each sample is in the part to be fractured: from the heel on, or with no heel within the result."""
        if self.heel is not None:
            return np.arange(len(self.md)) >= self.heel
        return self.inside if self.inside.any() else ~self.inside

    @cached_property
    def zone(self) -> Zone:
        """The well's target, or else the zone that holds most of its staged part."""
        known = self.staged & self.inside
        names = self.site.conversion.horizon_names
        return self.given_zone or Zone.holding_most(self.depth[known], self.columns.horizons[known], names)

    @cached_property
    def in_zone(self) -> np.ndarray:
        """Whether each sample lies within the result and in the zone, if its depth is right."""
        return self.zone.holds(self.depth[:, None], self.columns.horizons)[:, 0].numpy() & self.inside

    @property
    def share_in_zone(self) -> float | None:
        """How much of the staged part is in the zone if its depth is right, of all that lies on live traces."""
        counted = self.staged & self.columns.live.numpy()
        return float(self.in_zone[counted].mean()) if counted.any() else None

    @property
    def times(self) -> np.ndarray:
        """The two-way time of each sample in seconds, and NaN outside the result."""
        return self.site.times(self.samples[:, 0].double()).numpy()

    @cached_property
    def samples(self) -> Tensor:
        """(sample, 1): the well's place in each of its traces, as a fractional sample. NaN outside the result."""
        return self.columns.samples(self.depth[:, None])

    @property
    def inside(self) -> np.ndarray:
        """Whether each sample lies within the result."""
        return self.samples[:, 0].isfinite().numpy()

    @cached_property
    def field_curves(self) -> dict[Field, np.ndarray]:
        """Each field along the well, with NaN outside the result.

        An estimate or a class is that at the planned depth. P10, P90 and probabilities are those of the mixture over
        all the depths that the well may have.
        """
        columns = self.columns
        spread = _DepthSpread.of(self)
        curves: dict[Field, Tensor] = {}
        for field in columns.fields.values():
            if field.percentile or field.name == PROBABILITY:  # these are made anew, with their estimate
                continue
            if field.kind is Kind.CONTINUOUS:
                curves |= self._with_percentiles(field, spread)
            elif field.kind is Kind.PROBABILITY:
                curves[field] = spread.values(field.name).nanmean(-1)[spread.row_of_sample]
            else:
                curves[field] = columns.values(field.name, self.samples)[:, 0]
        return {field: np.where(self.inside, values.numpy(), np.nan) for field, values in curves.items()}

    @cached_property
    def curves(self) -> dict[str, np.ndarray]:
        """`field_curves`, by name."""
        return {field.name: values for field, values in self.field_curves.items()}

    def _with_percentiles(self, field: Field, spread: "_DepthSpread") -> dict[Field, Tensor]:
        """A continuous field with its P10 and P90, and for the index of brittleness its probability."""
        columns = self.columns
        rows = spread.row_of_sample
        _, p10_field, p90_field = field.with_percentiles()
        estimates = spread.values(field.name)
        p10s = spread.values(p10_field.name) if p10_field.name in columns.volumes else estimates
        p90s = spread.values(p90_field.name) if p90_field.name in columns.volumes else estimates
        p10, p90 = _mixture_percentiles(estimates, p10s, p90s)
        planned = columns.values(field.name, self.samples)[:, 0]
        curves = {field: planned, p10_field: p10[rows].minimum(planned), p90_field: p90[rows].maximum(planned)}
        site = self.site
        if field.name == site.index.volume and site.simulator:
            chances = brittle_probability(site.cutoff, estimates, p10s, p90s, site.index)
            curves[Field.built_in(PROBABILITY)] = chances.nanmean(-1)[rows]
        return curves


@dataclass(frozen=True, eq=False)
class _DepthSpread:
    """The depths at which a well is equally likely to be. Its samples on one trace at one depth share a row of them."""

    columns: Columns
    """The trace of each row."""
    samples: Tensor
    """(row, score): those depths, as fractional samples of the trace."""
    row_of_sample: Tensor
    """(sample,): the row of each sample of the well."""

    @classmethod
    def of(cls, lateral: Lateral) -> "_DepthSpread":
        levels = (lateral.depth / _SAME_DEPTH_M).round()
        places = np.column_stack([lateral.columns.trace_of_place.numpy(), levels.numpy(), lateral.inside])
        _, firsts, rows = np.unique(places, axis=0, return_index=True, return_inverse=True)
        columns = lateral.columns.at(firsts)
        depths = lateral.depth[firsts, None] + lateral.depth_error[firsts, None] * _NORMAL_SCORES
        return cls(columns, columns.samples(depths), torch.from_numpy(rows.ravel()))

    def values(self, name: str) -> Tensor:
        """(row, score): a field at those depths."""
        return self.columns.values(name, self.samples)


def _part_in_the_result(well: PlannedWell, depth: Tensor, conversion: Conversion) -> slice:
    """The samples of a path from just before it enters the result to its toe, or for a vertical well to its exit.

    A well that misses the result keeps its last part.
    """
    coarse = slice(None, None, _SEARCH_STRIDE)
    columns = Columns.read(conversion, well.lines[coarse])
    inside = np.flatnonzero(columns.samples(depth[coarse, None])[:, 0].isfinite())
    if len(inside):
        first = (inside[0] - 1) * _SEARCH_STRIDE
        last = (inside[-1] + 1) * _SEARCH_STRIDE
    else:
        first = len(depth) - _SEARCH_STRIDE
        last = len(depth)
    vertical = not np.ptp(np.nan_to_num(well.lines), axis=0).any()
    return slice(max(first, 0), last if vertical else None)


def _mixture_percentiles(estimates: Tensor, p10s: Tensor, p90s: Tensor) -> tuple[Tensor, Tensor]:
    """P10 and P90 of the equal mixture, along the last axis, of (sample, depth) distributions. NaNs do not count.

    Each is Gaussian on either side of its estimate: in the logarithm where it is positive, and else in the value.
    """
    centre = estimates[..., None]
    bound = torch.where(_NORMAL_SCORES < 0, p10s[..., None], p90s[..., None])
    way_to_bound = _NORMAL_SCORES.abs() / P90_SIGMAS
    lognormal = centre * (bound / centre) ** way_to_bound
    normal = centre + (bound - centre) * way_to_bound
    draws = torch.where((centre > 0) & (bound > 0), lognormal, normal)
    ordered = torch.from_numpy(np.sort(draws.flatten(1).numpy()))  # NaNs come last
    ranks = ordered.isfinite().sum(-1, keepdim=True) * torch.tensor([0.1, 0.9])
    percentiles = ordered.gather(-1, ranks.long())
    return percentiles[:, 0], percentiles[:, 1]
