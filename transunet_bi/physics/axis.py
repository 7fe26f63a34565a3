"""Regular sampling in two-way time, and in depth."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TimeAxis:
    """Evenly spaced two-way times.

    >>> print(TimeAxis(start=1.0, interval=0.004, count=101))
    1000-1400 ms
    """

    start: float
    """The time of the first sample, in seconds."""
    interval: float
    """The time between samples, in seconds."""
    count: int
    """The number of samples."""

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, in seconds."""
        return self.start + self.interval * np.arange(self.count)

    @property
    def end(self) -> float:
        """The time of the last sample, in seconds."""
        return self.start + self.interval * (self.count - 1)

    def padded(self, samples: int) -> "TimeAxis":
        """The axis with this many more samples at each end."""
        return TimeAxis(self.start - samples * self.interval, self.interval, self.count + 2 * samples)

    def resampled(self, count: int) -> "TimeAxis":
        """The same span cut into `count` cells with a sample in the middle of each, as `filters.resample` does."""
        interval = self.interval * self.count / count
        return TimeAxis(self.start + (interval - self.interval) / 2, interval, count)

    def __str__(self) -> str:
        return f"{1000 * self.start:g}-{1000 * self.end:g} ms"


@dataclass(frozen=True)
class DepthAxis:
    """Evenly spaced depths below sea level. `start` and `step` are in `unit`, which is m or ft."""

    start: float
    step: float
    count: int
    unit: str = "m"

    @property
    def depths(self) -> np.ndarray:
        """The depth of each sample, in `unit`."""
        return self.start + self.step * np.arange(self.count)

    def __str__(self) -> str:
        return f"{self.start:g}-{self.depths[-1]:g} {self.unit}"
