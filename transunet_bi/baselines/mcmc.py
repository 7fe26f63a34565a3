"""Markov chain Monte Carlo: samples of each trace's posterior under exact Zoeppritz, by split Hamiltonian dynamics."""

from collections.abc import Mapping, Sequence
from copy import copy

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.laplace import laplace
from transunet_bi.baselines.methods import McmcSettings
from transunet_bi.baselines.sampler import convergence, sample
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate, Inverter
from transunet_bi.physics.elastic import properties_of

MAX_R_HAT = 1.05
"""The split R-hat of Gelman and Rubin above which a trace's chains have not converged."""

MIN_EFFECTIVE_SAMPLES = 100
"""The effective sample size below which a trace's chains have not converged."""

_TRIAL_DRAWS = 8
"""Draws in the short run that is timed, to tell the user how long the real one will take."""

_START_SCATTER = 1.5
"""Posterior standard deviations over which the chains start. R-hat needs a start that is wider than the posterior."""

_DRAWN_SAMPLES = 2**22
"""Working samples in all the draws of one block, which bounds the memory."""


class Sampling(Inverter):
    """An inverter that runs chains, reports whether they converged, and can be timed on a few draws."""

    settings: McmcSettings

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        blocks = [block for block in diagnostics if "sampled" in block]
        if not blocks:
            return {}, []
        sampled = sum(block["sampled"] for block in blocks)
        unconverged = sum(block["unconverged"] for block in blocks)
        r_hat = max(block["r_hat"] for block in blocks)
        effective_samples = min(block["effective_sample_size"] for block in blocks)
        figures = {
            "r_hat": r_hat,
            "effective_sample_size": effective_samples,
            "acceptance": sum(block["accepted"] for block in blocks) / sampled,
            "unconverged_traces": unconverged,
        }
        if not unconverged:
            return figures, []
        warning = (
            f"The chains have not converged at {unconverged} of {sampled} traces (worst R-hat {r_hat:.2f}, smallest "
            f"effective sample size {effective_samples:.0f}). Raise `method.draws` and `method.warm_up`."
        )
        return figures, [warning]

    def trial(self) -> tuple[Inverter, float]:
        short = copy(self)
        short.settings = self.settings.model_copy(update={"warm_up": 0, "draws": _TRIAL_DRAWS})
        return short, (self.settings.warm_up + self.settings.draws) / _TRIAL_DRAWS


def diagnose(values: Tensor, acceptance: float) -> dict[str, float]:
    """One block's diagnostics for `Sampling`, from (draw, chain, trace, ...) values and the share accepted."""
    r_hat, effective_samples = convergence(values)
    worst_r_hat = r_hat.flatten(1).amax(1)
    fewest_samples = effective_samples.flatten(1).amin(1)
    unconverged = (worst_r_hat > MAX_R_HAT) | (fewest_samples < MIN_EFFECTIVE_SAMPLES)
    traces = len(unconverged)
    return {
        "r_hat": float(worst_r_hat.max()),
        "effective_sample_size": float(fewest_samples.min()),
        "accepted": acceptance * traces,
        "sampled": traces,
        "unconverged": int(unconverged.sum()),
    }


def percentiles(values: Tensor) -> tuple[Tensor, Tensor]:
    """P10 and P90 of (draw, chain, ...) values, over all draws of all chains."""
    pooled = values.flatten(0, 1)
    p10 = pooled.kthvalue(round(0.1 * (len(pooled) + 1)), 0).values
    p90 = pooled.kthvalue(round(0.9 * (len(pooled) + 1)), 0).values
    return p10, p90


class Mcmc(Solver, Sampling):
    """Samples the coefficients of the linear problem's modes, under their Gaussian prior and exact Zoeppritz.

    The chains move in coordinates that make the Laplace approximation of each trace's posterior a unit Gaussian.
    """

    name = "mcmc"

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        settings: McmcSettings,
        uncertainty: bool = True,
        seed: int = 0,
    ) -> None:
        super().__init__(survey, prior_model, settings)
        self.settings = settings
        self.uncertainty = uncertainty
        self.seed = seed
        self.block_samples = max(_DRAWN_SAMPLES // (settings.chains * settings.draws), 1)
        self.modes = self.problem.modes()

    def invert(self, block: Block) -> Estimate:
        modes = self.modes
        generator = block_generator(block, self.seed)
        observed = self.observed(block)
        prior = block.prior[block.wanted]

        def residuals(coefficients: Tensor) -> Tensor:
            """The misfit of the stacks and the departure from the prior, each scaled to unit variance."""
            misfit = self.unexplained(observed, prior, coefficients @ modes.basis) @ modes.whitening
            return torch.cat([misfit, coefficients], -1)

        linear_answer = self.unexplained(observed, prior) @ modes.gain
        likeliest, covariance_root = laplace(residuals, linear_answer, modes.spread)

        def coefficients_at(position: Tensor) -> Tensor:
            """From the (..., trace, mode) coordinates of the chains."""
            return likeliest + torch.einsum("...tu,tvu->...tv", position, covariance_root)

        def log_density(position: Tensor) -> Tensor:
            return -residuals(coefficients_at(position)).square().sum(-1) / 2

        start = _START_SCATTER * torch.randn(self.settings.chains, *likeliest.shape, generator=generator)
        draws, acceptance = sample(log_density, start, self.settings, generator, split=True)
        ln_elastic = self.rocks(prior, coefficients_at(draws) @ modes.basis)
        properties = properties_of(ln_elastic)
        # The mean of E/λ itself would be drawn toward its pole by a few draws.
        mean = ln_elastic.mean((0, 1))
        bounds = None
        if self.uncertainty:
            p10, p90 = percentiles(properties)
            estimate = properties_of(mean)
            bounds = (p10 / estimate).log(), (p90 / estimate).log()
        return Estimate(mean, bounds, diagnose(properties.log(), acceptance))
