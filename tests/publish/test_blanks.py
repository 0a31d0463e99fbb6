from datetime import datetime

import openpyxl
import pytest

from geo_integrity.errors import ResultsError
from geo_integrity.publish.blanks import write_blank_workbook
from tests.tables import COLUMNS, read, values


@pytest.mark.parametrize(
    ("language", "header", "offered"),
    [("en", "cover_m", ["clay", "sand", "peat"]), ("ru", "Глубина заложения, м", ["глина", "песок", "торф"])],
)
def test_a_blank_offers_values_and_reads_back_once_filled(tmp_path, language, header, offered):
    path = tmp_path / "blank.xlsx"
    write_blank_workbook(path, COLUMNS, language)
    book = openpyxl.load_workbook(path)
    sheet, lists = book.worksheets
    rule = next(rule for rule in sheet.data_validations.dataValidation if "F2" in rule.sqref)
    assert [cell.value for (cell,) in lists[rule.formula1.split("!")[1].replace("$", "")]] == offered
    assert sheet["D1"].value == header

    for position, value in enumerate(["007", 500, "1+200", 1.2, 30, offered[2], "да", datetime(2024, 2, 1)], 1):
        sheet.cell(2, position, value)
    book.save(path)
    assert values(read(path)) == [["007", 500, 1200, 1.2, 30, "peat", True, datetime(2024, 2, 1), None, None]]


def test_an_existing_file_is_kept(tmp_path):
    path = tmp_path / "blank.xlsx"
    path.write_bytes(b"mine")
    with pytest.raises(ResultsError, match=r"blank\.xlsx"):
        write_blank_workbook(path, COLUMNS, "en")
    assert path.read_bytes() == b"mine"
