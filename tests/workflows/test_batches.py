"""A network's results do not depend on its batches, on a resume or on a lost worker, and an edit reworks little."""

import json
import multiprocessing
import os
import random
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely import LineString, box

from geo_integrity import InputError, assess, compare, explain, open_results, what_if
from geo_integrity.errors import WorkerLostError
from geo_integrity.linear.route import Route
from geo_integrity.publish.report.document import scoped_content
from geo_integrity.publish.report.scope import Scope
from geo_integrity.publish.report.words import Words
from geo_integrity.results.years import open_year
from geo_integrity.workflows import batching
from tests.scenes import CRS, ORIGIN, PIPE, write_layer

SAMPLE = Path(__file__).resolve().parents[2] / "sample_data"
LINES = {
    "trunk": [(0, 0), (3000, 0)],
    "far": [(0, 30_000), (1500, 30_400)],
    "beside": [(500, 60), (2600, 60)],
    "empty": [(40_000, 0), (40_200, 0)],
    "across": [(1500, -900), (1500, 900)],
}


def network(folder, lines=LINES, year=2026, rate=0.3, school="School", rest=""):
    folder.mkdir(exist_ok=True)
    (folder / "routes.gpkg").unlink(missing_ok=True)
    write_layer(folder / "routes.gpkg", map(LineString, lines.values()), name=list(lines))
    corners = np.random.default_rng(5).uniform([0, -450], [3000, 450], (40, 2))
    homes = [box(x, y + north, x + 12, y + north + 9) for north in (30_000, 0) for x, y in corners]
    others = [box(700, 30_210, 740, 30_240), LineString([(900, -700), (1000, 700)])]
    (folder / "objects.gpkg").unlink(missing_ok=True)
    columns = {"type": ["dwelling"] * 80 + ["school", "road"], "name": [None] * 80 + [school, None]}
    write_layer(folder / "objects.gpkg", homes + others, **columns)
    (folder / "t.csv").write_text(f"route,from,to,failure_rate,diameter_mm\nbeside,0,900,{rate},720\nfar,0,500,,530\n")
    (folder / "soil.csv").write_text("route,from,to,cover_m\nempty,0,100,0.5\n")
    (folder / "repairs.csv").write_text("route,chainage,method,accepted\nfar,100,sleeve,2025-01-01\n")
    (folder / "project.toml").write_text(
        f'year = {year}\n[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\n{PIPE}[[intervals]]\nfile = "t.csv"\n'
        '[[objects]]\nfile = "objects.gpkg"\ntype_field = "type"\ncoverage = "all"\n[corridor]\ntile_cells = 128\n'
        + rest
    )
    return folder


@pytest.fixture
def worked(monkeypatch):
    """Makes each route a batch, and lists the routes that are assessed."""
    names, steps = [], batching.assess_routes
    monkeypatch.setattr(batching, "BATCH_M", 1.0)
    monkeypatch.setattr(
        batching, "assess_routes", lambda given, *rest: names.extend(given.routes) or steps(given, *rest)
    )
    return names


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = network(tmp_path_factory.mktemp("whole"))
    return assess(folder, folder / "out")


@pytest.fixture(scope="module")
def cut(tmp_path_factory):
    folder = network(tmp_path_factory.mktemp("cut"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batching, "BATCH_M", 1.0)
        return assess(folder, folder / "out")


def assert_same(first, second):
    assert set(first.stored_layers) == set(second.stored_layers)
    for name in {*first.stored_layers, "cells"} - {"layer_styles"}:
        pd.testing.assert_frame_equal(first.layer(name), second.layer(name), check_exact=True, obj=name)
    own = dict.fromkeys(("run_id", "revision", "created", "files", "name", "inputs"))
    assert first.summary | own == second.summary | own


def test_batches_keep_the_routes_in_order_and_an_edit_moves_few_of_their_ends():
    rng = random.Random(1)
    lengths = {f"line {number}": 10 ** rng.uniform(2, 6.5) for number in range(600)}

    def cut(lengths):
        ends = {name: np.array([0.0, length]) for name, length in lengths.items()}
        return batching.cut_into_batches({name: Route(name, own, own, own, None) for name, own in ends.items()}, {})

    before = cut(lengths)
    assert [name for batch in before for name in batch] == list(lengths)
    assert all(len(batch) == 1 or sum(map(lengths.get, batch)) <= 2 * batching.BATCH_M for batch in before)
    for name in rng.sample(sorted(lengths), 30):
        assert len([batch for batch in cut(lengths | {name: lengths[name] * 1.3}) if batch not in before]) <= 4


def test_a_batch_for_each_route_gives_what_one_batch_gives(whole, cut):
    assert len(list((cut.model / "batches").iterdir())) == len(LINES)
    assert_same(whole, cut)
    for name in ("risk", "ruptures"):
        pd.testing.assert_frame_equal(whole.table(name), cut.table(name))
    scenario = {"pipe": [{"route": "beside", "from": 0, "to": 1000, "pressure_mpa": 5}]}
    pd.testing.assert_frame_equal(what_if(whole, scenario).risk, what_if(cut, scenario).risk)
    assert explain(whole, "across", 800) == explain(cut, "across", 800)


def test_a_routes_part_of_a_report_has_the_warning_that_bears_on_all_routes(cut):
    content = scoped_content(Scope(cut, route="far"), Words("en", "RUB"))
    assert content["problems"]["code"].str.endswith("beyond_corridor").sum() == 1


def test_inspections_repairs_digs_and_works_survive_being_stored(tmp_path, monkeypatch):
    """The demo, with a second line whose own batch has none of them."""
    project = Path(shutil.copytree(SAMPLE, tmp_path / "in")) / "project.toml"
    line = gpd.read_file(SAMPLE / "route.geojson").geometry[0]
    spur = gpd.GeoDataFrame({"name": ["spur"]}, geometry=[LineString(np.array(line.coords[:3]) + 0.3)], crs=4326)
    spur.to_file(project.with_name("spur.gpkg"))
    entries = "intervals|crossings|inspections|digs|repairs|compressor_legs|station_piping"
    text = re.sub(rf"\[\[({entries})]].*\n", r'\g<0>route = "1"\n', project.read_text(encoding="utf-8"))
    project.write_text(text + '\n[[routes]]\nfile = "spur.gpkg"\nid_field = "name"\n', encoding="utf-8")
    one = assess(project, tmp_path / "one")
    monkeypatch.setattr(batching, "BATCH_M", 1.0)
    cut = assess(project, tmp_path / "cut")
    assert_same(one, cut)
    assert len(cut.table("defects")) == len(one.table("defects")) > 0
    assert cut.table("defects", "spur").empty


@pytest.mark.parametrize(
    ("edit", "reworked"),
    [
        ({}, []),
        ({"lines": LINES | {"far": [(0, 30_000), (2500, 30_100)]}}, ["far"]),
        ({"lines": LINES | {"empty": [(40_000, 5), (40_200, 5)]}}, ["empty"]),
        ({"lines": LINES | {"across": [(1600, -900), (1500, 900)]}}, ["trunk", "beside", "across"]),
        ({"lines": {"new": [(-30_000, 0), (-29_000, 0)]} | LINES}, ["new"]),
        ({"rest": '[[intervals]]\nfile = "soil.csv"\n[[repairs]]\nfile = "repairs.csv"\n'}, ["empty", "far"]),
        ({"rate": 0.5}, ["beside"]),
        ({"school": "Lyceum"}, ["far"]),
    ],
)
def test_an_edit_reworks_its_route_and_the_neighbours_and_equals_a_fresh_run(tmp_path, cut, worked, edit, reworked):
    shutil.copytree(cut.folder, tmp_path / "out")
    rerun = assess(network(tmp_path, **edit), tmp_path / "out")
    assert sorted(worked) == sorted(reworked)
    assert_same(rerun, assess(tmp_path, tmp_path / "fresh"))


def test_a_row_added_above_reworks_only_its_own_route_and_the_others_name_their_new_rows(tmp_path, cut, worked):
    shutil.copytree(cut.folder, tmp_path / "out")
    table = network(tmp_path) / "t.csv"
    table.write_text(table.read_text().replace("\nbeside", "\nempty,0,100,0.2,\nbeside"))
    rerun = assess(tmp_path, tmp_path / "out")
    assert worked == ["empty"]
    assert_same(rerun, fresh := assess(tmp_path, tmp_path / "fresh"))
    pd.testing.assert_frame_equal(rerun.table("factor_layers"), fresh.table("factor_layers"))
    rows = [own.table("factor_layers", "far").query("origin == 'intervals'")["row"].tolist() for own in (cut, rerun)]
    assert rows == [[3], [4]]


def test_another_terrain_under_the_same_name_reworks_the_routes(tmp_path, worked):
    project = network(tmp_path, {name: LINES[name] for name in ("far", "beside")}, rest='[terrain]\nfile = "dem.tif"\n')
    grid = {"width": 60, "height": 400, "count": 1, "dtype": "float32", "crs": CRS}
    for height in (100, 900):
        corner = rasterio.Affine(100, 0, ORIGIN[0] - 1000, 0, -100, ORIGIN[1] + 35_000)
        with rasterio.open(tmp_path / "dem.tif", "w", transform=corner, **grid) as raster:
            raster.write(np.full((1, 400, 60), height, "float32"))
        assess(project, tmp_path / "out")
    assert sorted(worked) == ["beside", "beside", "far", "far"]


def test_an_interrupted_run_resumes(tmp_path, whole, worked):
    def stop(stage, done, _):
        if stage == "Assessing routes" and done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(network(tmp_path), tmp_path / "out", progress=stop, workers=1)
    begun = list(worked)
    assert not (tmp_path / "out/summary.json").exists()
    next((tmp_path / "out/.unfinished/batches").glob("*/risk.parquet")).write_bytes(b"")
    worked.clear()
    assert_same(whole, assess(tmp_path, tmp_path / "out"))
    assert len(worked) == len(LINES) - len(begun) + 1
    assert not (tmp_path / "out/.unfinished").exists()


def test_a_killed_command_resumes(tmp_path, whole):
    """In two processes of its own, whose strings hash differently."""
    script = "from geo_integrity import cli; import geo_integrity.workflows.batching as b; b.BATCH_M = 1; cli.main()"
    command = [sys.executable, "-c", script, "assess", network(tmp_path), "--out", tmp_path / "out", "--workers", "1"]
    with subprocess.Popen([*command, "--progress", "json"], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if json.loads(line).get("code") == "progress.individual_risk")
        process.kill()
    made = {path.stat().st_ino for path in (tmp_path / "out").glob(".staging/model/batches/*/risk.parquet")}
    subprocess.run(command, check=True, capture_output=True)
    assert len(made) == len(LINES)
    assert made == {path.stat().st_ino for path in (tmp_path / "out").glob("model/batches/*/risk.parquet")}
    assert_same(whole, open_results(tmp_path / "out"))


def test_a_lost_worker_process_is_reported_and_the_next_run_resumes(tmp_path, whole, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_M", 1.0)

    def kill(stage, done, _):
        if stage == "Assessing routes" and done == 1:
            multiprocessing.active_children()[0].kill()

    with pytest.raises(WorkerLostError, match="what is done is kept"):
        assess(network(tmp_path), tmp_path / "out", progress=kill, workers=2, processes=True)
    assert list((tmp_path / "out/.unfinished/batches").iterdir())
    assert_same(whole, assess(tmp_path, tmp_path / "out", workers=2, processes=True))


def test_a_cluster_takes_whole_batches_and_may_lose_a_worker(tmp_path, whole, worked):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **options, local_directory=tmp_path, silence_logs=60) as cluster:
        with pytest.raises(InputError, match="has no workers"):
            assess(network(tmp_path), tmp_path / "out", scheduler=cluster.scheduler_address)
        cluster.scale(2)
        with distributed.Client(cluster) as client:
            client.wait_for_workers(2)
            victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done, _):
            if stage == "Assessing routes" and done == 1 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        spread = assess(tmp_path, tmp_path / "out", scheduler=cluster.scheduler_address, progress=kill_one)
    assert not victims and not worked
    assert_same(whole, spread)


@pytest.mark.parametrize(("lost", "words"), [("workers", "workers have gone"), ("scheduler", "scheduler is lost")])
def test_a_cluster_that_falls_apart_is_reported_and_its_work_is_kept(tmp_path, worked, monkeypatch, lost, words):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    monkeypatch.setattr("geo_integrity.workflows.cluster.REJOINING_S", 0.1)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=1, **options, protocol="tcp", silence_logs=60) as cluster:

        def fall(stage, done, _):
            if stage == "Assessing routes" and not done:
                cluster.sync(cluster.scheduler.close if lost == "scheduler" else cluster.workers[0].close)

        with pytest.raises(WorkerLostError, match=words):
            assess(network(tmp_path), tmp_path / "out", scheduler=cluster.scheduler_address, progress=fall)
    assert list((tmp_path / "out/.unfinished/corridor").glob("*.piece"))


def test_a_network_keeps_its_earlier_year(tmp_path, cut, worked):
    shutil.copytree(cut.folder, tmp_path / "out")
    assess(network(tmp_path, year=2027, rate=0.6), tmp_path / "out")
    pd.testing.assert_frame_equal(open_year(f"{tmp_path / 'out'}@2026").table("risk"), cut.table("risk"))
    steps = []
    changes = compare(f"{tmp_path / 'out'}@2026", tmp_path / "out", progress=lambda _, *step: steps.append(step))
    assert set(changes.stretches["route_id"]) == {"beside"}
    assert len(steps) == len(LINES) + 1 and steps[-1] == (round(cut.summary["length_m"]),) * 2
