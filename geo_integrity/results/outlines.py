"""The objects' geometry, read back from their layers. Committed results hold no other copy of it."""

import sqlite3
from pathlib import Path

import numpy as np
import pyarrow as pa

from geo_integrity.arrays import Flags, Integers, groups_of
from geo_integrity.errors import ResultsError
from geo_integrity.messages import Message
from geo_integrity.results.files import read_only

OBJECT_LAYERS = ("object_points", "object_lines", "object_areas")
"""In the order of their dimension. Within each, objects lie by rising serial."""
_HEAD_BYTES = (8, 40, 56, 56, 72)
"""Of a GeoPackage's geometry, by the kind of box that it starts with."""
_COLLECTION_BYTES, _LAST_SINGLE_TYPE = 9, 3
_AT_ONCE = 20_000


def stored_outlines(geopackage: Path, dimension: Integers, fids: Integers, is_single: Flags) -> pa.Array:
    """As WKB. `fids` rise within each dimension. One that `is_single` loses the collection that its layer put it in."""
    outlines = np.empty(len(fids), dtype=object)
    try:
        with read_only(geopackage) as database:
            for own, all_rows in groups_of(dimension).items():
                for rows in np.split(all_rows, range(_AT_ONCE, len(all_rows), _AT_ONCE)):
                    wanted, place = np.unique(fids[rows], return_inverse=True)
                    listed = ",".join(map(str, wanted.tolist()))
                    query = f"SELECT geom FROM {OBJECT_LAYERS[own]} WHERE fid IN ({listed}) ORDER BY fid"
                    blobs = [blob[_HEAD_BYTES[blob[3] >> 1 & 7] :] for (blob,) in database.execute(query)]
                    if len(blobs) != len(wanted):
                        raise ResultsError(Message("results.edited", path=geopackage, layers=[OBJECT_LAYERS[own]]))
                    outlines[rows] = [
                        blobs[at][_COLLECTION_BYTES:] if single and blobs[at][1] > _LAST_SINGLE_TYPE else blobs[at]
                        for at, single in zip(place.tolist(), is_single[rows].tolist(), strict=True)
                    ]
    except (sqlite3.Error, TypeError, IndexError):
        raise ResultsError(Message("results.damaged", path=geopackage)) from None
    return pa.array(outlines, pa.binary())


def single_parts(wkb: pa.Array) -> Flags:
    """Which of these little-endian outlines are a plain point, line or polygon."""
    starts = np.frombuffer(wkb.buffers()[1], np.int32)[wkb.offset :][: len(wkb)]
    return np.frombuffer(wkb.buffers()[2], np.uint8)[starts + 1] <= _LAST_SINGLE_TYPE
