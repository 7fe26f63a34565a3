"""What the cards of a SEG-Y file's text headers state: its domain, units, datum and kind of velocity.

Cards are free text, and most of them tell of the processing and not of the file. So a definite statement, such as
`DOMAIN: TIME`, outweighs a hint, and what a card says that the data came *from* states nothing.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from transunet_bi.formats.segy_layout import FILE_HEADER, TEXT_HEADER
from transunet_bi.formats.units import LENGTH_SPELLINGS, LENGTHS

MAP_UNIT_NAMES = {"m": "metres", "ft": "feet", "usft": "US survey feet"}
"""The units that coordinates may have, as messages and written cards spell them."""
MAP_UNITS = {unit: LENGTHS[unit] for unit in MAP_UNIT_NAMES}
"""Metres in each unit of coordinates."""
OFFSET_UNITS = MAP_UNITS | {"km": 1000.0, "dm": 0.1, "cm": 0.01}
"""Metres in each unit that a card may give to offsets."""
DEPTH_DOMAIN = "Domain: DEPTH"
"""The card that marks a written volume as in depth."""
_CARD_WIDTH = 80

# Lengths. A match names its unit by the group that it fills.
_FEET = r"(?:ft|feet|foot)"
_METRES = r"(?:m|met(?:er|re)s?)"
_NO_SPEED = r"(?![a-z]| ?/| per\b|[ .]s(?:ec)?\b)"
_MAP_LENGTHS = rf"(?P<usft>{LENGTH_SPELLINGS['usft']})|(?P<ft>{_FEET}|(?<=\d)')|(?P<m>{_METRES})"
_OTHER_LENGTHS = rf"(?P<km>km|kilo{_METRES})|(?P<dm>dm|deci{_METRES})|(?P<cm>cm|centi{_METRES})"
_LENGTH = rf"(?<![a-z])(?:{_MAP_LENGTHS}){_NO_SPEED}"
_ANY_LENGTH = rf"(?<![a-z])(?:{_MAP_LENGTHS}|{_OTHER_LENGTHS}){_NO_SPEED}"
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d*)?"
_LEGEND = re.compile(rf"\b{_METRES}\W+(?:or |[12]\W+)?{_FEET}\b|\b{_FEET}\W+(?:or |[12]\W+)?{_METRES}\b")
"""A card that lists both units, as in `(1=METERS, 2=FEET)`, and so states neither."""
_ORIGIN = re.compile(r"\b(?:from|using|based on|input)\b.*?(?=\b(?:to|into|output)\b|[,;]|$)")
"""The part of a card that says what the data were made from."""

# The map.
_NOT_THE_MAP = (
    r"\b(?:z|depths?|vert\w*|elev\w*|heights?|datum|srd|offsets?|vel\w*|bins?|cells?|size|spacing|interval|sampl\w+"
    r"|false|ellipsoid|spheroid|semi|amplitudes?|data|water|accuracy|resolution|smooth\w*|aperture)\b"
)
_MAP = (
    r"\b(?:co-?ord\w*|x ?[-/,&]? ?y|x and y|crs|projection|state plane|(?:map|grid|proj|horizontal|distance) units?)\b"
)
_MAP_STATEMENTS = (
    re.compile(rf"{_MAP}(?:(?!{_NOT_THE_MAP}).)*?{_LENGTH}"),
    re.compile(rf"(?:^|{_NOT_THE_MAP} (?=unit)(?P<other>)|\b)(?:units?(?: of \w+)?|measurement system)\W+{_LENGTH}"),
)
"""The unit of coordinates, and failing that of the file. The group `other` marks the unit of something else."""

# Offsets.
_BYTES = r"(?:bytes?|pos\w*|loc\w*)\W*\d+(?:\W+\d+)?|\b0?37\W+0?4[01]?\b"
_OFFSET = r"\b(?:offsets?|(?:source|shot)\W+(?:to )?(?:receiver|group) distances?)"
_OFFSET_FILLER = r"\W|units?|values?|are|is|in|given|stored|measured|signed|absolute|headers?|and|distances?|int\w*"
_OFFSET_UNIT = re.compile(
    rf"{_OFFSET}(?:{_BYTES}|{_OFFSET_FILLER}){{1,30}}?{_ANY_LENGTH}(?![ ):=\]]*\d+ ?(?:to|-) ?\d{{3}})"
)
_OFFSET_RANGE = re.compile(rf"{_OFFSET}(?:[^a-z]|range|from|to|min\w*|max\w*|far|of){{0,40}}?(?:\d ?|\(){_LENGTH}.*")

# The vertical axis.
_SAMPLING = (
    r"(?:sampl\w+[ _](?:interval|rate|int|step|increment)|sampled (?:at|every)|(?:trace|record) length"
    r"|(?:first|last) sample(?: at)?)"
)
_AXIS = r"(?:domain|\b(?:vertical|z)[ -](?:axis|scale|dimension|type)) ?(?:[:=(.-]|is )\W*"
_DATA = r"(?:stacks?|gathers|data|volume|output|cube|model|field|section|velocit(?:y|ies))"
_DEPTH_AXIS = re.compile(rf"^depth min\b.*\bmax|{_AXIS}(?:depth|tvd)(?!\W*(?:mig|imag))")
_TIME_AXIS = re.compile(rf"^time min\b.*\bmax|{_AXIS}(?:time|twt|two)")
_DEPTH_HINT = re.compile(
    rf"(?:{_SAMPLING}|\bdepth (?:step|increment|sampling)|\bdz|\bz range)[^a-z]*{_LENGTH}"
    rf"|\bdepth[ -](?:domain|converted|volume|cube|stack|section)\b|\b{_DATA}\W+(?:in|vs|versus|against)\W+depth\b"
    r"|\b(?:converted|stretched) to depth\b"
)
_SAMPLED_IN_TIME = re.compile(rf"{_SAMPLING}[^a-z]*(?:ms|msec|milli\w+|us|micro\w+|s|secs?|seconds)\b")
_TIME_HINT = re.compile(
    r"(?<!from )\btwt\b|(?<!from )\btwo[ -]way\b|\b(?:to|in)[ -]time\b"
    r"|\btime[ -](?:domain|converted|conversion|stretch)|\bd2t\b"
)
_DEPTH_WORD = re.compile(
    r"(?<!water )(?<!source )(?<!shot )(?<!gun )(?<!cable )(?<!streamer )(?<!receiver )(?<!hole )(?<!for )(?<!to.)"
    r"\bdepth\b(?! (?:conver|of ))|\b(?:a?p(?:re)?sdm|tvd(?:ss)?|v\(z\))(?!\w)"
    rf"|\b(?:z|vertical|sample) units?\W+{_LENGTH}"
)
_ONE_WAY = re.compile(r"\bone[ -]way[ -](?:travel ?)?time|\bowt\b")
_TWO_WAY = re.compile(r"\btwo[ -]way\b|\btwt\b")

# The datum.
_DATUM = r"(?<!floating )(?:\bdatum|\bsrd\b|\b(?:time zero|zero time)|\breference (?=elev|level|plane))"
_DATUM_FILLER = r"(?:\W+(?:elev\w*|height|level|plane|srd|of|is|at)|elevation|level|plane)*"
_SEA_LEVEL = r"(?:a?msl|(?:mean )?sea ?level)"
_BELOW = r"(?P<below>\W+(?:below|bm?sl|sub ?sea))?"
_DATUM_HEIGHTS = (
    re.compile(rf"{_DATUM}{_DATUM_FILLER}(?:[ :=.)]|- )*(?P<height>{_NUMBER}) ?{_LENGTH}{_BELOW}"),
    re.compile(rf"{_DATUM}{_DATUM_FILLER}\W+{_SEA_LEVEL} ?(?P<height>[-+] ?{_NUMBER}) ?{_LENGTH}{_BELOW}"),
    re.compile(rf"{_DATUM}{_DATUM_FILLER}\W+(?:in )?{_LENGTH}(?: a?m?sl)?[ :=)\]]+(?P<height>{_NUMBER}){_BELOW}"),
    re.compile(rf"(?<![\d.,-])(?P<height>{_NUMBER}) ?{_LENGTH}{_BELOW}(?: a?m?sl| flat| final| fixed| seismic)* datum"),
    re.compile(
        rf"(?<!geodetic )(?<!horizontal ){_DATUM}{_DATUM_FILLER} ?[:=] ?(?P<height>(?!19[2-8]\d){_NUMBER})"
        rf"{_BELOW}(?=$| (?!byte)[a-z])"
    ),
)
"""As in `DATUM: 300 M`, `DATUM: MSL + 300 M`, `DATUM (FT): 1000`, `300 M DATUM` and `DATUM: 300`."""
_DATUM_AT_SEA = re.compile(rf"{_DATUM}{_DATUM_FILLER}\W+{_SEA_LEVEL}\b|\b{_SEA_LEVEL} datum")
_UNEVEN_LEVEL = (
    r"(?:floating|topograph\w*|(?:smooth\w* |ground )?surface|ground|sea ?(?:floor|bed)|mud ?line|water bottom|r?kb\b)"
)
_UNEVEN_DATUM = re.compile(
    rf"\b(?:floating|cmp|nmo) datum|{_DATUM}{_DATUM_FILLER}\W+(?:the )?{_UNEVEN_LEVEL}"
    rf"|\b(?:referenced to|hung (?:from|on)|times? (?:are )?(?:from|below)) (?:the )?{_UNEVEN_LEVEL}"
)
_FLAT_DATUM = re.compile(r"\b(?:final|flat|fixed) datum")

# Velocities.
_VELOCITY_TYPES = {
    "rms": r"v?[ _]?rms|root.mean.squared?|stacking|v?nmo|vsta?c?k",
    "interval": r"(?<!sample )(?<!sampling )interval|v_?int|instantaneous|vinst",
    "average": r"average|v_?(?:avg|ave)",
}
"""The words for each kind of velocity."""


class Statement(NamedTuple):
    """What a text header says of one thing, and the card that says it."""

    value: str
    card: str


def decoded(record: bytes) -> str:
    """The text of a header in EBCDIC or ASCII, whichever has more spaces."""
    is_ebcdic = record.count(b"\x40") > record.count(b" ")
    return record.decode("cp037" if is_ebcdic else "latin-1")


def quoted(card: str) -> str:
    """A card as a message shows it."""
    return f"`{card.encode('ascii', 'replace').decode()}`"


@dataclass(frozen=True)
class TextHeader:
    """The cards of a file's text header and extended text headers."""

    cards: tuple[str, ...]
    """In lower case, without their numbers."""
    is_ours: bool
    """Whether it heads one of our results. Early ones keep their stack's lag, whatever their own start."""

    @classmethod
    def of(cls, head: bytes) -> Self:
        """From the bytes before the first trace."""
        cards = []
        for start in [0, *range(FILE_HEADER, len(head), TEXT_HEADER)]:
            record = decoded(head[start : start + TEXT_HEADER]).replace("\0", " ").lower()
            for line in re.split("[\r\n\x85]", record):
                cards += [line[column : column + _CARD_WIDTH] for column in range(0, len(line), _CARD_WIDTH)]
        cards = [" ".join(re.sub(r"^c ?\d{0,2}(?![a-z])", "", card).split()) for card in cards]
        is_ours = any(card.startswith("written by transunet-bi") for card in cards)
        if is_ours:  # a survey's name states nothing
            cards = [card for card in cards if not card.startswith("survey:")]
        return cls(tuple(filter(None, cards)), is_ours)

    @property
    def depth(self) -> str | None:
        """The card that puts the samples in depth. Depth migration does not: its stacks are often stretched to time."""
        if self._card(_TIME_AXIS):
            return None
        hints_at_time = self._card(_TIME_HINT) or self._card(_SAMPLED_IN_TIME)
        return self._card(_DEPTH_AXIS) or (None if hints_at_time else self._card(_DEPTH_HINT))

    @property
    def depth_mention(self) -> str | None:
        """A card that speaks of depth or depth migration at all, in a header that does not put its samples in time.

        Much software writes the sampling in ms whatever the domain, so that outweighs only a passing mention.
        """
        if self._card(_TIME_AXIS) or self._card(_TIME_HINT):
            return None
        if self._card(_SAMPLED_IN_TIME):
            return self._card(_DEPTH_HINT)
        return next((card for card in self.cards if _DEPTH_WORD.search(_ORIGIN.sub("", card))), None)

    @property
    def one_way(self) -> str | None:
        """The card that puts the samples in one-way time."""
        return None if self._card(_TWO_WAY) else self._card(_ONE_WAY)

    @property
    def map_units(self) -> list[str]:
        """The keys of `MAP_UNITS` that are stated for coordinates: more than one where the cards disagree."""
        for pattern in _MAP_STATEMENTS:
            units = {_unit(match) for match in self._matches(pattern) if match.groupdict().get("other") is None}
            if "usft" in units:
                units.discard("ft")
            if units:
                return sorted(units)
        return []

    @property
    def offset_units(self) -> list[Statement]:
        """The keys of `OFFSET_UNITS` that are stated for offsets, as in `OFFSET IN FEET: BYTES 37-40`."""
        return [Statement(_unit(match), match.string) for match in self._matches(_OFFSET_UNIT)]

    @property
    def offset_ranges(self) -> list[tuple[Statement, float]]:
        """The unit and the largest number of each card such as `OFFSETS 500-12000 FT`. It may tell of the spread."""
        found = []
        for match in self._matches(_OFFSET_RANGE):
            numbers = [abs(_number(text)) for text in re.findall(_NUMBER, match[0])]
            found.append((Statement(_unit(match), match.string), max(numbers, default=0.0)))
        return found

    def datum(self, usual_unit: float = 1.0) -> float | None:
        """The height of time zero in metres above sea level. A height with no unit is in `usual_unit` metres."""
        for pattern in _DATUM_HEIGHTS:
            for match in self._matches(pattern):
                metres = MAP_UNITS[_unit(match)] if "m" in match.groupdict() else usual_unit
                height = _number(match["height"]) * metres
                return -abs(height) if match["below"] else height
        return 0.0 if self._card(_DATUM_AT_SEA) else None

    @property
    def uneven_datum(self) -> str | None:
        """A card that counts times from a floating datum, the ground or the sea floor, where none leaves that datum."""
        uneven = [card for card in self.cards if _UNEVEN_DATUM.search(card) and not _FLAT_DATUM.search(card)]
        of_the_file = [card for card in uneven if re.search(r"veloc|^datum|^time|referenced|hung", card)]
        has_flat_datum = self._card(_FLAT_DATUM) or self.datum() is not None
        return next(iter(of_the_file if has_flat_datum else uneven), None)

    @property
    def velocity_types(self) -> list[Statement]:
        """Which of rms, interval and average velocities the samples are said to be, by the most definite cards."""
        forms = (
            r"\b(?:type|kind|contents?|attribute|property)\b(?: of \w+)?\W+(?:{0})\b",
            r"\b(?:to|into|output)\W+(?:{0})\W*vel",
            r"\b(?:{0})(?: \w+)?[ _)]+(?:p.wave )?vel|\bvel\w*\W+(?:are |is )?(?:{0})\b(?!\W*\d)|\b(?=v)(?:{0})\b",
        )
        for form in forms:
            found = [
                Statement(kind, card)
                for card in self.cards
                for kind, words in _VELOCITY_TYPES.items()
                if re.search(form.format(words), _ORIGIN.sub("", card).replace("_", " "))
            ]
            if found:
                return found
        return []

    def _card(self, pattern: re.Pattern[str]) -> str | None:
        """The first card that holds this pattern."""
        return next(filter(pattern.search, self.cards), None)

    def _matches(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        """Every match of a pattern with a unit, but for those in legends."""
        return [match for card in self.cards if not _LEGEND.search(card) for match in pattern.finditer(card)]


def _unit(match: re.Match[str]) -> str:
    """The unit of length in a match."""
    return next(unit for unit in OFFSET_UNITS if match.groupdict().get(unit))


def _number(text: str) -> float:
    """A number whose commas group thousands, or else end it."""
    ungrouped = re.sub(r",(?=\d{3})| ", "", text)
    return float(ungrouped.split(",")[0])
