"""The layers that follow from the routes and the findings alone."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import stacked
from geo_integrity.findings import Problem
from geo_integrity.linear.route import Route, locate_on_nearest
from geo_integrity.linear.strips import strip

_MEASURED_LINE = 2002


def routes_layer(routes: Mapping[str, Route]) -> pd.DataFrame:
    rows = [(name, route.parent_id, route.length_m, _measured(route)) for name, route in routes.items()]
    frame = pd.DataFrame(rows, columns=["route_id", "parent_id", "length_m", "geometry"])
    return frame.assign(distance_from_m=0.0, distance_to_m=frame.length_m)


def _measured(route: Route) -> shapely.LineString:
    """The route with chainage as M. A station equation is one vertex given twice."""
    vertices = []
    for knots, chainage in route.calibration.runs():
        distance = np.union1d(knots, route.distance_m[(route.distance_m > knots[0]) & (route.distance_m < knots[-1])])
        vertices.append(np.column_stack([*route.point_at(distance), np.interp(distance, knots, chainage)]))
    points = np.vstack(vertices).astype("<f8")
    return shapely.from_wkb(struct.pack("<BII", 1, _MEASURED_LINE, len(points)) + points.tobytes())


def corridor_layer(routes: Mapping[str, Route], half_width_m: float) -> pd.DataFrame:
    rows = [
        (name, name, route.length_m, strip(route, 0, route.length_m, half_width_m)) for name, route in routes.items()
    ]
    frame = pd.DataFrame(rows, columns=["corridor_id", "route_id", "distance_to_m", "geometry"])
    return frame.assign(distance_from_m=0.0, half_width_m=half_width_m)


def km_posts_layer(routes: Mapping[str, Route]) -> pd.DataFrame:
    """A post at every whole kilometre of chainage; twice where an equation repeats it."""
    parts = []
    for name, route in routes.items():
        for knots, chainage in route.calibration.runs():
            km = np.arange(np.ceil(chainage[0] / 1000 - 1e-6), np.floor(chainage[-1] / 1000 + 1e-6) + 1).astype(int)
            posts = {"km": km, "distance_m": np.interp(km * 1000.0, chainage, knots)}
            parts.append(posts | {"route_id": np.full(len(km), name, dtype=object)})
    km, distance, names = stacked(parts).values()
    columns = {"chainage_m": km * 1000.0, "distance_m": distance, "label": km.astype(str)}
    return pd.DataFrame(columns | {"route_id": pd.array(names, dtype="str")})


def problems_layer(problems: Sequence[Problem], routes: Mapping[str, Route]) -> pd.DataFrame:
    rows = []
    for number, problem in enumerate(problems, start=1):
        route = routes.get(problem.route_id or "", next(iter(routes.values())))
        distance, offset = float(np.clip(np.nan_to_num(problem.distance_m or 0.0), 0, route.length_m)), 0.0
        lon, lat = (value[0] for value in route.point_at(distance))
        if problem.lon is not None and problem.lat is not None and np.isfinite(problem.lon + problem.lat):
            lon, lat = problem.lon, problem.lat
            among = {route.route_id: route} if problem.route_id in routes else routes
            (name,), (distance,), (offset,) = locate_on_nearest(among, lon, lat)
            route = routes[name]
        located = problem.lon is not None or problem.distance_m is not None
        place = route.route_id, distance, offset, shapely.Point(lon, lat), located
        rows.append((str(number), problem.code, problem, problem.file, problem.row, *place))
    names = "problem_id code message file row route_id distance_m offset_m geometry located"
    return pd.DataFrame(rows, columns=names.split())
