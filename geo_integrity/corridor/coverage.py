"""The ground that the sources describe."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Flags, Floats, Integers, Objects, groups_of, ragged_range
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.objects import BOUNDS
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import even_edges, merged_spans, middles

_STEP_M, _EMPTY_M, _HOUSED_M = 100.0, 1000.0, 100.0
_SAMPLE_STEP, _BLOCK_STEPS, _LOT_STEPS = 32, 20, 20_000
_SQUARES_DEGREES = (32, 8, 2)
_HOMELY = ("residential", "living_street")


def uncovered_steps(route: Route, ground: shapely.Geometry, half_width_m: float) -> Flags:
    """For each 100 m of a route: whether its axis or either edge of its corridor lies off the ground."""
    along = middles(even_edges(route.length_m, 100))
    shapely.prepare(ground)
    sides = [shapely.intersects_xy(ground, *route.point_at(along, side * half_width_m)) for side in (-0.95, 0, 0.95)]
    uncovered: Flags = ~np.all(sides, axis=0)
    return uncovered


class CoverageParts:
    """Cuts the known ground into boxes. It is first cut into ever smaller squares, so a box costs only what is near."""

    def __init__(self, coverage: shapely.Geometry | None) -> None:
        self._whole, self._squares = coverage, dict[tuple[float, ...], shapely.Geometry | None]()

    def within(self, bounds: Sequence[float]) -> shapely.Geometry | None:
        """None where all of the box is known."""
        part, (west, south, east, north) = self._whole, bounds
        for side in _SQUARES_DEGREES:
            if max(east - west, north - south) < side / 2:
                left, bottom = west // side * side, south // side * side
                if (square := (left, bottom, left + 1.5 * side, bottom + 1.5 * side)) not in self._squares:
                    self._squares[square] = _part_in(part, square)
                part = self._squares[square]
        return _part_in(part, bounds)


def _part_in(ground: shapely.Geometry | None, bounds: Sequence[float]) -> shapely.Geometry | None:
    if ground is None or ground.is_empty:
        return ground
    part = ground & (box := shapely.box(*bounds))
    if part.geom_type not in ("Polygon", "MultiPolygon"):  # it also touches the box
        pieces = shapely.get_parts(shapely.get_parts(part))
        part = shapely.MultiPolygon([piece for piece in pieces if piece.area > 0])
    return shapely.Polygon() if part.is_empty else None if part.covers(box) else shapely.normalize(part)


class Sightings:
    """Where along the corridor the sources show anything at all, and where they show a village's streets but no homes.

    A box around a file's data holds much ground about which the file says nothing.
    """

    def __init__(self, routes: Iterable[Route], half_width_m: float, classifier: Classifier, is_complete: bool) -> None:
        """`is_complete` says that the sources vouch for their ground, so that empty stretches need not be found."""
        self.steps, self.classifier, self.is_complete = _Steps(list(routes), half_width_m), classifier, is_complete
        self.buildings: list[Floats] = []
        self.settled: list[Objects] = []

    @cached_property
    def is_seen(self) -> Flags:
        return np.full(self.steps.firsts[-1], self.is_complete)

    def add(self, table: pa.Table, geometry: Objects) -> None:
        """`table` has the columns of `objects.SCHEMA`."""
        bounds = np.column_stack([table[side].to_numpy() for side in BOUNDS])
        for near in self.steps.near(geometry) if not self.is_complete else ():
            strips = self.steps.strips(near := near[~self.is_seen[near]])
            for some in (geometry[::_SAMPLE_STEP], geometry):  # a few objects settle most strips, at little cost
                unseen = np.flatnonzero(~self.is_seen[near])
                row, strip = shapely.STRtree(strips[unseen]).query(some)
                self.is_seen[near[unseen[strip[shapely.intersects(strips[unseen[strip]], some[row])]]]] = True
        kind, codes = table["type_index"].to_numpy(), np.array(self.classifier.codes)
        is_built = self.classifier.having("group", "residential", "public", "industrial")[kind]
        self.buildings.append(bounds[is_built])
        is_homely = pc.is_in(table["subtype"], pa.array(_HOMELY)).to_numpy(zero_copy_only=False)
        is_land = (codes == "built_up_land")[kind] & table["subtype"].is_null().to_numpy(zero_copy_only=False)
        self.settled.append(geometry[is_homely | is_land])

    def empty_stretches(self) -> Iterator[tuple[Route, float, float]]:
        """Those of a kilometre or more in whose corridor no source has any object."""
        for route, edges, first in zip(self.steps.routes, self.steps.edges, self.steps.firsts, strict=False):
            start, end, empty = edges[:-1], edges[1:], ~self.is_seen[first : first + len(edges) - 1]
            for low, high in zip(*merged_spans(np.zeros(empty.sum(), int), start[empty], end[empty])[1:], strict=True):
                if high - low >= _EMPTY_M:
                    yield route, float(low), float(high)

    def unhoused(self) -> Objects:
        """The ground around each residential street or plot in the corridor that has no mapped building near it."""
        settled: Objects = np.concatenate([np.empty(0, object), *self.settled])
        is_inside = np.zeros(len(settled), dtype=bool)
        for near in self.steps.near(settled) if len(settled) else ():
            is_inside[shapely.STRtree(self.steps.strips(near)).query(settled, "intersects")[0]] = True
        if not len(settled := settled[is_inside]):
            return np.empty(0, object)
        scale = np.array(degrees_per_metre(float(np.median(shapely.bounds(settled)[:, 1]))))
        flat = shapely.transform(settled, lambda points: points / scale)
        is_housed = np.zeros(len(flat), dtype=bool)
        for bounds in self.buildings:
            tree, rest = shapely.STRtree(shapely.box(*(bounds / np.tile(scale, 2)).T)), np.flatnonzero(~is_housed)
            is_housed[rest[tree.query_nearest(flat[rest], _HOUSED_M, all_matches=False)[0]]] = True
        reach_m = np.where(shapely.get_dimensions(flat) == 2, 0, _HOUSED_M)[~is_housed]
        ground: Objects = shapely.transform(shapely.buffer(flat[~is_housed], reach_m), lambda points: points * scale)
        return ground


@dataclass(frozen=True)
class _Steps:
    """The corridor in steps of 100 m, numbered through all routes. A step's ground is drawn only when it is needed."""

    routes: Sequence[Route]
    half_width_m: float

    @cached_property
    def edges(self) -> list[Floats]:
        return [route.steps(_STEP_M) for route in self.routes]

    @cached_property
    def firsts(self) -> Integers:
        """The first step of each route, and one past the last."""
        return np.cumsum([0, *(len(own) - 1 for own in self.edges)])

    def near(self, geometry: Objects) -> list[Integers]:
        """Rising steps, in lots, among which are all that the geometry meets."""
        starts, tree = self._blocks
        blocks = np.unique(tree.query(geometry)[1])
        steps = ragged_range(starts[blocks], np.diff(starts)[blocks])
        return np.split(steps, range(_LOT_STEPS, len(steps), _LOT_STEPS))

    def strips(self, steps: Integers) -> Objects:
        corners = np.empty((len(steps), 4, 2))
        for number, rows in groups_of(np.searchsorted(self.firsts, steps, "right") - 1).items():
            along = self.edges[number][(steps[rows] - self.firsts[number])[:, None] + np.array([0, 0, 1, 1])]
            aside = np.tile([-1.0, 1, 1, -1], len(rows)) * self.half_width_m
            corners[rows] = np.column_stack(self.routes[number].point_at(along.ravel(), aside)).reshape(-1, 4, 2)
        strips: Objects = shapely.convex_hull(shapely.linestrings(corners))
        return strips

    @cached_property
    def _blocks(self) -> tuple[Integers, shapely.STRtree]:
        """The first step of each run of a few, with one past the last, and the boxes around their ground."""
        starts, boxes = [], []
        for route, edges, first in zip(self.routes, self.edges, self.firsts, strict=False):
            points, own = np.column_stack(route.point_at(edges)), np.arange(0, len(edges) - 1, _BLOCK_STEPS)
            low, high = (most.reduceat(most(points[:-1], points[1:]), own) for most in (np.minimum, np.maximum))
            margin = 1.05 * self.half_width_m * np.array(degrees_per_metre(float(np.abs(route.lat).max()) + 0.1))
            starts.append(first + own)
            boxes.append(np.hstack([low - margin, high + margin]))
        return np.concatenate([*starts, self.firsts[-1:]]), shapely.STRtree(shapely.box(*np.vstack(boxes).T))
