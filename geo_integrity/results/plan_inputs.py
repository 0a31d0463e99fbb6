"""Stored results as the jobs that planning chooses among. No input file is read."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.findings import Findings
from geo_integrity.hazards.rate import rated
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.messages import Message
from geo_integrity.planning.constraints import with_constraints
from geo_integrity.planning.detours import Detour
from geo_integrity.planning.judged import with_pipe_and_gaps
from geo_integrity.planning.sites.jobs import joined, nested
from geo_integrity.planning.sites.line import Line
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.route import detours_within_sections, route_jobs
from geo_integrity.progress import Progress, counted, no_progress
from geo_integrity.project.settings import Settings
from geo_integrity.results.damage import risk_again, stored_measured
from geo_integrity.results.hazards import rebuilt_segments, stored_model
from geo_integrity.results.plan_variants import buy_outs, valve_variants
from geo_integrity.results.query import metres
from geo_integrity.results.store import Results

_LAYERS = (
    *("inspection_runs", "crossings", "dig_list", "digs", "station_piping", "service_life"),
    *("depth_forecast", "zone_forecast"),
)
_OF_LAYER = [
    "run",
    "joint",
    "weld_distance_m",
    "odometer_m",
    "depth_ratio",
    "length_mm",
    "width_mm",
    "surface",
    "cluster_id",
    "to_repair",
    "status",
    "depth_source",
]
_AT_THE_LINE_M = 500.0
"""A mapped compressor station this near to a route is taken to serve it."""


def stored_plan_model(
    results: Results,
    budget: Floats,
    detours: Sequence[Detour],
    settings: Settings,
    findings: Findings,
    progress: Progress = no_progress,
) -> tuple[PlanModel, pd.DataFrame]:
    """The model, and the defects with the row of each one's site."""
    sections = pd.DataFrame(results.layer("sections", geometry=False)).reset_index(drop=True)
    sections = with_pipe_and_gaps(sections, results.layer("risk", geometry=False), results.settings)
    sections = with_constraints(sections, results.project.year, settings, findings)
    excluded, lines = list(sections.loc[sections["excluded"], "section_id"]), _lines(results, sections, settings)
    parts, defects, sites = [], [], 0
    lengths_m = sections.groupby("route_id", sort=False)["length_m"].sum().tolist()
    for line in counted(lines, lengths_m, Message("progress.listing_works"), progress):
        drawn = detours_within_sections(line, detours, findings)
        variants = [*valve_variants(results, line), *buy_outs(results, line)]
        jobs, own = route_jobs(line, variants, drawn, excluded, budget)
        parts.append(jobs)
        defects.append(own.assign(dig=own["dig"] + sites))
        sites += len(jobs.sites)
    listed = pd.concat([own for own in defects if len(own)] or defects[:1], ignore_index=True)
    return PlanModel.of(nested(joined(parts)), sections, budget, settings), listed


def _lines(results: Results, sections: pd.DataFrame, settings: Settings) -> Iterator[Line]:
    horizon = max(round(settings.number("plan.years")), round(settings.number("risk.horizon_years")) + 1)
    layers = {name: results.layer(name, geometry=False) for name in _LAYERS}
    layers["pipe_features"] = results.layer("pipe_features", where="kind = 'weld'", geometry=False)
    layers["defects"] = results.layer("defects", where="current", geometry=False)
    rows = {name: frame.groupby("route_id").indices for name, frame in layers.items()}
    model = stored_model(results, settings)
    for name, own_sections in sections.groupby("route_id", sort=False):
        own = {layer: frame.iloc[rows[layer].get(name, [])] for layer, frame in layers.items()}
        route, full = results.routes[str(name)], rebuilt_segments(results, str(name))
        lowered = full.assign(pressure_mpa=full["pressure_mpa"] * settings.number("plan.lowered_pressure_share"))
        segments = full, rated(lowered, model)
        risks = [risk_again(results, route, pipe, years=horizon) for pipe in segments]
        measured, defects = stored_measured(results, route.route_id), _defects(results, route, own)
        yield Line(
            route,
            model,
            own_sections.reset_index(drop=True),
            segments,
            risks,
            measured,
            defects,
            own,
            _stations(results, route),
        )


def _defects(results: Results, route: Route, layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A defect runs on from its place in the way that its tool travelled."""
    if layers["defects"].empty:
        return pd.DataFrame(columns=["defect_id", "section_id", "route_id", "distance_m"])
    described = layers["defects"].set_index("defect_id").reindex(columns=_OF_LAYER)
    defects, runs = results.table("defects", route.route_id).join(described, on="defect_id"), layers["inspection_runs"]
    way = np.where(defects["run"].isin(runs.loc[runs["direction"] == "against", "run"]), -1, 1)
    return defects.assign(
        end_distance_m=defects["distance_m"] + way * defects["length_mm"].fillna(0) / 1000
    ).reset_index(drop=True)


def _stations(results: Results, route: Route) -> Floats:
    """Those of the project's legs, or else the mapped ones."""
    legs = [leg for leg in results.project.compressor_legs if pick_route(results.routes, leg.route) is route]
    if not legs:
        mapped = results.surroundings.places(route.route_id)
        is_station = (mapped["type"] == "compressor_station") & (mapped["offset_m"].abs() <= _AT_THE_LINE_M)
        return floats(mapped.loc[is_station, "distance_m"])
    known = route.calibration
    return floats(
        np.interp([metres(end) for leg in legs for end in (leg.outlet, leg.inlet)], known.chainage_m, known.distance_m)
    )
