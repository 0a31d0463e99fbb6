"""Raster tiles in an MBTiles file: an SQLite table of pictures, whose rows count from the south."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from geo_integrity.errors import InputError
from geo_integrity.messages import Message

_SIGNATURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}


def media_type(picture: bytes) -> str | None:
    return next((kind for start, kind in _SIGNATURES.items() if picture.startswith(start)), None)


@contextmanager
def open_mbtiles(path: Path) -> Iterator[sqlite3.Connection]:
    """A file that is not MBTiles, or that holds vector tiles or none, is an InputError."""
    if not path.is_file():
        raise InputError(Message("map.no_base_map"), file=path)
    try:
        with closing(sqlite3.connect(path)) as database:
            first = database.execute("SELECT CAST(tile_data AS BLOB) FROM tiles LIMIT 1").fetchone()
            if first is None or media_type(first[0] or b"") is None:
                raise InputError(Message("map.not_raster_tiles"), file=path)
            yield database
    except sqlite3.DatabaseError:
        raise InputError(Message("map.not_raster_tiles"), file=path) from None


def tile_at(database: sqlite3.Connection, zoom: int, x: int, y: int) -> bytes | None:
    """`y` counts from the north, as on a web map."""
    select = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
    found = database.execute(select, [zoom, x, 2**zoom - 1 - y]).fetchone()
    return found[0] if found else None
