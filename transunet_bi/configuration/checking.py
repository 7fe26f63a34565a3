"""Checks values by dotted key against a class of options, which also holds their defaults."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from transunet_bi.configuration.values import flattened, nested
from transunet_bi.errors import InputError
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import Command

Schema = TypeVar("Schema", bound=Settings)


def path_keys(schema: type[Settings]) -> list[str]:
    """The options that name a file or a folder."""
    fields = schema.model_fields
    return [key for key, field in fields.items() if Path in (field.annotation, *get_args(field.annotation))]


def required_keys(schema: type[Settings]) -> list[str]:
    """The options that have no default. All of them are paths."""
    return [key for key, field in schema.model_fields.items() if field.is_required()]


def class_defaults(schema: type[Settings], values: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The default of each option that has one, by dotted key. Those under `method` are of the method in `values`."""
    required = required_keys(schema)
    least = dict.fromkeys(required, "PATH")
    if "method" in schema.model_fields and "method.name" in values:
        least["method.name"] = values["method.name"]
    options = schema.parse(nested(least), source)
    return dict(flattened(options.model_dump(mode="json", exclude=set(required))))


def checked(schema: type[Schema], values: Mapping[str, Any], source: str, groups: Sequence[str] = ()) -> Schema:
    """The options that `values` set. An error names `source`, and for an unknown key the nearest key or group."""
    known = list(dict.fromkeys([*path_keys(schema), *class_defaults(schema, values, source)]))
    for key, value in values.items():
        if key not in known:
            remedy = suggest(key, [*known, *groups])
            raise InputError(f"{key}={value}", f"`{source}` has no option `{key}`. {remedy}")
    return schema.parse(nested(values), source)


def command_options(command: Command, values: Mapping[str, Any], groups: Sequence[str] = ()) -> Settings:
    """The checked options of a command. A missing path is answered with the command's usage."""
    for key in required_keys(command.options):
        if key not in values:
            raise InputError(command.name, f"`{key}=` is missing. Run `transunet-bi {command.name} {command.usage}`.")
    return checked(command.options, values, command.name, groups)
