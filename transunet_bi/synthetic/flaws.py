"""What processing leaves in field stacks, and a convolution model lacks."""

import math

import torch
from torch import Tensor

from transunet_bi.physics.angles import tan_squared
from transunet_bi.physics.filters import cosine_basis, cosine_frequencies, warp
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.synthetic.acquisition import Flaws

WAVES = 48
"""How many plane waves are summed into each random field."""

MOVEOUT_FIELD = 0
"""The number of the random field of residual moveout."""

NOISE_FIELD = 1
"""The number of the random field of coherent noise."""

GAIN_FIELD = 2
"""The number of the random field of the gain that all stacks share. Each stack's own field follows it."""

MOVEOUT_DURATION = 0.1
"""Seconds of two-way time over which residual moveout changes."""

NOISE_BANDWIDTH = 0.35
"""The standard deviation of the ln of the coherent noise's frequencies, about the wavelet's peak."""

NOISE_MOVEOUT = 0.01
"""Seconds by which the coherent noise is later in the furthest stack than at zero offset."""


class FlawedRecording:
    """Adds flaws to stacks. Each is a function of place and time, so blocks may be recorded in any order."""

    def __init__(self, flaws: Flaws, forward: ForwardModel, count: int, generator: torch.Generator) -> None:
        """For traces of `count` samples."""
        self.flaws = flaws
        self.forward = forward
        self.times = forward.interval * torch.arange(count).double()
        self.samples_per_ms = 1 / (1000 * forward.interval)
        moveout = tan_squared(forward.angles)
        self.relative_moveout = (moveout / moveout.max())[:, None]
        fields = GAIN_FIELD + 1 + len(forward.angles)
        draws = torch.randn(fields, 3, WAVES, generator=generator, dtype=torch.float64)
        self.wavenumbers = draws[:, :2]
        self.frequency_draws = draws[:, 2]
        self.phases = 2 * math.pi * torch.rand(fields, WAVES, generator=generator)

    def apply(self, stacks: Tensor, lines: Tensor, signal_rms: Tensor) -> Tensor:
        """Flaw noise-free (trace, stack, time) stacks at (trace, 2) lines. `signal_rms` is that of each stack."""
        if self.flaws.multiples:
            stacks = stacks + self._peg_leg_multiples(stacks)
        if self.flaws.q:
            stacks = stacks @ self._attenuation(self.flaws.q)
        if self.flaws.moveout_ms:
            stacks = self._with_residual_moveout(stacks, lines)
        if self.flaws.coherent_noise:
            stacks = stacks + self.flaws.coherent_noise * signal_rms[:, None] * self._dipping_noise(lines)
        if self.flaws.gain:
            stacks = stacks * self._gain(lines)
        return stacks

    def _peg_leg_multiples(self, stacks: Tensor) -> Tensor:
        """A reversed, weaker and later copy of the stacks."""
        delay = self.flaws.multiple_delay_ms * self.samples_per_ms * (1 + self.relative_moveout / 5)
        has_arrived = torch.arange(len(self.times)) >= delay
        return -self.flaws.multiples * warp(stacks, -delay) * has_arrived

    def _attenuation(self, q: float) -> Tensor:
        """The (time, time) matrix of constant-Q loss of amplitude, with no change of phase.

        A time gain is taken to have restored the peak frequency, and all frequencies in the middle of the window.
        """
        count = len(self.times)
        peak_hz = self.forward.wavelets[0].peak_hz
        frequencies = cosine_frequencies(count, self.forward.interval).clamp(max=3 * peak_hz)
        ln_loss = math.pi / q * (frequencies - peak_hz)[:, None] * (self.times - self.times.mean())
        basis = cosine_basis(count)
        return (basis.T @ (basis * torch.exp(-ln_loss.clamp(min=-2)))).float()

    def _with_residual_moveout(self, stacks: Tensor, lines: Tensor) -> Tensor:
        """The stacks shifted in time by an amount that grows with tan²θ, and changes with time and place."""
        angular_frequencies = self.frequency_draws[MOVEOUT_FIELD] / MOVEOUT_DURATION
        field = self._random_field(MOVEOUT_FIELD, lines, angular_frequencies)[:, None]
        return warp(stacks, -self.flaws.moveout_ms * self.samples_per_ms * self.relative_moveout * field)

    def _dipping_noise(self, lines: Tensor) -> Tensor:
        """(trace, stack, time) noise of unit variance in the seismic band, which dips along both axes."""
        peak_hz = self.forward.wavelets[0].peak_hz
        angular_frequencies = 2 * math.pi * peak_hz * torch.exp(NOISE_BANDWIDTH * self.frequency_draws[NOISE_FIELD])
        dip_delay = self.flaws.noise_dip_ms / 1000 * lines.sum(1, keepdim=True)
        delays = dip_delay + NOISE_MOVEOUT * self.relative_moveout.T
        return torch.stack(
            [self._random_field(NOISE_FIELD, lines, angular_frequencies, delay) for delay in delays.T], 1
        )

    def _gain(self, lines: Tensor) -> Tensor:
        """(trace, stack, time) factors that change with place: one for all stacks, and a third as much for each."""
        steady = torch.zeros(WAVES)
        shared, *own = (self._random_field(number, lines, steady) for number in range(GAIN_FIELD, len(self.phases)))
        return torch.exp(self.flaws.gain * (shared[:, None] + torch.stack(own, 1) / 3))

    def _random_field(
        self, number: int, lines: Tensor, angular_frequencies: Tensor, delay: Tensor | None = None
    ) -> Tensor:
        """(trace, time) of unit variance: a sum of plane waves. Frequencies are in rad/s, and delays in s."""
        phase = lines.double() @ self.wavenumbers[number] / self.flaws.length + self.phases[number]
        if delay is not None:
            phase = phase - delay[:, None] * angular_frequencies
        waves = torch.exp(1j * phase) @ torch.exp(1j * angular_frequencies[:, None] * self.times)
        return waves.real.float() * math.sqrt(2 / WAVES)
