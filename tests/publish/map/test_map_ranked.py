"""A network of operators in the map, the report, QGIS and the console."""

import io
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

from geo_integrity import assess, plan, report
from geo_integrity.cli import main
from geo_integrity.cli.answers.chart import chart
from geo_integrity.cli.console import print_summary
from geo_integrity.errors import InputError, NotFoundError
from geo_integrity.linear.route import Route
from geo_integrity.publish.map.network import kept_vertices
from geo_integrity.publish.map.shapes import on_grid, units_per_metre
from geo_integrity.publish.report import scope
from geo_integrity.results.declarations import declared_layer
from tests.qgis_client import run_in_qgis
from tests.scenes import PIPE, write_layer
from tests.serving import client_of, serving

EAST = "East <b>'s"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """The trunk passes from West to East at a valve. Only West's ground is mapped, and one branch has no operator."""
    folder = tmp_path_factory.mktemp("ranked")
    lines = [shapely.LineString([(x, 0), (x + 2000, 0)]) for x in (0, 2000)]
    lines += [shapely.LineString([(x, y), (x, y + 300)]) for x, y in ((500, 1500), (3500, 1500), (9000, 60_000))]
    names = ["trunk", "trunk", "west-branch", "o'branch", "stray"]
    write_layer(folder / "routes.gpkg", lines, name=names, operator=["West", EAST, "West", EAST, None])
    houses = [shapely.box(700, y, 720, y + 20) for y in (30, 1600)]
    write_layer(folder / "houses.gpkg", houses, people=[200, 2], occupancy=[1, 1])
    write_layer(folder / "covered.gpkg", [shapely.box(-2000, -2000, 2900, 4000)])
    (folder / "valves.csv").write_text("route,chainage\ntrunk,2+000\n")
    routes = '[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\ngroup_field = "operator"\nvalves = "valves.csv"\n'
    objects = '[[objects]]\nfile = "houses.gpkg"\ntype = "dwelling"\ncoverage = "covered.gpkg"\n'
    (folder / "project.toml").write_text(f"{routes}{PIPE}\n{objects}", encoding="utf-8")
    return assess(folder / "project.toml", folder / "results")


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(scope, "_DETAILED_ROUTES", 2)


def test_the_stored_lists_add_up_and_the_console_shows_them(network, capsys):
    groups, routes = network.layer("group_ranking"), network.layer("route_ranking")
    assert groups["group_name"].fillna("").tolist() == ["West", EAST, ""]
    assert groups["unmapped_share"].round(1).tolist() == [0, 0.6, 1]
    assert routes["route_id"].tolist().count("trunk") == 2
    for rows in (groups, routes):
        assert rows["risk_per_year"].sum() == pytest.approx(network.summary["risk_per_year"])
    print_summary(network)
    assert re.search(r"Unmapped, %\nWest .*\nEast .*\n- .* 100\n", capsys.readouterr().out)


@pytest.mark.parametrize("is_served", [False, True])
def test_the_map_narrows_to_a_group_and_a_route_and_goes_back(opened, network, is_served):
    with serving(network.folder) as base, opened(base if is_served else network) as shown:
        west, east, stray = shown.page.locator("#ranked-groups .row").all_inner_texts()
        assert "≥" not in west and "unmapped" not in west
        assert EAST in east and "≥" in east and "unmapped" in east and "No operator" in stray
        zoom = shown.ask("map.getZoom()")
        shown.click("#ranked-groups .row >> nth=1")
        assert shown.ask("map.getZoom()") > zoom + 2
        assert shown.page.locator("#ranked-routes .row").count() == shown.page.locator("#sections .row").count() == 2
        assert "trunk: 2+000" in shown.text("#sections")
        colours = {item.colour for item in declared_layer("risk").styles[0].classes}
        outside, inside = zip(*network.routes["trunk"].point_at(np.array([1550.0, 3050.0])), strict=True)
        assert shown.colour_at(*inside) in colours and shown.colour_at(*outside) not in colours
        shown.page.reload()
        assert shown.settle().text("#scope h2") == EAST
        shown.page.fill("#route-name", "branch")
        shown.page.press("#route-name", "Enter")
        assert "No single route" in shown.settle().text("#go-to-fault")
        shown.page.fill("#route-name", "STR")
        shown.page.press("#route-name", "Enter")
        assert shown.settle().text("#scope h2") == shown.ask("chart.route.id") == "stray"
        assert shown.click("#scope .link").click("#languages [value=ru]").text("#scope h2") == "Вся сеть"
        shown.click("#ranked-groups .row >> nth=2").page.reload()
        assert "stray" in shown.settle().text("#ranked-routes")


def test_an_address_with_a_group_offers_that_groups_report(opened, network):
    with serving(network.folder) as base, opened(base, "?group=West") as shown:
        assert "group=West" in shown.page.locator("#tools a").first.get_attribute("href")


def test_an_address_with_an_unknown_group_says_so(opened, network):
    with opened(network, "?group=South") as shown:
        assert "South" in shown.text("#go-to-fault") and shown.text("#scope h2") == "Whole network"


@pytest.mark.parametrize("within_m", [1, 16])
def test_a_thinned_route_keeps_each_distance_in_its_place(within_m):
    rng = np.random.default_rng(0)
    route = Route.through("a", 60 + rng.normal(0, 0.05, 12).cumsum(), 62 + rng.uniform(0, 0.5, 12).cumsum())
    x, y = on_grid(route.lon, route.lat, 60)
    scale = units_per_metre(route.lat.min())
    kept = kept_vertices(x, y, route.distance_m, within_m, scale)
    moved = [np.interp(route.distance_m, route.distance_m[kept], own[kept]) - own for own in (x, y)]
    assert kept.mean() < 0.15 and np.hypot(*moved).max() < 1.5 * within_m * scale


def test_a_small_networks_report_has_the_lists_and_all_the_rest(network, tmp_path):
    page = report(network, out=tmp_path / "all.html")[0].read_text(encoding="utf-8")
    assert page.index('id="groups"') < page.index('id="hot_spots"') < page.index('id="year_by_year"')


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_large_networks_report_is_an_overview(network, large, tmp_path, language):
    page, book = report(network, out=tmp_path, language=language)
    text = page.read_text(encoding="utf-8")
    assert 'id="sections_of_groups"' in text and 'id="hot_spots"' not in text and EAST not in text
    assert 'id="worst_stretches"' in text and re.search(r"trunk: \d+\s% [^<]* 82\s%", text)  # 4 of 4.9 km
    groups, routes, classes, sections, *_ = pd.read_excel(book, sheet_name=None, engine="openpyxl").values()
    assert (len(groups), len(routes), len(sections)) == (3, 5, 5)
    assert classes.iloc[:, 1].sum() == pytest.approx(network.summary["length_m"] / 1000)
    with pytest.raises(InputError, match="--route"):
        report(network, out=tmp_path / "sheets.pdf")


def test_a_groups_report_counts_only_its_part_of_a_shared_route(network, tmp_path):
    _, book = report(network, out=tmp_path, group="west")
    sheets = pd.read_excel(book, sheet_name=None, engine="openpyxl")
    assert book.name == "report_West.xlsx" and sheets["Routes"]["Route"].tolist() == ["trunk", "west-branch"]
    assert list(sheets.values())[2]["Length, km"].sum() == pytest.approx(2.3, abs=0.01)
    with pytest.raises(NotFoundError, match="West"):
        report(network, group="Wset")


def test_a_routes_report_has_its_details_and_a_new_plan_outdates_it(network, large, tmp_path):
    folder = shutil.copytree(network.folder, tmp_path / "results")
    paths = report(folder, route="o'branch")
    text = paths[0].read_text(encoding="utf-8")
    assert [path.suffix for path in paths] == [".html", ".xlsx", ".pdf"] and not (folder / "report.html").exists()
    assert 'id="compliance"' in text and "west-branch" not in text
    plan(folder)
    assert not any(path.exists() for path in paths)
    assert 'id="work_sites"' in report(folder, group="West")[0].read_text(encoding="utf-8")


def test_the_lists_are_queried_whole_or_by_a_route(network, capsys):
    def listed(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main(["query", str(network.folder), "--format", "csv", "--layer", *arguments])
        return pd.read_csv(io.StringIO(capsys.readouterr().out), keep_default_na=False)["group_name"].tolist()

    assert listed("group_ranking") == ["West", EAST, ""] and len(listed("route_ranking")) == 5
    assert listed("group_ranking", "--route", "trunk") == ["West", EAST]
    assert listed("group_ranking", "--route", "west-branch") == ["West"]
    assert listed("group_ranking", "--route", "stray") == [""]


def test_the_service_narrows_the_report(network, large):
    client = client_of(network.folder)
    for part, named in (("group=-", "stray"), ("route=west-branch", "west-branch"), ("group=west", "trunk")):
        book = io.BytesIO(client.get(f"/report?format=xlsx&{part}").content)
        routes = pd.read_excel(book, "Routes", engine="openpyxl")["Route"]
        assert routes[0] == named and "o'branch" not in routes.tolist()
    assert client.get("/report?group=South").status_code == 404
    assert "route=" in client.get("/report?format=pdf").text
    assert client.get("/report?format=pdf&route=stray").content.startswith(b"%PDF")


def test_the_plugins_chart_keeps_the_worst_of_a_long_route(network, monkeypatch):
    whole = chart(network, [-180, -90, 180, 90])
    monkeypatch.setattr("geo_integrity.cli.answers.chart._MOST_RUNS", 10)
    monkeypatch.setattr("geo_integrity.cli.answers.chart._BINS", 4)
    thinned = chart(network, [-180, -90, 180, 90])
    assert whole["route_id"] == "trunk" and len(thinned["profile"]) <= 4 < len(whole["profile"])
    assert thinned["profile"][-1][2:] == [whole["profile"][-1][2], max(run[3] for run in whole["profile"])]


def test_qgis_shows_sections_from_afar_and_intervals_near(network):
    script = """
project = QgsProject.instance()
project.read(arguments[0] + "/project.qgz")
root, layout = project.layerTreeRoot(), project.layoutManager().printLayouts()[0]
result = {scale: [item.shortName() for item in root.checkedLayers() if item.isInScaleRange(scale)] for scale in (10**4, 10**7)}
result["first"] = [node.layer().shortName() for node in root.children()[0].findLayers()]
result["coloured"] = next(item for item in root.checkedLayers() if item.shortName() == "sections").renderer().classAttribute()
layout.atlas().beginRender()
result["pages"] = layout.atlas().count()
"""  # noqa: E501
    found = run_in_qgis(script, network.folder)
    assert found["10000000"] == ["sections"] and found["coloured"] == "worst_class"
    assert {"risk", "km_posts"} <= set(found["10000"]) and "sections" not in found["10000"]
    assert {"group_ranking", "route_ranking"} <= set(found["first"])
    assert found["pages"] == (network.layer("km_posts")["route_id"] == "trunk").sum()
