"""The zone that a lateral must stay in."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.settings import TargetEntry

IN_ZONE = 0.9
"""A lateral or a stage counts as in its zone where at least this share of its length is."""
_MIN_DEPTH_ERROR_M = 1e-3
"""Keeps a chance finite where the user gives no error of depth."""


@dataclass(frozen=True)
class Zone:
    """The rock between two horizons. Without one of them, it is open on that side."""

    top: int | None
    """The number of the horizon above it, counted from the top down."""
    base: int | None
    """The number of the horizon below it."""
    name: str
    stated: bool = False
    """Whether the survey file names it as the `target`."""

    @classmethod
    def of_target(cls, target: TargetEntry, horizons: Sequence[str]) -> "Zone":
        """The zone that a survey file names. `horizons` are the names of the survey's, from the top down."""
        top = None if target.top is None else horizons.index(target.top)
        base = None if target.base is None else horizons.index(target.base)
        return cls(top, base, _name(target.top, target.base), stated=True)

    @classmethod
    def holding_most(cls, depths: Tensor, horizon_depths: Tensor, horizons: Sequence[str]) -> "Zone":
        """The zone between two neighbouring horizons that holds most of the (place,) depths.

        `horizon_depths` are (place, horizon).
        """
        horizons_above = (horizon_depths < depths[:, None]).sum(1)
        count = int(torch.bincount(horizons_above, minlength=1).argmax())
        top = count - 1 if count else None
        base = count if count < len(horizons) else None
        return cls(top, base, _name(None if top is None else horizons[top], None if base is None else horizons[base]))

    @property
    def horizons(self) -> list[int]:
        """The numbers of the horizons that bound it."""
        return [number for number in (self.top, self.base) if number is not None]

    def bounds(self, horizons: Tensor) -> tuple[Tensor, Tensor]:
        """Its top and its base as (place, 1), from (place, horizon) depths or times. An open side is infinite."""
        far = torch.full((len(horizons), 1), torch.inf)
        top = -far if self.top is None else horizons[:, [self.top]]
        base = far if self.base is None else horizons[:, [self.base]]
        return top, base

    def holds(self, depths: Tensor, horizon_depths: Tensor) -> Tensor:
        """Whether each of the (place, n) depths lies in it."""
        top, base = self.bounds(horizon_depths)
        return (depths > top) & (depths <= base)

    def chance(self, depths: Tensor, horizon_depths: Tensor, depth_error: Tensor) -> Tensor:
        """The chance that each of the (place, n) depths lies in it, under a Gaussian (place,) error of depth."""
        top, base = self.bounds(horizon_depths)
        error = depth_error[:, None].clamp(min=_MIN_DEPTH_ERROR_M)
        return torch.special.ndtr((base - depths) / error) - torch.special.ndtr((top - depths) / error)


def _name(top: str | None, base: str | None) -> str:
    """What the zone between two named horizons is called. It has no name where the survey has no horizons."""
    if top is not None and base is not None:
        return f"{top} to {base}"
    if top is not None:
        return f"below {top}"
    return "" if base is None else f"above {base}"
