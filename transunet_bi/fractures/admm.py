"""The two-step TTI inversion (Zhao et al. 2024): fractures from differences between sectors, then the host rock."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor

from transunet_bi.baselines.admm import OVERLAP, Admm, BlockySolver, summarise_residuals
from transunet_bi.fractures.estimate import FractureEstimate, FractureInverter
from transunet_bi.fractures.host import host_survey
from transunet_bi.fractures.lateral_means import HALO
from transunet_bi.fractures.methods import FractureAdmmSettings
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Block, Estimate
from transunet_bi.physics.labels import ELASTIC_IMPEDANCE


class FractureAdmm(FractureInverter):
    """Both steps are blocky inversions by the alternating direction method of multipliers (ADMM).

    The unknowns of the first are changes in e and GFI, each over its typical step. `asked` names optional volumes.
    """

    name = "fractures admm"

    def __init__(self, problem: FractureProblem, settings: FractureAdmmSettings, asked: Sequence[str] = ()) -> None:
        super().__init__(problem, settings, asked)
        survey = host_survey(problem)
        self.host = Admm(survey, problem.prior_model.retied(survey), settings)
        self.denoises = self.host.denoises
        blend_halo = HALO if settings.neighbours else 0
        penalty_halo = OVERLAP if settings.fracture_lateral else 0
        self.halo = max(self.host.halo, blend_halo + penalty_halo)

        linear = problem.linear
        count = self.host.count
        step_covariance = linear.prior_covariance.view(2, count, 2, count).diff(dim=1).diff(dim=3)
        typical_steps = torch.einsum("vtvt->vt", step_covariance).mean(-1).sqrt()
        operator = linear.operator * typical_steps.repeat_interleave(count)
        fracture_settings = settings.model_copy(update={"lateral": settings.fracture_lateral})
        self.blocky = BlockySolver(linear, operator, (1 / typical_steps).diag(), fracture_settings)

    def invert(self, block: Block) -> Estimate:
        """The fractures from the contrasts, and then the host rock from the stacks less the fractures' synthetic."""
        problem = self.problem
        weights = problem.weights(block.prior.mean)
        fractures, residuals = self._fractures(block, weights)
        of_fractures = problem.synthetic(weights, fractures) * block.live[..., None, None]
        range_means = problem.sectors.mean.float()
        host = self.host.invert(block.with_stacks(lambda stacks: range_means @ (stacks - of_fractures)))
        worst = {name: max(residual, host.diagnostics[name]) for name, residual in residuals.items()}
        fractures = fractures[block.wanted]
        if ELASTIC_IMPEDANCE not in self.extras:
            return FractureEstimate(host.ln_elastic, None, worst, values=fractures)
        impedance = self.elastic_impedance(host.ln_elastic, fractures.clamp(min=0))
        values = torch.cat([fractures, impedance[:, None]], 1)
        return FractureEstimate(host.ln_elastic, None, worst, values=values, others=(ELASTIC_IMPEDANCE,))

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """The figures for metrics.json, and warnings. Each of ADMM's residuals is the worse of the two steps'."""
        figures, warnings = super().summarise(diagnostics)
        residuals, unconverged = summarise_residuals(diagnostics, self.blocky.settings)
        return {**figures, **residuals}, warnings + unconverged

    def _fractures(self, block: Block, weights: Tensor) -> tuple[Tensor, Mapping[str, float]]:
        """The first step: e and GFI as (inline, crossline, 2, time), and ADMM's residuals."""
        problem = self.problem
        observed = problem.observed(block.stacks, block.live)
        prior = problem.prior.at(block.grid)

        def unexplained(change: Tensor | None) -> Tensor:
            fractures = prior if change is None else prior + change.view_as(prior)
            synthetic = problem.contrasts.mixing.float() @ problem.synthetic(weights, fractures)
            return (observed - synthetic).flatten(2)

        change, residuals = self.blocky.solve(unexplained, prior, block.live)
        return prior + change, residuals
