"""The steps that assess a batch of routes, each of which needs no route outside the batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.route import GivenFactors, route_hazards
from geo_integrity.inspection.condition import Inspections, route_conditions
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.results.assessment import AssessedRoutes, Assessment, assembled
from geo_integrity.results.exposure import expose
from geo_integrity.results.staged import Staged
from geo_integrity.risk.frequency import frequencies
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
    workers.progress(attaching := Message("progress.attaching_hazards"), 0, len(routes))
    hazards = route_hazards(routes, factors, given.crossings, surroundings, findings["hazards"])
    workers.progress(attaching, len(routes), len(routes))
    findings["hazards"].raise_errors()
    segments = hazards.segments
    exposure = expose(routes, segments, staged, workers.map)
    conditions = route_conditions(routes, given.inspections, segments, project, findings["condition"])
    how_often = frequencies(routes, segments, factors.model, {name: own.measured for name, own in conditions.items()})
    risks = [
        risk(next(how_often), exposure.consequences[name], settings)
        for name in workers.each(Message("progress.ranking"), routes)
    ]
    tables = given.live_repair, given.piping
    works = route_works(routes, segments, conditions, *tables, surroundings, project, findings["works"])
    for own in findings.values():
        own.raise_errors()
    assessed = AssessedRoutes(routes, hazards, exposure, conditions, risks, works)
    return assembled(assessed, factors, surroundings, project, findings)
