"""Potentially dangerous and hard-to-inspect places, and the dig list: STO Gazprom 2-2.3-095-2007, 5.6 and 9."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats, groups_of
from geo_integrity.hazards.nearby import Nearby, met_at
from geo_integrity.hazards.scope import in_both_languages
from geo_integrity.hazards.segments import SPAN, joined_runs, middles_m
from geo_integrity.hazards.values import looked_up, numbers, or_else
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

DANGEROUS = in_both_languages(
    "places",
    [
        "compressor",
        "permafrost",
        "weak_soil",
        "waterlogged",
        "seismic",
        "ground_movement",
        "steep",
        "incidents",
        "design_deviation",
        "protection",
        "power_line",
        "stress_corrosion",
    ],
)
HARD_TO_INSPECT = in_both_languages(
    "places",
    [
        "bend",
        "ballast",
        "pipeline_crossing",
        "water_crossing",
        "road_crossing",
        "railway_crossing",
        "valve",
        "pig_trap",
    ],
)
_DIG_BASES = ("defect_in_dangerous_place", "defect", "index")
_AROUND_M = 25.0
_BEND_ARM_M = 50.0
_OWN_SITE_M = 100.0

Stretches = dict[str, tuple[Floats, Floats]]


def conditions(segments: pd.DataFrame, settings: Settings) -> dict[str, Flags]:
    """Where each reason that follows from the factors is known to hold."""
    limits = settings.value("hazards.danger_limits")

    def yes(name: str) -> Flags:
        return numbers(segments, name) > 0

    return {name: yes(name) for name in ("permafrost", "waterlogged", "design_deviation", "power_line", "ballast")} | {
        "compressor": numbers(segments, "compressor_distance_km") < limits["compressor_km"],
        "weak_soil": looked_up(segments, "bearing_capacity", {"low": 1}) > 0,
        "seismic": numbers(segments, "seismicity") >= limits["seismicity"],
        "ground_movement": looked_up(segments, "ground_movement", {"medium": 1, "high": 1}) > 0,
        "steep": numbers(segments, "slope_deg") >= limits["slope_deg"],
        "incidents": yes("leaks") | yes("failures"),
        "protection": (numbers(segments, "cathodic_protection") == 0) | yes("overprotection"),
        "stress_corrosion": yes("scc_found") | (numbers(segments, "scc_score") >= limits["scc_score"]),
    }


def route_places(
    route: Route, segments: pd.DataFrame, crossings: pd.DataFrame, nearby: Nearby, settings: Settings
) -> Stretches:
    """By reason, the stretches of one route on which it holds."""
    name, none = route.route_id, (np.empty(0), np.empty(0))
    segments, crossings = segments.assign(route_id=name), crossings.assign(route_id=name)
    found = places_of_routes({name: route}, segments, crossings, {name: nearby}, settings)[name]
    return dict.fromkeys([*DANGEROUS, *HARD_TO_INSPECT], none) | found


def places_of_routes(
    routes: Mapping[str, Route],
    segments: pd.DataFrame,
    crossings: pd.DataFrame,
    nearby: Mapping[str, Nearby],
    settings: Settings,
) -> dict[str, Stretches]:
    """`route_places` for several routes, with only the reasons that hold on each."""
    names = pd.Index(list(routes))
    spans = np.array([names.get_indexer(segments["route_id"]), *(numbers(segments, name) for name in SPAN)])
    found = {reason: spans[:, holds] for reason, holds in conditions(segments, settings).items()}
    points = [_points_m(route, nearby[name], settings) for name, route in routes.items()]
    for reason in points[0]:
        at = np.concatenate([own[reason] for own in points])
        owner = np.repeat(np.arange(len(points)), [len(own[reason]) for own in points])
        found[reason] = np.array([owner, at - _AROUND_M, at + _AROUND_M])
    middle, reach = numbers(crossings, "distance_m"), _AROUND_M + or_else(numbers(crossings, "width_m"), 0) / 2
    spans = np.array([names.get_indexer(crossings["route_id"]), middle - reach, middle + reach])
    found |= {f"{kind}_crossing": spans[:, crossings["kind"] == kind] for kind in ("water", "road", "railway")}
    lengths, places = np.array([route.length_m for route in routes.values()]), [Stretches() for _ in routes]
    for reason, spans in found.items():
        owner = spans[0].astype(np.int64)
        start, end = np.clip(spans[1:], 0, lengths[owner])
        numbered, start, end = overlay.union(start, end, owner)
        for number, rows in groups_of(numbered).items():
            places[number][reason] = start[rows], end[rows]
    return dict(zip(routes, places, strict=True))


def _points_m(route: Route, nearby: Nearby, settings: Settings) -> dict[str, Floats]:
    traps = nearby.of_type("pig_trap")
    return {
        "bend": _bends_m(route, settings.value("hazards.danger_limits")["bend_deg"]),
        "pipeline_crossing": middles_m(met_at(nearby, "type", "other_pipeline")),
        "valve": route.valves_m,
        "pig_trap": floats(traps["distance_m"][np.abs(traps["offset_m"]) < _OWN_SITE_M]),
    }


def describe_reason(reason: str, language: str) -> str:
    return Message(f"places.{reason}").text(language)


def places_frame(by_route: Mapping[str, Stretches], language: str | None = None) -> pd.DataFrame:
    """A row for each stretch and reason. With no language, `description` holds messages."""
    rows = [
        (route_id, start, end, reason)
        for route_id, stretches in by_route.items()
        for reason, ends in stretches.items()
        for start, end in zip(*ends, strict=True)
    ]
    places = pd.DataFrame(rows, columns=["route_id", *SPAN, "reason"]).sort_values(["route_id", *SPAN, "reason"])
    messages = {reason: Message(f"places.{reason}") for reason in places["reason"].unique()}
    texts = {reason: message.text(language) if language else message for reason, message in messages.items()}
    kind = np.where(places["reason"].isin(DANGEROUS), "dangerous", "hard_to_inspect")
    return places.assign(kind=kind, description=places["reason"].map(texts)).reset_index(drop=True)


def _bends_m(route: Route, angle_deg: float) -> Floats:
    vertices = route.distance_m[1:-1]
    if not len(vertices):
        return vertices
    before, after = (route.azimuth_at(vertices + step) for step in (-_BEND_ARM_M, _BEND_ARM_M))
    return vertices[np.abs((after - before + 180) % 360 - 180) >= angle_deg]


def dig_list(segments: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Where to dig, in order: defects found in dangerous places (9.6), other defects (9.18), a high index (9.19).

    Within each of the three the higher index goes first, and an unknown index before any.
    """
    dangerous = np.any([holds for name, holds in conditions(segments, settings).items() if name in DANGEROUS], axis=0)
    defect = numbers(segments, "defect_found") > 0
    tier = np.select([defect & dangerous, defect, (segments["dig"] == "yes").to_numpy()], [0, 1, 2], -1)
    rows = segments[["route_id", *SPAN, "defect_growth_index"]].assign(tier=tier)[tier >= 0]
    digs = joined_runs(rows, ["tier", "defect_growth_index"])
    return in_dig_order(digs.drop(columns="tier").assign(basis=np.array(_DIG_BASES)[digs["tier"].to_numpy()]))


def in_dig_order(digs: pd.DataFrame) -> pd.DataFrame:
    """Rows of the dig lists of any routes, sorted and numbered."""
    index = or_else(numbers(digs, "defect_growth_index"), np.inf)
    order = np.lexsort((-index, pd.Index(_DIG_BASES).get_indexer(digs["basis"])))
    return digs.iloc[order].assign(priority=np.arange(1, len(digs) + 1)).reset_index(drop=True)
