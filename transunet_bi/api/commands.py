"""The Python API: one function for each command.

Each takes the command's paths, and its other options as `settings`, keyed as on the command line:
`{"seed": 1, "trainer.max_steps": 300}`, or nested. Bad input raises `InputError`.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from transunet_bi.workflows.commands import COMMANDS
from transunet_bi.workflows.presets import options_from

File = str | os.PathLike[str]
Overrides = Mapping[str, object] | None


@dataclass(frozen=True)
class Result:
    """What a command wrote. It can be passed wherever the path of its folder can."""

    folder: Path
    metrics: dict[str, Any]
    """The contents of metrics.json."""

    def __fspath__(self) -> str:
        return str(self.folder)


def demo(out: File, settings: Overrides = None) -> Result:
    """Make a small shale survey, then train, predict and plan a well. The result is that of the prediction."""
    return _run("demo", settings, out=out)


def check(survey: File, out: File, settings: Overrides = None) -> Result:
    """Read a survey, tie its wells, build the low-frequency model, and report."""
    return _run("check", settings, survey=survey, out=out)


def train(survey: File, out: File, settings: Overrides = None) -> Result:
    """Train TransU-net."""
    return _run("train", settings, survey=survey, out=out)


def predict(model: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert a survey with the result of `train`."""
    return _run("predict", settings, model=model, survey=survey, out=out)


def invert(survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert a survey with a classical solver: `bayes`, unless `settings` has another `method`."""
    return _run("invert", settings, survey=survey, out=out)


def depth(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Convert a result and the survey's horizons to depth."""
    return _run("depth", settings, result=result, survey=survey, out=out)


def plan(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Read a result along the survey's planned wells: curves, stages and the best landing depth."""
    return _run("plan", settings, result=result, survey=survey, out=out)


def view(result: File, settings: Overrides = None) -> None:
    """Serve a page on 127.0.0.1 to browse a result, until it is interrupted. It needs the extra `view`."""
    COMMANDS["view"].load()(options_from("view", {**(settings or {}), "result": result}))


def compare(survey: File, out: File, settings: Overrides = None) -> Result:
    """Leave each well out in turn, and score all methods there."""
    return _run("compare", settings, survey=survey, out=out)


def invert_fractures(survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert azimuthal stacks for fractures, as the `fractures` command does."""
    return _run("fractures", settings, survey=survey, out=out)


def model_rock_physics(las: File, out: File, settings: Overrides = None) -> Result:
    """Model a well's rock and rank the brittleness indices, as the `rockphysics` command does."""
    return _run("rockphysics", settings, las=las, out=out)


def synthesize(vp: File | None, vs: File | None, density: File | None, out: File, settings: Overrides = None) -> Result:
    """Make a survey with known answers from an elastic model in SEG-Y. Its survey file is `survey.yaml`.

    With the setting `{"earth": "demo"}`, the three paths are None.
    """
    return _run("synthesize", settings, vp=vp, vs=vs, density=density, out=out)


def _run(name: str, settings: Overrides, **paths: File | None) -> Result:
    command = COMMANDS[name]
    options = options_from(command, {**(settings or {}), **paths})
    return Result((Path(dict(options)["out"]) / command.result).parent, command.load()(options))
