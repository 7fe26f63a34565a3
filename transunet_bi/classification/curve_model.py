"""Any log predicted from the result, by ridge regression on its normal scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from scipy.special import ndtr, ndtri
from torch import Tensor

from transunet_bi.classification.curves import curve_values
from transunet_bi.classification.regression import Linear, fit_linear
from transunet_bi.classification.samples import Samples
from transunet_bi.classification.training import Training, examples_of
from transunet_bi.classification.validation import LEFT_OUT, Trial, by_basis, cross_validated, error_reduction, is_clear
from transunet_bi.classification.wells import WellTrace
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate

_SCORES = np.linspace(-3, 3, 121)
"""The normal scores at which a curve's quantiles are kept."""


@dataclass(frozen=True, eq=False)
class NormalScores:
    """The normal-score transform of a curve. Predictions then keep its skew, and stay within its logged range."""

    quantiles: Tensor
    """The curve's value at each of `_SCORES`."""

    @classmethod
    def fit(cls, values: Tensor) -> "NormalScores":
        return cls(torch.from_numpy(np.quantile(values.numpy(), ndtr(_SCORES))))

    def scores(self, values: Tensor) -> Tensor:
        """A value that many samples share, as a TOC of zero, gets the score of their middle rank."""
        distinct, group = np.unique(self.quantiles.numpy().astype(np.float32), return_inverse=True)
        ranks = ndtr(_SCORES)
        middle_ranks = [
            (ranks[group == number].min() + ranks[group == number].max()) / 2 for number in np.unique(group)
        ]
        return torch.from_numpy(np.interp(values.numpy(), distinct, ndtri(middle_ranks)))

    def values(self, scores: Tensor) -> Tensor:
        """The curve at (row, sample) normal scores."""
        positions = (scores.flatten() - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        return interpolate(self.quantiles[None].to(scores), positions).view_as(scores)


@dataclass(frozen=True, eq=False)
class CurveModel:
    """Predicts one curve, with its P10 and P90."""

    transform: NormalScores
    regression: Linear
    error_bounds: tuple[float, float]
    """The P10 and the P90 of the log less the prediction, in normal scores."""

    def __call__(self, samples: Samples) -> Tensor:
        """(3, sample): the median, P10 and P90, in the curve's unit."""
        return self.with_percentiles(self.regression(samples))

    def with_percentiles(self, scores: Tensor) -> Tensor:
        """(3, sample): the median, P10 and P90 in the curve's unit, from a (1, sample) prediction in normal scores."""
        return self.transform.values(scores + torch.tensor([0.0, *self.error_bounds])[:, None])


@dataclass(frozen=True, eq=False)
class PredictedCurve:
    """The model of a curve, with the evidence for it. The answers of its trials are normal scores."""

    model: CurveModel
    trials: list[Trial]

    @classmethod
    def fit(cls, name: str, traces: Sequence[WellTrace], axis: TimeAxis, zones: int) -> "PredictedCurve | None":
        """None if no well that is not blind has the curve beside an estimate.

        The errors at the wells left out give the P10 and P90. With no such well, they are as wide as the whole log.
        """
        examples = examples_of(traces, axis, lambda well: curve_values(well, name)[None])
        if all(example.trace.well.blind for example in examples):
            return None
        transform = NormalScores.fit(Training.of(examples, zones).answers)
        examples = [replace(example, answers=transform.scores(example.answers)) for example in examples]
        trials = cross_validated(examples, zones, fit_linear)
        low = -P90_SIGMAS
        high = P90_SIGMAS
        if left_out := by_basis(trials).get(LEFT_OUT):
            errors = torch.cat([trial.answers - trial.result for trial in left_out], 1)
            low, high = np.quantile(errors.numpy(), [0.1, 0.9]).tolist()
        regression = fit_linear(Training.of(examples, zones))
        return cls(CurveModel(transform, regression, (min(low, 0.0), max(high, 0.0))), trials)

    def scores(self) -> dict[str, dict[str, Any]]:
        """The figures at the blind wells and at the wells left out, where there are any."""
        return {basis: self._scores(trials) for basis, trials in by_basis(self.trials).items()}

    @property
    def has_skill(self) -> bool:
        """Whether it clearly beats the mean of each zone at the wells left out. Blind wells have no say."""
        left_out = by_basis(self.trials).get(LEFT_OUT)
        return left_out is not None and is_clear(self._scores(left_out)["skill"])

    def _scores(self, trials: Sequence[Trial]) -> dict[str, Any]:
        """`skill` is against the mean of each zone, and `error_reduction` against no seismic, both in normal scores."""

        def error(prediction: Tensor, trial: Trial) -> Tensor:
            return (prediction - trial.answers)[0].square()

        logged = self.model.transform.values(torch.cat([trial.answers for trial in trials], 1))[0]
        median, p10, p90 = self.model.with_percentiles(torch.cat([trial.result for trial in trials], 1).double())
        return {
            "wells": [trial.example.name for trial in trials],
            "skill": error_reduction(
                trials, lambda trial: (error(trial.result, trial), error(trial.zones_alone, trial))
            ),
            "error_reduction": error_reduction(
                trials, lambda trial: (error(trial.result, trial), error(trial.no_seismic, trial))
            ),
            "rms_error": float((median - logged).square().mean().sqrt()),
            "p10_p90_coverage": float(((p10 <= logged) & (logged <= p90)).double().mean()),
        }
