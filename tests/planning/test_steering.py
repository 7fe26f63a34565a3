"""Proposed paths and stages by the rock, against exhaustive searches and an independent minimum-curvature library."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
import wellpathpy
from hypothesis import given, settings
from hypothesis import strategies as st

from transunet_bi.planning import steering
from transunet_bi.planning.stage_bounds import partition
from transunet_bi.planning.steering import SLOPE_STEP, Build, PlannedAngles, Track


def plan_with(radius, turn_degrees):
    """Vertical to 1,000 m, then a build on a circle and a lateral. The azimuth swings through the build."""
    md = np.arange(0, 3000, 0.5)
    inclination = ((md - 1000) / radius).clip(0, np.pi / 2)
    azimuth = np.radians(350 + turn_degrees * inclination / (np.pi / 2))
    return PlannedAngles(md, inclination, azimuth, np.cumsum(0.5 * np.sin(inclination)))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(radius=st.floats(60, 500), turn=st.floats(-90, 90), limit=st.floats(3, 20))
def test_a_build_keeps_its_limit_and_ends_on_the_plans_heading(radius, turn, limit):
    build = Build.following(plan_with(radius, turn), limit)
    east, north, down = build.direction
    inclination = np.degrees(np.arccos(down))
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    independent = wellpathpy.deviation(build.md, inclination, azimuth % 360).minimum_curvature(30)
    assert independent.dls.max() <= limit
    assert inclination[-1] == pytest.approx(79.1, abs=0.1)
    assert np.cos(np.radians(azimuth[-1] - 350 - turn * 79.1 / 90)) > np.cos(np.radians(1))


def test_the_course_is_the_best_of_all_that_keep_the_limit(monkeypatch):
    monkeypatch.setattr(steering, "_BEND_COST", 0.0)
    monkeypatch.setattr(steering, "_CROSSING_COST", 0.0)
    scores = np.random.default_rng(0).normal(size=(5, 130))
    track = Track(30.0 * np.arange(5), np.zeros(5), np.zeros((5, 2)), np.full(4, 2))
    totals = []
    for start, *bends in product(range(7, 76), *[range(-2, 3)] * 4):
        slopes = np.cumsum([11, *bends])
        levels = np.cumsum([start, *(slopes[1:] + slopes[:-1])])
        if levels[-1] < 130:
            totals.append(scores[range(5), levels].sum())
    levels, slopes = track.best_course(scores, np.zeros(5), 7)
    assert scores[range(5), levels].sum() == pytest.approx(max(totals))
    np.testing.assert_allclose(np.diff(levels) * track.depth_step, 30 * (slopes[1:] + slopes[:-1]) / 2)
    assert np.abs(np.diff(slopes)).max() <= 2 * SLOPE_STEP + 1e-12


@settings(max_examples=10, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000))
def test_the_partition_has_the_least_variance_of_all(seed):
    values = 100 * np.random.default_rng(seed).normal(size=(16, 2))

    def variance(edges):
        return sum(values[top:base].var(0).sum() * (base - top) for top, base in pairwise(edges))

    every = [[0, *inner, 16] for inner in combinations(range(1, 16), 3)]
    allowed = [edges for edges in every if np.diff(edges).min() >= 3 and np.diff(edges).max() <= 6]
    assert partition(values, 4, 3, 6) == min(allowed, key=variance)
