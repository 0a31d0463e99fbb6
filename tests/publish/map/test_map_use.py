"""What must hold of the sample's map both as a file and served: the address, clicks, the keyboard, a small screen."""

import re

import numpy as np
import pytest
import shapely

from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.query import locate_point, query, stretch_of

VIEW = "[page.selection?.from, RISK.style.field, language, layerNamed('crossings').visible, map.getZoom(), page.tab]"
CUT_TEXTS = """[...document.querySelectorAll("h1, button, #lane-names span, #legend, .tab, .popup")]
    .filter((item) => item.scrollWidth > item.clientWidth + 1 && item.clientWidth).map((item) => item.textContent)"""


@pytest.fixture(scope="module", params=["file", "served"])
def where(request, sample):
    return sample if request.param == "file" else request.getfixturevalue("service")


@pytest.fixture(scope="module")
def shown(opened, where):
    with opened(where) as page:
        yield page


def follow(shown, query_text):
    """As a link to the same page would, without loading it again."""
    shown.ask("(query) => (history.pushState(null, '', query), page.busy(readAddress()))", query_text)
    return shown.settle()


def test_a_reload_and_back_show_the_same_view(shown):
    start = shown.ask(VIEW)
    shown.click("#colourings [value=damage]").go_to("41+650").click("#tabs [value=layers]").click("[name=crossings]")
    in_english = shown.ask(VIEW)
    view, centre = shown.click("#languages [value=ru]").ask(VIEW), shown.centre()
    assert "?at=41+650&colour=damage&lang=ru&layers=" in shown.page.url
    shown.page.reload()
    assert shown.settle().ask(VIEW) == view and shown.centre() == pytest.approx(centre, abs=1e-4)
    shown.page.go_back()
    assert shown.settle().ask(VIEW) == in_english
    for _ in range(2):
        shown.page.go_back()
    assert shown.settle().ask(VIEW) == start


def test_an_address_that_names_what_is_not_there_still_opens(shown):
    assert "off the route" in follow(shown, "?at=99+000&colour=no&layers=no&view=x&year=1&tab=no").text("#go-to-fault")
    assert "no route" in follow(shown, "?route=no&at=1+000").text("#go-to-fault")
    assert follow(shown, "?from=26+000&to=27+000").text("#place .tiles div:nth-child(2) b") == "256"


def test_a_click_on_a_contour_explains_the_place_clicked(shown, sample):
    route = sample.routes["1"]
    here = shapely.Point(np.ravel(route.point_at(26_700, 200)))
    contours = sample.layer("risk_contours").query("abs(distance_m - 26_700) > 3000").union_all()
    lon, lat = shapely.shortest_line(contours, here).coords[0]
    follow(shown, f"?layers=risk_contours&view={lat},{lon},16").click_at(lon, lat).click(".popup :text('Explain')")
    assert parse_chainage(shown.text("#place h2")) == pytest.approx(locate_point(sample, lon, lat)["chainage_m"], abs=5)


def test_a_cell_has_a_popup(shown, sample):
    cell = query(sample, "cells", stretch_of(sample, None, 41_200, 41_400)).nlargest(1, "people").iloc[0]
    lon, lat = cell.geometry.centroid.coords[0]
    text = follow(shown, f"?layers=cells&view={lat},{lon},17").click_at(lon, lat).text(".popup")
    style = next(style for style in declared_layer("cells").styles if style.field == "people")
    label = next(item.label.en for item in style.classes if cell.people < item.below)
    assert re.search(re.escape(cell.cell_id) if "http" in shown.page.url else rf"People in a cell\s+{label}", text), (
        text
    )


def test_a_defects_popup_takes_a_crew_there_and_stays_in_the_window(shown, sample):
    defect = sample.layer("defects").query("current and state == 'critical' and chainage_m > 38_000").iloc[0]
    follow(shown, "?from=38+000&to=39+000").click("#place summary:has-text('Defects')")
    text = shown.click("#place details[open] .row").text(".popup")
    hours, minutes = divmod(round(60 * defect.clock_h), 60)
    assert f"{defect.odometer_m:,.2f} m" in text and f"\n{hours or 12}:{minutes:02}\n" in text
    lat, lon = map(float, re.search(r"(\d+\.\d{6}), (\d+\.\d{6})", text).groups())
    assert (lon, lat) == pytest.approx(defect.geometry.coords[0], abs=3e-6)
    shown.click(".popup summary").page.wait_for_function(  # the map may not have begun to pan yet
        "() => document.querySelector('.leaflet-popup').getBoundingClientRect().top"
        " >= document.querySelector('main').getBoundingClientRect().top && !document.querySelector('.leaflet-pan-anim')"
    )
    popup, frame = (shown.page.locator(part).bounding_box() for part in (".leaflet-popup", "main"))
    assert frame["y"] <= popup["y"] < popup["y"] + popup["height"] <= frame["y"] + frame["height"]
    assert "Critical" in shown.text("#legend") and shown.is_in_sight("#legend")


def test_the_keyboard_reaches_a_place_a_popup_and_back(shown):
    def press_on(text):
        for _ in range(60):
            keyboard.press("Tab")
            if text in shown.ask("document.activeElement.ariaLabel ?? document.activeElement.textContent"):
                return keyboard.press("Enter"), shown.settle()
        pytest.fail(f"Tab does not reach {text}")

    keyboard = follow(shown, "?").page.keyboard
    shown.page.focus("#go-to-text")
    press_on("Damage")
    press_on("38+600 – 38+900")
    assert shown.ask("[RISK.style.field, document.activeElement.id]") == ["damage", "place"]
    press_on("Corrosion")
    assert shown.ask("document.activeElement.className") == "popup"
    keyboard.press("Escape")
    assert "Corrosion" in shown.ask("document.activeElement.textContent")
    follow(shown, "?at=10+000").ask("page.mark(null)")
    shown.page.focus("#colourings button:last-child")
    press_on("Map.")
    assert parse_chainage(shown.text("#place h2")) == pytest.approx(10_000, abs=5)


def test_a_small_screen_in_russian_shows_each_answer_whole(opened, where):
    with opened(where, "?lang=ru&layers=defects,test_zones", small=True) as page:
        assert page.go_to("км 38-39").is_in_sight("#place h2") and page.is_in_sight("main")
        page.click("#place summary:has-text('Дефекты')").click("#place details[open] .row")
        assert page.is_in_sight(".popup") and page.is_in_sight("main") and not page.ask(CUT_TEXTS)
        for tab in ("overview", "place", "chart", "layers", "tools"):
            assert not page.click(f"#tabs [value={tab}]").ask(CUT_TEXTS)
        assert "Охранные зоны испытаний" in page.click("#all-keys").text("#legend")
        assert page.ask("document.documentElement.scrollWidth") == 390


def test_test_zones_have_no_colour_of_a_risk_class():
    def colours(styles):
        return {
            item.colour for style in styles for item in style.classes if item.value not in ("unknown", "unsurveyed")
        }

    assert not colours(declared_layer("test_zones").styles) & colours(declared_layer("risk").styles[:1])
