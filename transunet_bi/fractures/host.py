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

_GAIN_ROUNDS = 3
"""How many times the fractures and the gains are found from each other."""

_MAX_GAIN_STEP = 1.5
"""The largest factor by which one round may change the gain of a range."""

_MIN_MODEL_ERROR = 0.05
"""The least relative error of the forward model. The ties understate it, since their fractures are fitted to them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanSurvey(CalibratedSurvey):
    """A sectored survey that reads and models only the mean over azimuth of each angle range."""

    sectored: CalibratedSurvey
    """The survey with all its sectors."""
    sectors: Sectors

    @cached_property
    def forward(self) -> ForwardModel:
        """The forward model with one stack for each range."""
        return range_forward(self.sectored.forward, self.sectors)

    @cached_property
    def model_error(self) -> float:
        """The relative error of the forward model at the wells, which is at least `_MIN_MODEL_ERROR`."""
        return max(super().model_error, _MIN_MODEL_ERROR)

    def calibrated(self, traces: Tensor) -> Tensor:
        """From recorded (..., stack, time) traces to calibrated (..., range, time) means."""
        return self.sectors.mean.float() @ self.sectored.calibrated(traces)


def host_survey(problem: FractureProblem) -> MeanSurvey:
    """The survey in which the host rock is inverted.

    The wells' synthetics gain the fractures that the contrasts show, so that those do not count as noise.
    """
    sectored = problem.survey
    wells = []
    for well in problem.prior_model.held_out:
        observed, synthetic, fractures = _range_means(problem, well)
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

    Args:
        survey: The survey, with each sector tied on its own.
        sectors: The stacks' angles and azimuths.
        blended: Whether the contrasts are averaged over neighbouring traces.
        balanced: Whether each sector's gain is estimated. If not, the recorded ratios are kept.
    """
    survey, patches = balance(survey, sectors, balanced)
    problem = FractureProblem.build(survey, LowFrequencyModel(survey), sectors, patches, blended)
    for _ in range(_GAIN_ROUNDS):
        factors = sectors.members.T.float() @ _range_factors(problem)
        survey = rescaled(survey, factors)
        prior_model = problem.prior_model.retied(survey)
        patches = patches * factors[:, None]
        problem = FractureProblem.build(survey, prior_model, sectors, patches, blended)
    return problem


def _range_factors(problem: FractureProblem) -> Tensor:
    """What to multiply each range by: one over the regression of its stacks, less their fractures, on the synthetics.

    Each well is weighted by the inverse of its residual energy, so a poor tie weighs little.
    """
    sums = []
    for well in problem.prior_model.held_out:
        observed, synthetic, of_fractures = _range_means(problem, well)[..., well.tied.complete]
        isotropic = observed - of_fractures
        noise = (isotropic - synthetic).square().mean(-1) + 1e-3 * observed.square().mean(-1)
        sums.append(torch.stack([synthetic.square(), synthetic * isotropic]).sum(-1) / noise)
    energy, cross_product = torch.stack(sums).sum(0)
    return 1 / (cross_product / energy).clamp(1 / _MAX_GAIN_STEP, _MAX_GAIN_STEP)


def _range_means(problem: FractureProblem, well: HeldOutWell) -> Tensor:
    """The seismic at a well, its isotropic synthetic, and the part that fractures make: (3, range, time).

    The fractures are the linear estimate from the contrasts along the well.
    """
    survey = problem.survey
    tied = well.tied
    track = survey.track(tied.well)
    grid = survey.stacks.grid.between(track.grid.first, track.grid.last, HALO)
    contrasts = track.pick(problem.observed(*survey.read(grid)), grid).double()
    fractures = (problem.linear.gain @ contrasts.flatten()).view(1, 2, -1).float()
    of_fractures = problem.synthetic(problem.weights(well.ln_elastic[None]), fractures)[0]
    of_fractures = resample(of_fractures, tied.observed.shape[-1])
    return problem.sectors.mean.float() @ torch.stack([tied.observed, tied.synthetic, of_fractures])
