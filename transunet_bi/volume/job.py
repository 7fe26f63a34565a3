"""The work on one block: read and invert. A job holds paths and no open files, so it can travel to a worker."""

from dataclasses import dataclass, replace

import torch

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.inverter import Block, Inverter, PriorModel
from transunet_bi.loading.stack_files import trace_headers
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.flattened import Flattening
from transunet_bi.volume.maps import Maps
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import Traces


@dataclass(frozen=True, eq=False)
class Job:
    survey: CalibratedSurvey
    prior: PriorModel
    outputs: Outputs
    index: TraceIndex
    """Of the result."""
    maps: Maps
    flattening: Flattening

    @torch.no_grad()
    def run(self, tile: Grid) -> Traces:
        stacks, count, inverter = self.survey.stacks, self.survey.stacks.axis.count, self.outputs.inverter
        block = Block.read(self.survey, self.prior, tile, inverter.halo)
        estimate = inverter.invert(block) if block.wanted.any() else None
        found = self.outputs.volumes(estimate, count) if estimate else {}
        lines, numbers = self.index.within(tile).traces()
        nodes = tuple(block.grid.nodes(lines).T)
        live = block.wanted[nodes]
        rows = (block.wanted.flatten().cumsum(0) - 1).view_as(block.wanted)[nodes].clamp(min=0)
        values, volumes = torch.full((len(rows), len(self.maps.layers)), torch.nan), {}
        if estimate:
            values[live] = self.maps.measure(block.grid, block.wanted, estimate.ln_elastic, found)[rows[live]]
        in_order = live.all() and torch.equal(rows, torch.arange(len(rows)))
        for name in self.outputs.names:
            traces = found.pop(name) if estimate else torch.zeros(1, count)
            if not in_order:
                traces = traces[rows]
                traces[~live] = 0
            require_finite(traces, inverter, self.survey, tile)
            volumes[name] = traces.numpy()
        diagnostics = {"dead": int((~live).sum()), **(estimate.diagnostics if estimate else {})}
        flat = self.flattening.measure(block.grid, block.wanted, estimate.ln_elastic) if estimate else None
        return Traces(numbers, lines, trace_headers(stacks, tile), volumes, values.numpy(), diagnostics, flat)

    def trial(self) -> "tuple[Job, float] | None":
        short = self.outputs.inverter.trial()
        return short and (replace(self, outputs=replace(self.outputs, inverter=short[0])), short[1])


def require_finite(traces: torch.Tensor, inverter: Inverter, survey: CalibratedSurvey, tile: Grid) -> None:
    if not traces.sum().isfinite():
        problem = f"{inverter.name} gave values that are not finite within {tile}."
        raise InputError(survey.source.origin, f"{problem} Look for wild amplitudes there, or leave it out.")
