"""Decoding of text files, wherever they were saved."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from transunet_bi.errors import InputError
from transunet_bi.formats.file_kinds import named_binary

MAX_TEXT_BYTES = 2**27
"""The size of a text file that is read whole."""
_CHUNK = 2**22
"""Characters that are decoded at a time."""


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The first `count` bytes of a file, or all. A file that cannot be read is an `InputError`."""
    try:
        if not path.is_file():
            raise InputError(path, "no such file. Check the path: those in a survey file are relative to that file.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror}). Check the path and its permissions.") from None


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The whole of a text file of at most `limit` bytes, ending in one line break."""
    chunks = text_chunks(path)
    first = next(chunks, "")
    if path.stat().st_size > limit:
        raise InputError(path, f"is over {limit >> 20} MiB, the limit for a file of this kind. Export a smaller part.")
    return "".join([first, *chunks]).rstrip() + "\n"


def text_chunks(path: Path) -> Iterator[str]:
    """Whole lines of UTF-8, UTF-16 or Windows-1252, with line ends as \\n and without a DOS end-of-file mark."""
    head = read_bytes(path, 4096)
    if message := named_binary(head):
        raise InputError(path, message)
    wide = _utf16(head)
    if wide is None and b"\0" in head.rstrip(b"\0"):
        raise InputError(path, "is a binary file, where a text file belongs. Export it as text, or check the path.")
    with path.open(encoding=wide or "utf-8-sig", errors="replace" if wide else "surrogateescape") as file:
        while chunk := file.read(_CHUNK) + file.readline(_CHUNK):
            try:
                chunk.encode()
            except UnicodeEncodeError:
                chunk = chunk.encode(errors="surrogateescape").decode("cp1252", errors="replace")
            yield chunk.rstrip("\0").replace("\x1a", "")


def file_names(names: Sequence[str], suffixes: Sequence[str] = ()) -> list[str]:
    """Stems that are safe and distinct on every system, for names that a user chose."""
    stems: dict[str, str] = {}
    for name, suffix in zip_longest(names, suffixes):
        stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:60] or "unnamed"
        stem += f"_{suffix}" if suffix else ""
        while stem.casefold() in stems or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.I):
            stem += "_"
        stems[stem.casefold()] = stem
    return list(stems.values())


def _utf16(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, if it is UTF-16: by its mark, or by its zero bytes."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > 0.9 * len(high) and 0 not in low:
            return name
    return None
