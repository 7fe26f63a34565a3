"""Which stacks are azimuth sectors of one angle range."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.physics.anisotropy import FractureSet
from transunet_bi.survey.survey import Survey

_FEWEST_AZIMUTHS, _FEWEST_RANGES = 3, 2
_CLOSEST = 5.0
"""Degrees within which two azimuths, or one and the opposite of the other, count as the same."""


@dataclass(frozen=True)
class Sectors:
    angles: tuple[tuple[float, float], ...]
    azimuths: tuple[float, ...]
    """One of each for every stack."""

    @classmethod
    def of(cls, survey: Survey) -> "Sectors":
        stacks, path = survey.stacks, survey.origin
        needed = f"{_FEWEST_AZIMUTHS} or more azimuths in each of {_FEWEST_RANGES} or more angle ranges"
        remedy = f"Give `stacks` with an `azimuth` each, at {needed}, or use `invert`."
        azimuths = tuple(facts.azimuth for facts in survey.facts if facts.azimuth is not None)
        if not azimuths:
            raise InputError(path, f"has no azimuth sectors. {remedy}")
        for facts in survey.facts:
            if facts.azimuth is None:
                raise InputError(path, f"stack {facts.name} has no `azimuth`. Add it, or leave the stack out.")
        sectors = cls(stacks.angles, azimuths)
        counts = [_distinct([azimuths[stack] for stack in group]) for group in sectors.groups]
        if sum(count >= _FEWEST_AZIMUTHS for count in counts) < _FEWEST_RANGES:
            found = ", ".join(
                f"{n} at {low:g}-{high:g}°" for n, (low, high) in zip(counts, sectors.ranges, strict=True)
            )
            raise InputError(path, f"has too few azimuths: {found}, counting opposite ones as one. {remedy}")
        return sectors

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        return tuple(dict.fromkeys(self.angles))

    @property
    def groups(self) -> list[list[int]]:
        """The stacks of each range."""
        return [[stack for stack, own in enumerate(self.angles) if own == angles] for angles in self.ranges]

    @property
    def members(self) -> Tensor:
        """(range, stack): one where the stack is of the range."""
        return torch.tensor([[own == angles for own in self.angles] for angles in self.ranges], dtype=torch.float64)

    @property
    def mean(self) -> Tensor:
        """(range, stack): takes the stacks to their mean over azimuth."""
        return self.members / self.members.sum(1, keepdim=True)

    @property
    def differences(self) -> Tensor:
        """(channel, stack): orthonormal rows that no isotropic earth shows in."""
        return self.split(torch.empty(len(self.angles), 0))[1]

    def patterns(self, fractures: FractureSet, g: float) -> Tensor:
        """(stack, 2): the reflection from a unit step in e and in GFI."""
        return fractures.weights(torch.tensor([g], dtype=torch.float64), self.angles, self.azimuths)[..., 0]

    def split(self, patterns: Tensor, noise: Tensor | float = 1.0) -> tuple[Tensor, Tensor]:
        """The differences between sectors as (channel, stack) rows: those that `patterns` show in, and the rest.

        No row sees an isotropic earth. Where `noise` is each stack's level, all have unit noise, and share none.
        """
        level = torch.as_tensor(noise).reshape(-1, 1)
        columns = torch.cat([self.members.T.expand(*patterns.shape[:-1], -1), patterns], -1) / level
        differences = (torch.linalg.qr(columns, "complete")[0] / level).mT[..., len(self.ranges) :, :]
        return differences[..., : patterns.shape[-1], :], differences[..., patterns.shape[-1] :, :]


def _distinct(azimuths: list[float]) -> int:
    axes = torch.tensor(azimuths).remainder(180).sort().values
    return int((axes.diff(append=axes[:1] + 180) > _CLOSEST).sum())
