"""The labelled cards of SEG-Y whose value must be understood. See `statements`.

`segy_text` reads what cards say in the spellings that it knows. These topics only catch a known label with an unknown
value, so all known values mean the same here. A value runs on into the card's next field: its first words count.
"""

import re
from collections.abc import Callable

from transunet_bi.formats.statements import Topic


def _known(pattern: str) -> Callable[[str], str | None]:
    """A meaning for the values that have this pattern among their first three words."""
    return lambda value: "known" if re.match(rf"\W*(?:\w+\W+){{0,2}}(?:{pattern})", value.replace("_", " ")) else None


VELOCITY_TYPE = Topic(
    "kind of velocity",
    keywords="type|kind",
    subjects=r"vel\w*",
    meaning=_known(r"v?rms|root|sta?c?k|v?nmo|v?int|inst|ave?[rg]|vav|p\b|vp|dix|pstm|(?:time )?migration"),
    needs_subject=True,
)
"""As in `VELOCITY TYPE: RMS`."""

VERTICAL_AXIS = Topic(
    "domain",
    keywords="domain",
    subjects="z|vertical|data|sample",
    meaning=_known(r"time|twt|two|t\b|depth|tvd|cdp|cmp"),
)
"""As in `DOMAIN: TIME`. The word also names the order of traces."""

SEISMIC_DATUM = Topic(
    "datum",
    keywords="datum|srd",
    subjects=r"seismic|processing|processed|time|vertical|final|vel\w*|reference",
    meaning=_known(r"\d|a?msl|sea|srd|final|flat|fixed|float|same|zero|byte|replace|v ?rep"),
    needs_subject=True,
)
"""As in `SEISMIC DATUM: MSL`. A bare `DATUM` may be that of the map, of which there are hundreds."""

OFFSET_UNIT = Topic(
    "unit of offsets",
    keywords="units?|uom",
    subjects="offsets?",
    meaning=_known(r"(?:[kdc]?m|ft|usft|sft)\b|(?:kilo|deci|centi)?met(?:er|re)|f(?:ee|oo)t"),
    needs_subject=True,
)
"""As in `OFFSET UNITS: FEET`."""
