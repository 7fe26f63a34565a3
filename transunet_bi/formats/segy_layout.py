"""Where the traces of a SEG-Y file lie and how their samples are stored, whatever its binary header claims."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Literal

import numpy as np
import segyio
import segyio._segyio  # segyio.tools.native uses it without importing it

from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_bytes

FILE_HEADER, TRACE_HEADER, TEXT_HEADER = 3600, 240, 3200
FORMATS = {1: "ibm", 2: "int32", 3: "int16", 5: "float32", 6: "float64", 7: "int24", 8: "int8", 9: "int64"}
FORMATS |= {10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8"}
_MOST_RECORDS = 1000
"""Of extended text headers, of extra headers to a trace, and of trailers."""
_SWAPPED_IN_PAIRS = b"\x02\x01\x04\x03"
Order = Literal[">", "<"]
_ORDERS: tuple[Order, ...] = (">", "<")


@dataclass(frozen=True)
class Layout:
    """Two are equal where their traces are stored alike."""

    order: Order
    format: str
    samples: int
    header_bytes: int
    """Of each trace, with the extra headers of revision 2."""
    first_byte: int = field(compare=False)
    count: int = field(default=0, compare=False)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("uint32" if self.format == "ibm" else self.format.replace("24", "32")).newbyteorder(self.order)

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * (3 if self.format.endswith("24") else self.dtype.itemsize)

    def values(self, rows: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """The samples of (trace, byte) rows as float32, nulls and all."""
        data = rows[:, self.header_bytes :]
        if self.format.endswith("24"):
            low_byte = (0, 1) if self.order == ">" else (1, 0)
            words = np.pad(data.reshape(len(rows), self.samples, 3)[:, span], ((0, 0), (0, 0), low_byte))
            return (words.view(self.dtype)[..., 0] >> 8).astype(np.float32)
        stored = data.view(self.dtype)[:, span]
        if self.format == "ibm":
            return np.asarray(segyio.tools.native(stored.astype(">u4").view(np.float32), 1, copy=False))
        with np.errstate(all="ignore"):
            return stored.astype(np.float32)


def integer(header: bytes, byte: int, order: str, kind: str = "i2") -> int:
    return int(np.frombuffer(header, order + kind, 1, byte - 1)[0])


def is_revision_2(head: bytes) -> bool:
    """Before it, the bytes of its new fields could hold anything. Some writers swap the major and minor numbers."""
    return max(head[3500:3502]) == 2


def find_layout(path: Path, given_format: str | None) -> Layout:
    """The binary header's layout, unless trace headers recur where another one puts them and not where it does."""
    head = read_bytes(path, FILE_HEADER + TEXT_HEADER * _MOST_RECORDS)
    size = path.stat().st_size
    if head[3296:3300] == _SWAPPED_IN_PAIRS:
        raise InputError(path, "has its bytes swapped in pairs (byte 3297). Export it big-endian or little-endian.")
    layouts = list(_layouts(head, given_format)) if size >= FILE_HEADER + TRACE_HEADER else []
    stated = layouts[0] if layouts and (given_format or integer(head, 3225, layouts[0].order) in FORMATS) else None
    whole = (x for layout in layouts for x in _whole(head, layout, size))
    found = next((x for x in whole if _headers_recur(path, x)), None)
    if found := found or (next(_whole(head, stated, size), None) if stated else None):
        if is_revision_2(head) and found.count < (count := integer(head, 3513, found.order, "u8")) < 2**32:
            problem = f"holds {found.count} traces of the {count} that byte 3513 counts."
            raise InputError(path, f"{problem} It is cut short: copy or export it again.")
        return found
    if stated is None and (len(head) < FILE_HEADER or all(integer(head, 3225, o) not in FORMATS for o in _ORDERS)):
        raise InputError(path, "is not SEG-Y with a known sample format (bytes 3225-3226). Check the path.")
    if stated is None or size <= stated.first_byte:
        raise InputError(path, "holds no traces. Copy or export the file again.")
    number = (size - stated.first_byte) // stated.trace_bytes + 1
    problem = f"ends in the middle of trace {number}, for traces of {stated.samples} samples."
    raise InputError(path, f"{problem} It is cut short, or its header is wrong: copy or export it again.")


def _layouts(head: bytes, given_format: str | None) -> Iterator[Layout]:
    """What the header states comes first."""
    ends = [head.find("EndText".encode(code), FILE_HEADER) for code in ("ascii", "cp037")]
    closed, new = [(end - FILE_HEADER) // TEXT_HEADER + 1 for end in ends if end > 0], is_revision_2(head)
    for order in sorted(_ORDERS, key=lambda order: integer(head, 3225, order) not in FORMATS):
        stated = FORMATS.get(integer(head, 3225, order), "float32")
        formats = [given_format] if given_format else dict.fromkeys([stated, "float32", "int16", "float64", "int8"])
        starts = [new * integer(head, 3521, order, "u8")]
        starts += [FILE_HEADER + TEXT_HEADER * texts for texts in (integer(head, 3505, order), *closed, 0)]
        # Revision 2.0 counts the extra trace headers in four bytes, and 2.1 in two.
        extras = [n for kind in ("i4", "i2") if 0 < (n := integer(head, 3507, order, kind)) <= _MOST_RECORDS]
        extras = [*extras, 0] if new else [0, *extras]
        for start, extra, name in product(dict.fromkeys(starts), dict.fromkeys(extras), formats):
            if FILE_HEADER <= start <= len(head) - TRACE_HEADER:
                counts = [new * integer(head, 3269, order, "u4")]
                counts += [integer(head, byte, order, "u2") for byte in (3221, start + 115)]
                yield from (
                    Layout(order, name, n, TRACE_HEADER * (1 + extra), start) for n in dict.fromkeys(counts) if n
                )


def _whole(head: bytes, layout: Layout, size: int) -> Iterator[Layout]:
    """With each count of traces that fills the file, but for its trailers. Byte 3529 is −1 if they are uncounted."""
    room, trailers = size - layout.first_byte, is_revision_2(head) * integer(head, 3529, layout.order, "i4")
    lengths = [room - TEXT_HEADER * n for n in (range(_MOST_RECORDS) if trailers == -1 else (trailers, 0))]
    counted = [integer(head, 3513, layout.order, "u8") * layout.trace_bytes] if trailers else []
    for length in dict.fromkeys([*counted, *lengths]):
        if 0 < length <= room and length % layout.trace_bytes == 0:
            yield replace(layout, count=length // layout.trace_bytes)


def _headers_recur(path: Path, layout: Layout) -> bool:
    """Whether the first, second and last traces state one sample count and interval."""
    with path.open("rb") as file:
        stated = set()
        for number in {0, min(1, layout.count - 1), layout.count - 1}:
            file.seek(layout.first_byte + number * layout.trace_bytes + 114)
            stated.add(file.read(4))
    alone = layout.count == 1 and integer(min(stated), 1, layout.order, "u2") != layout.samples
    return len(stated) == 1 and any(min(stated)) and not alone
