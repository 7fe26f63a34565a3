"""A stopped job never looks successful, and the process can be stopped again."""

import os
import signal
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster
from surveys import TINY

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.learning.module import InversionModule
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume import cluster
from transunet_bi.workflows.commands import COMMANDS, Command
from transunet_bi.workflows.steps import Run

SETTINGS = dict(setting.split("=") for setting in TINY)


def handlers():
    return [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]


@pytest.fixture(autouse=True)
def usual_handlers():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler), signal.signal(signal.SIGTERM, signal.SIG_DFL)
    yield
    for number, handler in zip((signal.SIGINT, signal.SIGTERM), earlier, strict=True):
        signal.signal(number, handler)


def signal_at_step_three(monkeypatch, number):
    step = InversionModule.training_step

    def training_step(module, *arguments):
        if module.global_step == 3:
            signal.raise_signal(number)
        return step(module, *arguments)

    monkeypatch.setattr(InversionModule, "training_step", training_step)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_ends_with_a_message_even_where_a_library_hides_the_signal(name, number, monkeypatch, capsys):
    def workflow(options):
        try:
            signal.raise_signal(number)
        except BaseException:
            raise bi.InputError("file", "cannot be read") from None

    monkeypatch.setattr(Command, "load", lambda command: workflow)
    monkeypatch.setattr("transunet_bi.cli.main.refuse_evident_mistakes", lambda *_, **__: None)
    paths = [f"{key}=x" for key, field in COMMANDS[name].options.model_fields.items() if field.is_required()]
    before = handlers()
    assert main([name, *paths]) == 128 + number
    assert f"Interrupted by {number.name}" in capsys.readouterr().err
    assert handlers() == before


@pytest.mark.slow
def test_sigterm_during_training_fails_and_the_same_command_carries_on(made, run, tmp_path, monkeypatch, capsys):
    command = ["train", f"survey={made.path}", f"out={tmp_path}", *TINY]
    with monkeypatch.context() as patched:
        signal_at_step_three(patched, signal.SIGTERM)
        assert main(command) == 143
    assert "carries on" in capsys.readouterr().err and not (tmp_path / "model.json").exists()
    assert main([*command, "device=cpu"]) == 0
    assert "Training: 2/6" in capsys.readouterr().err
    assert (tmp_path / "weights.safetensors").read_bytes() == (run / "weights.safetensors").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(("number", "raised"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
def test_a_signal_in_the_library_raises_and_leaves_the_handlers_as_they_were(made, monkeypatch, number, raised):
    signal_at_step_three(monkeypatch, number)
    before = handlers()
    with pytest.raises(raised) as stop:
        bi.fit(bi.Survey.open(made.path), settings=SETTINGS)
    assert handlers() == before and getattr(stop.value, "code", 143) == 143


def test_a_job_that_is_stopped_before_its_report_leaves_no_result(made, tmp_path, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(Run, "finish", lambda *_: signal.raise_signal(signal.SIGTERM))
        assert main(["invert", f"survey={made.path}", f"out={tmp_path}"]) == 143
    assert [path.name for path in tmp_path.iterdir()] == ["unfinished"]


def test_a_cluster_that_has_lost_its_last_worker_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 1)
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, **private) as empty, Client(empty) as client:  # noqa: SIM117
        with pytest.raises(bi.InputError, match="no worker for 1 seconds"):
            cluster.Cluster(client, "local").run("a job", {0: Grid((1, 1), (1, 1), (1, 1))}, print)


@pytest.mark.slow
def test_help_and_summaries_survive_a_cp1252_console(made, tmp_path):
    """Every text file is opened with a stated encoding too, and nothing asks for a POSIX call."""
    code = f"""
import os, signal, warnings
import transunet_bi.workflows.invert
from transunet_bi.cli.main import COMMANDS, main
for name in "fork getuid geteuid sched_getaffinity pread pwrite".split():
    delattr(os, name)
warnings.filterwarnings("error", category=EncodingWarning, module="transunet_bi")
assert not any(main([name, "--help"]) for name in COMMANDS)
assert main(["invert", {f"survey={made.path}"!r}, {f"out={tmp_path / '井'}"!r}]) == 0
"""
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True)
    assert b"pole of E/lambda" in done.stdout and b"ln(E/lambda)" in done.stdout
