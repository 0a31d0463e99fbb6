"""What the fire at each rupture reaches in one tile. Every share of an object is exposed to every rupture in reach."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.compiled import compiled
from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.consequence.transient import staying_share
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

    def only(self, rows: Integers) -> "Ruptures":
        """These ruptures, each as a run of its own."""
        return Ruptures(self.x[rows], self.y[rows], self.radius_m[rows], np.arange(len(rows)) + 1, self.step_m)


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
    staying: Floats | None = None
    """Those outdoors who cannot run, beyond the usual share."""
    leaving: Floats | None = None
    """Those indoors who get out of a burning building. In the screening model nobody does."""


def receptors_of(
    shares: Mapping[str, Any], classifier: Classifier, curves: HarmCurves, settings: Settings
) -> Receptors:
    kind = shares["type_index"]
    x, y, people, value = (np.asarray(shares[name], dtype=np.float64) for name in ("x", "y", "people", "value"))
    usual = np.where(classifier.having("is_building", True), settings.number("fire.outdoors_share"), 1.0)
    outdoors = np.where(np.isnan(own := classifier.numbers("outdoors")), usual, own)[kind]
    forest, crops, structure = (classifier.having("harmed_as", harm) for harm in ("forest", "crops", "structure"))
    burns = (forest * curves.forest + crops * curves.crops)[kind]
    receptors = Receptors(
        x, y, people * outdoors, people * (1 - outdoors), value * structure[kind], value * (burns > 0), burns
    )
    if not curves.is_transient:
        return receptors
    staying = np.nan_to_num(classifier.numbers("staying") - staying_share(settings))
    trapped = np.where(np.isnan(own := classifier.numbers("trapped")), settings.value("fire.indoors")["trapped"], own)
    return receptors._replace(
        staying=receptors.outdoors * staying[kind], leaving=receptors.indoors * (1 - trapped)[kind]
    )


def losses_by_rupture(ruptures: Ruptures, receptors: Receptors, curves: HarmCurves, cell_m: float) -> Floats:
    """Deaths, injuries, and the value lost in structures and in nature: a row for each rupture."""
    x, y, radius = ruptures.x, ruptures.y, ruptures.radius_m
    losses = np.zeros((len(x), 4))
    for exposed in _exposed(receptors, curves):
        losses[:, exposed.losses] += _harmed(x, y, exposed.reach * radius, *_clustered(exposed.packed), exposed.table)
    losses[:, 3] += _burnt(x, y, radius, *_clustered(_burning(receptors)), cell_m)
    return losses


def losses_by_receptor(
    ruptures: Ruptures, weights: Floats, receptors: Receptors, curves: HarmCurves, cell_m: float
) -> Floats:
    """Each receptor's losses, summed over the ruptures by their weights."""
    x, y, radius = ruptures.x, ruptures.y, ruptures.radius_m
    losses = np.zeros((len(receptors.x), 4))
    for exposed in _exposed(receptors, curves):
        reach_m = exposed.reach * radius
        losses[:, exposed.losses] += _harmed_by_receptor(x, y, reach_m, weights, exposed.packed, exposed.table)
    losses[:, 3] += _burnt_by_receptor(x, y, radius, weights, _burning(receptors), cell_m)
    return losses


class _Exposed(NamedTuple):
    """One amount that the fire harms, such as people outdoors. Each has its own reach, which keeps the loops short."""

    packed: Floats
    """A row of x, a row of y and a row of amounts."""
    table: Floats
    """Two harms, then the rise of each to the next row. The last row, for all that is out of reach, is no harm."""
    reach: float
    """In impact radii."""
    losses: slice
    """The two columns of the losses that its harms go to."""


def _exposed(receptors: Receptors, curves: HarmCurves) -> Iterator[_Exposed]:
    x, y, outdoors, indoors, structures, _, _, *others = receptors
    staying, leaving = (0 * x if amount is None else amount for amount in others)
    harms = np.pad(curves.table, ((0, 0), (0, 8 - curves.table.shape[1])))  # the last column is always no harm
    people, goods = slice(0, 2), slice(2, 4)
    for amount, columns, losses in (
        (outdoors, [0, 1], people),
        (staying, [3, 4], people),
        (indoors - leaving, [2, 7], people),
        (leaving, [5, 6], people),
        (structures, [2, 7], goods),
    ):
        if amount.any():
            last = min(int(np.flatnonzero(harms[:, columns].any(axis=1)).max(initial=0)) + 1, len(harms) - 1)
            near = harms[: last + 1, columns]
            table = np.ascontiguousarray(np.vstack([np.hstack([near[:-1], np.diff(near, axis=0)]), np.zeros(4)]))
            reach = curves.reach * float(np.sqrt(last / (len(harms) - 1)))
            yield _Exposed(np.array([x, y, amount]), table, reach, losses)


def _burning(receptors: Receptors) -> Floats:
    return np.array([receptors.x, receptors.y, receptors.nature, receptors.burns_within])


def _clustered(packed: Floats) -> tuple[Floats, Integers, Floats]:
    """Those with any amount, sorted into squares of ground; where each square starts; and the box of what it holds."""
    rows = np.flatnonzero(np.abs(packed[2]) > 0)  # `staying` can be negative
    column, row = (packed[:2].take(rows, axis=1) * (1 / _CLUSTER_M)).astype(np.int32)
    square = (row * 256 + column).astype(np.uint16)  # short keys sort in linear time; any grouping gives right sums
    order = np.argsort(square, kind="stable")
    ordered, starts = packed.take(rows[order], axis=1), np.flatnonzero(np.diff(square[order], prepend=-1))
    boxes = np.vstack([side.reduceat(ordered[:2], starts, axis=1) for side in (np.minimum, np.maximum)])
    return ordered, np.append(starts, len(rows)), np.ascontiguousarray(boxes.T)


@compiled(error_model="numpy")
def _harmed(
    x: Floats, y: Floats, reach_m: Floats, packed: Floats, starts: Integers, boxes: Floats, table: Floats
) -> Floats:
    """The places in the table are found in a loop of their own, which the compiler can do several at a time."""
    losses, steps, has_two = np.zeros((len(x), 2)), len(table) - 1.0, table[:, 1].any()
    rows, rests = np.empty(packed.shape[1], np.uint32), np.empty(packed.shape[1])
    for cluster in range(len(boxes)):
        own = slice(starts[cluster], starts[cluster + 1])
        east, north, amounts = packed[0, own], packed[1, own], packed[2, own]
        for at in range(len(x)):
            if _gap2(boxes, cluster, x[at], y[at]) < reach_m[at] ** 2:
                fire_x, fire_y, to_table, one, other = x[at], y[at], steps / reach_m[at] ** 2, 0.0, 0.0
                for item in range(np.uint64(len(amounts))):
                    place = min(((east[item] - fire_x) ** 2 + (north[item] - fire_y) ** 2) * to_table, steps)
                    rows[item], rests[item] = np.int32(place), place - np.int32(place)
                for item in range(np.uint64(len(amounts))):
                    one += amounts[item] * _harm(table, rows[item], rests[item], 0)
                    if has_two:
                        other += amounts[item] * _harm(table, rows[item], rests[item], 1)
                losses[at, 0] += one
                losses[at, 1] += other
    return losses


@compiled(error_model="numpy")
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
            if _gap2(boxes, cluster, x[at], y[at]) < (most * radius[at] + cell_m / 2) ** 2:
                farthest = max(x[at] - west, east - x[at]) ** 2 + max(y[at] - south, north - y[at]) ** 2
                is_inside = farthest < max(least * radius[at] - cell_m / 2, 0.0) ** 2
                losses[at] += whole if is_inside else _burnt_of(burning, first, after, x[at], y[at], radius[at], cell_m)
    return losses


@compiled(error_model="numpy")
def _harmed_by_receptor(
    x: Floats, y: Floats, reach_m: Floats, weights: Floats, packed: Floats, table: Floats
) -> Floats:
    losses = np.zeros((packed.shape[1], 2))
    for item in range(len(losses)):
        if packed[2, item] == 0:
            continue
        for at in range(len(x)):
            gap2 = (packed[0, item] - x[at]) ** 2 + (packed[1, item] - y[at]) ** 2
            if gap2 < reach_m[at] ** 2:
                place = gap2 * ((len(table) - 1.0) / reach_m[at] ** 2)
                for harm in range(2):
                    losses[item, harm] += weights[at] * (packed[2, item] * _harm(table, int(place), place % 1, harm))
    return losses


@compiled(error_model="numpy")
def _burnt_by_receptor(x: Floats, y: Floats, radius: Floats, weights: Floats, burning: Floats, cell_m: float) -> Floats:
    losses = np.zeros(burning.shape[1])
    for item in range(len(losses)):
        if burning[2, item] == 0:
            continue
        for at in range(len(x)):
            losses[item] += weights[at] * _burnt_of(burning, item, item + 1, x[at], y[at], radius[at], cell_m)
    return losses


@compiled(inline="always")
def _gap2(boxes: Floats, cluster: int, x: float, y: float) -> float:
    """The square of the distance to a cluster's box."""
    across, up = max(boxes[cluster, 0] - x, x - boxes[cluster, 2]), max(boxes[cluster, 1] - y, y - boxes[cluster, 3])
    return float(max(across, 0.0) ** 2 + max(up, 0.0) ** 2)


@compiled(inline="always")
def _harm(table: Floats, row: int, rest: float, harm: int) -> float:
    return float(table[row, harm] + rest * table[row, harm + 2])


@compiled(inline="always")
def _burnt_of(burning: Floats, first: int, after: int, x: float, y: float, radius: float, cell_m: float) -> float:
    lost, per_cell = 0.0, 1 / cell_m
    for item in range(np.uint64(first), np.uint64(after)):
        inside = burning[3, item] * radius - np.sqrt((burning[0, item] - x) ** 2 + (burning[1, item] - y) ** 2)
        lost += burning[2, item] * min(max(inside * per_cell + 0.5, 0.0), 1.0)  # a cell on the edge burns in part
    return lost
