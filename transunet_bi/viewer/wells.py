"""Wells as the viewer draws them: a path on the result's own axes, with logs averaged to the result's samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
import torch

from transunet_bi.physics.derived import FORMULAS, derived
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.survey.wells import Wellbore
from transunet_bi.viewer.axis import Axis
from transunet_bi.volume.fields import Field, Kind

_FRACTURE_LOGS = ("fracture_density", "gas_indicator")
"""The volumes that the rows of `Wellbore.fractures` measure."""
_MIN_LOGGED_SHARE = 0.5
"""A log is drawn at a sample of the result if it covers more than this share of it."""


class Role(StrEnum):
    """What a well is to the result. A log that the result was made with proves less than a blind one."""

    TIED = "tied"
    BLIND = "blind"
    NOT_TIED = "not tied"
    PLANNED = "planned"


@dataclass(frozen=True, eq=False)
class Well:
    """A drilled or a planned well."""

    name: str
    role: Role
    points: np.ndarray
    """(point, 3): inline, crossline and level, from the head to the toe. The level is NaN where it is not known."""
    logs: Mapping[str, np.ndarray] = field(default_factory=dict)
    """(point,) values with NaN in the gaps, by the name of the volume that estimates them."""
    estimated: tuple[str, ...] = ()
    """Which of vs and density were not logged, and come from rock physics."""

    @property
    def label(self) -> str:
        """Its name, with what a reader must know of it, as in "W5 (blind, vs estimated)"."""
        notes = [] if self.role is Role.TIED else [self.role.value]
        notes += [f"{log} estimated" for log in self.estimated]
        return f"{self.name} ({', '.join(notes)})" if notes else self.name

    def centre(self, down: Axis) -> np.ndarray:
        """The middle one of its points within the result's levels, or of all its points if none is."""
        levels = self.points[:, 2]
        within = self.points[(levels >= down.start) & (levels <= down.end)]
        points = within if len(within) else self.points
        return points[len(points) // 2]


def drilled_well(well: Wellbore, role: Role, levels: np.ndarray, down: Axis, fields: Sequence[Field]) -> Well:
    """A well with one point for each sample of each trace that it passes through, and its logs averaged over each.

    Args:
        well: The well as it was loaded.
        role: What it is to the result.
        levels: The level of each of its log samples.
        down: The result's vertical axis.
        fields: The result's fields. Each gets a log, if the well has measured it.
    """
    samples = np.nan_to_num(np.rint((levels - down.start) / down.step))
    changes = np.diff(np.column_stack([well.path, samples]), axis=0).any(1)
    starts = np.flatnonzero(np.r_[True, changes])
    points = np.column_stack([well.path[starts], _run_means(levels, starts)])

    # Velocities and density are averaged, and not E/λ, as they are where the wells are scored.
    properties = properties_of(torch.from_numpy(_run_means(well.ln_elastic, starts)))
    logs = dict(zip(PROPERTIES, properties.numpy(), strict=True))
    logs |= {name: derived(name, properties).numpy() for name in FORMULAS}
    if well.fractures is not None:
        logs |= dict(zip(_FRACTURE_LOGS, _run_means(well.fractures, starts), strict=True))
    for shown in fields:
        curve = _curve_of(well, shown)
        if curve is not None:
            logs[shown.name] = _run_means(curve, starts)
    return Well(well.name, role, points, logs, well.estimated)


def _curve_of(well: Wellbore, shown: Field) -> np.ndarray | None:
    """At the well's log depths, the LAS curve with the mnemonic and the unit of a field such as PHIE, if it has one."""
    curve = well.curves.by_mnemonic.get(shown.name.upper())
    if curve is None or shown.kind is not Kind.CONTINUOUS or shown.name in LABELS:
        return None
    if curve.unit.upper() != shown.label.las_unit.upper():
        return None
    return np.interp(well.depth, well.curves.depth, curve.values, left=np.nan, right=np.nan)


def _run_means(curves: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The means of (..., sample) curves over the runs that begin at `starts`. NaN for a run that is mostly gaps."""
    logged = np.isfinite(curves)
    totals = np.add.reduceat(np.where(logged, curves, 0.0), starts, axis=-1)
    counts = np.add.reduceat(logged.astype(float), starts, axis=-1)
    lengths = np.diff(starts, append=curves.shape[-1])
    return np.where(counts > _MIN_LOGGED_SHARE * lengths, totals / counts.clip(1), np.nan)
