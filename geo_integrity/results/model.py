"""The private `model/` folder: all that later commands need, so that they read no input file."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from geo_integrity.arrays import Floats
from geo_integrity.linear.calibration import Calibration
from geo_integrity.linear.realignment import Laid
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.results.checksums import record_checksums, recorded_checksums
from geo_integrity.results.files import read_columns, read_model_json, share_file, verified, write_columns, write_json
from geo_integrity.results.stored_messages import decoded, encoded, holds_messages, map_distinct

MODEL = "model"
CORRIDOR = "corridor"
INDIVIDUAL_RISK = "individual_risk"
TABLES = "tables"
EXPOSURE = "exposure"
BATCHES = "batches"
LONG_TABLES = ("risk", "ruptures", "defects", "factor_layers")
"""On a network these stay in the folders of their batches."""
_BATCH_LIST = "batches.json"
_MESSAGE_COLUMNS = b"message_columns"


def write_project(model: Path, project: Project) -> None:
    data = project.model_dump(exclude_unset=True, by_alias=True) | {"year": project.year, "sections": project.sections}
    write_json(model / "project.json", portable(data | {"resolved": project.settings.all_sections()}))


def read_project(model: Path) -> Project:
    return Project.model_validate(read_model_json(model / "project.json"))


def portable(value: Any) -> Any:
    """Files by name alone: the folder may move, and should not tell where its inputs were kept."""
    if isinstance(value, dict):
        return {key: portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [portable(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return value.isoformat() if hasattr(value, "isoformat") else value


def write_routes(model: Path, routes: Mapping[str, Route]) -> None:
    names = ("lon", "lat", "distance_m")
    vertices = {name: np.concatenate([getattr(route, name) for route in routes.values()]) for name in names}
    write_columns(model / "routes.arrow", vertices)
    described = [
        {
            "route_id": route.route_id,
            "parent_id": route.parent_id,
            "vertices": len(route.lon),
            "calibration": [route.calibration.distance_m, route.calibration.chainage_m],
            "valves_m": route.valves_m,
            "laid": [astuple(part) for part in route.laid],
            "first_calibration": route.first_calibration and astuple(route.first_calibration),
        }
        for route in routes.values()
    ]
    write_json(model / "routes.json", described)


def read_routes(model: Path) -> dict[str, Route]:
    vertices, routes, start = read_columns(model / "routes.arrow"), {}, 0
    for item in read_model_json(model / "routes.json"):
        lon, lat, distance = (column[start : start + item["vertices"]] for column in vertices.values())
        calibration = Calibration(*np.array(item["calibration"], dtype=float))
        valves = np.array(item["valves_m"], dtype=float)
        first = item.get("first_calibration")
        routes[item["route_id"]] = Route(
            item["route_id"],
            lon,
            lat,
            distance,
            calibration,
            valves,
            item["parent_id"],
            laid=tuple(Laid(*part) for part in item.get("laid", ())),
            first_calibration=first and Calibration(*np.array(first, dtype=float)),
            numbers_sections="laid" not in item,
        )
        start += item["vertices"]
    return routes


def _table_path(model: Path, name: str) -> Path:
    return model / TABLES / f"{name}.parquet"


def write_table(model: Path, name: str, frame: pd.DataFrame) -> None:
    path = _table_path(model, name)
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)  # it may be a hard link into the earlier results
    write_frame(path, frame)


def write_frame(path: Path, frame: pd.DataFrame, *, whole: bool = False) -> None:
    """Only a `whole` frame keeps its index and its geometry."""
    plain = pd.DataFrame(frame)
    if "geometry" in plain:
        drawn = plain.pop("geometry")
        plain = plain.assign(geometry=shapely.to_wkb(np.asarray(drawn, object))) if whole else plain
    plain.attrs = {}
    coded = [name for name in plain if holds_messages(plain[name])]
    plain = plain.assign(**{name: map_distinct(plain[name], encoded).astype("str") for name in coded})
    table = pa.Table.from_pandas(plain, preserve_index=None if whole else False, nthreads=1)
    table = table.replace_schema_metadata(table.schema.metadata | {_MESSAGE_COLUMNS: json.dumps(coded)})
    few = list(plain.select_dtypes(exclude="float"))
    # Arrow would take a relative path with a colon for an address.
    pq.write_table(table, path.absolute(), compression="zstd", row_group_size=32_768, use_dictionary=few)


def read_frame(path: Path, route_id: str | None = None) -> pd.DataFrame:
    with verified(path), pq.ParquetFile(path.absolute()) as file:
        schema = file.schema_arrow
        by_route = route_id is not None and "route_id" in schema.names and file.metadata.num_rows
        if by_route and not pa.types.is_null(schema.field("route_id").type):
            frame = pq.read_table(path.absolute(), filters=[("route_id", "==", route_id)]).to_pandas()
        else:
            frame = file.read().to_pandas()
        for column in json.loads((schema.metadata or {}).get(_MESSAGE_COLUMNS, "[]")):
            frame[column] = map_distinct(frame[column], lambda text: decoded(json.loads(text)))
        return (
            frame.assign(geometry=shapely.from_wkb(frame["geometry"].to_numpy(object)))
            if "geometry" in frame
            else frame
        )


def replace_tables(model: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """In a copy of a finished model. The other tables keep their checksums, so damage to them still shows."""
    with verified(model / TABLES) as folder:
        known = {name: value for name, value in recorded_checksums(folder).items() if Path(name).stem not in tables}
    for name, frame in tables.items():
        write_table(model, name, frame)
    record_checksums(folder, known)


def read_table(model: Path, name: str, route_id: str | None = None) -> pd.DataFrame:
    if not (paths := _in_batches(model, name)):
        return read_frame(_table_path(model, name), route_id)
    if route_id is None:
        return pd.concat(map(read_frame, paths), ignore_index=True)
    own = next((path for path, routes in paths.items() if route_id in routes), next(iter(paths)))
    return read_frame(own, route_id).reset_index(drop=True)


def write_batch_list(model: Path, routes: Mapping[str, Sequence[str]], tables: Mapping[str, Sequence[str]]) -> None:
    """By the folder of each batch: its routes, and its long tables."""
    write_json(model / _BATCH_LIST, {name: {"routes": routes[name], "tables": tables[name]} for name in routes})


def _in_batches(model: Path, name: str) -> dict[Path, list[str]]:
    """The files that hold a network's long table, each with its routes."""
    if name not in LONG_TABLES or _table_path(model, name).exists() or not (model / _BATCH_LIST).exists():
        return {}
    batches = read_model_json(model / _BATCH_LIST).items()
    return {model / BATCHES / key / f"{name}.parquet": own["routes"] for key, own in batches if name in own["tables"]}


def share_tables(source: Path, target: Path, names: Iterable[str]) -> None:
    """Give another model these tables, without reading them into memory."""
    paths = [path for name in names for path in _in_batches(source, name) or [_table_path(source, name)]]
    for path in paths + [source / _BATCH_LIST] * (source / _BATCH_LIST).exists():
        (copy := target / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        with verified(path):
            share_file(path, copy)
    for folder in (target / BATCHES).glob("*"):
        record_checksums(folder)


def write_diameters(model: Path, diameters: Mapping[str, tuple[Floats, Floats]]) -> None:
    write_json(model / "diameters.json", diameters)


def read_diameters(model: Path) -> dict[str, tuple[Floats, Floats]]:
    stored = read_model_json(model / "diameters.json")
    return {name: (np.array(edges), np.array(values)) for name, (edges, values) in stored.items()}
