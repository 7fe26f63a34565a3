"""The shear of wells that have no such log, calibrated on the wells of the survey that have one."""

from dataclasses import dataclass, field, fields, replace
from statistics import NormalDist

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.rockphysics.shear_trend import ShearTrend
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import Wellbore

_SUBJECT = "shear estimate"


@dataclass(frozen=True, eq=False)
class _Corrected(Wellbore):
    own_shear: np.ndarray = field(kw_only=True)
    """ln Vs from its own curves. Each calibration starts from it, so a well that is later left out leaves no trace."""


def with_calibrated_shear(survey: Survey) -> Survey:
    """Only measured shear teaches: that of offset wells, and in the window that of wells that are not blind."""
    if not any("vs" in well.estimated for well in survey.wells):
        return survey
    window = survey.stacks.axis
    teachers = [
        (well.name, _without_gardner(well)[:, (window.start <= well.time) & (well.time <= window.end)])
        for well in survey.wells
        if not well.blind and "vs" not in well.estimated
    ]
    teachers += [(well.name, well.ln_elastic) for well in survey.offset_wells]
    trend, wells, choices = ShearTrend([logs for _, logs in teachers]), list(survey.wells), dict(survey.choices)
    for number, well in enumerate(survey.wells):
        if "vs" in well.estimated:
            wells[number], error = _corrected(well, trend)
            others = [choice for choice in choices.get(f"well {well.name}", ()) if choice.subject != _SUBJECT]
            choices[f"well {well.name}"] = [*others, _choice([name for name, _ in teachers], error)]
    return replace(survey, wells=tuple(wells), choices=choices)


def _without_gardner(well: Wellbore) -> np.ndarray:
    return well.ln_elastic * [[1], [1], [np.nan if "density" in well.estimated else 1]]


def _corrected(well: Wellbore, trend: ShearTrend) -> tuple[Wellbore, float]:
    """With the median standard deviation of ln Vs."""
    own = well.own_shear if isinstance(well, _Corrected) else well.ln_elastic[1]
    vp, _, density = _without_gardner(well)
    shear, error = trend.correct(np.array([vp, own, density]))
    kept = {item.name: getattr(well, item.name) for item in fields(Wellbore)}
    kept["ln_elastic"] = np.array([vp, shear, well.ln_elastic[2]])
    return _Corrected(**kept, own_shear=own), float(np.nanmedian(error))


def _choice(teachers: list[str], error: float) -> Choice:
    reason = f"calibrated on {', '.join(teachers)}" if teachers else "no well that may calibrate it has a shear log"
    return Choice(_SUBJECT, f"±{NormalDist().inv_cdf(0.9) * error:.0%} (P10 to P90)", reason, "offset_wells")
