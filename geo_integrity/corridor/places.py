"""Where points lie against an axis, once each one's nearest edge is known. Stored cells are read by it, so it is plain.

An axis is an array with a row for each edge: x0, y0, x1, y1, and the route's distance at both ends.
"""

from typing import Any

import numpy as np

from geo_integrity.arrays import Floats, Integers


def foot(px: Any, py: Any, x0: Any, y0: Any, x1: Any, y1: Any) -> tuple[Any, Any]:
    """The squared gap from a point to an edge, and the share of the edge at which it is least."""
    dx, dy = x1 - x0, y1 - y0
    share = np.minimum(np.maximum(((px - x0) * dx + (py - y0) * dy) / np.maximum(dx * dx + dy * dy, 1e-30), 0.0), 1.0)
    return (px - x0 - share * dx) ** 2 + (py - y0 - share * dy) ** 2, share


def places(axis: Floats, edge: Integers, px: Floats, py: Floats, *found: Floats) -> tuple[Floats, Floats]:
    """Distance along the route and signed offset. At a bend the side is judged against both edges.

    `found` is what `foot` gives, if that is known.
    """
    x0, y0, x1, y1, from_m, to_m = (np.ascontiguousarray(column).take(edge) for column in axis.T)
    gap2, share = found or foot(px, py, x0, y0, x1, y1)
    dx, dy = x1 - x0, y1 - y0
    x, y = x0 + share * dx, y0 + share * dy
    joins = np.concatenate([[False], axis[:-1, 5] == axis[1:, 4], [False]])
    ends = np.flatnonzero((share == 0) | (share == 1))
    ends = ends[joins[edge[ends] + (share[ends] == 1)]]
    other = axis[edge[ends] + np.where(share[ends] == 1, 1, -1)]
    across, up = other[:, 2] - other[:, 0], other[:, 3] - other[:, 1]
    scale = (np.hypot(dx[ends], dy[ends]) + 1e-30) / (np.hypot(across, up) + 1e-30)
    dx[ends] += across * scale
    dy[ends] += up * scale
    gap = np.sqrt(gap2)
    return (1 - share) * from_m + share * to_m, np.where((dx * (py - y) > dy * (px - x)) & (gap > 0), -gap, gap)


def cell_places(axis: Floats, edge: Integers, cells: Integers, size: int, cell_m: float) -> tuple[Floats, Floats]:
    """The `places` of the centres of a tile's cells."""
    row = cells // size
    return places(axis, edge, (cells - row * size + 0.5) * cell_m, (row + 0.5) * cell_m)
