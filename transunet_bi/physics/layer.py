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

    Example:
        Brittle rock under shale gives a peak, half a sample above the first brittle sample:

        >>> layer = PhysicsLayer(angles=[(0, 15), (15, 30)], interval_ms=2, wavelet=30)
        >>> shale, brittle = [1.2, 14.0, 2.4], [3.0, 30.0, 2.5]
        >>> properties = torch.tensor([shale] * 30 + [brittle] * 30).T
        >>> stacks = layer(properties)
        >>> stacks.shape
        torch.Size([2, 60])
        >>> int(stacks[0].argmax()) in (29, 30)
        True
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
        ranges = checked_angles(angles)
        interval = interval_ms / 1000
        wavelets = wavelets_from(wavelet, len(ranges), interval)
        self.equation = equation
        self._forward_model = ForwardModel(ranges, wavelets, interval, tied_interval=interval)

    @classmethod
    def _of(cls, forward: ForwardModel) -> Self:
        """A layer around a forward model that already exists. It passes over `__init__`, which would build one."""
        layer = cls.__new__(cls)
        nn.Module.__init__(layer)
        layer.equation = "ypd_bi"
        layer._forward_model = forward
        return layer

    @property
    def interval_ms(self) -> float:
        """The sample interval of the properties and of the stacks, in milliseconds."""
        return 1000 * self._forward_model.interval

    def forward(self, properties: Tensor) -> Tensor:
        """Synthetic stacks as (..., stack, time).

        Args:
            properties: E/λ, E (GPa) and ρ (g/cm³), as (..., 3, time).
        """
        if properties.ndim < 2 or properties.shape[-2] != 3:
            raise InputError("properties", f"has the shape {tuple(properties.shape)}. Give (..., 3, time).")
        if self.equation == "ypd_bi":
            return self._forward_model.ypd_bi_synthetic(properties)
        ln_elastic = Elastic.from_properties(properties).ln_elastic()
        return self._forward_model.synthetic(ln_elastic)

    def mismatch(self, properties: Tensor, stacks: Tensor) -> Tensor:
        """The physics loss of Sun et al. (2025): one less the mean correlation of synthetic and recorded stacks.

        It runs from 0 for a perfect match to 2 for reversed polarity, and ignores each trace's amplitude.

        Args:
            properties: E/λ, E (GPa) and ρ (g/cm³), as (..., 3, time).
            stacks: The recorded stacks at the same traces, as (..., stack, time).

        Example:
            >>> layer = PhysicsLayer([(0, 30)], interval_ms=2, wavelet=30)
            >>> properties = torch.tensor([[1.2, 14.0, 2.4]] * 30 + [[3.0, 30.0, 2.5]] * 30).T
            >>> round(float(layer.mismatch(properties, -5 * layer(properties))), 3)
            2.0
        """
        synthetic = self(properties)
        return 1 - correlation(synthetic.flatten(-2), stacks.flatten(-2)).mean()

    def properties(self, change: Tensor, background: Tensor) -> Tensor:
        """Low-frequency replacement: E/λ, E and ρ of `background` plus what `change` holds above 0-0-3-5 Hz.

        Args:
            change: A network's output, as (..., 3, time) changes in ln Vp, ln Vs and ln ρ.
            background: The low-frequency model, as (..., 3, time) ln Vp, ln Vs (km/s) and ln ρ (g/cm³).

        Example:
            A constant change is all low frequency, so the background stands:

            >>> layer = PhysicsLayer([(0, 30)], interval_ms=2, wavelet=30)
            >>> background = torch.tensor([[3.0, 1.5, 2.4]] * 60).T.log()
            >>> layer.properties(torch.ones(3, 60), background)[:, 0].round(decimals=2)
            tensor([ 1.3300, 14.4000,  2.4000])
        """
        with torch.autocast(change.device.type, enabled=False):
            ln_elastic = replace_low_frequencies(change.to(background), background, self._forward_model.interval)
            return properties_of(ln_elastic)


def layer_of(forward: ForwardModel) -> PhysicsLayer:
    """The layer that has a calibrated survey's angles and wavelets."""
    return PhysicsLayer._of(forward)
