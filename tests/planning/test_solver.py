from itertools import product

import numpy as np
import pytest

from geo_integrity.planning import solver
from geo_integrity.planning.solver import Options, fill_in_order, solve


def random_options(seed, sections=5, most=5, years=3):
    random = np.random.default_rng(seed)
    section = np.repeat(np.arange(sections), random.integers(1, most + 1, sections))
    first = np.diff(section, prepend=-1) > 0
    cost = random.uniform(1e6, 1e9, (len(section), years)) * (random.random((len(section), years)) < 0.6)
    cost[first] = 0
    penalty = 10.0 ** random.integers(7, 13, len(section)) * random.integers(0, 4, len(section))
    return Options(section, cost, cost.sum(axis=1) + penalty + 1e12 * first), random.uniform(0, 1.5e9, years)


def brute_force(options, budget):
    choices = np.array(list(product(*np.split(np.arange(len(options.section)), options.first[1:]))))
    return options.objective[choices].sum(axis=1)[(options.cost[choices].sum(axis=1) <= budget).all(axis=1)].min()


@pytest.mark.parametrize("first_core", [1, 600])
@pytest.mark.parametrize("seed", range(25))
def test_the_choice_equals_brute_force_however_small_the_first_core(seed, first_core, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_CORE", first_core)
    options, budget = random_options(seed)
    solution = solve(options, budget)
    assert solution.objective == pytest.approx(brute_force(options, budget), rel=1e-12)
    assert (options.cost[solution.chosen].sum(axis=0) <= budget).all()
    assert options.section[solution.chosen].tolist() == [0, 1, 2, 3, 4]
    assert solution.gap < 1e-9 and not solution.timed_out


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_when_the_search_stops_early(seed, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_CORE", 1)
    monkeypatch.setattr(solver, "_SHORT_LINE", 0)
    options, budget = random_options(seed, sections=7)
    for solution in (solve(options, budget, gap=0.3), solve(options, budget, time_limit_s=0)):
        assert solution.bound * (1 - 1e-12) <= brute_force(options, budget) <= solution.objective * (1 + 1e-12)


def test_out_of_time_it_gives_a_choice_within_budget_and_its_gap():
    options, budget = random_options(1, sections=200)
    start = fill_in_order(options, budget, np.arange(200))
    solution = solve(options, budget, start=start, time_limit_s=0)
    assert solution.timed_out and 0 < solution.gap < 1
    assert options.fits(solution.chosen, budget) and solution.objective <= options.total(start)


@pytest.mark.parametrize(("budget", "repairs"), [(2e9, 2), (2e9 - 1, 1), (0, 0), (np.inf, 3)])
def test_one_rouble_short_is_short(budget, repairs):
    options = Options(np.repeat([0, 1, 2], 2), np.tile([[0.0], [1e9]], (3, 1)), np.tile([1e12, 1e9], 3))
    assert options.cost[solve(options, np.array([budget])).chosen].sum() == repairs * 1e9
