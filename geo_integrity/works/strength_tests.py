"""The layer `test_zones`: what to pre-test with water so that the final test endangers no road or building."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import (
    Columns,
    Flags,
    Floats,
    Integers,
    floats,
    matrix,
    ragged_range,
    repeated,
    rows_of,
    stacked,
)
from geo_integrity.engineering import pressure_tests, stretches
from geo_integrity.findings import Findings
from geo_integrity.hazards.segments import SPAN, run_starts
from geo_integrity.hazards.values import numbers_by_route
from geo_integrity.linear.overlay import piece_at
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.readers.rasters import sample_raster

_PIPE = ["diameter_mm", "wall_mm", "pressure_mpa", "yield_mpa"]
_SLACK_M = 20.0
"""An object's stored nearest place only sorts out the plain cases, and is trusted no closer than this."""
_TOUCHING_M = 2.0
_PROFILE_STEP_M = 25.0
_CRACK_LENGTH_MM = 1000.0


def strength_test_zones(
    routes: Mapping[str, Route], segments: pd.DataFrame, surroundings: Any, project: Project, findings: Findings
) -> pd.DataFrame:
    """Pre-test and final stretches tile each route. Crossings, which are tested first, lie inside pre-test ones."""
    settings, given = project.settings, project.settings.section("works")
    every_pipe = _pipes(segments, settings)
    pipes_of = numbers_by_route(every_pipe, every_pipe.columns.drop("route_id"))
    pipes = {name: pipes_of(name) for name in routes}
    reach_m = {name: own["radius_m"].max() + _SLACK_M for name, own in pipes.items()}
    protected = surroundings.chosen(reach_m, groups=given["protected_groups"])
    ways = surroundings.chosen(dict.fromkeys(routes, _TOUCHING_M), types=given["crossing_types"])
    parts, places = [], []
    for name, route in routes.items():
        work = partial(_endangered, route, pipes[name], protected, ways, surroundings, given)
        found = surroundings.kept("tested", name, work, given, matrix(pipes[name], pipes[name]))
        near, crossings = (ends.reshape(-1, 2) for ends in found.values())
        unknown = _unknown_ground(route, pipes[name], surroundings, settings, findings)
        parts.append(_stages(route, near, crossings, unknown, settings))
        places.append(_profile_places(route, matrix(parts[-1], SPAN), pipes[name], project.terrain is not None))
    zones = _pressures(project, stacked(parts), stacked(places))
    radius_of = numbers_by_route(zones, ["exclusion_radius_m"])
    drawn = [
        _cleared(route, matrix(own, SPAN), radius_of(name)["exclusion_radius_m"], surroundings)
        for (name, route), own in zip(routes.items(), parts, strict=True)
    ]
    return zones.assign(geometry=shapely.from_wkb(np.concatenate(drawn)))


def _cleared(route: Route, spans: Floats, radius_m: Floats, surroundings: Any) -> Any:
    def drawn() -> Columns:
        return {"wkb": shapely.to_wkb(stretches.zones_around(route, spans, radius_m))}

    return surroundings.kept("cleared", route.route_id, drawn, spans, radius_m)["wkb"]


def _stages(route: Route, near: Floats, crossings: Floats, unknown: Floats, settings: Settings) -> Columns:
    pre_test = stretches.merged(np.vstack([near, crossings]), settings.number("works.shortest_final_test_m"))
    pre_test = _whole_metres(pre_test, route)
    by_stage = {
        "unsurveyed": stretches.gaps(
            stretches.merged(np.vstack([pre_test, stretches.gaps(unknown, route.length_m)])), route.length_m
        ),
        "final": stretches.gaps(stretches.merged(np.vstack([pre_test, unknown])), route.length_m),
        "pre_test": pre_test,
        "crossing": _whole_metres(crossings, route),
    }
    start, end = np.vstack(list(by_stage.values())).T
    return {
        "route_id": repeated(route.route_id, len(start)),
        SPAN[0]: start,
        SPAN[1]: end,
        "length_m": end - start,
        "stage": np.repeat(np.array(list(by_stage), dtype=object), [len(rows) for rows in by_stage.values()]),
        "surveyed": np.searchsorted(unknown[:, 0], end) == np.searchsorted(unknown[:, 1], start, "right"),
    }


def _pipes(segments: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A row for each run of the same pipe, with its fragment radius rounded up and a metre to spare, and the norm's."""
    pipes = segments.reindex(columns=[*SPAN, *_PIPE]).astype(float).assign(route_id=segments["route_id"])
    pipes = pipes.sort_values(["route_id", SPAN[0]])
    pipes = pipes[run_starts(pipes, _PIPE)].drop(columns=SPAN[1])
    final_mpa = pressure_tests.STAGE_FACTORS["final"] * pipes["pressure_mpa"]
    radius = pressure_tests.fragment_radius(
        pipes["diameter_mm"], pipes["wall_mm"], final_mpa, settings.text("works.test_medium")
    )
    # The formula falls to zero at 0.1 MPa, and gas is never safer to stand by than water.
    radius = np.maximum(np.ceil(radius) + 1, pressure_tests.WATER_TEST_CLEARANCE_M)
    norm = pressure_tests.least_exclusion_radius(pipes["diameter_mm"], settings.text("works.test_medium"))
    return pipes.assign(formula_m=radius, radius_m=np.maximum(radius, norm))


def _endangered(
    route: Route, pipes: Columns, protected: Any, ways: Any, surroundings: Any, given: Mapping[str, Any]
) -> Columns:
    reach_m, longest_m = pressure_tests.CROSSING_REACH_M, given["crossing_longest_m"]
    return {
        "near": _within_fragments(route, pipes, protected, surroundings, given["protected_groups"]).ravel(),
        "crossings": stretches.around_crossings(route, ways.shapes(route.route_id), reach_m, longest_m).ravel(),
    }


def _within_fragments(route: Route, pipes: Columns, near: Any, surroundings: Any, groups: list[str]) -> Floats:
    """Each object's nearest place proves most of the answer, and only the rest is worked out from geometry."""
    radius = pipes["radius_m"]
    objects = surroundings.along(route.route_id)
    protected = surroundings.classifier.having("group", *groups)[objects["type_index"]]
    reach, at = radius.min() - _SLACK_M - np.abs(floats(objects["offset_m"])), floats(objects["distance_m"])
    sure = stretches.merged(np.column_stack([at - reach, at + reach])[protected & (reach > 0)])
    if not len(rest := stretches.gaps(sure, route.length_m)):
        return sure
    return np.vstack([sure, stretches.near_objects(route, rest, near.shapes(route.route_id), pipes[SPAN[0]], radius)])


def _whole_metres(spans: Floats, route: Route) -> Floats:
    widened = np.column_stack([np.floor(spans[:, 0] + 1e-3), np.ceil(spans[:, 1] - 1e-3)])
    return stretches.merged(np.clip(widened, 0, route.length_m))


def _unknown_ground(route: Route, pipes: Columns, surroundings: Any, settings: Settings, findings: Findings) -> Floats:
    """The stretches whose fragments could land on ground that no source describes."""
    radius, half_width = pipes["radius_m"].max(), settings.number("corridor.half_width_m")
    ends = np.column_stack([pipes[SPAN[0]], np.append(pipes[SPAN[0]][1:], route.length_m)])
    if radius > half_width:
        findings.warn(
            "corridor_narrower_than_fragments",
            Message("works.narrow_corridor", radius=radius),
            route_id=route.route_id,
        )
    profile = surroundings.profile_columns(route.route_id)
    bare = matrix(profile, SPAN)[~(floats(profile["coverage"]) > 0.999)]
    spans = np.vstack([bare + np.array([-radius, radius]), ends[floats(pipes["radius_m"]) > half_width]])
    return stretches.merged(np.clip(spans, 0, route.length_m))


def _pressures(project: Project, zones: Columns, places: Columns) -> pd.DataFrame:
    """The fields of each stretch. Where one holds several pipes, it shows the worst figure of any."""
    settings, with_water = project.settings, np.isin(zones["stage"], ["crossing", "pre_test"])
    factor = floats([pressure_tests.STAGE_FACTORS[name.replace("unsurveyed", "final")] for name in zones["stage"]])
    first, owner = np.flatnonzero(places["is_first"]), np.cumsum(places["is_first"]) - 1
    diameter, wall, working, yield_mpa, formula, radius = (places[name] for name in (*_PIPE, "formula_m", "radius_m"))
    elevation = sample_raster(project.terrain, places["lon"], places["lat"]) if project.terrain else owner * np.nan
    needed = factor[owner] * working
    mill = pressure_tests.mill_test_pressure(diameter, wall, settings.number("works.mill_test_stress") * yield_mpa)
    limits = _against_mill_test(first, elevation, needed, mill, with_water)

    most = np.fmax(limits["low_point_mpa"], limits["test_pressure_mpa"])[owner]
    water_radius = np.ceil(pressure_tests.fragment_radius(diameter, wall, most, "water"))
    by_formula = np.where(with_water[owner], np.maximum(water_radius, pressure_tests.WATER_TEST_CLEARANCE_M), formula)
    cleared = np.maximum(
        by_formula, np.where(with_water[owner], pressure_tests.least_exclusion_radius(diameter, "water"), radius)
    )
    crack = pressure_tests.surviving_crack(diameter, wall, needed, _CRACK_LENGTH_MM, yield_mpa)
    return pd.DataFrame(limits | zones).assign(
        factor=factor,
        medium=np.where(with_water, "water", settings.text("works.test_medium")),
        exclusion_radius_m=np.maximum.reduceat(cleared, first),
        formula_radius_m=np.maximum.reduceat(by_formula, first),
        fragment_radius_m=np.maximum.reduceat(formula, first),
        surviving_crack_mm=np.maximum.reduceat(crack, first),
    )


def _against_mill_test(
    first: Integers, elevation_m: Floats, needed_mpa: Floats, mill_mpa: Floats, with_water: Flags
) -> dict[str, Any]:
    """Whether each stretch can be tested within the mill test. Its places start at `first` in the other arrays."""
    test, mill = np.maximum.reduceat(needed_mpa, first), np.minimum.reduceat(mill_mpa, first)
    drop = np.maximum.reduceat(elevation_m, first) - np.minimum.reduceat(elevation_m, first)
    low_point = test + pressure_tests.water_head(drop)
    parts, ends = np.where(low_point <= mill, 1, np.nan), np.r_[first[1:], len(mill_mpa)]
    for row in np.flatnonzero(low_point > mill):
        places = slice(first[row], ends[row])
        parts[row] = pressure_tests.water_test_parts(elevation_m[places], needed_mpa[places], mill_mpa[places])
    feasible = np.full(len(first), None, dtype=object)
    feasible[np.where(with_water, parts == 1, test <= mill)] = "yes"
    feasible[np.where(with_water, parts > 1, test > mill)] = "in_parts"
    feasible[np.logical_or.reduceat(needed_mpa > mill_mpa, first)] = "no"
    pressures = {"test_pressure_mpa": test.round(9), "mill_test_mpa": mill, "low_point_mpa": low_point}
    return pressures | {"drop_m": drop, "water_parts": parts, "feasible": feasible}


def _profile_places(route: Route, spans: Floats, pipes: Columns, has_terrain: bool) -> Columns:
    """The pipe at the places at which to look at each stretch: its ends, each pipe, and steps over terrain."""
    marks = np.union1d(pipes[SPAN[0]], np.arange(0, spans.max(), _PROFILE_STEP_M) if has_terrain else [])
    first = np.searchsorted(marks, spans[:, 0], side="right") - 1
    counts = np.searchsorted(marks, spans[:, 1]) - first + 1
    owner = np.repeat(np.arange(len(spans)), counts)
    distance = np.clip(np.append(marks, np.inf)[ragged_range(first, counts)], spans[owner, 0], spans[owner, 1] - 1e-7)
    places = rows_of(pipes, piece_at(pipes[SPAN[0]], distance)) | {"is_first": np.diff(owner, prepend=-1) > 0}
    return places | dict(zip(("lon", "lat"), route.point_at(distance), strict=True)) if has_terrain else places
