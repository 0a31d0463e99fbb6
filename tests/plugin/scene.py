"""A line of 3 km with a few buildings, in a folder whose name has spaces and Cyrillic."""

import shapely
from pyproj import Transformer

from tests.scenes import CRS, ground, write_project

HOSTILE = '<b>"R&D"</b> [% 1+1 %] {x} --out'
OBJECTS = [
    (shapely.box(1490, -70, 1510, -50), {"type": "dwelling", "name": HOSTILE, "people": 6.0}),
    (shapely.box(1200, 100, 1240, 130), {"type": "school", "name": "Школа", "people": 200.0}),
    (shapely.box(1700, 300, 1712, 312), {"type": "dwelling", "name": "far", "people": 3.0}),
    (shapely.box(2500, 80, 2512, 92), {"type": "dwelling", "name": "filtered out", "people": 2.0}),
    (shapely.box(-600, -600, 3600, 600), {"type": "meadow", "name": "meadow"}),
]


def degrees(x, y):
    point = ground(shapely.Point(x, y))
    return list(Transformer.from_crs(CRS, 4326, always_xy=True).transform(point.x, point.y))


def write_scene(folder, **keys):
    return write_project(folder / "Моя трасса 1", objects=OBJECTS, **keys)
