"""Class locations (49 CFR 192.5) and high-consequence areas (49 CFR 192.903)."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats, Integers, Table, floats, framed
from geo_integrity.linear.steps import edges_of, merged_spans, step_at

MILE_M = 1609.344
CLASS_HALF_WIDTH_M = 200.0
CROWD, CROWD_M = 20, 91.0
"""Class 3 lies within that distance of a place that holds that many people: 192.5 (b)(3)(ii)."""
_CLASS_1_UNITS, _CLASS_2_UNITS, _TALL_FLOORS = 10, 45, 4
_BUILDINGS_IN_CIRCLE = 20


def location_classes(edges: Floats, distance_m: Floats, units: Floats, floors: Floats) -> Integers:
    """For each interval, the highest class of any continuous mile of the route that overlaps it.

    The other arguments describe the occupied buildings within 200 m: their place, dwelling units and floors.
    """
    classes = np.ones(len(edges) - 1, dtype=np.int64)
    if not len(distance_m):
        return classes
    order = np.argsort(distance_m)
    place = distance_m[order]
    # The count changes only where a building enters or leaves the mile, so one mile between such places stands for all.
    last = max(edges[-1] - MILE_M, 0)
    changes = np.unique(np.clip(np.r_[0, last, place, place - MILE_M], 0, last))
    lows, highs = np.r_[0, changes[:-1], last], np.r_[0, changes[1:], last]
    first = np.searchsorted(place, (lows + highs) / 2)
    after = np.searchsorted(place, (lows + highs) / 2 + MILE_M + 1e-6, side="right")

    def within(amount: Floats | Flags) -> Floats:
        total = np.r_[0, np.cumsum(amount[order])]
        return floats(total[after] - total[first]).round(6)

    count, tall = within(units), within(floors >= _TALL_FLOORS) > (after - first) / 2
    for level, reached in ((2, count > _CLASS_1_UNITS), (3, count > _CLASS_2_UNITS), (4, tall)):
        opened = np.bincount(step_at(edges, lows[reached]), minlength=len(edges))
        closed = np.bincount(step_at(edges, highs[reached] + MILE_M - 1e-6) + 1, minlength=len(edges))
        classes[np.cumsum(opened - closed)[:-1] > 0] = level
    return classes


def consequence_areas(
    start_m: Floats, end_m: Floats, buildings: Floats, site: Flags, ruptures: pd.DataFrame
) -> pd.DataFrame:
    """From the outer edge of the first circle that holds 20 buildings or a site to the outer edge of the last.

    A row of the first four arguments is a stretch of circle centres whose circle holds one object.
    """
    return framed([area_columns(start_m, end_m, buildings, site, ruptures)])


def area_columns(start_m: Floats, end_m: Floats, buildings: Floats, site: Flags, ruptures: Table) -> Columns:
    places, slot = np.unique(np.r_[start_m, end_m], return_inverse=True)
    held, sites = (
        np.cumsum(np.bincount(slot, np.r_[amount, -amount], len(places)))[:-1].round(6)
        for amount in (buildings, site.astype(float))
    )
    hit = np.flatnonzero((held >= _BUILDINGS_IN_CIRCLE) | (sites > 0))
    edges, radius = edges_of(ruptures), floats(ruptures["radius_m"])
    low = np.maximum(places[hit] - radius[step_at(edges, places[hit])], 0)
    high = np.minimum(places[hit + 1] + radius[step_at(edges, places[hit + 1] - 1e-6)], edges[-1])
    _, area_from, area_to = merged_spans(np.zeros(len(hit), dtype=int), low, high)
    area, most = np.searchsorted(area_from, low, side="right") - 1, np.zeros(len(area_from))
    np.maximum.at(most, area, held[hit])
    has_site = np.bincount(area, sites[hit], len(most)) > 0
    reason = np.select([has_site & (most >= _BUILDINGS_IN_CIRCLE), has_site], ["both", "site"], "buildings")
    areas = {"distance_from_m": area_from, "distance_to_m": area_to, "length_m": area_to - area_from}
    return areas | {"reason": reason.astype(object), "buildings": most.round()}
