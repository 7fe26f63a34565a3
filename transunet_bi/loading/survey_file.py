"""Reading the survey file."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.text import read_bytes, read_text
from transunet_bi.loading.schema import SurveyEntries, paths_in

MAX_BYTES = 2**20
MAX_VALUES = 100_000
"""In a survey file with its aliases written out."""
MAX_NESTING = 16
"""Levels of lists and mappings."""


class _TextLoader(yaml.BaseLoader):
    """Keeps every scalar as text for the schema to convert, so that wells may be named 007 or NO."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Refuses a key that is given twice, and drops those with no value."""
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"`{key.value}` is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        entries = super().construct_mapping(node, deep)
        return {key: value for key, value in entries.items() if value not in ("", "~", "null")}


def read_survey_file(path: Path, problems: Problems) -> SurveyEntries:
    """The valid entries, with paths as written. What is wrong with the others goes to `problems`."""
    values = _load(path)
    with problems.noting():
        entries = SurveyEntries.parse(values, path)
        if faults := " ".join(entries.faults()):
            raise InputError(path, faults)
    return _valid_part(values)


def _load(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, with every scalar as text."""
    text = read_text(path, MAX_BYTES)
    try:
        _check_size(path, text)
        values = yaml.load(text, _TextLoader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"line {mark.line + 1}: {getattr(error, 'problem', '')}" if mark else "it cannot be parsed"
        raise InputError(path, f"is not valid YAML ({cause}). Correct it.") from None
    if not isinstance(values, dict):
        raise InputError(path, "is not a survey file. Write one in YAML, with the keys `stacks` and `wells`.")
    return values


def _check_size(path: Path, text: str) -> None:
    """Refuse YAML that is too large or too deep. An alias counts as all that it stands for."""
    total = 0
    deepest = 0
    opened: list[tuple[str | None, int]] = []  # the anchor of each open collection, and the total at its start
    anchors: dict[str | None, tuple[int, int]] = {}  # the size and the depth of what each anchor stands for
    for event in yaml.parse(text, yaml.BaseLoader):
        size, depth = anchors.get(event.anchor, (1, 0)) if isinstance(event, yaml.AliasEvent) else (1, 0)
        total += size
        deepest = max(deepest, len(opened) + depth)
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            anchors[anchor] = total - start, deepest - len(opened)
        if total > MAX_VALUES or deepest > MAX_NESTING:
            limits = f"{MAX_VALUES:,} values and {MAX_NESTING} levels"
            raise InputError(path, f"is past the limit of {limits}, with its aliases written out. Simplify it.")


def _valid_part(values: dict[str, Any]) -> SurveyEntries:
    """The entries without each unknown key, and without each stack, well or other entry that is wrong."""
    for _ in range(50):
        try:
            return SurveyEntries.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
        place = problem["loc"]
        if problem["type"] != "extra_forbidden":
            place = place[:2] if len(place) > 1 and isinstance(values.get(str(place[0])), list) else place[:1]
        with suppress(LookupError, TypeError):
            holder: Any = values
            for part in place[:-1]:
                holder = holder[part]
            del holder[place[-1]]
    return SurveyEntries()


def refuse_evident_mistakes(path: Path) -> None:
    """Refuse mistakes in the file's text, and paths that lead nowhere, before any numerical library is loaded."""
    problems = Problems(path)
    for name in paths_in(read_survey_file(path, problems)):
        with problems.noting():
            read_bytes(path.parent / name, 0)
    problems.raise_any()
