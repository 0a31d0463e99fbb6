"""Overlay intervals along one route. Everything here is in distance from the route's start."""

import numpy as np
from numpy.typing import ArrayLike

from geo_integrity.arrays import Flags, Floats, Integers, floats, ragged_range
from geo_integrity.linear.calibration import END_TOLERANCE_M
from geo_integrity.linear.steps import merged_spans


def snapped(distance_m: ArrayLike, length_m: float | Floats) -> Floats:
    """To the centimetre, so that 12.345 km meets 12+345; and to the route's ends, which people round.

    >>> snapped([0.2, 12.345 * 1000, 19999.7], 20000.1).tolist()
    [0.0, 12345.0, 20000.1]
    """
    distance, tolerance = np.round(floats(distance_m), 2), np.minimum(END_TOLERANCE_M, length_m / 4)
    return np.where(distance <= tolerance, 0.0, np.where(distance >= length_m - tolerance, length_m, distance))


def topmost(edges_m: Floats | Integers, from_m: Floats | Integers, to_m: Floats | Integers) -> Integers:
    """For each piece between two edges, the last interval that covers it, or -1. Intervals end on edges.

    >>> topmost(np.array([0, 10, 20, 30, 40]), np.array([0, 10]), np.array([30, 20])).tolist()
    [0, 1, 0, -1]
    """
    first, last = np.searchsorted(edges_m, from_m), np.searchsorted(edges_m, to_m)
    top = np.full(len(edges_m) - 1, -1)
    if (last - first).sum() <= 8 * len(edges_m):
        np.maximum.at(top, ragged_range(first, last - first), np.repeat(np.arange(len(first)), last - first))
    else:  # so many long intervals lie on each other that listing their pieces could exhaust the memory
        for row, (start, end) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
            top[start:end] = row
    return top


def disagreements(from_m: Floats, to_m: Floats, codes: Integers) -> Integers:
    """Pairs of intervals that overlap and differ in their codes. If any two do, at least one pair is found.

    >>> disagreements(np.array([0, 10, 15]), np.array([10, 20, 30]), np.array([0, 1, 2])).tolist()
    [[1, 2]]
    """
    order = np.argsort(from_m, kind="stable")
    reach = np.maximum.accumulate(to_m[order])
    farthest = order[np.maximum.accumulate(np.where(to_m[order] == reach, np.arange(len(order)), 0))]
    earlier, later = farthest[:-1], order[1:]
    wrong = (from_m[later] < to_m[earlier]) & (codes[later] != codes[earlier])
    return np.column_stack([earlier[wrong], later[wrong]])


def union(from_m: Floats, to_m: Floats, keys: Integers | None = None) -> tuple[Integers, Floats, Floats]:
    """Key, start and end of the stretches that intervals with one key cover together.

    >>> [part.tolist() for part in union(np.array([5, 0, 30]), np.array([20, 5, 40]))]
    [[0, 0], [0, 30], [20, 40]]
    """
    keys = np.zeros(len(from_m), dtype=np.int64) if keys is None else keys
    member, start, end = merged_spans(keys, from_m, to_m)
    return keys[member], start, end


def covers(from_m: Floats, to_m: Floats, edges_m: Floats) -> Flags:
    """Which pieces between edges an interval reaches into. A point belongs to the piece that starts at or before it.

    >>> covers(np.array([5, 30]), np.array([20, 30]), np.array([0, 10, 20, 30, 40])).tolist()
    [True, True, False, True]
    """
    first = piece_at(edges_m[:-1], from_m)
    last = np.maximum(np.searchsorted(edges_m[:-1], to_m), first + 1)
    size = len(edges_m)
    reached: Flags = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))[:-1] > 0
    return reached


def piece_at(starts_m: ArrayLike, distance_m: ArrayLike) -> Integers:
    """The piece that holds each distance, among pieces that tile a route. A boundary belongs to the piece ahead."""
    piece: Integers = np.maximum(np.searchsorted(floats(starts_m), floats(distance_m), side="right") - 1, 0)
    return piece
