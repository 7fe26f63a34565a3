"""How well the ties fix the shifts and the wavelets. Nothing here changes a result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey, TiedWell
from transunet_bi.calibration.well_traces import MAX_SHIFT
from transunet_bi.physics.spectra import Spectrum, analytic, unbroken
from transunet_bi.physics.wavelet import Wavelet

ALIKE_TIE = 0.01
"""Two mean correlations that differ by less tie equally well."""

_MOST_WELLS = 24
"""How many wells, evenly chosen, stand for all."""

_LAG_STEP = 0.0005
"""Seconds between the shifts that are tried at each phase."""

_ROTATIONS = np.arange(-180.0, 181, 5)
"""Degrees that are added to the phase of all wavelets."""

_SMOOTHING = 0.25
"""The standard deviation of the Gaussian that smooths one well's spectra, over the wavelet's peak frequency."""

_DAMPING = 0.02
"""The share of a synthetic's peak power below which a well's own wavelet falls back to the common one."""


@dataclass(frozen=True, eq=False)
class PhaseScan:
    """The tie of some wells as all wavelets are rotated together."""

    rotations: np.ndarray
    """Degrees from the phases that the ties found."""
    shifted: np.ndarray
    """(well, rotation): the mean correlation over the stacks, at the well's best shift for that rotation."""
    held: np.ndarray
    """(well, rotation): the same at the shift that the tie found."""

    @classmethod
    def of(cls, survey: CalibratedSurvey) -> "PhaseScan":
        """Over the samples that the ties were fitted to. A shift that the user gave is kept at every rotation."""
        steps = round(MAX_SHIFT / _LAG_STEP)
        lags = _LAG_STEP * np.arange(-steps, steps + 1)
        shifted = []
        held = []
        for tied in wavelet_wells(survey):
            ties = cross_correlation(tied, tied.fitted, survey.stacks.axis.interval, lags, _ROTATIONS).mean(-1)
            held.append(ties[:, steps])
            shifted.append(ties.max(1) if tied.well.tie.shift_ms is None else ties[:, steps])
        return cls(_ROTATIONS, np.array(shifted), np.array(held))

    @property
    def alike(self) -> tuple[float, float]:
        """The least and the greatest rotation, in degrees, whose mean tie is within `ALIKE_TIE` of the best."""
        mean_tie = self.shifted.mean(0)
        rotations = self.rotations[mean_tie >= mean_tie.max() - ALIKE_TIE]
        return float(rotations[0]), float(rotations[-1])


def wavelet_wells(survey: CalibratedSurvey) -> Sequence[TiedWell]:
    """The wells that had a say in the wavelets, or an even choice of them where there are many."""
    wells = [tied for tied in survey.wells if tied.well.tie.weight] or survey.wells
    return wells[:: math.ceil(len(wells) / _MOST_WELLS)]


def cross_correlation(
    tied: TiedWell, samples: np.ndarray, interval: float, lags: np.ndarray, rotations: Sequence[float] | np.ndarray
) -> np.ndarray:
    """(rotation, lag, stack): the correlation of a well's synthetics with the seismic, over the (time,) `samples`.

    `lags` are seconds that are added to the well's times, and `rotations` degrees that are added to the phase.
    """
    count = tied.observed.shape[-1]
    size = 2 * count + 2 * math.ceil(np.abs(lags).max() / interval)
    advance = np.exp(2j * np.pi * lags[:, None, None] * np.fft.rfftfreq(size, interval))
    seismic = np.fft.irfft(np.fft.rfft(tied.observed.double().numpy(), size) * advance, size)[..., :count][..., samples]
    synthetic = tied.synthetic.double()
    quadrature = analytic(synthetic).imag
    turns = np.radians(rotations)[:, None, None]
    rotated = np.cos(turns) * synthetic.numpy()[:, samples] - np.sin(turns) * quadrature.numpy()[:, samples]
    products = np.einsum("rst,lst->rls", rotated, seismic, optimize=True)
    energies = np.square(rotated).sum(-1)[:, None] * np.square(seismic).sum(-1)
    return np.asarray(products / np.sqrt(energies.clip(1e-300)))


def own_wavelet(survey: CalibratedSurvey, tied: TiedWell, stack: int) -> Wavelet:
    """The wavelet that one well alone would give for a stack, at its tied times and on the common wavelet's scale.

    It is the common one times the smoothed least-squares filter from the synthetic to the seismic (Walden and White
    1998).
    """
    wavelet = survey.ties[stack].wavelet
    interval = survey.stacks.axis.interval
    size = 2 * (len(tied.fitted) + math.ceil(wavelet.half_length / interval))
    frequencies = np.fft.rfftfreq(size, interval)
    fade = tied.fitted * gaussian_filter1d(tied.fitted * 1.0, 0.25 / wavelet.peak_hz / interval, mode="constant") ** 2
    seismic = np.fft.rfft(fade * tied.observed[stack].numpy(), size)
    synthetic = np.fft.rfft(fade * tied.synthetic[stack].numpy(), size)
    width = _SMOOTHING * wavelet.peak_hz / frequencies[1]
    power = gaussian_filter1d(np.abs(synthetic) ** 2, width)
    damping = _DAMPING * power.max() + 1e-300
    matching_filter = (gaussian_filter1d(seismic * synthetic.conj(), width) + damping) / (power + damping)
    spectrum = wavelet.spectrum(torch.from_numpy(frequencies)) * torch.from_numpy(matching_filter)
    return Wavelet.from_spectrum(spectrum, interval, wavelet.half_length)


def spectra_at_wells(survey: CalibratedSurvey) -> tuple[Tensor, Tensor, Tensor]:
    """Frequencies in Hz, and the (stack, frequency) amplitudes of the stacks and of the synthetics where wells tie."""
    interval = survey.stacks.axis.interval
    frequencies = torch.linspace(0, 0.5 / survey.axis.interval, 251, dtype=torch.float64)
    runs = [(tied, run) for tied in wavelet_wells(survey) for run in unbroken(tied.fitted, SHORTEST_PIECE)]
    recorded = Spectrum.estimate([tied.observed[:, run] for tied, run in runs], interval)
    synthetic = Spectrum.estimate([tied.synthetic[:, run] for tied, run in runs], interval)
    return frequencies, recorded.at(frequencies).diagonal().T.sqrt(), synthetic.at(frequencies).diagonal().T.sqrt()
