"""Time `assess` on a country's network and on a tenth of it. Exits 1 if a goal is missed.

python -m benchmarks.network WORK [--released PYTHON]

Scenes are built once in WORK. PYTHON has the first release installed, which is timed on the tenth.
"""

import argparse
import json
import statistics
import sys
from pathlib import Path

import geopandas as gpd
from shapely.affinity import translate

from benchmarks import network_scene
from benchmarks.assess import Timing, assess, assess_released, megabytes


def scene(folder: Path, regions: int) -> Path:
    if not (folder / "project.toml").exists():
        network_scene.main(folder, regions)
    return folder / "project.toml"


def with_one_route_moved(project: Path) -> Timing:
    """A rerun after a branch has moved 100 m. The file is put back, since its name is among the inputs."""
    path = project.with_name("routes.gpkg")
    routes, whole = gpd.read_file(path), path.read_bytes()
    routes.loc[100, "geometry"] = translate(routes.geometry[100], 0.0016)
    try:
        routes.to_file(path)
        return assess(project, project.parent / "results", fresh=False)
    finally:
        path.write_bytes(whole)


def show(name: str, timing: Timing, results: Path) -> None:
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    size = f"{summary['routes']:,} routes, {summary['length_m'] / 1000:,.0f} km, {summary['objects']:,} objects"
    print(
        f"{name}: {size}: {timing.seconds:.0f} s, {timing.gigabytes:.2f} GB, {megabytes(results):,.0f} MB", flush=True
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("--released", type=Path, metavar="PYTHON")
    options = parser.parse_args()
    tenth, whole = scene(options.work / "tenth", 1), scene(options.work / "whole", 10)
    timings = []
    for name, project in (("a tenth", tenth), ("the whole", whole), ("a tenth", tenth)):  # a machine's speed drifts
        timings.append(assess(project, project.parent / "results"))
        show(name, timings[-1], project.parent / "results")
    full = timings.pop(1)
    rerun = with_one_route_moved(whole)
    print(f"the whole, with one route moved: {rerun.seconds:.0f} s, {rerun.gigabytes:.2f} GB", flush=True)
    if options.released:
        out, old = options.work / "released", tenth.with_name("released.toml")
        old.write_text(network_scene.PROJECT.replace('group_field = "operator"\n', ""), encoding="utf-8")
        show("a tenth, by the first release", assess_released(options.released, old, out), out)
    ratio = full.seconds / statistics.mean(timing.seconds for timing in timings)
    goals = {
        f"{full.gigabytes:.2f} GB, under 2": full.gigabytes < 2,
        f"{ratio:.1f} times a tenth, at most 11": ratio <= 11,
    }
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return int(not all(goals.values()))


if __name__ == "__main__":
    sys.exit(main())
