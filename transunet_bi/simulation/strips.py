"""Lines of traces across a survey, inverted as they were recorded and again as synthetic stacks."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import cosine_basis, interpolate_cubic, lowpass, upscaled
from transunet_bi.physics.limits import possible_rock
from transunet_bi.physics.perturbation import perturb
from transunet_bi.physics.spectra import Spectrum
from transunet_bi.simulation.continuity import FlattenedValues
from transunet_bi.simulation.frame import Frame
from transunet_bi.survey.geometry import Grid

_MOST_STRIPS = 8
"""How many lines stand for the survey. Inlines and crosslines take turns."""

_HALF_LENGTH = 80
"""Traces of a strip on each side of its middle. With a usual bin of 25 m, a strip is longer than a lateral."""

_SYNTHETIC_TRACES = 24
"""How many traces of each strip are inverted again as synthetic stacks."""


@dataclass(frozen=True, eq=False)
class Strip:
    """What the inversion of one line shows."""

    beds: FlattenedValues
    """What the stacks add to the prior's ln P-impedance above 5 Hz. Of all properties, that has the least noise."""
    noise: FlattenedValues
    """What is left of the stacks once the synthetics of the estimate are taken away."""
    unresolved_errors: Tensor
    """(trace, 3, time): ln(true/estimate) of each property, from synthetic stacks with no noise."""
    noise_errors: Tensor
    """(trace, 3, time): what noise in those stacks adds to the errors."""


@torch.no_grad()
def invert_strips(solver: Bayes, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> list[Strip]:
    """Strips from all over the survey. They depend on the survey alone, and not on a seed or on a result's extent."""
    frame = Frame(prior_model.kriging)
    random = np.random.default_rng(0)
    strips = []
    for line in _lines_across(survey):
        block = Block.read(survey, prior_model, line, solver.halo)
        if not block.wanted.any():
            continue
        estimate = solver.checked_estimate(block).ln_elastic
        change = estimate - block.prior.mean[block.wanted]
        impedance = change[:, :1] + change[:, 2:]
        impedance = impedance - lowpass(impedance, survey.axis.interval)
        residual = solver.observed(block) - solver.forward.smooth_synthetic(estimate)
        lines = block.grid.lines()[block.wanted.numpy()]
        beds = flattened(impedance, lines, survey, frame)
        noise = flattened(residual, lines, survey, frame)
        strips.append(Strip(beds, noise, *_synthetic_errors(solver, block, random)))
    return strips


def flattened(traces: Tensor, lines: np.ndarray, survey: CalibratedSurvey, frame: Frame) -> FlattenedValues:
    """(trace, channel, working sample) traces at (trace, 2) line numbers, without half a period at each end."""
    axis = survey.axis
    margin = 0.5 / min(tie.wavelet.peak_hz for tie in survey.ties)
    levels = axis.padded(round(frame.kriging.stratigraphy.relief / axis.interval)).times
    times = frame.times(frame.picks(lines), levels)[:, None]
    values = interpolate_cubic(traces, (times - axis.start) / axis.interval)
    inside = (times >= axis.start + margin) & (times <= axis.end - margin)
    return FlattenedValues(frame.metres(lines), values.where(inside, torch.nan))


def _lines_across(survey: CalibratedSurvey) -> list[Grid]:
    """Pieces of inlines and crosslines through patches of live traces. A 2-D line has only pieces of itself."""
    grid = survey.stacks.grid
    patches = survey.stacks.patches()
    directions = [axis for axis in (0, 1) if grid.shape[axis] > 1] or [0]
    chosen = np.unique(np.linspace(0, len(patches) - 1, _MOST_STRIPS).astype(int))
    lines = []
    for turn, number in enumerate(chosen):
        patch = patches[number]
        middle = patch.lines()[patch.shape[0] // 2, patch.shape[1] // 2]
        reach = _HALF_LENGTH * np.eye(2, dtype=int)[directions[turn % len(directions)]] * grid.step
        lines.append(grid.between(tuple(middle - reach), tuple(middle + reach)))
    return list(dict.fromkeys(lines))


def _synthetic_errors(solver: Bayes, block: Block, random: np.random.Generator) -> tuple[Tensor, Tensor]:
    """The `unresolved_errors` and the `noise_errors` of a strip.

    The rocks depart from its prior as the wells depart from theirs, and the noise has the spectrum of the ties'.
    """
    interval = solver.forward.interval
    among_the_first = block.wanted.flatten().cumsum(0).view_as(block.wanted) <= _SYNTHETIC_TRACES
    block = replace(block, wanted=block.wanted & among_the_first)
    prior = block.prior.mean[block.wanted]
    rocks = possible_rock(perturb(prior, _random_traces(solver.statistics.error, prior, interval, random)))
    stacks = solver.forward.smooth_synthetic(rocks)
    noise = _random_traces(solver.statistics.noise, stacks, interval, random)

    def inverted(traces: Tensor) -> Tensor:
        synthetic = block.with_stacks(lambda recorded: recorded.index_put((block.wanted,), traces.to(recorded)))
        return properties_of(solver.checked_estimate(synthetic).ln_elastic).log()

    true = properties_of(upscaled(rocks, interval)).log()
    without_noise = inverted(stacks)
    return true - without_noise, without_noise - inverted(stacks + noise)


def _random_traces(spectrum: Spectrum, like: Tensor, interval: float, random: np.random.Generator) -> Tensor:
    """Gaussian traces with this spectrum, in the (trace, channel, time) shape of `like`."""
    traces, channels, count = like.shape
    variances, directions = torch.linalg.eigh(spectrum.variances(count, interval).double().permute(2, 0, 1))
    # The symmetric root, which does not depend on the signs that the eigenvectors happen to have.
    roots = directions * variances.clamp(min=0).sqrt()[:, None] @ directions.mT
    coefficients = roots @ torch.from_numpy(random.standard_normal((count, channels, traces)))
    return (coefficients.permute(2, 1, 0) @ cosine_basis(count)).float()
