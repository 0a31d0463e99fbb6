"""Add coordinates to a table's rows that have chainage, and chainage to those that have coordinates."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Objects
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.linear.locating import doubts_on_route, places_of
from geo_integrity.linear.placing import locate_rows
from geo_integrity.linear.route import Route, locate_on_nearest, pick_route
from geo_integrity.messages import Message, say
from geo_integrity.project.source import RouteTable, Source
from geo_integrity.publish.export.delivery import refuse_kept
from geo_integrity.publish.workbooks import write_csv, write_workbook
from geo_integrity.readers.points import read_points
from geo_integrity.readers.tables import CHAINAGE, FROM, OFFSET, ROUTE, TO, conform
from geo_integrity.results.store import Results


def locate_table(results: Results, source: RouteTable, findings: Findings) -> pd.DataFrame:
    """Every row with its own columns, and its place both ways. A row with no place says why under `problem`."""
    rows = read_points(source, [ROUTE, CHAINAGE, OFFSET], findings, keep_unknown=True)
    added = places_of(rows, results.routes, source, results.settings.number("corridor.half_width_m"))
    for row, reason in added["problem"].dropna().items():
        findings.warn("off_route", reason, Message("routes.row_marked"), file=source.file, row=row)
    own = rows.drop(columns=["route", "chainage", "chainage_side", "offset_m", "lon", "lat"], errors="ignore")
    own = own.rename(columns={name: say("routes.your_column", name=name) for name in added})
    return pd.concat([own, added.assign(problem=added["problem"].map(str, na_action="ignore"))], axis=1)


def place_rows(
    results: Results, table: pd.DataFrame, source: Source, route_id: str | None, findings: Findings
) -> pd.DataFrame:
    """A point for each row of a table by chainage, or a line if it has two ends. `problem` says why a row has none."""
    rows = conform(table, source, [ROUTE, CHAINAGE, FROM, TO, OFFSET], findings, keep_unknown=True)
    entry = RouteTable(**dict(source), route=route_id)
    if "from" in rows and "to" in rows and "chainage" not in source.columns:
        return _stretches(results, rows.drop(columns="chainage", errors="ignore"), entry)
    if "chainage" not in rows:
        raise InputError(Message("answers.no_chainage", headers=list(table)[:20]), file=source.file)
    own = rows.drop(columns=["lon", "lat"], errors="ignore")
    placed = places_of(own, results.routes, entry, results.settings.number("corridor.half_width_m"))
    points = np.where(placed["lon"].isna(), None, shapely.points(placed["lon"], placed["lat"]))
    return placed.assign(problem=placed["problem"].map(str, na_action="ignore"), geometry=points)


def _stretches(results: Results, rows: pd.DataFrame, entry: RouteTable) -> pd.DataFrame:
    placed, reasons = locate_rows(rows, results.routes, entry)
    lines = pd.Series(None, placed.index, object)
    for name, own in placed.dropna(subset=["distance_from_m", "distance_to_m"]).groupby("route_id"):
        start, end = np.sort(own[["distance_from_m", "distance_to_m"]].to_numpy(), axis=1).T
        lines[own.index] = results.routes[name].substrings(start, end)
    ends = {"route_id": placed["route_id"], "from_m": placed["from"], "to_m": placed["to"]}
    return pd.DataFrame(ends | {"problem": reasons.reindex(placed.index), "geometry": lines.where(lines.notna(), None)})


def measure_shapes(results: Results, shapes: Objects, route_id: str | None) -> pd.DataFrame:
    """Each shape's chainage and offset where it comes nearest to a route, and the chainage that its vertices span."""
    routes = results.routes if route_id is None else {route_id: pick_route(results.routes, route_id)}
    rows = np.flatnonzero(~shapely.is_missing(shapes) & ~shapely.is_empty(shapes))
    axes = shapely.multilinestrings([route.line for route in routes.values()])
    nearest = np.array([_nearest_point(shape, axes) for shape in shapes[rows]]).reshape(-1, 2)
    points = pd.DataFrame(nearest, rows, ["lon", "lat"])
    entry = RouteTable(file=Path(), route=route_id)
    placed = places_of(points, results.routes, entry, results.settings.number("corridor.half_width_m"))
    placed = placed.drop(columns=["lon", "lat"]).reindex(range(len(shapes)))
    if (shapely.get_dimensions(shapes) > 0).any():
        for name, own in placed.groupby("route_id"):
            vertices, owner = shapely.get_coordinates(shapes[own.index], return_index=True)
            _, distance, _ = locate_on_nearest({name: results.routes[name]}, *vertices.T)
            ends = pd.Series(distance).groupby(owner).agg(["min", "max"]).to_numpy()
            chainage = results.routes[name].chainage_at(ends.ravel()).reshape(-1, 2)
            placed.loc[own.index, ["from_m", "to_m"]] = chainage.round(3)
    problem = placed.pop("problem").map(str, na_action="ignore").astype(object)
    return placed.assign(problem=problem.where(placed.index.isin(rows), say("answers.no_shape")))


def _nearest_point(shape: shapely.Geometry, axes: shapely.Geometry) -> Any:
    """Of the shape. Degrees are first brought to one scale, that of its own latitude."""
    if shape.geom_type == "Point":
        return shapely.get_coordinates(shape)[0]
    scale = np.array(degrees_per_metre(shape.bounds[1]))
    in_metres = shapely.transform([shape, axes], lambda points: points / scale)
    return shapely.get_coordinates(shapely.shortest_line(*in_metres))[0] * scale


def doubts_about(
    results: Results, route: Route, lon: ArrayLike, lat: ArrayLike, distance_m: ArrayLike, offset_m: ArrayLike
) -> list[Message | None]:
    """For each located point, why its chainage should not be taken as it stands."""
    return doubts_on_route(route, results.settings.number("corridor.half_width_m"), lon, lat, distance_m, offset_m)


def write_located(frame: pd.DataFrame, out: Path, results: Results) -> None:
    refuse_kept(out, results)
    if out.suffix.lower() == ".xlsx":
        write_workbook(out, {"located": frame})
    elif out.suffix.lower() == ".csv":
        write_csv(out, frame)
    else:
        raise InputError(Message("routes.located_suffix"), file=out)
