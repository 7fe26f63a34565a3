"""Which bytes of the trace headers hold line numbers and coordinates. Bytes count from one."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import HeaderError, SegyFile
from transunet_bi.formats.segy_layout import TRACE_HEADER
from transunet_bi.formats.segy_traces import scalar_factor
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import MAX_MISFIT_LINES, MapProjection, Pair, TraceIndex

LineBytes = tuple[int | None, int]
"""The bytes of the inline and the crossline. A 2-D line has no inline byte, and is inline 1."""
LINE_BYTES = (189, 193)
"""Where the standard puts the inline and the crossline."""
_USUAL_LINE_BYTES = (LINE_BYTES, (9, 21), (221, 21), (5, 21), (9, 13), (17, 13))
"""Where software puts them, the likeliest first."""
_CDP = 21
_CDP_XY = (181, 185)
_SOURCE_XY = (73, 77)
_RECEIVER_XY = (81, 85)

_LINE_KEY = "headers: {inline: BYTE, crossline: BYTE}"
MAP_KEY = "headers: {x: BYTE, y: BYTE}"
REMEDY = f"Name the right bytes with `{_LINE_KEY}`."
STACK_REMEDY = f"If it holds gathers, list it under `gathers`. If not: {REMEDY}"

_ANGLES = {2: ("seconds of arc", 3600), 3: ("degrees", 1), 4: ("degrees, minutes and seconds", 10_000)}
"""Coordinates that are no lengths, by the code at byte 89, with how many make a degree."""
_METRES_IN_A_DEGREE = 111_000
_LONGEST_OFFSET_M = 30_000
"""A source and a receiver that lie further apart are other numbers."""
_FINEST_BIN_M = 3.0
_COARSE_BIN_M = 100.0
_COARSEST_BIN_M = 500.0
"""No survey has bins beyond the finest and the coarsest, and few have coarse ones."""
_HALF_THE_EARTH_M = 2.1e7
_LARGEST_EASTING_M = 1.3e8
"""A Gauss-Krüger easting starts with the number of its zone, and so may pass half the earth."""
_LARGEST_LINE = 2**16
"""Bytes with larger values are not suggested as line numbers."""


def sample_rows(file: SegyFile) -> np.ndarray:
    """Enough traces to judge the geometry by: the first hundred, and 400 from all over the file."""
    return file.spread_rows(400, first=100)


def line_numbers(file: SegyFile, rows: np.ndarray, line_bytes: LineBytes, scalars: Pair = (1, 1)) -> np.ndarray:
    """The (trace, 2) inline and crossline of these rows. The `scalars` work as byte 71 does on coordinates."""
    columns = []
    for name, byte, scalar in zip(("inline", "crossline"), line_bytes, scalars, strict=True):
        if byte is None:
            columns.append(np.ones(len(rows), int))
            continue
        scaled = file.field(rows, byte) * scalar_factor(np.asarray(scalar))
        whole = np.rint(scaled).astype(np.int64)
        fractional = scaled[np.abs(scaled - whole) > 0.05]
        if len(fractional):
            cause = f"byte {byte} with the scalar {scalar} gives {name} {fractional[0]:g}, which is no whole number."
            raise HeaderError(file.path, cause, f"Correct `{name}` or `{name}_scalar` in `headers`.")
        columns.append(whole)
    return np.column_stack(columns)


def find_line_bytes(file: SegyFile, headers: Headers, gather_byte: int | None = None) -> tuple[LineBytes, Choice]:
    """The given bytes, or else the usual ones. In gathers, `gather_byte` tells apart the traces of one place."""
    found: LineBytes
    if headers.inline or headers.crossline:
        found = (headers.inline, headers.crossline or _CDP)
        reason = GIVEN
    else:
        found = _usual_line_bytes(file, gather_byte)
        reason = "the first usual bytes that tell its traces apart"
    value = described(found)
    if headers.line_scalars != (1, 1):
        value += ", with the scalars {} and {}".format(*headers.line_scalars)
    return found, Choice("line numbers", value, reason, _LINE_KEY)


def described(line_bytes: LineBytes) -> str:
    """These bytes, as a message names them."""
    inline, crossline = line_bytes
    return f"bytes {inline} and {crossline}" if inline else f"a 2-D line, numbered at byte {crossline}"


def _count_distinct(*columns: np.ndarray) -> int:
    """How many different rows these columns make."""
    return len(np.unique(np.column_stack(columns), axis=0))


def _is_gridded(lines: np.ndarray) -> bool:
    """Whether (trace, 2) line numbers vary independently, as those of a 3-D survey do."""
    return _count_distinct(lines) > max(len(np.unique(column)) for column in lines.T)


def _usual_line_bytes(file: SegyFile, gather_byte: int | None) -> LineBytes:
    """The first usual pair of bytes that tells the traces apart, or else the CDP of a 2-D line."""
    rows = sample_rows(file)
    within_gather = file.length(rows, gather_byte) if gather_byte else np.zeros(len(rows))
    for pair in _USUAL_LINE_BYTES:
        lines = line_numbers(file, rows, pair)
        is_standard = pair == LINE_BYTES and lines.any()
        if _count_distinct(lines, within_gather) == len(rows) and (is_standard or _is_gridded(lines)):
            return pair
    if line_numbers(file, rows, LINE_BYTES).std(0).all():
        return LINE_BYTES  # with places repeated, which is better explained once they are counted
    if _count_distinct(file.field(rows, _CDP), within_gather) == len(rows):
        return None, _CDP
    remedy = STACK_REMEDY
    if gather_byte:
        remedy = f"If byte {gather_byte} is not the angle or offset, correct `angle_byte` or `offset_byte`."
        remedy += f" If it is: {REMEDY}"
    remedy = suggested_numbering(file, gather_byte) or remedy
    raise HeaderError(file.path, "no usual pair of header bytes tells its traces apart.", remedy)


class Numbering(NamedTuple):
    """Bytes that may hold the inline and the crossline, their scalars, and the (trace, 2) line numbers they give."""

    line_bytes: Pair
    scalars: Pair
    lines: np.ndarray

    @property
    def key(self) -> str:
        """What the survey file must say to take them."""
        parts = ["inline: {}, crossline: {}".format(*self.line_bytes)]
        named = zip(("inline", "crossline"), self.scalars, strict=True)
        parts += [f"{name}_scalar: {scalar}" for name, scalar in named if scalar != 1]
        return f"headers: {{{', '.join(parts)}}}"


def grid_numberings(file: SegyFile, rows: np.ndarray) -> Iterator[Numbering]:
    """Every pair of fields that numbers these traces as the nodes of a 3-D grid, the likeliest first."""
    for (inline_byte, inline_scalar, inlines), (crossline_byte, crossline_scalar, crosslines) in permutations(
        _line_like_fields(file, rows), 2
    ):
        lines = np.column_stack([inlines, crosslines])
        steps = np.gcd.reduce(lines - lines.min(0))
        nodes = np.prod(np.ptp(lines, axis=0) // steps + 1)
        if nodes <= 10 * file.count and _is_gridded(lines):
            yield Numbering((inline_byte, crossline_byte), (inline_scalar, crossline_scalar), lines)


def _line_like_fields(file: SegyFile, rows: np.ndarray) -> list[tuple[int, int, np.ndarray]]:
    """The byte, scalar and scaled values of each field whose values are small, vary and repeat, as lines do.

    Values that all end in two zeros or more are more likely scaled than not.
    """
    found: dict[bytes, tuple[int, int, np.ndarray]] = {}
    for byte in [*LINE_BYTES, *range(1, TRACE_HEADER - 2, 4), *range(3, TRACE_HEADER - 2, 4)]:
        stored = file.field(rows, byte)
        if not np.ptp(stored) or len(np.unique(stored)) == len(stored):
            continue
        may_be_scaled = byte % 4 == 1 and byte not in (*_CDP_XY, *_SOURCE_XY, *_RECEIVER_XY)
        for divisor in (10_000, 1000, 100, 1, 10) if may_be_scaled else (1,):
            values, remainder = np.divmod(stored, divisor)
            if not remainder.any() and np.abs(values).max() < _LARGEST_LINE:
                found.setdefault(values.tobytes(), (byte, -divisor if divisor > 1 else 1, values))
    return list(found.values())


def suggested_numbering(file: SegyFile, gather_byte: int | None) -> str | None:
    """A remedy that names bytes which tell the traces apart, if any do. The slower of two is taken for the inline."""
    rows = sample_rows(file)
    within_gather = file.length(rows, gather_byte) if gather_byte else np.zeros(len(rows))
    for numbering in grid_numberings(file, rows):
        inline_changes, crossline_changes = np.count_nonzero(np.diff(numbering.lines, axis=0), axis=0)
        if inline_changes <= crossline_changes and _count_distinct(numbering.lines, within_gather) == len(rows):
            grid = TraceIndex.build([numbering.lines]).grid()
            return f"Other bytes do, and give about {grid}: if those are its lines, give `{numbering.key}`."
    return None


class FoundMap(NamedTuple):
    """Where a file says that its traces are."""

    projection: MapProjection | None
    choice: Choice
    pairs: tuple[Pair, ...] = ()
    """The bytes of x and y: two pairs where a trace lies midway between its source and receiver."""
    doubt: tuple[str, str] | None = None
    """Why nothing should be placed by these coordinates, and the remedy."""


def places(file: SegyFile, rows: np.ndarray, pairs: tuple[Pair, ...]) -> np.ndarray:
    """The (trace, 2) x and y of these rows: the mean of those at each of the `pairs` of bytes."""
    return np.asarray(np.mean([file.coordinates(rows, pair) for pair in pairs], 0))


def find_projection(file: SegyFile, line_bytes: LineBytes, headers: Headers) -> FoundMap:
    """The map from the first bytes that lie on a regular grid with possible bins, or else from the likeliest."""
    if (headers.x is None) != (headers.y is None):
        raise InputError(file.path, f"its `headers` name only one of x and y. Give both, as `{MAP_KEY}`.")
    rows = sample_rows(file)
    lines = line_numbers(file, rows, line_bytes, headers.line_scalars)
    candidates = [((headers.x, headers.y),)] if headers.x and headers.y else _usual_map_bytes(file, rows, lines)
    found = [_map(file, rows, lines, pairs, headers) for pairs in candidates if places(file, rows, pairs).any()]
    if not found:
        return FoundMap(None, _no_coordinates("the bytes that were tried are empty"))
    return min(found, key=lambda map_: (map_.projection is None, map_.doubt is not None))


def _usual_map_bytes(file: SegyFile, rows: np.ndarray, lines: np.ndarray) -> list[tuple[Pair, ...]]:
    """The CDP's, the source's, and the midpoint's if there are receivers. In gathers the midpoint comes second."""
    candidates: list[tuple[Pair, ...]] = [(_CDP_XY,), (_SOURCE_XY,)]
    source = file.coordinates(rows, _SOURCE_XY)
    receiver = file.coordinates(rows, _RECEIVER_XY)
    longest_offset = np.quantile(np.abs(source - receiver).max(1), 0.98) * file.length_unit  # but for stray values
    if receiver.any() and longest_offset < _LONGEST_OFFSET_M:
        in_gathers = _count_distinct(lines) < len(rows)
        candidates.insert(1 if in_gathers else 2, (_SOURCE_XY, _RECEIVER_XY))
    return candidates


def _no_coordinates(reason: str) -> Choice:
    """The record that a file has no map grid."""
    return Choice("coordinates", "none", reason, MAP_KEY)


def _map(file: SegyFile, rows: np.ndarray, lines: np.ndarray, pairs: tuple[Pair, ...], headers: Headers) -> FoundMap:
    """What the coordinates at these `pairs` of bytes give, for rows with these line numbers."""
    coordinates = places(file, rows, pairs)
    placed = coordinates.any(1)  # a padding trace may have none
    rows = rows[placed]
    lines = lines[placed]
    coordinates = coordinates[placed]
    where = " and ".join(f"{x}/{y}" for x, y in pairs) if len(pairs) > 1 else "{} and {}".format(*pairs[0])
    projection = MapProjection.fit(lines, coordinates, file.length_unit)
    angle_unit = None if headers.map_unit else _angle_unit(int(file.field(rows, 89, 2)[0]), coordinates, projection)
    if angle_unit:
        cause = (
            f"its coordinates at bytes {where} are in {angle_unit} (byte 89), and paths and maps need projected ones."
        )
        remedy = f"Export it with those, or name their bytes with `{MAP_KEY}`."
        remedy += " If these are lengths, give `headers: {map_unit: m|ft|usft}`."
        return FoundMap(None, _no_coordinates(f"they are in {angle_unit}"), pairs, (cause, remedy))
    if not projection:
        return FoundMap(None, _no_coordinates("no bytes that were tried lie on a regular grid"), pairs)

    scaled = f"the given {headers.coordinate_scalar}" if headers.coordinate_scalar else "byte 71"
    reason = GIVEN if headers.x else "the first usual bytes that lie on a regular grid"
    misfit = np.linalg.norm(projection.coordinates(lines) - coordinates, axis=1)
    if strays := np.count_nonzero(misfit > MAX_MISFIT_LINES * np.linalg.norm(projection.matrix)):
        reason += f", but for {strays} of {len(rows)} sampled traces, up to {misfit.max() * projection.unit:.0f} m off"
    choice = Choice("coordinates", f"bytes {where}, scaled by {scaled}", reason, MAP_KEY)
    steps = TraceIndex.build([lines]).grid().step
    doubt = None if headers.coordinate_scalar else _odd_bins(projection, steps, int(file.field(rows, 71, 2)[0]))
    return FoundMap(projection, choice, pairs, doubt)


def _angle_unit(code: int, coordinates: np.ndarray, projection: MapProjection | None) -> str | None:
    """The unit that the `code` at byte 89 gives, if these can be angles. Some writers set it beside lengths."""
    if code not in _ANGLES:
        return None
    name, per_degree = _ANGLES[code]
    on_the_globe = (np.abs(coordinates).max(0) <= (360 * per_degree, 90 * per_degree)).all()
    bin_m = projection.bins().min() / per_degree * _METRES_IN_A_DEGREE if projection else 0
    return name if on_the_globe and bin_m < _COARSEST_BIN_M else None


def _odd_bins(projection: MapProjection, steps: Pair, scalar: int) -> tuple[str, str] | None:
    """The cause and the remedy, where the bins or the coordinates are of a size that no survey has.

    A survey that is cut to every tenth line keeps its numbers, so coarse bins are judged by one line number.
    """
    per_line_m = projection.unit * projection.bins().min()
    per_trace_m = projection.unit * projection.bins(steps).max()
    largest_m = projection.unit * np.abs(projection.origin[1]).max()
    too_far = largest_m > (_HALF_THE_EARTH_M if per_line_m >= _COARSE_BIN_M else _LARGEST_EASTING_M)
    if per_trace_m >= _FINEST_BIN_M and per_line_m < _COARSEST_BIN_M and not too_far:
        return None
    x, y = projection.origin[1]
    cause = f"its coordinates, about x {x:.9g}, y {y:.9g}, make bins of {min(per_line_m, per_trace_m):.4g} m."
    remedy = f"The scalar at byte 71 is {scalar}: give the true one, as `headers: {{coordinate_scalar: -100}}` for"
    return cause, f"{remedy} hundredths, or other bytes with `{MAP_KEY}`. If the bins are right, give {scalar or 1}."
