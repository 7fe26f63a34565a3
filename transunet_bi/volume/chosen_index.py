"""The brittleness index that a finished result was made with, and its cutoffs."""

from collections.abc import Mapping
from typing import Any

from transunet_bi.calibration.cutoffs import default_cutoffs
from transunet_bi.calibration.steps import calibrate
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, INDICES, BrittlenessIndex
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.result import ResultFiles

CUTOFF_KEYS = ("index", "brittle_cutoff", "default_cutoffs")
"""The keys of metrics.json that say which rock counts as brittle."""


def stored_index(metrics: Mapping[str, Any]) -> BrittlenessIndex:
    """The index that a result's metrics name. One from before there was a choice has E/λ."""
    return INDICES[metrics.get("index", E_OVER_LAMBDA.name)]


def chosen_cutoff(result: ResultFiles, survey: Survey, index: BrittlenessIndex) -> float:
    """The value of an index from which the result's rock counts as brittle.

    That is the result's own cutoff for its own index, and its default for another. Where it has neither, the wells of
    its survey are tied to give one.
    """
    metrics = result.metrics
    if index == stored_index(metrics) and "brittle_cutoff" in metrics:
        return float(metrics["brittle_cutoff"])
    defaults = metrics.get("default_cutoffs") or default_cutoffs(calibrate(survey))
    return float(defaults[index.name])
