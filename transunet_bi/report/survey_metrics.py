"""What metrics.json says of a calibrated survey."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.report.bad_samples import bad_sample_metrics
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.set_aside import set_aside_warnings
from transunet_bi.survey.well_warnings import once_for_each_kind


def survey_metrics(
    survey: CalibratedSurvey, wells: Sequence[TiedWell], masked_tiles: Sequence[Grid] | None = None
) -> dict[str, Any]:
    """The warnings, the stacks and the ties of these wells. `masked_tiles` are where an inversion met bad samples."""
    bad_samples, bad_sample_warnings = bad_sample_metrics(survey.source.stacks, masked_tiles)
    source, stacks = survey.source, survey.stacks
    azimuths = [facts.azimuth for facts in source.facts]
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
        "stacks": [
            {
                "angles": list(angles),
                "azimuth": azimuth,
                "residual_shift_ms": 1000 * found.shift,
                "residual_phase_degrees": found.phase,
                "corrected": found.corrected,
                "centre_hz": found.centre_hz,
                "gain": abs(tie.gain),
                "polarity": "normal" if tie.gain > 0 else "reversed",
                "phase_degrees": tie.wavelet.phase_degrees,
                "peak_hz": tie.wavelet.peak_hz,
            }
            for angles, azimuth, found, tie in zip(stacks.angles, azimuths, stacks.alignments, survey.ties, strict=True)
        ],
        "ties": {
            tied.well.name: {
                "blind": tied.well.blind,
                "inline": tied.well.lines[0],
                "crossline": tied.well.lines[1],
                "shift_ms": 1000 * tied.shift,
                "correlations": tied.correlations,
                "estimated_logs": list(tied.well.estimated),
                "repaired_samples": tied.well.repairs,
            }
            for tied in wells
        },
        "conditioning": [asdict(trial) for trial in survey.trials],
        "choices": {name: [asdict(choice) for choice in made] for name, made in source.choices.items()},
    }


def prior_metrics(survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> dict[str, Any]:
    found: dict[str, Any] = {"source": prior_model.source, "detail_share": prior_model.kriging_weight}
    found["follows_seismic"] = prior_model.follows_seismic
    found["kriged_trend_share"] = prior_model.shrinkage.share
    found["unlogged_share"] = prior_model.unlogged_share()
    found["misties_ms"] = {
        tied.well.name: {
            horizon.name: 1000 * mistie
            for horizon in survey.horizons
            if horizon.name in tied.well.tops
            and math.isfinite(mistie := tied.well.mistie(horizon, tied.well.tops[horizon.name]))
        }
        for tied in prior_model.wells
        if tied.well.tops
    }
    if survey.source.velocities:
        found["velocities"] = {"used": prior_model.cokriging is not None}
    if tie := prior_model.cokriging:
        found["velocities"] |= {"bias": math.expm1(tie.bias), "misfit": tie.misfit}
        found["velocities"] |= {"smoothing_ms": 1000 * tie.smoothing, "error_reduction": tie.error_reduction}
    return found
