from itertools import pairwise
from urllib.parse import quote

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from pytest import approx
from shapely.ops import substring

from geo_integrity import assess
from tests.scenes import write_project
from tests.serving import all_features, all_pages, client_of, refusal

CELL_M = 20
OBJECTS = [
    # Each touches the axis at 500 m, turns away, and runs beside the pipe from there on.
    (shapely.LineString([(500, -50), (500, 150), (2900, 150)]), {"type": "road", "name": "road"}),
    (shapely.box(400, -300, 600, 0) | shapely.box(400, -300, 2800, -205), {"type": "forest", "name": "forest"}),
    (shapely.box(1500, 40, 1510, 50), {"type": "dwelling", "name": "house", "people": 4}),
    (shapely.box(2300, 40, 2310, 50), {"type": "dwelling", "name": "later house", "people": 3}),
]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corridor")
    return client_of(assess(write_project(folder, objects=OBJECTS, route='id = "Север/2 #1"'), folder / "out").folder)


def named(client, **ask):
    found = all_features(client, "/corridor", **{"from": 1000, "to": 2000} | ask)
    return {feature["properties"]["name"]: feature["properties"] for feature in found}


def test_a_road_and_a_forest_whose_nearest_points_lie_outside_the_range(scene):
    found = named(scene)
    assert set(found) == {"road", "forest", "house"}
    assert found["road"]["chainage_m"] == approx(500, abs=1)
    assert found["road"]["length_m"] == approx(1000, abs=CELL_M)
    assert found["forest"]["area_m2"] == approx(95 * 1000, abs=95 * CELL_M)


@pytest.mark.parametrize(
    ("within", "names"),
    [
        (0, ""),
        (39, ""),
        (41, "house"),
        (149, "house"),
        (151, "house road"),
        (204, "house road"),
        (206, "house road forest"),
    ],
)
def test_within_holds_to_the_metre_in_the_range_itself(scene, within, names):
    assert set(named(scene, within=within)) == set(names.split())


def test_a_route_id_may_hold_any_character(scene):
    (route,) = scene.get("/routes").json()["routes"]
    assert route["route_id"] == "Север/2 #1" and route["length_m"] == approx(3000, abs=0.1)
    pages = all_pages(scene, f"/routes/{quote(route['route_id'], safe='')}/corridor", limit=3)
    assert [page["numberReturned"] for page in pages] == [3, 1]


def test_totals_are_of_the_stretch_and_add_up_along_the_route(client, sample):
    cuts = [0, 6_610, 26_505, 41_000, 60_000]
    parts = [client.get(f"/routes/1/corridor?from={a}&to={b}&limit=1").json()["totals"] for a, b in pairwise(cuts)]
    for name in ("people", "value"):
        assert sum(part[name] for part in parts) == approx(sample.summary[name], rel=1e-6)
    listed = [item["properties"] for item in all_features(client, "/routes/1/corridor", to=6_610)]
    assert parts[0]["objects"] == len(listed)
    assert parts[0]["by_type"]["dwelling"]["people"] == approx(
        sum(row["people"] for row in listed if row["type"] == "dwelling")
    )
    assert [row["distance_m"] for row in listed] == sorted(row["distance_m"] for row in listed)


def test_ground_that_no_source_covers_is_unknown_not_empty(tmp_path):
    client = client_of(assess(write_project(tmp_path), tmp_path / "out").folder)
    totals = client.get("/routes/1/corridor").json()["totals"]
    assert (totals["people"], totals["value"], totals["surroundings_coverage"]) == (None, None, 0)
    assert client.get("/collections/cells/items?limit=1").json()["features"][0]["properties"]["people"] is None


@pytest.mark.parametrize("start", ["12+345", "12%2B345", "12345", "12.345+km", "км+12+345", "ПК+123+45"])
def test_a_plus_in_a_url_still_means_chainage(client, start):
    assert client.get(f"/routes/1/corridor?from={start}&to=13+000.5&limit=1").json()["from_m"] == approx(12_345)


@pytest.mark.parametrize(
    ("url", "status", "reason"),
    [
        ("/routes/1/corridor?from=2+000&to=1+000", 400, "2+000 to 1+000 is reversed"),
        ("/routes/1/corridor?from=500&to=500", 400, "empty"),
        ("/routes/1/corridor?from=0&to=70+000", 400, "runs from 0+000 to 60+000"),
        ("/routes/1/corridor?from=-20", 400, "off the route"),
        ("/routes/1/corridor?from=123+45", 400, "pickets"),
        ("/routes/1/corridor?within=-1", 400, "within"),
        ("/routes/9/corridor", 404, "no route '9'"),
    ],
)
def test_a_refusal_says_why(client, url, status, reason):
    assert reason in refusal(client.get(url), status)


def test_real_objects_against_brute_force(liechtenstein):
    """Points every 2 m over each object's part near the axis are projected on the line with shapely alone."""
    client, (route,) = client_of(liechtenstein.folder), liechtenstein.routes.values()
    local = "+proj=tmerc +lon_0=9.53 +lat_0=47.15 +ellps=WGS84"
    axis = shapely.transform(route.line, Transformer.from_crs(4326, local, always_xy=True).transform, interleaved=False)
    objects, rng, from_elsewhere = liechtenstein.layer("objects").to_crs(local), np.random.default_rng(5), 0
    for within in (10, 50, 50, 125, 200, 333):
        start = rng.uniform(0, route.length_m - 1500)
        end = start + rng.uniform(200, 1500)
        surely = reaching(objects, axis, start + CELL_M, end - CELL_M, within - 0.5)
        possibly = reaching(objects, axis, start - CELL_M, end + CELL_M, within + 0.5)
        found = all_features(client, "/corridor", **{"from": start, "to": end, "within": within})
        assert surely <= {feature["id"] for feature in found} <= possibly
        from_elsewhere += sum(not start <= feature["properties"]["distance_m"] <= end for feature in found)
    assert from_elsewhere > 10


def reaching(objects, axis, from_m, to_m, within_m):
    near = objects.clip(substring(axis, from_m, to_m).buffer(within_m, quad_segs=64))
    points, owner = shapely.get_coordinates(near.segmentize(2), return_index=True)
    along = shapely.line_locate_point(axis, shapely.points(points))
    return set(near.object_id.iloc[np.unique(owner[(along >= from_m) & (along <= to_m)])])


def test_a_stretch_is_the_same_when_its_tiles_objects_are_already_kept(sample):
    starts = np.random.default_rng(1).uniform(0, 56_000, 4).round()
    for start, rest in zip(starts, ("", "&within=150", "&limit=5&offset=2", "&properties=people"), strict=True):
        client = client_of(sample.folder)
        first, again = (client.get(f"/corridor?from={start}&to={start + 4000}{rest}") for _ in range(2))
        assert first.json()["features"] and first.content == again.content
