"""Shale brittleness, Young's modulus and density from pre-stack seismic and wells.

The names here are the public API. Everything in the submodules may change.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from transunet_bi.api.commands import (
    Result,
    check,
    classify,
    compare,
    demo,
    depth,
    feasibility,
    invert,
    invert_fractures,
    model_rock_physics,
    plan,
    predict,
    simulate,
    synthesize,
    train,
    view,
)
from transunet_bi.errors import InputError
from transunet_bi.resources import VERSION as __version__

if TYPE_CHECKING:
    from transunet_bi.api.equations import reflectivity
    from transunet_bi.api.inversion import Network, estimate, fit
    from transunet_bi.api.research import InversionModule, SurveyDataModule
    from transunet_bi.api.results import open_result
    from transunet_bi.api.survey import Survey
    from transunet_bi.learning.network import TransUNet
    from transunet_bi.loading.array_wells import Well
    from transunet_bi.physics.layer import PhysicsLayer

# ONNX Runtime uploads telemetry and stores a device id unless this is set before it is first imported. It is set
# here, so that it also holds in worker processes and in programs that import ONNX Runtime after this package.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = [
    "InputError",
    "InversionModule",
    "Network",
    "PhysicsLayer",
    "Result",
    "Survey",
    "SurveyDataModule",
    "TransUNet",
    "Well",
    "__version__",
    "check",
    "classify",
    "compare",
    "demo",
    "depth",
    "estimate",
    "feasibility",
    "fit",
    "invert",
    "invert_fractures",
    "model_rock_physics",
    "open_result",
    "plan",
    "predict",
    "reflectivity",
    "simulate",
    "synthesize",
    "train",
    "view",
]

_LAZY_MODULES = {
    "InversionModule": "api.research",
    "Network": "api.inversion",
    "PhysicsLayer": "physics.layer",
    "Survey": "api.survey",
    "SurveyDataModule": "api.research",
    "TransUNet": "learning.network",
    "Well": "loading.array_wells",
    "estimate": "api.inversion",
    "fit": "api.inversion",
    "open_result": "api.results",
    "reflectivity": "api.equations",
}
"""The module of each public name that needs a numerical library. It is imported when the name is first used."""


def __dir__() -> list[str]:
    """The public names, with those that are not imported yet."""
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a public name at its first use."""
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_LAZY_MODULES[name]}")
        return getattr(module, name)
