"""Two parallel lines, one with a station equation that repeats chainage: the file and the served map agree."""

import json
import re

import geopandas as gpd
import pytest
import shapely

from geo_integrity import assess
from tests.scenes import CRS, PIPE, ground, write_layer
from tests.serving import serving


def lon_lat(x, y):
    return gpd.GeoSeries([ground(shapely.Point(x, y))], crs=CRS).to_crs(4326).iloc[0].coords[0]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """At 2 km of the first line chainage goes back from 2+000 to 1+500. Sources cover only the northern side."""
    folder = tmp_path_factory.mktemp("network")
    lines = [shapely.LineString([(0, y), (3000, y)]) for y in (0, 100)]
    write_layer(folder / "routes.gpkg", lines, name=["Нитка 1", "Нитка 2"])
    houses = [shapely.box(x, y, x + 10, y + 10) for x, y in ((1700, -40), (2200, 60))]
    write_layer(folder / "houses.gpkg", houses, name=["Южный", "Северный"], people=[10, 30], occupancy=[1, 1])
    write_layer(folder / "covered.gpkg", [shapely.box(-900, -100, 3900, 900)])
    posts = ["route,chainage,chainage_ahead,lon,lat"]
    posts += ["Нитка 1,{},{},{}".format(c, *lon_lat(x, 0)) for c, x in (("0,", 0), ("2000,1500", 2000))]
    (folder / "posts.csv").write_text("\n".join(posts), encoding="utf-8")
    routes = '[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\nmarkers = "posts.csv"\n'
    objects = '[[objects]]\nfile = "houses.gpkg"\ntype = "dwelling"\ncoverage = "covered.gpkg"\n'
    (folder / "project.toml").write_text(f"{routes}{PIPE}\n{objects}", encoding="utf-8")
    return assess(folder / "project.toml", folder / "results")


@pytest.fixture(scope="module")
def file(opened, network):
    with opened(network) as page:
        yield page


@pytest.fixture(scope="module")
def served(opened, network):
    with serving(network.folder) as base, opened(base) as page:
        yield page


def listed(shown, from_m, to_m):
    shown.ask(f"page.list(ROUTES.get('Нитка 1'), {from_m}, {to_m})")
    return shown.settle()


def test_a_worst_stretch_on_ground_partly_unknown_is_a_lower_bound(file):
    assert "≥" in file.text("#overview .row")


def test_the_file_says_that_the_nearer_line_takes_shared_ground(file):
    text = listed(file, 2100, 2400).text("#place")
    assert "Северный" in text and "Another route is near" in text


def test_a_stretch_that_seems_to_run_backwards_says_why(file):
    assert listed(file, 1900, 2100).text("#place h2").endswith("(across a station equation)")
    assert listed(file, 100, 300).text("#place h2") == "Нитка 1: 0+100 – 0+300"


@pytest.mark.parametrize(("from_m", "name", "people"), [(1600, "Южный", "≥ 10"), (2100, "Северный", "≥ 30")])
def test_a_repeated_chainage_lists_and_downloads_only_its_own_ground(served, from_m, name, people):
    assert "Objects: 1" in listed(served, from_m, from_m + 300).text("#place")
    assert served.text("#place .tiles div:nth-child(2) b") == people
    file = served.download("#place", format="geojson")
    assert [feature["properties"]["name"] for feature in json.loads(file.path().read_bytes())["features"]] == [name]
    assert file.suggested_filename.startswith("objects_Нитка-1_")
    assert "the rest is unknown, not empty" in served.text("#place .downloads output")
    served.page.reload()
    assert name in served.settle().text("#place")


def test_a_sections_popup_gives_what_sources_do_not_cover_as_a_lower_bound(file):
    section = file.ask("async () => (await embeddedRows('sections', chart.route, 0, 9))[0]")
    file.ask("(values) => visit({ layer: layerNamed('sections'), values })", section)
    assert re.search(r"Risk\n≥ [\d,]+ RUB.*Damage per accident\n≥", file.settle().text(".popup"), re.S)


def test_a_repeated_chainage_is_explained_and_each_object_stands_by_its_own_route(served):
    served.ask("page.explain(ROUTES.get('Нитка 1'), 2250)")
    row = served.settle().text("#place .row")
    assert "Северный" in row and "Нитка 2: 2+2" in row and "30 m right" in row
    served.click("#place .row").page.wait_for_selector(".leaflet-pan-anim", state="detached")
    tip = served.page.locator(".leaflet-popup-tip").bounding_box()
    assert [tip["x"] + tip["width"] / 2, tip["y"] + tip["height"]] == pytest.approx(
        served.pixel_of(*lon_lat(2205, 70)), abs=10
    )
    assert not served.errors
