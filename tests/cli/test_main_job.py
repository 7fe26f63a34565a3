import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio
from surveys import TINY, edit, lines_of, read_cube, read_segy, rewrite_stack, write_well
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from transunet_bi.cli.main import main
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel

ROOT = Path(__file__).parents[2]


def predict(run, survey, out, *options):
    assert main(["predict", f"model={run}", f"survey={survey.path}", f"out={out}", *options]) == 0
    return out / "brittleness.sgy"


def train_and_predict(survey, folder, *options):
    assert main(["train", f"survey={survey.path}", f"out={folder / 'run'}", *TINY, *options]) == 0
    return predict(folder / "run", survey, folder / "result")


def test_brittleness_is_near_the_truth_and_between_its_percentiles(made, result):
    low, estimate, high = (read_cube(result / f"brittleness{end}.sgy") for end in ("_p10", "", "_p90"))
    assert np.mean((estimate - made.brittleness) ** 2) < 0.3 * made.brittleness.var()
    assert np.all((low <= estimate) & (estimate <= high))


def test_volumes_have_the_headers_and_times_of_the_first_stack(made, result):
    stack = made.path.parent / "near.sgy"
    with segyio.open(result / "youngs_modulus.sgy") as ours, segyio.open(stack) as theirs:
        assert [dict(header) for header in ours.header] == [dict(header) for header in theirs.header]
        np.testing.assert_array_equal(ours.samples, theirs.samples)
        assert int(ours.format) == 5
        assert all(
            word in bytes(ours.text[0]) for word in (b"Young's modulus", b"GPa", b"TransU-net", b"transunet-bi 0.")
        )


def test_metrics_score_the_blind_well_as_the_truth_does(made, result):
    well = json.loads((result / "metrics.json").read_text())["wells"]["B"]
    error = np.mean((read_cube(result / "brittleness.sgy") - made.brittleness)[4, 4] ** 2)
    assert well["blind"]
    assert well["result"]["brittleness"]["mse"] == pytest.approx(error, rel=0.3)
    assert well["result"]["brittleness"]["mse"] < well["low_frequency_model"]["brittleness"]["mse"]
    assert (result / "report.html").read_text().count("data:image/png") >= 5


def test_tensorboard_has_each_loss_term_validation_errors_and_figures(run):
    tags = EventAccumulator(str(run / "tensorboard")).Reload().Tags()
    assert {"loss/properties", "loss/physics", "loss/total", "wells/brittleness_mse"} <= set(tags["scalars"])
    assert tags["images"] == ["wells/prediction"]


@pytest.mark.slow
@pytest.mark.parametrize(("well", "same"), [("B", True), ("W3", False)])
def test_only_a_training_wells_logs_change_the_result(copy, result, tmp_path, well, same):
    write_well(copy.path.parent, well, copy.elastic[:, 1, 5], 0)
    assert (train_and_predict(copy, tmp_path).read_bytes() == (result / "brittleness.sgy").read_bytes()) == same


@pytest.mark.slow
def test_a_moved_run_predicts_the_same_under_any_folder_name(made, run, result, tmp_path):
    odd = tmp_path / "pré=dit, (1) [a] #&~ 井"
    moved = shutil.copytree(run, odd / "run")
    assert predict(moved, made, odd / "out").read_bytes() == (result / "brittleness.sgy").read_bytes()


@pytest.mark.slow
def test_a_selection_in_small_blocks_equals_that_part_of_the_whole(made, run, result, tmp_path, monkeypatch):
    monkeypatch.setattr(NetworkInverter, "block_samples", 500)
    part = read_segy(predict(run, made, tmp_path, "inlines=[18,11]", "crosslines=[103,999]", "uncertainty=false"))
    whole = read_segy(result / "brittleness.sgy")
    assert list(part) == [lines_of(row, column) for row in range(1, 5) for column in range(3, 10)]
    np.testing.assert_allclose(list(part.values()), [whole[key] for key in part], rtol=1e-3)
    assert not list(tmp_path.glob("*_p10.sgy"))


@pytest.mark.slow
def test_results_follow_a_ragged_first_stack_and_dead_traces_stay_dead(copy, run, tmp_path):
    folder, dead, missing = copy.path.parent, lines_of(7, 0), lines_of(7, 2)
    rewrite_stack(folder / "near.sgy", lambda t: {k: t[k] * (k != dead) for k in reversed(t) if k[1] != 106})
    rewrite_stack(folder / "far.sgy", lambda t: {k: t[k] for k in t if k != missing})
    traces = read_segy(predict(run, copy, tmp_path / "out"))
    assert list(traces) == list(read_segy(folder / "near.sgy"))
    assert {key for key, trace in traces.items() if not trace.all()} == {dead, missing}
    assert not np.any([traces[dead], traces[missing]])


@pytest.mark.slow
def test_a_survey_at_another_scale_and_polarity_predicts_the_same(copy, run, result, tmp_path):
    rewrite_stack(copy.path.parent / "mid.sgy", lambda traces: {key: -1e-4 * trace for key, trace in traces.items()})
    np.testing.assert_allclose(
        read_cube(predict(run, copy, tmp_path / "out")), read_cube(result / "brittleness.sgy"), rtol=5e-3
    )


@pytest.mark.slow
def test_an_interrupted_prediction_carries_on(made, run, result, tmp_path, monkeypatch):
    monkeypatch.setattr(NetworkInverter, "block_samples", 400)
    blocks, invert = [], NetworkInverter.invert

    def interrupted_once(self, block):
        blocks.append(block)
        if len(blocks) == 12:
            raise KeyboardInterrupt
        return invert(self, block)

    monkeypatch.setattr(NetworkInverter, "invert", interrupted_once)
    assert main(["predict", f"model={run}", f"survey={made.path}", f"out={tmp_path}"]) == 130
    assert [path.name for path in tmp_path.iterdir()] == ["unfinished"]
    assert not list(tmp_path.rglob("*.sgy"))
    np.testing.assert_allclose(
        read_cube(predict(run, made, tmp_path)), read_cube(result / "brittleness.sgy"), rtol=1e-3
    )
    assert sum(int(block.wanted.sum()) for block in blocks) < 80 + 40


@pytest.mark.slow
@pytest.mark.parametrize("experiment", sorted(path.stem for path in (ROOT / "conf" / "experiment").iterdir()))
def test_every_experiment_trains_and_predicts(made, tmp_path, experiment):
    brittleness = read_cube(train_and_predict(made, tmp_path, f"experiment={experiment}"))
    assert brittleness.mean() == pytest.approx(made.brittleness.mean(), rel=0.1)


@pytest.mark.slow
def test_check_reports_ties_and_keeps_names_as_text(copy, tmp_path):
    edit(copy.path, lambda survey: survey["wells"][0].update(name="<b>$A_{ & B$</b>"))
    assert main(["check", f"survey={copy.path}", f"out={tmp_path / 'out'}"]) == 0
    ties = json.loads((tmp_path / "out" / "metrics.json").read_text())["ties"]
    assert ties["<b>$A_{ & B$</b>"]["shift_ms"] == pytest.approx(6, abs=0.7)
    assert "&lt;b&gt;$A_{ &amp; B$&lt;/b&gt;" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
def test_the_demo_beats_the_low_frequency_model_at_its_blind_well(tmp_path):
    assert main(["demo", f"out={tmp_path}", *TINY]) == 0
    well = json.loads((tmp_path / "result" / "metrics.json").read_text())["wells"]["W5"]
    assert well["result"]["brittleness"]["mse"] < 0.8 * well["low_frequency_model"]["brittleness"]["mse"]
    stages = json.loads((tmp_path / "plan" / "metrics.json").read_text())["planned_wells"]["lateral"]["stages"]
    assert [stage["status"] for stage in stages] == ["inside"] * 16
    pad = json.loads((tmp_path / "plan" / "metrics.json").read_text())["pad"]
    assert {row["well"] for row in pad} == {"lateral", "north", "south"}
    assert sum(row["chance_best"] for row in pad) == pytest.approx(1, abs=1e-3)
    assert main(["demo", f"out={tmp_path}", *TINY]) == 2


@pytest.mark.parametrize(("script", "option"), [("train", "trainer.max_steps="), ("predict", "inlines=")])
def test_the_scripts_are_the_commands(script, option):
    command = [sys.executable, ROOT / "scripts" / f"{script}.py"]
    assert option in subprocess.run([*command, "--help"], capture_output=True, text=True, check=True).stdout
    assert subprocess.run(command, capture_output=True, check=False).returncode == 2


@pytest.mark.slow
def test_fine_tuning_starts_from_the_run_and_takes_in_a_new_well(copy, run, tmp_path, capsys):
    edit(copy.path, lambda survey: survey["wells"][3].update(blind=False))
    train_and_predict(copy, tmp_path, f"init={run}", "experiment=fine_tune", "seed=5")
    before, after = (TrainedModel.load(folder).predictor.network.stem.weight for folder in (run, tmp_path / "run"))
    assert 0 < (after - before).norm() < 0.2 * before.norm()


@pytest.mark.slow
def test_fine_tuning_keeps_the_widths_of_its_run_unless_others_are_asked_for(made, run, tmp_path, capsys):
    command = ["train", f"survey={made.path}", f"out={tmp_path}", f"init={run}", "trainer.max_steps=2"]
    for widths in ("[8,12]", "[32,32,48]"):  # the second is what a new network gets
        assert main([*command, f"network.widths={widths}"]) == 2
        assert "Add `network.widths=[8,8]`" in capsys.readouterr().err
    assert main(command) == 0
    assert TrainedModel.load(tmp_path).predictor.settings.widths == (8, 8)
