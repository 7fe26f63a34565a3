"""The public reader of result folders."""

import os
from pathlib import Path

import xarray

from transunet_bi.volume.result import read_result


def open_result(folder: str | os.PathLike[str]) -> xarray.Dataset:
    """The volumes of `predict`, `invert` or `fractures`, as `estimate` gives them. Only what is selected is read.

    Args:
        folder: The command's `out` folder, or its `Result`.

    Returns:
        Volumes over (inline, crossline, time_ms), with NaN at dead traces. A result of `depth` has `depth_m` or
        `depth_ft` in place of `time_ms`.

    Examples:
        >>> import transunet_bi as bi
        >>> section = bi.open_result("result").brittleness.sel(inline=12)
        >>> section.dims
        ('crossline', 'time_ms')
    """
    return read_result(Path(folder))
