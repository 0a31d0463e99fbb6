"""F-N curves: how often an accident kills N or more."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, Table, floats, framed, repeated, rows_of, stacked
from geo_integrity.project.settings import Settings

_LEVELS = np.outer(10.0 ** np.arange(5), [1, 1.5, 2, 3, 5, 7]).ravel()
_WINDOW_M = 1000.0
_SPAN = ("distance_from_m", "distance_to_m")


def exceedance(deaths: Floats, fires_per_year: Floats, levels: Floats) -> Floats:
    """The frequency of N or more deaths. A fire expected to kill 0.3 people is one that kills one in 0.3 of cases.

    >>> exceedance(np.array([0.5, 4.0]), np.array([2.0, 1.0]), np.array([1.0, 4.0, 5.0])).tolist()
    [2.0, 1.0, 0.0]
    """
    order = np.argsort(deaths)
    weights = (fires_per_year * np.minimum(deaths, 1))[order]
    at_least = np.r_[np.cumsum(weights[::-1])[::-1], 0]
    return floats(at_least[np.searchsorted(np.maximum(deaths[order], 1), levels)])


def scattered_exceedance(deaths: Floats, fires_per_year: Floats, levels: Floats) -> Floats:
    """The same where the deaths in a fire are geometric about their mean, which is an assumed law.

    >>> scattered_exceedance(np.array([1.0]), np.array([2.0]), np.array([1.0, 3.0])).tolist()
    [1.0, 0.25]
    """
    return floats([(fires_per_year * (deaths / (1 + deaths)) ** level).sum() for level in levels])


def criterion(points: Columns, settings: Settings) -> Floats:
    """It is for one kilometre, so a whole route has none."""
    line = settings.value("risk.limit_societal")
    return np.where(points["scope"] == "worst_km", line["frequency"] / points["deaths"] ** line["slope"], np.nan)


def fn_curves(ruptures: pd.DataFrame, *, scattered: bool = False) -> pd.DataFrame:
    """One route's curve, and that of the kilometre with the most expected deaths.

    With `scattered` a fire may kill more or fewer than its mean, and the curve runs to five times the largest mean.
    """
    return framed([fn_points(ruptures, scattered=scattered)])


def fn_points(ruptures: Table, *, scattered: bool) -> Columns:
    start, end, deaths, fires = (floats(ruptures[name]) for name in (*_SPAN, "deaths", "fires_per_year"))
    total = np.r_[0, np.cumsum(deaths * fires)]
    after = np.maximum(np.searchsorted(end, start + _WINDOW_M + 1e-3), np.arange(len(start)) + 1)
    first = int(np.argmax(total[after] - total[:-1]))
    curves = []
    for scope, rows in (("route", slice(0, len(start))), ("worst_km", slice(first, after[first]))):
        most = max(deaths[rows].max(), 1)
        levels = np.unique(np.ceil(_LEVELS[5 * most >= _LEVELS])) if scattered else np.r_[_LEVELS[most > _LEVELS], most]
        law = scattered_exceedance if scattered else exceedance
        curve = {"deaths": levels, "frequency_per_year": law(deaths[rows], fires[rows], levels)}
        ends = np.array([[start[rows][0]], [end[rows][-1]]]).repeat(len(levels), axis=1)
        curves.append(curve | {"scope": repeated(scope, len(levels))} | dict(zip(_SPAN, ends, strict=True)))
    points = stacked(curves)
    return rows_of(points, points["frequency_per_year"] > 0)
