"""Well ties: each well's time shift and stretch, and each stack's wavelet, phase, polarity and gain.

Wells are tied to the denoised stacks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.calibration.joint_fit import JointFit
from transunet_bi.calibration.stretch import best_stretch
from transunet_bi.calibration.wavelet_shape import statistical_shape
from transunet_bi.calibration.well_traces import WellTraces
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.wells import Wellbore

_ODDS_TO_KEEP = 20.0
"""How many times as likely as none a stretch must be, for a well to keep it."""

_ODDS_TO_TRY = 1.0
"""The same for a stretch to shape the wavelets on trial. Wrong times leave wavelets too poor to show more."""


@dataclass(frozen=True, eq=False)
class StackTie:
    """What takes reflectivity to one recorded stack: the stack is `gain` times the synthetic with `wavelet`."""

    wavelet: Wavelet
    """It has a peak of one and, if estimated, a phase within ±90°."""
    gain: float
    """The amplitude in the file of a reflectivity of one. It is negative for reversed polarity."""
    is_curved: bool = False
    """Whether the wavelet was estimated with a phase that changes with frequency."""

    @property
    def recorded_wavelet(self) -> Wavelet:
        """The wavelet in the amplitudes and the polarity of the file."""
        return self.wavelet.scaled(self.gain)


def tie_wells(
    wells: Sequence[Wellbore], stacks: ConditionedStacks, given: Sequence[Wavelet | None], horizons: Sequence[Horizon]
) -> tuple[tuple[StackTie, ...], list[Wellbore], list[float]]:
    """A tie for each stack, the wells with any stretch that they were allowed, and the seconds to add to their times.

    `given` has a wavelet or None for each stack. A given wavelet is only scaled.
    """
    observed = _denoised_at(wells, stacks)
    stretched = list(wells)
    ties, shifts = _tie_together(stretched, observed, stacks, given, horizons)
    for least_odds in (_ODDS_TO_TRY, _ODDS_TO_KEEP):
        again, _ = _stretched(wells, shifts, observed, stacks, ties, least_odds)
        if not any(well.stretch for well in (*stretched, *again)):
            break
        stretched = again
        ties, shifts = _tie_together(stretched, observed, stacks, given, horizons)
    return ties, stretched, shifts


def tie_alone(
    wells: Sequence[Wellbore], stacks: ConditionedStacks, ties: Sequence[StackTie]
) -> tuple[list[Wellbore], list[float]]:
    """Wells that have no say in the wavelets, with any stretch, and the seconds to add to their times."""
    observed = _denoised_at(wells, stacks)
    traces = WellTraces(wells, observed, stacks, max(tie.wavelet.half_length for tie in ties))
    response = torch.stack([tie.recorded_wavelet.spectrum(traces.frequencies) for tie in ties])
    _, shifts = traces.best_shifts(traces.scan(response).real)
    return _stretched(wells, shifts.tolist(), observed, stacks, ties, _ODDS_TO_KEEP)


def seismic_at(well: Wellbore, stacks: ConditionedStacks) -> Tensor:
    """(stack, time): the stacks along a well's path, before denoising."""
    return well.along(stacks.grid, stacks.axis, lambda grid: stacks.read(grid)[0])


def _denoised_at(wells: Sequence[Wellbore], stacks: ConditionedStacks) -> Tensor:
    """(well, stack, time): the denoised stacks along each well, in which its shift and the phase are surest."""
    return torch.stack([well.along(stacks.grid, stacks.axis, stacks.read_denoised) for well in wells]).double()


def _tie_together(
    wells: Sequence[Wellbore],
    observed: Tensor,
    stacks: ConditionedStacks,
    given: Sequence[Wavelet | None],
    horizons: Sequence[Horizon],
) -> tuple[tuple[StackTie, ...], list[float]]:
    """The ties of the stacks and the shifts of the wells, from the (well, stack, time) seismic along them."""
    interval = stacks.axis.interval
    shapes = torch.stack([statistical_shape(traces, interval) for traces in observed.unbind(1)])
    lowest_peak_hz = float(shapes[:, 0].exp().min())
    half_length = min(max(0.1, 2.5 / lowest_peak_hz), 0.3)  # seconds: two and a half periods, within reason
    longest = max([half_length, *(wavelet.half_length for wavelet in given if wavelet)])
    weights = torch.tensor([well.tie.weight for well in wells], dtype=torch.float64)
    misties = torch.tensor([well.misties(horizons) for well in wells], dtype=torch.float64)
    fit = JointFit(WellTraces(wells, observed, stacks, longest), shapes, given, weights, misties)
    fit.refine()
    if fit.curvature_is_borne_out():
        fit.is_curved = True
        fit.refine()

    ties = []
    for response, gain, phase, wavelet in zip(fit.response(), fit.gains(), fit.phases(), given, strict=True):
        is_curved = fit.is_curved and not wavelet
        polarity = 1
        if not wavelet:  # A phase beyond ±90° is one within it, with the polarity reversed.
            polarity = (-1) ** round(float(phase) / math.pi)
            wavelet = Wavelet.from_spectrum(response * polarity, interval, half_length)
        peak = float(wavelet.samples.abs().max())
        ties.append(StackTie(wavelet.scaled(1 / peak), float(gain) * peak * polarity, is_curved))
    return tuple(ties), fit.shifts().tolist()


def _stretched(
    wells: Sequence[Wellbore],
    shifts: Sequence[float],
    observed: Tensor,
    stacks: ConditionedStacks,
    ties: Sequence[StackTie],
    least_odds: float,
) -> tuple[list[Wellbore], list[float]]:
    """The wells, stretched where the user allows it, and their shifts then. A blind well is never stretched."""
    wavelets = [tie.recorded_wavelet for tie in ties]
    has_gains = all(math.isfinite(tie.gain) and tie.gain for tie in ties)
    stretched = []
    new_shifts = []
    for well, shift, seismic in zip(wells, shifts, observed, strict=True):
        stretch = None
        if well.tie.stretch and has_gains and not well.blind:
            shift, stretch = best_stretch(well, shift, seismic, stacks, wavelets, least_odds)
        stretched.append(well.stretched(stretch))
        new_shifts.append(shift)
    return stretched, new_shifts
