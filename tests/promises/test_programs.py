"""A program written against a release keeps working."""

import json
import re
import runpy
import sys
from pathlib import Path

import lasio
import numpy as np
import pytest
import yaml
from promises import user_program
from promises.releases import RELEASES, finished_jobs, since
from promises.signatures import NO_DEFAULT, parameters_of

import transunet_bi as bi
from transunet_bi.cli.main import main

pytestmark = pytest.mark.slow

FINISHED_JOBS = [(commit, job) for commit in RELEASES for job in finished_jobs(commit)]
FILES_WITH_NAMES = ("metrics.json", "*.las", "*.csv", "maps/*.txt")


def files_in(folder):
    """TensorBoard puts the time and the host in its file's name."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {re.sub(r"tfevents\..*", "tfevents", name) for name in names}


def keys_in(value, place=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, f"{place}[]")}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in (f"{place}/{name}", *keys_in(item, f"{place}/{name}"))}
    return set()


def contents_of(path):
    """The names within a file that a program may look up."""
    if path.name == "metrics.json":
        return keys_in(json.loads(path.read_text("utf-8")))
    if path.suffix == ".las":
        return {f"{curve.mnemonic}.{curve.unit}" for curve in lasio.read(path, ignore_data=True).curves}
    header = path.read_text("utf-8").partition("\n")[0]
    if path.suffix == ".csv":
        return set(header.split(","))
    return set(enumerate(header.removeprefix("#").split()))  # a map's columns are read by their place


def test_the_jobs_cover_every_command_that_writes_files(release):
    commands_run = {command for command, *_ in release.jobs.values()}
    assert commands_run == set(release.commands) - {"view"}


@pytest.mark.parametrize(("release", "job"), FINISHED_JOBS, indirect=["release"])
def test_output_files_metrics_keys_curves_and_columns_remain(release, today, job):
    old, new = release.finished(job), today(job)
    assert sorted(files_in(old) - files_in(new)) == []
    for path in (path for pattern in FILES_WITH_NAMES for path in old.rglob(pattern)):
        name = path.relative_to(old)
        assert sorted(contents_of(path) - contents_of(new / name)) == [], name


def test_help_lists_every_command_and_choice_of_group(release, capsys):
    assert main(["--help"]) == 0
    overview = capsys.readouterr().out
    for command, offered in release.commands.items():
        assert re.search(rf"^\s*{command}\s", overview, re.MULTILINE), command
        assert main([command, "--help"]) == 0
        text = capsys.readouterr().out
        for group, choices in offered["groups"].items():
            listed = "|".join(re.findall(rf"^\s*{group}=(\S+)", text, re.MULTILINE)).split("|")
            assert not set(choices) - set(listed), (command, group)


def test_every_option_is_accepted_with_every_choice_of_group(release, tmp_path, capsys):
    """Every path is one empty file, so a command that accepts its options stops there, and names it."""
    empty = tmp_path / "empty"
    empty.touch()

    def complaint(*arguments):
        assert main([argument.replace("=PATH", f"={empty}") for argument in arguments]) == 2
        return capsys.readouterr().err

    assert not complaint("check", "survey=PATH", "out=PATH", "no_such_key=1").startswith(str(empty))
    for command, offered in release.commands.items():
        tried = {}
        for choice, listed in offered["options"].items():
            options = {k: v for k, v in listed.items() if k not in tried or k.startswith("method.") or v == ["PATH"]}
            tried |= options
            for turn in range(max(map(len, options.values()))):
                settings = [f"{key}={values[turn % len(values)]}" for key, values in options.items()]
                message = complaint(command, *choice.split(), *settings)
                assert message.startswith(str(empty)), f"{command} {choice}: {message}"


def test_every_key_and_word_of_the_survey_file_is_accepted(release, tmp_path, capsys):
    """These files have all keys at once and name no real data, so only complaints about a single key count."""

    def refused(entries):
        (tmp_path / "survey.yaml").write_text(yaml.safe_dump(entries))
        assert main(["check", f"survey={tmp_path / 'survey.yaml'}", f"out={tmp_path / 'out'}"]) == 2
        return {"".join(found) for found in re.findall(r"unknown key `(\S+)`|`(\S+)` is ", capsys.readouterr().err)}

    spoilt = release.survey_files[0] | {"no_such_key": 1, "headers": {"format": "no_such_word"}}
    assert refused(spoilt) >= {"no_such_key", "headers.format"}, "the messages have changed: update the pattern"
    for entries in release.survey_files:
        assert not refused(entries)


@pytest.mark.parametrize("command", ["train", "predict"])
def test_the_scripts_remain(command, monkeypatch, capsys):
    script = Path(__file__).parents[2] / "scripts" / f"{command}.py"
    monkeypatch.setattr(sys, "argv", [str(script), "--help"])
    with pytest.raises(SystemExit) as stopped:
        runpy.run_path(str(script), run_name="__main__")
    assert not stopped.value.code and f"transunet-bi {command}" in capsys.readouterr().out


def test_python_names_remain(release):
    assert not [name for name in release.python["names"] if name not in bi.__all__ or not hasattr(bi, name)]
    assert not set(release.python["error_bases"]) - {base.__name__ for base in bi.InputError.__mro__}


def test_python_signatures_only_gain_optional_parameters(release):
    """A parameter that can be given by position keeps its position, and one with a default keeps that default."""
    for name, old in release.python["signatures"].items():
        new = {parameter: (kind, default) for parameter, kind, default in parameters_of(name)}
        order = list(new)
        for position, (parameter, kind, default) in enumerate(old):
            assert parameter in new, (name, parameter)
            kind_now, default_now = new.pop(parameter)
            assert kind_now == kind, (name, parameter)
            assert kind == "KEYWORD_ONLY" or order[position] == parameter, (name, parameter)
            assert default in (NO_DEFAULT, default_now), (name, parameter)
        for added, (kind, default) in new.items():
            assert default != NO_DEFAULT or kind.startswith("VAR_"), (name, added)


@pytest.mark.filterwarnings("ignore:::lightning")
@pytest.mark.parametrize("release", since("6d7095c"), indirect=True)
def test_a_users_program_finds_the_same_names_shapes_and_equations(release, tmp_path):
    old = release.user_program
    new = user_program.run(release.surveys / "tiny", tmp_path / "saved_network")
    assert sorted(set(old["facts"]) - set(new["facts"])) == []
    for name, values in old["equations"].items():
        np.testing.assert_allclose(new["equations"][name], values, rtol=1e-3, atol=1e-4, err_msg=name)


def test_a_finished_result_raises_input_error_with_the_commands_message(release, capsys):
    survey, out = release.surveys / "tiny" / "survey.yaml", release.finished("admm")
    with pytest.raises(bi.InputError, match="overwrite=true") as raised:
        bi.invert(survey, out)
    assert main(["invert", f"survey={survey}", f"out={out}"]) == 2
    assert str(raised.value) in capsys.readouterr().err
