"""What the band chart draws for a stretch, with no more rows than it has room for."""

import sqlite3
from collections.abc import Sequence
from typing import Any

from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.project.factors import declared_factors
from geo_integrity.publish.map import rows
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.query import CURRENT_DEFECTS, Stretch, sql_condition
from geo_integrity.results.store import Results

MOST_BINS = 5000
URGENT_DEFECTS = "(COALESCE(state, '') IN ('critical', 'unacceptable', 'limits_pressure') OR to_repair IS NOT NULL)"
DEFECT_BADNESS = f"4 * (state IS 'critical') + 2 * {URGENT_DEFECTS} + COALESCE(depth_ratio, 1)"
_BANDS: dict[str, tuple[Sequence[str], str]] = {
    "segments": (("failure_rate",), "failure_rate"),
    "crossings": (("crossing_id", "kind", "name", "score", "priority"), "COALESCE(score_high, 0)"),
    "valves": (("valve_id", "name"), "0"),
    "defects": (("defect_id", "kind", "state", "depth_ratio", "to_repair"), DEFECT_BADNESS),
    "repair_zones": (("zone_id", "band", "repair_year"), "COALESCE(band, 0)"),
    "plan": (("work_id", "action", "year"), "COALESCE(cost, 0)"),
}
"""For each layer of the chart, its fields and which of its rows is the worst."""


def profile(results: Results, stretch: Stretch, bins: int = 1000) -> dict[str, Any]:
    """Each layer of the chart as `columns` in the order of distance, and the `count` of its rows in the stretch.

    A layer with more rows than `bins` is `thinned`: risk intervals are merged to their worst figures, and of any other
    layer the worst row in each bin stays. A factor that is unknown all along the stretch has no column.
    """
    if not 1 <= bins <= MOST_BINS:
        raise InputError(Message("map.bins", bins=bins, most=MOST_BINS))
    route, bin_m = stretch.route, (stretch.to_m - stretch.from_m) / bins
    with rows.opened(results) as database:
        layers = {name: _band(database, name, stretch, bins, bin_m) for name in ("risk", *_BANDS)}
    return {
        "run_id": results.run_id,
        "route_id": route.route_id,
        "from_m": float(route.chainage_at(stretch.from_m)),
        "to_m": float(route.chainage_at(stretch.to_m, "back")),
        "distance_from_m": float(stretch.from_m),
        "distance_to_m": float(stretch.to_m),
        "currency": results.project.currency,
        "layers": layers,
    }


def _band(database: sqlite3.Connection, name: str, stretch: Stretch, bins: int, bin_m: float) -> dict[str, Any]:
    layer = declared_layer(name)
    where = sql_condition(name, stretch) + (f" AND {CURRENT_DEFECTS}" if name == "defects" else "")
    if not (count := rows.count_rows(database, name, where)):
        return {"count": 0, "thinned": False, "columns": {}}
    if name != "risk":
        fields, badness = _BANDS[name]
        place = rows.SPAN if layer.position == "stretch" else ("distance_m",)
        names = [*place, *fields, *(declared_factors() if name == "segments" else ())]
        table = rows.read_rows(
            database, layer, names, rows.worst_in_bins(layer, badness, bin_m, where) if count > bins else where
        )
    elif count > bins:
        table = rows.merged_risk(database, bin_m, where, routes=[stretch.route.route_id])
    else:
        table = rows.read_rows(database, layer, list(rows.MERGED_RISK), where)
    known = [name for name in table.column_names if name != "route_id" and table[name].null_count < len(table)]
    return {"count": count, "thinned": len(table) < count, "columns": table.select(known).to_pydict()}
