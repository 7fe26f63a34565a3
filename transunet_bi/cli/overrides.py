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

from transunet_bi.configuration.checking import path_keys
from transunet_bi.configuration.values import HOW_TO_WRITE, literal, unquoted
from transunet_bi.errors import InputError
from transunet_bi.workflows.commands import Command

MAX_JOBS = 10_000
"""The most jobs in one sweep. More are surely a slip, and would take long just to check."""

_PATH_IN_LIST = re.compile(r"""('[^']*'|"[^"]*"|(?:\$\{[^}]*\}|[^,])+)(?:,|$)""")
"""One path in a list: in quotes, or up to the next comma that is not within `${...}`."""


@dataclass(frozen=True)
class Override:
    """One value for one key, or the removal of a key."""

    key: str
    value: Any
    text: str
    """The value as it was typed."""
    removes: bool = False
    """Whether the key was typed as `~key`."""

    def __str__(self) -> str:
        key = f"~{self.key}" if self.removes else self.key
        return f"{key}={self.text}" if self.text else key


def expand(
    command: Command, words: Sequence[str], choices: Mapping[str, list[str]], multirun: bool
) -> list[tuple[Override, ...]]:
    """The overrides of each job. The last word for a key counts, and the last key varies fastest.

    Args:
        command: The command that the words are for.
        words: The overrides as they were typed.
        choices: The names of the presets of each group.
        multirun: Whether a word may give several values.
    """
    alternatives: dict[str, list[Override]] = {}
    for word in words:
        name, _, text = word.partition("=")
        key = name.lstrip("+~")
        removes = name.startswith("~")
        if not key or not (text or removes):
            raise InputError(word, f"is not key=value. See `transunet-bi {command.name} --help`.")
        values: list[tuple[Any, str]]
        if not text:
            values = [(None, "")]
        elif key in path_keys(command.options):
            paths = _swept_paths(text) if multirun and key != "out" else [text]
            values = [(_path(key, path), path) for path in paths]
        else:
            values = _values(word, text, choices.get(key), may_sweep=multirun and not removes)
        if not values:
            raise InputError(word, "sweeps over nothing. Give it at least one value.")
        alternatives.pop(key, None)  # so that the key moves to the end
        alternatives[key] = [Override(key, value, typed, removes) for value, typed in values]
    if math.prod(len(overrides) for overrides in alternatives.values()) > MAX_JOBS:
        raise InputError("--multirun", f"would make over {MAX_JOBS:,} jobs. Sweep over fewer values.")
    return list(product(*alternatives.values()))


def _swept_paths(text: str) -> list[str]:
    """The input paths of a sweep. Commas separate them, unless the whole text is the name of a file or folder."""
    if _exists(text):
        return [text]
    choice = re.fullmatch(r"choice\((.*)\)", text)
    listed = choice[1] if choice else text
    return [path.strip() for path in _PATH_IN_LIST.findall(listed)]


def _path(key: str, text: str) -> str | None:
    """The value of a path option. An input that exists under the very name that was typed is not interpolated."""
    if text == "null":
        return None
    path = unquoted(text)
    if key != "out" and _exists(path):
        return literal(path)
    return path


def _exists(text: str) -> bool:
    """Whether the text names a file or folder."""
    return os.path.exists(os.path.expanduser(text))  # noqa: PTH110, PTH111 - pathlib raises on odd names


def _values(word: str, text: str, presets: list[str] | None, may_sweep: bool) -> list[tuple[Any, str]]:
    """Each value that `text` gives, with its own text. `presets` are those of the key's group, if it has one."""
    if presets and text in presets:
        return [(text, text)]
    parsed = _parse(word, text)
    if not parsed.is_sweep_override():
        return [(parsed.value(), text)]
    if not may_sweep:
        raise InputError(word, "cannot be read as one value. Add `-m` to sweep, or write a list as in `[100,120]`.")
    sweep = parsed.value()
    if isinstance(sweep, types.Glob):
        if presets is None:
            raise InputError(word, "glob() chooses among presets, and this key has none. List its values, as in `1,2`.")
        return [(name, name) for name in sweep.filter(presets)]
    if not parsed.is_discrete_sweep():
        raise InputError(word, "has no end of values. List them, or use range(start,stop,step).")
    try:
        items = list(islice(parsed.sweep_string_iterator(), MAX_JOBS + 1))
    except (HydraException, ValueError) as error:
        raise InputError(word, f"cannot be read ({error}). Write a range as in `seed=range(1,4)`.") from None
    return [(_parse(word, item).value(), item) for item in items]


def _parse(word: str, text: str) -> types.Override:
    """The value `text` in Hydra's grammar. An error names the whole `word`."""
    try:
        return OverridesParser.create().parse_overrides([f"key={text}"])[0]
    except HydraException as error:
        raise InputError(word, f"cannot be read ({str(error).splitlines()[0]}). {HOW_TO_WRITE}") from None
