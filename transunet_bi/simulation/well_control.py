"""How realisations close in on the logs near a well.

It is conditioning by kriging (Journel and Huijbregts 1978), bed by bed: the field at the well is taken away, and the
result's true error there is put in its place. The weights taper to nothing at a set reach, because the result has used
these wells already. Beyond it, the realisations keep the result's own percentiles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.filters import interpolate_cubic
from transunet_bi.simulation.frame import Frame, distances
from transunet_bi.simulation.result_traces import ResultTraces
from transunet_bi.simulation.waves import Waves
from transunet_bi.survey.geometry import Pair
from transunet_bi.volume.result import ResultFiles

_FADE_SECONDS = 0.008
"""Past the end of a log, its weight falls to 1/e in this time: about the thinnest bed that seismic resolves."""


@dataclass(frozen=True, eq=False)
class Control:
    """The samples of a well at which all three logs were measured, and the result is known."""

    name: str
    lines: Pair
    """Its inline and crossline, halfway down its logs."""
    metres: Tensor
    """(trace, 2): where on the map each trace is that the well passes through."""
    traces: Tensor
    """(sample,): the trace that each sample is on."""
    levels: Tensor
    """(sample,): flattened time in seconds, which never falls."""
    errors: Tensor
    """(3, sample): ln(log/estimate) of each property, with the logs upscaled as they are for scores and error bars."""
    interval: float
    """Seconds between the samples, outside the gaps."""

    @classmethod
    def of(
        cls, tied: TiedWell, result: ResultFiles, survey: CalibratedSurvey, prior_model: LowFrequencyModel
    ) -> "Control | None":
        """The well at the times that the result tied it at. None where it has no log within the result."""
        tie = result.metrics.get("ties", {}).get(tied.well.name)
        if tie:
            tied = survey.tied(tied.well, tie["shift_ms"] / 1000 - tied.shift)
        axis = survey.stacks.axis
        frame = Frame(prior_model.kriging)
        found = ResultTraces.read(result, frame, tied.well.track(survey.stacks.grid, axis).lines)
        times = torch.from_numpy(axis.times)[:, None]
        (estimate, _, _), known = found.at(times)
        kept = known[:, 0] & torch.from_numpy(tied.complete)
        if not kept.any():
            return None
        errors = (WellComparison.of(survey, prior_model, tied).logged / estimate[..., 0].T).log()
        levels = frame.levels(found.picks[:, found.of_place], times)[kept, 0].cummax(0).values
        well = tied.well
        return cls(well.name, well.lines, found.metres, found.of_place[kept], levels, errors[:, kept], axis.interval)

    def field(self, waves: Waves) -> Tensor:
        """(3, sample): the random fields along the well."""
        return waves.at(self.metres, self.traces, self.levels[:, None])[..., 0].T


@dataclass(frozen=True, eq=False)
class Pull:
    """The say that one well has at the places near it."""

    control: Control
    places: Tensor
    """(near place,): their rows among all the places."""
    samples: Tensor
    """(near place, n): the fractional sample of the well that is on the same bed as each point."""
    weights: Tensor
    """(near place, n): from one at the well to zero at its reach."""

    def weighted(self, curves: Tensor) -> Tensor:
        """(near place, 3, n): the well's (3, sample) curves on the bed of each point, times the weight there."""
        on_beds = interpolate_cubic(curves, self.samples.flatten())
        return on_beds.unflatten(1, self.samples.shape).transpose(0, 1) * self.weights[:, None]

    @property
    def metres(self) -> Tensor:
        """(near place, n, 2): where on the map the well meets the bed of each point."""
        control = self.control
        return control.metres[control.traces[self.samples.round().long()]]


def pulls(controls: Sequence[Control], reach: float, metres: Tensor, levels: Tensor) -> list[Pull]:
    """Those of the wells within `reach` metres of any of (place, 2) places, at (place, n) flattened times.

    A lone well's weight is (1 − (distance / reach)²)². Where wells overlap, their odds, weight / (1 − weight), add up.
    So each is still honoured alone at its own place, and two at one place share it.
    """
    with_odds = []
    total_odds = torch.zeros_like(levels)
    for control in controls:
        places = (distances(metres, control.metres).amin(1) < reach).nonzero()[:, 0]
        if not len(places):
            continue
        own_levels = levels[places]
        samples = torch.from_numpy(np.interp(own_levels, control.levels, np.arange(len(control.levels)))).float()
        nearest = samples.round().long()
        apart = (control.metres[control.traces[nearest]] - metres[places, None]).norm(dim=-1)
        past_the_log = ((own_levels - control.levels[nearest]).abs() - control.interval).clamp(min=0)
        along_the_bed = (1 - (apart / reach).square()).clamp(min=0).square()
        alone = along_the_bed * torch.exp(-(past_the_log / _FADE_SECONDS).square())
        odds = alone / (1 - alone).clamp(min=1e-6)
        total_odds[places] += odds
        with_odds.append((control, places, samples, odds))
    return [
        Pull(control, places, samples, odds / (1 + total_odds[places])) for control, places, samples, odds in with_odds
    ]
