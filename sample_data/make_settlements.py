"""The sample's villages, town edge, farm and pipeline sites. Places are (km, metres to the right of the line)."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import shapely

from geo_integrity.arrays import Floats

from .drawing import Feature, Sheet, frame_at, rectangle

TOWN = "Sinegorsk"

_VILLAGE_STREETS = {
    "Olkhovka": [
        [(5.9, -420), (6.3, -270), (6.7, -200), (7.12, -190), (7.5, -260)],
        [(6.3, -270), (6.4, -430), (6.75, -420), (7.06, -440)],
    ],
    "Zarechye": [
        [(25.5, 435), (25.9, 245), (26.4, 150), (26.83, 155), (27.4, 245)],
        [(25.75, 555), (26.2, 365), (26.76, 355), (27.3, 435)],
        [(26.1, 195), (26.2, 365), (26.25, 675)],
        [(26.25, 575), (26.7, 565), (27.15, 655)],
    ],
    "Lipki": [[(33.15, -285), (33.5, -200), (33.83, -190), (34.15, -255)]],
    "Berezniki": [
        [(55.0, -405), (55.41, -235), (55.9, -170), (56.35, -235), (56.7, -405)],
        [(55.46, -455), (55.85, -385), (56.2, -455)],
        [(55.9, -170), (55.85, -385), (55.9, -635)],
    ],
}
_LANDMARKS: list[tuple[str, str, float, float, float, float, dict[str, Any]]] = [
    # type, name, km, offset, length, width, attributes
    ("school", "Zarechye school", 26.58, 200, 52, 16, {"floors": 2, "material": "brick", "people": 140}),
    ("clinic", "Zarechye clinic", 26.7, 195, 24, 12, {"floors": 1, "material": "brick", "people": 14}),
    ("shop", "Zarechye shop", 26.9, 198, 16, 10, {"floors": 1, "material": "brick"}),
    ("place_of_worship", "Zarechye church", 25.98, 295, 26, 13, {"floors": 1, "material": "brick"}),
    ("shop", "Olkhovka shop", 7.08, -165, 14, 9, {"floors": 1, "material": "brick"}),
    ("fuel_station", "Filling station", 28.19, 330, 22, 14, {"floors": 1}),
    *(("livestock_farm", "Zarechye dairy farm", 27.3 + n * 0.045, -300, 20, 78, {"floors": 1}) for n in range(4)),
    *(("warehouse", "Freight yard", 39.35 + n * 0.1, 330 + n * 45, 72, 26, {"floors": 1}) for n in range(3)),
]
_TOWN_BLOCKS = (
    "..hhhhffsffhhhh.",
    ".hhhfffffffhhhhh",
    "hhhhffcfffffhhh.",
    "hhhhhffffffhhh..",
    ".hhhhhhffhhhh...",
)
"""From the line outwards: h houses, f flats, s the school, c the hospital."""
_BLOCK_M = (160.0, 150.0)


@dataclass
class Settlements:
    """Buildings and streets, and the ground that they take from fields and forest."""

    rng: np.random.Generator
    ways: list[shapely.Geometry]
    buildings: list[Feature] = field(default_factory=list)
    streets: list[Feature] = field(default_factory=list)
    grounds: list[Feature] = field(default_factory=list)
    sites: list[Feature] = field(default_factory=list)

    def build(self, kind: str, footprint: shapely.Polygon, **attributes: Any) -> bool:
        """Put up a building, unless something is in its way."""
        neighbours = [building["geometry"] for building in self.buildings]
        if shapely.dwithin(footprint, self.ways, 8).any() or shapely.dwithin(footprint, neighbours, 3).any():
            return False
        self.buildings.append({"type": kind, "geometry": footprint, **attributes})
        return True

    def lay_street(self, line: shapely.LineString, name: str, subtype: str = "residential") -> None:
        self.streets.append({"type": "road", "subtype": subtype, "name": name, "geometry": line})
        self.ways.append(line)

    def build_house(self, front: Floats, ahead: Floats, back: Floats) -> None:
        """A house facing the street, and often a shed behind it."""
        rng = self.rng
        brick = rng.random() < 0.3
        size = rng.uniform(8.5, 11.5, 2) if brick else (rng.uniform(6, 8), rng.uniform(8, 11))
        built = self.build(
            "dwelling",
            rectangle(front + back * rng.uniform(16, 20), ahead, *size),
            floors=2 if brick and rng.random() < 0.4 else 1,
            material="brick" if brick else "wood",
            built=int(rng.integers(1985, 2022) if brick else rng.integers(1958, 2005)),
            people=int(rng.integers(1, 6)),
        )
        if built and rng.random() < 0.45:
            place = front + back * rng.uniform(32, 42) + ahead * rng.uniform(-8, 8)
            self.build("shed", rectangle(place, ahead, *rng.uniform(3.5, 7, 2)), floors=1, material="wood")

    def line_with_houses(self, street: shapely.LineString, taken: float) -> None:
        for side in (-1, 1):
            for along in np.arange(18, street.length - 12, 34):
                if self.rng.random() < taken:
                    here, ahead, right = frame_at(street, along + self.rng.uniform(-4, 4))
                    self.build_house(here, ahead, right * side)


def draw_settlements(sheet: Sheet, networks: list[Feature], rng: np.random.Generator) -> Settlements:
    places = Settlements(rng, [sheet.axis.buffer(100), *(feature["geometry"] for feature in networks)])
    for kind, name, km, offset, length, width, attributes in _LANDMARKS:
        footprint = rectangle(sheet.at(km, offset), sheet.heading(km), length, width)
        places.buildings.append({"type": kind, "name": name, "built": 1984, "geometry": footprint, **attributes})
    for name, streets in _VILLAGE_STREETS.items():
        _draw_village(places, name, [sheet.curve(*street) for street in streets])
    _draw_town(places, sheet)
    _draw_garden_plots(places, sheet)
    _draw_pipeline_sites(places, sheet)
    return places


def _draw_village(places: Settlements, name: str, streets: list[shapely.LineString]) -> None:
    for street in streets:
        places.lay_street(street, f"{name} street")
    for street in streets:
        places.line_with_houses(street, taken=0.8)
    gardens = shapely.union_all(shapely.buffer(streets, 75, cap_style="square")).buffer(40).buffer(-40)
    places.grounds.append({"type": "built_up_land", "name": name, "geometry": gardens})


def _draw_town(places: Settlements, sheet: Sheet) -> None:
    origin, ahead = sheet.at(39.95, 150), sheet.heading(41)
    right = ahead[::-1] * [1, -1]
    blocks = [
        (use, origin + ahead * (column + 0.5) * _BLOCK_M[0] + right * (row + 0.5) * _BLOCK_M[1])
        for row, uses in enumerate(_TOWN_BLOCKS)
        for column, use in enumerate(uses)
        if use != "."
    ]
    outlines = shapely.set_precision([rectangle(centre, ahead, *_BLOCK_M) for _, centre in blocks], 0.01)
    edges = shapely.get_parts(shapely.union_all(shapely.boundary(outlines), grid_size=0.01))
    places.lay_street(shapely.line_merge(shapely.MultiLineString(list(edges))), f"{TOWN} streets")
    for use, centre in blocks:
        _fill_block(places, use, centre, ahead)
    ground = shapely.union_all(shapely.buffer(outlines, 20, join_style="mitre"))
    places.grounds.append({"type": "built_up_land", "name": TOWN, "geometry": ground})


def _fill_block(places: Settlements, use: str, centre: Floats, ahead: Floats) -> None:
    rng, right = places.rng, ahead[::-1] * [1, -1]
    if use == "h":
        for side, step in product((-1, 1), np.arange(-2, 3) * 29.0):
            if rng.random() < 0.9:
                places.build_house(centre + ahead * step + right * side * _BLOCK_M[1] / 2, ahead, -right * side)
    elif use == "f":
        along, across = (ahead, right) if rng.random() < 0.6 else (right, ahead)
        for step in (-44, 0, 44):
            floors, length = int(rng.choice([3, 5, 5])), rng.choice([54, 72, 90])
            footprint = rectangle(centre + across * step + along * rng.uniform(-14, 14), along, length, 12)
            built, people = int(rng.integers(1968, 1992)), int(length * floors * 0.4)
            places.build("apartments", footprint, floors=floors, material="concrete", built=built, people=people)
    else:
        kind, people = ("school", 420) if use == "s" else ("hospital", 180)
        wings = [rectangle(centre + ahead * step + right * 18, right, 44, 14) for step in (-31, 31)]
        footprint = shapely.union_all([rectangle(centre, ahead, 80, 16), *wings])
        places.build(kind, footprint, name=f"{TOWN} {kind}", floors=3, material="brick", built=1979, people=people)


def _draw_garden_plots(places: Settlements, sheet: Sheet) -> None:
    rng, centre, ahead = places.rng, sheet.at(45.2, -300), sheet.heading(45.2)
    right = ahead[::-1] * [1, -1]
    name = "Rassvet garden plots"
    places.lay_street(shapely.LineString([sheet.at(44.85, -430), centre - ahead * 270, centre + ahead * 270]), name)
    lanes = [centre + ahead * step for step in np.arange(-3, 4) * 80.0]
    for lane in lanes:
        places.lay_street(shapely.LineString([lane - right * 170, lane + right * 170]), name, "service")
    for lane, side, step in product(lanes, (-1, 1), np.arange(-6, 7) * 26.0):
        if rng.random() < 0.75:
            place = lane + right * step + ahead * side * rng.uniform(13, 19)
            footprint, built = rectangle(place, ahead, *rng.uniform(5, 7.5, 2)), int(rng.integers(1986, 2018))
            places.build("garden_house", footprint, floors=1, material="wood", built=built)
    places.grounds.append({"type": "allotments", "name": name, "geometry": rectangle(centre, ahead, 570, 360)})


def _draw_pipeline_sites(places: Settlements, sheet: Sheet) -> None:
    yard = rectangle(sheet.at(0.35, 270), sheet.heading(0.35), 380, 260)
    places.grounds.append({"type": "compressor_station", "name": "Olkhovskaya compressor station", "geometry": yard})
    for distance in sheet.route.valves_m:
        place = shapely.Point(sheet.at(distance / 1000))
        places.sites.append({"type": "valve_site", "name": f"Valve site, km {distance / 1000:g}", "geometry": place})
    town_gate = shapely.Point(sheet.at(42.9, 110))
    places.sites.append({"type": "distribution_station", "name": f"{TOWN} gas station", "geometry": town_gate})
