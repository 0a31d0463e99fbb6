"""Plan a seeded network of 8,000 sections over 5 years under a budget that binds. Exits 1 if a goal is missed.

python benchmarks/programme.py [--sections N] [--seed N]
"""

import argparse
import sys
import time

import numpy as np

from geo_integrity.planning.condition import DefectForecast, forecast_condition
from geo_integrity.planning.network import FREE, Exposure, Network
from geo_integrity.planning.programme import plan_programme
from geo_integrity.planning.solver import solve
from geo_integrity.project.settings import Settings

GOAL_GAP, GOAL_SECONDS = 0.01, 120


def random_network(count: int, years: int, seed: int) -> Network:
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=8000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--budget-per-section", type=float, default=2e7)
    given = parser.parse_args()
    network, budget = (
        random_network(given.sections, 5, given.seed),
        np.full(5, given.budget_per_section * given.sections),
    )

    started, cpu = time.perf_counter(), time.process_time()
    programme = plan_programme(network, budget, Settings())
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    options, solution = programme.scenarios.options, programme.solution
    wished = options.least(options.objective)
    # The part of the objective that no budget removes makes any gap look small, so give the gap without it too.
    avoidable = (solution.objective - solution.bound) / (solution.objective - options.total(wished) or 1)
    print(f"{len(network)} sections, {len(options.section)} scenarios: {seconds:.1f} s, {cpu:.1f} s of CPU")
    print(f"budget: {budget.sum() / options.cost[wished].sum():.1%} of the need;", end=" ")
    print("spent by year:", ", ".join(f"{share:.2%}" for share in options.cost[solution.chosen].sum(axis=0) / budget))
    print(f"gap {solution.gap:.5%}; {avoidable:.5%} of the avoidable part")
    print(f"ranking method: {options.total(programme.ranked) / solution.objective:.3f} times the objective")
    hurried = solve(options, budget, start=programme.ranked, time_limit_s=1)
    print(f"stopped after 1 s: gap {hurried.gap:.3%}, within budget: {options.fits(hurried.chosen, budget)}")
    binds = not options.fits(wished, budget)
    return int(
        not (binds and options.fits(solution.chosen, budget) and solution.gap < GOAL_GAP and seconds < GOAL_SECONDS)
    )


if __name__ == "__main__":
    sys.exit(main())
