from urllib.parse import quote

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer
from pytest import approx
from shapely.geometry import shape

from geo_integrity import assess
from geo_integrity.results.declarations import declared_layer, declared_layers
from geo_integrity.results.query import query, stretch_of
from tests.scenes import PIPE
from tests.serving import all_features, client_of, refusal

TYPES = {"string": str, "number": float, "integer": int, "boolean": bool}
ITEMS = "/collections/risk/items"


def id_field(name):
    return declared_layer("object_areas" if name == "objects" else name).id_field


@pytest.fixture(scope="module")
def layers(sample):
    return {name: sample.layer(name) for name in ("risk", "objects", "object_lines", "defects", "cells")}


def test_every_layer_is_a_collection(client):
    assert {item["id"] for item in client.get("/collections").json()["collections"]} == {*declared_layers(), "objects"}


@pytest.mark.parametrize("name", [name for name in (*declared_layers(), "objects") if name != "cells"])
def test_a_collection_is_the_layer_as_gdal_reads_it_from_the_file(client, sample, name):
    frame, found = sample.layer(name), all_features(client, f"/collections/{name}/items", limit=5000)
    fields = client.get(f"/collections/{name}/schema").json()["properties"]
    fields.pop("geometry", None)
    assert [feature["id"] for feature in found] == frame[id_field(name)].tolist()
    assert frame[id_field(name)].is_unique
    for field, schema in fields.items():
        values = [feature["properties"][field] for feature in found]
        assert values == frame[field].astype(object).where(frame[field].notna(), None).tolist()
        assert {type(value) for value in values} <= {TYPES[schema["type"]], type(None)}
    if "geometry" in frame and frame.geometry.notna().any():
        shapes = np.array([feature["geometry"] and shape(feature["geometry"]) for feature in found])
        expected = shapely.force_2d(shapely.orient_polygons(frame.geometry.to_numpy()))
        assert (shapely.equals_exact(shapes, expected, 1e-9) | shapely.is_missing(expected)).all()
        (extent,) = client.get(f"/collections/{name}").json()["extent"]["spatial"]["bbox"]
        assert extent == approx(frame.total_bounds, abs=1e-6)


def test_cells_of_a_long_range_are_counted(client, layers):
    cells = layers["cells"]
    found = client.get("/collections/cells/items?from=5000.5&to=50000.5&limit=1").json()["numberMatched"]
    assert found == cells.chainage_m.between(5000.5, 50000.5).sum()


def test_cells_are_paged_across_tiles(client, sample, layers):
    first_tile = next(iter(sample.surroundings.tiles.values()))["cells"]
    page = client.get("/collections/cells/items", params={"offset": first_tile - 3, "limit": 10}).json()
    expected = layers["cells"].iloc[first_tile - 3 : first_tile + 7]
    assert page["numberMatched"] == len(layers["cells"])
    assert [feature["id"] for feature in page["features"]] == expected.cell_id.tolist()
    assert [feature["properties"]["value"] for feature in page["features"]] == expected.value.tolist()
    (extent,) = client.get("/collections/cells").json()["extent"]["spatial"]["bbox"]
    assert shapely.box(*extent).covers(shapely.box(*layers["cells"].total_bounds))


@pytest.mark.parametrize("name", ["risk", "objects", "object_lines", "defects", "cells"])
def test_a_bbox_finds_what_meets_it(client, sample, layers, name):
    rng, frame, total = np.random.default_rng(3), layers[name], 0
    for size in (0, 0.0002, 0.004, 0.01, 0.01):
        x, y = shapely.get_coordinates(frame.geometry.iloc[rng.integers(len(frame))])[0] + rng.uniform(-1e-5, 0, 2)
        box = [x, y, x + size, y + size / 2]
        area = shapely.box(*box) if size else shapely.Point(x, y)
        found = all_features(client, f"/collections/{name}/items", bbox=",".join(map(str, box)), properties="route_id")
        assert sorted(feature["id"] for feature in found) == sorted(frame[frame.intersects(area)][id_field(name)])
        total += len(found)
    assert total > 3


@pytest.mark.parametrize("name", ["risk", "sections", "defects", "objects", "object_areas", "cells", "valves"])
def test_a_range_gives_what_the_query_command_gives(client, sample, name):
    found = all_features(client, f"/collections/{name}/items", **{"from": "26+050", "to": "29.2 km", "within": 90})
    expected = query(sample, name, stretch_of(sample, "1", 26_050, 29_200, 90))
    assert len(expected) and sorted(feature["id"] for feature in found) == sorted(expected[id_field(name)])


@pytest.mark.parametrize("name", ["risk", "objects", "cells"])
def test_a_range_and_a_bbox_both_hold(client, sample, name):
    (lon,), (lat,) = sample.routes["1"].point_at(26_500)
    box = {"bbox": f"{lon},{lat - 0.002},{lon + 0.02},{lat + 0.004}"}
    stretch = {"route": "1", "from": 26_000, "to": 26_800}
    ids = [
        {item["id"] for item in all_features(client, f"/collections/{name}/items", **ask)}
        for ask in (box, stretch, box | stretch)
    ]
    assert ids[2] == ids[0] & ids[1] and 0 < len(ids[2]) < min(len(ids[0]), len(ids[1]))


@pytest.mark.parametrize("name", ["risk", "objects", "cells", "fn_curves"])
def test_one_feature_by_its_id(client, name):
    (feature,) = client.get(f"/collections/{name}/items?limit=1&offset=7").json()["features"]
    found = client.get(f"/collections/{name}/items/{quote(feature['id'], safe='')}").json()
    assert client.get(found.pop("links")[0]["href"]).json()["id"] == feature["id"]
    assert found == feature
    for absent in ("none", "32637:0:0", "32637:nan:1e999", "' OR 1=1 --"):
        assert "no feature" in refusal(client.get(f"/collections/{name}/items/{absent}"), 404)


@pytest.mark.parametrize("code", [4326, 3857, 32637])
def test_another_crs(client, code):
    uri, move = f"http://www.opengis.net/def/crs/EPSG/0/{code}", Transformer.from_crs("OGC:CRS84", code)
    assert uri in client.get("/collections/valves").json()["crs"]
    plain, moved = (client.get("/collections/valves/items", params={"crs": crs}) for crs in ("", uri))
    assert (plain.headers["content-crs"][-6:], moved.headers["content-crs"]) == ("CRS84>", f"<{uri}>")
    valve, reach = moved.json()["features"][2], 1e-5 if code == 4326 else 1
    x, y = valve["geometry"]["coordinates"]
    assert (x, y) == approx(move.transform(*plain.json()["features"][2]["geometry"]["coordinates"]), abs=reach / 1000)
    box = {"bbox": f"{x - reach},{y - reach},{x + reach},{y + reach}", "bbox-crs": uri}
    assert [item["id"] for item in all_features(client, "/collections/valves/items", **box)] == [valve["id"]]
    world = {"bbox": "-90,-180,90,180" if code == 4326 else "-1e9,-1e9,1e9,1e9", "bbox-crs": uri}
    assert len(all_features(client, "/collections/valves/items", **world)) == 5


@pytest.mark.parametrize(
    "ask",
    [
        "datetime=2026-05-01T00:00:00Z",
        "datetime=../2026-05-01T00:00:00+03:00",
        "bbox=39,56,0,41,57,100",
        "bbox=30,56,-170,57",
        "from=&to=&within=",
    ],
)
def test_conditions_that_everything_meets(client, layers, ask):
    assert client.get(f"{ITEMS}?limit=1&{ask}").json()["numberMatched"] == len(layers["risk"])


def test_properties_keeps_the_id(client):
    (feature,) = client.get(f"{ITEMS}?limit=1&properties=risk_class").json()["features"]
    assert list(feature["properties"]) == ["interval_id", "risk_class"]


def test_labels_and_units_come_from_the_declaration(client):
    field = client.get("/collections/objects/schema?lang=ru").json()["properties"]["value"]
    assert (field["title"], field["x-ogc-unit"]) == ("Стоимость", "RUB")


@pytest.mark.parametrize(
    ("url", "status", "reason"),
    [
        ("/collections/risc/items", 404, "Did you mean 'risk'"),
        ("/collections/gpkg_contents", 404, "no layer"),
        (f"{ITEMS}?bbox=1,2,3", 400, "not four numbers"),
        (f"{ITEMS}?bbox=a,b,c,d", 400, "not four numbers"),
        (f"{ITEMS}?bbox=nan,0,1,1", 400, "not four numbers"),
        (f"{ITEMS}?bbox=39,57,40,56", 400, "south side"),
        (f"{ITEMS}?bbox=500000,6200000,510000,6300000", 400, "not in degrees"),
        (f"{ITEMS}?bbox=2,2,1,1&bbox-crs=EPSG:3857", 400, "wrong order"),
        (f"{ITEMS}?crs=EPSG:28407", 400, "/export takes any EPSG code"),
        (f"{ITEMS}?limit=0", 400, "limit"),
        (f"{ITEMS}?from=5000&to=1000", 400, "reversed"),
        (f"{ITEMS}?from=61+000", 400, "off the route"),
        (f"{ITEMS}?route=2", 404, "no route '2'"),
        (f"{ITEMS}?form=5000", 400, "form is not known"),
        (f"{ITEMS}?properties=risk_clas", 400, "Did you mean 'risk_class'"),
        (f"{ITEMS}?datetime=yesterday", 400, "instant or an interval"),
    ],
)
def test_a_refusal_says_why(client, url, status, reason):
    assert reason in refusal(client.get(url), status)


def test_cells_of_two_routes_across_a_seam_of_zones(tmp_path):
    lines = [shapely.LineString([(41.99, lat), (42.01, lat)]) for lat in (56, 56.003)]
    gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=lines, crs=4326).to_file(tmp_path / "routes.gpkg")
    text = f'[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\n{PIPE}'
    (tmp_path / "project.toml").write_text(text, encoding="utf-8")
    results = assess(tmp_path / "project.toml", tmp_path / "out")
    client, cells, box = client_of(results.folder), results.layer("cells"), (41.999, 55.999, 42.0004, 56.002)
    for ask, expected in (
        ({}, cells),
        ({"bbox": ",".join(map(str, box))}, cells[cells.intersects(shapely.box(*box))]),
        ({"route": "b"}, query(results, "cells", stretch_of(results, "b"))),
    ):
        found = all_features(client, "/collections/cells/items", limit=3000, **ask)
        assert sorted(feature["id"] for feature in found) == sorted(expected.cell_id)
        assert {feature["id"][:5] for feature in found} == {"32637", "32638"}
    assert "several routes" in client.get("/collections/cells/items?from=100").json()["detail"]
