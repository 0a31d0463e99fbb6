"""Pages of the GeoPackage's layers, read with SQLite alone: opening the file through GDAL takes longer than a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
import shapely

from geo_integrity.arrays import Integers, Objects
from geo_integrity.publish.features.selection import Box, Page, Selection
from geo_integrity.results.declarations import Layer, declared_layer
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import GEOMETRY
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.query import CURRENT_DEFECTS, Stretch, sql_condition
from geo_integrity.results.rows import earliest_start_m
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

Rows = Integers | range
"""Values of `fid`, in the order in which they are served."""
_HEADER_BYTES = (8, 40, 56, 56, 72)
"""Before the WKB of a GeoPackage geometry, by the kind of its envelope (OGC 12-128, 2.1.3)."""


def stored_page(results: Results, name: str, rows: Rows, window: slice, names: Sequence[str]) -> Page:
    layer, wanted = declared_layer(name), rows[window]
    if not len(wanted):
        return Page(len(rows), [], np.empty(0, object))
    present = _columns(results, name)
    columns = [f'layer."{item}"' if item in present else "NULL" for item in (*names, GEOMETRY)]
    found = _at_rows(results, name, wanted, ", ".join(columns))
    records = [dict(zip(names, row, strict=False)) for row in found]
    for flag in (field.name for field in layer.fields if field.type == "boolean" and field.name in names):
        for record in records:
            record[flag] = None if record[flag] is None else bool(record[flag])
    return Page(len(rows), records, _shapes([row[-1] for row in found]))


@cache_per_results(16)
def stored_rows(results: Results, name: str, selection: Selection) -> Rows:
    layer = declared_layer(name)
    if name not in results.stored_layers:
        return range(0)
    rows = None if selection.stretch is None else _along(results, layer, selection.stretch)
    if selection.current and name == "defects":
        current = _fids(results, f"SELECT fid FROM defects WHERE {CURRENT_DEFECTS} ORDER BY fid")
        rows = current if rows is None else rows[np.isin(rows, current)]
    if selection.area is None or layer.geometry == "none":
        return _all_rows(results, name) if rows is None else rows
    meeting = _meeting(results, name, selection)
    return meeting if rows is None else rows[np.isin(rows, meeting)]


def rows_with_id(results: Results, name: str, feature_id: str) -> Rows:
    if name not in results.stored_layers:
        return range(0)
    return _fids(results, f'SELECT fid FROM "{name}" WHERE "{declared_layer(name).id_field}" = ? LIMIT 1', feature_id)


@cache_per_results(1)
def stored_extents(results: Results) -> dict[str, Box]:
    found = _select(results, "SELECT table_name, min_x, min_y, max_x, max_y FROM gpkg_contents")
    return {row[0]: row[1:] for row in found if None not in row and row[1] <= row[3]}


@cache_per_results(256)
def _all_rows(results: Results, name: str) -> Rows:
    ((count, last),) = _select(results, f'SELECT (SELECT count(*) FROM "{name}"), (SELECT max(fid) FROM "{name}")')
    return range(1, count + 1) if count == (last or 0) else _fids(results, f'SELECT fid FROM "{name}" ORDER BY fid')


def _along(results: Results, layer: Layer, stretch: Stretch) -> Integers:
    condition = sql_condition(layer.name, stretch)
    if layer.position == "stretch":
        earliest_m = earliest_start_m(results, layer.name, stretch.route.route_id, stretch.from_m)
        condition += f" AND distance_from_m >= {earliest_m!r}"
    order = {"stretch": "distance_from_m, fid", "place": "distance_m, fid", "route": "fid"}[layer.position]
    return _fids(results, f'SELECT fid FROM "{layer.name}" WHERE {condition} ORDER BY {order}')


def _meeting(results: Results, name: str, selection: Selection) -> Integers:
    """The spatial index settles the features that lie wholly inside a box; those on its edge are tested."""
    inside = "minx >= ?1 AND miny >= ?2 AND maxx <= ?3 AND maxy <= ?4 AND ?5"
    near = "maxx >= ?1 AND maxy >= ?2 AND minx <= ?3 AND miny <= ?4"
    blob = f'CASE WHEN {inside} THEN NULL ELSE (SELECT {GEOMETRY} FROM "{name}" WHERE fid = near.id) END'
    statement = f'SELECT id, {blob} FROM "rtree_{name}_{GEOMETRY}" near WHERE {near}'
    parts = [_without_shape(results, name)]
    for part in shapely.get_parts(selection.area):
        found = _select(results, statement, *part.bounds, bool(part.equals(part.envelope)))
        rows = np.array([fid for fid, _ in found], dtype=np.int64)
        parts.append(rows[selection.meets(_shapes([blob for _, blob in found]))])  # those left unread meet it
    return np.unique(np.concatenate(parts))


@cache_per_results(256)
def _without_shape(results: Results, name: str) -> Integers:
    if name in OBJECT_LAYERS:  # each has one, and there may be millions to look through
        return np.empty(0, np.int64)
    return _fids(results, f'SELECT fid FROM "{name}" WHERE {GEOMETRY} IS NULL')


@cache_per_results(256)
def _columns(results: Results, name: str) -> set[str]:
    """A field that a later release declares is not among them, and reads as null."""
    return {row[1] for row in _select(results, f'PRAGMA table_info("{name}")')}


def _at_rows(results: Results, name: str, rows: Rows, columns: str) -> list[Any]:
    if isinstance(rows, range):
        return _select(results, f'SELECT {columns} FROM "{name}" layer WHERE fid BETWEEN ? AND ?', rows[0], rows[-1])
    listed = f'json_each(?) listed CROSS JOIN "{name}" layer ON layer.fid = listed.value'
    return _select(results, f"SELECT {columns} FROM {listed}", orjson.dumps(rows.tolist()).decode())


def _fids(results: Results, statement: str, *values: Any) -> Integers:
    return np.array([fid for (fid,) in _select(results, statement, *values)], dtype=np.int64)


def _select(results: Results, statement: str, *values: Any) -> list[Any]:
    with read_only(results.geopackage) as database:
        return database.execute(statement, values).fetchall()


def _shapes(blobs: Sequence[bytes | None]) -> Objects:
    wkb = [blob and blob[_HEADER_BYTES[blob[3] >> 1 & 7] :] for blob in blobs]
    shapes: Objects = shapely.from_wkb(np.array(wkb, dtype=object))
    return shapes
