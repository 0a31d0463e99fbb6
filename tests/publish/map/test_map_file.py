"""`map.html` of the sample, used in Chromium with no network."""

import re

import numpy as np
import pytest

from geo_integrity.errors import ChainageError
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.results.declarations import UNKNOWN_COLOUR, declared_layer, declared_layers
from geo_integrity.results.query import query, stretch_of
from geo_integrity.workflows.explain import explain


@pytest.fixture(scope="module")
def loaded(opened, sample):
    with opened(sample) as page:
        yield page


@pytest.fixture
def shown(loaded):
    yield loaded
    assert not loaded.errors
    loaded.click("#languages [value=en]").click("#colourings [value=risk_class]")


def point_at(results, distance_m, offset_m=0.0):
    (lon,), (lat,) = results.routes["1"].point_at(distance_m, offset_m)
    return lon, lat


def declared_colour(style, value):
    fits = (item for item in style.classes if (value < item.below if style.is_graduated else value == item.value))
    return next((item.colour for item in fits), UNKNOWN_COLOUR)


def test_it_opens_on_the_whole_route_and_asks_for_nothing(shown, sample):
    assert len(shown.requests) == 1
    assert shown.chart_range() == pytest.approx([0, 60_000], abs=0.1)
    assert shown.text("#banners") == ""
    assert f"Very high\n{sample.summary['km_by_class']['very_high']:.1f} km" in shown.text("#legend")


def test_the_worst_stretch_shows_from_afar(shown, sample):
    worst = sample.summary["worst_stretches"][0]
    shown.click("a.home")
    assert shown.colour_at(*point_at(sample, (worst["distance_from_m"] + worst["distance_to_m"]) / 2)) == "#7a0030"


@pytest.mark.parametrize("style", declared_layer("risk").styles, ids=lambda style: style.field)
def test_each_colouring_paints_the_intervals_as_declared(shown, sample, style):
    risk = sample.layer("risk").query("25_950 < distance_from_m < 27_000 and to_m - from_m > 90")
    shown.go_to("26+500").click(f"#colourings [value={style.field}]")
    middles = (risk.distance_from_m + risk.distance_to_m) / 2
    drawn = [shown.colour_at(*point_at(sample, distance)) for distance in middles]
    assert len(drawn) > 5
    assert drawn == [declared_colour(style, value) for value in risk[style.field]]
    assert shown.text("#legend").startswith(style.label.en)


@pytest.mark.parametrize("typed", ["12345", "12.345 km", "12+345", "км 12+345", "ПК 123+45"])
def test_going_to_a_chainage(shown, sample, typed):
    shown.go_to("50 km").go_to(typed)
    assert shown.centre() == pytest.approx(point_at(sample, 12_345), abs=1e-4)
    assert shown.text("#place h2") == "12+345"
    start, end = shown.chart_range()
    assert 10_000 < start < 12_345 < end < 15_000


def test_the_page_reads_chainage_as_the_command_line_does(shown):
    numbers = ["12", "12.5", "12,5", "1,234", "1 234", "12+345", "12 + 345,5", "123+45", "12+3456", "-0+020", "12 345"]
    forms = [
        "{}",
        "{} km",
        "км {}",
        "KM{}",
        "ПК {}",
        "пк{}",
        "{} m",
        "{} ft",
        "mp {}",
        "sta {}",
        "km {} ft",
        "{} apples",
    ]
    texts = [form.format(number) for form in forms for number in numbers] + ["", "km", "12 км 345 м", "1+2+3"]

    def in_python(text):
        try:
            return pytest.approx(parse_chainage(text))
        except ChainageError:
            return None

    script = "texts => texts.map((typed) => { try { return parseChainage(typed) } catch { return null } })"
    assert dict(zip(texts, shown.ask(script, texts), strict=True)) == {text: in_python(text) for text in texts}


@pytest.mark.parametrize(
    "typed",
    ["km 20-23.5", "20–23,5 км", "20+000..23+500", "from 20000 to 23500", "от ПК 200 до ПК 235", "20 km - 23500 m"],
)
def test_ranges_in_every_notation(shown, typed):
    assert shown.ask("typed => parseChainages(typed)", typed) == [20_000, 23_500]


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("70 km", "runs from 0+000 to 60+000"), ("km 9-3", "reversed"), ("123+45", "pickets"), ("<b>", "“<b>” is not")],
)
def test_a_wrong_chainage_says_why(shown, typed, reason):
    assert reason in shown.go_to(typed).text("#go-to-fault")


def test_bare_small_numbers_are_metres_and_kilometres_are_offered(shown):
    assert shown.go_to("20-35").text("#place h2") == "0+020 – 0+035"
    assert shown.click("#place .note button").text("#place h2") == "20+000 – 35+000"


def test_a_range_lists_what_the_query_finds(shown, sample):
    def found(start, end):
        return set(query(sample, "objects", stretch_of(sample, None, start, end)).object_id)

    script = (
        "async () => (await source.listing(chart.route, 26000, 27500)).objects.map((item) => item.values.object_id)"
    )
    listed = set(shown.go_to("km 26-27.5").ask(script))
    assert found(26_020, 27_480) <= listed <= found(25_980, 27_520)
    assert any(
        not 26_000 <= at <= 27_500 for at in sample.layer("objects").set_index("object_id").chainage_m[list(listed)]
    )
    people = query(sample, "objects", stretch_of(sample, None, 26_000, 27_500)).people.sum()
    assert float(shown.text("#place .tiles div:nth-child(2) b")) == pytest.approx(people, abs=1)
    assert f"Objects: {len(listed)}" in shown.text("#place")


def test_a_click_on_the_route_explains_it_as_explain_does(shown, sample):
    answer = explain(sample, None, 26_550)
    text = shown.go_to("26+300").click_at(*point_at(sample, 26_550)).text("#place")
    assert "Interval 26+500 – 26+600" in text
    assert f"{answer['risk']['damage'] / 1e6:.3g} million RUB" in text
    assert f"{answer['risk']['failure_rate']:.3g} per 1000 km a year" in text
    assert f"between {answer['risk']['failure_rate_low']:.3g} and {answer['risk']['failure_rate_high']:.3g}" in text
    for group in answer["groups"]:
        assert f"{group['label']}\n{100 * group['share']:.0f} %" in text
    assert answer["objects"][0]["name"] in text
    cover = next(factor["value"] for factor in answer["factors"] if factor["factor"] == "cover_m")
    assert f"Depth of cover\n{cover:g} m" in shown.click("#place summary:has-text('Known factors')").text("#place")
    assert "risk.class_breaks = " in shown.click("#place summary:has-text('Assumed')").text("#place")


def test_the_chart_and_the_map_move_each_other(shown, sample):
    start, end = shown.go_to("km 30-34").chart_range()
    assert start < 30_000 < 34_000 < end < start + 8000
    box, mouse = shown.page.locator("#bands").bounding_box(), shown.page.mouse
    mouse.move(box["x"] + 0.75 * box["width"], box["y"] + 40)
    mouse.down()
    mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 40, steps=4)
    mouse.up()
    assert shown.settle().chart_range() == pytest.approx([(start + end) / 2, end + (end - start) / 2], abs=20)
    assert shown.centre() == pytest.approx(point_at(sample, end), abs=5e-4)

    shown.page.press("#bands", "ArrowLeft")
    assert np.mean(shown.settle().chart_range()) == pytest.approx(end - (end - start) / 4, abs=20)
    mouse.wheel(0, -100)
    chart = shown.page.evaluate_handle("import('map/chart.js').then((module) => module.chart)")
    shown.page.wait_for_function("([chart, length]) => chart.to - chart.from < 0.8 * length", arg=[chart, end - start])

    start, end = shown.settle().chart_range()
    mouse.click(box["x"] + box["width"] / 2, box["y"] + 40)
    assert parse_chainage(shown.settle().text("#place h2")) == pytest.approx((start + end) / 2, abs=15)
    shown.ask("([lon, lat]) => void map.panTo([lat, lon], { animate: false })", point_at(sample, 10_000))
    assert np.mean(shown.settle().chart_range()) == pytest.approx(10_000, abs=600)


@pytest.mark.parametrize("order", ["risk_rank", "inspection_priority", "repair_priority"])
def test_the_first_ranked_section_is_one_click_away(shown, sample, order):
    first = sample.layer("sections").sort_values(order).iloc[0]
    shown.click("#tabs [value=overview]").click(f"#overview [value={order}]").click("#sections .row")
    start, end = shown.chart_range()
    assert start <= first.distance_from_m + 1 < first.distance_to_m - 1 <= end < start + 2 * first.length_m
    assert shown.text("#place h2").startswith(f"{first.from_m // 1000:.0f}+")


def test_every_layer_with_rows_has_a_switch_and_draws(shown, sample):
    stored = [
        name for name, layer in declared_layers().items() if layer.geometry != "none" and name in sample.stored_layers
    ]
    expected = {name for name in stored if len(sample.layer(name, geometry=False))} - {"risk", "routes"}
    shown.click("#tabs [value=layers]").click("a.home")
    assert set(shown.ask("[...document.querySelectorAll('#layers [type=checkbox]')].map((box) => box.name)")) == {
        *expected,
        "cells",
        "base_map",
    }
    for name in sorted(expected - {name for name in expected if declared_layer(name).visible}):
        assert shown.click(f"#layers [name={name}]").ask(
            "name => painter.scene.targets.some((item) => item.layer.name === name)", name
        )
        shown.click(f"#layers [name={name}]")


def test_cells_lie_where_they_are(shown, sample):
    cells = query(sample, "cells", stretch_of(sample, None, 2100, 2160)).query(
        "abs(offset_m) > 70 and individual_risk > 0"
    )
    style = next(style for style in declared_layer("cells").styles if style.field == "individual_risk")
    shown.go_to("2+130").click("#tabs [value=layers]")
    switches = [f"#layers [name={name}]" for name in ("cells", "object_areas", "object_lines", "km_posts", "corridor")]
    for switch in switches:
        shown.click(switch)
    cells = cells.iloc[::3]
    drawn = [shown.colour_at(*shape.centroid.coords[0]) for shape in cells.geometry]
    for switch in switches:
        shown.click(switch)
    expected = [declared_colour(style, value) for value in cells.individual_risk]
    assert len(set(expected)) > 2
    channels = np.array([[list(bytes.fromhex(colour[1:])) for colour in colours] for colours in (drawn, expected)])
    assert np.abs(channels[0] - channels[1]).max() <= 2  # translucent pixels are stored rounded


def test_a_critical_defect_is_listed_first_and_opens_its_popup(shown, sample):
    defect = sample.layer("defects").query("current and state == 'critical'").iloc[0]
    shown.go_to(f"{defect.chainage_m - 400:.0f}-{defect.chainage_m + 400:.0f}")
    shown.click("#place summary:has-text('Defects')").click("#place details[open] .row")
    assert re.search(rf"Critical.*Depth over wall\n{100 * defect.depth_ratio:.0f} %", shown.text(".popup"), re.S)


def test_the_explanation_names_the_critical_defect_behind_the_class(shown, sample):
    defect = sample.layer("defects").query("current").nlargest(1, "risk_per_year").iloc[0]
    assert re.search(
        "Very high.*Defects that matter here.*Critical.*How sure",
        shown.go_to(f"{defect.chainage_m:.1f}").text("#place"),
        re.S,
    )
    assert "Defects here" not in shown.go_to("2 km").text("#place")


def test_russian(shown):
    shown.go_to("26+550").click("#languages [value=ru]")
    assert "Ущерб от аварии" in shown.text("#place")
    assert re.search(r"\d,\d+ на 1000 км в год", shown.text("#place"))
    shown.click("#tabs [value=overview]")
    for part in ("#legend", "#colourings", "#lane-names", "#overview", "#tabs"):
        assert not re.findall("[a-z]{3,}", shown.text(part).replace("geo-integrity plan", ""))
