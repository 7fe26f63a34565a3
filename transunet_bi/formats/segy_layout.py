"""Where the traces of a SEG-Y file lie and how their samples are stored, whatever its binary header claims.

Bytes count from one, as in the standard.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
import segyio
import segyio._segyio  # segyio.tools.native uses it without importing it

from transunet_bi.errors import InputError
from transunet_bi.formats.file_kinds import named_other_than_segy
from transunet_bi.formats.text import read_bytes

TEXT_HEADER = 3200
"""Bytes in the text header, and in each extended text header or trailer."""
FILE_HEADER = 3600
"""Bytes in the text and binary headers together."""
TRACE_HEADER = 240
"""Bytes in the standard header of a trace."""
FORMATS = {
    1: "ibm",
    2: "int32",
    3: "int16",
    5: "float32",
    6: "float64",
    7: "int24",
    8: "int8",
    9: "int64",
    10: "uint32",
    11: "uint16",
    12: "uint64",
    15: "uint24",
    16: "uint8",
}
"""The sample formats, by the code at byte 3225."""
_MAX_RECORDS = 1000
"""The most extended text headers, extra headers to a trace, or trailers that are looked for."""
_SWAPPED_IN_PAIRS = b"\x02\x01\x04\x03"
"""What byte 3297 of revision 2 holds in a file that is neither big-endian nor little-endian."""
Order = Literal[">", "<"]
_ORDERS: tuple[Order, ...] = (">", "<")


@dataclass(frozen=True)
class Layout:
    """How the traces of a file are stored. Two layouts are equal where their traces are stored alike."""

    order: Order
    format: str
    samples: int
    header_bytes: int
    """Bytes before the samples of each trace, with the extra headers of revision 2."""
    first_byte: int = field(compare=False)
    """Bytes before the first trace."""
    count: int = field(default=0, compare=False)
    """The number of traces."""

    @property
    def dtype(self) -> np.dtype:
        """The NumPy type that holds one stored sample. IBM floats are held as words, and 24 bits in 32."""
        name = "uint32" if self.format == "ibm" else self.format.replace("24", "32")
        return np.dtype(name).newbyteorder(self.order)

    @property
    def trace_bytes(self) -> int:
        """Bytes in one trace, with its headers."""
        sample_bytes = 3 if self.format.endswith("24") else self.dtype.itemsize
        return self.header_bytes + self.samples * sample_bytes

    def values(self, rows: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """The samples in `span` of (trace, byte) rows, as float32, nulls and all."""
        data = rows[:, self.header_bytes :]
        if self.format.endswith("24"):
            triples = data.reshape(len(rows), self.samples, 3)[:, span]
            low_byte = (0, 1) if self.order == ">" else (1, 0)
            words = np.pad(triples, ((0, 0), (0, 0), low_byte)).view(self.dtype)[..., 0]
            return (words >> 8).astype(np.float32)
        stored = data.view(self.dtype)[:, span]
        if self.format == "ibm":
            big_endian = stored.astype(">u4").view(np.float32)
            return np.asarray(segyio.tools.native(big_endian, 1, copy=False))
        with np.errstate(all="ignore"):
            return stored.astype(np.float32)


def integer(header: bytes, byte: int, order: str, kind: str = "i2") -> int:
    """The integer of this NumPy `kind` that starts at `byte` of a header."""
    return int(np.frombuffer(header, order + kind, 1, byte - 1)[0])


def is_revision_2(head: bytes) -> bool:
    """Whether the binary header's newer fields can be trusted. Some writers swap the major and minor numbers."""
    return max(head[3500:3502]) == 2


def find_layout(path: Path, given_format: str | None) -> Layout:
    """The binary header's layout, unless trace headers recur where another one puts them and not where it does."""
    head = read_bytes(path, FILE_HEADER + TEXT_HEADER * _MAX_RECORDS)
    size = path.stat().st_size
    if head[3296:3300] == _SWAPPED_IN_PAIRS:
        raise InputError(path, "has its bytes swapped in pairs (byte 3297). Export it big-endian or little-endian.")
    candidates = list(_candidates(head, given_format)) if size >= FILE_HEADER + TRACE_HEADER else []
    has_format_code = len(head) >= FILE_HEADER and any(integer(head, 3225, order) in FORMATS for order in _ORDERS)
    stated = candidates[0] if candidates and (given_format or has_format_code) else None

    filling = (counted for layout in candidates for counted in _filling(head, layout, size))
    found = next((layout for layout in filling if _headers_recur(path, layout)), None)
    if found is None and stated:
        _refuse_uneven_traces(path, stated, size)
        found = next(_filling(head, stated, size), None)
    if found:
        _refuse_missing_traces(path, head, found)
        return found

    if (stated is None and not has_format_code) or b"\0" not in head:
        raise InputError(path, named_other_than_segy(head))
    if stated is None or size <= stated.first_byte:
        raise InputError(path, "holds no traces. Copy or export the file again.")
    number = (size - stated.first_byte) // stated.trace_bytes + 1
    problem = f"ends in the middle of trace {number}, for traces of {stated.samples} samples."
    raise InputError(path, f"{problem} It is cut short, or its header is wrong: copy or export it again.")


def _candidates(head: bytes, given_format: str | None) -> Iterator[Layout]:
    """Every layout that the headers leave possible, with no count of traces. The one that they state comes first."""
    for order in sorted(_ORDERS, key=lambda order: integer(head, 3225, order) not in FORMATS):
        stated = FORMATS.get(integer(head, 3225, order), "float32")
        formats = [given_format] if given_format else dict.fromkeys([stated, "float32", "int16", "float64", "int8"])
        for start, extra, name in product(_first_bytes(head, order), _extra_headers(head, order), formats):
            for samples in _sample_counts(head, order, start):
                yield Layout(order, name, samples, TRACE_HEADER * (1 + extra), start)


def _first_bytes(head: bytes, order: Order) -> list[int]:
    """Where the first trace may start: by byte 3521, after the text headers counted or closed, or after none."""
    text_counts = [integer(head, 3505, order)]
    for encoding in ("ascii", "cp037"):
        end = head.find("EndText".encode(encoding), FILE_HEADER)
        if end > 0:
            text_counts.append((end - FILE_HEADER) // TEXT_HEADER + 1)
    starts = [integer(head, 3521, order, "u8")] if is_revision_2(head) else []
    starts += [FILE_HEADER + TEXT_HEADER * count for count in (*text_counts, 0)]
    return [start for start in dict.fromkeys(starts) if FILE_HEADER <= start <= len(head) - TRACE_HEADER]


def _extra_headers(head: bytes, order: Order) -> list[int]:
    """How many extra headers each trace may have. Revision 2.0 counts them in four bytes, and 2.1 in two."""
    counts = [integer(head, 3507, order, kind) for kind in ("i4", "i2")]
    counts = [count for count in counts if 0 < count <= _MAX_RECORDS]
    return list(dict.fromkeys([*counts, 0] if is_revision_2(head) else [0, *counts]))


def _sample_counts(head: bytes, order: Order, first_byte: int) -> list[int]:
    """The samples to a trace that the binary header and the first trace state."""
    counts = [integer(head, 3269, order, "u4")] if is_revision_2(head) else []
    counts += [integer(head, byte, order, "u2") for byte in (3221, first_byte + 115)]
    return [count for count in dict.fromkeys(counts) if count]


def _filling(head: bytes, layout: Layout, size: int) -> Iterator[Layout]:
    """The layout with each count of traces that fills a file of this size, but for its trailers."""
    room = size - layout.first_byte
    trailers = integer(head, 3529, layout.order, "i4") if is_revision_2(head) else 0
    trailer_counts = range(_MAX_RECORDS) if trailers == -1 else (trailers, 0)  # −1 says that they are uncounted
    lengths = [integer(head, 3513, layout.order, "u8") * layout.trace_bytes] if trailers else []
    lengths += [room - TEXT_HEADER * count for count in trailer_counts]
    for length in dict.fromkeys(lengths):
        if 0 < length <= room and length % layout.trace_bytes == 0:
            yield replace(layout, count=length // layout.trace_bytes)


def _sampling(file: BinaryIO, start: int, order: Order) -> tuple[int, int]:
    """The sample count and interval in a trace header that starts here. Zeros past the end of the file."""
    file.seek(start + 114)
    fields = file.read(4).ljust(4, b"\0")
    return integer(fields, 1, order, "u2"), integer(fields, 3, order, "u2")


def _headers_recur(path: Path, layout: Layout) -> bool:
    """Whether the first, second and last traces state one sample count and interval."""
    numbers = {0, min(1, layout.count - 1), layout.count - 1}
    with path.open("rb") as file:
        stated = {_sampling(file, layout.first_byte + n * layout.trace_bytes, layout.order) for n in numbers}
    if len(stated) > 1:
        return False
    samples, interval = stated.pop()
    return bool(samples or interval) and (layout.count > 1 or samples == layout.samples)


def _refuse_uneven_traces(path: Path, layout: Layout, size: int) -> None:
    """Refuses traces that differ in length, as revision 1 allows.

    Bisection finds the first header that differs from the first trace's. It gives a true length if another header,
    or the end of the file, lies that far on.
    """
    with path.open("rb") as file:
        samples, interval = _sampling(file, layout.first_byte, layout.order)
        starts = range(layout.first_byte, size - TRACE_HEADER, replace(layout, samples=samples).trace_bytes)
        number = bisect_left(starts, True, key=lambda at: _sampling(file, at, layout.order) != (samples, interval))
        if not samples or number == len(starts):
            return
        other_samples, other_interval = _sampling(file, starts[number], layout.order)
        end = starts[number] + replace(layout, samples=other_samples).trace_bytes
        next_samples, next_interval = _sampling(file, end, layout.order)
    is_followed = end == size or (next_samples > 0 and next_interval == interval)
    if other_interval == interval and is_followed:
        problem = f"its traces differ in length: the first has {samples} samples, and trace {number + 1} has"
        raise InputError(path, f"{problem} {other_samples}. Export it with every trace padded to one length.")


def _refuse_missing_traces(path: Path, head: bytes, layout: Layout) -> None:
    """Refuses a file of revision 2 that ends between traces, but before the last that it counts."""
    counted = integer(head, 3513, layout.order, "u8")
    if is_revision_2(head) and layout.count < counted < 2**32:
        problem = f"holds {layout.count} traces of the {counted} that byte 3513 counts."
        raise InputError(path, f"{problem} It is cut short: copy or export it again.")
