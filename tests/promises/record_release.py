"""Run as a script, with a release and its tests/ on the path: store what its users have, and list what it offers.

It writes into the working folder: `surveys/`, `finished/JOB`, `unfinished/JOB`, and `record.json`.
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

import numpy as np
from fractures.azimuthal import make_fractured
from pictures import blank_pictures
from pydantic import BaseModel, TypeAdapter, ValidationError
from surveys import ANGLES, TINY, WINDOW, lines_of, make_survey, read_cube, write_segy

import transunet_bi as bi
from transunet_bi.cli.commands import COMMANDS
from transunet_bi.cli.config import defaults
from transunet_bi.cli.main import main
from transunet_bi.learning.module import InversionModule
from transunet_bi.survey.schema import SurveyEntries
from transunet_bi.volume.executors import Threads

HERE, RELEASE = Path.cwd(), Path(sys.argv[1])
TINY_SURVEY, WIDE, FRACTURED = (HERE / "surveys" / name for name in ("tiny", "wide", "fractured"))
SURVEY, WIDE_SURVEY, FRACTURED_SURVEY = (f"survey={x / 'survey.yaml'}" for x in (TINY_SURVEY, WIDE, FRACTURED))
WIDE_SHAPE = (8, 870)
AT_THE_BLIND_WELL = ["inlines=[18,18]", "crosslines=[103,105]"]
SHORT_CHAINS = ["method=mcmc", "method.warm_up=0", "method.draws=8"]
JOBS = {
    "check": ["check", SURVEY],
    "train": ["train", SURVEY, *TINY],
    "predict": ["predict", WIDE_SURVEY, f"model={HERE / 'finished' / 'train'}"],
    "bayes": ["invert", WIDE_SURVEY],
    "admm": ["invert", SURVEY, "method=admm", *AT_THE_BLIND_WELL],
    "qpso": ["invert", SURVEY, "method=qpso", "method.iterations=5", *AT_THE_BLIND_WELL],
    "mcmc": ["invert", SURVEY, *SHORT_CHAINS, *AT_THE_BLIND_WELL],
    "compare": ["compare", SURVEY, "methods=[bayes,transunet]", *TINY],
    "fractures_admm": ["fractures", FRACTURED_SURVEY, *AT_THE_BLIND_WELL],
    "fractures_mcmc": ["fractures", FRACTURED_SURVEY, *SHORT_CHAINS, *AT_THE_BLIND_WELL],
    "rockphysics": ["rockphysics", f"las={TINY_SURVEY / 'W1.las'}"],
    "synthesize": ["synthesize", *(f"{x}={TINY_SURVEY / x}.sgy" for x in ("vp", "vs", "density")), "wells=2"],
    "demo": ["demo", *TINY],
    "default_train": ["train", SURVEY, "trainer.checkpoint_steps=1"],
}
SAMPLE_VALUES = (True, 1, 30, "a", [5, 15], [1, 2, 3], [[5, 15]])


def write_surveys():
    """The wide survey is the tiny one, mirrored along the crosslines until it takes more than one block."""
    made = make_survey(TINY_SURVEY)
    np.save(HERE / "true_brittleness.npy", made.brittleness)
    lines = [lines_of(*node) for node in np.ndindex(made.brittleness.shape[:2])]
    for name, values in zip(("vp", "vs", "density"), made.elastic[..., WINDOW], strict=True):
        write_segy(TINY_SURVEY / f"{name}.sgy", lines, values.reshape(len(lines), -1))
    shutil.copytree(TINY_SURVEY, WIDE)
    nodes = list(np.ndindex(WIDE_SHAPE))
    for name in ANGLES:
        cube = read_cube(WIDE / f"{name}.sgy")
        cube = np.pad(cube, [(0, 0), (0, WIDE_SHAPE[1] - cube.shape[1]), (0, 0)], "symmetric")
        write_segy(WIDE / f"{name}.sgy", [lines_of(*node) for node in nodes], cube.reshape(len(nodes), -1))
    np.savetxt(WIDE / "top.txt", [(*lines_of(*node), 1100 + 2 * node[0]) for node in nodes], "%d")
    FRACTURED.mkdir()
    make_fractured(FRACTURED)


@contextmanager
def copied_midway(job):
    """Copy the job's folder while it runs, which gives what `kill -9` would leave."""
    out, copy = HERE / "finished" / job, HERE / "unfinished" / job
    run_blocks, training_step = Threads.run, InversionModule.training_step

    def after_one_block(self, work, tiles, record):
        first, *others = tiles.items()
        assert others, "WIDE_SHAPE fits in one block"
        run_blocks(self, work, dict([first]), record)
        shutil.copytree(out, copy)
        run_blocks(self, work, dict(others), record)

    def after_a_checkpoint(self, *arguments):
        pattern = "1-transunet/*.ckpt" if job == "compare" else "*.ckpt"
        if not copy.exists() and any((out / "unfinished" / "progress").glob(pattern)):
            shutil.copytree(out, copy)
            if job == "default_train":
                raise KeyboardInterrupt
        return training_step(self, *arguments)

    with (
        patch.object(Threads, "run", after_one_block if job in ("predict", "bayes") else run_blocks),
        patch.object(InversionModule, "training_step", training_step if job == "demo" else after_a_checkpoint),
    ):
        yield


def run_jobs():
    with blank_pictures():
        for job, arguments in JOBS.items():
            with copied_midway(job):
                status = main([*arguments, f"out={HERE / 'finished' / job}"])
            assert status == (130 if job == "default_train" else 0), job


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


def option_values(command, choice):
    """Each key that --help lists, with its default and every other word that it takes."""
    options, values = defaults(command, choice), {}
    for key, default in listed_options(command.name, *choice).items():
        if "|" not in default:
            *parents, name = key.split(".")
            holder = options
            for parent in parents:
                holder = getattr(holder, parent)
            words = [] if default.startswith("[") else words_of(type(holder).model_fields[name].annotation)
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
        else:
            samples = SAMPLE_VALUES if field.annotation is bool else SAMPLE_VALUES[1:]
            entries[name] = next(value for value in samples if accepts(field, value))
    return entries


def most_words(schema):
    annotations = [part for field in schema.model_fields.values() for part in within(field.annotation)]
    return max(
        most_words(x) if inspect.isclass(x) and issubclass(x, BaseModel) else len(words_of(x)) for x in annotations
    )


def python_api():
    table = re.findall(r"^\| `(\w+)\(.*\)` \| `(\w+)` \|$", (RELEASE / "docs/python.md").read_text("utf-8"), re.M)
    signatures = {
        name: [(p.name, p.kind.name, repr(p.default)) for p in inspect.signature(getattr(bi, name)).parameters.values()]
        for name in (*dict(table), "Result", "InputError")
    }
    return {
        "names": bi.__all__,
        "functions": {command: function for function, command in table},
        "signatures": signatures,
        "error_bases": [base.__name__ for base in bi.InputError.__mro__],
    }


if __name__ == "__main__":
    assert Path(bi.__file__).is_relative_to(RELEASE), f"{bi.__file__} is not the release"
    write_surveys()
    run_jobs()
    record = {"jobs": JOBS, "commands": command_line(), "python": python_api()}
    record["survey_files"] = [every_key(SurveyEntries, turn) for turn in range(most_words(SurveyEntries))]
    (HERE / "record.json").write_text(json.dumps(record), encoding="utf-8")
