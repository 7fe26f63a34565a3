"""Realisations of a finished result, at any points or on whole traces.

A realisation is the estimate times exp(error). The error is a correlated Gaussian field of unit variance, stretched on
each side of the estimate so that its P10 and P90 are the result's, and conditioned on the wells.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.errors import InputError
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.limits import possible_properties, possible_together
from transunet_bi.simulation import description
from transunet_bi.simulation.error_model import ErrorModel
from transunet_bi.simulation.frame import Frame
from transunet_bi.simulation.measurement import Measurement, measure_errors
from transunet_bi.simulation.result_traces import VOLUMES, ResultTraces
from transunet_bi.simulation.waves import Waves
from transunet_bi.simulation.well_control import Control, Pull, pulls
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.result import ResultFiles

_MOST_REACH = 0.25
"""The furthest that a well's logs reach into the realisations, over the spacing of the wells."""


def has_error_bars(result: ResultFiles) -> bool:
    """Whether a result has the three properties with their P10 and P90, and so can be simulated."""
    return all(name in result.volumes for name in VOLUMES)


def require_error_bars(result: ResultFiles) -> None:
    """Raise unless the result can be simulated."""
    if not has_error_bars(result):
        missing = next(name for name in VOLUMES if name not in result.volumes)
        remedy = "Give a result of `predict`, `bayes` or `mcmc`, made with `uncertainty=true`."
        raise InputError(result.folder, f"has no {missing}.sgy, and realisations need P10 and P90. {remedy}")


@dataclass(frozen=True, eq=False)
class Points:
    """Points on some traces, with all that their realisations share."""

    traces: ResultTraces
    levels: Tensor
    """(place, n): flattened time, in seconds."""
    known: Tensor
    """(place, n): false where there is no result."""
    estimate: Tensor
    """(place, 3, n): E/λ, E (GPa) and ρ (g/cm³)."""
    p10: Tensor
    p90: Tensor
    pulls: list[Pull]

    def rocks(self, waves: Waves, fields: Tensor) -> Tensor:
        """(place, 3, n): the properties of one realisation, from the values here of its waves. NaN where unknown."""
        scores = fields.clone()
        at_wells = torch.zeros_like(fields)
        for pull in self.pulls:
            scores[pull.places] -= pull.weighted(pull.control.field(waves))
            at_wells[pull.places] += pull.weighted(pull.control.errors)
        bars = (self.p90.where(scores > 0, self.p10) / self.estimate).log()
        errors = bars * scores.abs() / P90_SIGMAS + at_wells
        rocks = possible_together(possible_properties(self.estimate * errors.exp()))
        return rocks.where(self.known[:, None], torch.nan)


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws the realisations of one result. Each depends on the seed, its number and the place, and on nothing else.

    Points are given as (place, 2) inline and crossline numbers, each of which takes its nearest trace, and (place, n)
    two-way times in seconds. More times at a place cost far less than more places.
    """

    result: ResultFiles
    seed: int
    frame: Frame
    measurement: Measurement
    controls: list[Control]
    """The wells that are honoured. None is blind."""
    reach: float
    """Metres from a well, within which the realisations close in on its logs."""
    usual_rock: Tensor
    """(3, 1): the median E/λ, E and ρ of the logs."""

    @classmethod
    def of(cls, result: ResultFiles, survey: Survey, seed: int = 0) -> "Simulator":
        """Measure the correlation of the errors. `result` is in time, and `survey` is loaded over its window."""
        require_error_bars(result)
        calibrated = calibrate(survey)
        prior_model = LowFrequencyModel(calibrated)
        frame = Frame(prior_model.kriging)
        measurement = measure_errors(calibrated, prior_model)
        measured = [tied for tied in calibrated.wells if not tied.well.estimated]
        controls = [Control.of(tied, result, calibrated, prior_model) for tied in measured]
        reach = min(description.half_distance(measurement.model) or np.inf, _MOST_REACH * frame.well_spacing)
        logs = torch.cat([well.ln_elastic[:, well.complete] for well in prior_model.held_out], -1)
        usual_rock = properties_of(logs).median(-1, keepdim=True).values
        return cls(result, seed, frame, measurement, [control for control in controls if control], reach, usual_rock)

    @property
    def errors(self) -> ErrorModel:
        """The correlation of the errors, away from the wells."""
        return self.measurement.model

    @property
    def assumptions(self) -> list[str]:
        """Sentences for a report, on what was not measured."""
        return description.assumptions(self.measurement, self.result.metrics.get("method", {}).get("name"))

    def metrics(self) -> dict[str, Any]:
        """The measured correlations, the wells that are honoured and the assumptions, for metrics.json."""
        return description.metrics(self.measurement) | {
            "honoured_wells": [control.name for control in self.controls],
            "well_reach_m": self.reach,
            "assumptions": self.assumptions,
        }

    def waves(self, number: int) -> Waves:
        """The random field of a realisation. They are numbered from 1."""
        return Waves.draw(self.errors, self.seed, number)

    def read(self, lines: np.ndarray) -> ResultTraces:
        """The result's traces at (place, 2) line numbers."""
        return ResultTraces.read(self.result, self.frame, lines)

    def points(self, traces: ResultTraces, times: Tensor) -> Points:
        """The points at (place, n) times on these traces."""
        (estimate, p10, p90), known = traces.at(times)
        times = times.where(known, traces.axis.start)
        levels = self.frame.levels(traces.picks[:, traces.of_place], times)
        near_wells = pulls(self.controls, self.reach, traces.metres[traces.of_place], levels)
        return Points(traces, levels, known, estimate, p10, p90, near_wells)

    def draw(self, lines: np.ndarray, times: Tensor, count: int) -> Tensor:
        """E/λ, E (GPa) and ρ (g/cm³) of the first `count` realisations, as (realisation, place, 3, n).

        They are NaN where there is no result. With `times` as (realisation, place, n), each has its own.
        """
        traces = self.read(lines)
        shared = self.points(traces, times) if times.ndim == 2 else None
        rocks = torch.empty(count, len(lines), 3, times.shape[-1])
        for row in range(count):
            points = shared or self.points(traces, times[row])
            waves = self.waves(row + 1)
            rocks[row] = points.rocks(waves, waves.at(traces.metres, traces.of_place, points.levels))
        return rocks

    def covariance(
        self,
        lines: np.ndarray,
        times: Tensor,
        other_lines: np.ndarray,
        other_times: Tensor,
        index: BrittlenessIndex = E_OVER_LAMBDA,
    ) -> Tensor:
        """The covariance of an index between two sets of points, as (place × n, other place × m).

        It is that of the realisations to first order, in the index's unit squared, and zero where there is no result.
        """
        points = self.points(self.read(lines), times)
        others = self.points(self.read(other_lines), other_times)
        terms = _Terms.of(points)
        other_terms = _Terms.of(others)
        correlation = self.errors.correlation(terms.coordinates, other_terms.coordinates, self._weights(index))
        conditioned = other_terms.summed(terms.summed(correlation).T).T
        return conditioned.mul_(self._deviations(points, index)[:, None]).mul_(self._deviations(others, index))

    def _weights(self, index: BrittlenessIndex) -> Tensor:
        """(3,): how far a usual error of each property moves the index of the usual rock."""
        changed = self.usual_rock * torch.diag(self.measurement.rms).exp()
        return index.values(changed) - index.values(self.usual_rock)

    def _deviations(self, points: Points, index: BrittlenessIndex) -> Tensor:
        """(place × n,): the standard deviation of the index that the result's P10 and P90 stand for."""
        p10, p90 = index.bounds(points.estimate, points.p10, points.p90, self.errors.between)
        return ((p90 - p10) / (2 * P90_SIGMAS)).where(points.known, 0).flatten()


@dataclass(frozen=True, eq=False)
class _Terms:
    """The conditioned field at some points: the free field there, less weights times the free field at wells."""

    count: int
    """How many points there are."""
    coordinates: Tensor
    """(term, 3): metres on the map, and flattened time. The points come first, and then the places on wells."""
    owners: Tensor
    """(place on a well,): the point that it conditions."""
    weights: Tensor
    """(place on a well,)."""

    @classmethod
    def of(cls, points: Points) -> "_Terms":
        levels = points.levels
        metres = points.traces.metres[points.traces.of_place, None].expand(*levels.shape, 2)
        numbers = torch.arange(levels.numel()).view_as(levels)
        coordinates = [torch.cat([metres, levels[..., None]], -1).flatten(0, 1)]
        owners = [numbers.new_zeros(0)]
        weights = [torch.zeros(0)]
        for pull in points.pulls:
            felt = pull.weights > 0
            coordinates.append(torch.cat([pull.metres, levels[pull.places, :, None]], -1)[felt])
            owners.append(numbers[pull.places][felt])
            weights.append(pull.weights[felt])
        return cls(levels.numel(), torch.cat(coordinates), torch.cat(owners), torch.cat(weights))

    def summed(self, matrix: Tensor) -> Tensor:
        """From a row for each term to a row for each point. The matrix is changed in place."""
        at_wells = self.weights[:, None] * matrix[self.count :]
        return matrix[: self.count].index_add_(0, self.owners, at_wells, alpha=-1)
