"""Write the layers of objects, zones and routes. They depend on no table, so they are kept for a rerun."""

import shutil
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from geo_integrity.corridor.zones import Clauses
from geo_integrity.linear.route import Route
from geo_integrity.results import route_layers
from geo_integrity.results.declarations import Layer, declared_layer, declared_layers
from geo_integrity.results.files import GEOPACKAGE, content_key, read_model_json, read_only, write_json
from geo_integrity.results.geopackage import GEOMETRY, with_chainage, write_layer, write_parts, write_tables
from geo_integrity.results.kept_columns import stored_name, with_kept_fields
from geo_integrity.results.layer_sums import LayerSums
from geo_integrity.results.seal import BASE_LAYERS, layer_records, stored_columns
from geo_integrity.results.spool import WORK
from geo_integrity.results.store import Results
from geo_integrity.results.stored_messages import CODES_TABLE, read_codes, write_codes
from geo_integrity.results.surroundings import OBJECT_LAYERS, Surroundings
from geo_integrity.results.violations import violating, violation_parts, zones_layer
from geo_integrity.results.years import year_before


def write_base_layers(stage: Path, clauses: Clauses) -> None:
    """Begin the GeoPackage of a staged folder whose corridor, routes and diameters are stored."""
    results, path = Results(stage, {}), stage / GEOPACKAGE
    surroundings, routes = results.surroundings, results.routes
    layout = [(layer.name, [field.name + field.type for field in layer.fields]) for layer in declared_layers().values()]
    project, earlier = results.project, year_before(results)
    norms = clauses.minimum, clauses.protection, sorted(clauses.named), project.language, earlier and earlier.run_id
    key = content_key(surroundings.diameters, [route.parent_id for route in routes.values()], layout, norms)
    path.unlink(missing_ok=True)  # a worker that died may have begun it
    if _took_earlier(surroundings.folder, key, path):
        return
    digests = _write_objects(path, surroundings, routes, kept := project.kept_columns)
    seen = earlier.table("violations") if earlier else None
    if len((found := violating(surroundings, clauses))["serial"]):
        parts = violation_parts(found, surroundings, clauses, project.year, seen, kept)
        write_parts(path, "violations", parts, routes, project.language, kept)
        digests |= layer_records(path, ["violations"], list(map(stored_name, kept)))
    write_layer(path, "zones", zones_layer(routes, surroundings, clauses), routes, project.language)
    half_width_m = results.settings.number("corridor.half_width_m")
    write_layer(path, "routes", route_layers.routes_layer(routes).assign(**_own_totals(surroundings)), routes)
    write_layer(path, "corridor", route_layers.corridor_layer(routes, half_width_m), routes)
    write_layer(path, "km_posts", route_layers.km_posts_layer(routes), routes)
    with read_only(path) as database:
        record = {"key": key, "layers": digests, "tables": _tables(database), "codes": read_codes(database)}
    (surroundings.folder / BASE_LAYERS).unlink(missing_ok=True)  # it may be a hard link into the earlier results
    write_json(surroundings.folder / BASE_LAYERS, record)


def _took_earlier(corridor: Path, key: str, path: Path) -> bool:
    """Begin with the earlier GeoPackage less all that was added to these layers, if they still hold."""
    if not (corridor / BASE_LAYERS).exists() or not (earlier := corridor / WORK / GEOPACKAGE).exists():
        return False
    if (record := read_model_json(corridor / BASE_LAYERS))["key"] != key:
        return False
    with read_only(earlier) as database:
        tables = _tables(database)
    if any(tables.get(name) != columns for name, columns in record["tables"].items()):
        return False
    with closing(sqlite3.connect(shutil.copyfile(earlier, path))) as database, database:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF; PRAGMA secure_delete = OFF; BEGIN")
        for name in [*(name for name in tables if name not in record["tables"]), CODES_TABLE]:
            database.execute('DROP TABLE IF EXISTS "{}"'.format(name.replace('"', '""')))
        for name in record["tables"]:
            if name.startswith("gpkg_") and "table_name" in tables[name]:
                database.execute(f"DELETE FROM {name} WHERE table_name NOT IN (SELECT name FROM sqlite_master)")
        if record["codes"]:
            write_codes(database, record["codes"])
    return True


def _tables(database: sqlite3.Connection) -> dict[str, list[str]]:
    """With their columns. A spatial index comes before the tables that hold it."""
    names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY rootpage").fetchall()
    return {name: stored_columns(database, name) for (name,) in names}


def _write_objects(
    path: Path, surroundings: Surroundings, routes: Mapping[str, Route], kept: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """Returns the layers' records for the seal."""
    records = {}
    for dimension, name in enumerate(OBJECT_LAYERS):
        layer = with_kept_fields(declared_layer(name), kept)
        columns = ["fid", GEOMETRY, *(field.name for field in layer.fields)]
        sums = LayerSums(columns)
        write_tables(path, layer, _object_tables(layer, surroundings, dimension, routes, kept), sums.add_written)
        records[name] = {"columns": columns, "sums": sums.values}
    return records


def _object_tables(
    layer: Layer, surroundings: Surroundings, dimension: int, routes: Mapping[str, Route], kept: Sequence[str]
) -> Iterator[pa.Table]:
    for batch in surroundings.object_batches(dimension):
        batch = with_chainage(batch, routes)
        own = surroundings.details(batch["serial"].to_numpy(), kept) if kept else {}
        own = {stored_name(name): column for name, column in own.items() if name in kept}
        columns = {field.name: own[field.name] if field.name in own else batch[field.name] for field in layer.fields}
        yield pa.table(columns | {GEOMETRY: batch["wkb"]})


def _own_totals(surroundings: Surroundings) -> dict[str, list[float]]:
    """What lies in each route's own corridor. Where none of that is mapped, it is unknown."""
    totals: dict[str, list[float]] = {"people": [], "value": []}
    for profile in map(surroundings.profile_columns, surroundings.route_ids):
        for name, column in totals.items():
            column.append(np.nansum(profile[name]) if profile["coverage"].any() else np.nan)
    return totals
