"""What the fire at each rupture reaches in one tile. Every share of an object is exposed to every rupture in reach."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geo_integrity.arrays import Floats, Integers
from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.project.settings import Settings

LOSSES = ("deaths", "injuries", "property", "nature")
"""The columns of a table of losses. All are for a fire that has ignited."""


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
    return _losses(ruptures, np.ones(len(ruptures.x)), receptors, curves.table, curves.reach, cell_m, True)


def losses_by_receptor(
    ruptures: Ruptures, weights: Floats, receptors: Receptors, curves: HarmCurves, cell_m: float
) -> Floats:
    """Each receptor's losses, summed over the ruptures by their weights."""
    return _losses(ruptures, weights, receptors, curves.table, curves.reach, cell_m, False)


@njit(cache=True, nogil=True, inline="always")
def _next_in_reach(ruptures: Ruptures, index: int, gap2: float, reach_m: float) -> int:
    return int(min(index + max(1, int((np.sqrt(gap2) - reach_m) / ruptures.step_m)), ruptures.run_end[index]))


@njit(cache=True, nogil=True)
def _losses(
    ruptures: Ruptures,
    weights: Floats,
    receptors: Receptors,
    table: Floats,
    reach: float,
    cell_m: float,
    by_rupture: bool,
) -> Floats:
    losses = np.zeros((len(ruptures.x) if by_rupture else len(receptors.x), 4))
    widest, steps = ruptures.radius_m.max(), len(table) - 1
    to_table = steps / (reach * ruptures.radius_m) ** 2
    for item in range(len(receptors.x)):
        x, y, nature = receptors.x[item], receptors.y[item], receptors.nature[item]
        outdoors, indoors, structures = receptors.outdoors[item], receptors.indoors[item], receptors.structures[item]
        heated = outdoors + indoors + structures > 0
        reach_m = max(reach * widest * heated, (receptors.burns_within[item] * widest + cell_m / 2) * (nature > 0))
        index = 0
        while reach_m > 0 and index < len(ruptures.x):
            gap2 = (ruptures.x[index] - x) ** 2 + (ruptures.y[index] - y) ** 2
            if gap2 > reach_m * reach_m:
                index = _next_in_reach(ruptures, index, gap2, reach_m)
                continue
            row, place, weight = index if by_rupture else item, gap2 * to_table[index], weights[index]
            if heated and place < steps:
                at = int(place)
                part = place - at
                lost = table[at, 2] + part * (table[at + 1, 2] - table[at, 2])
                killed = table[at, 0] + part * (table[at + 1, 0] - table[at, 0])
                losses[row, 0] += weight * (outdoors * killed + indoors * lost)
                losses[row, 1] += weight * outdoors * (table[at, 1] + part * (table[at + 1, 1] - table[at, 1]))
                losses[row, 2] += weight * structures * lost
            if nature > 0:  # a cell astride the edge of the burn is lost in part
                inside = receptors.burns_within[item] * ruptures.radius_m[index] - np.sqrt(gap2)
                losses[row, 3] += weight * nature * min(max(inside / cell_m + 0.5, 0.0), 1.0)
            index += 1
    return losses


@njit(cache=True, nogil=True)
def individual_risk(
    ruptures: Ruptures, fires_per_year: Floats, table: Floats, reach: float, size: int, cell_m: float
) -> Floats:
    """The yearly chance of death outdoors at the centres of `size` x `size` cells, by row and column."""
    risk, steps = np.zeros((size, size)), len(table) - 1
    death = np.append(table[:, 0], 0.0)
    for index in range(len(ruptures.x)):
        x, y = ruptures.x[index] / cell_m - 0.5, ruptures.y[index] / cell_m - 0.5
        radius, fires = reach * ruptures.radius_m[index] / cell_m, fires_per_year[index]
        to_table = steps / radius**2
        for row in range(max(int(np.ceil(y - radius)), 0), min(int(np.floor(y + radius)) + 1, size)):
            up2 = (row - y) ** 2
            half = np.sqrt(max(radius**2 - up2, 0.0))
            for column in range(max(int(np.ceil(x - half)), 0), min(int(np.floor(x + half)) + 1, size)):
                place = (up2 + (column - x) ** 2) * to_table
                at = min(int(place), steps)
                risk[row, column] += fires * (death[at] + (place - at) * (death[at + 1] - death[at]))
    return risk


@njit(cache=True, nogil=True)
def circle_spans(ruptures: Ruptures, ends: Floats, x: Floats, y: Floats) -> Floats:
    """For each point, the stretches of route whose impact circle holds it: point, a rupture, from and to distance.

    `ends` has each slice's x0, y0, x1, y1 and the route's distance at both ends.
    """
    spans = [(0, 0, 0.0, 0.0)][:0]
    reach_m = ruptures.radius_m.max() + ruptures.step_m
    for item in range(len(x)):
        index, last = 0, -2
        while index < len(ruptures.x):
            gap2 = (ruptures.x[index] - x[item]) ** 2 + (ruptures.y[index] - y[item]) ** 2
            if gap2 > reach_m * reach_m:
                index = _next_in_reach(ruptures, index, gap2, reach_m)
                continue
            dx, dy = ends[index, 2] - ends[index, 0], ends[index, 3] - ends[index, 1]
            px, py, length2 = x[item] - ends[index, 0], y[item] - ends[index, 1], dx * dx + dy * dy + 1e-30
            middle = (px * dx + py * dy) / length2
            room = middle**2 + (ruptures.radius_m[index] ** 2 - px * px - py * py) / length2
            low, high = max(middle - np.sqrt(max(room, 0.0)), 0.0), min(middle + np.sqrt(max(room, 0.0)), 1.0)
            if low < high:
                start = ends[index, 4] * (1 - low) + ends[index, 5] * low
                end = ends[index, 4] * (1 - high) + ends[index, 5] * high
                if last == index - 1 and ruptures.run_end[last] > index and start <= spans[-1][3] + 1e-6:
                    spans[-1] = (item, spans[-1][1], spans[-1][2], end)
                else:
                    spans.append((item, index, start, end))
                last = index
            index += 1
    rows = np.empty((len(spans), 4))
    for row, (item, index, start, end) in enumerate(spans):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = item, index, start, end
    return rows
