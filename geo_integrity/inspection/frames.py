"""Frames of defects have a hundred columns and up to millions of rows, so they share their memory where they can."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from geo_integrity.arrays import Integers

CHUNK_ROWS, _COLUMNS_AT_ONCE = 16_384, 8


def rows_where(frame: pd.DataFrame, wanted: ArrayLike) -> pd.DataFrame:
    """`frame[wanted]`, with no copy if those rows lie together, as those of one run do. It may be `compacted`."""
    return rows_at(frame, np.flatnonzero(np.asarray(wanted)))


def rows_at(frame: pd.DataFrame, at: Integers) -> pd.DataFrame:
    """As `rows_where`, for rising positions."""
    if len(at) and at[-1] - at[0] < len(at):
        return frame.iloc[at[0] : at[-1] + 1]
    return _by_columns(list(frame), lambda names: frame[names].iloc[at])


def compacted(frame: pd.DataFrame) -> pd.DataFrame:
    """The same frame, in which a column of one repeated number or text takes next to no memory.

    Such a column of numbers can be replaced, but not written to in place.

    >>> compacted(pd.DataFrame({"wall_mm": [12.0, 12.0]}))["wall_mm"].to_numpy().strides
    (0,)
    """
    columns = dict(frame.items())
    for name, column in columns.items() if len(frame) > 1 else ():
        if column.dtype == float:
            values = column.to_numpy()
            if (values.view(np.int64) == values[:1].view(np.int64)).all():  # by their bits, so that NaN equals NaN
                columns[name] = pd.Series(np.broadcast_to(values[0], len(values)), frame.index, copy=False)
        elif column.dtype == "str" and len(frame) > CHUNK_ROWS and _is_one_text(column):
            chunk = pa.repeat(pa.array(column.iloc[:1])[0], CHUNK_ROWS)
            texts = pa.chunked_array([chunk] * (len(frame) // CHUNK_ROWS + 1))[: len(frame)]
            columns[name] = pd.Series(pd.array(texts, dtype="str"), frame.index)
    return pd.DataFrame(columns, frame.index, copy=False)


def _is_one_text(column: pd.Series) -> bool:
    return bool(not column.count() or (column == column.iloc[0]).all())


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One under another, `compacted`."""
    if len(frames) == 1:
        return compacted(frames[0].reset_index(drop=True))
    names = list(dict.fromkeys(name for frame in frames for name in frame))
    return _by_columns(names, lambda some: pd.concat([frame.filter(some) for frame in frames], ignore_index=True))


def _by_columns(names: list[str], make: Callable[[list[str]], pd.DataFrame]) -> pd.DataFrame:
    groups = (names[at : at + _COLUMNS_AT_ONCE] for at in range(0, len(names), _COLUMNS_AT_ONCE))
    return compacted(pd.concat([compacted(make(group)) for group in groups], axis=1))


def with_columns_by_id(defects: pd.DataFrame, by_id: pd.DataFrame) -> pd.DataFrame:
    """`defects.join(by_id, on="defect_id")`, with no Python object made for each id."""
    ids, known = (pa.array(names.astype("str")) for names in (defects["defect_id"], by_id.index))
    rows = pc.index_in(ids, value_set=known).fill_null(-1).to_numpy()
    return defects.assign(**by_id.reset_index(drop=True).reindex(rows).set_axis(defects.index))
