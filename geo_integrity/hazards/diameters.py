"""The diameter along each route, which the zones need before the route is rated."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.hazards.values import numbers
from geo_integrity.linear import overlay
from geo_integrity.linear.route import Route


def diameters_along(stack: pd.DataFrame, routes: Mapping[str, Route]) -> dict[str, tuple[Floats, Floats]]:
    """By route, the edges between diameters and the diameters. `stack` gives one for every place."""
    stack = stack.loc[stack["diameter_mm"].notna(), ["route_id", *SPAN, "diameter_mm"]]
    start, end, diameter = (numbers(stack, name) for name in (*SPAN, "diameter_mm"))
    rows_of, found = stack.groupby("route_id").indices, {}
    for name, route in routes.items():
        rows = rows_of[name]
        edges = np.unique(np.concatenate([[0.0, route.length_m], start[rows], end[rows]]))
        values = diameter[rows][overlay.topmost(edges, start[rows], end[rows])]
        first = np.flatnonzero(np.diff(values, prepend=np.inf))
        found[name] = np.append(edges[first], route.length_m), values[first]
    return found
