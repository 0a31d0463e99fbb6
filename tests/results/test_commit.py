"""A results folder survives whatever happens to the run that replaces it."""

import errno
import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import pytest
from shapely import Point

from geo_integrity import ResultsError, assess, open_results
from geo_integrity.results import commit
from geo_integrity.results.checksums import CHECKSUMS, SEAL, recorded_checksums
from geo_integrity.results.update import add_to_results
from geo_integrity.workflows import writer
from tests.scenes import write_project


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return assess(write_project(folder, objects=[(Point(100, 100), {"type": "dwelling"})]), folder / "out").folder


@pytest.fixture
def out(first, tmp_path):
    return Path(shutil.copytree(first, tmp_path / "out"))


@pytest.fixture
def longer(tmp_path):
    return write_project(tmp_path / "longer", line=[(0, 0), (5000, 0)])


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


class Killed(BaseException):
    pass


def test_a_run_that_dies_at_any_rename_leaves_one_whole_run(out, longer, tmp_path, monkeypatch):
    before, new = contents(out), assess(longer, tmp_path / "new")
    replace, outcomes = Path.replace, []
    for fatal in range(1, 40):
        trial, stage = Path(shutil.copytree(out, tmp_path / f"t{fatal}")), tmp_path / f"t{fatal}" / ".staging"
        shutil.copytree(new.folder, stage, ignore=shutil.ignore_patterns(".*"))
        calls = []

        def dying(path, target, calls=calls, fatal=fatal):
            calls.append(path)
            if len(calls) >= fatal:  # the dead clean nothing up
                raise Killed
            return replace(path, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", dying)
            try:
                commit.commit(stage, trial, new.summary)
            except Killed:
                outcomes.append("old")
            else:
                outcomes.append("new")
        results = open_results(trial)
        assert results.layer("routes").length_m.sum() == results.summary["length_m"] == results.routes["1"].length_m
        if outcomes[-1] == "new":
            break
        assert {name: data for name, data in contents(trial).items() if not name.parts[0].startswith(".")} == before
    assert outcomes[-1] == "new"
    assert len(outcomes) > 6


def test_a_process_killed_half_way(out, longer):
    before = contents(out)
    die = "lambda stage, *_: stage == 'Writing results' and os._exit(9)"
    script = f"import os, sys, geo_integrity; geo_integrity.assess(sys.argv[1], sys.argv[2], progress={die})"
    assert subprocess.run([sys.executable, "-c", script, longer, out], check=False).returncode == 9
    assert before.items() <= contents(out).items()
    assert assess(longer, out).summary["length_m"] == pytest.approx(5000)
    assert not (out / ".staging").exists()


def test_a_locked_file_is_named_and_both_runs_are_kept(out, longer, monkeypatch):
    before, replace = contents(out), Path.replace

    def held(path, target):
        if path == out / "results.gpkg":
            raise PermissionError(13, "in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(ResultsError, match=r"results\.gpkg: another program"):
        assess(longer, out)
    assert before.items() <= contents(out).items()
    assert open_results(next(out.glob("unpublished-*"))).summary["length_m"] == pytest.approx(5000)


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "cannot be written")])
def test_a_failed_write_leaves_the_earlier_results(out, longer, monkeypatch, code, words):
    def fail(*_):
        raise OSError(code, "no")

    before = contents(out)
    monkeypatch.setattr(writer, "write_layer", fail)
    with pytest.raises(ResultsError, match=words):
        assess(longer, out)
    assert contents(out) == before


@pytest.mark.parametrize(("free", "words"), [(4e6, "disk is full"), (4e9, "no such table")])
def test_a_write_that_sqlite_undid_for_lack_of_space_is_called_so(out, monkeypatch, free, words):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free))
    with pytest.raises(ResultsError, match=words), commit.staging(out):
        raise sqlite3.OperationalError("no such table: main.fn_curves")


def test_a_second_run_into_the_same_folder_is_refused(out, longer):
    with commit.staging(out), pytest.raises(ResultsError, match="another run"):
        assess(longer, out)


def test_the_users_files_are_never_overwritten(out, longer):
    (out / "notes.txt").write_text("mine")
    (out / "project.qgz").write_bytes(b"edited")
    gpd.GeoSeries([Point(0, 0)], crs=4326).to_file(out / "results.gpkg", layer="my_digs")
    for _ in range(2):
        assess(longer, out)
    assert (out / "notes.txt").read_text() == "mine"
    assert (out / "project.qgz").read_bytes() == b"edited"
    assert [path.name for path in out.glob("project.new*")] == ["project.new.qgz"]
    assert len(gpd.read_file(out / "results.edited.gpkg", layer="my_digs")) == 1


def test_a_folder_with_a_strangers_model_is_refused(tmp_path, longer):
    (tmp_path / "theirs" / "model").mkdir(parents=True)
    with pytest.raises(ResultsError, match="not part of any results"):
        assess(longer, tmp_path / "theirs")


def test_results_of_a_later_format_are_refused(out):
    (out / "summary.json").write_text(json.dumps(open_results(out).summary | {"format": 99}))
    with pytest.raises(ResultsError, match="format 99"):
        open_results(out)


@pytest.mark.parametrize(
    "pattern", ["*.json", "routes.arrow", "corridor/objects-*.parquet", "corridor/*.tile", "tables/rup*"]
)
@pytest.mark.parametrize("harm", ["lost", "cut", "one bit"])
def test_a_damaged_model_is_named(out, cli, pattern, harm):
    for path in list((out / "model").glob(pattern)):
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.unlink() if harm == "lost" else path.write_bytes(data[:20] if harm == "cut" else data)
    ran = cli("explain", out, "--at", 100)
    assert (ran.code, "damaged or missing" in ran.err) == (2, True)


def test_every_file_of_the_model_has_a_checksum_and_an_update_hides_no_damage(out):
    (out / "model/tables/risk.parquet").write_bytes((out / "model/tables/ruptures.parquet").read_bytes())
    table = open_results(out).table("ruptures").head(2)
    updated = add_to_results(open_results(out), tables={"ruptures": table})
    assert updated.table("ruptures").equals(table)
    with pytest.raises(ResultsError, match=r"risk\.parquet: is damaged"):
        updated.table("risk")
    files = [path for path in updated.model.rglob("*") if path.is_file() and path.name not in (CHECKSUMS, SEAL)]
    assert all(path.name in recorded_checksums(path.parent) for path in files)


def test_results_with_no_checksums_open(out, cli):
    explained = cli("explain", out, "--at", 100).out
    for path in list(out.rglob(CHECKSUMS)):
        path.unlink()
    assert cli("explain", out, "--at", 100).out == explained != ""


def test_results_name_no_path_of_the_machine(first):
    assert not [name for name, data in contents(first).items() if str(first.parent).encode() in data]
