"""What metrics.json says of a calibrated survey."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell


def survey_metrics(survey: CalibratedSurvey, wells: Sequence[TiedWell]) -> dict[str, Any]:
    source, stacks = survey.source, survey.stacks
    azimuths = [facts.azimuth for facts in source.facts]
    return {
        "warnings": survey.warnings(),
        "survey": {
            "name": source.name,
            "traces": len(stacks.index),
            "extent": str(stacks.grid),
            "window": str(stacks.axis),
            "interval_ms": 1000 * stacks.axis.interval,
            "working_interval_ms": 1000 * survey.axis.interval,
            "horizons": [horizon.name for horizon in source.horizons],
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
        "choices": {name: [asdict(choice) for choice in made] for name, made in source.choices.items()},
    }
