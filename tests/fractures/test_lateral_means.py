"""The means along the dip that the differences between sectors take."""

import numpy as np
import pytest
import torch

from transunet_bi.fractures.lateral_means import HALO, _sums_along, lateral_means_of


def normal(*shape):
    return torch.randn(shape, generator=torch.Generator().manual_seed(0))


def delayed(traces, dips):
    distance = np.arange(traces.shape[-1]) - (np.arange(traces.shape[-1]) - dips)[:, None]
    taps = np.arange(-5, 6) + dips[:, None]
    weights = [np.sinc(x) * np.sinc(x / 3) * (np.abs(x) < 3) for x in (distance, taps)]
    return traces @ (weights[0] / weights[1].sum(1, keepdims=True)).T


def passed_along(traces, radius, dips):
    expected = traces.numpy().copy()
    for source, column in np.ndindex(6, 2):
        for direction in (1, -1):
            moving = traces[source, column].numpy()
            for row in range(source + direction, source + (radius + 1) * direction, direction):
                if 0 <= row < 6:
                    moving = delayed(moving, direction * dips[min(row, row - direction), column].numpy())
                    expected[row, column] += moving
    return expected


@pytest.mark.parametrize("steepest", [0.9, 1.5, 3])
@pytest.mark.parametrize("count", [1, 2])
def test_the_sweep_equals_passing_each_trace_along_one_by_one(count, steepest):
    sources, dips = normal(count, 6, 2, 3, 30), (32 * normal(5, 2, 30).clamp(-steepest, steepest)).round() / 32
    narrow, wide = _sums_along(list(sources), [1, 3], dips)
    np.testing.assert_allclose(narrow, passed_along(sources[0], 1, dips), atol=1e-4)
    np.testing.assert_allclose(wide, passed_along(sources[-1], 3, dips), atol=1e-4)


def test_neighbour_means_keep_dipping_events_and_lose_noise():
    rows, columns, time = np.indices((11, 11, 80))
    a = (0.3 * ((time - 0.6 * rows + 1.3 * columns) % 20 - 10)) ** 2
    clean = torch.from_numpy((1 - 2 * a) * np.exp(-a)).float()[:, :, None].expand(-1, -1, 3, -1)
    noise = 0.1 * torch.randn(clean.shape, generator=torch.Generator().manual_seed(0))
    error = lateral_means_of(clean + noise, torch.ones(11, 11, dtype=torch.bool))[5, 5] - clean[5, 5]
    single, near, wide = error[..., 10:-10].std((1, 2)).tolist()
    assert single == pytest.approx(0.1, rel=0.15)
    assert near < 0.045
    assert wide < 0.035


def test_a_trace_needs_no_neighbours_beyond_the_halo():
    live = normal(15, 14) > -1
    stacks = normal(15, 14, 3, 30) * live[..., None, None]
    near = np.s_[7 - HALO : 8 + HALO, 7 - HALO : 8 + HALO]
    found = lateral_means_of(stacks[near], live[near])[HALO, HALO]
    assert torch.allclose(found, lateral_means_of(stacks, live)[7, 7], atol=1e-5)
