"""Folds for cross-validation: the survey as it would be calibrated had some wells not been drilled."""

from dataclasses import dataclass

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.steps import recalibrate
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell

_MOST_SINGLE_FOLDS = 6
"""Up to this many wells, each has a fold of its own."""

_WELL_TIES = 40
"""Where wells share folds, about this many well ties are made in all the folds together."""


@dataclass(frozen=True, eq=False)
class Fold:
    """A survey calibrated without some of its wells, at which a method can then be scored."""

    survey: CalibratedSurvey
    """Its wavelets and noise come from none of `wells`."""
    prior_model: LowFrequencyModel
    """Its statistics come from none of `wells`."""
    wells: list[tuple[TiedWell, LowFrequencyModel]]
    """The wells left out. Each is tied as a blind well is, and has the prior of all wells but itself."""


def groups_to_leave_out(survey: CalibratedSurvey) -> list[list[str]]:
    """The names of the wells of each fold. Every well with measured logs is in one, unless it is the only such well."""
    names = [tied.well.name for tied in survey.wells if not tied.well.estimated]
    if len(names) < 2:
        return []
    folds = len(names) if len(names) <= _MOST_SINGLE_FOLDS else max(_WELL_TIES // len(names), 2)
    return [names[start::folds] for start in range(folds)]


def leave_out(whole: CalibratedSurvey, names: list[str]) -> Fold:
    """Calibrate the survey again without the named wells."""
    survey = recalibrate(whole, names)
    prior_model = LowFrequencyModel(survey)
    absent = survey.shifted([well for well in survey.source.wells if well.name in names])
    if len(absent) == 1:
        return Fold(survey, prior_model, [(absent[0], prior_model)])

    # Without all the wells of a large fold, the prior would be poorer than the one that the result has.
    wells = [tied.well for tied in (*prior_model.wells, *absent)]
    kriging = Kriging(survey, wells, prior_model.kriging.stratigraphy.horizons).with_range(prior_model.kriging.range)
    with_priors = []
    for tied in absent:
        others = {well.name for well in wells} - {tied.well.name}
        with_priors.append((tied, prior_model.with_kriging(kriging.among(others))))
    return Fold(survey, prior_model, with_priors)
