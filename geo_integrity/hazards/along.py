"""Where lines and polygons meet a route's axis."""

import numpy as np
import shapely

from geo_integrity.arrays import Flags, Floats, Integers, Objects
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route


def stretches_on(route: Route, geometries: Objects) -> tuple[Integers, Floats, Floats]:
    """Which geometry, and from and to what distance, for each place where one meets the axis.

    A line that crosses the axis gives a stretch of no length. Geometries are in EPSG:4326.
    """
    points = np.column_stack([route.lon, route.lat])
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    edges[np.abs(np.diff(route.lon)) > 180] = None  # in degrees, an edge over the 180th meridian would circle the globe
    owner, edge = shapely.STRtree(edges).query(geometries, predicate="intersects")
    met, cut = edges[edge], np.ones(len(edge), dtype=bool)
    areas = np.flatnonzero(shapely.get_dimensions(geometries[owner]) == 2)
    shapely.prepare(geometries[owner[areas]])
    cut[areas] = ~shapely.contains_properly(geometries[owner[areas]], met[areas])
    met[cut] = shapely.intersection(met[cut], geometries[owner[cut]])
    parts, pair = shapely.get_parts(met, return_index=True)
    corners, part = shapely.get_coordinates(parts, return_index=True)
    edge = edge[pair[part]]
    step = points[edge + 1] - points[edge]
    share = ((corners - points[edge]) * step).sum(axis=1) / (step * step).sum(axis=1)
    distance = np.round(route.distance_m[edge] + np.clip(share, 0, 1) * np.diff(route.distance_m)[edge], 3)
    distance = np.minimum(distance, route.length_m)
    firsts = np.flatnonzero(np.diff(part, prepend=-1))
    start, end = np.minimum.reduceat(distance, firsts), np.maximum.reduceat(distance, firsts)
    return overlay.union(start, end, owner[pair[part[firsts]]])


def pieces_near(route: Route, edges_m: Floats, geometries: Objects, reach_m: float) -> Flags:
    """Which short pieces of the route have a geometry within a distance to either side."""
    near = np.zeros(len(edges_m) - 1, dtype=bool)
    if len(geometries):
        left, right = (np.column_stack(route.point_at(edges_m, side)) for side in (-reach_m, reach_m))
        corners = np.stack([left[:-1], left[1:], right[1:], right[:-1]], axis=1)
        strips = shapely.convex_hull(shapely.linestrings(corners))
        strips[np.ptp(corners[..., 0], axis=1) > 180] = None
        near[shapely.STRtree(strips).query(geometries, predicate="intersects")[1]] = True
    return near
