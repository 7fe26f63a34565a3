"""Blocky multi-trace inversion under the anisotropic total p-variation penalty, by ADMM (Li et al. 2025)."""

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
    """A linear form of reflectivity, and how its three variables follow from ours, where (Vs/Vp)² is `k`.

    The forms are fbd (fluid term λρ, brittleness E/λ and density), ypd_bi (E/λ, E and ρ) and velocities (Vp, Vs and
    ρ). The (3, 3) matrix has the derivatives of the logarithms of those by ln Vp, k and ln ρ.
    """
    brittleness, youngs, density = log_property_gradients(torch.tensor([k], dtype=torch.float64))[..., 0]
    if name == "fbd":
        lambda_rho = youngs - brittleness + density
        return fbd_weights, torch.stack([lambda_rho, brittleness, density])
    if name == "ypd_bi":
        return ypd_bi_weights, torch.stack([brittleness, youngs, density])
    vp = torch.tensor([1, 0, 0], dtype=torch.float64)
    vs = torch.tensor([1, 0.5 / k, 0], dtype=torch.float64)
    return velocity_weights, torch.stack([vp, vs, density])


class BlockySolver:
    """Solves a linear problem for a block of traces, with a penalty on the steps of its unknowns.

    Args:
        problem: It gives the covariances of the prior and of the noise.
        operator: (data, unknown × time): the linear forward model of the unknowns.
        to_unknowns: (unknown, variable): takes the problem's variables at one time to the unknowns.
        settings: The weights, and when to stop.
    """

    def __init__(self, problem: LinearProblem, operator: Tensor, to_unknowns: Tensor, settings: AdmmSettings) -> None:
        self.settings = settings
        variables = len(to_unknowns)
        count = operator.shape[1] // variables
        trace_to_unknowns = torch.kron(to_unknowns.contiguous(), torch.eye(count))
        prior_precision = torch.linalg.inv(trace_to_unknowns @ problem.prior_covariance @ trace_to_unknowns.T)
        weighted_operator = torch.linalg.solve(problem.noise_covariance, operator)
        hessian = operator.T @ weighted_operator + settings.prior * prior_precision
        self.sylvester = SylvesterSolver(hessian, settings.coupling, variables)
        # Traces are rows, so these three multiply from the right.
        self.bayes_gain = (trace_to_unknowns @ problem.gain).T.float()
        self.operator = operator.T.float()
        self.weighted_operator = weighted_operator.float()
        self.to_unknowns = to_unknowns.float()
        self.to_change = torch.linalg.inv(to_unknowns).float()

    def solve(
        self, unexplained: Callable[[Tensor | None], Tensor], prior: Tensor, live: Tensor
    ) -> tuple[Tensor, dict[str, float]]:
        """The change to the prior, starting from the linear Bayesian answer, and diagnostics for `summarise_residuals`.

        Args:
            unexplained: Gives the (inline, crossline, data) stacks less the exact synthetic of the prior with a change.
                The change is (inline, crossline, variable × time), or None.
            prior: (inline, crossline, variable, time), which is the shape of the answer too.
            live: (inline, crossline): true where there is a trace.
        """
        settings = self.settings
        live = live[..., None]
        data = unexplained(None) * live
        unknowns = (data @ self.bayes_gain).view(prior.shape)
        solver = TotalVariation(self.sylvester, self._penalties(prior, live), settings.p, unknowns)
        corrections = self._correction_iterations()
        linear_term = data @ self.weighted_operator
        for iteration in range(settings.iterations):
            if iteration in corrections:
                # The data that the linear model would need, to leave what exact Zoeppritz leaves.
                residual = unexplained((self.to_change @ unknowns).flatten(2))
                data = (residual + unknowns.flatten(2) @ self.operator) * live
                linear_term = data @ self.weighted_operator
            unknowns = solver.iterate(linear_term.view(unknowns.shape))
            if iteration >= max(corrections, default=0) and solver.residuals.within(settings.tolerance):
                break
        diagnostics = {
            "primal_residual": solver.residuals.primal,
            "dual_residual": solver.residuals.dual,
            "iterations": iteration + 1,
        }
        return self.to_change @ unknowns, diagnostics

    def _penalties(self, prior: Tensor, live: Tensor) -> dict[int, Penalty]:
        """By axis. In time the steps of prior plus change count, and between two live traces those of the change."""
        penalties = {TIME: Penalty(torch.tensor(self.settings.vertical), self.to_unknowns @ prior.diff())}
        for axis, count in enumerate(live.shape[:2]):
            if self.settings.lateral and count > 1:
                both_live = live.narrow(axis, 0, count - 1) & live.narrow(axis, 1, count - 1)
                penalties[axis] = Penalty(self.settings.lateral * both_live[..., None])
        return penalties

    def _correction_iterations(self) -> set[int]:
        """The iterations that start with a correction by exact Zoeppritz. All lie in the first half of the run."""
        count = self.settings.corrections
        iterations = self.settings.iterations
        return {min(_CORRECTION_SPACING * number, iterations * number // (2 * count)) for number in range(count)}


def summarise_residuals(
    diagnostics: Sequence[Mapping[str, float]], settings: AdmmSettings
) -> tuple[dict[str, float], list[str]]:
    """The worst figures of any block, and a warning if one ran out of iterations. A tolerance of 0 asks for that."""
    blocks = [block for block in diagnostics if "primal_residual" in block]
    if not blocks:
        return {}, []
    residuals = [Residuals(block["primal_residual"], block["dual_residual"]) for block in blocks]
    unconverged = sum(not found.within(settings.tolerance) for found in residuals)
    primal = max(found.primal for found in residuals)
    dual = max(found.dual for found in residuals)
    figures = {
        "primal_residual": primal,
        "dual_residual": dual,
        "iterations": max(block["iterations"] for block in blocks),
        "tolerance": settings.tolerance,
        "unconverged_blocks": unconverged,
    }
    if not unconverged or not settings.tolerance:
        return figures, []
    warning = (
        f"ADMM has not converged in {unconverged} of {len(blocks)} blocks after {settings.iterations} iterations "
        f"(primal residual {primal:.2g}, dual residual {dual:.2g}, tolerance {settings.tolerance:g}). Raise "
        f"`method.iterations`. If that is not enough, {'raise' if primal > dual else 'lower'} `method.coupling`."
    )
    return figures, [warning]


class Admm(Solver):
    """Inverts for blocky layers that continue from trace to trace.

    The unknowns are changes in the logarithms of the `form`'s variables, each over its RMS step in the wells, so that
    one weight serves all three.
    """

    name = "admm"
    extras = ("lambda_rho",)

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: AdmmSettings) -> None:
        super().__init__(survey, prior_model, settings)
        self.halo = OVERLAP if settings.lateral else 0
        form, to_form = linear_form(settings.form, self.statistics.k)
        logs = [variables_of(well.ln_elastic)[:, well.complete] for well in prior_model.held_out]
        steps = to_form @ torch.cat([log.diff() for log in logs], -1).double()
        rms_step = steps.square().mean(-1).sqrt().clamp(min=1e-6)
        k = torch.full((self.count - 1,), self.statistics.k, dtype=torch.float64)
        operator = self.forward.matrix(k, form) * rms_step.repeat_interleave(self.count)
        self.blocky = BlockySolver(self.problem, operator, to_form / rms_step[:, None], settings)

    def refitted(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Admm | None":
        if self.count * len(prior_model.wells) > _CHEAP_SAMPLES:
            return None
        return Admm(survey, prior_model, self.blocky.settings)

    def invert(self, block: Block) -> Estimate:
        every_trace = replace(block, wanted=torch.ones_like(block.live))
        observed = self.observed(every_trace).view_as(block.stacks)
        unexplained = partial(self.unexplained, observed, block.prior)
        change, diagnostics = self.blocky.solve(unexplained, variables_of(block.prior.mean), block.live)
        ln_elastic = self.rocks(block.prior[block.wanted], change[block.wanted].flatten(1))
        return Estimate(ln_elastic, diagnostics=diagnostics)

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        return summarise_residuals(diagnostics, self.blocky.settings)
