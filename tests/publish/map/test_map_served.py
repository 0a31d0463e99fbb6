"""The served map, in Chromium, against the service on loopback."""

import csv
import io
from urllib.parse import parse_qs, urlsplit

import pytest

from geo_integrity.publish.map import served_page
from geo_integrity.results.query import query, stretch_of
from geo_integrity.workflows.explain import explain
from tests.serving import serving


@pytest.fixture(scope="module")
def shown(opened, sample):
    with serving(sample.folder) as base, opened(base) as page:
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


def test_a_range_is_listed_and_can_be_downloaded(shown, sample):
    stretch = stretch_of(sample, None, 26_000, 27_500)
    assert f"Objects: {len(query(sample, 'objects', stretch))}" in shown.go_to("km 26-27.5").text("#place")
    shown.page.select_option("#place .downloads select:nth-of-type(2)", "csv")
    with shown.page.expect_download() as download:
        shown.page.click("#place .downloads a")
    rows = list(csv.reader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))
    assert len(rows) - 1 == len(query(sample, "risk", stretch))


def test_cells_come_as_tiles(shown):
    shown.go_to("2+000").click("#tabs [value=layers]").click("#layers [name=cells]")
    assert asked(shown, "/tiles/individual_risk/")
    assert shown.ask("painter.shown.get(layerNamed('cells')).length") > 0
    assert not shown.errors


def test_a_service_that_stops_is_reported(opened, sample):
    with serving(sample.folder) as base, opened(base, errors=True) as page:
        page.page.context.route("**/*", lambda route: route.abort())
        assert "did not answer" in page.go_to("10 km").text("#place")
        assert "did not answer" in page.text("#status")
