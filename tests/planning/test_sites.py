"""The choice among sites, against a search through every programme."""

from itertools import product

import numpy as np
import pytest

from benchmarks.programme import SECTION_M, RandomNetwork, random_model
from geo_integrity.planning import criteria
from geo_integrity.planning.sites.choosing import Chooser, gravest_waiting
from geo_integrity.planning.sites.jobs import joined, nested
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.shortfall import LeastBudgets, shortfalls
from geo_integrity.project.settings import Settings

YEARS = 2


def small_model(seed):
    """One short section with a stretch, three digs and a run, so that every kind of measure can win."""
    network = RandomNetwork(1, YEARS, seed, scale=[0.01, 0.03, 0.2][seed % 3])
    along = network.along(1)
    run = network.dated("run", "inspection", np.arange(1), SECTION_M, 2e6, "run")
    jobs = nested(joined([network.digs(3, 0.25, along[0].sites), run, *along]))
    return PlanModel.of(
        jobs.without(jobs.is_action("recoat", "thicken")), network.sections(), np.zeros(YEARS), Settings()
    )


def every_programme(model):
    """Any one measure a site, in any year. Before works that clear a site, only a dig is made there."""
    jobs, choices = model.jobs, []
    for site in range(len(jobs.sites)):
        pairs = np.argwhere(np.isfinite(jobs.cost) & (jobs.site == site)[:, None])
        choices.append([None, *map(tuple, pairs)])
    for taken in product(*choices):
        years = {jobs.site[measure]: year for measure, year in filter(None, taken)}
        cleared = {jobs.site[measure]: year for measure, year in filter(None, taken) if jobs.clears[measure]}
        outer = (
            (site, at)
            for site in years
            for at in (jobs.parent[site], jobs.parent[jobs.parent[site]])
            if jobs.parent[site] >= 0
        )
        if all(at not in cleared or (jobs.is_dig[site] and years[site] < cleared[at]) for site, at in outer):
            yield Outcome(model, *np.array(list(filter(None, taken)), dtype=int).reshape(-1, 2).T)


def keeps_the_order(outcome, budget):
    is_lesser = outcome.model.gravity[outcome.measure] > gravest_waiting(outcome, budget)
    return not (is_lesser & (outcome.cost > 0)).any()


@pytest.mark.parametrize("seed", range(6))
def test_the_programme_and_the_least_budget_equal_exhaustive_search(seed):
    model = small_model(seed)
    every, chooser = list(every_programme(model)), Chooser(model)
    spent = np.array([outcome.cost.sum(axis=0) for outcome in every])
    by_objective = np.argsort([outcome.objective for outcome in every])
    for budget in np.random.default_rng(seed).choice([0, 2e6, 4e6, 7e6, 2e7, 5e7, np.inf], (5, YEARS)):
        affordable = (every[row] for row in by_objective if (spent[row] <= budget).all())
        best = next(outcome for outcome in affordable if keeps_the_order(outcome, budget))
        found = chooser.choose(budget, 0.0, 20.0).outcome
        assert (found.cost.sum(axis=0) <= budget).all() and keeps_the_order(found, budget)
        assert found.objective == pytest.approx(best.objective, rel=1e-12)
    row = shortfalls(every[0], LeastBudgets(model), np.zeros(YEARS)).set_index("criterion").loc["pressure"]
    by_peak = (every[row] for row in np.argsort(spent.max(axis=1)))
    least = next(own for own in by_peak if not (own.by_section("pressure") > 1).any()).cost.sum(axis=0).max()
    assert np.nan_to_num(row["least_budget"]) == pytest.approx(least, rel=2e-3)


@pytest.fixture(scope="module")
def network():
    return random_model(12, 600, 3, np.zeros(5))


def test_more_money_never_hurts_and_the_gap_holds(network):
    chooser, objectives = Chooser(network), []
    for money in (0, 1e7, 4e7, 2e8, np.inf):
        choice = chooser.choose(budget := np.full(5, money), 0.001, 20.0)
        assert (choice.outcome.cost.sum(axis=0) <= budget * (1 + 1e-12)).all() and keeps_the_order(
            choice.outcome, budget
        )
        assert choice.outcome.objective == pytest.approx(chooser.options.total(choice.rows), rel=1e-6)
        objectives.append(choice.outcome.objective)
    assert objectives == sorted(objectives, reverse=True)


def test_with_no_limit_every_criterion_within_reach_is_met(network):
    planned = Chooser(network).unlimited
    found = shortfalls(planned, LeastBudgets(network), np.full(5, np.inf)).set_index("criterion")
    assert set(found["verdict"]) <= {"met", "unknown", "beyond_reach"}
    assert not criteria.broken(planned.indicators, network.settings)["pressure"].any()


def test_a_search_with_no_time_still_keeps_the_budget_and_owns_up_to_its_gap(network):
    chooser, budget = Chooser(network), np.full(5, 3e7)
    hurried, best = (chooser.choose(budget, 0.001, seconds) for seconds in (0, 20))
    assert (hurried.outcome.cost.sum(axis=0) <= budget).all()
    assert hurried.outcome.objective * (1 - hurried.gap) <= best.outcome.objective * (1 + 1e-9)
