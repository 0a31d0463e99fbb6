"""Pages of the GeoPackage's layers, read with SQLite alone: opening the file through GDAL takes longer than a page."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import orjson
import shapely

from geo_integrity.arrays import Integers, Objects
from geo_integrity.publish.features.selection import Box, Page, Selection
from geo_integrity.results.declarations import Layer, declared_layer
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import GEOMETRY
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.query import CURRENT_DEFECTS, Stretch, sql_condition
from geo_integrity.results.rows import earliest_start_m
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

Rows = Integers | range
"""Values of `fid`, in the order in which they are served."""
_BATCH = 20_000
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


@cache_per_results(16, 16 * MEGABYTE)
def stored_rows(results: Results, name: str, selection: Selection) -> Rows:
    layer = declared_layer(name)
    if name not in results.stored_layers:
        return range(0)
    rows = None if selection.stretch is None else _along(results, layer, selection.stretch)
    if selection.current and name == "defects":
        current = _fids(results, f"SELECT fid FROM defects WHERE {CURRENT_DEFECTS} ORDER BY fid")
        rows = current if rows is None else rows[np.isin(rows, current)]
    if selection.area is None or layer.geometry == "none" or not len(_all_rows(results, name)):
        return _all_rows(results, name) if rows is None else rows
    meeting = _meeting(results, name, selection)
    return meeting if rows is None else rows[np.isin(rows, meeting)]


def rows_with_id(results: Results, name: str, feature_id: str) -> Rows:
    if name not in results.stored_layers:
        return range(0)
    layer, route_id = declared_layer(name), feature_id.rpartition(":")[0]
    statement = f'SELECT fid FROM "{name}" WHERE "{layer.id_field}" = ?'
    may_be_indexed = layer.position != "route" and route_id in results.routes  # most ids start with their route
    if may_be_indexed and len(rows := _fids(results, f"{statement} AND route_id = ? LIMIT 1", feature_id, route_id)):
        return rows
    return _fids(results, f"{statement} LIMIT 1", feature_id)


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
    inside = "minx >= ?1 AND miny >= ?2 AND maxx <= ?3 AND maxy <= ?4"
    near = "maxx >= ?1 AND maxy >= ?2 AND minx <= ?3 AND miny <= ?4"
    index, parts = f'"rtree_{name}_{GEOMETRY}"', [_without_shape(results, name)]
    blob = f'(SELECT {GEOMETRY} FROM "{name}" WHERE fid = near.id)'
    with read_only(results.geopackage) as database:
        for part in shapely.get_parts(selection.area):
            settled = inside if part.equals(part.envelope) else "0"
            found = database.execute(f"SELECT id FROM {index} WHERE {near} AND {settled}", part.bounds)
            parts.append(np.fromiter(chain.from_iterable(found), np.int64))
            found = database.execute(
                f"SELECT id, {blob} FROM {index} near WHERE {near} AND NOT ({settled})", part.bounds
            )
            while some := found.fetchmany(_BATCH):
                fids, blobs = zip(*some, strict=True)
                parts.append(np.array(fids, np.int64)[selection.meets(_shapes(blobs))])
    return np.unique(np.concatenate(parts))


@cache_per_results(256)
def _without_shape(results: Results, name: str) -> Integers:
    """The layer is looked through only if its spatial index lacks some rows."""
    if name in OBJECT_LAYERS:  # each has one, and there may be millions to count
        return np.empty(0, np.int64)
    ((indexed,),) = _select(results, f'SELECT count(*) FROM "rtree_{name}_{GEOMETRY}_rowid"')
    if indexed == len(_all_rows(results, name)):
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
    with read_only(results.geopackage) as database:
        return np.fromiter(chain.from_iterable(database.execute(statement, values)), np.int64)


def _select(results: Results, statement: str, *values: Any) -> list[Any]:
    with read_only(results.geopackage) as database:
        return database.execute(statement, values).fetchall()


def _shapes(blobs: Sequence[bytes | None]) -> Objects:
    wkb = [blob and blob[_HEADER_BYTES[blob[3] >> 1 & 7] :] for blob in blobs]
    shapes: Objects = shapely.from_wkb(np.array(wkb, dtype=object))
    return shapes
