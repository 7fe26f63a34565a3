"""Corrections to the stacks that change with time and place. Each is measured from the stacks alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from transunet_bi.conditioning.lattice import Lattice
from transunet_bi.physics.angles import tan_squared
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import cosine_basis, cosine_frequencies, interpolate, warp
from transunet_bi.physics.spectra import analytic, correlation, gaussian_windows
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.velocities import lateral_interpolation

_LATERAL_TRACES = 4.0
"""The standard deviation, in traces, of the Gaussian over which moveout and gain are measured."""

_WINDOW = 0.05
"""Seconds: the width of the Gaussian windows in which moveout and spectra are measured."""

_DAMPING = 0.1
"""Pulls the moveout toward zero where reflections have under this share of their usual energy."""

_MOVEOUT_ITERATIONS = 2
"""Gauss-Newton steps. Each measures what moveout the steps before it have left."""

_HIGHEST_Q = 1000
"""Attenuation that is weaker than this quality factor's is not worth correcting."""

_LARGEST_LN_GAIN = 1.5
"""No correction changes an amplitude by more than e to this power, which is 4.5 times."""

_SPECTRUM_TRACES = 256
"""About this many lattice nodes give the spectra from which Q is measured."""

_NOISE_FLOOR = 0.02
"""The share of a spectrum's peak power that is taken for noise."""


class Correction:
    """A change to the stacks that is measured once, and applied to each block as it is read."""

    key: ClassVar[str]
    """Its name in the survey file."""

    @property
    def size(self) -> str:
        """What it does, in words and figures."""
        raise NotImplementedError

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        """The corrected (inline, crossline, stack, time) traces, which lie on `grid` and `axis`."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Moveout(Correction):
    """Trim statics that follow residual moveout: a delay of τ(place, time)·tan²θ against the nearest stack."""

    key = "moveout"
    nodes: Grid
    """The places at which τ is measured."""
    knots: TimeAxis
    """The times at which τ is measured."""
    delay: Tensor
    """τ in seconds: (inline, crossline, knot)."""
    relative_tan_squared: Tensor
    """(stack,): tan²θ of each stack, less that of the nearest."""
    rms: float
    """The RMS delay of the furthest stack, in seconds."""

    @classmethod
    def measure(cls, lattice: Lattice, angles: Sequence[tuple[float, float]]) -> "Moveout":
        """τ by damped least squares, from the instantaneous phase difference of each stack from the next nearer."""
        tangents = tan_squared(angles)
        by_angle = tangents.argsort(stable=True)
        tangent_steps = tangents[by_angle].diff()[:, None]
        axis = lattice.axis
        knots, windows = gaussian_windows(axis, _WINDOW)
        delay = torch.zeros(*lattice.live.shape, knots.count)
        moveout = cls(lattice.nodes, knots, delay, tangents - tangents.min(), rms=0.0)

        balanced = lattice.traces / lattice.traces.square().mean((0, 2), keepdim=True).sqrt()
        polarity = (balanced * balanced[:, by_angle[:1]]).sum((0, 2), keepdim=True).sign()
        traces = balanced * polarity
        for _ in range(_MOVEOUT_ITERATIONS):
            signal = analytic(moveout._undone(traces, delay[lattice.live], axis))[:, by_angle]
            products = signal[:, 1:] * signal[:, :-1].conj()
            cross = lattice.smoothed(products @ windows.to(signal), _LATERAL_TRACES)
            angular_frequency = (signal[..., 1:] * signal[..., :-1].conj()).sum((0, 2)).angle() / axis.interval
            phase_per_delay = tangent_steps * (angular_frequency[1:] + angular_frequency[:-1])[:, None] / 2
            weight = cross.real.clamp(min=0)
            curvature = (weight * phase_per_delay**2).sum(-2)
            damping = _DAMPING * curvature[lattice.live].median()
            gradient = (weight * phase_per_delay * cross.angle()).sum(-2) + damping * delay
            delay = delay - gradient / (curvature + damping + 1e-20)
        rms = delay[lattice.live].square().mean().sqrt() * moveout.relative_tan_squared.max()
        return replace(moveout, delay=delay, rms=float(rms))

    @classmethod
    def agreement(cls, lattice: Lattice, angles: Sequence[tuple[float, float]]) -> float:
        """The correlation of the moveout between the two nearest stacks with that between the two furthest.

        Real moveout is in both. What noise or AVO makes look like it is not. With under three stacks it is zero.
        """
        by_angle = tan_squared(angles).argsort(stable=True).tolist()
        if len(by_angle) < 3:
            return 0.0
        delays = []
        for pair in (by_angle[:2], by_angle[-2:]):
            two_stacks = replace(lattice, traces=lattice.traces[:, pair])
            moveout = cls.measure(two_stacks, [angles[stack] for stack in pair])
            delay = moveout.delay[lattice.live].flatten()
            delays.append(delay - delay.mean())
        return float(correlation(*delays))

    @property
    def size(self) -> str:
        return f"{1000 * self.rms:.1f} ms RMS in the furthest stack"

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return self._undone(traces, lateral_interpolation(self.delay, self.nodes, grid), axis)

    def _undone(self, traces: Tensor, delay: Tensor, axis: TimeAxis) -> Tensor:
        """(..., stack, time) traces without the moveout of a (..., knot) τ in seconds."""
        knot_positions = torch.from_numpy((axis.times - self.knots.start) / self.knots.interval)
        at_samples = interpolate(delay, knot_positions)
        return warp(traces, at_samples[..., None, :] * self.relative_tan_squared[:, None] / axis.interval)


@dataclass(frozen=True, eq=False)
class Gain(Correction):
    """Lateral amplitude balancing: each stack is divided by its smoothed RMS amplitude."""

    key = "gain"
    nodes: Grid
    """The places at which the gain is measured."""
    ln_gain: Tensor
    """(inline, crossline, stack): the logarithm of the gain that is taken out."""
    description: str

    @property
    def size(self) -> str:
        return self.description

    @classmethod
    def candidates(cls, lattice: Lattice) -> list["Gain"]:
        """All of the change in RMS amplitude, and only its change from stack to stack, since rocks change it too."""
        ln_rms = lattice.traces.square().mean(-1).clamp(min=1e-30).log() / 2
        ln_rms = ln_rms - ln_rms.mean(0)
        sources = {"the RMS amplitude": ln_rms, "the stacks against each other": ln_rms - ln_rms.mean(1, keepdim=True)}
        gains = []
        for source, measured in sources.items():
            ln_gain = lattice.smoothed(measured, _LATERAL_TRACES).clamp(-_LARGEST_LN_GAIN, _LARGEST_LN_GAIN)
            spread = float(ln_gain[lattice.live].std())
            gains.append(cls(lattice.nodes, ln_gain, f"{spread:.0%} RMS, from {source}"))
        return gains

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return traces * lateral_interpolation(-self.ln_gain, self.nodes, grid).exp()[..., None]


@dataclass(frozen=True, eq=False)
class Bandwidth(Correction):
    """Amplitude-only inverse Q filtering about the middle of the window, which keeps the RMS amplitude."""

    key = "bandwidth"
    q: float
    """The quality factor that it undoes."""
    matrix: Tensor
    """(time, time): the time-varying filter."""

    @classmethod
    def candidates(cls, lattice: Lattice, window: TimeAxis) -> list["Bandwidth"]:
        """Q by the centroid frequency shift (Quan and Harris 1997), and twice that, since rocks move the centroid too.

        The filters are for traces on `window`. There are none where the centroid hardly falls with time.
        """
        times, frequencies, power = _windowed_spectra(lattice)
        centroid = power @ frequencies
        variance = float((power @ frequencies**2 - centroid**2).mean())
        hz_per_second = np.polyfit(times, centroid.numpy(), 1)[0]
        inverse_q = -hz_per_second / (2 * math.pi * variance + 1e-20)
        if not inverse_q > 1 / _HIGHEST_Q:
            return []

        mean_power = power.mean(0)
        highest_hz = float(frequencies[mean_power > 0].max())
        basis = cosine_basis(window.count, torch.float32)
        basis_hz = cosine_frequencies(window.count, window.interval).float()
        basis_power = interpolate(mean_power[None], basis_hz / frequencies[1])[0] * (basis_hz <= highest_hz)
        above_centroid_hz = basis_hz.clamp(max=highest_hz) - centroid.mean()
        from_the_middle = torch.from_numpy(window.times - window.times.mean()).float()
        filters = []
        for q in (1 / inverse_q, 2 / inverse_q):
            ln_gain = (math.pi / q * above_centroid_hz)[:, None] * from_the_middle
            gain = ln_gain.clamp(-_LARGEST_LN_GAIN, _LARGEST_LN_GAIN).exp()
            attenuated_rms = (basis_power @ gain**-2 / basis_power.sum()).sqrt()
            filters.append(cls(q, basis.T @ (basis * (gain * attenuated_rms))))
        return filters

    @property
    def size(self) -> str:
        return f"Q of {self.q:.0f}"

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return traces @ self.matrix


def _windowed_spectra(lattice: Lattice) -> tuple[np.ndarray, Tensor, Tensor]:
    """The times (s) of Gaussian windows, frequencies (Hz), and (window, frequency) power spectra that sum to one."""
    knots, windows = gaussian_windows(lattice.axis, _WINDOW)
    traces = lattice.traces[:: len(lattice.traces) // _SPECTRUM_TRACES + 1].flatten(0, 1)
    power = torch.stack([torch.fft.rfft(traces * window).abs().square().mean(0) for window in windows.T])
    power = (power - _NOISE_FLOOR * power.amax(1, keepdim=True)).clamp(min=0)
    frequencies = torch.fft.rfftfreq(lattice.axis.count, lattice.axis.interval)
    return knots.times, frequencies, power / power.sum(1, keepdim=True).clamp(min=1e-30)
