from dataclasses import replace

import numpy as np
import pytest

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inputs.inspections import read_inspections
from geo_integrity.project.load import load_project
from tests.inspected import HEADER, PIPE, STEEL, inspected, listing, straight_route, table, warnings_of
from tests.scenes import write_project

GRAVE = "100,Corrosion,45,600,100,6:00"


def earlier(folder, rows, year=2021):
    return listing(folder, rows, f"{year}.csv", welds_to_m=3000, entry=f'date = {year}-03-01\nlauncher = "0+000"')


def test_one_defect_by_hand(tmp_path):
    # Q = 2.40065; w = 0.45 x 1.40065 / 1.95065 = 0.32312; sound burst = 13.8254 MPa; K = 1.5849
    run = inspected(tmp_path, listing(tmp_path, [GRAVE], welds_to_m=3000))
    defect = run.layers["defects"].iloc[0]
    assert defect[["damage", "burst_mpa", "allowable_mpa"]].tolist() == pytest.approx([0.32312, 9.3581, 5.9046], 1e-3)
    assert defect[["safety_class", "repair_year", "to_repair"]].tolist() == ["unacceptable", 2026, "pressure"]
    assert defect[["distance_m", "weld_distance_m"]].tolist() == [100, 4]
    # Mean factor 1.80156 x (1 - w) = 1.21944; variations 0.08185 and 0.11111: U = 1.4692
    assert run.layers["sections"]["defect_failure_probability"][0] == pytest.approx(0.0709, abs=3e-4)
    assert run.layers["repair_zones"][["distance_from_m", "distance_to_m", "band"]].values.tolist() == [[94, 106, 5]]


def test_awkward_rows_get_an_answer_or_a_reason(tmp_path):
    rows = ["100,Corrosion,100,20,20,6", "200,Corrosion,,50,50,6", "300,Corrosion,85,8,8,6", "400,Dent,2,90,90,6"]
    rows += [
        "500,Corrosion,50,,,6",
        "600,Girth weld anomaly,90,20,20,6",
        "-20,Corrosion,70,50,50,6",
        ",Corrosion,9,5,5,6",
    ]
    run = inspected(tmp_path, listing(tmp_path, rows))
    defects = run.layers["defects"]
    assert defects["safety_class"].tolist() == ["critical", "unknown", "critical", "normal", "critical", "critical"]
    assert defects.loc[0, ["burst_mpa", "allowable_mpa", "failure_probability", "limit_year"]].tolist() == [
        0,
        0,
        1,
        2026,
    ]
    assert defects["repair_year"][[0, 2, 4, 5]].eq(2026).all()
    assert defects["note"].notna().all()
    assert defects["burst_mpa"][[1, 3, 5]].isna().all()
    reasons = run.layers["unplaced_rows"].set_index("row")["reason"].map(str).to_dict()
    assert reasons == {8: "lies 20.0 m before the route's start", 9: "no odometer reading"}
    assert [warning.row for warning in warnings_of(run, "off_route")] == [8, 9]


def test_a_defect_of_a_good_class_that_must_be_repaired_does_not_look_safe(tmp_path):
    # The patch: Q = 1.480, w = 0.075; sound burst 12.23 MPa x 0.925 / K of 1.58 = 7.16 MPa
    text = listing(tmp_path, ["9,Corrosion,20,300,50,6", "90,Crack,10,30,5,6"])
    defects = inspected(tmp_path, text, pipe=PIPE | STEEL | {"tensile_mpa": 520.0}).layers["defects"]
    assert defects["safety_class"].tolist() == ["medium", "medium"]
    assert defects["state"].tolist() == ["limits_pressure", "crack"]
    assert defects["to_repair"].tolist() == ["pressure", "crack"]


def test_a_negative_odometer_on_the_route_is_placed(tmp_path):
    run = inspected(tmp_path, listing(tmp_path, ["-20,Corrosion,30,50,50,6"], entry='launcher = "0+500"'))
    assert run.layers["defects"]["distance_m"].tolist() == pytest.approx([480])


def test_a_run_with_no_defects_clears_only_the_pipe_that_it_passed(tmp_path):
    run = inspected(tmp_path, listing(tmp_path, [], welds_to_m=1008), valves=[1000])
    sections = run.layers["sections"]
    np.testing.assert_array_equal(sections["defect_failure_probability"], [0, np.nan])
    np.testing.assert_array_equal(sections["next_run_year"], [2031, np.nan])
    assert "not inspected" in str(sections["repair_reason"][1])


def test_a_defect_with_no_odometer_clears_no_section_of_its_run(tmp_path):
    rows = [",Corrosion,70,300,50,6", ",Girth weld,,,,", "1500,Corrosion,5,10,10,6", GRAVE]
    sections = inspected(tmp_path, listing(tmp_path, rows, welds_to_m=3000), valves=[1000, 2000]).layers["sections"]
    np.testing.assert_allclose(sections["defect_failure_probability"], [0.0709, np.nan, np.nan], atol=3e-4)
    assert sections["repair_reason"].map(str).str.endswith("may lie here: 1").all()


WELDS = [f"{at},Girth weld,,,," for at in range(0, 900, 12)]
FAR_WELDS = [f"{at},Girth weld,,,," for at in range(900, 4000, 12)]
MILD = [f"{at},Corrosion,5,10,10,6" for at in (100, 200, 300)]
LOST = ",Crack,60,300,5,6"
FROM_START, FROM_MIDDLE = 'launcher = "0+000"', 'launcher = "1+010"'
AGAINST = 'launcher = "1+990"\ndirection = "against"'


@pytest.mark.parametrize(
    ("rows", "launcher", "counts"),
    [
        pytest.param([*WELDS[:9], LOST, *WELDS[9:]], FROM_START, [1, 0, 0], id="between welds"),
        pytest.param([LOST], FROM_START, [1, 1, 1], id="alone"),
        pytest.param([*WELDS, LOST, ",Girth weld,,,,"], FROM_START, [1, 1, 1], id="the odometer failed"),
        pytest.param([LOST, *WELDS[::-1]], FROM_START, [1, 1, 1], id="the same, listed backwards"),
        pytest.param([*WELDS, LOST], FROM_MIDDLE, [0, 1, 1], id="not behind the launcher"),
        pytest.param([*WELDS, LOST], AGAINST, [1, 1, 0], id="nor when against the chainage"),
        pytest.param([*MILD, LOST], FROM_START, [1, 1, 1], id="no welds"),
        pytest.param([*WELDS[:9], f"999999{LOST}", *WELDS[9:]], FROM_START, [1, 0, 0], id="a placeholder"),
        pytest.param([f"-999{LOST}", *WELDS], FROM_START, [1, 1, 1], id="a placeholder sorted first"),
        pytest.param([*MILD[:2], f"25000{LOST}", MILD[2]], FROM_START, [1, 1, 1], id="a slipped digit"),
        pytest.param([*WELDS, *FAR_WELDS, f"3500{LOST}"], FROM_START, [0, 0, 0], id="truly past the route"),
        pytest.param([MILD[1], MILD[0], f"3500{LOST}", MILD[2]], FROM_START, [0, 0, 0], id="the same, unsorted"),
    ],
)
def test_where_a_defect_with_no_valid_odometer_may_lie_whatever_other_runs_say(tmp_path, rows, launcher, counts):
    old = listing(tmp_path, rows, "old.csv", entry=f"date = 2021-03-01\n{launcher}")
    sections = inspected(tmp_path, old + listing(tmp_path, [], welds_to_m=3000), valves=[1000, 2000]).layers["sections"]
    assert sections["placeless_defects"].tolist() == counts
    np.testing.assert_array_equal(sections["defect_failure_probability"], np.where(counts, np.nan, 0))


def test_in_a_listing_by_chainage_a_defect_off_the_route_is_not_placeless(tmp_path):
    text = (
        "Chainage [m],Event,Depth [%],Length [mm]\n100,Corrosion,9,9\n2900,Corrosion,9,9\n9000,Crack,50,9\n,Crack,50,9"
    )
    assert inspected(tmp_path, table(tmp_path, "inspections", text)).layers["sections"]["placeless_defects"][0] == 1


def test_an_empty_listing_or_one_with_nothing_rated_is_not_safe(tmp_path):
    run = inspected(tmp_path, listing(tmp_path, []))
    assert warnings_of(run, "inspection_empty")
    assert run.layers["sections"]["defect_failure_probability"].isna().all()
    run = inspected(tmp_path, listing(tmp_path, ["100,Corrosion,0,50,50,6"], welds_to_m=3000))
    assert run.layers["sections"]["defect_failure_probability"].isna().all()


def test_a_run_against_the_chainage_is_placed_and_matched(tmp_path):
    old = earlier(tmp_path, ["1001,Corrosion,20,100,50,3:00"])
    rows = ["1998.9,Corrosion,40,100,50,9:00"]
    against = 'date = 2026-03-01\nlauncher = "3+000"\ndirection = "against"'
    defects = inspected(tmp_path, old + listing(tmp_path, rows, welds_to_m=3000, entry=against)).layers["defects"]
    assert defects["distance_m"].tolist() == pytest.approx([1001, 1001.1])
    assert defects["previous_defect_id"][1] == defects["defect_id"][0]
    run = inspected(tmp_path, listing(tmp_path, rows, entry='launcher = "3+000"'))
    assert 'direction = "against"' in str(warnings_of(run, "inspection_unplaced")[0])


def test_lists_with_no_welds_are_matched_on_the_route_with_a_warning(tmp_path):
    old = listing(tmp_path, ["300,Corrosion,20,50,50,6"], "old.csv", entry="date = 2020")
    run = inspected(tmp_path, old + listing(tmp_path, ["301,Corrosion,35,50,50,6"]))
    assert run.layers["defects"]["status"].tolist() == ["superseded", "current"]
    assert run.layers["defects"]["match_confidence"][1] <= 0.5
    assert warnings_of(run, "runs_not_aligned")


def test_a_list_by_chainage_needs_no_odometer(tmp_path):
    text = table(tmp_path, "inspections", "Пикетаж;Тип;Глубина, %\nПК 12+30;Коррозия;20\nПК 99+00;Коррозия;20")
    run = inspected(tmp_path, text)
    assert run.layers["defects"]["distance_m"].tolist() == pytest.approx([1230])
    assert "off the route" in str(run.layers["unplaced_rows"]["reason"][0])


def test_a_cluster_governs_and_each_member_keeps_its_own_burst(tmp_path):
    rows = ["100,Corrosion,40,200,50,6", "100.29,Corrosion,20,310,50,6", "100.3,Corrosion,20,310,50,12"]
    defects = inspected(tmp_path, listing(tmp_path, [*rows, "200,Corrosion,40,600,50,6"])).layers["defects"]
    assert defects["cluster_burst_mpa"][:2].tolist() == pytest.approx([defects["burst_mpa"][3]] * 2)
    assert defects["allowable_mpa"][1] == pytest.approx(defects["allowable_mpa"][3])
    assert defects["burst_mpa"][1] == defects["burst_mpa"][2]
    assert defects["cluster_id"].notna().tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("pipe", "rate", "basis"),
    [
        ({"commissioned": 1990, "coating": "tape"}, 0.45 * 16.5 / 30, "age"),
        ({"commissioned": 1990, "coating": "bitumen"}, 0.45 * 16.5 / 26, "age"),
        ({}, 0.3, "default"),
        ({"stray_currents": "anodic", "stray_current_density_a_m2": 2}, 1.16, "stray_current"),
        ({"stray_currents": "alternating", "stray_current_density_a_m2": 2}, 0.3, "default"),
    ],
)
def test_growth_after_one_run(tmp_path, pipe, rate, basis):
    run = inspected(tmp_path, listing(tmp_path, [GRAVE, "900,Corrosion,10,50,50,6"]), pipe=PIPE | pipe)
    assert run.layers["defects"]["growth_mm_per_year"].tolist() == pytest.approx([rate] * 2, rel=0.01)
    assert set(run.layers["defects"]["growth_basis"]) == {basis}
    assert ("inspection.default_growth_mm_per_year" in run.findings.assumptions) == (basis == "default")


def test_growth_between_runs(tmp_path):
    before, after = [20, 30, *[20] * 12], [40, 22, *[24] * 12]
    rows = [[f"{101 + 50 * at},Corrosion,{depth},50,50,6" for at, depth in enumerate(run)] for run in (before, after)]
    text = earlier(tmp_path, rows[0]) + listing(tmp_path, [*rows[1], "2001,Corrosion,50,50,50,6"], welds_to_m=3000)
    defects = inspected(tmp_path, text).layers["defects"].query("current")
    assert defects["growth_basis"].tolist() == ["measured", *["default"] * 13, "new_defect"]  # 14 pairs are few
    assert defects["growth_mm_per_year"].iloc[[0, -1]].tolist() == pytest.approx([0.66, (0.5 - 0.06) * 16.5 / 5])
    mean = np.mean(np.subtract(after, before)) / 100 * 16.5 / 5
    assert mean < defects["growth_mm_per_year"].iloc[1] <= defects["growth_mm_per_year"].iloc[2] < 0.66


def test_what_a_later_tool_misses_stays_if_it_is_grave(tmp_path):
    old = earlier(tmp_path, [GRAVE, "200,Corrosion,12,30,30,6", "300,Crack,15,90,5,6", "2500,Corrosion,12,30,30,6"])
    run = inspected(tmp_path, old + listing(tmp_path, ["900,Corrosion,12,30,30,6"], welds_to_m=2000))
    assert run.layers["defects"]["status"][:4].tolist() == ["not_seen_again", "missing", "not_seen_again", "current"]
    assert len(run.tables["defects"]) == 4


@pytest.mark.parametrize(
    ("repair", "status"),
    [
        ("99,102,sleeve,2026-04-01,2026-04-10,2026-05-01", "repaired"),
        ("99,102,муфта,2026-04-01,2026-04-10,", "awaiting_acceptance"),
        ("99,102,sleeve,2026-04-01,,2027-01-10", "awaiting_acceptance"),
        ("99,102,sleeve,2020-04-01,,2020-05-01", "repaired"),
        ("99,102,cut out,2020-04-01,,2020-05-01", "current"),
        ("99,102,recoating,2026-04-01,,2026-05-01", "current"),
        ("99,100.05,sleeve,2026-04-01,,2026-05-01", "current"),
        ("100,100,sleeve,2026-04-01,,2026-05-01", "repaired"),
    ],
)
def test_a_defect_leaves_once_its_repair_is_accepted(tmp_path, repair, status):
    repairs = table(tmp_path, "repairs", f"from_m,to_m,method,date,working_commission,accepted\n{repair}")
    run = inspected(tmp_path, listing(tmp_path, [GRAVE], welds_to_m=3000) + repairs)
    assert run.layers["defects"]["status"].tolist() == [status]
    assert len(run.tables["defects"]) == len(run.layers["repair_zones"]) == (status != "repaired")
    assert len(run.tables["repairs_awaiting"]) == (status == "awaiting_acceptance")


def test_a_sleeve_named_for_an_old_defect_covers_its_match(tmp_path):
    text = earlier(tmp_path, [GRAVE]) + listing(tmp_path, [GRAVE], welds_to_m=3000)
    rows = "defect_id,method,accepted\n1_2021-03-01_100.000,sleeve,2022-01-01\nnone such,sleeve,2022-01-01"
    run = inspected(tmp_path, text + table(tmp_path, "repairs", rows))
    assert run.layers["defects"]["state"].tolist() == ["repaired"] * 2
    assert warnings_of(run, "unknown_defect")[0].row == 3


@pytest.mark.parametrize("route", ["a", "b"])
def test_a_repair_by_the_vendors_number_stays_on_the_route_that_it_names(tmp_path, route):
    text = table(tmp_path, "repairs", f"route,defect_id,method,accepted\n{route},7,sleeve,2026-06-01")
    for name, numbers in (("a", [7, 8]), ("b", [7])):
        rows = [f"{number},{100 * number},Corrosion,40,50,30,6" for number in numbers]
        (tmp_path / f"{name}.csv").write_text("\n".join([f"Number,{HEADER}", *rows]))
        text += f'[[inspections]]\nfile = "{name}.csv"\nroute = "{name}"\ndate = 2026-03-01\nlauncher = "0+000"\n'
    project = load_project(write_project(tmp_path, rest=text))
    routes = {name: replace(straight_route(3000), route_id=name) for name in "ab"}
    found = read_inspections(project, routes, Findings())
    named = {name: own.repairs["defect_id"].tolist() for name, own in found.items()}
    assert named == {"a": [], "b": []} | {route: [f"{route}_2026-03-01_700.000"]}


def test_a_sleeve_in_the_listing_counts_only_if_trusted(tmp_path):
    text = listing(tmp_path, ["99,Start sleeve,,,,", GRAVE, "101,End sleeve,,,,"])
    assert warnings_of(inspected(tmp_path, text), "listed_repairs")
    run = inspected(tmp_path, text + "[inspection]\ntrust_listed_repairs = true")
    assert run.layers["defects"]["state"].tolist() == ["repaired"]


def test_a_run_is_due_five_years_after_capital_repair_and_by_an_analogue(tmp_path):
    repairs = table(tmp_path, "repairs", "from_m,to_m,method,date,accepted\n0,1000,капремонт,2024-06-01,2024-08-01")
    text = repairs + "[inspection]\nanalogue_rate_per_year = 0.01"
    run = inspected(tmp_path, text, valves=[1000], pipe=PIPE | {"commissioned": 2010})
    assert run.layers["sections"]["next_run_year"].tolist() == [2029, 2031]  # 0.216 / 0.01 years after 2010


def test_priority_is_by_pressure_then_probability_then_risk(tmp_path):
    rows = ["100,Corrosion,10,30,30,6", "700,Corrosion,30,500,30,6", "1200,Corrosion,55,900,30,6"]
    rows += ["1700,Corrosion,35,500,30,6", "2200,Corrosion,50,900,30,6"]
    valves, pipe = [500, 1000, 1500, 2000, 2500], PIPE | STEEL | {"pressure_mpa": 6.0}
    run = inspected(tmp_path, listing(tmp_path, rows), valves=valves, pipe=pipe, risk_rank=[2, 3, 6, 5, 4, 1])
    assert run.layers["sections"]["repair_priority"].tolist() == [6, 4, 1, 3, 2, 5]
    assert inspected(tmp_path, "", valves=[1000], risk_rank=[2, 1]).layers["sections"]["repair_priority"].tolist() == [
        2,
        1,
    ]


def test_the_standards_example_from_two_listings(tmp_path):
    """Table B.4: 137 and 16 defects in 2001, 243 and 43 in 2004; 27 to 40 repairs give 3 to 5 years."""

    def rows(count_15, count_30):
        return [f"{5 + 12 * at},Corrosion,{45 - at / 4 if at < count_30 else 20},40,40,6" for at in range(count_15)]

    text = earlier(tmp_path, rows(137, 16), 2001) + earlier(tmp_path, rows(243, 43), 2004)
    repairs = table(tmp_path, "repairs", f"from_m,to_m,accepted\n0,{12 * 27},2005-01-01")
    run = inspected(tmp_path, text + repairs, pipe=PIPE | STEEL | {"commissioned": 1980})
    facts = run.layers["inspection_runs"].iloc[1]
    assert facts["standard_interval_years"] == pytest.approx(3, abs=0.12)
    assert facts[["corrosion_gamma", "corrosion_total"]].tolist() == pytest.approx([0.0866, 1374], rel=1e-3)
    assert facts[["repairs_for_3_years", "repairs_for_5_years"]].tolist() == pytest.approx([27, 40], abs=1)
    assert run.layers["depth_forecast"].groupby("year")["defects"].sum().is_monotonic_increasing


def test_the_repair_list_takes_the_worst_that_secure_the_interval(tmp_path):
    depths = np.round(-12 * np.log((np.arange(200) + 0.5) / 200) + 10)
    rows = [f"{5 + 12 * at},Corrosion,{min(depth, 60)},25,25,6" for at, depth in enumerate(depths)]
    text = listing(tmp_path, rows) + "[inspection]\nplanned_interval_years = 10\nlength_to_depth_growth = 0"
    run = inspected(tmp_path, text, pipe=PIPE | STEEL | {"commissioned": 2016})
    low, high = ((depths / 100 >= level * 0.995).sum() for level in (0.25, 0.4))  # a 25 mm pit bursts at 0.995 t
    gamma = 0.15 / np.log(low / high)
    wanted = int(np.ceil(low * np.exp(0.25 / gamma) * np.exp(-1 / (2 * gamma / 10 * 10))))
    assert run.layers["inspection_runs"]["repairs_for_planned_interval"][0] == wanted > 1
    assert run.layers["defects"]["to_repair"][depths >= depths[wanted - 1]].notna().all()


@pytest.mark.parametrize("depths", [("Depth, mm", 5.775, 3.3, 4.95, 0.8), ("Глубина, %", 35, 20, 30, 5)])
def test_a_tool_against_digs(tmp_path, depths):
    text = listing(tmp_path, ["100,Corrosion,30,50,50,6", "200,Corrosion,21,50,50,6"], welds_to_m=3000)
    rows = [f"{at};{depth}" for at, depth in zip((100.3, 200, 300, 400), depths[1:], strict=True)]
    digs = table(tmp_path, "digs", "\n".join([f"chainage_m;{depths[0]}", *rows]) + "\n500;") + 'decimal = "."\n'
    facts = inspected(tmp_path, text + digs).layers["inspection_runs"].iloc[0]
    assert facts[["detection", "sizing_bias", "sizing_scatter"]].tolist() == pytest.approx([0.5, -0.02, 0.03 * 2**0.5])
    assert facts["detection_verdict"] == "too_few_digs"


def test_missing_steel_is_a_marked_assumption(tmp_path):
    run = inspected(tmp_path, listing(tmp_path, [GRAVE]), pipe=PIPE)
    assert "assumed" in str(run.layers["defects"]["note"][0])
    assert "steel.tensile_mpa" in run.findings.assumptions
    # With the as-built damage of 0.081, 540 MPa steel bursts at 11.67 MPa, and K x 7.4 is 11.70: the next is 590.
    assert run.layers["defects"]["burst_mpa"][0] == pytest.approx(9.3581 * 590 / 588, 1e-3)


def test_a_wall_too_thin_for_the_pressure_is_critical_and_reported(tmp_path):
    run = inspected(tmp_path, listing(tmp_path, ["9,Corrosion,10,20,20,6"]), pipe=PIPE | STEEL | {"wall_mm": 8.0})
    assert run.layers["defects"].loc[0, ["state", "failure_probability"]].tolist() == ["critical", pytest.approx(0.5)]
    assert warnings_of(run, "pipe_too_weak")


def test_runs_that_cannot_be_ordered_are_refused(tmp_path):
    text = "".join(
        listing(tmp_path, [row], f"{row[:3]}.csv", welds_to_m=600, entry="") for row in (GRAVE, "200,Dent,,,,")
    )
    with pytest.raises(InputError, match="neither has a date"):
        inspected(tmp_path, text)
    with pytest.raises(InputError, match="listed twice"):
        inspected(tmp_path, listing(tmp_path, [GRAVE]) * 2)


def test_a_later_row_with_no_depth_does_not_clear_a_rated_defect(tmp_path):
    later = listing(tmp_path, ["100,Corrosion,,600,100,6:00", "900,Corrosion,10,20,20,6"], welds_to_m=3000)
    run = inspected(tmp_path, earlier(tmp_path, [GRAVE], 2025) + later)
    assert run.layers["defects"]["status"].tolist() == ["not_seen_again", "current", "current"]
    assert run.layers["sections"]["allowable_mpa"][0] < 5.9046  # as measured, by hand; it has grown since


def test_a_caliper_run_neither_ends_corrosion_nor_puts_off_the_next_run(tmp_path):
    later = listing(tmp_path, ["500,Dent,,100,100,6:00"], welds_to_m=3000)
    run = inspected(tmp_path, earlier(tmp_path, ["100,Corrosion,25,100,100,6:00"], 2022) + later)
    assert run.layers["defects"]["current"].tolist() == [True, True]
    assert run.layers["sections"]["next_run_year"][0] == 2022 + 5


def test_a_dig_far_deeper_than_the_rating_is_reported(tmp_path):
    text = listing(tmp_path, [GRAVE, "200,Corrosion,30,200,100,6:00"])
    run = inspected(tmp_path, text + table(tmp_path, "digs", "chainage,depth_ratio\n0+100,0.55\n0+200,0.85"))
    (warning,) = warnings_of(run, "dig_deeper")
    assert warning.row == 3
    assert "85% deep, well beyond the tool's 30%. It is rated at the depth dug" in str(warning)


def test_a_repair_finds_the_vendors_number_in_any_format(tmp_path):
    text = listing(tmp_path, []) + table(tmp_path, "repairs", "defect_id,method,accepted\n1 000,sleeve,2026-05-01")
    (tmp_path / "run.csv").write_text("No,Odometer [m],Event,Depth [%]\n1000.0,100,Pit,40\n", encoding="utf-8")
    assert inspected(tmp_path, text).layers["defects"]["status"].tolist() == ["repaired"]


def test_a_digs_unreadable_clock_is_reported(tmp_path):
    text = listing(tmp_path, ["100,Corrosion,30,200,50,6:00"])
    digs = table(tmp_path, "digs", "chainage,depth_ratio,clock\n0+100,0.3,6:00\n0+200,0.2,\n0+300,0.2,4:75")
    assert [warning.row for warning in warnings_of(inspected(tmp_path, text + digs), "dig_clock")] == [4]


@pytest.mark.parametrize(
    ("row", "state", "rule"),
    [
        ("406,Dent,2,90,90,6", "normal", "shallow_dent"),
        ("406,Dent,7,90,90,6", "low", "deep_dent"),
        ("406,Dent,7,90,90,12", "unacceptable", "deep_dent"),
        ("406,Dent on girth weld,3,90,90,6", "unacceptable", "dent_at_weld"),
        ("406,Dent with metal loss,1,90,90,12", "critical", "damaged_dent"),
        ("406,Dent,,90,90,6", "unknown", None),
    ],
)
def test_a_dent_is_screened_by_its_depth_and_what_it_touches(tmp_path, row, state, rule):
    defect = inspected(tmp_path, listing(tmp_path, [row])).layers["defects"].iloc[0]
    assert (defect["state"], defect["screening"] if rule else None) == (state, rule)


def test_a_deeper_flaw_in_a_girth_weld_is_never_safer(tmp_path):
    rows = [f"{100 * depth},Girth weld anomaly,{depth}0,50,50,6" for depth in range(1, 8)]
    defects = inspected(tmp_path, listing(tmp_path, rows)).layers["defects"]
    assert set(defects["screening"]) == {"weld_flaw"} and defects["failure_probability"].is_monotonic_increasing
    assert defects["state"].iloc[[0, -1]].tolist() == ["normal", "critical"]
