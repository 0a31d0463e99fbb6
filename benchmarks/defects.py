"""Time the whole `assess` process on 500,000 defects, beside commit 4f538aa. Exits 1 if a goal is missed.

python -m benchmarks.defects WORK --released PYTHON [--defects 500000] [--two-runs]

PYTHON is an interpreter that has 4f538aa installed. The listings are invented, and are built once in WORK. The route is
the first 400 km of a real line. Memory is the peak sum over processes.
"""

import argparse
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from benchmarks.assess import Timing, timed
from benchmarks.network_scene import distances, longest_line

LENGTH_M, GOAL_GB, WARM_UP_DEFECTS = 400_000, 1.2, 2000
PROJECT = """year = 2026
[[routes]]
file = "route.geojson"
[pipe]
diameter_mm = 1420
wall_mm = 16.5
pressure_mpa = 7.4
yield_mpa = 470
tensile_mpa = 588
commissioned = 1985
"""
RUN = '[[inspections]]\nfile = "run_{year}.csv"\ndate = {year}-06-15\nlauncher = "0+000"\n'
EVENTS = {"Metal Loss": 0.95, "Mill Anomaly": 0.025, "Dent": 0.015, "Girth Weld Anomaly": 0.008, "Crack": 0.002}


def true_defects(count: int, length_m: float, random: np.random.Generator) -> pd.DataFrame:
    """As they are at the last run. Half crowd in patches at the bottom, and one in 500 is half the wall deep."""
    crowded, patches = random.random(count) < 0.5, random.uniform(0, length_m, count // 16 + 1)
    place = np.where(
        crowded, random.choice(patches, count) + random.normal(0, 1, count), random.uniform(0, length_m, count)
    )
    return pd.DataFrame(
        {
            "place": np.clip(place, 2, length_m - 2),
            "event": random.choice(list(EVENTS), count, p=list(EVENTS.values())),
            "depth": 5 + random.exponential(7.2, count),
            "length": random.lognormal(3.9, 0.7, count),
            "width": random.lognormal(3.9, 0.5, count),
            "clock": np.where(crowded, random.normal(6, 1.2, count), random.uniform(0, 12, count)),
            "surface": random.choice(["External", "Internal"], count, p=[0.9, 0.1]),
        }
    )


def listing(defects: pd.DataFrame, welds_m: np.ndarray, years_ago: int, random: np.random.Generator) -> pd.DataFrame:
    """What a tool reports of them, with its own errors."""
    count, is_dent = len(defects), defects["event"] == "Dent"
    depth = defects["depth"] * (1 - 0.03 * years_ago) + random.normal(0, 2, count)
    minutes = ((defects["clock"] + random.normal(0, 0.15, count)) * 60).round().astype(int) % 720
    found = {
        "Log Dist. [m]": defects["place"] + random.normal(0, 0.03, count),
        "Event": defects["event"],
        "Depth [%]": depth.clip(3, 92).round().mask(is_dent, (depth / 10).clip(0.3).round(1)),
        "Length [mm]": (defects["length"] * random.lognormal(0, 0.15, count)).round(),
        "Width [mm]": (defects["width"] * random.lognormal(0, 0.15, count)).round(),
        "O'clock": (minutes // 60).astype(str) + ":" + (minutes % 60).astype(str).str.zfill(2),
        "ID/OD": defects["surface"],
        "Comment": np.where(random.random(count) < 0.03, "close to the seam", ""),
    }
    welds = {"Log Dist. [m]": welds_m + random.normal(0, 0.01, len(welds_m)), "Event": "Girth Weld"}
    rows = pd.concat([pd.DataFrame(welds), pd.DataFrame(found)]).sort_values("Log Dist. [m]", kind="stable")
    rows["Log Dist. [m]"] = (rows["Log Dist. [m]"] * (1 - 0.0001 * years_ago)).round(3)
    rows.insert(0, "Feature No.", np.arange(1, len(rows) + 1))
    return rows.assign(**{"Joint No.": (rows["Event"] == "Girth Weld").cumsum() * 10, "WT [mm]": 16.5})


def scene(work: Path, count: int, two_runs: bool) -> Path:
    """With two runs, the later finds 55 % of `count`, and the earlier had seen the rest among them."""
    project = work / f"{count}-in-{1 + two_runs}" / "project.toml"
    if project.exists():
        return project
    project.parent.mkdir(parents=True, exist_ok=True)
    line, random = longest_line("gryazovets-vyborg"), np.random.default_rng(1)
    line = line[distances(line) <= LENGTH_M]
    (project.parent / "route.geojson").write_text(shapely.to_geojson(shapely.linestrings(line)), encoding="utf-8")
    welds_m = 1 + np.cumsum(np.r_[0, random.normal(11.5, 0.3, LENGTH_M // 11)])
    welds_m = welds_m[welds_m < distances(line)[-1] - 1]
    defects = true_defects(round(count * 0.55) if two_runs else count, welds_m[-1], random)
    runs = {2019: defects[: count - len(defects)], 2024: defects} if two_runs else {2024: defects}
    for year, seen in runs.items():
        rows = listing(seen, welds_m, 2024 - year, random)
        rows.to_csv(project.parent / f"run_{year}.csv", index=False, float_format="%.10g")
    project.write_text(PROJECT + "".join(RUN.format(year=year) for year in runs), encoding="utf-8")
    return project


def assess(python: str, project: Path) -> Timing:
    shutil.rmtree(out := project.with_name("results"), ignore_errors=True)
    return timed("-P", "-m", "geo_integrity", "assess", project, "--out", out, python=python)  # -P: not this checkout


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("--released", required=True, metavar="PYTHON")
    parser.add_argument("--defects", type=int, default=500_000)
    parser.add_argument("--two-runs", action="store_true", help="split the defects between two runs, to be matched")
    options = parser.parse_args()
    timings = []
    for name, python in (("4f538aa", options.released), ("now", sys.executable)):
        assess(python, scene(options.work, WARM_UP_DEFECTS, options.two_runs))  # the first run compiles
        timings.append(timing := assess(python, scene(options.work, options.defects, options.two_runs)))
        print(f"{name}: {options.defects:,} defects in {timing.seconds:.1f} s, {timing.gigabytes:.2f} GB", flush=True)
    released, now = timings
    goals = {
        f"{now.seconds / released.seconds:.2f} of its time (goal: at most 1": now.seconds <= released.seconds,
        f"{now.gigabytes:.2f} GB (goal: under {GOAL_GB}": now.gigabytes < GOAL_GB,
    }
    for text, holds in goals.items():
        print(f"{text}{'' if holds else ', MISSED'})")
    return int(not all(goals.values()))


if __name__ == "__main__":
    sys.exit(main())
