import os

import pytest
import shapely

from geo_integrity import assess
from tests import postgres
from tests.scenes import write_project


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """Three kilometres of line, in Russian, among objects with awkward names."""
    folder = tmp_path_factory.mktemp("village")
    objects = [
        (shapely.box(500, 100, 540, 120), {"type": "school", "name": "Школа № 1", "floors": 2.0}),
        (shapely.box(1500, -80, 1510, -70), {"type": "dwelling", "name": "=1+1"}),
        (shapely.box(1600, 300, 1610, 310), {"type": "dwelling", "name": '</script><img src="x"> & Ко'}),
        (shapely.box(1900, 50, 2900, 400) - shapely.box(2200, 100, 2300, 200), {"type": "forest", "name": "Бор"}),
        (shapely.LineString([(1200, -400), (1200, 400)]), {"type": "road", "name": "Шоссе"}),
        (shapely.Point(2500, -150), {"type": "dwelling", "name": "Ы" * 200}),
    ]
    top = 'name = "Ямал & <Европа>"\nlanguage = "ru"'
    return assess(write_project(folder, objects=objects, top=top, route="start_m = 10000"), folder / "out", workers=1)


@pytest.fixture(scope="session")
def server():
    pytest.importorskip("psycopg")
    if reason := postgres.missing():
        pytest.skip(reason)
    with postgres.cluster() as variables:
        yield variables


@pytest.fixture
def database(server, monkeypatch):
    """A connection to the throwaway cluster, which is also the only one that the environment names."""
    import psycopg

    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    for name, value in server.items():
        monkeypatch.setenv(name, value)
    with psycopg.connect(autocommit=True) as connection:
        yield connection
