"""The measured correlation of the errors, in figures and in words."""

from typing import Any

import torch

from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.simulation.error_model import ErrorModel
from transunet_bi.simulation.measurement import Measurement

_METRES = torch.logspace(0, 5, 1001)
"""The distances, from 1 m to 100 km, at which the correlation along the beds is searched."""

_SECONDS = torch.linspace(0, 1, 2001)
"""The lags at which the correlation along a trace is searched."""


def half_distance(model: ErrorModel) -> float | None:
    """Metres along a bed at which the correlation of the errors in E/λ falls to a half. None if it never does."""
    below = _METRES[model.along_beds(_METRES) <= 0.5]
    return float(below[0]) if len(below) else None


def metrics(measurement: Measurement) -> dict[str, Any]:
    """What metrics.json says of the errors."""
    model = measurement.model
    lags = _SECONDS[model.along_trace(_SECONDS) <= 0.5]
    return {
        "wells_left_out": measurement.wells,
        "between_properties": {
            name: dict(zip(PROPERTIES, row, strict=True))
            for name, row in zip(PROPERTIES, model.between.tolist(), strict=True)
        },
        "half_time_ms": round(1000 * float(lags[0]), 1),
        "half_distance_m": half_distance(model),
        "measured_to_m": max(measurement.correlograms["unresolved"].metres.tolist(), default=0.0),
        "source_shares": measurement.source_shares,
    }


def assumptions(measurement: Measurement, method: str | None) -> list[str]:
    """Sentences on what the realisations take for granted. `method` is the name of the one that made the result."""
    found = [
        "The result's P10 and P90 are right. Where its bars are too wide or too narrow, so are the realisations.",
        "The errors are Gaussian in the logarithm, on each side of the estimate. A realisation has no sharp edge, "
        "and no channel or fault that the result lacks.",
        "Their correlation is the same everywhere and in every direction on the map, and follows the horizons.",
        "Rock that the stacks do not resolve is as continuous along the beds as the P-impedance that they do resolve. "
        "Noise that passes for rock is as continuous as the noise that does not.",
        "Below 5 Hz, the errors are correlated as the kriging of the wells supposes.",
    ]
    if method != "bayes":
        found.append("The result's errors are correlated as those of bayes, with which they were measured.")
    if not measurement.wells:
        found.append("No well could be left out, so the errors are correlated as those of synthetic stacks are.")
    return found
