"""Gridded surfaces: ZMAP, CPS-3 and IRAP classic text."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import typical, without_nulls

_ZMAP = re.compile(r"^[ \t]*@[^\n]{0,200},[ \t]*GRID[ \t]*,[^\n]*\n", re.I | re.M)
_IRAP = re.compile(r"\s*-996\s")
_CPS3 = re.compile(r"^FSASCI\s", re.M)
_IRAP_NULL, _ZMAP_NULL = 9999900.0, -99999.0
_LATEST_MS = 20_000


@dataclass(frozen=True, eq=False)
class Surface:
    kind: str
    origin: np.ndarray
    steps: np.ndarray
    """The change of x and y along each axis of `values`: (axis, 2)."""
    values: np.ndarray
    map_unit: str | None = None
    """Where its comments state one."""

    def at(self, coordinates: np.ndarray) -> np.ndarray:
        """NaN outside the surface and in its holes."""
        nodes, known = ((coordinates - self.origin) @ np.linalg.inv(self.steps)).T, np.isfinite(self.values)
        parts = np.nan_to_num(self.values), known.astype(float)
        total, weight = (map_coordinates(part, nodes, order=1, mode="grid-constant") for part in parts)
        return np.where(weight > 0.5, total / weight.clip(0.5), np.nan)


def is_surface(head: str) -> bool:
    return bool(_IRAP.match(head) or _ZMAP.search(head) or _CPS3.search(head))


def read_surface(path: Path) -> Surface:
    text = re.sub(r"(?m)^(!|\+ ).*", "", read_text(path))
    if len(_ZMAP.findall(text)) > 1 or len(_CPS3.findall(text)) > 1:
        raise InputError(path, "holds several grids. Export each horizon to a file of its own.")
    try:
        surface = _irap(text) if _IRAP.match(text) else _cps3(text) if _CPS3.search(text) else _zmap(text)
        if np.isfinite(surface.origin).all() and 1e-12 < abs(np.linalg.det(surface.steps)) < 1e12:
            return surface
    except (ValueError, LookupError, OverflowError, ZeroDivisionError):
        pass
    raise InputError(path, "its values do not fill the grid that its header describes. Export the horizon again.")


def write_zmap(path: Path, surface: Surface, most_nodes: int) -> None:
    """ZMAP has no rotation, so the surface is sampled on a grid that runs north and east."""
    corners = (
        surface.origin
        + np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * np.subtract(surface.values.shape, 1) @ surface.steps
    )
    (west, south), (east, north), size = corners.min(0), corners.max(0), np.ptp(corners, axis=0)
    step = max(np.linalg.norm(surface.steps, axis=1).min(), np.sqrt(size.prod() / most_nodes))
    columns, rows = np.maximum(np.rint(size / step).astype(int) + 1, 2).tolist()
    places = np.stack(np.meshgrid(np.linspace(west, east, columns), np.linspace(north, south, rows), indexing="ij"), -1)
    values = np.nan_to_num(surface.at(places.reshape(-1, 2)), nan=_ZMAP_NULL).reshape(columns, rows)
    layout = ("%15.4f" * 5 + "\n") * (rows // 5) + ("%15.4f" * (rows % 5) + "\n") * (rows % 5 > 0)
    with path.open("w", encoding="ascii", errors="replace") as file:
        file.write(f"@{surface.kind} HEADER, GRID, 5\n15, {_ZMAP_NULL:.1f}, , 4, 1\n")
        file.write(f"{rows}, {columns}, {west:.4f}, {east:.4f}, {south:.4f}, {north:.4f}\n0.0, 0.0, 0.0\n@\n")
        file.writelines(layout % tuple(column.tolist()) for column in values)


def _zmap(text: str) -> Surface:
    """Numbers that fill their fields touch, and those with no point have the header's count of decimals."""
    header, body = _ZMAP.split(text, maxsplit=1)[-1].split("@", 1)
    fields, extent = ([cell.strip() for cell in line.split(",")] for line in header.strip().split("\n")[:2])
    (width, *nulls), (rows, columns, *limits) = fields[:3], map(float, extent[:6])
    decimals, start = (int(field or 0) for field in [*fields, "", "", "", ""][3:5])
    missing = [float(null) for null in nulls if null]
    try:
        values = _values(body, missing, (columns, rows))
    except ValueError:
        lines = (line.rstrip()[max(start - 1, 0) :] for line in body.split("\n"))
        parted = (" ".join(line[i : i + int(width)] for i in range(0, len(line), int(width))) for line in lines)
        values = _values("\n".join(parted), missing, (columns, rows))
    if "." not in body and typical(np.abs(values)) > _LATEST_MS:
        values /= 10.0**decimals
    return _from_the_north("ZMAP grid", values, *limits)


def _cps3(text: str) -> Surface:
    header = {line.split()[0]: line.split()[1:] for line in re.findall(r"(?m)^FS[A-Z]{4}\b.*", text)}
    (rows, columns), limits = map(float, header["FSNROW"][:2]), [float(x) for x in header["FSLIMI"][:4]]
    null = re.search(r"(?m)^FSASCI(?:\s+\S+){2}\s+(?:\"[^\"\n]*\"|\S+)\s+\S+[ \t]+(\S+)", text)
    values = _values(re.sub(r"(?m)^(FS[A-Z]{4}\b|->).*", "", text), [float(null[1])] if null else [], (columns, rows))
    return _from_the_north("CPS-3 grid", values, *limits)


def _from_the_north(kind: str, values: np.ndarray, *limits: float) -> Surface:
    """Columns from west to east, each from north to south."""
    (west, east, south, north), (columns, rows) = limits, values.shape
    steps = np.diag([(east - west) / (columns - 1), (south - north) / (rows - 1)])
    return Surface(kind, np.array([west, north]), steps, values)


def _irap(text: str) -> Surface:
    """Rows from south to north, each from west to east, rotated anticlockwise about the origin."""
    *header, body = text.split(maxsplit=19)
    _, rows, dx, dy, _, _, _, _, columns, rotation, x, y = map(float, header[:12])
    cos, sin = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    steps = np.array([[-dy * sin, dy * cos], [dx * cos, dx * sin]])
    return Surface("IRAP grid", np.array([x, y]), steps, _values(body, [_IRAP_NULL], (rows, columns)))


def _values(body: str, nulls: list[float], shape: tuple[float, float]) -> np.ndarray:
    """The header's size allocates nothing: it is only compared with what is there."""
    values = np.concatenate([np.array(line.split(), float) for line in body.split("\n")])
    if min(shape) < 2:
        raise ValueError
    return without_nulls(np.where(np.isin(values, nulls), np.nan, values)).reshape(int(shape[0]), int(shape[1]))
