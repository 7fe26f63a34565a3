"""The faults that a lateral crosses, as steps in the horizons that bound its zone."""

from dataclasses import dataclass

import numpy as np
import torch

from transunet_bi.planning.lateral import Lateral
from transunet_bi.survey.horizons import Horizon

_MIN_THROW_SECONDS = 0.004
"""The least two-way time of a throw. Smaller steps are as likely to be errors of picking."""
_MIN_THROW_SAMPLES = 1.5
"""A throw must also exceed this many samples, since picks that are snapped to the samples step by one."""
_MIN_STEP_SECONDS = 0.0015
"""A step between two picks is part of a fault from this size on. Gridding smears a fault over a few picks."""
_MIN_STEP_DEVIATIONS = 4.0
"""Such a step must also be this many robust standard deviations of the steps around it."""
_NEIGHBOURS = 6
"""The picks on each side of a step, which give the dip and the noise there."""
_WIDEST_FAULT_PICKS = 3
"""Steps that are no more than this many picks apart belong to one fault."""
_LOWEST_DIP_DEGREES = 55
"""Steps in two horizons are one fault if a plane at least this steep joins them. Normal faults dip at about 60°."""


@dataclass(frozen=True)
class Fault:
    """Where a lateral passes over or under a step in a horizon."""

    md: float
    """The well's measured depth there, in metres."""
    throw: float
    """The metres by which the beds are deeper on the side of the toe."""
    horizon: str
    """The horizon that shows it."""


def faults_along(lateral: Lateral) -> list[Fault]:
    """The faults from the heel to the toe. One that cuts both horizons is placed by the one nearer to the well."""
    if lateral.heel is None:
        return []
    samples = np.flatnonzero(lateral.staged & lateral.inside)
    if not len(samples):
        return []
    horizon_depths = lateral.columns.horizons[samples]
    distances = (horizon_depths - lateral.depth[samples, None]).abs().mean(0)
    numbers = sorted(lateral.zone.horizons, key=lambda number: float(distances[number]))
    if not numbers:
        return []

    faults = _faults_in(lateral, samples, numbers[0])
    if len(numbers) == 2:
        top, base = lateral.zone.bounds(horizon_depths)
        reach = float((base - top).mean()) / np.tan(np.radians(_LOWEST_DIP_DEGREES))
        nearer = list(faults)
        for fault in _faults_in(lateral, samples, numbers[1]):
            if not any(abs(fault.md - other.md) <= reach and fault.throw * other.throw > 0 for other in nearer):
                faults.append(fault)
    return sorted(faults, key=lambda fault: fault.md)


def _faults_in(lateral: Lateral, samples: np.ndarray, number: int) -> list[Fault]:
    """The faults that one horizon shows along these samples of a well."""
    model = lateral.site.conversion.velocity_model
    horizon = model.layers.horizons[number]
    nodes = np.rint((lateral.lines[samples] - horizon.origin) / horizon.spacing)
    moves = np.flatnonzero(np.diff(nodes, axis=0).any(1))
    steps = _steps_beyond_the_dip(horizon, nodes[moves], nodes[moves + 1])

    stepping = np.flatnonzero(steps)
    groups = np.split(stepping, np.flatnonzero(np.diff(stepping) > _WIDEST_FAULT_PICKS) + 1)
    least_throw = max(_MIN_THROW_SECONDS, _MIN_THROW_SAMPLES * model.window.interval)
    faults = []
    for group in groups:
        seconds = float(steps[group].sum())
        if abs(seconds) < least_throw:
            continue
        crossed_at = samples[moves[group]]
        md = float(np.average(lateral.md[crossed_at], weights=np.abs(steps[group])))
        lines = lateral.lines[crossed_at[:1]]
        times = model.horizon_times(lines)[:, [number]] + torch.tensor([0.0, seconds])
        faults.append(Fault(md, float(model.depth(lines, times).diff()), horizon.name))
    return faults


def _steps_beyond_the_dip(horizon: Horizon, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The seconds by which a horizon steps between (move, 2) nodes, less its dip. Zero where that may be noise.

    The dip is the median step of the picks that lie in line with the move.
    """
    counts = np.arange(-_NEIGHBOURS, _NEIGHBOURS + 2)[:, None]
    in_line = before[:, None] + counts * (after - before)[:, None]
    on_the_horizon = ((in_line >= 0) & (in_line < horizon.time.shape)).all(-1)
    times = np.where(on_the_horizon, horizon.at_lines(horizon.origin + in_line * horizon.spacing), np.nan)
    steps = np.ma.masked_invalid(np.diff(times))
    residuals = steps - np.ma.median(steps, axis=1, keepdims=True)
    deviation = 1.4826 * np.ma.median(np.abs(residuals), axis=1).filled(0)  # of a Gaussian, from its median size
    own = residuals[:, _NEIGHBOURS].filled(0)
    return np.where(np.abs(own) > np.maximum(_MIN_STEP_SECONDS, _MIN_STEP_DEVIATIONS * deviation), own, 0)
