"""Survey rows whose place needs more than reading: those that run past a route's end, and readings at points."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.segments import SPAN
from geo_integrity.linear.calibration import END_TOLERANCE_M, format_chainage
from geo_integrity.linear.placing import route_ids
from geo_integrity.linear.route import Route
from geo_integrity.project.source import Source

_LISTED_ROWS = 5
_OVERRUN_M = 10.0


def cut_at_ends(places: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """A row may run a few metres past an end, since a drawn axis is seldom of the book length.

    One that runs farther may be in another unit or for another line. It is left as it is, and so is not placed.
    """
    names, given = route_ids(places, routes, source), places[["from", "to"]].to_numpy(float)
    ends = given.copy()
    for name, route in routes.items():
        low, high = route.calibration.chainage_m.min(), route.calibration.chainage_m.max()
        inside = given.clip(low, high)
        own = ((names == name) | (names.isna() & (len(routes) == 1))).to_numpy()
        cut = own & (np.abs(inside - given) > END_TOLERANCE_M).any(axis=1) & (inside[:, 0] != inside[:, 1])
        cut &= (np.abs(inside - given) <= _OVERRUN_M).all(axis=1)
        ends[cut] = inside[cut]
        for at in np.flatnonzero(cut)[:_LISTED_ROWS]:
            span, whole = (" to ".join(map(format_chainage, pair)) for pair in (given[at], (low, high)))
            cause = f"the row, {span}, runs off the route, which is {whole}"
            remedy = "It is taken to end where the route does"
            findings.warn("off_route", cause, remedy, file=source.file, row=int(places.index[at]), route_id=name)
    return places.assign(**{"from": ends[:, 0], "to": ends[:, 1]})


def spread_readings(layer: pd.DataFrame, distance_m: pd.Series, length_m: float, reach_m: float) -> pd.DataFrame:
    """One factor's readings on one route, each holding halfway to the next and no farther than the reach.

    >>> readings = pd.DataFrame({"cover_m": [1.2, 0.6, 0.9]})
    >>> spread_readings(readings, pd.Series([0.0, 50, 900]), 1000, 100)[SPAN].values.tolist()
    [[0.0, 25.0], [25.0, 150.0], [800.0, 1000.0]]
    """
    at, which = np.unique(distance_m.loc[layer.index].to_numpy(), return_inverse=True)
    edges = np.r_[0.0, (at[1:] + at[:-1]) / 2, length_m]
    start, end = np.maximum(edges[:-1], at - reach_m), np.minimum(edges[1:], at + reach_m)
    return layer.assign(**{SPAN[0]: start[which], SPAN[1]: end[which]})
