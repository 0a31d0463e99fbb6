"""Out to the crew and back. The run covers the first 2 km of 3; the wall is 8 mm."""

import shutil
import subprocess

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from shapely import box

from geo_integrity import InputError, assess, check, crew, open_results, plan
from geo_integrity.cli import main
from geo_integrity.cli.answers.lists import overview
from geo_integrity.results.update import add_to_results
from tests.field import edit_form, fill, opened, pairs
from tests.inspected import listing
from tests.qgis_client import run_in_qgis
from tests.scenes import write_project

PIPE = "[pipe]\ndiameter_mm = 530\nwall_mm = 8\npressure_mpa = 5.4\nyield_mpa = 360\ntensile_mpa = 510\n"
ROWS = ["101.25,Corrosion,82,300,100,10:48", "105,Corrosion,12,30,30,6", "150,Marker,,,,"]
ROWS += ["905,Corrosion,50,400,80,3:05", "1505,Corrosion,12,30,40,6"]
HOMES = [(box(x, 30, x + 12, 40), {"type": "dwelling"}) for x in (90, 120, 900)]
DIGS = '[[digs]]\nfile = "crew"\n'


def project(folder, more=""):
    folder.mkdir(exist_ok=True)
    rest = listing(folder, ROWS, welds_to_m=2000) + more
    return write_project(folder, objects=HOMES, top='name = "R&D <line>"', pipe=PIPE, rest=rest)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Sites by hand, so that the ranks have gaps and one dig is of a defect that is not on the repair list."""
    folder = tmp_path_factory.mktemp("planned")
    results = assess(project(folder), folder / "out")
    columns = ["site_id", "rank", "year", "action", "method", "distance_from_m", "distance_to_m"]
    sites = [
        ("c", 4, 2026, "survey_dig", None, 2495, 2505),
        ("a", 1, 2026, "selective_repair", "replacement", 96, 108),
        ("r", 2, 2026, "recoat", None, 500, 600),
        ("b", 3, 2026, "selective_repair", "sleeve", 904, 906),
        ("d", 5, 2036, "selective_repair", "sleeve", 1504, 1506),
    ]
    defects = results.layer("defects").set_index("odometer_m").loc[[101.25, 905, 1505]]
    layers = {
        "work_sites": pd.DataFrame(sites, columns=columns).assign(route_id="1", reason="=because"),
        "plan_defects": defects[["defect_id", "route_id", "distance_m"]].assign(
            site_id=["a", "b", "d"], method=["replacement", "sleeve", "sleeve"]
        ),
    }
    crew(add_to_results(results, layers=layers), folder / "crew")
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "copy")


def reassessed(folder):
    results = assess(project(folder, DIGS), folder / "out")
    return results, results.layer("defects").set_index("defect_id")


def test_the_years_digs_are_numbered_by_rank(planned):
    book = openpyxl.load_workbook(planned / "crew/dig_sheets.xlsx")
    assert book.sheetnames == ["Digs of 2026", "Dig 1", "Dig 3", "Dig 4"]
    assert [len(sheet._images) for sheet in book] == [0, 1, 1, 1]
    first = pairs(book["Dig 1"])
    names = ["Chainage", "Past the girth weld, m", "Past that marker, m", "Clock position, facing the tool's travel, h"]
    assert [first[name] for name in names] == ["0+101.25", 5.25, -48.75, "10:48"]
    assert (first["Method of repair"], first["Reason"]) == ("cut out", "=because")
    assert not any(cell.data_type == "f" for page in book for row in page.iter_rows() for cell in row)
    critical = open_results(planned / "out").layer("defects").iloc[0]
    safe = [pairs(sheet)["Safe pressure for digging and sleeving, MPa"] for sheet in (book["Dig 1"], book["Dig 4"])]
    assert safe == pytest.approx([critical["allowable_now_mpa"], 0.6 * 5.4], abs=0.005)
    for name, layer in (("digs.gpx", "waypoints"), ("digs.kml", None)):
        points = gpd.read_file(planned / "crew" / name, layer=layer).rename(columns=str.lower)
        assert points["name"].tolist() == ["D1", "D3", "D4"]
        assert points.geometry[0].distance(critical.geometry) < 1e-6


def test_a_later_years_dig_is_grown_to_its_year(planned, tmp_path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["crew", str(planned / "out"), "--year", "2036", "--out", str(tmp_path), "--language", "ru"])
    assert "findings.gpkg" in capsys.readouterr().out
    sheet = pairs(openpyxl.load_workbook(tmp_path / "dig_sheets.xlsx")["Шурф 5"])
    today = open_results(planned / "out").layer("defects").iloc[-1]
    assert pd.isna(today["to_repair"])
    allowable = sheet["Допускаемое давление в год шурфования, МПа"]
    assert allowable < today["allowable_now_mpa"] - 0.1
    assert sheet["Безопасное давление при ремонте, МПа"] == min(3.24, allowable)
    with pytest.raises(InputError, match=r"no digs in 2030\. It has digs in 2026, 2036"):
        crew(planned / "out", tmp_path, year=2030)


@pytest.mark.parametrize("file", ["dig_sheets.xlsx", "findings.gpkg"])
def test_findings_are_never_overwritten(folder, file):
    crew(folder / "out", folder / "crew")
    if file == "findings.gpkg":
        edit_form(folder / "crew" / file, "UPDATE findings SET comment = 'wet' WHERE fid = 1")
    else:
        with opened(folder / "crew" / file) as book:
            fill(book["Dig 4"], finds=[{"depth_mm": "about five"}])
    before = {path: path.read_bytes() for path in (folder / "crew").iterdir()}
    with pytest.raises(InputError, match=f"{file}: this file is filled in"):
        crew(folder / "out", folder / "crew", year=2036)
    assert before == {path: path.read_bytes() for path in (folder / "crew").iterdir()}
    with pytest.raises(InputError, match="results folder"):
        crew(folder / "out", folder / "out")


def test_the_form_is_filled_in_under_qgis_and_read_back(folder):
    script = """
        from qgis.PyQt.QtCore import QDate
        project = QgsProject.instance()
        project.read(arguments[0])
        digs, found = (project.mapLayersByName(name)[0] for name in ("Digs", "Defects in the dig"))
        (relation,) = project.relationManager().relations().values()
        first, _, survey = digs.getFeatures()
        worst, _ = relation.getRelatedFeatures(first)
        first["date"] = first["repaired"] = first["accepted"] = survey["date"] = QDate(2026, 6, 1)
        worst["depth_mm"], worst["repair_method"] = 6.8, "replacement"
        drawn, by_weld = QgsFeature(found.fields()), QgsFeature(found.fields())
        drawn.setGeometry(survey.geometry())
        drawn["depth_mm"], drawn["length_mm"] = 6.88, 90
        by_weld["dig"], by_weld["weld_distance_m"], by_weld["depth_mm"], by_weld["kind"] = 1, 1.5, 2, "crack"
        with edit(digs), edit(found):
            digs.updateFeature(first), digs.updateFeature(survey), found.updateFeature(worst)
            found.addFeatures([drawn, by_weld])
        widgets = {field.name(): field.editorWidgetSetup().type() for field in found.fields()}
        result = [all(layer.isValid() for layer in project.mapLayers().values()), widgets["repair_method"]]
    """
    assert run_in_qgis(script, folder / "crew/crew.qgz") == [True, "ValueMap"]
    results, defects = reassessed(folder)
    assert defects.loc["1_2026-03-01_101.250", ["status", "depth_ratio"]].tolist() == ["repaired", 0.85]
    assert defects.loc["1_dig_97.50", ["kind", "weld_distance_m"]].tolist() == ["crack", pytest.approx(1.5)]
    beyond = defects[defects["distance_m"] > 2400].iloc[0]
    assert beyond[["depth_ratio", "state", "run"]].tolist() == [0.86, "critical", "2026-06-01"]
    assert results.layer("digs")["status"].value_counts().to_dict() == {"dug": 2, "accepted": 1, "planned": 1}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_sheets_that_libreoffice_saved_are_read(folder):
    with opened(sheets := folder / "crew/dig_sheets.xlsx") as book:
        fill(book["Dig 1"], {"105.000": {"depth_mm": 6.8}}, date=pd.Timestamp("2026-06-01"))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "ods", "--outdir", sheets.parent, sheets], check=True
    )
    sheets.unlink()
    assert reassessed(folder)[1].loc["1_2026-03-01_105.000", "depth_ratio"] == 0.85


def test_a_blank_folder_and_another_lines_are_told(folder):
    assert "nothing is filled in" in " ".join(map(str, check(project(folder, DIGS)).warnings))
    elsewhere = write_project(folder, line=((0, 5000), (3000, 5000)), pipe=PIPE, rest=DIGS)
    assert "Check that the sheet is this project's" in str(check(elsewhere).errors[0])


def test_a_find_on_a_line_with_no_run_counts_in_its_risk(tmp_path):
    (tmp_path / "digs.csv").write_text("chainage;date;depth, %;length, mm\n0+100;01.06.2026;86;200,5\n")
    before, after = (
        assess(write_project(tmp_path, objects=HOMES, pipe=PIPE, rest=rest), tmp_path / "out").layer("risk")
        for rest in ("", '[[digs]]\nfile = "digs.csv"\n')
    )
    results = open_results(tmp_path / "out")
    (found,) = results.layer("defects").itertuples()
    assert (found.state, found.length_mm, results.table("defects")["defect_id"][0]) == (
        "critical",
        200.5,
        "1_dig_100.00",
    )
    assert after["risk_per_year"].sum() - before["risk_per_year"].sum() == pytest.approx(found.risk_per_year, rel=1e-3)
    assert found.risk_per_year > 10 * before["risk_per_year"].sum()
    assert openpyxl.load_workbook(results.folder / "dig_sheets.xlsx").sheetnames == ["Repair list", "0+100"]
    with pytest.raises(InputError, match="Run `plan`"):
        crew(results, tmp_path / "crew")


@pytest.mark.slow
def test_the_whole_loop(tmp_path):
    """Dig 1 is cut out and accepted. Another is sleeved and awaits acceptance, and has a find beside it."""
    first = plan(assess(project(tmp_path), tmp_path / "out"), budget=3e7).results
    sites, removed = first.layer("work_sites"), first.layer("plan_defects").set_index("defect_id")
    ranks = sites.query("action in ('selective_repair', 'survey_dig') and year == 2026")["rank"].sort_values()
    crew(first, tmp_path / "crew", year=2026)
    names = [f"Dig {rank}" for rank in ranks]
    critical, sleeved = "1_2026-03-01_101.250", "1_2026-03-01_905.000"
    listed = pd.read_excel(first.folder / "dig_sheets.xlsx", engine="openpyxl").set_index("Defect")
    assert listed["Rank: what to do first"].dropna().is_monotonic_increasing
    assert listed.loc[critical].iloc[:2].tolist() == [1, 2026]
    assert openpyxl.load_workbook(first.folder / "dig_sheets.xlsx").sheetnames[2 : 2 + len(names)] == names

    with opened(tmp_path / "crew/dig_sheets.xlsx") as book:
        assert book.sheetnames[1:] == names
        rows = {critical: {"depth_mm": 6.7, "repair_method": "replacement"}, "105.000": {"depth_mm": 6.8}}
        fill(book["Dig 1"], rows, date="2026-05-04", repaired="2026-05-06", accepted="2026-06-01")
        rows = {sleeved: {"depth_mm": 3.9, "repair_method": "sleeve"}}
        finds = [{"chainage": "2+500", "depth_mm": 6.88, "length_mm": 100}]
        fill(book[f"Dig {removed['rank'][sleeved]:.0f}"], rows, finds, date="2026-05-11", repaired="2026-05-12")
    results, defects = reassessed(tmp_path)
    assert results.layer("digs").query("status != 'planned'")["status"].tolist() == [
        "accepted",
        "dug",
        "repaired",
        "dug",
    ]
    worse = ["1_2026-03-01_105.000", "1_dig_2500.00"]
    assert defects.loc[worse, ["depth_ratio", "state"]].to_numpy().tolist() == [[0.85, "critical"], [0.86, "critical"]]

    second = plan(results, budget=3e7).results
    sites, removed = second.layer("work_sites").set_index("site_id"), second.layer("plan_defects").dropna(subset="year")
    assert not {critical, sleeved} & set(removed["defect_id"])
    urgent = sites.loc[removed.set_index("defect_id").loc[worse, "site_id"]]
    assert sorted(urgent["rank"]) == [1, 2]
    assert set(map(tuple, urgent[["year", "urgency", "status"]].to_numpy())) == {(2026, "critical", "dug")}

    crew(second, tmp_path / "again")
    with opened(tmp_path / "again/dig_sheets.xlsx") as book:
        for name, rank in zip(worse, urgent["rank"], strict=True):
            cells = {"depth_mm": 6.9, "repair_method": "replacement"}
            fill(book[f"Dig {rank}"], {name: cells}, date="2026-08-03", repaired="2026-08-04", accepted="2026-09-01")
    last = assess(project(tmp_path, DIGS + '[[digs]]\nfile = "again"\n'), tmp_path / "out")
    assert last.table("defects")["defect_id"].tolist() == [sleeved, "1_2026-03-01_1505.000"]


def test_the_plugin_is_offered_the_years_that_have_digs(planned):
    assert overview(open_results(planned / "out"))["dig_years"] == [2026, 2036]
