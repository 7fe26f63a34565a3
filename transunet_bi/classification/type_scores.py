"""How well the probabilities of rock types hold at wells that had no part in the fit."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from transunet_bi.classification.validation import Trial, error_reduction

RELIABILITY_BINS = 5
"""Stated probabilities are grouped into this many equal ranges."""

_LEAST_SHARE = 1e-3
"""A type with less than this share of the log, or with all but this, has no Brier skill."""


def brier_scores(probabilities: Tensor, shares: Tensor) -> Tensor:
    """The squared error of a probability (Brier 1950), over a cell of which these shares are of that type.

    >>> brier_scores(torch.tensor([0.75, 0.5]), torch.tensor([1.0, 0.5]))
    tensor([0.0625, 0.2500])
    """
    return shares * (1 - probabilities).square() + (1 - shares) * probabilities.square()


def gains(trials: Sequence[Trial]) -> dict[str, Any]:
    """The share of the Brier score of all types that the result removes, with its 90% interval.

    `brier_skill` is against the types' own shares at these wells, and `error_reduction` against no seismic. Wells that
    hold one type alone have no `brier_skill`.
    """
    own_shares = torch.stack([trial.answers.mean(1, keepdim=True) for trial in trials]).mean(0)

    def score(probabilities: Tensor, trial: Trial) -> Tensor:
        return brier_scores(probabilities, trial.answers).sum(0)

    def against_no_seismic(trial: Trial) -> tuple[Tensor, Tensor]:
        return score(trial.result, trial), score(trial.no_seismic, trial)

    def against_own_shares(trial: Trial) -> tuple[Tensor, Tensor]:
        return score(trial.result, trial), score(own_shares, trial)

    varies = own_shares.max() < 1 - _LEAST_SHARE
    return {
        "wells": [trial.example.name for trial in trials],
        "brier_skill": error_reduction(trials, against_own_shares) if varies else None,
        "error_reduction": error_reduction(trials, against_no_seismic),
    }


def type_scores(trials: Sequence[Trial], names: Sequence[str]) -> dict[str, Any]:
    """The `gains`, and the scores of all the samples together: of the result, and with no seismic."""
    shares = torch.cat([trial.answers for trial in trials], 1)
    return gains(trials) | {
        "shares": dict(zip(names, shares.mean(1).tolist(), strict=True)),
        "result": _scores(torch.cat([trial.result for trial in trials], 1).double(), shares, names),
        "no_seismic": _scores(torch.cat([trial.no_seismic for trial in trials], 1).double(), shares, names),
    }


def _scores(probabilities: Tensor, shares: Tensor, names: Sequence[str]) -> dict[str, Any]:
    """From (type, sample) probabilities and true shares. Counts are of samples of the result."""
    highest, likeliest = probabilities.max(0)
    confusion = shares @ torch.nn.functional.one_hot(likeliest, len(names)).double()
    skills: dict[str, float | None] = {}
    reliability = {}
    for name, stated, true in zip(names, probabilities, shares, strict=True):
        share = float(true.mean())
        varies = _LEAST_SHARE < share < 1 - _LEAST_SHARE
        skills[name] = 1 - float(brier_scores(stated, true).mean()) / (share * (1 - share)) if varies else None
        reliability[name] = _reliability(stated, true)
    return {
        "brier_skill": skills,
        "accuracy": float(confusion.trace() / confusion.sum()),
        "stated_accuracy": float(highest.mean()),
        "confusion": confusion.round(decimals=1).tolist(),
        "reliability": reliability,
    }


def _reliability(stated: Tensor, true: Tensor) -> list[dict[str, float]]:
    """The points of a reliability diagram: for each range of stated probability, how often the type was found."""
    bins = (RELIABILITY_BINS * stated).long().clamp(max=RELIABILITY_BINS - 1)
    points = []
    for number in bins.unique():
        inside = bins == number
        points.append(
            {"stated": float(stated[inside].mean()), "found": float(true[inside].mean()), "samples": int(inside.sum())}
        )
    return points
