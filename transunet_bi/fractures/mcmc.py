"""Sampling of the fluid term and the fractures from azimuthal elastic impedance (Chen et al.).

The stacks are first inverted for ln EI. Markov chain Monte Carlo (MCMC) then samples m = (ln Vp, k, ln ρ, e, GFI)
at each time. A summary is a tensor whose first axis holds the estimate, P10 and P90.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import torch
from torch import Tensor

from transunet_bi.baselines.background import HeldOutWell
from transunet_bi.baselines.mcmc import Sampling, diagnose, percentiles
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.fractures.bars import FractureBars
from transunet_bi.fractures.estimate import FRACTURE_VOLUMES, FractureEstimate, FractureInverter
from transunet_bi.fractures.fluid import dry_normal_weakness, fluid_model, lame_constants
from transunet_bi.fractures.host import host_survey
from transunet_bi.fractures.impedance import Impedance
from transunet_bi.fractures.lateral_means import HALO
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.fractures.posterior import Posterior
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Block, Estimate
from transunet_bi.physics.anisotropy import weaknesses
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import replace_low_frequencies, resample
from transunet_bi.physics.labels import DRY_LAMBDA, ELASTIC_IMPEDANCE
from transunet_bi.rockphysics.interpretation import Curves

_DERIVED = ("fluid_term", DRY_LAMBDA, "dry_normal_weakness", ELASTIC_IMPEDANCE)
"""The volumes that follow from the draws of m."""

_THINNED_DRAWS = 60
"""How many draws of each chain serve those volumes, and the calibration of the error bars."""

_CALIBRATION_WARM_UP = 40
"""The longest warm-up of the chains that calibrate the error bars."""

_DRAWS_PER_BLOCK = 2**22
"""How many draws of m a block may hold, over all its samples and chains. It limits the memory used."""

_DECIDED_PROBABILITY = 0.9
"""A fluid counts as known from this probability."""

_MAX_UNDECIDED_SHARE = 0.5
"""A larger share of samples whose fluid is not known earns a warning."""


class FractureMcmc(FractureInverter, Sampling):
    """Samples each time of each trace as a `Posterior` of its own.

    Args:
        problem: The survey's balanced sectors, contrasts and prior.
        settings: The chains' length, the prior, and the fluid model.
        uncertainty: Whether to calibrate and write P10 and P90.
        seed: Sets the random numbers.
        asked: The names of optional volumes to write.
        curves: The wells' petrophysical curves, by the well's name.
    """

    name = "fractures mcmc"
    extras = (*FRACTURE_VOLUMES, "fluid_term", "dry_normal_weakness")
    offered = DRY_LAMBDA, ELASTIC_IMPEDANCE
    settings: FractureMcmcSettings

    def __init__(
        self,
        problem: FractureProblem,
        settings: FractureMcmcSettings,
        uncertainty: bool,
        seed: int,
        asked: Sequence[str] = (),
        curves: Mapping[str, Curves] | None = None,
    ) -> None:
        super().__init__(problem, settings, asked)
        self.settings = settings
        self.uncertainty = uncertainty
        self.seed = seed
        survey = host_survey(problem)
        prior_model = problem.prior_model.retied(survey)
        self.host = Solver(survey, prior_model, settings)
        self.fluid = fluid_model(survey, curves or {}, settings)
        self.impedance = Impedance(problem, survey, self.host.statistics, self.fluid.substitution)
        self.halo = HALO if settings.neighbours else 0
        self.denoises = self.host.denoises
        self.block_samples = max(_DRAWS_PER_BLOCK // (settings.chains * settings.draws), 1)
        self.bars = FractureBars.fit(self._left_out() if uncertainty else [])
        self.notes += (self.fluid.note,)
        if uncertainty:
            self.notes += tuple(self.bars.notes)

    def invert(self, block: Block) -> Estimate:
        """The posterior mean of the host rock, its fractures and its fluid, with calibrated P10 and P90."""
        prior = block.prior[block.wanted]
        prior_fractures = self.problem.prior.at(block.grid)[block.wanted]
        change = self._impedance_change(block, prior.mean, prior_fractures)
        posterior = self.impedance.posterior(change, prior.mean, prior_fractures)
        generator = block_generator(block, self.seed)
        draws, accepted = self._sample(posterior, self.settings, generator)
        ln_elastic, fractures = _split(draws)
        mean = ln_elastic.mean((0, 1))
        if self.host.background_is_given:
            shift = replace_low_frequencies(mean, prior.background, self.host.forward.interval) - mean
            mean = mean + shift
            ln_elastic = ln_elastic + shift

        summary = _rock_summary(ln_elastic, fractures)
        host_bars, fracture_bars = self.bars.applied(*summary).split([3, 2], -2)
        fracture_mean = summary[:1, :, 3:]
        fracture_summary = torch.cat([fracture_mean, fracture_mean + fracture_bars])
        step = max(len(draws) // _THINNED_DRAWS, 1)
        derived_summary, counts = self._derived(ln_elastic[::step], fractures[::step].clamp(min=0), generator)
        values, low, high = torch.cat([fracture_summary, derived_summary], -2)
        diagnostics = diagnose(draws, accepted) | counts
        host_bounds = (host_bars[0], host_bars[1])
        return FractureEstimate(
            mean, host_bounds, diagnostics, values=values, others=_DERIVED, value_bounds=(low, high)
        )

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """The figures for metrics.json, with the factors on the bars, and a warning if the fluid is mostly unknown."""
        shared, warnings = super().summarise(diagnostics)
        figures = dict(shared)
        if self.uncertainty:
            figures |= self.bars.figures
        if samples := sum(block.get("fluid_samples", 0) for block in diagnostics):
            share = sum(block.get("fluid_undecided", 0) for block in diagnostics) / samples
            figures["fluid_undecided"] = share
            if share > _MAX_UNDECIDED_SHARE:
                cause = f"The data cannot tell {self.settings.hydrocarbon} from brine at {share:.0%} of the samples."
                warnings.append(f"{cause} Read `fluid_term` only together with its P10 and P90.")
        return figures, warnings

    def _impedance_change(self, block: Block, ln_elastic: Tensor, fractures: Tensor) -> Tensor:
        """The change in ln EI from a prior with this host rock and these fractures, as (trace, channel, time)."""
        problem = self.problem
        range_means = problem.sectors.mean.float()
        means = self.host.observed(block.with_stacks(lambda stacks: range_means @ stacks))
        contrasts = problem.observed(block.stacks, block.live)[block.wanted]
        less_host = torch.cat([means - self.host.forward.smooth_synthetic(ln_elastic), contrasts], 1)
        of_fractures = self.impedance.mixing.float() @ problem.synthetic(problem.weights(ln_elastic), fractures)
        return self.impedance.estimate(less_host - of_fractures)

    def _sample(
        self, posterior: Posterior, settings: FractureMcmcSettings, generator: torch.Generator
    ) -> tuple[Tensor, float]:
        """Draws of m as (draw, chain, trace, 5, time), and the share of proposals accepted."""
        draws, accepted = posterior.draws(self.problem.prior.largest_ratio, settings, generator)
        return draws.unflatten(2, (-1, self.host.count)).mT, accepted

    def _derived(
        self, ln_elastic: Tensor, fractures: Tensor, generator: torch.Generator
    ) -> tuple[Tensor, dict[str, float]]:
        """The summary of the `_DERIVED` volumes from these draws, and how many samples have no clear fluid."""
        filling = self.fluid.fill(ln_elastic, generator)
        lame, shear = lame_constants(ln_elastic)
        fluid_term = filling.share * lame
        normal, _ = weaknesses(fractures, shear / (lame + 2 * shear))
        # One draw at a time, since each sample needs a stiffness matrix.
        dry_normal = torch.stack(list(map(dry_normal_weakness, normal, lame, shear, fluid_term, filling.biot)))
        impedance = self.elastic_impedance(ln_elastic, fractures)
        summary = _summary(torch.stack([fluid_term, lame - fluid_term, dry_normal, impedance], -2))
        # The means of f and λ_d are known without the scatter of drawing the fluid.
        expected = torch.stack([filling.expected * lame, (1 - filling.expected) * lame], -2)
        summary[0, :, :2] = expected.mean((0, 1))
        if filling.hydrocarbon is None:
            return summary, {}
        undecided = (filling.hydrocarbon.mean((0, 1)) - 0.5).abs() < _DECIDED_PROBABILITY - 0.5
        return summary, {"fluid_samples": undecided.numel(), "fluid_undecided": int(undecided.sum())}

    @torch.no_grad()
    def _left_out(self) -> list[Tensor]:
        """For each well, (4, 5, time): its logs, and the `_rock_summary` under the prior of the other wells.

        It is at the sample interval of the result, whose finest beds the error bars must hold.
        """
        wells = self.problem.prior_model.held_out
        warm_up = min(self.settings.warm_up, _CALIBRATION_WARM_UP)
        short = self.settings.model_copy(update={"warm_up": warm_up, "draws": _THINNED_DRAWS})
        posterior = Posterior.join([self._posterior_without(well) for well in wells])
        draws, _ = self._sample(posterior, short, torch.Generator().manual_seed(self.seed))
        summaries = resample(_rock_summary(*_split(draws)), self.problem.survey.stacks.axis.count).unbind(1)
        return [torch.cat([self._logs(well)[None], summary]) for well, summary in zip(wells, summaries, strict=True)]

    def _logs(self, well: HeldOutWell) -> Tensor:
        """A well's logs of the five variables of `_rock_summary`, as (5, time), with NaN where they test nothing.

        A survey's only well gives the host rock its own low frequencies, and estimated logs are no evidence.
        """
        bore = well.tied.well
        axis = self.problem.survey.stacks.axis
        logs = torch.full((5, len(well.tied.complete)), torch.nan)
        if len(self.problem.prior_model.held_out) > 1 and not bore.estimated:
            ln_elastic, _ = bore.sample(axis)
            logs[:3] = properties_of(ln_elastic).log().where(torch.from_numpy(well.tied.complete), torch.nan)
        if log := self.problem.prior.log_of(bore.name):
            values, measured = bore.sample(axis, log.curves)
            logs[3:] = values.where(torch.from_numpy(measured), torch.nan)
        return logs

    def _posterior_without(self, well: HeldOutWell) -> Posterior:
        """The posterior along a well, under the prior that the other wells give there."""
        problem = self.problem
        track = problem.survey.track(well.tied.well)
        block = Block.read(problem.survey, problem.prior_model, track.grid, self.halo)
        block = replace(block, wanted=track.mask(block.grid))
        ln_elastic = problem.prior_model.held_out_prior(well).mean[None]
        fractures = problem.prior.without(well.tied.well.name, track)[None]
        change = self._impedance_change(block, ln_elastic, fractures)
        return self.impedance.posterior(track.follow(change)[None], ln_elastic, fractures)


def _split(draws: Tensor) -> tuple[Tensor, Tensor]:
    """Draws of m as (..., 3, time) ln Vp, ln Vs and ln ρ, and (..., 2, time) e and GFI."""
    ln_vp, k, ln_density = draws[..., :3, :].unbind(-2)
    ln_vs = ln_vp + k.log() / 2
    return torch.stack([ln_vp, ln_vs, ln_density], -2), draws[..., 3:, :]


def _summary(draws: Tensor) -> Tensor:
    """The mean, P10 and P90 of (draw, chain, ...) values, along the first axis."""
    return torch.stack([draws.mean((0, 1)), *percentiles(draws)])


def _rock_summary(ln_elastic: Tensor, fractures: Tensor) -> Tensor:
    """The estimate, P10 and P90 of ln(E/λ), ln E, ln ρ, e and GFI from their draws, as (3, trace, 5, time)."""
    of_mean_rock = properties_of(ln_elastic.mean((0, 1)))
    host = torch.stack([of_mean_rock, *percentiles(properties_of(ln_elastic))])
    return torch.cat([host.log(), _summary(fractures)], -2)
