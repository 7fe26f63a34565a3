"""Which stacks are azimuth sectors of one angle range."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.physics.anisotropy import FractureSet
from transunet_bi.survey.survey import Survey

_MIN_AZIMUTHS = 3
"""How many azimuths an angle range needs to give the size and the direction of a cos 2φ term."""

_MIN_RANGES = 2
"""How many such angle ranges a survey needs."""

_SAME_AZIMUTH_DEGREES = 5.0
"""Two azimuths, or one and the opposite of the other, count as the same if they are no further apart than this."""


@dataclass(frozen=True)
class Sectors:
    """The angles and azimuths of a survey's stacks, and the sums and differences that follow from them.

    >>> sectors = Sectors(angles=((0, 20), (20, 40), (0, 20), (20, 40)), azimuths=(0, 0, 90, 90))
    >>> sectors.groups
    [[0, 2], [1, 3]]
    """

    angles: tuple[tuple[float, float], ...]
    """The smallest and the largest angle of incidence of each stack, in degrees."""
    azimuths: tuple[float, ...]
    """The azimuth of each stack, in degrees."""

    @classmethod
    def of(cls, survey: Survey) -> "Sectors":
        """The sectors of a survey. One with too few azimuths for a fracture inversion is refused."""
        path = survey.origin
        needed = f"{_MIN_AZIMUTHS} or more azimuths in each of {_MIN_RANGES} or more angle ranges"
        remedy = f"Give `stacks` with an `azimuth` each, at {needed}, or use `invert`."
        azimuths = tuple(facts.azimuth for facts in survey.facts if facts.azimuth is not None)
        if not azimuths:
            raise InputError(path, f"has no azimuth sectors. {remedy}")
        for facts in survey.facts:
            if facts.azimuth is None:
                raise InputError(path, f"stack {facts.name} has no `azimuth`. Add it, or leave the stack out.")
        sectors = cls(survey.stacks.angles, azimuths)
        counts = [_count_distinct([azimuths[stack] for stack in group]) for group in sectors.groups]
        if sum(count >= _MIN_AZIMUTHS for count in counts) < _MIN_RANGES:
            found = ", ".join(
                f"{n} at {low:g}-{high:g}°" for n, (low, high) in zip(counts, sectors.ranges, strict=True)
            )
            raise InputError(path, f"has too few azimuths: {found}, counting opposite ones as one. {remedy}")
        return sectors

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        """The different angle ranges, in the order in which the stacks first have them."""
        return tuple(dict.fromkeys(self.angles))

    @property
    def groups(self) -> list[list[int]]:
        """For each range, the numbers of its stacks."""
        return [[stack for stack, own in enumerate(self.angles) if own == angles] for angles in self.ranges]

    @property
    def members(self) -> Tensor:
        """(range, stack): one where the stack belongs to the range, and zero elsewhere."""
        return torch.tensor([[own == angles for own in self.angles] for angles in self.ranges], dtype=torch.float64)

    @property
    def mean(self) -> Tensor:
        """(range, stack): the matrix that takes the stacks to their mean over azimuth."""
        return self.members / self.members.sum(1, keepdim=True)

    def range_means(self, values: Tensor) -> Tensor:
        """For each stack, the mean of these (stack,) values over its range."""
        return self.members.T @ self.mean @ values

    @property
    def differences(self) -> Tensor:
        """(difference, stack): orthonormal combinations of the stacks in which no isotropic earth shows."""
        no_patterns = torch.empty(len(self.angles), 0)
        return self.split(no_patterns)[1]

    def patterns(self, fractures: FractureSet, g: float) -> Tensor:
        """(stack, 2): the reflection from a unit step in e and in GFI, in a host rock with this μ/M."""
        return fractures.weights(torch.tensor([g], dtype=torch.float64), self.angles, self.azimuths)[..., 0]

    def split(self, patterns: Tensor, noise: Tensor | float = 1.0) -> tuple[Tensor, Tensor]:
        """The differences between sectors as (channel, stack) rows: those that `patterns` show in, and the rest.

        No row sees an isotropic earth. Where `noise` is each stack's level, all have unit noise, and share none.
        """
        level = torch.as_tensor(noise).reshape(-1, 1)
        isotropic = self.members.T.expand(*patterns.shape[:-1], -1)
        # QR gives orthonormal columns in order: those that span the isotropic earth, then the patterns, then the rest.
        orthonormal, _ = torch.linalg.qr(torch.cat([isotropic, patterns], -1) / level, "complete")
        differences = (orthonormal / level).mT[..., len(self.ranges) :, :]
        count = patterns.shape[-1]
        return differences[..., :count, :], differences[..., count:, :]


def _count_distinct(azimuths: list[float]) -> int:
    """How many different directions these azimuths in degrees have. Opposite ones are the same."""
    directions = torch.tensor(azimuths).remainder(180).sort().values
    gaps = directions.diff(append=directions[:1] + 180)
    return int((gaps > _SAME_AZIMUTH_DEGREES).sum())
