"""Every format is read back by another reader and set against the results."""

import csv
import io
import json
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import CRS

from geo_integrity import assess
from geo_integrity.publish.export import count_rows, export, frame_as_csv, frame_as_geojson
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.query import query, stretch_of
from tests.scenes import write_layer, write_project

VECTORS = ["gpkg", "geojson", "shp", "zip", "kml", "tab", "mif", "fgb", "parquet"]


def read_back(path, name):
    if path.suffix == ".parquet":
        return gpd.read_parquet(path)
    options = {".gpkg": {"layer": name}, ".geojson": {"DATE_AS_STRING": "YES"}}
    frame = gpd.read_file(path, **options.get(path.suffix, {}))
    if path.suffix in (".shp", ".zip"):
        return frame.rename(columns={field.short: field.name for field in declared_layer(name).fields})
    return frame.rename(columns={"Name": "name"})


@pytest.mark.parametrize("crs", [None, "EPSG:28407"])
@pytest.mark.parametrize("suffix", VECTORS)
def test_names_numbers_and_shapes_survive(village, tmp_path, suffix, crs):
    crs = None if suffix == "kml" else crs
    path = tmp_path / f"объекты.{suffix}"
    assert path in export(village, path, layers=["object_areas"], crs=crs).paths
    wanted = village.layer("object_areas").to_crs(crs or 4326).sort_values("distance_m")
    found = read_back(path, "object_areas").sort_values("distance_m")
    assert found["name"].tolist() == ["Школа № 1", "=1+1", '</script><img src="x"> & Ко', "Бор"]
    assert found["value"].tolist() == pytest.approx(wanted["value"].tolist(), rel=1e-12)
    assert found.crs.is_geographic == (crs is None)
    gaps = shapely.hausdorff_distance(found.geometry.to_numpy(), wanted.geometry.to_numpy())
    assert gaps.max() < (0.01 if crs else 1e-7)
    floors = pd.to_numeric(found["floors"]).tolist()
    assert floors[0] == 2
    assert np.isnan(floors[-1]), "a forest has no floors, not 0 floors"


@pytest.mark.parametrize("name", ["segments", "defects"])
@pytest.mark.parametrize("suffix", VECTORS)
def test_every_field_keeps_its_values_and_its_unknowns(sample, tmp_path, suffix, name):
    export(sample, tmp_path / f"a.{suffix}", layers=[name])
    key, *fields = declared_layer(name).fields
    wanted = sample.layer(name).set_index(key.name)
    found = read_back(tmp_path / f"a.{suffix}", name).set_index(key.name).loc[wanted.index]
    for field in fields:
        ours, theirs = (frame[field.name].astype(object).replace("", None) for frame in (wanted, found))
        assert theirs.isna().equals(ours.isna()), field.name
        ours, theirs = ours.dropna(), theirs.dropna()
        if field.type == "text":
            assert all(text.startswith(cut) for text, cut in zip(ours, theirs, strict=True)), field.name
        else:
            numbers = theirs.replace({"true": 1, "false": 0}).to_numpy(float)
            assert np.allclose(numbers, ours.to_numpy(float), rtol=1e-13, atol=1e-15), field.name


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb"])
def test_a_route_keeps_its_chainage_in_another_crs(village, tmp_path, suffix):
    export(village, tmp_path / f"line.{suffix}", layers=["routes"], crs=32637)
    meta, table = pyogrio.read_arrow(tmp_path / f"line.{suffix}", layer=0)
    line = shapely.from_wkb(table[meta["geometry_name"] or "wkb_geometry"][0].as_py())
    ends = shapely.get_coordinates(line, include_m=True)[[0, -1]]
    assert ends == pytest.approx(np.array([[500_000, 6_200_000, 10_000], [502_998.8, 6_200_000, 13_000]]), abs=0.01)


@pytest.mark.parametrize("suffix", ["tab", "mif"])
def test_mapinfo_falls_back_to_utf8_for_mixed_alphabets(tmp_path, suffix):
    objects = [(shapely.box(50, 50, 60, 60), {"type": "school", "name": "Мектеп қазақ Grün"})]
    results = assess(write_project(tmp_path, line=((0, 0), (200, 0)), objects=objects), tmp_path / "out", workers=1)
    export(results, tmp_path / f"a.{suffix}", layers=["objects"])
    assert gpd.read_file(tmp_path / f"a.{suffix}")["name"].tolist() == ["Мектеп қазақ Grün"]


def test_long_text_is_cut_between_letters_and_reported(village, tmp_path):
    done = export(village, tmp_path / "a.shp", layers=["object_points"])
    assert gpd.read_file(tmp_path / "a.shp")["name"].tolist() == ["Ы" * 127]
    assert "name is cut" in done.notes[0]
    assert (tmp_path / "a.cpg").read_text(encoding="ascii") == "UTF-8"


def test_a_formula_stays_text(village, tmp_path):
    export(village, tmp_path / "a.csv", layers=["objects"])
    export(village, tmp_path / "a.xlsx", layers=["objects", "risk"])
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    table = pd.read_csv(tmp_path / "a.csv")
    assert {"'=1+1", "Школа № 1"} <= set(table["name"])
    assert table["lon"].between(39, 39.1).all()
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["objects", "risk", "fields"]
    assert [cell.data_type for row in book["objects"] for cell in row if cell.value == "=1+1"] == ["s"]
    assert ("objects", "value", "Стоимость, руб.") in list(book["fields"].values)


@pytest.mark.parametrize("name", ["objects", "object_areas", "cells", "risk", "km_posts"])
def test_a_range_holds_what_a_query_finds(village, tmp_path, name):
    limits = {"start": "11+150", "end": "12.4 km", "within_m": 200}
    export(village, tmp_path / "a.parquet", layers=[name], **limits)
    found, wanted = gpd.read_parquet(tmp_path / "a.parquet"), query(village, name, stretch_of(village, **limits))
    key = wanted.columns[0]
    assert sorted(found[key]) == sorted(wanted[key])
    assert count_rows(village, "a.parquet", layers=[name], **limits) == len(wanted) > 0
    if "value" in wanted:
        assert found["value"].sum() == pytest.approx(wanted["value"].sum())


@pytest.mark.parametrize("name", ["cells", "hexagons", "objects"])
def test_built_layers_add_up_to_the_summary(village, tmp_path, name):
    export(village, tmp_path / "a.fgb", layers=[name])
    found = gpd.read_file(tmp_path / "a.fgb")
    assert found["people"].sum() == pytest.approx(village.summary["people"], rel=1e-5)
    assert count_rows(village, "a.fgb", layers=[name]) == len(found)


def test_hexagons_in_a_range(village, tmp_path):
    export(village, tmp_path / "a.gpkg", layers=["hexagons"], start=11_000, end=12_000, hexagon_ha=1, crs=32637)
    found = gpd.read_file(tmp_path / "a.gpkg", layer="hexagons")
    assert found["chainage_m"].between(11_000, 12_000).all()
    assert found.area.to_numpy() == pytest.approx(1e4, rel=2e-3)
    assert len(found) == pytest.approx(110, abs=12)


def test_several_layers_in_a_format_that_holds_one(village, tmp_path):
    done = export(village, tmp_path / "a.geojson", layers=["risk", "objects"])
    assert [path.name for path in done.paths] == ["a_objects.geojson", "a_risk.geojson"]
    export(village, tmp_path / "b.zip", layers=["objects"])
    shapefiles = {name for name in zipfile.ZipFile(tmp_path / "b.zip").namelist() if name.endswith(".shp")}
    assert shapefiles == {"object_areas.shp", "object_lines.shp", "object_points.shp"}


def test_a_folder_gets_every_layer_as_geojson(village, tmp_path):
    done = export(village, tmp_path / "layers")
    collections = {path.stem: json.loads(path.read_text(encoding="utf-8"))["features"] for path in done.paths}
    assert {name: len(features) for name, features in collections.items()} == done.rows
    assert (done.rows["risk"], done.rows["defects"]) == (30, 0)


@pytest.mark.parametrize("suffix", [*VECTORS, "csv", "xlsx"])
def test_an_empty_layer_is_written(village, tmp_path, suffix):
    done = export(village, tmp_path / f"a.{suffix}", layers=["defects"])
    assert done.rows == {"defects": 0}
    assert (tmp_path / f"a.{suffix}").stat().st_size > 0


def test_kml_has_the_map_colours(village, tmp_path):
    export(village, tmp_path / "a.kml", layers=["object_lines"])
    text = (tmp_path / "a.kml").read_text(encoding="utf-8")
    road = next(item.colour for item in declared_layer("object_lines").styles[0].classes if item.value == "road")
    assert f"<styleUrl>#object_lines.{road[1:]}</styleUrl>" in text
    assert f"<color>ff{bytes.fromhex(road[1:])[::-1].hex()}</color>" in text


def test_a_geotiff_pixel_is_a_cell(village, tmp_path):
    export(village, tmp_path / "a.tif")
    cells = village.layer("cells").to_crs(32637)
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert (raster.crs.to_epsg(), raster.res) == (32637, (20, 20))
        bands, names = raster.read(), list(raster.descriptions)
        rows, columns = rasterio.transform.rowcol(raster.transform, cells.centroid.x, cells.centroid.y)
    assert names == ["people", "value", "individual_risk"]
    assert pytest.approx(cells[names].to_numpy()) == bands[:, rows, columns].T
    assert np.isfinite(bands[0]).sum() == len(cells)


@pytest.mark.parametrize("crs", ["4326", "28407", "3857"])
def test_a_geotiff_in_another_crs_keeps_totals_and_places(village, tmp_path, crs):
    export(village, tmp_path / "a.tif", crs=crs)
    cells = village.layer("cells").to_crs(crs)
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert CRS(raster.crs).equals(crs, ignore_axis_order=True)
        people, value, risk = raster.read()
        busiest = shapely.Point(raster.xy(*np.unravel_index(np.nanargmax(people), people.shape)))
        assert shapely.distance(busiest, cells.geometry[cells["people"].idxmax()]) < 2 * raster.res[0]
    assert [np.nansum(people), np.nansum(value)] == pytest.approx([cells["people"].sum(), cells["value"].sum()])
    assert np.nanmax(risk) == pytest.approx(cells["individual_risk"].max())


def test_a_geotiff_for_each_zone_and_unknown_ground_is_not_zero(tmp_path):
    project = write_project(tmp_path)
    write_layer(tmp_path / "route.gpkg", [shapely.LineString([(186_500, 0), (188_500, 0)])])  # across 42° east
    results = assess(project, tmp_path / "out", workers=1)
    paths = export(results, tmp_path / "a.tif").paths
    assert [path.name for path in paths] == ["a_32637.tif", "a_32638.tif"]
    with rasterio.open(paths[0]) as raster:
        assert np.isnan(raster.read(1)).all()
        assert np.nanmax(raster.read(3)) > 0


def test_one_frame_as_text(village):
    frame = village.layer("objects")
    features = json.loads(frame_as_geojson(frame))["features"]
    assert [feature["properties"]["floors"] for feature in features if feature["properties"]["name"] == "Бор"] == [None]
    assert shapely.geometry.shape(features[0]["geometry"]).hausdorff_distance(frame.geometry[0]) < 1e-8
    assert "'=1+1" in [row["name"] for row in csv.DictReader(io.StringIO(frame_as_csv(frame)))]
    assert json.loads(frame_as_geojson(frame[:0]))["features"] == []
    assert frame_as_csv(frame[:0]).startswith("object_id,")
