"""The seismic at some wells beside the reflectivity of their logs, and the misfit between the two."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from transunet_bi.physics.reflections import Reflections
from transunet_bi.physics.spectra import correlation
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.timing import CHECKSHOT_ERROR
from transunet_bi.survey.wells import Wellbore, all_three

MAX_SHIFT = 0.032
"""Seconds: the largest shift that is searched for a well with checkshots or tops."""

_SCAN_STEP = 0.001
"""Seconds between the shifts that are scanned."""

_SHIFT_PENALTY = 0.03
"""The correlation that a shift of a well's `time_error` must gain in the scan. It grows with the shift's square."""

_TAPER_SECONDS = 0.008
"""The standard deviation of the Gaussian that fades a tie out at the ends of its logs."""

_WATER_LEVEL = 0.25
"""The share of the wavelet's peak amplitude that is added to its spectrum, before residuals are whitened by it."""

_SCAN_VALUES = 2**17
"""Reflection coefficients times shifts that are scanned at once, which bounds the memory."""


def search_reach(well: Wellbore) -> float:
    """Seconds: the largest shift that a tie may add to this well. It is zero where the user has given the shift."""
    return MAX_SHIFT * well.time_error / CHECKSHOT_ERROR if well.tie.shift_ms is None else 0.0


def usable_samples(well: Wellbore, measured: np.ndarray) -> np.ndarray:
    """(time,): where a well can be tied, from the (3, time) mask of its measured Vp, Vs and density.

    Where rock trends have filled its gaps, Vp and one other log will do.
    """
    has_vp, has_vs, has_density = measured
    return all_three(measured) if well.filled is None else has_vp & (has_vs | has_density)


class WellTraces:
    """Some wells, ready for synthetics with any wavelets and at any shift.

    Args:
        wells: Their logs are taken beyond the window, as far as a shifted wavelet reaches.
        observed: (well, stack, time): the seismic along them.
        stacks: For the window and the angles.
        half_length: Of the longest wavelet, in seconds.
    """

    def __init__(self, wells: Sequence[Wellbore], observed: Tensor, stacks: Stacks, half_length: float) -> None:
        self.observed = observed
        self.interval = stacks.axis.interval
        self.time_errors = torch.tensor([well.time_error for well in wells], dtype=torch.float64)
        self.reaches = torch.tensor([search_reach(well) for well in wells], dtype=torch.float64)
        self.windows = torch.from_numpy(np.array([well.in_tie_window(stacks.axis) for well in wells]))
        reach = max(float(self.reaches.max()), MAX_SHIFT)
        steps = round(reach / _SCAN_STEP)
        self.scanned = _SCAN_STEP * torch.arange(-steps, steps + 1, dtype=torch.float64)
        self.pad = math.ceil((half_length + reach) / self.interval)
        logs = []
        usable = []
        for well in wells:
            ln_elastic, measured = well.sample(stacks.axis.padded(self.pad))
            logs.append(ln_elastic)
            usable.append(usable_samples(well, measured))
        self.usable = torch.from_numpy(np.array(usable))
        self.reflections = Reflections.of(torch.stack(logs), stacks.angles, self.interval)
        self.frequencies = self.reflections.frequencies(half_length + reach)

    def synthetic(self, response: Tensor, shifts: Tensor) -> Tensor:
        """(..., well, stack, time), from the (stack, frequency) spectra of wavelets and (..., well) shifts."""
        delay = torch.exp(-2j * math.pi * shifts[..., None, None] * self.frequencies)
        return self.reflections.stacks(response * delay)[..., self.pad : -self.pad]

    def change_with_shift(self, response: Tensor, shifts: Tensor) -> Tensor:
        """The derivative of `synthetic` by the shift in seconds."""
        return self.synthetic(-2j * math.pi * self.frequencies * response, shifts)

    def mask(self, shifts: Tensor) -> Tensor:
        """(..., well, 1, time): one where a well can be tied after (..., well) shifts, and zero elsewhere."""
        wells, count = self.usable.shape
        steps = (shifts / self.interval).round().long()
        samples = (torch.arange(self.pad, count - self.pad) - steps[..., None]) % count
        usable = self.usable[torch.arange(wells)[:, None], samples] & self.windows
        return usable[..., None, :].double()

    def scan(self, response: Tensor) -> Tensor:
        """Complex correlations of the synthetics with the seismic at each `scanned` shift: (shift, well, stack).

        For wavelets that are rotated by φ from `response`, the correlation is the real part of this times e^(−iφ).
        A wide search may move most of a log out of the window, where a short rest would match by chance. Such a well's
        correlations are scaled by the root of the share of its log that is left.
        """
        at_once = max(_SCAN_VALUES // self.reflections.coefficients.numel(), 1)
        rows = []
        lengths = []
        for shifts in self.scanned[:, None].split(at_once):
            mask = self.mask(shifts)
            observed = mask * self.observed
            in_phase = correlation(observed, mask * self.synthetic(response, shifts))
            in_quadrature = correlation(observed, mask * self.synthetic(response * 1j, shifts))
            rows.append(torch.complex(in_phase, in_quadrature))
            lengths.append(mask.sum(-1))
        length = torch.cat(lengths)
        share_left = length / length.amax(0).clamp(min=1)
        is_wide = self.time_errors[:, None] > CHECKSHOT_ERROR
        return torch.cat(rows) * torch.where(is_wide, share_left.sqrt(), 1)

    def best_shifts(self, correlations: Tensor) -> tuple[Tensor, Tensor]:
        """Each well's best score and its shift in seconds, from real (shift, well, stack) correlations.

        A score is the mean correlation over the stacks, less a Gaussian prior on the shift.
        """
        shifts = self.scanned[:, None]
        scores = correlations.mean(-1) - _SHIFT_PENALTY * (shifts / self.time_errors).square()
        is_searched = shifts.abs() < self.reaches + _SCAN_STEP / 2
        best_scores, best = scores.where(is_searched, -math.inf).max(0)
        return best_scores, self.scanned[best]


class Misfit:
    """How unlikely the seismic at some wells is, given their synthetics.

    Each trace has its own unknown noise level, so the logarithm of its residual energy counts, and a well that ties
    badly weighs little.

    Args:
        traces: The wells.
        shifts: (well,) seconds, which settle the samples that are compared.
        spectra: (stack, frequency) amplitudes of the wavelets, with a peak of one. The noise has about their colour.
    """

    def __init__(self, traces: WellTraces, shifts: Tensor, spectra: Tensor) -> None:
        self.traces = traces
        mask = traces.mask(shifts)
        faded = gaussian_filter1d(mask.numpy(), _TAPER_SECONDS / traces.interval, mode="constant")
        self.taper = mask * torch.from_numpy(faded) ** 2
        self.whitening = 1 / (spectra + _WATER_LEVEL)
        # Twice the bandwidth times the length of log, for each well and stack.
        self.effective_samples = 2 * spectra.sum(-1) * traces.frequencies[1] * self.taper.sum(-1) * traces.interval

    def __call__(self, synthetic: Tensor) -> Tensor:
        """(well,): minus twice the log-likelihood, up to a constant."""
        energy = self._whitened(self.traces.observed - synthetic).square().sum(-1)
        return (self.effective_samples * torch.log(energy + 1e-30)).sum(-1)

    def normal_equations(self, synthetic: Tensor, derivatives: Tensor) -> tuple[Tensor, Tensor]:
        """Gauss-Newton's (well, unknown, unknown) matrix and (well, unknown) right side, to add unknowns to a tie.

        `derivatives` are those of the synthetic, as (unknown, well, stack, time). The stacks share the errors of the
        logs and much of their noise, so together they count as one.
        """
        residual = self._whitened(self.traces.observed - synthetic)
        columns = self._whitened(derivatives)
        precision = self.effective_samples / (residual.square().sum(-1) + 1e-30) / residual.shape[1]
        matrix = torch.einsum("iwsf,jwsf,ws->wij", columns, columns, precision)
        right_side = torch.einsum("iwsf,wsf,ws->wi", columns, residual, precision)
        return matrix, right_side

    def _whitened(self, traces: Tensor) -> Tensor:
        """From (..., well, stack, time) to the real and imaginary parts of their tapered and whitened spectra."""
        fft_size = 2 * (len(self.traces.frequencies) - 1)
        spectra = torch.fft.rfft(self.taper * traces, fft_size) * self.whitening
        return torch.view_as_real(spectra).flatten(-2)
