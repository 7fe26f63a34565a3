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
from transunet_bi.calibration.tie import StackTie, seismic_at, tie_alone
from transunet_bi.calibration.well_traces import search_reach, usable_samples
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.labels import CURVE_LABELS
from transunet_bi.physics.spectra import correlation, unbroken
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.timing import Anchor
from transunet_bi.survey.wells import Track, Wellbore, all_three

POOR_TIE = 0.5
"""The correlation between a well's synthetics and the stacks, below which its tie is poor."""

_CHANCE_TIE = 0.35
"""The correlation that the best of many shifts can reach by chance."""

_SURE_TIE = 0.85
"""The correlation above which no far shift could tie a well clearly better."""

_NOTABLE_SHIFT = 0.8
"""The share of the largest shift that is searched, from which the user is warned."""

NO_WELL_TIES = "No well ties"
"""The words by which the verdict knows the warning that every tie is poor."""

SHORTEST_PIECE = 8
"""Samples, at the working interval, of the shortest piece of log that statistics are taken from."""


@dataclass(frozen=True)
class Trial:
    """The record of one correction to the stacks that was tried at the wells."""

    correction: str
    """Its name, which is its key under `conditioning` in the survey file if it has one."""
    size: str
    """How large it is, in words for the report."""
    kept: bool
    forced: bool
    """Whether the user asked for it, whatever the ties say."""
    tie_before: float
    """The trial's own score without it: the correlation of the first tie's synthetics with the denoised stacks."""
    tie_after: float
    """The same score with it. Only the change is shown, since neither is the survey's mean tie."""


@dataclass(frozen=True, eq=False)
class TiedWell:
    """A well beside the seismic along it, over the window at the input's interval and in units of reflectivity."""

    well: Wellbore
    """Its times are already shifted and stretched."""
    shift: float
    """The bulk shift in seconds that was added to its times, whether given or found."""
    observed: Tensor
    """(stack, time): the stacks along it, corrected but not denoised."""
    synthetic: Tensor
    """(stack, time): the stacks that its logs predict."""
    complete: np.ndarray
    """(time,): true where all three logs were measured."""
    fitted: np.ndarray
    """(time,): true where the tie was fitted. That is within the well's own window, and may take in filled logs."""

    @property
    def compared(self) -> np.ndarray:
        """(time,): true where the tie is measured, which is where it was fitted to measured logs."""
        return self.complete & self.fitted

    @property
    def found_shift(self) -> float:
        """The seconds of its shift that the tie has found, and the user has not given."""
        return self.shift - self.well.given_shift

    @property
    def correlations(self) -> list[float]:
        """The correlation of each stack with its synthetic, where they are `compared`."""
        return correlation(self.observed[:, self.compared], self.synthetic[:, self.compared]).tolist()

    @property
    def mean_correlation(self) -> float:
        """The quality of the tie: the mean of `correlations` over the stacks."""
        return float(np.mean(self.correlations))


@dataclass(frozen=True, eq=False)
class CalibratedSurvey:
    """A survey as every method sees it: with its wavelets, gains and noise, and its stacks conditioned."""

    source: Survey
    """The survey as it was loaded."""
    stacks: ConditionedStacks
    """The stacks with their corrections and denoising, in the files' amplitudes and at the input's interval."""
    ties: tuple[StackTie, ...]
    """The wavelet and the gain of each stack."""
    wells: tuple[TiedWell, ...]
    """The wells that calibrate and train. None is blind, and none has an estimated log unless all have."""
    axis: TimeAxis
    """The window at the working interval, which is as coarse as the wavelets allow."""
    trends: RockTrends | None = None
    """How shear and density follow Vp in this survey, where gaps in logs are filled."""
    trials: tuple[Trial, ...] = ()
    """The corrections to the stacks that were tried."""
    structure: tuple[Horizon, ...] = ()
    """Horizons from the seismic, where none is given."""

    @property
    def horizons(self) -> tuple[Horizon, ...]:
        return self.source.horizons

    @cached_property
    def forward(self) -> ForwardModel:
        """The forward model with this survey's angles and wavelets, at the working interval."""
        wavelets = tuple(tie.wavelet for tie in self.ties)
        return ForwardModel(self.stacks.angles, wavelets, self.axis.interval, self.stacks.axis.interval)

    @cached_property
    def noise(self) -> Noise:
        """What the well ties leave unexplained, with and without denoising."""
        signal = torch.cat([tied.observed[:, tied.compared] for tied in self.wells], -1)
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
            pieces += [residual[:, piece] for piece in unbroken(self.compared(tied), SHORTEST_PIECE)]
        return pieces

    @cached_property
    def model_error(self) -> float:
        """The share of a stack's signal that the forward model gets wrong away from the wells."""
        ties = [(tied.observed[:, tied.compared], tied.synthetic[:, tied.compared]) for tied in self.wells]
        return model_error(ties)

    def read(self, grid: Grid) -> tuple[Tensor, Tensor]:
        """The corrected stacks as (inline, crossline, stack, time), and which (inline, crossline) traces are live.

        They are in units of reflectivity and at the working interval.
        """
        traces, live = self.stacks.resampled(grid, self.axis.count)
        return self.calibrated(traces), live

    def denoised_at(self, tied: TiedWell) -> Tensor:
        """The denoised stacks along a well: (stack, time) at the working interval."""
        track = self.track(tied.well)
        _, denoised = self.stacks.denoised(track.grid, self.axis.count)
        return track.pick(self.calibrated(denoised))

    def calibrated(self, traces: Tensor) -> Tensor:
        """From (..., stack, time) as the files have them to units of reflectivity."""
        return traces / self.gains

    def working(self, masks: np.ndarray) -> np.ndarray:
        """(curve, time) true-or-false masks at the working interval, from masks at the input's interval."""
        interpolated = [np.interp(self.axis.times, self.stacks.axis.times, mask) for mask in masks]
        return np.array(interpolated) > 0.5

    def complete(self, tied: TiedWell) -> np.ndarray:
        """(time,) at the working interval: true where all three logs of a well were measured."""
        return self.working(tied.complete[None])[0]

    def compared(self, tied: TiedWell) -> np.ndarray:
        """(time,) at the working interval: true where a well's tie is measured."""
        return self.working(tied.compared[None])[0]

    def track(self, well: Wellbore) -> Track:
        """The trace that a well is in at each working sample."""
        return well.track(self.stacks.grid, self.axis)

    @cached_property
    def supporting_wells(self) -> list[TiedWell]:
        """Wells that are not blind but lack a log. An estimate of it ties them, and the other logs are kriged."""
        calibrating = {tied.well.name for tied in self.wells}
        return self.shifted([well for well in self.source.wells if not well.blind and well.name not in calibrating])

    @cached_property
    def blind_wells(self) -> list[TiedWell]:
        """The blind wells, each shifted to match the seismic so that it can be scored."""
        return self.shifted([well for well in self.source.wells if well.blind])

    def shifted(self, wells: Sequence[Wellbore]) -> list[TiedWell]:
        """Tie wells that have no say in the wavelets. A blind one is only shifted.

        The best of many shifts matches noise a little, so one that ties poorly takes the other wells' usual shift.
        """
        if not wells:
            return []
        if self.trends:
            wells = [self.trends.filled(well) for well in wells]
        found = []
        for well, stretched, shift in zip(wells, *tie_alone(wells, self.stacks, self.ties), strict=True):
            tied = self.tied(stretched, shift)
            found.append(tied if tied.mean_correlation >= _CHANCE_TIE else self.tied(well, self._usual_shift(well)))
        return found

    def _usual_shift(self, well: Wellbore) -> float:
        """The seconds to add to a well that the seismic cannot place: the median of the wells that are hung alike."""
        alike = [tied.shift for tied in self.wells if tied.well.anchor == well.anchor]
        return float(np.median(alike)) if alike and well.tie.shift_ms is None else 0.0

    def tied(self, well: Wellbore, shift: float) -> TiedWell:
        """A well with `shift` more seconds added to its times, beside the seismic along it and its own synthetic."""
        well = well.shifted(shift)
        axis = self.stacks.axis
        forward = self.forward.at(axis.interval)
        # Reflections from just beyond the window reach into it.
        ln_elastic, measured = well.sample(axis.padded(forward.reach))
        window = slice(forward.reach, -forward.reach)
        observed = seismic_at(well, self.stacks) / self.gains
        synthetic = forward.synthetic(ln_elastic)[:, window].float()
        fitted = usable_samples(well, measured)[window] & well.in_tie_window(axis)
        return TiedWell(well, well.given_shift + shift, observed, synthetic, all_three(measured)[window], fitted)

    @property
    def tie_correlation(self) -> float:
        """The mean tie: the correlation with the stacks before denoising, over the calibrating wells and the stacks."""
        return float(np.mean([tied.correlations for tied in self.wells]))

    def warnings(self) -> list[str]:
        """Sentences for the user on the survey, its stacks and the ties of the wells that are not blind."""
        found = [*self.source.warnings, *self.stacks.warnings(), *self._common_causes()]
        for tied in (*self.wells, *self.supporting_wells):
            name = tied.well.name
            anchor = tied.well.anchor
            mean = tied.mean_correlation
            if missing := " or ".join(CURVE_LABELS[log] for log in tied.well.estimated):
                use = "calibrates the result, so do not trust its values" if tied in self.wells else "only ties it"
                found.append(f"Well {name} has no {missing} log. An estimate {use}.")
            if tied.well.repairs["beside_the_seismic"] or tied.well.repairs["off_the_seismic"]:
                found.append(f"Well {name} leaves the live traces. It is tied to the nearest, as far as one is near.")
            if mean < POOR_TIE:
                suspects = f"place, logs and {anchor}" if anchor.is_own else "place and logs"
                found.append(f"Well {name} ties poorly (correlation {mean:.2f}). Check its {suspects}.")
            shift_ms = 1000 * tied.shift
            if not anchor.is_own and tied.well.tie.shift_ms is None:
                problem = f"Well {name} has no checkshots or tops, so it was hung on the {anchor}"
                remedy = "A wide search can find the wrong cycle: see its tie in `check`, or give it a top."
                found.append(f"{problem} and then shifted by {shift_ms:+.0f} ms. {remedy}")
            elif tied.well.tie.shift_ms is None and abs(tied.shift) > _NOTABLE_SHIFT * search_reach(tied.well):
                suspect = "checkshots' datum" if anchor == Anchor.CHECKSHOTS else "tops"
                found.append(f"Well {name} needs a shift of {shift_ms:.0f} ms. Check its {suspect}.")
        for well in self.source.wells:
            if well.blind and well.tie.stretch:
                found.append(f"Well {well.name} is blind, so it is not stretched: that would flatter its scores.")
        return found

    def _common_causes(self) -> list[str]:
        """Warnings of a wrong datum, or of another fault that all ties share. Very good ties are not searched."""
        wells = (*self.wells, *self.supporting_wells)
        correlations = [tied.mean_correlation for tied in wells]
        if min(correlations) > _SURE_TIE:
            return []
        forward = self.forward.at(self.axis.interval)
        scans = []
        for tied in wells:
            observed = resample(tied.observed, self.axis.count).double().numpy()
            # The scan takes the shifts near zero as searched. A wide search has gone further, and ended at the tie.
            well = tied.well.shifted(-tied.found_shift) if tied.well.anchor.is_own else tied.well
            scans.append(LagScan.of(well, observed, self.axis, forward))
        if warnings := far_tie_warnings(scans):
            return warnings
        if max(correlations) >= POOR_TIE or len(wells) == 1:
            return []
        causes = "that the stacks are in time and not depth, their line numbers and start (`headers`)"
        return [f"{NO_WELL_TIES}, so suspect what they share. Check {causes}, `seismic_datum_m`, and one-way times."]

    @property
    def gains(self) -> Tensor:
        """(stack, 1): the amplitude in the files of a reflectivity of one."""
        return torch.tensor([tie.gain for tie in self.ties])[:, None]
