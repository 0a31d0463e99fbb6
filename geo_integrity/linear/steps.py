"""Quantities that are constant between edges along a route, carried from one set of edges to another."""

import numpy as np

from geo_integrity.arrays import Floats, Integers, Table, floats

_SAME_EDGE_M = 1e-3


def even_edges(length_m: float, step_m: float) -> Floats:
    """Edges a step apart. The last stretch is kept however short.

    >>> even_edges(230, 100).tolist()
    [0.0, 100.0, 200.0, 230.0]
    """
    return np.append(np.arange(0, max(length_m - _SAME_EDGE_M, step_m / 1e6), step_m, dtype=float), length_m)


def edges_of(stretches: Table) -> Floats:
    """The edges of stretches that follow one another."""
    return np.concatenate([floats(stretches["distance_from_m"]), floats(stretches["distance_to_m"])[-1:]])


def with_cuts(edges: Floats, cuts: Floats, give_way_m: float = _SAME_EDGE_M) -> Floats:
    """The edges and the cuts between the outer two. An inner edge this near to a cut gives way to it."""
    cuts = np.unique(cuts[(cuts > edges[0] + _SAME_EDGE_M) & (cuts < edges[-1] - _SAME_EDGE_M)])
    cuts = np.concatenate([edges[:1], cuts[:1], cuts[1:][cuts[1:] - cuts[:-1] > _SAME_EDGE_M], edges[-1:]])
    inner = np.concatenate([[-np.inf], cuts[1:-1], [np.inf]])
    after = np.searchsorted(inner, edges)
    apart = np.minimum(inner[after] - edges, edges - inner[after - 1]) > give_way_m
    return np.union1d(cuts, edges[apart])


def step_at(edges: Floats, distance_m: Floats) -> Integers:
    """Which step holds each distance. The last edge belongs to the last step."""
    steps: Integers = np.searchsorted(edges[1:-1], distance_m, side="right")
    return steps


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def means_over(edges: Floats, values: Floats, new_edges: Floats) -> Floats:
    """The mean by length of each column of `values` over each new step.

    >>> means_over(np.array([0.0, 10, 40]), np.array([[1.0], [3.0]]), np.array([0.0, 20, 40])).tolist()
    [[2.0], [3.0]]
    """
    pieces = np.union1d(new_edges, edges[(edges > new_edges[0]) & (edges < new_edges[-1])])
    weighted = values[step_at(edges, middles(pieces))] * np.diff(pieces)[:, None]
    return floats(np.add.reduceat(weighted, np.searchsorted(pieces, new_edges[:-1])) / np.diff(new_edges)[:, None])


def merged_spans(group: Integers, start: Floats, end: Floats) -> tuple[Integers, Floats, Floats]:
    """Spans that overlap or touch become one, within each group. Returns a member's index, start and end of each.

    >>> [part.tolist() for part in merged_spans(np.array([1, 1, 2]), np.array([0.0, 4, 5]), np.array([5.0, 9, 6]))]
    [[0, 2], [0.0, 5.0], [9.0, 6.0]]
    """
    count = len(start)
    place, opens = np.concatenate([start - _SAME_EDGE_M, end]), np.arange(2 * count) < count
    order = np.lexsort((~opens, place, np.concatenate([group, group])))
    depth = np.cumsum(np.where(opens[order], 1, -1))
    first, last = order[opens[order] & (depth == 1)], order[depth == 0] - count
    return first, start[first], end[last]
