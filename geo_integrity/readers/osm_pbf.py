"""What GDAL takes on trust in an OpenStreetMap PBF file: that it is whole, and has its nodes before their ways."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from geo_integrity.errors import InputError
from geo_integrity.readers.datasets import Box

_CUT_SHORT = "is cut short or is not an OpenStreetMap file", "Download or export it again"
_MOST_BLOCK_BYTES = 1 << 25
_RANK_OF_FIELD = {1: 0, 2: 0, 3: 1, 4: 2}
"""In a group: nodes, dense nodes, ways and relations."""


def pbf_header(file: Path) -> tuple[Box | None, bool]:
    """The box that the extract says it was cut to, and whether it says that it is sorted."""
    try:
        blocks = list(_blocks(file))
        if sum(kind == b"OSMHeader" for kind, _, _ in blocks) > 1:
            raise InputError("is several files joined end to end", "Join them with `osmium merge`", file=file)
        header = _content(file, *blocks[0][1:])
        if not (is_sorted := b"Sort.Type_then_ID" in header):
            ranks = [rank for _, start, size in blocks[1:] for rank in _ranks(_content(file, start, size))]
            if ranks != sorted(ranks):
                raise InputError("does not give nodes, ways and relations in turn", "Use `osmium sort`", file=file)
        box = dict(_fields(bytes(dict(_fields(header)).get(1, b""))))
    except (struct.error, KeyError, IndexError, zlib.error):
        raise InputError(*_CUT_SHORT, file=file) from None
    if len(box) < 4:
        return None, is_sorted
    west, east, north, south = (((int(box[key]) >> 1) ^ -(int(box[key]) & 1)) / 1e9 for key in (1, 2, 3, 4))
    return (west, south, east, north), is_sorted


def _blocks(file: Path) -> Iterator[tuple[int | bytes, int, int]]:
    """The kind, start and size of each."""
    end = file.stat().st_size
    with file.open("rb") as stream:
        while stream.tell() < end:
            (length,) = struct.unpack(">I", stream.read(4))
            block = dict(_fields(stream.read(min(length, 65536))))
            if not isinstance(size := block[3], int) or stream.tell() + size > end:
                raise InputError(*_CUT_SHORT, file=file)
            yield block[1], stream.tell(), size
            stream.seek(size, 1)


def _content(file: Path, start: int, size: int) -> bytes:
    with file.open("rb") as stream:
        stream.seek(start)
        blob = dict(_fields(stream.read(size)))
    return bytes(blob[1]) if 1 in blob else zlib.decompressobj().decompress(bytes(blob[3]), _MOST_BLOCK_BYTES)


def _ranks(block: bytes) -> list[int]:
    groups = (bytes(value) for number, value in _fields(block) if number == 2 and value)
    return [_RANK_OF_FIELD.get(group[0] >> 3, 2) for group in groups]


def _fields(data: bytes) -> Iterator[tuple[int, int | bytes]]:
    """The integer and byte fields of one protocol-buffer message, each with its number."""
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        value, at = _varint(data, at)
        yield key >> 3, data[at : at + value] if key & 7 == 2 else value
        at += value * (key & 7 == 2)


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and the place after it."""
    value = 0
    for place, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    raise IndexError(at)
