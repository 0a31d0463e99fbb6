"""The array types that the packages pass to each other."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]
"""Shapely geometries, or Python strings."""
Columns = dict[str, Any]
"""A table as NumPy arrays by name."""


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def rows_of(columns: Mapping[str, Any], rows: Any) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def stacked(parts: Collection[Mapping[str, Any]]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in next(iter(parts))}


def ragged_range(starts: Integers, counts: Integers) -> Integers:
    """The ranges `start .. start + count`, one after another.

    >>> ragged_range(np.array([10, 0, 5]), np.array([2, 0, 3])).tolist()
    [10, 11, 5, 6, 7]
    """
    ranges: Integers = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    return ranges
