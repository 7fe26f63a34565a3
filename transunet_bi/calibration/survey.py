"""A survey with its wells tied and its stacks in units of reflectivity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.far_ties import LagScan, far_tie_warnings
from transunet_bi.calibration.noise import Noise, model_error, residual_spectrum
from transunet_bi.calibration.rock_trends import RockTrends
from transunet_bi.calibration.tie import MAX_SHIFT, StackTie, seismic_at, tie_shifts
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.labels import CURVE_LABELS
from transunet_bi.physics.spectra import correlation, unbroken
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import Track, Wellbore, all_three

POOR_TIE, _CHANCE_TIE, _SURE_TIE = 0.5, 0.35, 0.85
NO_WELL_TIES = "No well ties"
SHORTEST_PIECE = 8
"""Samples, at the working interval, of the shortest piece of log that statistics are taken from."""


@dataclass(frozen=True)
class Trial:
    correction: str
    size: str
    kept: bool
    forced: bool
    tie_before: float
    tie_after: float
    """Mean correlations at the wells."""


@dataclass(frozen=True, eq=False)
class TiedWell:
    well: Wellbore
    """Already shifted."""
    shift: float
    observed: Tensor
    synthetic: Tensor
    """(stack, time) over the window, at the input's interval."""
    complete: np.ndarray
    """Where all three logs were measured."""

    @property
    def correlations(self) -> list[float]:
        return correlation(self.observed[:, self.complete], self.synthetic[:, self.complete]).tolist()


@dataclass(frozen=True, eq=False)
class CalibratedSurvey:
    source: Survey
    stacks: ConditionedStacks
    ties: tuple[StackTie, ...]
    wells: tuple[TiedWell, ...]
    """Those that calibrate and train. None is blind, and none has an estimated log unless all have."""
    axis: TimeAxis
    """The window at the working interval, which is as coarse as the wavelets allow."""
    trends: RockTrends | None = None
    trials: tuple[Trial, ...] = ()
    """The corrections to the stacks that were tried."""
    structure: tuple[Horizon, ...] = ()
    """Horizons from the seismic, where none is given."""

    @property
    def horizons(self) -> tuple[Horizon, ...]:
        return self.source.horizons

    @cached_property
    def forward(self) -> ForwardModel:
        stacks = self.stacks
        return ForwardModel(
            stacks.angles, tuple(t.wavelet for t in self.ties), self.axis.interval, stacks.axis.interval
        )

    @cached_property
    def noise(self) -> Noise:
        signal = torch.cat([tied.observed[:, tied.complete] for tied in self.wells], -1)
        signal_rms = float(signal.square().mean().sqrt())
        denoised = residual_spectrum(self.tie_residuals(denoised=True), signal_rms, self.axis.interval)
        single = residual_spectrum(self.tie_residuals(denoised=False), signal_rms, self.axis.interval)
        return Noise(denoised, single, signal_rms)

    def tie_residuals(self, denoised: bool) -> list[Tensor]:
        """The stacks less the synthetics, as a (stack, time) piece for each unbroken run of log."""
        pieces = []
        for tied in self.wells:
            observed = self.denoised_at(tied) if denoised else resample(tied.observed, self.axis.count)
            residual = observed - resample(tied.synthetic, self.axis.count)
            pieces += [residual[:, piece] for piece in unbroken(self.complete(tied), SHORTEST_PIECE)]
        return pieces

    @cached_property
    def model_error(self) -> float:
        """The share of a stack's signal that the forward model gets wrong away from the wells."""
        return model_error([(t.observed[:, t.complete], t.synthetic[:, t.complete]) for t in self.wells])

    def read(self, grid: Grid) -> tuple[Tensor, Tensor]:
        """As `Stacks.read`, but conditioned, in units of reflectivity and at the working interval."""
        traces, live = self.stacks.resampled(grid, self.axis.count)
        return self.calibrated(traces), live

    def read_denoised(self, grid: Grid) -> tuple[Tensor, Tensor, Tensor]:
        """The traces that `read` gives, the same after denoising, and which are live."""
        patch, denoised = self.stacks.denoised(grid, self.axis.count)
        return self.calibrated(patch.traces), self.calibrated(denoised), patch.live

    def denoised_at(self, tied: TiedWell) -> Tensor:
        """The denoised stacks along a well: (stack, time) at the working interval."""
        track = self.track(tied.well)
        return track.pick(self.read_denoised(track.grid)[1])

    def calibrated(self, traces: Tensor) -> Tensor:
        """From (..., stack, time) as the files have them to units of reflectivity."""
        return traces / self.gains

    def working(self, masks: np.ndarray) -> np.ndarray:
        """From (curve, time) at the input's interval."""
        return np.array([np.interp(self.axis.times, self.stacks.axis.times, mask) for mask in masks]) > 0.5

    def complete(self, tied: TiedWell) -> np.ndarray:
        """`TiedWell.complete` at the working interval."""
        return self.working(tied.complete[None])[0]

    def track(self, well: Wellbore) -> Track:
        return well.track(self.stacks.grid, self.axis)

    @cached_property
    def supporting_wells(self) -> list[TiedWell]:
        """Wells that are not blind but lack a log. An estimate of it ties them, and the other logs are kriged."""
        calibrating = {tied.well.name for tied in self.wells}
        return self.shifted([well for well in self.source.wells if not well.blind and well.name not in calibrating])

    @cached_property
    def blind_wells(self) -> list[TiedWell]:
        """Shifted to match the seismic, for scoring."""
        return self.shifted([well for well in self.source.wells if well.blind])

    def shifted(self, wells: Sequence[Wellbore]) -> list[TiedWell]:
        """Wells that have no say in the wavelets.

        The best of many shifts matches noise a little, so one that ties poorly takes the other wells' usual shift.
        """
        wells = [self.trends.filled(well) for well in wells] if self.trends else wells
        usual = float(np.median([tied.shift for tied in self.wells]))
        found = map(self.tied, wells, tie_shifts(wells, self.stacks, self.ties) if wells else [])
        pairs = zip(wells, found, strict=True)
        return [tied if np.mean(tied.correlations) >= _CHANCE_TIE else self.tied(well, usual) for well, tied in pairs]

    def tied(self, well: Wellbore, shift: float) -> TiedWell:
        stacks, well = self.stacks, well.shifted(shift)
        forward = self.forward.at(stacks.axis.interval)
        ln_elastic, measured = well.sample(stacks.axis.padded(forward.reach))
        window = slice(forward.reach, -forward.reach)
        observed = seismic_at(well, stacks) / self.gains
        return TiedWell(
            well, shift, observed, forward.synthetic(ln_elastic)[:, window].float(), all_three(measured)[window]
        )

    @property
    def tie_correlation(self) -> float:
        return float(np.mean([tied.correlations for tied in self.wells]))

    def warnings(self) -> list[str]:
        found = [*self.source.warnings, *self.stacks.warnings(), *self._common_causes()]
        for tied in (*self.wells, *self.supporting_wells):
            name, mean = tied.well.name, float(np.mean(tied.correlations))
            if missing := " or ".join(CURVE_LABELS[log] for log in tied.well.estimated):
                use = "calibrates the result, so do not trust its values" if tied in self.wells else "only ties it"
                found.append(f"Well {name} has no {missing} log. An estimate {use}.")
            if tied.well.repairs["beside_the_seismic"] or tied.well.repairs["off_the_seismic"]:
                found.append(f"Well {name} leaves the live traces. It is tied to the nearest, as far as one is near.")
            if mean < POOR_TIE:
                found.append(f"Well {name} ties poorly (correlation {mean:.2f}). Check its place, logs and checkshots.")
            if abs(tied.shift) > 0.8 * MAX_SHIFT:
                found.append(f"Well {name} needs a shift of {1000 * tied.shift:.0f} ms. Check its checkshots' datum.")
        return found

    def _common_causes(self) -> list[str]:
        """Of bad ties. Where every tie is too good to be far bettered, nothing is scanned."""
        wells = (*self.wells, *self.supporting_wells)
        best, worst = (end(np.mean(tied.correlations) for tied in wells) for end in (max, min))
        if worst > _SURE_TIE:
            return []
        forward = self.forward.at(self.axis.interval)
        observed = (resample(tied.observed, self.axis.count).double().numpy() for tied in wells)
        scans = [
            LagScan.of(t.well.shifted(-t.shift), x, self.axis, forward) for t, x in zip(wells, observed, strict=True)
        ]
        if (found := far_tie_warnings(scans)) or best >= POOR_TIE or len(wells) == 1:
            return found
        causes = "that the stacks are in time and not depth, their line numbers and start (`headers`)"
        return [f"{NO_WELL_TIES}, so suspect what they share. Check {causes}, `seismic_datum_m`, and one-way times."]

    @property
    def gains(self) -> Tensor:
        """(stack, 1): the amplitude in the files of a reflectivity of one."""
        return torch.tensor([tie.gain for tie in self.ties])[:, None]
