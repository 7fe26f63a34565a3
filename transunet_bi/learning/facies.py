"""Beds of rocks that no well need have met: a Markov chain of facies, with empirical rock physics."""

import math

import torch
from torch import Tensor

from transunet_bi.learning.beliefs import Facies, Geology
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.perturbation import change_between, perturb, variables_of
from transunet_bi.rockphysics.fluids import BRINE, Fluid, density_porosity, gassmann
from transunet_bi.rockphysics.lithologies import LITHOLOGIES, wet_rock

_TEXTURE_HZ = (10.0, 20.0)
"""Above these frequencies, a new bed keeps some of the layering of the log that it replaces."""


def lithology_shares(ln_elastic: Tensor, beliefs: Facies) -> Tensor:
    """Each (3, sample) log sample counts toward the trends that it lies near. The rest are the usual shares."""
    trends = wet_rock(torch.arange(len(LITHOLOGIES))[:, None], ln_elastic[0].exp()).ln_elastic()
    spread = torch.tensor([beliefs.vp_scatter, beliefs.k_scatter, beliefs.density_scatter])[:, None]
    distance = ((variables_of(ln_elastic) - variables_of(trends)) / spread).square().sum(1)
    usual = torch.tensor(beliefs.lithologies)
    logged = (usual.log()[:, None] - distance / 2).softmax(0).mean(1)
    return logged.lerp(usual / usual.sum(), beliefs.unmet_share)


def with_facies(
    sampler: Sampler, host: Tensor, interval: float, share: float, lithologies: Tensor, geology: Geology
) -> Tensor:
    """`host` logs, (trace, 3, time), of which new beds take up `share` on average.

    A bed's Vp scatters about the host's trend with depth, and `lithologies` are the odds of its rock. Each trace has
    its own offset from the trends of those rocks.
    """
    beliefs, count = geology.facies, host.shape[-1]
    thinnest, thickest = (x / 1000 / interval for x in beliefs.thickness_ms)
    beds = math.ceil(2 * count / math.sqrt(thinnest * thickest)) + 2
    bases = sampler.log_uniform(thinnest, thickest, beds).cumsum(-1) - sampler.uniform(0, thickest)
    bed = torch.searchsorted(bases, torch.arange(count).float().expand(len(host), -1).contiguous()).clamp(max=beds - 1)

    # With the chance `persistence`, a bed is of the facies of the one above.
    source = (
        (torch.arange(beds) * (sampler.uniform(count=beds) >= beliefs.persistence)).cummax(-1).values.gather(1, bed)
    )
    is_new = (sampler.uniform(count=beds) < share * -sampler.uniform(1e-6, 1).log()).gather(1, source)
    lithology = sampler.choice(lithologies, beds).gather(1, source)

    def scatter(*spread: float) -> Tensor:
        """Half of its variance is the facies', and half is each bed's own."""
        shared, own = (
            sampler.normal(len(spread), beds).gather(2, x[:, None].expand(-1, len(spread), -1)) for x in (source, bed)
        )
        return torch.tensor(spread)[:, None] * (shared + own) / math.sqrt(2)

    trend, offsets = lowpass(host, interval), torch.tensor(beliefs.vp_offsets)
    wet = wet_rock(lithology, torch.exp(trend[:, 0] + offsets[lithology] + scatter(beliefs.vp_scatter)[:, 0]))
    usual = wet_rock(torch.arange(len(offsets))[:, None, None], torch.exp(trend[:, 0] + offsets[:, None, None]))
    misfit = variables_of(trend) - torch.tensordot(lithologies, variables_of(usual.ln_elastic()), 1)
    rock = perturb(wet.ln_elastic(), beliefs.anchoring * misfit)
    spread = 0.0, beliefs.k_scatter, beliefs.density_scatter
    rock = perturb(rock, scatter(*spread) + torch.tensor(spread)[:, None] * sampler.normal(3, 1) * beliefs.well_offset)
    charged = (sampler.uniform(count=beds) < beliefs.charged_share).gather(1, source)
    charged &= lithology == LITHOLOGIES.index("sandstone")
    rock = torch.where(charged[:, None], with_hydrocarbon(sampler, rock, geology), rock)
    texture = change_between(lowpass(host, interval, _TEXTURE_HZ), host) * sampler.uniform()[..., None]
    return host + _graded(sampler, (perturb(rock, texture) - host) * is_new[:, None], interval, geology)


def _graded(sampler: Sampler, change: Tensor, interval: float, geology: Geology) -> Tensor:
    """Steps spread over the time that a contact takes."""
    thinnest, thickest = (x / 1000 / interval for x in geology.contact_ms)
    reach = math.ceil(thickest / 2)
    kernel = (0.5 + sampler.uniform(thinnest, thickest) / 2 - torch.arange(-reach, reach + 1).abs()).clamp(0, 1)
    windows = torch.nn.functional.pad(change, (reach, reach), mode="replicate").unfold(-1, 2 * reach + 1, 1)
    return (windows @ (kernel / kernel.sum(-1, keepdim=True))[:, None, :, None])[..., 0]


def with_hydrocarbon(sampler: Sampler, ln_elastic: Tensor, geology: Geology) -> Tensor:
    """Gassmann's substitution of anything from dry gas to oil for brine."""
    rock = Elastic.from_ln(ln_elastic)
    porosity = density_porosity(rock.density) * sampler.uniform(*geology.connected_porosity)
    modulus = sampler.log_uniform(*geology.fluid_modulus_gpa)
    density = sampler.uniform(*geology.fluid_density) + geology.fluid_density_per_gpa * modulus
    fluid, frame = Fluid(modulus, density.clamp(max=geology.heaviest_fluid)), sampler.uniform(*geology.softest_frame)
    return gassmann(rock, porosity.clamp(*geology.reservoir_porosity), BRINE, fluid, frame).ln_elastic()
