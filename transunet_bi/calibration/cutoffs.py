"""The value of each brittleness index from which rock counts as brittle, where the user gives none."""

import torch

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample

_BRITTLE_QUANTILE = 2 / 3
"""By default, rock counts as brittle where it is among the most brittle third of the logs."""


def default_cutoffs(survey: CalibratedSurvey) -> dict[str, float]:
    """By the name of each index, the value that a third of the calibrating wells' logs exceed, to three figures.

    The logs are taken at the resolution of the result.
    """
    logs = []
    for tied in survey.wells:
        ln_elastic = resample(tied.well.sample(survey.stacks.axis)[0], survey.axis.count)
        logs.append(ln_elastic[:, survey.complete(tied)])
    properties = properties_of(torch.cat(logs, -1))
    quantiles = {name: index.values(properties).quantile(_BRITTLE_QUANTILE) for name, index in INDICES.items()}
    return {name: float(f"{value:.3g}") for name, value in quantiles.items()}
