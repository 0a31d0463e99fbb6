"""Rated segments from factor layers. An assessment and a what-if go through the same function, and it reads no file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.errors import InputError, suggest
from geo_integrity.findings import Findings
from geo_integrity.hazards.crossings import find_crossings
from geo_integrity.hazards.nearby import Nearby, corridor_layer, look_around
from geo_integrity.hazards.rate import RateModel, rated
from geo_integrity.hazards.segments import SPAN, clipped, homogeneous, stacked, with_nearby_incidents
from geo_integrity.hazards.values import numbers
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings
from geo_integrity.workflows.steps.hazards_pipe import check_pipe, with_sizes_checked

LAYERS_TABLE, MODEL_TABLE = "factor_layers", "rate_model"


@dataclass(frozen=True)
class Corridor:
    """What one route's corridor shows."""

    nearby: Nearby
    crossings: pd.DataFrame
    left_out: pd.DataFrame
    layer: pd.DataFrame


def read_corridor(route: Route, surroundings: Any, given: pd.DataFrame, settings: Settings) -> Corridor:
    """`given` is the stack of the other layers."""
    nearby = look_around(route, surroundings, settings)
    crossings, left_out = find_crossings(nearby.met, settings)
    dry = numbers(crossings[crossings["kind"] != "water"], "distance_m")
    own = given[given["route_id"] == route.route_id]
    return Corridor(nearby, crossings, left_out, corridor_layer(route, nearby, dry, own, settings))


def route_stack(layers: pd.DataFrame, route: Route, model: RateModel) -> pd.DataFrame:
    """The rows of a stack that bear on one route, the later winning."""
    own = layers[layers["route_id"] == route.route_id].reset_index(drop=True)
    return with_nearby_incidents(own, route.length_m, model.settings.number("hazards.incident_reach_m"))


def route_segments(
    layers: pd.DataFrame, route: Route, model: RateModel, findings: Findings, file: str = "project.toml"
) -> pd.DataFrame:
    """One route's checked segments, not yet rated."""
    stack = route_stack(layers, route, model)
    segments = homogeneous(stack, route.route_id, route.length_m, model.weights.factors)
    check_pipe(segments, stack, route, findings, file)
    return segments


def stored_model(results: Any, settings: Settings | None = None) -> RateModel:
    """The weights and the year with which results were made, under their own settings or others."""
    return RateModel.from_table(results.table(MODEL_TABLE), settings or results.settings)


def rebuilt_segments(
    results: Any,
    route_id: str,
    *,
    overrides: pd.DataFrame | None = None,
    surroundings: Any = None,
    settings: Settings | None = None,
    stretch_m: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """One route's rated segments from a results folder, as an assessment with these changes would give them.

    `overrides` has `distance_from_m`, `distance_to_m` and factor columns, and counts as a last interval table in which
    the later row wins. `surroundings` replaces the stored ones. `stretch_m` cuts the answer to two distances.
    """
    route, model = results.routes[route_id], stored_model(results, settings)
    factors, stored = model.weights.factors, results.table(LAYERS_TABLE, route_id)
    layers = stacked([stored] if overrides is None else [stored, _override_layer(overrides, route, factors)], factors)
    # The corridor's factors depend on the diameter, through the minimum distances.
    if surroundings is not None or settings is not None or (overrides is not None and "diameter_mm" in overrides):
        given = layers[layers["origin"] != "corridor"]
        corridor = read_corridor(route, surroundings or results.surroundings, given, model.settings)
        layers = stacked([given, corridor.layer], factors)
    segments = route_segments(layers, route, model, Findings())
    return rated(segments if stretch_m is None else clipped(segments, *stretch_m), model)


def _override_layer(overrides: pd.DataFrame, route: Route, factors: Mapping[str, Any]) -> pd.DataFrame:
    rows = overrides.rename(columns={"failure_rate": "given_failure_rate"})
    rows = rows[rows["route_id"] == route.route_id] if "route_id" in rows else rows
    for name in set(rows) - {"route_id", *SPAN, *factors}:
        raise InputError(f"{name!r} is no pipe key or hazard factor", suggest(name, factors))
    rows = with_sizes_checked(rows, Path("scenario"), Findings())
    span = {name: overlay.snapped(rows[name], route.length_m) for name in SPAN}
    layer = rows.assign(**span, route_id=route.route_id, origin="scenario", file="scenario")
    return layer[layer[SPAN[1]] > layer[SPAN[0]]]
