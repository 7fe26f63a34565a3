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

_UNIT_FACTORS = (1.0, 0.001, 0.0003048)
"""The factors to km/s or g/cm³: from those units, from m/s or kg/m³, and from ft/s."""

_PLAUSIBLE_RATIOS = (0.7, 1.4)
"""The limits on the mean log over the mean background at the wells, once both are in the same unit."""


@dataclass(frozen=True, eq=False)
class VelocityVolumes:
    """A background that the user gives as volumes of Vp, Vs and density, which are already filtered."""

    survey: CalibratedSurvey
    volumes: Sequence[Volume]
    factors: Tensor
    """(3, 1): they take the volumes to km/s and g/cm³."""

    @classmethod
    def open(cls, survey: CalibratedSurvey) -> "VelocityVolumes":
        """The survey's `background`, whose units are found by comparing it with the logs."""
        stacks = survey.stacks
        volumes = survey.source.background
        log_ratios = []
        for tied in survey.wells:
            track = tied.well.track(stacks.grid, stacks.axis)
            given = track.pick(_read(survey, volumes, track.grid, track.mask(track.grid)))
            ln_elastic, _ = tied.well.sample(stacks.axis)
            log_ratios.append((ln_elastic - given.log())[:, tied.complete])
        ratios = torch.cat(log_ratios, -1).mean(-1).exp().tolist()
        factors = [_unit_factor(volume, ratio) for volume, ratio in zip(volumes, ratios, strict=True)]
        return cls(survey, volumes, torch.tensor(factors)[:, None])

    def at(self, grid: Grid, needed: Tensor) -> Tensor:
        """(inline, crossline, 3, time): ln Vp, ln Vs and ln ρ at the working interval, where they are `needed`."""
        values = _read(self.survey, self.volumes, grid, needed) * self.factors
        return resample(values.log(), self.survey.axis.count)


def _unit_factor(volume: Volume, ratio: float) -> float:
    """The factor that takes a volume to km/s or g/cm³, from the mean `ratio` of the logs in those units to it."""
    lowest, highest = _PLAUSIBLE_RATIOS
    for factor in _UNIT_FACTORS:
        if lowest < ratio / factor < highest:
            return factor
    problem = f"its values are {1 / ratio:.3g} times the wells' logs in km/s or g/cm³, which fits no unit."
    raise InputError(volume.origin, f"{problem} Check that `background` has vp, vs and density the right way round.")


@dataclass(frozen=True, eq=False)
class ResultVolumes:
    """A background that is the low frequencies of an earlier result, whose volumes are E/λ, E and ρ."""

    survey: CalibratedSurvey
    volumes: Sequence[Volume]

    def at(self, grid: Grid, needed: Tensor) -> Tensor:
        """(inline, crossline, 3, time): ln Vp, ln Vs and ln ρ at the working interval, where they are `needed`."""
        ln_elastic = Elastic.from_properties(_read(self.survey, self.volumes, grid, needed)).ln_elastic()
        return lowpass(resample(ln_elastic, self.survey.axis.count), self.survey.axis.interval)


def _read(survey: CalibratedSurvey, volumes: Sequence[Volume], grid: Grid, needed: Tensor) -> Tensor:
    """Three volumes as (inline, crossline, 3, time) at the input's interval, with ones where they are not `needed`."""
    values = torch.stack([volume.read(grid, survey.stacks.axis) for volume in volumes], -2)
    values[~needed] = 1
    not_positive = (values.amin(-1) <= 0).nonzero()
    if len(not_positive):
        row, column, curve = not_positive[0].tolist()
        inline, crossline = grid.lines()[row, column]
        problem = f"has values that are not positive at inline {inline}, crossline {crossline}."
        raise InputError(volumes[curve].origin, f"{problem} Fill the background wherever the stacks are live.")
    return values
