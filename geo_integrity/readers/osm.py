"""OpenStreetMap files, streamed through GDAL and filtered as they pass."""

import re
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import orjson
import pyogrio
import shapely

from geo_integrity.arrays import Flags, Objects
from geo_integrity.errors import InputError
from geo_integrity.readers.datasets import BATCH_ROWS, Box, reading

_CONFIG = Path(__file__).with_name("osmconf.ini")
_LAYERS = {"multipolygons": "relation", "lines": "way", "points": "node"}
_CUT_SHORT = "is cut short or is not an OpenStreetMap file", "Download or export it again"


@dataclass(frozen=True)
class OsmBatch:
    ids: list[str]
    tags: list[dict[str, str]]
    geometry: Objects
    extent: Box
    count: int
    """The extent and the count are of all the batch's features, before any was filtered out."""


def is_osm(file: Path) -> bool:
    return file.suffix.lower() in (".pbf", ".osm")


def stream_osm(file: Path, is_near: Callable[[Objects], Flags]) -> Iterator[OsmBatch]:
    """Areas, then lines, then points. Only the tags of features that are near are parsed."""
    for layer, element in _LAYERS.items():
        options = {"layer": layer, "batch_size": BATCH_ROWS, "use_pyarrow": True, "CONFIG_FILE": str(_CONFIG)}
        with reading(file), pyogrio.open_arrow(file, USE_CUSTOM_INDEXING="NO", **options) as (meta, reader):
            for batch in reader:
                wkb = batch[meta["geometry_name"] or "wkb_geometry"].to_numpy(zero_copy_only=False)
                geometry = shapely.from_wkb(wkb, on_invalid="fix")
                near = np.flatnonzero(is_near(geometry))
                rows = batch.select(
                    [name for name in ("osm_id", "osm_way_id", "all_tags") if name in batch.schema.names]
                )
                kept = rows.take(near).to_pylist()
                yield OsmBatch(
                    [
                        f"way/{row['osm_way_id']}" if row.get("osm_way_id") else f"{element}/{row['osm_id']}"
                        for row in kept
                    ],
                    [orjson.loads(row["all_tags"] or "{}") for row in kept],
                    geometry[near],
                    tuple(shapely.total_bounds(geometry)),
                    len(geometry),
                )


def declared_bounds(file: Path) -> Box | None:
    """The box that the extract says it was cut to. A file that is cut short is refused here: GDAL would read on."""
    return _pbf_bounds(file) if file.suffix.lower() == ".pbf" else _xml_bounds(file)


def _xml_bounds(file: Path) -> Box | None:
    with file.open("rb") as stream:
        head = stream.read(4096).decode("utf-8", "ignore")
        stream.seek(max(file.stat().st_size - 256, 0))
        if b"</osm>" not in stream.read():
            raise InputError(*_CUT_SHORT, file=file)
    found = dict(re.findall(r"""\b(m(?:in|ax)l(?:on|at))=["'](-?[\d.]+)["']""", head))
    if "<bounds" not in head or len(found) < 4:
        return None
    return float(found["minlon"]), float(found["minlat"]), float(found["maxlon"]), float(found["maxlat"])


def _pbf_bounds(file: Path) -> Box | None:
    """Walk the file's blocks by their lengths; the first holds the header."""
    size, header = file.stat().st_size, b""
    try:
        with file.open("rb") as stream:
            while stream.tell() < size or not header:
                (length,) = struct.unpack(">I", stream.read(4))
                blob_size = _protobuf(stream.read(min(length, 65536)))[3]
                if not isinstance(blob_size, int) or stream.tell() + blob_size > size:
                    raise InputError(*_CUT_SHORT, file=file)
                if header:
                    stream.seek(blob_size, 1)
                else:
                    blob = _protobuf(stream.read(blob_size))
                    header = bytes(blob[1]) if 1 in blob else zlib.decompressobj().decompress(bytes(blob[3]), 1 << 20)
        box = _protobuf(bytes(_protobuf(header).get(1, b"")))
    except (struct.error, KeyError, IndexError, zlib.error):
        raise InputError(*_CUT_SHORT, file=file) from None
    if len(box) < 4:
        return None
    west, east, north, south = (((int(box[key]) >> 1) ^ -(int(box[key]) & 1)) / 1e9 for key in (1, 2, 3, 4))
    return west, south, east, north


def _protobuf(data: bytes) -> dict[int, int | bytes]:
    """The integer and byte fields of one protocol-buffer message, by number."""
    fields: dict[int, int | bytes] = {}
    stream = iter(data)
    while (key := _varint(stream)) is not None:
        value = _varint(stream) or 0
        fields[key >> 3] = bytes(byte for _, byte in zip(range(value), stream, strict=False)) if key & 7 == 2 else value
    return fields


def _varint(stream: Iterator[int]) -> int | None:
    value = 0
    for place, byte in enumerate(stream):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value
    return None
