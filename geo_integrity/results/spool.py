"""The objects near the corridor, kept on disk in chunks. An object's `serial` is its place in the order of reading.

While a run makes the corridor, its folder `work/` has the chunks in full. What stays is their attributes, compressed;
the geometry is then read from the GeoPackage, so only the objects in the corridor itself have any.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from geo_integrity.arrays import Columns, Integers, groups_of
from geo_integrity.corridor.objects import BOUNDS, SCHEMA, rows_by_chunk
from geo_integrity.results.checksums import file_version
from geo_integrity.results.files import GEOPACKAGE, verified, write_columns
from geo_integrity.results.outlines import single_parts, stored_outlines
from geo_integrity.results.pieces import read_piece

WORK = "work"
TOTALS_FILE = "totals.piece"
_DRAWN = ("wkb", *BOUNDS)
_ROUGH = tuple(f"rough_{side}" for side in BOUNDS)
_PER_DEGREE, _NONE = 1e6, SCHEMA.empty_table()
_ENCODINGS = dict.fromkeys(("object_id", "source_id", "released_id"), "DELTA_BYTE_ARRAY")
_ENCODINGS |= dict.fromkeys(_ROUGH, "DELTA_BINARY_PACKED")


@dataclass(frozen=True)
class Spool:
    folder: Path
    starts: tuple[int, ...] = (0,)
    """The first serial of each chunk, and one past the last."""

    def appended(self, table: pa.Table) -> "Spool":
        columns = {name: table[name].combine_chunks() for name in table.column_names}
        write_columns(self.folder / WORK / f"objects-{len(self.starts) - 1}.arrow", columns)
        _write_attributes(self._attributes(len(self.starts) - 1), columns)
        return Spool(self.folder, (*self.starts, self.starts[-1] + len(table)))

    def take(self, serials: Integers, columns: Sequence[str] | None = None) -> pa.Table:
        """The objects with these serials, which must rise."""
        names = list(columns or SCHEMA.names)
        if not len(serials) or serials[0] >= self.starts[-1]:
            return _NONE.select(names)
        if folder := self._folder_in_full():
            return self._in_full(folder, serials, names)
        serials = serials[serials < self.starts[-1]]
        found = {"serial": pa.array(serials, pa.int64())}
        found |= self._stored(serials, [name for name in names if name not in ("serial", *_DRAWN)])
        if set(_DRAWN).intersection(names):
            found["wkb"] = self._outlines(serials)
        if set(BOUNDS).intersection(names):
            bounds = shapely.bounds(shapely.from_wkb(found["wkb"].to_numpy(zero_copy_only=False)))
            found |= dict(zip(BOUNDS, bounds.T, strict=True))
        return pa.table({name: found[name] for name in names})

    def boxes(self, serials: Integers) -> pd.DataFrame:
        """The objects' bounds to a millionth of a degree. They hold even if the GeoPackage was edited."""
        if not len(serials) or self._folder_in_full():
            return self.take(serials, BOUNDS).to_pandas().round(6)
        west, south, width, height = (column.to_numpy() for column in self._stored(serials, _ROUGH).values())
        return pd.DataFrame(np.column_stack([west, south, west + width, south + height]) / _PER_DEGREE, columns=BOUNDS)

    def _folder_in_full(self) -> Path | None:
        """Results of format 1 kept the chunks in full for good."""
        return next((path for path in (self.folder / WORK, self.folder) if (path / "objects-0.arrow").exists()), None)

    def _in_full(self, folder: Path, serials: Integers, names: list[str]) -> pa.Table:
        """Only the pages that hold them are read."""
        parts = []
        for chunk, rows in rows_by_chunk(serials, self.starts):
            with verified(folder / f"objects-{chunk}.arrow") as path, pa.memory_map(str(path)) as mapped:
                table = pa.ipc.open_file(mapped).read_all()
                for name in set(names).difference(table.column_names):  # the first release kept fewer
                    table = table.append_column(name, pa.nulls(len(table), SCHEMA.field(name).type))
                parts.append(table.select(names).take(rows))
        return parts[0] if len(parts) == 1 else pa.concat_tables(parts).combine_chunks()

    def _stored(self, serials: Integers, names: Sequence[str]) -> dict[str, Any]:
        parts: dict[str, list[pa.Array]] = {name: [] for name in names}
        for chunk, rows in rows_by_chunk(serials, self.starts):
            with verified(self._attributes(chunk)) as path:
                version, wanted = file_version(path), pa.array(rows)
                for name, own in parts.items():
                    column = _stored_column(path, version, name)
                    own.append(pa.nulls(len(rows), SCHEMA.field(name).type) if column is None else column.take(wanted))
        return {name: pa.concat_arrays(own) for name, own in parts.items()}

    def _attributes(self, chunk: int) -> Path:
        return self.folder.absolute() / f"objects-{chunk}.parquet"

    def _outlines(self, serials: Integers) -> pa.Array:
        rows = np.searchsorted(self._features["serial"], serials)
        if not np.array_equal(self._features["serial"].take(rows, mode="clip"), serials):
            raise LookupError("only the objects in the corridor have a stored outline")
        is_single = self._stored(serials, ["is_single"])["is_single"].to_numpy(zero_copy_only=False)
        source = self.folder / WORK / GEOPACKAGE
        source = source if source.exists() else self.folder.parents[1] / GEOPACKAGE
        return stored_outlines(source, self._features["dimension"][rows], self._features["fid"][rows], is_single)

    @cached_property
    def _features(self) -> Columns:
        """Where each object of the corridor lies in the layers."""
        found = read_piece(self.folder / TOTALS_FILE, ["serial", "dimension"])
        found["fid"] = np.empty(len(found["serial"]), np.int32)
        for _, rows in groups_of(found["dimension"]).items():
            found["fid"][rows] = np.arange(1, len(rows) + 1)
        return found


def _write_attributes(path: Path, columns: dict[str, pa.Array]) -> None:
    west, south, east, north = (np.rint(columns[side].to_numpy() * _PER_DEGREE).astype(np.int32) for side in BOUNDS)
    given = {name: column for name, column in columns.items() if column.null_count < len(column)}
    kept = {name: column for name, column in given.items() if name not in ("serial", *_DRAWN)}
    kept |= dict(zip(_ROUGH, (west, south, east - west, north - south), strict=True))
    table = pa.table(kept | {"is_single": single_parts(columns["wkb"])})
    encodings = {name: encoding for name, encoding in _ENCODINGS.items() if name in kept}
    options = {"column_encoding": encodings, "use_dictionary": [name for name in kept if name not in encodings]}
    pq.write_table(table, path, compression="zstd", write_statistics=False, store_schema=False, **options)


@lru_cache(maxsize=96)
def _stored_column(path: Path, version: tuple[int, ...], name: str) -> pa.Array | None:
    """None for one that no object of the chunk has."""
    with pq.ParquetFile(path) as file:
        table = file.read([name], use_threads=False)
    return table[name].combine_chunks() if table.num_columns else None
