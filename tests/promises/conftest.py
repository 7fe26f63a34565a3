"""The release, from the git history, and today's answers to the same jobs. Each is made once, for all test processes.

These tests reach today's code through `main` and the names of `transunet_bi` alone.
"""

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

import transunet_bi as bi

RELEASE = "380353e"
ROOT = Path(__file__).parents[2]


@dataclass
class Release:
    folder: Path
    jobs: dict[str, list[str]]
    """The arguments of each job, but for `out=`."""
    commands: dict[str, dict]
    python: dict
    survey_files: list[dict]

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
def release(common_folder):
    source, stored, log = (common_folder / name for name in ("source", "stored", "release.log"))
    with FileLock(common_folder / "release.lock"):
        if not log.exists():
            _extract(source)
            stored.mkdir()
            path = os.pathsep.join(map(str, (source, source / "tests")))
            command = [sys.executable, Path(__file__).with_name("record_release.py"), source]
            environment = os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"}
            with log.open("wb") as file:
                subprocess.run(command, cwd=stored, env=environment, stdout=file, stderr=file, check=False)
    if not (stored / "record.json").exists():
        pytest.fail(f"Release {RELEASE} did not run:\n{log.read_text('utf-8')[-3000:]}", pytrace=False)
    return Release(stored, **json.loads((stored / "record.json").read_text("utf-8")))


@pytest.fixture(scope="session")
def today(release, common_folder):
    """Gives the folder of an unbroken run of a job, made by the Python function that the release's docs name."""

    def folder_of(job):
        out, done = common_folder / "today" / job, common_folder / f"{job}.done"
        with FileLock(common_folder / f"{job}.lock"):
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


def _extract(folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"release {RELEASE} is not in this checkout's git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
