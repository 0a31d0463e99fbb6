"""Choose one option a section under each year's budget, for the least total: a multiple-choice knapsack.

The whole integer programme of a large network is too slow for HiGHS. Pricing each year's money gives a lower bound,
and shows how much each option must lose against it. The integer programme is solved on the options that lose least,
and widened until the gap is closed or no option left out could belong to a better programme.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers

_FIRST_CORE = 600
_SHORT_LINE, _EXACT_SECONDS = 50, 5.0
_PRICING_ROUNDS = 400
_OBJECTIVE_SPAN = 1e8
"""HiGHS has absolute tolerances, so the largest coefficient is scaled to this."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Options:
    """Rows in order of `section`, which counts from 0. The sections' first options must fit the budget together."""

    section: Integers
    cost: Floats
    """By [option, year]."""
    objective: Floats

    @cached_property
    def first(self) -> Integers:
        return np.flatnonzero(np.diff(self.section, prepend=-1))

    def take(self, rows: Integers) -> "Options":
        return Options(self.section[rows], self.cost[rows], self.objective[rows])

    def fits(self, chosen: Integers, budget: Floats) -> bool:
        return bool((self.cost[chosen].sum(axis=0) <= budget * (1 + _ROUNDING)).all())

    def total(self, chosen: Integers) -> float:
        return float(self.objective[chosen].sum())

    def least(self, values: Floats) -> Integers:
        """Each section's first option with the least of these values."""
        rows = np.flatnonzero(values == np.minimum.reduceat(values, self.first)[self.section])
        return rows[np.diff(self.section[rows], prepend=-1) > 0]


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
    best = options.first if start is None else start
    usable = np.union1d(np.flatnonzero((options.cost <= budget * (1 + _ROUNDING)).all(axis=1)), best)
    options, best, found = options.take(usable), np.searchsorted(usable, best), None
    if gap and len(best) <= _SHORT_LINE:  # there a sliver of the penalties can be a whole repair, so try to be exact
        found = _search(options, budget, best, 0.0, time.monotonic() + min(time_limit_s / 2, _EXACT_SECONDS))
    if found is None or found.timed_out:
        found = _search(options, budget, best if found is None else found.chosen, gap, deadline)
    return Solution(usable[found.chosen], found.objective, found.bound, found.timed_out)


def _search(options: Options, budget: Floats, best: Integers, gap: float, deadline: float) -> Solution:
    if options.fits(wished := options.least(options.objective), budget):
        return Solution(wished, options.total(wished), options.total(wished))
    prices, priced_bound, best = _price_money(options, budget, best, deadline)
    priced = options.objective + options.cost @ prices
    favourite = options.least(priced)
    loss = priced - priced[favourite][options.section]
    best = min(best, _trimmed_to_budget(options, budget, favourite, loss), key=options.total)
    rivals = np.setdiff1d(np.argsort(loss, kind="stable"), favourite, assume_unique=True)
    bound, size = priced_bound, _FIRST_CORE
    closed = options.total(best) - bound <= gap * options.total(best)
    while not closed and time.monotonic() < deadline:
        rivals = rivals[loss[rivals] <= options.total(best) * (1 + _ROUNDING) - priced_bound]
        whole = size >= len(rivals)
        core = np.union1d(rivals[:size], np.union1d(favourite, best))
        seconds = (deadline - time.monotonic()) * (1 if whole else 0.3)
        tolerance = 0.8 * gap * bound / (options.total(best) - options.total(wished) or 1.0)
        chosen, core_bound, finished = _solve_core(options.take(core), budget, tolerance, seconds)
        if chosen is not None and options.total(core[chosen]) < options.total(best):
            best = core[chosen]
        bound = max(bound, min(core_bound, np.inf if whole else priced_bound + loss[rivals[size]]))
        closed = (whole and finished) or options.total(best) - bound <= gap * options.total(best)
        size *= 4
    best = fill_in_order(options, budget, np.arange(len(best)), best)
    return Solution(best, options.total(best), min(bound, options.total(best)), not closed)


def _price_money(options: Options, budget: Floats, best: Integers, deadline: float) -> tuple[Floats, float, Integers]:
    """Each year's price of money, the Lagrangian bound at those prices, and the best choice met on the way.

    This is Dantzig-Wolfe decomposition: mix the choices met so far, and let the mix's duals price the next.
    """
    from scipy.optimize import linprog

    limited = np.isfinite(budget) & (budget > 0)
    money, unit = budget[limited], options.total(best) or 1.0
    prices = best_prices = np.zeros(len(budget))
    totals, spending, bound = [options.total(best)], [options.cost[best].sum(axis=0)[limited]], -np.inf
    for _ in range(_PRICING_ROUNDS):
        chosen = options.least(options.objective + options.cost @ prices)
        totals.append(options.total(chosen))
        spending.append(options.cost[chosen].sum(axis=0)[limited])
        if (value := totals[-1] + prices[limited] @ (spending[-1] - money)) > bound:
            bound, best_prices = float(value), prices
        if totals[-1] < options.total(best) and options.fits(chosen, budget):
            best = chosen
        shares = (np.array(spending) / money).T
        mix = linprog(np.array(totals) / unit * 1e3, shares, np.ones(len(money)), np.ones((1, len(totals))), [1.0])
        if not mix.success or mix.fun / 1e3 * unit - bound <= 1e-8 * unit or time.monotonic() > deadline:
            break
        prices = np.zeros(len(budget))
        prices[limited] = np.maximum(-mix.ineqlin.marginals, 0) / 1e3 * unit / money
    return best_prices, bound, best


def _trimmed_to_budget(options: Options, budget: Floats, favourite: Integers, loss: Floats) -> Integers:
    """A quick choice near the bound: the favourites, less those that lose least for the money they free."""
    freed = options.cost[favourite] - options.cost[options.first]
    order = np.argsort(loss[options.first] / np.maximum(freed.sum(axis=1), 1.0), kind="stable")
    spent = options.cost[favourite].sum(axis=0) - np.cumsum(freed[order], axis=0)
    dropped = order[: np.append((spent <= budget).all(axis=1), True).argmax() + 1]
    chosen = favourite.copy()
    chosen[dropped] = options.first[dropped]
    return fill_in_order(options, budget, dropped[::-1], chosen)


def _solve_core(core: Options, budget: Floats, gap: float, seconds: float) -> tuple[Integers | None, float, bool]:
    """The best choice among these options if one is found in time, a bound on it, and whether the search ended."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    deadline = time.monotonic() + seconds
    rows = np.flatnonzero(~_dominated(core))
    _, group, counts = np.unique(core.section[rows], return_inverse=True, return_counts=True)
    settled, free = rows[counts[group] == 1], rows[counts[group] > 1]
    if not len(free):
        return settled, core.total(settled), True
    least = core.least(core.objective)
    excess = core.objective[free] - core.objective[least][core.section[free]]
    unit = (excess.max() or 1.0) / _OBJECTIVE_SPAN
    limited = np.isfinite(budget) & (budget > 0)
    room = 1 + _ROUNDING - core.cost[settled].sum(axis=0)[limited] / budget[limited]
    _, group = np.unique(core.section[free], return_inverse=True)
    constraints = [
        LinearConstraint(csr_array((np.ones(len(free)), (group, np.arange(len(free))))), 1, 1),
        LinearConstraint((core.cost[free][:, limited] / budget[limited]).T * 1e3, ub=room * 1e3),
    ]
    while (left := deadline - time.monotonic()) > 0:
        limits = {"time_limit": left, "mip_rel_gap": gap, "presolve": False}
        found = milp(excess / unit, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=limits)
        if found.x is None:
            break
        taken = found.x > 0.5
        if core.fits(chosen := np.union1d(settled, free[taken]), budget):
            proved = max(0.0, found.fun - found.mip_dual_bound) * unit
            return chosen, core.total(chosen) - proved, found.status == 0
        # HiGHS's tolerance let it overspend by a hair: forbid that very choice.
        constraints.append(LinearConstraint(taken[None].astype(float), ub=taken.sum() - 1))
    return None, -np.inf, False


def _dominated(options: Options) -> Flags:
    """The options for which their section has another that is no worse and costs no more in any year."""
    dominated = np.ones(len(options.section), dtype=bool)
    rows = np.lexsort((options.cost.sum(axis=1), options.objective, options.section))
    while len(rows):
        leads = np.diff(options.section[rows], prepend=-1) > 0
        dominated[rows[leads]] = False
        leader = rows[leads][np.cumsum(leads) - 1]
        rows = rows[(options.cost[rows] < options.cost[leader]).any(axis=1)]
    return dominated
