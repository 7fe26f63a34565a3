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
from transunet_bi.planning.velocity_model import Control, VelocityModel
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.result import ResultFiles

_FAR_WORSE, _FEWEST_TO_JUDGE = 2.0, 3
_LEAST_STEP_M = 1e-3


@dataclass(frozen=True, eq=False)
class Conversion:
    """Places are (trace, 2) line numbers, and properties are (trace, 3, time), zero where there is no result."""

    result: ResultFiles
    model: VelocityModel
    error: DepthError
    blind: Sequence[Control]
    warnings: Sequence[str]

    @classmethod
    def of(cls, result: ResultFiles, survey: Survey) -> "Conversion":
        warnings: list[str] = []
        wells = _tied(result, survey, warnings)
        known, window = [well for well in wells if not well.blind], result.main.axis
        error = DepthError.of(VelocityModel(survey, window, known, survey.velocities))
        if survey.velocities and len(error.left_out) >= _FEWEST_TO_JUDGE:
            alone = DepthError.of(VelocityModel(survey, window, known, None))
            if (error.rms or 0) > _FAR_WORSE * (alone.rms or 0) + 1:
                figures = f"miss the wells left out by {error.rms:.0f} m, and the wells alone by {alone.rms:.0f} m"
                warnings.append(f"The seismic velocities {figures}, so they are not used for depth.")
                error = alone
        return cls(result, error.model, error, [error.model.control(well) for well in wells if well.blind], warnings)

    def properties(self, numbers: np.ndarray) -> Tensor:
        return torch.from_numpy(np.stack([self.result.read(name, numbers) for name in PROPERTIES], 1))

    def sample_depths(self, lines: np.ndarray, properties: Tensor) -> Tensor:
        """(trace, time), rising. It passes through the wells and their tops."""
        depths, times = self._integrated(lines, properties), self._times.expand(len(lines), -1)
        if self._corrections:
            weights, curves = self._corrections
            depths += self.model.kriged(weights.at(lines), curves, lines, times)
        if (dead := (properties[:, 0, 0] == 0).numpy()).any():
            depths[dead] = self.model.depth(lines[dead], times[dead])
        return depths.cummax(-1).values + _LEAST_STEP_M * torch.arange(depths.shape[-1]) / depths.shape[-1]

    def at_times(self, lines: np.ndarray, sample_depths: Tensor, times: Tensor) -> Tensor:
        """Of (trace, time) two-way times, which may lie outside the window."""
        window = self.model.window
        inside = times.clamp(window.start, window.end)
        depths = interpolate(sample_depths[:, None], (inside - window.start) / window.interval)[:, 0]
        if (inside != times).any():
            depths += self.model.depth(lines, times) - self.model.depth(lines, inside)
        return depths

    def metrics(self) -> dict[str, Any]:
        def depth(lines: np.ndarray, times: Tensor) -> Tensor:
            return self.at_times(lines, self.sample_depths(lines, self.properties(self.result.numbers(lines))), times)

        return {
            "wells": [control.well.name for control in self.model.controls],
            "tops": int(sum(control.misties.isfinite().sum() for control in self.model.controls)),
            "seismic_velocities": self.model.lateral is not None,
            "left_out_error_m": self.error.left_out,
            "left_out_rms_m": self.error.rms,
            "blind_error_m": {control.well.name: residuals_at(control, self.model, depth) for control in self.blind},
        }

    @property
    def _times(self) -> Tensor:
        return torch.from_numpy(self.model.window.times).float()

    def _integrated(self, lines: np.ndarray, properties: Tensor) -> Tensor:
        steps = derived("vp", properties).nan_to_num(0) * (self.model.window.interval / 2)
        below_top = steps.cumsum(-1) - (steps + steps[:, :1]) / 2
        return self.model.depth(lines, self._times[:1].expand(len(lines), 1)) + below_top

    @cached_property
    def _corrections(self) -> tuple[WellWeights, Tensor] | None:
        """What the inverted Vp lacks of the depth at each well that lies within the result."""
        model, window, controls, curves = self.model, self.model.window, [], []
        for control in model.controls:
            track = control.well.track(model.stacks.grid, window)
            distinct = np.unique(track.lines, axis=0)
            properties = self.properties(self.result.numbers(distinct))
            if properties[:, 0, 0].all():
                lacking = model.depth(track.lines, self._times[:, None])[:, 0]
                lacking -= track.follow(self._integrated(distinct, properties))
                controls.append(control)
                curves.append(model.flattened(track.lines, window.times, lacking.numpy()))
        return (model.weights_of(controls), torch.from_numpy(np.array(curves)).float()) if controls else None


def _tied(result: ResultFiles, survey: Survey, warnings: list[str]) -> list[Wellbore]:
    """The wells at the times of the result's ties, without those whose depths cannot be placed beside the others'."""
    ties, wells = result.metrics.get("ties", {}), survey.depth_wells
    unknown = [well.name for well in wells if well.datum is None]
    if any(well.datum is not None and not well.blind for well in wells):
        wells = [well for well in wells if well.datum is not None]
        fate = "they are left out of the velocity model"
    else:
        fate = "their depths are taken to start at the seismic datum"
    if unknown:
        warnings.append(f"No file gives the height of depth zero in {listed(unknown)}, so {fate}. Add `datum_m`.")
    if untied := [well.name for well in wells if well.name not in ties]:
        warnings.append(f"The result has no tie for {listed(untied)}, so their checkshots are used as they are.")
    return [well.shifted(ties.get(well.name, {}).get("shift_ms", 0) / 1000) for well in wells]


def positions(sample_depths: Tensor, depths: Tensor) -> Tensor:
    """The fractional sample of (trace, depth) depths, and NaN above and below the window."""
    below = torch.searchsorted(sample_depths.contiguous(), depths.contiguous()).clamp(1, sample_depths.shape[-1] - 1)
    top, base = sample_depths.gather(-1, below - 1), sample_depths.gather(-1, below)
    found = below - (base - depths) / (base - top).clamp(min=1e-6)
    return found.where((depths >= sample_depths[:, :1]) & (depths <= sample_depths[:, -1:]), torch.nan)
