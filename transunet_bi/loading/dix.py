"""Interval velocities over a window, from traces of RMS or interval velocity. All are in km/s against two-way time."""

import math

import numpy as np

from transunet_bi.loading.incidence import FASTEST
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import fill_gaps

CELL = 0.02
"""The two-way time in s over which an interval velocity is averaged."""
POSSIBLE_VELOCITY = 1.2, 7.5
"""The limits in km/s to which interval velocities are held. Dix's equation gives anything where picks are noisy."""


def cell_axis(window: TimeAxis) -> TimeAxis:
    """The middles of the cells that cover a window."""
    return TimeAxis(window.start, CELL, math.ceil((window.end - window.start) / CELL) + 1)


def interval_velocities(values: np.ndarray, own: TimeAxis, is_rms: bool, window: TimeAxis) -> np.ndarray:
    """The interval velocity in each cell of `cell_axis(window)`, from (trace, time) `values` on their `own` axis.

    By Dix's equation, ∫V_int² dt = t·V_rms², and each cell gets the root of its mean V_int². Gaps are bridged, and a
    trace that lacks half of the cells is NaN.
    """
    axis = cell_axis(window)
    edges = (axis.start + axis.interval * (np.arange(axis.count + 1) - 0.5)).clip(own.start, own.end)

    def in_cells(steps: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(edges, own.times, np.r_[0, np.cumsum(steps)]))

    all_squares = np.where((values > 0) & (values < FASTEST), values, np.nan).astype(float) ** 2
    found = np.full((len(values), axis.count), np.nan)
    for row, squares in zip(found, all_squares, strict=True):
        integrals = np.diff(squares * own.times) if is_rms else (squares[1:] + squares[:-1]) / 2 * own.interval
        known_steps = in_cells(np.isfinite(integrals))
        usable = known_steps > 1e-3
        if usable.mean() > 0.5:
            known_time = own.interval * np.where(usable, known_steps, np.nan)
            mean_square = fill_gaps(in_cells(np.nan_to_num(integrals)) / known_time, axis.times)
            row[:] = np.sqrt(mean_square.clip(*np.square(POSSIBLE_VELOCITY)))
    return found
