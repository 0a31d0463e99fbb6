"""A rerun, any number of workers and a Dask cluster all give what a fresh run gives."""

import os
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

from geo_integrity import InputError, assess
from geo_integrity.inputs.fingerprints import input_hashes
from geo_integrity.project.load import load_project
from geo_integrity.publish.map import publish_map
from geo_integrity.results import corridor_cache
from geo_integrity.workflows import second_process
from tests.scenes import write_project


def scene(folder, rate=0.3, houses=60, rest=""):
    corners = np.random.default_rng(5).uniform([0, -450], [6000, 450], (houses, 2))
    objects = [(box(x, y, x + 12, y + 9), {"type": "dwelling"}) for x, y in corners]
    objects += [
        (box(1000, -900, 2500, 200), {"type": "forest"}),
        (LineString([(3000, -700), (3300, 700)]), {"type": "road"}),
    ]
    entries = f'[[intervals]]\nfile = "t.csv"\n[corridor]\ntile_cells = 32\n{rest}'
    if not (folder / "project.toml").exists() or houses != 60:
        write_project(folder, line=[(0, 0), (6000, 0)], objects=objects, rest=entries)
    (folder / "t.csv").write_text(f"from,to,failure_rate,diameter_mm\n0,2050,{rate},{1020 if rate > 0.4 else 1420}\n")
    return folder


def run(project, out, **keys):
    stages = set()
    return assess(project, out, progress=lambda stage, *_: stages.add(stage), **keys), "Covering the corridor" in stages


def assert_same(first, second):
    for name in [*first.stored_layers, "cells"]:
        if name != "layer_styles":
            pd.testing.assert_frame_equal(first.layer(name), second.layer(name), check_exact=True)
    own = ("run_id", "revision", "created", "files", "name")
    assert first.summary | dict.fromkeys(own) == second.summary | dict.fromkeys(own)


@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_a_rerun_skips_the_corridor_and_equals_a_fresh_run(tmp_path, rate):
    run(scene(tmp_path), tmp_path / "a")
    rerun, surveyed = run(scene(tmp_path, rate), tmp_path / "a")
    assert not surveyed
    assert_same(rerun, run(tmp_path, tmp_path / "b")[0])


def test_what_a_rerun_keeps_follows_the_pipe_and_the_settings_and_does_not_pile_up(tmp_path):
    first = run(scene(tmp_path, houses=4), tmp_path / "a")[0]
    zones, files = first.layer("test_zones"), len(list((tmp_path / "a/model/corridor").iterdir()))
    project = (tmp_path / "project.toml").read_text()
    for number, rest in enumerate(['[works]\nprotected_groups = ["public"]\n', "[works]\ncrossing_types = []\n", ""]):
        (tmp_path / "project.toml").write_text(project + rest)
        (tmp_path / "t.csv").write_text(f"from,to,pressure_mpa\n0,6000,{7.4 if rest else 3}\n")
        rerun, surveyed = run(tmp_path, tmp_path / "a")
        assert not surveyed
        assert not rerun.layer("test_zones").equals(zones)
        assert_same(rerun, run(tmp_path, tmp_path / f"b{number}")[0])
        assert len(list((tmp_path / "a/model/corridor").iterdir())) <= files


def test_the_map_of_a_run_is_the_map_of_its_stored_layers(tmp_path):
    results = run(scene(tmp_path), tmp_path / "a")[0]
    written = (tmp_path / "a/map.html").read_bytes()
    publish_map(results)
    assert (tmp_path / "a/map.html").read_bytes() == written


@pytest.mark.parametrize("changed", ["a.py", "readers/tables/b.py", "project/coefficients/c.toml"])
def test_the_code_key_follows_every_file_at_any_depth_but_not_compiled_ones(tmp_path, changed):
    keys = []
    for name, text in ((changed, "one"), (changed, "two"), ("readers/__pycache__/b.pyc", "three")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        keys.append(corridor_cache.code_key([tmp_path]))
    assert keys[0] != keys[1] == keys[2]


def test_the_reuse_key_reads_the_whole_program_with_its_data(tmp_path, monkeypatch):
    project, read, read_bytes = load_project(write_project(tmp_path)), set(), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.add(path.resolve()) or read_bytes(path))
    corridor_cache.corridor_key(project, {}, True, {})
    root = Path(corridor_cache.__file__).resolve().parents[1]
    assert {path for ending in ("py", "toml", "ini") for path in root.rglob(f"*.{ending}")} <= read
    assert any(path.name == "cells.toml" for path in read)


def test_changed_objects_are_surveyed_again(tmp_path):
    run(scene(tmp_path), tmp_path / "a")
    (tmp_path / "objects.gpkg").unlink()
    results, surveyed = run(scene(tmp_path, houses=10), tmp_path / "a")
    assert surveyed
    assert results.summary["objects"] == 12


@pytest.mark.parametrize(
    ("named", "changed"),
    [
        ("a.tiff", "a.tfw"),
        ("a.jp2", "a.j2w"),
        ("a.img", "a.img.aux.xml"),
        ("a.SHP", "a.DBF"),
        ("m.vrt", "in/b & c.pgw"),
    ],
)
def test_every_file_behind_an_input_is_in_its_fingerprint(tmp_path, named, changed):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/b & c.png").write_text("pixels")
    (tmp_path / "in/n.vrt").write_text('<SourceFilename relativeToVRT="1">b &amp; c.png</SourceFilename>')
    (tmp_path / named).write_text("<SourceFilename>in/n.vrt</SourceFilename><SourceFilename>m.vrt</SourceFilename>")
    project = load_project(write_project(tmp_path, rest=f'[[objects]]\nfile = "{named}"\n'))
    hashes = []
    for text in ("one", "two"):
        (tmp_path / changed).write_text(text)
        hashes.append(input_hashes(project))
    assert hashes[0] != hashes[1]


def test_objects_behind_a_vector_vrt_are_read_and_their_changes_noticed(tmp_path):
    project = scene(tmp_path) / "project.toml"
    project.write_text(project.read_text().replace("objects.gpkg", "a.vrt"))
    layer = '<OGRVRTLayer name="objects"><SrcDataSource relativeToVRT="1">objects.gpkg</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "a.vrt").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert run(tmp_path, tmp_path / "a")[0].summary["objects"] == 62
    (tmp_path / "few").mkdir()
    (scene(tmp_path / "few", houses=10) / "objects.gpkg").replace(tmp_path / "objects.gpkg")
    assert run(tmp_path, tmp_path / "a")[0].summary["objects"] == 12


@pytest.mark.parametrize(
    "pattern",
    ["*.tile", "objects-*.parquet", "base_layers.json", "*.kept", "seal.json", "checksums.json"],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, pattern):
    run(scene(tmp_path), tmp_path / "a")
    path = next((tmp_path / "a/model/corridor").glob(pattern))
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    results, surveyed = run(tmp_path, tmp_path / "a")
    assert surveyed
    assert_same(results, run(tmp_path, tmp_path / "b")[0])


@pytest.mark.parametrize("folder", ["exposure", "individual_risk"])
def test_a_damaged_piece_is_worked_again(tmp_path, folder):
    run(scene(tmp_path), tmp_path / "a")
    path = max((tmp_path / "a/model" / folder).glob("*.piece"), key=lambda path: path.stat().st_size)
    whole = path.read_bytes()
    path.write_bytes(whole[:200] + bytes([whole[200] ^ 1]) + whole[201:])
    run(tmp_path, tmp_path / "a")
    assert path.read_bytes() == whole


def test_a_second_process_changes_nothing_and_passes_errors_on(tmp_path, monkeypatch):
    monkeypatch.setattr(second_process, "LARGE_BYTES", 0)
    with second_process.open_second_process(load_project(scene(tmp_path)), tmp_path / "a", 2) as second:
        assert second is not None
        assert_same(assess(tmp_path, tmp_path / "a", assistant=second), assess(tmp_path, tmp_path / "b"))
        with (tmp_path / "project.toml").open("a") as file:
            file.write('[[objects]]\nfile = "lost.shp"\n[[objects]]\nfile = "route.gpkg"\n')
        with pytest.raises(InputError, match=r"lost\.shp: there is no such file.*\n.*route\.gpkg"):
            assess(tmp_path, tmp_path / "a", assistant=second)


def test_one_worker_two_and_a_cluster_that_loses_one_agree(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    alone = run(scene(tmp_path), tmp_path / "one", workers=1)[0]
    assert_same(alone, run(tmp_path, tmp_path / "two", workers=2)[0])
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    with (
        distributed.LocalCluster(
            **options, dashboard_address=None, local_directory=tmp_path, silence_logs=60
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done, _):
            if stage == "Covering the corridor" and done == 5 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        spread = assess(tmp_path, tmp_path / "dask", scheduler=cluster.scheduler_address, progress=kill_one)
    assert not victims
    assert_same(alone, spread)
