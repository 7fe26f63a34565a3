"""Sampling of the fluid term and the fractures from azimuthal elastic impedance (Chen et al.)."""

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

_OTHERS = "fluid_term", DRY_LAMBDA, "dry_normal_weakness", ELASTIC_IMPEDANCE
_THINNED_DRAWS = 60
"""From each chain, for the volumes that follow from the draws and for the calibration of the bars."""
_DECIDED, _MOSTLY = 0.9, 0.5
"""The probability from which a fluid counts as known, and the share of samples without one that earns a warning."""


class FractureMcmc(FractureInverter, Sampling):
    """Each time sample is a `Posterior` of its own. `curves` are the wells' petrophysical curves, by well."""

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
        self.settings, self.uncertainty, self.seed = settings, uncertainty, seed
        survey = host_survey(problem)
        prior_model = problem.prior_model.retied(survey)
        self.host, self.fluid = Solver(survey, prior_model, settings), fluid_model(survey, curves or {}, settings)
        self.impedance = Impedance(problem, survey, self.host.statistics, self.fluid.substitution)
        self.halo = HALO * settings.neighbours
        self.denoises = self.host.denoises
        self.block_samples = max(2**22 // (settings.chains * settings.draws), 1)
        self.bars = FractureBars.fit(self._left_out() if uncertainty else [])
        self.notes += (self.fluid.note, *self.bars.notes * uncertainty)

    def invert(self, block: Block) -> Estimate:
        prior, fractures = block.prior[block.wanted], self.problem.prior.at(block.grid)[block.wanted]
        posterior = self.impedance.posterior(self._impedance(block, prior.mean, fractures), prior.mean, fractures)
        generator = block_generator(block, self.seed)
        draws, accepted = self._sample(posterior, self.settings, generator)
        ln_elastic, fractures = _split(draws)
        mean = ln_elastic.mean((0, 1))
        if self.host.background_is_given:
            shift = replace_low_frequencies(mean, prior.background, self.host.forward.interval) - mean
            mean, ln_elastic = mean + shift, ln_elastic + shift
        found, step = _logged_summary(ln_elastic, fractures), max(len(draws) // _THINNED_DRAWS, 1)
        host, reach = self.bars.applied(*found).split([3, 2], -2)
        others, counts = self._others(ln_elastic[::step], fractures[::step].clamp(min=0), generator)
        values, *bounds = torch.cat([torch.cat([found[:1, :, 3:], found[0, :, 3:] + reach]), others], -2)
        diagnostics = diagnose(draws, accepted) | counts
        return FractureEstimate(
            mean, (host[0], host[1]), diagnostics, values=values, others=_OTHERS, value_bounds=tuple(bounds)
        )

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        found, warnings = super().summarise(diagnostics)
        figures = {**found, **(self.bars.figures if self.uncertainty else {})}
        if samples := sum(block.get("fluid_samples", 0) for block in diagnostics):
            figures["fluid_undecided"] = share = sum(block.get("fluid_undecided", 0) for block in diagnostics) / samples
            if share > _MOSTLY:
                cause = f"The data cannot tell {self.settings.hydrocarbon} from brine at {share:.0%} of the samples."
                warnings.append(f"{cause} Read `fluid_term` only together with its P10 and P90.")
        return figures, warnings

    def _impedance(self, block: Block, ln_elastic: Tensor, fractures: Tensor) -> Tensor:
        """The change in ln EI from the prior, in each channel of the wanted traces."""
        problem, means = self.problem, self.problem.sectors.mean.float()
        host = self.host.observed(block.with_stacks(lambda stacks: means @ stacks))
        contrasts = problem.observed(block.stacks, block.live)[block.wanted]
        observed = torch.cat([host - self.host.forward.smooth_synthetic(ln_elastic), contrasts], 1)
        synthetic = self.impedance.mixing.float() @ problem.synthetic(problem.weights(ln_elastic), fractures)
        return self.impedance.estimate(observed - synthetic)

    def _sample(
        self, posterior: Posterior, settings: FractureMcmcSettings, generator: torch.Generator
    ) -> tuple[Tensor, float]:
        """m as (draw, chain, trace, 5, time), and the share of proposals accepted."""
        draws, accepted = posterior.draws(self.problem.prior.largest_ratio, settings, generator)
        return draws.unflatten(2, (-1, self.host.count)).mT, accepted

    def _others(
        self, ln_elastic: Tensor, fractures: Tensor, generator: torch.Generator
    ) -> tuple[Tensor, dict[str, float]]:
        """The estimate, P10 and P90 of `_OTHERS` from these draws, and how many samples have no clear fluid."""
        filling, (lame, shear) = self.fluid.fill(ln_elastic, generator), lame_constants(ln_elastic)
        fluid, normal = filling.share * lame, weaknesses(fractures, shear / (lame + 2 * shear))[0]
        dry = torch.stack(list(map(dry_normal_weakness, normal, lame, shear, fluid, filling.biot)))
        summary = _summary(torch.stack([fluid, lame - fluid, dry, self.elastic_impedance(ln_elastic, fractures)], -2))
        summary[0, :, :2] = torch.stack([filling.expected * lame, (1 - filling.expected) * lame], -2).mean((0, 1))
        if filling.hydrocarbon is None:
            return summary, {}
        undecided = (filling.hydrocarbon.mean((0, 1)) - 0.5).abs() < _DECIDED - 0.5
        return summary, {"fluid_samples": undecided.numel(), "fluid_undecided": int(undecided.sum())}

    @torch.no_grad()
    def _left_out(self) -> list[Tensor]:
        """What `FractureBars.fit` takes. It is at the interval of the result, whose finest beds the bars must hold."""
        wells, axis = self.problem.prior_model.held_out, self.problem.survey.stacks.axis
        short = self.settings.model_copy(update={"warm_up": min(self.settings.warm_up, 40), "draws": _THINNED_DRAWS})
        posterior = Posterior.join([self._posterior_without(well) for well in wells])
        draws = self._sample(posterior, short, torch.Generator().manual_seed(self.seed))[0]
        found = resample(_logged_summary(*_split(draws)), axis.count).unbind(1)
        return [torch.cat([self._logs(well)[None], x]) for well, x in zip(wells, found, strict=True)]

    def _logs(self, well: HeldOutWell) -> Tensor:
        """As `_logged_summary`, or NaN. The only well gives the host rock its own low frequencies, and so no test."""
        prior_model, bore = self.problem.prior_model, well.tied.well
        logs, axis = torch.full((5, len(well.tied.complete)), torch.nan), self.problem.survey.stacks.axis
        if len(prior_model.held_out) > 1 and not bore.estimated:
            logs[:3] = properties_of(bore.sample(axis)[0]).log().where(torch.from_numpy(well.tied.complete), torch.nan)
        if log := self.problem.prior.log_of(bore.name):
            values, measured = bore.sample(axis, log.curves)
            logs[3:] = values.where(torch.from_numpy(measured), torch.nan)
        return logs

    def _posterior_without(self, well: HeldOutWell) -> Posterior:
        """Along a well, under the prior that the other wells give there."""
        prior_model, track = self.problem.prior_model, self.problem.survey.track(well.tied.well)
        block = Block.read(self.problem.survey, prior_model, track.grid, self.halo)
        priors = (
            prior_model.held_out_prior(well).mean[None],
            self.problem.prior.without(well.tied.well.name, track)[None],
        )
        change = self._impedance(replace(block, wanted=track.mask(block.grid)), *priors)
        return self.impedance.posterior(track.follow(change)[None], *priors)


def _split(draws: Tensor) -> tuple[Tensor, Tensor]:
    """m as ln Vp, ln Vs and ln ρ, and as e and GFI."""
    vp, k, density = draws[..., :3, :].unbind(-2)
    return torch.stack([vp, vp + k.log() / 2, density], -2), draws[..., 3:, :]


def _summary(draws: Tensor) -> Tensor:
    """The mean, P10 and P90 of (draw, chain, ...) values, along the first axis."""
    return torch.stack([draws.mean((0, 1)), *percentiles(draws)])


def _logged_summary(ln_elastic: Tensor, fractures: Tensor) -> Tensor:
    """The estimate, P10 and P90 of the logarithms of the three properties, and of e and GFI."""
    host = torch.stack([properties_of(ln_elastic.mean((0, 1))), *percentiles(properties_of(ln_elastic))])
    return torch.cat([host.log(), _summary(fractures)], -2)
