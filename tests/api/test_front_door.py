"""The service as people meet it: in a browser, by a link, and with numbers and names as they type them."""

import re
import shutil

import pytest
import shapely

from geo_integrity import assess, explain, plan
from tests.scenes import PIPE, write_layer
from tests.serving import client_of, refusal

BROWSER = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8", "Accept-Language": "ru-RU,ru;q=0.9"}
LONG_NAME = "МГ Уренгой–Помары–Ужгород, основная нитка"


@pytest.fixture(scope="module")
def two_lines(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    lines = [shapely.LineString([(0, y), (400, y)]) for y in (0, 2000)]
    write_layer(folder / "routes.gpkg", lines, name=[LONG_NAME, "2"])
    routes = '[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\n'
    (folder / "project.toml").write_text(routes + PIPE, encoding="utf-8")
    return assess(folder / "project.toml", folder / "results")


def test_every_answer_carries_the_revision_which_a_plan_changes(two_lines, tmp_path):
    def marks():
        answers = [client.get(url) for url in ("/summary", "/tiles/people/0/0/0.png", "/export?format=csv", "/explain")]
        answers.append(client.post("/scenarios", json={"pipe": [{"route": "2", "pressure_mpa": 4}]}))
        (found,) = {(answer.headers["x-revision"], answer.headers["x-run-id"]) for answer in answers}
        assert found[0] == answers[0].json()["revision"]
        return found

    client = client_of(folder := shutil.copytree(two_lines.folder, tmp_path / "results"))
    before = marks()
    plan(folder)
    assert not set(before) & set(marks())


def test_naming_no_route_among_several_is_a_bad_request(two_lines):
    client = client_of(two_lines.folder)
    for url in ("/explain?at=5", "/corridor", "/profile", "/locate?at=5", "/export?to=100"):
        refusal(client.get(url), 400)
    refusal(client.get("/explain?at=5&route=3"), 404)


def test_route_and_language_are_spelt_alike_everywhere(two_lines):
    client = client_of(two_lines.folder)
    expected = explain(two_lines, route="2", chainage_m=50, language="ru")
    assert expected == explain(two_lines, route_id="2", chainage_m=50, language="ru")
    for name in ("language", "lang"):
        assert client.get(f"/explain?route=2&at=50&{name}=ru").json() == expected


def test_the_docs_offer_the_routes_and_places_that_exist(two_lines):
    page = client_of(two_lines.folder).get("/docs?language=ru").text
    assert f'<option value="{LONG_NAME}">' in page and 'name="route_id" value' not in page and "0+080" in page
    assert "Калькуляторы" in page


def test_the_report_is_made_if_the_folder_has_none_and_tags_a_long_route_name(two_lines):
    page = client_of(two_lines.folder).get("/report?language=ru").text
    assert f"<b>Т1</b> — {LONG_NAME}" in page and ">Т1@0+000</td>" in page and f"{LONG_NAME}@0+000</td>" not in page
    assert not (two_lines.folder / "report.html").exists()


def test_documents_of_the_folder(client, sample, two_lines):
    assert client.get("/documents/dig_sheets.xlsx").content == (sample.folder / "dig_sheets.xlsx").read_bytes()
    refusal(client_of(two_lines.folder).get("/documents/dig_sheets.xlsx"), 404)
    refusal(client.get("/documents/summary.json"), 400)


def test_a_failed_sign_in_is_a_page_in_the_browsers_language(sample):
    answer = client_of(sample.folder, "secret").get("/map", headers=BROWSER, auth=("me", "wrong"))
    assert (answer.status_code, answer.headers["content-type"]) == (401, "text/html; charset=utf-8")
    assert "Войти не удалось" in answer.text and "Basic" in answer.headers["www-authenticate"]


def test_a_request_s_own_text_stays_text_on_an_error_page(client):
    assert "&lt;b&gt;" in client.get("/locate?at=<b>", headers=BROWSER).text


def test_a_decimal_comma_is_read_unless_it_may_group_thousands(client):
    for url in ("/locate?at=500&offset_m=12{}5", "/locate?lon=39{}420&lat=56{}5", "/corridor?to=900&within=50{}5"):
        with_comma, with_point = (client.get(url.replace("{}", mark)).json() | {"links": []} for mark in ",.")
        assert with_comma == with_point and "detail" not in with_comma
    refusal(client.get("/corridor?within=1,420"), 400)


def test_a_point_far_from_the_route_is_located_with_a_warning(client):
    near = client.get("/locate?at=5000&offset_m=100").json()
    assert client.get("/locate", params={"lon": near["lon"], "lat": near["lat"]}).json()["warnings"] == []
    assert "corridor" in client.get("/locate", params={"lon": near["lat"], "lat": near["lon"]}).json()["warnings"][0]


def test_a_limit_above_the_maximum_is_cut_down(client):
    page = client.get("/collections/cells/items?limit=1000000&properties=people").json()
    assert page["numberReturned"] == 10_000 < page["numberMatched"]
    assert any(link["rel"] == "next" and link["href"].endswith("offset=10000") for link in page["links"])


def test_the_forms_are_explained_in_russian(two_lines):
    page = client_of(two_lines.folder).get("/docs?language=ru").text
    notes = re.findall(r"<p>(.+?)</p>", page) + re.findall(r"</td>\n<td>(.+?) <small>", page)
    assert len(notes) > 300 and not {note for note in notes if not re.search("[а-я]{3}", note)}
