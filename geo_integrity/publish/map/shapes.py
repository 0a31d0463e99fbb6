"""Geometry on the page's grid: Web Mercator, as whole numbers."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Floats, Integers, Objects
from geo_integrity.linear.route import Route

GRID_ZOOM = 19
"""A unit of the grid is a pixel at this zoom: 0.3 m at the equator, and less elsewhere."""
_WORLD = 256 * 2**GRID_ZOOM
_LAST_LATITUDE = 85.0511
_EQUATOR_M = 40_075_016.686


def central_lon(routes: Mapping[str, Route]) -> float:
    """The page is unwrapped about this meridian, so that a line across the 180th stays in one piece."""
    return float(next(iter(routes.values())).lon[0])


def on_grid(lon: Floats, lat: Floats, centre: float) -> tuple[Integers, Integers]:
    """
    >>> x, y = on_grid(np.array([179.0, -179.0]), np.zeros(2), 179)
    >>> (x / _WORLD * 360 - 180).round(3).tolist(), (y / _WORLD).tolist()
    ([179.0, 181.0], [0.5, 0.5])
    """
    x = (lon - 360 * np.rint((lon - centre) / 360)) / 360 + 0.5
    y = 0.5 - np.log(np.tan(np.pi / 4 + np.clip(lat, -_LAST_LATITUDE, _LAST_LATITUDE) * (np.pi / 360))) / (2 * np.pi)
    return np.rint(x * _WORLD).astype(np.int32), np.rint(y * _WORLD).astype(np.int32)


def units_per_metre(lat: float) -> float:
    return float(_WORLD / _EQUATOR_M / np.cos(np.radians(min(lat, _LAST_LATITUDE))))


def shape_columns(shapes: Objects, centre: float) -> dict[str, Integers]:
    """Vertices, the count of vertices in each ring or line, and the count of rings or lines in each row."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    if (shapely.get_dimensions(parts) == 2).any():
        parts, part = shapely.get_rings(parts, return_index=True)
        owner = owner[part]
    lon, lat = shapely.get_coordinates(parts).T
    return _columns(lon, lat, shapely.get_num_coordinates(parts), np.bincount(owner, minlength=len(shapes)), centre)


def object_shape_columns(wkb: pa.ChunkedArray, centre: float) -> dict[str, Integers]:
    """The same from the corridor's own WKB, by compiled code: several times faster, once its slow start is paid."""
    from geo_integrity.corridor.outlines import parse_wkb

    lon, lat, ring_start, _, row_start = parse_wkb(wkb.combine_chunks())
    return _columns(lon, lat, np.diff(ring_start), np.diff(row_start), centre)


def _columns(lon: Floats, lat: Floats, vertices: Integers, rings: Integers, centre: float) -> dict[str, Integers]:
    x, y = on_grid(lon, lat, centre)
    return {"@x": x, "@y": y, "@vertices": vertices.astype(np.int32), "@rings": rings.astype(np.int32)}


def box_of(x: Integers, y: Integers) -> list[int]:
    return [int(x.min()), int(y.min()), int(x.max()), int(y.max())] if len(x) else [0, 0, 0, 0]
