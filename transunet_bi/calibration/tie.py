"""Well ties: each well's time shift, and each stack's wavelet, phase, polarity and gain.

An estimated wavelet has one phase at all frequencies and no delay, which is what makes a shift tell apart from
a rotation. A scan over phase and shifts finds the right cycle, and a joint fit of all wells then refines it.
Wells are tied to the denoised stacks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits
from torch import Tensor

from transunet_bi.calibration.wavelet_shape import SHAPE_SPREAD, amplitude, statistical_shape
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.physics.reflections import Reflections
from transunet_bi.physics.spectra import correlation
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.wells import Wellbore, all_three

MAX_SHIFT = 0.032
"""Seconds: the largest shift of a well that is searched."""

_SHIFTS = torch.linspace(-MAX_SHIFT, MAX_SHIFT, 65, dtype=torch.float64)
"""Seconds: the shifts that are scanned, 1 ms apart."""

_SHIFT_SPREAD = 0.015
"""Seconds: the expected size of a checkshot's error."""

_SHIFT_PENALTY = 0.03
"""The correlation that a shift of one `_SHIFT_SPREAD` must gain in the scan. It grows with the shift's square."""

_PHASE_SPREAD = math.radians(15)
"""The expected size of the phase differences between stacks."""

_SHIFT_STEP = 0.002
"""Seconds: the unit in which the joint fit moves a shift."""

_GAIN_STEP = 0.2
"""The unit in which the joint fit moves the logarithm of a gain."""

_FURTHEST_MOVE = 8.0
"""How many of its units the joint fit may move any unknown. A shift thus stays on the cycle that the scan found."""

_TAPER_SECONDS = 0.008
"""The standard deviation of the Gaussian that fades a tie out at the ends of its logs."""

_WATER_LEVEL = 0.25
"""The share of the wavelet's peak amplitude that is added to its spectrum, before residuals are whitened by it."""

_SCAN_VALUES = 2**17
"""Reflection coefficients times shifts that are scanned at once, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class StackTie:
    """What takes reflectivity to one recorded stack: the stack is `gain` times the synthetic with `wavelet`."""

    wavelet: Wavelet
    """It has a peak of one and, if estimated, a phase within ±90°."""
    gain: float
    """The amplitude in the file of a reflectivity of one. It is negative for reversed polarity."""


def tie_wells(
    wells: Sequence[Wellbore], stacks: ConditionedStacks, given: Sequence[Wavelet | None]
) -> tuple[tuple[StackTie, ...], list[float]]:
    """A tie for each stack, and the seconds to add to the times of each well.

    `given` has a wavelet or None for each stack. A given wavelet is only scaled.
    """
    interval = stacks.axis.interval
    by_stack = _denoised_at(wells, stacks).unbind(1)
    shapes = torch.stack([statistical_shape(traces, interval) for traces in by_stack])
    lowest_peak_hz = float(shapes[:, 0].exp().min())
    half_length = min(max(0.1, 2.5 / lowest_peak_hz), 0.3)  # seconds: two and a half periods, within reason
    longest = max([half_length, *(wavelet.half_length for wavelet in given if wavelet)])
    fit = _JointFit(_WellTraces(wells, stacks, longest), shapes, given)
    fit.refine()

    ties = []
    for response, gain, phase, wavelet in zip(fit.response(), fit.gains(), fit.phases(), given, strict=True):
        polarity = 1
        if not wavelet:  # A phase beyond ±90° is one within it, with the polarity reversed.
            polarity = (-1) ** round(float(phase) / math.pi)
            wavelet = Wavelet.from_spectrum(response * polarity, interval, half_length)
        peak = float(wavelet.samples.abs().max())
        ties.append(StackTie(wavelet.scaled(1 / peak), float(gain) * peak * polarity))
    return tuple(ties), fit.shifts().tolist()


def tie_shifts(wells: Sequence[Wellbore], stacks: ConditionedStacks, ties: Sequence[StackTie]) -> list[float]:
    """The seconds to add to the times of wells that have no say in the wavelets."""
    traces = _WellTraces(wells, stacks, max(tie.wavelet.half_length for tie in ties))
    response = torch.stack([tie.gain * tie.wavelet.spectrum(traces.frequencies) for tie in ties])
    _, shifts = _best_shifts(traces.scan(response).real)
    return shifts.tolist()


def seismic_at(well: Wellbore, stacks: ConditionedStacks) -> Tensor:
    """(stack, time): the stacks along a well's path, before denoising."""
    return well.along(stacks.grid, stacks.axis, lambda grid: stacks.read(grid)[0])


def _denoised_at(wells: Sequence[Wellbore], stacks: ConditionedStacks) -> Tensor:
    """(well, stack, time): the denoised stacks along each well, in which its shift and the phase are surest."""
    return torch.stack([well.along(stacks.grid, stacks.axis, stacks.read_denoised) for well in wells]).double()


def _best_shifts(correlations: Tensor) -> tuple[Tensor, Tensor]:
    """Each well's best score and its shift in seconds, from (shift, well, stack) correlations.

    A score is the mean correlation over the stacks, less a Gaussian prior on the shift.
    """
    penalty = _SHIFT_PENALTY * (_SHIFTS[:, None] / _SHIFT_SPREAD).square()
    scores, best = (correlations.mean(-1) - penalty).max(0)
    return scores, _SHIFTS[best]


class _WellTraces:
    """The seismic at some wells beside the reflectivity of their logs, ready for synthetics at any shift.

    The logs are taken beyond the window, as far as a shifted wavelet of `half_length` seconds reaches.
    """

    def __init__(self, wells: Sequence[Wellbore], stacks: ConditionedStacks, half_length: float) -> None:
        self.interval = stacks.axis.interval
        self.pad = math.ceil((half_length + MAX_SHIFT) / self.interval)
        self.observed = _denoised_at(wells, stacks)
        logs = []
        usable = []
        for well in wells:
            ln_elastic, measured = well.sample(stacks.axis.padded(self.pad))
            logs.append(ln_elastic)
            has_vp, has_vs, has_density = measured
            # Where rock trends have filled the gaps of a well, Vp and one other log will do.
            usable.append(all_three(measured) if well.filled is None else has_vp & (has_vs | has_density))
        self.usable = torch.from_numpy(np.array(usable))
        self.reflections = Reflections.of(torch.stack(logs), stacks.angles, self.interval)
        self.frequencies = self.reflections.frequencies(half_length + MAX_SHIFT)

    def synthetic(self, response: Tensor, shifts: Tensor) -> Tensor:
        """(..., well, stack, time), from the (stack, frequency) spectra of wavelets and (..., well) shifts."""
        delay = torch.exp(-2j * math.pi * shifts[..., None, None] * self.frequencies)
        return self.reflections.stacks(response * delay)[..., self.pad : -self.pad]

    def mask(self, shifts: Tensor) -> Tensor:
        """(..., well, 1, time): one where the logs can be used after (..., well) shifts, and zero elsewhere."""
        wells, count = self.usable.shape
        steps = (shifts / self.interval).round().long()
        samples = (torch.arange(self.pad, count - self.pad) - steps[..., None]) % count
        return self.usable[torch.arange(wells)[:, None], samples][..., None, :].double()

    def scan(self, response: Tensor) -> Tensor:
        """Complex correlations of the synthetics with the seismic at each of `_SHIFTS`: (shift, well, stack).

        For wavelets that are rotated by φ from `response`, the correlation is the real part of this times e^(−iφ).
        """
        at_once = max(_SCAN_VALUES // self.reflections.coefficients.numel(), 1)
        rows = []
        for shifts in _SHIFTS[:, None].split(at_once):
            mask = self.mask(shifts)
            observed = mask * self.observed
            in_phase = correlation(observed, mask * self.synthetic(response, shifts))
            in_quadrature = correlation(observed, mask * self.synthetic(response * 1j, shifts))
            rows.append(torch.complex(in_phase, in_quadrature))
        return torch.cat(rows)


class _JointFit:
    """Maximum a posteriori wavelets, gains and shifts, for all wells and stacks together.

    Each unknown is held as a move from its start, in a unit of its own, so that the optimiser sees like scales.
    `shapes` are the (stack, parameter) starting spectra, as `wavelet_shape.amplitude` takes them.
    """

    def __init__(self, traces: _WellTraces, shapes: Tensor, given: Sequence[Wavelet | None]) -> None:
        frequencies = traces.frequencies
        self.traces = traces
        self.is_estimated = torch.tensor([wavelet is None for wavelet in given])
        self.given = torch.stack([wavelet.spectrum(frequencies) if wavelet else 0j * frequencies for wavelet in given])
        self.shape_moves = torch.zeros_like(shapes)
        self.phase_moves = torch.zeros(len(given), dtype=torch.float64)
        self.gain_moves = torch.zeros(len(given), dtype=torch.float64)
        self.shift_moves = torch.zeros(len(traces.observed), dtype=torch.float64)

        self.start_shapes = shapes
        self.start_phases = torch.zeros_like(self.phase_moves)  # The scan rotates zero-phase wavelets.
        self.start_phases, self.start_shifts = self._scan()
        mask = traces.mask(self.start_shifts)
        faded = gaussian_filter1d(mask.numpy(), _TAPER_SECONDS / traces.interval, mode="constant")
        self.taper = mask * torch.from_numpy(faded) ** 2
        synthetic = self.taper * traces.synthetic(self.response(), self.start_shifts)
        self.start_gains = (synthetic * self.taper * traces.observed).sum((0, 2)) / synthetic.square().sum((0, 2))

        spectra = amplitude(shapes, frequencies)
        self.whitening = 1 / (spectra + _WATER_LEVEL)
        # Twice the bandwidth times the length of log, for each well and stack.
        self.effective_samples = 2 * spectra.sum(-1) * frequencies[1] * self.taper.sum(-1) * traces.interval

    def phases(self) -> Tensor:
        """(stack,), in radians."""
        return self.start_phases + _PHASE_SPREAD * self.phase_moves

    def gains(self) -> Tensor:
        """(stack,): the factor from the synthetic with `response` to the recorded stack."""
        return self.start_gains * torch.exp(_GAIN_STEP * self.gain_moves)

    def shifts(self) -> Tensor:
        """(well,), in seconds."""
        return self.start_shifts + _SHIFT_STEP * self.shift_moves

    def response(self) -> Tensor:
        """(stack, frequency): the complex spectra of the wavelets, estimated or given."""
        spectra = amplitude(self.start_shapes + SHAPE_SPREAD * self.shape_moves, self.traces.frequencies)
        estimated = spectra * torch.exp(1j * self.phases())[:, None]
        return torch.where(self.is_estimated[:, None], estimated, self.given)

    def _scan(self) -> tuple[Tensor, Tensor]:
        """The (stack,) phases and (well,) shifts that tie best, by a grid search in steps of 10° and 1 ms.

        All stacks share one phase, but for the half turns of `_polarity_flips`. A given wavelet can only be reversed.
        """
        flips = self._polarity_flips()
        correlations = self.traces.scan(self.response())
        log_lengths = self.traces.mask(torch.zeros_like(self.shift_moves)).sum((1, 2))
        candidates = []
        for phase in torch.arange(0, 360, 10.0).deg2rad():
            nearest_half_turn = math.pi * (phase / math.pi).round()
            phases = flips + torch.where(self.is_estimated, phase, nearest_half_turn)
            scores, shifts = _best_shifts((correlations * torch.exp(-1j * phases)).real)
            candidates.append((float(log_lengths @ scores), phases, shifts))
        _, phases, shifts = max(candidates, key=lambda candidate: candidate[0])
        return phases, shifts

    def _polarity_flips(self) -> Tensor:
        """(stack,) radians: half a turn more for each stack that opposes the one before, unless their wavelets do."""
        observed = self.traces.observed
        response = self.response()
        stacks_agree = correlation(observed[:, 1:], observed[:, :-1]).mean(0)
        wavelets_agree = (response[1:] * response[:-1].conj()).real.sum(-1).sign()
        is_flipped = stacks_agree * wavelets_agree < 0
        return math.pi * torch.cat([torch.zeros(1), is_flipped.cumsum(0)]).double()

    @torch.enable_grad()
    def refine(self) -> None:
        """Set the moves that minimise the cost, by L-BFGS-B with gradients from torch."""
        moves = [self.shape_moves, self.phase_moves, self.gain_moves, self.shift_moves]
        sizes = [move.numel() for move in moves]

        def set_moves(values: np.ndarray) -> None:
            for move, part in zip(moves, torch.from_numpy(values).split(sizes), strict=True):
                move.detach().copy_(part.view_as(move))

        def cost_and_gradient(values: np.ndarray) -> tuple[float, np.ndarray]:
            set_moves(values)
            cost = self._cost()
            gradients = torch.autograd.grad(cost, moves)
            return cost.item(), torch.cat([gradient.flatten() for gradient in gradients]).numpy()

        for move in moves:
            move.requires_grad_(True)
        start = np.zeros(sum(sizes))
        bounds = [(-_FURTHEST_MOVE, _FURTHEST_MOVE)] * len(start)
        options = {"maxiter": 80, "maxcor": 30}
        with threadpool_limits(1, "blas"):  # scipy's threads spin between steps, and starve torch's
            found = minimize(cost_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        set_moves(found.x)
        for move in moves:
            move.requires_grad_(False)

    def _cost(self) -> Tensor:
        """Minus the log posterior.

        Each trace has its own unknown noise level, so the logarithm of its residual energy counts, and a well that
        ties badly weighs little.
        """
        synthetic = self.traces.synthetic(self.gains()[:, None] * self.response(), self.shifts())
        fft_size = 2 * (len(self.traces.frequencies) - 1)
        residual = torch.fft.rfft(self.taper * (self.traces.observed - synthetic), fft_size) * self.whitening
        energy = torch.view_as_real(residual).square().sum((-2, -1))
        misfit = (self.effective_samples * torch.log(energy + 1e-30)).sum()
        wavelet_prior = self.shape_moves.square().sum() + (self.phase_moves - self.phase_moves.mean()).square().sum()
        shift_prior = (self.shifts() / _SHIFT_SPREAD).square().sum()
        return (misfit + wavelet_prior + shift_prior) / 2
