"""The benchmark's scorer gives figures that are known in closed form, and its surveys need no outside file."""

import numpy as np
import pytest
from benchmarks.bench import Bench, write_yaml
from benchmarks.bodies import recovered_contrasts
from benchmarks.poseidon import WELLS, prepare
from benchmarks.scoring import score_simulated
from surveys import SHARED, needs_shared, write_segy

import transunet_bi as bi

LINES = [(1, crossline) for crossline in range(20)]
TIME = np.arange(200) * 0.002


def scored(folder, true, volumes, body=None):
    """A survey file with a training well at crossline 0, and a result folder."""
    survey = write_yaml(folder / "survey.yaml", {"wells": [{"inline": 1, "crossline": 0}]})
    (folder / "truth").mkdir()
    write_segy(folder / "truth" / "brittleness.sgy", LINES, true)
    if body is not None:
        write_segy(folder / "truth" / "body.sgy", LINES, body)
    for name, values in volumes.items():
        write_segy(folder / f"{name}.sgy", LINES, values)
    return folder, survey


def test_errors_in_and_below_the_band_are_told_apart_and_traces_at_wells_are_left_out(tmp_path):
    in_band = np.cos(2 * np.pi * 20 * (TIME + 0.001))
    true = np.tile(2 + 0.1 * in_band, (20, 1))
    found = true * np.exp(0.1)
    found[:4] = 9
    p90 = true + np.where(np.arange(200) < 150, 1, -0.01)
    volumes = {"brittleness": found, "brittleness_p10": true - 1, "brittleness_p90": p90}
    score = score_simulated(*scored(tmp_path, true, volumes), ["brittleness"])["brittleness"]
    assert score.log_error == pytest.approx(0.01, rel=1e-3)
    assert score.band_correlation == pytest.approx(1)
    assert score.coverage == 0.75


def test_a_body_at_half_its_contrast_is_half_recovered_whatever_the_beds_do(tmp_path):
    beds = np.tile(0.3 * np.sin(50 * TIME), (20, 1))
    body = np.zeros((20, 200))
    for number in (1, 2, 3):
        body[10:15, 40 * number : 40 * number + 10] = number
    shown = np.choose(body.astype(int), [0, 0.5, 0, 1.2])
    result, survey = scored(tmp_path, np.exp(beds + (body > 0)), {"brittleness": np.exp(2 * beds + shown)}, body)
    for name, time_ms in (("top", 1050), ("base", 1350)):
        np.savetxt(tmp_path / f"{name}.txt", [(*place, time_ms) for place in LINES], header="inline crossline ms")
    assert recovered_contrasts(result, survey) == pytest.approx([0.5, 0, 1.2], abs=1e-4)


def test_a_missing_public_file_is_named(tmp_path):
    with pytest.raises(SystemExit, match=r"holds no boreas1_near\.sgy"):
        prepare(Bench(tmp_path, data=tmp_path), "boreas1")


@needs_shared
def test_each_poseidon_well_stands_on_its_own_patch(tmp_path):
    survey = bi.Survey.open(prepare(Bench(tmp_path, data=SHARED), "torosa1"))
    assert [well.name for well in survey.wells] == list(WELLS)
    assert [well.blind for well in survey.wells] == [False, False, False, True]
    assert survey.wells[0].lines == (2992, 2203)  # as the comments of its LAS file say
