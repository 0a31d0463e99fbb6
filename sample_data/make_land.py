"""The sample's forest, bog, water, fields and terrain."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy.ndimage import gaussian_filter

from geo_integrity.arrays import Floats

from .drawing import BAND_M, CRS, GRID_M, Feature, Sheet, blob, patches, rectangle
from .make_networks import RIVER
from .make_settlements import Settlements

_WOODEDNESS = {0: -1.5, 8: -1.2, 9.8: 1.0, 18.5: 1.2, 22.5: 0.6, 24: -1, 27: -1.8, 32: -1.2, 36.5: -0.2, 39: -1}
_WOODEDNESS |= {42: -1.4, 45.5: -0.8, 47.5: 1.1, 53.3: 1.0, 55: -1.2, 60: -1.1}
"""By km: above 1 nearly all forest, below -1 a few copses."""
_CLEARED_M = {"road": 11, "track": 4, "railway": 24, "power_line": 22, "water": 0}
"""The open strip to each side of a way."""
_LAKES = [("Lake Mokhovoye", 21.2, -480, 520, 300), ("Olkhovka pond", 6.55, -600, 210, 90), (None, 23.9, 420, 300, 70)]
_NO_DATA = -9999


def draw_land(sheet: Sheet, networks: list[Feature], places: Settlements, rng: np.random.Generator) -> list[Feature]:
    """Land cover without gaps or overlaps, but for the strips along roads."""
    courses = {way["name"]: way["geometry"] for way in networks if way["type"] == "water"}
    yards = shapely.buffer([building["geometry"] for building in places.buildings if "name" in building], 35)
    settled = shapely.union_all([*(ground["geometry"] for ground in places.grounds), *yards])
    cleared = shapely.union_all([way["geometry"].simplify(1).buffer(_CLEARED_M[way["type"]]) for way in networks])
    waters: list[tuple[str | None, shapely.Geometry]] = [(RIVER, courses[RIVER].buffer(19).intersection(sheet.band))]
    for name, km, offset, length, width in _LAKES:
        waters.append((name, blob(sheet.at(km, offset), sheet.heading(km), length, width, rng)))
    free = sheet.band - settled - shapely.union_all([water for _, water in waters])

    bog = blob(sheet.at(20.9, -150), sheet.heading(20.9), 2600, 1500, rng) & free
    valleys = [course.simplify(25).buffer(190 if name == RIVER else 45) for name, course in courses.items()]
    floodplain = shapely.union_all(valleys).buffer(120).buffer(-120)
    woods = _woods(sheet, rng) - floodplain - settled.buffer(60) - bog
    forest = ((woods & free) - cleared - sheet.axis.buffer(16)).buffer(-8).buffer(8, quad_segs=2)
    open_land = free - bog - forest - cleared
    arable = open_land - floodplain - woods.buffer(10) - bog.buffer(60)
    fields = list(_fields(sheet, arable, rng))
    crops = [field for field in fields if rng.random() < 0.78]
    meadow = (open_land - shapely.union_all(crops)).buffer(-9, join_style="mitre").buffer(9, join_style="mitre")

    land = [{"type": "water", "name": name, "geometry": water} for name, water in waters]
    land += [{"type": "wetland", "name": "Mokhovoye bog", "geometry": part} for part in patches(bog, 5000)]
    land += [{"type": "forest", "geometry": part} for part in _compartments(sheet, forest)]
    land += [{"type": "cropland", "geometry": field} for field in crops]
    return land + [{"type": "meadow", "geometry": part} for part in patches(meadow & open_land, 4000)]


def _woods(sheet: Sheet, rng: np.random.Generator) -> shapely.Geometry:
    bias = np.interp(sheet.grid_km, list(_WOODEDNESS), list(_WOODEDNESS.values()))
    field = bias + 0.85 * sheet.noise(rng, 900) + 0.3 * sheet.noise(rng, 260)
    return shapely.MultiPolygon(patches(sheet.outline(field).simplify(4) & sheet.band, 12_000))


def _compartments(sheet: Sheet, forest: shapely.Geometry) -> list[shapely.Polygon]:
    """Russian forests are cut into squares by rides that run north and east."""
    west, south, east, north = sheet.band.bounds
    rides = [shapely.box(x - 3, south, x + 3, north) for x in np.arange(west, east, 1060)]
    rides += [shapely.box(west, y - 3, east, y + 3) for y in np.arange(south, north, 1060)]
    cuts = shapely.union_all(rides)
    stands = [stand - cuts if stand.area > 1.5e6 else stand for stand in patches(forest, 3000)]
    return [part for stand in stands for part in patches(stand, 1500)]


def _fields(sheet: Sheet, arable: shapely.Geometry, rng: np.random.Generator) -> Iterator[shapely.Polygon]:
    """Cut the open land again and again across its longer side, as it is when shared out."""
    waiting = patches(arable.buffer(-25).buffer(25, quad_segs=3), 20_000)
    while waiting:
        land = waiting.pop()
        if land.area < rng.uniform(14e4, 55e4):
            yield from patches(land.buffer(-24).buffer(19, quad_segs=2), 15_000)
            continue
        corners = shapely.get_coordinates(shapely.oriented_envelope(land))
        longer = max(np.diff(corners[:3], axis=0), key=lambda side: float(np.hypot(*side)))
        turn = np.arctan2(longer[1], longer[0]) + rng.normal(0, 0.3 if land.area > 3e6 else 0.03)
        centre = corners[:4].mean(axis=0) + longer * rng.uniform(-0.17, 0.17)
        cut = rectangle(centre, np.array([np.cos(turn), np.sin(turn)]), 1, sheet.axis.length)
        waiting += patches(land - cut, 15_000)


def write_terrain(path: Path, sheet: Sheet, networks: list[Feature], rng: np.random.Generator) -> None:
    """Rolling upland cut by the watercourses, to a quarter of a metre, for 600 m to each side of the line."""
    x, y = sheet.grid
    near = shapely.contains_xy(sheet.axis.buffer(BAND_M), x, y)
    trend = np.interp(
        sheet.grid_km, [0, 12, 19.5, 22.5, 24.65, 25, 33, 44, 60], [168, 176, 139, 138, 127, 158, 171, 160, 182]
    )
    relief = np.interp(sheet.grid_km, [17, 19.5, 24.8, 27], [1, 0.05, 0.05, 1])
    height: Floats = trend + relief * (5 * sheet.noise(rng, 2200) + 0.8 * sheet.noise(rng, 500))
    for way in networks:
        if way["type"] == "water":
            gap = shapely.distance(way["geometry"].simplify(10), shapely.points(x[near], y[near]))
            height[near] -= 4 * np.exp(-((gap / 60) ** 2)) + (way["name"] != RIVER) * 7 * np.exp(-((gap / 260) ** 2))
    height = np.round(gaussian_filter(height, 0.7) * 4) / 4
    height[~shapely.contains_xy(sheet.axis.buffer(600), x, y)] = _NO_DATA
    corner = from_origin(x.min() - GRID_M / 2, y.max() + GRID_M / 2, GRID_M, GRID_M)
    layout = {"height": x.shape[0], "width": x.shape[1], "count": 1, "dtype": "float32", "nodata": _NO_DATA}
    with rasterio.open(path, "w", crs=CRS, transform=corner, compress="deflate", tiled=True, **layout) as raster:
        raster.write(height[::-1].astype("float32"), 1)
