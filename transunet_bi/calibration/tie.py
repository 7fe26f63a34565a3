"""Well ties: each well's time shift, and each stack's wavelet, phase, polarity and gain.

An estimated wavelet has one phase at all frequencies and no delay, which is what makes a shift tell apart from
a rotation. A scan over phase and shifts finds the right cycle, and a joint fit of all wells then refines it.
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
_SHIFTS = torch.linspace(-MAX_SHIFT, MAX_SHIFT, 65, dtype=torch.float64)
_SCAN_VALUES, _FURTHEST_MOVE = 2**17, 8.0
_SHIFT_SPREAD = 0.015
_PHASE_SPREAD = math.radians(15)
"""The expected size of a checkshot's error, and of the phase differences between stacks."""


@dataclass(frozen=True, eq=False)
class StackTie:
    wavelet: Wavelet
    """With a peak of one and, if estimated, a phase within ±90°. The recorded stack is `gain` times its synthetic."""
    gain: float
    """Negative for reversed polarity."""


class _WellTraces:
    """The seismic at some wells beside the reflectivity of their logs, ready for synthetics at any shift."""

    def __init__(self, wells: Sequence[Wellbore], stacks: ConditionedStacks, half_length: float) -> None:
        self.interval = stacks.axis.interval
        self.pad = math.ceil((half_length + MAX_SHIFT) / self.interval)
        axis = stacks.axis.padded(self.pad)
        ln_elastic, measured = zip(*(well.sample(axis) for well in wells), strict=True)
        self.observed = _observed(wells, stacks)
        self.reflections = Reflections.of(torch.stack(ln_elastic), stacks.angles, self.interval)
        complete = [
            all_three(row) if well.filled is None else row[0] & (row[1] | row[2])
            for well, row in zip(wells, measured, strict=True)
        ]
        self.complete = torch.from_numpy(np.array(complete))
        self.frequencies = self.reflections.frequencies(half_length + MAX_SHIFT)

    def synthetic(self, response: Tensor, shifts: Tensor) -> Tensor:
        """(..., well, stack, time), from a (stack, frequency) response and (..., well) shifts."""
        delay = torch.exp(-2j * math.pi * shifts[..., None, None] * self.frequencies)
        return self.reflections.stacks(response * delay)[..., self.pad : -self.pad]

    def mask(self, shifts: Tensor) -> Tensor:
        """(..., well, 1, time): where the shifted logs are complete."""
        count, steps = self.complete.shape[-1], (shifts / self.interval).round().long()
        places = (torch.arange(self.pad, count - self.pad) - steps[..., None]) % count
        return self.complete[torch.arange(len(self.complete))[:, None], places][..., None, :].double()

    def scan(self, response: Tensor) -> Tensor:
        """Correlations (shift, well, stack). For a wavelet rotated by φ, take the real part of this times e^(−iφ)."""
        rows = []
        for shifts in _SHIFTS.split(max(_SCAN_VALUES // self.reflections.coefficients.numel(), 1)):
            mask = self.mask(shifts[:, None])
            synthetics = (mask * self.synthetic(response * turn, shifts[:, None]) for turn in (1, 1j))
            rows.append(torch.complex(*(correlation(mask * self.observed, x) for x in synthetics)))
        return torch.cat(rows)


def seismic_at(well: Wellbore, stacks: ConditionedStacks) -> Tensor:
    """(stack, time): the stacks along a well's path, before denoising."""
    return well.along(stacks.grid, stacks.axis, lambda grid: stacks.read(grid)[0])


def _observed(wells: Sequence[Wellbore], stacks: ConditionedStacks) -> Tensor:
    """(well, stack, time): the denoised stacks along each well, in which its shift and the phase are surest."""
    return torch.stack([well.along(stacks.grid, stacks.axis, stacks.read_denoised) for well in wells]).double()


def _best_shifts(correlations: Tensor) -> tuple[Tensor, Tensor]:
    """Each well's score and shift, from (shift, well, stack) correlations. Shifts have a Gaussian prior."""
    score, index = (correlations.mean(-1) - 0.03 * (_SHIFTS[:, None] / _SHIFT_SPREAD).square()).max(0)
    return score, _SHIFTS[index]


def tie_wells(
    wells: Sequence[Wellbore], stacks: ConditionedStacks, given: Sequence[Wavelet | None]
) -> tuple[tuple[StackTie, ...], list[float]]:
    """A tie for each stack, and the time to add to each well. A `given` wavelet is only scaled."""
    interval, observed = stacks.axis.interval, _observed(wells, stacks)
    shapes = torch.stack([statistical_shape(traces, interval) for traces in observed.unbind(1)])
    half_length = min(max(0.1, 2.5 / float(shapes[:, 0].exp().min())), 0.3)
    traces = _WellTraces(wells, stacks, max([half_length, *(w.half_length for w in given if w)]))
    fit = _JointFit(traces, shapes, given)
    fit.refine()
    ties = []
    for response, gain, phase, wavelet in zip(fit.response(), fit.gains(), fit.phases(), given, strict=True):
        half_turns = 0 if wavelet else round(float(phase) / math.pi)
        found = wavelet or Wavelet.from_spectrum(response * (-1) ** half_turns, interval, half_length)
        peak = float(found.samples.abs().max())
        ties.append(StackTie(found.scaled(1 / peak), float(gain) * peak * (-1) ** half_turns))
    return tuple(ties), fit.shifts().tolist()


def tie_shifts(wells: Sequence[Wellbore], stacks: ConditionedStacks, ties: Sequence[StackTie]) -> list[float]:
    """The shifts of wells that have no say in the wavelets."""
    traces = _WellTraces(wells, stacks, max(tie.wavelet.half_length for tie in ties))
    response = torch.stack([tie.gain * tie.wavelet.spectrum(traces.frequencies) for tie in ties])
    return _best_shifts(traces.scan(response).real)[1].tolist()


class _JointFit:
    """Maximum a posteriori wavelets and shifts. Each unknown is held as a move from its start, in its own spread."""

    def __init__(self, traces: _WellTraces, shapes: Tensor, given: Sequence[Wavelet | None]) -> None:
        self.traces, self.start_shapes = traces, shapes
        frequencies = traces.frequencies
        self.free = torch.tensor([wavelet is None for wavelet in given])
        self.given = torch.stack([w.spectrum(frequencies) if w else 0j * frequencies for w in given])
        self.shape_moves = torch.zeros_like(shapes)
        self.phase_moves, self.gain_moves = (torch.zeros(len(given), dtype=torch.float64) for _ in range(2))
        self.shift_moves = torch.zeros(len(traces.observed), dtype=torch.float64)
        self.start_phases = torch.zeros_like(self.phase_moves)
        self.start_phases, self.start_shifts = self._scan()
        mask = traces.mask(self.start_shifts)
        self.taper = (
            mask * torch.from_numpy(gaussian_filter1d(mask.numpy(), 0.008 / traces.interval, mode="constant")) ** 2
        )
        synthetic = self.taper * traces.synthetic(self.response(), self.start_shifts)
        self.start_gains = (synthetic * self.taper * traces.observed).sum((0, 2)) / synthetic.square().sum((0, 2))
        band = amplitude(shapes, frequencies)
        self.whitening = 1 / (band + 0.25)
        self.independent_samples = 2 * band.sum(-1) * frequencies[1] * self.taper.sum(-1) * traces.interval

    def _scan(self) -> tuple[Tensor, Tensor]:
        """One phase for all stacks, but for a stack whose polarity is opposite to its neighbour's."""
        observed, response = self.traces.observed, self.response()
        agreement = correlation(observed[:, 1:], observed[:, :-1]).mean(0)
        agreement = agreement * (response[1:] * response[:-1].conj()).real.sum(-1).sign()
        flips = math.pi * torch.cat([torch.zeros(1), (agreement < 0).cumsum(0)]).double()
        correlations, weights = self.traces.scan(response), self.traces.mask(0 * self.shift_moves).sum((1, 2))
        candidates = []
        for phase in torch.arange(0, 360, 10.0).deg2rad():
            phases = flips + torch.where(self.free, phase, math.pi * (phase / math.pi).round())
            scores, shifts = _best_shifts((correlations * torch.exp(-1j * phases)).real)
            candidates.append((float(weights @ scores), phases, shifts))
        return max(candidates, key=lambda candidate: candidate[0])[1:]

    def phases(self) -> Tensor:
        return self.start_phases + _PHASE_SPREAD * self.phase_moves

    def gains(self) -> Tensor:
        return self.start_gains * torch.exp(0.2 * self.gain_moves)

    def shifts(self) -> Tensor:
        return self.start_shifts + 0.002 * self.shift_moves

    def response(self) -> Tensor:
        spectra = amplitude(self.start_shapes + SHAPE_SPREAD * self.shape_moves, self.traces.frequencies)
        return torch.where(self.free[:, None], spectra * torch.exp(1j * self.phases())[:, None], self.given)

    @torch.enable_grad()
    def refine(self) -> None:
        moves = [self.shape_moves, self.phase_moves, self.gain_moves, self.shift_moves]

        def place(values: np.ndarray) -> None:
            for move, part in zip(moves, torch.from_numpy(values).split([m.numel() for m in moves]), strict=True):
                move.detach().copy_(part.view_as(move))

        def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
            place(values)
            value = self._cost()
            return value.item(), torch.cat([g.flatten() for g in torch.autograd.grad(value, moves)]).numpy()

        start = np.zeros(sum(move.requires_grad_().numel() for move in moves))
        bounds = [(-_FURTHEST_MOVE, _FURTHEST_MOVE)] * len(start)
        options = {"maxiter": 80, "maxcor": 30}
        with threadpool_limits(1, "blas"):  # scipy's threads spin between steps, and starve torch's
            place(minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
        for move in moves:
            move.requires_grad_(False)

    def _cost(self) -> Tensor:
        """Each trace has its own unknown noise level, so a well that ties badly weighs little."""
        synthetic = self.traces.synthetic(self.gains()[:, None] * self.response(), self.shifts())
        size = 2 * (len(self.traces.frequencies) - 1)
        residual = torch.fft.rfft(self.taper * (self.traces.observed - synthetic), size) * self.whitening
        energy = torch.view_as_real(residual).square().sum((-2, -1))
        misfit = (self.independent_samples * torch.log(energy + 1e-30)).sum()
        prior = self.shape_moves.square().sum() + (self.phase_moves - self.phase_moves.mean()).square().sum()
        return (misfit + prior + (self.shifts() / _SHIFT_SPREAD).square().sum()) / 2
