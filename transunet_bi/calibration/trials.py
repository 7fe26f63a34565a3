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

_EVIDENCE = math.log(1000)
"""The gain in log-likelihood that a correction must bring: long odds, since several are tried on the same few wells."""
_LEAST_RISE = 0.002
"""In the mean correlation of the ties, which must rise too."""
_CLEAN = 0.003
"""The share of the signal's energy, unexplained at the ties, below which nothing is worth correcting."""
_REAL_MOVEOUT = 0.5
"""The `Moveout.agreement` from which most of what is measured is moveout."""
_LEAST_MOVEOUT = 0.001
"""Seconds RMS in the furthest stack. AVO alone can look like a smaller one."""
_MOST_WELLS, _FEWEST_NODES = 10, 16


@dataclass(frozen=True)
class _Fit:
    log_likelihood: float
    correlation: float

    def beats(self, other: "_Fit") -> bool:
        return (
            self.log_likelihood > other.log_likelihood + _EVIDENCE
            and self.correlation > other.correlation + _LEAST_RISE
        )


def best_stacks(
    survey: CalibratedSurvey, lattice: Lattice, fixed_wavelets: bool
) -> tuple[ConditionedStacks, tuple[Trial, ...]]:
    """Each correction is tried on top of those that were kept before it.

    The alignment comes first, and is kept unless the ties are clearly better without. An estimated wavelet can take up
    a stack's rotation, and a fixed one cannot.
    """
    stacks, trials = survey.stacks, []
    if (unaligned := _unaligned(survey)) is not None:
        without, aligned = (_fit(survey, x, free_phase=not fixed_wavelets) for x in (unaligned, stacks))
        kept, size = not without.beats(aligned), "a shift and rotation of whole stacks"
        trials.append(Trial("alignment", size, kept, False, without.correlation, aligned.correlation))
        if not kept:
            stacks, lattice = unaligned, Lattice.read(unaligned, survey.axis)
    fit = _fit(survey, stacks)
    axis = stacks.axis.resampled(min(2 * survey.axis.count, stacks.axis.count))
    stacks = replace(stacks, correction_axis=axis)
    for forced, corrections in _candidates(survey, lattice, stacks):
        tried = [replace(stacks, corrections=(*stacks.corrections, correction)) for correction in corrections]
        other, best = max(((_fit(survey, x), x) for x in tried), key=lambda pair: pair[0].log_likelihood)
        correction = best.corrections[-1]
        kept = (
            forced or other.beats(fit) or (_plain_in_the_stacks(correction, lattice, stacks) and not fit.beats(other))
        )
        trials.append(Trial(correction.key, correction.size, kept, forced, fit.correlation, other.correlation))
        stacks, fit = (best, other) if kept else (stacks, fit)
    changed = stacks.corrections or stacks.alignments != survey.stacks.alignments
    return stacks if changed else survey.stacks, tuple(trials)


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
    """Without the alignment that was measured, and with any that the user gave."""
    stacks = survey.stacks
    alignments = tuple(
        replace(found, corrected=False) if facts.shift_ms is None and facts.phase_degrees is None else found
        for found, facts in zip(stacks.alignments, survey.source.facts, strict=True)
    )
    return None if alignments == stacks.alignments else replace(stacks, alignments=alignments)


def _candidates(
    survey: CalibratedSurvey, lattice: Lattice, stacks: ConditionedStacks
) -> Iterator[tuple[bool, Sequence[Correction]]]:
    """Whether it is forced, and its forms. Azimuth sectors are left alone, since fractures lie in their differences."""
    wanted, axis = survey.source.conditioning, stacks.correction_axis or stacks.axis
    if len(set(stacks.angles)) < len(stacks.angles) or not len(lattice.traces):
        return
    measurable = len(lattice.traces) >= _FEWEST_NODES
    for choice, measure in (
        (wanted.moveout, lambda: [Moveout.measure(lattice, stacks.angles)]),
        (wanted.gain, lambda: Gain.candidates(lattice)),
        (wanted.bandwidth, lambda: Bandwidth.candidates(lattice, axis)),
    ):
        if (choice or (choice is None and measurable)) and (corrections := measure()):
            yield bool(choice), corrections


def _fit(survey: CalibratedSurvey, stacks: ConditionedStacks, free_phase: bool = True) -> _Fit:
    """Of the ties to the denoised stacks, with each stack's gain and phase fitted again.

    The likelihood is that of Gaussian noise with a free covariance between stacks, so it weighs the differences
    between stacks, which carry Vp/Vs, as much as their mean.
    """
    trial, wells = replace(survey, stacks=stacks), survey.wells[:: -(-len(survey.wells) // _MOST_WELLS)]
    masks = [survey.complete(tied) for tied in wells]
    observed = torch.cat([trial.denoised_at(tied)[..., mask] for tied, mask in zip(wells, masks, strict=True)], -1)
    synthetics = [
        analytic(resample(tied.synthetic, survey.axis.count))[:, mask] for tied, mask in zip(wells, masks, strict=True)
    ]
    basis = torch.view_as_real(torch.cat(synthetics, -1))[..., : 1 + free_phase]
    weights = torch.linalg.pinv(basis) @ observed[..., None]
    modelled, scale = (basis @ weights)[..., 0], weights.norm(dim=-2).clamp(min=1e-6)
    residual, power = (observed - modelled) / scale, float(basis[..., 0].square().mean())
    residual = residual.double()
    covariance = residual @ residual.T / residual.shape[-1] + _CLEAN * power * torch.eye(len(residual))
    independent = residual.shape[-1] * survey.axis.interval * 2 * float(np.ptp(survey.ties[0].wavelet.band(0.5)))
    tie = correlation(observed, modelled)
    return _Fit(-independent / 2 * float(covariance.logdet()), float(tie.mean()))
