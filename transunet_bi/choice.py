"""What a reader decided about a file, for the user to check."""

from dataclasses import dataclass

GIVEN = "given in the survey file"
"""The reason for a choice that the user made."""


@dataclass(frozen=True)
class Choice:
    """One row of the report's table of what was detected in a file."""

    subject: str
    """What had to be decided, such as the unit of a curve."""
    value: str
    """What was decided."""
    reason: str
    """The evidence for it, or `GIVEN`."""
    key: str
    """The survey key that overrides it."""
