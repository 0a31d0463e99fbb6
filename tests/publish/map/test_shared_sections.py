"""An operator whose pipe is only a part of a section has the risk of that part, in every list and view."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geo_integrity import assess, report
from geo_integrity.linear.route import Route
from geo_integrity.results.query import Stretch, query

SAMPLE = Path(__file__).resolve().parents[3] / "sample_data"
TOWN_M = (19_050.0, 24_020.0)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """The demo, with a town's pipe in the middle of the section from km 14.2 to 29.1."""
    folder = Path(shutil.copytree(SAMPLE, tmp_path_factory.mktemp("shared") / "in"))
    line = Route.through("1", *np.array(gpd.read_file(SAMPLE / "route.geojson").geometry[0].coords).T)
    pieces = line.substrings([0, *TOWN_M], [*TOWN_M, line.length_m])
    gpd.GeoDataFrame({"owner": ["Line", "Town", "Line"]}, geometry=pieces, crs=4326).to_file(folder / "route.geojson")
    project = folder / "project.toml"
    text = project.read_text(encoding="utf-8").replace("[[routes]]\n", '[[routes]]\ngroup_field = "owner"\n')
    project.write_text(text, encoding="utf-8")
    return assess(project, folder / "out")


def test_the_town_has_the_figures_of_its_own_pipe(shared):
    groups, stretch = shared.layer("group_ranking").set_index("group_name"), Stretch(shared.routes["1"], *TOWN_M)
    intervals, defects = query(shared, "risk", stretch), query(shared, "defects", stretch).query("current")
    for name in ("risk_per_year", "deaths_per_year", "risk_per_year_high"):
        assert groups.loc["Town", name] == pytest.approx(intervals[name].sum(), rel=1e-4)
        assert groups[name].sum() == pytest.approx(shared.summary[name])
    assert groups.loc["Town", "length_m"] == pytest.approx(4970, abs=0.1)
    assert groups.loc["Town", "critical_defects"] == (defects["state"] == "critical").sum() > 0
    assert groups["critical_defects"].sum() == shared.summary["inspection"]["critical"]
    sections = shared.layer("sections")
    inspected_m = [(rows["inspected_share"] * rows["length_m"]).sum() for rows in (groups, sections)]
    assert inspected_m[0] == pytest.approx(inspected_m[1], abs=1)
    assert groups.loc[["Line", "Town"], "sections"].tolist() == [len(sections), 1]
    assert shared.layer("shared_sections")["group_name"].tolist() == ["Line", "Town", "Line"]


@pytest.mark.parametrize("group", ["Town", "Line"])
def test_a_groups_report_holds_only_its_parts(shared, tmp_path, group):
    own = shared.layer("group_ranking").set_index("group_name").loc[group]
    _, book = report(shared, out=tmp_path, group=group)
    _, _, classes, sections, *_ = pd.read_excel(book, None, engine="openpyxl").values()
    for rows in (classes, sections):
        assert rows["Length, km"].sum() == pytest.approx(own["length_m"] / 1000)


def test_the_map_narrows_to_the_towns_part(opened, shared):
    with opened(shared, "?group=Town") as shown:
        (row,) = shown.page.locator("#sections .row").all_inner_texts()
        assert "19+0" in row and "24+0" in row
