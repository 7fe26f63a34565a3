"""What a reader decided about a file, for the user to check."""

from dataclasses import dataclass

GIVEN = "given in the survey file"


@dataclass(frozen=True)
class Choice:
    subject: str
    value: str
    reason: str
    key: str
    """The survey key that overrides it."""
