"""Works on the line: strength tests, repair under pressure, overpressure at sites, and station piping."""

from collections.abc import Mapping

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps.works_sleeves import add_sleeve_advice
from geo_integrity.workflows.steps.works_stations import SITE_TYPES, overpressure_rings, ranked_piping
from geo_integrity.workflows.steps.works_tables import read_legs, read_piping, read_sleeves
from geo_integrity.workflows.steps.works_testing import strength_test_zones

_SETTINGS_BY_PART = {
    "test_zones": ("crossing_types", "crossing_longest_m", "shortest_final_test_m", "mill_test_stress"),
    "overpressure_rings": ("overpressures_kpa", "release_hole_share"),
    "defects": ("spiral_seam", "sleeve_overlap_mm"),
    "station_piping": (
        *("piping_weights", "piping_thresholds", "borrowed_reliability", "missed_defects", "critical_size_ratios"),
    ),
}


def check_works(project: Project, routes: Mapping[str, Route], findings: Findings) -> None:
    with findings.collecting():
        read_sleeves(project, findings)
    with findings.collecting():
        read_legs(project, routes)
    with findings.collecting():
        read_piping(project, routes, findings)


def plan_works(run: Run) -> None:
    project, settings = run.project, run.project.settings
    zones, rings = [], []
    for route_id, segments in run.layers["segments"].groupby("route_id", sort=False):
        route, sites = run.routes[route_id], run.surroundings.objects(route_id, types=SITE_TYPES)
        zones.append(strength_test_zones(run, route, segments))
        rings.append(overpressure_rings(route, segments, sites, settings))
    run.layers["test_zones"] = pd.concat(zones, ignore_index=True)
    run.layers["overpressure_rings"] = pd.concat(rings, ignore_index=True)

    sleeves, legs = read_sleeves(project, run.findings), read_legs(project, run.routes)
    if "defects" in run.layers:
        run.layers["defects"] = add_sleeve_advice(run.layers["defects"], sleeves, legs, run.routes, project)
    if len(piping := read_piping(project, run.routes, run.findings)):
        run.layers["station_piping"] = ranked_piping(piping, run.layers, settings)

    used = {f"works.{key}" for part, keys in _SETTINGS_BY_PART.items() if len(run.layers.get(part, ())) for key in keys}
    run.findings.assume(assumption for assumption in settings.assumed("works") if assumption.name in used)
