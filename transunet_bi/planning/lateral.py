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
from transunet_bi.physics.labels import PROBABILITY, PROPERTIES, STRESS
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.planning.stress import Stress
from transunet_bi.survey.wells import PlannedWell
from transunet_bi.volume.fields import Field, Kind

_SEARCH_STRIDE = 20
"""Where a well enters the result is looked for at every this many samples of its path."""
_NORMAL_SCORES = torch.from_numpy(ndtri((np.arange(25) + 0.5) / 25)).float()
"""Equally likely values of a unit Gaussian, among which are its P10 and P90."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The traces of a result at some places, with their depths in metres below sea level."""

    live: Tensor
    """(place,): false where the result has no live trace."""
    depths: Tensor
    """(place, time): the depth of each sample."""
    fields: Mapping[str, Field]
    volumes: Mapping[str, Tensor]
    """(place, time), by the name of their field."""
    horizons: Tensor
    """(place, horizon): the depth of each horizon, and NaN where there is no live trace."""

    @classmethod
    def read(cls, conversion: Conversion, stress: Stress | None, lines: np.ndarray) -> "Columns":
        """Each of (place, 2) line numbers takes its nearest trace, and each trace is read once."""
        result = conversion.result
        grid = result.index.grid()
        nodes, trace_of_place = np.unique(grid.nodes(lines).clip(-1, grid.shape), axis=0, return_inverse=True)
        trace_of_place = trace_of_place.ravel()
        lines = grid.first + nodes * grid.step
        numbers = result.numbers(lines)
        properties = conversion.properties(numbers)
        depths = conversion.sample_depths(lines, properties)
        live = properties[:, 0, 0] > 0
        fields = {name: result.fields[name] for name in (*PROPERTIES, *result.fields)}
        volumes = {name: torch.from_numpy(result.read(name, numbers)) for name in fields}
        if stress:
            fields[STRESS] = Field.built_in(STRESS)
            volumes[STRESS] = stress.minimum(properties, depths)
        horizons = conversion.at_times(lines, depths, conversion.velocity_model.horizon_times(lines))
        horizons = horizons.where(live[:, None], torch.nan)
        return cls(
            live=live[trace_of_place],
            depths=depths[trace_of_place],
            fields=fields,
            volumes={name: traces[trace_of_place] for name, traces in volumes.items()},
            horizons=horizons[trace_of_place],
        )

    def samples(self, depths: Tensor) -> Tensor:
        """The fractional sample of (place, n) depths, and NaN outside the result."""
        return positions(self.depths, depths).where(self.live[:, None], torch.nan)

    def values(self, name: str, samples: Tensor) -> Tensor:
        """A field at (place, n) fractional samples, and NaN where those are."""
        found = self.fields[name].sample(self.volumes[name], samples.nan_to_num(0))
        return found.where(samples.isfinite(), torch.nan)


@dataclass(frozen=True, eq=False)
class Lateral:
    """A planned well from where it enters the result. All arrays are over measured depth."""

    name: str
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
    cutoff: float
    """The E/λ from which rock counts as brittle."""
    datum: float
    """The height of its depth zero, in metres above sea level."""

    @classmethod
    def of(
        cls, well: PlannedWell, conversion: Conversion, stress: Stress | None, cutoff: float, depth_error: float | None
    ) -> "Lateral":
        """With no `depth_error`, in metres, that of the velocity model is taken."""
        datum = conversion.velocity_model.height(well.datum)
        depth = torch.from_numpy(well.vertical - datum).float()
        kept = _part_in_the_result(well, depth, conversion)
        lines = well.lines[kept]
        depth = depth[kept]
        if depth_error is None:
            error = conversion.error.at(np.nan_to_num(lines), depth)
        else:
            error = torch.full_like(depth, depth_error)
        columns = Columns.read(conversion, stress, lines)
        return cls(well.name, well.depth[kept], depth, lines, columns, error, cutoff, datum)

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
        possible = columns.samples(self.depth[:, None] + self.depth_error[:, None] * _NORMAL_SCORES)
        curves: dict[Field, Tensor] = {}
        for field in columns.fields.values():
            if field.percentile or field.name == PROBABILITY:  # these are made anew, with their estimate
                continue
            if field.kind is Kind.CONTINUOUS:
                curves |= self._with_percentiles(field, possible)
            elif field.kind is Kind.PROBABILITY:
                curves[field] = columns.values(field.name, possible).nanmean(-1)
            else:
                curves[field] = columns.values(field.name, self.samples)[:, 0]
        return {field: np.where(self.inside, values.numpy(), np.nan) for field, values in curves.items()}

    @cached_property
    def curves(self) -> dict[str, np.ndarray]:
        """`field_curves`, by name."""
        return {field.name: values for field, values in self.field_curves.items()}

    @property
    def has_error_bars(self) -> bool:
        """Whether the result has P10 and P90 of its own."""
        return "brittleness_p10" in self.columns.volumes

    def shifted_brittleness(self, offsets: Tensor) -> np.ndarray:
        """E/λ as (sample, offset), where the well is that many metres deeper."""
        samples = self.columns.samples(self.depth[:, None] + offsets)
        return self.columns.values("brittleness", samples).numpy()

    def _with_percentiles(self, field: Field, possible: Tensor) -> dict[Field, Tensor]:
        """A continuous field with its P10 and P90, and for brittleness its probability.

        `possible` holds (sample, score) fractional samples, at which the well is equally likely to be.
        """
        columns = self.columns
        _, p10_field, p90_field = field.with_percentiles()
        estimates = columns.values(field.name, possible)
        p10s = columns.values(p10_field.name, possible) if p10_field.name in columns.volumes else estimates
        p90s = columns.values(p90_field.name, possible) if p90_field.name in columns.volumes else estimates
        p10, p90 = _mixture_percentiles(estimates, p10s, p90s)
        planned = columns.values(field.name, self.samples)[:, 0]
        curves = {field: planned, p10_field: p10.minimum(planned), p90_field: p90.maximum(planned)}
        if field.name == "brittleness" and self.has_error_bars:
            curves[Field.built_in(PROBABILITY)] = brittle_probability(self.cutoff, estimates, p10s, p90s).nanmean(-1)
        return curves


def _part_in_the_result(well: PlannedWell, depth: Tensor, conversion: Conversion) -> slice:
    """The samples of a path from just before it enters the result to its toe, or for a vertical well to its exit.

    A well that misses the result keeps its last part.
    """
    coarse = slice(None, None, _SEARCH_STRIDE)
    columns = Columns.read(conversion, None, well.lines[coarse])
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
