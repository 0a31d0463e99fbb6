"""One table, saved in every usual form, gives the same values."""

import csv
from datetime import date, datetime

import openpyxl
import pytest

from geo_integrity.findings import Findings
from tests.tables import csv_bytes, read, save_workbook, values

RIGHT = [
    [0, 1250, 1.2, 1500, "clay", True, datetime(2024, 2, 1)],
    [1250, 12345, 0.85, 22.5, "sand", False, datetime(2023, 11, 25)],
    [12345, 60000, None, None, None, None, None],
]
HEADER = ["from", "to", "cover_m", "resistivity_ohm_m", "soil", "protected", "surveyed"]
CLEAN = [
    ["0", "1250", "1.2", "1500", "clay", "yes", "2024-02-01"],
    ["1250", "12345", "0.85", "22.5", "sand", "no", "2023-11-25"],
    ["12345", "60000", "", "", "", "", ""],
]
RUSSIAN_HEADER = ["От, км", "До, км", "Глубина заложения, см", "Сопротивление, Ом·м", "Грунт", "ЭХЗ", "Дата"]
RUSSIAN = [
    ["0", "1,250", "120", "1\u00a0500", "Глина", "Да", "01.02.2024"],
    ["1,250", "12,345", "85", "22,5", "ПЕСОК", "нет", "25 ноября 2023 г."],
    ["12,345", "60", "н/д", "—", "-", "нет данных", "–"],
]
STORED = [
    [0, 1.25, 120, 1500, "глина", True, date(2024, 2, 1)],
    [1.25, 12.345, 85, "22,5", "песок", False, 45255],
    [12.345, 60, None, "н/д"],
]
WORKBOOKS = [".xlsx", ".xls", ".ods"]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
def test_separators_and_encodings(path, separator, encoding):
    assert values(read(path, csv_bytes([HEADER, *CLEAN], separator, encoding))) == RIGHT
    assert values(read(path, csv_bytes([RUSSIAN_HEADER, *RUSSIAN], separator, encoding))) == RIGHT


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r"])
@pytest.mark.parametrize("name", ["Уренгой-Ужгород", "ЯМБУРГ-ТУЛА"])
def test_cyrillic_code_pages(path, encoding, name):
    assert values(read(path, f"Газопровод;От\n{name};5\n".encode(encoding))) == [[name, 5]]


def test_a_no_break_space_does_not_decide_the_code_page(path):
    assert values(read(path, "from;to\n1\u00a0000;2\u00a0000\n".encode("cp1251"))) == [[1000, 2000]]


def test_western_accents_are_not_taken_for_cyrillic(path):
    assert values(read(path, "route;from\nRhône-Süd;5\n".encode("cp1252"))) == [["Rhône-Süd", 5]]


@pytest.mark.parametrize(
    "dialect", [{"lineterminator": "\r"}, {"lineterminator": "\n"}, {"quoting": csv.QUOTE_ALL}], ids=str
)
def test_line_ends_and_quotes(path, dialect):
    assert values(read(path, csv_bytes([HEADER, *CLEAN], **dialect))) == RIGHT


def test_a_sep_line_and_no_last_line_break(path):
    frame = read(path, b"sep=;\r\n" + csv_bytes([HEADER, *CLEAN], ";").rstrip())
    assert values(frame) == RIGHT
    assert list(frame.index) == [2, 3, 4]


LAYOUTS = {
    "titles": lambda h, b: [["Ведомость, км"], ["Газопровод", "Тестовый"], ["Дата:", "01.03.2024"], [], h, *b],
    "title with a unit just above": lambda h, b: [["Глубина заложения, мм"], h, *b],
    "empty rows": lambda h, b: [[], h, [], b[0], [None] * 7, b[1], [" "], b[2], [], []],
    "empty columns": lambda h, b: [[None, *row[:2], None, *row[2:]] for row in [h, *b]],
    "totals": lambda h, b: [h, b[0], ["Итого по участку", None, 5], *b[1:], [None, "TOTAL:", 205, 1522.5]],
    "signature": lambda h, b: [h, *b, [], ["Составил: инженер ЛЭС"]],
    "signature in two cells": lambda h, b: [h, *b, [], ["Составил", None, "инженер ЛЭС"]],
    "header on each page": lambda h, b: [h, b[0], h, *b[1:]],
    "numbered columns": lambda h, b: [h, list(range(1, 8)), *b],
    "units row": lambda h, b: [[cell.split(",")[0] for cell in h], ["км", "[км]", "(см)", "Ом·м", "-", "да/нет"], *b],
    "two rows": lambda h, b: [["Участок, км", None, *h[2:]], ["от", "до"], *b],
    "two rows with units": lambda h, b: [
        ["Участок", None, "Глубина заложения", *h[3:]],
        ["от, км", "до, км", "см"],
        *b,
    ],
    "a group above two columns only": lambda h, b: [["Участок, км"], ["от", "до", *h[2:]], *b],
    "case and breaks": lambda h, b: [[f" {cell.upper().replace(' ', chr(10))} " for cell in h], *b],
    "look-alikes": lambda h, b: [[cell.translate(str.maketrans("оОакСХ", "oOakCX")) for cell in h], *b],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("suffix", [".csv", *WORKBOOKS])
def test_layouts(path, layout, suffix):
    if suffix == ".csv":
        path.write_bytes(csv_bytes(LAYOUTS[layout](RUSSIAN_HEADER, RUSSIAN), ";", "cp1251"))
    else:
        path = save_workbook(path.with_suffix(suffix), {"Лист1": LAYOUTS[layout](RUSSIAN_HEADER, STORED)})
    assert values(read(path)) == RIGHT


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_rows_keep_the_numbers_that_the_user_sees(path, suffix):
    rows = [[], ["Title"], [], RUSSIAN_HEADER, STORED[0], [], *STORED[1:]]
    assert list(read(save_workbook(path.with_suffix(suffix), {"a": rows})).index) == [5, 7, 8]


@pytest.mark.parametrize("suffix", WORKBOOKS)
@pytest.mark.parametrize("header", ["Глубина дефекта, %", "depth_ratio"])
def test_cells_formatted_as_percent(path, suffix, header):
    rows = [["from", header], [0, (0.35, "%")], [1, (0.00512, "%")], [2, "12,5 %"]]
    assert read(save_workbook(path.with_suffix(suffix), {"a": rows}))["depth_ratio"].tolist() == [0.35, 0.00512, 0.125]


def test_a_percent_sign_that_is_only_a_label_does_not_scale(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["from", "depth, %"])
    book.active.append([0, 35])
    book.active["B2"].number_format = '0"%"'
    book.save(tmp_path / "a.xlsx")
    assert values(read(tmp_path / "a.xlsx")) == [[0, 0.35]]


def test_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Газопровод", "Участок, км", None, "Грунт"], [None, "от", "до"], ["A", 0, 1, "торф"], [None, 1, 2.5]]:
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "D1:D2", "A3:A4", "D3:D4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    assert values(read(tmp_path / "a.xlsx")) == [["A", 0, 1000, "peat"], ["A", 1000, 2500, "peat"]]


def test_the_content_decides_the_format(path):
    book = save_workbook(path.with_suffix(".xlsx"), {"a": [RUSSIAN_HEADER, *STORED]})
    assert values(read(path.with_suffix(".xls"), book.read_bytes())) == RIGHT
    assert values(read(path.with_suffix(".xls"), csv_bytes([HEADER, *CLEAN], "\t"))) == RIGHT


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_the_table_is_found_behind_a_cover_sheet(path, suffix):
    sheets = {"Титул": [["Отчёт"], ["Дата", "2024"]], "Данные": [RUSSIAN_HEADER, *STORED], "Пусто": []}
    findings = Findings()
    assert values(read(save_workbook(path.with_suffix(suffix), sheets), findings=findings)) == RIGHT
    assert not findings.warnings
