"""The values of settings, as plain Python: from text as it is typed, from NumPy, and from nested mappings."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from transunet_bi.errors import InputError

HOW_TO_WRITE = "Write values as in `seed=1` or `inlines=[100,120]`."
_WORDS = {"null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[+-]?(0|[1-9](_?\d)*)")
_DECIMAL = re.compile(r"[+-]?(\d+\.\d*|\.\d+|\d+(?=e))(e[+-]?\d+)?", re.IGNORECASE)


def flattened(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each leaf of nested mappings or settings, under its dotted key."""
    for key, value in values.items():
        if isinstance(value, Mapping | BaseModel):
            yield from flattened(dict(value), f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `flattened`."""
    tree: dict[str, Any] = {}
    for key, value in values.items():
        *parents, name = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[name] = value
    return tree


def plain(value: object) -> object:
    """Arrays and other sequences become lists, and NumPy's numbers become Python's."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [plain(item) for item in value]
    return value


def from_text(key: str, text: str) -> object:
    """What the text means on the command line: a number, true, false, null, a list in brackets, or itself."""
    text = text.strip()
    if not text.startswith("["):
        return _scalar(text)
    try:
        return _from_node(yaml.compose(text, yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{key}={text}", f"cannot be read. {HOW_TO_WRITE}") from None


def as_path(key: str, value: object) -> Path | None:
    """Text may be in quotes, and `null` is no path. A leading `~` is the home folder."""
    if value is None or (isinstance(value, str) and value == "null"):
        return None
    text = unquoted(value) if isinstance(value, str) else value
    if not isinstance(text, str | os.PathLike) or text == "":
        raise InputError(f"{key}={value}", "is not a path. Give the name of a file or folder.")
    path = Path(text)
    return path.expanduser() if path.parts[:1] == ("~",) else path


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _from_node(node: yaml.Node | None) -> object:
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _scalar(node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_from_node(item) for item in node.value]
    raise yaml.YAMLError


def _scalar(text: str) -> object:
    """YAML's own rules would read a curve named NO as false, and 1e-3 as text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), unquoted(text))
