"""From a mapping of settings to checked options, without Hydra.

Defaults live in the option classes. The presets in conf/ lie over them, and the settings over both. A key is dotted or
nested, and the key of a group, such as `method` or `experiment`, names a preset.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml

from transunet_bi.baselines.methods import BayesSettings, MethodSettings
from transunet_bi.errors import InputError
from transunet_bi.learning.recipe import Recipe
from transunet_bi.resources import shipped
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import COMMANDS, Command
from transunet_bi.workflows.values import as_path, flattened, from_text, nested, plain

Schema = TypeVar("Schema", bound=Settings)
GLOBAL_PACKAGE = "# @package _global_"


@dataclass(frozen=True)
class Group:
    """A folder of presets in conf/, and the key that chooses among them."""

    key: str
    folder: str
    default: str | None

    def choices(self) -> list[str]:
        return sorted(path.stem for path in (shipped("conf") / self.folder).glob("*.yaml"))

    def preset(self, name: object) -> dict[str, Any]:
        """The settings of one preset, by dotted key."""
        if name not in self.choices():
            raise InputError(f"{self.key}={name}", f"there is no such {self.key}. {suggest(str(name), self.choices())}")
        text = (shipped("conf") / self.folder / f"{name}.yaml").read_text(encoding="utf-8")
        return dict(flattened(yaml.safe_load(text), "" if text.startswith(GLOBAL_PACKAGE) else f"{self.key}."))


class _Solver(Settings):
    method: MethodSettings = BayesSettings()


def options_from(command: Command | str, settings: Mapping[str, Any]) -> Settings:
    """The options of a command, given itself or by name. `settings` holds its paths too."""
    command = COMMANDS[command] if isinstance(command, str) else command
    return checked_options(command, _over_presets(command, command.options, settings))


def recipe_from(settings: Mapping[str, Any] | None = None) -> Recipe:
    """How to train, from `experiment` and the keys under `network`, `data`, `loss` and `trainer`."""
    train = COMMANDS["train"]
    return _checked(Recipe, _over_presets(train, Recipe, settings or {}), "recipe", list(groups(train)))


def method_from(name: str, settings: Mapping[str, Any] | None = None) -> MethodSettings:
    """A preset of conf/method, under settings whose keys may start with `method.`."""
    own = {f"method.{key.lstrip('+').removeprefix('method.')}": value for key, value in flattened(settings or {})}
    return _checked(_Solver, _over_presets(COMMANDS["invert"], _Solver, {"method": name} | own), name, []).method


def checked_options(command: Command, values: Mapping[str, Any]) -> Settings:
    """The options from plain values by dotted key, among which the presets already are."""
    for key in path_keys(command.options):
        if command.options.model_fields[key].is_required() and key not in values:
            raise InputError(command.name, f"`{key}=` is missing. Run `transunet-bi {command.name} {command.usage}`.")
    return _checked(command.options, values, command.name, list(groups(command)))


def groups(command: Command) -> dict[str, Group]:
    """The groups in a command's file, by key. An entry there is `key` or `folder@key`."""
    entries = [item for entry in _file(command)["defaults"] if isinstance(entry, dict) for item in entry.items()]
    found = [Group(name.rpartition("@")[2], name.partition("@")[0], default) for name, default in entries]
    return {group.key: group for group in found}


def path_keys(schema: type[Settings]) -> list[str]:
    fields = schema.model_fields.items()
    return [key for key, field in fields if Path in (field.annotation, *get_args(field.annotation))]


def class_defaults(schema: type[Settings], values: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Every key of `schema` with its default, for the method that `values` name. Required paths are left out."""
    required = [key for key, field in schema.model_fields.items() if field.is_required()]
    method = {key: values[key] for key in values if key == "method.name" and "method" in schema.model_fields}
    example = schema.parse(nested(dict.fromkeys(required, "PATH") | method), source)
    return dict(flattened(example.model_dump(mode="json", exclude=set(required))))


def _file(command: Command) -> dict[str, Any]:
    return yaml.safe_load((shipped("conf") / f"{command.name}.yaml").read_text(encoding="utf-8"))


def _over_presets(command: Command, schema: type[Settings], settings: Mapping[str, Any]) -> dict[str, Any]:
    given = {key.lstrip("+"): value for key, value in flattened(settings)}
    for key, value in given.items():
        if key in path_keys(schema):
            given[key] = as_path(key, value)
        else:
            given[key] = from_text(key, value) if isinstance(value, str) else plain(value)
    values = {key: value for key, value in flattened(_file(command)) if key != "defaults"}
    for key, group in groups(command).items():
        if (name := given.pop(key, group.default)) is not None:
            values |= group.preset(name)
    return values | given


def _checked(schema: type[Schema], values: Mapping[str, Any], source: str, group_keys: list[str]) -> Schema:
    known = list(dict.fromkeys([*path_keys(schema), *class_defaults(schema, values, source)]))
    for key, value in values.items():
        if key not in known:
            raise InputError(f"{key}={value}", f"`{source}` has no option `{key}`. {suggest(key, known + group_keys)}")
    return schema.parse(nested(values), source)
