"""Add coordinates to a table's rows that have chainage, and chainage to those that have coordinates."""

from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.placing import locate_rows
from geo_integrity.project.source import RouteTable
from geo_integrity.publish.workbooks import write_csv, write_workbook
from geo_integrity.readers.points import read_points
from geo_integrity.readers.tables import CHAINAGE, OFFSET, ROUTE
from geo_integrity.results.store import Results

_ADDED = ("route_id", "chainage", "chainage_m", "offset_m", "lon", "lat", "problem")


def locate_table(results: Results, source: RouteTable, findings: Findings) -> pd.DataFrame:
    """Every row with its own columns, and its place both ways. A row with no place says why under `problem`."""
    rows = read_points(source, [ROUTE, CHAINAGE, OFFSET], findings, keep_unknown=True)
    placed, reasons = locate_rows(rows, results.routes, source)
    placed = placed.reindex(columns=["route_id", "distance_m", "chainage", "offset_m", "lon", "lat"])
    placed["offset_m"] = placed.offset_m.fillna(placed.distance_m * 0)
    for route_id, own in placed.dropna(subset="distance_m").groupby("route_id"):
        route = results.routes[route_id]
        lon, lat = route.point_at(own.distance_m, own.offset_m)
        found = pd.DataFrame({"chainage": route.chainage_at(own.distance_m), "lon": lon, "lat": lat}, index=own.index)
        placed = placed.fillna(found)
    for row, reason in reasons.items():
        findings.warn("off_route", reason, "The row is kept, with no position", file=source.file, row=row)
    added = pd.DataFrame(
        {
            "route_id": placed.route_id,
            "chainage": [format_chainage(value) if np.isfinite(value) else None for value in placed.chainage],
            "chainage_m": placed.chainage.round(3),
            "offset_m": placed.offset_m.round(3),
            "lon": placed.lon.round(9),
            "lat": placed.lat.round(9),
            "problem": reasons.reindex(placed.index),
        }
    )
    own = rows.drop(columns=["route", "chainage", "offset_m", "lon", "lat"], errors="ignore")
    return pd.concat([own.rename(columns={name: f"{name} (yours)" for name in _ADDED}), added], axis=1)


def write_located(frame: pd.DataFrame, out: Path) -> None:
    if out.suffix.lower() == ".xlsx":
        write_workbook(out, {"located": frame})
    elif out.suffix.lower() == ".csv":
        write_csv(out, frame)
    else:
        raise InputError("is neither .csv nor .xlsx", "Give --out one of those endings", file=out)
