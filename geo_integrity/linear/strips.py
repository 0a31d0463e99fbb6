"""The ground along a route, as polygons and as boxes."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Transformer

from geo_integrity.arrays import Objects
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.linear.route import Route

_PIECE_M = 50_000.0
BOX_STEP_M = 1000.0


def strip(
    route: Route, from_m: float, to_m: float, half_width_m: float, *, flat: bool = False, side: str | None = None
) -> shapely.Geometry:
    """The ground along a stretch, or one `side` of it. With `flat` only the route's ends are round."""
    cuts = np.linspace(from_m, to_m, int((to_m - from_m) // _PIECE_M) + 2)
    pieces = []
    for start, end in pairwise(cuts):
        lon, lat = (float(value[0]) for value in route.point_at((start + end) / 2))
        local = Transformer.from_pipeline(f"+proj=tmerc +lon_0={lon} +lat_0={lat} +ellps=WGS84 +over")
        # A metre more at each end takes in the wedge outside a bend that falls just there.
        stretch = route.substring_points(max(start - flat, 0), min(end + flat, route.length_m))[0]
        line = shapely.linestrings(np.column_stack(local.transform(*stretch.T)))
        width_m = -half_width_m if side == "right" else half_width_m
        parts = [line.buffer(width_m, cap_style="flat" if flat else "round", single_sided=side is not None)]
        ends = [at for at, is_end in ((0, start <= 0), (-1, end >= route.length_m)) if is_end and flat and side is None]
        area = shapely.union_all(parts + [_cap(line, shapely.get_point(line, at), half_width_m) for at in ends])
        area = shapely.segmentize(shapely.simplify(area, 0.2), 500)
        pieces.append(
            shapely.transform(area, lambda x, y, t=local: t.transform(x, y, direction="INVERSE"), interleaved=False)
        )
    return shapely.union_all(shapely.make_valid(pieces))


def _cap(line: shapely.LineString, end: shapely.Point, radius_m: float) -> shapely.Geometry:
    """The half of a circle that lies beyond a line's end."""
    inner = line.interpolate(0.5 if end.equals(shapely.get_point(line, 0)) else -0.5)
    outward = (np.array(end.coords[0]) - inner.coords[0]) / end.distance(inner)
    beyond = shapely.LineString([inner, np.array(end.coords[0]) + outward * radius_m])
    return end.buffer(radius_m) & beyond.buffer(radius_m, cap_style="flat")


def boxes_along(routes: Iterable[Route], reach_m: float) -> Objects:
    """Boxes of longitude and latitude, one for each kilometre, that hold all the ground within reach of the routes."""
    boxes = []
    for route in routes:
        cuts = np.r_[np.arange(0, route.length_m, BOX_STEP_M), route.length_m]
        bounds = shapely.bounds(route.substrings(cuts[:-1], cuts[1:]))
        margin = np.array(degrees_per_metre(float(np.abs(route.lat).max()) + 0.1)) * reach_m
        boxes.append(shapely.box(*(bounds + np.r_[-margin, margin]).T))
    return np.concatenate(boxes)
