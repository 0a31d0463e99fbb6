"""Valve sites and stations: the overpressure around them, and the order of repair of station piping."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Columns, floats, repeated, stacked
from geo_integrity.engineering import deflagration, station_piping, stretches
from geo_integrity.hazards.segments import by_route, holding
from geo_integrity.inspection.condition import Condition
from geo_integrity.linear.overlay import piece_at
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings

SITE_TYPES = ("compressor_station", "valve_site", "distribution_station", "metering_station", "pig_trap")
_SAME_SITE_M = 50.0


def overpressure_rings(
    routes: Mapping[str, Route], segments: pd.DataFrame, surroundings: Any, settings: Settings
) -> gpd.GeoDataFrame:
    """For each site and overpressure that its largest cloud reaches, the ground within that reach; widest first."""
    mapped, codes = surroundings.chosen(dict.fromkeys(routes, np.inf), types=SITE_TYPES), surroundings.classifier.codes
    sites = pd.DataFrame(stacked([_sites(route, mapped, codes) for route in routes.values()]))
    pipe = segments.iloc[holding(segments, sites["route_id"], floats(sites["distance_m"]))]
    hole_mm = settings.number("works.release_hole_share") * floats(pipe["diameter_mm"] - 2 * pipe["wall_mm"])
    levels = np.unique(floats(settings.value("works.overpressures_kpa")))
    rings = sites.assign(cloud_kg=deflagration.largest_cloud(hole_mm, pipe["pressure_mpa"]))
    rings = rings.iloc[np.tile(np.arange(len(sites)), len(levels))].assign(overpressure_kpa=levels.repeat(len(sites)))
    rings = rings.assign(radius_m=deflagration.ring_radius(rings["overpressure_kpa"], rings["cloud_kg"]))
    rings = by_route(rings[rings["radius_m"] > 1], routes)
    tnt, flame, height = deflagration.rising_cloud(rings["cloud_kg"])
    rings["impulse_kpa_s"] = deflagration.blast_wave(np.hypot(floats(rings["radius_m"]), height), tnt, flame)[1]
    geometry = stretches.ground_around(rings.pop("outline").to_numpy(object), floats(rings["radius_m"]))
    return gpd.GeoDataFrame(rings, geometry=geometry, crs=4326)


def _sites(route: Route, chosen: Any, codes: list[str]) -> Columns:
    """The mapped sites, and the route's valves that none of them stands for."""
    mapped, valves = chosen.fields(route.route_id, "name"), route.valves_m
    distance, offset = floats(mapped["distance_m"]), floats(mapped["offset_m"])
    valves = valves[(np.hypot(valves[:, None] - distance, offset) > _SAME_SITE_M).all(axis=1)]
    points = shapely.points(*route.point_at(valves)) if len(valves) else []
    return {
        "site": np.array([*(codes[kind] for kind in mapped["type_index"]), *["valve_site"] * len(valves)], object),
        "name": np.array([*mapped["name"], *[None] * len(valves)], object),
        "distance_m": np.append(distance, valves),
        "offset_m": np.append(offset, np.zeros(len(valves))),
        "outline": np.array([*chosen.shapes(route.route_id), *points], object),
        "route_id": repeated(route.route_id, len(distance) + len(valves)),
    }


def rated_piping(
    piping: pd.DataFrame, segments: pd.DataFrame, condition: Condition, settings: Settings
) -> pd.DataFrame:
    """One route's piping with its priority. What its table lacks is taken from the section that runs on from it."""
    names, weights = list(station_piping.INDICATORS), settings.value("works.piping_weights")
    sections = condition.sections[condition.sections["route_id"].isin(piping["route_id"])]
    line = pd.DataFrame(
        [_adjoining(distance_m, segments, sections, condition.defects) for distance_m in piping["distance_m"]],
        piping.index,
    )
    break_even = settings.number("works.full_replacement_share")
    line["condition"] = np.minimum(line["line_share"] / max(break_even, 1e-9), 1)
    own = floats(piping[names])
    indicators = np.where(np.isnan(own), floats(line.reindex(columns=names)), own)
    stated = floats(piping[[f"{name}_reliability" for name in names]].fillna(1.0))
    reliabilities = np.where(np.isnan(own), settings.number("works.borrowed_reliability"), stated)
    reliability = station_piping.data_reliability(indicators, reliabilities)
    priority, low, high = station_piping.piping_priority(indicators, [weights[name] for name in names])

    ratios, missed = settings.value("works.critical_size_ratios"), settings.number("works.missed_defects")
    expected = station_piping.share_to_replace(
        line["line_share"], missed, (ratios["defects"], ratios["cracks"]), (weights["condition"], weights["scc"])
    )
    found = floats(piping["damaged_share"])
    # Where the piping's own data are unreliable the line's figure stands, but never below what was actually found.
    share = np.where((reliability >= station_piping.RELIABLE) & ~np.isnan(found), found, np.fmax(expected, found))
    return (
        piping[["route_id", "distance_m", "offset_m", "name"]]
        .fillna({"offset_m": 0})
        .assign(
            **dict(zip(names, indicators.T, strict=True)),
            piping_id=piping["route_id"] + ":" + (piping.index + 1).astype(str),
            borrowed=[", ".join(np.array(names)[row]) or None for row in np.isnan(own) & ~np.isnan(indicators)],
            section_id=line["section_id"],
            line_share=line["line_share"],
            priority=priority,
            priority_low=low,
            priority_high=high,
            reliability=reliability,
            action=station_piping.piping_action(priority, high, reliability, settings.value("works.piping_thresholds")),
            replace_share=share,
            replace_pipes=share * floats(piping["pipes"]),
            full_replacement=pd.array(share, dtype="Float64") > break_even,
        )
    )


def _adjoining(
    distance_m: float, segments: pd.DataFrame, sections: pd.DataFrame, defects: pd.DataFrame
) -> dict[str, object]:
    # A station's own tie-in valve does not end its section.
    section = sections.iloc[int(piece_at(sections["distance_from_m"], distance_m + _SAME_SITE_M))]
    inside = segments["distance_to_m"] > section["distance_from_m"]
    inside &= segments["distance_from_m"] < section["distance_to_m"]
    share = np.nan
    if pd.notna(joints := section.get("joints")) and joints > 0:
        due = defects["to_repair"].notna()
        share = defects.loc[due & (defects["section_id"] == section["section_id"]), "joint_id"].nunique() / joints
    scc = segments.loc[inside, "scc_score"].astype(float).max() / 100
    return {"section_id": section["section_id"], "line_share": share, "scc": scc}
