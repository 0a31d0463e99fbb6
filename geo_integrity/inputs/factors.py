"""Read the factor layers that the user gives: [pipe], routes' attributes, terrain, zones and interval tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_integrity import arrays
from geo_integrity.arrays import Floats, split_by
from geo_integrity.errors import InputError, InputErrors, NotFoundError, suggest
from geo_integrity.findings import Assumption, Findings
from geo_integrity.hazards import terrain
from geo_integrity.hazards.along import stretches_on
from geo_integrity.hazards.doubts import report_doubts
from geo_integrity.hazards.life import feeding_routes
from geo_integrity.hazards.new_pipe import new_pipe_layers
from geo_integrity.hazards.pipe_checks import check_pipes, with_sizes_checked
from geo_integrity.hazards.rate import RateModel, average_rate
from geo_integrity.hazards.readings import POTENTIALS
from geo_integrity.hazards.route import GivenFactors
from geo_integrity.hazards.segments import SPAN, stacked, with_span
from geo_integrity.hazards.weights import Weights, default_weights, weight_messages
from geo_integrity.inputs.factor_columns import Factors, factor_columns
from geo_integrity.inputs.intervals import (
    factor_values,
    interval_layer,
    overlap_faults,
    overlapping,
    with_our_rate_name,
)
from geo_integrity.inputs.pipe import pipe_layers, unabridged
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.factors import declared_factors
from geo_integrity.project.hazards import Zones, given_values
from geo_integrity.project.load import read_toml, validated
from geo_integrity.project.model import Project
from geo_integrity.project.source import Source
from geo_integrity.readers.rasters import sample_raster
from geo_integrity.readers.tables import CHAINAGE, FROM, ROUTE, TO, conform
from geo_integrity.readers.vectors import read_vectors

_SAMPLED_AT_ONCE_M = 1e6
INTERVAL_COLUMNS = [ROUTE, FROM, TO, *factor_columns(declared_factors())]


def read_factors(project: Project, routes: Mapping[str, Route], findings: Findings) -> GivenFactors:
    for name in (name for pair in project.fed_by.items() for name in pair if name not in routes):
        unknown = Message("factors.unknown_feeder", name=name)
        findings.errors.append(NotFoundError(unknown, suggest(name, routes), file=project.file))
    with findings.collecting():
        average_rate(pd.DataFrame(), project.settings)
    model = RateModel(project.year, project.settings, read_weights(project))
    layers = read_layers(project, routes, model.weights.factors, findings)
    with findings.collecting():
        check_pipes(layers, routes, findings, project.file.name)
    return GivenFactors(model, layers, feeding_routes(routes) | project.fed_by)


FACTORS = TableSpec("intervals", INTERVAL_COLUMNS, read_factors)
_READ = (*POTENTIALS, "dcvg_percent", "cover_m")
READINGS: TableSpec[None] = TableSpec(
    "readings", [ROUTE, CHAINAGE, *(item for item in INTERVAL_COLUMNS if item.name in _READ)]
)


def read_weights(project: Project) -> Weights:
    if project.weights is None:
        return default_weights()
    weights = validated(Weights, read_toml(project.weights), project.weights)
    if faults := [InputError(cause, remedy, file=project.weights) for cause, remedy in weight_messages(weights)]:
        raise InputErrors(faults)
    return weights


def read_layers(project: Project, routes: Mapping[str, Route], factors: Factors, findings: Findings) -> pd.DataFrame:
    """Every layer but the corridor's, stacked. Faults in several files are raised together."""
    own = replace(findings, errors=[])
    layers = []
    with own.collecting():
        layers.extend(pipe_layers(project, routes, factor_columns(factors), own))
    if project.terrain:
        with own.collecting():
            layers.extend(_terrain_layers(project.terrain, routes, own))
    for zones in project.zones:
        with own.collecting():
            layers.extend(_zone_layers(zones, routes, factors, project, own))
    for table in (*project.intervals, *project.readings):
        with own.collecting():
            layers.append(interval_layer(table, routes, factors, project, own))
    own.raise_errors()
    stack = _with_new_pipe(stacked(layers, factors), project, routes, factors, findings)
    report_doubts(stack, project.year, findings)
    return stack


def _with_new_pipe(
    stack: pd.DataFrame, project: Project, routes: Mapping[str, Route], factors: Factors, findings: Findings
) -> pd.DataFrame:
    if not (rerouted := [route for route in routes.values() if route.new_pipe]):
        return stack
    given = []
    for entry in project.reroutes:
        values = with_sizes_checked(pd.DataFrame([given_values(entry.pipe)]), project.file, findings, table="pipe")
        given.append({"file": entry.file.name} | {name: values[name].iloc[0] for name in values})
    layers = [stack[~stack["route_id"].isin([route.route_id for route in rerouted])]]
    stack_of = split_by(stack)
    for route in rerouted:
        layers += new_pipe_layers(stack_of(route.route_id), route, given)
        for own in (given[part.entry] for part in route.new_pipe):
            if not {"wall_mm", "yield_mpa"} <= own.keys():
                findings.assume(
                    [Assumption(f"pipe of {own['file']}", route.route_id, Message("routes.assumed_new_pipe"))]
                )
    return stacked(layers, factors)


def _elevations(source: Source, routes: Mapping[str, Route]) -> Iterator[tuple[Route, Floats, Floats]]:
    """Each route, its edges, and the ground at its sample points. Short routes share a reading of the raster."""
    shares = np.cumsum([route.length_m for route in routes.values()]) // _SAMPLED_AT_ONCE_M
    listed = list(routes.values())
    for rows in arrays.groups_of(shares).values():
        some = [listed[row] for row in rows]
        edges = list(map(terrain.terrain_edges, some))
        points = list(map(terrain.sample_points, some, edges))
        ends = np.cumsum([len(lon) for lon, _ in points])[:-1]
        yield from zip(some, edges, np.split(sample_raster(source, *np.hstack(points)), ends), strict=True)


def _terrain_layers(source: Source, routes: Mapping[str, Route], findings: Findings) -> list[pd.DataFrame]:
    layers = []
    for route, edges, elevation_m in _elevations(source, routes):
        slopes = terrain.slopes_deg(route, edges, elevation_m)
        if (void := np.isnan(slopes)).any():
            cause = Message("factors.terrain_void", km=np.diff(edges)[void].sum() / 1000, route=route.route_id)
            place = {"route_id": route.route_id, "distance_m": edges[:-1][void][0]}
            findings.warn("terrain_void", cause, file=source.file, **place)
        names = np.full(len(slopes), route.route_id, dtype=object)
        layer = {SPAN[0]: edges[:-1], SPAN[1]: edges[1:], "slope_deg": slopes, "route_id": names}
        layers.append(arrays.rows_of(layer, ~void))
    return [pd.DataFrame(arrays.stacked(layers)).assign(origin="terrain", file=source.file.name)] if layers else []


def _zone_layers(
    source: Zones, routes: Mapping[str, Route], factors: Factors, project: Project, findings: Findings
) -> list[pd.DataFrame]:
    """Only the polygons that a route meets are read for their values: a map may hold any soil elsewhere."""
    boxes = shapely.box(*np.transpose([route.bounds for route in routes.values()]))
    box = tuple(shapely.total_bounds(boxes) + np.array([-1, -1, 1, 1]) * 0.01)
    zones = read_vectors(source, findings, kind="area", bbox=box, settings=project.settings)
    shapes = zones.geometry.to_numpy()
    tree, met = shapely.STRtree(shapes), {}
    for (name, route), bounds in zip(routes.items(), boxes, strict=True):
        near = np.sort(tree.query(bounds))
        row, start, end = stretches_on(route, shapes[near])
        met[name] = near[row], start, end
    used = np.unique(np.concatenate([rows for rows, _, _ in met.values()]))
    if not len(used):
        findings.warn("zones_off_route", Message("factors.zones_off_route"), file=source.file)
        return []
    values = _zone_values(pd.DataFrame(zones.drop(columns="geometry")).iloc[used], source, factors, findings)
    owner = np.repeat(np.arange(len(routes)), [len(rows) for rows, _, _ in met.values()])
    row, start, end = map(np.concatenate, zip(*met.values(), strict=True))
    # Where polygons overlap the smaller wins, as a patch drawn on a larger zone is meant to.
    order = np.lexsort((start, -shapely.area(shapes[row]), owner))
    names, lengths = np.array(list(routes), dtype=object), np.array([own.length_m for own in routes.values()])
    layer = values.iloc[np.searchsorted(used, row[order])]
    layer = layer.assign(route_id=names[owner], origin="zones", file=source.file.name)
    layer = with_span(layer, start[order].round(1), end[order].round(1), lengths[owner])
    for name, own in overlapping(layer, slack_m=1):
        for fault in overlap_faults(own, list(values), routes[name], source, slack_m=1)[:1]:
            findings.warn(
                "zones_overlap", fault.message, Message("factors.smaller_zone"), file=source.file, route_id=name
            )
    return [layer]


def _zone_values(attributes: pd.DataFrame, source: Zones, factors: Factors, findings: Findings) -> pd.DataFrame:
    constants = given_values(source.values)
    # A map that needs none of its columns is not told of each of them.
    noticed = Findings() if constants else findings
    # A map's own "category" is that of its land or its hazard, so it is the pipe's only where `columns` says so.
    columns = [
        column for column in factor_columns(factors) if column.name != "category" or "category" in source.columns
    ]
    values = with_our_rate_name(conform(unabridged(attributes, source), source, columns, noticed))
    for name, value in constants.items():
        values[name] = values[name].fillna(value) if name in values else value
    return factor_values(values, source, factors, findings)
