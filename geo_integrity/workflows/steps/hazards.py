"""The two hazard steps of an assessment: factors to a failure rate, and, once the damage is known, priorities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.errors import NotFoundError, suggest
from geo_integrity.findings import Assumption, Findings
from geo_integrity.hazards import crossings, life, places, priority
from geo_integrity.hazards.rate import RateModel, rated
from geo_integrity.hazards.scope import SCOPE_NOTES
from geo_integrity.hazards.segments import holding, lengths_km, middles_m, stacked
from geo_integrity.hazards.survey_needs import survey_needs
from geo_integrity.hazards.values import numbers
from geo_integrity.hazards.weights import default_weights
from geo_integrity.linear import geodesy
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps.hazards_crossings import read_surveys, route_crossings
from geo_integrity.workflows.steps.hazards_segments import (
    LAYERS_TABLE,
    MODEL_TABLE,
    read_corridor,
    route_segments,
)
from geo_integrity.workflows.steps.hazards_sources import read_layers, read_weights

_TEE_M = 50.0


def check_hazards(project: Project, routes: Mapping[str, Route], findings: Findings) -> None:
    with findings.collecting():
        model = RateModel(project.year, project.settings, read_weights(project))
        layers = read_layers(project, routes, model.weights.factors, findings)
        for route in routes.values():
            with findings.collecting():
                rated(route_segments(layers, route, model, findings, project.file.name).head(1), model)
    with findings.collecting():
        read_surveys(project, routes, findings)
    with findings.collecting():
        _feeders(project, routes)


def attach_hazards(run: Run) -> None:
    project, routes, findings = run.project, run.routes, run.findings
    model = RateModel(project.year, project.settings, read_weights(project))
    given = read_layers(project, routes, model.weights.factors, findings)
    surveys = read_surveys(project, routes, findings)
    corridors = {name: read_corridor(route, run.surroundings, given, model.settings) for name, route in routes.items()}
    layers = stacked([given, *(corridor.layer for corridor in corridors.values())], model.weights.factors)
    parts = [route_segments(layers, route, model, findings, project.file.name) for route in routes.values()]
    segments = rated(pd.concat(parts, ignore_index=True), model)
    found, flagged = [], {}
    for name, own in segments.groupby("route_id", sort=False):
        found.append(route_crossings(routes[name], corridors[name], surveys, own, project, findings))
        flagged[name] = places.route_places(routes[name], own, found[-1], corridors[name].nearby, model.settings)
    described = crossings.with_segment_factors(pd.concat(found, ignore_index=True), segments)
    run.layers |= {
        "segments": segments,
        "crossings": crossings.scored(described, model.settings),
        "hazard_places": places.places_frame(flagged, project.language),
        "dig_list": places.dig_list(segments, model.settings),
        "service_life": life.route_lives(segments, _feeders(project, routes)),
    }
    left_out = pd.concat([corridor.left_out.assign(route_id=name) for name, corridor in corridors.items()])
    run.tables |= {LAYERS_TABLE: layers, MODEL_TABLE: model.as_table(), "crossings_left_out": left_out}
    run.summary["hazards"] = _summary(run.layers, left_out)
    findings.assume(_assumptions(project, run.layers))


def rank_hazards(run: Run) -> None:
    model = RateModel.from_table(run.tables[MODEL_TABLE], run.project.settings)
    segments, risk, sections = (run.layers[name] for name in ("segments", "risk", "sections"))
    segment = holding(segments, risk["route_id"], middles_m(risk))
    section = holding(sections, risk["route_id"], middles_m(risk))
    intervals = priority.cracking_by_interval(risk, segments, segment, model.settings)
    surveys = priority.section_surveys(risk, section, len(sections), numbers(segments, "survey_year")[segment], model)
    run.layers |= {
        "segments": segments.assign(
            scc_consequence=priority.consequences(intervals, segment, len(segments)),
            scc_category=priority.categories(intervals, segment, len(segments)),
        ),
        "risk": risk.assign(
            scc_category=priority.categories(intervals, np.arange(len(risk)), len(risk)),
            inspection_priority=surveys["inspection_priority"].to_numpy()[section],
        ),
        "sections": sections.assign(
            scc_category=priority.categories(intervals, section, len(sections)),
            **{name: values.to_numpy() for name, values in surveys.items()},
        ),
        "scc_matrix": priority.cracking_matrix(risk, intervals),
        "survey_needs": survey_needs(risk, segments, segment, model),
    }


def _feeders(project: Project, routes: Mapping[str, Route]) -> dict[str, str]:
    """The route that feeds each branch: as the project says, else the one it was split from or on which it starts."""
    for name in (name for pair in project.fed_by.items() for name in pair if name not in routes):
        raise NotFoundError(f"[fed_by] names {name!r}, which is no route", suggest(name, routes), file=project.file)
    feeders = {name: route.parent_id for name, route in routes.items() if route.parent_id}
    names = np.array([name for name in routes if name not in feeders], dtype=object)
    lon, lat = np.array([(routes[name].lon[0], routes[name].lat[0]) for name in names]).T
    for feeder, route in routes.items():
        east, north = np.array(geodesy.degrees_per_metre(np.abs(route.lat).max())) * _TEE_M
        near = (lon > route.lon.min() - east) & (lon < route.lon.max() + east) & (names != feeder)
        near &= (lat > route.lat.min() - north) & (lat < route.lat.max() + north)
        distance, offset = route.locate(lon[near], lat[near])
        # Two lines that start together leave one station: neither feeds the other.
        for name in names[near][(np.abs(offset) <= _TEE_M) & (distance > _TEE_M)]:
            feeders.setdefault(name, feeder)
    return feeders | project.fed_by


def _summary(layers: Mapping[str, pd.DataFrame], left_out: pd.DataFrame) -> dict[str, Any]:
    segments, km = layers["segments"], lengths_km(layers["segments"])
    means = ("failure_rate", "failure_rate_low", "failure_rate_high", "completeness")
    applies = {
        "digs": segments["defect_growth_index"].notna().any(),
        "life": (segments["pressure_mpa"] > life.HIGHEST_PRESSURE_MPA).any(),
    }
    return {name: float(np.average(segments[name], weights=km)) for name in means} | {
        "segments": len(segments),
        "dig_km": float(lengths_km(layers["dig_list"]).sum()),
        "crossings": layers["crossings"]["kind"].value_counts().sort_index().to_dict(),
        "crossings_left_out": left_out["rule"].value_counts().to_dict(),
        "notes": [english for name, (english, _) in SCOPE_NOTES.items() if applies[name]],
    }


def _assumptions(project: Project, layers: Mapping[str, pd.DataFrame]) -> list[Assumption]:
    assumed = project.settings.assumed("hazards")
    if read_weights(project) == default_weights() and layers["segments"]["given_failure_rate"].isna().any():
        about = "The weights and scales of the failure rate; not those of STO RD Gazprom 39-1.10-084"
        assumed.append(Assumption("hazards.weights", "built in", about))
    return assumed
