import shutil
from contextlib import nullcontext
from dataclasses import replace

import pytest
from hypothesis import settings
from promises.pictures import blank_pictures
from surveys import TINY, make_survey

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.cli.main import main
from transunet_bi.loading.files import load_survey

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def pictures_only_where_they_are_looked_at(request):
    """Every figure is still built. Those of the shared runs, and of the tests named here, are drawn too."""
    drawn = ("report", "gallery", "view", "rockphysics", "one_gather", "names_as_text", "the_demo", "compare_scores")
    with nullcontext() if any(word in request.node.nodeid for word in drawn) else blank_pictures():
        yield


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    return make_survey(tmp_path_factory.mktemp("survey"))


@pytest.fixture
def copy(made, tmp_path):
    """The survey, for a test to change."""
    return replace(made, path=shutil.copytree(made.path.parent, tmp_path / "survey") / made.path.name)


@pytest.fixture(scope="session")
def calibrated(made):
    return calibrate(load_survey(made.path))


@pytest.fixture(scope="session")
def prior_model(calibrated):
    return LowFrequencyModel(calibrated)


@pytest.fixture(scope="session")
def run(made, tmp_path_factory):
    out = tmp_path_factory.mktemp("trained") / "run"
    assert main(["train", f"survey={made.path}", f"out={out}", *TINY]) == 0
    return out


@pytest.fixture(scope="session")
def result(made, run, tmp_path_factory):
    out = tmp_path_factory.mktemp("predicted") / "result"
    assert main(["predict", f"model={run}", f"survey={made.path}", f"out={out}"]) == 0
    return out
