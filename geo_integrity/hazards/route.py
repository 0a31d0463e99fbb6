"""The hazards of routes: their rated segments, their crossings and their dangerous places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import framed, groups_of, repeated, row_count, split_by
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.hazards import crossings, places
from geo_integrity.hazards.nearby import Nearby, corridor_layers, look_around_routes, too_near
from geo_integrity.hazards.rate import RateModel, rated
from geo_integrity.hazards.segments import by_route, holding, homogeneous_routes, stacked, with_nearby_incidents
from geo_integrity.hazards.values import flags, looked_up, numbers
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.factors import INCIDENTS
from geo_integrity.project.settings import Settings


@dataclass(frozen=True)
class GivenFactors:
    """What the project's own files say of all its routes."""

    model: RateModel
    layers: pd.DataFrame
    """The stack of factor layers."""
    fed_by: Mapping[str, str]
    """Each branch, and the route that feeds it."""


@dataclass(frozen=True)
class Hazards:
    """Of some routes, one after another. Priorities count among these until `rank_hazards` has seen all routes."""

    segments: pd.DataFrame
    crossings: pd.DataFrame
    places: pd.DataFrame
    digs: pd.DataFrame
    layers: pd.DataFrame
    """The stack that the segments were cut from, with the corridor's layer."""
    left_out: pd.DataFrame
    """Places where something meets the axis and is no crossing of its own."""


@dataclass(frozen=True)
class RouteFeatures:
    """What the corridors of some routes show."""

    nearby: Mapping[str, Nearby]
    crossings: pd.DataFrame
    left_out: pd.DataFrame
    layer: pd.DataFrame


def route_hazards(
    routes: Mapping[str, Route],
    given: GivenFactors,
    surveys: Sequence[pd.DataFrame],
    surroundings: Any,
    findings: Findings,
) -> Hazards:
    """`surveys` are the tables of crossings, and `surroundings` the surveyed corridor."""
    model, settings, own = given.model, given.model.settings, by_route(given.layers, routes)
    features = route_features(routes, surroundings, own, settings)
    layers = stacked([own, features.layer], model.weights.factors)
    segments = rated(segments_of_routes(layers, routes, model), model)
    found = _surveyed(routes, features, surveys, settings, findings)
    found = _with_map_factors(found, features.nearby, segments, surroundings.classifier, settings)
    return Hazards(
        segments,
        crossings.scored(crossings.with_segment_factors(found, segments), settings),
        places.places_frame(places.places_of_routes(routes, segments, found, features.nearby, settings)),
        places.dig_list(segments, settings),
        layers,
        features.left_out,
    )


def renumbered(stack: pd.DataFrame, given: GivenFactors, routes: Mapping[str, Route]) -> pd.DataFrame | None:
    """The `Hazards.layers` of the same factors, with the rows that they now have in their files. None if none moved."""
    rows, is_given = stack["row"].to_numpy(copy=True), (stack["origin"] != "corridor").to_numpy()
    rows[is_given] = stacked([by_route(given.layers, routes)], given.model.weights.factors)["row"]
    return None if np.array_equal(rows, stack["row"], equal_nan=True) else stack.assign(row=rows)


def route_features(
    routes: Mapping[str, Route], surroundings: Any, given: pd.DataFrame, settings: Settings
) -> RouteFeatures:
    """`given` is the stack of the other layers."""
    nearby = look_around_routes(routes, surroundings, settings)
    met = framed([{**own.met, "route_id": repeated(name, row_count(own.met))} for name, own in nearby.items()])
    found, left_out = crossings.crossings_of_routes(met, settings)
    layer = corridor_layers(routes, nearby, found[found["kind"] != "water"], given, settings)
    return RouteFeatures(nearby, found, left_out, layer)


def route_stack(layers: pd.DataFrame, route: Route, model: RateModel) -> pd.DataFrame:
    """The rows of a stack that bear on one route, the later winning."""
    return _stack_of(layers, {route.route_id: route}, model)


def route_segments(layers: pd.DataFrame, route: Route, model: RateModel) -> pd.DataFrame:
    return segments_of_routes(layers, {route.route_id: route}, model)


def segments_of_routes(layers: pd.DataFrame, routes: Mapping[str, Route], model: RateModel) -> pd.DataFrame:
    """The segments, not yet rated."""
    lengths = {name: route.length_m for name, route in routes.items()}
    return homogeneous_routes(_stack_of(layers, routes, model), lengths, model.weights.factors)


def _stack_of(layers: pd.DataFrame, routes: Mapping[str, Route], model: RateModel) -> pd.DataFrame:
    stack, reach_m = by_route(layers, routes), model.settings.number("hazards.incident_reach_m")
    troubled = stack["route_id"][np.any([numbers(stack, name) > 0 for name in INCIDENTS], axis=0)].unique()
    if not len(troubled):
        return stack
    rows_of = split_by(stack)
    spread = [with_nearby_incidents(rows_of(name), routes[name].length_m, reach_m) for name in troubled]
    return pd.concat([stack[~stack["route_id"].isin(troubled)], *spread], ignore_index=True)


def _surveyed(
    routes: Mapping[str, Route],
    features: RouteFeatures,
    surveys: Sequence[pd.DataFrame],
    settings: Settings,
    findings: Findings,
) -> pd.DataFrame:
    """The crossings with what the tables say of them. A later table's values win."""
    reach, mapped = settings.number("hazards.crossing_match_m"), features.crossings
    mapped_on, tables, surveyed = split_by(mapped), list(map(split_by, surveys)), dict[str, pd.DataFrame]()
    for name, route in routes.items():
        for rows in (rows for table in tables if len(rows := table(name))):
            found = surveyed[name] if name in surveyed else mapped_on(name)
            chosen = crossings.matches(found, rows, reach)
            for _, row in rows[chosen < 0].iterrows():
                _report_unmatched(row, route, reach, not row_count(features.nearby[name].objects), findings)
            surveyed[name] = crossings.with_surveys(found, rows, chosen)
    return by_route(pd.concat([mapped[~mapped["route_id"].isin(surveyed)], *surveyed.values()]), routes)


def _with_map_factors(
    found: pd.DataFrame,
    nearby: Mapping[str, Nearby],
    segments: pd.DataFrame,
    classifier: Classifier,
    settings: Settings,
) -> pd.DataFrame:
    distance, gap = numbers(found, "distance_m"), np.empty(len(found))
    for name, rows in groups_of(found["route_id"]).items():
        gap[rows] = crossings.gaps_to_m(distance[rows], nearby[name].of_group("residential"))
    diameter = numbers(segments, "diameter_mm")[holding(segments, found["route_id"], distance)]
    near = too_near(np.full(len(gap), classifier.codes.index("dwelling")), gap / 3, diameter, classifier, settings)
    # Cover under the road itself can show that the norm is missed, but says nothing of the two sides.
    shallow = numbers(found, "cover_m") < looked_up(found, "kind", settings.value("hazards.crossing_cover_m"))
    found = crossings.filled(found, {"cover_ok": flags(np.where(shallow, 0, np.nan))})
    # Three minimum distances may reach past the corridor, so the map can show a settlement but not rule one out.
    return crossings.filled(found, {"settlement": flags(np.where(near & (found["kind"] != "water"), 1, np.nan))})


def _report_unmatched(row: pd.Series, route: Route, reach_m: float, is_unmapped: bool, findings: Findings) -> None:
    at = format_chainage(float(route.chainage_at(row["distance_m"])))
    cause = Message(f"factors.no_crossing.{'_'.join(row['kinds'])}", reach=reach_m, at=at)
    if len(row["kinds"]) > 1:
        raise InputError(cause, Message("factors.give_crossing_kind"), file=row["file"], row=row["row"])
    if not is_unmapped:
        place = {"row": row["row"], "route_id": route.route_id, "distance_m": row["distance_m"]}
        findings.warn("crossing_unmatched", cause, Message("factors.listed_alone"), file=row["file"], **place)
