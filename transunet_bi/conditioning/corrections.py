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

_LATERAL_TRACES, _WINDOW = 4.0, 0.05
"""The Gaussians, in traces and in seconds, over which moveout, gain and spectra are measured."""
_DAMPING = 0.1
"""Pulls the moveout toward zero where reflections have under this share of their usual energy."""
_HIGHEST_Q, _LARGEST_LN_GAIN = 1000, 1.5


class Correction:
    key: ClassVar[str]
    """Its name in the survey file."""

    @property
    def size(self) -> str:
        """What it does, in words and figures."""
        raise NotImplementedError

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        """To (inline, crossline, stack, time)."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Moveout(Correction):
    """Trim statics that follow residual moveout: a delay of τ(place, time)·tan²θ against the nearest stack."""

    key = "moveout"
    nodes: Grid
    knots: TimeAxis
    delay: Tensor
    """τ in seconds: (inline, crossline, knot)."""
    reach: Tensor
    """tan²θ of each stack, less the nearest's."""
    rms: float

    @classmethod
    def measure(cls, lattice: Lattice, angles: Sequence[tuple[float, float]]) -> "Moveout":
        """From the phase of the product of each stack's analytic trace with that of the next nearer."""
        reach = tan_squared(angles)
        axis, order = lattice.axis, reach.argsort(stable=True)
        knots, windows = gaussian_windows(axis, _WINDOW)
        steps, delay = reach[order].diff()[:, None], torch.zeros(*lattice.live.shape, knots.count)
        found = cls(lattice.nodes, knots, delay, reach - reach.min(), 0.0)
        traces = lattice.traces / lattice.traces.square().mean((0, 2), keepdim=True).sqrt()
        traces = traces * (traces * traces[:, order[:1]]).sum((0, 2), keepdim=True).sign()
        for _ in range(2):
            signal = analytic(found._undone(traces, delay[lattice.live], axis))[:, order]
            cross = lattice.smoothed(signal[:, 1:] * signal[:, :-1].conj() @ windows.to(signal), _LATERAL_TRACES)
            frequency = (signal[..., 1:] * signal[..., :-1].conj()).sum((0, 2)).angle() / axis.interval
            slope = steps * (frequency[1:] + frequency[:-1])[:, None] / 2
            weight = cross.real.clamp(min=0)
            damping = _DAMPING * (weight * slope**2).sum(-2)[lattice.live].median()
            delay = delay - ((weight * slope * cross.angle()).sum(-2) + damping * delay) / (
                (weight * slope**2).sum(-2) + damping + 1e-20
            )
        return cls(
            lattice.nodes,
            knots,
            delay,
            found.reach,
            float(delay[lattice.live].square().mean().sqrt() * found.reach.max()),
        )

    @classmethod
    def agreement(cls, lattice: Lattice, angles: Sequence[tuple[float, float]]) -> float:
        """The correlation of the moveout between the two nearest stacks with that between the two furthest.

        Real moveout is in both. What noise or AVO makes look like it is not. With under three stacks it is zero.
        """
        order = tan_squared(angles).argsort(stable=True).tolist()
        if len(order) < 3:
            return 0.0
        delays = []
        for pair in (order[:2], order[-2:]):
            found = cls.measure(replace(lattice, traces=lattice.traces[:, pair]), [angles[n] for n in pair])
            delay = found.delay[lattice.live].flatten()
            delays.append(delay - delay.mean())
        return float(correlation(*delays))

    @property
    def size(self) -> str:
        return f"{1000 * self.rms:.1f} ms RMS in the furthest stack"

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return self._undone(traces, lateral_interpolation(self.delay, self.nodes, grid), axis)

    def _undone(self, traces: Tensor, delay: Tensor, axis: TimeAxis) -> Tensor:
        delay = interpolate(delay, torch.from_numpy((axis.times - self.knots.start) / self.knots.interval))
        return warp(traces, delay[..., None, :] * self.reach[:, None] / axis.interval)


@dataclass(frozen=True, eq=False)
class Gain(Correction):
    """Lateral amplitude balancing."""

    key = "gain"
    nodes: Grid
    ln_gain: Tensor
    """(inline, crossline, stack)."""
    reading: str

    @property
    def size(self) -> str:
        return self.reading

    @classmethod
    def candidates(cls, lattice: Lattice) -> list["Gain"]:
        """Rock changes the amplitude of reflections too, so only its change from stack to stack may be gain."""
        signal = lattice.traces.square().mean(-1).clamp(min=1e-30).log() / 2
        signal = signal - signal.mean(0)
        readings = {"the RMS amplitude": signal, "the stacks against each other": signal - signal.mean(1, keepdim=True)}
        found = []
        for name, reading in readings.items():
            gain = lattice.smoothed(reading, _LATERAL_TRACES).clamp(-_LARGEST_LN_GAIN, _LARGEST_LN_GAIN)
            found.append(cls(lattice.nodes, gain, f"{float(gain[lattice.live].std()):.0%} RMS, from {name}"))
        return found

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return traces * lateral_interpolation(-self.ln_gain, self.nodes, grid).exp()[..., None]


@dataclass(frozen=True, eq=False)
class Bandwidth(Correction):
    """Amplitude-only inverse Q filtering about the middle of the window, which keeps the RMS amplitude."""

    key = "bandwidth"
    q: float
    matrix: Tensor

    @classmethod
    def candidates(cls, lattice: Lattice, window: TimeAxis) -> list["Bandwidth"]:
        """Q from the fall of the centroid frequency with time, and twice that, since rocks move the centroid too."""
        axis, (knots, windows) = lattice.axis, gaussian_windows(lattice.axis, _WINDOW)
        traces = lattice.traces[:: len(lattice.traces) // 256 + 1].flatten(0, 1)
        power = torch.stack([torch.fft.rfft(traces * taper).abs().square().mean(0) for taper in windows.T])
        frequencies = torch.fft.rfftfreq(axis.count, axis.interval)
        power = (power - 0.02 * power.amax(1, keepdim=True)).clamp(min=0)
        power = power / power.sum(1, keepdim=True).clamp(min=1e-30)
        centroid = power @ frequencies
        variance = float((power @ frequencies**2 - centroid**2).mean())
        loss = -np.polyfit(knots.times, centroid.numpy(), 1)[0] / (2 * math.pi * variance + 1e-20)
        if not loss > 1 / _HIGHEST_Q:
            return []
        highest = float(frequencies[power.mean(0) > 0].max())
        own = cosine_frequencies(window.count, window.interval).float()
        since = torch.from_numpy(window.times - window.times.mean()).float()
        shape = interpolate(power.mean(0)[None], own / frequencies[1])[0] * (own <= highest)
        found = []
        for q in (1 / loss, 2 / loss):
            gain = torch.exp(
                (math.pi / q * (own.clamp(max=highest) - centroid.mean())[:, None] * since).clamp(
                    -_LARGEST_LN_GAIN, _LARGEST_LN_GAIN
                )
            )
            gain = gain * (shape @ gain**-2 / shape.sum()).sqrt()
            basis = cosine_basis(window.count, torch.float32)
            found.append(cls(q, basis.T @ (basis * gain)))
        return found

    @property
    def size(self) -> str:
        return f"Q of {self.q:.0f}"

    def apply(self, traces: Tensor, live: Tensor, grid: Grid, axis: TimeAxis) -> Tensor:
        return traces @ self.matrix
