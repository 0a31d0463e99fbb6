"""What the fire at each rupture reaches in one tile. Every share of an object is exposed to every rupture in reach."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geo_integrity.arrays import Floats, Integers
from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.project.settings import Settings

_CLUSTER_M = 160.0


class Ruptures(NamedTuple):
    """Each stands for a short slice of route. Slices that follow one another form a run."""

    x: Floats
    y: Floats
    radius_m: Floats
    run_end: Integers
    """For each, the index after the last rupture of its run."""
    step_m: float
    """No two neighbours in a run are farther apart, so a search may skip ahead by its distance over this."""


class Receptors(NamedTuple):
    x: Floats
    y: Floats
    outdoors: Floats
    indoors: Floats
    """People."""
    structures: Floats
    nature: Floats
    """Value."""
    burns_within: Floats
    """In impact radii, for the value in `nature`."""


def receptors_of(
    shares: Mapping[str, Any], classifier: Classifier, curves: HarmCurves, settings: Settings
) -> Receptors:
    kind = shares["type_index"]
    x, y, people, value = (np.asarray(shares[name], dtype=np.float64) for name in ("x", "y", "people", "value"))
    usual = np.where(classifier.having("is_building", True), settings.number("fire.outdoors_share"), 1.0)
    outdoors = np.where(np.isnan(own := classifier.numbers("outdoors")), usual, own)[kind]
    forest, crops, structure = (classifier.having("harmed_as", harm) for harm in ("forest", "crops", "structure"))
    burns = (forest * curves.forest + crops * curves.crops)[kind]
    return Receptors(
        x, y, people * outdoors, people * (1 - outdoors), value * structure[kind], value * (burns > 0), burns
    )


def losses_by_rupture(ruptures: Ruptures, receptors: Receptors, curves: HarmCurves, cell_m: float) -> Floats:
    """Deaths, injuries, and the value lost in structures and in nature: a row for each rupture."""
    heated, burning = _packed(receptors)
    x, y, radius = ruptures.x, ruptures.y, ruptures.radius_m
    heat = _heat(x, y, curves.reach * radius, *_clustered(heated), _with_slopes(curves.table))
    return np.column_stack([heat, _burnt(x, y, radius, *_clustered(burning), cell_m)])


def losses_by_receptor(
    ruptures: Ruptures, weights: Floats, receptors: Receptors, curves: HarmCurves, cell_m: float
) -> Floats:
    """Each receptor's losses, summed over the ruptures by their weights."""
    heated, burning = _packed(receptors)
    x, y, radius, table = ruptures.x, ruptures.y, ruptures.radius_m, _with_slopes(curves.table)
    return _by_receptor(x, y, radius, weights, heated, burning, table, curves.reach, cell_m)


def _packed(receptors: Receptors) -> tuple[Floats, Floats]:
    """What heat harms and what burns: for each a row of x, a row of y, and rows of amounts."""
    x, y, outdoors, indoors, structures, nature, burns_within = receptors
    return np.array([x, y, outdoors, indoors, structures]), np.array([x, y, nature, burns_within])


def _with_slopes(table: Floats) -> Floats:
    """Each harm and its rise to the next row. The last row, for all that is out of reach, is no harm."""
    return np.vstack([np.hstack([table[:-1], np.diff(table, axis=0)]), np.zeros(6)])


def _clustered(packed: Floats) -> tuple[Floats, Integers, Floats]:
    """Those with any amount, sorted into squares of ground; where each square starts; and the box of what it holds."""
    rows = np.flatnonzero(packed[2:].sum(axis=0) > 0)
    column, row = (packed[:2].take(rows, axis=1) * (1 / _CLUSTER_M)).astype(np.int32)
    square = (row * 256 + column).astype(np.uint16)  # short keys sort in linear time; any grouping gives right sums
    order = np.argsort(square, kind="stable")
    ordered, starts = packed.take(rows[order], axis=1), np.flatnonzero(np.diff(square[order], prepend=-1))
    boxes = np.vstack([side.reduceat(ordered[:2], starts, axis=1) for side in (np.minimum, np.maximum)])
    return ordered, np.append(starts, len(rows)), np.ascontiguousarray(boxes.T)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _heat(
    x: Floats, y: Floats, reach_m: Floats, heated: Floats, starts: Integers, boxes: Floats, table: Floats
) -> Floats:
    losses = np.zeros((len(x), 3))
    for cluster in range(len(boxes)):
        west, south, east, north = boxes[cluster, 0], boxes[cluster, 1], boxes[cluster, 2], boxes[cluster, 3]
        for at in range(len(x)):
            if (
                max(west - x[at], x[at] - east, 0.0) ** 2 + max(south - y[at], y[at] - north, 0.0) ** 2
                < reach_m[at] ** 2
            ):
                harms = _heat_on(heated, starts[cluster], starts[cluster + 1], x[at], y[at], reach_m[at], table)
                for kind in range(3):
                    losses[at, kind] += harms[kind]
    return losses


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _burnt(
    x: Floats, y: Floats, radius: Floats, burning: Floats, starts: Integers, boxes: Floats, cell_m: float
) -> Floats:
    losses = np.zeros(len(x))
    for cluster in range(len(boxes)):
        west, south, east, north = boxes[cluster, 0], boxes[cluster, 1], boxes[cluster, 2], boxes[cluster, 3]
        first, after = starts[cluster], starts[cluster + 1]
        whole, least, most = 0.0, burning[3, first], burning[3, first]
        for item in range(first, after):
            whole, least, most = whole + burning[2, item], min(least, burning[3, item]), max(most, burning[3, item])
        for at in range(len(x)):
            nearest = max(west - x[at], x[at] - east, 0.0) ** 2 + max(south - y[at], y[at] - north, 0.0) ** 2
            if nearest < (most * radius[at] + cell_m / 2) ** 2:
                farthest = max(x[at] - west, east - x[at]) ** 2 + max(y[at] - south, north - y[at]) ** 2
                is_inside = farthest < max(least * radius[at] - cell_m / 2, 0.0) ** 2
                losses[at] += whole if is_inside else _burnt_of(burning, first, after, x[at], y[at], radius[at], cell_m)
    return losses


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _by_receptor(
    x: Floats,
    y: Floats,
    radius: Floats,
    weights: Floats,
    heated: Floats,
    burning: Floats,
    table: Floats,
    reach: float,
    cell_m: float,
) -> Floats:
    losses = np.zeros((heated.shape[1], 4))
    for item in range(len(losses)):
        for at in range(len(x)):
            gap2 = (heated[0, item] - x[at]) ** 2 + (heated[1, item] - y[at]) ** 2
            if gap2 < (max(reach, burning[3, item]) * radius[at] + cell_m) ** 2:
                harms = _heat_on(heated, item, item + 1, x[at], y[at], reach * radius[at], table)
                for kind in range(3):
                    losses[item, kind] += weights[at] * harms[kind]
                losses[item, 3] += weights[at] * _burnt_of(burning, item, item + 1, x[at], y[at], radius[at], cell_m)
    return losses


@njit(cache=True, nogil=True, inline="always")
def _heat_on(
    heated: Floats, first: int, after: int, x: float, y: float, reach_m: float, table: Floats
) -> tuple[float, float, float]:
    steps, deaths, injuries, structures = len(table) - 1.0, 0.0, 0.0, 0.0
    to_table = steps / reach_m**2
    for item in range(np.uint64(first), np.uint64(after)):
        place = min(((heated[0, item] - x) ** 2 + (heated[1, item] - y) ** 2) * to_table, steps)
        row = np.uint32(place)
        lost = table[row, 2] + (place - row) * table[row, 5]
        deaths += heated[2, item] * (table[row, 0] + (place - row) * table[row, 3]) + heated[3, item] * lost
        injuries += heated[2, item] * (table[row, 1] + (place - row) * table[row, 4])
        structures += heated[4, item] * lost
    return deaths, injuries, structures


@njit(cache=True, nogil=True, inline="always")
def _burnt_of(burning: Floats, first: int, after: int, x: float, y: float, radius: float, cell_m: float) -> float:
    lost = 0.0
    for item in range(np.uint64(first), np.uint64(after)):
        inside = burning[3, item] * radius - np.sqrt((burning[0, item] - x) ** 2 + (burning[1, item] - y) ** 2)
        lost += burning[2, item] * min(max(inside / cell_m + 0.5, 0.0), 1.0)  # a cell on the edge burns in part
    return lost
