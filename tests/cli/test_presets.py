import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hydra import compose, initialize_config_dir

import transunet_bi as bi
from transunet_bi.baselines.methods import AdmmSettings
from transunet_bi.cli.arguments import Arguments
from transunet_bi.cli.composition import ConfigFiles
from transunet_bi.cli.config import compose_jobs
from transunet_bi.workflows.commands import COMMANDS
from transunet_bi.workflows.presets import groups, method_from, options_from, recipe_from

PATHS = {"survey": "s.yaml", "out": "o"}
PRESETS = [(name, {}) for name in COMMANDS] + [
    (name, {key: choice})
    for name, command in COMMANDS.items()
    for key, group in groups(command).items()
    for choice in group.choices()
]


@pytest.mark.parametrize(("name", "choice"), PRESETS, ids=str)
def test_presets_and_hydra_compose_the_same_options(name, choice):
    command = COMMANDS[name]
    settings = choice | {key: key for key, field in command.options.model_fields.items() if field.is_required()}
    arguments = Arguments([f"{key}={value}" for key, value in settings.items()])
    (job,) = compose_jobs(ConfigFiles(command, arguments), arguments)
    assert options_from(name, settings) == job.options()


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


def test_the_library_imports_neither_hydra_nor_the_command_line():
    code = "import sys, transunet_bi; print({'hydra', 'omegaconf', 'transunet_bi.cli'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
