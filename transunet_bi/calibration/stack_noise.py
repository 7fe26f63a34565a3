"""The noise that is left in the denoised stacks, measured from the stacks themselves.

At each frequency, rocks reflect with nearly one pattern across the angles. Whatever the stacks hold beyond the
cross-spectrum of the wells' synthetics is noise: multiples, residual moveout, anisotropy and dipping events. Only the
statistics of the synthetics are used, so an error in a log or in its timing adds nothing to it. The match of the
synthetics to their traces sets only an upper limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.physics.filters import resample
from transunet_bi.physics.spectra import taper, unbroken

FREQUENCIES = 65
"""Cross-spectra are sampled at this many frequencies, from zero to the Nyquist frequency."""

SMOOTHING_HZ = 3.0
"""Standard deviation of the Gaussian that smooths a periodogram."""

HIDDEN_NOISE = 2.0
"""Noise power in the rocks' own pattern, where it cannot be seen, over that in the noisiest other pattern.

It is above one because the stacks share most of their multiples and migration noise.
"""

TIE_MARGIN = 1.5
"""The most noise power there can be, over that of the ties' residual. A few wells may stand in quiet places."""

KEPT_COHERENCE = 0.8
"""The share of the measured correlation between the noise of two patterns that is believed.

A network would use a correlation of one to subtract the noise, and that holds only where it was measured.
"""


@dataclass(frozen=True, eq=False)
class StackNoise:
    """The colour of a survey's noise, and its pattern across the angles."""

    cross_spectrum: Tensor
    """(frequency, stack, stack), complex. Its phases hold the moveout of the noise from stack to stack.

    Its mean over the frequencies is the covariance of the noise, in units of reflectivity squared.
    """

    @classmethod
    def measure(cls, survey: CalibratedSurvey, traces: Tensor, denoised: bool = True) -> "StackNoise":
        """From (trace, stack, time) recorded traces from all over the survey, at the working interval."""
        interval = survey.axis.interval
        recorded = cross_spectrum([traces], interval)
        synthetic = cross_spectrum(_synthetics(survey), interval)
        tie_residual = cross_spectrum([piece[None] for piece in survey.tie_residuals(denoised)], interval)
        return cls.beyond(synthetic, recorded, tie_residual)

    @classmethod
    def beyond(cls, synthetic: Tensor, recorded: Tensor, tie_residual: Tensor) -> "StackNoise":
        """What the recorded stacks hold beyond the synthetics. All three are (frequency, stack, stack) spectra."""
        # Work in the principal patterns of the synthetics. The rocks' own is the last.
        patterns = torch.linalg.eigh(synthetic).eigenvectors
        synthetic = patterns.mH @ synthetic @ patterns
        recorded = patterns.mH @ recorded @ patterns
        tie_residual = patterns.mH @ tie_residual @ patterns

        # The wells' rocks may reflect more or less strongly than the survey's.
        strength = _powers(recorded)[:, -1].sum() / _powers(synthetic)[:, -1].sum()
        excess = recorded - strength * synthetic
        powers = _powers(excess).clamp(min=0)

        powers = powers.minimum(TIE_MARGIN * _powers(tie_residual))
        hidden = HIDDEN_NOISE * powers[:, :-1].amax(1)
        powers[:, -1] = powers[:, -1].maximum(hidden).minimum(_powers(tie_residual)[:, -1])

        # A difference of two spectra has holes, and a network would trust the frequencies in them.
        noise_share = powers.sum(0) / _powers(recorded).sum(0).clamp(min=1e-30)
        powers = powers.maximum(noise_share * _powers(recorded))
        return cls(patterns @ _with_powers(excess, powers) @ patterns.mH)


def cross_spectrum(pieces: Sequence[Tensor], interval: float) -> Tensor:
    """(frequency, stack, stack): the smoothed mean of the tapered periodograms of (trace, stack, time) pieces."""
    size = 2 * max(FREQUENCIES, *(piece.shape[-1] for piece in pieces))
    total = torch.zeros(())
    weight = 0.0
    for piece in pieces:
        fade = taper(piece.shape[-1], min(piece.shape[-1] / 4, 8))
        transform = torch.fft.rfft(piece.double() * fade, size)
        total = total + torch.einsum("naf,nbf->fab", transform, transform.conj())
        weight += len(piece) * float(fade.square().sum())
    fine = torch.fft.rfftfreq(size, interval, dtype=torch.float64)
    coarse = torch.linspace(0, 0.5 / interval, FREQUENCIES, dtype=torch.float64)
    kernel = torch.softmax(-0.5 * ((coarse[:, None] - fine) / SMOOTHING_HZ).square(), 1)
    return torch.tensordot(kernel.to(total), total, 1) / weight


def _synthetics(survey: CalibratedSurvey) -> list[Tensor]:
    """The synthetics of the wells, as a (1, stack, time) piece for each unbroken run of log."""
    pieces = []
    for tied in survey.wells:
        synthetic = resample(tied.synthetic, survey.axis.count)
        pieces += [synthetic[None, :, run] for run in unbroken(survey.complete(tied), SHORTEST_PIECE)]
    return pieces


def _powers(spectrum: Tensor) -> Tensor:
    """(frequency, pattern): the diagonal of a cross-spectrum."""
    return spectrum.diagonal(dim1=1, dim2=2).real


def _with_powers(excess: Tensor, powers: Tensor) -> Tensor:
    """A valid cross-spectrum with these (frequency, pattern) powers, and with part of the correlations of `excess`."""
    strengths, directions = torch.linalg.eigh(excess)
    valid = (directions * strengths.clamp(min=0)[:, None]) @ directions.mH
    scale = (KEPT_COHERENCE * (powers / _powers(valid).clamp(min=1e-30)).clamp(max=1)).sqrt()
    correlated = valid * scale[:, :, None] * scale[:, None]
    return correlated + torch.diag_embed(powers - _powers(correlated))
