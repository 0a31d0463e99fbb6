"""What the QGIS plugin asks of the program."""

import errno
import json
import tomllib

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geo_integrity import assess
from geo_integrity.cli.answers import reply_to
from tests.english import english_in
from tests.plugin.scene import HOSTILE, degrees, write_scene
from tests.qgis_client import run_in_qgis
from tests.scenes import write_layer, write_project


def reply(question, **arguments):
    return json.loads(reply_to(json.dumps({"ask": question, **arguments}, default=str).encode()))


def ask(question, **arguments):
    found = reply(question, **arguments)
    assert "answer" in found, found
    return found["answer"]


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    project = write_scene(tmp_path_factory.mktemp("answers"))
    return assess(project, project.with_name("results"))


BY_HAND = """# Наш газопровод
name = "old"   # the title

[[routes]]
file = "route.gpkg"
markers = "posts.csv"

# first survey
[[intervals]]
file = "a.csv"   # from the contractor
[intervals.units]
cover_m = "cm"

# second survey
[[intervals]]
file = "b.csv"

[terrain]
file = "dem.tif"

# the pipe as built
[pipe]
wall_mm = 12  # by the passport
"""


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("cp1251", "\r\n"), ("utf-8-sig", "\r\n")])
def test_edits_keep_the_comments(tmp_path, encoding, newline):
    (file := tmp_path / "project.toml").write_text(BY_HAND, encoding=encoding, newline=newline)
    edits = [
        [["intervals", 0], None],
        [["terrain"], None],
        [["intervals", 1, "columns", "cover_m"], 'H "до верха"'],
        [["intervals", -1], {"file": tmp_path / "in/c.csv", "as_of": "2024-12-31", "sheet": None}],
        [["routes", 0, "markers", "units", "chainage"], "km"],
        [["routes", 0, "valves"], {"file": "v.csv"}],
        [["name"], HOSTILE],
        [["year"], 2025],
        [["pipe", "wall_mm"], 14],
        [["pipe", "absent"], None],
    ]
    data = ask("edit_project", file=file, edits=edits)["data"]
    markers = {"file": "posts.csv", "units": {"chainage": "km"}}
    assert data == {
        "name": HOSTILE,
        "year": 2025,
        "routes": [{"file": "route.gpkg", "markers": markers, "valves": {"file": "v.csv"}}],
        "intervals": [
            {"file": "b.csv", "columns": {"cover_m": 'H "до верха"'}},
            {"file": "in/c.csv", "as_of": "2024-12-31"},
        ],
        "pipe": {"wall_mm": 14},
    }
    text = file.read_bytes().decode()
    comments = ["# Наш газопровод", "# the title", "# second survey", "# the pipe as built", "# by the passport"]
    assert [comment for comment in comments if comment not in text] == [] and ("\r\n" in text) == (newline != "\n")


def test_a_new_project_replaces_no_file(tmp_path):
    project = write_project(tmp_path)
    before, edits = project.read_bytes(), [[["routes", -1], {"file": tmp_path / "route.gpkg"}]]
    assert reply("edit_project", file=project, edits=edits, is_new=True)["problems"][0]["code"] == "starter.exists"
    assert project.read_bytes() == before


def drawing(path):
    lines = gpd.read_file(path.with_name("route.gpkg"))
    pd.concat([lines, lines.set_geometry(lines.translate(0, 500))]).assign(Layer=["axis", "fence"]).to_file(path)


def houses(path, **columns):
    write_layer(path, [shapely.box(100, 50, 110, 60)], **columns)


TABLE, OBJECTS = '[[intervals]]\nfile = "t.csv"\n', '[[objects]]\nfile = "h.gpkg"\n'
REPAIRS = '[[repairs]]\nfile = "t.csv"\n'
QUESTIONS = {
    "a unit": (TABLE, "from,to,cover_m\n0,3000,120\n", ["cm"], {"units": {"cover_m": "cm"}}),
    "stations": (TABLE, "from,to,cover_m\n0+00,30+00,1\n", ["picket"], {"units": {"from": "picket", "to": "picket"}}),
    "the ends": (TABLE, "a,b,cover_m\n0,3000,1\n", None, {"columns": {"from": "a", "to": "b"}}),
    "a date": (REPAIRS, "chainage,date\n100,01/02/2024\n", ["day, month, year"], {"date_order": "dmy"}),
    "a type": (OBJECTS, {"kind_of": ["dwelling"]}, ["as the field 'kind_of' says"], {"type_field": "kind_of"}),
    "a class": (OBJECTS, {"type": ["ИЖС-7"]}, ["Dwelling"], {"classes": {"ИЖС-7": "dwelling"}}),
    "a CAD layer": ('[[routes]]\nid = "2"\nfile = "d.dxf"\ncrs = "EPSG:32637"\n', None, ["fence"], {"layer": "fence"}),
}


@pytest.mark.parametrize(("entry", "content", "answers", "keys"), QUESTIONS.values(), ids=QUESTIONS)
def test_an_answer_settles_its_question(tmp_path, cli, entry, content, answers, keys):
    project = write_project(tmp_path, rest=entry)
    if isinstance(content, str):
        (tmp_path / "t.csv").write_text(content, encoding="utf-8")
    else:
        houses(tmp_path / "h.gpkg", **content) if content else drawing(tmp_path / "d.dxf")
    done = cli("check", project, "--details")
    questions = [item for problem in json.loads(done.out)["problems"] for item in problem["questions"]]
    assert done.code == 2 and questions, done.out
    by_title = {"Column for from": "a", "Column for to": "b"}
    chosen = [
        choice
        for item in questions
        for choice in item["choices"]
        if choice["label"] in (answers or [by_title[item["title"]]])
    ]
    ask("edit_project", file=project, edits=[edit for choice in chosen for edit in choice["edits"]])
    again = cli("check", project)
    assert again.code == 0, again.err
    written = tomllib.loads(project.read_text(encoding="utf-8"))[entry.partition("]")[0].strip("[")][-1]
    assert keys.items() <= written.items()


def test_a_source_can_be_declared_complete(tmp_path, cli):
    project = write_project(tmp_path, rest=OBJECTS)
    houses(tmp_path / "h.gpkg", type=["dwelling"])
    (problem,) = json.loads(cli("check", project, "--details").out)["problems"]
    ask("edit_project", file=project, edits=problem["questions"][0]["choices"][0]["edits"])
    assert problem["code"] == "not_covered" and json.loads(cli("check", project, "--details").out)["problems"] == []


def test_a_column_can_be_read_as_another_and_then_not_at_all(tmp_path, cli):
    project = write_project(tmp_path, rest=TABLE)
    (tmp_path / "t.csv").write_text("from,to,wall_mm,Графа 4\n0,3000,16.5,1.1\n", encoding="utf-8")
    for label, name in (("cover_m", "cover_m"), ("not used", None), ("soil_ph", "soil_ph")):
        column = json.loads(cli("check", project, "--details").out)["tables"][-1]["columns"][-1]
        (choice,) = (item for item in column["meanings"]["choices"] if item["label"] == label)
        ask("edit_project", file=project, edits=choice["edits"])
        assert json.loads(cli("check", project, "--details").out)["tables"][-1]["columns"][-1]["name"] == name


def outline(*box):
    return shapely.Polygon([degrees(x, y) for x, y in shapely.box(*box).exterior.coords]).wkt


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"status": "existing", "type": "clinic", "floors": 3},
        {"status": "existing", "wkt": outline(900, 40, 960, 70), "type": "apartments", "floors": 5},
    ],
)
def test_a_corrections_what_if_equals_the_rerun(base, tmp_path, change):
    found = ask("building", results=base.folder, point=degrees(1220, 110), reach_m=10)
    assert found["given"] == {"type": "school", "name": "Школа", "floors": None, "people": 200}
    correction = change if "wkt" in change else change | {"object_id": found["object_id"]}
    tried = ask("try_correction", results=base.folder, correction=correction)
    ask("save_correction", project=(project := write_scene(tmp_path)), correction=correction)
    rerun = assess(project, tmp_path / "results").summary
    for name, before in tried["before"].items():
        assert tried["after"][name] - before == pytest.approx(rerun[name] - before, rel=2e-3) != 0


@pytest.mark.slow
def test_a_reroutes_ends_go_onto_the_route_and_its_what_if_equals_the_rerun(base, tmp_path):
    line, pipe = [degrees(800, 25), degrees(1500, 400), degrees(2200, -25)], {"wall_mm": 20}
    asked = {"results": base.folder, "project": base.folder.with_name("project.toml"), "line": line, "pipe": pipe}
    assert "problems" in reply("try_reroute", reach_m=5, **asked)
    tried = ask("try_reroute", reach_m=30, **asked)
    assert tried["line"][0] == pytest.approx(degrees(800, 0), abs=1e-6)
    ask("save_reroute", project=(project := write_scene(tmp_path)), line=tried["line"], day="2026-12-31", pipe=pipe)
    assert assess(project, tmp_path / "results").summary["risk_per_year"] == pytest.approx(
        tried["after"]["risk_per_year"]
    )


@pytest.mark.slow
def test_a_table_with_two_ends_becomes_lines(base):
    table = {"От, км": [0.5, 2.0], "До, км": [1.25, 9.0], "Бригада": ["а", None]}
    columns = ask("place_features", results=base.folder, name="t", table=table)["columns"]
    line = shapely.from_wkt(columns["wkt"][0])
    assert [*line.coords[0], *line.coords[-1]] == pytest.approx([*degrees(500, 0), *degrees(1250, 0)], abs=1e-6)
    assert columns["wkt"][1] is None and columns["problem"][0] is None and "9+000" in columns["problem"][1]


@pytest.mark.slow
def test_answers_in_russian(base, monkeypatch):
    monkeypatch.setenv("GEO_INTEGRITY_LANGUAGE", "ru")
    overview, chart = ask("overview", results=base.folder), ask("chart", results=base.folder, box=[-180, -90, 180, 90])
    texts = [*overview["lines"], *overview["sites"]["columns"], *(band["title"] for band in chart["bands"])]
    assert not english_in("\n".join(texts)) and chart["ticks"][1] == [pytest.approx(500), "0+500"]


@pytest.mark.parametrize("line", [b"nonsense", b"[1]", b'{"ask": "guess"}', b'{"ask": "locate"}'])
def test_a_bad_request_is_refused(line):
    assert json.loads(reply_to(line))["problems"][0]["code"] in ("answers.bad_request", "answers.unknown")


@pytest.mark.slow
def test_shapes_of_any_kind_get_their_chainage(base):
    crossing = shapely.LineString([degrees(400, -100), degrees(600, 100)]).wkt
    shapes = [outline(900, 40, 960, 70), None, crossing, shapely.Point(degrees(3100, 0)).wkt]
    found = pd.DataFrame(ask("place_features", results=base.folder, name="t", shapes=shapes)["columns"])
    assert found.loc[0, ["from_m", "to_m", "offset_m"]].tolist() == pytest.approx([900, 960, -40], abs=0.05)
    assert found.loc[2, ["chainage_m", "offset_m"]].tolist() == pytest.approx([500, 0], abs=0.05)
    assert found["problem"].notna().tolist() == [False, True, False, True]


def test_the_layers_speak_the_readers_language_and_not_the_projects(base, monkeypatch):
    monkeypatch.setenv("GEO_INTEGRITY_LANGUAGE", "ru")
    xml = ask("qgis_project", results=base.folder)["xml"]
    assert base.language == "en" and "Очень высокий" in xml and "Атлас" in xml and "Very high" not in xml


@pytest.fixture(scope="module")
def half_mapped(tmp_path_factory):
    """Only the first kilometre of three has a source."""
    objects = [
        (shapely.box(-600, -600, 1000, 600), {"type": "meadow"}),
        (shapely.box(500, 50, 512, 62), {"type": "dwelling", "people": 3.0, "occupancy": 1.0}),
    ]
    pipe = "[pipe]\ndiameter_mm = 325\nwall_mm = 8\npressure_mpa = 3\n"
    project = write_project(tmp_path_factory.mktemp("half"), objects=objects, pipe=pipe)
    project.write_text(project.read_text().replace('coverage = "all"', ""))
    return assess(project, project.with_name("results"))


def test_unmapped_ground_has_no_zero_people(half_mapped, cli):
    def totals(start):
        return ask("corridor", results=half_mapped.folder, start=start, end="3+000")["totals"]

    assert totals("2+000").startswith("0 rows, people unknown, value unknown") and "people at least 3," in totals("0")
    assert cli("query", half_mapped.folder, "--from", "2+000", "--to", "3+000").out.splitlines()[-1] == totals("2+000")


@pytest.mark.slow
def test_a_small_damage_on_unmapped_ground_is_unknown_in_the_chart_and_in_the_style(half_mapped):
    risk = half_mapped.layer("risk")
    unmapped = risk.loc[risk["risk_class"] == "unknown", "distance_from_m"].tolist()
    assert len(unmapped) >= 20 and risk["damage"].max() < 6e7
    bands = ask("chart", results=half_mapped.folder, box=[-180, -90, 180, 90])["bands"]
    assert sorted(run[0] for run in bands[2]["runs"] if run[3] == "Unknown") == unmapped
    script = """
        from qgis.PyQt.QtXml import QDomDocument
        layer, style = QgsVectorLayer(arguments[0] + "|layername=risk", "", "ogr"), QDomDocument()
        _, ids, names, *_ = layer.listStylesInDatabase()
        style.setContent(layer.getStyleFromDatabase(ids[names.index("Damage per accident")])[0])
        layer.importNamedStyle(style)
        rules = layer.renderer().rootRule().children()
        result = [[row["distance_from_m"] for row in layer.getFeatures(rule.filterExpression())] for rule in rules]
    """
    *classes, unknown = run_in_qgis(script, half_mapped.geopackage)
    assert unknown == unmapped and sum(map(len, classes)) == len(risk) - len(unmapped) > 0


def test_a_full_disk_leaves_the_earlier_register(base, tmp_path, cli, monkeypatch):
    def fill(source, target):
        target.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "")

    command = ["report", base.folder, "--register", "--out", (file := tmp_path / "register.xlsx")]
    assert cli(*command).code == 0
    before = file.read_bytes()
    monkeypatch.setattr("shutil.copyfile", fill)
    assert "no space" in cli(*command).err
    assert file.read_bytes() == before and list(tmp_path.glob("*register*")) == [file]
