"""The plugin in the real QGIS, worked by clicks. One run of `inside/story.py` serves all these tests."""

import shutil
import sys
import tomllib

import pandas as pd
import pytest

from geo_integrity import __version__, open_results
from geo_integrity.linear.geodesy import WGS84
from geo_integrity.readers.chainage import parse_chainage
from tests.plugin.desktop import INSIDE, beside_python, work_the_window
from tests.plugin.scene import HOSTILE, degrees, write_scene
from tests.qgis_client import has_qgis

pytestmark = pytest.mark.slow


def script(path, text):
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)
    return path


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    (project := write_scene(tmp_path_factory.mktemp("window"))).unlink()
    (project.parent / "cover.csv").write_text("from,to,cover_m\n0+00,10+00,0.8\n10+00,30+00,1.2\n", encoding="utf-8")
    return project.parent


@pytest.fixture(scope="module")
def seen(data):
    if not has_qgis() or not beside_python("qgis") or not shutil.which("xvfb-run"):
        pytest.skip("QGIS's window is not installed (on Debian: qgis, xvfb and xauth)")
    source = (INSIDE / "windows_like.py").read_text(encoding="utf-8")
    return work_the_window(
        "story",
        data.parent,
        data=data,
        name=HOSTILE,
        answers=["picket"],
        program=script(data / "моя программа", f"#!{sys.executable}\n{source}"),
        older_program=script(data / "older", "#!/bin/sh\necho geo-integrity 0.0.9\n"),
        places={"house": degrees(1500, -60), "km_1": degrees(1000, 30), "km_2": degrees(2000, -30)},
    )


def gap_m(first, second):
    return WGS84.inv(*first, *second)[2]


def test_a_missing_program_and_one_of_another_version_are_named(seen):
    assert seen["no_program"] == "The program geo-integrity is not set up"
    assert f"version is 0.0.9, and the plugin needs {__version__}" in seen["other_version"]
    assert seen["ready"] == f"geo-integrity {__version__} is ready."


def test_the_project_file_has_what_was_typed_and_answered_and_keeps_a_comment(seen, data):
    text = (data / "project.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)
    assert "Errors: 0" not in seen["asked"]
    assert project["name"] == HOSTILE and project["pipe"] == {"diameter_mm": 1020, "wall_mm": 12, "pressure_mpa": 5.4}
    assert "repairs" not in project, "the table was first said to be of repairs"
    assert project["intervals"] == [{"file": "cover.csv", "units": {"from": "picket", "to": "picket"}}]
    assert project["corrections"] == [{"file": "drawn_corrections.gpkg"}] and "# Заметка, written by hand" in text


def test_a_filtered_layer_is_taken_as_qgis_shows_it(seen, data):
    assert set(open_results(data / "first").layer("objects")["name"]) == {HOSTILE, "Школа", "far", "meadow"}


def test_results_load_styled_with_their_atlas(seen):
    assert {"very_high", "high", "low"} <= set(seen["classes"])
    assert seen["atlas_pages"] == 4 and {"km 2", f"{HOSTILE}, 2026"} <= set(seen["atlas_labels"])


def test_the_locator_and_the_cursor(seen):
    assert gap_m(seen["went_to"], degrees(1500, 0)) < 0.5
    chainage, offset = seen["readout"].removesuffix(" m right").split(", ")
    assert (parse_chainage(chainage), float(offset)) == pytest.approx((1500, 60), abs=6)  # a pixel is 5 m


def test_the_corridor_equals_query(seen, data, cli):
    start, end = seen["dragged"]
    assert (parse_chainage(start), parse_chainage(end)) == pytest.approx((1000, 2000), abs=6)
    printed = cli("query", data / "first", "--from", start, "--to", end, "--within", 200).out
    assert seen["corridor"].replace("\xa0", " ") == printed.splitlines()[-1]
    assert seen["selected"] == sorted(pd.read_csv(data / "corridor.csv")["name"]) == [HOSTILE, "meadow", "Школа"]


def test_the_explanation_equals_explain_and_users_text_stays_text(seen, data, cli):
    at = seen["readout"].partition(",")[0]
    printed = cli("explain", data / "first", "--at", at).out.splitlines()
    assert seen["why"].replace("\xa0", " ").splitlines()[:2] == printed[:2]
    assert HOSTILE in seen["why"] and seen["title"] == f"{HOSTILE}, 2026"
    assert any(HOSTILE in row for row in seen["corridor_rows"])


def test_the_chart_follows_the_map_and_has_the_layers_figures(seen, data):
    chart, risk = seen["chart"], open_results(data / "first").layer("risk")
    assert chart["from_m"] < 1500 < chart["to_m"]
    ratios = dict(zip(risk["distance_from_m"], risk["risk_ratio"], strict=True))
    assert chart["profile"] and all(ratio == ratios[start] for start, _, _, ratio in chart["profile"])
    assert parse_chainage(seen["why_from_chart"].split()[3]) == pytest.approx(chart["to_m"], abs=30)


def test_a_click_on_a_site_zooms_to_it(seen, data):
    worst = open_results(data / "first").summary["worst_stretches"][0]
    assert gap_m(seen["site_centre"], degrees((worst["from_m"] + worst["to_m"]) / 2, 0)) < 1


def test_a_rerun_equals_its_what_if_while_qgis_holds_the_files(seen, data):
    before, after = (open_results(data / name).summary["risk_per_year"] for name in ("first", "results"))
    assert seen["tried"]["before"]["risk_per_year"] == before > after
    assert seen["tried"]["after"]["risk_per_year"] == pytest.approx(after, rel=1e-3)
    assert seen["rerun"]["risk_in_layer"] == pytest.approx(after)
    assert not list((data / "results").glob("unpublished*")) and not list((data / "results").glob("*.edited*"))


def test_a_rerun_keeps_the_users_layers_and_styles(seen):
    rerun = seen["rerun"]
    assert (rerun["lost"], rerun["added"], rerun["colour"], rerun["alias"]) == (
        [],
        ["corrections"],
        "#123456",
        "Risk class",
    )
    assert rerun["houses"] == [2, 1] and rerun["corridor_rows"] == len(seen["corridor_rows"]) - 1


@pytest.mark.parametrize(
    ("fault", "words"), [("hang", "Cancelled"), ("crash", "ended unexpectedly"), ("full", "is full")]
)
def test_a_run_that_goes_wrong_says_so_and_leaves_the_results(seen, fault, words):
    assert words in seen[fault]["said"] and seen[fault]["is_whole"]


def test_the_window_and_its_tools_work_during_a_run(seen):
    assert gap_m(seen["went_during_a_run"], degrees(500, 0)) < 0.5


def test_unsaved_edits_of_an_input_are_refused(seen):
    assert "The layer route has unsaved edits" in seen["unsaved"]


def test_the_results_own_qgis_project_finds_its_project_file(seen, data):
    assert seen["reopened"] == [str(data / "project.toml"), True]
    assert seen["reopened_layouts"] == ["Atlas by kilometre"]


def test_scrolling_the_inputs_changes_none(seen):
    assert seen["after_scrolling"] == "objects"


def test_results_are_marked_out_of_date_from_a_saved_edit_until_the_rerun(seen):
    before, saved, rerun = seen["outdated"]
    assert not before and "Changed since: Corrections to objects" in saved and not rerun


def test_a_bare_number_in_the_locator_and_a_crew_with_no_plan_are_explained(seen):
    assert "metres: this is 0+00" in seen["bare_number"] and "No dig is planned" in seen["no_digs"]


def test_a_blank_qgis_project_gets_a_map_in_metres(seen):
    assert seen["blank_crs"].startswith("EPSG:326")
