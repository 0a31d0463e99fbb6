from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from geo_integrity.publish.inspection import forms

TEXTS = ["=1+1", "a & b <c> &amp;", " padded ", "Коррозия", "two\nlines", "bell\x07\r", "_x0041_", "007", None]


def written(path: Path, rows: pd.DataFrame) -> Path:
    with forms.workbook(path) as book:
        forms.Form(book, "Act").line("Title")
        forms.add_table(book, "List", rows, lambda part: part.assign(twice=part["count"] * 2))
        forms.add_table(book, "Short", rows.head(2))
    return path


def test_added_rows_read_as_those_that_xlsxwriter_writes(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    random, count = np.random.default_rng(1), 130
    rows = pd.DataFrame(
        {
            "text": pd.array(random.choice(TEXTS, count), dtype="str"),
            "figure": random.choice([0, -2.5, 1e-9, 1e22, 2024, np.nan, np.inf], count),
            "count": random.integers(0, 99, count),
            "mixed": random.choice(np.array([1.5, "1.5", 7, None], dtype=object), count),
            "nothing": None,
        }
    )
    monkeypatch.setattr(forms, "MAX_ROWS", 100)
    plain = written(tmp_path / "plain.xlsx", rows)
    monkeypatch.setattr(forms, "HEAD_ROWS", 3)
    monkeypatch.setattr(forms, "_PART_ROWS", 16)
    added = written(tmp_path / "added.xlsx", rows)

    ours, theirs = (CalamineWorkbook.from_path(path) for path in (added, plain))
    assert ours.sheet_names == ["Act", "List", "List (2)", "Short"]
    for name in ours.sheet_names:
        added_cells, plain_cells = (book.get_sheet_by_name(name, load_merged_cells=False) for book in (ours, theirs))
        assert added_cells.to_python() == plain_cells.to_python()
    sheet = openpyxl.load_workbook(added)["List"]
    assert sheet.auto_filter.ref == "A1:F101"
    assert {cell.data_type for cell in sheet["A"] if cell.value} == {"s"}
    streamed = openpyxl.load_workbook(added, read_only=True)  # this trusts the size that a sheet declares
    assert streamed["List (2)"].max_row == 31
    streamed.close()
