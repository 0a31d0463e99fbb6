"""The plan on the map: the ranked sites, the programme's lanes, and a plan that has no sites."""

import numpy as np
import pytest
import shapely

from geo_integrity import assess, plan
from geo_integrity.results.update import add_to_results
from geo_integrity.workflows.writer import publish_views
from tests.inspected import listing
from tests.scenes import PIPE, write_project


@pytest.fixture(scope="module")
def unplanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    rows = [f"{at},Corrosion,{depth},400,50,6:00" for at, depth in ((430, 45), (1430, 75), (2500, 60))]
    defects = listing(folder, rows, welds_to_m=3000)
    houses = [(shapely.box(x, 60, x + 20, 80), {"type": "dwelling"}) for x in (1400, 1450)]
    project = write_project(folder, objects=houses, pipe=f"{PIPE}yield_mpa = 470\ntensile_mpa = 588", rest=defects)
    return assess(project, folder / "results")


@pytest.fixture(scope="module")
def planned(unplanned):
    return plan(unplanned, out=unplanned.folder.parent / "planned")


@pytest.fixture(scope="module")
def sites(planned):
    return planned.results.layer("work_sites").sort_values("rank")


@pytest.fixture(scope="module")
def shown(opened, planned):
    with opened(planned.results) as page:
        yield page


def test_the_first_screen_lists_the_sites_by_rank_with_reason_year_and_cost(shown, sites):
    first = sites.iloc[0]
    assert shown.is_in_sight("#works .row")
    assert all(
        part in shown.text("#works .row")
        for part in (first.reason, f"{first.year:.0f}", f"{first.cost / 1e6:.3g} million")
    )
    assert shown.ask("WORKS.map(idOf)") == sites.site_id.tolist()


def test_a_sites_mark_opens_it_and_its_defect_names_the_dig(shown, sites):
    dig = sites.query("action == 'selective_repair'").iloc[0]
    mark = "(id) => toLatLng(...painter.scene.targets.find(({ work }) => work?.site_id === id).point)"
    place = shown.ask(mark, dig.site_id)
    assert dig.reason in shown.click_at(place["lng"], place["lat"]).text("#place .card")
    shown.page.reload()
    assert f"Dig\nNo. {dig['rank']}, {dig.year:.0f}" in shown.settle().click(".card .row").text(".popup")


def test_the_year_filters_the_list_and_the_map_and_stays_in_the_address(shown, sites):
    year = int(sites.year.max())
    shown.click("a.home").click("#tabs [value=overview]").page.select_option("#year", str(year))
    shown.settle().page.reload()
    assert f"Works: {(sites.year == year).sum()}." in shown.settle().text("#works")
    assert set(shown.ask("painter.scene.targets.filter(({ work }) => work).map(({ work }) => work.year)")) == {year}


def test_a_click_on_the_programme_ranks_only_the_sites_that_are_there(shown, planned, sites):
    shown.ask("(query) => (history.pushState(null, '', query), page.busy(readAddress()))", "?layers=plan")
    x, y = shown.settle().pixel_of(*np.ravel(planned.results.routes["1"].point_at(2000)))
    shown.page.mouse.click(x, y + shown.ask("painter.scene.targets[0].asidePx"))
    here = sites.query("distance_from_m < 2000 < distance_to_m")["rank"].tolist()
    assert list(map(int, shown.settle().page.locator(".popup .rank").all_inner_texts())) == here
    assert len(here) < len(sites) and "over a whole section" in shown.text(".popup")


def test_overlapping_works_get_a_slot_each(shown):
    spans = [{"from": start, "to": end} for start, end in ((0, 10), (0, 10), (5, 20), (20, 30))]
    assert shown.ask("(spans) => inSlots(spans).map(({ slot, slots }) => [slot, slots])", spans) == [
        [0, 3],
        [1, 3],
        [2, 3],
        [0, 1],
    ]


def test_a_plan_with_no_sites_shows_every_work_and_a_click_on_one_means_that_place(
    opened, unplanned, planned, tmp_path
):
    works = planned.layers["plan"].assign(distance_from_m=0.0, distance_to_m=3000.0, rank=None)
    older = add_to_results(unplanned, layers={"plan": works}, publish=publish_views, out=tmp_path / "older")
    with opened(older, "?layers=plan") as page:
        assert "by year only" in page.text("#overview")
        assert page.ask("painter.scene.targets.filter(({ layer }) => layer.name === 'plan').length") == len(works) > 1
        x, y = page.pixel_of(*np.ravel(older.routes["1"].point_at(2400)))
        page.page.mouse.click(x, y + page.ask("painter.scene.targets[0].asidePx"))
        assert page.settle().page.locator(".popup .row").count() == len(works)
        assert page.click(".popup :text('Explain')").text("#place h2")[:3] in ("2+3", "2+4")
