"""What each planned well may find, by Monte Carlo over realisations of the rock and of the depth together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.site import Site
from transunet_bi.planning.zone import IN_ZONE
from transunet_bi.survey.wells import PlannedWell

_POINTS = 40
"""The points along a well at which each realisation is read."""
_COURSES_AT_ONCE = 100
"""The rock is drawn for this many paths together, which share the cost of setting up each realisation."""
_MAX_ANCHORS = 1500
"""The most places at which the error of depth is drawn. Each point of a well takes that of the nearest."""
_MIN_SHARE_INSIDE = 0.5
"""A well has odds only if this much of its staged part lies within the result."""


@dataclass(frozen=True, eq=False)
class Course:
    """Where a well runs in the result, in each realisation of the depth. Only its part within the result counts."""

    lines: np.ndarray
    """(point, 2): the inline and crossline of evenly spaced points."""
    planned_times: Tensor
    """(point,): their two-way times in seconds, if the depth is right."""
    times: Tensor
    """(realisation, point): their two-way times in seconds."""
    estimates: Tensor
    """(realisation, point): the result's own index of brittleness at those times."""
    in_zone: Tensor
    """(realisation, point): whether each is in the well's zone."""
    has_target: bool
    """Whether the survey file states that zone."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One well in each realisation of the rock and of the depth."""

    course: Course
    brittleness: np.ndarray
    """(realisation,): its mean index of brittleness."""
    merit: np.ndarray
    """(realisation,): that mean, with the rock outside a stated target counting for nothing. Wells are ranked by it."""

    @classmethod
    def of(cls, course: Course, values: Tensor) -> "Outcomes":
        """From the (realisation, point) index of brittleness along a course."""
        counted = values.where(course.in_zone, values.clamp(max=0)) if course.has_target else values
        return cls(course, values.nanmean(1).double().numpy(), counted.nanmean(1).double().numpy())

    def metrics(self) -> dict[str, float]:
        """The P50, P10 and P90 of its mean brittleness, its mean share in zone, and its chance of staying there."""
        p50, p10, p90 = np.percentile(self.brittleness, [50, 10, 90]).tolist()
        share_in_zone = self.course.in_zone.numpy().mean(1)
        return {
            "brittleness": p50,
            "p10": p10,
            "p90": p90,
            "share_in_zone": float(share_in_zone.mean()),
            "chance_in_zone": float((share_in_zone >= IN_ZONE).mean()),
        }


class Realisations:
    """The same possible earths for every well, so that wells side by side share their luck.

    Args:
        site: The result, and the simulator of its rock. With none, only the depth varies.
        wells: All that will be asked about. The error of depth is drawn along their paths.
        count: How many realisations there are.
        seed: Of the errors of depth.
    """

    def __init__(self, site: Site, wells: Sequence[PlannedWell], count: int, seed: int) -> None:
        self.site = site
        self.count = count
        self._grid = site.conversion.result.index.grid()
        nodes = np.concatenate([np.unique(self._grid.nodes(well.lines), axis=0) for well in wells])
        nodes = np.unique(nodes.clip(0, np.subtract(self._grid.shape, 1)), axis=0)
        cell = 1
        anchors = nodes
        while len(anchors) > _MAX_ANCHORS:
            cell += 1
            anchors = nodes[np.unique(nodes // cell, axis=0, return_index=True)[1]]
        self._anchors = KDTree(anchors)
        lines = self._grid.first + anchors * self._grid.step
        self._depth_scores = site.conversion.error.draw(lines, count, np.random.default_rng(seed))

    def depth_scores(self, lines: np.ndarray) -> Tensor:
        """(place, realisation): the error of depth at (place, 2) line numbers, in standard errors."""
        return self._depth_scores[self._anchors.query(self._grid.nodes(lines))[1]]

    def course(self, lateral: Lateral) -> Course | None:
        """None for a well that lies mostly outside the result. One with no heel counts only in its stated target."""
        counted = lateral.staged & lateral.inside
        if counted.sum() < _MIN_SHARE_INSIDE * lateral.staged.sum():
            return None
        if lateral.heel is None and lateral.zone.stated and lateral.in_zone.any():
            counted = lateral.in_zone
        candidates = np.flatnonzero(counted)
        points = candidates[((np.arange(_POINTS) + 0.5) * len(candidates) / _POINTS).astype(int)]
        lines = lateral.lines[points]
        columns = lateral.columns.at(points)

        depths = lateral.depth[points, None] + lateral.depth_error[points, None] * self.depth_scores(lines)
        samples = columns.samples(depths.clamp(columns.span[:, :1], columns.span[:, 1:]))
        return Course(
            lines=lines,
            planned_times=self.site.times(lateral.samples[points, 0]),
            times=self.site.times(samples).T,
            estimates=columns.values(self.site.index.volume, samples).T,
            in_zone=lateral.zone.holds(depths, columns.horizons).T,
            has_target=lateral.zone.stated,
        )

    def outcomes(self, courses: Sequence[Course]) -> dict[Course, Outcomes]:
        """What each course finds in the realisations of the rock."""
        simulator = self.site.simulator
        if simulator is None:
            return {course: Outcomes.of(course, course.estimates) for course in courses}
        outcomes = {}
        for start in range(0, len(courses), _COURSES_AT_ONCE):
            batch = courses[start : start + _COURSES_AT_ONCE]
            lines = np.concatenate([course.lines for course in batch])
            times = torch.cat([course.times for course in batch], 1)
            values = self.site.index.values(simulator.draw(lines, times[..., None], self.count))
            for course, along_course in zip(batch, values[..., 0].split(_POINTS, 1), strict=True):
                outcomes[course] = Outcomes.of(course, along_course)
        return outcomes


class Contest:
    """Wells against each other. In each realisation, the one with the highest merit is the best.

    Args:
        outcomes: Of each well, by its name.
    """

    def __init__(self, outcomes: Mapping[str, Outcomes]) -> None:
        self.outcomes = outcomes
        self.merits = {name: well.merit for name, well in outcomes.items()}
        """(realisation,) for each well."""
        merits = np.array(list(self.merits.values()))
        is_best = merits == merits.max(0)
        self.wins = dict(zip(outcomes, is_best / is_best.sum(0), strict=True))
        """(realisation,) for each well: 1 where it is the best, and its share of that where some are equal."""

    @property
    def ranking(self) -> list[str]:
        """The names, by the chance of being the best, and where that is equal by the mean merit."""
        return sorted(self.outcomes, key=lambda name: (-self.chance_best(name), -self.merits[name].mean()))

    def chance_best(self, name: str) -> float:
        """The chance that this well is the best of all."""
        return float(self.wins[name].mean())

    def chance_to_beat(self, name: str, other: str) -> float:
        """The chance that one well is better than another. A draw counts as half."""
        return float(np.sign(self.merits[name] - self.merits[other]).mean() + 1) / 2
