"""A linear-referenced route. Distance is geodesic metres from its start; chainage is what the operator calls a place."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, Integers, Objects, floats, ragged_range
from geo_integrity.errors import ChainageError, NotFoundError, suggest
from geo_integrity.linear import geodesy
from geo_integrity.linear.calibration import Calibration, Side

VERTEX_STEP_M = 250.0
"""Between vertices this close, a straight line in degrees stays within millimetres of the geodesic."""
_SEARCH_STEP_M = 25.0
_CANDIDATES = 6


@dataclass(frozen=True, eq=False)
class Route:
    route_id: str
    lon: Floats
    lat: Floats
    distance_m: Floats
    calibration: Calibration
    valves_m: Floats = field(default_factory=lambda: np.empty(0))
    """Distances of the valves, rising."""
    parent_id: str | None = None
    """The route that this loop, spur or part was split from."""
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def through(cls, route_id: str, lon: ArrayLike, lat: ArrayLike, start_m: float = 0.0, **rest: Any) -> "Route":
        """A route through these vertices, with chainage at true scale."""
        lon, lat, distance = geodesy.densified(floats(lon), floats(lat), VERTEX_STEP_M)
        return cls(route_id, lon, lat, distance, Calibration.through(distance[-1], [0.0], [start_m]), **rest)

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    def chainage_at(self, distance_m: ArrayLike, side: Side = "ahead") -> Floats:
        return self.calibration.chainage_at(distance_m, side)

    def place(self, chainage_m: ArrayLike) -> tuple[Floats, Objects]:
        """The distance of each chainage, or NaN and the reason."""
        return self.calibration.place(chainage_m)

    def distance_at(self, chainage_m: float) -> float:
        distance, reason = self.place([chainage_m])
        if reason[0]:
            raise ChainageError(f"route {self.route_id!r}: {reason[0]}", "Give a chainage that lies on it once")
        return float(distance[0])

    def point_at(self, distance_m: ArrayLike, offset_m: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """Longitude and latitude; NaN off the route. Offset is positive on the right, facing rising chainage."""
        distance, offset = np.broadcast_arrays(np.atleast_1d(floats(distance_m)), floats(offset_m))
        off_route = np.where((distance >= -1e-6) & (distance <= self.length_m + 1e-6), 0.0, np.nan)
        lon = np.interp(distance, self.distance_m, self._unwrapped_lon) + off_route
        lat = np.interp(distance, self.distance_m, self.lat) + off_route
        if (aside := offset != 0).any():
            azimuth = self.azimuth_at(distance[aside]) + 90
            lon[aside], lat[aside] = geodesy.forward(lon[aside], lat[aside], azimuth, offset[aside])
        return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat

    def azimuth_at(self, distance_m: ArrayLike) -> Floats:
        edge = self._edge_at(floats(distance_m))
        return geodesy.inverse(self.lon[edge], self.lat[edge], self.lon[edge + 1], self.lat[edge + 1])[0]

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Distance along the route and signed offset of each point's nearest place on it."""
        points = geodesy.geocentric(lon, lat)
        if not len(points):
            return np.empty(0), np.empty(0)
        tree, sample_edge, vertices = self._search
        _, near = tree.query(points, k=list(range(1, min(_CANDIDATES, tree.n) + 1)))
        edges = np.hstack([sample_edge[near], np.maximum(sample_edge[near] - 1, 0)])
        start, along = vertices[edges], vertices[edges + 1] - vertices[edges]
        reach = points[:, None, :] - start
        share = np.clip((reach * along).sum(axis=2) / (along * along).sum(axis=2), 0, 1)
        best = np.arange(len(points)), ((reach - share[..., None] * along) ** 2).sum(axis=2).argmin(axis=1)
        edge = edges[best]
        distance = self.distance_m[edge] + share[best] * (self.distance_m[edge + 1] - self.distance_m[edge])
        # At a bend the side is judged against the mean of the two directions.
        ahead, behind = (
            geodesy.geocentric(*self.point_at(np.clip(distance + step, 0, self.length_m))) for step in (0.01, -0.01)
        )
        left = (np.cross(ahead - behind, points - ahead) * points).sum(axis=1) > 0
        gap = geodesy.inverse(*self.point_at(distance), lon, lat)[1]
        return distance, np.where(left, -gap, gap)

    def substrings(self, from_m: ArrayLike, to_m: ArrayLike) -> Objects:
        """The line between each pair of distances, in EPSG:4326."""
        start, end = np.atleast_1d(floats(from_m)), np.atleast_1d(floats(to_m))
        first = np.searchsorted(self.distance_m, start, side="right")
        inner = np.maximum(np.searchsorted(self.distance_m, end, side="left") - first, 0)
        distance = self.distance_m[np.clip(ragged_range(first - 1, inner + 2), 0, len(self.distance_m) - 1)]
        offsets = np.concatenate([[0], np.cumsum(inner + 2)])
        distance[offsets[:-1]], distance[offsets[1:] - 1] = start, end
        points = np.column_stack(self.point_at(distance))
        lines: Objects = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, points, (offsets,))
        return lines

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.linestrings(self.lon, self.lat)

    @cached_property
    def _unwrapped_lon(self) -> Floats:
        return np.unwrap(self.lon, period=360)

    @cached_property
    def _search(self) -> tuple[Any, Integers, Floats]:
        from scipy.spatial import KDTree  # slow to import, and most runs never search

        samples = np.union1d(self.distance_m, np.arange(0, self.length_m, _SEARCH_STEP_M))
        tree = KDTree(geodesy.geocentric(*self.point_at(samples)))
        return tree, self._edge_at(samples), geodesy.geocentric(self.lon, self.lat)

    def _edge_at(self, distance: Floats) -> Integers:
        edge: Integers = np.clip(np.searchsorted(self.distance_m, distance, side="right") - 1, 0, len(self.lon) - 2)
        return edge


def pick_route(routes: Mapping[str, Route], route_id: str | None) -> Route:
    """The named route. With no name: the only one, not counting loops, spurs and parts split from it."""
    if route_id is None:
        main = [route for route in routes.values() if route.parent_id is None]
        if len(main) == 1:
            return main[0]
        raise NotFoundError("there are several routes and none is named", suggest("", routes))
    if route_id not in routes:
        raise NotFoundError(f"there is no route {route_id!r}", suggest(route_id, routes))
    return routes[route_id]


def locate_on_nearest(routes: Mapping[str, Route], lon: ArrayLike, lat: ArrayLike) -> tuple[Objects, Floats, Floats]:
    """Route id, distance and offset of each point on whichever route is nearest."""
    located = np.array([route.locate(lon, lat) for route in routes.values()])
    nearest = np.abs(located[:, 1]).argmin(axis=0)
    distance, offset = located[nearest, :, np.arange(len(nearest))].T
    return np.array(list(routes), dtype=object)[nearest], distance, offset
