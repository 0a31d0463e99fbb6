"""Hazard factors that a route's corridor shows.

They change only at the edges of the corridor's 100 m profile, and counts only every kilometre, so they do not cut the
route into slivers. Where the corridor is not covered they are unknown. So is a count of objects of a kind that the
surroundings never show: a layer of houses says nothing about roads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats
from geo_integrity.hazards.along import pieces_near, stretches_on
from geo_integrity.hazards.segments import SPAN
from geo_integrity.hazards.values import flags, numbers
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings

BUILDINGS = ("residential", "public", "industrial")
COVERED = 0.95
_CROSSED = ("road", "railway", "utility", "water", "wetland")
_NEAR_AXIS_M = 5.0
_ON_AXIS_M = 1.0
_COMPRESSOR_STEP_KM = 5


@dataclass(frozen=True)
class Nearby:
    """What the hazard models need of one route's corridor."""

    profile: pd.DataFrame
    objects: pd.DataFrame
    met: pd.DataFrame
    """A row for each place where an object meets the axis: the object's fields, and the stretch."""
    power_lines: Any


def look_around(route: Route, surroundings: Any, settings: Settings) -> Nearby:
    """`surroundings` is anything with the `objects` and `profile` of the results' surroundings."""
    objects = surroundings.objects(route.route_id, geometry=False)
    profile, reach = surroundings.profile(route.route_id), settings.number("hazards.power_line_reach_m")
    if not objects["group"].isin(_CROSSED).any():
        return Nearby(profile, objects, objects.iloc[:0].assign(**dict.fromkeys(SPAN, 0.0)), np.empty(0, dtype=object))
    close = surroundings.objects(route.route_id, within_m=_NEAR_AXIS_M, groups=list(_CROSSED))
    shapes = close[close["kind"] != "point"]
    row, start, end = stretches_on(route, shapes.geometry.to_numpy())
    met = pd.DataFrame(shapes.drop(columns="geometry")).iloc[row].assign(distance_from_m=start, distance_to_m=end)
    # A questionnaire gives a crossing as a point on the axis.
    points = close[(close["kind"] == "point") & (close["offset_m"].abs() <= _ON_AXIS_M)].drop(columns="geometry")
    met = pd.concat([met, points.assign(**dict.fromkeys(SPAN, points["distance_m"]))])
    met = met.sort_values([*SPAN, "object_id"], ignore_index=True)
    if not (objects["type"] == "power_line").any():
        return Nearby(profile, objects, met, np.empty(0, dtype=object))
    lines = surroundings.objects(route.route_id, within_m=reach, types=["power_line"])
    return Nearby(profile, objects, met, lines.geometry.to_numpy())


def corridor_layer(route: Route, nearby: Nearby, crossings_m: Floats, settings: Settings) -> pd.DataFrame:
    """The factor layer of one route's corridor. `crossings_m` are its road and rail crossings."""
    if nearby.profile.empty:
        return pd.DataFrame()
    edges = np.r_[numbers(nearby.profile, SPAN[0]), route.length_m]
    covered = numbers(nearby.profile, "coverage") >= COVERED
    columns = _counts(nearby, crossings_m, edges) | _presence(route, nearby, edges, covered, settings)
    columns["compressor_distance_km"] = _compressor_distance_km(nearby.objects, edges)
    layer = pd.DataFrame(columns).dropna(axis=1, how="all")
    return layer.assign(route_id=route.route_id, distance_from_m=edges[:-1], distance_to_m=edges[1:], origin="corridor")


def _counts(nearby: Nearby, crossings_m: Floats, edges: Floats) -> dict[str, Any]:
    """Factors by the kilometre. A last piece under 500 m joins the kilometre before it."""
    kilometres = np.r_[np.arange(0, max(edges[-1] - 500, 1), 1000), edges[-1]]
    starts, size, pieces = kilometres[:-1], len(kilometres) - 1, np.diff(edges)
    block = overlay.piece_at(starts, edges[:-1] + pieces / 2)
    km = np.bincount(block, pieces, size) / 1000
    covered = np.bincount(block, pieces * numbers(nearby.profile, "coverage"), size) / 1000 >= COVERED * km
    groups, met = set(nearby.objects["group"].unique()), nearby.met

    def per_km(totals: Any, is_mapped: bool) -> Floats:
        return np.where(covered & is_mapped, totals / np.maximum(km, 1), np.nan).round(1)[block]

    def count(distance_m: Any) -> Any:
        return np.bincount(overlay.piece_at(starts, distance_m), minlength=size)

    buried = met[(met["group"] == "utility") & (met["type"] != "power_line")]
    buildings = nearby.objects[nearby.objects["group"].isin(BUILDINGS)]
    too_near = count(buildings.loc[buildings["zone"].isin(["protection", "minimum_distance"]), "distance_m"]) > 0
    mapped_utilities = nearby.objects["type"].isin(["cable", "other_pipeline"]).any()
    people = np.bincount(block, numbers(nearby.profile, "people_near"), size)
    return {
        "people_per_km": per_km(people, bool(groups)),
        "road_crossings_per_km": per_km(count(crossings_m), "road" in groups),
        "utility_crossings_per_km": per_km(count(buried[SPAN[0]]), bool(mapped_utilities)),
        "encroachment": _found(too_near, covered & (len(buildings) > 0))[block],
    }


def _presence(route: Route, nearby: Nearby, edges: Floats, covered: Flags, settings: Settings) -> dict[str, Any]:
    wet = nearby.met[nearby.met["group"].isin(["water", "wetland"])]
    is_wet = overlay.covers(numbers(wet, SPAN[0]), numbers(wet, SPAN[1]), edges)
    has_line = pieces_near(route, edges, nearby.power_lines, settings.number("hazards.power_line_reach_m"))
    return {
        "waterlogged": _found(is_wet, covered & nearby.objects["group"].isin(["water", "wetland"]).any()),
        "power_line": _found(has_line, covered & (nearby.objects["type"] == "power_line").any()),
    }


def _found(is_found: Flags, was_sought: Flags) -> Any:
    return flags(np.where(is_found, 1, np.where(was_sought, 0, np.nan)))


def _compressor_distance_km(objects: pd.DataFrame, edges: Floats) -> Floats:
    """Distance past the last station, rounded down to 5 km. Gas is taken to flow with rising chainage."""
    stations = np.sort(numbers(objects[objects["type"] == "compressor_station"], "distance_m"))
    starts = np.r_[np.nan, edges[overlay.piece_at(edges[:-1], stations)]]
    past_m = edges[:-1] - starts[np.searchsorted(starts[1:], edges[:-1], side="right")]
    return np.floor(past_m.round(3) / 1000 / _COMPRESSOR_STEP_KM) * _COMPRESSOR_STEP_KM
