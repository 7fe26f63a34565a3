"""Helpers are forked only in a process that allows it, so each test starts one."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
import segyio
import yaml

from transunet_bi.cli.main import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="nothing is forked elsewhere")

START = """
import os, sys, time, torch
from functools import partial
from pathlib import Path
from transunet_bi.processes import allow_forks, side_by_side
torch.set_num_threads(2)
parent = os.getpid()

def meet(number):
    "Waits until another process has a task too."
    Path(f"pid {os.getpid()}").touch()
    for _ in range(1000):
        if len(list(Path().glob("pid *"))) > 1:
            break
        time.sleep(0.01)
    return number
"""
COUNTING_FORKS = """
import os, torch
from transunet_bi.cli.main import console
torch.set_num_threads(2)
os.register_at_fork(before=lambda: print("forked", flush=True))
console()
"""


def python(code, folder, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300, check=False)


def test_results_come_in_order_from_two_processes_and_from_one_where_forks_are_not_allowed(tmp_path):
    code = """
print(set(side_by_side([os.getpid] * 5)) == {parent})
allow_forks()
found = side_by_side([lambda n=n: (meet(n), os.getpid()) for n in range(300)])
print([n for n, _ in found] == list(range(300)), len({pid for _, pid in found}), torch.get_num_threads())
"""
    assert python(START + code, tmp_path).stdout == "True\nTrue 2 2\n"


@pytest.mark.parametrize("mishap", ["os.kill(os.getpid(), 9)", "1 / 0", "return lambda: 'cannot be pickled'"])
def test_what_a_helper_fails_to_do_is_done_again_in_silence(mishap, tmp_path):
    code = f"""
def task(number):
    meet(number)
    if os.getpid() != parent:
        {mishap}
    return number
allow_forks()
print(side_by_side([partial(task, n) for n in range(5)]))
"""
    done = python(START + code, tmp_path)
    assert (done.stdout, done.stderr) == ("[0, 1, 2, 3, 4]\n", "")


def test_a_helper_dies_with_a_command_that_is_killed(tmp_path):
    code = """
def task():
    meet(0)
    time.sleep(200) if os.getpid() != parent else os.kill(parent, 9)
allow_forks()
side_by_side([task, task])
"""
    started = time.monotonic()
    assert python(START + code, tmp_path).returncode == -9  # which returns once all have closed its output
    assert time.monotonic() - started < 150 and len(list(tmp_path.glob("pid *"))) == 2


def test_a_command_on_two_cores_writes_what_one_core_does(made, tmp_path):
    command, one, two = ["invert", f"survey={made.path}"], tmp_path / "one", tmp_path / "two"
    assert main([*command, f"out={one}"]) == 0
    done = python(COUNTING_FORKS, tmp_path, *command, f"out={two}")
    assert done.returncode == 0 and done.stdout.count("forked") >= 3
    assert {path.relative_to(one) for path in one.rglob("*")} == {path.relative_to(two) for path in two.rglob("*")}
    for path in one.glob("*.sgy"):
        with segyio.open(path, ignore_geometry=True) as a, segyio.open(two / path.name, ignore_geometry=True) as b:
            np.testing.assert_allclose(b.trace.raw[:], a.trace.raw[:], rtol=2e-3)
    for path in one.glob("maps/mean*.txt"):
        np.testing.assert_allclose(np.loadtxt(two / "maps" / path.name), np.loadtxt(path), rtol=2e-3)
    first, second = (json.loads((folder / "metrics.json").read_text(encoding="utf-8")) for folder in (one, two))
    assert list(second["left_out"]["wells"]) == list(first["left_out"]["wells"]) != []
    assert second["warnings"] == first["warnings"]
    pictures = [(folder / "report.html").read_text(encoding="utf-8").count("data:image") for folder in (one, two)]
    assert pictures[0] == pictures[1] > 5


def test_faults_that_helpers_find_are_all_listed(copy, tmp_path):
    entries = yaml.safe_load(copy.path.read_text())
    names = [stack["path"] for stack in entries["stacks"][1:]] + ["a.txt", "b.txt"]
    copy.path.write_text(yaml.safe_dump(entries | {"horizons": names[-2:]}))
    for name in names:
        (copy.path.parent / name).write_text("nothing of use")
    done = python(COUNTING_FORKS, tmp_path, "check", f"survey={copy.path}", "out=out")
    assert (done.returncode, "forked" in done.stdout, "Traceback" in done.stderr) == (2, True, False)
    assert [name for name in names if name not in done.stderr] == []
