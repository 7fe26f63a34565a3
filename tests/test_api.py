import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import transunet_bi
from transunet_bi.loading.schema import SurveyEntries
from transunet_bi.workflows.commands import COMMANDS

ROOT = Path(__file__).parents[1]


def test_every_command_has_a_public_function():
    renamed = {"fractures": "invert_fractures", "rockphysics": "model_rock_physics"}
    assert set(transunet_bi.__all__) >= {"InputError", "Result", "__version__", *(renamed.get(c, c) for c in COMMANDS)}


def test_no_submodule_has_a_public_name():
    """Importing it would put it in the place of the function."""
    submodules = {module.name for module in pkgutil.iter_modules(transunet_bi.__path__)}
    assert "viewer" in submodules
    assert submodules.isdisjoint(transunet_bi.__all__)


def test_view_can_be_called_twice(tmp_path):
    for _ in range(2):
        with pytest.raises(transunet_bi.InputError, match="holds no finished result"):
            transunet_bi.view(tmp_path, {"browser": False})


def test_settings_take_python_and_numpy_values(made, result, tmp_path):
    settings = {"inlines": np.array([12, 14]), "crosslines": (101, 103), "background": result, "cluster": None}
    found = transunet_bi.invert(made.path, tmp_path / "a=b, (c)", settings)
    assert (found.folder, found.metrics["traces"]["written"]) == (tmp_path / "a=b, (c)", 6)
    with pytest.raises(transunet_bi.InputError, match="Did you mean `inlines`"):
        transunet_bi.invert(made.path, tmp_path / "other", {"inline": [1, 2]})


def test_importing_loads_no_numerical_library():
    code = "import sys, transunet_bi; print({'torch', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_example_survey_file_is_valid():
    entries = SurveyEntries.parse(yaml.safe_load((ROOT / "data" / "survey.example.yaml").read_text()), "example")
    assert list(entries.faults()) == []
