"""A log's brittleness is inverted for at each of a grid of acquisitions, and the least that will do is found."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from torch import Tensor

from transunet_bi.loading.log_column import SHORTEST_MS, LogColumn
from transunet_bi.progress import progress_bar
from transunet_bi.screening.inversion import (
    INDEX_NAMES,
    INTERVAL_MS,
    TrialSurvey,
    recovered,
    three_stacks,
    true_rocks,
    variation,
)
from transunet_bi.screening.target import Target

ENOUGH = 0.5
"""The share of the brittleness variation that makes an inversion worth having."""

MARGIN = 0.15
"""About how far the share that `invert` recovers on a whole synthetic survey may lie from a trial's."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One acquisition, and what an inversion recovers from it."""

    max_angle: float
    """The largest angle of incidence in the far stack, in degrees."""
    peak_hz: float
    """The peak frequency of the Ricker wavelet."""
    signal_to_noise: float
    """The ratio of RMS amplitudes in each stack, before denoising."""
    shares: dict[str, float]
    """The share of the variation that is recovered, for each of `INDEX_NAMES`."""
    coherent_noise_share: float
    """The share for E/λ, were the noise alike from trace to trace."""
    example: Tensor
    """(3, time): ln Vp, ln Vs and ln ρ as inverted from one noisy trace."""

    @property
    def recovered(self) -> float:
        """The share of the variation in E/λ that is recovered."""
        return self.shares["brittleness"]


@dataclass(frozen=True, eq=False)
class Study:
    """Trials on one column of log."""

    column: LogColumn
    scored: slice
    """The samples of `rocks` over which results are scored."""
    seed: int
    """It draws the noise."""

    @classmethod
    def of(cls, column: LogColumn, target: Target | None, seed: int) -> "Study":
        """A study of the whole column, or of a target.

        A bed is seen only against its surroundings, so a thin target is scored with enough of them to fill 100 ms.
        """
        count = true_rocks(column).shape[-1]
        if target is None:
            return cls(column, slice(0, count), seed)
        length = min(round(max(target.base_ms - target.top_ms, SHORTEST_MS) / INTERVAL_MS), count)
        middle = (target.top_ms + target.base_ms) / 2 / INTERVAL_MS
        start = int(np.clip(round(middle - length / 2), 0, count - length))
        return cls(column, slice(start, start + length), seed)

    @property
    def rocks(self) -> Tensor:
        """(3, time): the true ln Vp, ln Vs and ln ρ, every `INTERVAL_MS`."""
        return true_rocks(self.column)

    @property
    def depth_m(self) -> np.ndarray:
        """(time,): the depth of each sample of `rocks`."""
        time_ms = INTERVAL_MS * np.arange(self.rocks.shape[-1]) + 0.5  # each is the mean of a millisecond
        return np.interp(time_ms, self.column.time_ms, self.column.depth_m)

    @property
    def scored_m(self) -> tuple[float, float]:
        """The depths of the first and the last sample that is scored."""
        depth = self.depth_m[self.scored]
        return float(depth[0]), float(depth[-1])

    @property
    def estimated_shear(self) -> float:
        """The share of the scored log whose shear velocity is estimated, and not logged."""
        top, base = self.scored_m
        scored = (top <= self.column.depth_m) & (self.column.depth_m <= base)
        return float(1 - self.column.has_shear[scored].mean())

    @property
    def spread(self) -> float:
        """The RMS variation of ln(E/λ) about its low frequencies, where it is scored."""
        return float(variation("brittleness", self.rocks)[self.scored].square().mean().sqrt())

    def trials(self, max_angles: Sequence[float], peaks_hz: Sequence[float], ratios: Sequence[float]) -> list[Trial]:
        """A trial for each largest angle, peak frequency and signal-to-noise ratio, the last changing fastest."""
        rocks = self.rocks
        trials = []
        with progress_bar("Inverting", len(max_angles) * len(peaks_hz) * len(ratios), "acquisition") as bar:
            for max_angle, peak_hz in product(max_angles, peaks_hz):
                survey = TrialSurvey.of(rocks, three_stacks(max_angle), peak_hz, self.seed)
                for ratio in ratios:
                    estimate = survey.inverted(ratio)
                    shares = {index: recovered(index, estimate, rocks, self.scored) for index in INDEX_NAMES}
                    coherent = recovered("brittleness", survey.inverted(ratio, denoised=False), rocks, self.scored)
                    trials.append(Trial(max_angle, peak_hz, ratio, shares, coherent, estimate[0].clone()))
                    bar.update()
        return trials

    def without_avo(self, trial: Trial) -> float:
        """The share that one normal-incidence stack recovers, with a trial's wavelet and noise.

        That stack sees P-impedance alone, so this much comes from the way that brittleness follows it in the log.
        """
        survey = TrialSurvey.of(self.rocks, ((0, 0),), trial.peak_hz, self.seed)
        return recovered("brittleness", survey.inverted(trial.signal_to_noise), self.rocks, self.scored)


def least(trials: Sequence[Trial], share: float = ENOUGH) -> Trial | None:
    """The least acquisition that recovers this share, if any does.

    It is the fewest steps up the tried angles, frequencies and ratios in all. Among equals, it recovers the most.
    """
    settings = np.array([[trial.max_angle, trial.peak_hz, trial.signal_to_noise] for trial in trials])
    steps = np.sum([np.unique(values, return_inverse=True)[1] for values in settings.T], axis=0)
    enough = [number for number, trial in enumerate(trials) if trial.recovered >= share]
    if not enough:
        return None
    return trials[min(enough, key=lambda number: (steps[number], -trials[number].recovered))]


def best(trials: Sequence[Trial]) -> Trial:
    """The acquisition that recovers the most."""
    return max(trials, key=lambda trial: trial.recovered)
