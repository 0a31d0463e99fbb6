"""The ground that the sources describe."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Flags, Floats, Objects
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.objects import BOUNDS
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import even_edges, merged_spans, middles

_STEP_M, _EMPTY_M, _HOUSED_M = 100.0, 1000.0, 100.0
_SAMPLE_STEP = 32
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
        """`is_complete` says that a source vouches for all the ground, so that empty stretches need not be found."""
        edges = [(route, route.steps(_STEP_M)) for route in routes]
        self.classifier, self.steps = classifier, [(route, own[:-1], own[1:]) for route, own in edges]
        self.strips = np.concatenate([_strips(route, own, half_width_m) for route, own in edges])
        self.tree, self.is_seen = shapely.STRtree(self.strips), np.full(len(self.strips), is_complete)
        self.buildings: list[Floats] = []
        self.settled: list[Objects] = []

    def add(self, table: pa.Table, geometry: Objects) -> None:
        """`table` has the columns of `objects.SCHEMA`."""
        bounds = np.column_stack([table[side].to_numpy() for side in BOUNDS])
        in_reach = self.tree.query(shapely.box(*bounds[:, :2].min(axis=0), *bounds[:, 2:].max(axis=0)))
        for some in (geometry[::_SAMPLE_STEP], geometry):  # a few objects settle most strips, at a fraction of the cost
            if len(unseen := in_reach[~self.is_seen[in_reach]]):
                row, strip = shapely.STRtree(self.strips[unseen]).query(some)
                self.is_seen[unseen[strip[shapely.intersects(self.strips[unseen[strip]], some[row])]]] = True
        kind, codes = table["type_index"].to_numpy(), np.array(self.classifier.codes)
        is_built = self.classifier.having("group", "residential", "public", "industrial")[kind]
        self.buildings.append(bounds[is_built])
        is_homely = pc.is_in(table["subtype"], pa.array(_HOMELY)).to_numpy(zero_copy_only=False)
        is_land = (codes == "built_up_land")[kind] & table["subtype"].is_null().to_numpy(zero_copy_only=False)
        self.settled.append(geometry[is_homely | is_land])

    def empty_stretches(self) -> Iterator[tuple[Route, float, float]]:
        """Those of a kilometre or more in whose corridor no source has any object."""
        first = 0
        for route, start, end in self.steps:
            empty = ~self.is_seen[first : (first := first + len(start))]
            for low, high in zip(*merged_spans(np.zeros(empty.sum(), int), start[empty], end[empty])[1:], strict=True):
                if high - low >= _EMPTY_M:
                    yield route, float(low), float(high)

    def unhoused(self) -> Objects:
        """The ground around each residential street or plot in the corridor that has no mapped building near it."""
        settled: Objects = np.concatenate([np.empty(0, object), *self.settled])
        settled = settled[np.unique(self.tree.query(settled, "intersects")[0])]
        if not len(settled):
            return np.empty(0, object)
        west, south, east, north = np.vstack(self.buildings).T
        scale = np.array(degrees_per_metre(float(np.median(shapely.bounds(settled)[:, 1]))))
        flat = shapely.transform(settled, lambda points: points / scale)
        buildings = shapely.box(west / scale[0], south / scale[1], east / scale[0], north / scale[1])
        is_housed = np.zeros(len(flat), dtype=bool)
        is_housed[shapely.STRtree(buildings).query_nearest(flat, _HOUSED_M, all_matches=False)[0]] = True
        reach_m = np.where(shapely.get_dimensions(flat) == 2, 0, _HOUSED_M)[~is_housed]
        ground: Objects = shapely.transform(shapely.buffer(flat[~is_housed], reach_m), lambda points: points * scale)
        return ground


def _strips(route: Route, edges: Floats, half_width_m: float) -> Objects:
    corners = [
        route.point_at(at, side * half_width_m)
        for at, side in ((edges[:-1], -1), (edges[:-1], 1), (edges[1:], 1), (edges[1:], -1))
    ]
    strips: Objects = shapely.convex_hull(shapely.multipoints(np.transpose(corners, (2, 0, 1))))
    return strips
