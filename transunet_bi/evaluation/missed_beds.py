"""Thick beds whose logged brittleness lies outside the error bars, at wells that the method did not know.

A fifth of any log lies outside bars that are right. A scan statistic tells a missed bed from that: the mean error over
a stretch of log, in standard errors of such a mean, against what chance gives in all the logs of the survey.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from transunet_bi.baselines.background import MEDIAN_SIGMAS
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.spectra import unbroken

THINNEST_BED = 0.5
"""Seismic periods of two-way time. This is the tuning thickness: the stacks are not expected to resolve less."""

LONGEST_DIP = 0.125
"""Seismic periods for which a log may dip inside the bars, or be missing, within one bed. One sample always may."""

FALSE_ALARMS = 0.05
"""The share of surveys in which a bed is named although the bars are right."""


@dataclass(frozen=True)
class MissedBed:
    """A stretch of log that lies outside the error bars by more than chance explains."""

    samples: slice
    """Where it lies on the window's time axis."""
    sigmas: float
    """Its mean error in standard errors of that mean: positive where the log is more brittle than the estimate."""


def missed_beds(well: WellComparison) -> list[MissedBed]:
    """The beds that the estimate misses at this well, from the top down."""
    if well.estimate is None:
        return []
    return scan(_standard_errors(well), well.period / well.axis.interval, well.wells_in_survey)


def scan(errors: np.ndarray, period: float, wells: int) -> list[MissedBed]:
    """Find the missed beds in one well's errors.

    `errors` is (time,), in standard deviations, with NaN where there is no log. `period` is the seismic period in
    samples. `wells` is how many wells are searched, which share the chance of a false alarm.
    """
    thinnest = max(round(THINNEST_BED * period), 2)
    longest_dip = max(round(LONGEST_DIP * period), 1)
    periods_per_well = max(np.isfinite(errors).sum() / period, 1)
    threshold = _chance_level(wells * periods_per_well)
    beds = []
    for side in (1, -1):
        signed = side * errors
        outside = _bridged(signed > P90_SIGMAS, longest_dip)
        for samples in unbroken(outside, thinnest):
            sigmas = _strongest_stretch(signed[samples], period, thinnest)
            if sigmas > threshold:
                beds.append(MissedBed(samples, side * sigmas))
    return sorted(beds, key=lambda bed: bed.samples.start)


def usual_error(wells: Sequence[WellComparison]) -> float | None:
    """The standard deviation of the error in ln(E/λ) at these wells, from its median so that no one bed sets it."""
    if not wells:
        return None
    errors = torch.cat([well.error[0] for well in wells])
    return float(errors.abs().nanmedian()) / MEDIAN_SIGMAS


def missed_bed_metrics(wells: Sequence[WellComparison], basis: str) -> list[dict[str, Any]]:
    """The entries of metrics.json for the beds missed at these wells, whose `basis` is blind or left_out."""
    return [_described(well, bed) | {"basis": basis} for well in wells for bed in missed_beds(well)]


def worst_first(beds: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Entries of `missed_bed_metrics`: those at blind wells first, and then by the size of the miss."""
    return sorted(beds, key=lambda bed: (bed["basis"] != "blind", -abs(bed["sigmas"])))


def _bars(well: WellComparison) -> list[np.ndarray]:
    """P10 and P90 of brittleness along the well. For a result without them, its usual error stands in."""
    assert well.estimate is not None
    if well.bounds:
        return [bound[0].numpy() for bound in well.bounds]
    deviation = well.usual_error or usual_error([well]) or 0.0
    return [well.estimate[0].numpy() * np.exp(side * P90_SIGMAS * deviation) for side in (-1, 1)]


def _standard_errors(well: WellComparison) -> np.ndarray:
    """(time,): ln(log/estimate) of brittleness, in the standard deviations that the bar on its side implies."""
    assert well.estimate is not None
    estimate = well.estimate[0].numpy()
    usable = well.scored & (estimate > 0)
    estimate = np.where(usable, estimate, np.nan)
    error = np.log(well.logged[0].numpy() / estimate)
    p10, p90 = _bars(well)
    bar = np.log(np.where(error > 0, p90, p10) / estimate)
    return P90_SIGMAS * error / np.abs(bar).clip(min=1e-5)


def _bridged(outside: np.ndarray, longest_dip: int) -> np.ndarray:
    """`outside`, made true across each break of up to `longest_dip` samples."""
    bridged = outside.copy()
    for dip in unbroken(~outside):
        is_within = dip.start > 0 and dip.stop < len(outside)
        if is_within and dip.stop - dip.start <= longest_dip:
            bridged[dip] = True
    return bridged


def _chance_level(periods: float) -> float:
    """The standard deviations that chance passes, on either side, `FALSE_ALARMS` times in this many periods of log.

    By Rice's formula, errors with one independent value in each period rise through a level u at a rate of
    exp(−u²/2)/√(2π) a period.
    """
    crossings_of_zero = 2 * periods / np.sqrt(2 * np.pi)
    return float(np.sqrt(2 * np.log(crossings_of_zero / FALSE_ALARMS)))


def _strongest_stretch(errors: np.ndarray, period: float, thinnest: int) -> float:
    """The largest mean over `thinnest` or more samples, in standard errors of that mean.

    Errors are taken to correlate as exp(−π(lag/period)²), which makes one independent value in each period.
    """
    count = len(errors)
    totals = np.r_[0, np.nancumsum(errors)]
    correlation = np.exp(-np.pi * (np.arange(count) / period) ** 2)
    variance_of_total = np.cumsum(2 * np.cumsum(correlation) - 1)
    strongest = 0.0
    for length in range(thinnest, count + 1):
        largest_total = (totals[length:] - totals[:-length]).max()
        strongest = max(strongest, float(largest_total / np.sqrt(variance_of_total[length - 1])))
    return strongest


def _described(well: WellComparison, bed: MissedBed) -> dict[str, Any]:
    """A bed's entry in metrics.json: where it is, and the geometric means of brittleness over it."""
    assert well.estimate is not None
    bore = well.tied.well
    times = well.axis.times[bed.samples]
    edges = np.array([times[0], times[-1]]) + np.array([-0.5, 0.5]) * well.axis.interval
    p10, p90 = _bars(well)
    curves = {"logged": well.logged[0].numpy(), "estimate": well.estimate[0].numpy(), "p10": p10, "p90": p90}
    usable = (well.scored & (curves["estimate"] > 0))[bed.samples]
    means = {name: float(np.exp(np.log(curve[bed.samples][usable]).mean())) for name, curve in curves.items()}
    return {
        "well": well.name,
        "time_ms": (1000 * edges).tolist(),
        "measured_depth_m": np.interp(edges, bore.time, bore.depth).tolist(),
        **means,
        "own_bars": bool(well.bounds),
        "sigmas": bed.sigmas,
    }
