import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hydra import compose, initialize_config_dir

import transunet_bi as bi
from transunet_bi.baselines.methods import AdmmSettings
from transunet_bi.configuration.from_python import method_from, options_from, recipe_from

PATHS = {"survey": "s.yaml", "out": "o"}


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("inlines", "[12, 14]", (12, 14)),
        ("inlines", np.array([12, 14]), (12, 14)),
        ("inlines", (np.int32(12), 14), (12, 14)),
        ("inlines", "null", None),
        ("+seed", np.int64(3), 3),
        ("overwrite", "true", True),
        ("brittle_cutoff", "1e-1", 0.1),
        ("cluster", "tcp://host:8786", "tcp://host:8786"),
        ("background", None, None),
        ("background", "null", None),
        ("background", "~/a,${b}", Path.home() / "a,${b}"),
        ("background", bi.Result(Path("1"), {}), Path("1")),
    ],
)
def test_a_value_may_be_python_numpy_or_text(key, value, expected):
    assert getattr(options_from("invert", PATHS | {key: value}), key.lstrip("+")) == expected


def test_settings_lie_over_presets_whether_dotted_or_nested():
    recipe = recipe_from({"trainer": {"max_steps": 5}, "experiment": "paper", "loss.mu": 1})
    assert (recipe.trainer.max_steps, recipe.trainer.optimizer, recipe.loss.mu) == (5, "adam", 1)
    expected = AdmmSettings(p=1, lateral=0, iterations=3)
    assert method_from("admm_l1", {"lateral": 0, "method.iterations": 3}) == expected
    assert options_from("invert", PATHS | {"method": expected.model_dump()}).method == expected


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: recipe_from({"trainer": {"max_step": 5}}), "Did you mean `trainer.max_steps`"),
        (lambda: recipe_from({"experiment": "papers"}), "Did you mean `paper`"),
        (lambda: method_from("bayse"), "Did you mean `bayes`"),
        (lambda: method_from("admm", {"laterl": 0}), "Did you mean `method.lateral`"),
        (lambda: options_from("invert", PATHS | {"inlines": "[1"}), "cannot be read"),
        (lambda: options_from("invert", PATHS | {"out": ""}), "not a path"),
        (lambda: options_from("invert", {"out": "o"}), "`survey=` is missing"),
    ],
)
def test_a_mistyped_setting_gets_its_remedy(call, cause):
    with pytest.raises(bi.InputError, match=cause):
        call()


def test_the_library_works_inside_another_hydra_application(made, tmp_path):
    (tmp_path / "app.yaml").write_text("first: 12\nbi: {inlines: ['${first}', 12], method: {corrections: 0}}\n")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        result = bi.invert(made.path, tmp_path / "out", compose("app").bi)
        assert compose("app").first == 12
    assert "corrections: 0" in (result.folder / "config.yaml").read_text()


HOST_PROGRAM = """
import hydra
from hydra.core.config_store import ConfigStore
from transunet_bi.configuration.from_python import recipe_from

ConfigStore.instance().store("train", {"steps": 1, "name": "${hydra:job.name}"})

@hydra.main(config_name="train", config_path=None, version_base="1.2")
def main(config):
    recipe = recipe_from({"trainer.max_steps": config.steps})
    print("found", recipe.trainer.max_steps, config.name, hydra.version.getbase(), hydra.compose("train").steps)

main()
"""


def test_a_hydra_program_that_sweeps_over_our_calls_keeps_its_own_state(tmp_path):
    """Its config has the name of one of ours."""
    (tmp_path / "host.py").write_text(HOST_PROGRAM)
    done = subprocess.run([sys.executable, "host.py", "-m", "steps=2,3"], cwd=tmp_path, capture_output=True, text=True)
    found = [line for line in done.stdout.splitlines() if line.startswith("found")]
    assert found == ["found 2 host 1.2 1", "found 3 host 1.2 1"], done.stderr


@pytest.mark.parametrize("name", ["NO", "DT:1", "DT (us)", "声波", "A,B", "${seed}"])
def test_the_name_of_a_curve_stays_as_it_is(name):
    assert options_from("rockphysics", {"las": "a.las", "out": "o", "curves.vp": name}).curves.vp == name
