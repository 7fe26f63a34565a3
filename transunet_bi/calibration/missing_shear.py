"""The shear of wells that have no such log, calibrated on the wells of the survey that have one."""

from dataclasses import dataclass, field, fields, replace
from statistics import NormalDist

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.rockphysics.shear_trend import ShearTrend
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import Wellbore

_SUBJECT = "shear estimate"
"""The heading under which the report lists this among the choices made for a well."""


@dataclass(frozen=True, eq=False)
class _Corrected(Wellbore):
    """A well whose estimated shear has been calibrated, and which remembers the estimate from before."""

    own_shear: np.ndarray = field(kw_only=True)
    """ln Vs from its own curves. Each calibration starts from it, so a well that is later left out leaves no trace."""


def with_calibrated_shear(survey: Survey) -> Survey:
    """The survey, with each estimated shear log corrected by the trend of the measured ones.

    Only measured shear teaches: that of offset wells, and in the window that of wells that are not blind.
    """
    if not any("vs" in well.estimated for well in survey.wells):
        return survey
    window = survey.stacks.axis
    teacher_names = []
    teacher_logs = []
    for well in survey.wells:
        if not well.blind and "vs" not in well.estimated:
            in_window = (window.start <= well.time) & (well.time <= window.end)
            teacher_names.append(well.name)
            teacher_logs.append(_without_estimated_density(well)[:, in_window])
    for offset_well in survey.offset_wells:
        teacher_names.append(offset_well.name)
        teacher_logs.append(offset_well.ln_elastic)
    trend = ShearTrend(teacher_logs)

    wells = list(survey.wells)
    choices = dict(survey.choices)
    for number, well in enumerate(survey.wells):
        if "vs" in well.estimated:
            wells[number], error = _corrected(well, trend)
            key = f"well {well.name}"
            others = [choice for choice in choices.get(key, ()) if choice.subject != _SUBJECT]
            choices[key] = [*others, _choice(teacher_names, error)]
    return replace(survey, wells=tuple(wells), choices=choices)


def _without_estimated_density(well: Wellbore) -> np.ndarray:
    """(3, sample): ln Vp, ln Vs and ln ρ, with NaN for a density that was not logged but made from Vp."""
    ln_elastic = well.ln_elastic.astype(float)
    if "density" in well.estimated:
        ln_elastic[2] = np.nan
    return ln_elastic


def _corrected(well: Wellbore, trend: ShearTrend) -> tuple[Wellbore, float]:
    """The well with its shear corrected, and the median standard deviation of that ln Vs."""
    own_shear = well.own_shear if isinstance(well, _Corrected) else well.ln_elastic[1]
    vp, _, density = _without_estimated_density(well)
    shear, error = trend.correct(np.array([vp, own_shear, density]))
    values = {item.name: getattr(well, item.name) for item in fields(Wellbore)}
    values["ln_elastic"] = np.array([vp, shear, well.ln_elastic[2]])
    return _Corrected(**values, own_shear=own_shear), float(np.nanmedian(error))


def _choice(teachers: list[str], error: float) -> Choice:
    """The report's line on a shear estimate, from the wells that calibrated it and its standard deviation in ln Vs."""
    reason = f"calibrated on {', '.join(teachers)}" if teachers else "no well that may calibrate it has a shear log"
    to_p90 = NormalDist().inv_cdf(0.9) * error
    return Choice(_SUBJECT, f"±{to_p90:.0%} (P10 to P90)", reason, "offset_wells")
