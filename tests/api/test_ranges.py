"""Adjoining ranges add up to the whole, and `query`, `export` and the service agree on what a range holds."""

import io
from itertools import pairwise

import pandas as pd
import pytest
import shapely

from geo_integrity.results.query import query, stretch_of
from tests.serving import all_features

AMOUNTS = ["people", "value", "risk_per_year", "deaths_per_year"]
CUTS = [0, 14_200, 26_000, 26_050, 26_070, 26_100.3, 27_000, 44_300, 60_000]


def in_ranges(sample, name, cuts):
    return [query(sample, name, stretch_of(sample, None, start, end)) for start, end in pairwise(cuts)]


def test_a_whole_kilometre_takes_in_no_neighbour(sample):
    parts = in_ranges(sample, "risk", [0, *range(20_000, 30_001, 1000), 60_000])
    assert sorted(pd.concat(parts).interval_id) == sorted(sample.layer("risk").interval_id)
    assert (len(parts[7]), round(parts[7].people.sum())) == (10, 256)


def test_ranges_that_cut_intervals_add_up_and_hold_the_objects_people(sample):
    parts = in_ranges(sample, "risk", CUTS)
    assert pd.concat(parts)[AMOUNTS].sum().tolist() == pytest.approx(sample.layer("risk")[AMOUNTS].sum().tolist())
    objects = in_ranges(sample, "objects", CUTS[2:5])
    assert [part.people.sum() for part in parts[2:4]] == pytest.approx([part.people.sum() for part in objects], 1e-4)


@pytest.mark.parametrize("name", ["valves", "km_posts", "defects"])
def test_a_point_is_in_one_range_only(sample, name):
    assert sum(map(len, in_ranges(sample, name, CUTS))) == sample.layer(name).distance_m.count()


def test_the_services_ranges_add_up_inside_one_interval_too(sample, client):
    parts = [all_features(client, "/collections/risk/items", **{"from": a, "to": b}) for a, b in pairwise(CUTS)]
    found = pd.DataFrame([item["properties"] for part in parts for item in part])
    assert found[AMOUNTS].sum().tolist() == pytest.approx(sample.layer("risk")[AMOUNTS].sum().tolist())


def test_the_service_cuts_intervals_as_query_does_and_says_so(sample, client):
    expected, asked = query(sample, "risk", stretch_of(sample, None, 26_050, 26_330)), {"from": 26_050, "to": 26_330}
    assert [expected.from_m.min(), expected.to_m.max()] == pytest.approx([26_050, 26_330])
    features = all_features(client, "/collections/risk/items", **asked)
    assert [item["properties"]["people"] for item in features] == pytest.approx(expected.people.tolist())
    assert shapely.geometry.shape(features[0]["geometry"]).equals_exact(expected.geometry[0], 1e-7)
    file = client.get("/export", params=asked | {"format": "csv"})
    assert pd.read_csv(io.BytesIO(file.content)).people.tolist() == pytest.approx(expected.people.tolist())
    assert "cut to the range" in file.headers["x-export-notes"]
