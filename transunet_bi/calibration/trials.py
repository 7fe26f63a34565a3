"""Tries each correction to the stacks at the wells, and keeps it only where they then tie better."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch

from transunet_bi.calibration.survey import CalibratedSurvey, Trial
from transunet_bi.conditioning.corrections import Bandwidth, Correction, Gain, Moveout
from transunet_bi.conditioning.lattice import Lattice
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.physics.filters import resample
from transunet_bi.physics.spectra import analytic, correlation

_LEAST_LOG_ODDS = math.log(1000)
"""The gain in log-likelihood that a correction must bring: long odds, since several are tried on the same few wells."""

_LEAST_RISE = 0.002
"""By how much a correction must raise the mean correlation of the ties."""

_CLEAN = 0.003
"""The share of the signal's energy, unexplained at the ties, below which nothing is worth correcting."""

_REAL_MOVEOUT = 0.5
"""The `Moveout.agreement` from which most of what is measured is moveout."""

_LEAST_MOVEOUT = 0.001
"""Seconds RMS of moveout in the furthest stack that are corrected on the stacks' word. AVO can look like less."""

_MOST_WELLS = 10
"""How many wells judge the corrections."""

_FEWEST_NODES = 16
"""How many live nodes the lattice needs, for a correction to be tried that the user has not asked for."""


@dataclass(frozen=True)
class _Fit:
    """How well the wells tie to one version of the stacks."""

    log_likelihood: float
    correlation: float
    """The mean over the stacks."""

    def beats(self, other: "_Fit") -> bool:
        """Whether it is clearly better by both measures."""
        is_likelier = self.log_likelihood > other.log_likelihood + _LEAST_LOG_ODDS
        return is_likelier and self.correlation > other.correlation + _LEAST_RISE


def best_stacks(
    survey: CalibratedSurvey, lattice: Lattice, fixed_wavelets: bool
) -> tuple[ConditionedStacks, tuple[Trial, ...]]:
    """The stacks with the corrections that are kept, and the record of each trial.

    Each correction is measured on the `lattice`, and tried on top of those that were kept before it. The alignment
    comes first, and is kept unless the ties are clearly better without. An estimated wavelet can take up a stack's
    rotation, and `fixed_wavelets` cannot. Where nothing changes, the answer is `survey.stacks` itself.
    """
    stacks = survey.stacks
    trials = []
    if (unaligned := _unaligned(survey)) is not None:
        without = _fit(survey, unaligned, free_phase=not fixed_wavelets)
        aligned = _fit(survey, stacks, free_phase=not fixed_wavelets)
        kept = not without.beats(aligned)
        size = "a shift and rotation of whole stacks"
        trials.append(Trial("alignment", size, kept, False, without.correlation, aligned.correlation))
        if not kept:
            stacks = unaligned
            lattice = Lattice.read(unaligned, survey.axis)

    before = _fit(survey, stacks)
    half_working_interval = stacks.axis.resampled(min(2 * survey.axis.count, stacks.axis.count))
    stacks = replace(stacks, correction_axis=half_working_interval)
    for forced, forms in _candidates(survey, lattice, stacks):
        tried = []
        for form in forms:
            corrected = replace(stacks, corrections=(*stacks.corrections, form))
            tried.append((_fit(survey, corrected), corrected))
        after, corrected = max(tried, key=lambda pair: pair[0].log_likelihood)
        correction = corrected.corrections[-1]
        kept = forced or after.beats(before)
        if not kept and not before.beats(after):  # The wells cannot tell.
            kept = _plain_in_the_stacks(correction, lattice, stacks)
        trials.append(Trial(correction.key, correction.size, kept, forced, before.correlation, after.correlation))
        if kept:
            stacks = corrected
            before = after
    if not stacks.corrections and stacks.alignments == survey.stacks.alignments:
        stacks = survey.stacks
    return stacks, tuple(trials)


def denoising_trial(survey: CalibratedSurvey) -> Trial:
    """What denoising does to the ties. It is reported beside the corrections, though the ties do not decide it."""
    denoiser = survey.stacks.denoiser
    assert denoiser is not None
    before = _fit(survey, replace(survey.stacks, denoiser=None)).correlation
    after = _fit(survey, survey.stacks).correlation
    forced = bool(survey.source.conditioning.coherent_noise)
    return Trial("coherent_noise", denoiser.size, bool(denoiser.passes), forced, before, after)


def _plain_in_the_stacks(correction: Correction, lattice: Lattice, stacks: ConditionedStacks) -> bool:
    """Whether the stacks alone show that a flaw is real. A few wells may stand where it happens to be small."""
    if not isinstance(correction, Moveout) or correction.rms < _LEAST_MOVEOUT:
        return False
    return Moveout.agreement(lattice, stacks.angles) > _REAL_MOVEOUT


def _unaligned(survey: CalibratedSurvey) -> ConditionedStacks | None:
    """The stacks without their measured alignment, but with any that the user gave. None if nothing changes."""
    stacks = survey.stacks
    alignments = []
    for alignment, facts in zip(stacks.alignments, survey.source.facts, strict=True):
        is_given = facts.shift_ms is not None or facts.phase_degrees is not None
        alignments.append(alignment if is_given else replace(alignment, corrected=False))
    if tuple(alignments) == stacks.alignments:
        return None
    return replace(stacks, alignments=tuple(alignments))


def _candidates(
    survey: CalibratedSurvey, lattice: Lattice, stacks: ConditionedStacks
) -> Iterator[tuple[bool, Sequence[Correction]]]:
    """For each correction to try: whether the user has forced it, and its forms, among which the wells choose.

    Azimuth sectors are left alone, since fractures lie in their differences.
    """
    has_sectors = len(set(stacks.angles)) < len(stacks.angles)
    if has_sectors or not len(lattice.traces):
        return
    settings = survey.source.conditioning
    axis = stacks.correction_axis or stacks.axis
    for setting, measure in (
        (settings.moveout, lambda: [Moveout.measure(lattice, stacks.angles)]),
        (settings.gain, lambda: Gain.candidates(lattice)),
        (settings.bandwidth, lambda: Bandwidth.candidates(lattice, axis)),
    ):
        is_tried = len(lattice.traces) >= _FEWEST_NODES if setting is None else setting
        if is_tried and (forms := measure()):
            yield bool(setting), forms


def _fit(survey: CalibratedSurvey, stacks: ConditionedStacks, free_phase: bool = True) -> _Fit:
    """How well the wells tie to these stacks once denoised, with each stack's gain, and phase if free, fitted again.

    The likelihood is that of Gaussian noise with a free covariance between stacks, so it weighs the differences
    between stacks, which carry Vp/Vs, as much as their mean.
    """
    on_trial = replace(survey, stacks=stacks)
    seismic = []
    synthetics = []
    for tied in survey.wells[:: math.ceil(len(survey.wells) / _MOST_WELLS)]:
        logged = survey.compared(tied)
        seismic.append(on_trial.denoised_at(tied)[..., logged])
        synthetics.append(analytic(resample(tied.synthetic, survey.axis.count))[:, logged])
    observed = torch.cat(seismic, -1)

    # Regress each stack on its synthetic, and for a free phase on that rotated by 90° too.
    regressors = torch.view_as_real(torch.cat(synthetics, -1))[..., : 2 if free_phase else 1]
    weights = torch.linalg.pinv(regressors) @ observed[..., None]
    modelled = (regressors @ weights)[..., 0]
    gains = weights.norm(dim=-2).clamp(min=1e-6)
    residual = ((observed - modelled) / gains).double()

    stack_count, samples = residual.shape
    signal_power = float(regressors[..., 0].square().mean())
    covariance = residual @ residual.T / samples + _CLEAN * signal_power * torch.eye(stack_count)
    bandwidth_hz = float(np.ptp(survey.ties[0].wavelet.band(0.5)))
    effective_samples = samples * survey.axis.interval * 2 * bandwidth_hz
    log_likelihood = -effective_samples / 2 * float(covariance.logdet())
    return _Fit(log_likelihood, float(correlation(observed, modelled).mean()))
