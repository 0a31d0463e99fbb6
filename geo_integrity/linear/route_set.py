"""All the routes of a project."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Floats, Objects
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.linear.route import Route

SAME_COURSE_M = 5.0
"""Parallel lines are laid farther apart than this."""
_LEAST_SHARED_M = 200.0
_SAMPLE_STEP_M = 50.0
_MOST_SAMPLES = 500
_EDGES_IN_A_BOX = 16


@dataclass(frozen=True)
class RouteSet:
    routes: dict[str, Route]
    valves: pd.DataFrame
    """`route_id`, `distance_m` and `name`."""
    axes_are_sure: bool
    """False where longitude and latitude could be swapped with nothing in the route files to show it."""
    uncalibrated: frozenset[str] = frozenset()
    """Routes whose posts or M values are faulty. Their chainage is not the operator's, and an error says why."""


def shared_courses(routes: Mapping[str, Route]) -> Iterator[tuple[Route, Route, float, float]]:
    """Pairs of routes that lie on each other, the shorter first, with where on it that starts and for how long."""
    listed = sorted(routes.values(), key=lambda route: route.length_m)
    if len(listed) < 2:
        return
    boxes = [_boxes(route) for route in listed]
    tree, owner = shapely.STRtree(np.concatenate(boxes)), np.repeat(np.arange(len(listed)), list(map(len, boxes)))
    beside, found = defaultdict(list), []
    for short, route in enumerate(listed):
        point, box = tree.query(shapely.points(*route.point_at(_samples_m(route))))
        for long in np.unique(owner[box][owner[box] > short]):
            other, points = listed[long], np.unique(point[owner[box] == long])
            if len(points) > 1 and (route.parent_id or route.route_id) != (other.parent_id or other.route_id):
                beside[long].append((short, points))
    for long, shorter in beside.items():
        for short, points in shorter:
            route, along = listed[short], _samples_m(listed[short])
            near = np.zeros(len(along), dtype=bool)
            near[points] = np.abs(listed[long].locate(*route.point_at(along[points]))[1]) <= SAME_COURSE_M
            shared = near[1:] & near[:-1]
            if (shared_m := float(shared.mean() * route.length_m)) >= min(_LEAST_SHARED_M, route.length_m / 2):
                found.append((short, long, float(along[shared.argmax()]), shared_m))
    for short, long, at_m, shared_m in sorted(found):
        yield listed[short], listed[long], at_m, shared_m


def _samples_m(route: Route) -> Floats:
    return np.linspace(0, route.length_m, int(np.clip(route.length_m / _SAMPLE_STEP_M, 10, _MOST_SAMPLES)))


def _boxes(route: Route) -> Objects:
    """Boxes in degrees that hold all the ground on a route's course."""
    reach = SAME_COURSE_M * max(degrees_per_metre(float(np.abs(route.lat).max())))
    points, firsts = np.column_stack([route.lon, route.lat]), np.arange(0, len(route.lon) - 1, _EDGES_IN_A_BOX)
    low, high = (end.reduceat(end(points[:-1], points[1:]), firsts) for end in (np.minimum, np.maximum))
    boxes: Objects = shapely.box(*(low - reach).T, *(high + reach).T)
    return boxes
