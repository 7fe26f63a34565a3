"""What a file says of its units, datums, north and domain. Each statement is understood, or refused by name.

A statement is a label with a value: a title or SEG-Y card such as `North Reference: True`, or a column of text such
as `Depth Type`. The label alone shows that it speaks of a `Topic`, so a value in a new spelling is never passed over.
The topics and their spellings are in `topics`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from transunet_bi.errors import InputError

_FILLERS = {"of", "in", "for", "the", "and", "all", "used", "name", "code", "id", "ind", "original"}
"""Words that any label may have."""
_LABEL = re.compile(r"((?:[a-z][a-z_./-]{0,30} ?){1,6})(?:[(\[][^)\]\n]{0,20}[)\]])?[ \t\"]{0,60}(?:[:=]|(?=[,;|\t]))")
_VALUE = re.compile(r"[ \t,;|\":=]*((?:(?!  )[^\t,;|\"])*)")
_BLANK = re.compile(r"[\W_]*|n/?a|nan|none|null|unknown|undef(ined)?|unspecified|not .*|default")
_OTHER_QUANTITY = re.compile(
    r"elev.*|height|kb|gl|ground|water|source|xy?|y|coord.*|map|east.*|north.*|ns|ew|offset|vel.*|thick.*|times?|twt|owt"
)
"""Words that show a column of text to be about something other than depth."""
_LONGEST_TITLE = 400
"""Characters of a line that are searched."""


@dataclass(frozen=True)
class Topic:
    """Something that a file may state, and the words for it. All patterns are of lower-case text."""

    name: str
    """As a message calls it: `unit of depth`."""
    keywords: str
    """A label speaks of the topic if one of its words matches this, as `units` does in `Depth units`."""
    subjects: str
    """The other words that such a label may have, as `depth`. With any further word it is about something else."""
    meaning: Callable[[str], str | None]
    """What a value means, or None where it is not understood."""
    vague: str = r"(?!)"
    """Whole labels that have other senses too, as `type`. They count only where their values are understood."""
    unrelated: str = r"(?!)"
    """Values that answer another question under the same label, as `ms` does under `units`."""
    in_name: Callable[[str], str | None] = lambda _: None
    """What the name of a column says of that column, as `md (ft)` does."""
    in_prose: Callable[[str], str | None] = lambda _: None
    """What titles say in a sentence, as `all depths are in feet` does."""
    unmistakable: str = r"(?!)"
    """Values that need no label: a column with nothing but these, such as `TVDSS`, speaks under any name."""
    needs_subject: bool = False
    """Whether a keyword alone means another topic: `Datum` is that of depth, and only `Time datum` that of time."""


@dataclass(frozen=True)
class _Statement:
    """A title or a column whose label speaks of some topic."""

    source: str
    """As a message names it."""
    words: tuple[str, ...]
    """Of its label."""
    values: Sequence[str]
    """One for a title, and one for each row of a column."""


@dataclass(frozen=True)
class Statements:
    """The titles or cards of one file, and its columns of text.

    Each method takes a `remedy`, which ends the message of a refusal: the survey key that settles the topic. Do not
    ask about a topic that the survey file has settled.

    >>> from transunet_bi.formats.topics import NORTH
    >>> Statements(Path("A.dev"), "Well: A   North Reference: True").about(NORTH, "Give `north`.")
    'true'
    """

    path: Path
    titles: str
    """In any case."""
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The cells of each column of text, by its name."""

    def about(self, topic: Topic, remedy: str, column: str = "") -> str | None:
        """What the file says of a topic, for the whole file or for the column of numbers that has this name.

        The column's own name and the columns of text come before the titles. None where nothing speaks of it.
        """
        return (
            self.in_columns(topic, remedy, column)
            or self.in_titles(topic, remedy, column)
            or topic.in_prose(self.titles.lower())
        )

    def in_columns(self, topic: Topic, remedy: str, column: str = "") -> str | None:
        """What a column's name and the columns of text say of a topic, which must be the same in every row."""
        meanings = list(dict.fromkeys(self.in_each_row(topic, remedy, column)))
        if len(meanings) > 1:
            source = self._about_column(topic, column)[0].source
            problem = f"{source} gives more than one {topic.name}: {' and '.join(meanings)}."
            raise InputError(self.path, f"{problem} Export all rows alike.")
        return meanings[0] if meanings else topic.in_name(column)

    def in_each_row(self, topic: Topic, remedy: str, column: str = "") -> list[str]:
        """What a column of text says of a topic, row by row. Empty where there is no such column.

        A blank cell takes the first meaning in its column.
        """
        named = topic.in_name(column)
        found: list[str] = []
        for statement in self._about_column(topic, column):
            meanings = self._meanings(statement, topic, remedy)
            if meanings and named and set(meanings) != {named}:
                other = next(meaning for meaning in meanings if meaning != named)
                problem = f"its {topic.name} is {named} by the column `{column}`, and {other} by {statement.source}."
                raise InputError(self.path, f"{problem} {remedy}")
            if meanings and found and meanings != found:
                problem = f"{statement.source} and another column disagree on its {topic.name}."
                raise InputError(self.path, f"{problem} {remedy}")
            found = meanings or found
        return found

    def in_titles(self, topic: Topic, remedy: str, column: str = "") -> str | None:
        """What the titles of the form `label: value` say of a topic. They must agree."""
        sources: dict[str, str] = {}
        for statement in _closest(list(self._titles_about(topic)), column):
            for meaning in self._meanings(statement, topic, remedy):
                sources.setdefault(meaning, statement.source)
        if len(sources) > 1:
            raise InputError(self.path, f"{' and '.join(sources.values())} disagree on its {topic.name}. {remedy}")
        return next(iter(sources), None)

    def _about_column(self, topic: Topic, column: str) -> list[_Statement]:
        """The columns of text that speak of a topic for one column of numbers, as `pick_uom` does for `pick`."""
        found = []
        for name, cells in self.columns.items():
            words = words_of(name)
            keywords = [word for word in words if re.fullmatch(topic.keywords, word)]
            others = set(words) - set(keywords) - set(words_of(column)) - _FILLERS
            has_subject = any(re.fullmatch(topic.subjects, word) for word in words)
            if topic.needs_subject and not has_subject:
                continue
            if keywords and all(re.fullmatch(topic.subjects, word) for word in others):
                found.append(_Statement(f"the column `{name}`", words, cells))
        return _closest(found, column) + ([] if found else self._unlabelled(topic))

    def _unlabelled(self, topic: Topic) -> list[_Statement]:
        """The columns of text that speak of a topic by their values alone."""
        found = []
        for name, cells in self.columns.items():
            values = {cell.strip().lower() for cell in cells} - {""}
            speaks = values and all(re.fullmatch(topic.unmistakable, value) for value in values)
            if speaks and not any(map(_OTHER_QUANTITY.fullmatch, words_of(name))):
                found.append(_Statement(f"the column `{name}`", words_of(name), cells))
        return found

    def _titles_about(self, topic: Topic) -> Iterator[_Statement]:
        """Reports put several fields on a line, so a label is the run of known words before a colon or a cell."""
        known = f"{topic.keywords}|{topic.subjects}|{'|'.join(_FILLERS)}"
        for whole_line in self.titles.lower().split("\n"):
            line = whole_line[:_LONGEST_TITLE]
            if not re.search(topic.keywords, line):
                continue
            for label in _LABEL.finditer(line):
                if not re.search("[:=]$", label[0]) and not _is_first_of_two_cells(line, label.start()):
                    continue
                words = words_of(label[1])
                start = max((n + 1 for n, word in enumerate(words) if not re.fullmatch(known, word)), default=0)
                own = words[start:]
                has_keyword = any(re.fullmatch(topic.keywords, word) for word in own)
                has_subject = any(re.fullmatch(topic.subjects, word) for word in own)
                value = _VALUE.match(line, label.end())
                is_citation = own in (("reference",), ("ref",)) and value and not topic.meaning(value[1].strip())
                if (
                    value
                    and has_keyword
                    and not is_citation
                    and (has_subject or (start == 0 and not topic.needs_subject))
                ):
                    yield _Statement(f"the title `{' '.join(own)}: {value[1].strip():.40}`", own, [value[1]])

    def _meanings(self, statement: _Statement, topic: Topic, remedy: str) -> list[str]:
        """The meaning of each value of a statement, or none at all where it is about something else."""
        meanings: dict[str, str] = {}
        for value in dict.fromkeys(statement.values):
            text = value.strip().lower()
            if _BLANK.fullmatch(text):
                continue
            if meaning := topic.meaning(text):
                meanings[value] = meaning
            elif re.fullmatch(topic.vague, " ".join(statement.words)):
                return []
            elif not re.match(topic.unrelated, text):
                problem = f"{statement.source} gives its {topic.name} as `{value.strip():.40}`, which is not known."
                raise InputError(self.path, f"{problem} {remedy}")
        usual = next(iter(meanings.values()), None)
        return [meanings.get(value, usual) for value in statement.values] if usual else []


def words_of(label: str) -> tuple[str, ...]:
    """The words of a label in lower case: `DepthType`, `DEPTH_TYPE` and `Depth type` have the same two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()
    spaced = re.sub(r"(?<=[a-z]{2})(?=(?:units?|type|datum|ref(?:erence)?)\b)|(?<=[^o\W])(?=o?uom\b)", " ", spaced)
    return tuple(re.findall("[a-z]+", spaced))


def _is_first_of_two_cells(line: str, start: int) -> bool:
    """Whether a title is a label and its value in a spreadsheet, with no colon. A header has more cells."""
    cells = [cell for cell in re.split(r"[,;|\t]", line) if cell.strip()]
    return len(cells) == 2 and not re.search(r"\w", line[:start])


def _closest(statements: list[_Statement], column: str) -> list[_Statement]:
    """Those whose label repeats the most words of the column's name: `MD unit` before `TVD unit` for `MD`."""
    shared = [len(set(words_of(column)) & set(statement.words)) for statement in statements]
    return [statement for statement, count in zip(statements, shared, strict=True) if count == max(shared)]
