"""The table of commands. The command line, its help and the Python API all read it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from transunet_bi.settings import Settings
from transunet_bi.workflows import options


@dataclass(frozen=True)
class Command:
    """What is known of a command before any numerical library is loaded."""

    name: str
    """Also the name of its module in `workflows`, and of the function in that module."""
    options: type[Settings]
    """The class that holds its options, with their defaults and their help."""
    usage: str
    """The arguments that it needs, as the help shows them."""
    summary: str
    """One line on what it does."""
    result: str = "report.html"
    """The file under `out` to look at first."""

    def load(self) -> Callable[[Settings], dict[str, Any]]:
        """Import the workflow: a function from the options to the metrics."""
        module = import_module(f"transunet_bi.workflows.{self.name}")
        return getattr(module, self.name)


_IN_THE_ORDER_OF_THE_HELP = (
    Command(
        "demo",
        options.DemoOptions,
        usage="out=DIR",
        summary="Make a shale survey, invert it, plan a pad.",
        result="result/report.html",
    ),
    Command(
        "feasibility",
        options.FeasibilityOptions,
        usage="las=FILE out=DIR",
        summary="Can seismic see brittle rock in this log?",
    ),
    Command(
        "check",
        options.SurveyOptions,
        usage="survey=FILE out=DIR",
        summary="Read a survey, tie its wells, and report.",
    ),
    Command(
        "train",
        options.TrainOptions,
        usage="survey=FILE out=RUN",
        summary="Train TransU-net on a survey.",
    ),
    Command(
        "predict",
        options.PredictOptions,
        usage="model=RUN survey=FILE out=DIR",
        summary="Invert with a trained network.",
    ),
    Command(
        "invert",
        options.InvertOptions,
        usage="method=NAME survey=FILE out=DIR",
        summary="Invert with a classical solver.",
    ),
    Command(
        "simulate",
        options.SimulateOptions,
        usage="result=DIR survey=FILE out=DIR",
        summary="Draw realisations of a result.",
    ),
    Command(
        "classify",
        options.ClassifyOptions,
        usage="result=DIR survey=FILE out=DIR",
        summary="Rock types and other logs from a result.",
    ),
    Command(
        "depth",
        options.DepthOptions,
        usage="result=DIR survey=FILE out=DIR",
        summary="Convert a result to depth, with stress.",
    ),
    Command(
        "plan",
        options.PlanOptions,
        usage="result=DIR survey=FILE out=DIR",
        summary="Odds, paths and stages of planned wells.",
    ),
    Command(
        "view",
        options.ViewOptions,
        usage="result=DIR",
        summary="Browse a result, on this machine.",
    ),
    Command(
        "compare",
        options.CompareOptions,
        usage="survey=FILE out=DIR",
        summary="Leave each well out, and score all methods.",
    ),
    Command(
        "fractures",
        options.FractureOptions,
        usage="method=NAME survey=FILE out=DIR",
        summary="Invert azimuthal stacks.",
    ),
    Command(
        "rockphysics",
        options.RockPhysicsOptions,
        usage="las=FILE out=DIR",
        summary="Model a shale, and rank its indices.",
    ),
    Command(
        "synthesize",
        options.SynthesizeOptions,
        usage="vp=FILE vs=FILE density=FILE out=DIR",
        summary="Make a survey with known answers.",
        result="survey.yaml",
    ),
)

COMMANDS = {command.name: command for command in _IN_THE_ORDER_OF_THE_HELP}
"""Every command, by name."""
