"""Leave-one-out cross-validation: the survey as it would be calibrated had a well not been drilled."""

from dataclasses import dataclass

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.steps import recalibrate
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell

_MOST_FOLDS, _WELL_TIES = 6, 40
"""With more wells than folds, there are as many folds as make about this many ties, and at least two."""


@dataclass(frozen=True, eq=False)
class Fold:
    survey: CalibratedSurvey
    prior_model: LowFrequencyModel
    """Its wavelets, noise and statistics come from none of `wells`."""
    wells: list[tuple[TiedWell, LowFrequencyModel]]
    """Each tied as a blind well is, with the prior of all wells but itself."""


def groups_to_leave_out(survey: CalibratedSurvey) -> list[list[str]]:
    """Every well with measured logs is in one group. With a single such well there is none."""
    names = [tied.well.name for tied in survey.wells if not tied.well.estimated]
    count = len(names) if len(names) <= _MOST_FOLDS else max(_WELL_TIES // len(names), 2)
    return [names[start::count] for start in range(count)] if len(names) > 1 else []


def leave_out(whole: CalibratedSurvey, names: list[str]) -> Fold:
    survey = recalibrate(whole, names)
    prior_model = LowFrequencyModel(survey)
    absent = survey.shifted([well for well in survey.source.wells if well.name in names])
    if len(absent) == 1:
        return Fold(survey, prior_model, [(absent[0], prior_model)])
    wells = [tied.well for tied in (*prior_model.wells, *absent)]
    kriging, everyone = (
        Kriging(survey, wells, prior_model.kriging.stratigraphy.horizons).with_range(prior_model.kriging.range),
        {well.name for well in wells},
    )
    return Fold(
        survey,
        prior_model,
        [(tied, prior_model.with_kriging(kriging.among(everyone - {tied.well.name}))) for tied in absent],
    )
