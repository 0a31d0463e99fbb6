import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from pytest import approx

from geo_integrity.engineering import stretches
from geo_integrity.linear.route import Route


def on_earth(geometries, lon=39.0, lat=56.0):
    to_degrees = Transformer.from_crs(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84", 4326, always_xy=True)
    return shapely.transform(np.array(geometries), to_degrees.transform, interleaved=False)


def route_along(points, **origin):
    return Route.through("1", *shapely.get_coordinates(on_earth([shapely.LineString(points)], **origin)).T)


def near(route, geometries, radius=(100.0,), starts=(0.0,)):
    whole = np.array([[0, route.length_m]])
    return stretches.near_objects(route, whole, geometries, np.array(starts), np.array(radius))


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (shapely.Point(1000, 60), [[920, 1080]]),
        (shapely.Point(1000, 101), []),
        (shapely.LineString([(600, -400), (1400, 400)]), [[1000 - 141.42, 1000 + 141.42]]),
        (shapely.MultiPoint([(500, 80), (1500, -80)]), [[440, 560], [1440, 1560]]),
        (shapely.box(500, -400, 1500, 400), [[400, 1600]]),
        (shapely.box(300, -500, 1700, 500) - shapely.box(600, -300, 1400, 300), [[200, 700], [1300, 1800]]),
    ],
)
def test_stretch_near_one_object(geometry, expected):
    found = near(route_along([(0, 0), (2000, 0)]), on_earth([geometry]))
    assert found.ravel() == approx(np.ravel(expected), abs=0.1)


def test_each_pipe_has_its_own_radius():
    found = near(route_along([(0, 0), (2000, 0)]), on_earth([shapely.Point(1000, 60)]), (100, 156), (0, 1000))
    assert found.ravel() == approx([920, 1144], abs=0.1)


def test_an_object_is_seen_across_the_180th_meridian():
    route = route_along([(-30, 0), (-30, 2000)], lon=180, lat=66)
    assert near(route, on_earth([shapely.Point(30, 1000)], lon=180, lat=66)).ravel() == approx([920, 1080], abs=0.1)


@given(st.integers(0, 10_000))
def test_stretches_agree_with_distances_on_a_winding_route(seed):
    random = np.random.default_rng(seed)
    line = shapely.LineString(random.uniform(-800, 800, (5, 2)))
    starts = random.uniform(-900, 900, (6, 1, 2))
    objects = shapely.linestrings(starts + random.uniform(-200, 200, (6, 3, 2)))
    objects[:2] = shapely.convex_hull(objects[:2])
    distance = np.arange(1, line.length - 1, 3)
    gap = shapely.distance(shapely.line_interpolate_point(line, distance)[:, None], objects).min(axis=1)
    found = stretches.holds(near(route_along(line.coords), on_earth(objects)), distance)
    assert found[gap < 99.9].all() and not found[gap > 100.1].any()


def test_only_the_crossing_of_a_road_counts_not_where_it_runs_alongside():
    road = shapely.LineString([(500, -200), (500, 200), (1000, 200), (1000, 30), (1500, 30)])
    found = stretches.around_crossings(route_along([(0, 0), (2000, 0)]), on_earth([road]), 40, 160)
    assert found.ravel() == approx([460, 540], abs=0.1)
    turning = shapely.LineString([(500, -200), (500, 30), (1500, 30)])
    found = stretches.around_crossings(route_along([(0, 0), (2000, 0)]), on_earth([turning]), 40, 160)
    assert found.ravel() == approx([460, 660], abs=0.1)


def test_a_long_zone_keeps_its_width():
    route = route_along([(0, 0), (30_000, 40_000)], lat=68)
    (zone,) = stretches.zones_around(route, np.array([[1000.0, 49_000]]), np.array([300.0]))
    distance = np.arange(1000, 49_000, 700)
    for offset, inside in ((298.5, True), (-298.5, True), (301.5, False), (-301.5, False)):
        assert (shapely.contains_xy(zone, *route.point_at(distance, offset)) == inside).all()
