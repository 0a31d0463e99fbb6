"""What 100,000 interval rows on 600 km add to a whole `assess`. Exits 1 if a goal is missed.

python benchmarks/intervals.py [--rows N] [--repeats N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.linear import geodesy

GOAL_SECONDS, LENGTH_M = 3, 600_000
PROJECT = """year = 2026
[[routes]]
file = "route.geojson"
[pipe]
diameter_mm = 1420
wall_mm = 16.5
pressure_mpa = 7.4
"""


def survey(rows: int) -> pd.DataFrame:
    """Seeded readings, in which nearly every row differs from the next."""
    random, edges = np.random.default_rng(1), np.linspace(0, LENGTH_M, rows + 1).round(2)
    return pd.DataFrame(
        {
            "from": edges[:-1],
            "to": edges[1:],
            "cover_m": random.uniform(0.5, 1.8, rows).round(2),
            "soil_resistivity_ohm_m": random.lognormal(3.5, 0.7, rows).round(1),
            "coating_resistance_ohm_m2": random.lognormal(8, 1.5, rows).round(),
            "cathodic_protection": random.choice(["yes", "no"], rows, p=[0.9, 0.1]),
            "soil": random.choice(["clay", "loam", "sand", "peat"], rows),
        }
    )


def write_project(folder: Path, tables: list[pd.DataFrame]) -> Path:
    folder.mkdir()
    lon, lat = geodesy.forward(37.0, 56.0, 70.0, np.linspace(0, LENGTH_M, 601))
    line = {"type": "LineString", "coordinates": np.column_stack([lon, lat]).tolist()}
    (folder / "route.geojson").write_text(json.dumps(line), encoding="utf-8")
    for number, table in enumerate(tables):
        table.to_csv(folder / f"{number}.csv", index=False)
    entries = "".join(f'[[intervals]]\nfile = "{number}.csv"\n' for number in range(len(tables)))
    (folder / "project.toml").write_text(PROJECT + entries, encoding="utf-8")
    return folder / "project.toml"


def seconds(project: Path, repeats: int) -> tuple[float, float]:
    """The least elapsed and processor time of a whole process, each into a new folder."""
    timings = []
    for repeat in range(repeats):
        command = [sys.executable, "-m", "geo_integrity", "assess", project, "--out", project.parent / f"out{repeat}"]
        start, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(command, check=True, capture_output=True)
        timings.append((time.perf_counter() - start, sum(os.times()[2:4]) - used))
    elapsed, processor = np.min(timings, axis=0)
    return elapsed, processor


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    fifth = survey(options.rows // 5)
    cases = {
        "five tables of one factor each": [fifth[["from", "to", name]] for name in fifth.columns[2:]],
        "one table of five factors": [survey(options.rows)],
    }
    with tempfile.TemporaryDirectory() as scratch:
        bare, bare_processor = seconds(write_project(Path(scratch, "bare"), []), options.repeats)
        print(f"no table: {bare:.1f} s ({bare_processor:.1f} s of processor)")
        added = []
        for number, (name, tables) in enumerate(cases.items()):
            elapsed, processor = seconds(write_project(Path(scratch, str(number)), tables), options.repeats)
            added.append(elapsed - bare)
            more = f"{added[-1]:.1f} s more ({processor - bare_processor:.1f} s of processor)"
            print(f"{options.rows:,} rows, {name}: {more}, {elapsed / bare:.2f} times; the goal is {GOAL_SECONDS} s")
    return int(max(added) >= GOAL_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
