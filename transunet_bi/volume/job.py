"""The work on one block: read, invert, write. A job holds paths and no open files, so it can travel to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass

import torch

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.inverter import Block, Inverter, PriorModel
from transunet_bi.loading.stack_files import trace_headers
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.maps import Maps


@dataclass(frozen=True, eq=False)
class Job:
    survey: CalibratedSurvey
    prior: PriorModel
    inverter: Inverter
    output: TraceIndex
    writers: Mapping[str, SegyWriter]
    maps: Maps

    def run(self, tile: Grid) -> Diagnostics:
        """Invert one tile and write it. Doing so twice does no harm."""
        stacks, count = self.survey.stacks, self.survey.stacks.axis.count
        with torch.no_grad():
            block = Block.read(self.survey, self.prior, tile, self.inverter.halo)
            estimate = self.inverter.invert(block) if block.wanted.any() else None
            volumes = estimate.volumes(list(self.writers), count) if estimate else {}
        lines, numbers = self.output.within(tile).traces()
        headers = trace_headers(stacks, tile)
        nodes = tuple(block.grid.nodes(lines).T)
        live = block.wanted[nodes]
        rows = (block.wanted.flatten().cumsum(0) - 1).view_as(block.wanted)[nodes].clamp(min=0)
        for name, writer in self.writers.items():
            traces = volumes[name][rows] if volumes else torch.zeros(len(rows), count)
            traces[~live] = 0
            require_finite(traces, self.inverter, self.survey, tile)
            writer.write(numbers, headers, lines, traces.numpy())
        if self.writers:
            values = torch.full((len(rows), len(self.maps.layers)), torch.nan)
            if estimate:
                values[live] = self.maps.measure(block.grid, block.wanted, estimate.ln_elastic, volumes)[rows[live]]
            self.maps.write(numbers, lines, values.numpy())
        return {"traces": len(rows), "dead": int((~live).sum()), **(estimate.diagnostics if estimate else {})}


def require_finite(traces: torch.Tensor, inverter: Inverter, survey: CalibratedSurvey, tile: Grid) -> None:
    if not traces.sum().isfinite():
        problem = f"{inverter.name} gave values that are not finite within {tile}."
        raise InputError(survey.source.origin, f"{problem} Look for wild amplitudes there, or leave it out.")
