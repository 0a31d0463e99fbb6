"""Tables as compact text, for embedding in the page. `scripts/tables.js` unpacks them.

A pack is base64 of a deflated stream: the length of a JSON header, the header, then each column as bytes or as 32-bit
words. Words are stored byte plane by byte plane, which puts the bytes that seldom change side by side.
"""

import base64
import struct
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
from zlib_ng import zlib_ng as zlib

from geo_integrity.arrays import Floats, Integers

_NULL = -(2**31)
_IN_CENTIMETRES = ("distance_m", "distance_from_m", "distance_to_m", "offset_m", "odometer_m")


def pack(columns: Mapping[str, Any], exact: Collection[str] = ()) -> str:
    """Columns of any lengths; one that is all null is dropped. Reals keep over 4 figures, or 7 if they are `exact`."""
    header = {}
    planes: list[Integers] = []
    for name, given in columns.items():
        column = given.combine_chunks() if isinstance(given, pa.ChunkedArray) else pa.array(given)
        if column.null_count < len(column):
            entry, words = _coded(column, name, name in exact)
            header[name] = entry | {"length": len(words)}
            planes.extend([words] if "bytes" in entry else words.astype("<u4").view(np.uint8).reshape(-1, 4).T)
    head = orjson.dumps(header)
    return base64.b64encode(_deflated(struct.pack("<I", len(head)) + head, planes)).decode("ascii")


def _deflated(head: bytes, planes: list[Integers]) -> bytes:
    """One raw stream. Planes hold runs and noise but no repeats, so each gets a code of its own and no search."""
    text, runs = zlib.compressobj(3, wbits=-15), zlib.compressobj(1, wbits=-15, strategy=zlib.Z_RLE)
    parts = [text.compress(head), text.flush(zlib.Z_SYNC_FLUSH)]
    for plane in planes:
        parts += [runs.compress(plane.tobytes()), runs.flush(zlib.Z_BLOCK) if len(plane) > 500 else b""]
    return b"".join([*parts, runs.flush()])


def _coded(column: pa.Array, name: str, is_exact: bool) -> tuple[dict[str, Any], Integers]:
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_boolean(kind):
        coded = pc.dictionary_encode(column)
        return {"values": coded.dictionary.to_pylist()}, _steps(coded.indices.fill_null(-1).to_numpy())
    if pa.types.is_uint8(kind):
        return {"bytes": True}, column.to_numpy()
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
    return words if is_exact else (words + np.uint32(0x80)) & np.uint32(0xFFFFFF00)


def script_json(data: Any) -> bytes:
    """JSON that cannot end the script element that holds it.

    >>> print(script_json({"name": "</script>"}).decode())
    {"name":"\\u003c/script>"}
    """
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return orjson.dumps(data, default=str, option=options).replace(b"<", b"\\u003c")
