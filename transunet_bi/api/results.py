"""The public reader of result folders."""

import os
from pathlib import Path

import xarray

from transunet_bi.volume.result import read_result


def open_result(folder: str | os.PathLike[str]) -> xarray.Dataset:
    """The volumes of `predict`, `invert` or `fractures`, as `estimate` gives them. Only what is selected is read.

    Args:
        folder: The command's `out` folder, or its `Result`.
    """
    return read_result(Path(folder))
