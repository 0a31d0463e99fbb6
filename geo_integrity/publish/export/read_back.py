"""Most of GDAL's writers say nothing if the disk fills as they close a file, so its end is read back."""

import errno
import os
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from geo_integrity.results.geopackage import GEOMETRY


@dataclass
class Written:
    rows: int = 0
    ends_with_shape: bool = False

    def noted(self, table: pa.Table) -> pa.Table:
        if len(table):
            self.rows += len(table)
            self.ends_with_shape = GEOMETRY in table.column_names and table[GEOMETRY][-1].is_valid
        return table

    def check(self, path: Path) -> None:
        if self.rows and not self._is_whole(path):
            raise OSError(errno.ENOSPC, "only part of it was stored")

    def _is_whole(self, path: Path) -> bool:
        parts = [item for item in path.parent.iterdir() if item.stem == path.stem]
        if not all(_ends_a_line(item) for item in parts if item.suffix.lower() in (".mif", ".mid")):
            return False
        if not path.exists():  # a table with no geometry is a shapefile's .dbf alone
            path = path.with_suffix(".dbf")
        try:
            _, numbers, shapes, _ = pyogrio.raw.read(path, skip_features=self.rows - 1, return_fids=True)
        except (DataLayerError, DataSourceError):
            return False
        return len(numbers) == 1 and not (self.ends_with_shape and shapes[0] is None)


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - 1, 0))
        return stream.read() == b"\n"
