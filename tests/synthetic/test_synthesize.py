import json

import numpy as np
import pytest
import torch
from surveys import TINY, WINDOW, lines_of, read_cube, read_segy, record, write_segy

from transunet_bi.cli.main import main
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.wavelet import ricker
from transunet_bi.synthetic.acquisition import Flaws
from transunet_bi.synthetic.flaws import FlawedRecording


def model_in(folder, elastic, scales=(1000, 1000, 1), **options):
    lines = [lines_of(*node) for node in np.ndindex(elastic.shape[1:3])]
    for name, values, scale in zip(("vp", "vs", "density"), elastic, scales, strict=True):
        write_segy(folder / f"{name}.sgy", lines, scale * values.reshape(len(lines), -1), **options)
    return ["synthesize", *(f"{name}={folder / name}.sgy" for name in ("vp", "vs", "density")), f"out={folder / 's'}"]


def test_stacks_and_truth_match_an_independent_model(made, tmp_path):
    options = ["angles=[[4,16],[28,40]]", "ricker_hz=[30,24]", "phase_degrees=40", "signal_to_noise=null"]
    assert main([*model_in(tmp_path, made.elastic, (1, 1, 1000), start_ms=900), *options]) == 0
    expected = record(made.elastic[:, 2], (28, 40), 24, 40)
    np.testing.assert_allclose(read_cube(tmp_path / "s" / "stack2.sgy")[2] / 1e4, expected, atol=0.02 * expected.std())
    np.testing.assert_allclose(read_cube(tmp_path / "s/truth/brittleness.sgy")[..., WINDOW], made.brittleness, 1e-4)


def test_noise_has_the_size_that_was_asked_for(made, tmp_path):
    command = model_in(tmp_path, made.elastic)
    stacks = []
    for ratio in ("null", "4"):
        assert main([*command, f"signal_to_noise={ratio}", "overwrite=true", "wells=1"]) == 0
        stacks.append(read_cube(tmp_path / "s" / "far.sgy"))
    assert stacks[0].std() / (stacks[1] - stacks[0]).std() == pytest.approx(4, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "option"), [(8, "checkshot_error_ms=5"), (1, "with_background=true")])
def test_a_synthetic_survey_runs_unedited(made, tmp_path, rows, option):
    assert main([*model_in(tmp_path, made.elastic[:, :rows, :, WINDOW]), "wells=4", option]) == 0
    survey = f"survey={tmp_path / 's' / 'survey.yaml'}"
    assert main(["train", survey, f"out={tmp_path / 'run'}", *TINY]) == 0
    for command in (["invert"], ["predict", f"model={tmp_path / 'run'}"]):
        assert main([*command, survey, f"out={tmp_path / command[0]}"]) == 0
        blind = json.loads((tmp_path / command[0] / "metrics.json").read_text())["wells"]["W4"]
        assert blind["blind"]
        assert blind["result"]["youngs_modulus"]["mse"] < 0.5 * blind["low_frequency_model"]["youngs_modulus"]["mse"]


def test_a_model_in_depth_with_water_and_a_dead_trace_comes_out_in_time(tmp_path):
    column = np.repeat([[1.5, 3.0], [0, 1.5], [1.0, 2.3]], [30, 90], 1)
    elastic = np.tile(column[:, None, None], (1, 1, 3, 1))
    elastic[:, 0, 2] = 0
    assert main([*model_in(tmp_path, elastic), "depth_step_m=5", "wells=[[10,100]]"]) == 0
    density = read_segy(tmp_path / "s" / "truth" / "density.sgy")
    assert np.interp(np.log(2.3) / 2, np.log(density[10, 100][90:110]), 2.0 * np.arange(90, 110)) == pytest.approx(
        2 * 147.5 / 1.5, abs=1.5
    )
    assert not read_segy(tmp_path / "s" / "near.sgy")[10, 102].any()


@pytest.mark.parametrize(
    ("scales", "option", "cause"),
    [
        ((1, 1000, 1), "seed=0", "vs.sgy: its values are typically"),
        ((1, 1, 1), "wells=[[1,1]]", "no trace there"),
        ((1, 1, 1), "ricker_hz=[30,20]", "one for each"),
        ((1, 1, 1), "angles=[[0,10],[20,95]]", "0 to 70"),
    ],
)
def test_a_doubtful_model_or_plan_is_refused(made, tmp_path, capsys, scales, option, cause):
    assert main([*model_in(tmp_path, made.elastic, scales), option]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "s").exists()


@pytest.mark.parametrize("flaw", ["moveout_ms", "gain", "q", "multiples", "coherent_noise"])
def test_each_flaw_has_its_size_and_does_not_depend_on_the_block(flaw):
    sizes = {"moveout_ms": 4, "gain": 0.2, "q": 50, "multiples": 0.3, "coherent_noise": 0.5}
    forward = ForwardModel(((0, 0), (30, 30)), (ricker(30, 0.002),) * 2, 0.002, 0.002)
    recording = FlawedRecording(Flaws(**{flaw: sizes[flaw]}), forward, 201, torch.Generator().manual_seed(0))
    lines, time = torch.cartesian_prod(*[torch.arange(0, 200, 10)] * 2), torch.arange(-200.0, 201, 2)
    clean = torch.exp(-((time / 6) ** 2)) if flaw != "q" else torch.cos(2 * np.pi * 0.05 * time)
    found = recording.apply(clean.expand(400, 2, -1), lines, torch.ones(2))
    near, far = found.unbind(1)
    measured = {
        "moveout_ms": lambda: (far @ time / far.sum(1)).std(),
        "gain": lambda: near[:, 100].log().std() / np.hypot(1, 1 / 3),
        "q": lambda: np.pi * (50 - 30) * 0.2 / (near[0, 50] / near[0, 150]).log(),
        "multiples": lambda: -near[0, 110:].sum() / clean.sum(),
        "coherent_noise": lambda: (near - clean).std(),
    }
    assert float(measured[flaw]()) == pytest.approx(sizes[flaw], rel=0.2)
    assert torch.allclose(recording.apply(clean.expand(3, 2, -1), lines[7:10], torch.ones(2)), found[7:10], atol=1e-5)
