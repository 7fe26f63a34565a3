"""Denoising that keeps edges: non-local means along the beds (after Buades, Coll and Morel 2005).

Each sample is averaged with those on the same bed 1, 2 and 4 traces away, along inlines and crosslines in turn, as far
as their waveforms differ from its own by no more than is usual in the survey. Across a fault or the edge of a channel
they differ by far more, so nothing is carried over it. A 2-D line has one direction only, and is offered further
passes in place of the other's.

The stacks decide how many of these passes to make. What the passes remove from the nearest stack is compared with the
furthest: geology is in both, and noise is not. The well ties can only stop them sooner, since no more noise can be
removed than the ties leave unexplained. So clean stacks are left as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
import torch
from torch import Tensor

from transunet_bi.conditioning.beds import AlongDip, AlongHorizons, Beds, Neighbours
from transunet_bi.conditioning.dips import DIP_RADIUS
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.stacks import Patch
from transunet_bi.survey.stratigraphy import Stratigraphy

NEAR_DISTANCES = (1, 2)
"""Traces to the neighbours in the passes that remove random noise."""

FAR_DISTANCES = (4,)
"""Traces to the neighbours in the passes that remove noise which is coherent over several traces."""

LINE_DISTANCES = (8, 1, 2, 4)
"""Traces to the neighbours in the further passes of a 2-D line."""

WAVEFORM_SAMPLES = 4.0
"""Standard deviation, in working samples, of the Gaussian window over which two waveforms are compared."""

TOLERANCE = 4.0
"""The misfit, over the usual one, at which a neighbour's weight has fallen to 1/e. Noise alone seldom reaches it."""

LINE_TOLERANCE = 16.0
"""`TOLERANCE` in the further passes of a line."""

COMPARED_COMPONENTS = 2
"""Waveforms are compared in this many principal components of the stacks. Rocks have an intercept and a gradient."""


@dataclass(frozen=True, eq=False)
class Pass:
    """One averaging of each trace with its two neighbours at one distance, along inlines (0) or crosslines (1)."""

    axis: int
    distance: int
    misfit_weights: Tensor
    """(component,): turn squared differences into a misfit whose median over the survey is one."""
    tolerance: float = TOLERANCE
    """The misfit at which a neighbour's weight has fallen to 1/e."""

    def change(self, beds: Beds, components: Tensor) -> Tensor:
        """The weighted mean of each trace and its neighbours, less the trace."""
        change = torch.zeros_like(components)
        weights = torch.ones_like(components[:, :, :1])
        for pair in beds.neighbours(components, self.axis, self.distance):
            misfit = _misfit(pair, self.misfit_weights)
            exponent = misfit.div_(self.tolerance).clamp_(max=6).square_()
            weight = exponent.neg_().exp_().mul_(pair.valid)
            pull = pair.difference.mul_(weight)
            change[pair.traces].add_(pull)
            weights[pair.traces].add_(weight)
            if pair.opposite:
                change[pair.opposite].sub_(pull)
                weights[pair.opposite].add_(weight)
        return change.div_(weights)


@dataclass(frozen=True, eq=False)
class Denoiser:
    """All its levels are measured once for the survey, so any part of it gets the values that the whole would."""

    stratigraphy: Stratigraphy
    axis: TimeAxis
    to_components: Tensor
    """(component, stack): the principal components of the stacks, once each has unit amplitude. Strongest first."""
    passes: tuple[Pass, ...] = ()
    """Each works on what the one before it has averaged."""
    pass_counts: tuple[int, ...] = ()
    """How many of the passes each component takes. The weaker ones hold more noise, and take more."""

    @classmethod
    def measure(
        cls,
        patches: Sequence[Patch],
        stratigraphy: Stratigraphy,
        axis: TimeAxis,
        angles: Sequence[tuple[float, float]],
        tie_residual: Tensor,
        far_passes: bool | None = None,
    ) -> "Denoiser":
        """Measure the usual misfit of each pass, and choose how many passes to make.

        Args:
            patches: Parts from all over the survey, at the working interval.
            stratigraphy: The horizons to follow. With none, the dip of the seismic is followed.
            axis: The window at the working interval.
            angles: The range of each stack, in degrees.
            tie_residual: (stack, sample): the stacks at the wells less their synthetics, in the patches' units.
            far_passes: True makes every pass, and False only those at the `NEAR_DISTANCES`.
        """
        denoiser = cls(stratigraphy, axis, _principal_components(patches))
        is_a_line = all(min(patch.grid.shape) == 1 for patch in patches)
        offered = _offered_passes(is_a_line, far=far_passes is not False)
        passes, stages = _every_pass([denoiser._flattened(patch) for patch in patches], offered)
        if far_passes:
            counts = [len(passes)] * len(angles)
        else:
            by_angle = np.argsort([sum(pair) for pair in angles], kind="stable")
            to_outer_stacks = torch.linalg.inv(denoiser.to_components)[by_angle[[0, -1]]]
            most_noise = (denoiser.to_components @ tie_residual).square().mean(-1)
            counts = _best_pass_counts(stages, to_outer_stacks, most_noise)
        return replace(denoiser, passes=tuple(passes[: max(counts)]), pass_counts=tuple(counts))

    @property
    def size(self) -> str:
        """What it does, in words and figures."""
        if not self.passes:
            return "none: it would remove more geology than noise"
        course = "the horizons" if self.stratigraphy.horizons else "the dip"
        mean_reach = self._reach(self.pass_counts[0])
        difference_reach = self._reach(max(self.pass_counts[1:]))
        return (
            f"non-local means along {course}, over {mean_reach} traces each way in the mean of the stacks "
            f"and {difference_reach} in their differences"
        )

    @property
    def halo(self) -> int:
        """How many traces away a trace can change the result."""
        reach = self._reach(len(self.passes))
        return reach + DIP_RADIUS if reach and not self.stratigraphy.horizons else reach

    def apply(self, patch: Patch) -> Tensor:
        """The denoised traces. Within `halo` of the patch's edge they lack neighbours, unless the survey ends."""
        if not self.passes:
            return patch.traces
        beds, components = self._flattened(patch)
        total_change = torch.zeros_like(components)
        for number, step in enumerate(self.passes):
            if components.shape[step.axis] > step.distance:
                change = step.change(beds, components)
                components.add_(change)
                takes_it = torch.tensor(self.pass_counts) > number
                total_change.addcmul_(change, takes_it.float()[:, None])
        return patch.traces + torch.linalg.inv(self.to_components) @ beds.unflatten(total_change)

    def _reach(self, pass_count: int) -> int:
        """How many traces away the first passes average."""
        return max(sum(step.distance for step in self.passes[:pass_count] if step.axis == side) for side in (0, 1))

    def _flattened(self, patch: Patch) -> tuple[Beds, Tensor]:
        """How to follow the beds of a patch, and its components on them."""
        components = self.to_components @ patch.traces
        beds: Beds
        if self.stratigraphy.horizons:
            beds = AlongHorizons(self.stratigraphy, patch.grid, self.axis, patch.live)
        else:
            beds = AlongDip(components[:, :, :COMPARED_COMPONENTS], patch.live)
        return beds, beds.flatten(components)


def _principal_components(patches: Sequence[Patch]) -> Tensor:
    """(component, stack): from the stacks to the principal components of their correlation."""
    samples = torch.cat([patch.traces[patch.live].transpose(0, 1).flatten(1) for patch in patches], 1).double()
    amplitude = samples.square().mean(1, keepdim=True).sqrt()
    balanced = samples / amplitude
    directions = torch.linalg.eigh(balanced @ balanced.T)[1].flip(1)
    return (directions / amplitude).T.float()


def _misfit(pair: Neighbours, weights: Tensor) -> Tensor:
    """(inline, crossline, 1, time): the weighted squared difference of two traces, over a window around each sample."""
    total = torch.zeros_like(pair.valid)
    for difference, weight in zip(pair.difference.split(1, 2), weights.tolist(), strict=False):
        total.addcmul_(difference, difference, value=weight)
    return total.mul_(pair.valid) @ _window(total.shape[-1])


def _misfit_weights(pairs: Sequence[Neighbours]) -> Tensor | None:
    """Weights that make each compared component count alike, and the median misfit one. None if no traces differ."""

    def median_misfit(weights: Tensor) -> Tensor:
        misfits = torch.cat([_misfit(pair, weights)[pair.valid == 1] for pair in pairs])
        return misfits[misfits > 0].nanmedian()

    if not pairs:
        return None
    weights = 1 / torch.stack([median_misfit(alone) for alone in torch.eye(COMPARED_COMPONENTS)])
    weights = weights / median_misfit(weights)
    return weights if weights.isfinite().all() else None


def _offered_passes(is_a_line: bool, far: bool) -> list[tuple[int, float]]:
    """The distance and the tolerance of each pass that may be made, in order."""
    distances = NEAR_DISTANCES + FAR_DISTANCES if far else NEAR_DISTANCES
    offered = [(distance, TOLERANCE) for distance in distances]
    if is_a_line and far:
        offered += [(distance, LINE_TOLERANCE) for distance in LINE_DISTANCES]
    return offered


def _every_pass(
    blocks: Sequence[tuple[Beds, Tensor]], offered: Sequence[tuple[int, float]]
) -> tuple[list[Pass], Tensor]:
    """Make each offered pass on flattened blocks of components, in place, measuring its usual misfit on the way.

    Returns the passes, and the stages as (stage, component, sample): the blocks as they came, and after each pass.
    """

    def stage() -> Tensor:
        return torch.cat([block.movedim(2, 0)[:, beds.valid[:, :, 0] == 1] for beds, block in blocks], 1)

    passes = []
    stages = [stage()]
    for (distance, tolerance), axis in product(offered, (0, 1)):
        wide_enough = [(beds, block) for beds, block in blocks if block.shape[axis] > distance]
        pairs = [next(beds.neighbours(block, axis, distance)) for beds, block in wide_enough]
        misfit_weights = _misfit_weights(pairs)
        if misfit_weights is None:
            continue
        step = Pass(axis, distance, misfit_weights, tolerance)
        for beds, block in wide_enough:
            block.add_(step.change(beds, block))
        passes.append(step)
        stages.append(stage())
    return passes, torch.stack(stages)


def _best_pass_counts(stages: Tensor, to_outer_stacks: Tensor, most_noise: Tensor) -> list[int]:
    """For each component, the number of passes that leaves the least error: noise kept, plus geology lost.

    The noise of the nearest stack is taken to be unrelated to that of the furthest, so that their product measures
    the geology alone (as in Noise2Noise, Lehtinen et al. 2018). Every component is taken to lose the same share of
    its geology.

    Args:
        stages: (stage, component, sample), as recorded and after each pass.
        to_outer_stacks: (2, component): from the components to the nearest and the furthest stack.
        most_noise: (component,): the largest mean square that the noise can have.
    """
    near, far = (to_outer_stacks @ stages).double().unbind(1)
    shared_energy = near @ far[0] + far @ near[0]
    share_of_geology_lost = (1 - shared_energy / shared_energy[0]).clamp(min=0)
    counts = []
    for component, noise_limit in zip(stages.double().unbind(1), most_noise, strict=True):
        recorded = component[0]
        removed = recorded - component
        geology_energy = (recorded * component[-1]).mean() / (1 - share_of_geology_lost[-1].clamp(max=0.5))
        noise_removed = (removed * recorded).mean(1) - share_of_geology_lost * geology_energy
        change_in_error = removed.square().mean(1) - 2 * noise_removed.clamp(max=noise_limit)
        counts.append(int(change_in_error.nan_to_num(torch.inf).argmin()))
    return counts


@lru_cache(maxsize=8)
def _window(count: int) -> Tensor:
    """(time, time): a running mean under a Gaussian window."""
    reach = round(3 * WAVEFORM_SAMPLES)
    lags = torch.arange(count)[:, None] - torch.arange(count)
    gaussian = torch.exp(-0.5 * (lags / WAVEFORM_SAMPLES) ** 2) * (lags.abs() <= reach)
    return gaussian / (WAVEFORM_SAMPLES * (2 * torch.pi) ** 0.5)
