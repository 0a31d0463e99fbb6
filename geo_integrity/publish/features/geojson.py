"""A page as GeoJSON (RFC 7946), ready for orjson: coordinates stay NumPy arrays, and NaN is written as null."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from geo_integrity.arrays import Objects
from geo_integrity.publish.features.references import Reference
from geo_integrity.publish.features.selection import Page, Record
from geo_integrity.results.declarations import Layer

_WRAPPED = ("LineString", "Polygon")


def features(layer: Layer, page: Page, reference: Reference) -> list[Record]:
    """Each has every key, and a whole real number keeps its point: clients guess the fields from the first few."""
    shapes = geometries(page.shapes, reference, multi=layer.geometry.startswith("Multi"))
    return [
        {"type": "Feature", "id": record[layer.id_field], "geometry": shape, "properties": record}
        for record, shape in zip(page.records, shapes, strict=True)
    ]


def geometries(shapes: Objects, reference: Reference, *, multi: bool = False) -> list[Record | None]:
    """Outer rings run anticlockwise. With `multi`, a single line or polygon is a collection of one.

    >>> line = geometries(np.array([None, shapely.LineString([(9, 47), (9.5, 47)])]), Reference())[1]
    >>> line["type"], line["coordinates"].tolist()
    ('LineString', [[9.0, 47.0], [9.5, 47.0]])
    """
    encoded: list[Record | None] = [None] * len(shapes)
    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    for kind in np.unique(kinds[kinds >= 0]):
        rows = np.flatnonzero(kinds == kind)
        name = shapes[rows[0]].geom_type
        if name == "GeometryCollection":  # what a seam has left of a cell
            for row in rows.tolist():
                encoded[row] = {"type": name, "geometries": geometries(shapely.get_parts(shapes[row]), reference)}
            continue
        parts = _coordinates(shapely.orient_polygons(shapes[rows]) if "Polygon" in name else shapes[rows], reference)
        if multi and name in _WRAPPED:
            name, parts = f"Multi{name}", [[part] for part in parts]
        for row, part in zip(rows.tolist(), parts, strict=True):
            encoded[row] = {"type": name, "coordinates": part}
    return encoded


def _coordinates(shapes: Objects, reference: Reference) -> list[Any]:
    """Of shapes of one type."""
    _, points, levels = shapely.to_ragged_array(shapes, include_z=False, include_m=False)
    parts: Any = reference.from_lonlat(points)
    for offsets in levels:
        parts = [parts[start:end] for start, end in pairwise(offsets.tolist())]
    return list(parts)
