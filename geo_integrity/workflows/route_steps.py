"""The steps that assess a batch of routes, each of which needs no route outside the batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.route import GivenFactors, route_hazards
from geo_integrity.inspection.condition import Inspections, route_condition
from geo_integrity.linear.route import Route
from geo_integrity.linear.sections import cut_sections
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.results.assessment import AssessedRoute, Assessment, assembled
from geo_integrity.results.exposure import expose
from geo_integrity.results.staged import Staged
from geo_integrity.risk.frequency import frequency
from geo_integrity.risk.route import risk
from geo_integrity.workflows.workers import Workers
from geo_integrity.works.route import route_works
from geo_integrity.works.sleeves import LiveRepair


@dataclass(frozen=True)
class RouteInputs:
    """What the project's files say of some routes."""

    routes: Mapping[str, Route]
    factors: GivenFactors
    crossings: Sequence[pd.DataFrame]
    inspections: Mapping[str, Inspections]
    live_repair: LiveRepair
    piping: pd.DataFrame


def assess_routes(given: RouteInputs, staged: Staged, project: Project, workers: Workers) -> Assessment:
    """Each step has its own findings, route by route, so that their order does not depend on the batches."""
    routes, factors, surroundings, settings = given.routes, given.factors, staged.surroundings, project.settings
    findings = {step: Findings() for step in ("hazards", "condition", "works")}
    hazards = {
        name: route_hazards(route, factors, given.crossings, surroundings, findings["hazards"])
        for name, route in workers.each(Message("progress.attaching_hazards"), routes.items())
    }
    findings["hazards"].raise_errors()
    segments = {name: own.segments for name, own in hazards.items()}
    exposure, assessed = expose(routes, segments, staged, workers.map), {}
    for name, route in workers.each(Message("progress.ranking"), routes.items()):
        pipe, sections = segments[name], cut_sections(route, settings)
        condition = route_condition(route, given.inspections[name], pipe, sections, project, findings["condition"])
        how_often = frequency(route, pipe, factors.model, condition.measured)
        route_risk = risk(how_often, exposure.consequences[name], settings)
        tables = given.live_repair, given.piping
        works = route_works(route, pipe, condition, *tables, surroundings, project, findings["works"])
        assessed[name] = AssessedRoute(hazards[name], condition, route_risk, works)
    for own in findings.values():
        own.raise_errors()
    return assembled(routes, assessed, factors, exposure, surroundings, project, findings)
