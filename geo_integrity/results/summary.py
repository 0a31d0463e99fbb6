"""What `summary.json` says of a run."""

import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from geo_integrity import __version__
from geo_integrity.consequence.reach import beyond_corridor
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.readers.osm import is_osm
from geo_integrity.results.commit import RESULTS_FORMAT
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import add_chainage_and_geometry
from geo_integrity.results.ranking import Ranking
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.results.totals import BASES
from geo_integrity.risk.classes import RISK_CLASSES
from geo_integrity.risk.sections import BOUNDS, worst_of


def summarise(
    ranking: Ranking,
    project: Project,
    routes: Mapping[str, Route],
    surroundings: Surroundings,
    findings: Findings,
    hashes: Mapping[str, str],
) -> dict[str, Any]:
    totals, settings, sums = surroundings.totals, project.settings, ranking.digests["risk_sums"].sum()
    worst = worst_of(ranking.digests["worst_stretches"])
    worst = add_chainage_and_geometry(declared_layer("risk"), worst, routes, geometry=False)
    amounts = {name: float(totals[name].sum()) for name in ("people", "value")}
    inferred = {name: float(np.dot(totals[name], totals["inferred"]) / (total or 1)) for name, total in amounts.items()}
    return {
        "format": RESULTS_FORMAT,
        "run_id": uuid.uuid4().hex,
        "version": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "name": project.name or project.file.resolve().parent.name,
        "year": project.year,
        "language": project.language,
        "currency": project.currency,
        "routes": len(routes),
        "length_m": sum(route.length_m for route in routes.values()),
        "cells": sum(tile["cells"] for tile in surroundings.tiles.values()),
        "objects": len(totals["serial"]),
        **amounts,
        "covered_share": round(float(sums["covered_km"] / sums["km"]), 4),
        "inferred_share": inferred,
        **{name: float(sums[name]) for name in ("risk_per_year", "deaths_per_year", *BOUNDS, "defect_risk_per_year")},
        "km_by_basis": {name: round(float(sums[f"km_by_{name}"]), 6) for name in BASES},
        "average_rate": {
            "name": settings.name_of("hazards.average_rate"),
            "value": settings.number("hazards.average_rate"),
        },
        "fire_model": settings.text("fire.model"),
        "beyond_corridor": beyond_corridor(ranking.digests["widest"], settings),
        "km_by_class": {name: round(float(sums[f"km_{name}"]), 6) for name in RISK_CLASSES},
        "worst_stretches": worst.drop(columns="interval_id").to_dict("records"),
        **ranking.summary,
        "warnings": findings.warnings,
        "assumptions": list(findings.assumptions.values()),
        "tables_read": [table.as_record() for table in findings.tables],
        "from_osm": any(is_osm(source.file) for source in project.objects),
        "inputs": hashes,
        "tables": ranking.table_names,
    }
