"""The optimal programme, the ranking method and doing nothing; and what other budgets would buy."""

from dataclasses import dataclass, replace

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.planning import criteria
from geo_integrity.planning.network import FREE, Network
from geo_integrity.planning.scenarios import Scenarios, all_scenarios, least_works
from geo_integrity.planning.schedules import Schedules, cost_and_objective, discounted, idle, indicators
from geo_integrity.planning.solver import Solution, fill_in_order, solve
from geo_integrity.project.settings import Settings

CURVE_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


@dataclass(frozen=True)
class Programme:
    network: Network
    """As planned: without the pins that the budget could not pay for."""
    budget: Floats
    scenarios: Scenarios
    solution: Solution
    ranked: Integers
    """The scenario that the ranking method takes for each section."""

    @property
    def methods(self) -> dict[str, Schedules]:
        """One schedule a section, by each method."""
        return {
            "optimal": self.scenarios.schedules.take(self.solution.chosen),
            "ranking": self.scenarios.schedules.take(self.ranked),
            "nothing": idle(np.arange(len(self.network)), self.network.years),
        }


def plan_programme(network: Network, budget: Floats, settings: Settings) -> Programme:
    """The programme with the least discounted cost, risk and penalties within each year's budget."""
    network = replace(network, pinned=_affordable_pins(network, budget, settings))
    scenarios = all_scenarios(network, settings)
    ranked = rank_and_fill(network, scenarios, budget, settings)
    gap, seconds = settings.number("plan.gap"), settings.number("plan.time_limit_s")
    solution = solve(scenarios.options, budget, start=ranked, gap=gap, time_limit_s=seconds)
    return Programme(network, budget, scenarios, solution, ranked)


def rank_and_fill(network: Network, scenarios: Scenarios, budget: Floats, settings: Settings) -> Integers:
    """The method of Alimov et al., formula 2: criterion by criterion, the worst section first, while the money lasts.

    A section takes the cheapest way to meet the criteria so far, or else the best that the money left allows.
    """
    options = scenarios.options
    chosen, value = options.first, discounted(options.cost, settings)
    for name, values in indicators(network, scenarios.schedules, settings).items():
        weighed = discounted(criteria.penalty({name: values}, settings), settings) * network.importance[options.section]
        value = value + weighed
        worst_first = np.argsort(-weighed[chosen], kind="stable")[: np.count_nonzero(weighed[chosen])]
        chosen = fill_in_order(replace(options, objective=value), budget, worst_first, chosen)
    return chosen


def budget_curve(programme: Programme, settings: Settings) -> list[tuple[Floats, Schedules, float]]:
    """Budgets from none to more than is given, each with its programme and gap. All share half the time limit.

    With no limit given, the budgets run up to the dearest year of the programme. Pinned repairs are always paid for.
    """
    options, chosen = programme.scenarios.options, programme.solution.chosen
    limited = np.isfinite(programme.budget)
    full = np.where(limited, programme.budget, options.cost[chosen].sum(axis=0).max())
    shares = [share for share in CURVE_SHARES if share <= 1 or limited.any()]
    if not full.any():
        full += options.cost[options.least(options.objective)].sum(axis=0).max() / shares[-1]
    pinned, start = options.cost[options.first].sum(axis=0), options.first
    gap, seconds = settings.number("plan.gap"), settings.number("plan.time_limit_s") / 2 / len(shares)
    points: list[tuple[Floats, Schedules, float]] = []
    for share in shares:
        budget = np.maximum(share * full, pinned)
        if points and np.array_equal(budget, points[-1][0]):
            continue
        if options.fits(chosen, budget) and (budget <= programme.budget).all():
            solution = programme.solution
        else:
            solution = solve(options, budget, start=start, gap=gap, time_limit_s=seconds)
        start = solution.chosen
        points.append((budget, programme.scenarios.schedules.take(start), solution.gap))
    return points


def _affordable_pins(network: Network, budget: Floats, settings: Settings) -> Integers:
    """The pins that their years can pay for, the section that is worst left alone first."""
    pinned, left = network.pinned.copy(), budget.astype(float)
    sections = np.flatnonzero(pinned != FREE)
    _, neglect = cost_and_objective(network, idle(sections, network.years), settings)
    sections = sections[np.argsort(-neglect, kind="stable")]
    cost, _ = cost_and_objective(network, least_works(network, sections), settings)
    for section, spent in zip(sections, cost, strict=True):
        if (spent <= left).all():
            left -= spent
        else:
            pinned[section] = FREE
    return pinned
