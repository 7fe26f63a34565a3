"""What metrics.json says of a calibrated survey."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.calibration.tie_quality import PhaseScan, spectra_at_wells
from transunet_bi.report.bad_samples import bad_sample_metrics
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.set_aside import set_aside_warnings
from transunet_bi.survey.well_warnings import once_for_each_kind


def survey_metrics(
    survey: CalibratedSurvey, wells: Sequence[TiedWell], masked_tiles: Sequence[Grid] | None = None
) -> dict[str, Any]:
    """The warnings, the stacks and the ties of these wells. `masked_tiles` are where an inversion met bad samples."""
    bad_samples, bad_sample_warnings = bad_sample_metrics(survey.source.stacks, masked_tiles)
    source = survey.source
    stacks = survey.stacks
    every_warning = survey.warnings()
    warnings = once_for_each_kind(every_warning, source.well_names)
    return {
        "warnings": bad_sample_warnings + warnings + set_aside_warnings(source.set_aside),
        "bad_samples": bad_samples,
        "further_warnings": [warning for warning in every_warning if warning not in warnings],
        "set_aside": {
            well.name: {"blind": well.blind, "lack": str(well.lack), "reason": well.reason, "still_used": well.uses}
            for well in source.set_aside
        },
        "survey": {
            "name": source.name,
            "traces": len(stacks.index),
            "extent": str(stacks.grid),
            "window": str(stacks.axis),
            "interval_ms": 1000 * stacks.axis.interval,
            "working_interval_ms": 1000 * survey.axis.interval,
            "horizons": [horizon.name for horizon in source.horizons],
            "offset_wells": [well.name for well in source.offset_wells],
        },
        "stacks": _stack_metrics(survey),
        "mean_tie": survey.tie_correlation,
        "alike_rotations_degrees": list(PhaseScan.of(survey).alike),
        "ties": {tied.well.name: _tie_metrics(tied) for tied in wells},
        "conditioning": [asdict(trial) for trial in survey.trials],
        "choices": {name: [asdict(choice) for choice in made] for name, made in source.choices.items()},
    }


def _stack_metrics(survey: CalibratedSurvey) -> list[dict[str, Any]]:
    """For each stack, how it differs from the nearest, and its wavelet."""
    frequencies, at_wells, _ = spectra_at_wells(survey)
    rows = zip(survey.stacks.angles, survey.source.facts, survey.stacks.alignments, survey.ties, at_wells, strict=True)
    return [
        {
            "angles": list(angles),
            "azimuth": facts.azimuth,
            "residual_shift_ms": 1000 * alignment.shift,
            "residual_phase_degrees": alignment.phase,
            "corrected": alignment.corrected,
            "centre_hz": alignment.centre_hz,
            "peak_at_wells_hz": float(frequencies[spectrum.argmax()]),
            "gain": abs(tie.gain),
            "polarity": "normal" if tie.gain > 0 else "reversed",
            "phase_degrees": tie.wavelet.phase_degrees,
            "curved_phase": tie.is_curved,
            "peak_hz": tie.wavelet.peak_hz,
        }
        for angles, facts, alignment, tie, spectrum in rows
    ]


def _tie_metrics(tied: TiedWell) -> dict[str, Any]:
    """How one well was tied. `Wellbore.as_tied` reads the shift and the stretch back."""
    well = tied.well
    stretch = None
    if well.stretch:
        stretch = {
            "time_ms": (1000 * well.stretch.time).round(3).tolist(),
            "change_ms": (1000 * well.stretch.change).round(3).tolist(),
            "velocity_change": [float(well.stretch.velocity_change.min()), float(well.stretch.velocity_change.max())],
        }
    return {
        "blind": well.blind,
        "inline": well.lines[0],
        "crossline": well.lines[1],
        "hung_on": str(well.anchor),
        "given": well.tie.model_dump(mode="json", exclude_defaults=True),
        "shift_ms": 1000 * tied.shift,
        "stretch": stretch,
        "correlations": tied.correlations,
        "estimated_logs": list(well.estimated),
        "repaired_samples": well.repairs,
    }


def prior_metrics(survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> dict[str, Any]:
    """Where the low-frequency model comes from, how much of it is kept, and how the tops meet the horizons."""
    found: dict[str, Any] = {
        "source": prior_model.source,
        "detail_share": prior_model.kriging_weight,
        "follows_seismic": prior_model.follows_seismic,
        "kriged_trend_share": prior_model.shrinkage.share,
        "unlogged_share": prior_model.unlogged_share(),
        "misties_ms": {tied.well.name: _misties_ms(tied, survey) for tied in prior_model.wells if tied.well.tops},
    }
    if cokriging := prior_model.cokriging:
        found["velocities"] = {
            "used": True,
            "bias": math.expm1(cokriging.bias),
            "misfit": cokriging.misfit,
            "smoothing_ms": 1000 * cokriging.smoothing,
            "error_reduction": cokriging.error_reduction,
        }
    elif survey.source.velocities:
        found["velocities"] = {"used": False}
    return found


def _misties_ms(tied: TiedWell, survey: CalibratedSurvey) -> dict[str, float]:
    """By how much each top of a well is later than its horizon. A top outside the logs has no time, and is left out."""
    well = tied.well
    misties_ms = {}
    for horizon in survey.horizons:
        if horizon.name in well.tops:
            mistie = well.mistie(horizon, well.tops[horizon.name])
            if math.isfinite(mistie):
                misties_ms[horizon.name] = 1000 * mistie
    return misties_ms
