"""A program written against the release keeps working."""

import inspect
import json
import re
import runpy
import sys
from pathlib import Path

import lasio
import pytest
import yaml

import transunet_bi as bi
from transunet_bi.cli.main import main

JOBS = ["check", "train", "predict", "bayes", "admm", "qpso", "mcmc", "compare"]
JOBS += ["fractures_admm", "fractures_mcmc", "rockphysics", "synthesize", "demo"]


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
    return {f"{curve.mnemonic}.{curve.unit}" for curve in lasio.read(path, ignore_data=True).curves}


def test_the_jobs_cover_every_command(release):
    assert {release.jobs[job][0] for job in JOBS} == set(release.commands)


@pytest.mark.parametrize("job", JOBS)
def test_output_files_metrics_keys_and_las_curves_remain(release, today, job):
    old, new = release.finished(job), today(job)
    assert sorted(files_in(old) - files_in(new)) == []
    for path in (*old.rglob("metrics.json"), *old.rglob("*.las")):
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
    for name, old in release.python["signatures"].items():
        new = list(inspect.signature(getattr(bi, name)).parameters.values())
        for (parameter, kind, default), now in zip(old, new[: len(old)], strict=True):
            assert (now.name, now.kind.name) == (parameter, kind), name
            assert default in (repr(now.empty), repr(now.default)), (name, parameter)
        for added in new[len(old) :]:
            assert added.default is not added.empty or added.kind.name.startswith("VAR_"), (name, added.name)


def test_a_finished_result_raises_input_error_with_the_commands_message(release, capsys):
    survey, out = release.folder / "surveys" / "tiny" / "survey.yaml", release.finished("admm")
    with pytest.raises(bi.InputError, match="overwrite=true") as raised:
        bi.invert(survey, out)
    assert main(["invert", f"survey={survey}", f"out={out}"]) == 2
    assert str(raised.value) in capsys.readouterr().err
