import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from geo_integrity.errors import ChainageError
from geo_integrity.linear.calibration import Calibration
from geo_integrity.linear.route import Route, locate_on_nearest
from geo_integrity.linear.steps import even_edges, means_over, with_cuts

GEOD = Geod(ellps="WGS84")


def wandering(seed, lon=37.0, lat=56.0):
    random = np.random.default_rng(seed)
    points, azimuth = [(lon, lat)], random.uniform(0, 360)
    for _ in range(12):
        azimuth += random.uniform(-70, 70)
        points.append(GEOD.fwd(*points[-1], azimuth, random.uniform(5, 900))[:2])
    return Route.through("1", *np.array(points).T)


@given(st.integers(0, 1000), st.sampled_from([(37, 56), (72, 68), (179.99, 65), (-60, -33)]))
def test_locate_agrees_with_a_search_of_every_half_metre(seed, origin):
    route, random = wandering(seed, *origin), np.random.default_rng(seed)
    lon, lat = route.point_at(random.uniform(0, route.length_m, 5), random.uniform(-700, 700, 5))
    samples = route.point_at(np.r_[np.arange(0, route.length_m, 0.5), route.distance_m])
    _, offset = route.locate(lon, lat)
    for index in range(5):
        gaps = GEOD.inv(*samples, np.full(len(samples[0]), lon[index]), np.full(len(samples[0]), lat[index]))[2]
        assert abs(offset[index]) == pytest.approx(gaps.min(), abs=0.05)


@given(st.integers(0, 1000), st.sampled_from([(37, 56), (20, 88.5), (179.99, 65), (-60, -33)]))
def test_the_nearest_route_is_the_one_that_trying_them_all_finds(seed, origin):
    random = np.random.default_rng(seed)

    def around(count, most_m):
        reach_m = np.exp(random.uniform(0, np.log(most_m), count))
        return GEOD.fwd(*np.tile(origin, (count, 1)).T, random.uniform(0, 360, count), reach_m)[:2]

    routes = [wandering(seed + number, *start) for number, start in enumerate(zip(*around(4, 2e4), strict=True))]
    routes += [Route.through("1", *around(2, 1e5)) for _ in range(4)]
    routes = dict(enumerate([*routes, routes[0]]))
    lon, lat = np.hstack([around(30, 1.9e7), routes[0].point_at([0, 10])])
    located = np.array([route.locate(lon, lat) for route in routes.values()])
    nearest = np.abs(located[:, 1]).argmin(axis=0)
    assert (np.array([route.least_gap_m(lon, lat) for route in routes.values()]) <= np.abs(located[:, 1])).all()
    names, distance, offset = locate_on_nearest(routes, lon, lat)
    assert names.tolist() == nearest.tolist()
    assert np.array_equal(np.column_stack([distance, offset]), located[nearest, :, np.arange(len(lon))])


def test_a_route_travels_without_its_caches():
    route = wandering(1)
    size = len(pickle.dumps(route))
    locate_on_nearest({"1": route, "2": wandering(2)}, 37, 56.001)
    assert len(pickle.dumps(route)) == size
    assert pickle.loads(pickle.dumps(route)).locate(37, 56.001) == route.locate(37, 56.001)


def test_offset_is_positive_on_the_right():
    northward = Route.through("1", [37, 37], [56, 56.1])
    assert np.sign(northward.locate([37.001, 36.999], [56.05, 56.05])[1]).tolist() == [1, -1]


def test_a_point_outside_a_sharp_bend_keeps_its_side():
    route = Route.through("1", [37, 37, 37.002], [56, 56.01, 56])  # north, then sharply back to the right
    assert (route.locate([37.0005, 36.9995], [56.011, 56.011])[1] < 0).all()


def test_distances_off_the_route_have_no_point():
    assert np.isnan(Route.through("1", [37, 37], [56, 56.01]).point_at([-20, 5000])).all()


@given(st.integers(0, 1000))
def test_substrings_have_their_stated_length(seed):
    route = wandering(seed)
    edges = even_edges(route.length_m, 330)
    lengths = [GEOD.geometry_length(line) for line in route.substrings(edges[:-1], edges[1:])]
    assert lengths == pytest.approx(np.diff(edges), abs=0.01)


def test_a_station_equation_skips_or_repeats_chainage():
    forward = Calibration.through(1000, [400, 400], [400, 500])
    assert forward.place([400, 500, 600])[0].tolist() == [400, 400, 500]
    assert "skips" in forward.place([450])[1][0]
    assert (forward.chainage_at(400, "back"), forward.chainage_at(400)) == (400, 500)
    backward = Calibration.through(1000, [400, 400], [400, 300])
    assert "twice" in backward.place([350])[1][0]
    assert backward.place([250, 450])[0].tolist() == [250, 550]


@pytest.mark.parametrize("chainage", [-20, 1200])
def test_chainage_is_never_clamped(chainage):
    route = Route.through("1", *np.array([(37, 56), GEOD.fwd(37, 56, 0, 1000)[:2]]).T)
    with pytest.raises(ChainageError, match="off the route"):
        route.distance_at(chainage)


@given(st.lists(st.floats(0, 1000), max_size=8), st.integers(0, 100))
def test_recutting_keeps_the_integral(cuts, seed):
    edges = even_edges(1000, 70)
    values, new = (
        np.random.default_rng(seed).random((len(edges) - 1, 1)),
        with_cuts(even_edges(1000, 300), np.array(cuts)),
    )
    assert np.diff(new) @ means_over(edges, values, new) == pytest.approx(np.diff(edges) @ values)
