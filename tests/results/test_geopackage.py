import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geo_integrity.linear.route import Route
from geo_integrity.results import geopackage
from geo_integrity.results.declarations import declared_layer

ROUTES = {"a": Route.through("a", [37, 37.01, 37.01], [56, 56, 56.01]), "b": Route.through("b", [38, 38], [56, 56.02])}


@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1]])
def test_a_long_layer_has_the_same_fields_types_and_lines_as_a_short_one(tmp_path, monkeypatch, order):
    spans = {"route_id": ["a", "a", "b"], "distance_from_m": [0, 90, 5], "distance_to_m": [90, 1500, 900]}
    frame = pd.DataFrame(spans).assign(cover_m=[1, np.nan, 2], soil=None).iloc[order]
    geopackage.write_layer(tmp_path / "short.gpkg", "segments", frame, ROUTES)
    monkeypatch.setattr(geopackage, "_LONG_ROWS", 0)
    geopackage.write_layer(tmp_path / "long.gpkg", "segments", frame, ROUTES)
    short, long = (pyogrio.read_arrow(tmp_path / name)[1] for name in ("short.gpkg", "long.gpkg"))
    assert len(long.column_names) == len(declared_layer("segments").fields) + 1
    assert long.select(short.column_names).equals(short)
    expected = [ROUTES[name].substrings(start, end)[0] for name, start, end in frame.iloc[:, :3].to_numpy()]
    assert shapely.from_wkb(long["geom"].to_numpy()).tolist() == expected
