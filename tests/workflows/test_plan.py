import json
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

from geo_integrity import InputError, assess, open_results
from geo_integrity.findings import Findings
from geo_integrity.planning.constraints import yearly_budget
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.project.settings import Settings
from geo_integrity.results.plan_inputs import stored_plan_model
from geo_integrity.workflows.plan import make_plan, plan
from tests.inspected import listing
from tests.scenes import PIPE, SCREENING, write_project

HOUSES = [(shapely.box(1490, 90, 1510, 110), {"type": "dwelling", "people": 40, "occupancy": 1})]


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    """3 km with no inspection, over the limit on deaths. Its input files are gone."""
    folder = tmp_path_factory.mktemp("village")
    results = assess(write_project(folder / "in", objects=HOUSES), folder / "out")
    shutil.rmtree(folder / "in")
    return results


@pytest.fixture
def folder(village, tmp_path):
    return shutil.copytree(village.folder, tmp_path / "results")


@pytest.fixture(scope="module")
def unfunded(sample):
    return make_plan(sample, sample.settings.changed("plan", budget=0))


def test_with_no_works_the_first_year_is_the_assessment(sample, unfunded):
    settings, sections = sample.settings, sample.layer("sections")
    model, _ = stored_plan_model(sample, np.zeros(5), [], settings, Findings())
    first = Outcome(model, np.zeros(0, int), np.zeros(0, int)).indicators
    same = {"risk": "risk_ratio", "failure_probability": "defect_failure_probability"}
    for ours, theirs in (same | {name: name for name in ("failure_rate", "damage")}).items():
        np.testing.assert_allclose(first[ours][:, 0], sections[theirs].astype(float), rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(first["pressure"][:, 0], 5.4 / sections["allowable_mpa"].astype(float), rtol=1e-6)
    nothing = unfunded.layers["plan_forecast"].query("method == 'nothing'")["risk_per_year"]
    np.testing.assert_allclose(nothing, sample.layer("risk_forecast")["risk_per_year"], rtol=1e-6)


def test_a_zero_budget_plans_nothing_and_lists_what_stays_broken(sample, unfunded):
    states, sections = unfunded.layers["plan_criteria"], sample.layer("sections")
    overloaded = set(sections.loc[sections["allowable_mpa"] < 5.4, "section_id"])
    assert unfunded.layers["plan"].empty and overloaded
    assert set(states.query("year == 2026 and status == 'pressure'")["section_id"]) == overloaded
    assert states["broken"].equals(states["broken_without_works"])


def test_a_section_never_inspected_is_not_shown_as_meeting_the_criteria(unfunded):
    blind = unfunded.layers["plan_criteria"].query("section_id == '1@44+300'")
    assert blind["missing"].str.contains("not_inspected").all() and blind["status"].iloc[0] == "unknown"
    assert blind[["pressure", "failure_probability", "condition", "repairs"]].isna().all(axis=None)


def test_on_the_sample_the_programme_leaves_less_risk_than_its_rivals_and_repairs_the_whole_list(sample):
    made = make_plan(sample, sample.settings)
    works, methods = made.layers["plan"], made.summary["methods"]
    spent = works.groupby("year")["cost"].sum().reindex(range(2026, 2031), fill_value=0)
    assert (spent <= made.summary["budget"]).all()
    assert spent.sum() == pytest.approx(made.layers["work_sites"].dropna(subset="year")["cost"].sum())
    assert methods["optimal"]["objective"] <= methods["ranking"]["objective"] < methods["nothing"]["objective"]
    for figure in ("mean_risk_per_year", "final_risk_per_year"):
        assert methods["optimal"][figure] < min(methods["sections"][figure], methods["deepest"][figure])
    assert not works["action"].isin(["capital_repair", "reconstruction"]).any()
    curve = made.layers["plan_curve"]["objective"]
    assert curve.is_monotonic_decreasing and curve.iloc[-1] < methods["optimal"]["objective"]
    listed = sample.layer("defects").dropna(subset="to_repair").set_index("defect_id")["status"]
    planned = made.layers["plan_defects"].dropna(subset="year")["defect_id"]
    assert set(listed.index) - set(planned) == set(listed.index[listed == "awaiting_acceptance"])


def test_the_plan_names_the_defects_that_each_year_repairs(sample):
    """4 million pays for the riskiest dig, or for the two other critical ones, which remove far less."""
    made = make_plan(sample, sample.settings.changed("plan", budget=[4e6, 6e6, 0, 0, 0]))
    defects, rated = made.layers["plan_defects"], sample.layer("defects").set_index("defect_id")
    works = made.layers["plan"].query("action == 'selective_repair'")
    mended = defects[defects["action"] == "selective_repair"]
    counts = mended.groupby(["section_id", "year"]).size()
    assert counts.to_dict() == works.set_index(["section_id", "year"])["defects"].to_dict()
    assert list(rated.loc[defects["defect_id"], "section_id"]) == list(defects["section_id"])
    years = defects.set_index("defect_id")["year"][
        rated.query("state == 'critical'").sort_values("risk_per_year").index
    ]
    assert years.tolist() == [2027, 2027, 2026]
    assert defects["year"].isna().any() and defects["year"].isna().equals(defects["action"] == "left")


def test_capital_repair_removes_the_defects_that_are_left(sample):
    made = make_plan(sample, sample.settings.changed("plan", budget=[0, 0, 4.7e8, 0, 0], pinned={"1-3": 2028}))
    defects = made.layers["plan_defects"].query("section_id == '1@29+100'")
    assert len(defects) and set(zip(defects["year"], defects["action"], strict=True)) == {(2028, "capital_repair")}


def test_capital_repair_of_a_given_rate_takes_out_its_corrosion_groups(tmp_path):
    results = assess(write_project(tmp_path, pipe=PIPE + "failure_rate = 0.4\n", rest=SCREENING), tmp_path / "out")
    made = make_plan(results, results.settings.changed("plan", pinned={"1-1": 2027}, years=2, budget=[0, 2e8]))
    # With no factor known, corrosion and stress corrosion are 0.2 and 0.3 of the rate.
    assert made.layers["plan_criteria"]["failure_rate"].tolist() == pytest.approx([0.4, 0.2])
    (work,) = made.layers["plan"].itertuples()
    assert (work.year, work.action, work.cost) == (2027, "capital_repair", pytest.approx(3 * 1.42 * 3e7, rel=1e-4))
    assert work.reason.startswith("pinned")


def test_a_lower_pressure_gives_the_risk_of_an_assessment_at_that_pressure(village, tmp_path):
    pipe = PIPE.replace("7.4", "5.92")
    lower = assess(write_project(tmp_path, objects=HOUSES, pipe=pipe), tmp_path / "out").layer("sections").iloc[0]
    model, _ = stored_plan_model(village, np.zeros(5), [], village.settings, Findings())
    lowered = Outcome(model, np.flatnonzero(model.jobs.lowers), np.array([1]))
    assert lowered.risk["money"][0, 0] == pytest.approx(lower["risk_per_year"], rel=1e-6)
    assert lowered.cost.sum(axis=0) == pytest.approx(np.array([1, 1, 0, 0, 0]) * 0.2 * 1e7 * 3 * 1.42, rel=1e-4)


def test_the_command_stores_the_plan_and_a_second_replaces_it(cli, folder):
    run = cli("plan", folder, "--budget", 0, "--budget", 1.28e8, "--pin", "1-1=2027")  # 3 km x 1.42 m x 30 million
    works = open_results(folder).layer("plan")
    assert run.code == 0 and "Capital repair" in run.out and "What to do first" in run.out
    assert works[["section_id", "year", "action"]].to_numpy().tolist() == [["1@0+000", 2027, "capital_repair"]]
    assert works.geometry.is_valid.all() and works["to_m"].item() == pytest.approx(3000, abs=1)
    run = cli("plan", folder, "--budget", 0, "--years", 3)
    assert "What stays broken" in run.out and "2026–2028" in run.out
    assert open_results(folder).layer("plan").empty
    assert json.loads((folder / "summary.json").read_text(encoding="utf-8"))["plan"]["budget"] == [0, 0, 0]


def test_out_leaves_the_results_as_they_are(village, tmp_path):
    before = (village.folder / "summary.json").read_bytes()
    for name in ("copy", "plan.xlsx", "plan.csv"):
        made = plan(village, budget=2e8, out=tmp_path / name)
    assert (village.folder / "summary.json").read_bytes() == before
    cost = made.layers["plan"]["cost"].sum()
    assert open_results(tmp_path / "copy").layer("plan")["cost"].sum() == cost > 0
    assert pd.read_csv(tmp_path / "plan.csv")["cost"].sum() == pytest.approx(cost)
    assert pd.read_excel(tmp_path / "plan.xlsx", engine="calamine")["Cost, million RUB"].sum() == pytest.approx(
        cost / 1e6
    )


def test_a_pin_beyond_the_budget_is_a_warning(cli, folder):
    run = cli("plan", folder, "--budget", 1000, "--pin", "1-1=2027")
    assert run.code == 0 and "the budget of 2027 cannot pay for section 1@0+000" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--budget", -1], "at least 0"),
        (["--budget", "nan"], "cannot be read"),
        (["--years", 0], "at least 1"),
        (["--budget", 1, "--budget", 2, "--years", 3], "lists 2 of the 3 years"),
        (["--pin", "1-1"], "Write the section, = and a number"),
        (["--pin", "1-1=2040"], "from 2026 to 2030"),
        (["--pin", "1-1=2027", "--exclude", "1-1"], "both pinned and excluded"),
        (["--exclude", "1@0+00"], "Did you mean '1@0+000'"),
        (["--pin", "1-1=2027", "--no-stop", 2027], "cannot be stopped"),
        (["--importance", "1-1=0"], "above 0"),
    ],
)
def test_bad_arguments_say_why(cli, village, arguments, message):
    run = cli("plan", village.folder, *arguments)
    assert run.code == 2 and message in run.err


def test_a_budget_may_be_grouped_by_spaces_but_a_comma_is_asked_about(cli, folder):
    assert cli("plan", folder, "--budget", "600 000 000").code == 0
    assert open_results(folder).summary["plan"]["budget"] == [6e8] * 5
    for text in ("600,000", "1 2"):
        run = cli("plan", folder, "--budget", text)
        assert run.code == 2 and "no commas" in run.err


def test_a_list_of_budgets_sets_the_years_unless_they_are_given():
    assert yearly_budget(Settings({"plan": {"budget": [1, 2]}})).tolist() == [1, 2]
    assert yearly_budget(Settings({"plan": {"budget": [1, 2], "years": 1}})).tolist() == [1]
    with pytest.raises(InputError, match="whole number"):
        yearly_budget(Settings({"plan": {"years": 2.5}}))


def test_a_repair_does_not_clear_a_section_that_may_hold_a_defect_with_no_odometer(tmp_path, cli):
    rows = [",Corrosion,85,300,50,6", "1500,Corrosion,55,600,100,6"]
    results = assess(
        write_project(
            tmp_path,
            objects=[(shapely.Point(9, 450), {"type": "dwelling", "people": 0})],
            rest=listing(tmp_path, rows, welds_to_m=3000) + SCREENING,
        ),
        tmp_path / "out",
    )
    said = cli("plan", results.folder, "--budget", "inf").out
    planned = open_results(results.folder)
    assert planned.layer("plan")["action"].eq("selective_repair").any()
    last = planned.layer("plan_criteria").iloc[-1]
    assert (last["status"], last["missing"]) == ("unknown", "placeless_defects")
    assert np.isnan(last["failure_probability"])
    assert cli("report", results.folder, "--no-sheets").code == 0
    for text in (said, (results.folder / "report.html").read_text("utf-8")):
        assert "defect with no valid odometer: 1 of 1" in text
    assert "≥\xa01<" in text
