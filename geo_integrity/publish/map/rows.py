"""Rows of the stored layers, thinned in the database when they are too many. Thinning never hides the worst."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa

from geo_integrity.results.declarations import Layer, declared_layer
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import ARROW_TYPES, GEOMETRY
from geo_integrity.results.store import Results
from geo_integrity.risk.classes import RISK_CLASSES

SPAN = ("distance_from_m", "distance_to_m")
_ALONG = {"stretch": ("route_id", SPAN[0]), "place": ("route_id", "distance_m"), "route": ()}
_RANKED = {
    **dict.fromkeys(("risk_class", "factor_risk_class", "risk_class_horizon"), RISK_CLASSES),
    "rate_basis": ("condition", "factors"),
}
"""Coded fields, with their codes from the best to the worst."""
_HIGHEST = ("risk_ratio", "risk_per_km_year", "deaths", "damage", "failure_rate", "failure_rate_high")
_LOWEST = ("failure_rate_low", "completeness", "surroundings_coverage", "inspection_priority", "scc_category")
MERGED_RISK = {
    "route_id": "route_id",
    "distance_from_m": "MIN(distance_from_m)",
    "distance_to_m": "MAX(distance_to_m)",
    **{
        name: "CASE MAX(CASE {} {} END) {} END".format(
            name,
            " ".join(f"WHEN '{code}' THEN {rank}" for rank, code in enumerate(codes)),
            " ".join(f"WHEN {rank} THEN '{code}'" for rank, code in enumerate(codes)),
        )
        for name, codes in _RANKED.items()
    },
    **{name: f"MAX({name})" for name in _HIGHEST},
    **{name: f"MIN({name})" for name in _LOWEST},
    **{name: f"SUM({name})" for name in ("people", "value", "risk_per_year")},
}
"""How risk intervals that follow one another become one row: the worst of each figure, and the sum of each amount."""
_ENVELOPE_BYTES, _EMPTY = (0, 32, 48, 48, 64), 0x10


@contextmanager
def opened(results: Results) -> Iterator[sqlite3.Connection]:
    with read_only(results.geopackage) as database:
        database.executescript("PRAGMA temp_store = MEMORY; PRAGMA threads = 2")  # for sorting long layers
        yield database


def count_rows(database: sqlite3.Connection, name: str, where: str = "1") -> int:
    """0 for a layer that is declared and not stored."""
    if not _stored_columns(database, name):
        return 0
    return int(database.execute(f'SELECT COUNT(*) FROM "{name}" WHERE {where}').fetchone()[0])


def distinct(database: sqlite3.Connection, name: str, column: str, most: int) -> list[str | None]:
    if column not in _stored_columns(database, name):
        return []
    return [value for (value,) in database.execute(f'SELECT DISTINCT "{column}" FROM "{name}" LIMIT ?', [most])]


def geometry_bytes(database: sqlite3.Connection, name: str, where: str = "1") -> int:
    return int(database.execute(f'SELECT TOTAL(LENGTH({GEOMETRY})) FROM "{name}" WHERE {where}').fetchone()[0])


def read_rows(database: sqlite3.Connection, layer: Layer, names: Sequence[str], where: str = "1") -> pa.Table:
    """Those of the named columns that are stored, along each route. The geometry comes as WKB."""
    stored = _stored_columns(database, layer.name)
    names = [name for name in names if name in stored]
    columns = ", ".join(f'"{name}"' for name in names)
    order = ", ".join(f"{name} NULLS LAST" for name in (*_ALONG[layer.position], "rowid"))
    select = f'SELECT {columns} FROM "{layer.name}" WHERE {where} ORDER BY {order}'
    return _table(layer, names, database.execute(select))


def in_order(layer: Layer, table: pa.Table) -> pa.Table:
    """A table in the order that `read_rows` gives."""
    keys = [(name, "ascending") for name in _ALONG[layer.position]]
    return table.sort_by(keys) if keys else table


def merged_risk(database: sqlite3.Connection, bin_m: float, where: str = "1", *, routes: Iterable[str]) -> pa.Table:
    """The risk intervals that start in each `bin_m` of a route, as one row. One route is sorted at a time."""
    bins, stored = _bin(SPAN[0], bin_m), _stored_columns(database, "risk")
    merged = {name: how for name, how in MERGED_RISK.items() if name in stored}
    figures = ", ".join(merged.values())
    select = f"SELECT {figures} FROM risk WHERE route_id = ? AND ({where}) GROUP BY {bins} ORDER BY {bins}"
    found = (row for route_id in routes for row in database.execute(select, [route_id]))
    return _table(declared_layer("risk"), list(merged), found)


def worst_in_bins(layer: Layer, badness: str, bin_m: float, where: str) -> str:
    """A condition that keeps, of the rows in each `bin_m`, the one for which the SQL `badness` is highest."""
    bins = _bin(SPAN[0] if layer.position == "stretch" else "distance_m", bin_m)
    chosen = f'SELECT rowid AS kept, MAX({badness}) FROM "{layer.name}" WHERE {where} GROUP BY route_id, {bins}'
    return f"rowid IN (SELECT kept FROM ({chosen}))"


def _bin(column: str, bin_m: float) -> str:
    return f"CAST({column} / {float(bin_m)!r} AS INTEGER)"


def _stored_columns(database: sqlite3.Connection, name: str) -> set[str]:
    return {column for (column,) in database.execute("SELECT name FROM pragma_table_info(?)", [name])}


def _table(layer: Layer, names: Sequence[str], found: Iterable[Sequence[object]]) -> pa.Table:
    values = list(zip(*found, strict=True)) or [()] * len(names)
    columns = {}
    for name, column in zip(names, values, strict=True):
        if name == GEOMETRY:
            columns[name] = pa.array(map(_wkb, column), pa.binary())
        else:
            kind = layer.field(name).type
            columns[name] = pa.array(column, ARROW_TYPES["integer" if kind == "boolean" else kind]).cast(
                ARROW_TYPES[kind]
            )
    return pa.table(columns)


def _wkb(blob: bytes | None) -> bytes | None:
    """GeoPackage geometry without its header."""
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob and not blob[3] & _EMPTY else None
