"""The compiled kernels against shapely."""

import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.corridor.common_area import common_areas
from geo_integrity.corridor.cover import cover
from geo_integrity.corridor.nearest import cells_along, objects_along
from geo_integrity.corridor.outlines import measures_and_boxes, outlines_of

SIZE, CELL = 12, 20.0
CELLS = np.arange(SIZE * SIZE)
SQUARES = shapely.box(*(CELL * np.array([CELLS % SIZE, CELLS // SIZE, CELLS % SIZE + 1, CELLS // SIZE + 1])))


class Plane:
    def from_lonlat(self, x, y):
        return x, y


def outlines(shapes):
    return outlines_of(pa.array(shapely.to_wkb(shapes, byte_order=1)), Plane())


def random_shapes(seed):
    """An area with holes and several parts, a line, a shed and a point, reaching past every side of the grid."""
    random = np.random.default_rng(seed)
    area = shapely.make_valid(shapely.Polygon(random.uniform(-80, 320, (9, 2))), method="structure")
    area = area - shapely.Point(random.uniform(0, 240, 2)).buffer(25)
    corner = random.uniform(0, 230, 2)
    line = shapely.LineString(np.column_stack([np.sort(random.uniform(-80, 320, 6)), random.uniform(-80, 320, 6)]))
    shapes = [area, line, shapely.box(*corner, *(corner + 3)), shapely.Point(random.uniform(0, 240, 2))]
    return shapely.reverse(shapes) if seed % 2 else np.array(shapes)


@given(st.integers(0, 10_000))
def test_shares_and_centroids_equal_intersections(seed):
    shapes = random_shapes(seed)
    inside = np.random.default_rng(seed).random((SIZE, SIZE)) < 0.8
    shares = cover(outlines(shapes), np.ones(4, bool), inside, CELL)
    for number, shape in enumerate(shapes):
        pieces, own = shapely.intersection(shape, SQUARES), shares.object == number
        measure = [~shapely.is_empty(pieces), shapely.length(pieces), shapely.area(pieces)][
            shapely.get_dimensions(shape)
        ]
        assert np.bincount(shares.cell[own], shares.measure[own], SIZE**2) == pytest.approx(
            1.0 * measure * inside.ravel(), abs=1e-4
        )
        centroids = shapely.get_coordinates(shapely.centroid(pieces[shares.cell[own]]))
        assert np.column_stack([shares.x[own], shares.y[own]]) == pytest.approx(centroids, abs=1e-3)


@given(st.integers(0, 10_000))
def test_common_areas_equal_intersections(seed):
    area = random_shapes(seed)[0]
    shapes = np.array([area, random_shapes(seed + 1)[0], shapely.box(0, 0, 200, 150) - area, area])
    flat, pairs = outlines(shapes), np.array(np.triu_indices(4, 1))
    expected = shapely.area(shapely.intersection(*shapes[pairs]))
    assert common_areas(flat, measures_and_boxes(flat)[1], pairs) == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 10_000), st.booleans())
def test_what_is_left_under_other_areas_equals_their_difference(seed, snapped):
    random, area = np.random.default_rng(seed), random_shapes(seed)[0]
    above = [random_shapes(seed + 1)[0], shapely.box(0, 0, 100, 150) - area, area & shapely.box(120, 40, 200, 300)]
    if snapped:  # borders that coincide with one another and with grid lines, level edges, and corners that touch
        low, high = np.sort(10 * random.integers(-2, 27, (2, 2, 12)), axis=0)
        boxes = shapely.box(*low, *(high + 10))
        area, above = shapely.union_all(boxes[:6]), list(boxes[5:])
    overlaps = np.array([[0] * len(above), range(1, len(above) + 1)])
    shares = cover(
        outlines([area, *above]), np.arange(len(above) + 1) == 0, np.ones((SIZE, SIZE), bool), CELL, overlaps
    )
    for other in above:
        area = shapely.difference(area, other, grid_size=1e-8)
    pieces = shapely.intersection(area.buffer(0), SQUARES)
    assert np.bincount(shares.cell, shares.measure, SIZE**2) == pytest.approx(shapely.area(pieces), abs=1e-4)
    large = shares.measure > 0.1
    centroids = shapely.get_coordinates(shapely.centroid(pieces[shares.cell[large]]))
    assert np.column_stack([shares.x, shares.y])[large] == pytest.approx(centroids, abs=1e-3)


def test_shapes_on_grid_lines_count_once():
    shapes = np.array(
        [shapely.box(20, 20, 60, 40), shapely.LineString([(0, 40), (100, 40), (100, 0)]), shapely.Point(20, 20)]
    )
    shares = cover(outlines(shapes), np.ones(3, bool), np.ones((SIZE, SIZE), bool), CELL)
    assert np.bincount(shares.object, shares.measure) == pytest.approx([800, 140, 1])
    assert np.bincount(shares.object).tolist() == [2, 7, 1]


@given(st.integers(0, 10_000))
def test_nearest_places_equal_shapely(seed):
    points = np.cumsum(np.random.default_rng(seed + 1).uniform([5, -60], [70, 70], (7, 2)), axis=0)
    line, along = shapely.LineString(points), np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    axis = np.column_stack([points[:-1], points[1:], along[:-1], along[1:]])
    centres = shapely.centroid(SQUARES)
    cells, distance, offset = cells_along(axis, SIZE, CELL, 50.0)
    assert cells.tolist() == np.flatnonzero(shapely.distance(centres, line) <= 50).tolist()
    assert distance == pytest.approx(shapely.line_locate_point(line, centres[cells]), abs=1e-6)
    assert np.abs(offset) == pytest.approx(shapely.distance(line, centres[cells]), abs=1e-6)
    shapes = random_shapes(seed)
    flat = outlines(shapes)
    distance, offset = objects_along(flat, measures_and_boxes(flat)[1], np.arange(4), axis)
    assert np.abs(offset) == pytest.approx(shapely.distance(shapes, line), abs=1e-6)
    assert shapely.distance(shapes, shapely.line_interpolate_point(line, distance)) == pytest.approx(
        np.abs(offset), abs=1e-6
    )
