"""Where a well's two-way times come from, and the stretch that its tie may add to them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

CHECKSHOT_ERROR = 0.015
"""Seconds: the expected size of the bulk shift between checkshots and the seismic."""


class Anchor(StrEnum):
    """What a well's integrated sonic log is hung on."""

    CHECKSHOTS = "checkshots"
    TOPS = "tops"
    WELLS = "other wells"
    VELOCITIES = "seismic velocities"

    @property
    def is_own(self) -> bool:
        """Whether it was measured in the well itself."""
        return self in (Anchor.CHECKSHOTS, Anchor.TOPS)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth stretch and squeeze of a well's times. It is linear between its nodes, and level past them."""

    time: np.ndarray
    """The two-way time of each node before the tie, in seconds."""
    change: np.ndarray
    """The seconds that are added at each node, besides the bulk shift."""

    def at(self, time: np.ndarray) -> np.ndarray:
        """The seconds to add to these times from before the tie."""
        return np.interp(time, self.time, self.change)

    @property
    def velocity_change(self) -> np.ndarray:
        """The relative change of interval velocity that it implies, from each node to the next.

        >>> Stretch(np.array([1.0, 1.1]), np.array([0.0, 0.025])).velocity_change.round(2)
        array([-0.2])
        """
        return 1 / (1 + np.diff(self.change) / np.diff(self.time)) - 1
