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

_WEAK_RANGE, _CLOSEST = (0.5, 10.0), 0.9
"""Bounds on the weak contrast's variance over what equal changes would give, and on the correlation of e with GFI."""
_FAINTEST, _LEVEL = 0.3, 1e-4


@dataclass(frozen=True, eq=False)
class FractureLog:
    """A well's e and GFI as (2, time) at the working interval, and the pieces in which both were measured."""

    tied: TiedWell
    curves: np.ndarray
    """As in `Well.fractures`."""
    values: Tensor
    pieces: list[slice]

    @classmethod
    def all_of(cls, survey: CalibratedSurvey) -> list["FractureLog"]:
        axis, logs = survey.stacks.axis, []
        for tied in (*survey.wells, *survey.supporting_wells):
            if (curves := tied.well.fractures) is not None and np.isfinite(curves).all(0).any():
                values, measured = tied.well.sample(axis, curves)
                both = np.interp(survey.axis.times, axis.times, measured.all(0)) > 0.5
                if pieces := list(unbroken(both, SHORTEST_PIECE)):
                    logs.append(cls(tied, curves, resample(values, survey.axis.count), pieces))
        return logs


@dataclass(frozen=True, eq=False)
class FracturePrior:
    spectrum: Spectrum
    kriging: Kriging | None
    axis: TimeAxis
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
        spread = _spread(seen)
        if not logs:
            return cls(seen, None, survey.axis, float(spread[0]))
        pieces = [log.values[:, piece] for log in logs for piece in log.pieces]
        mean = torch.cat(pieces, -1).mean(-1, keepdim=True)
        logged = Spectrum.estimate([piece - mean for piece in pieces], survey.axis.interval)
        # Kriging takes three logs, so it is given GFI twice.
        kriging = Kriging(
            replace(survey, trends=None),
            [replace(log.tied.well, ln_elastic=log.curves[[0, 1, 1]], filled=None, estimated=()) for log in logs],
        )
        spectrum = logged if (_spread(logged) > (_FAINTEST * spread if clear else _LEVEL)).all() else seen
        return cls(spectrum, kriging, survey.axis, float(spread[0]), logs)

    @property
    def largest_ratio(self) -> float | None:
        """Of GFI to e: the 1 of empty cracks, or more if the wells have it. None where no well gives their levels."""
        if not self.logs:
            return None
        density, gas = np.concatenate([log.curves for log in self.logs], -1)
        fractured = (density > 0) & np.isfinite(gas)
        return max(float(np.percentile(gas[fractured] / density[fractured], 99)), 1.0) if fractured.any() else 1.0

    def log_of(self, well: str) -> FractureLog | None:
        return next((log for log in self.logs if log.tied.well.name == well), None)

    def without(self, well: str, track: Track) -> Tensor:
        """(2, time) along a well, from the other wells. The only one with curves stands beside their mean."""
        log, others = self.log_of(well), {other.tied.well.name for other in self.logs} - {well}
        if others or not log:
            return track.pick(replace(self, kriging=self.kriging and self.kriging.among(others)).at(track.grid))
        mean = torch.cat([log.values[:, piece] for piece in log.pieces], -1).mean(-1, keepdim=True)
        return mean.float().expand(2, self.axis.count)

    @property
    def levels(self) -> Tensor:
        """The seismic holds no level. Where no well gives one, it is that which puts P10 at zero."""
        return P90_SIGMAS * _spread(self.spectrum).float()

    def at(self, grid: Grid) -> Tensor:
        """(inline, crossline, 2, time)."""
        if self.kriging:
            return lowpass(self.kriging.at(grid)[..., :2, :], self.axis.interval)
        return self.levels[:, None].expand(*grid.shape, 2, self.axis.count)

    @property
    def note(self) -> str:
        if self.kriging:
            return "The low frequencies of the fractures are kriged from the wells' FRACD and GFI curves."
        assumed = "assumed levels of {:.3f} and {:.3f}".format(*self.levels.tolist())
        return f"No well has FRACD and GFI curves, so e and GFI vary about {assumed}. Read only their changes."


def seen_spectrum(
    survey: CalibratedSurvey, prior_model: LowFrequencyModel, contrasts: Contrasts, patterns: Tensor, operator: Tensor
) -> Spectrum:
    """Beds as thick as those of the Vp logs, with the covariance that explains the contrasts.

    `operator` takes one trace of a variable whose weight is one to its seismic.
    """
    axis, logs = survey.axis, prior_model.log_spectrum()
    shape = Spectrum(logs.power[:1, :1].flip(-1).cummax(-1).values.flip(-1), logs.nyquist)
    unit = (operator @ covariance_matrix(shape.variances(axis.count, axis.interval)) * operator).sum() / len(operator)
    weights, signal = contrasts.mixing @ patterns, contrasts.signal.diag()
    strong = signal[0].clamp(min=1e-12)
    usual = strong * weights[1].square().sum() / weights[0].square().sum()
    root = torch.linalg.inv(weights) * torch.stack([strong, usual * (signal[1] / usual).clamp(*_WEAK_RANGE)]).sqrt()
    covariance = root @ root.T / unit
    largest = _CLOSEST * covariance.diag().prod().sqrt()
    covariance[0, 1] = covariance[1, 0] = covariance[0, 1].clamp(0 * largest, largest)
    return Spectrum(covariance[..., None] * shape.power, logs.nyquist)


def _spread(spectrum: Spectrum) -> Tensor:
    return (2 * spectrum.nyquist * spectrum.power.mean(-1).diag()).sqrt()
