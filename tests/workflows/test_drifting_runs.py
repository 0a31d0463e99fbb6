"""Two runs number their 12 m joints alike, but the later one has every weld 30 m farther on."""

import openpyxl
import pyogrio
import pytest

from geo_integrity import assess, crew, plan
from geo_integrity.publish.inspection import inspection_documents
from tests.field import edit_form, fill, opened, pairs
from tests.inspected import inspected
from tests.scenes import write_project
from tests.workflows.test_crew import DIGS, HOMES, PIPE

OLD = [(9, 5, "Crack,70,200"), (31, 2, "Crack,60,200")]
NEW = [(7, 11, "Corrosion,10,20"), (9, 8, "Corrosion,12,30"), (9, 10, "Corrosion,,30")]
"""Joint, metres past its weld, and the defect. The later run puts joint 7 where the earlier put joint 9's crack."""


def run_of(folder, year, first_m, defects, against=False):
    rows = [(first_m + 12 * joint, "Girth weld,,", joint) for joint in range(50)] + [(first_m + 150, "Marker,,", "")]
    rows += [(first_m + 12 * joint + past_m, what, "") for joint, past_m, what in defects]
    if against:  # a joint begins at its other weld
        rows = [(1000 - at, what, joint - 1 if "weld" in what else joint) for at, what, joint in rows]
    lines = [
        "Odometer [m],Event,Depth [%],Length [mm],Joint,Clock",
        *("{},{},{},3:00".format(*row) for row in sorted(rows)),
    ]
    (folder / f"{year}.csv").write_text("\n".join(lines))
    way = 'launcher = "1+000"\ndirection = "against"' if against else 'launcher = "0+000"'
    return f'[[inspections]]\nfile = "{year}.csv"\ndate = {year}-03-01\n{way}\n'


def listed(sheet):
    return [row[1:5] for row in sheet.iter_rows(values_only=True) if str(row[0]).startswith("1_")]


@pytest.mark.slow
def test_a_crew_is_sent_by_the_latest_run_to_the_joints_of_its_site(tmp_path):
    runs = run_of(tmp_path, 2022, 0, OLD) + run_of(tmp_path, 2026, 30, NEW)
    results = assess(write_project(tmp_path, objects=HOMES, pipe=PIPE, rest=runs), tmp_path / "out")
    assert openpyxl.load_workbook(results.folder / "dig_sheets.xlsx").sheetnames[1:3] == ["0+143", "0+404"]
    results = plan(results, budget=3e7).results
    crew(results, tmp_path / "crew")
    ranks = results.layer("plan_defects").set_index("defect_id")["rank"]
    first, second = (ranks[f"1_2022-03-01_{at}.000"] for at in (113, 374))
    with opened(tmp_path / "crew/dig_sheets.xlsx") as book:
        sheet, alone = book[f"Dig {first}"], pairs(book[f"Dig {second}"])
        assert [row[:3] for row in listed(sheet)] == [("0+143.00", "9", 5), ("0+146.00", "9", 8), ("0+148.00", "9", 10)]
        told = pairs(sheet)
        assert [told[name] for name in ("Chainage", "Past that marker, m")] == ["0+143.00", -37]
        assert (
            "2022-03-01 puts joint 9 up to 30.0 m away, from 0+113" in told["An earlier run places this pipe elsewhere"]
        )
        assert next(text for label, text in told.items() if str(label).startswith("Other joints")) == "7"
        assert (alone["Chainage"], alone["Stretch"][-5:]) == ("0+404.00", "0+406")
        fill(sheet, finds=[{"joint": 9, "weld_distance_m": 1, "depth_mm": 2, "length_mm": 20}], date="2026-05-04")
    form = tmp_path / "crew/findings.gpkg"
    assert "30.0 m away" in pyogrio.read_dataframe(form, layer="digs").set_index("dig")["plan"][second]
    edit_form(form, f"INSERT INTO findings (dig, weld_distance_m, depth_mm, length_mm) VALUES ({second}, 7, 2, 20)")
    again = assess(write_project(tmp_path, objects=HOMES, pipe=PIPE, rest=runs + DIGS), tmp_path / "out")
    finds = again.layer("defects").query("depth_source == 'dig'").sort_values("distance_m")
    assert finds["distance_m"].tolist() == pytest.approx([139, 409], abs=0.1)
    assert finds["joint"].tolist() == ["9", "31"]


def test_a_run_that_travelled_the_other_way_gives_its_own_weld_and_clock(tmp_path):
    run = inspected(tmp_path, run_of(tmp_path, 2022, 0, OLD) + run_of(tmp_path, 2026, 30, NEW, against=True))
    inspection_documents(run.layers, run.routes, run.project)["dig_sheets.xlsx"](tmp_path / "sheets.xlsx")
    assert listed(openpyxl.load_workbook(tmp_path / "sheets.xlsx")["0+404"]) == [("0+404.00", "31", 10, "9:00")]
