"""The pieces of line in a route file or a table of coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Floats
from geo_integrity.errors import InputError, LimitError, suggest
from geo_integrity.findings import Findings
from geo_integrity.messages import Message
from geo_integrity.project.model import RouteSource
from geo_integrity.project.settings import Settings
from geo_integrity.readers.points import is_table, read_points
from geo_integrity.readers.rasters import is_raster
from geo_integrity.readers.tables import CHAINAGE, ROUTE, Column
from geo_integrity.readers.vectors import Features, PlacedLayer, facing, placed_layers, stream_features

_START_NEAR_DEGREES = 0.5


@dataclass(frozen=True)
class Piece:
    """One line as it was drawn. `m` is NaN where the file has no measure."""

    lon: Floats
    lat: Floats
    m: Floats
    row: int = 0
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RouteFile:
    pieces: dict[str, list[Piece]]
    axes_are_sure: bool
    """False where longitude and latitude could be swapped with nothing in this entry to show it."""


def read_route_file(source: RouteSource, findings: Findings, settings: Settings) -> RouteFile:
    if is_raster(source.file):
        raise InputError(Message("routes.is_raster"), file=source.file)
    if is_table(source.file):
        return RouteFile(_from_table(source, findings), source.start_near is not None)
    placed, batches = _line_layer(source, findings, settings)
    if source.start_near is not None:
        lon, lat = source.start_near
        reach = _START_NEAR_DEGREES
        placed = facing(placed, (lon - reach, lat - reach, lon + reach, lat + reach), findings, sure=True)
    pieces: dict[str, list[Piece]] = {}
    for features in batches:
        for (row, attributes), geometry in zip(features.frame().iterrows(), features.geometry, strict=True):
            known = {key: value for key, value in attributes.items() if isinstance(value, str | int | float)}
            known = {key: value for key, value in known.items() if value == value}
            route_id = _route_id(source, attributes, row)
            if source.group_field is not None:
                name = _field(source, source.group_field, attributes)
                if group := _as_name(attributes[name]):
                    known.setdefault(name, group)
            for line in _lines(geometry):
                x, y, m = shapely.get_coordinates(line, include_m=True).T
                lon_lat = placed.placement.to_lonlat(x.copy(), y.copy())
                if not np.isfinite(lon_lat).all():
                    raise InputError(Message("routes.bad_vertex"), file=source.file, row=row)
                pieces.setdefault(route_id, []).append(Piece(*lon_lat, m, row, known))
    sure = source.start_near is not None or source.swap_axes is not None or placed.placement.crs.is_projected
    return RouteFile(pieces, sure)


def _lines(geometry: shapely.Geometry) -> list[shapely.LineString]:
    if geometry.geom_type in ("LineString", "LinearRing"):
        return [] if geometry.is_empty else [geometry]
    return [line for part in getattr(geometry, "geoms", ()) for line in _lines(part)]


def _line_layer(source: RouteSource, findings: Findings, settings: Settings) -> tuple[PlacedLayer, list[Features]]:
    """The one layer that holds lines, with its features still in the file's own CRS and with their M."""
    found, vertices, limit = [], 0, settings.number("limits.route_vertices")
    for placed in placed_layers(source, findings, settings):
        batches, others = [], 0
        for features in () if placed.layer.is_sheet_frame else stream_features(placed, findings, keep_m=True):
            lines = features.where(np.array([bool(_lines(geometry)) for geometry in features.geometry], dtype=bool))
            others += len(features.numbers) - len(lines.numbers)
            if (vertices := vertices + shapely.get_num_coordinates(lines.geometry).sum()) > limit:
                raise LimitError(Message("routes.many_vertices", limit=limit), file=source.file)
            batches += [lines] if len(lines.numbers) else []
        found += [(placed, batches, others)] if batches else []
    if not found:
        raise InputError(Message("routes.no_line"), file=source.file)
    if len(found) > 1:
        names = [placed.layer.name for placed, _, _ in found]
        raise InputError(Message("routes.several_layers", names=names), file=source.file)
    placed, batches, others = found[0]
    if others:
        findings.warn("other_geometry", Message("vectors.not_lines", features=others), file=source.file)
    return placed, batches


def _route_id(source: RouteSource, attributes: pd.Series, row: int) -> str:
    if source.id_field is None:
        return source.id
    name = _field(source, source.id_field, attributes)
    if (route_id := _as_name(attributes[name])) is None:
        raise InputError(Message("routes.empty_name"), file=source.file, row=row, column=name)
    return route_id


def group_of(source: RouteSource, attributes: Mapping[str, Any]) -> str | None:
    """The operator or region of a piece. A dash is no value."""
    wanted = source.group_field and source.group_field.lower()
    values = (value for name, value in attributes.items() if name.lower() == wanted)
    own = _as_name(next(values, None))
    return own if own and own.strip("-–—") else _as_name(source.group)


def _field(source: RouteSource, wanted: str, attributes: pd.Series) -> str:
    name: str | None = next((name for name in attributes.index if name.lower() == wanted.lower()), None)
    if name is None:
        raise InputError(Message("routes.no_field", name=wanted), suggest(wanted, attributes.index), file=source.file)
    return name


def _as_name(value: Any) -> str | None:
    if pd.isna(value):
        return None
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip() or None


def _from_table(source: RouteSource, findings: Findings) -> dict[str, list[Piece]]:
    """A line through the rows in their order, or in the order of their chainage where every row has one."""
    if source.id_field is not None:
        source = source.model_copy(update={"columns": source.columns | {"route": source.id_field}})
    columns = [ROUTE, replace(CHAINAGE, required=False)]
    if source.group_field is not None:
        source = source.model_copy(update={"columns": source.columns | {"group": source.group_field}})
        columns.append(Column("group", "text"))
    rows = read_points(source, columns, findings)
    if "lon" not in rows or rows.empty:
        raise InputError(Message("routes.no_coordinates"), file=source.file)
    if (blank := rows.lon.isna() | rows.lat.isna()).any():
        raise InputError(Message("routes.coordinate_missing"), file=source.file, row=int(rows.index[blank][0]))
    rows = rows.assign(chainage=rows.get("chainage", np.nan))
    names = rows["route"].ffill().fillna(source.id) if "route" in rows else pd.Series(source.id, index=rows.index)
    pieces = {}
    for name, part in rows.groupby(names, sort=False):
        if part.chainage.notna().all() and part.chainage.is_unique:
            part = part.sort_values("chainage")
        pieces[str(name)] = _cut_by_group(part, source.group_field)
    return pieces


def _cut_by_group(rows: pd.DataFrame, group_field: str | None) -> list[Piece]:
    """A row's group holds from there on, until a row names another."""
    points = rows[["lon", "lat", "chainage"]].to_numpy(float).T
    if group_field is None:
        return [Piece(points[0], points[1], points[2], int(rows.index[0]))]
    groups = rows["group"].ffill().fillna("").tolist()
    starts = [0, *(at for at in range(1, len(rows) - 1) if groups[at] != groups[at - 1])]
    parts = (points[:, start : end + 1] for start, end in zip(starts, [*starts[1:], len(rows)], strict=True))
    return [
        Piece(lon, lat, chainage, int(rows.index[start]), {group_field: groups[start]})
        for start, (lon, lat, chainage) in zip(starts, parts, strict=True)
    ]
