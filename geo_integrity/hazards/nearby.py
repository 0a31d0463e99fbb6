"""Hazard factors that a route's corridor shows.

They change only at the edges of the corridor's 100 m profile, and counts only every kilometre, so they do not cut the
route into slivers. Where the corridor is not covered they are unknown. So is a count of objects of a kind that the
surroundings never show: a layer of houses says nothing about roads.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import (
    Columns,
    Flags,
    Floats,
    Integers,
    Objects,
    Table,
    floats,
    framed,
    repeated,
    row_count,
    rows_of,
)
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.zones import ZONES, zone_index
from geo_integrity.hazards.along import pieces_near, stretches_on
from geo_integrity.hazards.segments import SPAN, joined_runs, rows_at
from geo_integrity.hazards.values import flags, numbers, numbers_by_route
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings

BUILDINGS = ("residential", "public", "industrial")
_CROSSED = ("road", "railway", "utility", "water", "wetland")
_BURIED = ("cable", "other_pipeline")
_WET = ("water", "wetland")
_YES_OR_NO = ("encroachment", "waterlogged", "power_line")
_PLACE = ("type_index", "distance_m", "offset_m")
_NEAR_AXIS_M = 5.0
_ON_AXIS_M = 1.0
_COMPRESSOR_STEP_KM = 5


@dataclass(frozen=True)
class Nearby:
    """What the hazard models need of one route's corridor."""

    profile: Table
    objects: Table
    """The `type_index`, distance and offset of each."""
    met: Table
    """A row for each place where an object meets the axis: the object's fields, and the stretch."""
    power_lines: Objects
    classifier: Classifier

    def is_too_near(self, types: Any, offset_m: Floats, diameter_mm: Floats, settings: Settings) -> Flags:
        """Whether objects of these types, this far from such a pipe, stand inside their minimum distance."""
        type_index = pd.Index(self.classifier.codes).get_indexer(types)
        return too_near(type_index, offset_m, diameter_mm, self.classifier, settings)

    def of_type(self, *codes: str) -> Columns:
        return self._those(np.array([code in codes for code in self.classifier.codes]))

    def of_group(self, *groups: str) -> Columns:
        return self._those(self.classifier.having("group", *groups))

    def shows(self, *groups: str) -> bool:
        return bool(self.classifier.having("group", *groups)[self._kinds].any())

    def _those(self, is_wanted: Flags) -> Columns:
        rows = np.flatnonzero(is_wanted[self.objects["type_index"]]) if is_wanted[self._kinds].any() else slice(0)
        return {name: np.asarray(self.objects[name])[rows] for name in _PLACE}

    @cached_property
    def _kinds(self) -> Integers:
        return np.flatnonzero(np.bincount(self.objects["type_index"]))


def too_near(
    type_index: Integers, offset_m: Floats, diameter_mm: Floats, classifier: Classifier, settings: Settings
) -> Flags:
    near: Flags = zone_index(type_index, offset_m, diameter_mm, classifier, settings) < ZONES.index("beyond")
    return near


def look_around(route: Route, surroundings: Any, settings: Settings) -> Nearby:
    """`look_around_routes` for one route, in frames."""
    (nearby,) = look_around_routes({route.route_id: route}, surroundings, settings).values()
    objects = surroundings.places(route.route_id).assign(type_index=nearby.objects["type_index"])
    return replace(nearby, profile=pd.DataFrame(nearby.profile), objects=objects, met=framed([nearby.met]))


def look_around_routes(routes: Mapping[str, Route], surroundings: Any, settings: Settings) -> dict[str, Nearby]:
    """`surroundings` is the results' surroundings, or a what-if's."""
    reach, classifier = settings.number("hazards.power_line_reach_m"), surroundings.classifier
    lines = surroundings.chosen(dict.fromkeys(routes, reach), types=["power_line"])
    close = surroundings.chosen(dict.fromkeys(routes, _NEAR_AXIS_M), groups=_CROSSED)
    names = {"type": classifier.codes, "type_group": [item.group for item in classifier.types.values()]}
    by_type, found = {name: np.array(values, dtype=object) for name, values in names.items()}, {}
    for name, route in routes.items():
        objects, met = surroundings.along(name), _met(route, close, surroundings)
        met |= rows_of(by_type, met.pop("type_index"))
        places = {key: objects[key] for key in _PLACE}
        found[name] = Nearby(surroundings.profile_columns(name), places, met, lines.shapes(name), classifier)
    return found


def _met(route: Route, close: Any, surroundings: Any) -> Columns:
    fields = close.fields(route.route_id, "object_id", "name", "subtype")
    is_point, row, start, end = fields["dimension"] == 0, np.empty(0, int), np.empty(0), np.empty(0)

    def stretches() -> Columns:
        return dict(zip(("row", *SPAN), stretches_on(route, close.shapes(route.route_id)[~is_point]), strict=True))

    if not is_point.all():
        row, start, end = surroundings.kept("met", route.route_id, stretches).values()
    # A questionnaire gives a crossing as a point on the axis.
    points = np.flatnonzero(is_point & (np.abs(fields["offset_m"]) <= _ON_AXIS_M))
    rows = np.concatenate([np.flatnonzero(~is_point)[row], points])
    start, end = (np.concatenate([ends, fields["distance_m"][points]]) for ends in (start, end))
    met = {name: fields[name][rows] for name in ("object_id", "name", "subtype", "type_index")}
    return rows_of(met | {SPAN[0]: start, SPAN[1]: end}, np.lexsort((met["object_id"].astype(str), end, start)))


def corridor_layer(
    route: Route, nearby: Nearby, crossings_m: Floats, given: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """`corridor_layers` for one route."""
    name, crossings = route.route_id, pd.DataFrame({"route_id": route.route_id, "distance_m": crossings_m})
    return corridor_layers({name: route}, {name: nearby}, crossings, given.assign(route_id=name), settings)


def corridor_layers(
    routes: Mapping[str, Route],
    nearby: Mapping[str, Nearby],
    crossings: pd.DataFrame,
    given: pd.DataFrame,
    settings: Settings,
) -> pd.DataFrame:
    """The factor layer of the routes' corridors.

    `crossings` are of roads and railways, and `given` is the stack of the other layers, which has the diameter.
    """
    crossings_of, pipe_of = numbers_by_route(crossings, ["distance_m"]), numbers_by_route(given, [*SPAN, "diameter_mm"])
    layer = framed(
        [
            _factors(route, nearby[name], crossings_of(name)["distance_m"], pipe_of(name), settings)
            for name, route in routes.items()
        ]
    )
    layer = layer.assign(**{name: flags(numbers(layer, name)) for name in _YES_OR_NO}).dropna(axis=1, how="all")
    return joined_runs(layer, list(layer.columns.difference(["route_id", *SPAN]))).assign(origin="corridor")


def _factors(route: Route, nearby: Nearby, crossings_m: Floats, given: Columns, settings: Settings) -> Columns:
    """By step of the profile."""
    edges = np.append(floats(nearby.profile[SPAN[0]]), route.length_m)
    enough, coverage = settings.number("risk.covered_share"), floats(nearby.profile["coverage"])
    kinds, along, offset = nearby.of_group(*BUILDINGS).values()
    if len(along):
        diameter = np.append(given["diameter_mm"], np.nan)[rows_at(given, "diameter_mm", along, route.length_m)]
        along = along[too_near(kinds, floats(offset), diameter, nearby.classifier, settings)]
    return {
        **_counts(route, nearby, crossings_m, along, edges, coverage, enough),
        **_presence(route, nearby, edges, coverage >= enough, settings),
        "compressor_distance_km": _compressor_distance_km(nearby.of_type("compressor_station")["distance_m"], edges),
        "route_id": repeated(route.route_id, len(coverage)),
        SPAN[0]: edges[:-1],
        SPAN[1]: edges[1:],
    }


def _counts(
    route: Route, nearby: Nearby, crossings_m: Floats, too_near_m: Floats, edges: Floats, cover: Floats, enough: float
) -> Columns:
    """Factors by the kilometre. A last piece under 500 m joins the kilometre before it."""
    kilometres = route.steps(1000, 500, at_tie_ins=False)
    starts, size, pieces = kilometres[:-1], len(kilometres) - 1, np.diff(edges)
    block = overlay.piece_at(starts, edges[:-1] + pieces / 2)
    km = np.bincount(block, pieces, size) / 1000
    covered = np.bincount(block, pieces * cover, size) / 1000 >= enough * km - 1e-9

    def per_km(totals: Any, is_mapped: bool) -> Floats:
        return np.where(covered & is_mapped, totals / np.maximum(km, 1), np.nan).round(1)[block]

    def count(distance_m: Any) -> Any:
        return np.bincount(overlay.piece_at(starts, distance_m), minlength=size)

    buried_m = met_at(nearby, "type", *_BURIED)[SPAN[0]]
    people = np.bincount(block, floats(nearby.profile["people_near"]), size)
    return {
        "people_per_km": per_km(people, row_count(nearby.objects) > 0),
        "road_crossings_per_km": per_km(count(crossings_m), nearby.shows("road")),
        "utility_crossings_per_km": per_km(count(buried_m), row_count(nearby.of_type(*_BURIED)) > 0),
        "encroachment": _found(count(too_near_m) > 0, covered & nearby.shows(*BUILDINGS))[block],
    }


def met_at(nearby: Nearby, field: str, *values: str) -> Columns:
    """The spans on which the axis meets objects that have one of these values."""
    rows = np.array([value in values for value in nearby.met[field]], dtype=bool)
    return {name: floats(nearby.met[name])[rows] for name in SPAN}


def _presence(route: Route, nearby: Nearby, edges: Floats, covered: Flags, settings: Settings) -> Columns:
    wet = met_at(nearby, "type_group", *_WET)
    is_wet = overlay.covers(wet[SPAN[0]], wet[SPAN[1]], edges)
    has_line = pieces_near(route, edges, nearby.power_lines, settings.number("hazards.power_line_reach_m"))
    return {
        "waterlogged": _found(is_wet, covered & nearby.shows(*_WET)),
        "power_line": _found(has_line, covered & (row_count(nearby.of_type("power_line")) > 0)),
    }


def _found(is_found: Flags, was_sought: Flags) -> Floats:
    return np.where(is_found, 1, np.where(was_sought, 0, np.nan))


def _compressor_distance_km(stations_m: Floats, edges: Floats) -> Floats:
    """Distance past the last station, rounded down to 5 km. Gas is taken to flow with rising chainage."""
    starts = np.append(np.nan, edges[overlay.piece_at(edges[:-1], np.sort(stations_m))])
    past_m = edges[:-1] - starts[np.searchsorted(starts[1:], edges[:-1], side="right")]
    return floats(past_m.round(3) // (1000 * _COMPRESSOR_STEP_KM) * _COMPRESSOR_STEP_KM)
