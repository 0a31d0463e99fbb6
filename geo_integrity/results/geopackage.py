"""Write frames to `results.gpkg` as their declarations say."""

import sqlite3
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely

from geo_integrity.arrays import Floats, Integers, floats, groups_of
from geo_integrity.linear.route import Route
from geo_integrity.messages import current_language
from geo_integrity.results.declarations import Layer, declared_layer
from geo_integrity.results.files import stored_layers
from geo_integrity.results.kept_columns import with_kept_fields
from geo_integrity.results.stored_messages import holds_messages, worded_column, write_codes
from geo_integrity.results.surroundings import as_frame

ARROW_TYPES = {"text": pa.string(), "integer": pa.int64(), "real": pa.float64(), "boolean": pa.bool_()}
GEOMETRY = "geom"
_SQL_TYPES = {"text": "TEXT", "integer": "INTEGER", "real": "REAL", "boolean": "BOOLEAN"}
_LONG_ROWS, _BATCH_ROWS = 20_000, 25_000
_WKB_CODES = {"MultiPoint": 4, "MultiLineString": 5, "MultiPolygon": 6}


def add_chainage_and_geometry(
    layer: Layer, frame: pd.DataFrame, routes: Mapping[str, Route], *, geometry: bool = True
) -> pd.DataFrame:
    """The frame with what follows from its distances: chainage, an id, and geometry. What it has already is kept."""
    frame = pd.DataFrame(frame)
    frame.index = pd.RangeIndex(len(frame))
    stretch = "distance_from_m" in frame and (layer.position != "place" or "distance_m" not in frame)
    ends = {"from_m": "distance_from_m", "to_m": "distance_to_m"} if stretch else {"chainage_m": "distance_m"}
    added: dict[str, Any] = {}
    if "route_id" in frame and all(name in frame for name in ends.values()):
        distance = np.column_stack([frame[name].to_numpy(float) for name in ends.values()])
        added = {name: np.full(len(frame), np.nan) for name in ends}
        drawn = geometry and layer.geometry != "none" and "geometry" not in frame
        added |= {"geometry": np.full(len(frame), None, dtype=object)} if drawn else {}
        offset = frame["offset_m"].fillna(0).to_numpy(float) if "offset_m" in frame else np.zeros(len(frame))
        for route_id, rows in frame.groupby("route_id", sort=False).indices.items():
            route, rows = routes[route_id], rows[~np.isnan(distance[rows]).any(axis=1)]
            for column, name in enumerate(ends):
                added[name][rows] = route.chainage_at(distance[rows, column], "back" if name == "to_m" else "ahead")
            if drawn and stretch:
                added["geometry"][rows] = route.substrings(*distance[rows].T)
            elif drawn:
                added["geometry"][rows] = shapely.points(*route.point_at(distance[rows, 0], offset[rows]))
    if layer.position == "place" and "offset_m" not in frame and "distance_m" in frame:
        added["offset_m"] = frame["distance_m"].to_numpy(float) * 0
    if layer.id_field not in frame:
        added[layer.id_field] = _ids(frame, next(iter(ends.values())))
    return frame.assign(**{name: column for name, column in added.items() if name not in frame})


def _ids(frame: pd.DataFrame, distance_name: str) -> pd.Series:
    """Route and distance, which stay the same from run to run; a count tells apart rows at one place."""
    if "route_id" not in frame or distance_name not in frame:
        return pd.Series(np.arange(1, len(frame) + 1)).astype(str)
    distance = pa.array(frame[distance_name].to_numpy(float).round(2)).cast(pa.string())
    joined = pc.binary_join_element_wise(_typed(frame["route_id"], "text").fill_null(""), distance, ":")
    ids = joined.to_pandas()
    if pc.count_distinct(joined).as_py() == len(joined):
        return ids
    repeat = ids.groupby(ids).cumcount()
    return ids.where(repeat == 0, ids + "#" + (repeat + 1).astype(str))


def schema_of(layer: Layer) -> pa.Schema:
    fields = [(field.name, ARROW_TYPES[field.type]) for field in layer.fields]
    return pa.schema(fields + [(GEOMETRY, pa.binary())] * (layer.geometry != "none"))


def declared_table(layer: Layer, frame: pd.DataFrame) -> pa.Table:
    """The frame with the declared fields and types, and its geometry as WKB. Messages are in the current language."""
    frame = _worded(layer, frame, current_language(), {})
    columns = [
        _typed(frame[field.name], field.type) if field.name in frame else pa.nulls(len(frame), ARROW_TYPES[field.type])
        for field in layer.fields
    ]
    if layer.geometry != "none":
        geometry = np.asarray(frame["geometry"]) if "geometry" in frame else np.full(len(frame), None)
        wkb = shapely.to_wkb(geometry, byte_order=1, flavor="iso", output_dimension=4)
        columns.append(_as_multi(pa.array(wkb, pa.binary()), layer))
    return pa.table(columns, schema=schema_of(layer))


def as_declared(layer: Layer, frame: pd.DataFrame, routes: Mapping[str, Route]) -> pd.DataFrame:
    """The frame as it would be read back from the layer."""
    check_columns(layer, frame)
    table = declared_table(layer, add_chainage_and_geometry(layer, frame, routes))
    return as_frame(table.rename_columns(["wkb" if name == GEOMETRY else name for name in table.column_names]))


def check_columns(layer: Layer, frame: pd.DataFrame) -> None:
    """A field that a frame leaves out is stored as unknown, so a misspelt one must not pass for a field left out."""
    known = {"geometry", *layer.not_stored, *(field.name for field in layer.fields)}
    if unknown := [name for name in frame.columns if name not in known]:
        raise ValueError(
            f"layers/{layer.name}.toml does not declare {unknown}. "
            "Correct the spelling, declare the field, or drop the column or list it under `not_stored`."
        )


def _worded(layer: Layer, frame: pd.DataFrame, language: str | None, codes: dict[str, str]) -> pd.DataFrame:
    texts = {}
    for field in layer.fields:
        if field.type == "text" and field.name in frame and holds_messages(frame[field.name]):
            if not field.message or language is None:
                raise ValueError(f"{layer.name}.{field.name} holds messages: it needs `message = true` and a language")
            texts[field.name] = worded_column(frame[field.name], language, codes)
    return frame.assign(**texts) if texts else frame


def _typed(column: pd.Series, kind: str) -> pa.Array:
    if kind == "text":
        text = column.dt.strftime("%Y-%m-%d") if column.dtype.kind == "M" else column
        return pa.array(text.array.astype("str", copy=False), from_pandas=True).cast(pa.string())
    if kind == "boolean":
        return pa.array(column.array.astype("boolean", copy=False), pa.bool_(), from_pandas=True)
    numbers = column.astype("Float64").to_numpy(float, na_value=np.nan) if column.dtype != float else column.to_numpy()
    known = np.isfinite(numbers)
    return pa.array(np.where(known, numbers, 0).round().astype(np.int64) if kind == "integer" else numbers, mask=~known)


def _as_multi(wkb: pa.Array | pa.ChunkedArray, layer: Layer) -> pa.Array:
    """In a layer of multi-part geometry, a single part becomes a collection of one."""
    if (code := _WKB_CODES.get(layer.geometry)) is None:
        return wkb
    head = struct.pack("<BII", 1, code, 1)
    is_multi = pc.starts_with(wkb, pattern=head[:5])
    return pc.binary_join_element_wise(pc.if_else(is_multi, b"", head), wkb, b"")


def write_layer(
    path: Path,
    name: str,
    frame: pd.DataFrame,
    routes: Mapping[str, Route],
    language: str | None = None,
    kept: Sequence[str] = (),
) -> pa.Table | None:
    """Add or replace one layer. Returns it as stored, unless it is long and was written in parts.

    `language` is the project's, and is needed by a layer that holds messages. `kept` are the user's own columns.
    """
    layer = with_kept_fields(declared_layer(name), kept)
    check_columns(layer, frame)
    codes: dict[str, str] = {}
    frame = _worded(layer, add_chainage_and_geometry(layer, frame, routes, geometry=False), language, codes)
    table = _write_frame(path, layer, frame, routes)
    if codes:
        with _staged(path) as database:
            write_codes(database, codes)
    return table


def write_parts(
    path: Path,
    name: str,
    parts: Iterable[pd.DataFrame],
    routes: Mapping[str, Route],
    language: str,
    kept: Sequence[str] = (),
) -> None:
    """As `write_layer`, for a layer that comes in parts, each of which holds whole routes."""
    layer, codes = with_kept_fields(declared_layer(name), kept), dict[str, str]()

    def table(frame: pd.DataFrame) -> pa.Table:
        check_columns(layer, frame)
        frame = add_chainage_and_geometry(layer, frame, routes, geometry=False)
        return _drawn_table(layer, _worded(layer, frame, language, codes), routes)

    _write(path, layer, (table(frame) for frame in parts if len(frame)))
    if codes:
        with _staged(path) as database:
            write_codes(database, codes)


def _write_frame(path: Path, layer: Layer, frame: pd.DataFrame, routes: Mapping[str, Route]) -> pa.Table | None:
    if len(frame) <= _LONG_ROWS:
        _write(path, layer, [table := _drawn_table(layer, frame, routes)])
        return table
    # GDAL spends as long on a null as on a value, so the empty fields are added afterwards, at the end.
    empty = [item for item in layer.fields if item.name not in frame or frame[item.name].isna().all()]
    filled = replace(layer, fields=tuple(item for item in layer.fields if item not in empty))
    parts = (frame.iloc[start : start + _BATCH_ROWS] for start in range(0, len(frame), _BATCH_ROWS))
    _write(path, filled, (_drawn_table(filled, part, routes) for part in parts))
    with _staged(path) as database:
        for item in empty:
            quoted = item.name.replace('"', '""')
            database.execute(f'ALTER TABLE "{layer.name}" ADD COLUMN "{quoted}" {_SQL_TYPES[item.type]}')
    return None


def add_empty_layers(path: Path, names: Iterable[str]) -> None:
    """Those that are not stored yet. GDAL would open the file for each, and more slowly with every layer in it."""
    with _staged(path) as database:
        stored = stored_layers(database)
        for layer in (declared_layer(name) for name in names if name not in stored):
            kind = None if layer.geometry == "none" else layer.geometry.upper()
            columns = ['"fid" INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL', *[f'"{GEOMETRY}" {kind}'] * bool(kind)]
            columns += [f'"{item.name}" {_SQL_TYPES[item.type]}' for item in layer.fields]
            database.execute(f'CREATE TABLE "{layer.name}" ({", ".join(columns)})')
            entry = (layer.name, layer.name, *(("features", 4326) if kind else ("attributes", 0)))
            database.execute(
                "INSERT INTO gpkg_contents (table_name, identifier, data_type, srs_id) VALUES (?, ?, ?, ?)", entry
            )
            if kind:
                column = (layer.name, GEOMETRY, kind)
                database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, 4326, 0, 0)", column)


@contextmanager
def _staged(path: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF; PRAGMA threads = 2; BEGIN")
        yield database


def _drawn_table(layer: Layer, frame: pd.DataFrame, routes: Mapping[str, Route]) -> pa.Table:
    """Stretches that lie route by route go straight to WKB, with no object made for each."""
    ends = ["distance_from_m", "distance_to_m"]
    is_cut = layer.geometry == "LineString" and layer.position == "stretch" and "geometry" not in frame
    if is_cut and len(frame) and all(name in frame and not frame[name].hasnans for name in ("route_id", *ends)):
        number, names = pd.factorize(frame["route_id"])
        if (np.diff(number) >= 0).all():
            spans = np.split(
                np.column_stack([floats(frame[name]) for name in ends]), np.flatnonzero(np.diff(number)) + 1
            )
            lines = [
                _line_wkb(*routes[name].substring_points(*part.T)) for name, part in zip(names, spans, strict=True)
            ]
            return declared_table(replace(layer, geometry="none"), frame).append_column(
                GEOMETRY, pa.concat_arrays(lines)
            )
    is_drawn = layer.geometry == "none" or "geometry" in frame
    return declared_table(layer, frame if is_drawn else add_chainage_and_geometry(layer, frame, routes))


def _line_wkb(points: Floats, offsets: Integers) -> pa.Array:
    def binary(data: np.ndarray, starts: Integers) -> pa.Array:
        buffers = [None, pa.py_buffer(starts.astype(np.int32)), pa.py_buffer(data.tobytes())]
        return pa.Array.from_buffers(pa.binary(), len(starts) - 1, buffers)

    counts = binary(np.diff(offsets).astype("<u4"), 4 * np.arange(len(offsets)))
    return pc.binary_join_element_wise(
        struct.pack("<BI", 1, 2), counts, binary(points.astype("<f8"), 16 * offsets), b""
    )


def with_chainage(objects: pa.Table, routes: Mapping[str, Route]) -> pa.Table:
    distance, chainage = objects["distance_m"].to_numpy(), np.empty(len(objects))
    for route_id, here in groups_of(objects["route_id"].to_pandas()).items():
        chainage[here] = routes[route_id].chainage_at(distance[here])
    return objects.append_column("chainage_m", pa.array(chainage))


def write_tables(path: Path, layer: Layer, tables: Iterable[pa.Table], seen: Callable[[pa.Table], pa.Table]) -> None:
    """Add a layer from tables that have its fields and then WKB. Each passes through `seen` as it will be stored."""
    drawn = (table.set_column(len(layer.fields), GEOMETRY, _as_multi(table[GEOMETRY], layer)) for table in tables)
    _write(path, layer, (seen(table.cast(schema_of(layer))) for table in drawn))


def _write(path: Path, layer: Layer, tables: Iterable[pa.Table]) -> None:
    # QGIS 3.22 warns about version 1.4.
    options: dict[str, Any] = {"layer": layer.name, "driver": "GPKG", "dataset_options": {"VERSION": "1.3"}}
    if layer.geometry != "none":
        kind = "Measured LineString" if layer.name == "routes" else layer.geometry
        options |= {"geometry_name": GEOMETRY, "geometry_type": kind, "crs": "EPSG:4326"}
    else:  # beside our own unlisted table of codes, GDAL would leave this one unlisted too
        options["layer_options"] = {"ASPATIAL_VARIANT": "GPKG_ATTRIBUTES"}
    with _unjournalled():
        write_stream(path, schema_of(layer), tables, **options)


def write_stream(path: Path, schema: pa.Schema, tables: Iterable[pa.Table], /, **options: Any) -> None:
    """Hand tables to GDAL one by one. An error in making one is raised as it is, not as GDAL would word it."""
    failures: list[BaseException] = []

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            for table in tables:
                yield from table.to_batches()
        except BaseException as error:
            failures.append(error)

    pyogrio.write_arrow(pa.RecordBatchReader.from_batches(schema, batches()), path, **options)
    if failures:
        raise failures[0]


@contextmanager
def _unjournalled() -> Iterator[None]:
    """A staged file that fails is thrown away whole, so SQLite need not wait for the disk after each layer."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in ("OGR_SQLITE_SYNCHRONOUS", "OGR_SQLITE_JOURNAL")}
    pyogrio.set_gdal_config_options(dict.fromkeys(before, "OFF"))
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


def index_layers(path: Path, names: Iterable[str]) -> None:
    """Index layers by route and distance, so that a stretch is found without a scan."""
    with _staged(path) as database:
        for layer in map(declared_layer, names):
            if layer.position != "route":
                column = "distance_from_m" if layer.position == "stretch" else "distance_m"
                database.execute(
                    f'CREATE INDEX IF NOT EXISTS "{layer.name}_along" ON "{layer.name}" (route_id, {column})'
                )


def credit_layers(path: Path, credit: str) -> None:
    """Into each layer's description, which a GIS shows as its abstract."""
    if credit:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE gpkg_contents SET description = ? WHERE table_name <> 'layer_styles'", [credit])
