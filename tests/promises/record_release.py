"""Run as a script, with a release on the path: store what its users have, and list what it offers.

Its arguments are the release's commit, its source folder, and the folder of the shared surveys. It writes into the
working folder: `finished/JOB`, `unfinished/JOB`, `saved_network/` where the release can save one, and `record.json`.
"""

# The modules are the release's, so their order must not depend on today's layout.
# isort: skip_file
import inspect
import io
import json
import re
import shutil
import sys
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin
from unittest.mock import patch

import user_program
from pictures import blank_pictures
from pydantic import BaseModel, TypeAdapter, ValidationError
from releases import NEVER_FINISHED, jobs_of, since
from signatures import parameters_of

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.learning.module import InversionModule
from transunet_bi.volume.executors import Threads

COMMIT = sys.argv[1]
SOURCE = Path(sys.argv[2])
SURVEYS = Path(sys.argv[3])
HERE = Path.cwd()
JOBS = jobs_of(COMMIT, SURVEYS, HERE / "finished")
STOPPED_AFTER_A_BLOCK = ("predict", "bayes", "depth")
STOPPED_AFTER_A_CHECKPOINT = {"train": "*.ckpt", "compare": "1-transunet/*.ckpt", NEVER_FINISHED: "*.ckpt"}
"""The checkpoint that each job waits for, within its folder of progress."""
SAMPLE_VALUES = (1, 30, 2000, "a", [5, 15], [0, 0], [1, 2, 3], [[5, 15]])
MADE_BY_THEIR_METHODS = ("Survey", "Network")
"""Classes whose constructors the docs do not offer."""

if COMMIT in since("6d7095c"):
    from transunet_bi.loading.schema import SurveyEntries
    from transunet_bi.physics.labels import OUTPUTS
    from transunet_bi.workflows.commands import COMMANDS
    from transunet_bi.workflows.presets import options_from

    def defaults(command, choice):
        """The options of a command after a choice such as ["method=admm"]."""
        paths = {key: "PATH" for key, field in command.options.model_fields.items() if field.is_required()}
        return options_from(command, paths | dict(word.split("=") for word in choice))

else:
    from transunet_bi.cli.commands import COMMANDS
    from transunet_bi.cli.config import defaults
    from transunet_bi.survey.schema import SurveyEntries

    OUTPUTS = ()


@contextmanager
def copied_midway(job):
    """Copy the job's folder while it runs, which gives what `kill -9` would leave."""
    out = HERE / "finished" / job
    copy = HERE / "unfinished" / job
    run_blocks = Threads.run
    training_step = InversionModule.training_step

    def after_one_block(self, work, tiles, record):
        first, *others = tiles.items()
        run_blocks(self, work, dict([first]), record)
        if others and not copy.exists():
            shutil.copytree(out, copy)
        run_blocks(self, work, dict(others), record)

    def after_a_checkpoint(self, *arguments):
        checkpoints = (out / "unfinished" / "progress").glob(STOPPED_AFTER_A_CHECKPOINT[job])
        if not copy.exists() and any(checkpoints):
            shutil.copytree(out, copy)
            if job == NEVER_FINISHED:
                raise KeyboardInterrupt
        return training_step(self, *arguments)

    if job in STOPPED_AFTER_A_BLOCK:
        with patch.object(Threads, "run", after_one_block):
            yield
        assert copy.exists(), f"{job} fits in one block"
    elif job in STOPPED_AFTER_A_CHECKPOINT:
        with patch.object(InversionModule, "training_step", after_a_checkpoint):
            yield
        assert copy.exists(), f"{job} wrote no checkpoint"
    else:
        yield


def run_jobs():
    with blank_pictures():
        for job, arguments in JOBS.items():
            with copied_midway(job):
                status = main([*arguments, f"out={HERE / 'finished' / job}"])
                assert status == (130 if job == NEVER_FINISHED else 0), job


def listed_options(*arguments):
    with redirect_stdout(io.StringIO()) as text:
        assert main([*arguments, "--help"]) == 0
    return dict(re.findall(r"^  ([\w.]+)=(\S+)", text.getvalue(), re.MULTILINE))


def within(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from within(inner)


def words_of(annotation):
    return [word for part in within(annotation) if get_origin(part) is Literal for word in get_args(part)]


def fields_in(options, prefix=""):
    """The field behind each dotted key of some options, however deep it is nested."""
    for name, value in options:
        if isinstance(value, BaseModel):
            yield from fields_in(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", type(options).model_fields[name]


def option_values(command, choice):
    """Each key that the command accepts, with its default and every other word that it takes."""
    listed = listed_options(command.name, *choice)
    values = {}
    for key, field in fields_in(defaults(command, choice)):
        assert key in listed, f"`{command.name} --help` does not list {key}"
        default = listed[key]
        words = [] if default.startswith("[") else words_of(field.annotation)
        if key == "outputs":
            words = [f"[{','.join(OUTPUTS)}]"]
        values[key] = list(dict.fromkeys([default, *words]))
    return values


def command_line():
    offered = {}
    for name, command in COMMANDS.items():
        groups = {key: value.split("|") for key, value in listed_options(name).items() if "|" in value}
        choices = ["", *(f"{group}={word}" for group, words in groups.items() for word in words)]
        offered[name] = {"groups": groups, "options": {x: option_values(command, x.split()) for x in choices}}
    return offered


def accepts(field, value):
    try:
        TypeAdapter(Annotated[field.annotation, field]).validate_python(value)
    except ValidationError:
        return False
    return True


def every_key(schema, turn):
    """Entries with every key of `schema`. A key that takes one of several words has another at each turn."""
    entries = {}
    for name, field in schema.model_fields.items():
        inner = [x for x in within(field.annotation) if inspect.isclass(x) and issubclass(x, BaseModel)]
        if inner:
            entry = every_key(inner[0], turn)
            entries[name] = [entry] if get_origin(field.annotation) is tuple else entry
        elif words := words_of(field.annotation):
            entries[name] = words[turn % len(words)]
        elif bool in within(field.annotation):
            entries[name] = True
        else:
            entries[name] = next(value for value in SAMPLE_VALUES if accepts(field, value))
    return entries


def most_words(schema):
    annotations = [part for field in schema.model_fields.values() for part in within(field.annotation)]
    return max(
        most_words(x) if inspect.isclass(x) and issubclass(x, BaseModel) else len(words_of(x)) for x in annotations
    )


def public_callables():
    """The dotted names of the package's functions, its classes, and the public methods that those define."""
    for name in bi.__all__:
        value = getattr(bi, name)
        if callable(value) and name not in MADE_BY_THEIR_METHODS:
            yield name
        if inspect.isclass(value):
            methods = [key for key in vars(value) if not key.startswith("_") and inspect.isroutine(getattr(value, key))]
            yield from (f"{name}.{method}" for method in methods)


def rock_physics_functions():
    """The dotted names of the functions that docs/rockphysics.md offers."""
    page = (SOURCE / "docs/rockphysics.md").read_text("utf-8")
    for module, function in re.findall(r"`(\w+)\.(\w+)`", page):
        if (SOURCE / "transunet_bi" / "rockphysics" / f"{module}.py").exists():
            yield f"rockphysics.{module}.{function}"


def python_api():
    page = (SOURCE / "docs/python.md").read_text("utf-8")
    table = re.findall(r"^\| `(\w+)\(.*\)` \| `(\w+)`", page, re.MULTILINE)
    return {
        "names": bi.__all__,
        "functions": {command: function for function, command in table if command in COMMANDS},
        "signatures": {name: parameters_of(name) for name in (*public_callables(), *rock_physics_functions())},
        "error_bases": [base.__name__ for base in bi.InputError.__mro__],
    }


if __name__ == "__main__":
    assert Path(bi.__file__).is_relative_to(SOURCE), f"{bi.__file__} is not the release"
    record = {"jobs": JOBS, "commands": command_line(), "python": python_api()}
    record["survey_files"] = [every_key(SurveyEntries, turn) for turn in range(most_words(SurveyEntries))]
    if COMMIT in since("6d7095c"):
        record["user_program"] = user_program.run(SURVEYS / "tiny", HERE / "saved_network")
    run_jobs()
    (HERE / "record.json").write_text(json.dumps(record), encoding="utf-8")
