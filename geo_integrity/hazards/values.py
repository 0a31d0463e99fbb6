"""Factor columns as arrays in which NaN means unknown, whatever type a file or a caller gave the column."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats, Table, columns_by, floats, row_count
from geo_integrity.project.factors import Factor

DTYPES = {"real": "float64", "integer": "float64", "boolean": "boolean", "text": "str"}


def numbers(frame: Table, name: str) -> Floats:
    """A column of numbers, or of yes and no as 1 and 0. An absent column is unknown."""
    if name not in frame:
        return np.full(row_count(frame), np.nan)
    if isinstance(frame, dict):
        return floats(frame[name])
    values: Floats = frame[name].to_numpy(dtype=np.float64, na_value=np.nan)
    return values


def numbers_by_route(frame: pd.DataFrame, names: Iterable[str]) -> Callable[[str], Columns]:
    """What gives one route's rows of these columns of numbers."""
    return columns_by(frame, {name: numbers(frame, name) for name in names})


def looked_up(frame: pd.DataFrame, name: str, table: Mapping[str, float]) -> Floats:
    """The number that a table gives each choice in a column."""
    if name not in frame:
        return np.full(len(frame), np.nan)
    codes, choices = pd.factorize(frame[name])
    return floats(floats([*(table.get(choice, np.nan) for choice in choices), np.nan])[codes])


def where_known(values: Floats, condition: Flags) -> Floats:
    """A condition on values as 1 and 0, and unknown where the values are.

    >>> values = np.array([1.0, 5.0, np.nan])
    >>> where_known(values, values > 3).tolist()
    [0.0, 1.0, nan]
    """
    return np.where(np.isnan(values), np.nan, condition)


def or_else(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def flags(values: Floats) -> pd.arrays.BooleanArray:
    """1, 0 and NaN as yes, no and unknown."""
    return pd.arrays.BooleanArray(values > 0, np.isnan(values))


def typed(frame: pd.DataFrame, factors: Mapping[str, Factor]) -> pd.DataFrame:
    """The frame with each factor's column in the type that segments carry."""
    wanted = {name: DTYPES[factors[name].type] for name in frame if name in factors}
    wrong = {name: dtype for name, dtype in wanted.items() if frame[name].dtype != dtype}
    return frame.astype(wrong) if wrong else frame
