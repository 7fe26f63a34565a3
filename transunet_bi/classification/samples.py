"""What a prediction is made from: the result, the answer with no seismic, and the zone, at each sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.physics.perturbation import variables_of
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.zones import Zones


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples of traces, in any order. A rock is ln Vp, k = (Vs/Vp)² and ln ρ, in km/s and g/cm³."""

    estimate: Tensor
    """(3, sample): the inverted rock."""
    prior: Tensor
    """(3, sample): the rock that the wells alone predict."""
    zone: Tensor
    """(sample,): how many horizons lie above."""

    @classmethod
    def join(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(
            estimate=torch.cat([part.estimate for part in parts], 1),
            prior=torch.cat([part.prior for part in parts], 1),
            zone=torch.cat([part.zone for part in parts]),
        )

    def __getitem__(self, chosen: Tensor | slice) -> "Samples":
        return Samples(self.estimate[:, chosen], self.prior[:, chosen], self.zone[chosen])

    @property
    def attributes(self) -> Tensor:
        """(6, sample): the inverted rock, and how it stands out from what the wells predict for its bed."""
        return torch.cat([self.estimate, self.estimate - self.prior])

    def without_seismic(self) -> "Samples":
        """As they would be had there been no stacks to invert."""
        return Samples(self.prior, self.prior, self.zone)

    def zones_alone(self) -> "Samples":
        """With nothing known of them but their zone."""
        nothing = torch.zeros_like(self.prior)
        return Samples(nothing, nothing, self.zone)


def rocks_of(properties: Tensor) -> Tensor:
    """ln Vp, k and ln ρ, from E/λ, E (GPa) and ρ. Both have the shape (..., 3, time)."""
    return variables_of(Elastic.from_properties(properties).ln_elastic())


@dataclass(frozen=True, eq=False)
class LiveTraces:
    """The live traces of a result among some that were asked for."""

    live: np.ndarray
    """(trace asked for,): false at a dead trace, and where the result has none."""
    samples: Samples
    """Those of the live traces, one trace after another."""
    picks: Tensor
    """(live trace, horizon): the horizons, as fractional samples."""


@dataclass(frozen=True, eq=False)
class SampleReader:
    """Reads a result beside the prior and the zones of its survey. It can travel to a worker."""

    result: ResultFiles
    prior_model: LowFrequencyModel
    zones: Zones

    def read(self, grid: Grid, lines: np.ndarray, numbers: np.ndarray) -> LiveTraces | None:
        """The traces at (trace, 2) line numbers within `grid`, and these places in the files. None if none is live."""
        properties = torch.from_numpy(np.stack([self.result.read(name, numbers) for name in PROPERTIES], 1))
        live = (properties > 0).flatten(1).all(1).numpy()
        if not live.any():
            return None
        rows, columns = grid.nodes(lines[live]).T
        wanted = torch.zeros(grid.shape, dtype=torch.bool)
        wanted[rows, columns] = True
        prior = self.prior_model.at(grid, wanted).mean[rows, columns]
        prior = resample(variables_of(prior), properties.shape[-1])
        picks = self.picks(grid, lines[live])
        samples = Samples(
            estimate=rocks_of(properties[live]).movedim(1, 0).flatten(1),
            prior=prior.movedim(1, 0).flatten(1),
            zone=self.zones.numbers(picks).flatten(),
        )
        return LiveTraces(live, samples, picks)

    def picks(self, grid: Grid, lines: np.ndarray) -> Tensor:
        """(trace, horizon): the horizons as fractional samples, at (trace, 2) line numbers within `grid`."""
        rows, columns = grid.nodes(lines).T
        everywhere = self.zones.picks(grid, torch.ones(grid.shape, dtype=torch.bool))
        return everywhere[rows * grid.shape[1] + columns]
