"""Leave-one-out cross-validation of a method: its errors at each well when that well is left out."""

from dataclasses import dataclass, field, replace
from functools import cache

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.folds import groups_to_leave_out, leave_out
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.evaluation.shared_logs import SharedLogs
from transunet_bi.inverter import Inverter, factor_to_reach

_NARROWEST_BAR = 1e-5
"""The least ln(P90/estimate) that an error is divided by."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """A method's errors at one well that it did not know, with how far that well is from those that it knew."""

    well: WellComparison
    kriging_variance: float
    """Kriging variance at the well, from 0 at another well to about 1 far from any."""
    unlogged: Tensor = field(default_factory=lambda: torch.zeros(1))
    """(time,): zero at levels that the logs of the other wells reach, rising to one beyond them."""

    @classmethod
    def of(cls, well: WellComparison, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Residuals":
        """`well` holds its estimate, and `prior_model` was built without it."""
        grid = survey.stacks.grid
        bore = well.tied.well
        kriging = prior_model.kriging
        variance = float(kriging.variance(grid.around(bore.lines)))
        unlogged = bore.along(grid, well.axis, lambda part: kriging.unlogged(part, well.axis.times))
        return cls(well, variance, unlogged)

    def with_bars_of(self, other: WellComparison) -> "Residuals":
        """The same errors, between bars as wide as those of another method at this well."""
        assert self.well.estimate is not None and other.estimate is not None
        bounds = [self.well.estimate * bound / other.estimate for bound in other.bounds]
        return replace(self, well=replace(self.well, bounds=bounds))

    @property
    def factors_to_reach(self) -> Tensor:
        """(property, scored sample): the factor on the error bars that would just reach the log."""
        well = self.well
        assert well.estimate is not None
        widths = [(bound / well.estimate).log().abs().clamp(min=_NARROWEST_BAR) for bound in well.bounds]
        return factor_to_reach(well.error, -widths[0][:, well.scored], widths[1][:, well.scored])


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """What leaving out each well in turn shows of a method."""

    method: str
    """Whose errors these are: the method's own name, or that of the solver which stood in for it."""
    residuals: list[Residuals]
    """For each well, in the survey's order."""
    within_own_bars: list[Residuals]
    """The same errors, between bars of the shape that the method itself gives. They calibrate its bars."""


def cross_validate(inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> CrossValidation:
    """Score a method at each well, with that well out of the ties, the statistics and the prior.

    `bayes` stands in for a method that is too slow to fit once for each well, or that has learned from the wells.
    """

    @cache
    def stand_in() -> Bayes:
        return Bayes(survey, prior_model, BayesSettings(neighbours=inverter.denoises))

    shared_logs = SharedLogs(survey)
    method = inverter.name
    residuals = {}
    within_own_bars = {}
    for names in groups_to_leave_out(survey):
        fold = leave_out(survey, names)
        solver = inverter.refitted(fold.survey, fold.prior_model)
        if solver is None:
            solver = stand_in().refitted(fold.survey, fold.prior_model)
        method = solver.name
        for tied, prior_of_others in fold.wells:
            if not tied.complete.any():
                continue
            well = shared_logs.own_part(WellComparison.of(fold.survey, prior_of_others, tied))
            if well.trained_as:  # it is listed twice, so leaving it out has left it in
                continue
            found = Residuals.of(well.inverted(solver, fold.survey, prior_of_others), fold.survey, prior_of_others)
            residuals[well.name] = found
            if inverter.uncertainty and inverter.learned_bars:
                found = found.with_bars_of(well.inverted(inverter, fold.survey, prior_of_others))
            within_own_bars[well.name] = found
    order = [tied.well.name for tied in prior_model.wells if tied.well.name in residuals]
    return CrossValidation(method, [residuals[name] for name in order], [within_own_bars[name] for name in order])
