import json
import shutil

import pytest
import shapely

from geo_integrity import assess, open_results
from geo_integrity.workflows.explain import explain
from tests.scenes import PIPE, write_project


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Moved away from their inputs, which are gone."""
    folder, moved = tmp_path_factory.mktemp("inputs"), tmp_path_factory.mktemp("moved") / "results"
    table = "Обследование;;;\nОт, км;До, км;Глубина заложения, м;failure_rate\n0;1;1,8;\n1;2;0;\n2,5;3;;0,9\n"
    (folder / "survey.csv").write_text(table, encoding="cp1251")
    objects = [
        (shapely.Point(1050, 100), {"type": "school", "name": "Школа\x1b[2J", "people": 200}),
        (shapely.Point(1100, -300), {"type": "dwelling", "people": 4}),
        (shapely.Point(2900, 50), {"type": "dwelling", "name": "Far", "people": 4}),
    ]
    rest = '[[intervals]]\nfile = "survey.csv"'
    path = write_project(folder, objects=objects, route='id = "O\'Neil"', pipe=PIPE + "permafrost = true", rest=rest)
    assess(path, folder / "out")
    shutil.move(folder / "out", moved)
    shutil.rmtree(folder)
    return open_results(moved)


def by_factor(answer):
    return {factor["factor"]: factor for factor in answer["factors"]}


def test_each_factor_has_its_value_file_row_and_share(results):
    answer = explain(results, None, 1000)
    factors = by_factor(answer)
    assert [factors["cover_m"][key] for key in ("value", "origin", "file", "row")] == [0, "intervals", "survey.csv", 4]
    assert [factors["permafrost"][key] for key in ("value", "origin", "file")] == [True, "pipe", "project.toml"]
    assert (factors["people_per_km"]["origin"], factors["soil"]["value"]) == ("corridor", None)
    # No cover scores 10, with the weight 0.25 x 0.25.
    assert factors["cover_m"]["share"] * answer["risk"]["failure_rate"] == pytest.approx(0.2 * 0.0625 * 10 / 3.65)
    assert sum(factor["share"] for factor in answer["factors"]) == pytest.approx(1)
    assert sum(group["share"] for group in answer["groups"]) == pytest.approx(1)
    assert [place["reason"] for place in answer["places"]] == ["permafrost"]
    assert "hazards.weights" in [assumption["name"] for assumption in answer["assumptions"]]


def test_another_language_needs_no_new_assessment(results):
    answer = explain(results, None, 1000, "ru")
    assert by_factor(answer)["cover_m"]["label"] == "Глубина заложения"
    assert answer["places"][0]["description"] == "Многолетнемёрзлые грунты"


def test_the_objects_make_up_the_damage(results):
    answer = explain(results, None, 1020)
    risk, objects = answer["risk"], answer["objects"]
    assert [item["type"] for item in objects] == ["school", "dwelling"]
    assert sum(item["damage"] for item in objects) + risk["damage_gas"] + risk["damage_repair"] == pytest.approx(
        risk["damage"]
    )


def test_a_given_rate_is_the_whole_rate_to_the_routes_end(results):
    answer = explain(results, None, 3000)
    assert [answer["factors"][0][key] for key in ("factor", "value", "row", "share")] == ["failure_rate", 0.9, 5, 1]
    assert sum(factor["share"] for factor in answer["factors"]) == 1


def test_the_command_prints_text_or_json(results, cli):
    text = cli("explain", results.folder, "--at", "1+020").out
    assert "survey.csv, row 4" in text and "Школа" in text and "\x1b" not in text
    assert json.loads(cli("explain", results.folder, "--at", "1.02 km", "--format", "json").out) == explain(
        results, None, 1020
    )


@pytest.mark.parametrize(
    ("arguments", "words"), [(["--at", "9+000"], "off the route"), (["--at", "5", "--route", "x"], "no route")]
)
def test_a_place_that_does_not_exist_exits_2(results, cli, arguments, words):
    stopped = cli("explain", results.folder, *arguments)
    assert stopped.code == 2 and words in stopped.err
