"""What processing leaves in field stacks, and a convolution model lacks."""

import math

import torch
from torch import Tensor

from transunet_bi.physics.angles import tan_squared
from transunet_bi.physics.filters import cosine_basis, cosine_frequencies, warp
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.synthetic.acquisition import Flaws

_WAVES = 48


class FlawedRecording:
    """Each flaw is a function of place and time, so blocks may be recorded in any order."""

    def __init__(self, flaws: Flaws, forward: ForwardModel, count: int, generator: torch.Generator) -> None:
        self.flaws, self.forward, self.times = flaws, forward, forward.interval * torch.arange(count).double()
        reach = tan_squared(forward.angles)
        self.reach = (reach / reach.max())[:, None]
        fields = 3 + len(reach)
        self.wavenumbers = torch.randn(fields, 3, _WAVES, generator=generator, dtype=torch.float64)
        self.phases = 2 * math.pi * torch.rand(fields, _WAVES, generator=generator)

    def apply(self, stacks: Tensor, lines: Tensor, signal: Tensor) -> Tensor:
        """To noise-free (trace, stack, time) at (trace, 2) `lines`. `signal` is the RMS amplitude of each stack."""
        flaws, samples = self.flaws, 1 / (1000 * self.forward.interval)
        if flaws.multiples:
            delay = flaws.multiple_delay_ms * samples * (1 + self.reach / 5)
            stacks = stacks - flaws.multiples * warp(stacks, -delay) * (torch.arange(len(self.times)) >= delay)
        if flaws.q:
            stacks = stacks @ self._attenuation(flaws.q)
        if flaws.moveout_ms:
            moveout = self._field(0, lines, self.wavenumbers[0, 2] / 0.1)[:, None]
            stacks = warp(stacks, -flaws.moveout_ms * samples * self.reach * moveout)
        if flaws.coherent_noise:
            pulsation = 2 * math.pi * self.forward.wavelets[0].peak_hz * torch.exp(0.35 * self.wavenumbers[1, 2])
            delay = flaws.noise_dip_ms / 1000 * lines.sum(1, keepdim=True) + 0.01 * self.reach.T
            noise = torch.stack([self._field(1, lines, pulsation, late) for late in delay.T], 1)
            stacks = stacks + flaws.coherent_noise * signal[:, None] * noise
        if flaws.gain:
            shared, *own = (self._field(n, lines, torch.zeros(_WAVES)) for n in range(2, len(self.phases)))
            stacks = stacks * torch.exp(flaws.gain * (shared[:, None] + torch.stack(own, 1) / 3))
        return stacks

    def _field(self, number: int, lines: Tensor, pulsation: Tensor, delay: Tensor | None = None) -> Tensor:
        """(trace, time) of unit variance: a sum of plane waves, with their `pulsation` in radians a second."""
        lateral = lines.double() @ self.wavenumbers[number, :2] / self.flaws.length + self.phases[number]
        lateral = lateral if delay is None else lateral - delay[:, None] * pulsation
        waves = torch.exp(1j * lateral) @ torch.exp(1j * pulsation[:, None] * self.times)
        return waves.real.float() * math.sqrt(2 / _WAVES)

    def _attenuation(self, q: float) -> Tensor:
        """About the middle of the window and the peak frequency, which a time gain has restored."""
        count, peak = len(self.times), self.forward.wavelets[0].peak_hz
        frequencies = cosine_frequencies(count, self.forward.interval).clamp(max=3 * peak)
        loss = (math.pi / q * (frequencies - peak)[:, None] * (self.times - self.times.mean())).clamp(min=-2)
        return (cosine_basis(count).T @ (cosine_basis(count) * torch.exp(-loss))).float()
