import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from stubs import KillsItsWorkerOnce
from surveys import TINY, read_cube

from transunet_bi.cli.main import main
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.inverter import Inverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.volume import runner
from transunet_bi.volume.job import Job

KILLED_AT_ITS_FIFTH_BLOCK = """
import os, signal, sys, threading
from transunet_bi.cli.main import main
from transunet_bi.inverter import Inverter
from transunet_bi.volume.job import Job

Inverter.block_samples, run, started, lock = 320, Job.run, [], threading.Lock()

def run_or_die(job, tile):
    with lock:
        started.append(tile)
        if len(started) == 5:
            os.kill(os.getpid(), signal.SIGKILL)
        return run(job, tile)

Job.run = run_or_die
main(sys.argv[1:])
"""
DASK_WITHOUT_THE_PACKAGE = """
import sys
from dask.__main__ import main

sys.modules["transunet_bi"] = None
main()
"""


@pytest.fixture(autouse=True)
def twenty_blocks(monkeypatch):
    monkeypatch.setattr(Inverter, "block_samples", 320)


def same_volumes(first, second):
    names = sorted(path.name for path in first.glob("*.sgy"))
    assert len(names) == 9
    return all((first / name).read_bytes() == (second / name).read_bytes() for name in names)


def recorded(out):
    journal = out / "unfinished" / "progress" / "blocks.jsonl"
    return [json.loads(line)[0] for line in journal.read_text().split("\n") if line]


@pytest.mark.slow
def test_killed_twice_and_resumed_gives_the_volumes_of_an_unbroken_run(made, run, tmp_path, monkeypatch):
    command, out = ["predict", f"model={run}", f"survey={made.path}"], tmp_path / "broken"
    assert main([*command, f"out={tmp_path / 'unbroken'}"]) == 0
    for _ in range(2):
        killed = subprocess.run([sys.executable, "-c", KILLED_AT_ITS_FIFTH_BLOCK, *command, f"out={out}"], check=False)
        assert killed.returncode == -signal.SIGKILL
        assert not list(out.rglob("*.sgy"))
    done, redone, work = recorded(out), [], Job.run
    assert len(set(done)) == len(done) >= 4
    monkeypatch.setattr(Job, "run", lambda job, tile: redone.append(tile) or work(job, tile))
    assert main([*command, f"out={out}"]) == 0
    assert len(redone) == 20 - len(done)
    assert same_volumes(tmp_path / "unbroken", out)


@pytest.mark.slow
def test_a_full_disk_gives_a_message_and_loses_no_finished_block(made, tmp_path, monkeypatch, capsys):
    command, writes, write = ["invert", f"survey={made.path}", f"out={tmp_path}"], [], SegyWriter.write

    def fill_up(*arguments):
        writes.append(arguments)
        if len(writes) > 9 * 8:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr(SegyWriter, "write", fill_up)
        assert main(command) == 2
    assert "No space left on device" in capsys.readouterr().err
    assert len(recorded(tmp_path)) >= 5
    assert main([*command, "method.corrections=0"]) == 2
    assert main(command) == 0
    assert read_cube(tmp_path / "brittleness.sgy").all()


def test_too_little_space_is_refused_at_the_start(made, tmp_path, monkeypatch, capsys):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert main(["invert", f"survey={made.path}", f"out={tmp_path}"]) == 2
    assert "GB more" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.partial"))  # Windows takes a file's whole space when it is sized


@pytest.mark.slow
def test_a_local_cluster_gives_the_same_volumes_though_a_worker_is_killed(made, tmp_path, monkeypatch):
    def build(settings, calibrated, prior_model, uncertainty, seed):
        solver = KillsItsWorkerOnce(calibrated, prior_model, settings)
        solver.marker = tmp_path / "killed"
        return solver

    assert main(["invert", f"survey={made.path}", f"out={tmp_path / 'threads'}"]) == 0
    monkeypatch.setattr("transunet_bi.workflows.invert.build_solver", build)
    assert main(["invert", f"survey={made.path}", f"out={tmp_path / 'dask'}", "cluster=local"]) == 0
    assert (tmp_path / "killed").exists()
    assert same_volumes(tmp_path / "threads", tmp_path / "dask")


@pytest.mark.slow
def test_predict_joins_a_separate_scheduler_that_lacks_the_package(made, run, tmp_path, monkeypatch):
    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    bare_dask = [sys.executable, "-c", DASK_WITHOUT_THE_PACKAGE]
    private = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    monkeypatch.chdir(made.path.parent)  # the workers start elsewhere, so relative paths must not reach them
    command = ["predict", f"model={run}", "survey=survey.yaml"]
    with ExitStack() as started:
        for arguments in ([*bare_dask, "scheduler", "--port", "0"], [*dask, "worker", "--nthreads", "1", "--no-nanny"]):
            process = subprocess.Popen([*arguments, *private, "--scheduler-file", address_file], cwd=tmp_path)
            started.enter_context(process)
            started.callback(process.kill)
        assert main([*command, f"out={tmp_path / 'threads'}"]) == 0
        for _ in range(600):
            time.sleep(0 if address_file.exists() else 0.1)
        address = json.loads(address_file.read_text())["address"]
        assert main([*command, f"out={tmp_path / 'dask'}", f"cluster={address}"]) == 0
    assert same_volumes(tmp_path / "threads", tmp_path / "dask")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no process groups")
def test_ctrl_c_on_a_local_cluster_gives_one_message(made, tmp_path):
    """A terminal sends the signal to the workers too. They are importing torch when the progress bar appears."""
    program = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    program += "from transunet_bi.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "invert", f"survey={made.path}", f"out={tmp_path}", "cluster=local"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        next(line for line in process.stderr if "0/80" in line)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130
    assert [line for line in said.splitlines() if line and "/80" not in line] == [
        "Interrupted by SIGINT. The same command carries on from what is finished."
    ]


def test_without_dask_the_message_says_what_to_install(made, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(runner, "find_spec", lambda name: None)
    assert main(["invert", f"survey={made.path}", f"out={tmp_path}", "cluster=local"]) == 2
    assert "pip install 'transunet-bi[dask]'" in capsys.readouterr().err


@pytest.mark.slow
def test_two_processes_train_through_ddp_and_the_run_predicts(made, run, tmp_path):
    script = Path(__file__).parents[2] / "scripts" / "train.py"
    arguments = [f"survey={made.path}", f"out={tmp_path / 'run'}", "trainer.devices=2", *TINY]
    subprocess.run([sys.executable, script, *arguments], check=True, timeout=300)
    assert main(["predict", f"model={tmp_path / 'run'}", f"survey={made.path}", f"out={tmp_path / 'out'}"]) == 0
    assert (
        np.mean((read_cube(tmp_path / "out" / "brittleness.sgy") - made.brittleness) ** 2)
        < 0.3 * made.brittleness.var()
    )
    assert TrainedModel.load(tmp_path / "run").predictor.network.head.weight.any()
