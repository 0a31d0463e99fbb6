"""Time the whole `assess` process on many short branch lines against a released commit. Exits 1 under 5 times faster.

python -m benchmarks.short_routes WORK --released PYTHON [--routes 1000]

PYTHON is an interpreter that has commit 4f538aa installed. The lines are 200 m long and scattered over a region. They
are assessed once with no objects, and once with a road across each and a few houses beside it.
"""

import argparse
import compileall
import os
import shutil
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod

from benchmarks.assess import Timing, timed

GEOD = Geod(ellps="WGS84")
LENGTH_M, HOUSES, GOAL = 200.0, 5, 5
PROJECT = """year = 2024
[[routes]]
file = "routes.gpkg"
id_field = "name"
[pipe]
diameter_mm = 325
wall_mm = 7
pressure_mpa = 5.4
"""
OBJECTS = """[[objects]]
file = "objects.gpkg"
type_field = "type"
"""


def scenes(folder: Path, count: int) -> dict[str, Path]:
    random = np.random.default_rng(0)
    lon, lat, azimuth = random.uniform([37, 55, 0], [41, 57, 360], (count, 3)).T

    def places(along_m: np.ndarray | float, aside_m: np.ndarray | float) -> np.ndarray:
        turn, reach_m = np.degrees(np.arctan2(aside_m, along_m)), np.hypot(along_m, aside_m)
        return np.column_stack(GEOD.fwd(lon, lat, azimuth + turn, reach_m * np.ones(count))[:2])

    def lines(*points: np.ndarray) -> np.ndarray:
        return shapely.linestrings(np.stack(points, axis=1))

    shapes = [lines(places(80, -400), places(140, 400))]
    for _ in range(HOUSES):
        along_m, aside_m = random.uniform(0, LENGTH_M, count), random.uniform(40, 300, count)
        corners = [places(along_m + ahead, aside_m + right) for ahead, right in ((0, 0), (10, 0), (10, 8), (0, 8))]
        shapes.append(shapely.polygons(np.stack(corners, axis=1)))
    folder.mkdir(parents=True, exist_ok=True)
    names, types = [f"branch-{number + 1}" for number in range(count)], ["road"] + ["dwelling"] * HOUSES
    routes = gpd.GeoDataFrame({"name": names}, geometry=lines(places(0, 0), places(LENGTH_M, 0)), crs=4326)
    routes.to_file(folder / "routes.gpkg")
    objects = gpd.GeoDataFrame({"type": np.repeat(types, count)}, geometry=np.concatenate(shapes), crs=4326)
    objects.to_file(folder / "objects.gpkg")
    (folder / "bare.toml").write_text(PROJECT, encoding="utf-8")
    (folder / "settled.toml").write_text(PROJECT + OBJECTS, encoding="utf-8")
    return {"no objects": folder / "bare.toml", "houses and roads": folder / "settled.toml"}


def assess(project: Path, out: Path, python: str = sys.executable) -> Timing:
    shutil.rmtree(out, ignore_errors=True)
    return timed("-m", "geo_integrity", "assess", project, "--out", out, python=python)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--released", required=True, metavar="PYTHON")
    parser.add_argument("--routes", type=int, default=1000)
    options = parser.parse_args()
    work, ratios = options.work.resolve(), []
    released = os.path.abspath(shutil.which(options.released) or options.released)  # noqa: PTH100 (a venv's is a link)
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "geo_integrity", quiet=1)  # as pip does on an install
    warm_up, projects = scenes(work / "warm-up", 3), scenes(work / "scene", options.routes)
    os.chdir(work)  # in a checkout, both interpreters would import that
    for name, project in projects.items():
        timings = []
        for python in (released, sys.executable):
            assess(warm_up[name], work / "results", python)  # so that neither run compiles its loops
            timings.append(assess(project, work / "results", python))
        before, now = timings
        ratios.append(before.seconds / now.seconds)
        print(
            f"{options.routes:,} routes, {name}: {now.seconds:.1f} s, {now.gigabytes:.2f} GB; released:"
            f" {before.seconds:.1f} s, {before.gigabytes:.2f} GB; {ratios[-1]:.1f} times faster"
            f" (goal: at least {GOAL}{'' if ratios[-1] >= GOAL else ', MISSED'})",
            flush=True,
        )
    return int(min(ratios) < GOAL)


if __name__ == "__main__":
    sys.exit(main())
