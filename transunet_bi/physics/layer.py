"""The forward model as a layer of a network."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from transunet_bi.errors import InputError
from transunet_bi.physics.elastic import Elastic, properties_of
from transunet_bi.physics.filters import replace_low_frequencies
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import correlation
from transunet_bi.physics.wavelet import wavelets_from
from transunet_bi.settings import checked_angles


class PhysicsLayer(nn.Module):
    """Reflectivity convolved with a wavelet: from rocks to angle stacks. It has no weights, and is differentiable.

    It maps (..., 3, time) values of E/λ, E (GPa) and ρ (g/cm³) to (..., stack, time) in units of reflectivity.

    Args:
        angles: (smallest, largest) angle of incidence of each stack, in degrees.
        interval_ms: The sample interval.
        wavelet: The peak frequency of a Ricker wavelet in Hz, or samples at `interval_ms` with time zero in the
            middle: (sample,) for all stacks, or (stack, sample).
        equation: `ypd_bi` is linear in the three properties (Sun et al. 2025, Eq. 11), and `zoeppritz` is exact.
    """

    def __init__(
        self,
        angles: Sequence[tuple[float, float]],
        interval_ms: float,
        wavelet: float | ArrayLike,
        equation: Literal["ypd_bi", "zoeppritz"] = "ypd_bi",
    ) -> None:
        super().__init__()
        if equation not in ("ypd_bi", "zoeppritz"):
            raise InputError("equation", f"is {equation!r}. Choose from: ypd_bi, zoeppritz.")
        if not (np.isfinite(interval_ms) and interval_ms > 0):
            raise InputError("interval_ms", f"is {interval_ms}. Give a positive time.")
        ranges, interval = checked_angles(angles), interval_ms / 1000
        self.equation = equation
        self._model = ForwardModel(ranges, wavelets_from(wavelet, len(ranges), interval), interval, interval)

    @classmethod
    def _of(cls, model: ForwardModel) -> Self:
        layer = cls.__new__(cls)
        nn.Module.__init__(layer)
        layer.equation, layer._model = "ypd_bi", model
        return layer

    @property
    def interval_ms(self) -> float:
        return 1000 * self._model.interval

    def forward(self, properties: Tensor) -> Tensor:
        if properties.ndim < 2 or properties.shape[-2] != 3:
            raise InputError("properties", f"has the shape {tuple(properties.shape)}. Give (..., 3, time).")
        if self.equation == "ypd_bi":
            return self._model.ypd_bi_synthetic(properties)
        return self._model.synthetic(Elastic.from_properties(properties).ln_elastic())

    def mismatch(self, properties: Tensor, stacks: Tensor) -> Tensor:
        """The physics loss: one less the mean correlation of each trace's synthetics with its `stacks`."""
        return 1 - correlation(self(properties).flatten(-2), stacks.flatten(-2)).mean()

    def properties(self, change: Tensor, background: Tensor) -> Tensor:
        """Low-frequency replacement: E/λ, E and ρ of `background` plus what `change` holds above 0-0-3-5 Hz.

        Both are (..., 3, time), in ln Vp, ln Vs (km/s) and ln ρ (g/cm³).
        """
        with torch.autocast(change.device.type, enabled=False):
            return properties_of(replace_low_frequencies(change.to(background), background, self._model.interval))


def layer_of(model: ForwardModel) -> PhysicsLayer:
    """The layer of a calibrated survey."""
    return PhysicsLayer._of(model)
