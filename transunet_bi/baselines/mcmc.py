"""Sampling of the posterior under exact Zoeppritz."""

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

MAX_R_HAT, MIN_EFFECTIVE_SAMPLES = 1.05, 100
_TRIAL_DRAWS = 8


class Sampling(Inverter):
    """An inverter that runs chains, reports whether they converged, and can be timed on a few draws."""

    settings: McmcSettings

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        blocks = [block for block in diagnostics if "sampled" in block]
        if not blocks:
            return {}, []
        sampled, unconverged, accepted = (sum(b[key] for b in blocks) for key in ("sampled", "unconverged", "accepted"))
        r_hat, effective = max(b["r_hat"] for b in blocks), min(b["effective_sample_size"] for b in blocks)
        warning = (
            f"The chains have not converged at {unconverged} of {sampled} traces (worst R-hat {r_hat:.2f}, smallest "
            f"effective sample size {effective:.0f}). Raise `method.draws` and `method.warm_up`."
        )
        figures = {"r_hat": r_hat, "effective_sample_size": effective, "acceptance": accepted / sampled}
        return figures | {"unconverged_traces": unconverged}, [warning] if unconverged else []

    def trial(self) -> tuple[Inverter, float]:
        short = copy(self)
        short.settings = self.settings.model_copy(update={"warm_up": 0, "draws": _TRIAL_DRAWS})
        return short, (self.settings.warm_up + self.settings.draws) / _TRIAL_DRAWS


def diagnose(values: Tensor, accepted: float) -> dict[str, float]:
    """One block's diagnostics for `Sampling`, from (draw, chain, trace, ...) values."""
    r_hat, effective = (found.flatten(1) for found in convergence(values))
    unconverged = (r_hat.amax(1) > MAX_R_HAT) | (effective.amin(1) < MIN_EFFECTIVE_SAMPLES)
    return {
        "r_hat": float(r_hat.max()),
        "effective_sample_size": float(effective.min()),
        "accepted": accepted * len(r_hat),
        "sampled": len(r_hat),
        "unconverged": int(unconverged.sum()),
    }


def percentiles(values: Tensor) -> tuple[Tensor, Tensor]:
    """P10 and P90 of (draw, chain, ...) values."""
    pooled = values.flatten(0, 1)
    low, high = (pooled.kthvalue(round(share * (len(pooled) + 1)), 0).values for share in (0.1, 0.9))
    return low, high


class Mcmc(Solver, Sampling):
    """The chains move in coordinates that make the Laplace approximation of each trace's posterior a unit Gaussian."""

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
        self.settings, self.uncertainty, self.seed = settings, uncertainty, seed
        self.block_samples = max(2**22 // (settings.chains * settings.draws), 1)
        self.modes = self.problem.modes()

    def invert(self, block: Block) -> Estimate:
        modes, generator = self.modes, block_generator(block, self.seed)
        observed, prior = self.observed(block), block.prior[block.wanted]

        def residuals(coefficients: Tensor) -> Tensor:
            """Of the stacks and of the prior, each of unit variance."""
            misfit = self.unexplained(observed, prior, coefficients @ modes.basis) @ modes.whitening
            return torch.cat([misfit, coefficients], -1)

        centre, root = laplace(residuals, self.unexplained(observed, prior) @ modes.gain, modes.spread)

        def coefficients(position: Tensor) -> Tensor:
            return centre + torch.einsum("...tu,tvu->...tv", position, root)

        def log_density(position: Tensor) -> Tensor:
            return residuals(coefficients(position)).square().sum(-1) / -2

        start = 1.5 * torch.randn(self.settings.chains, *centre.shape, generator=generator)
        draws, accepted = sample(log_density, start, self.settings, generator, split=True)
        ln_elastic = self.rocks(prior, coefficients(draws) @ modes.basis)
        properties = properties_of(ln_elastic)
        # The mean of E/λ itself would be drawn toward its pole by a few draws.
        mean = ln_elastic.mean((0, 1))
        low, high = ((bound / properties_of(mean)).log() for bound in percentiles(properties))
        return Estimate(mean, (low, high) if self.uncertainty else None, diagnose(properties.log(), accepted))
