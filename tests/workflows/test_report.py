import hashlib
import re
import shutil
import subprocess

import openpyxl
import pytest
import shapely

from geo_integrity import InputError, assess, open_results
from geo_integrity.linear.route import Route
from geo_integrity.publish.report.sheets import sheet_spans
from geo_integrity.workflows.plan import plan
from geo_integrity.workflows.report import report
from tests.publish.russian import english_in
from tests.scenes import SCREENING, write_layer, write_project

NAME = "<script>alert(1)</script> $x$ {y}"


@pytest.fixture(scope="module")
def written(sample, tmp_path_factory):
    """The sample's report in Russian, with no stored plan."""
    folder = tmp_path_factory.mktemp("report")
    report(sample, out=folder, language="ru")
    return folder


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Two short routes and nothing else, under names that a page or a spreadsheet could run."""
    folder = tmp_path_factory.mktemp("bare")
    project = write_project(folder, top=f"name = '{NAME}'", route='id_field = "name"', rest=SCREENING)
    lines = [shapely.LineString([(0, y), (400, y)]) for y in (0, 900)]
    write_layer(folder / "route.gpkg", lines, name=["=1+1", "<b>$2$"])
    return assess(project, folder / "out")


def text_of(path):
    return re.sub(r'<style>.*</style>|src="data:[^"]*"', "", path.read_text(encoding="utf-8"), flags=re.S)


def test_the_page_is_whole_and_needs_no_other_file(written, sample):
    page = text_of(written / "report.html")
    tables = "ranked_sections hot_spots defects_due open_repairs work_sites works shortfall year_by_year methods"
    tables += " assumptions inputs"
    assert set(tables.split()) <= set(re.findall(r'id="(\w+)"', page))
    assert page.count("<figure>") == 8 and not re.search(r"src=|href=|<script|url\(|\b(nan|None|NaN)\b", page)
    assert all(digest in page for digest in sample.summary["inputs"].values())
    assert (
        all(item["name"].split(" of ")[-1] in page for item in sample.summary["assumptions"])
        and "plan.risk_weights" in page
        and "plan.penalties" not in page
    )
    assert "plan" not in open_results(sample.folder).summary


def test_the_workbook_holds_the_layers_figures_as_numbers(written, sample):
    header, *rows = openpyxl.load_workbook(written / "report.xlsx")["Участки"].values
    sections = sample.layer("sections").sort_values("risk_rank")
    column = header.index("Удельный риск на км в год, тыс. руб.")
    assert [row[1] for row in rows] == list(sections["section_id"])
    assert [row[column] * 1000 for row in rows] == pytest.approx(list(sections["risk_per_km_year"]))


def test_there_is_a_sheet_for_each_five_kilometres(written):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    text = subprocess.run(["pdftotext", written / "alignment_sheets.pdf", "-"], capture_output=True, check=True)
    pages = text.stdout.decode("utf-8").split("\f")[:-1]
    assert len(pages) == 12 and "Лист 9 из 12" in pages[8] and "40+000 – 45+000" in pages[8]
    assert "ВТД не проводилось" in pages[11] and "ВТД не проводилось" not in pages[0]


@pytest.mark.parametrize(
    ("start_m", "length_m", "ends"),
    [(0, 12_000, [5000, 10_000, 12_000]), (3000, 7200, [2000, 7200]), (4900, 6500, [5100, 6500]), (0, 40, [40])],
)
def test_sheets_tile_the_route_and_break_at_round_chainages(start_m, length_m, ends):
    route = Route.through("1", [0, length_m / 111_319.4908], [0, 0], start_m)
    starts, found = zip(*sheet_spans(route, 5000), strict=True)
    assert found == pytest.approx(ends) and starts == (0, *found[:-1])


def test_with_no_data_nothing_reads_as_safe_and_names_stay_text(bare, tmp_path):
    html, workbook, _ = report(bare, out=tmp_path)
    page = text_of(html)
    assert "lower bounds" in page and "No in-line inspection was given" in page and "≥ 0" in page
    assert "<script>" not in page and "&lt;script&gt;alert(1)" in page and "&lt;b&gt;$2$@0+000" in page
    cells = [cell for row in openpyxl.load_workbook(workbook)["Sections"].rows for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1@0+000"] == ["s"]


def table_of(page, name):
    """A table's rows as lists of texts, by the text of the first cell."""
    html = re.search(rf'id="{name}">(.*?)</div>', page, flags=re.S)[1].replace("\xa0", " ")
    rows = [re.findall(r"<td[^>]*>(?:<i.*?</i>)?(.*?)</td>", row) for row in html.split("<tr>")]
    return {row[0]: row[1:] for row in rows if row}


def test_figures_on_unmapped_ground_are_printed_as_lower_bounds(cli, bare, written, tmp_path):
    page = text_of(report(bare, out=tmp_path / "r.html")[0])
    years = table_of(page, "year_by_year")
    assert years["Expected deaths a year"] == ["≥ 0", "—", *["≥ 0"] * 6]
    assert years["Sections over the risk limit"] == ["≥ 0", "0", *["≥ 0"] * 6]
    assert table_of(page, "risk_classes")["Unknown"][-1] == table_of(page, "ranked_sections")["1"][-2] == "≥ 0"
    assert "not wholly mapped: 2 of 2" in cli("plan", bare.folder, "--out", tmp_path / "p.xlsx").out
    assert "≥" not in text_of(written / "report.html")


def test_station_piping_is_reported_with_whole_pipes(written, sample):
    first = sample.layer("station_piping").set_index("rank").loc[1]
    row = table_of(text_of(written / "report.html"), "station_piping")["1"]
    assert row[0] == first["name"] and int(row[-1]) - 1 < first["replace_pipes"] <= int(row[-1])
    assert f"Полная замена выгоднее для: {first['name']}." in text_of(written / "report.html")
    assert "Трубопроводы КС" in openpyxl.load_workbook(written / "report.xlsx").sheetnames


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_a_range_gives_just_its_sheets_under_their_own_numbers(cli, sample, tmp_path):
    run = cli("report", sample.folder, "--from", "40+000", "--to", "45+100", "--out", tmp_path / "s.pdf")
    text = subprocess.run(["pdftotext", tmp_path / "s.pdf", "-"], capture_output=True, encoding="utf-8").stdout
    assert re.findall(r"Sheet (\d+) of 12", text) == ["9", "10"] and "Drawing alignment sheets (2)" in run.err


def test_the_sheets_can_be_left_out(cli, bare, tmp_path):
    assert cli("report", bare.folder, "--no-sheets", "--out", tmp_path).code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "report.xlsx"]
    run = cli("report", bare.folder, "--no-sheets", "--route", "=1+1")
    assert run.code == 2 and "always cover the whole line" in run.err


def test_the_report_shows_the_stored_plan_and_a_new_plan_removes_it(cli, bare, tmp_path):
    folder = shutil.copytree(bare.folder, tmp_path / "results")
    plan(folder, years=12, budget=123e6)
    run = cli("report", folder)
    assert run.code == 0 and len(run.out.splitlines()) == 3
    page = text_of(folder / "report.html")
    assert "2026–2037" in page and page.count(">123<") == 12 and "(continued)" in page
    plan(folder, budget=0)
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize("name", ["mine.html", "mine.xlsx", "mine.pdf"])
def test_only_a_report_of_ours_is_replaced(bare, written, tmp_path, name):
    path = tmp_path / name
    path.write_text("notes", encoding="utf-8")
    with pytest.raises(InputError, match="not a report of ours"):
        report(bare, out=path)
    shutil.copyfile(next(written.glob(f"*{path.suffix}")), path)
    before = hashlib.sha256(path.read_bytes()).digest()
    assert report(bare, out=path) == [path] and hashlib.sha256(path.read_bytes()).digest() != before


@pytest.mark.parametrize(("option", "value", "message"), [("--language", "de", "en, ru"), ("--out", "r.docx", ".pdf")])
def test_bad_arguments_say_why(cli, bare, option, value, message):
    run = cli("report", bare.folder, option, value)
    assert run.code == 2 and message in run.err


def test_the_russian_report_holds_no_english_sentence_and_no_raw_code(written, sample):
    """The results are English. Only the names of settings and files, and the user's own names, stay as they are."""
    page = text_of(written / "report.html")
    page = re.sub(r'<div class="table[^"]*" id="(assumptions|inputs)">.*?</div>', "", page, flags=re.S)
    own = [sample.summary["name"], *sample.layer("station_piping")["name"]]
    assert not english_in(re.sub(r"<[^>]*>", "\n", page), own)
    _, *rows = openpyxl.load_workbook(written / "report.xlsx")["Допущения"].values
    assert len(rows) > 50 and all(re.search("[а-я]", meaning) for meaning, _, _ in rows)


def test_it_prints_within_the_width_of_a4(written):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": round(180 / 25.4 * 96), "height": 1000})
        page.emulate_media(media="print")
        page.goto((written / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": 390, "height": 720})
        assert page.evaluate("document.documentElement.scrollWidth") == 390
