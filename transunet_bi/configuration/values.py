"""The values of settings as plain Python: by dotted key or nested, as paths, and safe from interpolation."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from transunet_bi.errors import InputError

HOW_TO_WRITE = "Write values as in `seed=1` or `inlines=[100,120]`."
"""The remedy for a value that Hydra's grammar rejects."""


def flattened(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each leaf of nested mappings or settings, under its dotted key.

    >>> dict(flattened({"seed": 1, "trainer": {"max_steps": 300}}))
    {'seed': 1, 'trainer.max_steps': 300}
    """
    for key, value in values.items():
        if isinstance(value, Mapping | BaseModel):
            yield from flattened(dict(value), f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by dotted key, as nested dictionaries.

    >>> nested({"seed": 1, "trainer.max_steps": 300})
    {'seed': 1, 'trainer': {'max_steps': 300}}
    """
    tree: dict[str, Any] = {}
    for key, value in values.items():
        *parents, name = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[name] = value
    return tree


def literal(value: Any) -> Any:
    """The value with each `${` escaped, so that OmegaConf takes it for text and not for an interpolation."""
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [literal(item) for item in value]
    if isinstance(value, str):
        # Backslashes that stand before `${` would escape the escape, so they are doubled.
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return value


def as_path(key: str, value: object) -> Path | None:
    """The path given for the option `key`. Text may be in quotes, `null` is no path, and `~` is the home folder."""
    if value is None or (isinstance(value, str) and value == "null"):
        return None
    text = unquoted(value) if isinstance(value, str) else value
    if not isinstance(text, str | os.PathLike) or text == "":
        raise InputError(f"{key}={value}", "is not a path. Give the name of a file or folder.")
    path = Path(text)
    if path.parts[:1] == ("~",):
        return path.expanduser()
    return path


def unquoted(text: str) -> str:
    """The text without the pair of single or double quotes that encloses it, if there is one."""
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if is_quoted else text
