"""Rows that may have a position: a table with coordinates, or a layer of points."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.project.source import Source
from geo_integrity.readers import postgis
from geo_integrity.readers.crs import placement
from geo_integrity.readers.tables import LAT, LON, TABLE_SUFFIXES, Column, conform, read_table
from geo_integrity.readers.vectors import read_vectors

_COORDINATES = [
    replace(column, synonyms=(*column.synonyms, *plane), minimum=None, maximum=None)
    for column, plane in ((LON, ("x", "easting", "east", "восток")), (LAT, ("y", "northing", "north", "север")))
]


def is_table(file: Path) -> bool:
    return not postgis.has_geometry(file) if postgis.is_postgis(file) else file.suffix.lower() in TABLE_SUFFIXES


def read_points(
    source: Source, columns: Sequence[Column], findings: Findings, *, keep_unknown: bool = False
) -> pd.DataFrame:
    """The columns, with `lon` and `lat` in WGS 84 where the file gives a position."""
    if not is_table(source.file):
        points = read_vectors(source, findings, kind="point")
        rows = conform(pd.DataFrame(points.drop(columns="geometry")), source, columns, findings, keep_unknown=True)
        return rows.reindex(points.index).assign(lon=points.geometry.x, lat=points.geometry.y)
    rows = read_table(source, [*columns, *_COORDINATES], findings, keep_unknown=keep_unknown)
    if "lon" not in rows or "lat" not in rows or not (known := rows.lon.notna() & rows.lat.notna()).any():
        return rows.drop(columns=["lon", "lat"], errors="ignore")
    x, y = rows.lon[known].to_numpy(float), rows.lat[known].to_numpy(float)
    placed = placement(source, "EPSG:4326", (x.min(), y.min(), x.max(), y.max()), findings)
    rows.loc[known, ["lon", "lat"]] = np.column_stack(placed.to_lonlat(x, y))
    return rows
