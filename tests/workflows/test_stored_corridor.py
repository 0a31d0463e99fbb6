"""The stored corridor gives back what was surveyed, holds the geometry once, and is reused tile by tile."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest
import shapely
from shapely import LineString, MultiLineString, MultiPolygon, Point, box

from geo_integrity import assess, open_results
from geo_integrity.errors import ResultsError
from geo_integrity.results import corridor_tiles, violations
from geo_integrity.results.layer_sums import LayerSums, read_sums
from geo_integrity.results.spool import Spool
from geo_integrity.results.update import add_to_results
from tests.scenes import write_layer, write_project
from tests.workflows.test_reuse import assert_same, run
from tests.workflows.test_seal import execute

pytestmark = pytest.mark.slow
LINES = {"a": [(0, 0), (900, 150), (1500, 0)], "b": [(700, -400), (800, 700)], "far": [(0, 9000), (1200, 9000)]}


def scene(folder, lines=LINES):
    corners = np.random.default_rng(3).uniform([0, -300], [1200, 300], (30, 2))
    homes = [box(x, y + north, x + 25, y + north + 9) for x, y in corners for north in (0, 9000, 9900)]
    objects = [(home, {"type": "dwelling"}) for home in homes] + [
        (MultiPolygon([box(100, -900, 1400, 50)]), {"type": "forest", "name": "Bor"}),
        (MultiLineString([[(300, -700), (330, 0)], [(330, 10), (360, 700)]]), {"type": "road"}),
        (Point(500, 80), {"type": "dwelling"}),
    ]
    if not (folder / "project.toml").exists():
        write_project(folder, objects=objects, route='id_field = "name"', rest="[corridor]\ntile_cells = 48\n")
    (folder / "route.gpkg").unlink()
    write_layer(folder / "route.gpkg", map(LineString, lines.values()), name=list(lines))
    return folder


@pytest.fixture
def surveyed(monkeypatch):
    """What the survey found in each tile with cells that it was asked for."""
    found, survey_tile = {}, corridor_tiles.survey_tile

    def noted(tile, *rest):
        if len((survey := survey_tile(tile, *rest)).cells["cell"]):
            found[tile] = survey
        return survey

    monkeypatch.setattr(corridor_tiles, "survey_tile", noted)
    return found


def test_cells_shares_and_objects_come_back_as_they_were_surveyed(tmp_path, surveyed, monkeypatch):
    spooled, appended = [], Spool.appended
    monkeypatch.setattr(Spool, "appended", lambda spool, table: spooled.append(table) or appended(spool, table))
    stored = assess(scene(tmp_path), tmp_path / "out").surroundings
    assert set(stored.tiles) == set(surveyed) and not all(map(stored.has_shares, surveyed))
    for tile, survey in surveyed.items():
        for read, given in ((stored.cells, survey.cells), (stored.shares, survey.shares)):
            for name, column in read(tile).items():
                assert np.array_equal(read(tile, [name])[name], column)
                if name in ("value", "people"):
                    np.testing.assert_allclose(column, given[name], rtol=3e-7)
                elif name not in ("route", "serial"):  # a survey has the tile's own numbers
                    assert column.dtype == given[name].dtype and np.array_equal(column, given[name])
    serials, given = stored.totals["serial"], pa.concat_tables(spooled)
    assert stored.spool.take(serials).equals(given.take(serials))
    bounds = given.take(serials).select(["west", "south", "east", "north"]).to_pandas()
    pd.testing.assert_frame_equal(stored.spool.boxes(serials), bounds.round(6), check_exact=True)
    outline = shapely.get_coordinates(shapely.from_wkb(given["wkb"][0].as_py())).tobytes()
    holders = [path.name for path in (tmp_path / "out").rglob("*") if path.is_file() and outline in path.read_bytes()]
    assert holders == ["results.gpkg"]
    assert "tiles" in vars(stored) and "tiles" not in vars(pickle.loads(pickle.dumps(stored)))


def test_an_edited_route_has_only_its_own_tiles_surveyed_though_all_numbers_shift(tmp_path, surveyed):
    before = assess(scene(tmp_path), tmp_path / "out").surroundings
    keys = {tile: before.tile_key(tile) for tile in before.tiles}
    surveyed.clear()
    edited = {"far": [(0, 9000), (600, 9900), (1200, 9900)], "a": LINES["a"], "b": LINES["b"]}
    results = assess(scene(tmp_path, edited), tmp_path / "out")
    after = results.surroundings
    assert set(surveyed) == set(after.tiles_along("far", 0, np.inf)) < set(after.tiles)
    assert {tile for tile in after.tiles if after.tile_key(tile) != keys.get(tile)} == set(surveyed)
    assert len(list(after.folder.glob("*.tile"))) == len(after.tiles)
    assert_same(results, assess(tmp_path, tmp_path / "fresh"))


def test_an_interrupted_survey_resumes_and_redoes_a_damaged_piece(tmp_path, surveyed):
    def interrupt(stage, done, total):
        if stage == "Covering the corridor" and done == total // 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(scene(tmp_path), tmp_path / "out", workers=1, progress=interrupt)
    first, pieces = set(surveyed), sorted((tmp_path / "out/.unfinished/corridor").glob("*.tile"))
    data = bytearray(pieces[0].read_bytes())
    data[60] ^= 1
    pieces[0].write_bytes(data)
    surveyed.clear()
    resumed = assess(tmp_path, tmp_path / "out")
    assert len(first) > 3 and first | set(surveyed) == set(resumed.surroundings.tiles)
    assert [tile.name for tile in first & set(surveyed)] == [pieces[0].name.split(".")[0]]
    assert_same(resumed, assess(tmp_path, tmp_path / "fresh"))


def test_a_rerun_takes_no_edit_and_no_added_column_from_the_object_layers(tmp_path, surveyed, monkeypatch):
    fresh = assess(scene(tmp_path), tmp_path / "fresh")
    monkeypatch.setattr(violations, "_PART_ROWS", 1)
    results = assess(tmp_path, tmp_path / "out")
    surveyed.clear()
    for statement, reads_objects in (
        ("VACUUM", False),
        ("ALTER TABLE object_areas ADD COLUMN crew TEXT", False),
        ("UPDATE object_areas SET geom = (SELECT geom FROM object_areas WHERE fid = 2) WHERE fid = 1", True),
    ):
        execute(results, statement)
        if reads_objects:
            with pytest.raises(ResultsError, match="object_areas"):
                open_results(results.folder)
        elif "crew" in statement:
            add_to_results(open_results(results.folder))  # which seals the file with the column in it
        results, has_read = run(tmp_path, tmp_path / "out")
        assert has_read == reads_objects and not surveyed
        for name in set(fresh.stored_layers) - {"layer_styles"}:
            pd.testing.assert_frame_equal(results.layer(name), fresh.layer(name), check_exact=True)


def test_a_year_is_kept_whole_though_its_objects_were_deleted_from_the_geopackage(tmp_path):
    results = assess(scene(tmp_path), tmp_path / "out")
    execute(results, "DELETE FROM object_areas")
    with pytest.raises(ResultsError, match="object_areas"):
        results.surroundings.objects()
    (tmp_path / "project.toml").write_text((tmp_path / "project.toml").read_text().replace("2026", "2027"))
    found = assess(tmp_path, tmp_path / "out").layer("violations")
    assert len(found) and not found["is_new"].any()


def test_reading_objects_tells_its_share(tmp_path):
    told = []
    assess(scene(tmp_path), tmp_path / "out", progress=lambda *progress: told.append(progress))
    assert [progress[1:] for progress in told if progress[0] == "Reading objects"][-1] == (1000, 1000)


def test_a_layer_has_the_same_sums_as_written_in_parts_and_as_read_back(tmp_path):
    columns = {
        "text": ["a", None, "", "b\0c", "я"],
        "number": [-0.0, np.nan, None, np.inf, 1.5],
        "flag": [True, None, False, True, None],
        "none": pa.nulls(5, pa.string()),
        "geom": shapely.to_wkb(shapely.points(np.arange(5.0), 1)),
    }
    table, names = pa.table(columns), ["fid", *columns]
    sums = LayerSums(names)
    for part in (table.slice(0, 2), table.slice(2)):
        sums.add_written(part)
    pyogrio.write_arrow(
        table, tmp_path / "a.gpkg", layer="a", geometry_name="geom", geometry_type="Point", crs="EPSG:4326"
    )
    assert read_sums(tmp_path / "a.gpkg", "a", names) == sums.values
    moved = LayerSums(names)
    moved.add_written(table.set_column(0, "text", [["", None, "a", "b", "я"]]))
    assert moved.values != sums.values
