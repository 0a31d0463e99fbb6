"""The map of awkward projects: markup in names, missing surroundings, equations, several routes, too much to hold."""

import json
import re

import geopandas as gpd
import pytest
import shapely

from geo_integrity import assess
from geo_integrity.results.declarations import UNKNOWN_COLOUR
from geo_integrity.results.query import query, stretch_of
from tests.inspected import listing
from tests.scenes import CRS, PIPE, SCREENING, ground, write_layer, write_project

MARKUP = "</script><img src=x onerror=alert(1)>"
TEMPLATE = "{{ 7 * 7 }} <!-- {% raw %}"


def lon_lat(x, y):
    return gpd.GeoSeries([ground(shapely.Point(x, y))], crs=CRS).to_crs(4326).iloc[0].coords[0]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """3 km, of which sources cover the first 1.5. At 2 km chainage jumps from 2+000 to 5+000."""
    folder = tmp_path_factory.mktemp("awkward")
    house = shapely.box(580, 90, 640, 150), {"type": "dwelling", "name": MARKUP}
    route = f'id = "{MARKUP}"\nmarkers = "posts.csv"\nvalves = "valves.gpkg"'
    top, rest = (
        f'name = "{MARKUP}{TEMPLATE}"',
        f'[map]\nbase_map_url = "tiles/{{z}}/{{x}}/{{y}}.png"\nbase_map_credit = "{MARKUP}"\n',
    )
    project = write_project(folder, objects=[house], route=route, top=top, rest=rest + SCREENING)
    project.write_text(project.read_text(encoding="utf-8").replace('"all"', '"covered.gpkg"'), encoding="utf-8")
    write_layer(folder / "covered.gpkg", [shapely.box(-900, -900, 1500, 900)])
    write_layer(folder / "valves.gpkg", [shapely.Point(1000, 0, 120)], name=[MARKUP])
    posts = [
        "chainage,chainage_ahead,lon,lat",
        "0,,{},{}".format(*lon_lat(0, 0)),
        "2000,5000,{},{}".format(*lon_lat(2000, 0)),
    ]
    (folder / "posts.csv").write_text("\n".join(posts), encoding="utf-8")
    return assess(project, folder / "results")


@pytest.fixture(scope="module")
def shown(opened, awkward):
    with opened(awkward) as page:
        yield page


def test_users_text_stays_text(shown):
    assert shown.text("h1") == shown.page.title() == MARKUP + TEMPLATE
    assert MARKUP in shown.go_to("0+610").text("#place .row")
    assert shown.click_at(*lon_lat(610, 120)).text(".popup h3") == MARKUP
    assert MARKUP in shown.go_to("0-1500").text("#place details[open]")
    assert shown.page.locator("img").count() == 0
    assert not shown.errors


def test_ground_that_no_source_covers_is_grey_and_said_loudly(shown):
    assert "unknown, not low" in shown.text(".banner.loud")
    text = shown.go_to("5+550").text("#place")
    assert "Unknown" in text and "Data cover 0 %" in text and "≥" in text
    assert "Deaths per accident\nunknown" in text
    assert shown.colour_at(*lon_lat(2650, 0)) == UNKNOWN_COLOUR
    assert shown.click("#colourings [value=damage]").colour_at(*lon_lat(2650, 0)) not in ("#1f62b0", "#7cc4ea")
    assert shown.go_to("5+200-5+800").text("#place .tiles div:nth-child(2) b") == "unknown"


def test_every_figure_that_rests_on_unknown_ground_is_a_lower_bound(shown):
    text = shown.click("#tabs [value=overview]").text("#overview")
    assert re.search(r"risk ≥ \S+ to ≥ ", text) and re.search(r"With nothing done\s+≥ \S+ → ≥ ", text)
    assert re.search(r"5 to 95 %: ≥ \S+ to ≥ ", shown.go_to("5+550").text("#place"))
    assert shown.click("#colourings [value=damage]").text("#lane-names b").startswith("≥ ")


def test_the_repair_list_does_not_clear_a_section_with_defects_that_were_not_rated(opened, tmp_path):
    rest = listing(tmp_path, [",Corrosion,85,300,50,6", "400,Dent,,90,90,6"], welds_to_m=3000)
    project = write_project(tmp_path, objects=[(shapely.Point(9, 450), {"type": "dwelling"})], rest=rest)
    with opened(assess(project, tmp_path / "results")) as page:
        text = page.click("#overview [value=repair_priority]").text("#sections .row")
    assert "defects to repair: unknown" in text
    assert "no valid odometer that may lie here: 1 · defects not rated: 1" in text


def test_chainage_follows_a_station_equation(shown):
    assert shown.go_to("5+500").centre() == pytest.approx(lon_lat(2500, 0), abs=1e-4)
    assert "station equation skips" in shown.go_to("3+000").text("#go-to-fault")
    assert shown.go_to("1+500..5+500").text("#place .tiles b") == "1 km"


def test_the_base_map_is_off_until_it_is_asked_for(opened, awkward):
    with opened(awkward, errors=True) as page:
        assert len(page.requests) == 1
        with page.page.expect_request(lambda request: "/tiles/" in request.url):
            page.click("#tabs [value=layers]").click("[name=base_map]")
        assert page.text(".leaflet-control-attribution") == MARKUP


def test_several_routes_across_the_180th_meridian_with_no_objects(opened, tmp_path):
    lines = {"north": [[179.98, 66.02], [-179.98, 66.02]], "south": [[179.98, 66.0], [179.999, 66.0]]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "LineString", "coordinates": line}}
        for name, line in lines.items()
    ]
    (tmp_path / "routes.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8"
    )
    project = f'language = "ru"\n[[routes]]\nfile = "routes.geojson"\nid_field = "name"\n{PIPE}{SCREENING}'
    (tmp_path / "project.toml").write_text(project, encoding="utf-8")
    with opened(assess(tmp_path / "project.toml", tmp_path / "results")) as page:
        assert "100 % длины" in page.text(".banner.loud")
        assert page.ask("map.getZoom()") > 11
        assert page.colour_at(180.01, 66.02) == UNKNOWN_COLOUR
        page.page.select_option("#route", "south")
        assert page.settle().go_to("0+400").text("#place h2") == "south: 0+400"
        assert page.centre()[1] == pytest.approx(66.0, abs=1e-4)


def test_a_map_that_must_leave_things_out_keeps_the_worst_and_says_so(opened, tmp_path):
    school = shapely.box(1530, 300, 1590, 340), {"type": "school", "name": "School"}
    sheds = [(shapely.box(x, 30, x + 5, 35), {"type": "shed"}) for x in range(100, 1000, 100)]
    rest = "[map]\nobjects = 3\nlayer_rows = 100\n[risk]\ninterval_m = 10\n"
    results = assess(write_project(tmp_path, objects=[*sheds, school], rest=rest), tmp_path / "results")
    worst = results.layer("risk").risk_ratio.max()
    with opened(results) as page:
        banner = page.text("#banners")
        assert "7 of 10 objects" in banner and "each stretch shows its worst" in banner and "serve" in banner
        text = page.click("#overview .row").text("#place")
        assert f"{worst:.3g} × the limit" in text and "worst figures" in text
        assert "School" in text and "incomplete" in text
        people = query(results, "objects", stretch_of(results, None, 1000, 1600)).people.sum()
        assert page.go_to("1000-1600").text("#place .tiles div:nth-child(2) b") == f"{people:.0f}"
