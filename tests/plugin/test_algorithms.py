"""The Processing algorithms, chained as a model chains them, and from `qgis_process`."""

import json
import subprocess
import zipfile

import geopandas as gpd
import pytest

from geo_integrity import open_results, what_if
from geo_integrity.publish.qgis.plugin import write_plugin
from tests.plugin.desktop import PROGRAM, beside_python
from tests.plugin.scene import HOSTILE, degrees, write_scene
from tests.qgis_client import environment, run_in_qgis

pytestmark = pytest.mark.slow
NAMES = ["assess", "check", "export", "locate", "new_project", "plan", "query", "report", "whatif"]
_SCRIPT = """
    plugins, os.environ["GEO_INTEGRITY_PROGRAM"], folder = arguments
    sys.path.insert(0, plugins)
    os.chdir(folder)
    import geo_integrity_qgis
    plugin = geo_integrity_qgis.classFactory(None)
    plugin.initProcessing()
    context, result = QgsProcessingContext(), {}

    def run(name, key=None, **parameters):
        feedback = QgsProcessingFeedback()
        algorithm = QgsApplication.processingRegistry().algorithmById("geo_integrity_qgis:" + name)
        outputs, is_done = algorithm.run(parameters, context, feedback)
        result[key or name] = {key: value or None for key, value in outputs.items()} if is_done else feedback.textLog()
        return outputs

    result["help"] = {item.name(): item.shortHelpString() for item in plugin.provider.algorithms()}
    pipe = {"DIAMETER_MM": 1020, "WALL_MM": 12, "PRESSURE_MPA": 5.4, "YEAR": 2026}
    project = run("new_project", ROUTE="route.gpkg", OBJECTS=["objects.gpkg"], OUTPUT="new.toml", **pipe)["OUTPUT"]
    run("check", PROJECT="wrong.toml", OUTPUT="problems.gpkg")
    results = run("assess", PROJECT=project, OUTPUT="итоги 1")["OUTPUT"]
    run("query", RESULTS=results, FROM="ПК 10", TO="2 km", WITHIN=200, OUTPUT="near.gpkg")
    run("query", "refused", RESULTS=results, FROM="--help", OUTPUT="none.gpkg")
    run("locate", RESULTS=results, INPUT="posts.csv", OUTPUT="posts.gpkg")
    run("locate", "measured", RESULTS=results, INPUT="objects.gpkg", OUTPUT="measured.gpkg")
    run("locate", "garbled", RESULTS=results, INPUT="cp1251.csv", OUTPUT="garbled.gpkg")
    run("whatif", RESULTS=results, SCENARIO="lower.toml", OUTPUT="changed.gpkg")
    run("plan", RESULTS=results, BUDGET="1 000 000; 2e6", YEARS=2)
    run("report", RESULTS=results, REGISTER=True, OUTPUT="letter")
    run("export", RESULTS=results, LAYERS="risk, km_posts", FROM="2+000", OUTPUT="end.gpkg")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_scene(tmp_path_factory.mktemp("algorithms")).parent
    (folder / "posts.csv").write_text("name,chainage,offset_m\na,1+250,40\nb,ПК 99,\n", encoding="utf-8")
    (folder / "cp1251.csv").write_text("name,chainage\nКран,1+250\n", encoding="cp1251")
    (folder / "lower.toml").write_text("[[pipe]]\npressure_mpa = 4\n", encoding="utf-8")
    (folder / "wrong.toml").write_text('[[routes]]\nfile = "route.gpkg"\nidd = 1\n', encoding="utf-8")
    write_plugin(folder / "plugin.zip")
    zipfile.ZipFile(folder / "plugin.zip").extractall(folder / "plugins")
    return folder


@pytest.fixture(scope="module")
def ran(folder):
    return run_in_qgis(_SCRIPT, folder / "plugins", PROGRAM, folder)


def test_every_algorithm_has_help(ran):
    assert sorted(ran["help"]) == NAMES and min(map(len, ran["help"].values())) > 80


def test_assess_whatif_and_query_give_the_programs_figures(ran, folder, cli):
    results = open_results(folder / "итоги 1")
    assert ran["assess"]["RISK_PER_YEAR"] == ran["whatif"]["RISK_BEFORE"] == results.summary["risk_per_year"]
    assert ran["whatif"]["RISK_AFTER"] == pytest.approx(what_if(results, folder / "lower.toml").after["risk_per_year"])
    assert len(gpd.read_file(folder / "changed.gpkg")) == 30
    printed = cli("query", results.folder, "--from", 1000, "--to", 2000, "--within", 200, "--format", "geojson").out
    people = sum(feature["properties"]["people"] for feature in json.loads(printed)["features"])
    near = gpd.read_file(folder / "near.gpkg")
    assert set(near["name"]) == {HOSTILE, "Школа", "meadow"}
    assert ran["query"]["PEOPLE"] == people == pytest.approx(near["people"].sum())


def test_faults_are_listed_and_a_users_text_is_no_option(ran, folder):
    assert ran["check"]["ERRORS"] == 1 and gpd.read_file(folder / "problems.gpkg")["row"].tolist() == [3]
    assert "'--help'" in ran["refused"] and "Traceback" not in ran["refused"]


def test_locate_places_a_table_and_measures_a_layer(ran, folder):
    assert "OUTPUT" in ran["measured"], ran["measured"]
    placed, lost = gpd.read_file(folder / "posts.gpkg").itertuples()
    assert [placed.geometry.x, placed.geometry.y] == pytest.approx(degrees(1250, -40), abs=1e-6)
    assert not lost.geometry and "9+900" in lost.problem
    school = gpd.read_file(folder / "measured.gpkg").set_index("name").loc["Школа"]
    assert school[["from_m", "to_m", "offset_m"]].tolist() == pytest.approx([1200, 1240, -100], abs=0.05)


def test_locate_writes_no_garbled_text(ran):
    assert "wrong encoding" in ran["garbled"]


def test_a_temporary_layer_is_copied_again_until_its_project_is_reopened(folder):
    script = """
        sys.path.insert(0, arguments[0])
        from pathlib import Path
        from geo_integrity_qgis.runs import Watcher
        from geo_integrity_qgis.sources import entry_for, fresh_copies
        project, copies = QgsProject.instance(), []
        layer = project.addMapLayer(QgsVectorLayer("None?field=note:string", "черновик/1", "memory"))
        layer.startEditing()
        row = QgsFeature(layer.fields())
        row["note"] = "не сохранено"
        layer.addFeature(row)
        file = Path(entry_for(layer, Path(arguments[1]), copies)["file"])
        copies[0].write(Watcher(lambda: False, lambda *_: None))
        result = [file.name, file.read_text(), list(map(len, fresh_copies({file})))]
        project.write("saved.qgz")
        project.read("saved.qgz")
        result.append(list(map(len, fresh_copies({file}))))
    """
    name, text, before, after = run_in_qgis(script, folder / "plugins", folder)
    assert name == "черновик_1.csv" and "не сохранено" in text
    assert (before, after) == ([1, 0], [0, 1]), "copies to write, and warnings"


def test_plan_report_and_export(ran, folder):
    assert len(gpd.read_file(folder / "end.gpkg", layer="risk")) == 10
    assert open_results(folder / "итоги 1").summary["plan"]["budget"] == [1e6, 2e6]
    assert sorted(path.name for path in (folder / "letter").iterdir()) == ["register.html", "register.xlsx"]


def test_export_from_qgis_process(ran, folder):
    if not (runner := beside_python("qgis_process")):
        pytest.skip("qgis_process is not installed (on Debian: qgis)")
    settings = folder / "qgis/profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[PythonPlugins]\ngeo_integrity_qgis=true\n", encoding="utf-8")
    zipfile.ZipFile(folder / "plugin.zip").extractall(settings.parents[1] / "python/plugins")
    variables = environment() | {"QGIS_CUSTOM_CONFIG_PATH": str(folder / "qgis"), "GEO_INTEGRITY_PROGRAM": str(PROGRAM)}
    values = ["RESULTS=итоги 1", "LAYERS=risk", "CRS=EPSG:28407", "TO=1+000", "OUTPUT=risk.gpkg"]
    command = [runner, "run", "geo_integrity_qgis:export", "--", *values]
    done = subprocess.run(command, env=variables, cwd=folder, capture_output=True, text=True, timeout=120)
    if "--noversioncheck not known" in done.stderr:
        pytest.skip("Debian 12's qgis_process fails on any command: its wrapper passes an option that it does not know")
    assert (folder / "risk.gpkg").exists(), done.stdout + done.stderr
    risk = gpd.read_file(folder / "risk.gpkg", layer="risk")
    assert (len(risk), risk.crs.to_epsg()) == (10, 28407)
