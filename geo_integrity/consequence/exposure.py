"""What the fire at each rupture reaches in one tile. Every share of an object is exposed to every rupture in reach."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from geo_integrity.arrays import Floats, Integers
from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.project.settings import Settings

_BLOCK = 16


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
    return _losses(ruptures, np.empty(0), receptors, _with_slopes(curves.table), curves.reach, cell_m)[0].T


def losses_by_receptor(
    ruptures: Ruptures, weights: Floats, receptors: Receptors, curves: HarmCurves, cell_m: float
) -> Floats:
    """Each receptor's losses, summed over the ruptures by their weights."""
    return _losses(ruptures, weights, receptors, _with_slopes(curves.table), curves.reach, cell_m)[1]


def _with_slopes(table: Floats) -> Floats:
    """Each harm and its rise to the next row. The last row, for all that is out of reach, is no harm."""
    return np.vstack([np.hstack([table[:-1], np.diff(table, axis=0)]), np.zeros(6)])


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _losses(
    ruptures: Ruptures, weights: Floats, receptors: Receptors, table: Floats, reach: float, cell_m: float
) -> tuple[Floats, Floats]:
    """Losses by kind and rupture; or, given weights, by receptor and kind."""
    xs, ys, radius, run_end = ruptures.x, ruptures.y, ruptures.radius_m, ruptures.run_end
    losses, by_receptor = np.zeros((4, len(xs))), np.zeros((len(receptors.x) if len(weights) else 0, 4))
    widest, steps = radius.max(), len(table) - 1
    to_table = steps / (reach * radius) ** 2
    for item in range(len(receptors.x)):
        x, y, nature, burns = receptors.x[item], receptors.y[item], receptors.nature[item], receptors.burns_within[item]
        outdoors, indoors, structures = receptors.outdoors[item], receptors.indoors[item], receptors.structures[item]
        heated = outdoors + indoors + structures > 0
        reach_m = max(reach * widest * heated, (burns * widest + cell_m / 2) * (nature > 0))
        index = 0
        while reach_m > 0 and index < len(xs):
            spare = int((np.sqrt((xs[index] - x) ** 2 + (ys[index] - y) ** 2) - reach_m) / ruptures.step_m)
            after = min(index + (spare if spare > 0 else _BLOCK), run_end[index])
            # A block is worked without a test for each rupture, so that the processor can take several at once.
            for at in range(np.uint64(index), np.uint64(after if heated and spare <= 0 else index)):
                place = min(((xs[at] - x) ** 2 + (ys[at] - y) ** 2) * to_table[at], steps)
                row = np.uint32(place)
                lost = table[row, 2] + (place - row) * table[row, 5]
                losses[0, at] += outdoors * (table[row, 0] + (place - row) * table[row, 3]) + indoors * lost
                losses[1, at] += outdoors * (table[row, 1] + (place - row) * table[row, 4])
                losses[2, at] += structures * lost
            for at in range(np.uint64(index), np.uint64(after if nature > 0 and spare <= 0 else index)):
                inside = burns * radius[at] - np.sqrt((xs[at] - x) ** 2 + (ys[at] - y) ** 2)
                losses[3, at] += nature * min(max(inside / cell_m + 0.5, 0.0), 1.0)  # a cell on the edge burns in part
            index = after
        for at in range(len(weights)):
            for kind in range(4):
                by_receptor[item, kind] += weights[at] * losses[kind, at]
                losses[kind, at] = 0.0
    return losses, by_receptor


@njit(cache=True, nogil=True, error_model="numpy")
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
                index = min(index + max(1, int((np.sqrt(gap2) - reach_m) / ruptures.step_m)), ruptures.run_end[index])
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
