"""The corridor overlay of a scene done in PostGIS, timed beside the whole of `assess`.

    python -m benchmarks.postgis_overlay SCENE_DIR

The scene holds routes.gpkg, objects.gpkg and project.toml. PostGIS, in a throwaway cluster, lays 20 m cells within
500 m of the routes, gives each its distance and offset, and cuts every object by them. It does not resolve overlaps,
price anything, model the fire or write a file, so it does less than `assess`. Loading its tables is timed apart.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import psycopg
import shapely

from tests import postgres

CELL_M, HALF_WIDTH_M, PIECE_M = 20, 500, 2000
SETTINGS = ("shared_buffers=512MB", "work_mem=256MB", "jit=off", f"max_parallel_workers_per_gather={os.cpu_count()}")
STEPS = {
    # Short pieces of route and of objects keep the index selective and each intersection small.
    "cut routes and objects": f"""
        CREATE UNLOGGED TABLE pieces AS
        SELECT id AS route, start, ST_LineSubstring(geom, start / length, least((start + {PIECE_M}) / length, 1)) geom
        FROM (SELECT id, ST_Transform(geom, %(srid)s) geom FROM routes) projected,
            ST_Length(geom) length, generate_series(0, floor(length)::int, {PIECE_M}) start;
        CREATE UNLOGGED TABLE parts AS
        SELECT id AS object, ST_Subdivide(ST_MakeValid(ST_Transform(geom, %(srid)s)), 32) geom FROM objects;
        ANALYZE pieces, parts""",
    "lay and locate cells": f"""
        CREATE UNLOGGED TABLE cells AS
        SELECT DISTINCT ON (i, j) i, j, grid.geom, route, gap AS offset_m,
            start + ST_LineLocatePoint(pieces.geom, centre) * ST_Length(pieces.geom) AS distance_m
        FROM pieces, ST_SquareGrid({CELL_M}, ST_Expand(pieces.geom, {HALF_WIDTH_M})) grid,
            ST_Point((i + 0.5) * {CELL_M}, (j + 0.5) * {CELL_M}, %(srid)s) centre, ST_Distance(pieces.geom, centre) gap
        WHERE gap <= {HALF_WIDTH_M} ORDER BY i, j, gap;
        CREATE INDEX ON cells USING gist (geom);
        ANALYZE cells""",
    "overlay": """
        CREATE UNLOGGED TABLE shares AS
        SELECT object, i, j, sum(ST_Area(share)) area_m2, sum(ST_Length(share)) length_m FROM (
            SELECT object, i, j, CASE WHEN ST_Covers(parts.geom, cells.geom) THEN cells.geom
                ELSE ST_Intersection(parts.geom, cells.geom) END AS share
            FROM parts JOIN cells ON ST_Intersects(parts.geom, cells.geom) OFFSET 0
        ) cut GROUP BY object, i, j""",
}


def load(connection: psycopg.Connection, scene: Path) -> int:
    """Copy the scene in, and give the SRID of the UTM zone in which the first route starts."""
    frames = {name: gpd.read_file(scene / f"{name}.gpkg").to_crs(4326) for name in ("routes", "objects")}
    for name, frame in frames.items():
        connection.execute(f"CREATE UNLOGGED TABLE {name} (id serial, geom geometry(Geometry, 4326))")
        with connection.cursor().copy(f"COPY {name} (geom) FROM STDIN") as copy:
            for wkb in shapely.to_wkb(shapely.set_srid(frame.geometry.to_numpy(), 4326), hex=True, include_srid=True):
                copy.write_row([wkb])
    connection.execute("ANALYZE")
    lon, lat = shapely.get_coordinates(frames["routes"].geometry[0])[0]
    return 32601 + int((lon + 180) // 6) + 100 * int(lat < 0)


def time_postgis(scene: Path) -> float:
    with postgres.cluster(*SETTINGS) as variables:
        for name in [name for name in os.environ if name.startswith("PG")]:
            del os.environ[name]
        os.environ.update(variables)
        with psycopg.connect(autocommit=True) as connection:
            start = time.perf_counter()
            srid, total = load(connection, scene), 0.0
            print(f"PostGIS, load (not counted): {time.perf_counter() - start:.1f} s")
            for name, statements in STEPS.items():
                start = time.perf_counter()
                connection.execute(statements % {"srid": srid})
                total += (seconds := time.perf_counter() - start)
                print(f"PostGIS, {name}: {seconds:.1f} s")
            totals = "SELECT (SELECT count(*) FROM cells), sum(length_m) / 1000, postgis_lib_version() FROM shares"
            cells, lines_km, version = connection.execute(totals).fetchall()[0]
    print(f"PostGIS {version}: {total:.1f} s, {cells:,} cells, {lines_km:.1f} km of lines")
    return total


def time_assess(scene: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        command = [sys.executable, "-m", "geo_integrity", "assess", str(scene / "project.toml"), "--out", out]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        cells = json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))["cells"]
        lines_km = gpd.read_file(Path(out, "results.gpkg"), layer="object_lines")["length_m"].sum() / 1000
    print(f"assess, the whole process: {seconds:.1f} s, {cells:,} cells, {lines_km:.1f} km of lines")
    return seconds


def main(scene: Path) -> None:
    if reason := postgres.missing():
        raise SystemExit(reason)
    ours = time_assess(scene)
    print(f"The overlay in PostGIS takes {time_postgis(scene) / ours:.1f} times as long as assess")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
