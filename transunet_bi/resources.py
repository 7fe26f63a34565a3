"""The package's version, and the files that ship with it."""

from importlib.metadata import version
from pathlib import Path

VERSION = version("transunet-bi")


def shipped(name: str) -> Path:
    """A path under conf/ or data/: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / name
    return in_wheel if in_wheel.exists() else package.parent / name
