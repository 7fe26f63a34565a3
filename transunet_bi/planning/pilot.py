"""Where one more vertical well would most change the choice among the planned ones.

It is the expected value of sample information, by regression on the realisations (Strong, Oakley, Brennan and Breeze
2015): each well's merit is regressed on what a pilot hole would find, and the choice is made again on that.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.planning.odds import Contest, Course, Realisations

_CONTENDERS = 4
"""The pilot hole decides among this many of the best wells."""
_PLACE_STRIDE = 4
"""It is tried at every this many of the points along each of them."""
_LOGGED_SECONDS = (-0.006, 0.0, 0.006)
"""Two-way times from a contender's bed, over which the pilot's logs are averaged."""


@dataclass(frozen=True)
class Pilot:
    """A vertical well that logs the contenders' beds, and finds their true depth."""

    lines: tuple[float, float]
    """Its inline and crossline."""
    on_well: str
    """The planned well on whose path it lies."""
    chance_to_change: float
    """The chance that what it finds makes another well the choice."""
    chance_right_before: float
    """The chance that the well which is chosen without it is the best."""
    chance_right_after: float
    """The chance that the well which is chosen with it is the best."""


def best_pilot(contest: Contest, realisations: Realisations) -> Pilot | None:
    """The place along the contenders where a pilot hole adds most to the merit of the chosen well.

    None where there is no choice to make.
    """
    names = contest.ranking[:_CONTENDERS]
    if len(names) < 2:
        return None
    contenders = [contest.outcomes[name].course for name in names]
    tried = slice(_PLACE_STRIDE // 2, None, _PLACE_STRIDE)
    places = np.concatenate([well.lines[tried] for well in contenders])
    logs = _logs(places, contenders, realisations)
    depth_scores = realisations.depth_scores(places).double().numpy()
    merits = np.column_stack([contest.merits[name] for name in names])

    # Brittleness is no straight line in depth, so the error of depth enters as a cubic.
    findings = [np.column_stack([np.vander(score, 4), log]) for score, log in zip(depth_scores, logs, strict=True)]
    fits = [_regression(found, merits) for found in findings]
    best = int(np.argmax([fitted.max(1).mean() for fitted, _ in fits]))

    wins = np.column_stack([contest.wins[name] for name in names])
    choices = fits[best][1].argmax(1)
    inline, crossline = places[best].tolist()
    return Pilot(
        lines=(inline, crossline),
        on_well=names[best * len(names) // len(places)],
        chance_to_change=float((choices != 0).mean()),
        chance_right_before=contest.chance_best(names[0]),
        chance_right_after=float(wins[np.arange(len(wins)), choices].mean()),
    )


def _logs(places: np.ndarray, contenders: list[Course], realisations: Realisations) -> np.ndarray:
    """(place, realisation, contender): the brittleness that a hole at each place finds in each contender's bed."""
    site = realisations.site
    assert site.simulator
    beds = torch.stack([_bed_times(places, well, realisations) for well in contenders], 1)
    times = (beds[..., None] + torch.tensor(_LOGGED_SECONDS)).flatten(1)
    values = site.index.values(site.simulator.draw(places, times, realisations.count))
    logs = values.unflatten(-1, (len(contenders), -1)).nanmean(-1).nan_to_num(0)
    return logs.transpose(0, 1).double().numpy()


def _bed_times(places: np.ndarray, well: Course, realisations: Realisations) -> Tensor:
    """The two-way time, at each place, of the bed that a well is in where it passes nearest."""
    model = realisations.site.conversion.velocity_model
    nearest = np.linalg.norm((places[:, None] - well.lines) / model.stacks.grid.step, axis=-1).argmin(1)
    flat_times = model.layers.flatten(model.horizon_times(well.lines[nearest]).T, well.planned_times[nearest, None])
    return model.layers.unflatten(model.horizon_times(places).T, flat_times.numpy())[:, 0]


def _regression(findings: np.ndarray, merits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares fit of (realisation, well) merits to (realisation, finding), and that with each left out.

    The second has not seen the realisation that it predicts, so the chances that come from it do not flatter.
    """
    inverse = np.linalg.pinv(findings, 1e-8)
    fitted = findings @ (inverse @ merits)
    leverage = (findings * inverse.T).sum(1, keepdims=True)
    return fitted, merits - (merits - fitted) / (1 - leverage).clip(1e-6)
