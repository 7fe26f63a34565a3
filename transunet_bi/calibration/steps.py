"""From a survey to a calibrated one: condition the stacks, and tie the wells."""

import math
from collections.abc import Sequence
from dataclasses import replace

import torch

from transunet_bi.calibration.missing_shear import with_calibrated_shear
from transunet_bi.calibration.rock_trends import RockTrends
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.calibration.tie import tie_wells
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
"""The longest window, in working samples. The solvers' matrices grow with the square of its length."""

_SAMPLES_A_PERIOD = 2.8
"""Working samples in a period of the wavelets' highest frequency: 40% more than the Nyquist limit of two."""

_BAND_EDGE = 0.1
"""The share of a wavelet's peak amplitude at which its band is taken to end."""


def calibrate(
    survey: Survey, wavelets: Sequence[Wavelet] | None = None, working_interval: float | None = None
) -> CalibratedSurvey:
    """Condition the stacks, and tie the wells that are not blind.

    A first tie, to the stacks as they are, judges the denoising and the corrections. The wells are then tied again, to
    the corrected and denoised stacks. A trained network brings its own `wavelets`, one for each stack, and its own
    `working_interval` in seconds.
    """
    survey = with_calibrated_shear(survey)
    first = _tie(survey, ConditionedStacks.of(survey), wavelets, working_interval)
    denoiser = _denoiser(first)
    first = replace(first, stacks=replace(first.stacks, denoiser=denoiser))
    lattice = Lattice.read(first.stacks, first.axis)
    fixed_wavelets = bool(wavelets) or any(facts.wavelet for facts in survey.facts)
    stacks, trials = best_stacks(first, lattice, fixed_wavelets)
    unchanged = stacks is first.stacks and not denoiser.passes
    final = first if unchanged else _tie(first.source, stacks, wavelets, first.axis.interval)
    trials = (*trials, denoising_trial(final))
    structure = () if survey.horizons else seismic_horizons(lattice)
    return replace(final, trials=trials, structure=structure)


def recalibrate(survey: CalibratedSurvey, without: Sequence[str]) -> CalibratedSurvey:
    """Tie again with these wells blind, and with wavelets from the others alone. The stacks stay as conditioned."""
    source = with_calibrated_shear(survey.source.with_blind(*without))
    stacks = replace(survey.stacks, source=source.stacks.source)
    return replace(_tie(source, stacks, None, survey.axis.interval), structure=survey.structure)


def _denoiser(survey: CalibratedSurvey) -> Denoiser:
    """The denoising that patches from all over the survey call for."""
    stacks = survey.stacks
    axis = survey.axis
    patches = [stacks.conditioned(grid, axis.count) for grid in stacks.wide_patches(axis.count)]
    tie_residual = torch.cat(survey.tie_residuals(denoised=False), -1) * survey.gains
    far_passes = survey.source.conditioning.coherent_noise
    return Denoiser.measure(patches, Stratigraphy(survey.horizons), axis, stacks.angles, tie_residual, far_passes)


def _tie(
    survey: Survey, stacks: ConditionedStacks, wavelets: Sequence[Wavelet] | None, working_interval: float | None
) -> CalibratedSurvey:
    """Tie the wells to these stacks. One that then has too little log in the window is set aside, and all is redone.

    Wells with an estimated log take part only where there are no others.
    """
    window = stacks.axis
    wells = [well for well in survey.wells if not well.blind]
    wells = [well for well in wells if not well.estimated] or wells
    trends = None
    if survey.conditioning.partial_logs:
        offsets = [well.sample(window.interval) for well in survey.offset_wells]
        trends = RockTrends.of([*(well.sample(window) for well in wells), *offsets])
        wells = [trends.filled(well) for well in wells]
    ties, wells, shifts = tie_wells(wells, stacks, wavelets or stacks.given_wavelets(survey), survey.horizons)
    if not all(math.isfinite(tie.gain) and tie.gain for tie in ties):
        raise InputError(survey.origin, "the wells' logs reflect nothing in the window. Check their curves and times.")
    interval = working_interval or coarsest_interval([tie.wavelet for tie in ties], window.interval)
    axis = _working_axis(survey, window, interval)
    untied = CalibratedSurvey(survey, stacks, ties, (), axis, trends)
    calibrated = replace(untied, wells=tuple(map(untied.tied, wells, shifts)))
    too_short = [tied.well for tied in calibrated.wells if not any(unbroken(calibrated.compared(tied), SHORTEST_PIECE))]
    if too_short:
        shortest_ms = 1000 * SHORTEST_PIECE * axis.interval
        reason = f"Once tied, it has under {shortest_ms:.0f} ms of unbroken log in {window}. Widen `window_ms`."
        names = {well.name for well in too_short}
        fewer = survey.setting_aside([well for well in survey.wells if well.name in names], Lack.LOG_LENGTH, reason)
        return _tie(fewer, stacks, wavelets, working_interval)
    return calibrated


def coarsest_interval(wavelets: Sequence[Wavelet], input_interval: float) -> float:
    """Seconds: the coarsest of 1, 2, 4 ms and so on that samples the wavelets well, but no finer than the input."""
    highest_hz = max(wavelet.band(_BAND_EDGE)[1] for wavelet in wavelets)
    coarsest_ms = 1000 / (_SAMPLES_A_PERIOD * highest_hz)
    return max(0.001 * 2 ** math.floor(math.log2(coarsest_ms)), input_interval)


def _working_axis(survey: Survey, window: TimeAxis, interval: float) -> TimeAxis:
    """The window resampled to about `interval` seconds. One that is too long to invert is refused."""
    count = min(round(window.count * window.interval / interval), window.count)
    if count > MAX_WORKING_SAMPLES:
        longest_ms = 1000 * MAX_WORKING_SAMPLES * interval
        problem = f"the window {window} is too long."
        raise InputError(survey.origin, f"{problem} Set `window_ms` to {longest_ms:.0f} ms or less.")
    return window.resampled(count)
