"""One tile of the corridor: its cells, and the share of every object in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Columns, Flags, Floats, Integers, Objects, no_rows, rows_of
from geo_integrity.corridor.classifier import LAND_GROUPS, Classifier
from geo_integrity.corridor.common_area import common_areas
from geo_integrity.corridor.cover import Shares, cover
from geo_integrity.corridor.grid import Span, Tile
from geo_integrity.corridor.nearest import nearest_edges, objects_along
from geo_integrity.corridor.objects import LINKS, SHARES, TOTALS
from geo_integrity.corridor.outlines import measures_and_boxes, outlines_of
from geo_integrity.corridor.overlaps import net_of_duplicates, pairs_in_one_cell, with_twins_figures, with_twins_people
from geo_integrity.corridor.places import cell_places
from geo_integrity.corridor.population import rescaled_residents
from geo_integrity.corridor.profile import route_rows
from geo_integrity.corridor.value import Appraisal, appraise
from geo_integrity.linear.geodesy import WGS84
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings

_LEAST_OVERLAP_M2 = 0.01
_SLIVER_SHARE = 1e-4
"""An area of which less is left is wholly hidden: projected, a shared border parts by millimetres between vertices."""
_TOO_WIDE_DEGREES = 8.0
"""A wider object is cut down before it is projected: far from its zone, UTM fails."""


@dataclass(frozen=True)
class AxisPart:
    route: int
    lon: Floats
    lat: Floats
    distance_m: Floats


@dataclass(frozen=True)
class Rules:
    classifier: Classifier
    settings: Settings
    year: int


@dataclass(frozen=True)
class TileSurvey:
    cells: Columns
    """A row for each cell and route in whose corridor it lies. `nearest` marks the route that it is totalled under.

    `edge` is the nearest one of that route's axis.
    """
    shares: Columns
    links: Columns
    """A row for each object and route: the object's nearest point."""
    totals: Columns
    """A row for each object: what of it lies in this tile's cells."""
    doubts: Floats = field(default_factory=lambda: np.zeros(3))
    """The people left out with duplicates; and in homes under a population raster, those mapped and the raster's."""
    axes: dict[int, Floats] = field(default_factory=dict)
    """By route, in metres from the tile's corner."""


class _Objects:
    """A tile's objects. Shapely geometry is made only for those that need it."""

    def __init__(self, table: pa.Table, tile: Tile) -> None:
        self.tile = tile
        self.columns = {name: table[name].to_numpy() for name in table.column_names if name != "wkb"}
        self.wkb = table["wkb"].combine_chunks()
        self.net: dict[int, shapely.Geometry] = {}
        """What is left of the objects that were cut."""
        self._geometry = np.full(len(table), None, dtype=object)
        wide = np.flatnonzero((self.bounds[:, 2:] - self.bounds[:, :2]).max(axis=1, initial=0) > _TOO_WIDE_DEGREES)
        whole = [_geodesic_measure(shape) for shape in self.geometry(wide)[wide]]
        if len(wide):
            self._geometry[wide] = _cut(self._geometry[wide], shapely.segmentize(tile.outline(2000).envelope, 0.01))
            self.wkb = _with_shapes(self.wkb, wide, self._geometry[wide])
        self.shapes = outlines_of(self.wkb, tile)
        self.measure, self.boxes = measures_and_boxes(self.shapes)
        self.measure[wide] = whole

    @cached_property
    def bounds(self) -> Floats:
        return np.column_stack([self.columns[side] for side in ("west", "south", "east", "north")])

    def geometry(self, wanted: Integers) -> Objects:
        """An array over all the objects in which at least the wanted ones are filled in."""
        missing = wanted[shapely.is_missing(self._geometry[wanted])]
        self._geometry[missing] = shapely.from_wkb(self.wkb.take(missing).to_numpy(zero_copy_only=False))
        return self._geometry


def survey_tile(
    tile: Tile, axis_parts: Sequence[AxisPart], table: pa.Table, coverage: shapely.Geometry | None, rules: Rules
) -> TileSurvey:
    """`table` holds the objects in and around the tile. `coverage` is the ground that is known; None for all."""
    axes = _axes(tile, axis_parts)
    ground = tile.owned_ground()
    cells, inside = _cells(tile, axes, ground, rules.settings.number("corridor.half_width_m"))
    cells["covered"] = _covered(tile, cells["cell"], coverage)
    if not len(table) or not len(cells["cell"]):
        return _bare(cells, axes)
    objects = _Objects(table, tile)
    appraisal, counts, doubts = _appraised(objects, rules)
    shares = _net_shares(objects, counts, inside, ground, rules)
    fraction = shares.measure / objects.measure[shares.object]
    kind = objects.columns["type_index"][shares.object]
    value, people = appraisal.value[shares.object] * fraction, appraisal.people[shares.object] * fraction
    for name, amount in (("value", value), ("people", people)):
        cells[name] = np.bincount(shares.cell, amount, inside.size)[cells["cell"]]
    cells["type_index"] = _dominant(shares, kind, inside.size)[cells["cell"]]
    present, serial = np.flatnonzero(np.bincount(shares.object)), objects.columns["serial"]
    amounts = {"measure": shares.measure, "value": value, "people": people}
    totals = {name: np.bincount(shares.object, amount, len(serial))[present] for name, amount in amounts.items()}
    totals["headcount"] = appraisal.headcount[present] * totals["measure"] / objects.measure[present]
    share_columns = {"serial": serial[shares.object], "cell": shares.cell.astype(np.int32), "type_index": kind}
    share_columns |= {
        name: column.astype(np.float32) for name, column in (amounts | {"x": shares.x, "y": shares.y}).items()
    }
    in_tile = totals["measure"] / objects.measure[present]
    links = _links(objects, shares, cells, axes)
    totals = {"serial": serial[present], **totals}
    return TileSurvey(cells, share_columns, links, totals, doubts[:, present] @ in_tile, axes)


def _bare(cells: Columns, axes: dict[int, Floats]) -> TileSurvey:
    count = len(cells["cell"])
    cells |= {"value": np.zeros(count), "people": np.zeros(count), "type_index": np.full(count, -1, np.int16)}
    return TileSurvey(cells, no_rows(SHARES), no_rows(LINKS), no_rows(TOTALS), axes=axes)


def axis_parts(routes: Sequence[Route], spans: Sequence[Span]) -> list[AxisPart]:
    parts = []
    for span in spans:
        route = routes[span.route]
        first = np.searchsorted(route.distance_m, span.from_m, side="right") - 1
        last = np.searchsorted(route.distance_m, span.to_m)
        rows = slice(first, last + 1)
        parts.append(AxisPart(span.route, route.lon[rows], route.lat[rows], route.distance_m[rows]))
    return parts


def _axes(tile: Tile, parts: Sequence[AxisPart]) -> dict[int, Floats]:
    edges: dict[int, list[Floats]] = {}
    for part in sorted(parts, key=lambda part: part.route):
        x, y = tile.from_lonlat(part.lon, part.lat)
        rows = np.column_stack([x[:-1], y[:-1], x[1:], y[1:], part.distance_m[:-1], part.distance_m[1:]])
        edges.setdefault(part.route, []).append(rows)
    return {route: np.vstack(rows) for route, rows in edges.items()}


def _cells(
    tile: Tile, axes: dict[int, Floats], ground: shapely.Polygon | None, half_width_m: float
) -> tuple[Columns, Flags]:
    found = []
    for axis in axes.values():
        cell, edge = nearest_edges(axis, tile.size, tile.cell_m, half_width_m)
        found.append((cell, edge, *cell_places(axis, edge, cell, tile.size, tile.cell_m)))
    cell, edge, distance, offset = (np.concatenate(column) for column in zip(*found, strict=True))
    route = np.repeat(list(axes), [len(part[0]) for part in found])
    inside = np.zeros(tile.size**2, dtype=bool)
    inside[cell] = True
    area = np.full(len(cell), tile.cell_m**2)
    if ground is not None:
        outline = outlines_of(pa.array([shapely.to_wkb(ground, byte_order=1)]), tile)
        owned = cover(outline, np.ones(1, dtype=bool), inside.reshape(tile.size, -1), tile.cell_m)
        area = np.bincount(owned.cell, owned.measure, inside.size)[cell]
        inside[cell[area == 0]] = False
    nearest = np.ones(len(cell), dtype=bool)
    if len(axes) > 1:
        order = np.lexsort((route, np.abs(offset).round(6), cell))
        nearest[order[1:]] = cell[order[1:]] != cell[order[:-1]]
    columns = {"cell": cell.astype(np.int32), "route": route.astype(np.int32), "edge": edge, "distance_m": distance}
    columns |= {"offset_m": offset.astype(np.float32), "nearest": nearest, "area_m2": area.astype(np.float32)}
    return columns if ground is None else rows_of(columns, area > 0), inside.reshape(tile.size, -1)


def _covered(tile: Tile, cells: Integers, coverage: shapely.Geometry | None) -> Flags:
    if coverage is None or coverage.is_empty:
        return np.full(len(cells), coverage is None)
    shapely.prepare(coverage)
    covered: Flags = shapely.intersects_xy(coverage, *tile.to_lonlat(*tile.centres(cells)))
    return covered


def _appraised(objects: _Objects, rules: Rules) -> tuple[Appraisal, Flags, Floats]:
    """The objects' worth, and which of them count: not duplicates, nor census districts whose people are housed.

    The last is each object's part of `TileSurvey.doubts`.
    """
    columns, classifier = objects.columns, rules.classifier
    census, counts = columns["census"], objects.measure > 0
    built = counts & ~census & ~_is_land(objects, classifier)
    appraisal, doubts = (
        appraise(columns, objects.measure, classifier, rules.settings, rules.year),
        np.zeros((3, len(counts))),
    )
    if len(np.unique(columns["source_index"][built])) > 1:
        geometry, tolerance_m = objects.geometry(np.flatnonzero(built)), rules.settings.number("valuation.duplicate_m")
        objects.net, twins = net_of_duplicates(geometry, columns, built, classifier, tolerance_m)
        counts[[number for number, rest in objects.net.items() if rest.is_empty]] = False
        columns |= with_twins_figures(columns, twins)
        apart, appraisal = appraisal, appraise(columns, objects.measure, classifier, rules.settings, rules.year)
        people, doubts[0] = with_twins_people(apart.people, appraisal.people, columns, twins)
        raised = people > appraisal.people
        appraisal.occupancy[raised & ~(appraisal.occupancy > 0)] = 1
        appraisal.headcount[raised] = people[raised] / appraisal.occupancy[raised]
    if census.any():
        homes = counts & ~census & classifier.having("group", "residential")[columns["type_index"]]
        geometry, headcount = objects.geometry(np.flatnonzero(homes | census)), appraisal.headcount
        counted = ~np.isnan(columns["people"][homes])
        doubts[1, homes] = mapped = headcount[homes]
        doubts[2, homes], headcount[census] = rescaled_residents(
            geometry[homes], mapped, counted, geometry[census], headcount[census]
        )
        headcount[homes] = np.maximum(mapped, doubts[2, homes])  # such grids miss small and new villages
        counts &= ~census | (headcount > 0)
        home = classifier.types["dwelling"]  # people with no mapped home are taken to have one of the norm's size
        worth = home.price * (home.m2_per_person or 0) * rules.settings.number("valuation.unknown_wear")
        appraisal.value[census] = headcount[census] * worth
    return appraisal, counts, doubts


def _is_land(objects: _Objects, classifier: Classifier) -> Flags:
    kind, dimension = objects.columns["type_index"], objects.columns["dimension"]
    land: Flags = classifier.having("group", *LAND_GROUPS)[kind] & (dimension == 2)
    return land


def _net_shares(
    objects: _Objects, counts: Flags, inside: Flags, ground: shapely.Polygon | None, rules: Rules
) -> Shares:
    """Cover with whole objects first; then again with what is left of those that overlaps or a seam have cut."""
    tile, shapes = objects.tile, objects.shapes
    whole = cover(shapes, counts, inside, tile.cell_m)
    overlaps = _land_overlaps(objects, whole, rules.classifier)
    if net := objects.net | ({} if ground is None else _cut_at_seam(objects, whole, ground)):
        shapes = outlines_of(_with_shapes(objects.wkb, list(net), list(net.values())), tile)
    is_cut = np.zeros(len(counts), dtype=bool)
    is_cut[[*net, *overlaps[0]]] = True
    if not is_cut.any():
        return whole
    again = cover(shapes, is_cut & counts, inside, tile.cell_m, overlaps)
    before, after = (np.bincount(part.object, part.measure, len(counts)) for part in (whole, again))
    is_hidden = np.isin(np.arange(len(counts)), overlaps[0]) & (after < _SLIVER_SHARE * before)
    old_rows, new_rows = ~is_cut[whole.object], ~is_hidden[again.object]
    return Shares._make(np.concatenate([old[old_rows], new[new_rows]]) for old, new in zip(whole, again, strict=True))


def _land_overlaps(objects: _Objects, whole: Shares, classifier: Classifier) -> Integers:
    """Pairs of land cover that overlap: in one row the area that loses the common ground, in the next its winner."""
    columns, on_land = objects.columns, _is_land(objects, classifier)[whole.object]
    pairs = pairs_in_one_cell(whole.object[on_land], whole.cell[on_land])
    pairs = pairs[:, common_areas(objects.shapes, objects.boxes, pairs) > _LEAST_OVERLAP_M2]
    vague = classifier.having("group", "land")[columns["type_index"]]
    rank = np.argsort(np.lexsort((columns["serial"], objects.measure.round(), vague, columns["source_index"])))
    return np.where(rank[pairs[0]] > rank[pairs[1]], pairs, pairs[::-1])


def _cut_at_seam(objects: _Objects, whole: Shares, ground: shapely.Polygon) -> dict[int, shapely.Geometry]:
    """What the zone owns of each object that reaches past it."""
    astride = np.intersect1d(np.flatnonzero(objects.tile.sticks_out(objects.bounds)), whole.object).tolist()
    geometry = objects.geometry(np.array(astride, dtype=np.int64))
    shapes = np.array([objects.net.get(number, geometry[number]) for number in astride], dtype=object)
    on_edge = np.flatnonzero((objects.columns["dimension"] == 0) & (objects.bounds[:, 0] == objects.tile.zone.box[2]))
    next_zones = dict.fromkeys(on_edge.tolist(), shapely.Polygon())  # the next zone owns the seam
    return dict(zip(astride, _cut(shapes, ground), strict=True)) | next_zones


def _with_shapes(wkb: pa.Array, numbers: ArrayLike, shapes: ArrayLike) -> pa.Array:
    blobs = wkb.to_numpy(zero_copy_only=False)
    blobs[numbers] = shapely.to_wkb(np.where(shapely.is_empty(shapes), shapely.Polygon(), shapes), byte_order=1)
    return pa.array(blobs, pa.binary())


def _cut(geometry: Objects, ground: shapely.Polygon) -> Objects:
    """The part of each on the ground, without the lines and points that an area leaves where it only touches."""
    cut: Objects = shapely.intersection(geometry, ground)
    for index, dimension in enumerate(shapely.get_dimensions(geometry)):
        parts = shapely.get_parts(cut[index])
        parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
        cut[index] = shapely.GeometryCollection(list(parts)) if len(parts) != 1 else parts[0]
    return cut


def _geodesic_measure(shape: shapely.Geometry) -> float:
    if shapely.get_dimensions(shape) == 1:
        return float(WGS84.geometry_length(shape))
    return abs(WGS84.geometry_area_perimeter(shapely.orient_polygons(shape))[0])


def _dominant(shares: Shares, kind: Integers, cell_count: int) -> Integers:
    """The type that takes most of each cell, or -1. A line counts as a metre wide and a point as a square metre."""
    largest, dominant = np.zeros(cell_count), np.full(cell_count, -1, np.int16)
    np.maximum.at(largest, shares.cell, shares.measure)
    wins = shares.measure == largest[shares.cell]
    dominant[shares.cell[wins]] = kind[wins]
    return dominant


def _links(objects: _Objects, shares: Shares, cells: Columns, axes: dict[int, Floats]) -> Columns:
    parts = []
    for route, axis in axes.items():
        in_corridor = np.zeros(objects.tile.size**2, dtype=bool)
        in_corridor[cells["cell"][route_rows(cells["route"], route)]] = True
        numbers = np.flatnonzero(np.bincount(shares.object[in_corridor[shares.cell]]))
        place = objects_along(objects.shapes, objects.boxes, numbers, axis)
        parts.append((objects.columns["serial"][numbers], np.full(len(numbers), route, np.int32), *place))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return dict(zip(LINKS, columns, strict=True))
