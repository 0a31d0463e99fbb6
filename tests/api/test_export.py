import io
import tempfile
import zipfile
from functools import partial

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
from geo_integrity.api.routes import export
from pytest import approx

from tests.serving import all_features, refusal

RANGE = {"from": "26+000", "to": "27+000"}


def saved(response, folder):
    path = folder / response.raise_for_status().headers["content-disposition"].split('"')[1]
    path.write_bytes(response.content)
    return path


@pytest.mark.parametrize("form", ["gpkg", "geojson", "shp", "zip", "kml", "tab", "fgb", "parquet", "csv", "xlsx"])
def test_a_download_holds_the_range(client, tmp_path, form):
    path = saved(client.get("/export", params={"format": form, "layer": "risk", **RANGE}), tmp_path)
    if path.suffix == ".zip":
        zipfile.ZipFile(path).extractall(tmp_path)
        (path,) = tmp_path.glob("*.tab" if form == "tab" else "*.shp")
    readers = {"parquet": gpd.read_parquet, "csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="openpyxl")}
    read = readers.get(form, partial(gpd.read_file, layer=0))
    assert len(read(path)) == len(all_features(client, "/collections/risk/items", **RANGE)) >= 10


def test_a_download_is_named_after_its_layer_and_range(client, tmp_path):
    assert saved(client.get("/export", params={"layer": "risk", **RANGE}), tmp_path).name == "risk_26+000_27+000.gpkg"
    on_route = client.get("/export", params={"layer": "risk", "route": "1", **RANGE})
    assert saved(on_route, tmp_path).name == "risk_1_26+000_27+000.gpkg"


def test_several_layers_in_another_crs(client, tmp_path):
    path = saved(client.get("/export?layer=risk,valves&layer=object_areas&crs=28407&from=14+000&to=15+000"), tmp_path)
    assert {"risk", "valves", "object_areas"} <= set(gpd.list_layers(path).name)
    assert gpd.read_file(path, layer="valves").crs.to_epsg() == 28407


def test_a_raster_holds_the_people_of_the_range(client):
    with rasterio.open(io.BytesIO(client.get("/export", params={"format": "tif", **RANGE}).content)) as raster:
        people = raster.read(1, masked=True).sum()
    assert people == approx(client.get("/routes/1/corridor", params=RANGE).json()["totals"]["people"], rel=1e-4)


@pytest.mark.parametrize("layer", ["cells", "objects", "object_areas", "risk"])
def test_the_limit_is_exact_and_comes_before_any_writing(client, monkeypatch, layer):
    count, ask = len(all_features(client, f"/collections/{layer}/items", **RANGE)), {"layer": layer, **RANGE}
    monkeypatch.setattr(export, "EXPORT_FEATURES", count)
    assert client.get("/export", params=ask).status_code == 200
    monkeypatch.setattr(export, "EXPORT_FEATURES", count - 1)
    monkeypatch.setattr(export, "export", lambda *_, **__: pytest.fail("it began to write"))
    assert f"the limit of {count - 1:,} features" in refusal(client.get("/export", params=ask), 413)


def test_nothing_is_left_on_the_server(client, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert client.get("/export?format=shp&layer=valves").status_code == 200
    assert str(tmp_path) not in refusal(client.get("/export?format=kml&layer=valves&crs=999999"), 400)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("ask", "status", "reason"),
    [
        ("layer=risc", 404, "Did you mean 'risk'"),
        ("format=../x.csv", 400, "format"),
        ("out=x.gpkg", 400, "out is not known"),
        ("crs=%2Bproj=longlat+%2Bnadgrids=grid.gsb", 400, "EPSG code"),
        ("from=2000&to=1000", 400, "reversed"),
        ("distance_from_m=2000&distance_to_m=1000", 400, "reversed"),
        ("distance_to_m=70000", 400, "off route '1'"),
        ("from=1000&distance_to_m=2000", 400, "one way"),
        ("format=shp&layer=fn_curves", 400, "no geometry"),
    ],
)
def test_a_refusal_says_why(client, ask, status, reason):
    assert reason in refusal(client.get(f"/export?{ask}"), status)
