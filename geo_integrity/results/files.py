"""The plain file operations of a results folder."""

import hashlib
import json
import os
import re
import shutil
import sqlite3
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from geo_integrity.errors import ResultsError
from geo_integrity.messages import Message
from geo_integrity.readers.hashing import file_hash as file_hash
from geo_integrity.results.checksums import is_as_recorded

GEOPACKAGE = "results.gpkg"


@contextmanager
def verified(path: Path) -> Iterator[Path]:
    """Read a file of the model in the block; one that has changed or cannot be read is named, with the remedy."""
    try:
        if not is_as_recorded(path):
            raise ValueError(path)
        yield path
    except (OSError, ValueError, KeyError, pa.ArrowException):
        raise ResultsError(Message("results.damaged", path=path)) from None


def read_only(path: Path) -> closing[sqlite3.Connection]:
    """A GeoPackage opened for a `with` block. It is never changed, nor made if it is absent."""
    return closing(sqlite3.connect(f"{sqlite_uri(path.resolve())}?mode=ro", uri=True))


def sqlite_uri(path: PurePath) -> str:
    r"""SQLite takes no server's name in a URI, so that of a Windows share goes into the path.

    >>> from pathlib import PureWindowsPath
    >>> sqlite_uri(PureWindowsPath(r"\\server\gis\a b.gpkg")), sqlite_uri(PureWindowsPath("C:/gis/a#1.gpkg"))
    ('file:////server/gis/a%20b.gpkg', 'file:///C:/gis/a%231.gpkg')
    """
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def stored_layers(database: sqlite3.Connection) -> list[str]:
    return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]


def content_key(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(
            part.tobytes() if isinstance(part, np.ndarray) else json.dumps(part, default=np.ndarray.tolist).encode()
        )
    return digest.hexdigest()


def table_key(table: pa.Table) -> str:
    """Of the values alone, however they lie in memory."""
    digest = hashlib.sha256()
    for column in table.columns:
        for part in plain_buffers(column) if column.null_count < len(column) else [b"none"]:
            digest.update(part)
    return digest.hexdigest()


def plain_buffers(column: pa.ChunkedArray) -> list[Any]:
    """Which values are known, and the bytes of those. Each buffer of a longer column is those of its parts in a row."""
    known = column.is_valid().to_numpy() if column.null_count else np.ones(len(column), dtype=bool)
    values = (column.drop_null() if column.null_count else column).combine_chunks()
    if pa.types.is_primitive(values.type):
        return [known, values.to_numpy(zero_copy_only=False)]
    if not len(values):
        return [known, b"", b""]
    offsets = np.frombuffer(values.buffers()[1], np.int32)[values.offset :][: len(values) + 1]
    return [known, np.diff(offsets), memoryview(values.buffers()[2] or b"")[offsets[0] : offsets[-1]]]


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    """Whole or not at all: a worker may die in the middle, and another then takes the file's presence for proof."""
    table, partial = pa.table(dict(columns)), path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}")
    with pa.OSFile(str(partial), "wb") as sink, pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table)
    partial.replace(path)


def read_columns(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    with verified(path), pa.OSFile(str(path)) as file:
        fields = [] if names is None else list(map(pa.ipc.open_file(file).schema.names.index, names))
        options = pa.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
        table = pa.ipc.open_file(file, options=options).read_all()
        table.validate()
    return {name: table[name].to_numpy() for name in names or table.column_names}


def write_json(path: Path, data: Any) -> None:
    """For the private model: infinity, which a setting may be, is kept."""
    path.write_text(json.dumps(data, ensure_ascii=False, default=lambda value: value.tolist()), encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_model_json(path: Path) -> Any:
    with verified(path):
        return read_json(path)


def share_file(source: Path | str, target: Path | str) -> None:
    """Copy a file that is never changed in place: by a hard link where the disk has them."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def share_tree(source: Path, target: Path) -> None:
    shutil.copytree(source, target, copy_function=share_file)
