"""Stretch and squeeze: a smooth change of a well's times, with the wavelets held.

The unknown is the strain, which is the change of time for each second of log. It is linear between knots, and
bounded by the change of interval velocity that it implies. How large it may be expected to be is chosen by the marginal
likelihood (empirical Bayes), so a well whose times are right is left as it is. Gauss-Newton refines it, both from no
stretch and from dynamic time warping (Hale 2013), which finds the right cycle where the error is large.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import minimum_filter1d
from scipy.optimize import lsq_linear
from torch import Tensor

from transunet_bi.calibration.well_traces import Misfit, WellTraces, usable_samples
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.timing import Stretch
from transunet_bi.survey.wells import SHORTEST_LOG, Wellbore

MAX_VELOCITY_CHANGE = 0.15
"""The largest relative change of interval velocity that a stretch may imply, either way."""

_STRAIN_BOUNDS = (1 / (1 + MAX_VELOCITY_CHANGE) - 1, 1 / (1 - MAX_VELOCITY_CHANGE) - 1)
"""The strains that imply it."""

_WARPING_REACH = 0.02
"""Seconds: how far from the bulk shift the dynamic warping looks."""

_KNOT_SECONDS = 0.06
"""The spacing of the knots: about two periods of a usual wavelet, so that no single event is fitted on its own."""

_NODES_A_KNOT = 6
"""The stretch is tabulated at this many nodes from one knot to the next."""

_STRAIN_SPREADS = (0.01, 0.02, 0.04, 0.08)
"""The standard deviations of the strain at a knot, among which the likelihood chooses."""

_ITERATIONS = 5
"""Gauss-Newton steps. A stretch of a quarter of a period takes about four."""


@dataclass(frozen=True, eq=False)
class _Trial:
    """One stretch of a well."""

    shift: float
    """The bulk shift, in seconds."""
    strains: np.ndarray
    """At each knot."""
    penalty: float = 0.0
    """What the prior and Occam's factor take from its log-likelihood."""


def best_stretch(
    well: Wellbore, shift: float, observed: Tensor, stacks: Stacks, wavelets: Sequence[Wavelet], least_odds: float
) -> tuple[float, Stretch | None]:
    """A better bulk shift in seconds, and the stretch about it. None where the seismic does not call for one.

    Args:
        well: With no stretch yet. A shift that the user gave is kept: the stretch has a mean of zero.
        shift: The seconds that a tie has found to add to its times.
        observed: (stack, time): the seismic along it.
        stacks: For the window and the angles.
        wavelets: One for each stack, in the amplitudes of `observed`.
        least_odds: How many times the marginal likelihood of no stretch one must have.
    """
    shifted = well.shifted(shift)
    usable = usable_samples(well, shifted.sample(stacks.axis)[1]) & well.in_tie_window(stacks.axis)
    if usable.sum() * stacks.axis.interval < SHORTEST_LOG:
        return shift, None
    top, base = np.interp(stacks.axis.times[usable][[0, -1]], shifted.time, well.recorded_time)
    fit = _StretchFit(well, shift, observed, stacks, wavelets, *_basis(top, base))
    refined = [fit.refined(start) for start in (fit.unstretched, fit.warped())]
    log_odds, best = max(((fit.log_odds(trial), trial) for trial in refined), key=lambda pair: pair[0])
    if log_odds < np.log(least_odds):
        return shift, None
    return best.shift, fit.stretch(best)


def _basis(top: float, base: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes from `top` to `base` in seconds, and the (node, knot) change of time for a strain of one at each knot."""
    spans = max(round((base - top) / _KNOT_SECONDS), 1)
    knots = np.linspace(top, base, spans + 1)
    nodes = np.linspace(top, base, _NODES_A_KNOT * spans + 1)
    strains = np.column_stack([np.interp(nodes, knots, at_one_knot) for at_one_knot in np.eye(len(knots))])
    changes = cumulative_trapezoid(strains, nodes, axis=0, initial=0)
    return nodes, changes - changes.mean(0)


class _StretchFit:
    """One well and its seismic, on which stretches are tried. It takes what `best_stretch` does, and a `_basis`."""

    def __init__(
        self,
        well: Wellbore,
        shift: float,
        observed: Tensor,
        stacks: Stacks,
        wavelets: Sequence[Wavelet],
        nodes: np.ndarray,
        basis: np.ndarray,
    ) -> None:
        self.well = well
        self.observed = observed[None]
        self.stacks = stacks
        self.half_length = max(wavelet.half_length for wavelet in wavelets)
        self.nodes = nodes
        self.basis = basis
        self.shift_is_free = well.tie.shift_ms is None
        self.no_shift = torch.zeros(1, dtype=torch.float64)
        self.unstretched = _Trial(shift, np.zeros(basis.shape[1]))
        self.start, self.start_times = self._moved(self.unstretched)
        self.response = torch.stack([wavelet.spectrum(self.start.frequencies) for wavelet in wavelets])
        spectra = self.response.abs()
        self.misfit = Misfit(self.start, self.no_shift, spectra / spectra.amax(-1, keepdim=True))

    def stretch(self, trial: _Trial) -> Stretch:
        return Stretch(self.nodes, self.basis @ trial.strains)

    def log_odds(self, trial: _Trial) -> float:
        """Its marginal likelihood against no stretch, by Laplace's approximation. The stacks count as one."""
        before = self.misfit(self.start.synthetic(self.response, self.no_shift))
        after = self.misfit(self._moved(trial)[0].synthetic(self.response, self.no_shift))
        return float(before - after) / 2 / len(self.response) - trial.penalty

    def warped(self) -> _Trial:
        """The stretch nearest to the best path through the lags, which moves by at most one lag from node to node."""
        spacing = self.nodes[1] - self.nodes[0]
        lag_step = MAX_VELOCITY_CHANGE * spacing
        steps = round(_WARPING_REACH / lag_step)
        lags = lag_step * np.arange(-steps, steps + 1)
        synthetics = self.start.synthetic(self.response, torch.from_numpy(lags)[:, None])
        energies = (self.misfit.taper * self.observed).square().sum(-1, keepdim=True) + 1e-30
        errors = ((self.misfit.taper * (self.observed - synthetics)).square() / energies).sum((1, 2)).numpy()
        nearest_node = np.rint((self.start_times - self.nodes[0]) / spacing).astype(int).clip(0, len(self.nodes) - 1)
        errors_at_nodes = np.array([np.bincount(nearest_node, row, len(self.nodes)) for row in errors]).T
        path = lags[_cheapest_path(errors_at_nodes)]

        # A little damping holds the strains where the path leaves them open.
        system = np.vstack([self.basis, spacing * np.eye(self.basis.shape[1])])
        target = np.r_[path - path.mean(), np.zeros(self.basis.shape[1])]
        strains = lsq_linear(system, target, _STRAIN_BOUNDS, method="bvls").x
        return _Trial(self.unstretched.shift + path.mean() * self.shift_is_free, strains)

    def refined(self, trial: _Trial) -> _Trial:
        """The trial after some steps of Gauss-Newton."""
        for _ in range(_ITERATIONS):
            traces, recorded_times = self._moved(trial)
            by_knot = [np.interp(recorded_times, self.nodes, changes) for changes in self.basis.T]
            delays = torch.from_numpy(np.array([np.ones(len(recorded_times)), *by_knot]))
            derivatives = delays[:, None, None] * traces.change_with_shift(self.response, self.no_shift)
            synthetic = traces.synthetic(self.response, self.no_shift)
            matrix, right_side = self.misfit.normal_equations(synthetic, derivatives)
            trial = self._step(trial, matrix[0].numpy(), right_side[0].numpy())
        return trial

    def _moved(self, trial: _Trial) -> tuple[WellTraces, np.ndarray]:
        """The well with this stretch, and the time before the tie of the log that then lies at each seismic sample."""
        moved = self.well.stretched(self.stretch(trial)).shifted(trial.shift)
        recorded_times = np.interp(self.stacks.axis.times, moved.time, moved.recorded_time)
        return WellTraces([moved], self.observed, self.stacks, self.half_length), recorded_times

    def _step(self, trial: _Trial, matrix: np.ndarray, right_side: np.ndarray) -> _Trial:
        """The next trial, from normal equations about this one in the shift and then the strains."""
        right_side = right_side + matrix[:, 1:] @ trial.strains
        # Eliminate the shift, which leaves equations in the strains alone.
        shift_variance = 1 / (matrix[0, 0] + self.well.time_error**-2) if self.shift_is_free else 0.0
        coupling = matrix[1:, 0]
        information = matrix[1:, 1:] - shift_variance * np.outer(coupling, coupling)
        pull = right_side[1:] - shift_variance * coupling * right_side[0]

        def precision(spread: float) -> np.ndarray:
            return information + np.eye(len(pull)) / spread**2

        def occam_penalty(spread: float) -> float:
            return float(np.linalg.slogdet(spread**2 * precision(spread))[1]) / 2

        def log_evidence(spread: float) -> float:
            return float(pull @ np.linalg.solve(precision(spread), pull)) / 2 - occam_penalty(spread)

        spread = max(_STRAIN_SPREADS, key=log_evidence)
        root = np.linalg.cholesky(precision(spread))
        strains = lsq_linear(root.T, np.linalg.solve(root, pull), _STRAIN_BOUNDS, method="bvls").x
        shift = trial.shift + float(shift_variance * (right_side[0] - coupling @ strains))
        return _Trial(shift, strains, float(strains @ strains) / spread**2 / 2 + occam_penalty(spread))


def _cheapest_path(errors: np.ndarray) -> np.ndarray:
    """The lag at each node with the least sum of (node, lag) errors, where a step moves by at most one lag.

    >>> _cheapest_path(np.array([[0, 5, 5], [5, 1, 0], [5, 5, 0]])).tolist()
    [0, 1, 2]
    """
    totals = errors.astype(float)
    for node in range(1, len(totals)):
        totals[node] += minimum_filter1d(totals[node - 1], 3, mode="nearest")
    path = [int(totals[-1].argmin())]
    for before in totals[-2::-1]:
        first = max(path[-1] - 1, 0)
        path.append(first + int(before[first : path[-1] + 2].argmin()))
    return np.array(path[::-1])
