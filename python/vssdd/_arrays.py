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
    if given.dtype == np.float64 and isinstance(values, list | tuple) and np.any(np.abs(given) >= 2.0**53):
        # NumPy has already rounded any long integers that stood beside floats.
        given = np.asarray(values, dtype=object)
    with np.errstate(all="ignore"):
        converted = given.real.astype(np.float64, copy=False)
        always_fits = given.dtype == np.float64 or (given.dtype.kind != "c" and given.dtype.itemsize < 8)
        if always_fits or np.all((converted.astype(given.dtype) == given) | np.isnan(converted)):
            return converted
    raise ValueError(f"these weights of type {given.dtype} cannot be converted to float64 without loss")
