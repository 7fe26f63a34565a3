"""Gridded surfaces as text: ZMAP, CPS-3, IRAP classic, Surfer and Esri grids."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from transunet_bi.errors import InputError
from transunet_bi.formats.horizon_titles import Stated
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import typical, without_nulls

_ZMAP = re.compile(r"^[ \t]*@[^\n]{0,200},[ \t]*GRID[ \t]*,[^\n]*\n", re.I | re.M)
_CPS3 = re.compile(r"^FSASCI\s", re.M)
_IRAP = re.compile(r"\A\s*-996\s")
_SURFER = re.compile(r"\A\s*DSAA\s")
_ESRI = re.compile(r"\A\s*n(?:cols|rows)\s+\d", re.I)
_COMMENTS = re.compile(r"^(!|\+ ).*", re.M)
_BY_GDAL = re.compile(r"^!.*\b(?:GDAL|QGIS)\b", re.I | re.M)
_IRAP_NULL = 9999900.0
_ZMAP_NULL = -99999.0
"""What is written for an empty node."""
_LATEST_MS = 20_000
"""No horizon is later, so larger whole numbers in ZMAP have implied decimals."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Values at the nodes of a regular grid in x and y, at any rotation."""

    kind: str
    """The format that it was read from, or the name to write it under."""
    origin: np.ndarray
    """The x and y of the first node."""
    steps: np.ndarray
    """The change of x and y along each axis of `values`: (axis, 2)."""
    values: np.ndarray
    """NaN at empty nodes."""
    stated: Stated = field(default_factory=Stated)
    """What its comments say."""

    def at(self, coordinates: np.ndarray) -> np.ndarray:
        """Bilinear interpolation at (point, 2) x and y. NaN outside the surface and in its holes."""
        nodes = ((coordinates - self.origin) @ np.linalg.inv(self.steps)).T
        total = map_coordinates(np.nan_to_num(self.values), nodes, order=1, mode="grid-constant")
        weight = map_coordinates(np.isfinite(self.values).astype(float), nodes, order=1, mode="grid-constant")
        return np.where(weight > 0.5, total / weight.clip(0.5), np.nan)


def is_surface(head: str) -> bool:
    """Whether a file that starts with this text is a grid, and not picks."""
    return any(signature.search(head) for signature in _READERS)


def read_surface(path: Path) -> Surface:
    """The one grid of a file for which `is_surface` holds."""
    text = read_text(path)
    signature = next(signature for signature in _READERS if signature.search(text))
    if len(signature.findall(text)) > 1:
        raise InputError(path, "holds several grids. Export each horizon to a file of its own.")
    with suppress(ValueError, LookupError, OverflowError, ZeroDivisionError):
        surface = _READERS[signature](text)
        if np.isfinite(surface.origin).all() and 1e-12 < abs(np.linalg.det(surface.steps)) < 1e12:
            return surface
    raise InputError(path, "its values do not fill the grid that its header describes. Export the horizon again.")


def write_zmap(path: Path, surface: Surface, most_nodes: int) -> None:
    """ZMAP has no rotation, so the surface is sampled on a grid of at most about `most_nodes` that runs north-east."""
    corner_nodes = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * np.subtract(surface.values.shape, 1)
    corners = surface.origin + corner_nodes @ surface.steps
    west, south = corners.min(0)
    east, north = corners.max(0)
    size = np.ptp(corners, axis=0)
    step = max(np.linalg.norm(surface.steps, axis=1).min(), np.sqrt(size.prod() / most_nodes))
    columns, rows = np.maximum(np.rint(size / step).astype(int) + 1, 2).tolist()
    x, y = np.meshgrid(np.linspace(west, east, columns), np.linspace(north, south, rows), indexing="ij")
    values = surface.at(np.column_stack([x.ravel(), y.ravel()]))
    values = np.nan_to_num(values, nan=_ZMAP_NULL).reshape(columns, rows)
    full_lines, left_over = divmod(rows, 5)
    layout = ("%15.4f" * 5 + "\n") * full_lines + ("%15.4f" * left_over + "\n" if left_over else "")
    with path.open("w", encoding="ascii", errors="replace") as file:
        file.write(f"@{surface.kind} HEADER, GRID, 5\n15, {_ZMAP_NULL:.1f}, , 4, 1\n")
        file.write(f"{rows}, {columns}, {west:.4f}, {east:.4f}, {south:.4f}, {north:.4f}\n0.0, 0.0, 0.0\n@\n")
        file.writelines(layout % tuple(column.tolist()) for column in values)


def _zmap(text: str) -> Surface:
    """Columns from west to east, each from north to south.

    Numbers that fill their fields touch, and those with no point have the header's count of decimals.
    """
    header, body = _ZMAP.split(_COMMENTS.sub("", text), maxsplit=1)[-1].split("@", 1)
    fields, extent = ([cell.strip() for cell in line.split(",")] for line in header.strip().split("\n")[:2])
    width, null, null_text, decimals, first_column = [*fields, "", "", "", ""][:5]
    rows, columns, *limits = map(float, extent[:6])
    nulls = _nulls([null, null_text])
    try:
        values = _values(body, nulls, (columns, rows))
    except ValueError:
        values = _values(_parted(body, int(width), int(first_column or 0)), nulls, (columns, rows))
    if "." not in body and typical(np.abs(values)) > _LATEST_MS:
        values /= 10.0 ** int(decimals or 0)
    if _BY_GDAL.search(text):
        limits = _gdal_nodes(limits, columns, rows)
    return _from_the_north("ZMAP grid", values, limits)


def _parted(body: str, width: int, first_column: int) -> str:
    """Fixed-width fields that start at `first_column`, counted from one, with spaces between them."""
    lines = (line.rstrip()[max(first_column - 1, 0) :] for line in body.split("\n"))
    return "\n".join(" ".join(line[at : at + width] for at in range(0, len(line), width)) for line in lines)


def _gdal_nodes(limits: list[float], columns: float, rows: float) -> list[float]:
    """The west, east, south and north nodes of a ZMAP file by GDAL, whose limits are half a cell outside them.

    With its option ZMAP_PIXEL_IS_POINT they are the nodes, which shows where only that gives square cells.
    """
    west, east, south, north = limits
    cell_x = (east - west) / columns
    cell_y = (north - south) / rows
    square_as_nodes = math.isclose((east - west) / (columns - 1), (north - south) / (rows - 1), rel_tol=1e-6)
    if square_as_nodes and not math.isclose(cell_x, cell_y, rel_tol=1e-6):
        return limits
    return [west + cell_x / 2, east - cell_x / 2, south + cell_y / 2, north - cell_y / 2]


def _cps3(text: str) -> Surface:
    """Columns from west to east, each from north to south, below lines that start with FS."""
    header = {line.split()[0]: line.split()[1:] for line in re.findall(r"(?m)^FS[A-Z]{4}\b.*", text)}
    rows, columns = map(float, header["FSNROW"][:2])
    limits = [float(limit) for limit in header["FSLIMI"][:4]]
    nulls = _nulls(re.findall(r"(?m)^FSASCI(?:\s+\S+){2}\s+(?:\"[^\"\n]*\"|\S+)\s+\S+[ \t]+(\S+)", text))
    body = re.sub(r"(?m)^(FS[A-Z]{4}\b|->).*", "", _COMMENTS.sub("", text))
    return _from_the_north("CPS-3 grid", _values(body, nulls, (columns, rows)), limits)


def _irap(text: str) -> Surface:
    """Rows from south to north, each from west to east, rotated anticlockwise about the origin."""
    *header, body = _COMMENTS.sub("", text).split(maxsplit=19)
    _, rows, step_x, step_y, _, _, _, _, columns, rotation, x, y = map(float, header[:12])
    cos = np.cos(np.radians(rotation))
    sin = np.sin(np.radians(rotation))
    steps = np.array([[-step_y * sin, step_y * cos], [step_x * cos, step_x * sin]])
    return Surface("IRAP grid", np.array([x, y]), steps, _values(body, [_IRAP_NULL], (rows, columns)))


def _surfer(text: str) -> Surface:
    """Rows from south to north, each from west to east. Its null, 1.70141e38, is too large to be a value."""
    _, *header, body = text.replace(",", ".").split(maxsplit=9)
    columns, rows, *limits = map(float, header[:6])
    return _from_the_north("Surfer grid", _values(body, [], (rows, columns))[::-1].T, limits)


def _esri(text: str) -> Surface:
    """Rows from north to south, each from west to east. The header gives the south-west cell's corner or centre."""
    keyword = r"(?mi)^[ \t]*(n(?:cols|rows)|[xy]ll\w+|cellsize|d[xy]|nodata\w*)[ \t]+(\S+)"
    text = text.replace(",", ".")
    header = {name.lower(): value for name, value in re.findall(keyword, text)}
    columns = float(header["ncols"])
    rows = float(header["nrows"])
    limits = []
    for axis, count in (("x", columns), ("y", rows)):
        step = float(header.get(f"d{axis}") or header["cellsize"])
        centre = header.get(f"{axis}llcenter")
        first = float(centre) if centre else float(header[f"{axis}llcorner"]) + step / 2
        limits += [first, first + (count - 1) * step]
    values = _values(re.sub(keyword, "", text), _nulls([header.get("nodata_value", "")]), (rows, columns))
    return _from_the_north("Esri grid", values.T, limits)


def _from_the_north(kind: str, values: np.ndarray, limits: Sequence[float]) -> Surface:
    """From values as (west to east, north to south), and the west, east, south and north nodes."""
    west, east, south, north = limits
    columns, rows = values.shape
    steps = np.diag([(east - west) / (columns - 1), (south - north) / (rows - 1)])
    return Surface(kind, np.array([west, north]), steps, values)


def _nulls(fields: Sequence[str]) -> list[float]:
    """Those fields of a header that are numbers. With a garbled one, the usual nulls and huge values still count."""
    nulls = []
    for text in fields:
        with suppress(ValueError):
            nulls.append(float(text))
    return nulls


def _values(body: str, nulls: list[float], shape: tuple[float, float]) -> np.ndarray:
    """The numbers of a text, with NaN for nulls. The header's `shape` allocates nothing: it must fit what is there."""
    values = np.concatenate([np.array(line.split(), float) for line in body.split("\n")])
    if min(shape) < 2:
        raise ValueError("a grid needs two nodes each way")
    values = without_nulls(np.where(np.isin(values, nulls), np.nan, values))
    return values.reshape(int(shape[0]), int(shape[1]))


_READERS: dict[re.Pattern[str], Callable[[str], Surface]] = {
    _IRAP: _irap,
    _SURFER: _surfer,
    _ESRI: _esri,
    _CPS3: _cps3,
    _ZMAP: _zmap,
}
"""The reader of each format, by what marks a file as being in it."""
