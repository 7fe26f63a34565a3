"""What users stored with a release opens whole.

Methods may change, so nothing here must equal the release's volumes. The unfinished work of both releases was made by
methods that have changed since. So the same command says that it does it again, and ends as an unbroken run does.
"""

import csv
import json
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
import segyio
import yaml
from lightning import LightningModule
from promises.releases import NEVER_FINISHED, since
from safetensors.numpy import load_file

import transunet_bi as bi
from transunet_bi.cli.main import main

pytestmark = pytest.mark.slow

SAYS_IT_REDOES = "from an earlier release, whose methods differ, so it is done again"
MARK = b"reused"
MARK_OFFSET = 3600 + 232
"""The unassigned bytes of the first trace's header."""


def traces(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def tiny_part(path):
    """The traces that the wide survey shares with the tiny one: (inline, crossline, time)."""
    values = traces(path)
    return values.reshape(8, -1, values.shape[-1])[:, :10]


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text("utf-8"))


def stages(folder):
    """The rows of the demo lateral's table of stages."""
    with (folder / "wells" / "lateral_stages.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def leaves(value, place=""):
    """Each value within nested dictionaries, with the keys that lead to it."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from leaves(item, f"{place}/{name}")
    else:
        yield place, value


def numbers(value):
    """The floats within nested dictionaries, but for run times."""
    return {place: x for place, x in leaves(value) if isinstance(x, float) and "second" not in place}


@contextmanager
def training_steps(stop=False):
    """Lists the number of each step of training. With `stop`, the first is met with Ctrl-C."""
    steps = []

    def count(module, *_):
        steps.append(module.global_step)
        if stop:
            raise KeyboardInterrupt

    with patch.object(LightningModule, "on_train_batch_start", count):
        yield steps


def finish(release, job, out, capsys):
    """Run the same command again. It must say that it does the work again."""
    status = main([*release.jobs[job], f"out={out}"])
    printed = capsys.readouterr()
    assert status == 0, printed.err
    assert not (out / "unfinished").exists()
    assert SAYS_IT_REDOES in printed.err


def test_a_trained_run_predicts_near_the_truth_and_near_what_it_did(release, today):
    old, new = release.finished("predict"), today("predict")
    truth = np.load(release.surveys / "true_brittleness.npy")
    old_error, new_error = (np.mean((tiny_part(x / "brittleness.sgy") - truth) ** 2) for x in (old, new))
    assert new_error < 1.5 * old_error
    for path in old.glob("*.sgy"):
        before, now = tiny_part(path), tiny_part(new / path.name)
        share = 0.5 if path.stem.endswith(("_p10", "_p90")) else 0.25
        assert np.sqrt(np.mean((now - before) ** 2)) < share * before.std(), path.name


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_a_network_saved_from_python_opens_and_is_saved_again_whole(release, tmp_path):
    survey = bi.Survey.open(release.surveys / "tiny" / "survey.yaml")
    stored = release.folder / "saved_network"
    bi.Network.open(stored).save(tmp_path)
    first, second = (bi.estimate(survey, bi.Network.open(folder)).brittleness for folder in (stored, tmp_path))
    truth = np.load(release.surveys / "true_brittleness.npy")
    assert np.mean((first.values - truth) ** 2) < truth.var()
    np.testing.assert_allclose(second, first, rtol=1e-4)


def test_a_trained_run_serves_as_init(release, tmp_path):
    """At so low a learning rate the weights stay those that it started from, and another seed would draw others."""
    run, barely = release.finished("train"), ["seed=1", "trainer.learning_rate=1e-9"]
    assert main([*release.jobs["train"], f"init={run}", *barely, f"out={tmp_path}"]) == 0
    old, new = (load_file(folder / "weights.safetensors").values() for folder in (run, tmp_path))
    matrices = [x for x in old if x.ndim == 2 and x.std() > 0]
    kept = [x for x in matrices if any(x.shape == y.shape and np.allclose(x, y, atol=1e-5) for y in new)]
    assert len(kept) > 0.7 * len(matrices)


def test_a_result_serves_as_background(release, tmp_path):
    """Its density is raised by a tenth, which no well would suggest."""
    for path in release.finished("bayes").glob("*.*"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    with segyio.open(tmp_path / "density.sgy", "r+", ignore_geometry=True) as file:
        file.trace = 1.1 * file.trace.raw[:]
    out = tmp_path / "out"
    assert main([*release.jobs["bayes"], "crosslines=[100,109]", f"background={tmp_path}", f"out={out}"]) == 0
    given, found = (tiny_part(folder / "density.sgy").mean(-1) for folder in (tmp_path, out))
    np.testing.assert_allclose(found, given, rtol=0.02)


def assert_opens_as_segyio_reads_it(folder, axis_name):
    """Compare `open_result` with the first, a middle and the last trace of each volume, and with their headers."""
    result = bi.open_result(folder)
    paths = list(folder.glob("*.sgy"))
    assert set(result.data_vars) == {path.stem for path in paths}
    assert json.loads(result.metrics).keys() >= metrics(folder).keys()
    for path in paths:
        with segyio.open(path, ignore_geometry=True) as file:
            np.testing.assert_allclose(result[axis_name], file.samples)
            for number in (0, file.tracecount // 2, file.tracecount - 1):
                header = file.header[number]
                trace = result[path.stem].sel(inline=header[189], crossline=header[193])
                np.testing.assert_array_equal(trace.fillna(0), file.trace[number], err_msg=path.name)
                scale = header[71] if header[71] > 0 else -1 / header[71]
                np.testing.assert_allclose([trace.x, trace.y], [scale * header[181], scale * header[185]], atol=0.5)


@pytest.mark.parametrize("job", ["predict", "fractures_mcmc"])
def test_a_result_opens_with_every_volume_in_its_place(release, job):
    assert_opens_as_segyio_reads_it(release.finished(job), "time_ms")


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_a_result_in_depth_opens_with_every_volume_in_its_place(release):
    assert_opens_as_segyio_reads_it(release.finished("depth"), "depth_m")


def test_a_result_can_be_simulated(release, tmp_path):
    """The realisation lies between the release's P10 and P90 at most samples, and not at all of them."""
    result = release.finished("predict")
    drawn = bi.simulate(result, release.surveys / "wide" / "survey.yaml", tmp_path, {"count": 1, "inlines": [16, 18]})
    rock = bi.open_result(drawn.folder / "01").brittleness
    bars = bi.open_result(result).sel(inline=rock.inline)
    assert 0.6 < ((bars.brittleness_p10 <= rock) & (rock <= bars.brittleness_p90)).mean() < 0.95


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_a_result_converts_to_about_the_same_depths(release, today):
    """Both conversions read the result of the release's demo, with its geometry.npz."""
    assert (release.finished("demo") / "result" / "geometry.npz").exists()
    old, new = release.finished("depth"), today("depth")
    horizons = list(old.glob("maps/depth_*.txt"))
    assert horizons
    for path in horizons:
        before, now = (np.loadtxt(folder / "maps" / path.name) for folder in (old, new))
        np.testing.assert_allclose(now[:, :4], before[:, :4], atol=0.5, err_msg=path.name)
        np.testing.assert_allclose(now[:, 4], before[:, 4], rtol=0.02, err_msg=path.name)
    for path in old.glob("*.sgy"):
        before, now = (traces(folder / path.name) for folder in (old, new))
        assert now[now != 0].mean() == pytest.approx(before[before != 0].mean(), rel=0.05), path.name


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_a_result_gives_about_the_same_plan(release, today):
    """Both plans read the result of the release's demo."""
    old, new = stages(release.finished("plan")), stages(today("plan"))
    assert [row["status"] for row in new] == [row["status"] for row in old]
    for column in ("depth_m", "twt_ms", "brittleness", "youngs_modulus_gpa", "min_stress_mpa"):
        before, now = (np.mean([float(row[column]) for row in rows]) for rows in (old, new))
        assert now == pytest.approx(before, rel=0.1), column


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
@pytest.mark.parametrize("job", ["train", "predict", "mcmc"])
def test_a_saved_configuration_replays_with_its_own_values(release, capsys, job):
    folder = release.finished(job)
    command = release.jobs[job][0]
    assert main([command, "--config-path", str(folder), "--config-name", "config", "--cfg", "job", "--resolve"]) == 0
    replayed = dict(leaves(yaml.safe_load(capsys.readouterr().out)))
    saved = dict(leaves(yaml.safe_load((folder / "config.yaml").read_text("utf-8"))))
    assert {key: replayed.get(key, "absent") for key in saved} == saved


def assert_volumes_end_as_unbroken_ones(release, job, out, unbroken, capsys):
    """Finish the job in `out`. A mark in its first block would show if that block were reused."""
    with (out / "unfinished" / "files" / "brittleness.sgy.partial").open("r+b") as file:
        file.seek(MARK_OFFSET)
        file.write(MARK)
    finish(release, job, out, capsys)
    assert not (out / "brittleness.sgy").read_bytes().startswith(MARK, MARK_OFFSET)
    for path in unbroken.glob("*.sgy"):
        np.testing.assert_allclose(traces(out / path.name), traces(path), rtol=1e-4, err_msg=path.name)
    for path in unbroken.glob("maps/*.txt"):
        found, expected = (np.genfromtxt(x, skip_header=1) for x in (out / "maps" / path.name, path))
        np.testing.assert_allclose(found[:, -1], expected[:, -1], rtol=1e-3, atol=0.1 * ("thickness" in path.name))


@pytest.mark.parametrize("job", ["bayes", "predict"])
def test_an_unfinished_result_ends_as_an_unbroken_one(release, today, tmp_path, capsys, job):
    """Both were started with the default of every setting."""
    out = release.unfinished(job, tmp_path)
    assert_volumes_end_as_unbroken_ones(release, job, out, today(job), capsys)
    assert metrics(out)["traces"] == metrics(today(job))["traces"]


@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_an_unfinished_depth_conversion_ends_as_an_unbroken_one(release, today, tmp_path, capsys):
    out = release.unfinished("depth", tmp_path)
    assert_volumes_end_as_unbroken_ones(release, "depth", out, today("depth"), capsys)
    found, expected = (metrics(folder)["depth"] for folder in (out, today("depth")))
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-3)


def test_an_unfinished_training_ends_as_an_unbroken_one(release, today, tmp_path, capsys):
    out = release.unfinished("train", tmp_path)
    with training_steps() as steps:
        finish(release, "train", out, capsys)
    assert steps[0] == 0
    found, expected = (load_file(folder / "weights.safetensors") for folder in (out, today("train")))
    assert found.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-3, atol=1e-4, err_msg=name)


def test_a_training_started_with_the_default_network_and_steps_is_begun_again(release, tmp_path, capsys):
    """A default that has changed since is not a setting that the user changed. To finish it would take minutes."""
    out = release.unfinished(NEVER_FINISHED, tmp_path)
    with training_steps(stop=True) as steps:
        status = main([*release.jobs[NEVER_FINISHED], f"out={out}"])
    assert SAYS_IT_REDOES in capsys.readouterr().err
    assert (status, steps) == (130, [0])


def test_an_unfinished_comparison_ends_as_an_unbroken_one(release, today, tmp_path, capsys):
    """It was stopped while it trained for the second well. An absurd speed marks the first well's scores."""
    out = release.unfinished("compare", tmp_path)
    scores = out / "unfinished" / "progress" / "0-bayes" / "scores.json"
    scores.write_text(json.dumps(json.loads(scores.read_text("utf-8")) | {"traces_per_second": 1e12}), "utf-8")
    finish(release, "compare", out, capsys)
    found, expected = (metrics(folder)["comparison"] for folder in (out, today("compare")))
    assert found["bayes"]["traces_per_second"] < 1e12
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-3)
