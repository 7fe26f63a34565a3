"""Where a result's traces are, kept beside it so that opening it needs no scan of its headers."""

from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from transunet_bi.formats.segy import SegyFile
from transunet_bi.loading.header_bytes import LINE_BYTES, find_projection, line_numbers
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import MapProjection, TraceIndex

GEOMETRY = "geometry.npz"
FORMAT_VERSION = 1
"""Of geometry.npz."""


def write_geometry(folder: Path, index: TraceIndex, projection: MapProjection | None) -> None:
    """Save the runs of the index, and the origin and matrix of the projection. With none, `affine` is empty."""
    affine = np.array([projection.origin, projection.matrix] if projection else [])
    np.savez(
        folder / GEOMETRY,
        format_version=FORMAT_VERSION,
        first=index.first,
        step=index.step,
        count=index.count,
        affine=affine,
    )


def read_geometry(folder: Path, volume: SegyFile) -> tuple[TraceIndex, MapProjection | None]:
    """The index and projection of a result. `volume` is scanned if the file is absent, damaged or of other traces."""
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(folder / GEOMETRY) as saved:
        count = saved["count"]
        if saved["format_version"] == FORMAT_VERSION and count.sum() == volume.count:
            index = TraceIndex(saved["first"], saved["step"], count, np.cumsum(count) - count)
            affine = saved["affine"]
            projection = MapProjection(affine[0], affine[1], volume.length_unit) if len(affine) else None
            return index, projection
    index = TraceIndex.build(line_numbers(volume, rows, LINE_BYTES) for rows in volume.scan())
    return index, find_projection(volume, LINE_BYTES, Headers())[0]
