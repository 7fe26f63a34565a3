"""Noise of a known size is added to stacks written with NumPy. Denoising must remove it, and keep the edges."""

from functools import cache

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from transunet_bi.conditioning.denoising import Denoiser
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.stacks import Patch
from transunet_bi.survey.stratigraphy import Stratigraphy

SHAPE = (20, 48)
AXIS = TimeAxis(start=1.0, interval=0.004, count=72)
ANGLES = [(4, 16), (16, 28), (28, 40)]
EDGE = 24
"""The first column past the edge of a body, or past the fault."""
NOISE = 0.12
"""RMS, where the strongest reflection is about one."""
COURSES = pytest.mark.parametrize("horizons", [True, False], ids=["along horizons", "along dip"])


def structure(shape):
    """How many samples later the beds lie than at the first trace: (row, column)."""
    row, column = np.indices(shape)
    return 0.3 * row + 2 * np.sin(column / 8)


def reflection(sample, intercept, gradient):
    """(row, column, stack, time): a Ricker wavelet of 28 Hz at each trace's `sample`."""
    phase = (np.pi * 28 * AXIS.interval * (np.arange(AXIS.count) - sample[..., None])) ** 2
    amplitudes = intercept + gradient * np.sin(np.radians(np.mean(ANGLES, 1))) ** 2
    return ((1 - 2 * phase) * np.exp(-phase))[:, :, None] * amplitudes[:, None]


def layers(shape=SHAPE, throw=0):
    beds = [(8, 0.8, -1.0), (17, -0.6, 1.5), (46, 0.9, 0.5), (57, -0.7, -1.0)]
    return sum(reflection(structure(shape) + throw + sample, *avo) for sample, *avo in beds)


def bed(thickness):
    """The top and base of a bed whose thickness, in samples, is given for each column."""
    top = structure(SHAPE) + 29
    return reflection(top, 0.8, -1.0) - reflection(top + thickness, 0.8, -1.0)


def channel():
    columns = np.arange(SHAPE[1])
    return layers() + bed(4.0 * ((columns >= EDGE - 5) & (columns < EDGE)))


def pinch_out():
    return layers() + bed(np.clip(EDGE - np.arange(SHAPE[1]), 0, 5))


def fault():
    """The horizon is picked smoothly through it, and does not show the throw."""
    return layers(throw=4.0 * (np.arange(SHAPE[1]) >= EDGE))


def noise_like(clean):
    rough = gaussian_filter1d(np.random.default_rng(0).standard_normal(clean.shape), 1.0)
    return NOISE * rough / rough.std()


def patch_of(traces, live=None):
    live = np.ones(traces.shape[:2], bool) if live is None else live
    grid = Grid((0, 0), (1, 1), traces.shape[:2])
    return Patch(grid, torch.from_numpy(traces * live[..., None, None]).float(), torch.from_numpy(live))


def measured(patch, horizons, tie_residual=NOISE, far_passes=None):
    times = AXIS.start + AXIS.interval * (29 + structure(patch.grid.shape))
    picked = [Horizon("top", np.zeros(2), np.ones(2), times)] if horizons else []
    stacks = patch.traces.shape[2]
    residual = tie_residual * torch.randn(stacks, 500, generator=torch.Generator().manual_seed(0))
    return Denoiser.measure([patch], Stratigraphy(picked), AXIS, ANGLES[:stacks], residual, far_passes)


def denoised(traces, horizons, **options):
    patch = patch_of(traces)
    return measured(patch, horizons, **options).apply(patch).numpy()


def step_between(traces, left, right):
    """(stack, time): one column less another, with the structure taken out and the rows averaged."""
    frequencies = np.fft.rfftfreq(AXIS.count)
    advance = np.exp(2j * np.pi * frequencies * structure(SHAPE)[:, :, None, None])
    level = np.fft.irfft(np.fft.rfft(traces) * advance).mean(0)
    return level[left] - level[right]


@COURSES
@pytest.mark.parametrize(("earth", "width"), [(channel, 1), (pinch_out, 4), (fault, 1)])
def test_an_edge_keeps_its_contrast_while_the_noise_falls(earth, width, horizons):
    clean = earth()
    found = denoised(clean + noise_like(clean), horizons)
    true_step = step_between(clean, EDGE - width, EDGE)
    kept = np.sum(step_between(found, EDGE - width, EDGE) * true_step) / np.sum(true_step**2)
    assert kept == pytest.approx(1, abs=0.15)  # a plain mean of three traces keeps a third of a sharp step
    assert (found - clean).std() < 0.5 * NOISE


@COURSES
def test_what_is_removed_holds_no_geology(horizons):
    clean = channel()
    noisy = clean + noise_like(clean)
    removed = (noisy - denoised(noisy, horizons)).ravel()
    assert abs(np.corrcoef(removed, clean.ravel())[0, 1]) < 0.1
    assert np.corrcoef(removed, (noisy - clean).ravel())[0, 1] > 0.85


@COURSES
@pytest.mark.parametrize("tie_residual", [0, NOISE], ids=["perfect ties", "poor logs"])
def test_clean_stacks_are_left_alone(horizons, tie_residual):
    clean = pinch_out()
    assert (denoised(clean, horizons, tie_residual=tie_residual) - clean).std() < 0.01 * clean.std()


def test_a_line_is_averaged_further_than_a_survey_with_two_directions():
    reaches = []
    for shape in ((1, 200), SHAPE):
        clean = layers(shape)
        denoiser = measured(patch_of(clean + noise_like(clean)), horizons=True)
        reaches.append(denoiser.halo)
    assert reaches[0] > reaches[1] > 0


def test_the_far_passes_can_be_forced_or_dropped():
    clean = layers()
    assert measured(patch_of(clean), True, tie_residual=0, far_passes=True).halo == 1 + 2 + 4
    assert measured(patch_of(clean + noise_like(clean)), True, far_passes=False).halo == 1 + 2


@cache
def every_pass(horizons):
    noisy = channel() + noise_like(layers())
    return noisy, measured(patch_of(noisy), horizons, far_passes=True)


def span(count):
    return st.lists(st.integers(0, count - 1), min_size=2, max_size=2).map(sorted)


@COURSES
@settings(max_examples=12)
@given(span(SHAPE[0]), span(SHAPE[1]), st.integers(0, 30), st.floats(0, 0.5))
def test_any_part_equals_the_whole(horizons, rows, columns, cut_corner, dead_share):
    noisy, denoiser = every_pass(horizons)
    inside_outline = np.indices(SHAPE).sum(0) >= cut_corner
    live = inside_outline & (np.random.default_rng(cut_corner).random(SHAPE) >= dead_share)
    whole = patch_of(noisy, live)
    first, last = zip(rows, columns, strict=True)
    wanted = whole.grid.between(first, last)
    wider = whole.grid.between(first, last, denoiser.halo)
    part = Patch(wider, whole.traces[whole.grid.slices(wider)], whole.live[whole.grid.slices(wider)])
    expected = denoiser.apply(whole)
    found = denoiser.apply(part)[wider.slices(wanted)]
    np.testing.assert_allclose(found, expected[whole.grid.slices(wanted)], atol=1e-3 * NOISE)
    assert not expected[~whole.live].any()


@COURSES
def test_dead_traces_do_not_dim_their_neighbours(horizons):
    noisy, denoiser = every_pass(horizons)
    live = np.random.default_rng(1).random(SHAPE) > 0.3
    found = denoiser.apply(patch_of(noisy, live)).numpy()[live]
    clean = channel()[live]
    assert np.sum(found * clean) / np.sum(clean**2) == pytest.approx(1, abs=0.03)


@COURSES
@pytest.mark.parametrize("far_passes", [None, True])
@pytest.mark.parametrize("shape", [(1, 1, 3), (1, 2, 3), (2, 2, 2), (1, 30, 2), (30, 1, 3), (3, 9, 2)])
def test_odd_shapes_come_out_finite_and_no_noisier(shape, far_passes, horizons):
    clean = layers(shape[:2])[:, :, : shape[2]]
    found = denoised(clean + noise_like(clean), horizons, far_passes=far_passes)
    assert np.isfinite(found).all()
    assert (found - clean).std() < 1.01 * NOISE
