"""The corridor summed along a route, and each object's place on it."""

import numpy as np

from geo_integrity.arrays import Columns, Floats, Integers, rows_of
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import middles, step_at

PROFILE_STEP_M = 100.0
NEAR_M = 200.0
PROFILE_SUMS = ("people", "value", "people_near", "area_m2", "covered_m2", "occupied_cells")


def profile_edges(route: Route) -> Floats:
    return route.steps(PROFILE_STEP_M)


def route_rows(routes: Integers, route: int) -> slice:
    """The rows of one route, where rows lie by rising route."""
    return slice(*np.searchsorted(routes, np.array([route, route + 1], dtype=routes.dtype)))


def profile_sums(cells: Columns, edges_m: Floats) -> tuple[int, Floats]:
    """Of one route's cells in a tile: their first step, and the `PROFILE_SUMS` of each step from there.

    A cell in two corridors counts for both routes.
    """
    step = step_at(edges_m, cells["distance_m"])
    near, area = np.abs(cells["offset_m"]) <= NEAR_M, cells["area_m2"]
    amounts = (
        cells["people"],
        cells["value"],
        cells["people"] * near,
        area,
        area * cells["covered"],
        cells["type_index"] >= 0,
    )
    return int(step.min()), np.column_stack([np.bincount(step - step.min(), part) for part in amounts])


def route_profile(number: int, route: Route, sums: Floats, has_objects: bool) -> Columns:
    """The sums of a route's tiles, in even steps."""
    edges = profile_edges(route)
    people, value, near, area, covered, occupied = sums.T.copy()
    # A corridor with nothing in it is taken for missing data, whatever its sources claim to cover.
    coverage = np.zeros(len(area))
    if has_objects:
        coverage = np.interp(middles(edges), middles(edges)[area > 0], covered[area > 0] / area[area > 0])
    stretches = {
        "route": np.full(len(area), number, np.int32),
        "distance_from_m": edges[:-1],
        "distance_to_m": edges[1:],
    }
    return stretches | {
        "people": people,
        "value": value,
        "people_near": near,
        "coverage": coverage,
        "empty": occupied == 0,
    }


def nearest_links(links: Columns, keys: tuple[str, ...]) -> Columns:
    """For each value of the keys, in their order, the link with the least offset; of equals, the first on the route."""
    order = np.lexsort(
        (links["distance_m"], links["route"], np.abs(links["offset_m"]).round(6), *(links[key] for key in keys[::-1]))
    )
    first = np.any([np.diff(links[key][order], prepend=-1) != 0 for key in keys], axis=0)
    return rows_of(links, order[first])
