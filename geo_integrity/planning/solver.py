"""Choose one option a group under each year's budget, for the least total: a multiple-choice knapsack.

The whole integer programme of a large network is too slow for HiGHS. Pricing each year's money gives a lower bound,
and shows how much each option must lose against it. The integer programme is solved on the options that lose least,
and widened until the gap is closed or no option left out could belong to a better programme.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.planning.blending import blend, with_roots_settled
from geo_integrity.planning.integer import MOST_VARIABLES, best_choice
from geo_integrity.planning.options import ROUNDING
from geo_integrity.planning.options import Options as Options

_FIRST_CORE = 600
_SHORT_LINE, _EXACT_SECONDS = 50, 5.0
_FEWEST_ROUNDS, _PRICING_ROUNDS = 30, 400
"""The fewest are made even when the time is up: without rough prices there is no useful choice."""


@dataclass(frozen=True)
class Solution:
    chosen: Integers
    objective: float
    bound: float
    """No choice within the budget has a lower objective."""
    timed_out: bool = False

    @property
    def gap(self) -> float:
        return max(0.0, 1 - self.bound / self.objective) if self.objective > 0 else 0.0


def fill_in_order(options: Options, budget: Floats, order: Integers, start: Integers | None = None) -> Integers:
    """Give each section in turn its best option that the money left can pay for."""
    chosen = (options.first if start is None else start).copy()
    left = budget - options.cost[chosen].sum(axis=0)
    ends = np.append(options.first[1:], len(options.section))
    for section in order:
        rows, now = slice(options.first[section], ends[section]), chosen[section]
        affordable = (options.cost[rows] - options.cost[now] <= np.maximum(left, 0)).all(axis=1)
        chosen[section] = rows.start + np.where(affordable, options.objective[rows], np.inf).argmin()
        left = left - (options.cost[chosen[section]] - options.cost[now])
    return chosen


def solve(
    options: Options, budget: Floats, *, start: Integers | None = None, gap: float = 0.0, time_limit_s: float = 60.0
) -> Solution:
    """The best choice found, never worse than `start`, with its lower bound.

    >>> options = Options(np.array([0, 0, 1, 1]), np.array([[0.0], [5], [0], [4]]), np.array([9.0, 1, 9, 3]))
    >>> solution = solve(options, np.array([6.0]))
    >>> solution.chosen.tolist(), solution.objective, solution.gap
    ([1, 2], 10.0, 0.0)
    """
    deadline = time.monotonic() + time_limit_s
    best = options.idle() if start is None else start
    usable = options.reachable((options.cost <= budget * (1 + ROUNDING)).all(axis=1) | options.flags(best))
    options, best, found = options.take(usable), np.searchsorted(usable, best), None
    # Among a few whole sections a sliver of the penalties can be a whole repair, so try to be exact.
    if gap and options.parent is None and len(best) <= _SHORT_LINE:
        found = _search(options, budget, best, 0.0, time.monotonic() + min(time_limit_s / 2, _EXACT_SECONDS))
    if found is None or found.timed_out:
        found = _search(options, budget, best if found is None else found.chosen, gap, deadline)
    return Solution(usable[found.chosen], found.objective, found.bound, found.timed_out)


def _search(options: Options, budget: Floats, best: Integers, gap: float, deadline: float) -> Solution:
    if options.fits(wished := options.least(options.objective), budget):
        return Solution(wished, options.total(wished), options.total(wished))
    prices, priced_bound, choices = _price_money(options, budget, best, gap, deadline)
    regret = options.regrets(options.objective + options.cost @ prices)
    is_favourite, loss = options.favourites(regret), options.losses(regret)
    if options.fits(near := blend(options, budget, choices), budget):
        best = min(best, _topped_up(options, budget, near, prices), key=options.total)
    if len(options.contested) > MOST_VARIABLES and options.total(best) - priced_bound > gap * options.total(best):
        best = min([best, *_with_each_way(options, budget, choices, gap, deadline)], key=options.total)
    rivals = np.argsort(loss, kind="stable")
    rivals, bound, size = rivals[~is_favourite[rivals]], priced_bound, _FIRST_CORE
    closed = options.total(best) - bound <= gap * options.total(best)
    while not closed and time.monotonic() < deadline:
        rivals = rivals[loss[rivals] <= options.total(best) * (1 + ROUNDING) - priced_bound]
        whole = size >= len(rivals)
        core = options.reachable(is_favourite | options.flags(np.r_[rivals[:size], best]))
        if gap and len(options.take(core).contested) > MOST_VARIABLES:
            break
        seconds = (deadline - time.monotonic()) * (1 if whole else 0.3)
        tolerance = 0.8 * gap * bound / (options.total(best) - options.total(wished) or 1.0)
        chosen, core_bound, finished = best_choice(options.take(core), budget, max(tolerance, 0), seconds)
        if chosen is not None and options.total(core[chosen]) < options.total(best):
            best = core[chosen]
        bound = max(bound, min(core_bound, np.inf if whole else priced_bound + loss[rivals[size]]))
        closed = (whole and finished) or options.total(best) - bound <= gap * options.total(best)
        size *= 4
    best = _topped_up(options, budget, best, prices)
    return Solution(
        best, options.total(best), min(bound, options.total(best)), not closed and time.monotonic() >= deadline
    )


def _with_each_way(
    options: Options, budget: Floats, choices: list[Integers], gap: float, deadline: float
) -> Iterator[Integers]:
    """A blend for each way in which these choices settle the roots, while there is time."""
    for rows in with_roots_settled(options, choices):
        if time.monotonic() < deadline and (part := options.take(rows)).fits(idle := part.idle(), budget):
            prices, _, mixed = _price_money(part, budget, idle, gap, deadline)
            if part.fits(near := blend(part, budget, mixed), budget):
                yield rows[_topped_up(part, budget, near, prices)]


def _price_money(
    options: Options, budget: Floats, best: Integers, gap: float, deadline: float
) -> tuple[Floats, float, list[Integers]]:
    """Each year's price of money, the Lagrangian bound at those prices, and the choices whose mix comes nearest to it.

    This is Dantzig-Wolfe decomposition: mix the choices met so far, and let the mix's duals price the next.
    """
    from scipy.optimize import linprog

    limited = np.isfinite(budget) & (budget > 0)
    money, unit, precision = budget[limited], options.total(best) or 1.0, max(gap / 100, 1e-8)
    tried = [best_prices := np.zeros(len(budget))]
    totals, spending, bound = [options.total(best)], [options.cost[best].sum(axis=0)[limited]], -np.inf
    mixed = np.zeros(1, int)
    for turn in range(_PRICING_ROUNDS):
        chosen = options.least(options.objective + options.cost @ (prices := tried[-1]))
        totals.append(options.total(chosen))
        spending.append(options.cost[chosen].sum(axis=0)[limited])
        if (value := totals[-1] + prices[limited] @ (spending[-1] - money)) > bound:
            bound, best_prices = float(value), prices
        shares = (np.array(spending) / money).T
        mix = linprog(np.array(totals) / unit * 1e3, shares, np.ones(len(money)), np.ones((1, len(totals))), [1.0])
        if not mix.success:
            break
        mixed = np.flatnonzero(mix.x > 0)
        if mix.fun / 1e3 * unit * (1 - precision) <= bound or (turn >= _FEWEST_ROUNDS and time.monotonic() > deadline):
            break
        tried.append(np.zeros(len(budget)))
        tried[-1][limited] = np.maximum(-mix.ineqlin.marginals, 0) / 1e3 * unit / money
    return (
        best_prices,
        bound,
        [options.least(options.objective + options.cost @ tried[at - 1]) if at else best for at in mixed],
    )


def _topped_up(options: Options, budget: Floats, chosen: Integers, prices: Floats) -> Integers:
    """With the money left spent in the groups that open nothing, where it gains most at its price first."""
    held = np.full(len(options.first), -1)
    held[options.section[chosen]] = chosen
    rows = np.flatnonzero((options.is_leaf & (held >= 0))[options.section])
    now, left = held[options.section[rows]], np.maximum(budget - options.cost[chosen].sum(axis=0), 0)
    gain, more = options.objective[now] - options.objective[rows], options.cost[rows] - options.cost[now]
    helps = (gain > 0) & (more <= left).all(axis=1)
    order = np.argsort(-gain[helps] / np.maximum(more[helps] @ prices, 1), kind="stable")
    for row in rows[helps][order]:
        now = held[options.section[row]]
        more = options.cost[row] - options.cost[now]
        if options.objective[row] < options.objective[now] and (more <= left).all():
            held[options.section[row]], left = row, left - more
    return held[held >= 0]
