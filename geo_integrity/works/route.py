"""Works on routes: strength tests, repair under pressure, overpressure at sites, and station piping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.arrays import split_by
from geo_integrity.findings import Findings
from geo_integrity.inspection.condition import Condition
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.works.sleeves import LiveRepair, sleeve_advice
from geo_integrity.works.stations import overpressure_rings, rated_piping
from geo_integrity.works.strength_tests import strength_test_zones


@dataclass(frozen=True)
class Works:
    test_zones: pd.DataFrame
    overpressure_rings: pd.DataFrame
    sleeve_advice: Sequence[pd.DataFrame]
    """By `defect_id`, for each route that has any."""
    piping: Sequence[pd.DataFrame]
    """For each route that has any."""


def route_works(
    routes: Mapping[str, Route],
    segments: pd.DataFrame,
    conditions: Mapping[str, Condition],
    live_repair: LiveRepair,
    piping: pd.DataFrame,
    surroundings: Any,
    project: Project,
    findings: Findings,
) -> Works:
    """`live_repair` and `piping` are the project's tables, and `surroundings` the surveyed corridor."""
    settings, segments_of, piping_of = project.settings, split_by(segments), split_by(piping)
    inspected = (name for name in routes if len(conditions[name].defects))
    advice = (sleeve_advice(routes[name], conditions[name].defects, live_repair, project) for name in inspected)
    return Works(
        strength_test_zones(routes, segments, surroundings, project, findings),
        overpressure_rings(routes, segments, surroundings, settings),
        [own for own in advice if len(own)],
        [
            rated_piping(own, segments_of(name), conditions[name], settings)
            for name in routes
            if len(own := piping_of(name))
        ],
    )
