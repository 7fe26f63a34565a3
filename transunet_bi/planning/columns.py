"""A few traces of a result, to be read by depth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.volume.fields import Field


@dataclass(frozen=True, eq=False)
class Columns:
    """The traces of a result at some places, with their depths in metres below sea level.

    Many places may share a trace, which is read and held once.
    """

    trace_of_place: Tensor
    """(place,): which of the traces each place has."""
    trace_depths: Tensor
    """(trace, time): the depth of each sample."""
    fields: Mapping[str, Field]
    volumes: Mapping[str, Tensor]
    """(trace, time), by the name of their field."""
    live: Tensor
    """(place,): false where the result has no live trace."""
    horizons: Tensor
    """(place, horizon): the depth of each horizon, and NaN where there is no live trace."""

    @classmethod
    def read(cls, conversion: Conversion, lines: np.ndarray) -> "Columns":
        """Each of (place, 2) line numbers takes its nearest trace."""
        result = conversion.result
        grid = result.index.grid()
        nodes, inverse = np.unique(grid.nodes(lines).clip(-1, grid.shape), axis=0, return_inverse=True)
        trace_of_place = torch.from_numpy(inverse.ravel())
        lines = grid.first + nodes * grid.step
        numbers = result.numbers(lines)
        fields = {name: result.fields[name] for name in (*PROPERTIES, *result.fields)}
        volumes = {name: torch.from_numpy(result.read(name, numbers)) for name in fields}

        properties = torch.stack([volumes[name] for name in PROPERTIES], 1)
        depths = conversion.sample_depths(lines, properties)
        live = properties[:, 0, 0] > 0
        horizons = conversion.at_times(lines, depths, conversion.velocity_model.horizon_times(lines))
        horizons = horizons.where(live[:, None], torch.nan)
        return cls(trace_of_place, depths, fields, volumes, live[trace_of_place], horizons[trace_of_place])

    def properties(self, suffix: str = "") -> Tensor:
        """(trace, 3, time) E/λ, E and ρ, or with `_p10` or `_p90` their bounds. An estimate stands in for no bound."""
        return torch.stack([self.volumes.get(name + suffix, self.volumes[name]) for name in PROPERTIES], 1)

    def with_volumes(self, volumes: Mapping[Field, Tensor]) -> "Columns":
        """These columns with more fields, whose values are (trace, time)."""
        fields = {field.name: field for field in volumes}
        traces = {field.name: values for field, values in volumes.items()}
        return replace(self, fields={**self.fields, **fields}, volumes={**self.volumes, **traces})

    def at(self, places: np.ndarray) -> "Columns":
        """The columns of some of the places, given by their numbers or by a mask."""
        return replace(
            self, trace_of_place=self.trace_of_place[places], live=self.live[places], horizons=self.horizons[places]
        )

    @property
    def span(self) -> Tensor:
        """(place, 2): the depths of the first and the last sample."""
        return self.trace_depths[:, [0, -1]][self.trace_of_place]

    def samples(self, depths: Tensor) -> Tensor:
        """The fractional sample of (place, n) depths, and NaN outside the result."""
        return positions(self.trace_depths[self.trace_of_place], depths).where(self.live[:, None], torch.nan)

    def values(self, name: str, samples: Tensor) -> Tensor:
        """A field at (place, n) fractional samples, and NaN where those are."""
        found = self.fields[name].sample(self.volumes[name][self.trace_of_place], samples.nan_to_num(0))
        return found.where(samples.isfinite(), torch.nan)
