"""The array types that the packages pass to each other."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeAlias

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
Table: TypeAlias = pd.DataFrame | Columns
"""Either serves. A frame costs a tenth of a millisecond at every touch, which is too much for each of many routes."""


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def rows_of(columns: Mapping[str, Any], rows: Any) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def no_rows(types: Mapping[str, str]) -> Columns:
    return {name: np.empty(0, kind) for name, kind in types.items()}


def stacked(parts: Collection[Mapping[str, Any]]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in next(iter(parts))}


def row_count(table: Table) -> int:
    return len(next(iter(table.values()))) if isinstance(table, dict) else len(table)


def matrix(table: Table, names: Iterable[str]) -> Floats:
    """These columns, by [row, column]."""
    return np.array([floats(table[name]) for name in names]).T


def framed(parts: Collection[Mapping[str, Any]]) -> pd.DataFrame:
    """The parts, one under another. Columns of objects hold text or None."""
    columns = stacked(parts)
    return pd.DataFrame({name: pd.array(own, "str") if own.dtype == object else own for name, own in columns.items()})


def repeated(text: str, count: int) -> Objects:
    return np.array([text], dtype=object).repeat(count)


def groups_of(keys: Any) -> dict[Any, Integers]:
    """The positions of each key, in order of first appearance. Nulls are left out.

    >>> {key: rows.tolist() for key, rows in groups_of(np.array(["b", "a", None, "b"])).items()}
    {'b': [0, 3], 'a': [1]}
    """
    codes, names = pd.factorize(keys)
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], np.arange(len(names) + 1)).tolist()
    return {name: order[start:end] for name, start, end in zip(names.tolist(), bounds, bounds[1:], strict=False)}


def columns_by(frame: pd.DataFrame, columns: Columns, name: str = "route_id") -> Callable[[Any], Columns]:
    """As `split_by`, but it gives those rows of `columns`, which are as long as the frame."""
    groups = groups_of(frame[name])
    return lambda key: rows_of(columns, groups.get(key, slice(0)))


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


def group_sums(columns: Mapping[str, Any], group: Integers) -> Columns:
    """Of the known values, so NaN only for a group that has none.

    Unlike pandas' sums, a group's does not depend, even in its last bit, on what other groups there are.

    >>> group_sums({"a": [1, np.nan, 2, np.nan]}, np.array([0, 0, 0, 1]))
    {'a': array([ 3., nan])}
    """
    sums = {}
    for name, column in columns.items():
        is_known = ~np.isnan(values := floats(column))
        sums[name] = np.where(np.bincount(group, is_known), np.bincount(group, np.where(is_known, values, 0)), np.nan)
    return sums
