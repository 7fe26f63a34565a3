"""What is to be predicted, beside the estimates at the wells."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.classification.curves import curve_times
from transunet_bi.classification.samples import Samples
from transunet_bi.classification.wells import Source, WellTrace
from transunet_bi.evaluation.scores import INDEPENDENT_SECONDS
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.wells import Wellbore

_MOST_SAMPLES = 20_000
"""More samples than this are thinned, which bounds the time of a fit however many wells there are."""


@dataclass(frozen=True, eq=False)
class Example:
    """The samples of one `WellTrace` at which the answer is known."""

    trace: WellTrace
    axis: TimeAxis
    known: np.ndarray
    """(time,): which samples of the window these are."""
    answers: Tensor
    """(answer, sample): the share of each rock type in the sample's cell of time, or the mean of one curve there."""

    @property
    def name(self) -> str:
        return self.trace.well.name

    @property
    def samples(self) -> Samples:
        return self.trace.samples[torch.from_numpy(self.known)]

    @property
    def logged(self) -> Tensor:
        """(3, sample): ln Vp, k and ln ρ of the logs, with NaN in their gaps."""
        return self.trace.logged[:, self.known]

    @property
    def is_unseen(self) -> bool:
        """Whether the estimate was made without this well."""
        return self.trace.source is not Source.RESULT_WITH_IT


def examples_of(
    traces: Sequence[WellTrace], axis: TimeAxis, answers_of: Callable[[Wellbore], np.ndarray]
) -> list[Example]:
    """`answers_of` gives (answer, curve sample) values with NaN in their gaps. A well with none is passed over."""
    examples = []
    for trace in traces:
        logged_answers = answers_of(trace.well)
        if np.isfinite(logged_answers[0]).sum() < 2:
            continue
        at_the_curves_samples = replace(trace.well, time=curve_times(trace.well))
        answers, measured = at_the_curves_samples.sample(axis, logged_answers)
        known = measured[0] & trace.live & ~trace.shared
        if known.sum() > 1:
            examples.append(Example(trace, axis, known, answers[:, known]))
    return examples


@dataclass(frozen=True, eq=False)
class Training:
    """The samples of all the wells that a model may learn from."""

    samples: Samples
    answers: Tensor
    """(answer, sample)."""
    weights: Tensor
    """(sample,): each sample's share of one independent observation. A well with two traces counts once."""
    logged: Tensor
    """(3, sample): ln Vp, k and ln ρ of the logs, with NaN in their gaps."""
    unseen: Tensor
    """(sample,): true where the estimate was made without that well."""
    zones: int
    """How many zones the survey has, with or without samples."""

    @classmethod
    def of(cls, examples: Sequence[Example], zones: int) -> "Training":
        """Blind wells among the examples are left out."""
        examples = [example for example in examples if not example.trace.well.blind]
        traces_of_well = Counter(example.name for example in examples)
        weights = []
        unseen = []
        for example in examples:
            count = int(example.known.sum())
            weight = example.axis.interval / INDEPENDENT_SECONDS / traces_of_well[example.name]
            weights.append(torch.full((count,), weight, dtype=torch.float64))
            unseen.append(torch.full((count,), example.is_unseen))
        stride = sum(map(len, weights)) // _MOST_SAMPLES + 1
        return cls(
            samples=Samples.join([example.samples for example in examples])[::stride],
            answers=torch.cat([example.answers for example in examples], 1)[:, ::stride],
            weights=stride * torch.cat(weights)[::stride],
            logged=torch.cat([example.logged for example in examples], 1)[:, ::stride],
            unseen=torch.cat(unseen)[::stride],
            zones=zones,
        )

    def seen_as(self, view: Callable[[Samples], Samples]) -> "Training":
        """The same answers, with less known of the samples."""
        return replace(self, samples=view(self.samples))
