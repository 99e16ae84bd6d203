"""The array type, and users' arrays as plain ones, whether they come from NumPy, pandas or Polars.

A set of points is an array of shape (dimension, count): one row a coordinate.
"""

from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = Any
"""A float, or an array that broadcasts against its companions."""


def is_missing(value: object) -> bool:
    """Whether one value is None, NaN, NaT, masked or pandas' NA."""
    if isinstance(value, float | np.floating | np.datetime64):
        return bool(value != value)
    if isinstance(value, np.ma.MaskedArray):
        return value.ndim == 0 and bool(np.ma.is_masked(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")  # by name, since pandas is not required


def unmasked(value: object) -> Array:
    """An array in which each missing number is NaN. `np.asarray` would give the number that a mask hides."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        value = np.ma.filled(value.astype(float), np.nan) if value.dtype.kind in "iuf" else value.tolist()
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float}:
        return np.array([unmasked(each) for each in value])
    found = np.asarray(value)
    if found.dtype == object:
        cells = [np.nan if is_missing(cell) else cell for cell in found.flat]
        if all(np.isscalar(cell) for cell in cells):
            return np.array(cells).reshape(found.shape)
        return np.fromiter(cells, object, len(cells)).reshape(found.shape)
    return found


def floats(value: object) -> Array:
    """As `unmasked`, in floats. Raises TypeError or ValueError for what is no numbers."""
    found = unmasked(value)
    if found.dtype.kind in "cmM":
        raise TypeError("times and complex numbers are no real numbers")
    return np.asarray(found, dtype=float)


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def one_column(value: Any) -> Any:
    """The only column of a frame or of a two-dimensional array. Anything else is given back as it is."""
    if _is_frame(value) and len(value.columns) == 1:
        return value[value.columns[0]]
    return value[:, 0] if isinstance(value, np.ndarray) and value.shape[1:] == (1,) else value


def listed(value: Any, most: int | None = None) -> list[Any] | None:
    """The items of a list, an array or a series, or the rows of a frame. A masked item is None.

    Gives None for anything else, such as one number or a text. Reading stops at one item more than `most`.
    """
    if _is_frame(value):
        value = one_column(value) if len(value.columns) == 1 else value.to_numpy()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)
    return list(islice(value, None if most is None else most + 1)) if is_list else None
