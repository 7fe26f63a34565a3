"""The releases, from the git history, and today's answers to their jobs. Each is made once, for all test processes.

These tests reach today's code through `main` and the names that the docs offer, and nothing else.
"""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from filelock import FileLock
from promises.releases import RELEASES

import transunet_bi as bi

ROOT = Path(__file__).parents[2]


@dataclass
class Release:
    folder: Path
    surveys: Path
    jobs: dict[str, list[str]]
    """The arguments of each job, but for `out=`."""
    commands: dict[str, dict]
    python: dict
    survey_files: list[dict]
    user_program: dict | None = None
    """What `user_program.run` gave, in the releases that can run it."""

    def finished(self, job):
        return self.folder / "finished" / job

    def unfinished(self, job, parent):
        """A copy of the job's folder as it was midway."""
        return shutil.copytree(self.folder / "unfinished" / job, parent / job)


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "promises"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def surveys(common_folder):
    """The folder of the surveys, as the tests of the first release wrote them."""
    folder = common_folder / "surveys"
    source = _source_of(RELEASES[0], common_folder)
    _run_once("write_surveys.py", [], source, folder / "true_brittleness.npy")
    return folder


@pytest.fixture(params=RELEASES)
def release(request, common_folder, surveys):
    """Each release in turn. A test of only some gives their commits with `parametrize(..., indirect=True)`."""
    commit = request.param
    source = _source_of(commit, common_folder)
    record = common_folder / f"stored-{commit}" / "record.json"
    _run_once("record_release.py", [commit, source, surveys], source, record)
    return Release(record.parent, surveys, **json.loads(record.read_text("utf-8")))


@pytest.fixture
def today(release, common_folder):
    """Gives the folder of an unbroken run of a job, made by the Python function that the release's docs name.

    Releases share the run of a job that has the same arguments in each.
    """

    def folder_of(job):
        digest = hashlib.sha256(json.dumps(release.jobs[job]).encode()).hexdigest()
        run = f"{job}-{digest[:8]}"
        out = common_folder / "today" / run
        done = common_folder / f"{run}.done"
        with FileLock(common_folder / f"{run}.lock"):
            if not done.exists():
                command, *arguments = release.jobs[job]
                function = release.python["functions"][command]
                given = dict(argument.split("=", 1) for argument in arguments)
                paths = {name: given.pop(name) for name, *_ in release.python["signatures"][function] if name in given}
                settings = {key: yaml.safe_load(value) for key, value in given.items()}
                result = getattr(bi, function)(**paths, out=out, settings=settings)
                assert isinstance(result, bi.Result) and Path(result) == result.folder
                assert result.folder == (out / "result" if command == "demo" else out)
                written = json.loads((result.folder / "metrics.json").read_text("utf-8"))
                assert json.dumps(result.metrics) == json.dumps(written)
                done.touch()
        return out

    return folder_of


def _source_of(commit, common_folder):
    """The folder that holds a release's files, from the git history."""
    folder = common_folder / f"source-{commit}"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            _extract(commit, folder)
    return folder


def _extract(commit, folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"release {commit} is not in this checkout's git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
        files.extractall(folder)


def _run_once(script, arguments, source, last_file):
    """Run one of these scripts on the release in `source`. It works in the folder of the last file that it writes."""
    folder = last_file.parent
    log = folder.with_suffix(".log")
    with FileLock(folder.with_suffix(".lock")):
        if not log.exists():
            folder.mkdir()
            command = [sys.executable, Path(__file__).with_name(script), *arguments]
            environment = os.environ | {
                "PYTHONPATH": os.pathsep.join([str(source), str(source / "tests")]),
                "OMP_NUM_THREADS": "1",
                "ORT_DISABLE_TELEMETRY": "1",  # the releases leave ONNX Runtime's telemetry on
            }
            with log.open("wb") as file:
                subprocess.run(command, cwd=folder, env=environment, stdout=file, stderr=file, check=False)
    if not last_file.exists():
        pytest.fail(f"{script} failed on {source.name}:\n{log.read_text('utf-8')[-3000:]}", pytrace=False)
