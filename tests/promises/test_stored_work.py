"""What users stored with the release opens whole.

Methods may change, so nothing here must equal the release's volumes. Unfinished work must end as an unbroken run of
today's code does: either it is reused, or the command says that it does it again.
"""

import json
import re
from contextlib import contextmanager

import numpy as np
import pytest
import segyio
from safetensors.numpy import load_file
from torch.optim.optimizer import register_optimizer_step_pre_hook

from transunet_bi.cli.main import main

SAYS_IT_REDOES = re.compile(r"\b(again|anew|afresh)\b")
MARK, MARK_OFFSET = b"reused", 3600 + 232
"""For the unassigned bytes of the first trace's header."""


def traces(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def tiny_part(path):
    """The traces that the wide survey shares with the tiny one: (inline, crossline, time)."""
    values = traces(path)
    return values.reshape(8, -1, values.shape[-1])[:, :10]


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text("utf-8"))


def numbers(value, place=""):
    if isinstance(value, dict):
        return {key: x for name, item in value.items() for key, x in numbers(item, f"{place}/{name}").items()}
    return {place: value} if isinstance(value, float) and "second" not in place else {}


@contextmanager
def training_steps(stop=False):
    """Lists the optimiser's steps. With `stop`, the first is met with Ctrl-C."""
    steps = []

    def count(optimizer, *_):
        steps.append(optimizer)
        if stop:
            raise KeyboardInterrupt

    with register_optimizer_step_pre_hook(count):
        yield steps


def finish(release, job, out, capsys):
    """Run the same command again, and return what it said."""
    status = main([*release.jobs[job], f"out={out}"])
    printed = capsys.readouterr()
    assert status == 0, printed.err
    assert not (out / "unfinished").exists()
    return printed.err


def test_a_trained_run_predicts_near_the_truth_and_near_what_it_did(release, today):
    old, new = release.finished("predict"), today("predict")
    truth = np.load(release.folder / "true_brittleness.npy")
    old_error, new_error = (np.mean((tiny_part(x / "brittleness.sgy") - truth) ** 2) for x in (old, new))
    assert new_error < 1.5 * old_error
    for path in old.glob("*.sgy"):
        before, now = tiny_part(path), tiny_part(new / path.name)
        share = 0.5 if path.stem.endswith(("_p10", "_p90")) else 0.25
        assert np.sqrt(np.mean((now - before) ** 2)) < share * before.std(), path.name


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


@pytest.mark.parametrize("job", ["bayes", "predict"])
def test_an_unfinished_result_ends_as_an_unbroken_one(release, today, tmp_path, capsys, job):
    """Both were started with the default of every setting."""
    out = release.unfinished(job, tmp_path)
    with (out / "unfinished" / "files" / "brittleness.sgy.partial").open("r+b") as file:
        file.seek(MARK_OFFSET)
        file.write(MARK)
    said, unbroken = finish(release, job, out, capsys), today(job)
    assert (out / "brittleness.sgy").read_bytes().startswith(MARK, MARK_OFFSET) or SAYS_IT_REDOES.search(said)
    for path in unbroken.glob("*.sgy"):
        np.testing.assert_allclose(traces(out / path.name), traces(path), rtol=1e-4, err_msg=path.name)
    for path in unbroken.glob("maps/*.txt"):
        found, expected = (np.genfromtxt(x, skip_header=1) for x in (out / "maps" / path.name, path))
        np.testing.assert_allclose(found[:, -1], expected[:, -1], rtol=1e-3, atol=0.1 * ("thickness" in path.name))
    assert metrics(out)["traces"] == metrics(unbroken)["traces"]


def test_an_unfinished_training_ends_as_an_unbroken_one(release, today, tmp_path, capsys):
    out = release.unfinished("train", tmp_path)
    with training_steps() as steps:
        said = finish(release, "train", out, capsys)
    asked = dict(argument.split("=", 1) for argument in release.jobs["train"][1:])
    assert len(steps) < int(asked["trainer.max_steps"]) or SAYS_IT_REDOES.search(said)
    found, expected = (load_file(folder / "weights.safetensors") for folder in (out, today("train")))
    assert found.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-3, atol=1e-4, err_msg=name)


def test_a_training_started_with_the_default_network_and_steps_is_taken_up(release, tmp_path, capsys):
    """A default that has changed since is not a setting that the user changed. To finish it would take minutes."""
    out = release.unfinished("default_train", tmp_path)
    with training_steps(stop=True) as steps:
        status = main([*release.jobs["default_train"], f"out={out}"])
    assert status == 130 and steps, capsys.readouterr().err


def test_an_unfinished_comparison_ends_as_an_unbroken_one(release, today, tmp_path, capsys):
    """It was stopped while it trained for the second well. An absurd speed marks the first well's scores."""
    out = release.unfinished("compare", tmp_path)
    scores = out / "unfinished" / "progress" / "0-bayes" / "scores.json"
    scores.write_text(json.dumps(json.loads(scores.read_text("utf-8")) | {"traces_per_second": 1e12}), "utf-8")
    said = finish(release, "compare", out, capsys)
    found, expected = (metrics(folder)["comparison"] for folder in (out, today("compare")))
    assert found["bayes"]["traces_per_second"] == 1e12 or SAYS_IT_REDOES.search(said)
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-3)
