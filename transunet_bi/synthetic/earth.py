"""An elastic model in two-way time, read a block at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import cumulative_trapezoid
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import Grid, MapProjection, Pair, TraceIndex

BLOCK_SAMPLES = 2**20
"""The most samples of one property to hold in memory at once."""


@dataclass(frozen=True, eq=False)
class Earth:
    """The true rocks of a synthetic survey, and where its traces lie."""

    index: TraceIndex
    axis: TimeAxis
    ln_elastic: Callable[[Grid], Tensor]
    """Gives ln Vp, ln Vs and ln ρ, from km/s and g/cm³, as (inline, crossline, 3, time). NaN where there is no rock."""
    headers: Callable[[Grid], np.ndarray]
    """Gives the SEG-Y headers of a block's traces, in file order."""
    horizons: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By name, the two-way time in seconds at each trace, in file order."""
    cover_vp: Callable[[Pair], float] | None = None
    """Gives the mean velocity above the model at a trace, in km/s. By default it is that of the top sample."""
    bodies: Callable[[Grid], Tensor] | None = None
    """Gives the number of the channel or lobe, or 0 outside them, as (inline, crossline, time)."""
    projection: MapProjection | None = None
    """It places any trace that `headers` does not."""
    unit: float = 1.0
    """Metres in the unit of its coordinates."""

    def elastic_at(self, place: Pair) -> np.ndarray:
        """(3, time): Vp and Vs in km/s and density in g/cm³, at this inline and crossline."""
        trace = self.index.grid().around(place)
        return self.ln_elastic(trace)[0, 0].double().exp().numpy()

    def depths(self, place: Pair) -> np.ndarray:
        """The depth in metres of each sample at this inline and crossline, below the level of time zero."""
        vp = self.elastic_at(place)[0]
        times = self.axis.times
        cover_vp = self.cover_vp(place) if self.cover_vp else vp[0]
        two_way_km = cover_vp * times[0] + cumulative_trapezoid(vp, times, initial=0)
        return 1000 / 2 * two_way_km

    def tiles(self) -> list[Grid]:
        """Blocks of traces that cover the model, each small enough for memory."""
        traces = max(BLOCK_SAMPLES // self.axis.count, 1)
        return list(self.index.tiles(self.index.grid(), traces))
