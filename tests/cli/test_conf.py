"""conf/ shows the defaults of the option classes, and `--help` describes every option."""

import csv

import pytest
import yaml
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf
from surveys import TINY

from transunet_bi.cli.help import description
from transunet_bi.cli.main import main
from transunet_bi.configuration.checking import required_keys
from transunet_bi.configuration.files import ConfigFiles
from transunet_bi.configuration.from_python import options_from
from transunet_bi.configuration.values import flattened
from transunet_bi.resources import shipped
from transunet_bi.workflows.commands import COMMANDS

SHORTER_TRAINING = {"demo": 600, "compare": 400}


def paths_of(name):
    return dict.fromkeys(required_keys(COMMANDS[name].options), "PATH")


def printed_config(capsys, *arguments):
    assert main([*arguments, "--cfg", "job"]) == 0
    return yaml.safe_load(capsys.readouterr().out)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_files_agree_with_the_defaults_of_the_classes(name):
    """If this fails, a default was changed in a class or in conf/, and not in both."""
    shorter = {"trainer": {"max_steps": SHORTER_TRAINING[name]}} if name in SHORTER_TRAINING else {}
    expected = COMMANDS[name].options.model_validate(paths_of(name) | shorter)
    assert options_from(name, paths_of(name)).model_dump() == expected.model_dump()


@pytest.mark.parametrize("name", ["train", "predict"])
def test_cfg_job_prints_what_plain_hydra_composes_from_conf(name, capsys):
    """If this fails, an option was added to a class, and not to conf/."""
    with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
        composed = OmegaConf.to_container(compose(name))
    assert printed_config(capsys, name) == composed


@pytest.mark.parametrize("name", COMMANDS)
def test_every_preset_is_valid_and_every_option_has_help(name):
    groups = ConfigFiles(COMMANDS[name]).choices()
    picks = [{}] + [{group: preset} for group, presets in groups.items() for preset in presets]
    if name in SHORTER_TRAINING:  # `train` has tried the same presets
        picks = [{}]
    without_help = set()
    for pick in picks:
        options = options_from(name, paths_of(name) | pick)
        without_help |= {key for key, _ in flattened(dict(options)) if not description(options, key)}
    assert sorted(without_help) == []


def test_a_users_preset_of_a_group_lies_under_an_experiment_and_the_overrides(tmp_path, capsys):
    (tmp_path / "trainer").mkdir()
    (tmp_path / "trainer" / "long.yaml").write_text("max_steps: 5000\ndevices: 2\ndecay: false\n")
    own = ["compare", "-cd", str(tmp_path), "trainer=long"]
    assert printed_config(capsys, *own)["trainer"]["max_steps"] == 5000
    trainer = printed_config(capsys, *own, "experiment=paper", "trainer.decay=true")["trainer"]
    assert (trainer["max_steps"], trainer["devices"], trainer["decay"]) == (9600, 2, True)


def test_a_users_file_may_build_on_a_command_that_has_no_file_and_demand_a_preset(tmp_path, capsys):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "a.yaml").write_text("# @package _global_\nstage_m: 45\n")
    (tmp_path / "mine.yaml").write_text("defaults: [plan, _self_, {experiment: '???'}]\nseed: 4\n")
    options = printed_config(capsys, "plan", "-cd", str(tmp_path), "-cn", "mine", "experiment=a")
    assert (options["seed"], options["stage_m"]) == (4, 45)


@pytest.mark.slow
def test_logger_csv_writes_the_losses_beside_tensorboard_and_leaves_the_weights_alone(made, run, tmp_path):
    assert main(["train", f"survey={made.path}", f"out={tmp_path}", "logger=csv", *TINY]) == 0
    with (tmp_path / "csv" / "version_0" / "metrics.csv").open() as file:
        losses = [float(row["loss/total"]) for row in csv.DictReader(file) if row["loss/total"]]
    assert len(losses) > 1 and min(losses) > 0
    assert list((tmp_path / "tensorboard").glob("events.*"))
    assert (tmp_path / "weights.safetensors").read_bytes() == (run / "weights.safetensors").read_bytes()
    assert not (run / "csv").exists()
