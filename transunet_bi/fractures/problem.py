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
    survey: CalibratedSurvey
    """Of the balanced sectors."""
    prior_model: LowFrequencyModel
    sectors: Sectors
    orientation: Orientation
    contrasts: Contrasts
    prior: FracturePrior

    @classmethod
    def build(
        cls,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        sectors: Sectors,
        lateral_means: Tensor,
        blended: bool,
    ) -> "FractureProblem":
        """From balanced (trace, level, stack, time) patches."""
        g = prior_model.mean_k()
        logs = FractureLog.all_of(survey)
        orientation = orient(survey, sectors, lateral_means, logs, g)
        patterns = sectors.patterns(orientation.fractures, g)
        contrasts = Contrasts.measure(
            lateral_means if blended else lateral_means[:, :1], sectors, patterns, survey.axis.interval
        )
        ranges = _unit_operators(range_forward(survey.forward, sectors), survey.axis.count)
        seen = seen_spectrum(
            survey, prior_model, contrasts, patterns, ranges[sectors.ranges.index(max(sectors.ranges))]
        )
        return cls(
            survey,
            prior_model,
            sectors,
            orientation,
            contrasts,
            FracturePrior.build(survey, logs, seen, contrasts.clear),
        )

    @cached_property
    def patterns(self) -> Tensor:
        """(stack, 2), in the typical rock of the wells."""
        return self.sectors.patterns(self.orientation.fractures, self.prior_model.mean_k())

    @cached_property
    def linear(self) -> LinearProblem:
        survey, spectrum = self.survey, self.prior.spectrum
        statistics = Statistics(spectrum, spectrum, self.contrasts.noise, self.prior_model.mean_k(), survey.model_error)
        matrix = partial(self.matrix, self.contrasts.mixing, self.patterns)
        return LinearProblem.build(survey.forward, statistics, survey.axis.count, matrix=matrix)

    def matrix(self, mixing: Tensor, weights: Tensor, k: Tensor) -> Tensor:
        """As `ForwardModel.matrix`, for the channels of a (channel, stack) mixing and (stack, variable) weights."""
        shares = torch.einsum("cs,rs,sv->rcv", mixing, self.sectors.members, weights)
        operators = _unit_operators(range_forward(self.survey.forward, self.sectors), len(k) + 1)
        return torch.einsum("rcv,rtu->ctvu", shares, operators).flatten(0, 1).flatten(1)

    def observed(self, stacks: Tensor, live: Tensor) -> Tensor:
        """The blended contrasts: (inline, crossline, 2, time). The mean of all stacks shows the dips."""
        contrasts, blend = self.contrasts.mixing.float() @ stacks, self.contrasts.blend.float()
        if blend.shape[1] == 1:
            return contrasts
        guide = len(self.sectors.angles) ** 0.5 * stacks.mean(-2, keepdim=True)
        lateral_means = lateral_means_of(torch.cat([contrasts, guide], -2), live)
        return torch.einsum("cl,...lct->...ct", blend, lateral_means[..., :2, :])

    def weights(self, ln_elastic: Tensor) -> Tensor:
        """The weights of Δe and ΔGFI in rocks with these (..., 3, time) logs: (..., stack, 2, interface)."""
        g = Elastic.from_ln(ln_elastic).interface_k().clamp(max=K_CAP).flatten(0, -2)
        fractures, sectors = self.orientation.fractures, self.sectors
        parts = [fractures.weights(g[part], sectors.angles, sectors.azimuths) for part in batches(g)]
        return torch.cat(parts).unflatten(0, ln_elastic.shape[:-2])

    def synthetic(self, weights: Tensor, fractures: Tensor) -> Tensor:
        """The part of each stack that the fractures make."""
        return self.survey.forward.convolve((weights * fractures.diff()[..., None, :, :]).sum(-2))


def range_forward(forward: ForwardModel, sectors: Sectors) -> ForwardModel:
    """The forward model of the means over azimuth."""
    wavelets = tuple(forward.wavelets[group[0]] for group in sectors.groups)
    return ForwardModel(sectors.ranges, wavelets, forward.interval, forward.tied_interval)


def _unit_operators(forward: ForwardModel, count: int) -> Tensor:
    """(range, time, time): each wavelet convolved with the steps of a trace."""
    matrix = forward.matrix(torch.zeros(count - 1, dtype=torch.float64), lambda k, _: (torch.ones_like(k),))
    return matrix.view(-1, count, count)
