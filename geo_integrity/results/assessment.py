"""The assessed routes of one batch as layers and tables. Nothing in them depends on a route outside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geo_integrity.arrays import framed
from geo_integrity.findings import Findings
from geo_integrity.freeing import return_freed_memory
from geo_integrity.hazards.ranking import hazard_layers
from geo_integrity.hazards.route import GivenFactors, Hazards
from geo_integrity.inspection.condition import Condition
from geo_integrity.inspection.ranking import condition_layers
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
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
class AssessedRoutes:
    routes: Mapping[str, Route]
    hazards: Hazards
    exposure: Exposure
    conditions: Mapping[str, Condition]
    risks: Sequence[RouteRisk]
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
    assessed: AssessedRoutes,
    factors: GivenFactors,
    surroundings: Surroundings,
    project: Project,
    findings: Mapping[str, Findings],
) -> Assessment:
    lines, exposure, risks = assessed.routes, assessed.exposure, assessed.risks
    settings, gaps = project.settings, Findings()
    layers = risk_layers(risks, project.year, settings)
    layers["consequence_areas"] = exposure.areas
    warn_of_unmapped(lines, layers["risk"], surroundings, gaps)
    condition = condition_layers(list(dict.fromkeys(assessed.conditions.values())), layers["sections"])
    layers |= condition.layers
    hazards = hazard_layers(assessed.hazards, factors, layers["risk"], layers["sections"])
    layers |= hazards.layers
    if "defects" in layers:
        return_freed_memory()
    layers |= works_layers(assessed.works, layers.get("defects"))
    measured = {name: own.measured for name, own in assessed.conditions.items()}
    layers["compliance"] = compliance(lines, layers, measured, settings)
    if "defects" in layers and settings.text("risk.basis") == "condition":
        figures = pd.concat([own.defects for own in risks if len(own.chances.ids)] or [risks[0].defects])
        defects = layers["defects"]
        layers["defects"] = defects.assign(**figures.set_axis(defects.index[defects["current"]]))
    ruptures = framed([own.fires for own in risks])
    digests = {
        "totals": route_totals(layers["risk"], layers.get("defects"), project),
        "band_parts": pd.DataFrame([own.band_parts for own in risks], columns=list(ERRORS)),
        "reach": pd.DataFrame({"route_id": list(lines), "reach_m": exposure.reach_m}),
        **risk_digests(layers["risk"]),
        **hazards.digests,
        **condition.digests,
    }
    tables = {"risk": layers["risk"], "ruptures": ruptures, **hazards.tables, **condition.tables}
    return Assessment(layers, tables, digests, {**findings, "gaps": gaps})
