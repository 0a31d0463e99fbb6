"""The user's own base map. The tiles along the routes are kept with the results, which may move to another machine."""

import base64
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from geo_integrity.errors import InputError
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.publish.map.shapes import GRID_ZOOM, on_grid
from geo_integrity.readers.mbtiles import media_type, open_mbtiles, tile_at
from geo_integrity.results.files import read_only
from geo_integrity.results.store import Results

_FILE = "base_map.mbtiles"
_STEP_M = 50
_AROUND = range(-4, 5)
"""Tiles either side of the axis: enough to fill a screen."""


def keep_base_map(source: Path, routes: Mapping[str, Route], model: Path) -> None:
    with open_mbtiles(source) as given, closing(sqlite3.connect(model / _FILE)) as kept, kept:
        place = "zoom_level, tile_column, tile_row"
        kept.execute(f"CREATE TABLE tiles ({place}, tile_data, PRIMARY KEY ({place}))")
        (deepest,) = given.execute("SELECT MAX(zoom_level) FROM tiles").fetchone()
        found = ((z, x, 2**z - 1 - y, tile_at(given, z, x, y)) for z, x, y in _along(routes, min(deepest, GRID_ZOOM)))
        if not kept.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", (row for row in found if row[3])).rowcount:
            raise InputError(Message("map.base_map_elsewhere"), file=source)


def _along(routes: Mapping[str, Route], deepest: int) -> Iterator[tuple[int, int, int]]:
    points = [route.point_at(np.arange(0, route.length_m, _STEP_M)) for route in routes.values()]
    lon, lat = np.concatenate(points, axis=1)
    grid = np.column_stack(on_grid(lon, lat, 0))
    for zoom in range(deepest + 1):
        on_axis = np.unique(grid >> (8 + GRID_ZOOM - zoom), axis=0).tolist()
        near = {((x + east) % 2**zoom, y + south) for x, y in on_axis for east in _AROUND for south in _AROUND}
        yield from ((zoom, x, y) for x, y in sorted(near))


def stored_tile(results: Results, zoom: int, x: int, y: int) -> tuple[str | None, bytes] | None:
    """Its media type and its picture."""
    if not (results.model / _FILE).exists():
        return None
    with read_only(results.model / _FILE) as database:
        picture = tile_at(database, zoom, x, y)
    return None if picture is None else (media_type(picture), picture)


def own_tiles(results: Results, room: float | None) -> dict[str, Any] | None:
    """The `zooms` that the page can show. A file holds the `pictures` of as many as fit in `room` bytes."""
    if not (results.model / _FILE).exists():
        return None
    with read_only(results.model / _FILE) as database:
        select = "SELECT zoom_level, TOTAL(LENGTH(tile_data) * 4 / 3 + 60) FROM tiles GROUP BY 1 ORDER BY 1"
        levels, sizes = np.array(database.execute(select).fetchall()).T
        if room is None:
            return {"zooms": levels.tolist()}
        zooms = levels[np.cumsum(sizes) <= room].tolist()
        rows = database.execute("SELECT * FROM tiles WHERE zoom_level <= ?", [max(zooms, default=-1)])
        pictures = {
            f"{z}/{x}/{2**z - 1 - y}": f"data:{media_type(picture)};base64,{base64.b64encode(picture).decode()}"
            for z, x, y, picture in rows
        }
    return {"zooms": zooms, "pictures": pictures, "is_cut": len(zooms) < len(levels)}
