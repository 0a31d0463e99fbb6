"""Add coordinates to a table's rows that have chainage, and chainage to those that have coordinates."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.placing import locate_rows
from geo_integrity.linear.route import Route
from geo_integrity.project.source import RouteTable
from geo_integrity.publish.export.delivery import refuse_kept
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
        by_point = own[own.chainage.isna()]
        doubts = doubts_about(results, route, by_point.lon, by_point.lat, by_point.distance_m, by_point.offset_m)
        reasons = pd.concat([reasons, pd.Series(doubts, index=by_point.index, dtype=object).dropna()])
    for row, reason in reasons.items():
        findings.warn("off_route", reason, "The row is kept, and marked", file=source.file, row=row)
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


def doubts_about(
    results: Results, route: Route, lon: ArrayLike, lat: ArrayLike, distance_m: ArrayLike, offset_m: ArrayLike
) -> list[str | None]:
    """For each located point, why its chainage should not be taken as it stands."""
    doubts: list[str | None] = []
    for past_m, gap_m in zip(route.overshoot_m(lon, lat, distance_m), np.abs(np.atleast_1d(offset_m)), strict=True):
        if gap_m > results.settings.number("corridor.half_width_m"):
            doubts.append(f"the point lies outside the corridor, {gap_m:,.0f} m from the nearest place on the route")
        elif abs(past_m) > 1:
            end = "past the route's end" if past_m > 0 else "before the route's start"
            doubts.append(f"the point lies {abs(past_m):.0f} m {end}, whose chainage is given")
        else:
            doubts.append(None)
    return doubts


def write_located(frame: pd.DataFrame, out: Path, results: Results) -> None:
    refuse_kept(out, results)
    if out.suffix.lower() == ".xlsx":
        write_workbook(out, {"located": frame})
    elif out.suffix.lower() == ".csv":
        write_csv(out, frame)
    else:
        raise InputError("is neither .csv nor .xlsx", "Give --out one of those endings", file=out)
