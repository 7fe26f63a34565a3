"""Wild samples and mutes are masked, counted and placed, and are not inverted as data."""

import json

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from surveys import ANGLES, lines_of, read_cube, rewrite_stack

import transunet_bi as bi
from transunet_bi.conditioning import stacks as conditioned_stacks
from transunet_bi.inverter import Estimate
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.derived import derived_bounds
from transunet_bi.survey.bad_places import find_bad_places
from transunet_bi.survey.bad_samples import Screen

MUTED = np.s_[3:8, 0:3, 30:100]
"""Rows, columns and samples of a mute that no well is in: 1060-1198 ms."""


def spoil(copy, stack, where, value):
    cube = read_cube(copy.path.parent / f"{stack}.sgy")
    cube[where] = value(cube) if callable(value) else value
    traces = {lines_of(*node): cube[node] for node in np.ndindex(cube.shape[:2])}
    rewrite_stack(copy.path.parent / f"{stack}.sgy", lambda _: traces)


def inverted(path, **settings):
    return bi.estimate(bi.Survey.open(path), **settings)


def error(result, made, where):
    """The mean square of the error in ln(E/λ)."""
    return float(np.mean(np.log(result["brittleness"].values[where] / made.brittleness[where]) ** 2))


def bar_width(result, name="brittleness"):
    return np.log(result[f"{name}_p90"].values / result[f"{name}_p10"].values)


@pytest.fixture(scope="module")
def clean(made):
    return inverted(made.path)


def test_a_clean_survey_has_no_bad_samples(clean):
    assert json.loads(clean.metrics)["bad_samples"] == {"searched_share": 1.0, "places": [], "wild": 0, "muted": 0}


@pytest.mark.parametrize("value", [lambda cube: 1000 * cube.std(), -1e9])
def test_a_wild_sample_leaves_the_result_as_it_was_and_is_named(copy, clean, value):
    spoil(copy, "far", (6, 2, 70), value)
    result = inverted(copy.path)
    for name in ("brittleness", "youngs_modulus", "density"):
        np.testing.assert_allclose(result[name], clean[name], rtol=0.1)
    metrics = json.loads(result.metrics)
    assert metrics["bad_samples"]["wild"] == 1
    assert "stack 28-40° at inline 22, crossline 102, 1140 ms" in metrics["warnings"][0]
    assert any("1 wild" in finding for finding in metrics["verdict"]["findings"])
    assert bar_width(result)[6, 2, 70] > 1.01 * bar_width(clean)[6, 2, 70]


def test_a_muted_stack_is_not_inverted_as_data(copy, made, clean):
    spoil(copy, "far", MUTED, 0)
    result = inverted(copy.path)
    survey = bi.Survey.open(copy.path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Screen, "repair", lambda *_, **__: None)
        as_data = bi.estimate(survey)
    assert error(result, made, MUTED) < 0.5 * error(as_data, made, MUTED)
    widening = bar_width(result) / bar_width(clean)
    assert widening[MUTED].mean() > 1.1
    assert widening[:, 6:].mean() == pytest.approx(1, abs=0.05)
    place = {"kind": "muted", "stack": "28-40°", "samples": 15 * 70, "traces": 15}
    place |= {"inlines": [16, 24], "crosslines": [100, 102], "time_ms": [1060, 1198]}
    assert json.loads(result.metrics)["bad_samples"]["places"] == [place]


def test_where_all_stacks_are_muted_the_result_is_near_the_prior_and_its_bars_hold_the_truth(copy, made, clean):
    for stack in ANGLES:
        spoil(copy, stack, MUTED, 0)
    result = inverted(copy.path)
    inside = (result["brittleness_p10"] < made.brittleness) & (made.brittleness < result["brittleness_p90"])
    assert inside.values[MUTED].mean() > 0.7
    assert (bar_width(result) / bar_width(clean))[MUTED].mean() > 1.5


@given(st.lists(st.floats(-40, 40), min_size=5, max_size=5))
def test_no_volume_holds_a_rock_that_cannot_exist(values):
    *rock, low, high = values
    ln_elastic = torch.tensor(rock)[None, :, None].repeat(1, 1, 8)
    ln_elastic[..., 4:] = torch.tensor([1.1, 0.5, 0.9])[:, None]
    bounds = (torch.full((1, 3, 8), -abs(low)), torch.full((1, 3, 8), abs(high)))
    limits = {"brittleness": (1e-4, 50), "youngs_modulus": (0.01, 250), "density": (0.999, 3.601)}
    names = [name + suffix for suffix in ("", "_p10", "_p90") for name in limits]
    volumes = Estimate(ln_elastic, bounds).volumes(names, 16)
    for name, (least, greatest) in limits.items():
        assert least < volumes[f"{name}_p10"].min() <= volumes[name].min()
        assert greatest > volumes[f"{name}_p90"].max() >= volumes[name].max() - 1e-5
    centre, p10, p90 = torch.stack(list(volumes.values()), 1).split(3, 1)
    slowest, fastest = derived_bounds("vp", centre, p10, p90, torch.eye(3))
    assert slowest.min() > 790
    assert fastest.max() < 8510


@pytest.mark.slow
def test_the_report_of_a_part_counts_and_places_its_own_bad_samples(copy, tmp_path):
    spoil(copy, "near", (6, 2, 70), 1e9)
    spoil(copy, "near", (0, 5, 70), 1e9)
    result = bi.invert(copy.path, tmp_path / "out", {"inlines": [20, 24], "uncertainty": False})
    assert [place["inlines"] for place in result.metrics["bad_samples"]["places"]] == [[22, 22]]
    assert result.metrics["impossible_samples"] == 0
    assert "1 wild and 0 muted samples" in (result.folder / "report.html").read_text()


def test_a_part_of_the_survey_is_repaired_as_the_whole_is(copy):
    spoil(copy, "far", MUTED, 0)
    spoil(copy, "near", (4, 2, 40), 1e6)
    stacks = load_survey(copy.path).stacks
    part = stacks.grid.around(lines_of(4, 2), 1)
    whole = stacks.recorded(stacks.grid).within(part)
    torch.testing.assert_close(stacks.recorded(part).traces, whole.traces)
    torch.testing.assert_close(stacks.recorded(part, pad=20).traces[..., 20:-20], whole.traces)
    in_tiles = find_bad_places(stacks, stacks.index.tiles(stacks.grid, 6))
    assert in_tiles == find_bad_places(stacks, [stacks.grid])


def test_stacks_read_in_strips_equal_those_read_at_once(copy, monkeypatch):
    spoil(copy, "far", MUTED, 0)
    stacks = conditioned_stacks.ConditionedStacks.of(load_survey(copy.path))
    at_once = stacks.conditioned(stacks.grid, 60)
    monkeypatch.setattr(conditioned_stacks, "_STRIP_SAMPLES", 3 * stacks.grid.shape[1] * stacks.axis.count)
    in_strips = stacks.conditioned(stacks.grid, 60)  # the first strip has no mute, and the next two have
    torch.testing.assert_close(in_strips.traces, at_once.traces, rtol=0, atol=1e-4 * float(at_once.traces.std()))
    assert torch.equal(in_strips.live, at_once.live)
    assert in_strips.bad.muted[3:8, 0:3, 2].any(-1).all()
    assert torch.equal(in_strips.bad.masked, at_once.bad.masked)


def test_a_mute_is_filled_with_what_was_there_though_the_stack_is_late(copy):
    spoil(copy, "far", np.s_[:], lambda cube: np.roll(cube, 3, -1))
    recorded = read_cube(copy.path.parent / "far.sgy")
    spoil(copy, "far", MUTED, 0)
    stacks = load_survey(copy.path).stacks
    filled = stacks.read(stacks.grid)[0][:, :, 2].numpy()
    assert np.corrcoef(filled[MUTED].ravel(), recorded[MUTED].ravel())[0, 1] > 0.85


@pytest.mark.parametrize(
    ("where", "value", "kind"),
    [
        ((6, 2, 70), lambda cube: 15 * cube.std(), "wild"),
        ((6, 2), lambda cube: 50 * cube[6, 2], "wild"),
        (np.s_[6, 2, 40:60], -9.25, "muted"),
        (np.s_[6, 2, :12], 0, "muted"),
        ((6, 2, 70), np.nan, "muted"),
        ((6, 2, 70), 1e30, "muted"),
    ],
    ids=["a small spike", "a whole trace", "a null value", "a top mute", "NaN", "undefined"],
)
def test_other_bad_samples_are_found_and_nothing_loud_is_left(copy, made, where, value, kind):
    spoil(copy, "near", where, value)
    stacks = load_survey(copy.path).stacks
    (place,) = find_bad_places(stacks, [stacks.grid])
    assert (place.kind, place.inlines, place.crosslines) == (kind, (22, 22), (102, 102))
    assert stacks.read(stacks.grid)[0].abs().max() < 1.2 * np.abs(read_cube(made.path.parent / "near.sgy")).max()


def test_a_bright_spot_is_not_wild(copy):
    for stack in ANGLES:
        spoil(copy, stack, np.s_[5:7, 1:3], lambda cube: cube[5:7, 1:3] * (1 + 5 * np.hanning(151) ** 8))
    stacks = load_survey(copy.path).stacks
    assert stacks.recorded(stacks.grid).bad is None


def test_weak_data_in_8_bits_are_no_mute(copy):
    spoil(copy, "far", np.s_[:], lambda cube: np.round(cube * (0.1 + np.hanning(151) ** 2) * 30 / cube.std()))
    spoil(copy, "far", np.s_[6, 2, 60:75], 1)
    spoil(copy, "far", np.s_[3, 2, 50:90], 0)
    stacks = load_survey(copy.path).stacks
    assert [place.inlines for place in find_bad_places(stacks, [stacks.grid])] == [(16, 16)]


@given(start=st.integers(0, 140), length=st.integers(1, 40), interval=st.sampled_from([0.001, 0.002, 0.004]))
def test_a_repeated_value_is_a_mute_from_20_ms_wherever_they_lie(start, length, interval):
    traces = torch.randn(1, 40, 2, 150, generator=torch.Generator().manual_seed(0))
    screen = Screen.measure(traces[0], interval)
    traces[0, 1, 1, start : start + length] = 0.5
    repeated = traces == 0.5
    bad = screen.repair(traces, torch.ones(1, 40, dtype=torch.bool), traces.abs().amax(-1))
    if int(repeated.sum()) * interval < 0.0199:
        assert bad is None
    else:
        assert torch.equal(bad.muted, repeated)
