"""Horizons from the seismic itself, by flattening without picking (Lomask et al. 2006)."""

import numpy as np
import torch
from scipy import sparse
from scipy.ndimage import distance_transform_edt
from scipy.sparse.linalg import splu

from transunet_bi.conditioning.lattice import Lattice
from transunet_bi.physics.filters import interpolate, warp
from transunet_bi.physics.spectra import analytic, gaussian_windows
from transunet_bi.survey.horizons import Horizon

_WINDOW, _ITERATIONS, _DAMPING = 0.06, 4, 1e-5


def seismic_horizons(lattice: Lattice) -> tuple[Horizon, ...]:
    """One every 60 ms. The delays between neighbouring nodes are integrated by least squares, and measured again.

    Dips of over half a period from node to node are aliased, and separate patches are not tied to each other.
    """
    live, axis = lattice.live.numpy(), lattice.axis
    numbers = np.where(live, live.cumsum().reshape(live.shape) - 1, -1)
    pairs = np.concatenate([np.stack([x[:-1].ravel(), x[1:].ravel()], 1) for x in (numbers, numbers.T)])
    pairs = pairs[(pairs >= 0).all(1)]
    if not len(pairs):
        return ()
    identity = sparse.identity(int(live.sum()), format="csr")
    difference = identity[pairs[:, 1]] - identity[pairs[:, 0]]
    solver = splu((difference.T @ difference + _DAMPING * identity).tocsc())
    knots, windows = gaussian_windows(axis, _WINDOW)
    positions, delay = (
        torch.from_numpy((axis.times - knots.start) / knots.interval),
        torch.zeros(len(lattice.traces), knots.count),
    )
    traces = lattice.traces / lattice.traces.square().mean((0, 2), keepdim=True).sqrt().clamp(min=1e-20)
    for _ in range(_ITERATIONS):
        signal = analytic(warp(traces, interpolate(delay, positions)[:, None] / axis.interval))
        frequency = (signal[..., 1:] * signal[..., :-1].conj()).sum().angle() / axis.interval
        cross = (signal[pairs[:, 1]] * signal[pairs[:, 0]].conj()).sum(1) @ windows.to(signal)
        delay += torch.from_numpy(solver.solve(difference.T @ (-cross.angle() / frequency).double().numpy())).float()
    nearest = numbers[tuple(distance_transform_edt(~live, return_distances=False, return_indices=True))]
    times, nodes = np.maximum.accumulate(knots.times + delay.numpy(), -1)[nearest].astype(np.float32), lattice.nodes
    return tuple(
        Horizon(f"seismic {n + 1}", np.array(nodes.first), np.array(nodes.step), times[..., n])
        for n in range(knots.count)
    )
