"""What is known of e and GFI before the seismic is read: their low frequencies, and how they vary about those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey, TiedWell
from transunet_bi.fractures.contrasts import Contrasts
from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.spectra import Spectrum, covariance_matrix, unbroken
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.wells import Track

_WEAK_CONTRAST_LIMITS = (0.5, 10.0)
"""The limits on the weak contrast's variance, over what equal and unrelated changes in e and GFI would give it."""

_MAX_CORRELATION = 0.9
"""The largest correlation between e and GFI that the seismic alone may imply. The least is zero."""

_MIN_LOGGED_SHARE = 0.3
"""The wells speak for the survey if their e and GFI vary by more than this share of what the seismic shows."""

_FLAT_CURVE = 1e-4
"""A curve of e or GFI is level if its standard deviation is no more than this."""


@dataclass(frozen=True, eq=False)
class FractureLog:
    """A well's fracture density e and gas indicator GFI."""

    tied: TiedWell
    curves: np.ndarray
    """(2, depth): both curves as they were logged, with NaN in their gaps."""
    values: Tensor
    """(2, time): both curves at the working interval."""
    pieces: list[slice]
    """The stretches of `values` in which both were measured."""

    @classmethod
    def all_of(cls, survey: CalibratedSurvey) -> list["FractureLog"]:
        """The logs of the wells that are not blind, and that have a long enough piece of both curves in the window."""
        axis = survey.stacks.axis
        logs = []
        for tied in (*survey.wells, *survey.supporting_wells):
            curves = tied.well.fractures
            if curves is None or not np.isfinite(curves).all(0).any():
                continue
            values, measured = tied.well.sample(axis, curves)
            has_both = np.interp(survey.axis.times, axis.times, measured.all(0)) > 0.5
            if pieces := list(unbroken(has_both, SHORTEST_PIECE)):
                logs.append(cls(tied, curves, resample(values, survey.axis.count), pieces))
        return logs


@dataclass(frozen=True, eq=False)
class FracturePrior:
    """A Gaussian prior on e and GFI."""

    spectrum: Spectrum
    """How the two vary about their low frequencies."""
    kriging: Kriging | None
    """What carries the wells' curves across the survey. None if no well has them."""
    axis: TimeAxis
    """The working samples."""
    seen_spread: float
    """The standard deviation of e that the seismic alone calls for."""
    logs: Sequence[FractureLog] = ()

    @classmethod
    def build(
        cls, survey: CalibratedSurvey, logs: Sequence[FractureLog], seen: Spectrum, clear: bool
    ) -> "FracturePrior":
        """The wells' spectrum takes the place of that `seen` in the seismic, unless they met next to no fractures.

        Seismic that is not `clear` shows only its noise, and then overrules only wells whose curves are level.
        """
        seen_spreads = _standard_deviations(seen)
        if not logs:
            return cls(seen, None, survey.axis, float(seen_spreads[0]))
        pieces = [log.values[:, piece] for log in logs for piece in log.pieces]
        mean = torch.cat(pieces, -1).mean(-1, keepdim=True)
        logged = Spectrum.estimate([piece - mean for piece in pieces], survey.axis.interval)
        # Kriging takes three logs, so it is given GFI twice.
        wells = [replace(log.tied.well, ln_elastic=log.curves[[0, 1, 1]], filled=None, estimated=()) for log in logs]
        kriging = Kriging(replace(survey, trends=None), wells)
        least_spreads = _MIN_LOGGED_SHARE * seen_spreads if clear else _FLAT_CURVE
        spectrum = logged if (_standard_deviations(logged) > least_spreads).all() else seen
        return cls(spectrum, kriging, survey.axis, float(seen_spreads[0]), logs)

    @property
    def largest_ratio(self) -> float | None:
        """The upper bound on GFI/e: the 1 of empty cracks, or more if the wells have it. None if no well has curves."""
        if not self.logs:
            return None
        density, gas = np.concatenate([log.curves for log in self.logs], -1)
        fractured = (density > 0) & np.isfinite(gas)
        if not fractured.any():
            return 1.0
        return max(float(np.percentile(gas[fractured] / density[fractured], 99)), 1.0)

    def log_of(self, well: str) -> FractureLog | None:
        """The fracture log of the well of this name, if it has one."""
        return next((log for log in self.logs if log.tied.well.name == well), None)

    def without(self, well: str, track: Track) -> Tensor:
        """The prior's mean along a well, as (2, time), from the other wells. With no other, it is the well's mean."""
        log = self.log_of(well)
        others = {other.tied.well.name for other in self.logs} - {well}
        if others or not log:
            kriging = self.kriging.among(others) if self.kriging else None
            return track.pick(replace(self, kriging=kriging).at(track.grid))
        mean = torch.cat([log.values[:, piece] for piece in log.pieces], -1).mean(-1, keepdim=True)
        return mean.float().expand(2, self.axis.count)

    @property
    def levels(self) -> Tensor:
        """e and GFI where no well gives them. The seismic holds no level, so these put each one's P10 at zero."""
        return P90_SIGMAS * _standard_deviations(self.spectrum).float()

    def at(self, grid: Grid) -> Tensor:
        """The prior's mean of e and GFI on a grid, as (inline, crossline, 2, time)."""
        if self.kriging:
            return lowpass(self.kriging.at(grid)[..., :2, :], self.axis.interval)
        return self.levels[:, None].expand(*grid.shape, 2, self.axis.count)

    @property
    def note(self) -> str:
        """Where the low frequencies come from, for the report."""
        if self.kriging:
            return "The low frequencies of the fractures are kriged from the wells' FRACD and GFI curves."
        density, gas = self.levels.tolist()
        assumed = f"assumed levels of {density:.3f} and {gas:.3f}"
        return f"No well has FRACD and GFI curves, so e and GFI vary about {assumed}. Read only their changes."


def seen_spectrum(
    survey: CalibratedSurvey, prior_model: LowFrequencyModel, contrasts: Contrasts, patterns: Tensor, operator: Tensor
) -> Spectrum:
    """The spectrum of e and GFI that the seismic alone calls for.

    Its beds are as thick as those of the Vp logs, and its covariance explains the variance of the `contrasts`.
    `operator` is (time, time), and takes one trace of a variable whose weight is one to its seismic.
    """
    axis = survey.axis
    logs = prior_model.log_spectrum()
    never_rising = logs.power[:1, :1].flip(-1).cummax(-1).values.flip(-1)
    beds = Spectrum(never_rising, logs.nyquist)
    bed_covariance = covariance_matrix(beds.variances(axis.count, axis.interval))
    seismic_variance = (operator @ bed_covariance * operator).sum() / len(operator)

    weights = contrasts.mixing @ patterns  # (contrast, variable)
    strong, weak = contrasts.signal.diag()
    strong = strong.clamp(min=1e-12)
    usual_weak = strong * weights[1].square().sum() / weights[0].square().sum()
    weak = usual_weak * (weak / usual_weak).clamp(*_WEAK_CONTRAST_LIMITS)
    root = torch.linalg.inv(weights) * torch.stack([strong, weak]).sqrt()
    covariance = root @ root.T / seismic_variance
    largest = _MAX_CORRELATION * covariance.diag().prod().sqrt()
    covariance[0, 1] = covariance[1, 0] = covariance[0, 1].clamp(min=0).minimum(largest)
    return Spectrum(covariance[..., None] * beds.power, logs.nyquist)


def _standard_deviations(spectrum: Spectrum) -> Tensor:
    """The standard deviation of each channel: the root of its power, summed over all frequencies."""
    return (2 * spectrum.nyquist * spectrum.power.mean(-1).diag()).sqrt()
