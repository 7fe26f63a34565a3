"""The gain errors and the moveout that conditioning leaves, as variance components of the ties' residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.noise import blend
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import tan_squared
from transunet_bi.physics.spectra import unbroken

MOVEOUT_LENGTH = 0.1
"""Seconds over which residual moveout changes."""


@dataclass(frozen=True)
class ResidualFlaws:
    """Standard deviations from place to place."""

    gain: float
    stack_gain: float
    """Of the logarithm of a gain that all stacks share, and of each stack's own."""
    moveout: float
    """Seconds, from the nearest stack to the furthest."""

    @classmethod
    def measure(cls, survey: CalibratedSurvey) -> "ResidualFlaws":
        interval, reach = survey.axis.interval, moveout_reach(survey.stacks.angles)
        independent = 2 * interval * float(np.ptp(survey.ties[0].wavelet.band(0.5)))
        gains, stack_gains, delays = (list[tuple[Tensor, Tensor]]() for _ in range(3))
        for tied in survey.wells:
            synthetic, complete = resample(tied.synthetic, survey.axis.count), survey.complete(tied)
            residual = blend(survey.lateral_means(tied), survey.noise.weights) - synthetic
            mean, differences = residual.mean(0), residual - residual.mean(0)
            gains.append((mean[complete], synthetic.mean(0)[complete]))
            stack_gains += zip(differences[:, complete], synthetic[:, complete], strict=True)
            slope = (reach - reach.mean())[:, None] * torch.gradient(synthetic, spacing=interval, dim=-1)[0]
            direction = (reach - reach.mean()) / (reach - reach.mean()).norm()
            delays += [(direction @ residual[:, x], direction @ slope[:, x]) for x in _windows(complete, interval)]
        return cls(*(_scatter(pairs, independent) for pairs in (gains, stack_gains, delays)))


def moveout_reach(angles: Sequence[tuple[float, float]]) -> Tensor:
    """tan²θ of each stack, scaled to run from zero to one."""
    reach = tan_squared(angles)
    return (reach - reach.min()) / (reach.max() - reach.min()).clamp(min=1e-6)


def _windows(complete: np.ndarray, interval: float) -> Iterator[Tensor]:
    for run in unbroken(complete, SHORTEST_PIECE):
        samples = torch.arange(run.start, run.stop)
        yield from samples.tensor_split(max(round(len(samples) * interval / MOVEOUT_LENGTH), 1))


def _scatter(pairs: Sequence[tuple[Tensor, Tensor]], independent: float) -> float:
    """Of the regression of each residual on its pattern, less what noise would give, by the method of moments.

    `independent` is the share of the samples that are.
    """
    energy = torch.stack([pattern.square().sum() for _, pattern in pairs]).clamp(min=1e-30)
    explained = torch.stack([residual @ pattern for residual, pattern in pairs]).square() / energy
    total, samples = sum(residual.square().sum() for residual, _ in pairs), sum(len(x) for x, _ in pairs)
    by_chance = (total - explained.sum()) / max(independent * samples - len(pairs), 1)
    return math.sqrt(max(float((explained - by_chance).sum() / energy.sum()), 0))
