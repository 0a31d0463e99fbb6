"""Tables as compact text, for embedding in the page. `scripts/tables.js` unpacks them.

A pack is base64 of a deflated stream: the length of a JSON header, the header, then each column as 32-bit words. The
words are stored byte plane by byte plane, which puts the bytes that seldom change side by side.
"""

import base64
import struct
import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc

from geo_integrity.arrays import Floats, Integers

_NULL = -(2**31)
_IN_CENTIMETRES = ("distance_m", "distance_from_m", "distance_to_m", "offset_m")


def pack(columns: Mapping[str, Any], exact: Collection[str] = ()) -> str:
    """Columns of any lengths; one that is all null is dropped. Reals keep 5 figures, or 7 if they are `exact`."""
    header, planes = {}, []
    for name, given in columns.items():
        column = given.combine_chunks() if isinstance(given, pa.ChunkedArray) else pa.array(given)
        if column.null_count < len(column):
            entry, words = _coded(column, name, name in exact)
            header[name] = entry | {"length": len(words)}
            planes.append(words.astype("<u4", copy=False).view(np.uint8).reshape(-1, 4).T.tobytes())
    head = orjson.dumps(header)
    return base64.b64encode(zlib.compress(b"".join([struct.pack("<I", len(head)), head, *planes]), 1)).decode("ascii")


def _coded(column: pa.Array, name: str, is_exact: bool) -> tuple[dict[str, Any], Integers]:
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_boolean(kind):
        coded = pc.dictionary_encode(column)
        return {"values": coded.dictionary.to_pylist()}, _steps(coded.indices.fill_null(-1).to_numpy())
    if pa.types.is_integer(kind) and kind.bit_width <= 32 and not column.null_count:
        return {"scale": 1}, _steps(column.to_numpy())
    numbers = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    scale = 100 if name in _IN_CENTIMETRES else 1 if pa.types.is_integer(kind) else None
    if scale is None or (np.abs(numbers) * scale >= -_NULL - 1).any():
        return {"real": True}, _reals(numbers, is_exact)
    return {"scale": scale}, _steps(np.nan_to_num(np.rint(numbers * scale), nan=_NULL))


def _steps(values: Any) -> Integers:
    """Differences from one value to the next, folded so that small ones of either sign are small words.

    >>> _steps(np.array([3, 4, 2, 2])).tolist()
    [6, 2, 3, 0]
    """
    steps = np.diff(values.astype(np.int32, copy=False), prepend=np.int32(0))
    folded: Integers = ((steps << 1) ^ (steps >> 31)).view(np.uint32)
    return folded


def _reals(numbers: Floats, is_exact: bool) -> Integers:
    words: Integers = numbers.astype(np.float32).view(np.uint32)
    return words if is_exact else (words + np.uint32(0x40)) & np.uint32(0xFFFFFF80)


def script_json(data: Any) -> str:
    """JSON that cannot end the script element that holds it.

    >>> print(script_json({"name": "</script>"}))
    {"name":"\\u003c/script>"}
    """
    return orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY).decode().replace("<", "\\u003c")
