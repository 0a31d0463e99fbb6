"""A rerun, any number of workers and a Dask cluster all give what a fresh run gives."""

import os
import signal

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

from geo_integrity import InputError, assess
from geo_integrity.project.load import load_project
from geo_integrity.workflows import assistant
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


def test_changed_objects_are_surveyed_again(tmp_path):
    run(scene(tmp_path), tmp_path / "a")
    (tmp_path / "objects.gpkg").unlink()
    results, surveyed = run(scene(tmp_path, houses=10), tmp_path / "a")
    assert surveyed
    assert results.summary["objects"] == 12


@pytest.mark.parametrize("pattern", ["*.shares.parquet", "*.arrow", "ground-*.gpkg", "seal.json"])
def test_a_damaged_cache_is_rebuilt(tmp_path, pattern):
    run(scene(tmp_path), tmp_path / "a")
    path = next((tmp_path / "a/model/corridor").glob(pattern))
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    results, surveyed = run(tmp_path, tmp_path / "a")
    assert surveyed
    assert_same(results, run(tmp_path, tmp_path / "b")[0])


def test_an_assistant_process_changes_nothing_and_passes_errors_on(tmp_path, monkeypatch):
    monkeypatch.setattr(assistant, "LARGE_BYTES", 0)
    with assistant.assistant_for(load_project(scene(tmp_path)), tmp_path / "a", 2) as second:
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
