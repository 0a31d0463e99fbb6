"""What the map is made from, with no browser."""

import json
import re
import shutil
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pyarrow as pa
import pytest
import shapely

from geo_integrity.errors import InputError
from geo_integrity.messages import codes_under, template
from geo_integrity.publish.map.ground import embedded_objects
from geo_integrity.publish.map.layers import embedded_layers, size_of
from geo_integrity.publish.map.profile import profile
from geo_integrity.publish.map.shapes import object_shape_columns, shape_columns
from geo_integrity.results.query import query, stretch_of
from geo_integrity.risk.intervals import RISK_CLASSES


def test_a_profile_with_room_is_the_stored_rows(sample):
    stretch = stretch_of(sample, None, "38 km", "45 km")
    layers = json.loads(json.dumps(profile(sample, stretch), allow_nan=False))["layers"]
    assert layers["risk"]["columns"]["damage"] == query(sample, "risk", stretch).damage.tolist()
    assert layers["valves"]["columns"]["distance_m"] == pytest.approx([44_300], abs=0.1)
    assert "railway" in layers["crossings"]["columns"]["kind"]
    assert layers["defects"]["count"] == query(sample, "defects", stretch).current.sum()
    assert not any(layer["thinned"] for layer in layers.values())


@pytest.mark.parametrize("bins", [1, 7, 60])
def test_a_thinned_profile_keeps_the_worst_and_the_totals(sample, bins):
    layers, risk = profile(sample, stretch_of(sample), bins)["layers"], sample.layer("risk")
    merged = layers["risk"]["columns"]
    assert layers["risk"]["thinned"] and len(merged["damage"]) <= bins + 1
    assert merged["distance_from_m"][1:] == merged["distance_to_m"][:-1]
    assert sum(merged["people"]) == pytest.approx(risk.people.sum())
    for row, (start, end) in enumerate(zip(merged["distance_from_m"], merged["distance_to_m"], strict=True)):
        inside = risk[(risk.distance_from_m >= start) & (risk.distance_to_m <= end)]
        assert merged["risk_class"][row] == max(inside.risk_class, key=RISK_CLASSES.index)
        assert (merged["damage"][row], merged["completeness"][row]) == (inside.damage.max(), inside.completeness.min())
    assert "critical" in layers["defects"]["columns"]["state"]


def test_a_profile_refuses_too_many_bins(sample):
    with pytest.raises(InputError, match="1 to 5000"):
        profile(sample, stretch_of(sample), 10**6)


@pytest.mark.parametrize("room", [0, 60_000, 200_000])
def test_objects_keep_within_their_room(liechtenstein, room):
    contents = embedded_objects(liechtenstein, room).values()
    assert sum(content["count"] for content in contents) == liechtenstein.summary["objects"]
    assert 0.6 * room <= sum(map(size_of, contents)) <= room


def test_the_risk_stays_when_there_is_no_room(sample):
    kept = {name for name, content in embedded_layers(sample, 0).items() if content["kept"]}
    assert kept == {"risk", "sections", "km_posts"}  # the posts take no room


def test_every_word_of_the_scripts_is_in_the_catalogue_with_plain_blanks():
    scripts = "".join(
        item.read_text(encoding="utf-8") for item in (files("geo_integrity.publish.map") / "scripts").iterdir()
    )
    assert {f"map.{key}" for key in re.findall(r'\bword\("(\w+)"', scripts)} <= set(codes_under("map."))
    assert not [code for code in codes_under("map.") if re.search(r"{\w+[!:]", template(code, "en"))]


def test_both_ways_of_flattening_shapes_agree():
    holed = shapely.box(9, 47, 9.1, 47.1).difference(shapely.box(9.01, 47.01, 9.02, 47.02))
    shapes = np.array([holed, shapely.MultiPolygon([shapely.box(8, 46, 8.1, 46.1), holed])])
    plain, compiled = shape_columns(shapes, 9), object_shape_columns(pa.chunked_array([shapely.to_wkb(shapes)]), 9)
    assert plain["@rings"].tolist() == [2, 3]
    assert {name: column.tolist() for name, column in plain.items()} == {
        name: column.tolist() for name, column in compiled.items()
    }


def test_a_rerun_of_the_map_loads_neither_folium_nor_numba(sample, tmp_path):
    shutil.copytree(sample.folder, tmp_path / "results")
    script = (
        "import sys; from geo_integrity import open_results; from geo_integrity.publish.map import publish_map;"
        "results = open_results(sys.argv[1]); before = set(sys.modules); publish_map(results);"
        "assert not {'folium', 'numba'} & (set(sys.modules) - before)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "results"], check=True)
