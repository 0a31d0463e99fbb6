"""The ranked sites of small projects, and of the real runs on the real route."""

import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

from geo_integrity import InputError, assess, open_results, plan, what_if
from geo_integrity.findings import Findings
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.ranking import removed
from geo_integrity.results.plan_inputs import stored_plan_model
from geo_integrity.workflows.plan import make_plan
from tests.inspected import listing, table
from tests.scenes import write_layer, write_project

pytestmark = pytest.mark.slow
PIPE = """[pipe]
diameter_mm = 1000
wall_mm = 12
pressure_mpa = 5.4
yield_mpa = 410
tensile_mpa = 560
commissioned = 1990
cover_m = 0.7
coating = "tape"
"""
HOMES = [
    (shapely.box(x - 10, 50, x + 10, 70), {"type": "dwelling", "people": people, "occupancy": 1, "value": 4e6})
    for x, people in ((1000, 30), (3500, 200))
]
PITS = [
    "1001,Corrosion,85,300,30,6:00",  # critical, beside the homes
    "1005,Corrosion,55,400,100,6:00",  # in the same joint
    "2001,Corrosion,85,30,30,6:00",  # critical, in a field
    "2301,Corrosion,10,20,20,6:00",
    "2601,Crack,8,30,1,3:00",
]


def assessed(folder, rest="", pipe=PIPE):
    """4 km with a valve at 2.5 km, inspected to 3 km. Homes stand at 1 km, and at 3.5 km where no tool has been."""
    folder.mkdir(exist_ok=True)
    (folder / "valves.csv").write_text("chainage\n2+500\n")
    rest = listing(folder, PITS, welds_to_m=3000) + rest
    line, route = ((0, 0), (4000, 0)), 'valves = "valves.csv"'
    return assess(write_project(folder, line=line, objects=HOMES, route=route, pipe=pipe, rest=rest), folder / "out")


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("line"))


def planned(results, **settings):
    return make_plan(results, results.settings.changed("plan", **settings))


@pytest.fixture(scope="module")
def ample(line):
    return planned(line, budget=np.inf)


@pytest.fixture(scope="module")
def unfunded(line):
    return planned(line, budget=0)


def shortfall(made):
    return made.layers["plan_shortfall"].set_index("criterion")


def at(sites, distance_m, action="selective_repair"):
    (row,) = sites.query("action == @action and distance_from_m <= @distance_m <= distance_to_m").head(1).itertuples()
    return row


def test_safety_comes_first_and_then_the_risk_removed_for_the_money(ample):
    sites = ample.layers["work_sites"]
    assert sites["rank"].tolist() == list(range(1, len(sites) + 1)) and sites["site_id"].is_unique
    assert sites["urgency"].head(2).tolist() == ["critical"] * 2 and sites["distance_from_m"][0] < 1001
    assert "never been inspected" in at(sites, 3500, "ground_survey").reason
    rest = sites[sites["urgency"].isin(["due", "risk"])]
    assert rest["rank"].min() == len(sites) - len(rest) + 1
    assert (rest["risk_removed_per_year"] / rest["cost"]).round(12).is_monotonic_decreasing
    assert sites["reason"].str.endswith(".").all()


def test_an_excavation_is_priced_by_hand_and_takes_all_that_falls_due_in_its_joint(line):
    made = planned(line, budget=[1.2e7, 0], years=2)
    sites, defects = made.layers["work_sites"], made.layers["plan_defects"]
    # 3.03 m of trench at 30,000 and recoating at 20,000; 1.5 m of new pipe at 400,000; the crew; and the stop.
    field = at(sites, 2001)
    assert (field.method, field.cost) == ("replacement", pytest.approx(3.03 * 5e4 + 1.5 * 4e5 + 1e6 + 1.5e6, rel=1e-4))
    # The same with 7.4 m of trench, and a sleeve of the second defect's 0.4 m and 0.1 m at each end, at 600,000.
    homes = at(sites, 1001)
    assert homes.cost == pytest.approx(7.4 * 5e4 + 1.5 * 4e5 + 0.6 * 6e5 + 1e6 + 1.5e6, rel=1e-4)
    assert defects.query("site_id == @homes.site_id")["method"].tolist() == ["replacement", "sleeve"]
    assert at(sites, 2601).method == "grinding" and not (defects["distance_m"].round() == 2301).any()


def scenario_of(action, site, ids):
    span = {"from": site["distance_from_m"], "to": min(site["distance_to_m"], 3999.999)}
    return {
        "selective_repair": {"repair": [{"defect_id": name} for name in ids]},
        "recoat": {"recoat": [span]},
        "deepen": {"pipe": [span | {"cover_m": 1.8}]},
        "slab": {"pipe": [span | {"slab": True}]},
        "replace": {"replace": [span]},
        "thicken": {"replace": [span | {"wall_mm": 18}]},
        "capital_repair": {"overhaul": [span]},
        "reconstruction": {"replace": [span | {"wall_mm": 18}]},
        "lower_pressure": {"pipe": [span | {"pressure_mpa": 5.4 * 0.8}]},
        "automate_valves": {"pipe": [span | {"shut_in_min": 10}]},
        "add_valve": {"add_valves": [{"at": (site["distance_from_m"] + site["distance_to_m"]) / 2}]},
        "buy_out": {"remove_buildings": [{"object_id": site["object_id"]}]},
    }[action]


def test_each_measures_benefit_equals_its_what_if(line):
    model, defects = stored_plan_model(line, np.zeros(5), [], line.settings, Findings())
    jobs = model.jobs
    money, deaths = removed(jobs, "money")[:, 0], removed(jobs, "deaths")[:, 0]
    best = jobs.measures.assign(money=money).query("money > 0").groupby("action")["money"].idxmax()
    assert len(best) == 12
    for action, measure in best.items():
        ids = defects.query("is_mended and dig == @jobs.site[@measure]")["defect_id"]
        change = what_if(line, scenario_of(action, jobs.sites.iloc[jobs.site[measure]], ids)).as_dict()["change"]
        # A thicker wall also narrows the bore, which the plan leaves out of the gas that is lost.
        tolerance = 0.01 if action in ("thicken", "reconstruction") else 1e-3
        assert -change["risk_per_year"] == pytest.approx(money[measure], rel=tolerance), action
        assert -change["deaths_per_year"] == pytest.approx(deaths[measure], rel=1e-3, abs=1e-9), action
        left = Outcome(model, np.array([measure]), np.array([0])).risk["money"][:, 0].sum()
        assert line.summary["risk_per_year"] - left == pytest.approx(money[measure], rel=1e-6), action


def test_works_that_are_recorded_give_the_risk_of_their_what_if(line, tmp_path):
    done = table(tmp_path, "intervals", "from,to,slab,renewal\n3+300,3+500,yes,\n3+500,3+700,,replaced")
    tried = what_if(line, {"pipe": [{"from": 3300, "to": 3500, "slab": True}], "replace": [{"from": 3500, "to": 3700}]})
    assert assessed(tmp_path, done).summary["risk_per_year"] == pytest.approx(tried.after["risk_per_year"], rel=1e-6)
    assert tried.after["risk_per_year"] < tried.before["risk_per_year"]


@pytest.mark.parametrize("criterion", ["pressure", "risk", "repairs"])
def test_the_least_budget_meets_the_criterion_and_less_does_not(line, unfunded, criterion):
    least = shortfall(unfunded)["least_budget"][criterion]
    enough, less = (shortfall(planned(line, budget=money)).loc[criterion] for money in (least, 0.99 * least))
    assert enough["sections_broken"] == 0 and less["verdict"] == "short"


def test_a_criterion_is_not_called_met_on_pipe_that_no_tool_has_passed(ample):
    verdicts = shortfall(ample)["verdict"]
    assert verdicts[["pressure", "condition", "inspection"]].tolist() == ["unknown", "unknown", "met"]


def test_a_late_run_puts_off_the_next_and_each_row_costs_one_year(line):
    made = planned(line, budget=[0, 2e7, 2e7, 2e7, 2e7])
    sites = made.layers["work_sites"]
    assert sorted(sites.query("action == 'inspection'")["year"]) == [2027, 2029]
    assert made.layers["plan_criteria"].query("section_id == '1@0+000'")["inspection"].tolist() == [1, 0, 0, 0, 0]
    lowered = planned(line, budget=2e7, no_stop_years=[2026, 2027], throughput_value_per_km_year=1e5, years=2)
    rows = lowered.layers["work_sites"].query("action == 'lower_pressure'")
    assert sorted(rows["year"]) == [2026, 2027] and rows["cost"].tolist() == pytest.approx([0.2 * 1e5 * 4] * 2)
    assert rows["reason"].str.contains("wait for repair").all()


def test_new_pipe_too_thin_for_its_pressure_is_named(line):
    tried = what_if(line, {"replace": [{"from": 3400, "to": 3600, "wall_mm": 5}]})
    assert any("535" in text for text in tried.warnings)  # 5.4 MPa x 990 mm / (2 x 5 mm)


def test_a_limit_that_only_a_buy_out_reaches_is_not_called_beyond_reach(line, unfunded, ample):
    """No work on the pipe leaves under a quarter of the rate, and the 200 people are over four times the limit."""
    assert (
        line.layer("sections")["risk_ratio"][1] > 4 / 0.8
        and at(ample.layers["work_sites"], 3490, "buy_out").year == 2026
    )
    assert [shortfall(made)["verdict"]["risk"] for made in (unfunded, ample)] == ["short", "met"]


def test_nothing_that_empties_the_line_is_done_in_a_year_in_which_it_must_run(line):
    sites = planned(line, budget=2e7, no_stop_years=[2026]).layers["work_sites"]
    assert at(sites, 2001).year == 2027 and "cannot be stopped for it in 2026" in at(sites, 2001).reason
    stopping = sites["action"].isin(["replace", "thicken", "add_valve", "capital_repair"]) | (
        sites["method"] == "replacement"
    )
    assert not (sites.loc[stopping, "year"] == 2026).any()
    with pytest.raises(InputError, match="is not a year"):
        planned(line, no_stop_years=["soon"])


def test_a_dig_that_cannot_wait_for_pinned_works_says_so(line):
    sites = planned(line, budget=[1.2e7, 0, 8e7], years=3, pinned={"1-1": 2028}).layers["work_sites"]
    assert at(sites, 1001).year == 2026 and "cannot wait for the works of 2028" in at(sites, 1001).reason
    whole = at(sites, 1001, "capital_repair")
    assert "opens again" in whole.reason and whole.urgency != "critical"


def test_piggable_pipe_gets_a_run_and_legs_end_at_their_stations(tmp_path):
    legs = '[[compressor_legs]]\noutlet = 0\ninlet = "2+450"\noutlet_mpa = 5.4\ninlet_mpa = 5\n'
    results = assessed(tmp_path, legs, PIPE + "piggable = true\n")
    model, _ = stored_plan_model(results, np.zeros(5), [], results.settings, Findings())
    jobs = model.jobs
    assert not jobs.is_action("ground_survey").any()
    assert jobs.sites.query("why == 'first_run'")[["distance_from_m", "due"]].round().to_numpy().tolist() == [[3000, 0]]
    assert jobs.sites.query("kind == 'leg'")["distance_to_m"].round().tolist() == [2500, 4000]


def test_a_drawn_reroute_is_chosen_by_its_what_if(line, cli, tmp_path):
    detour = write_layer(
        tmp_path / "detour.gpkg", [shapely.LineString([(3200, 0), (3350, -300), (3650, -300), (3800, 0)])]
    )
    cheap = {"stretch_cost_per_km": {"reroute": 1e6}, "buy_outs": 0}
    site = at(make_plan(line, line.settings.changed("plan", **cheap), [detour]).layers["work_sites"], 3500, "reroute")
    change = what_if(line, {"reroute": [{"file": str(detour)}]}).as_dict()["change"]
    assert site.year == 2026 and site.risk_removed_per_year == pytest.approx(-change["risk_per_year"], rel=1e-6)
    dear = at(
        make_plan(line, line.settings.changed("plan", budget=1e6), [detour]).layers["work_sites"], 3500, "reroute"
    )
    assert np.isnan(dear.year) and "not funded" in dear.reason
    across = write_layer(tmp_path / "across.gpkg", [shapely.LineString([(2300, 0), (2500, -100), (2700, 0)])])
    run = cli("plan", line.folder, "--reroute", across, "--budget", 0, "--out", tmp_path / "plan.xlsx")
    assert run.code == 0 and "across.gpkg" in run.err


def test_stored_reasons_come_in_both_languages(line, tmp_path):
    made = plan(shutil.copytree(line.folder, tmp_path / "results"), budget=0)
    stored = open_results(tmp_path / "results")
    assert stored.layer("work_sites")["reason"].tolist() == made.layers["work_sites"]["reason"].tolist()
    assert stored.layer("work_sites", language="ru")["reason"][0].startswith("Критический дефект")
    assert stored.layer("work_sites")["year"].isna().all() and stored.layer("work_sites").geometry.is_valid.all()


def test_the_real_runs_on_the_real_route(shared, tmp_path):
    data = (shared / "data").as_posix()
    text = (
        (shared / "data/liechtenstein/project.toml").read_text().replace('file = "', f'file = "{data}/liechtenstein/')
    )
    text = text.replace("530", "610").replace("pressure_mpa = 5.4", "pressure_mpa = 7\ncommissioned = 1975")
    (tmp_path / "project.toml").write_text(
        f'{text}[[inspections]]\nfile = "{data}/inspections/us-three-runs.xlsx"\nlauncher = 0\n'
    )
    results = assess(tmp_path / "project.toml", tmp_path / "out")
    made = planned(results, budget=5e7, time_limit_s=10)
    sites, methods = made.layers["work_sites"], made.summary["methods"]
    defects = (
        results.layer("defects")
        .query("current")
        .join(made.layers["plan_defects"].set_index("defect_id")[["year", "site_id"]], on="defect_id")
    )
    critical = defects[defects["state"] == "critical"]
    last = critical["year"].fillna(np.inf).max()
    earlier = sites[(sites["year"] < last) & ~sites["site_id"].isin(critical["site_id"])]
    assert last > 2024 and set(earlier["action"]) <= {"ground_survey", "inspection", "lower_pressure"}
    assert at(sites, 20_000, "ground_survey").year == 2024
    opened = defects.dropna(subset="year").merge(sites[["site_id", "reason"]]).groupby("joint")
    assert all(own["reason"].str.contains("again").any() for _, own in opened if own["year"].nunique() > 1)
    risk = pd.DataFrame(methods).loc["mean_risk_per_year"]
    assert risk["optimal"] < min(risk["sections"], risk["deepest"], risk["ranking"])
