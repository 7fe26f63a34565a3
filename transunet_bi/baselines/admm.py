"""Multi-trace inversion with the anisotropic total p-variation penalty (Li et al. 2025)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.linear_problem import LinearProblem
from transunet_bi.baselines.methods import AdmmSettings
from transunet_bi.baselines.solver import Solver
from transunet_bi.baselines.total_variation import TIME, Penalty, Residuals, SylvesterSolver, TotalVariation
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate
from transunet_bi.physics.angles import LinearForm
from transunet_bi.physics.perturbation import log_property_gradients, variables_of
from transunet_bi.physics.reflectivity import fbd_weights, velocity_weights, ypd_bi_weights

OVERLAP = 8
"""Traces solved beyond a block and thrown away, so that blocks meet without a seam."""
_CHEAP_SAMPLES = 1000
"""Working samples in all wells together, up to which leaving each out takes only seconds."""
_CORRECTION_SPACING = 5
"""Iterations from one correction by exact Zoeppritz to the next."""


def linear_form(name: str, k: float) -> tuple[LinearForm, Tensor]:
    """A form's weights, and the derivatives of the logarithms of its variables by ln Vp, k and ln ρ."""
    brittleness, youngs, density = log_property_gradients(torch.tensor([k], dtype=torch.float64))[..., 0]
    vp, vs = torch.tensor([[1, 0, 0], [1, 0.5 / k, 0]], dtype=torch.float64)
    forms = {
        "fbd": (fbd_weights, [youngs - brittleness + density, brittleness, density]),
        "ypd_bi": (ypd_bi_weights, [brittleness, youngs, density]),
        "velocities": (velocity_weights, [vp, vs, density]),
    }
    return forms[name][0], torch.stack(forms[name][1])


class BlockySolver:
    """A linear problem under the penalty. The unknowns are `to_unknowns` times its variables, and `operator` theirs."""

    def __init__(self, problem: LinearProblem, operator: Tensor, to_unknowns: Tensor, settings: AdmmSettings) -> None:
        self.settings, variables = settings, len(to_unknowns)
        weighted = torch.linalg.solve(problem.noise_covariance, operator)
        expanded = torch.kron(to_unknowns.contiguous(), torch.eye(operator.shape[1] // variables))
        precision = torch.linalg.inv(expanded @ problem.prior_covariance @ expanded.T)
        hessian = operator.T @ weighted + settings.prior * precision
        self.sylvester = SylvesterSolver(hessian, settings.coupling, variables)
        self.start = (expanded @ problem.gain).T.float()
        self.operator, self.weighted = operator.T.float(), weighted.float()
        self.to_unknowns, self.to_change = to_unknowns.float(), torch.linalg.inv(to_unknowns).float()

    def solve(
        self, unexplained: Callable[[Tensor | None], Tensor], prior: Tensor, live: Tensor
    ) -> tuple[Tensor, dict[str, float]]:
        """The change to `prior`, (inline, crossline, variable, time), given what a flat change leaves unexplained.

        With it come the block's diagnostics for `summarise_residuals`.
        """
        settings, live = self.settings, live[..., None]
        data = unexplained(None) * live
        unknowns = (data @ self.start).view(prior.shape)
        penalties = {TIME: Penalty(torch.tensor(settings.vertical), self.to_unknowns @ prior.diff())}
        for axis, count in enumerate(live.shape[:2]):
            if settings.lateral and count > 1:
                joined = live.narrow(axis, 0, count - 1) & live.narrow(axis, 1, count - 1)
                penalties[axis] = Penalty(settings.lateral * joined[..., None])
        solver = TotalVariation(self.sylvester, penalties, settings.p, unknowns)
        corrected = {
            min(_CORRECTION_SPACING * i, settings.iterations * i // (2 * settings.corrections))
            for i in range(settings.corrections)
        }
        linear_term = data @ self.weighted
        for iteration in range(settings.iterations):
            if iteration in corrected:
                data = unexplained((self.to_change @ unknowns).flatten(2))
                linear_term = ((data + unknowns.flatten(2) @ self.operator) * live) @ self.weighted
            unknowns = solver.iterate(linear_term.view(unknowns.shape))
            if iteration >= max(corrected, default=0) and solver.residuals.within(settings.tolerance):
                break
        found = {"primal_residual": solver.residuals.primal, "dual_residual": solver.residuals.dual}
        return self.to_change @ unknowns, found | {"iterations": iteration + 1}


def summarise_residuals(
    diagnostics: Sequence[Mapping[str, float]], settings: AdmmSettings
) -> tuple[dict[str, float], list[str]]:
    """The worst figures of any block, and a warning if one ran out of iterations. A tolerance of 0 asks for that."""
    blocks = [block for block in diagnostics if "primal_residual" in block]
    if not blocks:
        return {}, []
    worst = {key: max(block[key] for block in blocks) for key in ("primal_residual", "dual_residual", "iterations")}
    unconverged = sum(
        not Residuals(b["primal_residual"], b["dual_residual"]).within(settings.tolerance) for b in blocks
    )
    primal, dual = worst["primal_residual"], worst["dual_residual"]
    warning = (
        f"ADMM has not converged in {unconverged} of {len(blocks)} blocks after {settings.iterations} iterations "
        f"(primal residual {primal:.2g}, dual residual {dual:.2g}, tolerance {settings.tolerance:g}). Raise "
        f"`method.iterations`. If that is not enough, {'raise' if primal > dual else 'lower'} `method.coupling`."
    )
    figures = worst | {"tolerance": settings.tolerance, "unconverged_blocks": unconverged}
    return figures, [warning] if unconverged and settings.tolerance else []


class Admm(Solver):
    """The unknowns are changes in the logarithms of the form's variables, each over its typical step in the wells."""

    name = "admm"
    extras = ("lambda_rho",)

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: AdmmSettings) -> None:
        super().__init__(survey, prior_model, settings)
        self.halo = OVERLAP if settings.lateral else 0
        weights, to_form = linear_form(settings.form, self.statistics.k)
        k = torch.full((self.count - 1,), self.statistics.k, dtype=torch.float64)
        steps = torch.cat([variables_of(well.ln_elastic)[:, well.complete].diff() for well in prior_model.held_out], -1)
        scale = (to_form @ steps.double()).square().mean(-1).sqrt().clamp(min=1e-6)
        operator = self.forward.matrix(k, weights) * scale.repeat_interleave(self.count)
        self.blocky = BlockySolver(self.problem, operator, to_form / scale[:, None], settings)

    def refitted(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Admm | None":
        return (
            Admm(survey, prior_model, self.blocky.settings)
            if self.count * len(prior_model.wells) <= _CHEAP_SAMPLES
            else None
        )

    def invert(self, block: Block) -> Estimate:
        observed = self.observed(replace(block, wanted=torch.ones_like(block.live))).view_as(block.stacks)
        unexplained = partial(self.unexplained, observed, block.prior)
        change, diagnostics = self.blocky.solve(unexplained, variables_of(block.prior.mean), block.live)
        return Estimate(self.rocks(block.prior[block.wanted], change[block.wanted].flatten(1)), None, diagnostics)

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        return summarise_residuals(diagnostics, self.blocky.settings)
