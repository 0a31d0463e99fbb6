"""F-N curves: how often an accident kills N or more."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats

_LEVELS = np.outer(10.0 ** np.arange(5), [1, 1.5, 2, 3, 5, 7]).ravel()
_WINDOW_M = 1000.0


def exceedance(deaths: Floats, fires_per_year: Floats, levels: Floats) -> Floats:
    """The frequency of N or more deaths. A fire expected to kill 0.3 people is one that kills one in 0.3 of cases.

    >>> exceedance(np.array([0.5, 4.0]), np.array([2.0, 1.0]), np.array([1.0, 4.0, 5.0])).tolist()
    [2.0, 1.0, 0.0]
    """
    order = np.argsort(deaths)
    weights = (fires_per_year * np.minimum(deaths, 1))[order]
    at_least = np.r_[np.cumsum(weights[::-1])[::-1], 0]
    return floats(at_least[np.searchsorted(np.maximum(deaths[order], 1), levels)])


def fn_curves(ruptures: pd.DataFrame) -> pd.DataFrame:
    """One route's curve, and that of the kilometre with the most expected deaths."""
    start, end = ruptures.distance_from_m.to_numpy(), ruptures.distance_to_m.to_numpy()
    deaths, fires = ruptures.deaths.to_numpy(), ruptures.fires_per_year.to_numpy()
    total = np.r_[0, np.cumsum(deaths * fires)]
    after = np.maximum(np.searchsorted(end, start + _WINDOW_M + 1e-3), np.arange(len(start)) + 1)
    first = int(np.argmax(total[after] - total[:-1]))
    curves = []
    for scope, rows in (("route", slice(0, len(start))), ("worst_km", slice(first, after[first]))):
        most = max(deaths[rows].max(), 1)
        levels = np.r_[_LEVELS[most > _LEVELS], most]
        curve = {"deaths": levels, "frequency_per_year": exceedance(deaths[rows], fires[rows], levels)}
        curves.append(
            pd.DataFrame(curve).assign(scope=scope, distance_from_m=start[rows][0], distance_to_m=end[rows][-1])
        )
    points = pd.concat(curves, ignore_index=True)
    return points[points.frequency_per_year > 0]
