"""The depth of each sample of a result: the velocity model down to its window, and its own Vp within it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.well_weights import WellWeights
from transunet_bi.physics.derived import derived
from transunet_bi.physics.filters import interpolate
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.planning.depth_error import DepthError, residuals_at
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.velocity_model import Control, VelocityModel
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.result import ResultFiles

_MIN_WELLS_TO_JUDGE = 3
"""Wells left out, from which the seismic velocities are tested against the wells alone."""
_MAX_ERROR_RATIO = 2.0
"""Seismic velocities are dropped where their RMS error exceeds this many times that of the wells alone, plus 1 m."""
_LEAST_RISE_M = 1e-3
"""Is spread down each trace, so that no two samples have the same depth."""


@dataclass(frozen=True, eq=False)
class Conversion:
    """Time-to-depth conversion of a result.

    Throughout, `lines` are (trace, 2) line numbers, depths are metres below sea level, and `properties` are
    (trace, 3, time) E/λ, E and ρ, which are zero where there is no result.
    """

    result: ResultFiles
    velocity_model: VelocityModel
    error: DepthError
    blind: Sequence[Control]
    """The blind wells. They test the conversion, and take no part in it."""
    warnings: Sequence[str]

    @classmethod
    def of(cls, result: ResultFiles, survey: Survey, unit: ShownUnit) -> "Conversion":
        """The survey's seismic velocities are used, unless the wells left out show them to be far worse than none.

        `unit` is that of the warnings.
        """
        wells, warnings = _tied_wells(result, survey)
        known = [well for well in wells if not well.blind]
        window = result.main.axis
        error = DepthError.of(VelocityModel(survey, window, known, survey.velocities))
        if survey.velocities and len(error.left_out) >= _MIN_WELLS_TO_JUDGE:
            alone = DepthError.of(VelocityModel(survey, window, known, None))
            rms = error.rms or 0
            rms_alone = alone.rms or 0
            if rms > _MAX_ERROR_RATIO * rms_alone + 1:
                figures = f"miss the wells left out by {unit.text(rms)}, and the wells alone by {unit.text(rms_alone)}"
                warnings.append(f"The seismic velocities {figures}, so they are not used for depth.")
                error = alone
        blind = [error.velocity_model.control(well) for well in wells if well.blind]
        return cls(result, error.velocity_model, error, blind, warnings)

    @property
    def horizon_names(self) -> list[str]:
        """The names of the horizons, from the top down."""
        return [horizon.name for horizon in self.velocity_model.layers.horizons]

    def properties(self, numbers: np.ndarray) -> Tensor:
        """The result's properties at these places in its files."""
        return torch.from_numpy(np.stack([self.result.read(name, numbers) for name in PROPERTIES], 1))

    def sample_depths(self, lines: np.ndarray, properties: Tensor) -> Tensor:
        """The (trace, time) depth of each sample. It rises, and passes through the wells and their tops."""
        times = self._times.expand(len(lines), -1)
        depths = self._integrated(lines, properties)
        if self._corrections:
            weights, curves = self._corrections
            depths += self.velocity_model.kriged(weights.at(lines), curves, lines, times)
        dead = (properties[:, 0, 0] == 0).numpy()
        if dead.any():
            depths[dead] = self.velocity_model.depth(lines[dead], times[dead])
        count = depths.shape[-1]
        return depths.cummax(-1).values + _LEAST_RISE_M * torch.arange(count) / count

    def at_times(self, lines: np.ndarray, sample_depths: Tensor, times: Tensor) -> Tensor:
        """The depths of (trace, time) two-way times. Past the ends of the window, the velocity model carries on."""
        window = self.velocity_model.window
        inside = times.clamp(window.start, window.end)
        depths = interpolate(sample_depths[:, None], (inside - window.start) / window.interval)[:, 0]
        if (inside != times).any():
            depths += self.velocity_model.depth(lines, times) - self.velocity_model.depth(lines, inside)
        return depths

    def metrics(self) -> dict[str, Any]:
        """What the conversion rests on, and its errors at the wells left out and the blind ones, for metrics.json."""
        model = self.velocity_model
        return {
            "wells": [control.well.name for control in model.controls],
            "tops": int(sum(control.misties.isfinite().sum() for control in model.controls)),
            "seismic_velocities": model.lateral is not None,
            "left_out_error_m": self.error.left_out,
            "left_out_rms_m": self.error.rms,
            "blind_error_m": {control.well.name: residuals_at(control, model, self._depth) for control in self.blind},
        }

    def _depth(self, lines: np.ndarray, times: Tensor) -> Tensor:
        """`at_times`, with the traces read from the result."""
        properties = self.properties(self.result.numbers(lines))
        return self.at_times(lines, self.sample_depths(lines, properties), times)

    @property
    def _times(self) -> Tensor:
        return torch.from_numpy(self.velocity_model.window.times).float()

    def _integrated(self, lines: np.ndarray, properties: Tensor) -> Tensor:
        """The velocity model's depth at the top of the window, plus the trapezoid integral of the inverted Vp."""
        metres = derived("vp", properties).nan_to_num(0) * (self.velocity_model.window.interval / 2)
        below_top = metres.cumsum(-1) - (metres + metres[:, :1]) / 2
        top = self.velocity_model.depth(lines, self._times[:1].expand(len(lines), 1))
        return top + below_top

    @cached_property
    def _corrections(self) -> tuple[WellWeights, Tensor] | None:
        """The metres that `_integrated` lacks at each well within the result, and those wells' kriging weights.

        The metres are (well, flattened time). None where no well lies within the result.
        """
        model = self.velocity_model
        controls = []
        curves = []
        for control in model.controls:
            track = control.well.track(model.stacks.grid, model.window)
            crossed = np.unique(track.lines, axis=0)
            properties = self.properties(self.result.numbers(crossed))
            if not properties[:, 0, 0].all():
                continue
            true_depths = model.depth(track.lines, self._times[:, None])[:, 0]
            lacking = true_depths - track.follow(self._integrated(crossed, properties))
            controls.append(control)
            curves.append(model.flattened(track.lines, model.window.times, lacking.numpy()))
        if not controls:
            return None
        return model.weights_of(controls), torch.from_numpy(np.array(curves)).float()


def _tied_wells(result: ResultFiles, survey: Survey) -> tuple[list[Wellbore], list[str]]:
    """The wells at the times of the result's ties, and warnings. One with no datum is left out if others have one."""
    wells = survey.depth_wells
    warnings = []
    no_datum = [well.name for well in wells if well.datum is None]
    if any(well.datum is not None and not well.blind for well in wells):
        wells = [well for well in wells if well.datum is not None]
        fate = "they are left out of the velocity model"
    else:
        fate = "their depths are taken to start at the seismic datum"
    if no_datum:
        warnings.append(f"No file gives the height of depth zero in {listed(no_datum)}, so {fate}. Add `datum_m`.")
    ties = result.metrics.get("ties", {})
    untied = [well.name for well in wells if well.name not in ties]
    if untied:
        warnings.append(f"The result has no tie for {listed(untied)}, so their checkshots are used as they are.")
    return [well.as_tied(ties[well.name]) if well.name in ties else well for well in wells], warnings


def positions(sample_depths: Tensor, depths: Tensor) -> Tensor:
    """Where (trace, depth) depths lie among rising (trace, time) ones, as fractional samples. NaN past their ends."""
    below = torch.searchsorted(sample_depths.contiguous(), depths.contiguous())
    below = below.clamp(1, sample_depths.shape[-1] - 1)
    top = sample_depths.gather(-1, below - 1)
    base = sample_depths.gather(-1, below)
    found = below - (base - depths) / (base - top).clamp(min=1e-6)
    inside = (depths >= sample_depths[:, :1]) & (depths <= sample_depths[:, -1:])
    return found.where(inside, torch.nan)
