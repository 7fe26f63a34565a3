"""The work of an inversion on one tile. A job holds paths and no open files, so it can travel to a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.inverter import Block, PriorModel
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.flattened import Flattening
from transunet_bi.volume.maps import Maps
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import Trial
from transunet_bi.volume.store import Traces


@dataclass(frozen=True, eq=False)
class Job:
    """Reads a block of the stacks, inverts it, and measures its maps and its flattened brittleness, if asked to."""

    survey: CalibratedSurvey
    prior: PriorModel
    outputs: Outputs
    index: TraceIndex
    """The traces of the result."""
    maps: Maps | None = None
    flattening: Flattening | None = None

    def tiles(self, selection: Grid) -> list[Grid]:
        """The result's traces, in blocks of the size that the inverter asks for."""
        return list(self.index.tiles(selection, self.outputs.inverter.block_traces(self.survey)))

    def masked_tiles(self, selection: Grid, blocks: Sequence[Mapping[str, float]]) -> list[Grid]:
        """Those of the `tiles` whose diagnostics tell of masked samples."""
        return [tile for tile, block in zip(self.tiles(selection), blocks, strict=True) if block.get("masked_samples")]

    @torch.no_grad()
    def run(self, tile: Grid) -> Traces:
        inverter = self.outputs.inverter
        block = Block.read(self.survey, self.prior, tile, inverter.halo)
        lines, _ = self.index.within(tile).traces()
        order = _FileOrder(block, lines)
        if not block.wanted.any():
            return self._dead(tile, len(lines))

        estimate = inverter.checked_estimate(block)
        found = self.outputs.volumes(estimate, self.survey.stacks.axis.count)
        maps = None
        if self.maps:
            maps = order.arranged(self.maps.measure(block.grid, block.wanted, estimate.ln_elastic, found), torch.nan)
        flat = None
        if self.flattening:
            flat = self.flattening.measure(block.grid, block.wanted, estimate.ln_elastic, self.outputs.index)
        volumes = {}
        for name in self.outputs.names:
            self._require_finite(found[name], tile)
            volumes[name] = order.arranged(found.pop(name), 0)
        diagnostics = {"dead": int((~order.live).sum()), **estimate.diagnostics}
        return Traces(tile, order.live.numpy(), volumes, diagnostics, maps, flat)

    def trial(self) -> Trial | None:
        """The same job with a short version of a slow inverter. None for a quick one."""
        shortened = self.outputs.inverter.trial()
        if shortened is None:
            return None
        inverter, factor = shortened
        return Trial(replace(self, outputs=replace(self.outputs, inverter=inverter)), factor)

    def _dead(self, tile: Grid, traces: int) -> Traces:
        """The result of a tile with no live trace."""
        zeros = np.zeros((traces, self.survey.stacks.axis.count), np.float32)
        maps = np.full((traces, len(self.maps.layers)), np.nan) if self.maps else None
        return Traces(tile, np.zeros(traces, bool), dict.fromkeys(self.outputs.names, zeros), {"dead": traces}, maps)

    def _require_finite(self, traces: Tensor, tile: Grid) -> None:
        if not traces.sum().isfinite():
            problem = f"{self.outputs.inverter.name} gave values that are not finite within {tile}."
            raise InputError(self.survey.source.origin, f"{problem} Look for wild amplitudes there, or leave it out.")


class _FileOrder:
    """From the rows of an estimate, which are a block's wanted nodes, to the traces at (trace, 2) line numbers."""

    def __init__(self, block: Block, lines: np.ndarray) -> None:
        nodes = tuple(block.grid.nodes(lines).T)
        row_of_node = (block.wanted.flatten().cumsum(0) - 1).view_as(block.wanted)
        self.live = block.wanted[nodes]
        self.rows = row_of_node[nodes].clamp(min=0)
        self.unchanged = bool(self.live.all()) and torch.equal(self.rows, torch.arange(len(self.rows)))

    def arranged(self, values: Tensor, at_dead_traces: float) -> np.ndarray:
        """The (row, ...) values as (trace, ...)."""
        if not self.unchanged:
            values = values[self.rows]
            values[~self.live] = at_dead_traces
        return values.numpy()
