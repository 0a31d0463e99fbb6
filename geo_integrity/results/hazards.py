"""Rated segments from the factor layers that results store, with changes or without."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.errors import InputError, suggest
from geo_integrity.findings import Findings
from geo_integrity.hazards.pipe_checks import check_pipes, with_sizes_checked
from geo_integrity.hazards.ranking import LAYERS_TABLE, MODEL_TABLE
from geo_integrity.hazards.rate import RateModel, rated
from geo_integrity.hazards.route import route_features, route_segments
from geo_integrity.hazards.segments import SPAN, clipped, stacked
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings
from geo_integrity.results.store import Results


def stored_model(results: Results, settings: Settings | None = None) -> RateModel:
    """The weights and the year with which results were made, under their own settings or others."""
    return RateModel.from_table(results.table(MODEL_TABLE), settings or results.settings)


def rebuilt_segments(
    results: Results,
    route_id: str,
    *,
    overrides: pd.DataFrame | None = None,
    surroundings: Any = None,
    settings: Settings | None = None,
    stretch_m: tuple[float, float] | None = None,
    findings: Findings | None = None,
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
        corridor = route_features({route_id: route}, surroundings or results.surroundings, given, model.settings)
        layers = stacked([given, corridor.layer], factors)
    check_pipes(layers, {route_id: route}, findings or Findings(), "project.toml")
    segments = route_segments(layers, route, model)
    return rated(segments if stretch_m is None else clipped(segments, *stretch_m), model)


def _override_layer(overrides: pd.DataFrame, route: Route, factors: Mapping[str, Any]) -> pd.DataFrame:
    rows = overrides.rename(columns={"failure_rate": "given_failure_rate"})
    rows = rows[rows["route_id"] == route.route_id] if "route_id" in rows else rows
    for name in set(rows) - {"route_id", *SPAN, *factors}:
        raise InputError(Message("factors.unknown_factor", name=name), suggest(name, factors))
    rows = with_sizes_checked(rows, Path("scenario"), Findings())
    span = {name: overlay.snapped(rows[name], route.length_m) for name in SPAN}
    layer = rows.assign(**span, route_id=route.route_id, origin="scenario", file="scenario")
    return layer[layer[SPAN[1]] > layer[SPAN[0]]]
