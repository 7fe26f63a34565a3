"""Which bytes of the trace headers hold line numbers and coordinates."""

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import SegyFile, scalar_factor
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import MapProjection

LineBytes = tuple[int | None, int]
"""A 2-D line has no inline byte, and is inline 1."""
LINE_BYTES = (189, 193)
_USUAL_LINE_BYTES = (LINE_BYTES, (9, 21), (221, 21), (5, 21), (9, 13), (17, 13))
_COORDINATE_BYTES = ((181, 185), (73, 77))
_CDP = 21
_KEY = "headers: {inline: BYTE, crossline: BYTE}"
REMEDY = f"Name the right bytes with `{_KEY}`."


def line_numbers(file: SegyFile, rows: np.ndarray, line_bytes: LineBytes) -> np.ndarray:
    return np.column_stack([file.field(rows, byte) if byte else np.ones(len(rows), int) for byte in line_bytes])


def find_line_bytes(file: SegyFile, headers: Headers, gather_byte: int | None = None) -> tuple[LineBytes, Choice]:
    """In gathers, the value at `gather_byte` tells apart the traces of one place."""
    found: LineBytes = headers.inline, headers.crossline or _CDP
    reason = GIVEN
    if not (headers.inline or headers.crossline):
        found, reason = _detect(file, gather_byte), "the first usual bytes that tell its traces apart"
    value = f"bytes {found[0]} and {found[1]}" if found[0] else f"a 2-D line, numbered at byte {found[1]}"
    return found, Choice("line numbers", value, reason, _KEY)


def _detect(file: SegyFile, gather_byte: int | None) -> LineBytes:
    rows = _sample(file)
    within = file.field(rows, gather_byte) if gather_byte else np.zeros(len(rows))

    def apart(lines: np.ndarray) -> bool:
        return len(np.unique(np.column_stack([lines, within]), axis=0)) == len(rows)

    for pair in _USUAL_LINE_BYTES:
        lines = line_numbers(file, rows, pair)
        gridded = len(np.unique(lines, axis=0)) > max(len(np.unique(column)) for column in lines.T)
        if apart(lines) and (gridded or (pair == LINE_BYTES and lines.any())):
            return pair
    if line_numbers(file, rows, LINE_BYTES).std(0).all():
        return LINE_BYTES  # with places repeated, which is better explained once they are counted
    if apart(file.field(rows, _CDP)):
        return None, _CDP
    remedy = f"If it holds gathers, list it under `gathers`. If not: {REMEDY}"
    raise InputError(file.path, f"no usual pair of header bytes tells its traces apart. {remedy}")


def find_projection(file: SegyFile, line_bytes: LineBytes, headers: Headers) -> tuple[MapProjection | None, Choice]:
    rows, key = _sample(file), "headers: {x: BYTE, y: BYTE}"
    scale = scalar_factor(file.field(rows, 71, 2))[:, None]
    given = [(headers.x, headers.y)] if headers.x and headers.y else []
    for pair in given or _COORDINATE_BYTES:
        coordinates = np.column_stack([file.field(rows, byte) for byte in pair]) * scale
        placed = coordinates.any(1)  # a padding trace may have none
        if placed.any() and (
            found := MapProjection.fit(
                line_numbers(file, rows, line_bytes)[placed], coordinates[placed], file.length_unit
            )
        ):
            reason = GIVEN if given else "the first usual bytes that lie on a regular grid"
            return found, Choice("coordinates", f"bytes {pair[0]} and {pair[1]}, scaled by byte 71", reason, key)
    return None, Choice("coordinates", "none", "no bytes that were tried lie on a regular grid", key)


def _sample(file: SegyFile) -> np.ndarray:
    return file.spread_rows(400, first=100)
