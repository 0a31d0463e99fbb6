"""From a mix of whole choices to one choice."""

from collections.abc import Iterator

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.planning.options import ROOT, Options

_BUNDLES = 4000


def blend(options: Options, budget: Floats, choices: list[Integers], fallback: Integers | None = None) -> Integers:
    """A choice that follows one of these in each bundle of groups, and is about as good as their best mix.

    A linear programme shares out the bundles. It splits no more of them than there are years. Those follow `fallback`,
    which is one of the choices, or by default do only what all the choices do.
    """
    from scipy.optimize import linprog
    from scipy.sparse import eye_array, hstack

    is_agreed, bundle = np.all([options.flags(chosen) for chosen in choices], axis=0), options.section % _BUNDLES
    for _, rows in options.depths[1:]:
        opener = options.opened_by[options.section[rows]]
        bundle[rows] = np.where(is_agreed[opener], bundle[rows], bundle[opener])
    if fallback is None:
        fallback = options.reachable(is_agreed | options.flags(np.delete(options.first, options.section[is_agreed])))
    limited, count = np.isfinite(budget) & (budget > 0), int(bundle.max()) + 1
    figures = np.zeros((len(choices), count, 1 + limited.sum()))
    for sums, chosen in zip(figures, choices, strict=True):
        of_budget = options.cost[chosen][:, limited] / budget[limited]
        np.add.at(sums, bundle[chosen], np.column_stack([options.objective[chosen], of_budget]))
    excess = (figures[..., 0] - figures[..., 0].min(axis=0)).ravel()
    shares = figures[..., 1:].reshape(len(excess), -1).T * 1e3
    one_each = hstack([eye_array(count)] * len(choices))
    found = linprog(excess / (excess.max() or 1) * 1e6, shares, np.full(len(shares), 1e3), one_each, np.ones(count))
    if not found.success:
        return fallback
    is_whole = found.x.reshape(len(choices), count) > 1 - 1e-9
    parts = [chosen[follows[bundle[chosen]]] for chosen, follows in zip(choices, is_whole, strict=True)]
    return np.sort(np.concatenate([*parts, fallback[~is_whole.any(axis=0)[bundle[fallback]]]]))


def with_roots_settled(options: Options, choices: list[Integers]) -> Iterator[Integers]:
    """If the choices differ in root groups that open others: for each way, the options left once it is taken.

    One such group can hold most of a problem, and a blend cannot split it.
    """
    is_wide = ((options.opened_by == ROOT) & ~options.is_leaf)[options.section]
    ways = {tuple(chosen[is_wide[chosen]]) for chosen in choices}
    for way in sorted(ways) if len(ways) > 1 else ():
        yield options.reachable(~is_wide | options.flags(np.array(way)))
