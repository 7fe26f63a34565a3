"""What the text headers of a SEG-Y file state: its domain, the unit of its map, and its datum."""

import re
from dataclasses import dataclass
from typing import Self

from transunet_bi.formats.segy_layout import FILE_HEADER, TEXT_HEADER
from transunet_bi.formats.units import LENGTH_SPELLINGS, LENGTHS

MAP_UNIT_NAMES = {"m": "metres", "ft": "feet", "usft": "US survey feet"}
MAP_UNITS = {unit: LENGTHS[unit] for unit in MAP_UNIT_NAMES}
DEPTH_DOMAIN = "Domain: DEPTH"

_FEET, _METRES = r"(?:ft|feet|foot)", r"(?:m|met(?:er|re)s?)"
_NO_SPEED = r"(?![a-z]| ?/| per\b|[ .]s(?:ec)?\b)"
_LENGTH = rf"(?<![a-z])(?:(?P<usft>{LENGTH_SPELLINGS['usft']})|(?P<ft>{_FEET})|(?P<m>{_METRES})){_NO_SPEED}"
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d*)?"

_NOT_THE_MAP = (
    r"\b(?:z|depths?|vert\w*|elev\w*|heights?|datum|srd|offsets?|vel\w*|bins?|cells?|size|spacing|interval|sampl\w+"
    r"|false|ellipsoid|spheroid|semi|amplitudes?|data|water|accuracy|resolution|smooth\w*|aperture)\b"
)
_MAP = (
    r"\b(?:co-?ord\w*|x ?[-/,&]? ?y|x and y|crs|projection|state plane|(?:map|grid|proj|horizontal|distance) units?)\b"
)
_MAP_STATEMENTS = [
    re.compile(rf"{_MAP}(?:(?!{_NOT_THE_MAP}).)*?{_LENGTH}"),
    re.compile(rf"(?:^|{_NOT_THE_MAP} (?=unit)(?P<other>)|\b)(?:units?(?: of \w+)?|measurement system)\W+{_LENGTH}"),
]
"""The more definite first."""
_LEGEND = re.compile(rf"\b{_METRES}\W+(?:or |[12]\W+)?{_FEET}\b|\b{_FEET}\W+(?:or |[12]\W+)?{_METRES}\b")

_SAMPLING = r"(?:sampl\w+[ _](?:interval|rate|int|step|increment)|(?:trace|record) length)"
_AXIS = r"(?:domain|\b(?:vertical|z)[ -](?:axis|scale|dimension|type)) ?(?:[:=(.-]|is )\W*"
_DEPTH_AXIS = re.compile(rf"^depth min\b.*\bmax|{_AXIS}(?:depth|tvd)(?!\W*(?:mig|imag))")
_TIME_AXIS = re.compile(rf"^time min\b.*\bmax|{_AXIS}(?:time|twt|two)")
_DEPTH_HINT = re.compile(
    rf"(?:{_SAMPLING}|\bdepth (?:step|increment|sampling)|\bdz|\bz range)[^a-z]*{_LENGTH}"
    r"|\bdepth[ -](?:domain|converted|volume|cube|stack|section)\b|\b(?:stacks?|gathers|data|volume|output) in depth\b"
    r"|\b(?:converted|stretched) to depth\b"
)
_TIME_HINT = re.compile(
    rf"{_SAMPLING}[^a-z]*(?:ms|msec|milli\w+|us|micro\w+|s|secs?|seconds)\b"
    r"|\btwt\b|\btwo[ -]way\b|\b(?:to|in)[ -]time\b|\btime[ -](?:domain|converted|conversion|stretch)|\bd2t\b"
)
_DATUM = re.compile(
    rf"(?<!floating )(?:\bdatum|\bsrd\b)(?:\W+(?:elev\w*|height|level|plane|srd|of|is|at))*[ :=.)]*"
    rf"(?P<height>{_NUMBER}) ?{_LENGTH}(?P<below> below)?"
)


def decoded(record: bytes) -> str:
    return record.decode("cp037" if record.count(b"\x40") > record.count(b" ") else "latin-1")


@dataclass(frozen=True)
class TextHeader:
    cards: tuple[str, ...]
    """In lower case, without their numbers."""
    is_ours: bool
    """Whether it heads one of our results. Early ones keep their stack's lag, whatever their own start."""

    @classmethod
    def of(cls, head: bytes) -> Self:
        """From the bytes before the first trace."""
        starts = [0, *range(FILE_HEADER, len(head), TEXT_HEADER)]
        records = (decoded(head[start : start + TEXT_HEADER]).replace("\0", " ").lower() for start in starts)
        lines = (line for record in records for line in re.split("[\r\n\x85]", record))
        cut = (line[start : start + 80] for line in lines for start in range(0, len(line), 80))
        cards = [" ".join(re.sub(r"^c ?\d{0,2}(?![a-z])", "", card).split()) for card in cut]
        is_ours = any(card.startswith("written by transunet-bi") for card in cards)
        # A survey's name states nothing.
        return cls(tuple(card for card in cards if card and not (is_ours and card.startswith("survey:"))), is_ours)

    @property
    def depth(self) -> str | None:
        """The card that puts the samples in depth. Depth migration does not: its stacks are often stretched to time."""
        if self._card(_TIME_AXIS):
            return None
        return self._card(_DEPTH_AXIS) or (None if self._card(_TIME_HINT) else self._card(_DEPTH_HINT))

    @property
    def map_units(self) -> list[str]:
        """Keys of `MAP_UNITS`: more than one where the cards disagree."""
        cards = [card for card in self.cards if not _LEGEND.search(card)]
        for pattern in _MAP_STATEMENTS:
            found = (x for card in cards for x in pattern.finditer(card) if x.groupdict().get("other") is None)
            if units := {_unit(match) for match in found}:
                return sorted(units - {"ft"} if "usft" in units else units)
        return []

    @property
    def datum(self) -> float | None:
        """In metres above sea level."""
        for match in filter(None, map(_DATUM.search, self.cards)):
            height = float(re.sub(r",(?=\d{3})", "", match["height"]).split(",")[0])
            return height * MAP_UNITS[_unit(match)] * (-1 if match["below"] else 1)
        return None

    def _card(self, pattern: re.Pattern[str]) -> str | None:
        return next(filter(pattern.search, self.cards), None)


def _unit(match: re.Match[str]) -> str:
    return next(unit for unit in MAP_UNITS if match[unit])
