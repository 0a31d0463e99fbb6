from datetime import datetime

import openpyxl
import pytest

from geo_integrity.corridor.classifier import build_classifier
from geo_integrity.findings import Findings
from geo_integrity.project.inspections import Inspection
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.listing import Hints
from geo_integrity.readers.listings.reading import read_listings
from geo_integrity.workflows.blanks import table_columns, write_blank_workbooks
from tests.tables import read, values


@pytest.fixture(scope="module", params=["en", "ru"])
def folder(request, tmp_path_factory):
    return write_blank_workbooks(tmp_path_factory.mktemp("blanks") / "new", request.param)[0].parent


def offered(book, position):
    return [cell.value for (cell,) in book.worksheets[1].iter_rows(min_col=position, max_col=position) if cell.value]


def typed_and_meant(column, listed):
    if column.kind in ("choice", "boolean"):
        return listed[-1], list(column.choices)[-1] if column.kind == "choice" else False
    number = column.maximum or column.minimum or 7
    plain = {"text": "007", "date": datetime(2024, 2, 1)}.get(column.kind, number)
    return plain, plain


@pytest.mark.parametrize("key", table_columns())
def test_each_column_of_a_filled_blank_reads_back(folder, tmp_path, key):
    columns, book, findings = table_columns()[key], openpyxl.load_workbook(folder / f"{key}.xlsx"), Findings()
    cells = [typed_and_meant(column, offered(book, position)) for position, column in enumerate(columns, 1)]
    book.active.append([typed for typed, _ in cells])
    book.save(tmp_path / "filled.xlsx")
    table = read(tmp_path / "filled.xlsx", columns=columns, findings=findings)
    assert list(table) == [column.name for column in columns]
    assert values(table) == [[meant for _, meant in cells]]
    assert not findings.warnings


def test_every_offered_object_type_is_in_the_classifier(folder):
    classifier = build_classifier()
    names = offered(openpyxl.load_workbook(folder / "objects.xlsx"), 3)
    assert [classifier.find(name) for name in names] == classifier.codes


def test_a_filled_listing_is_read_as_an_inspection(folder, tmp_path):
    book = openpyxl.load_workbook(folder / "inspections.xlsx")
    for number, event in enumerate(offered(book, 3), 1):
        depth = 35 if number == 1 else None
        book.active.append([f"A{number}", 100 * number, event, depth, 80, 40, "06:30", offered(book, 8)[1], 12, "10"])
    book.save(tmp_path / "run.xlsx")
    (listing,) = read_listings(Inspection(file=tmp_path / "run.xlsx"), Settings(), Hints(), Findings())
    kinds = ["corrosion", "crack", "dent", "mechanical", "lamination", "weld_anomaly", "weld", "valve", "marker"]
    assert listing.rows["kind"].tolist() == kinds
    first = listing.rows.iloc[0][
        ["odometer_m", "depth_ratio", "length_mm", "width_mm", "clock_h", "wall_mm", "surface"]
    ]
    assert first.tolist() == [100, 0.35, 80, 40, 6.5, 12, "internal"]


def test_files_that_exist_are_left_alone(tmp_path):
    (tmp_path / "valves.xlsx").write_bytes(b"mine")
    assert {path.stem for path in write_blank_workbooks(tmp_path, "en")} == set(table_columns()) - {"valves"}
    assert (tmp_path / "valves.xlsx").read_bytes() == b"mine"
