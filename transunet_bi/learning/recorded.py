"""The survey's own traces, for training: those at the wells with their logs, and others with none."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block
from transunet_bi.learning.examples import Examples, join
from transunet_bi.learning.sampler import Sampler

MOST_SAMPLES = 2**18
"""Traces times working samples that are kept of a large survey."""

WELL_SHARE = 1 / 3
"""The share of a step's recorded traces that are at wells."""

WELL_WEIGHT = 0.1
"""The weight of a logged sample in the loss, where a pseudo-well's has one. The same few logs recur at every step."""


def well_examples(survey: CalibratedSurvey, prior_model: LowFrequencyModel, denoised: bool = True) -> Examples:
    """The recorded seismic at each well, with its logs, and with a prior that was built without that well."""
    examples = []
    for well in prior_model.held_out:
        track = survey.track(well.tied.well)
        block = Block.read(survey, prior_model, track.grid, 0)
        stacks = track.pick(block.denoised if denoised else block.stacks)
        prior = prior_model.held_out_prior(well)
        known = torch.from_numpy(well.complete).float()[None]
        parts = stacks, prior.background, prior.detail, well.ln_elastic, known
        examples.append(Examples(*(part[None] for part in parts)))
    return join(examples)


def unlogged_examples(survey: CalibratedSurvey, prior_model: LowFrequencyModel, denoised: bool = True) -> Examples:
    """Recorded traces from all over the survey. Nothing is `known` of their rocks, for which the prior stands in."""
    examples = []
    for patch in survey.stacks.wide_patches(survey.axis.count):
        block = Block.read(survey, prior_model, patch, 0)
        stacks = block.observed(denoised)
        prior = block.prior[block.wanted]
        known = torch.zeros_like(stacks[:, :1])
        examples.append(Examples(stacks, prior.background, prior.detail, prior.mean, known))
    every = join(examples)
    step = math.ceil(len(every.stacks) * survey.axis.count / MOST_SAMPLES)
    return every.select(torch.arange(0, len(every.stacks), step))


@dataclass(frozen=True, eq=False)
class RecordedTraces:
    """Draws the recorded traces of each training step."""

    wells: Examples
    unlogged: Examples

    def draw(self, sampler: Sampler, count: int) -> Examples:
        """Crops of `count` working samples, one for each of the sampler's traces. The first are at wells."""
        chance = sampler.uniform(count=2)
        wells = round(WELL_SHARE * sampler.traces)
        at_wells = _cropped(self.wells, chance[:wells], count)
        at_wells = at_wells._replace(known=WELL_WEIGHT * at_wells.known)
        return join([at_wells, _cropped(self.unlogged, chance[wells:], count)])


def _cropped(examples: Examples, chance: Tensor, count: int) -> Examples:
    """A crop for each row of `chance`, whose two numbers from 0 to 1 choose the trace and the crop's first sample."""
    traces, _, length = examples.stacks.shape
    chosen = examples.select((chance[:, 0] * traces).long())
    samples = (chance[:, 1:] * (length - count + 1)).long() + torch.arange(count)
    return Examples(*(part.take_along_dim(samples[:, None], -1) for part in chosen))
