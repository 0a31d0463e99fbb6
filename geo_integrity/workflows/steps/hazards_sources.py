"""Read the factor layers that the user gives: [pipe], routes' attributes, terrain, zones and interval tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.hazards import terrain
from geo_integrity.hazards.along import stretches_on
from geo_integrity.hazards.segments import SPAN, stacked
from geo_integrity.hazards.values import numbers, typed
from geo_integrity.hazards.weights import Weights, default_weights, weight_faults
from geo_integrity.linear import overlay
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route
from geo_integrity.project.factors import INCIDENTS, PIPE_KEYS, declared_factors
from geo_integrity.project.hazards import Zones
from geo_integrity.project.load import read_toml, validated
from geo_integrity.project.model import Project
from geo_integrity.project.source import RouteTable, Source
from geo_integrity.readers.rasters import sample_raster
from geo_integrity.readers.tables import CHAINAGE, FROM, ROUTE, TO, conform, read_table
from geo_integrity.readers.vectors import read_vectors
from geo_integrity.workflows.steps.hazards_columns import Factors, factor_columns
from geo_integrity.workflows.steps.hazards_doubts import report_doubts
from geo_integrity.workflows.steps.hazards_pipe import (
    given_values,
    pipe_layers,
    unabridged,
    with_sizes_checked,
    with_span,
)
from geo_integrity.workflows.steps.hazards_places import cut_at_ends, spread_readings

_MOST_ERRORS = 10
INTERVAL_COLUMNS = [ROUTE, FROM, TO, *factor_columns(declared_factors())]


def read_weights(project: Project) -> Weights:
    if project.weights is None:
        return default_weights()
    weights = validated(Weights, read_toml(project.weights), project.weights)
    if faults := [InputError(cause, remedy, file=project.weights) for cause, remedy in weight_faults(weights)]:
        raise InputErrors(faults)
    return weights


def read_layers(project: Project, routes: Mapping[str, Route], factors: Factors, findings: Findings) -> pd.DataFrame:
    """Every layer but the corridor's, stacked. Faults in several files are raised together."""
    own = Findings(findings.warnings, assumptions=findings.assumptions)
    layers = []
    with own.collecting():
        layers.extend(pipe_layers(project, routes, factor_columns(factors), own))
    if project.terrain:
        with own.collecting():
            layers.extend(_terrain_layers(project.terrain, routes, own))
    for zones in project.zones:
        with own.collecting():
            layers.extend(_zone_layers(zones, routes, factors, project, own))
    for table in project.intervals:
        with own.collecting():
            layers.append(_interval_layer(table, routes, factors, project, own))
    own.raise_errors()
    stack = stacked(layers, factors)
    report_doubts(stack, project.year, findings)
    return stack


def _terrain_layers(source: Source, routes: Mapping[str, Route], findings: Findings) -> list[pd.DataFrame]:
    layers = []
    for route in routes.values():
        edges = terrain.terrain_edges(route)
        slopes = terrain.slopes_deg(route, edges, sample_raster(source, *terrain.sample_points(route, edges)))
        if (void := np.isnan(slopes)).any():
            cause = f"has no heights under {np.diff(edges)[void].sum() / 1000:.1f} km of route {route.route_id!r}"
            remedy = "The slope is unknown there. Give a raster without voids that covers the route"
            place = {"route_id": route.route_id, "distance_m": edges[:-1][void][0]}
            findings.warn("terrain_void", cause, remedy, file=source.file, **place)
        layer = pd.DataFrame({SPAN[0]: edges[:-1], SPAN[1]: edges[1:], "slope_deg": slopes})[~void]
        layers.append(layer.assign(route_id=route.route_id, origin="terrain", file=source.file.name))
    return layers


def _zone_layers(
    source: Zones, routes: Mapping[str, Route], factors: Factors, project: Project, findings: Findings
) -> list[pd.DataFrame]:
    """Only the polygons that a route meets are read for their values: a map may hold any soil elsewhere."""
    box = tuple(shapely.total_bounds([route.line for route in routes.values()]) + np.array([-1, -1, 1, 1]) * 0.01)
    zones = read_vectors(source, findings, kind="area", bbox=box, settings=project.settings)
    shapes = zones.geometry.to_numpy()
    met = {name: stretches_on(route, shapes) for name, route in routes.items()}
    used = np.unique(np.concatenate([rows for rows, _, _ in met.values()]))
    if not len(used):
        findings.warn("zones_off_route", "no polygon meets a route", "Check its CRS", file=source.file)
        return []
    values, layers = (
        _zone_values(pd.DataFrame(zones.drop(columns="geometry")).iloc[used], source, factors, findings),
        [],
    )
    for name, (row, start, end) in met.items():
        # Where polygons overlap the smaller wins, as a patch drawn on a larger zone is meant to.
        order = np.lexsort((start, -shapely.area(shapes[row])))
        layer = values.iloc[np.searchsorted(used, row[order])].assign(
            route_id=name, origin="zones", file=source.file.name
        )
        layers.append(with_span(layer, start[order].round(1), end[order].round(1), routes[name].length_m))
        for fault in _overlap_faults(layers[-1], list(values), routes[name], source, slack_m=1)[:1]:
            findings.warn("zones_overlap", fault.cause, "The smaller is used there", file=source.file, route_id=name)
    return layers


def _zone_values(attributes: pd.DataFrame, source: Zones, factors: Factors, findings: Findings) -> pd.DataFrame:
    constants = given_values(source.values)
    # A map that needs none of its columns is not told of each of them.
    noticed = Findings() if constants else findings
    values = _named(conform(unabridged(attributes, source), source, factor_columns(factors), noticed))
    for name, value in constants.items():
        values[name] = values[name].fillna(value) if name in values else value
    return _factors_of(values, source, factors, findings)


def _interval_layer(
    source: RouteTable, routes: Mapping[str, Route], factors: Factors, project: Project, findings: Findings
) -> pd.DataFrame:
    ends = [replace(column, filled=True) for column in (FROM, TO)]
    table = _named(read_table(source, [ROUTE, *ends, CHAINAGE, *factor_columns(factors)], findings))
    values = _factors_of(table, source, factors, findings)
    placed = _placed(table, routes, source, findings)
    readings = [name for name in values if name not in INCIDENTS and "distance_m" in placed]
    reading_reach = project.settings.number("hazards.reading_reach_m")
    if readings:
        cause = f"its rows are read as points: each holds halfway to the next, and for {reading_reach:g} m at most"
        findings.warn("point_readings", cause, "If they are stretches, give the columns from and to", file=source.file)
    layers, faults = [], []
    for route_id, rows in placed.groupby("route_id", sort=False):
        layer = values.loc[rows.index].assign(route_id=route_id, origin="intervals", file=_file_name(source))
        start, end, route = numbers(rows, SPAN[0]), numbers(rows, SPAN[1]), routes[route_id]
        for name in (name for name in readings if layer[name].notna().any()):
            own = layer.loc[layer[name].notna(), ["route_id", "origin", "file", name]]
            own = spread_readings(own, rows["distance_m"], route.length_m, reading_reach)
            layers.append(with_span(own, own[SPAN[0]], own[SPAN[1]], route.length_m))
            faults += _overlap_faults(layers[-1], [name], route, source)
        layer = layer.drop(columns=readings)
        spans = with_span(layer, start, end, route.length_m)
        faults += _overlap_faults(spans, [name for name in values if name in layer], route, source)
        reach = project.settings.number("hazards.incident_reach_m")
        layers += [spans, *_event_layers(layer[start == end], start[start == end], route, reach, source, findings)]
    if faults:
        raise InputErrors(faults[:_MOST_ERRORS])
    return pd.concat(layers) if layers else pd.DataFrame()


def _placed(table: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """Each row's stretch. Rows at points have `distance_m` too, and a stretch of no length."""
    places = table[[name for name in ("route", "from", "to") if name in table]]
    if "from" in table and "to" in table:
        placed = place_rows(cut_at_ends(places, routes, source, findings), routes, source, findings)
        return _facing_forward(placed, source, findings)
    if "chainage" in table and not {"from", "to", *PIPE_KEYS} & set(table):
        placed = place_rows(table[[*places, "chainage"]], routes, source, findings)
        return placed.assign(**dict.fromkeys(SPAN, placed["distance_m"]))
    remedy = 'Give two columns, from and to, or say which they are: columns = { from = "...", to = "..." }'
    raise InputError("has no columns for the start and the end of each interval", remedy, file=source.file)


def _facing_forward(placed: pd.DataFrame, source: Source, findings: Findings) -> pd.DataFrame:
    """A survey walked against the chainage is turned round. A few reversed rows among others may be typing slips."""
    backward = placed[SPAN[0]] > placed[SPAN[1]]
    if not backward.any():
        return placed
    if backward.sum() > 1 and not (placed[SPAN[0]] < placed[SPAN[1]]).any():
        findings.warn(
            "intervals_reversed", "every row ends before it starts: from and to were swapped", file=source.file
        )
        return placed.rename(columns=dict(zip(SPAN, SPAN[::-1], strict=True)))
    cause, remedy = "the interval ends before it starts", "Correct from and to, or swap them"
    raise InputErrors([InputError(cause, remedy, file=source.file, row=row) for row in placed.index[backward][:10]])


def _event_layers(
    rows: pd.DataFrame, distance_m: Any, route: Route, reach_m: float, source: Source, findings: Findings
) -> list[pd.DataFrame]:
    """Rows at a point. A leak or a failure there counts with the others in reach; other factors need a stretch."""
    others = rows.drop(columns=["route_id", "origin", "file", *INCIDENTS], errors="ignore").notna().any(axis=1)
    if others.any():
        cause = f"{others.sum()} row(s) end where they start, and describe no stretch"
        findings.warn("empty_interval", cause, "Correct from and to", file=source.file, row=others.idxmax())
    layers = []
    for name in INCIDENTS:
        happened = numbers(rows, name) > 0
        if happened.any():
            events, at = rows.loc[happened, ["route_id", "origin", "file", name]], distance_m[happened]
            events[name] = (np.abs(at[:, None] - at) <= reach_m) @ numbers(events, name)
            start = np.clip(at - 0.5, 0, max(route.length_m - 1, 0))
            layers.append(with_span(events, start, start + 1, route.length_m).sort_values(name, kind="stable"))
    return layers


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={"failure_rate": "given_failure_rate"})


def _file_name(source: Source) -> str:
    return source.file.name + (f" [{source.sheet}]" if source.sheet else "")


def _factors_of(table: pd.DataFrame, source: Source, factors: Factors, findings: Findings) -> pd.DataFrame:
    values = typed(table[[name for name in table if name in factors]], factors)
    if values.columns.empty:
        remedy = 'Name one as the manual does, or say which it is: columns = { cover_m = "..." }'
        raise InputError("has no column that is a pipe key or a hazard factor", remedy, file=source.file)
    return with_sizes_checked(values, source.file, findings, headers=table.attrs.get("headers", {}))


def _overlap_faults(
    layer: pd.DataFrame, names: list[str], route: Route, source: Source, slack_m: float = 0
) -> list[InputError]:
    """An error for rows of one route that overlap, by more than the slack, and give a factor different values."""
    start, end, rows = numbers(layer, SPAN[0]), numbers(layer, SPAN[1]) - slack_m, layer["row"].to_numpy()
    if not len(overlay.disagreements(start, end, np.arange(len(layer)))):
        return []
    faults = []
    for name in names:
        codes = pd.factorize(layer[name])[0]
        given = np.flatnonzero(codes >= 0)
        for pair in given[overlay.disagreements(start[given], end[given], codes[given])[:_MOST_ERRORS]]:
            first, second = pair[np.argsort(rows[pair])]
            shared = route.chainage_at([start[pair].max(), end[pair].min() + slack_m])
            cause = (
                f"rows {rows[first]} and {rows[second]} overlap from {' to '.join(map(format_chainage, shared))} "
                f"and disagree on {name}: {layer[name].iloc[first]} and {layer[name].iloc[second]}"
            )
            remedy = "Correct one, or move the newer row to a later table, which wins"
            faults.append(InputError(cause, remedy, file=source.file, row=int(rows[second])))
    return faults
