"""Why the risk at a place is what it is: the factors, the objects and the assumptions. It needs only the results."""

import math
import sqlite3
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_integrity.arrays import Columns, Floats, Integers, rows_of
from geo_integrity.hazards.places import describe_reason
from geo_integrity.hazards.ranking import LAYERS_TABLE
from geo_integrity.hazards.rate import rated
from geo_integrity.hazards.route import route_stack
from geo_integrity.hazards.scope import SCOPE_NOTES
from geo_integrity.hazards.segments import SPAN, homogeneous, stacked
from geo_integrity.hazards.shares import RateShares
from geo_integrity.linear.overlay import piece_at
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.linear.steps import edges_of, step_at
from geo_integrity.results.damage import damage_table, stored_measured
from geo_integrity.results.files import read_only
from geo_integrity.results.hazards import stored_model
from geo_integrity.results.measures import measure_inputs, measures, section_pipes
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.query import CURRENT_DEFECTS
from geo_integrity.results.rows import Record, row_holding, rows_touching, rows_where
from geo_integrity.results.store import Results

_NO_DEFECTS = pd.DataFrame()
_BOUNDARY_M = 0.006
_BEHIND_RISK = ("hazards.", "corridor.", "valuation.", "classifier.", "fire.", "damage.", "risk.", "probability.")
_DEFECT_FIELDS = [
    *("defect_id", "run", "kind", "state", "status", "chainage_m", "depth_ratio", "length_mm", "depth_source"),
    *("mean_growth_mm_per_year", "rupture_per_year", "leak_per_year", "risk_per_year", "repair_year"),
]
_OBJECT_FIELDS = [
    *("object_id", "type", "name", "inferred", "source", "source_id", "chainage_m", "offset_m", "people", "value"),
    *("route_id", "distance_m"),
    *("deaths", "injuries", "damage_people", "damage_property", "damage_nature", "damage"),
]


def explain(
    results: Results,
    route_id: str | None = None,
    chainage_m: float | None = None,
    language: str | None = None,
    *,
    distance_m: float | None = None,
    route: str | None = None,
) -> Record:
    """The place, its risk interval, its segment, its defects, each factor with its origin, the damage and the measures.

    `route` is `route_id`, spelt as elsewhere.
    `distance_m` says which place is meant where a station equation repeats the chainage.
    `objects` are those behind the mean damage of the risk interval, each placed against its own nearest route.
    Every value is plain JSON, with null for unknown. A place on a boundary belongs to the interval ahead.
    """
    if chainage_m is None:
        raise TypeError("explain() needs chainage_m")
    return _explained(results, pick_route(results.routes, route or route_id), chainage_m, language, distance_m)


@dataclass(frozen=True)
class _RouteFacts:
    """What every place of one route needs, worked once for them all."""

    shares: RateShares
    segments: Columns
    """Their `measure_inputs`."""
    sections: dict[str, Columns]
    starts_m: Floats
    windows: Integers
    """Of each risk interval, the window over which defects' probability is spread; negative where there is none."""
    defects: pd.DataFrame
    defect_windows: Integers

    def defects_at(self, distance_m: float) -> pd.DataFrame:
        """The model table of the defects whose probability is spread over this place."""
        if (window := self.windows[piece_at(self.starts_m, distance_m)]) < 0:
            return _NO_DEFECTS
        return self.defects[self.defect_windows == window].reset_index(drop=True)


@cache_per_results(256, 32 * MEGABYTE)
def _route_facts(results: Results, route: Route) -> _RouteFacts:
    model = _model(results)
    factors = model.weights.factors
    stack = route_stack(stacked([results.table(LAYERS_TABLE, route.route_id)], factors), route, model)
    segments = rated(homogeneous(stack, route.route_id, route.length_m, factors), model)
    defects, intervals = stored_measured(results, route.route_id).defects, results.table("risk", route.route_id)
    edges = edges_of(intervals)
    windows = intervals["window"].to_numpy(copy=True) if "window" in intervals else np.full(len(intervals), -1)
    return _RouteFacts(
        RateShares.of(segments, stack, route.length_m, model),
        measure_inputs(segments, model),
        section_pipes(intervals),
        edges[:-1],
        windows,
        defects,
        windows[step_at(edges, defects["distance_m"].to_numpy(float))],
    )


_model = cache_per_results(1)(stored_model)


def _explained(
    results: Results, route: Route, chainage_m: float, language: str | None, distance_m: float | None
) -> Record:
    distance = route.distance_at(chainage_m) if distance_m is None else distance_m
    language, facts, model = language or results.language, _route_facts(results, route), _model(results)
    # Boundaries are rounded to the centimetre, and a chainage that names one means what lies ahead of it.
    ahead = min(distance + _BOUNDARY_M, route.length_m)
    defects, (lon, lat) = facts.defects_at(ahead), route.point_at(distance)
    with read_only(results.geopackage) as database:
        risk, segment = (row_holding(results, database, name, route.route_id, ahead) for name in ("risk", "segments"))
        places = rows_touching(results, database, "hazard_places", route.route_id, ahead)
        listed = _listed(results, database, route.route_id, defects)
    inputs, factors = rows_of(facts.segments, [facts.shares.segment_at(ahead)]), model.weights.factors
    translated = dict(SCOPE_NOTES.values()) if language == "ru" else {}
    answer = {
        "route_id": route.route_id,
        "chainage_m": float(chainage_m),  # its side has served
        "distance_m": distance,
        "lon": lon[0],
        "lat": lat[0],
        "currency": results.project.currency,
        "risk": risk,
        "defects": listed,
        "measures": measures(results, risk, inputs, facts.sections[risk["section_id"]], defects, model),
        "segment": {name: value for name, value in segment.items() if name not in factors},
        "groups": facts.shares.groups(ahead, language),
        "factors": facts.shares.factors(ahead, language),
        "places": [
            {"kind": row["kind"], "reason": row["reason"], "description": describe_reason(row["reason"], language)}
            for row in places
        ],
        "objects": _objects(results, risk, language),
        "assumptions": [item for item in results.summary["assumptions"] if item["name"].startswith(_BEHIND_RISK)],
        "notes": [translated.get(note, note) for note in results.summary["hazards"]["notes"]],
    }
    return {key: value if key == "objects" else _plain(value) for key, value in answer.items()}


def _objects(results: Results, risk: Record, language: str) -> list[Record]:
    """There may be thousands, so they are made plain a column at a time."""
    table = damage_table(results, risk["route_id"], risk[SPAN[0]], risk[SPAN[1]])
    columns = {name: _plain_column(table[name].to_numpy()) for name in _OBJECT_FIELDS}
    types = results.surroundings.classifier.types
    columns["type_label"] = [types[code].ru if language == "ru" else types[code].en for code in columns["type"]]
    with np.errstate(divide="ignore", invalid="ignore"):
        columns["share"] = _plain_column(table["damage"].to_numpy() / risk["damage"])
    return [dict(zip(columns, row, strict=False)) for row in zip(*columns.values(), strict=True)]


def _listed(results: Results, database: sqlite3.Connection, route_id: str, defects: pd.DataFrame) -> list[Record]:
    """As their layer has them, the gravest first."""
    if not len(defects):
        return []
    condition = f"route_id = ? AND distance_m BETWEEN ? AND ? AND {CURRENT_DEFECTS} ORDER BY fid"
    ends, ids = (defects["distance_m"].min() - 0.01, defects["distance_m"].max() + 0.01), set(defects["defect_id"])
    rows = [
        row for row in rows_where(results, database, "defects", condition, route_id, *ends) if row["defect_id"] in ids
    ]
    rows.sort(key=lambda row: (row["state"] != "critical", -np.nan_to_num(row["risk_per_year"], nan=-np.inf)))
    return [{name: row[name] for name in _DEFECT_FIELDS} for row in rows]


def _plain_column(values: NDArray[Any]) -> list[Any]:
    listed: list[Any] = values.tolist()
    return list(map(_plain, listed)) if values.dtype.kind == "f" and not np.isfinite(values).all() else listed


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.item()) if isinstance(value, np.generic) else value
