"""The one interface of the network and of every solver: a block of traces in, an estimate out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.derived import derived
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import PERCENTILES, PROPERTIES
from transunet_bi.survey.geometry import Grid

P90_SIGMAS = 1.2815516
_BATCH_SAMPLES = 2**15
_WIDEST_BAR = math.log(1000)
"""A bar this wide already says that nothing is known, and a wider one could overflow."""


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of the logs before the seismic is read: (..., 3, time)."""

    background: Tensor
    """The low-frequency model."""
    detail: Tensor
    """What the wells predict above those frequencies."""

    @property
    def mean(self) -> Tensor:
        return self.background + self.detail

    def to(self, device: torch.device) -> "Prior":
        return Prior(self.background.to(device), self.detail.to(device))

    def __getitem__(self, traces: Tensor | slice | int) -> "Prior":
        return Prior(self.background[traces], self.detail[traces])


class PriorModel(Protocol):
    def at(self, grid: Grid, needed: Tensor) -> Prior:
        """The prior at each node. It is finite everywhere, and has meaning where `needed` is true."""


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of calibrated traces at the working interval, with (inline, crossline) as the first axes."""

    grid: Grid
    stacks: Tensor
    denoised: Tensor
    """The stacks, each trace averaged with those of its neighbours that are like it."""
    live: Tensor
    wanted: Tensor
    """The live traces to estimate. The others are their neighbours."""
    prior: Prior

    @classmethod
    def read(cls, survey: CalibratedSurvey, prior: PriorModel, tile: Grid, halo: int) -> "Block":
        grid = survey.stacks.grid.between(tile.first, tile.last, halo)
        stacks, denoised, live = survey.read_denoised(grid)
        wanted = torch.zeros_like(live)
        wanted[grid.slices(tile)] = live[grid.slices(tile)]
        return cls(grid, stacks, denoised, live, wanted, prior.at(grid, live))

    def observed(self, denoised: bool) -> Tensor:
        """The wanted traces, with or without denoising: (trace, stack, time)."""
        return (self.denoised if denoised else self.stacks)[self.wanted]

    def with_stacks(self, change: Callable[[Tensor], Tensor]) -> "Block":
        """The block with one change made to its stacks and to its denoised stacks."""
        return replace(self, stacks=change(self.stacks), denoised=change(self.denoised))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The answer at a block's wanted traces."""

    ln_elastic: Tensor
    """(trace, 3, time), at the working interval."""
    bounds: tuple[Tensor, Tensor] | None = None
    """ln(P10/estimate) and ln(P90/estimate) of each property, with the same shape."""
    diagnostics: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def join(cls, parts: Sequence["Estimate"]) -> "Estimate":
        """One estimate in main memory, from those of consecutive `batches`, whose diagnostics are counts."""
        bounds = [part.bounds for part in parts if part.bounds]
        joined = [torch.cat(side).cpu() for side in zip(*bounds, strict=True)]
        counts = {key: sum(part.diagnostics[key] for part in parts) for key in parts[0].diagnostics}
        return cls(
            torch.cat([part.ln_elastic for part in parts]).cpu(), (joined[0], joined[1]) if joined else None, counts
        )

    def volumes(self, names: Sequence[str], count: int) -> dict[str, Tensor]:
        """(trace, time) values with `count` samples."""
        properties = self.ln_elastic.new_empty(*self.ln_elastic.shape[:-1], count)
        for part in batches(properties):
            properties[part] = properties_of(resample(self.ln_elastic[part], count))
        volumes = dict(zip(PROPERTIES, properties.unbind(-2), strict=True))
        for percentile, side, bound in zip(PERCENTILES, (-1, 1), self.bounds or (), strict=False):
            values = properties * torch.exp(side * (side * resample(bound, count)).clamp(0, _WIDEST_BAR))
            volumes |= {f"{name}_{percentile}": x for name, x in zip(PROPERTIES, values.unbind(-2), strict=True)}
        return {name: volumes[name] if name in volumes else derived(name, properties) for name in names}


def batches(traces: Tensor) -> list[slice]:
    """Splits (trace, ..., time) into parts that stay in the processor's cache."""
    step = max(_BATCH_SAMPLES // traces.shape[-1], 1)
    return [slice(start, start + step) for start in range(0, len(traces), step)]


class Inverter:
    """Turns blocks into estimates. It keeps nothing between blocks, so they may come in any order."""

    name: str
    halo: int = 0
    """How many neighbouring traces it needs on each side, besides those that denoising reads."""
    denoises: bool = False
    """Whether it inverts the denoised stacks."""
    block_samples: int = 2**19
    """Traces times working samples that a block should hold."""
    uncertainty: bool = False
    """Whether its estimates have bounds."""

    extras: tuple[str, ...] = ()
    """Volumes that it writes besides the three properties."""
    notes: tuple[str, ...] = ()
    """Sentences for the report, on choices that it made."""

    @property
    def volume_names(self) -> list[str]:
        bounds = (f"{name}_{percentile}" for percentile in PERCENTILES for name in PROPERTIES if self.uncertainty)
        return [*PROPERTIES, *self.extras, *bounds]

    def block_traces(self, survey: CalibratedSurvey) -> int:
        return max(self.block_samples // survey.axis.count, 1)

    def invert(self, block: Block) -> Estimate:
        raise NotImplementedError

    def refitted(self, survey: CalibratedSurvey, prior_model: Any) -> "Inverter | None":
        """The same method on another `LowFrequencyModel`, where that is cheap enough to do once for each well."""
        return None

    def trial(self) -> "tuple[Inverter, float] | None":
        """For a slow inverter, a short version of it, and how many times longer the real one takes."""
        return None

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """Figures for metrics.json and warnings for the user, from the diagnostics of all blocks."""
        return {}, []
