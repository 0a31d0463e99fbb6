"""Build a country's gas network from the public routes and the Liechtenstein corridor.

python -m benchmarks.network_scene OUT_DIR [REGIONS]

A region is about 10,000 km in over 200 routes, and ten make the whole scene. It has trunks of up to three parallel
strings, lines that cross them, and branches from 200 m to 60 km. Objects lie along its two middle-sized trunks.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

SHARED = Path(__file__).resolve().parents[2] / "shared"
GEOD = Geod(ellps="WGS84")
BRANCHES, STRING_GAP_M, PATCH_M = 200, 45.0, 1000.0
KEPT_SHARE = {"dwelling": 0.06, "road": 0.08}
"""Liechtenstein is a suburb. Thinned so, it has about 8 houses a kilometre; its land and water stay whole."""
PROJECT = """year = 2024
[[routes]]
file = "routes.gpkg"
id_field = "name"
group_field = "operator"
[pipe]
diameter_mm = 1420
wall_mm = 16.5
pressure_mpa = 7.4
[[objects]]
file = "objects.gpkg"
type_field = "type"
coverage = "mapped.gpkg"
[[intervals]]
file = "pipe.csv"
"""


def longest_line(name: str) -> np.ndarray:
    pieces = gpd.read_file(SHARED / "data" / "routes" / f"{name}.geojson").geometry.explode().to_numpy()
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
    return shapely.get_coordinates(max(lines, key=GEOD.geometry_length).simplify(0.002))


def relaid(line: np.ndarray, start: tuple[float, float], turn: float = 0.0) -> np.ndarray:
    """The same legs and bends, from another place."""
    azimuths, _, lengths = GEOD.inv(*line[:-1].T, *line[1:].T)
    points = [start]
    for azimuth, length in zip(azimuths, lengths, strict=True):
        points.append(GEOD.fwd(*points[-1], azimuth + turn, length)[:2])
    return np.array(points)


def distances(line: np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(GEOD.inv(*line[:-1].T, *line[1:].T)[2])]


def places(line: np.ndarray, at_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Longitude, latitude and the line's azimuth."""
    along = distances(line)
    leg = np.clip(np.searchsorted(along, at_m) - 1, 0, len(line) - 2)
    lon, lat, back = GEOD.fwd(*line[leg].T, GEOD.inv(*line[leg].T, *line[leg + 1].T)[0], at_m - along[leg])
    return lon, lat, back + 180


def region_routes(number: int, long: np.ndarray, middle: np.ndarray) -> Iterator[tuple[str, int, np.ndarray]]:
    """Name, diameter and vertices."""
    rng, east, north = np.random.default_rng(number), 72.0 + 22 * (number % 5), 54.0 + 8 * (number // 5)
    trunk = relaid(long if long[0, 0] > long[-1, 0] else long[::-1], (east, north + 4))
    for string in range(2):
        yield f"trunk-{string + 1}", 1420, trunk + np.array([0, string * STRING_GAP_M / 111_000])
    crossing = [relaid(middle, (east - 6 - 9 * at, north - 2), 50 + 15 * at) for at in range(3)]
    for at, line in enumerate(crossing):
        yield f"main-{at + 1}", (1220, 1020, 720)[at], line
    for at, length_m in enumerate(np.exp(rng.uniform(np.log(200), np.log(60_000), BRANCHES))):
        parent = (trunk, *crossing)[at % 4]
        lon, lat, azimuth = (value[0] for value in places(parent, rng.uniform(0, distances(parent)[-1], 1)))
        points, azimuth = [(lon, lat)], azimuth + rng.choice([-90, 90])
        for bend in rng.normal(0, 15, legs := 1 + int(length_m // 3000)):
            points.append(GEOD.fwd(*points[-1], azimuth + bend, length_m / legs)[:2])
        yield f"branch-{at + 1}", int(rng.choice([219, 325, 530])), np.array(points)


def rural_patches() -> list[gpd.GeoDataFrame]:
    """Each kilometre of the real corridor, in metres along its own direction and across it."""
    sys.path.insert(0, str(SHARED / "bench"))
    from scene import corridor

    line, objects = corridor()
    objects = objects.reset_index(drop=True)
    objects = objects[np.random.default_rng(0).random(len(objects)) < objects["type"].map(KEPT_SHARE).fillna(1)]
    objects = objects[objects.envelope.length < 4 * PATCH_M]
    step, patches = line.project(objects.centroid.to_numpy()) // PATCH_M, []
    for at in range(int(line.length // PATCH_M)):
        start, end = (np.array(line.interpolate(part * PATCH_M).coords[0]) for part in (at, at + 1))
        own = objects[step == at]
        moved = own.translate(*-start).rotate(-np.arctan2(*(end - start)[::-1]), (0, 0), use_radians=True)
        patches.append(own.set_geometry(moved))
    return patches


def objects_along(line: np.ndarray, patches: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    types, shapes = [], []
    for at, start in enumerate(zip(*places(line, np.arange(0, distances(line)[-1], PATCH_M)), strict=True)):

        def on_ground(xy: np.ndarray, start: tuple[float, ...] = start) -> np.ndarray:
            lon, lat, azimuth = (np.full(len(xy), value) for value in start)
            return np.column_stack(
                GEOD.fwd(lon, lat, azimuth - np.degrees(np.arctan2(*xy.T[::-1])), np.hypot(*xy.T))[:2]
            )

        patch = patches[at % len(patches)]
        types += patch["type"].tolist()
        shapes += shapely.transform(patch.geometry.to_numpy(), on_ground).tolist()
    return gpd.GeoDataFrame({"type": types}, geometry=shapes, crs=4326)


def main(out: Path, regions: int = 10) -> None:
    long, middle, patches = longest_line("srto-torzhok"), longest_line("gryazovets-vyborg"), rural_patches()
    rows = [
        (f"r{number + 1}-{name}", f"Region {number + 1}", diameter, distances(line)[-1], shapely.LineString(line))
        for number in range(regions)
        for name, diameter, line in region_routes(number, long, middle)
    ]
    routes = gpd.GeoDataFrame(rows, columns=["name", "operator", "diameter", "length", "geometry"], crs=4326)
    mapped = routes[routes["name"].str.endswith(("main-1", "main-2"))]
    objects = pd.concat(objects_along(shapely.get_coordinates(line), patches) for line in mapped.geometry)
    out.mkdir(parents=True, exist_ok=True)
    routes[["name", "operator", "geometry"]].to_file(out / "routes.gpkg")
    objects.to_file(out / "objects.gpkg", index=False)
    ground = [shapely.LineString(np.column_stack(places(line, np.linspace(0, distances(line)[-1], 400))[:2]))
              for line in map(shapely.get_coordinates, mapped.geometry)]  # fmt: skip
    gpd.GeoDataFrame(geometry=shapely.buffer(ground, 0.04), crs=4326).to_file(out / "mapped.gpkg")
    pipe = {"route": routes["name"], "from_m": 0, "to_m": routes["length"].round(2), "diameter_mm": routes["diameter"]}
    pd.DataFrame(pipe).assign(wall_mm=(routes["diameter"] / 86).clip(lower=6).round(1)).to_csv(
        out / "pipe.csv", index=False
    )
    (out / "project.toml").write_text(PROJECT, encoding="utf-8")
    km, mapped_km = routes["length"].sum() / 1000, mapped["length"].sum() / 1000
    print(f"{len(routes):,} routes, {km:,.0f} km; {len(objects):,} objects along {mapped_km:,.0f} km")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
