"""Time the whole `assess` process on the 594 km scene against the GeoPandas baseline. Exits 1 if a goal is missed.

python benchmarks/assess.py WORK [--no-baseline] [--no-tenfold] [--repeats 3] [--released PYTHON]

Scenes are built once in WORK from ../shared/bench/scene.py. Memory is the peak sum over its processes.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psutil

BENCH = Path(__file__).resolve().parents[2] / "shared" / "bench"
SCENARIOS = {
    "lower pressure": {"pipe": [{"section": "line-1-10", "pressure_mpa": 5.5}]},
    "thicker wall": {"pipe": [{"section": "line-1-10", "wall_mm": 21}]},
    "new coating": {"recoat": [{"section": "line-1-10"}]},
    "a valve": {"add_valves": [{"at": "280+000"}]},
    "a building": {"add_buildings": [{"at": "280+000", "offset_m": 150, "type": "school"}]},
}


class Timing(NamedTuple):
    seconds: float
    gigabytes: float


def timed(*arguments: object, python: str = sys.executable, **environment: str) -> Timing:
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([python, *map(str, arguments)], env=os.environ | environment, **quiet)
    family = [process]
    for tick in count():
        if process.poll() is not None:
            break
        with suppress(psutil.Error):
            family = [process, *process.children()] if tick % 50 == 0 else family
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"failed: {' '.join(map(str, arguments))}")
    return Timing(time.perf_counter() - start, peak / 1e9)


def assess(project: Path, out: Path, *, fresh: bool = True, **environment: str) -> Timing:
    if fresh:
        shutil.rmtree(out, ignore_errors=True)
    return timed("-m", "geo_integrity", "assess", project, "--out", out, **environment)


def assess_released(python: Path, project: Path, out: Path) -> Timing:
    """`-P` keeps a checkout in the working folder from standing in for the release."""
    shutil.rmtree(out, ignore_errors=True)
    return timed("-P", "-m", "geo_integrity", "assess", project, "--out", out, python=str(python.absolute()))


def megabytes(folder: Path) -> float:
    """A file with several names counts once."""
    files = [path.stat() for path in folder.rglob("*") if path.is_file()]
    return sum({status.st_ino: status.st_size for status in files}.values()) / 1e6


def scene(folder: Path, routes: int) -> Path:
    if not (folder / "project.toml").exists():
        timed(BENCH / "scene.py", folder, 25, routes)
    return folder / "project.toml"


def with_survey(project: Path, edited: range) -> Path:
    """The scene with a table of cover by the kilometre, in which the `edited` kilometres are shallower."""
    cover = [(0.3 if km in edited else 0.8) + km % 7 / 10 for km in range(594)]
    rows = "".join(f"{km},{km + 1},{value:.1f}\n" for km, value in enumerate(cover))
    (project.parent / "cover.csv").write_text("from_km,to_km,cover_m\n" + rows, encoding="utf-8")
    surveyed = project.with_name("surveyed.toml")
    surveyed.write_text(project.read_text(encoding="utf-8") + '[[intervals]]\nfile = "cover.csv"\n', encoding="utf-8")
    return surveyed


def median(timings: list[Timing]) -> Timing:
    return Timing(statistics.median(item.seconds for item in timings), max(item.gigabytes for item in timings))


def what_if_seconds(out: Path) -> dict[str, float]:
    from geo_integrity import what_if

    def once(scenario: object) -> float:
        start = time.perf_counter()
        what_if(out, scenario).as_dict()
        return time.perf_counter() - start

    return {name: statistics.median(once(scenario) for _ in range(3)) for name, scenario in SCENARIOS.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--no-tenfold", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--released", type=Path, metavar="PYTHON", help="has the first release installed")
    options = parser.parse_args()
    work, repeats, met = options.work, range(options.repeats), []

    def report(text: str, goal: str, holds: bool) -> None:
        met.append(holds)
        print(f"{text} (goal: {goal}{'' if holds else ', MISSED'})", flush=True)

    project, out = scene(work / "scene", 1), work / "results"
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "geo_integrity", quiet=1)  # as pip does on an install
    shutil.rmtree(work / "compiled", ignore_errors=True)
    print(f"first run after an install: {assess(project, out, NUMBA_CACHE_DIR=str(work / 'compiled')).seconds:.1f} s")
    assess(project, out)
    timings = [assess(project, out) for _ in repeats]
    if not options.no_baseline:  # timed between our runs, since a shared machine's speed drifts
        baseline = timed(BENCH / "baseline.py", project.parent).seconds
        timings += [assess(project, out) for _ in repeats]
    full, map_mb = median(timings), (out / "map.html").stat().st_size / 1e6
    report(f"assess: {full.seconds:.1f} s, {full.gigabytes:.2f} GB", "under 1.5 GB", full.gigabytes < 1.5)
    report(f"map.html: {map_mb:.1f} MB", "under 10 MB", map_mb < 10)
    if not options.no_baseline:
        ratio = baseline / full.seconds
        report(f"baseline: {baseline:.0f} s, {ratio:.1f} times ours", "at least 15", ratio >= 15)
    if options.released:
        first = assess_released(options.released, project, work / "released")
        size, size_before = megabytes(out), megabytes(work / "released")
        text = f"results: {size:.0f} MB; the first release's, made in {first.seconds:.1f} s: {size_before:.0f} MB"
        report(f"{text}, {size_before / size:.2f} times ours", "at least 2.5", size_before >= 2.5 * size)
    edits = (range(0), range(200, 210), range(594))
    series = [[assess(with_survey(project, km), work / "rerun", fresh=not km) for km in edits] for _ in repeats]
    surveyed, rerun, rewritten = (median(list(column)).seconds for column in zip(*series, strict=True))
    report(
        f"rerun: {rerun:.1f} s, {rerun / surveyed:.2f} of a full {surveyed:.1f} s", "under 1/3", rerun < surveyed / 3
    )
    print(f"rerun with every row changed: {rewritten:.1f} s, {rewritten / surveyed:.2f} of a full run")
    if not options.no_tenfold:
        long = assess(scene(work / "scene10", 10), work / "results10")
        ratio, map_mb = long.seconds / full.seconds, (work / "results10" / "map.html").stat().st_size / 1e6
        text = (
            f"ten times as long: {long.seconds:.0f} s, {ratio:.1f} times, {long.gigabytes:.2f} GB, map {map_mb:.1f} MB"
        )
        report(text, "at most 11 times, under 2 GB", ratio <= 11 and long.gigabytes < 2)
    for name, seconds in what_if_seconds(out).items():
        report(f"what-if, {name}: {seconds:.2f} s", "under 1 s", seconds < 1)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
