"""Writing a file so that a full disk or a crash leaves the old one or the new one, and never a part."""

import os
from collections.abc import Mapping
from pathlib import Path

PARTIAL = ".partial"
"""Ends the name of a file that is still being written."""


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them into place, in order, once all are on disk."""
    drafts = {path: path.with_name(path.name + PARTIAL) for path in contents}
    try:
        for path, draft in drafts.items():
            try:
                _write_to_disk(draft, contents[path])
            except OSError as error:  # a failed write names no file
                raise OSError(error.errno, error.strerror, str(path)) from None
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
