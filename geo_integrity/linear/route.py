"""A linear-referenced route. Distance is geodesic metres from its start; chainage is the operator's name for it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, Integers, Objects, floats, groups_of, ragged_range
from geo_integrity.errors import ChainageError, NotFoundError, suggest
from geo_integrity.linear import geodesy
from geo_integrity.linear.calibration import Calibration, Side
from geo_integrity.linear.realignment import Laid
from geo_integrity.linear.steps import even_edges, middles, step_at, with_cuts
from geo_integrity.messages import Message
from geo_integrity.readers.chainage import side_of

if TYPE_CHECKING:
    from geo_integrity.linear.timeline import Timeline

VERTEX_STEP_M = 250.0
"""Between vertices this close, a straight line in degrees stays within millimetres of the geodesic."""
_REVERSAL_DEGREES = 170.0
_FEW_EDGES = 8
_BEAD_STEP_M = 4000.0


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
    source_index: int = 0
    """Which of the project's route entries it comes from."""
    pieces: Sequence[tuple[float, float, int, Mapping[str, Any]]] = ()
    """From and to distance, row and attributes of each piece of the route file that it is made of."""
    laid: tuple[Laid, ...] = ()
    """Its old and new pipe, if it was rerouted."""
    first_calibration: Calibration | None = None
    """That of the route as first drawn, if it was rerouted or resurveyed."""
    timeline: "Timeline | None" = None
    """Its other versions, if it has any. Stored results keep none."""
    numbers_sections: bool = False
    """True in results of the first release, whose sections are named by their order."""

    @classmethod
    def through(cls, route_id: str, lon: ArrayLike, lat: ArrayLike, start_m: float = 0.0, **rest: Any) -> "Route":
        """A route through these vertices, with chainage at true scale."""
        lon, lat, distance = geodesy.densified(floats(lon), floats(lat), VERTEX_STEP_M)
        return cls(route_id, lon, lat, distance, Calibration.through(distance[-1], [0.0], [start_m]), **rest)

    def __getstate__(self) -> dict[str, Any]:
        """It travels without what it has cached."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.lon.min(), self.lat.min(), self.lon.max(), self.lat.max()

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes on which all pieces that give one agree."""
        values: dict[str, set[Any]] = {}
        for *_, attributes in self.pieces:
            for key, value in attributes.items():
                values.setdefault(key, set()).add(value)
        return {key: next(iter(found)) for key, found in values.items() if len(found) == 1}

    @property
    def new_pipe(self) -> list[Laid]:
        return [part for part in self.laid if part.day]

    @property
    def tie_ins_m(self) -> Floats:
        return floats([part.from_m for part in self.laid[1:]])

    @property
    def first_length_m(self) -> float:
        return float(self.first_calibration.distance_m[-1]) if self.first_calibration and self.laid else self.length_m

    def from_first(self, distance_m: Floats) -> Floats:
        """Those places of the route as first drawn that it still has."""
        old = [part for part in self.laid if not part.day]
        moved = [(part, distance_m - part.origin_m + part.from_m) for part in old]
        kept = [places[(places >= part.from_m) & (places <= part.to_m)] for part, places in moved]
        return floats(np.concatenate([np.empty(0), *kept])) if self.laid else distance_m

    def steps(self, step_m: float, least_m: float = 1e-3, *, at_tie_ins: bool = True) -> Floats:
        """Edges a step apart, which a reroute leaves on their ground. A step under `least_m` joins its neighbour."""
        inner = self.from_first(even_edges(self.first_length_m, step_m)[1:-1])
        own = [np.arange(part.from_m + step_m, part.to_m - step_m / 2, step_m) for part in self.new_pipe]
        inner = np.unique(np.concatenate([inner, *own]))
        inner = inner[(np.diff(inner, prepend=0) >= least_m) & (inner <= self.length_m - least_m)]
        edges = np.concatenate([[0.0], inner, [self.length_m]])
        return with_cuts(edges, self.tie_ins_m, least_m) if self.laid and at_tie_ins else edges

    def chainage_at(self, distance_m: ArrayLike, side: Side = "ahead") -> Floats:
        return self.calibration.chainage_at(distance_m, side)

    def place(self, chainage_m: ArrayLike, *, as_messages: bool = False, side: Any = None) -> tuple[Floats, Objects]:
        """The distance of each chainage, or NaN and the reason, in words or as a Message."""
        return self.calibration.place(chainage_m, as_messages=as_messages, side=side)

    def distance_at(self, chainage_m: float) -> float:
        distance, reason = self.place([chainage_m], as_messages=True, side=side_of(chainage_m))
        if reason[0]:
            raise ChainageError(Message("routes.no_place", route=self.route_id, reason=reason[0]))
        return float(distance[0])

    def point_at(self, distance_m: ArrayLike, offset_m: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """Longitude and latitude; NaN off the route. Offset is positive on the right, facing rising chainage."""
        distance, offset = np.atleast_1d(floats(distance_m)), floats(offset_m)
        if offset.ndim or offset:
            distance, offset = np.broadcast_arrays(distance, offset)
        off_route = np.where((distance >= -1e-6) & (distance <= self.length_m + 1e-6), 0.0, np.nan)
        lon = np.interp(distance, self.distance_m, self._unwrapped_lon) + off_route
        lat = np.interp(distance, self.distance_m, self.lat) + off_route
        if (aside := offset != 0).any():
            azimuth = self.azimuth_at(distance[aside]) + 90
            lon[aside], lat[aside] = geodesy.forward(lon[aside], lat[aside], azimuth, offset[aside])
        return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat

    def azimuth_at(self, distance_m: ArrayLike) -> Floats:
        edge = step_at(self.distance_m, floats(distance_m))
        return geodesy.inverse(self.lon[edge], self.lat[edge], self.lon[edge + 1], self.lat[edge + 1])[0]

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Distance along the route and signed offset of each point's nearest place on it."""
        lon, lat = np.atleast_1d(floats(lon)), np.atleast_1d(floats(lat))
        if not len(lon):
            return np.empty(0), np.empty(0)
        points = geodesy.geocentric(lon, lat)
        vertices, point, edge = self._edges_near(lon, lat)
        reach, along = points[point] - vertices[edge], vertices[edge + 1] - vertices[edge]
        share = np.clip((reach * along).sum(axis=1) / (along * along).sum(axis=1), 0, 1)
        order = np.lexsort((edge, ((reach - share[:, None] * along) ** 2).sum(axis=1), point))
        best = order[np.searchsorted(point[order], np.arange(len(points)))]
        start, end = self.distance_m[edge[best]], self.distance_m[edge[best] + 1]
        distance = np.where(share[best] == 1, end, start + share[best] * (end - start))
        # At a bend the side is judged against the mean of the two directions.
        ahead, behind = (
            geodesy.geocentric(*self.point_at(np.clip(distance + step, 0, self.length_m))) for step in (0.01, -0.01)
        )
        left = (np.cross(ahead - behind, points - ahead) * points).sum(axis=1) > 0
        gap = geodesy.inverse(*self.point_at(distance), lon, lat)[1]
        return distance, np.where(left, -gap, gap)

    def least_gap_m(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """A distance that each point's offset is sure to reach, found much sooner than that."""
        apart = np.linalg.norm(geodesy.geocentric(lon, lat)[:, None] - self._beads[:, :3], axis=2)
        return floats((apart - self._beads[:, 3]).min(axis=1))

    def overshoot_m(self, lon: ArrayLike, lat: ArrayLike, distance_m: ArrayLike) -> Floats:
        """For located points: how far each lies past the end (positive) or before the start (negative)."""
        distance = np.clip(np.atleast_1d(floats(distance_m)), 0, self.length_m)
        azimuth, gap = geodesy.inverse(*self.point_at(distance), lon, lat)
        at_end = (distance <= 1e-3) | (distance >= self.length_m - 1e-3)
        return np.where(at_end, gap * np.cos(np.radians(azimuth - self.azimuth_at(distance))), 0.0)

    def reversals_m(self) -> Floats:
        """The distances at which the line turns back on itself."""
        azimuth = self.azimuth_at(self.distance_m[:-1])
        turn = np.abs((np.diff(azimuth) + 180) % 360 - 180)
        shorter_m = np.minimum(np.diff(self.distance_m)[:-1], np.diff(self.distance_m)[1:])
        return floats(self.distance_m[1:-1][(turn > _REVERSAL_DEGREES) & (shorter_m > 1)])

    def part(self, from_m: float, to_m: float) -> "Route":
        """The edges that hold a stretch, at their distances along the whole."""
        first, last = step_at(self.distance_m, np.array([from_m, to_m]))
        rows = slice(first, last + 2)
        return Route(self.route_id, self.lon[rows], self.lat[rows], self.distance_m[rows], self.calibration)

    def substrings(self, from_m: ArrayLike, to_m: ArrayLike) -> Objects:
        """The line between each pair of distances, in EPSG:4326."""
        points, offsets = self.substring_points(from_m, to_m)
        lines: Objects = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, points, (offsets,))
        return lines

    def substring_points(self, from_m: ArrayLike, to_m: ArrayLike) -> tuple[Floats, Integers]:
        """The vertices of those lines, and where each line starts among them."""
        start, end = np.atleast_1d(floats(from_m)), np.atleast_1d(floats(to_m))
        first = np.searchsorted(self.distance_m, start, side="right")
        inner = np.maximum(np.searchsorted(self.distance_m, end, side="left") - first, 0)
        distance = self.distance_m[np.clip(ragged_range(first - 1, inner + 2), 0, len(self.distance_m) - 1)]
        offsets = np.concatenate([[0], np.cumsum(inner + 2)])
        distance[offsets[:-1]], distance[offsets[1:] - 1] = start, end
        return np.column_stack(self.point_at(distance)), offsets

    @property
    def line(self) -> shapely.LineString:
        return shapely.linestrings(self.lon, self.lat)

    @cached_property
    def _unwrapped_lon(self) -> Floats:
        return np.unwrap(self.lon, period=360) if np.ptp(self.lon) >= 180 else self.lon

    @cached_property
    def _beads(self) -> Floats:
        """Geocentric x, y, z and radius of a few balls that hold the whole route."""
        count = int(self.length_m // _BEAD_STEP_M) + 1
        edges = np.linspace(self.distance_m[0], self.length_m, count + 1)
        return np.column_stack([geodesy.geocentric(*self.point_at(middles(edges))), np.diff(edges) / 2 + 1])

    def _edges_near(self, lon: Floats, lat: Floats) -> tuple[Floats, Integers, Integers]:
        """The geocentric vertices, and pairs of a point and an edge, among which is each point's nearest edge."""
        if (edges := len(self.lon) - 1) <= _FEW_EDGES:
            return geodesy.geocentric(self.lon, self.lat), *np.divmod(np.arange(len(lon) * edges), edges)
        vertices, tree, scale = _search(self)
        middle = (self._unwrapped_lon.min() + self._unwrapped_lon.max()) / 2
        points = shapely.points(((lon - middle + 180) % 360 - 180 + middle) * scale, lat)
        _, gap = tree.query_nearest(points, return_distance=True, all_matches=False)
        # The flat search is stretched against the ground by no more than this.
        cosines = np.cos(np.radians(np.clip(np.abs(lat)[:, None] + np.outer(gap, [-2, 2]), 0, 89.9))) / scale
        stretch = 1.02 * np.maximum(cosines.max(axis=1), 1) / np.minimum(cosines.min(axis=1), 1)
        point, edge = tree.query(points, "dwithin", gap * stretch + 1e-7)
        return vertices, point, edge


class _Search(NamedTuple):
    vertices: Floats
    tree: shapely.STRtree
    """The edges in degrees, with longitude times `scale`, which is that of the route's middle latitude."""
    scale: float


@lru_cache(maxsize=8)
def _search(route: Route) -> _Search:
    """Kept for the last few routes alone, since it is many times the size of its route."""
    scale = float(np.cos(np.radians((route.lat.min() + route.lat.max()) / 2)))
    points = np.column_stack([route._unwrapped_lon * scale, route.lat])
    tree = shapely.STRtree(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)))
    return _Search(geodesy.geocentric(route.lon, route.lat), tree, scale)


def pick_route(routes: Mapping[str, Route], route_id: str | None) -> Route:
    """The named route. With no name: the only one, not counting loops, spurs and parts split from it."""
    if route_id is None:
        main = [route for route in routes.values() if route.parent_id is None]
        if len(main) == 1:
            return main[0]
        raise NotFoundError(Message("routes.several"), suggest("", routes))
    if (found := route_id if route_id in routes else match_route_ids([route_id], routes)[route_id]) is None:
        raise NotFoundError(Message("routes.unknown", route=route_id), suggest(route_id, routes))
    return routes[found]


def match_route_ids(names: Iterable[Any], routes: Mapping[str, Route]) -> dict[Any, str | None]:
    """The route that each name means. Letter case and a whole number's format are set aside, if one route is left.

    >>> match_route_ids(["47.0", "047", "mg-1", "4.7"], dict.fromkeys(["47", "MG-1"]))
    {'47.0': '47', '047': '47', 'mg-1': 'MG-1', '4.7': None}
    """

    def key(name: Any) -> str:
        return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", str(name).strip().casefold())

    alike: dict[str, str | None] = {}
    for name in routes:
        alike[key(name)] = None if key(name) in alike else name
    return {name: name if name in routes else alike.get(key(name)) for name in names}


def locate_on_nearest(routes: Mapping[str, Route], lon: ArrayLike, lat: ArrayLike) -> tuple[Objects, Floats, Floats]:
    """Route id, distance and offset of each point on whichever route is nearest. Of two as near, the first listed."""
    lon, lat, listed = np.atleast_1d(floats(lon)), np.atleast_1d(floats(lat)), list(routes.values())
    names = np.array(list(routes), dtype=object)
    if len(listed) == 1 or not len(lon):
        return names[:1].repeat(len(lon)), *listed[0].locate(lon, lat)
    from scipy.spatial import KDTree

    def located(point: Integers, route: Integers) -> Floats:
        found = np.empty((2, len(point)))
        for number, rows in groups_of(route).items():
            found[:, rows] = listed[number].locate(lon[point[rows]], lat[point[rows]])
        return found

    beads, points = np.vstack([route._beads for route in listed]), geodesy.geocentric(lon, lat)
    owner = np.repeat(np.arange(len(listed)), [len(route._beads) for route in listed])
    tree, every = KDTree(beads[:, :3], balanced_tree=False), np.arange(len(lon))
    # The route of the nearest bead sets a distance to beat, and only routes with a bead that near can beat it.
    likely = owner[tree.query(points)[1]]
    first = located(every, likely)
    reach = geodesy.longest_chord_m(np.abs(first[1]))
    near = tree.query_ball_point(points, reach + beads[:, 3].max())
    point, bead = np.repeat(every, list(map(len, near))), np.concatenate(near)
    rivals = np.linalg.norm(points[point] - beads[bead, :3], axis=1) <= reach[point] + beads[bead, 3]
    rivals &= owner[bead] != likely[point]
    point, route = np.divmod(np.unique(point[rivals] * len(listed) + owner[bead[rivals]]), len(listed))
    distance, offset = np.hstack([first, located(point, route)])
    point, route = np.r_[every, point], np.r_[likely, route]
    order = np.lexsort((route, np.abs(offset), point))
    best = order[np.searchsorted(point[order], every)]
    return names[route[best]], distance[best], offset[best]
