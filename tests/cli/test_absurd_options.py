"""An option far outside its range ends in one message, and never in a traceback."""

import numpy as np
import pytest
import torch
from surveys import TINY

from transunet_bi.cli.main import main
from transunet_bi.workflows.commands import Command


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("train", "data.batch_samples=10000000000"),
        ("train", "data.samples=10000000000"),
        ("train", "data.jitter=1e30"),
        ("train", "data.geology.stretch=[1,1e30]"),
        ("train", "network.widths=[1000000]"),
        ("invert", "method=qpso method.particles=10000000000"),
        ("invert", "method=mcmc method.draws=10000000000"),
        ("invert", "method=admm method.prior=1e300"),
    ],
)
def test_a_size_or_weight_out_of_all_range_is_refused_by_name(made, tmp_path, capsys, command, option):
    assert main([command, f"survey={made.path}", f"out={tmp_path / 'out'}", *option.split()]) == 2
    said = capsys.readouterr().err
    assert option.rpartition("=")[0].rpartition(".")[2] in said
    assert "less than or equal to" in said
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("rate", [pytest.param(0.5, marks=pytest.mark.slow), 3])
def test_training_that_diverges_names_the_learning_rate(made, tmp_path, capsys, rate):
    options = [*TINY[2:], "trainer.max_steps=30", f"trainer.learning_rate={rate}"]
    assert main(["train", f"survey={made.path}", f"out={tmp_path}", *options]) == 2
    assert f"trainer.learning_rate={rate}: training diverged" in capsys.readouterr().err
    assert not (tmp_path / "model.json").exists()


@pytest.mark.parametrize("depths", ["[0,1e11]", "[-1e308,1e308]"])
def test_more_depths_than_segy_holds_are_refused(made, result, tmp_path, capsys, depths):
    assert main(["depth", f"result={result}", f"survey={made.path}", f"out={tmp_path}", f"depths={depths}"]) == 2
    assert "SEG-Y cannot hold" in capsys.readouterr().err


@pytest.mark.parametrize("allocate", [np.empty, torch.empty])
def test_a_job_too_large_for_memory_says_so(made, tmp_path, capsys, monkeypatch, allocate):
    monkeypatch.setattr(Command, "load", lambda command: lambda options: allocate(2**55))
    assert main(["invert", f"survey={made.path}", f"out={tmp_path}"]) == 2
    assert capsys.readouterr().err.startswith("Out of memory: ")
