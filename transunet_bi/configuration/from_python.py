"""From the `settings` of a Python call to checked options.

The settings lie over the files in conf/. A key is dotted or nested, and the key of a group, such as `method` or
`experiment`, picks a preset. Nothing in the settings is interpolated.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from transunet_bi.baselines.methods import BayesSettings, MethodSettings
from transunet_bi.configuration.checking import checked, command_options, path_keys
from transunet_bi.configuration.files import ConfigFiles
from transunet_bi.configuration.values import HOW_TO_WRITE, as_path, flattened
from transunet_bi.errors import InputError
from transunet_bi.learning.recipe import Recipe
from transunet_bi.settings import Settings
from transunet_bi.workflows.commands import COMMANDS


class _MethodOnly(Settings):
    """The one option of `invert` that a solver needs."""

    method: MethodSettings = BayesSettings()


def options_from(command: str, settings: Mapping[str, Any]) -> Settings:
    """The options of the command of this name. `settings` holds its paths too."""
    values = _over_files(command, COMMANDS[command].options, settings)
    return command_options(COMMANDS[command], values, list(_shipped_files(command).choices()))


def recipe_from(settings: Mapping[str, Any] | None = None) -> Recipe:
    """How to train, from `experiment`, `device` and the keys under `network`, `data`, `loss` and `trainer`.

    >>> recipe_from({"experiment": "paper", "trainer.max_steps": 50}).trainer.optimizer
    'adam'
    """
    return checked(Recipe, _over_files("train", Recipe, settings or {}), "recipe", ["experiment"])


def method_from(name: str, settings: Mapping[str, Any] | None = None) -> MethodSettings:
    """The settings of a solver: a preset of conf/method, under `settings` whose keys may start with `method.`.

    >>> method_from("admm_l1", {"iterations": 5}).iterations
    5
    """
    given = {"method": name}
    for key, value in flattened(settings or {}):
        given["method." + key.lstrip("+").removeprefix("method.")] = value
    return checked(_MethodOnly, _over_files("invert", _MethodOnly, given), name).method


@cache
def _shipped_files(command: str) -> ConfigFiles:
    """A command's files in conf/. They are kept, since each composition takes about a tenth of a second."""
    return ConfigFiles(COMMANDS[command])


def _over_files(command: str, schema: type[Settings], settings: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key: what the command's files say of the options in `schema`, with the settings laid over it."""
    given: dict[str, Any] = {}
    for name, value in flattened(settings):
        key = name.lstrip("+")
        if key in path_keys(schema):
            given[key] = as_path(key, value)
        elif isinstance(value, str):
            given[key] = _from_text(key, value)
        else:
            given[key] = _plain(value)

    files = _shipped_files(command)
    groups = [key for key in files.choices() if key in schema.model_fields or key == "experiment"]
    picks = {key: given.pop(key) for key in groups if key in given}
    composed = files.compose(picks).values
    return {key: value for key, value in composed.items() if key.partition(".")[0] in schema.model_fields} | given


def _from_text(key: str, text: str) -> object:
    """What the text means on the command line: a number, true, false, null, a list in brackets, or else itself."""
    text = text.strip()
    try:
        override = OverridesParser.create().parse_overrides([f"key={text}"])[0]
    except HydraException:
        if text.startswith("["):
            raise InputError(f"{key}={text}", f"cannot be read. {HOW_TO_WRITE}") from None
        return text
    return text if override.is_sweep_override() else override.value()


def _plain(value: object) -> object:
    """The value with lists for arrays and other sequences, and with Python's numbers for NumPy's."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value
