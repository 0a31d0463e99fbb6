"""The served map, in Chromium, against the service on loopback."""

import re
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from geo_integrity import what_if
from geo_integrity.publish.map import served_page
from geo_integrity.results.query import query, stretch_of
from geo_integrity.workflows.explain import explain


@pytest.fixture(scope="module")
def shown(opened, service):
    with opened(service) as page:
        yield page


def asked(shown, path):
    return [parse_qs(urlsplit(url).query) for url in shown.requests if path in urlsplit(url).path]


def test_the_page_holds_no_objects(sample):
    assert len(served_page(sample)) < (sample.folder / "map.html").stat().st_size - 100_000


def test_it_loads_what_is_in_view(shown, sample):
    shown.go_to("41+300")
    assert all("bbox" in parameters for parameters in asked(shown, "object_areas"))
    profile = asked(shown, "/profile")[-1]
    assert 35_000 < float(profile["distance_from_m"][0]) < 41_300 < float(profile["distance_to_m"][0]) < 48_000
    school = sample.layer("object_areas").query("type == 'school' and chainage_m > 40_000").iloc[0]
    assert shown.click_at(*school.geometry.representative_point().coords[0]).text(".popup h3") == school["name"]


def test_the_explanation_has_the_objects_behind_the_damage_and_each_factors_origin(shown, sample):
    answer = explain(sample, None, 26_550)
    text = shown.go_to("26+550").click("#place summary:has-text('Known factors')").text("#place")
    assert f"{answer['objects'][0]['damage'] / 1e6:.3g} million RUB" in text
    assert "{file}, row {row}".format(**answer["factors"][0]) in text
    assert shown.click("#place .row").text(".popup h3") == answer["objects"][0]["name"]


def test_a_range_downloads_what_it_lists(shown, sample):
    objects = query(sample, "objects", stretch_of(sample, None, 26_000, 27_550))
    assert f"Objects: {len(objects)}" in (text := shown.go_to("km 26-27.55").text("#place")) and "clipped" in text
    file = shown.download("#place", format="csv", crs="28407")
    rows = pd.read_csv(file.path(), encoding="utf-8-sig")
    assert (file.suggested_filename, len(rows)) == ("objects_1_26+000_27+550.csv", len(objects))
    assert shown.text("#place .tiles div:nth-child(2) b") == f"{rows.people.sum():.0f}"
    assert rows.x.between(7e6, 8e6).all()

    shown.go_to("km 38-39").click("#place summary:has-text('Defects')")
    shown.page.select_option("#place [name=crs]", "other")
    shown.page.fill("#place [name=code]", "28410")
    rows = pd.read_csv(shown.download("#place").path(), encoding="utf-8-sig")
    assert f"Defects: {len(rows)}" == shown.text("#place summary:has-text('Defects')") and rows.current.all()
    assert "zone 10" in shown.text("#place .downloads output .note")


def test_a_measure_is_tried_on_a_stretch_and_on_a_building(shown, sample):
    def total_after():
        return shown.click("#what-if .action").text(".compared tr:nth-child(6) td:last-child")

    shown.go_to("km 41-42").click("#what-if summary")
    assert "Give a number" in shown.click("#what-if .action").text("#what-if output")
    shown.page.fill("[name=pressure_mpa]", "3,5")
    expected = what_if(sample, {"pipe": [{"from": 41_000, "to": 42_000, "pressure_mpa": 3.5}]}).after["risk_per_year"]
    assert total_after().startswith(f"{expected / 1e6:.3g} million")
    assert "after the measure" in shown.text("#legend")

    shown.go_to("41+300").click("#place h3:has-text('Objects behind') + .list .row").click(".popup :text('removed')")
    removed = explain(sample, None, 41_300)["objects"][0]["object_id"]
    expected = what_if(sample, {"remove_buildings": [{"object_id": removed}]}).after["risk_per_year"]
    assert total_after().startswith(f"{expected / 1e6:.3g} million")


def test_a_thicker_pipe_must_be_thicker(shown):
    shown.go_to("km 26-27").click("#what-if summary").page.select_option("[name=measure]", "thicken")
    shown.page.fill("[name=wall_mm]", "4,5")
    assert shown.click("#what-if .action").text("#what-if output") == "The wall here is 12 mm now. Give a thicker one."


def test_a_newcomer_finds_everything_from_the_bare_address(shown, service):
    shown.page.goto(f"{service}/?at=41+650&utm_source=mail")
    assert shown.settle().text("#place h2") == "41+650"
    text = shown.click("#tabs [value=tools]").text("#tools")
    assert all(part in text for part in ("The report", "Download", "QGIS", "Calculators", "What if"))
    assert shown.page.locator("#tools input[readonly]").first.input_value() == f"{service}/"
    assert shown.page.get_attribute("#links [data-word=calculators]", "href") == f"{service}/docs?language=en#formulas"
    assert shown.click("#tools :text('What if')").is_in_sight("#what-if .action")


def test_cells_come_as_tiles(shown):
    shown.go_to("2+000").click("#tabs [value=layers]").click("#layers [name=cells]")
    assert asked(shown, "/tiles/individual_risk/")
    assert shown.ask("painter.shown.get(layerNamed('cells')).length") > 0
    assert not shown.errors


def test_a_service_that_stops_is_reported_until_it_is_back(opened, service):
    with opened(service, errors=True) as page:
        page.page.route("**/*", lambda route: route.abort())
        assert "did not answer" in page.click("#overview .row").text("#place")
        assert "did not answer" in page.click(".leaflet-control-zoom-out").go_to("km 10-11").text("#banners")
        assert not [error for error in page.errors if not re.match("Failed to load resource", error)]
        page.page.unroute("**/*")
        page.ask("document.querySelector('#banners button')?.click()")  # a request under way may have ended the banner
        assert page.settle().text("#banners") == "" and "Objects: " in page.text("#place")
