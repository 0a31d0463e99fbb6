"""PostGIS as a target and as a source, on a cluster that the tests start."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geo_integrity import InputError, assess, check
from geo_integrity.findings import Findings
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import Source
from geo_integrity.publish.export import export
from geo_integrity.publish.export.selection import Selection
from geo_integrity.readers.postgis import fingerprint
from geo_integrity.readers.vectors import placed_layers, read_vectors, stream_features
from tests.qgis_client import run_in_qgis
from tests.scenes import CRS, PIPE, ground, write_layer

PROJECT = f"""year = 2026
{PIPE}
[[routes]]
file = "{{route}}"
valves = "{{valves}}"
[[objects]]
file = "{{osm}}"
type_field = "type"
coverage = "all"
[[zones]]
file = "{{soils}}"
[[intervals]]
file = "{{cover}}"
"""
LAYERS = {
    "route": ([shapely.LineString([(0, 0), (2000, 0)])], {}),
    "osm": (
        [shapely.box(500, 100, 540, 120), shapely.LineString([(900, -300), (900, 300)]), shapely.Point(50_000, 0)],
        {"type": ["school", "road", "dwelling"], "name": ["Школа", "Шоссе", "Хутор"]},
    ),
    "soils": ([shapely.box(300, -50, 700, 50)], {"soil": ["торф"]}),
}


def one(database, query):
    return database.execute(query).fetchone()[0]


def load(database, table, shapes, columns, key="fid serial PRIMARY KEY,"):
    database.execute(f"CREATE TABLE {table} ({key} {''.join(f'{name} text, ' for name in columns)} geom geometry)")
    names, marks = "".join(f"{name}, " for name in columns), "%s, " * len(columns)
    rows = zip(*columns.values(), (ground(shape).wkb for shape in shapes), strict=True)
    database.cursor().executemany(
        f"INSERT INTO {table} ({names} geom) VALUES ({marks} ST_GeomFromWKB(%s, {CRS}))", rows
    )


def test_export_fills_a_schema(village, database):
    done = export(village, "postgis:Итоги", crs=28407)
    assert done.rows["risk"] == one(database, 'SELECT count(*) FROM "Итоги".risk') == 30
    name, floors, srid, area = database.execute(
        'SELECT name, floors, ST_SRID(geom), ST_Area(geom) FROM "Итоги".object_areas ORDER BY distance_m'
    ).fetchone()
    assert (name, floors, srid, area) == ("Школа № 1", 2, 28407, pytest.approx(800, rel=1e-3))
    assert one(database, """SELECT floors FROM "Итоги".object_areas WHERE name = 'Бор'""") is None
    assert one(database, 'SELECT ST_M(ST_EndPoint(geom)) FROM "Итоги".routes') == pytest.approx(13_000, abs=0.01)


def test_qgis_colours_an_exported_table(village, database):
    export(village, "postgis:styled", layers=["risk"])
    script = """
        layer = QgsVectorLayer('dbname=postgres key=fid table="styled"."risk" (geom)', "risk", "postgres")
        alias = layer.attributeAlias(layer.fields().indexOf("route_id"))
        result = [layer.featureCount(), layer.renderer().classAttribute(), alias]
    """
    assert run_in_qgis(script) == [30, "risk_class", "Трасса"]


def test_a_second_export_keeps_views_and_the_users_style(village, database):
    export(village, "postgis:again", layers=["risk"])
    database.execute("CREATE VIEW again.worst AS SELECT * FROM again.risk")
    database.execute(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, stylename, useasdefault) "
        "VALUES ('postgres', 'again', 'risk', 'mine', true)"
    )
    styles = "SELECT count(*) FROM layer_styles WHERE f_table_schema = 'again'"
    before = one(database, styles)
    export(village, "postgis:again", layers=["risk"], end=11_000)
    assert one(database, "SELECT count(*) FROM again.worst") == 10
    assert (one(database, styles), one(database, f"{styles} AND useasdefault")) == (before, 1)


def test_a_user_who_may_not_store_styles_still_gets_the_tables(village, database, monkeypatch):
    database.execute("CREATE ROLE clerk LOGIN PASSWORD 'for this test'; CREATE SCHEMA own AUTHORIZATION clerk")
    database.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    monkeypatch.setenv("PGUSER", "clerk")
    monkeypatch.setenv("PGPASSWORD", "for this test")
    assert "styles were not stored" in export(village, "postgis:own", layers=["risk"]).notes[0]
    assert one(database, "SELECT count(*) FROM own.risk") == 30
    with pytest.raises(InputError, match="permission denied"):
        export(village, "postgis:public", layers=["risk"])


def test_what_we_did_not_write_is_never_replaced(village, database):
    export(village, "postgis:mixed", layers=["risk"])
    database.execute("CREATE TABLE mixed.valves AS SELECT 7 AS precious")
    with pytest.raises(InputError, match="'valves' is there already"):
        export(village, "postgis:mixed", layers=["risk", "valves"], end=11_000)
    database.execute("ALTER TABLE mixed.risk ADD remark text")
    with pytest.raises(InputError, match="the column 'remark'"):
        export(village, "postgis:mixed", layers=["risk"], end=11_000)
    assert (one(database, "SELECT precious FROM mixed.valves"), one(database, "SELECT count(*) FROM mixed.risk")) == (
        7,
        30,
    )


def test_a_failure_on_the_last_table_undoes_the_first(village, database, monkeypatch):
    export(village, "postgis:whole", layers=["risk"])
    whole = Selection.batches

    def failing(selection, name):
        yield from whole(selection, name)
        if name == "km_posts":
            raise InputError("stopped")

    monkeypatch.setattr(Selection, "batches", failing)
    with pytest.raises(InputError, match="stopped"):
        export(village, "postgis:whole", layers=["risk", "km_posts"], end=11_000)
    assert one(database, "SELECT count(*) FROM whole.risk") == 30
    assert one(database, "SELECT to_regclass('whole.km_posts')") is None


def test_tables_give_the_same_results_as_files(database, server, tmp_path):
    database.execute("CREATE SCHEMA gis")
    for name, (shapes, columns) in LAYERS.items():
        write_layer(tmp_path / f"{name}.gpkg", shapes, **columns)
        load(database, f"gis.{name}", shapes, columns)
    (tmp_path / "cover.csv").write_text("from_km,to_km,cover_m\n0,0.85,0.6\n0.85,2,1.2\n", encoding="utf-8")
    (tmp_path / "valves.csv").write_text("chainage\n1+200\n", encoding="utf-8")
    database.execute("CREATE TABLE gis.cover (id serial PRIMARY KEY, from_km numeric, to_km float8, cover_m real)")
    database.execute("INSERT INTO gis.cover VALUES (1, 0, 0.85, 0.6), (2, 0.85, 2, 1.2)")
    database.execute("CREATE VIEW gis.valves AS SELECT '1+200'::text AS chainage")
    files = {name: f"{name}.gpkg" for name in LAYERS} | {"cover": "cover.csv", "valves": "valves.csv"}
    runs = []
    for label, names in {"files": files, "tables": {name: f"postgis:gis.{name}" for name in files}}.items():
        (tmp_path / f"{label}.toml").write_text(PROJECT.format(**names), encoding="utf-8")
        runs.append(assess(tmp_path / f"{label}.toml", tmp_path / label, workers=1))
    from_files, from_tables = runs
    for name in ("risk", "sections"):
        pd.testing.assert_frame_equal(from_tables.layer(name), from_files.layer(name))
    segments = from_tables.layer("segments")
    assert (set(segments["cover_m"]), set(segments["soil"].dropna())) == ({0.6, 1.2}, {"peat"})
    assert from_tables.layer("objects")["name"].tolist() == ["Школа", "Шоссе"]
    written = b"".join(path.read_bytes() for path in from_tables.folder.rglob("*") if path.is_file())
    assert not any(server[name].encode() in written for name in ("PGPASSWORD", "PGUSER", "PGHOST"))

    database.execute("UPDATE gis.osm SET type = 'forest' WHERE name = 'Школа'")
    rerun = assess(tmp_path / "tables.toml", tmp_path / "tables", workers=1)
    assert rerun.summary["people"] < from_tables.summary["people"]
    assert rerun.layer("objects")["type"].tolist() == ["forest", "road"]
    assert rerun.run_id != from_tables.run_id


@pytest.mark.parametrize("key", ["fid serial PRIMARY KEY,", ""])
def test_the_server_filters_by_box_and_numbers_do_not_move(database, key):
    table = f"public.boxed{len(key)}"
    load(database, table, [shapely.Point(1000 * step, 0) for step in range(10)], {"name": list("abcdefghij")}, key)
    source = Source(file=f"postgis:{table}")
    whole = read_vectors(source, Findings())
    box = gpd.GeoSeries([ground(shapely.box(2500, -10, 4500, 10))], crs=CRS).to_crs(4326).total_bounds
    before = fingerprint(source.file)
    database.execute(f"UPDATE {table} SET name = name WHERE name < 'e'")  # which moves these rows on the disk
    (features,) = stream_features(*placed_layers(source, Findings(), Settings()), Findings(), tuple(box))
    assert features.frame()["name"].to_dict() == whole["name"].loc[[4, 5]].to_dict() == {4: "d", 5: "e"}
    assert fingerprint(source.file) == before
    database.execute(f"UPDATE {table} SET geom = ST_Translate(geom, 0.001, 0) WHERE name = 'j'")
    assert fingerprint(source.file) != before


def test_check_blames_only_the_table_that_is_missing(database, tmp_path):
    database.execute("CREATE TABLE present (from_m real, to_m real)")
    text = f'{PIPE}[[routes]]\nfile = "postgis:public.absent"\n[[intervals]]\nfile = "postgis:public.present"\n'
    (tmp_path / "project.toml").write_text(text, encoding="utf-8")
    (error,) = check(tmp_path / "project.toml").errors
    assert str(error).startswith("postgis:public.absent: there is no such table")


def test_geography_curves_and_a_choice_of_columns(database):
    database.execute(
        "CREATE TABLE two AS SELECT 'POINT(39 56)'::geography AS pin, "
        "'SRID=4326;CIRCULARSTRING(39 56, 39.001 56.001, 39.002 56)'::geometry AS arc"
    )
    with pytest.raises(InputError, match='layer = "pin"'):
        read_vectors(Source(file="postgis:public.two"), Findings())
    shapes = [
        read_vectors(Source(file="postgis:public.two", layer=name), Findings()).geometry[1] for name in ("pin", "arc")
    ]
    assert shapes[0] == shapely.Point(39, 56)
    assert shapes[1].length == pytest.approx(0.00314, rel=1e-3)
    with pytest.raises(InputError, match=r"Did you mean 'public\.two'"):
        fingerprint(Path("postgis:public.twoo"))


def test_credentials_come_from_a_service_file_and_are_never_shown(
    village, database, server, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("PGPASSWORD", "hunter2")
    for place in ("postgis:a", "postgis:password=hunter2", "postgis://me:hunter2@/db", "postgresql://me:hunter2@/db"):
        done = cli("export", village.folder, "--out", place)
        assert (done.code, "PGSERVICE" in done.err) == (2, True)
        assert not any(secret in done.out + done.err for secret in ("hunter2", server["PGUSER"], server["PGHOST"]))
    (tmp_path / "services").write_text(f"[gis]\npassword={server['PGPASSWORD']}\n", encoding="utf-8")
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    monkeypatch.setenv("PGSERVICE", "gis")
    assert cli("export", village.folder, "--out", "postgis:served", "--layer", "risk").code == 0
