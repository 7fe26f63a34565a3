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
    """The unknowns of the first step are changes in e and GFI, each over its typical step."""

    name = "fractures admm"

    def __init__(self, problem: FractureProblem, settings: FractureAdmmSettings, asked: Sequence[str] = ()) -> None:
        super().__init__(problem, settings, asked)
        survey = host_survey(problem)
        self.host = Admm(survey, problem.prior_model.retied(survey), settings)
        self.denoises = self.host.denoises
        self.halo = max(self.host.halo, HALO * settings.neighbours + OVERLAP * bool(settings.fracture_lateral))
        linear, count = problem.linear, self.host.count
        steps = linear.prior_covariance.view(2, count, 2, count).diff(dim=1).diff(dim=3)
        scale = torch.einsum("vtvt->vt", steps).mean(-1).sqrt()
        own = settings.model_copy(update={"lateral": settings.fracture_lateral})
        self.blocky = BlockySolver(linear, linear.operator * scale.repeat_interleave(count), (1 / scale).diag(), own)

    def invert(self, block: Block) -> Estimate:
        problem, weights = self.problem, self.problem.weights(block.prior.mean)
        observed, prior = problem.observed(block.stacks, block.live), problem.prior.at(block.grid)

        def unexplained(change: Tensor | None) -> Tensor:
            stacks = problem.synthetic(weights, prior if change is None else prior + change.view_as(prior))
            return (observed - problem.contrasts.mixing.float() @ stacks).flatten(2)

        change, residuals = self.blocky.solve(unexplained, prior, block.live)
        fractures = prior + change
        of_fractures = problem.synthetic(weights, fractures) * block.live[..., None, None]
        means = problem.sectors.mean.float()
        host = self.host.invert(block.with_stacks(lambda stacks: means @ (stacks - of_fractures)))
        fractures, worst = fractures[block.wanted], {key: max(x, host.diagnostics[key]) for key, x in residuals.items()}
        if ELASTIC_IMPEDANCE not in self.extras:
            return FractureEstimate(host.ln_elastic, None, worst, values=fractures)
        values = torch.cat([fractures, self.elastic_impedance(host.ln_elastic, fractures.clamp(min=0))[:, None]], 1)
        return FractureEstimate(host.ln_elastic, None, worst, values=values, others=(ELASTIC_IMPEDANCE,))

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """The residuals are the worse of the two steps'."""
        figures, warnings = super().summarise(diagnostics)
        residuals, unconverged = summarise_residuals(diagnostics, self.blocky.settings)
        return {**figures, **residuals}, warnings + unconverged
