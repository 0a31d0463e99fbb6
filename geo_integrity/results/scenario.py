"""A scenario's measures, placed on stored results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, stacked
from geo_integrity.consequence.fire import is_transient
from geo_integrity.consequence.ruptures import Fires
from geo_integrity.errors import InputError, NotFoundError, suggest
from geo_integrity.findings import Findings
from geo_integrity.hazards.pipe import BOUNDS
from geo_integrity.hazards.pipe_checks import with_sizes_checked
from geo_integrity.hazards.works import OVERHAULED, REPLACED, new_coating
from geo_integrity.inspection.measured import Measured
from geo_integrity.linear import geodesy
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.linear.sections import section_names
from geo_integrity.linear.steps import edges_of, merged_spans, middles
from geo_integrity.messages import Message
from geo_integrity.project.hazards import Pipe, given_values
from geo_integrity.project.scenario import NewBuilding, Scenario, Span
from geo_integrity.results.damage import risk_again, stored_measured
from geo_integrity.results.hazards import rebuilt_segments
from geo_integrity.results.patched import Patched, patched, planned_objects
from geo_integrity.results.query import metres, stretch_of
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.route import RouteRisk

_BEYOND_ANY_FIRE_M = 30_000.0
_AS_MEASURED = ("diameter_mm", "wall_mm", "yield_mpa", "tensile_mpa", "steel", "coating", "category")


@dataclass(frozen=True)
class ChangedRoute:
    """One route as a scenario leaves it."""

    route: Route
    segments: pd.DataFrame
    surroundings: Surroundings
    stale: tuple[tuple[float, float], ...]
    """The stretches whose fires reach an object that was added or removed."""
    measured: Measured

    def risk(self, results: Results) -> RouteRisk:
        return risk_again(
            results, self.route, self.segments, measured=self.measured, surroundings=self.surroundings, stale=self.stale
        )


def changed_routes(results: Results, scenario: Scenario, file: Path, findings: Findings) -> Iterator[ChangedRoute]:
    """Only the routes that the scenario touches."""
    overrides = with_sizes_checked(_overrides(results, scenario), file, findings)
    routes, patch = _with_valves(results, scenario), _patch(results, scenario)
    stale = {} if patch is None else in_reach(results, patch)
    repaired = _repaired(results, scenario)
    named = {*overrides.route_id, *routes, *stale, *repaired.route_id}
    touched = [name for name in results.routes if name in named]
    if not touched:
        raise InputError(Message("whatif.nothing"))
    for name in touched:
        own = overrides[overrides.route_id == name].dropna(axis=1, how="all")
        segments = rebuilt_segments(
            results,
            name,
            overrides=own if len(own) else None,
            surroundings=patch if name in stale else None,
            findings=findings if own.columns.isin(BOUNDS).any() else None,
        )
        route = routes.get(name, results.routes[name])
        measured = stored_measured(results, name)
        is_repaired = measured.defects["defect_id"].isin(repaired["defect_id"]).to_numpy()
        measured = measured.without(is_repaired | _on_renewed_pipe(own, measured.defects))
        _warn_of_no_effect(own, measured, results, findings)
        yield ChangedRoute(route, segments, patch or results.surroundings, stale.get(name, ()), measured)


def _repaired(results: Results, scenario: Scenario) -> pd.DataFrame:
    """The defects that the scenario removes."""
    if not scenario.repair:
        return pd.DataFrame({"route_id": [], "defect_id": []})
    if results.settings.text("risk.basis") != "condition":
        raise InputError(Message("whatif.no_condition"))
    defects = results.layer("defects", where="current", geometry=False)
    named = [item.defect_id for item in scenario.repair if item.defect_id is not None]
    for name in sorted(set(named).difference(defects["defect_id"]))[:1]:
        raise NotFoundError(Message("whatif.no_defect", name=name), suggest(name, defects["defect_id"]))
    chosen = defects["defect_id"].isin(named)
    for item in scenario.repair:
        if item.defect_id is None:
            route_id, start, end = _span(results, item).values()
            inside = (defects["route_id"] == route_id) & defects["distance_m"].between(start, end)
            inside &= defects["to_repair"].notna() | (not item.listed)
            if not inside.any():
                raise InputError(Message("whatif.no_defects_there", number=scenario.repair.index(item) + 1))
            chosen |= inside
        elif item.section or item.start is not None or item.end is not None:
            raise InputError(Message("whatif.defect_and_range", name=item.defect_id))
    return defects[chosen]


def _warn_of_no_effect(overrides: pd.DataFrame, measured: Measured, results: Results, findings: Findings) -> None:
    if "shut_in_min" in overrides and not is_transient(results.settings):
        findings.warn("shut_in_unused", Message("whatif.shut_in_unused"))
    keys = [key for key in _AS_MEASURED if key in overrides]
    rows, places = overrides.dropna(how="all", subset=keys), np.sort(measured.defects["distance_m"].to_numpy(float))
    if keys and (
        count := np.diff(np.searchsorted(places, rows[["distance_from_m", "distance_to_m"]].to_numpy(float))).sum()
    ):
        findings.warn("defects_kept", Message("whatif.defects_kept", number=int(count), keys=keys))


def _span(results: Results, span: Span) -> dict[str, Any]:
    if span.section is None:
        stretch = stretch_of(results, span.route, span.start, span.end)
        return {"route_id": stretch.route.route_id, "distance_from_m": stretch.from_m, "distance_to_m": stretch.to_m}
    sections = results.layer("sections", geometry=False)
    names, sections = section_names(sections), sections.set_index("section_id")
    if span.section not in names:
        raise NotFoundError(Message("whatif.no_section", name=span.section), suggest(span.section, sections.index))
    if span.start is not None or span.end is not None:
        raise InputError(Message("whatif.section_and_range", name=span.section))
    return dict(sections.loc[names[span.section], ["route_id", "distance_from_m", "distance_to_m"]])


def _overrides(results: Results, scenario: Scenario) -> pd.DataFrame:
    year, settings = results.project.year, results.settings
    rows = [_span(results, item) | new_coating(item.material, year, settings) for item in scenario.recoat]
    rows += [_span(results, item) | OVERHAULED for item in scenario.overhaul]
    rows += [_span(results, item) | REPLACED | {"wall_mm": item.wall_mm or np.nan} for item in scenario.replace]
    for change in scenario.pipe:
        if not (values := given_values(change)):
            raise InputError(Message("whatif.no_value", keys=list(Pipe.model_fields)[:7]))
        rows.append(_span(results, change) | values)
    return pd.DataFrame(rows) if rows else pd.DataFrame({"route_id": []})


def _on_renewed_pipe(overrides: pd.DataFrame, defects: pd.DataFrame) -> Flags:
    renewed, at = (
        overrides.reindex(columns=["distance_from_m", "distance_to_m", "renewal"]).dropna(),
        defects["distance_m"],
    )
    inside = [at.between(start, end).to_numpy() for start, end, _ in renewed.to_numpy()]
    return np.asarray(np.any([np.zeros(len(defects), bool), *inside], axis=0))


def _with_valves(results: Results, scenario: Scenario) -> dict[str, Route]:
    routes: dict[str, Route] = {}
    for valve in scenario.add_valves:
        route = pick_route(results.routes | routes, valve.route)
        routes[route.route_id] = replace(
            route, valves_m=np.union1d(route.valves_m, [route.distance_at(metres(valve.at))])
        )
    return routes


def _patch(results: Results, scenario: Scenario) -> Patched | None:
    if not (scenario.add_buildings or scenario.remove_buildings or scenario.build_planned):
        return None
    added = [_building(results, building) for building in scenario.add_buildings]
    planned = {item["object_id"]: item for item in planned_objects(results.surroundings)}
    for name in dict.fromkeys(item.object_id for item in scenario.build_planned):
        if name not in planned:
            raise NotFoundError(Message("whatif.no_planned", name=name), suggest(name, planned))
        added.append(planned[name])
    return patched(results, added, [item.object_id for item in scenario.remove_buildings])


def _building(results: Results, building: NewBuilding) -> dict[str, Any]:
    item, classifier = building.model_dump(), results.surroundings.classifier
    if building.at is not None:
        route = pick_route(results.routes, building.route)
        (item["lon"],), (item["lat"],) = route.point_at(route.distance_at(metres(building.at)), building.offset_m)
    elif building.lon is None or building.lat is None:
        raise InputError(Message("whatif.no_position"))
    if (code := classifier.find(building.type)) is None:
        raise NotFoundError(Message("whatif.no_type", name=building.type), suggest(building.type, classifier.codes))
    return item | {"type_index": classifier.codes.index(code)}


def in_reach(results: Results, patch: Patched) -> dict[str, tuple[tuple[float, float], ...]]:
    """By route, the stretches whose corridor or fires reach a cell that changes."""
    cells, stale = stacked(patch.changes), {}
    sizes = [len(route.lon) for route in results.routes.values()]
    lon, lat = (np.concatenate([getattr(route, key) for route in results.routes.values()]) for key in ("lon", "lat"))
    farthest_m = _BEYOND_ANY_FIRE_M + results.settings.number("corridor.half_width_m")
    are_near = geodesy.within(lon, lat, cells["lon"], cells["lat"], farthest_m)
    for name, route in compress(results.routes.items(), np.logical_or.reduceat(are_near, np.cumsum(sizes) - sizes)):
        ruptures = results.table("ruptures", name)
        reach_m = max(
            Fires.of(results.routes, {name: ruptures}, results.settings).reach_m,
            results.settings.number("corridor.half_width_m") + 50,
        )
        edges = edges_of(ruptures)
        near = geodesy.within(*route.point_at(middles(edges)), cells["lon"], cells["lat"], reach_m)
        if near.any():
            _, start, end = merged_spans(np.zeros(near.sum(), int), edges[:-1][near], edges[1:][near])
            stale[name] = tuple(zip(start.tolist(), end.tolist(), strict=True))
    return stale
