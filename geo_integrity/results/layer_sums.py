"""A digest of a long layer, column by column. It is the same for the tables written and for those read back."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from zlib_ng.zlib_ng import crc32

from geo_integrity.results.files import plain_buffers


class LayerSums:
    def __init__(self, columns: Sequence[str]) -> None:
        self._columns, self._rows, self._sums = columns, 0, [0] * (3 * len(columns))

    @property
    def values(self) -> list[int]:
        return [self._rows, crc32(np.array(self._sums, "<u4"))]

    def add(self, table: pa.Table) -> None:
        self._rows += len(table)
        for number, name in enumerate(self._columns):
            for at, part in enumerate(plain_buffers(table[name]), 3 * number):
                self._sums[at] = crc32(part, self._sums[at]) if len(part) else self._sums[at]

    def add_written(self, table: pa.Table) -> pa.Table:
        """The next rows that a new layer gets. Returns them."""
        fids = pa.array(np.arange(len(table), dtype=np.int64) + self._rows + 1)
        self.add(pa.table([fids, *map(_as_stored, table.columns)], ["fid", *table.column_names]))
        return table


def _as_stored(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """SQLite has no NaN and no negative zero, and GDAL ends a text at a zero byte."""
    if pa.types.is_floating(column.type):
        return pa.chunked_array([pa.array(column.to_numpy() + 0.0, from_pandas=True)])
    if pa.types.is_string(column.type) and not np.frombuffer(plain_buffers(column)[2], np.uint8).all():
        return pc.list_element(pc.split_pattern(column, "\0"), 0)
    return column


def read_sums(geopackage: Path, layer: str, columns: Sequence[str]) -> list[int]:
    """Empty for a layer that can no longer be read with these columns."""
    sums = LayerSums(columns)
    try:
        with pyogrio.open_arrow(geopackage, layer=layer, return_fids=True, use_pyarrow=True, batch_size=8192) as (
            _,
            batches,
        ):
            for batch in batches:
                sums.add(pa.Table.from_batches([batch]))
    except (DataLayerError, KeyError, pa.ArrowException):
        return []
    except DataSourceError:
        raise sqlite3.DatabaseError(geopackage) from None
    return sums.values
