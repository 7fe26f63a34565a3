"""Whether killed processes change the volumes."""

import filecmp
import json
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import psutil

from benchmarks.bench import COMMAND, Bench, header, row
from benchmarks.speed import LARGE, TIMED_NETWORK
from benchmarks.surveys import demo_survey, large_survey

Kill = Callable[[psutil.Process], None]
"""It is given the process of a command that the suite started."""


def recovery(bench: Bench) -> None:
    """predict on 90,000 traces: killed twice and resumed, on Dask, and on Dask with a worker killed."""
    survey = large_survey(bench, *LARGE)
    run = bench.train(demo_survey(bench), TIMED_NETWORK)
    options = [f"survey={survey}", f"model={run.folder}"]
    work = survey.parents[1] / "recovery"
    shutil.rmtree(work, ignore_errors=True)

    _predict(options, work / "unbroken")
    for blocks in (2, 4):
        _predict(options, work / "resumed", psutil.Process.kill, blocks)
    _predict(options, work / "resumed")
    _predict([*options, "cluster=local"], work / "dask")
    _predict([*options, "cluster=local"], work / "worker-killed", _kill_a_worker, 2)

    header("Run", "Volumes identical to those of an unbroken run")
    volumes = list((work / "unbroken").glob("*.sgy"))
    labels = {"resumed": "Killed twice, and resumed", "dask": "On Dask", "worker-killed": "On Dask, a worker killed"}
    for name, label in labels.items():
        same = sum(filecmp.cmp(path, work / name / path.name, shallow=False) for path in volumes)
        row(label, f"{same} of {len(volumes)}")
    shutil.rmtree(work)


def _predict(options: Sequence[str], out: Path, kill: Kill | None = None, blocks: int = 0) -> None:
    """Run `predict` to its end. `kill` is called once this many blocks are on disk."""
    arguments = [COMMAND, "predict", *options, f"out={out}"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        if kill is None:
            return
        while _blocks_done(out) < blocks:
            if process.poll() is not None:
                raise SystemExit(f"{out}: predict ended before it could be killed")
            time.sleep(0.02)
        kill(psutil.Process(process.pid))


def _blocks_done(out: Path) -> int:
    """How many blocks the journal of an unfinished result lists."""
    journal = out / "unfinished" / "progress" / "blocks.jsonl"
    lines = journal.read_text(encoding="utf-8").splitlines() if journal.exists() else []
    return len({json.loads(line)[0] for line in lines if line.endswith("}]")})


def _kill_a_worker(command: psutil.Process) -> None:
    """Kill the command's largest child process, which is a Dask worker."""
    max(command.children(recursive=True), key=lambda child: child.memory_info().rss).kill()


SUITES = (recovery,)
