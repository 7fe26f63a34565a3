"""The one interface of the network and of every solver: a block of traces in, an estimate out.

Rocks travel as `ln_elastic`: ln Vp, ln Vs (km/s) and ln ρ (g/cm³), with the shape (..., 3, time). The three properties
are E/λ, E (GPa) and ρ (g/cm³).
"""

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
from transunet_bi.physics.limits import possible_properties, possible_rock
from transunet_bi.survey.fingerprint import Fingerprint
from transunet_bi.survey.geometry import Grid

P90_SIGMAS = 1.2815516
"""Standard deviations from the mean of a Gaussian to its 90th percentile."""

COVERAGE = 0.8
"""The share of the true values that should lie between P10 and P90."""

_BATCH_SAMPLES = 2**15
"""Traces times samples in a batch that stays in the processor's cache."""

_WIDEST_BAR = math.log(1000)
"""The limit on ln(P90/estimate). A bar this wide already says that nothing is known, and a wider one could overflow."""


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of the rocks before the seismic is read, as (..., 3, time) `ln_elastic`."""

    background: Tensor
    """The low-frequency model."""
    detail: Tensor
    """What the wells predict above the band of the low-frequency model."""

    @property
    def mean(self) -> Tensor:
        """The best estimate with no seismic."""
        return self.background + self.detail

    def to(self, device: torch.device) -> "Prior":
        return Prior(self.background.to(device), self.detail.to(device))

    def __getitem__(self, traces: Tensor | slice | int) -> "Prior":
        return Prior(self.background[traces], self.detail[traces])


class PriorModel(Protocol):
    """Gives the prior anywhere in a survey. `baselines.background.LowFrequencyModel` is one."""

    def at(self, grid: Grid, needed: Tensor) -> Prior:
        """The prior at each node. It is finite everywhere, and has meaning where `needed` is true."""


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of calibrated traces at the working interval, with (inline, crossline) as the first axes."""

    grid: Grid
    stacks: Tensor
    """(inline, crossline, stack, time), in units of reflectivity."""
    denoised: Tensor
    """The stacks, each trace averaged with those of its neighbours that are like it."""
    live: Tensor
    """(inline, crossline): true where there is a recorded trace."""
    wanted: Tensor
    """(inline, crossline): true at the live traces to estimate. The others are their neighbours."""
    prior: Prior
    masked: Tensor | None = None
    """(inline, crossline, stack, time): true where a wild or muted sample was replaced. None where there is none."""

    @classmethod
    def read(cls, survey: CalibratedSurvey, prior_model: PriorModel, tile: Grid, halo: int) -> "Block":
        """The block whose wanted traces are those of `tile`, with `halo` more traces on each side."""
        grid = survey.stacks.grid.between(tile.first, tile.last, halo)
        patch, denoised = survey.stacks.denoised(grid, survey.axis.count)
        live = patch.live
        wanted = torch.zeros_like(live)
        wanted[grid.slices(tile)] = live[grid.slices(tile)]
        prior = prior_model.at(grid, live)
        block = cls(grid, survey.calibrated(patch.traces), survey.calibrated(denoised), live, wanted, prior)
        if patch.bad is None:
            return block
        recorded_samples = (survey.axis.times - survey.stacks.axis.start) / survey.stacks.axis.interval
        nearest = torch.from_numpy(recorded_samples).round().long().clamp(0, survey.stacks.axis.count - 1)
        return _with_prior_at_gaps(replace(block, masked=patch.bad.masked[..., nearest]), survey)

    def observed(self, denoised: bool) -> Tensor:
        """The wanted traces, with or without denoising: (trace, stack, time)."""
        stacks = self.denoised if denoised else self.stacks
        return stacks[self.wanted]

    def with_stacks(self, change: Callable[[Tensor], Tensor]) -> "Block":
        """The block with one change made to its stacks and to its denoised stacks."""
        return replace(self, stacks=change(self.stacks), denoised=change(self.denoised))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The answer at a block's wanted traces."""

    ln_elastic: Tensor
    """(trace, 3, time), at the working interval."""
    bounds: tuple[Tensor, Tensor] | None = None
    """ln(P10/estimate) and ln(P90/estimate) of each property, each as (trace, 3, time)."""
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    """Figures of this block, which the inverter's `summarise` is given at the end."""

    @classmethod
    def join(cls, parts: Sequence["Estimate"]) -> "Estimate":
        """One estimate in main memory, from those of consecutive `batches`, whose diagnostics are counts."""
        ln_elastic = torch.cat([part.ln_elastic for part in parts]).cpu()
        counts = {key: sum(part.diagnostics[key] for part in parts) for key in parts[0].diagnostics}
        bounds = [part.bounds for part in parts if part.bounds]
        if not bounds:
            return cls(ln_elastic, None, counts)
        low = torch.cat([low for low, _ in bounds]).cpu()
        high = torch.cat([high for _, high in bounds]).cpu()
        return cls(ln_elastic, (low, high), counts)

    def volumes(self, names: Sequence[str], count: int) -> dict[str, Tensor]:
        """The named properties, percentiles and derived quantities, each as (trace, time) with `count` samples."""
        properties = self.ln_elastic.new_empty(*self.ln_elastic.shape[:-1], count)
        for part in batches(properties):
            properties[part] = properties_of(possible_rock(resample(self.ln_elastic[part], count)))
        volumes = dict(zip(PROPERTIES, properties.unbind(-2), strict=True))
        if self.bounds:
            low = resample(self.bounds[0], count).clamp(-_WIDEST_BAR, 0)
            high = resample(self.bounds[1], count).clamp(0, _WIDEST_BAR)
            for percentile, bound in zip(PERCENTILES, (low, high), strict=True):
                values = possible_properties(properties * bound.exp())
                for name, traces in zip(PROPERTIES, values.unbind(-2), strict=True):
                    volumes[f"{name}_{percentile}"] = traces
        return {name: volumes[name] if name in volumes else derived(name, properties) for name in names}


def _with_prior_at_gaps(block: Block, survey: CalibratedSurvey) -> Block:
    """Where all stacks are masked, silence would say that there are no beds. The prior's synthetic takes its place."""
    assert block.masked is not None
    gaps = block.masked.all(-2, keepdim=True)
    affected = gaps.flatten(2).any(-1)
    if not affected.any():
        return block
    synthetic = survey.forward.synthetic(block.prior[affected].mean)

    def filled(stacks: Tensor) -> Tensor:
        return stacks.index_put((affected,), synthetic.to(stacks).where(gaps[affected], stacks[affected]))

    return block.with_stacks(filled)


def batches(traces: Tensor) -> list[slice]:
    """Split (trace, ..., time) into parts that stay in the processor's cache."""
    step = max(_BATCH_SAMPLES // traces.shape[-1], 1)
    return [slice(start, start + step) for start in range(0, len(traces), step)]


def factor_to_reach(error: Tensor, low: Tensor, high: Tensor) -> Tensor:
    """The factor on a pair of error bars that would just reach the true value: the score of conformal prediction.

    `error` is ln(true/estimate), `low` is ln(P10/estimate), which is negative, and `high` is ln(P90/estimate). Bars
    are calibrated by the `COVERAGE` quantile of these factors.

    >>> factor_to_reach(torch.tensor([-0.2, 0.2]), low=torch.tensor(-0.1), high=torch.tensor(0.4))
    tensor([2.0000, 0.5000])
    """
    return torch.maximum(error / low, error / high)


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
    """Whether its estimates have bounds. They give the shape of the error bars, and wells left out set their size."""
    learned_bars: bool = False
    """Whether the shape of its bars was learned, and so is not that of a solver which stands in for it at a well."""
    linear_share: float = 1.0
    """The share of its answer that a stand-in's errors speak for. At 0 its bars keep the size that they have."""
    learned_from: tuple[Fingerprint, ...] | None = ()
    """Wells that it knows besides the survey's own, or None where that was not recorded."""

    cutoffs: Mapping[str, float] | None = None
    """The default cutoff of each brittleness index, where it keeps those of its training. Else the wells set them."""

    extras: tuple[str, ...] = ()
    """Volumes that it writes besides the three properties."""
    notes: tuple[str, ...] = ()
    """Sentences for the report, on choices that it made."""

    @property
    def volume_names(self) -> list[str]:
        """All the volumes that its estimates give by default."""
        names = [*PROPERTIES, *self.extras]
        if self.uncertainty:
            names += [f"{name}_{percentile}" for percentile in PERCENTILES for name in PROPERTIES]
        return names

    def block_traces(self, survey: CalibratedSurvey) -> int:
        """How many traces of this survey a block should hold."""
        return max(self.block_samples // survey.axis.count, 1)

    def invert(self, block: Block) -> Estimate:
        """The estimate at the block's wanted traces."""
        raise NotImplementedError

    def checked_estimate(self, block: Block) -> Estimate:
        """`invert`, with each rock held within what is possible. Diagnostics count the held and the masked samples."""
        estimate = self.invert(block)
        possible = possible_rock(estimate.ln_elastic)
        counts = {
            "impossible_samples": int((possible != estimate.ln_elastic).any(-2).sum()),
            "masked_samples": 0 if block.masked is None else int(block.masked[block.wanted].sum()),
        }
        return replace(estimate, ln_elastic=possible, diagnostics={**estimate.diagnostics, **counts})

    def refitted(self, survey: CalibratedSurvey, prior_model: Any) -> "Inverter | None":
        """The same method for another calibration and its `LowFrequencyModel`, to score it at a well left out.

        None says that this is too slow to do once for each well, and `bayes` then stands in.
        """
        return None

    def trial(self) -> "tuple[Inverter, float] | None":
        """For a slow inverter, a short version of it, and how many times longer the real one takes."""
        return None

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """Figures for metrics.json and warnings for the user, from the diagnostics of all blocks."""
        return {}, []
