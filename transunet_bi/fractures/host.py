"""The survey of the host rock: one stack for each angle range, tied to the wells without the fractures."""

from dataclasses import dataclass, replace
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.baselines.background import HeldOutWell, LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.balance import balance, rescaled
from transunet_bi.fractures.lateral_means import HALO
from transunet_bi.fractures.problem import FractureProblem, range_forward
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import ForwardModel

_ROUNDS, _LARGEST_STEP = 3, 1.5
_LEAST_MODEL_ERROR = 0.05
"""The fractures in these ties are fitted to the same traces, so the ties understate what the model gets wrong."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanSurvey(CalibratedSurvey):
    """Reads and models the mean over azimuth."""

    sectored: CalibratedSurvey
    sectors: Sectors

    @cached_property
    def forward(self) -> ForwardModel:
        return range_forward(self.sectored.forward, self.sectors)

    @cached_property
    def model_error(self) -> float:
        return max(super().model_error, _LEAST_MODEL_ERROR)

    def calibrated(self, traces: Tensor) -> Tensor:
        return self.sectors.mean.float() @ self.sectored.calibrated(traces)


def host_survey(problem: FractureProblem) -> MeanSurvey:
    """The wells' synthetics gain the fractures that the contrasts show, so that those do not count as noise."""
    sectored, wells = problem.survey, []
    for well in problem.prior_model.held_out:
        observed, synthetic, fractures = _means(problem, well)
        wells.append(replace(well.tied, observed=observed, synthetic=synthetic + fractures))
    return MeanSurvey(
        sectored.source,
        sectored.stacks,
        sectored.ties,
        tuple(wells),
        sectored.axis,
        sectored=sectored,
        sectors=problem.sectors,
    )


def tied_problem(survey: CalibratedSurvey, sectors: Sectors, blended: bool, balanced: bool = True) -> FractureProblem:
    """Balances the sectors, and then finds the fractures and the gain of each range from each other in turn.

    The logs know nothing of the fractures, which in rock of little contrast put an ordinary tie's gain out by a fifth.
    """
    survey, patches = balance(survey, sectors, balanced)
    problem = FractureProblem.build(survey, LowFrequencyModel(survey), sectors, patches, blended)
    for _ in range(_ROUNDS):
        factors = sectors.members.T.float() @ _range_factors(problem)
        survey = rescaled(survey, factors)
        prior_model = problem.prior_model.retied(survey)
        patches = patches * factors[:, None]
        problem = FractureProblem.build(survey, prior_model, sectors, patches, blended)
    return problem


def _range_factors(problem: FractureProblem) -> Tensor:
    """One over the regression of the stacks, less their fractures, on the synthetics. A poor tie weighs little."""
    sums = []
    for well in problem.prior_model.held_out:
        observed, synthetic, fractures = _means(problem, well)[..., well.tied.complete]
        rest = observed - fractures
        noise = (rest - synthetic).square().mean(-1) + 1e-3 * observed.square().mean(-1)
        sums.append(torch.stack([synthetic.square(), synthetic * rest]).sum(-1) / noise)
    energy, agreement = torch.stack(sums).sum(0)
    return 1 / (agreement / energy).clamp(1 / _LARGEST_STEP, _LARGEST_STEP)


def _means(problem: FractureProblem, well: HeldOutWell) -> Tensor:
    """The seismic at a well, its isotropic synthetic, and the part that fractures make: (3, range, time)."""
    survey, tied = problem.survey, well.tied
    track = survey.track(tied.well)
    grid = survey.stacks.grid.between(track.grid.first, track.grid.last, HALO)
    contrasts = track.pick(problem.observed(*survey.read(grid)), grid).double()
    fractures = (problem.linear.gain @ contrasts.flatten()).view(1, 2, -1).float()
    part = resample(problem.synthetic(problem.weights(well.ln_elastic[None]), fractures)[0], tied.observed.shape[-1])
    return problem.sectors.mean.float() @ torch.stack([tied.observed, tied.synthetic, part])
