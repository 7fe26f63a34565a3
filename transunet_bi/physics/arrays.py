"""Arrays that a user hands over."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from transunet_bi.errors import InputError


def real_array(values: object, name: str, dtype: DTypeLike = np.float64) -> np.ndarray:
    """A list, array or tensor as a new array of floats, with NaN where it was masked. An error calls it `name`."""
    try:
        if hasattr(values, "detach"):
            values = values.detach().cpu().numpy()
        array: Any = np.ma.asarray(values)
    except (TypeError, ValueError):
        raise InputError(name, "is not a regular array. Give numbers, with rows of one length.") from None
    if array.dtype.kind not in "iuf":
        raise InputError(name, f"holds values of type {array.dtype}. Give real numbers.")
    return np.asarray(array.astype(dtype).filled(np.nan))
