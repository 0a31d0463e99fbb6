"""A choice of options as an integer programme for HiGHS."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.planning.options import ROOT, ROUNDING, Options

_OBJECTIVE_SPAN = 1e8
"""HiGHS has absolute tolerances, so the largest coefficient is scaled to this."""
_MONEY_SPAN, _PEAK_STEPS = 1e3, 1e5
MOST_VARIABLES = 10_000
"""HiGHS overruns its time on more, so only a search that must be exact gives it more."""


@dataclass(frozen=True)
class _Variables:
    """An option with no rival in its group goes with the option that opens it, and needs no variable."""

    options: Options
    rows: Integers
    """Those of the options that no other dominates."""
    tied_to: Integers
    """By option: its variable, or the number of variables if it is always taken."""
    free: Integers

    @classmethod
    def of(cls, every: Options) -> "_Variables":
        options = every.take(rows := np.flatnonzero(~dominated(every)))
        free = options.contested
        tied_to = np.full(len(rows) + 1, len(free))  # the last element answers for ROOT
        tied_to[free] = np.arange(len(free))
        for _, own in options.depths:
            tied_to[own] = np.where(
                tied_to[own] < len(free), tied_to[own], tied_to[options.opened_by[options.section[own]]]
            )
        return cls(options, rows, tied_to[:-1], free)

    def sums(self, values: Floats) -> Floats:
        """By variable, and last for what is always taken."""
        sums = np.zeros((len(self.free) + 1, *values.shape[1:]))
        np.add.at(sums, self.tied_to, values)
        return sums

    def one_a_group(self, more_columns: int = 0) -> Any:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import coo_array

        count = len(self.free)
        groups, row = np.unique(self.options.section[self.free], return_inverse=True)
        opener = self.options.opened_by[groups]
        opener = np.where(opener == ROOT, count, self.tied_to[opener])
        inner = np.flatnonzero(opener < count)
        entries = (
            np.r_[np.ones(count), -np.ones(len(inner))],
            (np.r_[row, inner], np.r_[np.arange(count), opener[inner]]),
        )
        total = floats(opener == count)
        return LinearConstraint(coo_array(entries, (len(groups), count + more_columns)).tocsr(), total, total)

    def choice(self, taken: Flags) -> Integers:
        chosen: Integers = self.rows[np.append(taken, True)[self.tied_to]]
        return chosen


def best_choice(core: Options, budget: Floats, gap: float, seconds: float) -> tuple[Integers | None, float, bool]:
    """The best choice among these options if one is found in time, a bound on it, and whether the search ended."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    deadline, own = time.monotonic() + seconds, _Variables.of(core)
    if not len(own.free):
        return own.rows, core.total(own.rows), True
    excess, cost = own.sums(own.options.regrets(own.options.objective))[:-1], own.sums(own.options.cost)
    unit = (excess.max() or 1.0) / _OBJECTIVE_SPAN
    limited = np.isfinite(budget) & (budget > 0)
    shares = cost[:, limited] / budget[limited] * _MONEY_SPAN
    constraints = [own.one_a_group(), LinearConstraint(shares[:-1].T, ub=(1 + ROUNDING) * _MONEY_SPAN - shares[-1])]
    while (left := deadline - time.monotonic()) > 0:
        limits = {"time_limit": left, "mip_rel_gap": gap, "presolve": False}
        found = milp(excess / unit, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=limits)
        if found.x is None:
            break
        taken = found.x > 0.5
        if core.fits(chosen := own.choice(taken), budget):
            proved = max(0.0, found.fun - found.mip_dual_bound) * unit
            return chosen, core.total(chosen) - proved, found.status == 0
        # HiGHS's tolerance let it overspend by a hair: forbid that very choice.
        constraints.append(LinearConstraint(taken[None].astype(float), ub=taken.sum() - 1))
    return None, -np.inf, False


def evenest_of(options: Options, most: float, seconds: float) -> tuple[Integers | None, float]:
    """The choice whose dearest year costs least, if one is found in time, and a bound on that. `most` will do."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    own, unit = _Variables.of(options), most / _PEAK_STEPS
    cost, is_peak = own.sums(own.options.cost) / unit, np.r_[np.zeros(len(own.free)), 1]
    under_peak = LinearConstraint(np.column_stack([cost[:-1].T, -np.ones(cost.shape[1])]), ub=-cost[-1])
    found = milp(
        is_peak,
        constraints=[own.one_a_group(1), under_peak],
        integrality=1,
        bounds=Bounds(0, np.where(is_peak, np.inf, 1)),
        options={"time_limit": seconds, "mip_rel_gap": 1e-3},
    )
    if found.x is None:
        return None, 0.0
    return own.choice(found.x[:-1] > 0.5), (found.mip_dual_bound - 1) * unit


def dominated(options: Options) -> Flags:
    """The options that open nothing, and whose group has another that is no worse and costs no more in any year."""
    beaten: Flags = options.is_leaf[options.section]
    rows = np.lexsort((options.cost.sum(axis=1), options.objective, options.section))
    rows = rows[beaten[rows]]
    while len(rows):
        leads = np.diff(options.section[rows], prepend=-1) > 0
        beaten[rows[leads]] = False
        leader = rows[leads][np.cumsum(leads) - 1]
        rows = rows[(options.cost[rows] < options.cost[leader]).any(axis=1)]
    return beaten
