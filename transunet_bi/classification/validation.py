"""Predictions at wells that had no part in the fit: blind wells, and each other well left out in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.classification.samples import Samples
from transunet_bi.classification.training import Example, Training
from transunet_bi.evaluation.ranges import LEAST_GAIN, Ranged, block_means_at, ranged, reduction

Model = Callable[[Samples], Tensor]
"""From samples to their (answer, sample) predictions."""

BLIND = "blind"
"""The key, in metrics.json, of the figures at the blind wells."""

LEFT_OUT = "left_out"
"""The key of the figures at the other wells, each left out of the inversion and of the fit."""

_MOST_FOLDS = 8
"""With more wells than this, several are left out of the fit at a time."""


@dataclass(frozen=True, eq=False)
class Trial:
    """Three (answer, sample) predictions at one well, by models that were fitted without it."""

    example: Example
    result: Tensor
    no_seismic: Tensor
    """By the same method, with the prior in place of the inverted rock."""
    zones_alone: Tensor
    """By the same method, from the zone alone."""

    @property
    def basis(self) -> str:
        return BLIND if self.example.trace.well.blind else LEFT_OUT

    @property
    def answers(self) -> Tensor:
        return self.example.answers

    def block_means(self, values: Tensor) -> np.ndarray:
        """(block, row): the means of (row, sample) values over stretches of the well that are about independent."""
        return block_means_at(self.example.axis.interval, values)


def cross_validated(examples: Sequence[Example], zones: int, fit: Callable[[Training], Model]) -> list[Trial]:
    """A trial at each blind well, and at each other well that has an estimate made without it."""
    teaching = [example for example in examples if not example.trace.well.blind]
    unseen = [example for example in teaching if example.is_unseen]
    groups = [[example for example in examples if example.trace.well.blind]]
    groups += [unseen[start::_MOST_FOLDS] for start in range(_MOST_FOLDS)]
    trials = []
    for group in groups:
        absent = {example.name for example in group}
        others = [example for example in teaching if example.name not in absent]
        if not (group and others):
            continue
        training = Training.of(others, zones)
        with_seismic = fit(training)
        no_seismic = fit(training.seen_as(Samples.without_seismic))
        zones_alone = fit(training.seen_as(Samples.zones_alone))
        for example in group:
            samples = example.samples
            trial = Trial(
                example,
                result=with_seismic(samples),
                no_seismic=no_seismic(samples.without_seismic()),
                zones_alone=zones_alone(samples.zones_alone()),
            )
            trials.append(trial)
    return trials


def by_basis(trials: Sequence[Trial]) -> dict[str, list[Trial]]:
    """The trials at blind wells, and those at wells left out, where there are any."""
    groups = {basis: [trial for trial in trials if trial.basis == basis] for basis in (BLIND, LEFT_OUT)}
    return {basis: group for basis, group in groups.items() if group}


def error_reduction(trials: Sequence[Trial], errors: Callable[[Trial], tuple[Tensor, Tensor]]) -> Ranged:
    """The share of a rival's error that the result removes. `errors` gives those of both, at each sample of a trial."""
    return ranged([trial.block_means(torch.stack(errors(trial))) for trial in trials], reduction)


def is_clear(gain: Ranged) -> bool:
    """Whether a gain is large enough to count, and its 90% interval lies above zero."""
    return gain["value"] >= LEAST_GAIN and gain["low"] > 0
