"""The differences between sectors as a linear problem in e and GFI, which both methods start from."""

from dataclasses import dataclass
from functools import cached_property, partial

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.contrasts import Contrasts
from transunet_bi.fractures.lateral_means import lateral_means_of
from transunet_bi.fractures.orientation import Orientation, orient
from transunet_bi.fractures.prior import FractureLog, FracturePrior, seen_spectrum
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.inverter import batches
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.forward import ForwardModel


@dataclass(frozen=True, eq=False)
class FractureProblem:
    """All that is known of a survey's fractures before its volume is inverted."""

    survey: CalibratedSurvey
    """The survey, with its sectors balanced."""
    prior_model: LowFrequencyModel
    """The low-frequency model of the host rock."""
    sectors: Sectors
    orientation: Orientation
    contrasts: Contrasts
    prior: FracturePrior
    """The prior on e and GFI."""

    @classmethod
    def build(
        cls,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        sectors: Sectors,
        lateral_means: Tensor,
        blended: bool,
    ) -> "FractureProblem":
        """Finds the fractures' azimuth, the contrasts and the prior, from balanced (trace, level, stack, time) patches.

        Unless it is `blended`, each trace is inverted without its neighbours.
        """
        g = prior_model.mean_k()
        logs = FractureLog.all_of(survey)
        orientation = orient(survey, sectors, lateral_means, logs, g)
        patterns = sectors.patterns(orientation.fractures, g)
        levels = lateral_means if blended else lateral_means[:, :1]
        contrasts = Contrasts.measure(levels, sectors, patterns, survey.axis.interval)
        operators = _unit_operators(range_forward(survey.forward, sectors), survey.axis.count)
        furthest = sectors.ranges.index(max(sectors.ranges))
        seen = seen_spectrum(survey, prior_model, contrasts, patterns, operators[furthest])
        prior = FracturePrior.build(survey, logs, seen, contrasts.clear)
        return cls(survey, prior_model, sectors, orientation, contrasts, prior)

    @cached_property
    def patterns(self) -> Tensor:
        """(stack, 2): the reflection from a unit step in e and in GFI, in the typical rock of the wells."""
        return self.sectors.patterns(self.orientation.fractures, self.prior_model.mean_k())

    @cached_property
    def linear(self) -> LinearProblem:
        """The linear Bayesian inversion of one trace's two contrasts for e and GFI."""
        survey = self.survey
        spectrum = self.prior.spectrum
        statistics = Statistics(spectrum, spectrum, self.contrasts.noise, self.prior_model.mean_k(), survey.model_error)
        matrix = partial(self.matrix, self.contrasts.mixing, self.patterns)
        return LinearProblem.build(survey.forward, statistics, survey.axis.count, matrix=matrix)

    def matrix(self, mixing: Tensor, weights: Tensor, k: Tensor) -> Tensor:
        """The linear operator of one trace, as (channel × time, variable × time).

        Args:
            mixing: The weight of each stack in each channel, as (channel, stack).
            weights: The reflection from a unit step in each variable, as (stack, variable).
            k: A value for each interface. Only their number is used.
        """
        shares = torch.einsum("cs,rs,sv->rcv", mixing, self.sectors.members, weights)
        operators = _unit_operators(range_forward(self.survey.forward, self.sectors), len(k) + 1)
        return torch.einsum("rcv,rtu->ctvu", shares, operators).flatten(0, 1).flatten(1)

    def observed(self, stacks: Tensor, live: Tensor) -> Tensor:
        """The blended contrasts as (inline, crossline, 2, time), from (inline, crossline, stack, time) stacks."""
        contrasts = self.contrasts.mixing.float() @ stacks
        blend = self.contrasts.blend.float()
        if blend.shape[1] == 1:
            return contrasts
        # The contrasts are too noisy to show the dips, so the mean of all stacks goes along as a guide.
        guide = len(self.sectors.angles) ** 0.5 * stacks.mean(-2, keepdim=True)
        lateral_means = lateral_means_of(torch.cat([contrasts, guide], -2), live)
        return torch.einsum("cl,...lct->...ct", blend, lateral_means[..., :2, :])

    def weights(self, ln_elastic: Tensor) -> Tensor:
        """The weights of Δe and ΔGFI in rocks with these (..., 3, time) logs: (..., stack, 2, interface)."""
        g = Elastic.from_ln(ln_elastic).interface_k().clamp(max=K_CAP).flatten(0, -2)
        fractures = self.orientation.fractures
        sectors = self.sectors
        parts = [fractures.weights(g[part], sectors.angles, sectors.azimuths) for part in batches(g)]
        return torch.cat(parts).unflatten(0, ln_elastic.shape[:-2])

    def synthetic(self, weights: Tensor, fractures: Tensor) -> Tensor:
        """The part of each stack that (..., 2, time) e and GFI make, with these `weights`: (..., stack, time)."""
        reflectivity = (weights * fractures.diff()[..., None, :, :]).sum(-2)
        return self.survey.forward.convolve(reflectivity)


def range_forward(forward: ForwardModel, sectors: Sectors) -> ForwardModel:
    """The forward model of the means over azimuth, which has one stack for each angle range."""
    wavelets = tuple(forward.wavelets[group[0]] for group in sectors.groups)
    return ForwardModel(sectors.ranges, wavelets, forward.interval, forward.tied_interval)


def _unit_operators(forward: ForwardModel, count: int) -> Tensor:
    """(range, time, time): for each wavelet, the matrix that convolves it with the steps of a trace of `count`."""
    any_k = torch.zeros(count - 1, dtype=torch.float64)
    matrix = forward.matrix(any_k, lambda k, _: (torch.ones_like(k),))
    return matrix.view(-1, count, count)
