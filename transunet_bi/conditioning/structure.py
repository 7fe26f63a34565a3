"""Horizons from the seismic itself, by flattening without picking (Lomask et al. 2006)."""

import numpy as np
import torch
from scipy import sparse
from scipy.ndimage import distance_transform_edt
from scipy.sparse.linalg import splu
from torch import Tensor

from transunet_bi.conditioning.lattice import Lattice
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate, warp
from transunet_bi.physics.spectra import analytic, gaussian_windows
from transunet_bi.survey.horizons import Horizon

_WINDOW = 0.06
"""Seconds between the horizons, and the width of the Gaussian windows in which delays are measured."""

_ITERATIONS = 4
"""How many times the traces are flattened, and the delays that remain are measured."""

_DAMPING = 1e-5
"""Holds the mean delay at zero, which the differences between nodes leave open."""


def seismic_horizons(lattice: Lattice) -> tuple[Horizon, ...]:
    """One every 60 ms. The delays between neighbouring nodes are integrated by least squares, and measured again.

    Dips of over half a period from node to node are aliased, and separate patches are not tied to each other.
    """
    live = lattice.live.numpy()
    numbers = np.where(live, live.cumsum().reshape(live.shape) - 1, -1)
    pairs = _neighbouring_pairs(numbers)
    if not len(pairs):
        return ()
    knots, delay = _delays(lattice, pairs)
    nearest_live = numbers[tuple(distance_transform_edt(~live, return_distances=False, return_indices=True))]
    times = np.maximum.accumulate(knots.times + delay.numpy(), -1)[nearest_live].astype(np.float32)
    first = np.array(lattice.nodes.first)
    step = np.array(lattice.nodes.step)
    return tuple(Horizon(f"seismic {knot + 1}", first, step, times[..., knot]) for knot in range(knots.count))


def _neighbouring_pairs(numbers: np.ndarray) -> np.ndarray:
    """(pair, 2): live nodes that lie side by side, from an (inline, crossline) map of their numbers, −1 where dead."""
    along_each_axis = [np.stack([side[:-1].ravel(), side[1:].ravel()], 1) for side in (numbers, numbers.T)]
    pairs = np.concatenate(along_each_axis)
    return np.asarray(pairs[(pairs >= 0).all(1)])


def _delays(lattice: Lattice, pairs: np.ndarray) -> tuple[TimeAxis, Tensor]:
    """The mean times of the horizons, and the (live node, horizon) seconds by which each is later at each node."""
    axis = lattice.axis
    behind, ahead = pairs.T
    identity = sparse.identity(len(lattice.traces), format="csr")
    difference = identity[ahead] - identity[behind]
    solver = splu((difference.T @ difference + _DAMPING * identity).tocsc())
    knots, windows = gaussian_windows(axis, _WINDOW)
    knot_positions = torch.from_numpy((axis.times - knots.start) / knots.interval)
    balanced = lattice.traces / lattice.traces.square().mean((0, 2), keepdim=True).sqrt().clamp(min=1e-20)
    delay = torch.zeros(len(balanced), knots.count)
    for _ in range(_ITERATIONS):
        flattened = warp(balanced, interpolate(delay, knot_positions)[:, None] / axis.interval)
        signal = analytic(flattened)
        angular_frequency = (signal[..., 1:] * signal[..., :-1].conj()).sum().angle() / axis.interval
        cross = (signal[ahead] * signal[behind].conj()).sum(1) @ windows.to(signal)
        remaining = (-cross.angle() / angular_frequency).double().numpy()
        delay += torch.from_numpy(solver.solve(difference.T @ remaining)).float()
    return knots, delay
