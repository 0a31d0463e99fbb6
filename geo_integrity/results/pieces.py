"""Pieces of work that are named by all that they depend on, so that a later run can take them over unseen."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from zlib_ng.zlib_ng import crc32

from geo_integrity.errors import ResultsError
from geo_integrity.results.files import share_file, verified

_OF_BYTES = pa.schema([("item", pa.binary())])


def write_piece(path: Path, arrays: Mapping[str, Any]) -> None:
    """Flat arrays of any lengths, of numbers or bytes. The file appears whole, since its presence is taken for proof.

    It holds a checksum of the rest, a line of JSON that lists the arrays, and each array compressed. A run writes and
    reads tens of thousands, for which Parquet takes several times as long.
    """
    planes = {name: _planes(item) for name, item in arrays.items()}
    blocks = {name: pa.compress(item, "zstd", asbytes=True) for name, item in planes.items()}
    listed = [(name, item.dtype.str, len(planes[name]), len(blocks[name])) for name, item in arrays.items()]
    body = b"".join([json.dumps(listed).encode(), b"\n", *blocks.values()])
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.draft")
    draft.write_bytes(crc32(body).to_bytes(4, "little") + body)
    draft.replace(path)


def read_piece(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    """Those of the `names` that it holds."""
    arrays = {}
    with verified(path):
        data = memoryview(content := path.read_bytes())
        if crc32(data[4:]).to_bytes(4, "little") != data[:4]:
            raise ValueError(path)
        end = content.index(b"\n", 4) + 1
        for name, kind, size, packed in json.loads(content[4:end]):
            block = data[end : (end := end + packed)]
            if names is None or name in names:
                arrays[name] = _of_planes(pa.decompress(block, size, "zstd"), np.dtype(kind))
    return arrays


def _planes(array: Any) -> Any:
    """All the first bytes of the numbers, then all the second, and so on, which compresses far better."""
    if array.dtype == object:
        return pa.record_batch([pa.array(array, pa.binary())], schema=_OF_BYTES).serialize()
    return np.ascontiguousarray(array).view(np.uint8).reshape(-1, array.itemsize).T.ravel()


def _of_planes(planes: pa.Buffer, kind: np.dtype[Any]) -> Any:
    if kind.hasobject:
        return pa.ipc.read_record_batch(planes, _OF_BYTES)[0].to_numpy(zero_copy_only=False)
    rows = np.empty((planes.size // kind.itemsize, kind.itemsize), np.uint8)
    for number, plane in enumerate(np.frombuffer(planes, np.uint8).reshape(rows.shape[::-1])):
        rows[:, number] = plane  # several times quicker than a transposed copy
    return rows.view(kind).ravel()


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
        read_piece(path, [])
    except ResultsError:
        return False
    return True
