"""Beds of rocks that no well need have met: a Markov chain of facies, with empirical rock physics."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from transunet_bi.learning.beliefs import Facies, Geology
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.perturbation import change_between, perturb, variables_of
from transunet_bi.rockphysics.fluids import BRINE, Fluid, density_porosity, gassmann
from transunet_bi.rockphysics.lithologies import LITHOLOGIES, wet_rock

TEXTURE_HZ = (10.0, 20.0)
"""Above these frequencies, a new bed keeps some of the layering of the log that it replaces."""


def lithology_shares(ln_elastic: Tensor, beliefs: Facies) -> Tensor:
    """The share of each lithology among new beds, from (3, sample) logs.

    Each log sample counts toward the lithologies whose trends it lies near. That count is mixed with the usual shares.
    """
    lithologies = torch.arange(len(LITHOLOGIES))[:, None]
    trends = wet_rock(lithologies, ln_elastic[0].exp()).ln_elastic()
    scatter = torch.tensor([beliefs.vp_scatter, beliefs.k_scatter, beliefs.density_scatter])[:, None]
    off_trend = (variables_of(ln_elastic) - variables_of(trends)) / scatter
    usual = torch.tensor(beliefs.lithologies)
    ln_odds = usual.log()[:, None] - off_trend.square().sum(1) / 2
    logged = ln_odds.softmax(0).mean(1)
    return logged.lerp(usual / usual.sum(), beliefs.unmet_share)


@dataclass(frozen=True, eq=False)
class _Layering:
    """The beds of some pseudo-wells. Beds in a row may be of one facies."""

    count: int
    """The most beds in a trace."""
    bed: Tensor
    """(trace, time): the number of the bed at each sample."""
    facies: Tensor
    """(trace, time): the number of the first bed of the facies at each sample."""

    @classmethod
    def draw(cls, sampler: Sampler, samples: int, interval: float, beliefs: Facies) -> "_Layering":
        """Beds over this many samples, which are `interval` seconds apart."""
        thinnest, thickest = (milliseconds / 1000 / interval for milliseconds in beliefs.thickness_ms)
        count = math.ceil(2 * samples / math.sqrt(thinnest * thickest)) + 2
        bases = sampler.log_uniform(thinnest, thickest, count).cumsum(-1) - sampler.uniform(0, thickest)
        positions = torch.arange(samples).float().expand(sampler.traces, -1).contiguous()
        bed = torch.searchsorted(bases, positions).clamp(max=count - 1)

        starts_a_facies = sampler.uniform(count=count) >= beliefs.persistence
        first_bed = (torch.arange(count) * starts_a_facies).cummax(-1).values
        return cls(count, bed, first_bed.gather(1, bed))

    def by_facies(self, values: Tensor) -> Tensor:
        """(trace, time), from (trace, bed) values: each facies takes that of its first bed."""
        return values.gather(1, self.facies)

    def scatter(self, sampler: Sampler, deviations: tuple[float, ...]) -> Tensor:
        """(trace, channel, time): Gaussian values, of whose variance half is the facies' and half each bed's own."""
        channels = len(deviations)
        shared = sampler.normal(channels, self.count).take_along_dim(self.facies[:, None], 2)
        own = sampler.normal(channels, self.count).take_along_dim(self.bed[:, None], 2)
        return torch.tensor(deviations)[:, None] * (shared + own) / math.sqrt(2)


def with_facies(
    sampler: Sampler, host: Tensor, interval: float, share: float, lithologies: Tensor, geology: Geology
) -> Tensor:
    """Logs in which beds from empirical rock physics take the place of some of the host's.

    Args:
        sampler: The random numbers.
        host: (trace, 3, time): ln Vp, ln Vs and ln ρ.
        interval: Seconds between the samples.
        share: The mean share of a trace that the new beds take up.
        lithologies: The share of each lithology among them.
        geology: What is believed of such beds.
    """
    beliefs = geology.facies
    beds = _Layering.draw(sampler, host.shape[-1], interval, beliefs)
    chance = sampler.uniform(count=beds.count)
    share_of_trace = share * -sampler.uniform(1e-6, 1).log()  # exponential, so a few traces are nearly all new
    is_new = beds.by_facies(chance < share_of_trace)
    lithology = beds.by_facies(sampler.choice(lithologies, beds.count))

    rock = _wet_beds(sampler, beds, lithology, lowpass(host, interval), lithologies, beliefs)
    is_charged = beds.by_facies(sampler.uniform(count=beds.count) < beliefs.charged_share)
    is_charged &= lithology == LITHOLOGIES.index("sandstone")
    rock = torch.where(is_charged[:, None], with_hydrocarbon(sampler, rock, geology), rock)

    texture = change_between(lowpass(host, interval, TEXTURE_HZ), host)
    rock = perturb(rock, texture * sampler.uniform()[..., None])
    return host + _graded(sampler, (rock - host) * is_new[:, None], interval, geology)


def _wet_beds(
    sampler: Sampler, beds: _Layering, lithology: Tensor, trend: Tensor, shares: Tensor, beliefs: Facies
) -> Tensor:
    """(trace, 3, time): brine-filled rocks of the (trace, time) `lithology`, about the host's `trend` with depth.

    `shares` are those of the lithologies, whose mean rock is moved toward that trend.
    """
    vp_offsets = torch.tensor(beliefs.vp_offsets)
    ln_vp = trend[:, 0] + vp_offsets[lithology] + beds.scatter(sampler, (beliefs.vp_scatter,))[:, 0]
    rock = wet_rock(lithology, ln_vp.exp()).ln_elastic()

    every_lithology = torch.arange(len(vp_offsets))[:, None, None]
    usual_rocks = wet_rock(every_lithology, torch.exp(trend[:, 0] + vp_offsets[:, None, None]))
    mean_rock = torch.tensordot(shares, variables_of(usual_rocks.ln_elastic()), 1)
    rock = perturb(rock, beliefs.anchoring * (variables_of(trend) - mean_rock))

    deviations = (0.0, beliefs.k_scatter, beliefs.density_scatter)
    bed_to_bed = beds.scatter(sampler, deviations)
    well_to_well = torch.tensor(deviations)[:, None] * sampler.normal(3, 1) * beliefs.well_offset
    return perturb(rock, bed_to_bed + well_to_well)


def _graded(sampler: Sampler, change: Tensor, interval: float, geology: Geology) -> Tensor:
    """A (trace, 3, time) change with its steps spread over the time that a contact takes, by a running mean."""
    thinnest, thickest = (milliseconds / 1000 / interval for milliseconds in geology.contact_ms)
    reach = math.ceil(thickest / 2)
    distance = torch.arange(-reach, reach + 1).abs()
    kernel = (0.5 + sampler.uniform(thinnest, thickest) / 2 - distance).clamp(0, 1)
    kernel = kernel / kernel.sum(-1, keepdim=True)
    windows = pad(change, (reach, reach), mode="replicate").unfold(-1, 2 * reach + 1, 1)
    return (windows @ kernel[:, None, :, None])[..., 0]


def with_hydrocarbon(sampler: Sampler, ln_elastic: Tensor, geology: Geology) -> Tensor:
    """Gassmann's substitution of anything from dry gas to oil for brine, in (trace, 3, time) logs."""
    rock = Elastic.from_ln(ln_elastic)
    porosity = density_porosity(rock.density) * sampler.uniform(*geology.connected_porosity)
    porosity = porosity.clamp(*geology.reservoir_porosity)
    modulus = sampler.log_uniform(*geology.fluid_modulus_gpa)
    density = sampler.uniform(*geology.fluid_density) + geology.fluid_density_per_gpa * modulus
    hydrocarbon = Fluid(modulus, density.clamp(max=geology.heaviest_fluid))
    softest_frame = sampler.uniform(*geology.softest_frame)
    return gassmann(rock, porosity, BRINE, hydrocarbon, softest_frame).ln_elastic()
