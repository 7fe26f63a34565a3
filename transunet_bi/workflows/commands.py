"""The commands. Each is a function of the same name in `workflows`, which is imported only when it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from transunet_bi.settings import Settings
from transunet_bi.workflows import options


@dataclass(frozen=True)
class Command:
    name: str
    options: type[Settings]
    usage: str
    summary: str
    result: str = "report.html"
    """The file under `out` to look at first."""

    def load(self) -> Callable[[Settings], dict[str, Any]]:
        return getattr(import_module(f"transunet_bi.workflows.{self.name}"), self.name)


_SURVEY, _MODEL = "survey=FILE out=DIR", "vp=FILE vs=FILE density=FILE out=DIR"
_RESULT = f"result=DIR {_SURVEY}"
COMMANDS = {
    command.name: command
    for command in (
        Command(
            "demo", options.DemoOptions, "out=DIR", "Make a shale survey, invert it, plan a well.", "result/report.html"
        ),
        Command("check", options.SurveyOptions, _SURVEY, "Read a survey, tie its wells, and report."),
        Command("train", options.TrainOptions, "survey=FILE out=RUN", "Train TransU-net on a survey."),
        Command("predict", options.PredictOptions, f"model=RUN {_SURVEY}", "Invert with a trained network."),
        Command("invert", options.InvertOptions, f"method=NAME {_SURVEY}", "Invert with a classical solver."),
        Command("depth", options.DepthOptions, _RESULT, "Convert a result to depth, with stress."),
        Command("plan", options.PlanOptions, _RESULT, "Stages and landing depth of planned wells."),
        Command("view", options.ViewOptions, "result=DIR", "Browse a result, on this machine."),
        Command("compare", options.CompareOptions, _SURVEY, "Leave each well out, and score all methods."),
        Command("fractures", options.FractureOptions, f"method=NAME {_SURVEY}", "Invert azimuthal stacks."),
        Command("rockphysics", options.RockPhysicsOptions, "las=FILE out=DIR", "Model a shale, and rank its indices."),
        Command("synthesize", options.SynthesizeOptions, _MODEL, "Make a survey with known answers.", "survey.yaml"),
    )
}
