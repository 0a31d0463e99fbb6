"""Time `assess` on a 599 km route through OpenStreetMap extracts of two sizes. Needs the program `osmium`.

python -m benchmarks.osm WORK

The extracts are Liechtenstein laid end to end along the route: alone, and with four more such rows far from it.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.assess import BENCH, assess

DATA = BENCH.parent / "data" / "liechtenstein"
COPIES, ROW_DEGREES = 25, 0.7
PROJECT = """year = 2024
[[routes]]
file = "route.gpkg"
[pipe]
diameter_mm = 1420
wall_mm = 16.5
pressure_mpa = 7.4
[[objects]]
file = "{}"
"""
COPY = "\0"
"""Stands before each id, for the number of the copy."""


def marked(line: str) -> str:
    """An OPL line with the mark in its own id and in those of its nodes or members."""
    own, tags, *rest = line.split(" ")
    own, *rest = (
        re.sub(r"(^[NM]?|,)([nwr])(\d+)", lambda found: f"{found[1]}{found[2]}{COPY}{int(found[3]):07d}", part)
        for part in (own, *rest)
    )
    return " ".join([own, tags, *rest])


def copies(shifts: list[np.ndarray]) -> Iterator[str]:
    renumber = ["osmium", "renumber", DATA / "liechtenstein-2024-03.osm.pbf", "-f", "opl,add_metadata=false"]
    lines = [marked(line) for line in subprocess.check_output(renumber, text=True).splitlines()]
    heads, xs, ys = zip(*(line.rsplit(" ", 2) for line in lines if line[0] == "n"), strict=True)
    places = np.array([(float(x[1:]), float(y[1:])) for x, y in zip(xs, ys, strict=True)])
    for number, shift in enumerate(shifts, 1):
        moved = zip(heads, (places + shift).tolist(), strict=True)
        yield "".join(f"{head} x{x:.7f} y{y:.7f}\n" for head, (x, y) in moved).replace(COPY, str(number))
    for kind in "wr":
        text = "".join(line + "\n" for line in lines if line[0] == kind)
        yield from (text.replace(COPY, str(number)) for number in range(1, len(shifts) + 1))


def write_extract(path: Path, step: np.ndarray, rows: int) -> None:
    shifts = [step * copy + [ROW_DEGREES * row, 0] for row in range(rows) for copy in range(COPIES)]
    cut = ["osmium", "extract", "-F", "opl", "-", "-s", "simple", "--bbox", "5,40,15,50", "--set-bounds", "-o", path]
    cut += ["-f", "pbf,add_metadata=false", "--output-header", "sorting=Type_then_ID"]
    with subprocess.Popen(cut, stdin=subprocess.PIPE, text=True) as osmium:
        osmium.stdin.writelines(copies(shifts))


def main(work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    vertices = shapely.get_coordinates(shapely.line_merge(gpd.read_file(DATA / "route.geojson").union_all()))
    step = vertices[-1] - vertices[0]
    axis = np.vstack([vertices[:1], *(vertices[1:] + step * copy for copy in range(COPIES))])
    gpd.GeoDataFrame(geometry=[shapely.LineString(axis)], crs=4326).to_file(work / "route.gpkg")
    for rows in (1, 5):
        if not (extract := work / f"rows-{rows}.osm.pbf").exists():
            write_extract(extract, step, rows)
        (work / "osm.toml").write_text(PROJECT.format(extract.name), encoding="utf-8")
        timing = assess(work / "osm.toml", work / "osm-results")
        print(f"{extract.stat().st_size / 1e6:.0f} MB: {timing.seconds:.0f} s, {timing.gigabytes:.2f} GB", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
