"""What digs do to defects. The wall is 16.5 mm, so 85 % is 14.025 mm."""

import numpy as np
import openpyxl
import pytest

from geo_integrity.errors import InputError
from geo_integrity.publish.inspection import inspection_documents
from tests.field import fill, opened
from tests.inspected import inspected, listing, table, warnings_of

GRAVE, SLIGHT = "101,Corrosion,45,600,100,10:48", "105,Corrosion,12,30,30,6"
IN_2022 = 'date = 2022-03-01\nlauncher = "0+000"'
SHEETS = '[[digs]]\nfile = "dig_sheets.xlsx"\n'


def current(run):
    defects = run.layers["defects"]
    return defects[defects["current"]].sort_values("distance_m")


def causes(run, code):
    return " ".join(map(str, warnings_of(run, code)))


def blank_sheets(folder, text):
    run = inspected(folder, text)
    inspection_documents(run.layers, run.routes, run.project)["dig_sheets.xlsx"](folder / "dig_sheets.xlsx")
    return opened(folder / "dig_sheets.xlsx")


def test_a_dug_defect_is_rated_as_if_the_tool_had_measured_it_on_that_day(tmp_path):
    digs = table(tmp_path, "digs", "chainage,date,depth_mm,length_mm,width_mm\n0+105,2026-03-01,14.025,250,80")
    (dug,) = current(inspected(tmp_path, listing(tmp_path, [SLIGHT], entry=IN_2022) + digs)).to_dict("records")
    (listed,) = current(inspected(tmp_path, listing(tmp_path, ["105,Corrosion,85,250,80,6"]))).to_dict("records")
    for name in ("depth_ratio", "length_mm", "width_mm", "burst_mpa", "allowable_now_mpa", "repair_year", "run_year"):
        assert dug[name] == pytest.approx(listed[name]), name
    assert (dug["state"], dug["to_repair"], dug["depth_source"]) == ("critical", "critical", "dig")


def test_a_dig_sizes_what_the_tool_did_not_and_a_dents_depth_is_no_loss_of_wall(tmp_path):
    text = listing(tmp_path, ["100,Corrosion,,200,50,6", "200,Dent,,300,300,12", "300,Corrosion,20,90,9,6"])
    digs = table(tmp_path, "digs", "chainage,depth_mm,kind\n0+100,8.25,\n0+200,28.4,\n0+300,3.3,трещина")
    pit, dent, crack = current(inspected(tmp_path, text + digs)).itertuples()
    assert (pit.depth_ratio, pit.rated_depth_mm, pit.note) == (0.5, 8.25, None)
    assert (dent.dent_percent, dent.too_deep) == (pytest.approx(2), False)
    assert (crack.kind, crack.to_repair is not None) == ("crack", True)


@pytest.mark.parametrize("has_run", [True, False])
def test_a_find_beyond_the_runs_is_a_defect(tmp_path, has_run):
    text = listing(tmp_path, [SLIGHT], welds_to_m=600) * has_run
    digs = table(
        tmp_path, "digs", "chainage,date,depth_ratio,length_mm\n2+500,2026-05-01,0.86,120\n2+700,2026-05-01,0,"
    )
    run = inspected(tmp_path, text + digs, valves=[1000])
    found = current(run).iloc[-1]
    assert found[["defect_id", "state", "depth_source"]].tolist() == ["1_dig_2500.00", "critical", "dig"]
    assert run.tables["defects"]["defect_id"].tolist()[int(has_run) :] == ["1_dig_2500.00"]
    section = run.layers["sections"].iloc[1]
    assert section[["critical_defects", "inspected_share"]].tolist() == [1, 0]
    assert np.isnan(section["next_run_year"])
    repair = table(tmp_path, "repairs", "defect_id,method,accepted\n1_dig_2500.00,replacement,2026-06-01")
    run = inspected(tmp_path, text + digs + repair)
    assert len(current(run)) == has_run
    assert run.layers["digs"]["status"].tolist() == ["accepted", "dug"]


@pytest.mark.parametrize(("later", "depths"), [(12, [0.12, 0.12, 0.6, 0.7]), (65, [0.65, 0.65]), (None, [0.6, 0.7])])
def test_a_later_run_takes_over_only_what_it_finds_as_deep(tmp_path, later, depths):
    first = listing(tmp_path, [SLIGHT], "old.csv", welds_to_m=600, entry=IN_2022)
    rows = [f"{at},Corrosion,{later},30,30,6" for at in (105, 305)] if later else []
    digs = table(
        tmp_path, "digs", "chainage,date,depth_ratio,length_mm\n0+105,2023-05-01,0.6,30\n0+305,2023-05-01,0.7,30"
    )
    run = inspected(tmp_path, first + listing(tmp_path, rows, welds_to_m=600) + digs)
    assert sorted(current(run)["depth_ratio"]) == depths


def test_enough_digs_correct_a_tool_that_undersizes(tmp_path):
    text = listing(tmp_path, [f"{100 + 20 * at},Corrosion,20,100,50,6" for at in range(12)])
    rows = [f"{100 + 20 * at},{0.33 + 0.04 * (at % 2):.2f}" for at in range(10)]
    few, enough = (
        current(
            inspected(tmp_path, text + table(tmp_path, "digs", "\n".join(["chainage_m,depth_ratio", *rows[:count]])))
        )
        for count in (9, 10)
    )
    assert few["rated_depth_mm"].iloc[-1] == pytest.approx(0.2 * 16.5)
    undug = enough.iloc[-1]
    assert (undug["depth_ratio"], undug["rated_depth_mm"]) == pytest.approx((0.2, 0.35 * 16.5))
    assert (undug["depth_bias"], undug["depth_sd"]) == pytest.approx((0, 0.02 * (10 / 9) ** 0.5))
    assert undug["allowable_mpa"] < few["allowable_mpa"].iloc[-1]


@pytest.mark.parametrize(("language", "way", "find_m"), [("en", "along", 98.5), ("ru", "against", 2901.5)])
def test_a_filled_in_sheet_is_read_as_it_is(tmp_path, language, way, find_m):
    entry = f'date = 2026-03-01\ndirection = "{way}"\nlauncher = {0 if way == "along" else 3000}'
    text = f'language = "{language}"\n' + listing(tmp_path, [GRAVE, SLIGHT], welds_to_m=2900, entry=entry)
    with blank_sheets(tmp_path, text) as book:
        rows = {"101.000": {"depth_mm": "8,25", "repair_method": "Муфта"}, "105.000": {"depth_mm": 3.3}}
        finds = [{"weld_distance_m": "2,5", "clock": "3:20", "depth_mm": "6,6 мм", "length_mm": 40}]
        fill(book.worksheets[1], rows, finds, language, date="12.05.2026", repaired="14.05.2026")
    run = inspected(tmp_path, text + SHEETS)
    defects = current(run).sort_values("odometer_m")
    assert defects["depth_ratio"].tolist() == pytest.approx([0.4, 0.5, 0.2])
    assert defects["status"].tolist() == ["current", "awaiting_acceptance", "current"]
    place = defects.iloc[0][["distance_m", "weld_distance_m", "clock_h"]].tolist()
    assert place == pytest.approx([find_m, 2.5, 10 / 3], abs=0.01)
    assert defects["joint_id"].nunique() == 1
    assert run.layers["digs"]["status"].tolist() == ["repaired", "dug", "dug"]
    assert run.layers["inspection_runs"]["detection"][0] == pytest.approx(2 / 3)
    assert not causes(run, "dig_half_filled")


def test_a_half_filled_sheet_says_what_it_lacks_and_loses_nothing(tmp_path):
    text = listing(tmp_path, [GRAVE, SLIGHT, "500,Crack,20,90,5,6"], welds_to_m=3000)
    with blank_sheets(tmp_path, text) as book:
        fill(book["0+101"], {"105.000": {"length_mm": 75}}, [{"depth_mm": 14.19}], accepted="2026-06-01")
    run = inspected(tmp_path, text + SHEETS)
    for words in ("has no date", "have no depth (1)", "no row says how", "put at the dig's own place"):
        assert words in causes(run, "dig_half_filled")
    assert "dig_sheets.xlsx [0+101], row" in causes(run, "dig_half_filled")
    assert "stay planned: 0+500" in causes(run, "digs_blank")
    assert sorted(current(run)["depth_ratio"]) == pytest.approx([0.12, 0.2, 0.45, 0.86])
    assert 75 in current(run)["length_mm"].tolist()
    assert run.layers["digs"]["status"].tolist() == ["dug", "dug", "planned"]


def test_a_sheet_filled_twice_counts_once_and_at_its_deepest(tmp_path):
    text = listing(tmp_path, [GRAVE], welds_to_m=3000)
    find = {"chainage": "0+099", "depth_mm": 3.3, "length_mm": 20}
    for name, depth in (("copy.xlsx", 9.9), ("dig_sheets.xlsx", 8.25)):
        with blank_sheets(tmp_path, text) as book:
            fill(book["0+101"], {"101.000": {"depth_mm": depth}}, [find], date="2026-05-12")
        (tmp_path / "dig_sheets.xlsx").rename(tmp_path / name)
    run = inspected(tmp_path, text + SHEETS + '[[digs]]\nfile = "copy.xlsx"\n')
    assert current(run)["depth_ratio"].tolist() == pytest.approx([0.2, 0.6])
    assert (len(run.layers["digs"]), run.layers["inspection_runs"]["digs"][0]) == (4, 2)
    assert "is measured otherwise in dig_sheets.xlsx [0+101]" in causes(run, "dig_twice")
    assert "(1) are counted once" in causes(run, "dig_twice")


@pytest.mark.parametrize(("keeps_old_run", "code"), [(True, "dig_of_earlier_run"), (False, "unknown_defect")])
def test_a_sheet_of_another_run_reaches_todays_defect(tmp_path, keeps_old_run, code):
    old = listing(tmp_path, [GRAVE], "old.csv", welds_to_m=3000, entry=IN_2022)
    with blank_sheets(tmp_path, old) as book:
        cells = {"depth_mm": 9.9, "repair_method": "sleeve"}
        fill(book["0+101"], {"101.000": cells}, date="2026-05-12", repaired="2026-05-13")
    new = listing(tmp_path, ["101.1,Corrosion,50,600,100,10:48"], welds_to_m=3000)
    run = inspected(tmp_path, old * keeps_old_run + new + SHEETS)
    (defect,) = current(run).itertuples()
    assert (defect.run, defect.depth_ratio, defect.status) == ("2026-03-01", 0.6, "awaiting_acceptance")
    assert "1_2022-03-01_101.000" in causes(run, code)


@pytest.mark.parametrize(
    ("find", "words"),
    [({"depth_mm": "deep"}, "'Depth in the dig, mm'"), ({"chainage": "9+000", "depth_mm": 5}, "find's chainage")],
)
def test_a_finding_that_cannot_be_read_stops_the_run(tmp_path, find, words):
    text = listing(tmp_path, [GRAVE], welds_to_m=3000)
    with blank_sheets(tmp_path, text) as book:
        fill(book["0+101"], finds=[find])
    with pytest.raises(InputError, match=rf"\[0\+101\], row \d+.*{words}"):
        inspected(tmp_path, text + SHEETS)


def test_a_dig_settles_a_defect_on_which_two_runs_disagree(tmp_path):
    text = listing(tmp_path, [GRAVE], "old.csv", welds_to_m=3000, entry=IN_2022)
    text += listing(tmp_path, ["101,Corrosion,11,600,100,10:48"], welds_to_m=3000)
    assert current(inspected(tmp_path, text))["status"].tolist() == ["shrank", "current"]
    digs = table(tmp_path, "digs", "defect_id,date,depth_ratio\n1_2022-03-01_101.000,2026-05-01,0.13")
    run = inspected(tmp_path, text + digs)
    assert current(run)["depth_ratio"].tolist() == [0.13, 0.11]
    assert not causes(run, "dig_of_earlier_run")


def test_a_sheet_of_the_first_release_is_read(tmp_path):
    text, book = listing(tmp_path, [GRAVE, SLIGHT], welds_to_m=3000), openpyxl.Workbook()
    head = {"Route": "1", "Chainage": "0+101", "Latitude, WGS 84": 56.000907, "Longitude, WGS 84": 39}
    for label, value in (head | {"Past the girth weld, m": 5, "Defect": "1_2026-03-01_101.000"}).items():
        book.active.append([label, None, None, None, value])
    book.active.append(["Kind", "Past the girth weld, m", "Length, mm", "Depth in the dig, mm"])
    book.active.append(["Corrosion", 5, 600, None])
    book.active.append(["Corrosion", 9, 30, 14.025])
    book.save(tmp_path / "dig_sheets.xlsx")
    assert current(inspected(tmp_path, text + SHEETS))["depth_ratio"].tolist() == pytest.approx([0.45, 0.85])


def test_a_tables_repair_needs_its_method(tmp_path):
    digs = table(
        tmp_path, "digs", "chainage,depth_ratio,repair_method,accepted\n101,0.5,,2026-05-01\n105,0.1,grind,2026-05-01"
    )
    run = inspected(tmp_path, listing(tmp_path, [GRAVE, SLIGHT]) + digs)
    assert run.layers["digs"]["status"].tolist() == ["dug", "accepted"]
    assert "row 2: a repair is dated but has no method" in causes(run, "dig_half_filled")


def repaired(tmp_path, row, depth, method, accepted="2026-06-01"):
    header = "chainage,date,depth_ratio,repair_method,repaired,accepted"
    digs = table(tmp_path, "digs", f"{header}\n101,2026-05-01,{depth},{method},2026-05-02,{accepted}")
    return inspected(tmp_path, listing(tmp_path, [row]) + digs)


@pytest.mark.parametrize(
    ("row", "depth", "accepted", "is_left"),
    [
        ("101,Corrosion,15,900,100,6", 0.92, "2026-06-01", True),
        ("101,Corrosion,15,900,100,6", 0.92, "", True),
        ("101,Corrosion,45,900,100,6", 0.45, "2026-06-01", True),
        ("101,Crack,79,10,1,6", 0.79, "2026-06-01", True),
        ("101,Crack,15,40,1,6", 0.18, "2026-06-01", False),
        ("101,Corrosion,35,20,20,6", 0.35, "2026-06-01", False),
    ],
)
def test_grinding_ends_no_defect_that_is_too_deep_as_dug(tmp_path, row, depth, accepted, is_left):
    run = repaired(tmp_path, row, depth, "шлифовка", accepted)
    assert run.layers["defects"]["status"].tolist() == ["current" if is_left else "repaired"]
    assert run.layers["digs"]["status"].tolist() == ["dug" if is_left else "accepted"]
    assert (f"is {depth:.0%} of the wall deep" in causes(run, "repair_cannot_mend")) == is_left
    assert not causes(run, "repair_without_defect")


@pytest.mark.parametrize(("then", "left"), [("", [0.7]), ("\n100,106,replacement,2026-07-01", [])])
def test_a_table_of_repairs_grinds_only_what_can_be_ground(tmp_path, then, left):
    repairs = table(tmp_path, "repairs", f"from,to,method,accepted\n100,106,grinding,2026-06-01{then}")
    run = inspected(tmp_path, listing(tmp_path, ["101,Corrosion,70,600,100,9", SLIGHT]) + repairs)
    assert current(run)["depth_ratio"].tolist() == left
    assert len(warnings_of(run, "repair_cannot_mend")) == len(left)


@pytest.mark.parametrize(("depth", "warnings"), [(0.7, 0), (0.71, 1)])
def test_a_sleeve_over_more_than_sharygins_table_allows_is_told(tmp_path, depth, warnings):
    run = repaired(tmp_path, GRAVE, depth, "sleeve")
    assert (len(current(run)), causes(run, "repair_cannot_mend").count("proven only to 70%")) == (0, warnings)


@pytest.mark.parametrize("word", ["Нет.", "no", "None", "-"])
def test_no_repair_may_be_said_in_words(tmp_path, word):
    text = listing(tmp_path, [GRAVE, SLIGHT], welds_to_m=200)
    with blank_sheets(tmp_path, text) as book:
        fill(book["0+101"], {"101.000": {"depth_mm": 8.25, "repair_method": word}}, date="2026-05-12")
    digs = table(tmp_path, "digs", f"chainage,depth_ratio,repair_method\n105,0.2,{word}")
    run = inspected(tmp_path, text + SHEETS + digs)
    assert current(run)[["depth_ratio", "status"]].to_numpy().tolist() == [[0.5, "current"], [0.2, "current"]]
    assert run.layers["digs"]["repair_method"].isna().all()


@pytest.mark.parametrize(
    ("finds", "day", "codes"),
    [
        ([{"weld_distance_m": 11.9}, {"chainage": "0+099"}], "2026-05-12", []),
        ([], "2025-05-12", ["dig_dates"]),
        ([{"weld_distance_m": 45}], "2026-05-12", ["find_astray"]),
        ([{"weld_distance_m": 14}], "2026-05-12", ["find_astray"]),
        ([{"chainage": "0+199"}], "2026-05-12", ["find_astray"]),
        ([{"weld_distance_m": 2.5}, {"chainage": "0+099"}], "2026-05-12", ["dig_twice"]),
        ([{"weld_distance_m": 2.5, "kind": "crack"}, {"chainage": "0+099"}], "2026-05-12", []),
    ],
)
def test_unlikely_dates_and_finds_are_told_and_kept(tmp_path, finds, day, codes):
    text, sizes = listing(tmp_path, [GRAVE], welds_to_m=300), {"depth_mm": 3, "length_mm": 20}
    with blank_sheets(tmp_path, text) as book:
        rows = {"101.000": {"depth_mm": 8, "repair_method": "sleeve"}}
        fill(book["0+101"], rows, [find | sizes for find in finds], date="2026-05-12", repaired=day)
    run = inspected(tmp_path, text + SHEETS)
    assert [code for code in ("dig_dates", "find_astray", "dig_twice") if causes(run, code)] == codes
    assert len(current(run)) == 1 + len(finds)
