"""Hydra's overrides, and the jobs that their sweeps make.

Paths are taken as the shell delivers them, since Hydra's grammar rejects many that are valid.
"""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from hydra.core.override_parser import types
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from transunet_bi.cli.interpolation import literal
from transunet_bi.errors import InputError
from transunet_bi.workflows.commands import Command
from transunet_bi.workflows.presets import path_keys
from transunet_bi.workflows.values import HOW_TO_WRITE, unquoted

MAX_JOBS = 10_000
_PATH_IN_LIST = re.compile(r"""('[^']*'|"[^"]*"|(?:\$\{[^}]*\}|[^,])+)(?:,|$)""")


@dataclass(frozen=True)
class Override:
    """One value for one key, or with `removes` the key's removal."""

    key: str
    value: Any
    text: str
    """The value as it was typed."""
    removes: bool = False

    def __str__(self) -> str:
        return f"{'~' * self.removes}{self.key}{'=' * bool(self.text)}{self.text}"


def expand(
    command: Command, words: Sequence[str], choices: Mapping[str, list[str]], multirun: bool
) -> list[tuple[Override, ...]]:
    """The overrides of each job. The last word for a key counts, and the last key varies fastest."""
    axes: dict[str, list[Override]] = {}
    for word in words:
        name, _, text = word.partition("=")
        key, removes = name.lstrip("+~"), name.startswith("~")
        if not key or not (text or removes):
            raise InputError(word, f"is not key=value. See `transunet-bi {command.name} --help`.")
        if not text:
            values: list[tuple[Any, str]] = [(None, "")]
        elif key in path_keys(command.options):
            values = [(_path(key, item), item) for item in (_paths(text) if multirun and key != "out" else [text])]
        else:
            values = _values(word, text, choices.get(key), multirun and not removes)
        if not values:
            raise InputError(word, "sweeps over nothing. Give it at least one value.")
        axes.pop(key, None)
        axes[key] = [Override(key, value, typed, removes) for value, typed in values]
    if math.prod(map(len, axes.values())) > MAX_JOBS:
        raise InputError("--multirun", f"would make over {MAX_JOBS:,} jobs. Sweep over fewer values.")
    return list(product(*axes.values()))


def _paths(text: str) -> list[str]:
    """In a sweep, commas part input paths, unless the whole text is the name of a file or folder."""
    if _exists(text):
        return [text]
    listed = re.fullmatch(r"choice\((.*)\)", text)
    return [item.strip() for item in _PATH_IN_LIST.findall(listed[1] if listed else text)]


def _path(key: str, text: str) -> str | None:
    """An input that exists under the very name that was typed holds no interpolation."""
    if text == "null":
        return None
    path = unquoted(text)
    return literal(path) if key != "out" and _exists(path) else path


def _exists(text: str) -> bool:
    return os.path.exists(os.path.expanduser(text))  # noqa: PTH110, PTH111 - pathlib raises on odd names


def _values(word: str, text: str, choices: list[str] | None, multirun: bool) -> list[tuple[Any, str]]:
    if choices and text in choices:
        return [(text, text)]
    parsed = _parse(word, text)
    if not parsed.is_sweep_override():
        return [(parsed.value(), text)]
    if not multirun:
        raise InputError(word, "cannot be read as one value. Add `-m` to sweep, or write a list as in `[100,120]`.")
    if isinstance(pattern := parsed.value(), types.Glob):
        if choices is None:
            raise InputError(word, "glob() chooses among presets, and this key has none. List its values, as in `1,2`.")
        return [(name, name) for name in pattern.filter(choices)]
    if not parsed.is_discrete_sweep():
        raise InputError(word, "has no end of values. List them, or use range(start,stop,step).")
    try:
        items = list(islice(parsed.sweep_string_iterator(), MAX_JOBS + 1))
    except (HydraException, ValueError) as error:
        raise InputError(word, f"cannot be read ({error}). Write a range as in `seed=range(1,4)`.") from None
    return [(_parse(word, item).value(), item) for item in items]


def _parse(word: str, text: str) -> types.Override:
    try:
        return OverridesParser.create().parse_overrides([f"key={text}"])[0]
    except HydraException as error:
        raise InputError(word, f"cannot be read ({str(error).splitlines()[0]}). {HOW_TO_WRITE}") from None
