"""Names for the array types that the packages pass to each other."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]
"""Shapely geometries, or Python strings."""


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def ragged_range(starts: Integers, counts: Integers) -> Integers:
    """The ranges `start .. start + count`, one after another.

    >>> ragged_range(np.array([10, 0, 5]), np.array([2, 0, 3])).tolist()
    [10, 11, 5, 6, 7]
    """
    ranges: Integers = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    return ranges
