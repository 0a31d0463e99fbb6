"""Real clients against the running service."""

import pyogrio
import pytest
import shapely

from geo_integrity import assess
from geo_integrity.results.declarations import declared_layer
from tests.qgis_client import run_in_qgis
from tests.scenes import write_project
from tests.serving import all_pages, client_of, serving

GDAL_TYPES = {
    "text": {"OFTString"},
    "real": {"OFTReal"},
    "integer": {"OFTInteger", "OFTInteger64"},
    "boolean": {"OFTInteger"},
}
QGIS_TYPES = {"text": {"QString"}, "real": {"double"}, "integer": {"int", "qlonglong"}, "boolean": {"bool"}}
READ_IN_QGIS = """
from PyQt5.QtCore import QVariant
url, token, *names = arguments
result = {}
for name in names:
    login = f"username='qgis' password='{token}'" if token else ""
    layer = QgsVectorLayer(f"url='{url}/' typename='{name}' {login}", name, "OAPIF")
    assert layer.isValid(), name
    features = list(layer.getFeatures())
    result[name] = {
        "count": len(features),
        "drawn": sum(feature.hasGeometry() for feature in features),
        "types": {field.name(): QVariant.typeToName(field.type()) for field in layer.fields()},
        "last": {field.name(): None if value == NULL else value for field, value in zip(layer.fields(), features[-1])},
    }
"""


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """2,345 points, and 2,500 houses of which only the last has a name and a number of floors that is not whole."""
    folder = tmp_path_factory.mktemp("many")
    places = [(20 + 25 * (number % 100), 20 + 15 * (number // 100)) for number in range(2500)]
    objects = [(shapely.Point(x, -y), {"type": "dwelling"}) for x, y in places[:2345]]
    objects += [(shapely.box(x, y, x + 10, y + 8), {"type": "dwelling", "floors": 2.0}) for x, y in places]
    objects[-1][1].update(name="Школа", floors=2.5)
    return assess(write_project(folder, objects=objects), folder / "out")


@pytest.fixture(scope="module")
def url_of_many(many):
    with serving(many.folder) as url:
        yield url


def test_paging_does_not_stop_early(many):
    pages = all_pages(client_of(many.folder), "/collections/object_points/items", limit=1000)
    assert [len(page["features"]) for page in pages] == [1000, 1000, 345]
    assert len({feature["id"] for page in pages for feature in page["features"]}) == 2345


def test_gdal_reads_counts_and_types(sample, url):
    for name in ("risk", "object_areas", "defects"):
        info, stored = pyogrio.read_info(f"OAPIF:{url}", layer=name), sample.layer(name)
        types = dict(zip(info["fields"], info["ogr_types"], strict=True))
        assert all(types[field.name] in GDAL_TYPES[field.type] for field in declared_layer(name).fields), types
        frame = pyogrio.read_dataframe(f"OAPIF:{url}", layer=name)
        assert info["features"] == len(frame) == len(stored)
        assert frame.chainage_m.equals(stored.chainage_m) if name != "risk" else frame.damage.equals(stored.damage)
        assert shapely.equals_exact(frame.normalize(), stored.normalize(), 1e-8).all()


def test_qgis_reads_counts_and_types_behind_the_token(sample):
    with serving(sample.folder, "secret") as url:
        found = run_in_qgis(READ_IN_QGIS, url, "secret", "risk", "object_areas")
    for name, layer in found.items():
        assert layer["count"] == layer["drawn"] == len(sample.layer(name))
        wrong = {
            field.name: layer["types"][field.name]
            for field in declared_layer(name).fields
            if layer["types"][field.name] not in QGIS_TYPES[field.type]
        }
        assert not wrong


def test_gdal_sees_a_rare_field_and_a_late_decimal(url_of_many):
    frame = pyogrio.read_dataframe(f"OAPIF:{url_of_many}", layer="object_areas")
    assert (len(frame), frame.name.iloc[-1], frame.floors.iloc[-1], frame.name.count()) == (2500, "Школа", 2.5, 1)


def test_qgis_sees_a_rare_field_and_a_late_decimal(url_of_many):
    found = run_in_qgis(READ_IN_QGIS, url_of_many, "", "object_areas")["object_areas"]
    assert (found["count"], found["last"]["name"], found["last"]["floors"]) == (2500, "Школа", 2.5)
