"""The released planner by whole sections."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from geo_integrity.planning import criteria
from geo_integrity.planning.condition import DefectForecast, forecast_condition
from geo_integrity.planning.network import FREE, REBUILT, REPAIRED, Exposure, Network
from geo_integrity.planning.programme import budget_curve, plan_programme
from geo_integrity.planning.schedules import costs, indicators
from geo_integrity.project.settings import Settings

EXACT = Settings({"plan": {"gap": 0}})
NO_LIMIT = np.full(3, np.inf)


def one_section(risk_ratio=(0.5, 0.3, 0.2), overloaded_from=(), inspection_due=9, **changes):
    """10 km of 1 m pipe over 3 years. A defect needs 10 % off the pressure from each year in `overloaded_from`."""
    ratio = np.reshape(risk_ratio, (1, 3, 1, 1)) * np.array([[1], [0.8]]) * np.ones(3)
    due = np.array(overloaded_from, dtype=int)
    pressure_ratio = np.where(np.arange(3) >= due[:, None, None], 1.1, 0.9) * np.array([[1], [0.8]])
    defects = DefectForecast(due * 0, np.arange(len(due)), due + 9, pressure_ratio, *[pressure_ratio * 0] * 2)
    network = Network(
        np.array([10.0]),
        np.array([1.0]),
        Exposure(ratio * 125_000, ratio * 0, ratio * 0.2, ratio * 0 + 6e7, ratio),
        forecast_condition(defects, np.array([800.0]), np.array([0.0125]), 0.01),
        *(np.array([value]) for value in (inspection_due, 2, 1.0, FREE, False)),
    )
    return replace(network, **{name: np.array([value]) for name, value in changes.items()})


def random_network(count, years, seed):
    """Sections of about 20 km: two thirds inspected, about a third over the risk limit, as in the source's example."""
    random = np.random.default_rng(seed)
    km = random.uniform(10, 30, count)
    ageing = 1.02 ** np.arange(years)
    by_works = np.column_stack([np.ones(count), random.uniform(0.4, 0.7, count), random.uniform(0.25, 0.4, count)])
    rate = (random.rayleigh(0.16, (count, 1)) * by_works)[:, :, None, None] * np.ones((2, 1)) * ageing
    damage = random.lognormal(np.log(4e7), 1, (count, 1, 1, 1)) * np.array([[1], [0.8]]) * np.ones_like(rate)
    risk = rate / 1000 * damage * km[:, None, None, None]

    inspected = random.random(count) < 2 / 3
    section = np.repeat(np.arange(count), inspected * random.geometric(1 / 40, count))
    growth = random.uniform(0, 0.015, (len(section), 1, 1)) * np.arange(years)
    wear = np.minimum(random.exponential(0.04, (len(section), 1, 1)) + growth, 0.9) * np.ones((2, 1))
    load = np.array([[1], [0.8]]) / (1 - wear)
    past_limit = wear[:, 0] > 0.22
    defects = DefectForecast(
        section,
        random.integers(0, 1000, len(section)),
        np.where(past_limit.any(axis=1), past_limit.argmax(axis=1), years),
        0.75 * load,
        np.where(wear > 0.15, np.minimum(1e-3 * np.exp(20 * (load - 1.18)), 1), 0),
        wear,
    )
    return Network(
        km,
        random.choice([0.72, 1.02, 1.22, 1.42], count),
        Exposure(risk, risk / 1e8, rate, damage, rate / 1000 * damage / 12_500),
        forecast_condition(defects, inspected * np.round(km / 0.0115), np.full(count, 0.0115), 0.01),
        random.integers(0, 6, count),
        random.integers(2, 6, count),
        random.choice([1.0, 1.0, 2.0], count),
        np.full(count, FREE),
        np.zeros(count, dtype=bool),
    )


def spending(network, budget, settings=EXACT):
    programme = plan_programme(network, np.array(budget, dtype=float), settings)
    spent = costs(network, programme.methods["optimal"], settings)
    return {action: cost[0].round().tolist() for action, cost in spent.items() if cost.any()}


def test_a_sound_section_needs_nothing_and_its_objective_is_its_discounted_risk():
    assert spending(one_section(), NO_LIMIT) == {}
    objective = plan_programme(one_section(), NO_LIMIT, EXACT).solution.objective
    assert objective == pytest.approx(62_500 * (1 + 1 / 1.1 + 1 / 1.21))


def test_selective_repair_recurs_as_defects_fall_due():
    assert spending(one_section(overloaded_from=[0, 0, 2]), NO_LIMIT) == {"selective_repair": [3e6, 0, 1.5e6]}


def test_with_no_money_later_one_campaign_takes_the_later_defects_too():
    assert spending(one_section(overloaded_from=[0, 0, 2]), [1e7, 0, 0]) == {"selective_repair": [4.5e6, 0, 0]}


def test_a_lower_pressure_bridges_the_years_until_a_repair_is_affordable():
    spent = spending(one_section(overloaded_from=[0] * 20), [2e7, 3e7, 0])
    assert spent == {"lower_pressure": [2e7, 0, 0], "selective_repair": [0, 3e7, 0]}


def test_a_lower_pressure_mends_the_risk_in_just_the_years_that_can_pay():
    assert spending(one_section((1.1, 0.5, 0.4)), [2e7, 0, 2e7]) == {"lower_pressure": [2e7, 0, 2e7]}


def test_a_backlog_too_large_for_any_year_is_worked_off_at_a_pace():
    spent = spending(one_section(overloaded_from=[0] * 25), [1.6e7] * 3)
    assert spent == {"selective_repair": [1.5e7, 1.5e7, 7.5e6]}


def test_capital_repair_waits_for_the_money_and_pays_for_the_pipe_replaced():
    spent = spending(one_section((2, 0.9, 0.5), overloaded_from=[0, 0]), [5e6, 1e9, 0])
    assert spent == {"selective_repair": [3e6, 0, 0], "capital_repair": [0, 3e8 + 2 * 0.0125 * 5e7, 0]}


def test_reconstruction_is_only_for_what_repair_cannot_bring_under_the_limit():
    assert spending(one_section((4, 2, 0.9)), NO_LIMIT) == {"reconstruction": [1.2e9, 0, 0]}
    free = Settings({"plan": {"reconstruction_cost_per_km": 0}})
    assert spending(one_section((4, 0.9, 0.1)), NO_LIMIT, free) == {"capital_repair": [3e8, 0, 0]}


@pytest.mark.parametrize("ratio", [30, 3000])
def test_a_section_too_far_over_its_limit_to_meet_it_is_still_repaired(ratio):
    assert spending(one_section((ratio, ratio / 2, ratio / 3)), [3.1e8, 0, 0]) == {"capital_repair": [3e8, 0, 0]}


def test_in_a_large_network_a_risk_is_eased_in_all_years_or_none(monkeypatch):
    monkeypatch.setattr("geo_integrity.planning.scenarios._FEW_SECTIONS", 0)
    assert spending(one_section((6, 3, 2)), [2e7] * 3) == {"lower_pressure": [2e7] * 3}
    assert spending(one_section((6, 3, 2)), [0, 2e7, 0]) == {}


def test_a_lower_pressure_eases_a_risk_that_it_cannot_mend():
    """6 times the limit falls to 4.8: 5e10 x (6^0.25 - 4.8^0.25) = 4.2e9 of penalty a year, for 2e7."""
    assert spending(one_section((6, 3, 2)), [0, 2e7, 0]) == {"lower_pressure": [0, 2e7, 0]}


def test_inspections_recur_wait_for_money_and_give_way_to_capital_repair():
    assert spending(one_section(inspection_due=-4), NO_LIMIT) == {"inspection": [3e6, 0, 3e6]}
    assert spending(one_section(inspection_due=0), [0, 1e7, 0]) == {"inspection": [0, 3e6, 0]}
    assert spending(one_section(inspection_due=1, pinned=1), NO_LIMIT) == {"capital_repair": [0, 3e8, 0]}


def test_an_excluded_section_gets_nothing():
    assert spending(one_section((4, 0.5, 0.2), [0], 0, excluded=True), NO_LIMIT) == {}


def test_a_pin_that_its_year_cannot_pay_for_is_dropped():
    programme = plan_programme(one_section(pinned=1), np.array([1e9, 1e6, 1e9]), EXACT)
    assert programme.network.pinned.tolist() == [FREE] and not programme.methods["optimal"].works.any()


def test_a_limit_on_the_rate_counts_once_it_is_set():
    settings = Settings({"plan": {"failure_rate_limit": 0.07}})
    assert spending(one_section(), NO_LIMIT, settings) == {"capital_repair": [3e8, 0, 0]}


@pytest.mark.parametrize("favoured", [0, 1])
def test_importance_decides_between_like_sections(favoured):
    network = random_network(2, 1, seed=0)
    ratio = np.reshape([2.0, 0.5, 0.4], (1, 3, 1, 1)) * np.ones((2, 3, 2, 1))
    network = replace(
        network,
        length_km=np.full(2, 10.0),
        diameter_m=np.ones(2),
        exposure=replace(network.exposure, risk_ratio=ratio),
        importance=1 + (np.arange(2) == favoured),
    )
    works = plan_programme(network, np.array([3.5e8]), EXACT).methods["optimal"].works[:, 0]
    assert np.flatnonzero(np.isin(works, (REPAIRED, REBUILT))).tolist() == [favoured]


@pytest.mark.parametrize("seed", range(12))
def test_the_programme_equals_brute_force_and_more_money_never_hurts(seed):
    network, random = random_network(3, 3, seed), np.random.default_rng(seed)
    budget, objectives = np.zeros(3), []
    for scale in (0, 1e7, 1e8, 1e9, 3e9):
        budget = budget + random.uniform(0, scale, 3)
        programme = plan_programme(network, budget, EXACT)
        options = programme.scenarios.options
        choices = np.array(list(product(*np.split(np.arange(len(options.section)), options.first[1:]))))
        within = (options.cost[choices].sum(axis=1) <= budget).all(axis=1)
        best = options.objective[choices[within]].sum(axis=1).min()
        assert programme.solution.objective == pytest.approx(best, rel=1e-12)
        assert programme.solution.objective <= options.total(programme.ranked) * (1 + 1e-12)
        for schedules in programme.methods.values():
            assert (sum(costs(network, schedules, EXACT).values()).sum(axis=0) <= budget).all()
        objectives.append(programme.solution.objective)
    assert (np.diff(objectives) <= 1e-12 * objectives[0]).all()


def test_a_zero_budget_leaves_the_criteria_broken():
    network = one_section((2, 0.5, 0.2), overloaded_from=[1])
    schedules = plan_programme(network, np.zeros(3), EXACT).methods["optimal"]
    broken = criteria.broken(indicators(network, schedules, EXACT), EXACT)
    assert {name: where[0].tolist() for name, where in broken.items() if where.any()} == {
        "pressure": [False, True, True],
        "risk": [True, True, True],
        "repairs": [False, True, True],
    }


def test_the_curve_runs_from_no_money_through_the_programme_itself():
    programme = plan_programme(one_section((2, 0.5, 0.2)), np.full(3, 4e8), EXACT)
    curve = {budget[0]: bool(schedules.works.any()) for budget, schedules, _ in budget_curve(programme, EXACT)}
    assert curve == {0: False, 1e8: False, 2e8: False, 3e8: True, 4e8: True, 6e8: True, 8e8: True, 12e8: True}


def test_of_two_sections_that_repair_would_halve_the_worse_is_repaired():
    ratio = np.reshape([[20.0, 10, 10], [500, 250, 250]], (2, 3, 1, 1)) * np.ones((2, 1))
    network = random_network(2, 1, seed=0)
    network = replace(
        network,
        length_km=np.array([10.0, 11.0]),
        diameter_m=np.ones(2),
        exposure=replace(network.exposure, risk_ratio=ratio),
        importance=np.ones(2),
    )
    assert plan_programme(network, np.array([4e8]), EXACT).methods["optimal"].works[:, 0].tolist() == [0, REPAIRED]
