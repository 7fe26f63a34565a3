"""A proposed path for a planned well: the same head and heading, steered to brittle rock within its zone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from transunet_bi.formats.trajectory import Trajectory, directions, minimum_curvature
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.landing import SEARCH_M
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.steering import Build, PlannedAngles, Track, doglegs

_PLACES_PER_STATION = 3
"""The rock is read this often from one station to the next, so that no fault is stepped over."""
_SCAN_STEP_M = 1.0
"""The spacing of the depths at which the rock is read."""
_ROOM_M = 60.0
"""How far beyond the zone a path may go where it must: to land in a thin one, or to pass a fault."""
_RISK_COST = 10.0
"""The price of risk: a chance of 10% to be out of zone costs as much as one standard deviation of brittleness."""
_OUT_OF_ZONE_COST = 100.0
"""What it costs to plan to be out of zone, in standard deviations of brittleness. No rock makes up for it."""
_MOVING_COST_PER_M = 1e-3
"""What a metre from the planned depth costs, in the same unit. It decides only where the rock does not."""
_LEAST_CONTRAST = 0.05
"""The standard deviation of brittleness is taken as at least this share of its mean, so that noise does not steer."""
_DIP_PLACES = 15
"""The dip of the beds is the median over this many places, which a fault does not move."""
_SHORTEST_VERTICAL_M = 10.0
"""The least depth of the kick-off point."""
_AT_THE_END_M = 3.0
"""A path this near to the end of its search counts as lying there."""
_BESIDE_A_LINE = 10
"""Trace spacings. A place this far to the side of a 2-D line is still projected onto it, as a planned well's is."""


@dataclass(frozen=True)
class DoglegLimits:
    """The most degrees in 30 m by which a path may bend."""

    build: float
    lateral: float


@dataclass(frozen=True, eq=False)
class Proposal:
    """The stations of a proposed path."""

    planned: Lateral
    md: np.ndarray
    """Measured depth, in metres."""
    direction: np.ndarray
    """(3, station): unit vectors east, north and down."""
    first_of_lateral: int
    """The station at which the build ends."""
    at_end_of_search: bool
    """Whether it lies against the limit that a zone with no top or no base is given."""

    @classmethod
    def of(cls, planned: Lateral, limits: DoglegLimits) -> "Proposal | None":
        """None for a well that has no lateral over the result, or too short a one to steer."""
        if planned.heel is None:
            return None
        angles = PlannedAngles.of(planned.well)
        build = Build.following(angles, limits.build)
        track = Track.following(angles, build, limits.lateral)
        corridor = _Corridor.along(track, planned, angles) if track else None
        if track is None or corridor is None:
            return None

        depths = np.arange(corridor.depths[0], corridor.depths[-1], track.depth_step)
        scores = np.array([np.interp(depths, corridor.depths, row) for row in _at_stations(corridor.scores())])
        build_height = build.position[2, -1]
        first_level = int(np.searchsorted(depths, _SHORTEST_VERTICAL_M + build_height - planned.datum))
        if first_level >= np.searchsorted(depths, corridor.base[0]):  # so gentle a build cannot land in the zone
            return None
        levels, slopes = track.best_course(scores, _at_stations(corridor.dips()), first_level)

        kick_off = depths[levels[0]] + planned.datum - build_height
        lengths = track.spacing * np.hypot(1, (slopes[1:] + slopes[:-1]) / 2)
        md = np.r_[0, kick_off + build.md, kick_off + build.md[-1] + lengths.cumsum()]
        along_lateral = directions(np.pi / 2 - np.arctan(slopes[1:]), track.azimuth[1:])
        direction = np.column_stack([build.direction[:, 0], build.direction, along_lateral])
        return cls(planned, md, direction, len(build.md), corridor.is_at_an_open_end(depths[levels]))

    @property
    def position(self) -> np.ndarray:
        """(3, station): metres east of, north of and below the head."""
        return minimum_curvature(self.md, self.direction)

    @property
    def largest_doglegs(self) -> DoglegLimits:
        """The sharpest bend of the build, and of the lateral."""
        bends = doglegs(self.md, self.direction)
        return DoglegLimits(float(bends[: self.first_of_lateral].max()), float(bends[self.first_of_lateral :].max()))

    @property
    def toe_shift(self) -> float:
        """The metres on the map from the planned toe to its own. A turn that is too sharp to follow moves it."""
        return float(np.linalg.norm(self.position[:2, -1] - self.planned.well.offsets[-1]))

    @cached_property
    def lateral(self) -> Lateral:
        """The result along it, as if it had been planned so."""
        well = self.planned.well
        md = np.arange(0, self.md[-1], well.depth[1] - well.depth[0])
        position = Trajectory.along(self.md, self.position, self.direction).at(md)
        offsets = position[:2].T
        lines = _lines_at(offsets, self.planned)
        proposed = replace(well, depth=md, vertical=position[2], offsets=offsets, lines=lines)
        return Lateral.of(proposed, self.planned.site, self.planned.zone)


def coordinates_at(offsets: np.ndarray, planned: Lateral) -> np.ndarray | None:
    """The map's x and y at (place, 2) metres east and north of a well's head. None where the survey has no map."""
    projection = planned.site.conversion.velocity_model.stacks.projection
    well = planned.well
    placed = np.flatnonzero(np.isfinite(well.lines).all(1))
    if projection is None or not len(placed):
        return None
    anchor = placed[-1]
    return projection.coordinates(well.lines[anchor]) + (offsets - well.offsets[anchor]) / projection.unit


def _lines_at(offsets: np.ndarray, planned: Lateral) -> np.ndarray:
    """The line numbers at (place, 2) metres east and north of a well's head. With no map, all are the head's."""
    projection = planned.site.conversion.velocity_model.stacks.projection
    coordinates = coordinates_at(offsets, planned)
    if projection is None or coordinates is None:
        return np.tile(planned.well.lines[0], (len(offsets), 1))
    return projection.lines(coordinates, _BESIDE_A_LINE)


def _at_stations(values: np.ndarray) -> np.ndarray:
    """From (place, ...) values to the mean around each station."""
    return uniform_filter1d(values, _PLACES_PER_STATION, axis=0, mode="nearest")[::_PLACES_PER_STATION]


@dataclass(frozen=True, eq=False)
class _Corridor:
    """The vertical section in which a lateral is steered. Depths are metres below sea level, at each of its places."""

    planned: Lateral
    columns: Columns
    spacing: float
    """The metres between places."""
    planned_depth: np.ndarray
    depth_error: float
    """The RMS standard error of depth, in metres."""
    top: np.ndarray
    """The top of the zone, or of the result where that is deeper."""
    base: np.ndarray
    """The base of the zone, or of the result where that is shallower."""

    @classmethod
    def along(cls, track: Track, planned: Lateral, angles: PlannedAngles) -> "_Corridor | None":
        """None where no part of the zone along the track lies within the result."""
        reach = np.linspace(track.reach[0], track.reach[-1], _PLACES_PER_STATION * (len(track.reach) - 1) + 1)
        offsets = np.column_stack([np.interp(reach, track.reach, offset) for offset in track.offsets.T])
        lines = _lines_at(offsets, planned)
        columns = planned.site.columns(lines)
        zone_top, zone_base = planned.zone.bounds(columns.horizons)
        top = zone_top[:, 0].maximum(columns.span[:, 0])
        base = zone_base[:, 0].minimum(columns.span[:, 1])
        known = (columns.live & (base > top)).numpy()
        if not known.any():
            return None

        planned_depth = np.interp(reach, angles.reach, planned.well.vertical) - planned.datum
        errors = planned.site.depth_error(lines, torch.from_numpy(planned_depth).float())[known]
        return cls(
            planned=planned,
            columns=columns,
            spacing=float(reach[1] - reach[0]),
            planned_depth=planned_depth,
            depth_error=float(errors.square().mean().sqrt()),
            top=fill_gaps(np.where(known, top, np.nan), reach),
            base=fill_gaps(np.where(known, base, np.nan), reach),
        )

    @cached_property
    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """The shallowest and the deepest depth to try. Where the zone is open, they stay near the plan."""
        zone = self.planned.zone
        nearest_in_zone = self.planned_depth.clip(self.top, self.base)
        shallowest = np.maximum(self.top, nearest_in_zone - SEARCH_M) if zone.top is None else self.top
        deepest = np.minimum(self.base, nearest_in_zone + SEARCH_M) if zone.base is None else self.base
        return shallowest, deepest

    @cached_property
    def depths(self) -> np.ndarray:
        """The depths at which the rock is read."""
        shallowest, deepest = self.search
        return np.arange(shallowest.min() - _ROOM_M, deepest.max() + _ROOM_M, _SCAN_STEP_M)

    def scores(self) -> np.ndarray:
        """(place, depth): the brittleness to expect in zone, in standard deviations, less the cost of leaving it."""
        depths = self.depths
        shallowest, deepest = self.search
        searched = (depths > shallowest[:, None]) & (depths < deepest[:, None])
        in_zone = (depths > self.top[:, None]) & (depths < self.base[:, None])
        chance_in_zone = self._over_depth_error(in_zone)

        samples = self.columns.samples(torch.from_numpy(depths).float().expand(len(self.top), -1))
        values = self.columns.values(self.planned.site.index.volume, samples).double().numpy()
        known = in_zone & np.isfinite(values)
        standardised = np.zeros(values.shape)
        if known.any():
            mean = values[known].mean()
            spread = max(values[known].std(), _LEAST_CONTRAST * abs(mean), 1e-12)
            standardised[known] = (values[known] - mean) / spread

        moved = np.abs(depths - self.planned_depth[:, None])
        costs = _RISK_COST * (1 - chance_in_zone) + _OUT_OF_ZONE_COST * ~searched + _MOVING_COST_PER_M * moved
        return self._over_depth_error(standardised) - costs

    def dips(self) -> np.ndarray:
        """The slope of the zone's horizons at each place, without their faults."""
        zone = self.planned.zone
        sides = [side for side, horizon in ((self.top, zone.top), (self.base, zone.base)) if horizon is not None]
        if not sides:
            return np.zeros(len(self.top))
        # Neighbouring places often share a trace, so slopes are taken over a station before the median drops faults.
        slopes = np.gradient(np.mean(sides, 0), self.spacing)
        return median_filter(uniform_filter1d(slopes, _PLACES_PER_STATION), _DIP_PLACES, mode="mirror")

    def is_at_an_open_end(self, station_depths: np.ndarray) -> bool:
        """Whether a path lies against an end of the search that is no horizon, past the station where it enters."""
        zone = self.planned.zone
        shallowest, deepest = (end[::_PLACES_PER_STATION] for end in self.search)
        at_the_top = zone.top is None and (station_depths - shallowest)[1:].min() < _AT_THE_END_M
        at_the_base = zone.base is None and (deepest - station_depths)[1:].min() < _AT_THE_END_M
        return bool(at_the_top or at_the_base)

    def _over_depth_error(self, values: np.ndarray) -> np.ndarray:
        """The mean of (place, depth) values over the Gaussian error of depth."""
        return gaussian_filter1d(values.astype(float), max(self.depth_error / _SCAN_STEP_M, 0.1), mode="nearest")
