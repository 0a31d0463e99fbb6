"""The choice that needs the least budget, if that is the same in every year."""

from functools import partial

import numpy as np

from geo_integrity.arrays import Integers
from geo_integrity.planning.blending import blend, with_roots_settled
from geo_integrity.planning.integer import MOST_VARIABLES, evenest_of
from geo_integrity.planning.options import Options

_ROUNDS, _GAP = 100, 1e-3


def evenest_choice(options: Options, seconds: float) -> tuple[Integers, float]:
    """The choice whose dearest year costs least, and a sum that every choice's dearest year reaches.

    >>> either_year = Options(np.array([0, 0, 1, 1]), np.array([[3.0, 0], [0, 3], [4, 0], [0, 4]]), np.zeros(4))
    >>> chosen, least = evenest_choice(either_year, 5)
    >>> sorted(either_year.cost[chosen].sum(axis=0).tolist()), round(least)
    ([3.0, 4.0], 4)
    """
    peak = partial(_peak, options)
    best, least, mixed = _mixed(options)
    for rows in with_roots_settled(options, mixed) if peak(best) > least * (1 + _GAP) else ():
        best = min(best, rows[_mixed(options.take(rows))[0]], key=peak)
    if peak(best) <= least * (1 + _GAP) or len(options.contested) > MOST_VARIABLES:
        return best, least
    found, bound = evenest_of(options, peak(best), seconds)
    return best if found is None else min(best, found, key=peak), max(least, bound)


def _peak(options: Options, chosen: Integers) -> float:
    return float(options.cost[chosen].sum(axis=0).max())


def _mixed(options: Options) -> tuple[Integers, float, list[Integers]]:
    """A good choice, the bound, and the choices whose mix reaches it.

    No choice's dearest year costs less than a weighted mean of its years. The weights are the duals of the best mix
    of the choices met so far.
    """
    from scipy.optimize import linprog

    peak = partial(_peak, options)
    years = options.cost.shape[1]
    weights, choices, spending, least = np.full(years, 1 / years), [], [], 0.0
    for _ in range(_ROUNDS):
        choices.append(options.least(options.cost @ weights))
        spending.append(options.cost[choices[-1]].sum(axis=0))
        least, unit, count = max(least, float(spending[-1] @ weights)), peak(choices[0]) or 1.0, len(choices)
        under_peak = np.column_stack([np.array(spending).T / unit, -np.ones(years)])
        mix = linprog(np.r_[np.zeros(count), 1], under_peak, np.zeros(years), [np.r_[np.ones(count), 0]], [1.0])
        if mix.fun * unit <= least * (1 + _GAP / 10):
            break
        weights = (-mix.ineqlin.marginals).clip(1e-9) / (-mix.ineqlin.marginals).clip(1e-9).sum()
    mixed = [choices[at] for at in np.flatnonzero(mix.x[:-1] > 0)]
    level = np.full(years, mix.fun * unit * (1 + _GAP / 10))
    return min(*choices, blend(options, level, mixed, choices[mix.x[:-1].argmax()]), key=peak), least, mixed
