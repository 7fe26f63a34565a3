"""What every planned well is read against: the result in depth, its stress, and the chosen index of brittleness."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.brittleness import BrittlenessIndex
from transunet_bi.physics.labels import STRESS
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.stress import Stress
from transunet_bi.simulation.simulator import Simulator
from transunet_bi.volume.fields import Field


@dataclass(frozen=True, eq=False)
class Site:
    """The ground that the planned wells share. Depths are metres below sea level."""

    conversion: Conversion
    stress: Stress | None
    simulator: Simulator | None
    """Draws realisations of the rock. None for a result with no error bars."""
    index: BrittlenessIndex
    cutoff: float
    """The value of the index from which rock counts as brittle."""
    given_depth_error: float | None
    """A standard error of depth in metres, which takes the place of the velocity model's."""

    def columns(self, lines: np.ndarray) -> Columns:
        """The result at (place, 2) line numbers, with the index and the stress, and their P10 and P90."""
        columns = Columns.read(self.conversion, lines)
        properties = columns.properties()
        p10 = columns.properties("_p10")
        p90 = columns.properties("_p90")
        between = self.simulator.errors.between if self.simulator else torch.eye(3)

        added = {}
        index_fields = Field.built_in(self.index.volume).with_percentiles()
        if self.index.volume not in columns.volumes:
            added[index_fields[0]] = self.index.values(properties)
        if self.simulator and index_fields[1].name not in columns.volumes:
            added |= dict(zip(index_fields[1:], self.index.bounds(properties, p10, p90, between), strict=True))
        if self.stress:
            stress = self.stress.minimum(properties, columns.trace_depths)
            bar = self.stress.error_bar(properties, p10, p90, between, columns.trace_depths)
            stress_fields = Field.built_in(STRESS).with_percentiles()
            added |= dict(zip(stress_fields, (stress, stress - bar, stress + bar), strict=True))
        return columns.with_volumes(added)

    def depth_error(self, lines: np.ndarray, depth: Tensor) -> Tensor:
        """The standard error in metres of (place,) depths at (place, 2) line numbers."""
        if self.given_depth_error is None:
            return self.conversion.error.at(np.nan_to_num(lines), depth)
        return torch.full_like(depth, self.given_depth_error)

    def times(self, samples: Tensor) -> Tensor:
        """The two-way times, in seconds, of fractional samples of the result."""
        window = self.conversion.velocity_model.window
        return window.start + window.interval * samples
