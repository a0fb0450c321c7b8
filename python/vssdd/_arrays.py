"""Arrays of any type as doubles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def doubles(values: Any) -> NDArray[np.float64]:
    """The same numbers as doubles. It is an error if that would change one."""
    if np.ma.is_masked(values):
        raise ValueError("some of the weights are masked")
    given = np.asarray(values)
    if given.dtype.kind not in "biufcO":
        raise TypeError(f"weights must be numbers, not {given.dtype}")
    with np.errstate(all="ignore"):
        converted = given.real.astype(np.float64, copy=False)
        is_short = given.dtype.kind != "c" and given.dtype.itemsize < 8
        if is_short or given.dtype == np.float64 or np.all((converted.astype(given.dtype) == given) | np.isnan(converted)):
            return converted
    raise ValueError(f"these weights of type {given.dtype} cannot be converted to float64 without loss")
