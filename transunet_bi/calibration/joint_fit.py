"""The wavelets of all stacks and the shifts of all wells, fitted together.

An estimated wavelet has no delay, and as a rule one phase at all frequencies, which is what tells a shift from a
rotation. A scan over phase and shifts finds the right cycle, and a maximum a posteriori fit then refines it.
"""

import math
from collections.abc import Sequence

import numpy as np
import torch
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits
from torch import Tensor

from transunet_bi.calibration.wavelet_shape import SHAPE_SPREAD, amplitude
from transunet_bi.calibration.well_traces import Misfit, WellTraces
from transunet_bi.physics.spectra import correlation
from transunet_bi.physics.wavelet import Wavelet

_PHASE_SPREAD = math.radians(15)
"""The expected size of the phase differences between stacks."""

_SHIFT_STEP = 0.002
"""Seconds: the unit in which the joint fit moves a shift."""

_GAIN_STEP = 0.2
"""The unit in which the joint fit moves the logarithm of a gain."""

_FURTHEST_MOVE = 8.0
"""How many of its units the joint fit may move any unknown. A shift thus stays on the cycle that the scan found."""

_CURVATURE_SPREAD = 1.0
"""Radians: the expected phase at twice the centre frequency, beyond a rotation and a delay, if it is curved at all."""

_LEAST_CURVATURE_LOG_ODDS = math.log(100)
"""What a curved phase must add to the log-likelihood of the wells, each when it is left out."""

_HORIZON_OFFSET = 0.003
"""Seconds: the usual time between a horizon and its tops, in the mean of the wells. It is a tenth of a period."""

_OFFSET_FREEDOM = 4
"""The degrees of freedom of Student's t for that offset. A horizon on another event then has little pull."""


class JointFit:
    """Maximum a posteriori wavelets, gains and shifts.

    Each unknown is held as a move from its start, in a unit of its own, so that the optimiser sees like scales.

    Args:
        traces: The wells and their seismic.
        shapes: The (stack, parameter) starting spectra, as `wavelet_shape.amplitude` takes them.
        given: A wavelet or None for each stack.
        weights: (well,): the say of each well. Only their ratios count.
        misties: (well, horizon) seconds by which a top is later than its horizon before any shift. NaN with no top.
    """

    def __init__(
        self, traces: WellTraces, shapes: Tensor, given: Sequence[Wavelet | None], weights: Tensor, misties: Tensor
    ) -> None:
        frequencies = traces.frequencies
        self.traces = traces
        self.weights = weights / weights.max() if weights.any() else torch.ones_like(weights)
        self.is_estimated = torch.tensor([wavelet is None for wavelet in given])
        self.given = torch.stack([wavelet.spectrum(frequencies) if wavelet else 0j * frequencies for wavelet in given])
        self.shape_moves = torch.zeros_like(shapes)
        self.phase_moves = torch.zeros(len(given), dtype=torch.float64)
        self.gain_moves = torch.zeros(len(given), dtype=torch.float64)
        self.shift_moves = torch.zeros(len(traces.observed), dtype=torch.float64)
        self.curvature_move = torch.zeros(1, dtype=torch.float64)
        self.is_curved = False
        """Whether `refine` also fits a term of the phase that is quadratic in frequency, the same for all stacks."""

        spectra = amplitude(shapes, frequencies)
        power = spectra.square().sum(0)
        centre_hz = power @ frequencies / power.sum()
        self.curve = _CURVATURE_SPREAD * (frequencies / centre_hz - 1).clamp(max=2).square()
        """(frequency,): the phase in radians for a `curvature_move` of one."""

        self.start_shapes = shapes
        self.start_phases = torch.zeros_like(self.phase_moves)  # The scan rotates zero-phase wavelets.
        self.start_phases, self.start_shifts = self._scan()
        self.misfit = Misfit(traces, self.start_shifts, spectra)
        taper = self.misfit.taper * self.weights[:, None, None].sqrt()
        synthetic = taper * traces.synthetic(self.response(), self.start_shifts)
        self.start_gains = (synthetic * taper * traces.observed).sum((0, 2)) / synthetic.square().sum((0, 2))

        with_a_say = (misties + self.start_shifts[:, None])[self.weights > 0].T
        offsets = [horizon.nanquantile(0.5) for horizon in with_a_say if not horizon.isnan().all()]
        self.start_offsets = torch.tensor(offsets, dtype=torch.float64)
        """Seconds by which the tops are later than their horizon at the start, for each horizon that has some."""

    def phases(self) -> Tensor:
        """(stack,), in radians."""
        return self.start_phases + _PHASE_SPREAD * self.phase_moves

    def gains(self) -> Tensor:
        """(stack,): the factor from the synthetic with `response` to the recorded stack."""
        return self.start_gains * torch.exp(_GAIN_STEP * self.gain_moves)

    def shifts(self) -> Tensor:
        """(well,), in seconds. It is zero for a well whose shift the user has given."""
        return self.start_shifts + _SHIFT_STEP * self.shift_moves * (self.traces.reaches > 0)

    def response(self) -> Tensor:
        """(stack, frequency): the complex spectra of the wavelets, estimated or given."""
        spectra = amplitude(self.start_shapes + SHAPE_SPREAD * self.shape_moves, self.traces.frequencies)
        estimated = spectra * torch.exp(1j * (self.phases()[:, None] + self.curvature_move * self.curve))
        return torch.where(self.is_estimated[:, None], estimated, self.given)

    def curvature_is_borne_out(self) -> bool:
        """Whether a curved phase, fitted to the other wells, ties most wells better, and all clearly so.

        This is cross-validation to first order, about the present fit. Each well keeps a shift and a rotation of its
        own, so that a curvature cannot stand in for either.
        """
        has_a_say = self.weights > 0
        if has_a_say.sum() < 2 or not self.is_estimated.any():
            return False
        traces = self.traces
        shifts = self.shifts()
        response = self.gains()[:, None] * self.response()
        rotation = 1j * response * self.is_estimated[:, None]
        derivatives = [
            traces.synthetic(rotation * self.curve, shifts),
            traces.synthetic(rotation, shifts),
            traces.change_with_shift(response, shifts) * _SHIFT_STEP,
        ]
        matrix, right_side = self.misfit.normal_equations(traces.synthetic(response, shifts), torch.stack(derivatives))
        if not matrix.isfinite().all():
            return False
        taken_up = (matrix[:, :1, 1:] @ torch.linalg.pinv(matrix[:, 1:, 1:]))[:, 0]
        information = self.weights * (matrix[:, 0, 0] - (taken_up * matrix[:, 0, 1:]).sum(-1))
        pull = self.weights * (right_side[:, 0] - (taken_up * right_side[:, 1:]).sum(-1))
        by_the_others = (pull.sum() - pull) / (information.sum() - information + 1)
        log_odds = (pull * by_the_others - information * by_the_others.square() / 2)[has_a_say]
        return bool(log_odds.sum() > _LEAST_CURVATURE_LOG_ODDS and (log_odds > 0).double().mean() > 0.5)

    def _scan(self) -> tuple[Tensor, Tensor]:
        """The (stack,) phases and (well,) shifts that tie best, by a grid search in steps of 10° and 1 ms.

        All stacks share one phase, but for the half turns of `_polarity_flips`. A given wavelet can only be reversed.
        """
        flips = self._polarity_flips()
        correlations = self.traces.scan(self.response())
        log_lengths = self.weights * self.traces.mask(torch.zeros_like(self.shift_moves)).sum((1, 2))
        candidates = []
        for phase in torch.arange(0, 360, 10.0).deg2rad():
            nearest_half_turn = math.pi * (phase / math.pi).round()
            phases = flips + torch.where(self.is_estimated, phase, nearest_half_turn)
            scores, shifts = self.traces.best_shifts((correlations * torch.exp(-1j * phases)).real)
            candidates.append((float(log_lengths @ scores), phases, shifts))
        _, phases, shifts = max(candidates, key=lambda candidate: candidate[0])
        return phases, shifts

    def _polarity_flips(self) -> Tensor:
        """(stack,) radians: half a turn more for each stack that opposes the one before, unless their wavelets do."""
        observed = self.traces.observed
        response = self.response()
        stacks_agree = correlation(observed[:, 1:], observed[:, :-1]).mean(0)
        wavelets_agree = (response[1:] * response[:-1].conj()).real.sum(-1).sign()
        is_flipped = stacks_agree * wavelets_agree < 0
        return math.pi * torch.cat([torch.zeros(1), is_flipped.cumsum(0)]).double()

    @torch.enable_grad()
    def refine(self) -> None:
        """Set the moves that minimise the cost, by L-BFGS-B with gradients from torch."""
        moves = [self.shape_moves, self.phase_moves, self.gain_moves, self.shift_moves]
        if self.is_curved:
            moves.append(self.curvature_move)
        sizes = [move.numel() for move in moves]

        def set_moves(values: np.ndarray) -> None:
            for move, part in zip(moves, torch.from_numpy(values).split(sizes), strict=True):
                move.detach().copy_(part.view_as(move))

        def cost_and_gradient(values: np.ndarray) -> tuple[float, np.ndarray]:
            set_moves(values)
            cost = self._cost()
            gradients = torch.autograd.grad(cost, moves)
            return cost.item(), torch.cat([gradient.flatten() for gradient in gradients]).numpy()

        start = torch.cat([move.flatten() for move in moves]).numpy()
        for move in moves:
            move.requires_grad_(True)
        bounds = [(-_FURTHEST_MOVE, _FURTHEST_MOVE)] * len(start)
        options = {"maxiter": 80, "maxcor": 30}
        with threadpool_limits(1, "blas"):  # scipy's threads spin between steps, and starve torch's
            found = minimize(cost_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        set_moves(found.x)
        for move in moves:
            move.requires_grad_(False)

    def _cost(self) -> Tensor:
        """Minus the log posterior. A well's weight scales all its own terms, so that it does not move its shift."""
        synthetic = self.traces.synthetic(self.gains()[:, None] * self.response(), self.shifts())
        of_each_well = self.misfit(synthetic) + (self.shifts() / self.traces.time_errors).square()
        wavelet_prior = self.shape_moves.square().sum() + (self.phase_moves - self.phase_moves.mean()).square().sum()
        return (
            self.weights @ of_each_well + wavelet_prior + self.curvature_move.square().sum() + self._tops_prior()
        ) / 2

    def _tops_prior(self) -> Tensor:
        """Minus twice the log prior that tops lie at their horizons.

        A shift of all wells together ties almost as well as a rotation, and only the tops can tell between the two.
        They are counted once for each stack, as the logs are.
        """
        common_move = self.weights @ (self.shifts() - self.start_shifts) / self.weights.sum()
        offsets = (self.start_offsets + common_move) / _HORIZON_OFFSET
        student = (_OFFSET_FREEDOM + 1) * torch.log1p(offsets.square() / _OFFSET_FREEDOM)
        return len(self.gain_moves) * student.sum()
