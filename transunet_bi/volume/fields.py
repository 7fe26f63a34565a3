"""What each volume of a result holds: a named quantity with a unit and a kind. A result lists its own."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from pathlib import Path

from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_text
from transunet_bi.physics.filters import interpolate
from transunet_bi.physics.labels import PERCENTILES, PROBABILITY, Label, label_of

FIELDS = "fields.json"
FORMAT_VERSION = 1
"""Of fields.json."""
COPY_AGAIN = "Copy the whole folder again."
"""The remedy for any damage to a result."""


class Kind(StrEnum):
    """What may be done with the values of a field."""

    CONTINUOUS = "continuous"
    """It is interpolated, and may have a P10 and a P90."""
    PROBABILITY = "probability"
    """From 0 to 1. It is interpolated and averaged, and has no percentiles."""
    CLASS = "class"
    """Whole codes from 1, with 0 for no result. A code is only ever copied from the nearest sample."""


@dataclass(frozen=True)
class Field:
    """One volume of a result.

    >>> porosity = Field("PHIE", Label("Porosity", "v/v", "v/v", "V/V"))
    >>> [field.name for field in porosity.with_percentiles()]
    ['PHIE', 'PHIE_p10', 'PHIE_p90']
    """

    name: str
    """The stem of its SEG-Y file, its variable in a dataset and, in capitals, its LAS mnemonic."""
    label: Label
    """The name of the quantity, and its unit."""
    kind: Kind = Kind.CONTINUOUS
    percentile: str = ""
    """"10" or "90" for the P10 or P90 of the quantity, and empty for the estimate itself."""
    classes: tuple[str, ...] = ()
    """For a class, the names of the codes 1, 2 and so on."""

    @classmethod
    def built_in(cls, name: str) -> "Field":
        """A volume of the inversions or of `depth`, such as `density_p10`. Any other name is a KeyError."""
        label, percentile = label_of(name)
        return cls(name, label, Kind.PROBABILITY if name == PROBABILITY else Kind.CONTINUOUS, percentile)

    @property
    def title(self) -> str:
        """Such as "Density, P10"."""
        return f"{self.label.name}, P{self.percentile}" if self.percentile else self.label.name

    def with_percentiles(self) -> list["Field"]:
        """This continuous field, its P10 and its P90."""
        bounds = [replace(self, name=f"{self.name}_{suffix}", percentile=suffix[1:]) for suffix in PERCENTILES]
        return [self, *bounds]

    def sample(self, traces: Tensor, positions: Tensor) -> Tensor:
        """The values of (trace, time) traces at (trace, position) fractional samples, level past the ends.

        They are interpolated linearly, but a class is that of the nearest sample.
        """
        if self.kind is Kind.CLASS:
            nearest = positions.round().clamp(0, traces.shape[-1] - 1)
            return traces.gather(-1, nearest.long())
        return interpolate(traces[:, None], positions)[:, 0]


def write_fields(folder: Path, fields: Sequence[Field]) -> None:
    """Write fields.json, in the order given."""
    listing = {"format_version": FORMAT_VERSION, "fields": [asdict(field) for field in fields]}
    (folder / FIELDS).write_text(json.dumps(listing, indent=2, ensure_ascii=False), encoding="utf-8")


def read_fields(folder: Path) -> list[Field]:
    """The fields that a folder lists. A result of an earlier release lists none: its volumes are all built in."""
    path = folder / FIELDS
    if not path.exists():
        return []
    try:
        listing = json.loads(read_text(path))
        if listing["format_version"] > FORMAT_VERSION:
            problem = f"has format version {listing['format_version']}, and this release reads up to {FORMAT_VERSION}."
            raise InputError(path, f"{problem} Upgrade it.")
        return [_stored_field(entry) for entry in listing["fields"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(path, f"is damaged. {COPY_AGAIN}") from None


def _stored_field(entry: dict) -> Field:
    """From one entry of fields.json."""
    return Field(
        name=str(entry["name"]),
        label=Label(**entry["label"]),
        kind=Kind(entry["kind"]),
        percentile=entry["percentile"],
        classes=tuple(entry["classes"]),
    )
