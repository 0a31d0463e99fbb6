"""Why the risk at a place is what it is: the factors, the objects and the assumptions. It needs only the results."""

from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.hazards.places import describe_reason
from geo_integrity.hazards.ranking import LAYERS_TABLE
from geo_integrity.hazards.rate import rated
from geo_integrity.hazards.route import route_stack
from geo_integrity.hazards.scope import SCOPE_NOTES
from geo_integrity.hazards.segments import SPAN, homogeneous, stacked
from geo_integrity.hazards.shares import factor_shares, group_shares
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.linear.steps import edges_of, step_at
from geo_integrity.results.damage import damage_sources, stored_measured
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.hazards import stored_model
from geo_integrity.results.measures import measures
from geo_integrity.results.store import Results

Record = dict[str, Any]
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


def _explained(
    results: Results, route: Route, chainage_m: float, language: str | None, distance_m: float | None
) -> Record:
    model = stored_model(results)
    distance = route.distance_at(chainage_m) if distance_m is None else distance_m
    chainage_m = float(chainage_m)  # its side has served
    language = language or results.language
    # Boundaries are rounded to the centimetre, and a chainage that names one means what lies ahead of it.
    ahead, factors = min(distance + _BOUNDARY_M, route.length_m), model.weights.factors
    stack = route_stack(stacked([results.table(LAYERS_TABLE, route.route_id)], factors), route, model)
    stack = stack[(stack[SPAN[0]] <= ahead) & (stack[SPAN[1]] >= ahead)]
    segment = rated(_row_holding(homogeneous(stack, route.route_id, route.length_m, factors), ahead), model)
    risk, (lon, lat) = _stored_row(results, "risk", route, ahead), route.point_at(distance)
    places = _rows_here(results, "hazard_places", route, ahead)
    places["description"] = [describe_reason(reason, language) for reason in places["reason"]]
    objects = damage_sources(results, route.route_id, risk[SPAN[0]], risk[SPAN[1]])
    types, translated = results.surroundings.classifier.types, dict(SCOPE_NOTES.values()) if language == "ru" else {}
    labels = [types[code].ru if language == "ru" else types[code].en for code in objects["type"]]
    objects = objects[_OBJECT_FIELDS].assign(type_label=labels, share=objects["damage"] / risk["damage"])
    defects = _defects_in_window(results, route.route_id, ahead)
    answer = {
        "route_id": route.route_id,
        "chainage_m": chainage_m,
        "distance_m": distance,
        "lon": lon[0],
        "lat": lat[0],
        "currency": results.project.currency,
        "risk": risk,
        "defects": _listed(results, defects),
        "measures": measures(results, risk, segment, defects, model),
        "segment": {k: v for k, v in _stored_row(results, "segments", route, ahead).items() if k not in factors},
        "groups": group_shares(segment, model, language),
        "factors": factor_shares(segment, stack, ahead, route, model, language),
        "places": places[["kind", "reason", "description"]].to_dict("records"),
        "objects": objects.to_dict("records"),
        "assumptions": [item for item in results.summary["assumptions"] if item["name"].startswith(_BEHIND_RISK)],
        "notes": [translated.get(note, note) for note in results.summary["hazards"]["notes"]],
    }
    plain: Record = _plain(answer)
    return plain


def _defects_in_window(results: Results, route_id: str, distance_m: float) -> pd.DataFrame:
    """The model table of the defects whose probability is spread over this place."""
    defects, intervals = stored_measured(results, route_id).defects, results.table("risk", route_id)
    if "window" not in intervals or (window := _row_holding(intervals, distance_m)["window"].iloc[0]) < 0:
        return defects.iloc[:0]
    own = intervals["window"].to_numpy()[step_at(edges_of(intervals), defects["distance_m"].to_numpy(float))]
    return defects[own == window].reset_index(drop=True)


def _listed(results: Results, defects: pd.DataFrame) -> list[Record]:
    """As their layer has them, the gravest first."""
    if defects.empty:
        return []
    where = (
        f"current AND distance_m BETWEEN {defects['distance_m'].min() - 0.01} AND {defects['distance_m'].max() + 0.01}"
    )
    rows = results.layer("defects", where=where, geometry=False)
    rows = rows[rows["defect_id"].isin(defects["defect_id"])].assign(
        is_critical=lambda rows: rows["state"] == "critical"
    )
    records: list[Record] = rows.sort_values(["is_critical", "risk_per_year"], ascending=False)[_DEFECT_FIELDS].to_dict(
        "records"
    )
    return records


def _row_holding(stretches: pd.DataFrame, distance_m: float) -> pd.DataFrame:
    return stretches.iloc[overlay.piece_at(stretches[SPAN[0]], [distance_m])]


def _rows_here(results: Results, layer: str, route: Route, distance_m: float) -> pd.DataFrame:
    name = route.route_id.replace("'", "''")
    where = f"route_id = '{name}' AND {SPAN[0]} <= {distance_m + 0.001:.4f} AND {SPAN[1]} >= {distance_m - 0.001:.4f}"
    return results.layer(layer, where=where, geometry=False).sort_values(SPAN[0])


def _stored_row(results: Results, layer: str, route: Route, distance_m: float) -> Record:
    row = _row_holding(_rows_here(results, layer, route, distance_m), distance_m).iloc[0]
    whole = {field.name for field in declared_layer(layer).fields if field.type == "integer"}
    row = row.reindex([*row.index, *(field.name for field in declared_layer(layer).fields if field.name not in row)])
    return {name: int(value) if name in whole and not pd.isna(value) else value for name, value in row.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if pd.isna(value) or value in (np.inf, -np.inf) else value
