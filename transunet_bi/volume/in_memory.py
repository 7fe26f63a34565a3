"""Blocks into arrays, with the same tiles as into files."""

from dataclasses import dataclass

import numpy as np
import torch

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics, Threads
from transunet_bi.volume.job import require_finite
from transunet_bi.volume.outputs import Outputs


@dataclass(frozen=True, eq=False)
class _ArrayJob:
    survey: CalibratedSurvey
    prior_model: LowFrequencyModel
    outputs: Outputs
    selection: Grid
    volumes: dict[str, np.ndarray]

    @torch.no_grad()
    def run(self, tile: Grid) -> Diagnostics:
        survey, inverter = self.survey, self.outputs.inverter
        block = Block.read(survey, self.prior_model, tile, inverter.halo)
        if not block.wanted.any():
            return {}
        estimate, live = inverter.invert(block), block.wanted[block.grid.slices(tile)].numpy()
        for name, traces in self.outputs.volumes(estimate, survey.stacks.axis.count).items():
            require_finite(traces, inverter, survey, tile)
            self.volumes[name][self.selection.slices(tile)][live] = traces.numpy()
        return estimate.diagnostics


def volumes_in_memory(
    outputs: Outputs, survey: CalibratedSurvey, prior_model: LowFrequencyModel, selection: Grid
) -> tuple[dict[str, np.ndarray], list[Diagnostics]]:
    """(inline, crossline, time) with NaN at dead traces, and the diagnostics of each block."""
    stacks, done = survey.stacks, dict[int, Diagnostics]()
    shape = (*selection.shape, stacks.axis.count)
    volumes = {name: np.full(shape, np.nan, np.float32) for name in outputs.names}
    tiles = stacks.index.within(selection).tiles(selection, outputs.inverter.block_traces(survey))
    Threads().run(_ArrayJob(survey, prior_model, outputs, selection, volumes), dict(enumerate(tiles)), done.__setitem__)
    return volumes, [done[number] for number in sorted(done)]
