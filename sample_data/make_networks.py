"""The sample's rivers, roads, railway and power line. Places are (km, metres to the right of the line)."""

import numpy as np
import shapely

from .drawing import Feature, Sheet, meander

RIVER = "Sinitsa"

_WATERCOURSES = [
    (RIVER, 110, [(22.9, -1700), (24.0, -750), (24.6, 0), (24.9, 700), (24.3, 1700)]),
    ("Olkhovka Brook", 28, [(6.0, -1500), (4.8, -650), (4.1, 0), (3.8, 700), (2.9, 1600)]),
    ("Black Brook", 30, [(15.4, 1600), (16.0, 600), (16.3, 0), (17.1, -700), (17.6, -1600)]),
    ("Kamenka", 32, [(34.2, -1600), (34.8, -600), (35.2, 0), (35.3, 700), (36.3, 1600)]),
    ("Cold Brook", 26, [(52.2, -1600), (51.3, -550), (51.0, 0), (50.3, 650), (50.0, 1600)]),
]
_ROADS = [
    ("Station Road", "unclassified", [(0.36, 400), (0.5, 650), (1.6, 820), (3.6, 980), (5.8, 760), (7.35, 620)]),
    ("Olkhovka Road", "tertiary", [(7.0, -1600), (7.05, -600), (7.2, 0), (7.35, 620), (8.0, 1600)]),
    ("Zarechye Road", "tertiary", [(26.2, 1600), (26.7, 650), (26.9, 0), (27.3, -520), (28.42, -900)]),
    ("Regional Highway", "primary", [(28.7, -1700), (28.42, -900), (28.2, 0), (27.9, 1700)]),
    (
        "Town Road",
        "secondary",
        [(28.06, 780), (30, 900), (32.3, 700), (34.1, 820), (37, 1000), (39.2, 760), (40.11, 680)],
    ),
    ("Lipki Road", "unclassified", [(33.5, -1600), (33.75, -500), (33.9, 0), (34.1, 820)]),
    ("North Road", "secondary", [(41.9, 170), (41.9, 0), (42.1, -550), (42.9, -1600)]),
    ("Garden Road", "unclassified", [(42.1, -550), (43.2, -640), (44.2, -500), (44.85, -430)]),
    ("Berezniki Road", "tertiary", [(54.6, 1600), (55.15, 500), (55.3, 0), (55.45, -420), (55.4, -1600)]),
]
_TRACKS = [
    [(2.1, 870), (2.3, 0), (2.2, -700), (2.7, -1500)],
    [(7.28, 330), (9.5, 420), (12, 260), (13.6, 130), (14.2, 28)],
    [(12.9, -1500), (13.3, -600), (13.1, 0), (13.0, 190)],
    [(31.0, 850), (31.2, 0), (31.0, -800), (31.4, -1500)],
    [(28.25, -220), (28.7, -150), (29.1, -28)],
    [(44.2, -500), (44.35, -250), (44.3, -28)],
    [(47.4, -1500), (48.2, -500), (48.6, 0), (49.2, 600), (49.1, 1500)],
    [(55.2, 380), (57, 460), (58.8, 300), (59.95, 28)],
]
_RAILWAY = [(36.6, -1750), (38.4, 0), (39.6, 1050), (41.2, 1750)]
_POWER_LINE = [(0.55, 330), (1.2, 560), (6.0, 1150), (10.2, 900), (11.1, 280), (11.9, -280), (13.9, -1600)]


def draw_networks(sheet: Sheet, rng: np.random.Generator) -> list[Feature]:
    features: list[Feature] = []
    for name, swing_m, places in _WATERCOURSES:
        course = meander(sheet.curve(*places), rng, swing_m, sheet.axis)
        subtype = "river" if name == RIVER else "stream"
        features.append({"type": "water", "subtype": subtype, "name": name, "geometry": course})
    for name, subtype, places in _ROADS:
        features.append({"type": "road", "subtype": subtype, "name": name, "geometry": sheet.curve(*places)})
    features += [{"type": "track", "subtype": "track", "geometry": sheet.curve(*places)} for places in _TRACKS]
    features.append({"type": "railway", "name": "Electrified main line", "geometry": sheet.curve(*_RAILWAY)})
    pylons = shapely.LineString(sheet.at(*zip(*_POWER_LINE, strict=True)))
    features.append({"type": "power_line", "name": "110 kV line", "geometry": pylons})
    return features
