from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from geo_integrity.errors import ResultsError
from geo_integrity.publish.workbooks import write_csv, write_workbook
from tests.tables import read

TEXTS = ["=1+1", "+7 900", "-north", "@A1", "007", "http://localhost/", "Школа"]


def test_text_stays_text_in_a_workbook(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"a": pd.DataFrame({"=name": TEXTS})})
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (t, "s", None) for t in ["=name", *TEXTS]
    ]


def test_types_and_gaps(tmp_path):
    frame = pd.DataFrame(
        {
            "x": [1.5, np.nan],
            "n": pd.array([None, 2], dtype="Int64"),
            "ok": pd.array([True, None], dtype="boolean"),
            "day": pd.to_datetime(["2024-02-01", None]),
            "far": [np.inf, -1],
        }
    )
    write_workbook(tmp_path / "a.xlsx", {"a": frame})
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)
    assert rows[1:] == [(1.5, None, True, datetime(2024, 2, 1), "inf"), (None, 2, None, None, -1)]


def test_sheet_names_are_made_acceptable(tmp_path):
    write_workbook(tmp_path / "a.xlsx", dict.fromkeys(["a/b", "A:B", "x" * 40], pd.DataFrame()))
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == ["a b", "A B (2)", "x" * 31]


def test_csv_runs_no_formula_and_reads_back(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"route": TEXTS, "from": -2.5}))
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    assert not any(line.startswith(tuple("=+-@")) for line in lines)
    assert read(tmp_path / "a.csv").to_dict("list") == {"route": TEXTS, "from": [-2.5] * len(TEXTS)}


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(ResultsError, match=r"a\.csv"):
        write_csv(tmp_path / "absent" / "a.csv", pd.DataFrame())
