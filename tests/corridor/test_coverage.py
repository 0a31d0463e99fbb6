"""Ground that is looked at piece by piece gives what the whole of it would."""

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.corridor import coverage
from geo_integrity.corridor.classifier import build_classifier
from geo_integrity.corridor.objects import BOUNDS
from geo_integrity.linear.route import Route


def test_the_part_of_the_known_ground_in_a_box_holds_the_points_that_the_whole_does():
    random = np.random.default_rng(2)
    whole = shapely.union_all(shapely.buffer(shapely.points(random.uniform(-40, 40, (40, 2))), 5))
    parts, kinds = coverage.CoverageParts(whole), set()
    for corner, side in zip(random.uniform(-40, 40, (200, 2)), random.choice([0.2, 3, 20], 200), strict=True):
        part, points = parts.within((*corner, *(corner + side))), (corner + random.uniform(0, side, (50, 2))).T
        found = np.ones(50, bool) if part is None else shapely.intersects_xy(part, *points)
        assert np.array_equal(found, shapely.intersects_xy(whole, *points))
        kinds.add(part and "some")
    assert len(kinds) == 3


def test_a_step_is_seen_if_an_object_lies_in_its_corridor(monkeypatch, tmp_path):
    monkeypatch.setattr(coverage, "_LOT_STEPS", 7)
    routes = [Route.through("a", [60, 60.3], [66, 66]), Route.through("b", [60.1, 60.1], [65.95, 66.05])]
    sightings = coverage.Sightings(routes, 500, build_classifier(None, 1, tmp_path), False)
    random, expected = np.random.default_rng(4), np.zeros(sightings.steps.firsts[-1], bool)
    for route, first in zip(routes, sightings.steps.firsts, strict=False):
        steps, aside = random.integers(0, 20, 12) + 80, random.choice([-520, -480, 0, 480, 520], 12)
        points = shapely.points(*route.point_at(steps * 100 + 50, aside))
        columns = dict(zip(BOUNDS, shapely.bounds(points).T, strict=True)) | {"type_index": np.zeros(12, int)}
        sightings.add(pa.table(columns | {"subtype": pa.nulls(12, pa.string())}), points)
        expected[first + steps[np.abs(aside) < 500]] = True
    assert expected.any() and np.array_equal(sightings.is_seen, expected)
