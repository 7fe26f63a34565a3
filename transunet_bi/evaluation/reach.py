"""Whether evidence from the wells reaches the rest of a result."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.scores import BAND_LOW_HZ
from transunet_bi.inverter import Block, Inverter
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.spectra import correlation
from transunet_bi.survey.geometry import Grid

VolumeReader = Callable[[Grid], Mapping[str, Tensor]]
"""Gives volumes as (inline, crossline, time) at the input's interval, zero where a trace is dead."""

_COMPARED_TRACES = 4
"""How many traces of a result are compared with the answer of a stand-in."""

_MOST_WELLS = 8
"""How many wells give the usual coherence of the stacks."""


def incoherent_share(survey: CalibratedSurvey, selection: Grid) -> float:
    """The share of the selection whose stacks have under half the coherence that they have at the wells.

    Coherence is the correlation of each stack with the next, and of each trace with the next. Either may fall short.
    """
    at_wells = []
    for tied in survey.wells[:_MOST_WELLS]:
        around = survey.stacks.grid.around(tied.well.lines, 1)
        row, column = around.nodes(np.array([tied.well.lines]))[0]
        coherence, _ = _coherence(survey, around)
        at_wells.append(coherence[row, column])
    usual = np.median(np.nan_to_num(at_wells), 0)

    in_patches = []
    for patch in survey.stacks.patches(selection):
        coherence, live = _coherence(survey, patch)
        in_patches.append(coherence[live])
    elsewhere = np.concatenate(in_patches)
    if not len(elsewhere):
        return 0.0
    return float((elsewhere < usual / 2).any(1).mean())


def _coherence(survey: CalibratedSurvey, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """(inline, crossline, 2) correlations, between stacks and between traces, and which traces are live."""
    traces, live = survey.read(grid)
    by_angle = np.argsort([sum(pair) for pair in survey.stacks.angles], kind="stable")
    between_stacks = correlation(traces[..., by_angle[1:], :], traces[..., by_angle[:-1], :]).abs().mean(-1)
    between_traces = _best_neighbour_correlation(traces.flatten(-2), live)
    return torch.stack([between_stacks, between_traces], -1).numpy(), live.numpy()


def _best_neighbour_correlation(traces: Tensor, live: Tensor) -> Tensor:
    """The correlation of each (inline, crossline, sample) trace with its likest live neighbour, or NaN with none."""
    best = torch.full(live.shape, -torch.inf)
    along_first_axis = np.s_[:-1], np.s_[1:]
    along_second_axis = np.s_[:, :-1], np.s_[:, 1:]
    for before, after in (along_first_axis, along_second_axis):
        pairs = correlation(traces[before], traces[after]).where(live[before] & live[after], -torch.inf)
        best[before] = best[before].maximum(pairs)
        best[after] = best[after].maximum(pairs)
    return best.where(best.isfinite(), torch.nan)


@torch.no_grad()
def share_followed(
    read: VolumeReader, stand_in: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, selection: Grid
) -> float:
    """How much of what `stand_in` adds to the prior in the seismic band the result adds too, at a few traces.

    It is the lesser of their correlation and of the regression of the result on the stand-in, in ln(E/λ).
    """
    axis = survey.stacks.axis
    patches = survey.stacks.patches(selection)
    changes = []
    for patch in patches[:: math.ceil(len(patches) / _COMPARED_TRACES)]:
        block = Block.read(survey, prior_model, patch, stand_in.halo)
        live_lines = block.grid.lines()[block.wanted.numpy()]
        if not len(live_lines):
            continue
        inline, crossline = live_lines[len(live_lines) // 2].tolist()
        trace = block.grid.around((inline, crossline))
        wanted = torch.zeros_like(block.wanted)
        wanted[block.grid.slices(trace)] = True
        estimate = stand_in.invert(replace(block, wanted=wanted))
        ln_elastic = torch.cat([estimate.ln_elastic, block.prior.mean[wanted]])
        of_stand_in, of_prior = properties_of(resample(ln_elastic, axis.count))[:, 0]
        of_result = read(trace)["brittleness"][0, 0]
        changes.append((torch.stack([of_result, of_stand_in]) / of_prior).log())
    if not changes:
        return 0.0
    change = torch.stack(changes, 1)
    by_result, by_stand_in = (change - lowpass(change, axis.interval, BAND_LOW_HZ)).flatten(1)
    slope = by_result @ by_stand_in / (by_stand_in @ by_stand_in + 1e-20)
    return float(correlation(by_result, by_stand_in).minimum(slope))
