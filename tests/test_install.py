"""scripts/install, in an empty checkout, with a stand-in for pip."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it is a bash script")

PIP = """
import os, sys
if "install" in sys.argv:
    sys.exit(int(os.environ["PIP_STATUS"]))
"""
WITHOUT_ENSUREPIP = f"""#!/bin/sh
if [ "$2" = venv ]; then exec "{sys.executable}" "$@" --without-pip; fi
exec "{sys.executable}" "$@"
"""


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


@pytest.fixture
def install(tmp_path):
    (tmp_path / "scripts").mkdir()
    script = shutil.copy(Path(__file__).parents[1] / "scripts" / "install", tmp_path / "scripts")
    for name, text in {"pyproject.toml": "a", "constraints.txt": "b", "pip.py": PIP}.items():
        (tmp_path / name).write_text(text)
    working = program(tmp_path / "python", WITHOUT_ENSUREPIP)

    def run(python=working, pip_status=0):
        environment = os.environ | {"PYTHON": str(python), "PIP_STATUS": str(pip_status), "PYTHONPATH": str(tmp_path)}
        return subprocess.run([script], env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("stale", ["#!/bin/sh\nexit 1\n", "#!/bin/sh\necho /another/python 3.12\n"])
def test_an_environment_that_is_broken_or_of_another_python_is_made_anew(install, tmp_path, stale):
    program(tmp_path / ".venv" / "bin" / "python", stale)
    (tmp_path / ".venv" / "stale").touch()
    assert install().returncode == 0
    assert not (tmp_path / ".venv" / "stale").exists()
    assert (tmp_path / ".venv" / "installed").read_text() == "ab"


def test_a_failed_download_is_tried_again_and_keeps_what_the_user_installed(install, tmp_path):
    venv.create(tmp_path / ".venv", symlinks=True)
    (tmp_path / ".venv" / "torch for the cpu").touch()
    assert install(pip_status=1).returncode == 1
    assert "Installing" in install().stderr
    assert install().stderr == ""
    assert (tmp_path / ".venv" / "torch for the cpu").exists()


def test_a_python_that_cannot_serve_is_named_before_anything_is_made(install, tmp_path):
    done = install(python=tmp_path / "python2")
    assert done.returncode == 2
    assert "python2 is missing, or is not Python 3.11 to 3.14" in done.stderr
    assert not (tmp_path / ".venv").exists()
