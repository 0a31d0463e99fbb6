"""The assessed routes as one set of layers. Only here does a route meet the others, to be ranked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.ranking import rank_hazards
from geo_integrity.hazards.route import GivenFactors, Hazards
from geo_integrity.inspection.condition import Condition
from geo_integrity.inspection.ranking import rank_condition
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.results.exposure import Exposure, MapTiles, map_individual_risk
from geo_integrity.results.gaps import warn_of_gaps
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.bands import error_shares
from geo_integrity.risk.compliance import compliance
from geo_integrity.risk.route import RouteRisk, risk_layers
from geo_integrity.works.ranking import rank_works
from geo_integrity.works.route import Works


@dataclass(frozen=True)
class AssessedRoute:
    hazards: Hazards
    condition: Condition
    risk: RouteRisk
    works: Works


@dataclass(frozen=True)
class Assessment:
    layers: Mapping[str, pd.DataFrame]
    """By declared layer. Writing adds chainage, ids and geometry where a frame gives only distances."""
    tables: Mapping[str, pd.DataFrame]
    """For the private model. A `route_id` column lets one route be read alone."""
    summary: Mapping[str, Any]
    """What the domains add to `summary.json`."""


def rank_routes(
    assessed: Mapping[str, AssessedRoute],
    factors: GivenFactors,
    exposure: Exposure,
    surroundings: Surroundings,
    project: Project,
    map_tiles: MapTiles,
    findings: Findings,
) -> Assessment:
    routes, settings = list(assessed.values()), project.settings
    fires = [route.risk.ruptures.fires_per_year.to_numpy() for route in routes]
    contours, homes = map_individual_risk(exposure, fires, surroundings, map_tiles)
    layers = risk_layers({name: route.risk for name, route in assessed.items()}, project.year)
    layers |= {"consequence_areas": exposure.areas, "risk_contours": contours}
    lines = {route.route_id: route for route in exposure.fires.routes}
    warn_of_gaps(project, lines, layers["risk"], surroundings, findings)
    condition = rank_condition([route.condition for route in routes], layers["sections"])
    layers |= condition.layers
    hazards = rank_hazards([route.hazards for route in routes], factors, layers["risk"], layers["sections"])
    layers |= hazards.layers
    works = rank_works([route.works for route in routes], layers.get("defects"), settings)
    layers |= works.layers
    layers["compliance"] = pd.concat(
        [
            _compliance(line, assessed[name], layers["sections"], homes[homes["route"] == number], settings)
            for number, (name, line) in enumerate(lines.items())
        ],
        ignore_index=True,
    )
    used = ["fire", "damage", "risk"]
    if "defects" in layers and settings.text("risk.basis") == "condition":
        figures = pd.concat([route.risk.defects for route in routes])
        layers["defects"] = layers["defects"].join(figures, on="defect_id")
        used.append("probability")
    elif critical := condition.summary.get("inspection", {}).get("critical"):
        findings.warn("defects_left_out", Message("risk.defects_left_out", number=critical))
    findings.assume([*hazards.assumptions, *settings.assumed(*used), *works.assumptions])
    ruptures = pd.concat([route.risk.ruptures for route in routes], ignore_index=True)
    sleeves = {"sleeves": routes[0].works.sleeves} if len(routes[0].works.sleeves) else {}
    return Assessment(
        layers,
        {"risk": layers["risk"], "ruptures": ruptures, **hazards.tables, **condition.tables, **sleeves},
        {
            "hazards": hazards.summary,
            **condition.summary,
            "band_shares": error_shares(route.risk.band_parts for route in routes),
        },
    )


def _compliance(
    line: Route, route: AssessedRoute, sections: pd.DataFrame, homes: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    own, risk = sections[sections["route_id"] == line.route_id], route.risk
    return compliance(line, risk.intervals, own, risk.fn_curve, homes, route.condition.measured, settings)
