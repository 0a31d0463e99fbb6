"""The layer `test_zones`: what to pre-test with water so that the final test endangers no road or building."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats, ragged_range
from geo_integrity.engineering import pressure_tests, stretches
from geo_integrity.findings import Findings
from geo_integrity.linear.overlay import piece_at
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.readers.rasters import sample_raster

NEAREST_COLUMNS = ["type", "group", "name", "distance_m", "offset_m", "geometry"]
_SLACK_M = 20.0
"""An object's stored nearest place only sorts out the plain cases, and is trusted no closer than this."""
_PROFILE_STEP_M = 25.0
_CRACK_LENGTH_MM = 1000.0


def strength_test_zones(
    project: Project,
    route: Route,
    segments: pd.DataFrame,
    objects: gpd.GeoDataFrame,
    profile: pd.DataFrame,
    findings: Findings,
) -> gpd.GeoDataFrame:
    """Pre-test and final stretches tile the route. Crossings, which are tested first, lie inside pre-test ones."""
    settings, pipes = project.settings, _pipes(segments, project.settings)
    crossings = _crossings(route, objects[objects["type"].isin(settings.value("works.crossing_types"))])
    near = _within_fragments(route, objects[objects["group"].isin(settings.value("works.protected_groups"))], pipes)
    pre_test = stretches.merged(np.vstack([near, crossings]), settings.number("works.shortest_final_test_m"))
    pre_test = _whole_metres(pre_test, route)
    unknown = _unknown_ground(route, pipes, profile, settings, findings)
    by_stage = {
        "unsurveyed": stretches.gaps(
            stretches.merged(np.vstack([pre_test, stretches.gaps(unknown, route.length_m)])), route.length_m
        ),
        "final": stretches.gaps(stretches.merged(np.vstack([pre_test, unknown])), route.length_m),
        "pre_test": pre_test,
        "crossing": _whole_metres(crossings, route),
    }
    spans = np.vstack(list(by_stage.values()))
    stage = np.repeat(list(by_stage), [len(rows) for rows in by_stage.values()])
    zones = _pressures(project, route, pipes, spans, stage)
    zones["surveyed"] = np.searchsorted(unknown[:, 0], spans[:, 1]) == np.searchsorted(
        unknown[:, 1], spans[:, 0], "right"
    )
    geometry = stretches.zones_around(route, spans, floats(zones["exclusion_radius_m"]))
    return gpd.GeoDataFrame(zones, geometry=geometry, crs=4326)


def _pipes(segments: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A row for each run of the same pipe, with its fragment radius rounded up and a metre to spare."""
    pipes = segments.reindex(columns=["distance_from_m", "diameter_mm", "wall_mm", "pressure_mpa", "yield_mpa"])
    pipes = pipes.astype(float).sort_values("distance_from_m")
    pipes = pipes[pipes.iloc[:, 1:].fillna(0).diff().ne(0).any(axis=1)]
    final_mpa = pressure_tests.STAGE_FACTORS["final"] * pipes["pressure_mpa"]
    radius = pressure_tests.fragment_radius(
        pipes["diameter_mm"], pipes["wall_mm"], final_mpa, settings.text("works.test_medium")
    )
    return pipes.assign(radius_m=np.ceil(radius) + 1)


def _within_fragments(route: Route, objects: gpd.GeoDataFrame, pipes: pd.DataFrame) -> Floats:
    """Each object's nearest place proves most of the answer, and only the rest is worked out from geometry."""
    radius, offset = floats(pipes["radius_m"]), np.abs(floats(objects["offset_m"]))
    sure_reach, at = radius.min() - _SLACK_M - offset, floats(objects["distance_m"])
    sure = stretches.merged(np.column_stack([at - sure_reach, at + sure_reach])[sure_reach > 0])
    geometries = objects.geometry.to_numpy()[~(offset > radius.max() + _SLACK_M)]
    rest = stretches.gaps(sure, route.length_m)
    return np.vstack([sure, stretches.near_objects(route, rest, geometries, floats(pipes["distance_from_m"]), radius)])


def _crossings(route: Route, ways: gpd.GeoDataFrame) -> Floats:
    geometries = ways.geometry.to_numpy()[~(np.abs(floats(ways["offset_m"])) > _SLACK_M)]
    return stretches.around_crossings(route, geometries, pressure_tests.CROSSING_REACH_M)


def _whole_metres(spans: Floats, route: Route) -> Floats:
    widened = np.column_stack([np.floor(spans[:, 0] + 1e-3), np.ceil(spans[:, 1] - 1e-3)])
    return stretches.merged(np.clip(widened, 0, route.length_m))


def _unknown_ground(
    route: Route, pipes: pd.DataFrame, profile: pd.DataFrame, settings: Settings, findings: Findings
) -> Floats:
    """The stretches whose fragments could land on ground that no source describes."""
    radius, half_width = pipes["radius_m"].max(), settings.number("corridor.half_width_m")
    ends = np.column_stack([pipes["distance_from_m"], np.r_[pipes["distance_from_m"].iloc[1:], route.length_m]])
    if radius > half_width:
        findings.warn(
            "corridor_narrower_than_fragments",
            f"In a strength test fragments fly {radius:g} m, beyond the corridor, so pre-test stretches may be missing",
            f"Set [corridor] half_width_m to at least {radius:g}",
            route_id=route.route_id,
        )
    bare = floats(profile.loc[~(profile["coverage"] > 0.999), ["distance_from_m", "distance_to_m"]])
    spans = np.vstack([bare + np.array([-radius, radius]), ends[floats(pipes["radius_m"]) > half_width]])
    return stretches.merged(np.clip(spans, 0, route.length_m))


def _pressures(project: Project, route: Route, pipes: pd.DataFrame, spans: Floats, stage: np.ndarray) -> pd.DataFrame:
    settings = project.settings
    factor = floats([pressure_tests.STAGE_FACTORS.get(name, pressure_tests.STAGE_FACTORS["final"]) for name in stage])
    with_water = np.isin(stage, ["crossing", "pre_test"])
    owner, distance = _profile_places(spans, floats(pipes["distance_from_m"]), project.terrain is not None)
    first = np.searchsorted(owner, np.arange(len(spans)))
    here = pipes.iloc[piece_at(pipes["distance_from_m"], distance)]
    diameter, wall, working, yield_mpa, radius = floats(here.iloc[:, 1:]).T
    elevation = sample_raster(project.terrain, *route.point_at(distance)) if project.terrain else distance * np.nan

    needed = factor[owner] * working
    mill = pressure_tests.mill_test_pressure(diameter, wall, settings.number("works.mill_test_stress") * yield_mpa)
    test, least_mill = np.maximum.reduceat(needed, first), np.minimum.reduceat(mill, first)
    drop = np.maximum.reduceat(elevation, first) - np.minimum.reduceat(elevation, first)
    low_point = test + pressure_tests.water_head(drop)
    parts = np.where(low_point <= least_mill, 1, np.nan)
    for row in np.flatnonzero(low_point > least_mill):
        parts[row] = pressure_tests.water_test_parts(*(values[owner == row] for values in (elevation, needed, mill)))
    too_weak = np.logical_or.reduceat(needed > mill, first)
    whole = np.where(with_water, parts == 1, test <= least_mill)
    in_parts = np.where(with_water, parts > 1, test > least_mill)
    water_radius = pressure_tests.fragment_radius(diameter, wall, np.fmax(low_point, test)[owner], "water")
    water_radius = np.maximum(np.ceil(np.maximum.reduceat(water_radius, first)), pressure_tests.WATER_TEST_CLEARANCE_M)
    crack = pressure_tests.surviving_crack(diameter, wall, needed, _CRACK_LENGTH_MM, yield_mpa)
    return pd.DataFrame(
        {
            "route_id": route.route_id,
            "distance_from_m": spans[:, 0],
            "distance_to_m": spans[:, 1],
            "length_m": spans[:, 1] - spans[:, 0],
            "stage": stage,
            "factor": factor,
            "medium": np.where(with_water, "water", settings.text("works.test_medium")),
            "exclusion_radius_m": np.where(with_water, water_radius, np.maximum.reduceat(radius, first)),
            "fragment_radius_m": np.maximum.reduceat(radius, first),
            "test_pressure_mpa": test.round(9),
            "mill_test_mpa": least_mill,
            "drop_m": drop,
            "low_point_mpa": low_point,
            "water_parts": parts,
            "feasible": np.select([too_weak, whole, in_parts], ["no", "yes", "in_parts"], None),  # type: ignore[call-overload]
            "surviving_crack_mm": np.maximum.reduceat(crack, first),
        }
    )


def _profile_places(spans: Floats, pipe_starts_m: Floats, has_terrain: bool) -> tuple[np.ndarray, Floats]:
    """Each stretch's number and the distances at which to look at it: its ends, each pipe, and steps over terrain."""
    marks = np.union1d(pipe_starts_m, np.arange(0, spans.max(), _PROFILE_STEP_M) if has_terrain else [])
    first = np.searchsorted(marks, spans[:, 0], side="right") - 1
    counts = np.searchsorted(marks, spans[:, 1]) - first + 1
    owner = np.repeat(np.arange(len(spans)), counts)
    distance = np.r_[marks, np.inf][ragged_range(first, counts)]
    return owner, np.clip(distance, spans[owner, 0], spans[owner, 1] - 1e-7)
