"""Shale brittleness, Young's modulus and density from pre-stack seismic and wells.

The names here are the public API. Everything in the submodules may change.
"""

from transunet_bi.api.commands import (
    Result,
    check,
    compare,
    demo,
    invert,
    invert_fractures,
    model_rock_physics,
    predict,
    synthesize,
    train,
)
from transunet_bi.errors import InputError
from transunet_bi.resources import VERSION as __version__

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "check",
    "compare",
    "demo",
    "invert",
    "invert_fractures",
    "model_rock_physics",
    "predict",
    "synthesize",
    "train",
]
