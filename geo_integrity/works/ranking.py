"""The works of routes as layers, and station piping in order of priority."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geo_integrity.findings import Assumption
from geo_integrity.inspection.frames import with_columns_by_id
from geo_integrity.project.settings import Settings
from geo_integrity.works.route import Works

_SETTINGS_BY_PART = {
    "test_zones": ("crossing_types", "crossing_longest_m", "shortest_final_test_m", "mill_test_stress"),
    "overpressure_rings": ("overpressures_kpa", "release_hole_share"),
    "defects": ("spiral_seam", "sleeve_overlap_mm"),
    "station_piping": (
        *("piping_weights", "piping_thresholds", "borrowed_reliability", "missed_defects", "critical_size_ratios"),
    ),
}


@dataclass(frozen=True)
class RankedWorks:
    layers: Mapping[str, pd.DataFrame]
    assumptions: Sequence[Assumption]


def works_layers(works: Works, defects: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """`defects` is the layer of these routes, if any was inspected. It is returned with more fields."""
    layers = {"test_zones": works.test_zones, "overpressure_rings": works.overpressure_rings}
    if defects is not None:
        advice = works.sleeve_advice
        layers["defects"] = with_columns_by_id(defects, pd.concat(advice)) if advice else defects
    if works.piping:
        layers["station_piping"] = pd.concat(works.piping)
    return layers


def rank_works(layers: Mapping[str, pd.DataFrame], filled: Collection[str], settings: Settings) -> RankedWorks:
    """`layers` are of all routes. `filled` names the long ones, left out of them, that have rows."""
    ranked = {}
    if "station_piping" in layers:
        piping = layers["station_piping"].sort_index()
        rank = piping["priority"].rank(method="first", ascending=False)
        ranked["station_piping"] = piping.assign(rank=rank).sort_values("rank")
    parts = [part for part in _SETTINGS_BY_PART if part in filled or len(layers.get(part, ()))]
    used = {f"works.{key}" for part in parts for key in _SETTINGS_BY_PART[part]}
    return RankedWorks(ranked, [assumption for assumption in settings.assumed("works") if assumption.name in used])
