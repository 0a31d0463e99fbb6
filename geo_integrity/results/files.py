"""The plain file operations of a results folder."""

import hashlib
import json
import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from geo_integrity.errors import ResultsError


@contextmanager
def intact(path: Path) -> Iterator[Path]:
    """Read a file of the model in the block; one that cannot be read is named, with the remedy."""
    try:
        yield path
    except (OSError, ValueError, KeyError, pa.ArrowException):
        raise ResultsError(f"{path}: is damaged or missing. Copy the folder again, or run `assess` again.") from None


def read_only(path: Path) -> closing[sqlite3.Connection]:
    """A GeoPackage opened for a `with` block. It is never changed, nor made if it is absent."""
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True))


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def content_key(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(
            part.tobytes() if isinstance(part, np.ndarray) else json.dumps(part, default=np.ndarray.tolist).encode()
        )
    return digest.hexdigest()


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Whole or not at all: a worker may die in the middle, and another then takes the file's presence for proof."""
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}")
    with partial.open("wb") as stream:
        np.savez(stream, **arrays)
    partial.replace(path)


def read_arrays(path: Path) -> dict[str, Any]:
    with np.load(path) as arrays:
        return dict(arrays)


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    table = pa.table(dict(columns))
    required = pa.schema(field.with_nullable(False) for field in table.schema)  # spares a pass over every value
    table = pa.Table.from_arrays(table.columns, schema=required)
    pq.write_table(table, path, compression="none", use_dictionary=False, write_statistics=False, store_schema=False)


def read_columns(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    with intact(path), pq.ParquetFile(path) as file:
        table = file.read(names, use_threads=False)
    return {name: table[name].to_numpy() for name in table.column_names}


def write_json(path: Path, data: Any) -> None:
    """For the private model: infinity, which a setting may be, is kept."""
    path.write_text(json.dumps(data, ensure_ascii=False, default=lambda value: value.tolist()), encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_model_json(path: Path) -> Any:
    with intact(path):
        return read_json(path)


def share_tree(source: Path, target: Path) -> None:
    """Copy a folder whose files are never changed in place: by hard links where the disk has them."""

    def link(original: str, copy: str) -> None:
        try:
            os.link(original, copy)
        except OSError:
            shutil.copyfile(original, copy)

    shutil.copytree(source, target, copy_function=link)
