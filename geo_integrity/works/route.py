"""Works on one route: strength tests, repair under pressure, overpressure at sites, and station piping."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection.condition import Condition
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.works.sleeves import LiveRepair, sleeve_advice
from geo_integrity.works.stations import SITE_TYPES, overpressure_rings, rated_piping
from geo_integrity.works.strength_tests import strength_test_zones


@dataclass(frozen=True)
class Works:
    test_zones: pd.DataFrame
    overpressure_rings: pd.DataFrame
    sleeve_advice: pd.DataFrame
    """By `defect_id`."""
    piping: pd.DataFrame
    sleeves: pd.DataFrame
    """The project's, which the digs of a plan are matched with later."""


def route_works(
    route: Route,
    segments: pd.DataFrame,
    condition: Condition,
    live_repair: LiveRepair,
    piping: pd.DataFrame,
    surroundings: Any,
    project: Project,
    findings: Findings,
) -> Works:
    """`live_repair` and `piping` are the project's tables for all routes, and `surroundings` the surveyed corridor."""
    own = piping[piping["route_id"] == route.route_id] if len(piping) else piping
    return Works(
        strength_test_zones(route, segments, surroundings, project, findings),
        overpressure_rings(route, segments, surroundings.objects(route.route_id, types=SITE_TYPES), project.settings),
        sleeve_advice(route, condition.defects, live_repair, project),
        rated_piping(own, segments, condition, project.settings) if len(own) else pd.DataFrame(),
        live_repair.sleeves,
    )
