"""The sections of a route: the stretches by which it is ranked, inspected and repaired."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, framed, repeated
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import with_cuts
from geo_integrity.project.settings import Settings

_VALVE_AT_END_M = 1.0


def section_edges(route: Route, settings: Settings) -> Floats:
    """Valve to valve; with no valves, equal parts of the route as first drawn."""
    inner = route.valves_m[(route.valves_m > _VALVE_AT_END_M) & (route.valves_m < route.length_m - _VALVE_AT_END_M)]
    if not len(route.valves_m):
        parts = max(int(np.ceil(route.first_length_m / (1000 * settings.number("risk.section_km")) - 1e-9)), 1)
        first = np.linspace(0, route.first_length_m, parts + 1)[1:-1]
        inner = np.r_[route.from_first(first), _tie_ins_for_lost(route, first)]
    return with_cuts(np.array([0, route.length_m]), inner)


def _tie_ins_for_lost(route: Route, first_m: Floats) -> list[float]:
    """An edge on abandoned pipe moves to where that pipe was left."""
    old = [part for part in route.laid if not part.day]
    lost = [at for at in first_m if not len(route.from_first(np.array([at])))]
    return [max((part.to_m for part in old if part.origin_m < at), default=0.0) for at in lost]


def section_ids(route: Route, edges_m: Floats) -> list[str]:
    """The route and the chainage that the section's start first had, so no valve, reroute or resurvey renames it.

    They are joined by `@`, since GDAL would read `1:14+200` in GeoJSON as a time of day.
    """
    if route.numbers_sections:
        return [f"{route.route_id}-{number}" for number in range(1, len(edges_m))]
    starts = edges_m[:-1]
    chainage = (route.first_calibration or route.calibration).chainage_at(starts)
    for part in route.laid:
        inside, origin = starts >= part.from_m - 1e-3, part.origin_m + np.maximum(starts - part.from_m, 0)
        own = origin if part.day or not route.first_calibration else route.first_calibration.chainage_at(origin)
        chainage = np.where(inside, own, chainage)
    seen, ids = Counter[str](), []
    for name in (f"{route.route_id}@{format_chainage(at)}" for at in chainage):
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return ids


def section_names(sections: pd.DataFrame) -> dict[str, str]:
    """Each name that a user may give a section, and its id. `ROUTE-3` is the third section of a route."""
    ids = sections["section_id"]
    number = sections.groupby("route_id")["distance_from_m"].rank(method="first").astype(int).astype("str")
    return dict(zip([*(sections["route_id"] + "-" + number), *ids], [*ids, *ids], strict=True))


def cut_sections(route: Route, settings: Settings) -> pd.DataFrame:
    """A row for each section: `route_id`, `section_id`, `distance_from_m`, `distance_to_m` and `length_m`."""
    return sections_of_routes([route], settings)


def sections_of_routes(routes: Iterable[Route], settings: Settings) -> pd.DataFrame:
    return framed([_sections(route, section_edges(route, settings)) for route in routes])


def _sections(route: Route, edges: Floats) -> Columns:
    return {
        "route_id": repeated(route.route_id, len(edges) - 1),
        "section_id": np.array(section_ids(route, edges), dtype=object),
        "distance_from_m": edges[:-1],
        "distance_to_m": edges[1:],
        "length_m": np.diff(edges),
    }
