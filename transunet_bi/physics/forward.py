"""A survey's forward model: the convolutional model of `reflections`, with that survey's angles and wavelets."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.physics.angles import LinearForm, stack_weights
from transunet_bi.physics.filters import resample
from transunet_bi.physics.reflections import Reflections, ypd_bi_reflectivity
from transunet_bi.physics.reflectivity import aki_richards_weights
from transunet_bi.physics.wavelet import Wavelet


@dataclass(frozen=True, eq=False)
class ForwardModel:
    """From rocks to a survey's stacks. The loss, the pseudo-wells and every solver use it.

    A difference between coarse samples loses high frequencies. The model gives them back, so that one earth has the
    same synthetic at any sample interval.

    >>> from transunet_bi.physics.wavelet import ricker
    >>> forward = ForwardModel(((0, 10),), (ricker(30, 0.002),), interval=0.002, tied_interval=0.002)
    >>> rocks = torch.tensor([[3.0, 1.5, 2.4]] * 20 + [[3.6, 2.0, 2.5]] * 20).T
    >>> forward.synthetic(rocks.log()).shape
    torch.Size([1, 40])
    """

    angles: tuple[tuple[float, float], ...]
    """The smallest and the largest angle of incidence of each stack, in degrees."""
    wavelets: tuple[Wavelet, ...]
    """One for each stack."""
    interval: float
    """The sample interval of the rocks that it takes and of the stacks that it gives, in seconds."""
    tied_interval: float
    """The sample interval of the logs with which the wavelets were estimated, in seconds."""
    uses_effective_angles: bool = False
    """Whether each stack is modelled at one angle, in place of the mean over its range."""
    _spectra: dict[int, Tensor] = field(default_factory=dict, init=False, repr=False)
    """The wavelets' spectra, by the number of samples in the traces that they have served."""

    def at(self, interval: float) -> "ForwardModel":
        """The same model for rocks sampled every `interval` seconds."""
        return replace(self, interval=interval)

    @cached_property
    def at_effective_angles(self) -> "ForwardModel":
        """An approximation that takes each stack at one angle. It is three times as quick, and suits linear answers."""
        return replace(self, uses_effective_angles=True)

    @property
    def reach(self) -> int:
        """How many samples away a reflection is still felt: the half length of the longest wavelet."""
        half_length = max(wavelet.half_length for wavelet in self.wavelets)
        return math.ceil(half_length / self.interval)

    def synthetic(self, ln_elastic: Tensor, thomsen_delta: Tensor | None = None) -> Tensor:
        """Zoeppritz synthetics as (..., stack, time), from (..., 3, time) ln Vp, ln Vs and ln ρ.

        `thomsen_delta` is Thomsen's δ as (..., 1, time). Without it, the rocks are isotropic.
        """
        reflections = Reflections.of(ln_elastic, self.angles, self.interval, thomsen_delta, self.uses_effective_angles)
        return self._stacks(reflections)

    def smooth_synthetic(self, ln_elastic: Tensor) -> Tensor:
        """`synthetic` for the smooth earth that coarse samples stand for.

        That earth has smaller steps than the samples, and Zoeppritz is not linear in them. So rocks that are sampled
        more coarsely than the tied logs are modelled at half their interval.
        """
        if self.interval < 1.5 * self.tied_interval:
            return self.synthetic(ln_elastic)
        count = ln_elastic.shape[-1]
        fine_stacks = self._at_half_interval.synthetic(resample(ln_elastic, 2 * count))
        return resample(fine_stacks, count)

    def ypd_bi_synthetic(self, properties: Tensor) -> Tensor:
        """Linear synthetics (Sun et al. 2025, Eq. 11) as (..., stack, time), from (..., 3, time) E/λ, E and ρ."""
        return self.convolve(ypd_bi_reflectivity(properties, self.angles))

    def convolve(self, reflectivity: Tensor) -> Tensor:
        """Stacks of n samples, from the (..., stack, n − 1) reflection coefficients between them."""
        return self._stacks(Reflections(reflectivity, self.interval))

    def matrix(self, k: Tensor, form: LinearForm = aki_richards_weights) -> Tensor:
        """The linear operator G of one trace, in stacks = G·variables: (stack × time, variable × time).

        Args:
            k: (Vs/Vp)² at each interface of the trace.
            form: The linearisation, which sets the variables. By default they are ln Vp, k and ln ρ.
        """
        count = len(k) + 1
        spikes = torch.eye(count - 1, dtype=k.dtype)[:, None, :]
        responses = self.convolve(spikes).permute(1, 2, 0)  # (stack, time, interface)
        weights = stack_weights(form, k, self.angles)  # (stack, variable, interface)
        per_step = responses[:, :, None, :] * weights[:, None]
        # A sample adds to the step above it, and takes from the step below it.
        per_sample = -torch.nn.functional.pad(per_step, (1, 1)).diff()
        return per_sample.reshape(len(self.angles) * count, -1)

    @cached_property
    def _at_half_interval(self) -> "ForwardModel":
        """Kept, so that its wavelets' spectra are worked out once."""
        return self.at(self.interval / 2)

    def _stacks(self, reflections: Reflections) -> Tensor:
        """The reflections convolved with this survey's wavelets."""
        if reflections.count not in self._spectra:
            frequencies = reflections.frequencies(self.reach * self.interval)
            spectra = torch.stack([wavelet.spectrum(frequencies) for wavelet in self.wavelets])
            # A difference over Δt is a derivative times sinc(f·Δt). This swaps our Δt for that of the tie.
            restoring_gain = torch.sinc(frequencies * self.tied_interval) / torch.sinc(frequencies * self.interval)
            self._spectra[reflections.count] = spectra * restoring_gain
        return reflections.stacks(self._spectra[reflections.count])
