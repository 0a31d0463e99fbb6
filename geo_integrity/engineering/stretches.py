"""Stretches of a route as arrays of rows (from, to), those that lie near objects, and the ground around them."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Flags, Floats, Integers, Objects, floats, ragged_range
from geo_integrity.linear import geodesy, overlay
from geo_integrity.linear.route import Route

_EDGES_AT_ONCE = 4000
_FLAT_M = 5000.0
"""Over this length one scale of degrees to metres is right to about 0.1 %."""


def merged(stretches: ArrayLike, join_m: float = 0.0) -> Floats:
    """The union, in order, with gaps of at most `join_m` closed.

    >>> merged([[5, 9], [0, 2], [1, 3]]).tolist(), merged([[5, 9], [0, 3]], 2).tolist()
    ([[0.0, 3.0], [5.0, 9.0]], [[0.0, 9.0]])
    """
    rows = floats(stretches).reshape(-1, 2)
    start, end = rows[:, 0], rows[:, 1] + join_m
    if len(rows) > 1:
        _, start, end = overlay.union(start, end)
    return np.column_stack([start, end - join_m])


def gaps(stretches: Floats, length_m: float) -> Floats:
    """What merged stretches leave of a route.

    >>> gaps(np.array([[0.0, 3], [5, 9]]), 10).tolist()
    [[3.0, 5.0], [9.0, 10.0]]
    """
    rows = np.clip(np.r_[0.0, stretches.ravel(), length_m], 0, length_m).reshape(-1, 2)
    return floats(rows[rows[:, 1] - rows[:, 0] > 1e-6])


def holds(stretches: Floats, distance_m: Floats) -> Flags:
    """Whether each distance lies in one of the merged stretches."""
    inside: Flags = np.searchsorted(stretches.ravel(), distance_m, side="right") % 2 == 1
    return inside


def near_objects(route: Route, among: Floats, geometries: Objects, radius_from_m: Floats, radius_m: Floats) -> Floats:
    """The parts of the stretches `among` from which an object is within the radius.

    Each radius holds from its distance to the next one's. Every edge of the route is solved against the edges of
    the objects in closed form, in a plane that touches the ground there.

    Parameters
    ----------
    route : Route
        The route.
    among : ndarray
        Rows of from and to distance that are searched, m.
    geometries : ndarray
        The objects, in EPSG:4326.
    radius_from_m : ndarray
        Distances along the route at which each radius starts to hold, m.
    radius_m : ndarray
        Radius, m.

    Returns
    -------
    ndarray
        Rows of from and to distance, m.

    References
    ----------
    Mayants, Karpov, Alikhashkin and Ovcharov, Vesti gazovoy nauki 2014 no. 1, figures 3 and 4.
    """
    if not len(geometries):
        return np.empty((0, 2))
    cuts = np.unique(np.r_[route.distance_m, radius_from_m, among.ravel()])
    edges = np.column_stack([cuts[:-1], cuts[1:]])[holds(among, (cuts[:-1] + cuts[1:]) / 2)]
    if not len(edges):
        return np.empty((0, 2))
    tree = shapely.STRtree(geometries)
    near = merged(_near_edges(route, edges, radius_m[overlay.piece_at(radius_from_m, edges.mean(axis=1))], tree)[0])
    # What is left is far from every outline, and so wholly outside an area or wholly inside it.
    rest = gaps(merged(np.vstack([near, gaps(among, route.length_m)])), route.length_m)
    inside = tree.query(shapely.points(*route.point_at(rest.mean(axis=1))), predicate="intersects")[0]
    return merged(np.vstack([near, rest[inside]]))


def around_crossings(route: Route, geometries: Objects, radius_m: float, longest_m: float) -> Floats:
    """The stretches that run on from each crossing while within the radius of what they cross, up to `longest_m`."""
    if not len(geometries):
        return np.empty((0, 2))
    edges = np.column_stack([route.distance_m[:-1], route.distance_m[1:]])
    found, crossing, owner = _near_edges(route, edges, np.full(len(edges), radius_m), shapely.STRtree(geometries))
    keys, start, end = overlay.union(found[:, 0], found[:, 1], owner)
    apart, crosses = route.length_m + 1, ~np.isnan(crossing)  # `apart` lays the objects' stretches end to end
    crossed = overlay.piece_at(keys * apart + start, (owner * apart + found[:, 0])[crosses])
    at = crossing[crosses, None]
    return merged(np.clip(np.column_stack([start, end])[crossed], at - longest_m, at + longest_m))


def zones_around(route: Route, stretches: Floats, radius_m: Floats) -> Objects:
    """The ground within its radius of each stretch, in EPSG:4326."""
    counts = np.ceil((stretches[:, 1] - stretches[:, 0]) / _FLAT_M).astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    start = stretches[owner, 0] + ragged_range(np.zeros_like(counts), counts) * _FLAT_M
    pieces = ground_around(route.substrings(start, np.minimum(start + _FLAT_M, stretches[owner, 1])), radius_m[owner])
    zones: Objects = pieces[np.cumsum(counts) - counts]
    for long in np.flatnonzero(counts > 1):
        zones[long] = shapely.union_all(pieces[owner == long])
    return zones


def ground_around(geometries: Objects, radius_m: Floats) -> Objects:
    """A buffer in metres round geometries in EPSG:4326 that are at most a few kilometres long."""
    points, owner = shapely.get_coordinates(geometries, return_index=True)
    origin = points[np.searchsorted(owner, np.arange(len(geometries)))]
    scale = np.column_stack(_metres_per_degree(origin[:, 1]))
    flat = shapely.set_coordinates(shapely.force_2d(geometries), _turned(points - origin[owner]) * scale[owner])
    buffers = shapely.buffer(flat, radius_m, quad_segs=16)
    points, owner = shapely.get_coordinates(buffers, return_index=True)
    zones: Objects = shapely.set_coordinates(buffers, points / scale[owner] + origin[owner])
    return zones


def _near_edges(route: Route, edges: Floats, radius: Floats, tree: shapely.STRtree) -> tuple[Floats, Floats, Integers]:
    """For each edge of the route and of an object: the stretch within the radius, the crossing or NaN, the object."""
    batches = [slice(first, first + _EDGES_AT_ONCE) for first in range(0, len(edges), _EDGES_AT_ONCE)]
    found, crossing, owner = zip(
        *(_near_batch(route, edges[rows], radius[rows], tree) for rows in batches), strict=True
    )
    return np.vstack(found), np.concatenate(crossing), np.concatenate(owner)


def _near_batch(route: Route, edges: Floats, radius: Floats, tree: shapely.STRtree) -> tuple[Floats, Floats, Integers]:
    lon, lat = (values.reshape(-1, 2) for values in route.point_at(edges.ravel()))
    east_m, north_m = _metres_per_degree(lat.mean(axis=1))
    east, north = _turned(lon[:, 1] - lon[:, 0]), lat[:, 1] - lat[:, 0]
    centre = np.column_stack([lon[:, 0] + east / 2, lat[:, 0] + north / 2])
    reach = np.column_stack([np.abs(east) / 2 + radius / east_m, np.abs(north) / 2 + radius / north_m])
    edge, ends, owner = _candidates(centre, reach, tree)

    azimuth = np.radians(route.azimuth_at(edges.mean(axis=1)))
    sine, cosine = np.sin(azimuth)[edge], np.cos(azimuth)[edge]
    x, y = (ends[:, 0] - centre[edge, 0]) * east_m[edge], (ends[:, 1] - centre[edge, 1]) * north_m[edge]
    along, across = x * sine + y * cosine + edges.mean(axis=1)[edge], x * cosine - y * sine
    first, last, crossing = _cut_by_axis(along, across, radius[edge])
    start, end = edges[edge].T
    found = np.column_stack([np.maximum(first, start), np.minimum(last, end)])
    near = found[:, 0] < found[:, 1]
    crossing = np.where((crossing >= start - 0.5) & (crossing <= end + 0.5), crossing, np.nan)
    return found[near], crossing[near], owner[near]


def _candidates(centre: Floats, reach: Floats, tree: shapely.STRtree) -> tuple[Integers, Floats, Integers]:
    """The boxes and objects' edges that may meet: the box, coordinates by [end, lon or lat, pair], and the object."""
    box = np.arange(len(centre))
    beyond = box[np.abs(centre[:, 0]) + reach[:, 0] > 180]  # these look on both sides of the 180th meridian
    box, shift = np.r_[box, beyond], np.r_[np.zeros(len(box)), -360 * np.sign(centre[beyond, 0])]
    middle = centre[box] + np.column_stack([shift, np.zeros_like(shift)])
    low, high = (middle - reach[box]).T, (middle + reach[box]).T
    asked, hit = tree.query(shapely.box(*low, *high))
    objects, hit = np.unique(hit, return_inverse=True)
    ends, owner = _object_edges(tree.geometries[objects])
    counts = np.bincount(owner, minlength=len(objects))
    asked, edge = np.repeat(asked, counts[hit]), ragged_range((np.cumsum(counts) - counts)[hit], counts[hit])
    for axis in (1, 0):
        least, most = ends[:, axis].min(axis=0), ends[:, axis].max(axis=0)
        meets = (least[edge] <= high[axis][asked]) & (most[edge] >= low[axis][asked])
        asked, edge = asked[meets], edge[meets]
    ends = ends[:, :, edge]
    ends[:, 0] -= shift[asked]
    return box[asked], ends, objects[owner[edge]]


def _object_edges(geometries: Objects) -> tuple[Floats, Integers]:
    """Coordinates by [end, lon or lat, edge], and each edge's geometry. A point is an edge of no length."""
    owner = np.arange(len(geometries))
    # Splitting copies each geometry, so only the few with several parts or with holes are split.
    for split in (shapely.get_parts, shapely.get_parts, shapely.get_rings):  # a collection may hold multi-part ones
        by_rings = split is shapely.get_rings
        compound = shapely.get_num_interior_rings(geometries) > 0 if by_rings else shapely.get_type_id(geometries) > 3
        parts, whole = split(geometries[compound], return_index=True)
        geometries, owner = np.r_[geometries[~compound], parts], np.r_[owner[~compound], owner[compound][whole]]
    order = np.argsort(owner, kind="stable")
    points, part = shapely.get_coordinates(geometries[order], return_index=True)
    vertex = np.arange(len(part))
    following = np.where(np.diff(part, append=-1) == 0, vertex + 1, vertex)
    return np.stack([points.T, points[following].T]), owner[order][part]


def _cut_by_axis(along: Floats, across: Floats, radius: Floats) -> tuple[Floats, Floats, Floats]:
    """Where the axis enters and leaves the ground within `radius` of each edge, and where it crosses the edge."""
    run, rise = along[1] - along[0], across[1] - across[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        half_chord = np.sqrt(radius**2 - across**2)
        side = np.array([[-1.0], [1.0], [0.0]]) * radius / np.hypot(run, rise)
        share = -(across[0] + side * run) / rise
        on_side = np.where((share >= 0) & (share <= 1), along[0] + share * run - side * rise, np.nan)
    places = np.vstack([along - half_chord, along + half_chord, on_side[:2]])
    return np.fmin.reduce(places), np.fmax.reduce(places), on_side[2]


def _metres_per_degree(lat: Floats) -> tuple[Floats, Floats]:
    step = 1e-3
    return geodesy.inverse(0, lat, step, lat)[1] / step, geodesy.inverse(0, lat, 0, lat + step)[1] / step


def _turned(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180
