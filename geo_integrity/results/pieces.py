"""Pieces of work that are named by all that they depend on, so that a later run can take them over unseen."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from geo_integrity.errors import ResultsError
from geo_integrity.results.checksums import recorded_checksums
from geo_integrity.results.files import share_file, verified


def write_piece(path: Path, arrays: Mapping[str, Any]) -> None:
    """Flat arrays of any lengths, compressed. The file appears whole, since its presence is taken for proof."""
    table = pa.table({name: pa.ListArray.from_arrays([0, len(item)], item) for name, item in arrays.items()})
    split = [
        f"{name}.list.element" for name, item in arrays.items() if item.dtype.kind in "iuf" and item.dtype.itemsize > 1
    ]
    draft = path.absolute().with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.draft")
    options = {"use_dictionary": False, "write_statistics": False, "store_schema": False, "write_page_checksum": True}
    pq.write_table(table, draft, compression="zstd", use_byte_stream_split=split, **options)
    draft.replace(path)


def read_piece(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    with verified(path), pq.ParquetFile(path.absolute(), page_checksum_verification=True) as file:
        table = file.read(names, use_threads=False)
    return {name: table[name].chunk(0).values.to_numpy(zero_copy_only=False) for name in table.column_names}


@dataclass(frozen=True)
class Earlier:
    """Where pieces may be taken from: the model of an interrupted run, and that of the results being replaced."""

    model: Path
    """The one that is being made."""
    sources: tuple[Path, ...] = ()

    def twins(self, path: Path) -> list[Path]:
        """What the earlier models hold in the place of this file or folder."""
        return [twin for source in self.sources if (twin := source / path.relative_to(self.model)).exists()]

    def has(self, path: Path) -> bool:
        """Whether the piece is now at `path`. It is brought there if an earlier model holds it whole."""
        if path.exists():
            return True
        for twin in filter(_is_whole, self.twins(path)):
            share_file(twin, path)
            return True
        return False


def _is_whole(path: Path) -> bool:
    try:
        with verified(path):
            if path.name not in recorded_checksums(path.parent):
                read_piece(path)
    except ResultsError:
        return False
    return True
