"""The stored rows at one place, found by the layers' indexes. SQLite alone reads them: GDAL takes longer to open."""

import math
import sqlite3
from typing import Any

from geo_integrity.errors import ResultsError
from geo_integrity.messages import Message
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import GEOMETRY
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.store import Results

Record = dict[str, Any]
_TOUCHING_M = 0.001


def rows_where(results: Results, database: sqlite3.Connection, name: str, condition: str, *values: Any) -> list[Record]:
    """With every declared field and no geometry. Unknown is NaN."""
    if name not in results.stored_layers:
        return []
    rows, fields = database.execute(f'SELECT * FROM "{name}" WHERE {condition}', values), declared_layer(name).fields
    columns, flags = [item[0] for item in rows.description], {item.name for item in fields if item.type == "boolean"}
    absent = dict.fromkeys((item.name for item in fields if item.name not in columns), math.nan)
    return [
        {
            column: math.nan if value is None else bool(value) if column in flags else value
            for column, value in zip(columns, row, strict=True)
            if column not in ("fid", GEOMETRY)
        }
        | absent
        for row in rows
    ]


def row_holding(results: Results, database: sqlite3.Connection, name: str, route_id: str, distance_m: float) -> Record:
    """Of a layer whose stretches tile each route. A boundary belongs to the stretch ahead."""
    condition = "route_id = ?1 AND distance_from_m <= ?2 ORDER BY distance_from_m DESC LIMIT 1"
    rows = rows_where(results, database, name, condition, route_id, distance_m)
    if not rows or rows[0]["distance_to_m"] < distance_m - _TOUCHING_M:
        raise ResultsError(Message("results.edited", path=results.geopackage, layers=[name]))
    return rows[0]


def rows_touching(
    results: Results, database: sqlite3.Connection, name: str, route_id: str, distance_m: float
) -> list[Record]:
    """Of a layer whose stretches may overlap, in the order of their starts."""
    condition = "route_id = ? AND distance_from_m BETWEEN ? AND ? AND distance_to_m >= ? ORDER BY distance_from_m, fid"
    starts = earliest_start_m(results, name, route_id, distance_m), distance_m + _TOUCHING_M
    return rows_where(results, database, name, condition, route_id, *starts, distance_m - _TOUCHING_M)


def earliest_start_m(results: Results, name: str, route_id: str, distance_m: float) -> float:
    """No stretch that reaches the place starts before it. The bound lets the index skip the start of a long route."""
    return float(distance_m) - _longest_m(results, name, route_id) - 1


@cache_per_results(4096)
def _longest_m(results: Results, name: str, route_id: str) -> float:
    if name not in results.stored_layers:
        return 0.0
    statement = f'SELECT max(distance_to_m - distance_from_m) FROM "{name}" WHERE route_id = ?'
    with read_only(results.geopackage) as database:
        return float(database.execute(statement, [route_id]).fetchone()[0] or 0)
