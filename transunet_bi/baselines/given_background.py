"""A low-frequency model that comes as volumes."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Volume

_FACTORS = (1.0, 0.001, 0.0003048)
"""To house units from km/s or g/cm³, from m/s or kg/m³, and from ft/s."""


@dataclass(frozen=True, eq=False)
class VelocityVolumes:
    """Vp, Vs and density that are already filtered. Their units are found by comparing them with the wells."""

    survey: CalibratedSurvey
    volumes: Sequence[Volume]
    factors: Tensor

    @classmethod
    def open(cls, survey: CalibratedSurvey) -> "VelocityVolumes":
        stacks, volumes = survey.stacks, survey.source.background
        differences = []
        for tied in survey.wells:
            track = tied.well.track(stacks.grid, stacks.axis)
            given = track.pick(_read(survey, volumes, track.grid, track.mask(track.grid)))
            differences.append((tied.well.sample(stacks.axis)[0] - given.log())[:, tied.complete])
        factors = []
        for volume, ratio in zip(volumes, torch.cat(differences, -1).mean(-1).exp().tolist(), strict=True):
            factor = next((factor for factor in _FACTORS if 0.7 < ratio / factor < 1.4), None)
            if factor is None:
                problem = f"its values are {1 / ratio:.3g} times the wells' logs in km/s or g/cm³, which fits no unit."
                raise InputError(
                    volume.origin, f"{problem} Check that `background` has vp, vs and density the right way round."
                )
            factors.append(factor)
        return cls(survey, volumes, torch.tensor(factors)[:, None])

    def at(self, grid: Grid, needed: Tensor) -> Tensor:
        return resample((_read(self.survey, self.volumes, grid, needed) * self.factors).log(), self.survey.axis.count)


@dataclass(frozen=True, eq=False)
class ResultVolumes:
    """The low frequencies of an earlier result."""

    survey: CalibratedSurvey
    volumes: Sequence[Volume]

    def at(self, grid: Grid, needed: Tensor) -> Tensor:
        ln_elastic = Elastic.from_properties(_read(self.survey, self.volumes, grid, needed)).ln_elastic()
        return lowpass(resample(ln_elastic, self.survey.axis.count), self.survey.axis.interval)


def _read(survey: CalibratedSurvey, volumes: Sequence[Volume], grid: Grid, needed: Tensor) -> Tensor:
    """(inline, crossline, 3, time) at the input's interval, and one where it is not needed."""
    values = torch.stack([volume.read(grid, survey.stacks.axis) for volume in volumes], -2)
    values[~needed] = 1
    for row, column, curve in (values.amin(-1) <= 0).nonzero()[:1].tolist():
        inline, crossline = grid.lines()[row, column]
        problem = f"has values that are not positive at inline {inline}, crossline {crossline}."
        raise InputError(volumes[curve].origin, f"{problem} Fill the background wherever the stacks are live.")
    return values
