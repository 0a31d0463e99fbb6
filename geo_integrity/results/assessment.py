"""The assessed routes of one batch as layers and tables. Nothing in them depends on a route outside it."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.ranking import hazard_layers
from geo_integrity.hazards.route import GivenFactors, Hazards
from geo_integrity.inspection.condition import Condition
from geo_integrity.inspection.ranking import condition_layers
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.results.exposure import Exposure
from geo_integrity.results.gaps import warn_of_unmapped
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.results.totals import risk_digests, route_totals
from geo_integrity.risk.bands import ERRORS
from geo_integrity.risk.compliance import compliance
from geo_integrity.risk.route import RouteRisk, risk_layers
from geo_integrity.works.ranking import works_layers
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
    """By declared layer, with no ranks. Writing adds chainage, ids and geometry where a frame gives only distances."""
    tables: Mapping[str, pd.DataFrame]
    """For the private model. A `route_id` column lets one route be read alone."""
    digests: Mapping[str, pd.DataFrame]
    """A few rows a route, which stand for the long layers in the ranking and the summary."""
    findings: Mapping[str, Findings]
    """By step."""


def assembled(
    lines: Mapping[str, Route],
    assessed: Mapping[str, AssessedRoute],
    factors: GivenFactors,
    exposure: Exposure,
    surroundings: Surroundings,
    project: Project,
    findings: Mapping[str, Findings],
) -> Assessment:
    routes, settings, gaps = list(assessed.values()), project.settings, Findings()
    layers = risk_layers({name: route.risk for name, route in assessed.items()}, project.year)
    layers["consequence_areas"] = exposure.areas
    warn_of_unmapped(lines, layers["risk"], surroundings, gaps)
    condition = condition_layers([route.condition for route in routes], layers["sections"])
    layers |= condition.layers
    hazards = hazard_layers([route.hazards for route in routes], factors, layers["risk"], layers["sections"])
    layers |= hazards.layers
    layers |= works_layers([route.works for route in routes], layers.get("defects"))
    layers["compliance"] = pd.concat(
        [_compliance(line, assessed[name], layers["sections"], settings) for name, line in lines.items()],
        ignore_index=True,
    )
    if "defects" in layers and settings.text("risk.basis") == "condition":
        figures = pd.concat([route.risk.defects for route in routes])
        layers["defects"] = layers["defects"].join(figures, on="defect_id")
    ruptures = pd.concat([route.risk.ruptures for route in routes], ignore_index=True)
    digests = {
        "totals": route_totals(layers["risk"], layers.get("defects"), project),
        "band_parts": pd.DataFrame([route.risk.band_parts for route in routes], columns=list(ERRORS)),
        "reach": pd.DataFrame({"route_id": list(lines), "reach_m": exposure.reach_m}),
        **risk_digests(layers["risk"]),
        **hazards.digests,
        **condition.digests,
    }
    tables = {"risk": layers["risk"], "ruptures": ruptures, **hazards.tables, **condition.tables}
    return Assessment(layers, tables, digests, {**findings, "gaps": gaps})


def _compliance(line: Route, route: AssessedRoute, sections: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    own, risk = sections[sections["route_id"] == line.route_id], route.risk
    return compliance(line, risk.intervals, own, risk.fn_curve, route.condition.measured, settings)
