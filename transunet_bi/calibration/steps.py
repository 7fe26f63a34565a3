"""From a survey to a calibrated one: condition the stacks, and tie the wells."""

import math
from collections.abc import Sequence
from dataclasses import replace

import torch

from transunet_bi.calibration.missing_shear import with_calibrated_shear
from transunet_bi.calibration.rock_trends import RockTrends
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.calibration.tie import StackTie, tie_wells
from transunet_bi.calibration.trials import best_stacks, denoising_trial
from transunet_bi.conditioning.denoising import Denoiser
from transunet_bi.conditioning.lattice import Lattice
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.conditioning.structure import seismic_horizons
from transunet_bi.errors import InputError
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.spectra import unbroken
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.set_aside import Lack
from transunet_bi.survey.stratigraphy import Stratigraphy
from transunet_bi.survey.survey import Survey

MAX_WORKING_SAMPLES = 2048


def calibrate(
    survey: Survey, wavelets: Sequence[Wavelet] | None = None, working_interval: float | None = None
) -> CalibratedSurvey:
    """Tie the wells that are not blind. A trained model brings its own `wavelets` and `working_interval`."""
    survey = with_calibrated_shear(survey)
    first = _calibrated(survey, ConditionedStacks.of(survey), wavelets, working_interval)
    denoiser = _denoiser(first)
    first = replace(first, stacks=replace(first.stacks, denoiser=denoiser))
    lattice = Lattice.read(first.stacks, first.axis)
    stacks, trials = best_stacks(first, lattice, bool(wavelets) or any(facts.wavelet for facts in survey.facts))
    unchanged = stacks is first.stacks and not denoiser.passes
    final = first if unchanged else _calibrated(first.source, stacks, wavelets, first.axis.interval)
    trials = (*trials, denoising_trial(final))
    return replace(final, trials=trials, structure=() if survey.horizons else seismic_horizons(lattice))


def recalibrate(survey: CalibratedSurvey, without: Sequence[str]) -> CalibratedSurvey:
    """Tie again with these wells blind, and with wavelets from the others alone. The stacks stay as conditioned."""
    source = with_calibrated_shear(survey.source.with_blind(*without))
    stacks = replace(survey.stacks, source=source.stacks.source)
    return replace(_calibrated(source, stacks, None, survey.axis.interval), structure=survey.structure)


def _denoiser(survey: CalibratedSurvey) -> Denoiser:
    """The denoising that patches from all over the survey call for."""
    stacks, axis = survey.stacks, survey.axis
    patches = [stacks.conditioned(grid, axis.count) for grid in stacks.wide_patches(axis.count)]
    tie_residual = torch.cat(survey.tie_residuals(denoised=False), -1) * survey.gains
    far_passes = survey.source.conditioning.coherent_noise
    return Denoiser.measure(patches, Stratigraphy(survey.horizons), axis, stacks.angles, tie_residual, far_passes)


def _calibrated(
    survey: Survey, stacks: ConditionedStacks, wavelets: Sequence[Wavelet] | None, working_interval: float | None
) -> CalibratedSurvey:
    wells, window = [well for well in survey.wells if not well.blind], stacks.axis
    wells = [well for well in wells if not well.estimated] or wells
    trends = None
    if survey.conditioning.partial_logs:
        offsets = [well.sample(window.interval) for well in survey.offset_wells]
        trends = RockTrends.of([*(well.sample(window) for well in wells), *offsets])
        wells = [trends.filled(well) for well in wells]
    ties, shifts = tie_wells(wells, stacks, wavelets or stacks.given_wavelets(survey))
    if not all(math.isfinite(tie.gain) and tie.gain for tie in ties):
        raise InputError(survey.origin, "the wells' logs reflect nothing in the window. Check their curves and times.")
    interval = working_interval or _working_interval(ties, window)
    axis = window.resampled(min(round(window.count * window.interval / interval), window.count))
    if axis.count > MAX_WORKING_SAMPLES:
        longest = 1000 * MAX_WORKING_SAMPLES * interval
        raise InputError(
            survey.origin, f"the window {window} is too long. Set `window_ms` to {longest:.0f} ms or less."
        )
    untied = CalibratedSurvey(survey, stacks, ties, (), axis, trends)
    calibrated = replace(untied, wells=tuple(map(untied.tied, wells, shifts)))
    too_short = [tied.well for tied in calibrated.wells if not any(unbroken(calibrated.complete(tied), SHORTEST_PIECE))]
    if too_short:
        shortest_ms = 1000 * SHORTEST_PIECE * axis.interval
        reason = f"Once tied, it has under {shortest_ms:.0f} ms of unbroken log in {window}. Widen `window_ms`."
        fewer = survey.setting_aside(too_short, Lack.LOG_LENGTH, reason)
        return _calibrated(fewer, stacks, wavelets, working_interval)
    return calibrated


def _working_interval(ties: Sequence[StackTie], window: TimeAxis) -> float:
    """The coarsest of 1, 2, 4 ms and so on whose Nyquist frequency is well above the wavelets' band."""
    highest = max(tie.wavelet.band(0.1)[1] for tie in ties)
    return max(0.001 * 2 ** math.floor(math.log2(1000 / (2.8 * highest))), window.interval)
