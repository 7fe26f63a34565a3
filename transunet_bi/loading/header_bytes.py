"""Which bytes of the trace headers hold line numbers and coordinates."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import HeaderError, SegyFile
from transunet_bi.formats.segy_layout import TRACE_HEADER
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import MapProjection, TraceIndex

LineBytes = tuple[int | None, int]
"""A 2-D line has no inline byte, and is inline 1."""
LINE_BYTES = (189, 193)
_USUAL_LINE_BYTES = (LINE_BYTES, (9, 21), (221, 21), (5, 21), (9, 13), (17, 13))
_CDP_XY, _SOURCE_XY, _RECEIVER_XY = (181, 185), (73, 77), (81, 85)
_CDP = 21
_KEY, MAP_KEY = "headers: {inline: BYTE, crossline: BYTE}", "headers: {x: BYTE, y: BYTE}"
REMEDY = f"Name the right bytes with `{_KEY}`."
STACK_REMEDY = f"If it holds gathers, list it under `gathers`. If not: {REMEDY}"
_ANGLES = {2: ("seconds of arc", 3600), 3: ("degrees", 1), 4: ("degrees, minutes and seconds", 10_000)}
"""By the code at byte 89, with how many make a degree."""
_METRES_IN_A_DEGREE, _LONGEST_OFFSET_M = 111_000, 30_000
_FINEST_BIN_M, _COARSE_BIN_M, _COARSEST_BIN_M = 3.0, 100.0, 500.0
_HALF_THE_EARTH_M, _LARGEST_EASTING_M = 2.1e7, 1.3e8
"""A Gauss-Krüger easting starts with the number of its zone."""


def sample_rows(file: SegyFile) -> np.ndarray:
    return file.spread_rows(400, first=100)


def line_numbers(file: SegyFile, rows: np.ndarray, line_bytes: LineBytes) -> np.ndarray:
    return np.column_stack([file.field(rows, byte) if byte else np.ones(len(rows), int) for byte in line_bytes])


def find_line_bytes(file: SegyFile, headers: Headers, gather_byte: int | None = None) -> tuple[LineBytes, Choice]:
    """In gathers, the value at `gather_byte` tells apart the traces of one place."""
    found: LineBytes = headers.inline, headers.crossline or _CDP
    reason = GIVEN
    if not (headers.inline or headers.crossline):
        found, reason = _detect(file, gather_byte), "the first usual bytes that tell its traces apart"
    return found, Choice("line numbers", described(found), reason, _KEY)


def described(line_bytes: LineBytes) -> str:
    inline, crossline = line_bytes
    return f"bytes {inline} and {crossline}" if inline else f"a 2-D line, numbered at byte {crossline}"


def _distinct(*columns: np.ndarray) -> int:
    return len(np.unique(np.column_stack(columns), axis=0))


def _gridded(lines: np.ndarray) -> bool:
    return _distinct(lines) > max(len(np.unique(column)) for column in lines.T)


def _detect(file: SegyFile, gather_byte: int | None) -> LineBytes:
    rows = sample_rows(file)
    within = file.length(rows, gather_byte) if gather_byte else np.zeros(len(rows))
    for pair in _USUAL_LINE_BYTES:
        lines = line_numbers(file, rows, pair)
        if _distinct(lines, within) == len(rows) and (_gridded(lines) or (pair == LINE_BYTES and lines.any())):
            return pair
    if line_numbers(file, rows, LINE_BYTES).std(0).all():
        return LINE_BYTES  # with places repeated, which is better explained once they are counted
    if _distinct(file.field(rows, _CDP), within) == len(rows):
        return None, _CDP
    remedy = (
        f"If byte {gather_byte} is not the angle or offset, correct `angle_byte` or `offset_byte`. If it is: {REMEDY}"
    )
    cause = "no usual pair of header bytes tells its traces apart."
    raise HeaderError(file.path, cause, remedy if gather_byte else STACK_REMEDY)


def other_numberings(file: SegyFile, rows: np.ndarray, line_bytes: LineBytes) -> Iterator[tuple[int, int]]:
    """Other pairs of bytes that number these traces as the nodes of a 3-D grid."""
    columns: dict[bytes, int] = {}
    for byte in [*LINE_BYTES, *range(1, TRACE_HEADER - 2, 4), *range(3, TRACE_HEADER - 2, 4)]:
        values = file.field(rows, byte)
        if np.ptp(values) and np.abs(values).max() < 2**16 and len(np.unique(values)) < len(values):
            columns.setdefault(values.tobytes(), byte)
    now = line_numbers(file, rows, line_bytes)
    for pair in permutations(columns.values(), 2):
        lines = line_numbers(file, rows, pair)
        nodes = np.prod(np.ptp(lines, axis=0) // np.gcd.reduce(lines - lines.min(0)) + 1)
        if nodes <= 10 * file.count and (lines != now).any() and _gridded(lines):
            yield pair


class FoundMap(NamedTuple):
    """Where a file says that its traces are."""

    projection: MapProjection | None
    choice: Choice
    pairs: tuple[tuple[int, int], ...] = ()
    """The bytes of x and y: two pairs where a trace lies midway between its source and receiver."""
    doubt: tuple[str, str] | None = None
    """Why nothing should be placed by these coordinates, and the remedy."""


def places(file: SegyFile, rows: np.ndarray, pairs: tuple[tuple[int, int], ...]) -> np.ndarray:
    return np.asarray(np.mean([file.coordinates(rows, pair) for pair in pairs], 0))


def find_projection(file: SegyFile, line_bytes: LineBytes, headers: Headers) -> FoundMap:
    """From the first bytes that lie on a regular grid with possible bins, or failing that from the likeliest."""
    if (headers.x is None) != (headers.y is None):
        raise InputError(file.path, f"its `headers` name only one of x and y. Give both, as `{MAP_KEY}`.")
    rows = sample_rows(file)
    candidates: list[tuple[tuple[int, int], ...]] = [(_CDP_XY,), (_SOURCE_XY,)]
    source, receiver = (file.coordinates(rows, pair) for pair in (_SOURCE_XY, _RECEIVER_XY))
    if receiver.any() and np.abs(source - receiver).max() * file.length_unit < _LONGEST_OFFSET_M:
        in_gathers = _distinct(line_numbers(file, rows, line_bytes)) < len(rows)
        candidates.insert(1 if in_gathers else 2, (_SOURCE_XY, _RECEIVER_XY))
    candidates = [((headers.x, headers.y),)] if headers.x and headers.y else candidates
    found = [_map(file, rows, line_bytes, pairs, headers) for pairs in candidates if places(file, rows, pairs).any()]
    nothing = FoundMap(None, Choice("coordinates", "none", "the bytes that were tried are empty", MAP_KEY))
    return min(found, key=lambda x: (x.projection is None, x.doubt is not None), default=nothing)


def _map(
    file: SegyFile, rows: np.ndarray, line_bytes: LineBytes, pairs: tuple[tuple[int, int], ...], headers: Headers
) -> FoundMap:
    coordinates = places(file, rows, pairs)
    placed = coordinates.any(1)  # a padding trace may have none
    lines, coordinates = line_numbers(file, rows, line_bytes)[placed], coordinates[placed]
    where = " and ".join(f"{x}/{y}" for x, y in pairs) if len(pairs) > 1 else "{} and {}".format(*pairs[0])
    projection = MapProjection.fit(lines, coordinates, file.length_unit)
    name, in_degree = _ANGLES.get(int(file.field(rows, 89, 2)[placed][0]), ("", 0))
    # Some writers set byte 89 beside projected coordinates, which no angles could be.
    angles = (np.abs(coordinates).max(0) <= (360 * in_degree, 90 * in_degree)).all() and not headers.map_unit
    if angles and (not projection or projection.bins().min() / in_degree * _METRES_IN_A_DEGREE < _COARSEST_BIN_M):
        cause = f"its coordinates at bytes {where} are in {name} (byte 89), and paths and maps need projected ones."
        remedy = f"Export it with those, or name their bytes with `{MAP_KEY}`."
        remedy += " If these are lengths, give `headers: {map_unit: m|ft|usft}`."
        return FoundMap(None, Choice("coordinates", "none", f"they are in {name}", MAP_KEY), pairs, (cause, remedy))
    if not projection:
        return FoundMap(
            None, Choice("coordinates", "none", "no bytes that were tried lie on a regular grid", MAP_KEY), pairs
        )
    scaled = f"the given {headers.coordinate_scalar}" if headers.coordinate_scalar else "byte 71"
    reason = GIVEN if headers.x else "the first usual bytes that lie on a regular grid"
    choice = Choice("coordinates", f"bytes {where}, scaled by {scaled}", reason, MAP_KEY)
    steps = TraceIndex.build([lines]).grid().step
    doubt = None if headers.coordinate_scalar else _odd_bins(projection, steps, int(file.field(rows, 71, 2)[placed][0]))
    return FoundMap(projection, choice, pairs, doubt)


def _odd_bins(projection: MapProjection, steps: tuple[int, int], scalar: int) -> tuple[str, str] | None:
    """A survey that is cut to every tenth line keeps its numbers, so coarse bins are judged by one line number."""
    coarse, fine = (projection.unit * size for size in (projection.bins().min(), projection.bins(steps).max()))
    far = projection.unit * np.abs(projection.origin[1]).max()
    too_far = far > (_HALF_THE_EARTH_M if coarse >= _COARSE_BIN_M else _LARGEST_EASTING_M)
    if fine >= _FINEST_BIN_M and coarse < _COARSEST_BIN_M and not too_far:
        return None
    x, y = projection.origin[1]
    cause = f"its coordinates, about x {x:.9g}, y {y:.9g}, make bins of {min(coarse, fine):.4g} m."
    remedy = f"The scalar at byte 71 is {scalar}: give the true one, as `headers: {{coordinate_scalar: -100}}` for"
    return cause, f"{remedy} hundredths, or other bytes with `{MAP_KEY}`. If the bins are right, give {scalar or 1}."
