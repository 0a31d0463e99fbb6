"""What the page needs of the routes: their lines, thinned where they are too many, and a network's ranked lists."""

from typing import Any

import numpy as np
import shapely

from geo_integrity.arrays import Flags, Floats, Integers
from geo_integrity.hazards.segments import SPAN
from geo_integrity.linear.route import Route
from geo_integrity.publish.map.packing import pack
from geo_integrity.publish.map.shapes import central_lon, on_grid, units_per_metre
from geo_integrity.results.network import is_network, rankings
from geo_integrity.results.store import Results

_VERTICES_PER_MB = 12_000
_LONGEST_EDGE_M = 4000
"""The page takes distance as even along an edge. On its grid that holds to a metre over this length."""


def route_lines(results: Results) -> dict[str, Any]:
    """`within_m` says how far a thinned line may lie from the true one."""
    routes, centre = list(results.routes.values()), central_lon(results.routes)
    lines = [(*on_grid(route.lon, route.lat, centre), route.distance_m) for route in routes]
    most = max(results.settings.number("map.size_mb") * _VERTICES_PER_MB, 4 * len(routes))
    thinned, within_m = lines, 0
    while sum(len(x) for x, _, _ in thinned) > most:
        within_m, thinned = 4 * within_m or 1, []
        for route, (x, y, distance) in zip(routes, lines, strict=True):
            kept = kept_vertices(x, y, distance, within_m, units_per_metre(np.abs(route.lat).min()))
            thinned.append((x[kept], y[kept], distance[kept]))
    columns = dict(zip(("x", "y", "distance_m"), map(np.concatenate, zip(*thinned, strict=True)), strict=True))
    listed = [_route(route, len(x)) for route, (x, _, _) in zip(routes, thinned, strict=True)]
    return {"list": listed, "pack": pack(columns), "within_m": within_m}


def kept_vertices(x: Integers, y: Integers, distance_m: Floats, within_m: float, scale: float) -> Flags:
    """The ends, the bends, and enough of the rest to keep distance true. `scale` is units of the grid in a metre."""
    kept: Flags = np.diff(distance_m // (_LONGEST_EDGE_M * within_m**0.5), prepend=-1) > 0
    numbered = shapely.linestrings(x, y, np.arange(len(x)))
    simplified = shapely.simplify(numbered, within_m * scale, preserve_topology=False)
    bends = shapely.get_coordinates(simplified, include_z=True)
    kept[[0, -1, *bends[:, 2].astype(int)]] = True
    return kept


def _route(route: Route, vertices: int) -> dict[str, Any]:
    runs = [[knots.tolist(), chainage.tolist()] for knots, chainage in route.calibration.runs()]
    return {"id": route.route_id, "vertices": vertices, "length_m": route.length_m, "runs": runs}


def ranked_lists(results: Results) -> dict[str, str] | None:
    if not is_network(results):
        return None
    ranked = rankings(results)
    lists = {"routes": ranked.routes.drop(columns="row_id"), "groups": ranked.groups.drop(columns="row_id")}
    lists["shared"] = results.layer("shared_sections").drop(columns=["part_id", "geometry"])
    return {name: pack(dict(rows.items()), ["length_m", *SPAN]) for name, rows in lists.items()}
