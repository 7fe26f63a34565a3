"""Regular sampling in two-way time, and in depth."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TimeAxis:
    start: float
    interval: float
    count: int

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    @property
    def end(self) -> float:
        return self.start + self.interval * (self.count - 1)

    def padded(self, samples: int) -> "TimeAxis":
        return TimeAxis(self.start - samples * self.interval, self.interval, self.count + 2 * samples)

    def resampled(self, count: int) -> "TimeAxis":
        """The same span cut into `count` cells with a sample in the middle of each, as `filters.resample` does."""
        interval = self.interval * self.count / count
        return TimeAxis(self.start + (interval - self.interval) / 2, interval, count)

    def __str__(self) -> str:
        return f"{1000 * self.start:g}-{1000 * self.end:g} ms"


@dataclass(frozen=True)
class DepthAxis:
    """Depth below sea level, in `unit`."""

    start: float
    step: float
    count: int
    unit: str = "m"

    @property
    def depths(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.count)

    def __str__(self) -> str:
        return f"{self.start:g}-{self.depths[-1]:g} {self.unit}"
