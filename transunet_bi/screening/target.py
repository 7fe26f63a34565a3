"""The target bed in a log: its rocks at seismic scale, the AVO of its top and base, and its wedge."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from transunet_bi.loading.log_column import LogColumn
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.reflectivity import zoeppritz
from transunet_bi.physics.spectra import unbroken
from transunet_bi.physics.wavelet import ricker
from transunet_bi.screening.inversion import INTERVAL_MS, true_rocks, variation

BLOCK_MS = 16
"""The two-way time of rock that is averaged on each side of an interface: half a period at about 30 Hz."""

THINNEST_FLANK_MS = 4
"""The least two-way time of log above or below a target that can stand for the rock there."""

WEDGE_INTERVAL_MS = 0.5
"""The sample interval of a wedge, and the step in thickness between its traces."""

_GRADIENT_ANGLE = 30
"""The AVO gradient is fitted up to this angle in degrees, as far as Shuey's two terms are usually trusted."""


def backus_average(column: LogColumn, tops_ms: np.ndarray, bases_ms: np.ndarray) -> Tensor:
    """(3, window): ln Vp, ln Vs and ln ρ of vertical waves, by Backus's average of the log over windows of time.

    It is the mean by thickness of density and of the two compliances. A window with no sample takes the nearest.
    """
    vp, vs, density = np.exp(column.logs)
    averaged = np.array([1 / (density * vp**2), 1 / (density * vs**2), density])
    thickness = np.gradient(column.depth_m)
    first = np.searchsorted(column.time_ms, tops_ms).clip(max=len(thickness) - 1)
    stop = np.maximum(np.searchsorted(column.time_ms, bases_ms), first + 1)

    sums = np.cumsum(np.vstack([averaged * thickness, thickness]), axis=1)
    sums = np.pad(sums, ((0, 0), (1, 0)))
    totals = sums[:, stop] - sums[:, first]
    p_compliance, s_compliance, mean_density = totals[:3] / totals[3]
    mean_vp = (mean_density * p_compliance) ** -0.5
    mean_vs = (mean_density * s_compliance) ** -0.5
    return torch.from_numpy(np.log([mean_vp, mean_vs, mean_density]))


def tuning_ms(peak_hz: float) -> float:
    """The two-way time from the peak of a Ricker wavelet to its trough, √6/(2π·f) (Kallweit and Wood 1982).

    The reflections from the top and the base of a bed of this thickness interfere the most.

    >>> round(tuning_ms(30), 1)
    13.0
    """
    return 1000 * math.sqrt(6) / (2 * math.pi * peak_hz)


@dataclass(frozen=True, eq=False)
class Interface:
    """The boundary between two blocked rocks."""

    above: Elastic
    below: Elastic

    def coefficients(self, angles: np.ndarray) -> np.ndarray:
        """The exact PP reflection coefficient at these angles of incidence, in degrees."""
        return zoeppritz(self.above, self.below, torch.from_numpy(angles)).numpy()

    @property
    def critical_angle(self) -> float | None:
        """In degrees. There is none where the rock below is the slower."""
        ratio = float(self.above.vp / self.below.vp)
        return math.degrees(math.asin(ratio)) if ratio < 1 else None

    @property
    def intercept(self) -> float:
        """The reflection coefficient at normal incidence."""
        return float(self.coefficients(np.zeros(1))[0])

    @property
    def gradient(self) -> float:
        """The least-squares slope of the coefficient against sin²θ, to 30° or to 80% of the critical angle."""
        widest = min(_GRADIENT_ANGLE, 0.8 * (self.critical_angle or 90))
        angles = np.linspace(0, widest, 16)
        return float(np.polyfit(np.sin(np.radians(angles)) ** 2, self.coefficients(angles), 1)[0])


@dataclass(frozen=True, eq=False)
class Wedge:
    """Normal-incidence synthetics of the target as it thins to nothing."""

    thickness_m: np.ndarray
    """(trace,)"""
    base_ms: np.ndarray
    """(trace,): the two-way time of the target's base. Its top is at zero."""
    time_ms: np.ndarray
    """(time,)"""
    traces: np.ndarray
    """(trace, time), in units of reflectivity."""
    top_amplitude: np.ndarray
    """(trace,): the amplitude at the time of the top."""


@dataclass(frozen=True, eq=False)
class Target:
    """A bed within a column of log. Its times are two-way, below the top of that column."""

    column: LogColumn
    top_ms: float
    base_ms: float

    @classmethod
    def between(cls, column: LogColumn, interval_m: tuple[float, float]) -> "Target":
        """The bed between two depths, as far as the column reaches."""
        top_ms, base_ms = np.interp(interval_m, column.depth_m, column.time_ms).tolist()
        return cls(column, top_ms, base_ms)

    @classmethod
    def most_brittle(cls, column: LogColumn) -> "Target":
        """The bed whose E/λ stands out most from the trend at seismic scale, down to half of that contrast."""
        detail = variation("brittleness", true_rocks(column)).numpy()
        contrast = gaussian_filter1d(detail, BLOCK_MS / 4 / INTERVAL_MS)
        flank = BLOCK_MS // INTERVAL_MS
        contrast = contrast[flank:-flank]
        peak = int(contrast.argmax())
        in_a_bed = contrast >= contrast[peak] - abs(contrast[peak]) / 2
        bed = next(run for run in unbroken(in_a_bed) if run.stop > peak)
        return cls(column, INTERVAL_MS * (flank + bed.start - 0.25), INTERVAL_MS * (flank + bed.stop - 0.25))

    @property
    def interval_m(self) -> tuple[float, float]:
        """The depths of its top and base."""
        top, base = np.interp([self.top_ms, self.base_ms], self.column.time_ms, self.column.depth_m).tolist()
        return top, base

    @property
    def thickness_m(self) -> float:
        """From its top to its base."""
        top, base = self.interval_m
        return base - top

    @property
    def interfaces(self) -> dict[str, Interface]:
        """Its `top` and its `base`, but for one that has no log beyond it."""
        inward_ms = min(BLOCK_MS, self.base_ms - self.top_ms)
        found = {}
        if self.top_ms >= THINNEST_FLANK_MS:
            cap = self._rock(self.top_ms - BLOCK_MS, self.top_ms)
            found["top"] = Interface(cap, self._rock(self.top_ms, self.top_ms + inward_ms))
        if self.base_ms <= self.column.time_ms[-1] - THINNEST_FLANK_MS:
            floor = self._rock(self.base_ms, self.base_ms + BLOCK_MS)
            found["base"] = Interface(self._rock(self.base_ms - inward_ms, self.base_ms), floor)
        return found

    def tuning_m(self, peak_hz: float) -> float:
        """The tuning thickness of its rock, under a Ricker wavelet with this peak."""
        return self._metres_per_ms * tuning_ms(peak_hz)

    def wedge(self, peak_hz: float, thickest_ms: float) -> Wedge:
        """Its mean rock between those above and below it. If the log has only one, that lies on both sides."""
        interfaces = self.interfaces
        cap = interfaces["top"].above if "top" in interfaces else interfaces["base"].below
        floor = interfaces["base"].below if "base" in interfaces else cap
        rocks = torch.cat([rock.ln_elastic() for rock in (cap, self._rock(self.top_ms, self.base_ms), floor)], -1)

        steps = round(thickest_ms / WEDGE_INTERVAL_MS)
        margin = round(1000 / peak_hz / WEDGE_INTERVAL_MS)
        base_ms = WEDGE_INTERVAL_MS * np.arange(steps + 1)
        time_ms = WEDGE_INTERVAL_MS * (np.arange(-margin, steps + margin) + 0.5)  # interfaces lie between samples
        layer = (time_ms > 0).astype(int) + (time_ms > base_ms[:, None])

        interval = WEDGE_INTERVAL_MS / 1000
        forward = ForwardModel(((0, 0),), (ricker(peak_hz, interval),), interval, interval)
        traces = forward.synthetic(rocks[:, layer].transpose(0, 1))[:, 0].numpy()
        top_amplitude = traces[:, margin - 1 : margin + 1].mean(axis=1)
        return Wedge(self._metres_per_ms * base_ms, base_ms, time_ms, traces, top_amplitude)

    @property
    def _metres_per_ms(self) -> float:
        """The thickness of its mean rock that takes one millisecond of two-way time."""
        return float(self._rock(self.top_ms, self.base_ms).vp) / 2

    def _rock(self, top_ms: float, base_ms: float) -> Elastic:
        """The column's rock between two times, as one block."""
        return Elastic.from_ln(backus_average(self.column, np.array([top_ms]), np.array([base_ms])))
