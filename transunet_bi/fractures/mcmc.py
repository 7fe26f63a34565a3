"""Sampling of the fluid term and the fractures from azimuthal elastic impedance (Chen et al.)."""

from dataclasses import replace

import torch
from torch import Tensor

from transunet_bi.baselines.mcmc import Sampling, diagnose, percentiles
from transunet_bi.baselines.sampler import sample
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.fractures.estimate import FLUID_TERM, FRACTURE_VOLUMES, FractureEstimate, FractureInverter
from transunet_bi.fractures.host import host_model
from transunet_bi.fractures.impedance import Impedance, ln_elastic_of, moduli_of
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Block, Estimate
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import replace_low_frequencies


class FractureMcmc(FractureInverter, Sampling):
    """Each time sample is a problem of its own, in the six variables of `Impedance`."""

    name = "fractures mcmc"
    extras = (*FRACTURE_VOLUMES, FLUID_TERM)
    settings: FractureMcmcSettings

    def __init__(self, problem: FractureProblem, settings: FractureMcmcSettings, uncertainty: bool, seed: int) -> None:
        super().__init__(problem)
        self.settings, self.uncertainty, self.seed = settings, uncertainty, seed
        model = host_model(problem)
        self.host, self.impedance = (
            Solver(model, settings),
            Impedance(problem, model, settings.dry_poisson, settings.neighbours),
        )
        self.halo, self.block_samples = self.host.halo, max(2**22 // (settings.chains * settings.draws), 1)
        fluid = f"The fluid term rests on a dry Poisson's ratio of {settings.dry_poisson:g}: the seismic only gives λ."
        self.notes += (fluid,)

    def invert(self, block: Block) -> Estimate:
        prior, fractures = block.prior[block.wanted], self.problem.prior.at(block.grid)[block.wanted]
        impedance = self.impedance.estimate(self._unexplained(block, prior.mean, fractures))
        changes, accepted = self._sample(impedance, self.impedance.exponents(prior.mean), block)
        moduli = moduli_of(prior.mean, self.settings.dry_poisson) + changes[..., :4, :]
        values = torch.cat([fractures + changes[..., 4:, :], moduli[..., 3:, :]], -2)
        ln_elastic = ln_elastic_of(moduli)
        mean, centre = ln_elastic.mean((0, 1)), values.mean((0, 1))
        low, high = ((bound / properties_of(mean)).log() for bound in percentiles(properties_of(ln_elastic)))
        if self.host.background_is_given:
            mean = replace_low_frequencies(mean, prior.background, self.host.forward.interval)
        centre, *bounds = (torch.cat([x[:, :2], x[:, 2:].exp()], 1) for x in (centre, *percentiles(values)))
        return FractureEstimate(
            mean, (low, high), diagnose(changes, accepted), values=centre, value_bounds=tuple(bounds)
        )

    def _unexplained(self, block: Block, ln_elastic: Tensor, fractures: Tensor) -> Tensor:
        """The channels of the wanted traces, less the synthetic of the prior."""
        problem, means = self.problem, self.problem.sectors.mean.float()
        host = self.host.observed(replace(block, stacks=means @ block.stacks))[block.wanted]
        contrasts = problem.observed(block.stacks, block.live)[block.wanted]
        observed = torch.cat([host - self.host.forward.exact_smooth(ln_elastic), contrasts], 1)
        return observed - self.impedance.mixing.float() @ problem.synthetic(problem.weights(ln_elastic), fractures)

    def _sample(self, impedance: Tensor, exponents: Tensor, block: Block) -> tuple[Tensor, float]:
        """Changes (draw, chain, trace, 6, time) to the prior, and the share of proposals accepted.

        The chains move in coordinates in which the posterior under the Gaussian prior is a unit Gaussian.
        """
        sensitivity = self.impedance.response @ exponents @ self.impedance.root
        strength, axes = torch.linalg.eigh(sensitivity.mT @ sensitivity)
        basis = axes * (1 + strength.clamp(min=0)).rsqrt()[..., None, :]
        linear = basis @ (sensitivity @ basis).mT @ self.impedance.whitening @ impedance.mT[..., None]
        centre, across = linear[..., 4:, 0].flatten(0, 1), basis[..., 4:, :].flatten(0, 1)

        def log_density(position: Tensor) -> Tensor:
            gaussian = -position.square().sum(-1) / 2
            if self.settings.prior == "gaussian":
                return gaussian
            return gaussian + _cauchy_over_gaussian(centre + torch.einsum("pvu,cpu->cpv", across, position))

        generator = block_generator(block, self.seed)
        start = 1.5 * torch.randn(self.settings.chains, len(centre), 6, generator=generator)
        draws, accepted = sample(log_density, start, self.settings, generator)
        moves = torch.einsum("ntvu,dcntu->dcnvt", self.impedance.root @ basis, draws.unflatten(2, basis.shape[:2]))
        return moves + (self.impedance.root @ linear)[..., 0].mT, accepted


def _cauchy_over_gaussian(unit: Tensor) -> Tensor:
    """ln of the ratio of the two priors in two dimensions: −(3/2)·ln(1 + r²) + r²/2."""
    radius2 = unit.square().sum(-1)
    return radius2 / 2 - 1.5 * radius2.log1p()
