import re

import openpyxl
import pytest

from geo_integrity.publish.inspection import inspection_documents
from geo_integrity.publish.inspection.columns import label
from geo_integrity.results.declarations import declared_layer
from tests.field import pairs
from tests.inspected import PIPE, STEEL, inspected, listing

ROWS = ["101,Corrosion,45,600,100,10:48", "103,Corrosion,12,30,30,6", "400,Dent,,90,90,6", "500,Crack,20,90,5,6"]
ROWS += ["600,Смещение кромок,,,90,6", "150,=1+1 marker,,,,", "-9,Corrosion,20,30,30,6"]


def documents(folder, language, rows=ROWS, pipe=PIPE | STEEL):
    run = inspected(folder, f'language = "{language}"\n' + listing(folder, rows, welds_to_m=3000), pipe=pipe)
    writers = inspection_documents(run.layers, run.routes, run.project)
    books = {}
    for name in (name for name in writers if name.endswith("xlsx")):
        writers[name](folder / name)
        books[name.removesuffix(".xlsx")] = openpyxl.load_workbook(folder / name)
    return books


def test_a_dig_sheet_takes_a_crew_to_the_defect(tmp_path):
    book = documents(tmp_path, "en")["dig_sheets"]
    assert book.sheetnames == ["Repair list", "0+101", "0+500"]
    assert "which joint is weakest?" in book["Repair list"]["A1"].value
    sheet = pairs(book["0+101"])
    assert [sheet[name] for name in ("Chainage", "Past the girth weld, m", "Past that marker, m")] == [
        "0+101.00",
        5,
        -49,
    ]
    assert sheet["Clock position, facing the tool's travel, h"] == "10:48"
    assert sheet["Latitude, WGS 84"] == pytest.approx(56 + 101 / 111_342, abs=2e-6)
    assert sheet["Nearest marker"] == "=1+1 marker"
    assert not any(cell.data_type == "f" for page in book for row in page.iter_rows() for cell in row)


def test_the_act_counts_as_the_standards_form_does(tmp_path):
    book = documents(tmp_path, "ru")["inspection_act"]
    counts = [value for label, value in pairs(book["Акт"]).items() if str(label).endswith("шт.")]
    assert counts == [3, 1, 1, 1, 1, 0, 1]
    first = next(book["Ведомость"].iter_rows(min_row=2, max_col=8, values_only=True))
    assert first[1:] == ("Коррозия", 5, "10:48", 600, 100, 7.4, 16.5)


@pytest.mark.parametrize(
    ("deep", "pipe"), [(0, {}), (8, {}), (8, {"commissioned": 1980}), (40, {"commissioned": 2020})]
)
def test_russian_documents_hold_no_english(tmp_path, deep, pipe):
    rows = [f"{5 + 12 * at},Corrosion,{45 if at < deep else 26},40,40,6" for at in range(40)] + ["900,Crack,20,90,5,6"]
    books = documents(tmp_path, "ru", rows, PIPE | pipe).values()
    text = " ".join(str(value) for book in books for page in book for row in page.values for value in row if value)
    assert set(re.findall("[A-Za-z]{3,}", text)) <= {"WGS", "run", "csv", "yes", "unknown"}


def test_a_run_with_no_defects_gets_an_act_and_no_digs(tmp_path):
    books = documents(tmp_path, "en", [])
    assert list(books) == ["inspection_act"]
    assert pairs(books["inspection_act"]["Act"])["corrosion defects"] == 0


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("layer", ["defects", "inspection_runs", "depth_forecast", "zone_forecast"])
def test_no_two_printed_fields_share_a_label(layer, language):
    labels = [label(layer, field.name, language) for field in declared_layer(layer).fields]
    assert [text for text in labels if labels.count(text) > 1] == []
