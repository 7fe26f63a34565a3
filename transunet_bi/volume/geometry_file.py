"""Where a result's traces are, kept beside it so that opening it needs no scan of its headers."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from transunet_bi.formats.segy import SegyFile
from transunet_bi.loading.header_bytes import LINE_BYTES, find_projection, line_numbers
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import MapProjection, TraceIndex

GEOMETRY, FORMAT_VERSION = "geometry.npz", 1


def write_geometry(folder: Path, index: TraceIndex, projection: MapProjection | None) -> None:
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
    """From the volume's own headers, where the file is absent or does not fit it."""
    try:
        with np.load(folder / GEOMETRY) as saved:
            count, affine = saved["count"], saved["affine"]
            if saved["format_version"] == FORMAT_VERSION and count.sum() == volume.count:
                index = TraceIndex(saved["first"], saved["step"], count, np.cumsum(count) - count)
                return index, MapProjection(affine[0], affine[1], volume.length_unit) if len(affine) else None
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        pass
    index = TraceIndex.build(line_numbers(volume, rows, LINE_BYTES) for rows in volume.scan())
    return index, find_projection(volume, LINE_BYTES, Headers())[0]
