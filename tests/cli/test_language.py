"""The command line in Russian, and what it offers to scripts."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from geo_integrity import __version__
from geo_integrity.calc import methods
from geo_integrity.cli import COMMANDS
from geo_integrity.workflows.starter import write_starter
from tests.english import english_in

SAMPLE = Path(__file__).parents[2] / "sample_data"
ROUTE = {"type": "LineString", "coordinates": [[37.0, 55.0], [37.05, 55.0]]}
FILES = {
    "route.geojson": json.dumps({"type": "Feature", "properties": {}, "geometry": ROUTE}),
    "posts.csv": "пикетаж;долгота;широта\nнет;37;55\n",
    "valves.csv": "название\nКУ-1\n",
    "soil.csv": "от;до;грунт\n0;100;сыр\n",
    "cover.csv": "от;до;глубина заложения, м\n0;500;1\n400;900;2\n",
    "wall.csv": "от;до;толщина стенки, мм\n0;500;много\n",
    "run.csv": "а;б\n1;2\n",
    "repairs.csv": "дата\n31.02.2020\n",
    "homes.geojson": "{",
    "sleeves.csv": "название;тип\nМ1;деревянная\n",
}
PROJECT = """language = "ru"
routes = [{ file = "route.geojson", markers = "posts.csv", valves = "valves.csv" }]
intervals = [{ file = "soil.csv" }, { file = "cover.csv" }, { file = "wall.csv" }, { file = "lost.csv" }]
inspections = [{ file = "run.csv", date = 2020-01-01 }]
repairs = [{ file = "repairs.csv" }]
objects = [{ file = "homes.geojson", type = "dwelling" }]
sleeves = [{ file = "sleeves.csv" }]
pipe = { diameter_mm = 1020, wall_mm = 12, pressure_mpa = 5.4 }
"""


@pytest.fixture
def faulty(tmp_path):
    for name, text in {**FILES, "project.toml": PROJECT}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "project.toml"


@pytest.mark.parametrize(
    "words", [[], *([name] for name in COMMANDS), *(["calc", name] for name in methods())], ids=str
)
def test_help_in_russian(cli, words):
    done = cli("--language", "ru", *words, "--help")
    assert done.code == 0 and "а" in done.out
    assert not english_in(done.out)


def test_ten_mistakes_are_all_named_in_the_projects_language(cli, faulty):
    done = cli("check", faulty)
    assert done.code == 2 and not english_in(done.err)
    assert [name for name in [*list(FILES)[1:], "lost.csv"] if name not in done.err] == []


def test_codes_do_not_depend_on_the_language(cli, faulty):
    english, russian = (
        json.loads(cli("--language", to, "check", faulty, "--format", "json").out) for to in ("en", "ru")
    )
    assert list(english[0]) == ["severity", "code", "message", "file", "row", "column", "remedy"]
    assert [row["code"] for row in english] == [row["code"] for row in russian]
    assert all(one["message"] != other["message"] for one, other in zip(english, russian, strict=True))


@pytest.mark.parametrize("words", [["nothing"], ["assess"], ["serve", ".", "--port", "x"], ["check", "a", "--what"]])
def test_a_mistake_in_the_arguments(cli, words):
    done = cli("--language", "ru", *words)
    assert done.code == 2 and done.err and not english_in(done.err)


def test_version(cli):
    assert cli("--version").out.split() == ["geo-integrity", __version__]


def test_the_starter_project_is_commented_in_russian(faulty):
    write_starter(path := faulty.with_name("new.toml"), faulty.with_name("route.geojson"), [], "ru")
    assert not english_in(path.read_text(encoding="utf-8"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_the_earlier_results(sample, tmp_path, stop):
    def contents():
        files = (path for path in out.rglob("*") if path.is_file() and ".unfinished" not in path.parts)
        return {path: path.read_bytes() for path in files if path.suffix != ".lock"}

    before = shutil.copytree(sample.folder, out := tmp_path / "results") and contents()
    command = [sys.executable, "-m", "geo_integrity", "assess", SAMPLE, "--out", out, "--progress", "json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)) as run:
        next(line for line in run.stderr if json.loads(line)["code"] == "progress.ranking")
        run.send_signal(stop)
        events = [json.loads(line) for line in run.stderr]
    assert (run.returncode, events[-1]["code"]) == (128 + stop, "console.stopped")
    assert contents() == before
