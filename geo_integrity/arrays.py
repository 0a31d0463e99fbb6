"""The array types that the packages pass to each other."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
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


def no_rows(types: Mapping[str, str]) -> Columns:
    return {name: np.empty(0, kind) for name, kind in types.items()}


def stacked(parts: Collection[Mapping[str, Any]]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in next(iter(parts))}


def groups_of(keys: Any) -> dict[Any, Integers]:
    """The positions of each key, in order of first appearance. Nulls are left out.

    >>> {key: rows.tolist() for key, rows in groups_of(np.array(["b", "a", None, "b"])).items()}
    {'b': [0, 3], 'a': [1]}
    """
    codes, names = pd.factorize(keys)
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], np.arange(len(names) + 1)).tolist()
    return {name: order[start:end] for name, start, end in zip(names.tolist(), bounds, bounds[1:], strict=False)}


def split_by(frame: pd.DataFrame, name: str = "route_id") -> Callable[[Any], pd.DataFrame]:
    """What gives the rows that have a value in a column, without searching the frame each time."""
    groups, none = groups_of(frame[name]) if len(frame) else {}, frame.iloc[:0]
    return lambda key: frame.take(groups[key]) if key in groups else none


def ragged_range(starts: Integers, counts: Integers) -> Integers:
    """The ranges `start .. start + count`, one after another.

    >>> ragged_range(np.array([10, 0, 5]), np.array([2, 0, 3])).tolist()
    [10, 11, 5, 6, 7]
    """
    ranges: Integers = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    return ranges
