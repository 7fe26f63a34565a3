"""Wells as the viewer draws them: a path on the result's own axes, with logs averaged to the result's samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
import torch

from transunet_bi.classification.curves import find_curve
from transunet_bi.classification.rock_types import RockTypes
from transunet_bi.physics.derived import FORMULAS, derived
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.settings import RockTypeRules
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


def drilled_well(
    well: Wellbore, role: Role, levels: np.ndarray, down: Axis, fields: Sequence[Field], rock_types: RockTypeRules
) -> Well:
    """A well with one point for each sample of each trace that it passes through, and its logs averaged over each.

    Args:
        well: The well as it was loaded.
        role: What it is to the result.
        levels: The level of each of its log samples.
        down: The result's vertical axis.
        fields: The result's fields. Each gets a log, if the well has measured it.
        rock_types: The survey's rules, which give the log of a field of classes.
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
        log = None
        if shown.kind is Kind.CLASS:
            log = _rock_type_log(well, shown, rock_types, starts)
        elif shown.kind is Kind.CONTINUOUS and not shown.percentile and shown.name not in LABELS:
            log = _curve_log(well, shown, starts)
        if log is not None:
            logs[shown.name] = log
    return Well(well.name, role, points, logs, well.estimated)


def _curve_log(well: Wellbore, shown: Field, starts: np.ndarray) -> np.ndarray | None:
    """The `_run_means` of the LAS curve that `classify` estimated in a field such as PHIE, if the well has it."""
    curve = find_curve(well, shown.label.name)
    if curve is None:
        return None
    return _run_means(_at_log_depths(well, curve.values), starts)


def _rock_type_log(well: Wellbore, shown: Field, rules: RockTypeRules, starts: np.ndarray) -> np.ndarray | None:
    """The code of the commonest rock type in each run. None unless the survey's types are still the field's classes.

    The last class may be the one that `classify` adds for all other rock.
    """
    if not rules or list(rules) not in (list(shown.classes), list(shown.classes[:-1])) or not len(well.curves.depth):
        return None
    types = RockTypes({name: rules.get(name, {}) for name in shown.classes}, metres={}, warnings=[])
    indicators = np.array([_at_log_depths(well, indicator) for indicator in types.indicators(well)])
    shares = _run_means(indicators, starts)
    return np.where(np.isfinite(shares[0]), shares.argmax(0) + 1, np.nan)


def _at_log_depths(well: Wellbore, values: np.ndarray) -> np.ndarray:
    """A curve of the well's LAS file at the depths of its elastic logs, with NaN past its ends."""
    return np.interp(well.depth, well.curves.depth, values, left=np.nan, right=np.nan)


def _run_means(curves: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The means of (..., sample) curves over the runs that begin at `starts`. NaN for a run that is mostly gaps."""
    logged = np.isfinite(curves)
    totals = np.add.reduceat(np.where(logged, curves, 0.0), starts, axis=-1)
    counts = np.add.reduceat(logged.astype(float), starts, axis=-1)
    lengths = np.diff(starts, append=curves.shape[-1])
    return np.where(counts > _MIN_LOGGED_SHARE * lengths, totals / counts.clip(1), np.nan)
