"""Wider error bars where samples are masked, by as much as the linear Bayesian posterior widens without them."""

from dataclasses import replace
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import log_property_gradients
from transunet_bi.survey.bad_samples import by_missing_stacks

_TRACE_SAMPLES = 96
"""Working samples in the trace for which the posterior is worked out: many wavelets long, and quick to solve."""


class MaskedBars:
    """Factors on any method's ln(P10/estimate) and ln(P90/estimate), for each set of stacks that a sample lacks."""

    def __init__(self, forward: ForwardModel, statistics: Statistics) -> None:
        self.forward = forward
        self.statistics = statistics
        self._variances: dict[tuple[bool, ...], Tensor] = {}

    def scale(self, masked: Tensor) -> Tensor:
        """From a (trace, stack, time) mask to (trace, property, time) factors, which are one at sound samples."""
        scale = torch.ones(len(masked), 3, masked.shape[-1])
        for missing, rows, times in by_missing_stacks(masked):
            with_all_stacks = self._variance(torch.zeros_like(missing))
            scale[rows, :, times] = (self._variance(missing) / with_all_stacks).sqrt().float()
        return scale

    @cached_property
    def _problem(self) -> LinearProblem:
        return LinearProblem.build(self.forward, self.statistics, _TRACE_SAMPLES)

    def _variance(self, missing: Tensor) -> Tensor:
        """(property,): the posterior variance of ln(E/λ), ln E and ln ρ in a trace that lacks these stacks."""
        key = tuple(missing.tolist())
        if key not in self._variances:
            whole = self._problem
            kept = (~missing).repeat_interleave(_TRACE_SAMPLES)
            fewer = replace(
                whole,
                operator=whole.operator[kept],
                noise_covariance=whole.noise_covariance[kept][:, kept],
                cross=whole.cross[kept],
                signal=whole.signal[kept][:, kept],
            )
            covariance = fewer.posterior_covariance()[..., _TRACE_SAMPLES // 2]
            gradients = log_property_gradients(covariance.new_tensor([self.statistics.k]))[..., 0]
            self._variances[key] = ((gradients @ covariance) * gradients).sum(1)
        return self._variances[key]
