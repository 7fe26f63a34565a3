"""Whether evidence from the wells reaches the rest of a result."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Inverter
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.physics.spectra import correlation
from transunet_bi.survey.geometry import Grid

VolumeReader = Callable[[Grid], Mapping[str, Tensor]]
"""Gives volumes as (inline, crossline, time) at the input's interval, zero where a trace is dead."""
_TRACES, _FEWER_WELLS = 4, 8


def incoherent_share(survey: CalibratedSurvey, selection: Grid) -> float:
    """The share of the selection whose stacks have under half the coherence that they have at the wells.

    Coherence is the correlation of each stack with the next, and of each trace with the next.
    """
    stacks = survey.stacks
    at_wells = [
        _coherence(survey, stacks.grid.around(tied.well.lines, 1), tied.well.lines)
        for tied in survey.wells[:_FEWER_WELLS]
    ]
    usual = np.nanmedian(np.nan_to_num(np.concatenate(at_wells)), 0)
    elsewhere = np.concatenate([_coherence(survey, patch) for patch in stacks.patches(selection)])
    return float((elsewhere < usual / 2).any(1).mean()) if len(elsewhere) else 0.0


def _coherence(survey: CalibratedSurvey, grid: Grid, only: tuple[int, int] | None = None) -> np.ndarray:
    """(trace, 2), between stacks and between traces. The second is NaN for a trace with no live neighbour."""
    traces, live = survey.read(grid)
    order = np.argsort([sum(pair) for pair in survey.stacks.angles], kind="stable")
    between_stacks = correlation(traces[..., order[1:], :], traces[..., order[:-1], :]).abs().mean(-1)
    flat, lateral = traces.flatten(-2), torch.full(live.shape, -torch.inf)
    for axis in (0, 1):
        count = live.shape[axis] - 1
        pairs = correlation(flat.narrow(axis, 0, count), flat.narrow(axis, 1, count))
        pairs = pairs.where(live.narrow(axis, 0, count) & live.narrow(axis, 1, count), -torch.inf)
        for side in (lateral.narrow(axis, 0, count), lateral.narrow(axis, 1, count)):
            side.copy_(side.maximum(pairs))
    both = torch.stack([between_stacks, lateral.where(lateral.isfinite(), torch.nan)], -1).numpy()
    return both[tuple(grid.nodes(np.array([only])).T)] if only else both[live.numpy()]


@torch.no_grad()
def share_followed(
    read: VolumeReader, stand_in: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, selection: Grid
) -> float:
    """How much of what `stand_in` adds to the prior in the seismic band the result adds too.

    It is the lesser of their correlation and of the regression of the result on the stand-in, in ln(E/λ).
    """
    changes = []
    patches = survey.stacks.patches(selection)
    for patch in patches[:: -(-len(patches) // _TRACES)]:
        block = Block.read(survey, prior_model, patch, stand_in.halo)
        if not len(live := block.grid.lines()[block.wanted.numpy()]):
            continue
        inline, crossline = live[len(live) // 2].tolist()
        trace = block.grid.around((inline, crossline))
        wanted = torch.zeros_like(block.wanted)
        wanted[block.grid.slices(trace)] = True
        theirs = stand_in.invert(replace(block, wanted=wanted)).ln_elastic
        known = properties_of(resample(torch.cat([theirs, block.prior.mean[wanted]]), survey.stacks.axis.count))[:, 0]
        changes.append((torch.stack([read(trace)[PROPERTIES[0]][0, 0], known[0]]) / known[1]).log())
    if not changes:
        return 0.0
    change = torch.stack(changes, 1)
    ours, theirs = (change - lowpass(change, survey.stacks.axis.interval, (6, 10))).flatten(1)
    return float(correlation(ours, theirs).minimum(ours @ theirs / (theirs @ theirs + 1e-20)))
