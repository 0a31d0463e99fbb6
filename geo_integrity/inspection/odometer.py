"""From a tool's odometer to distance along the route, through the valves and markers that both know."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings
from geo_integrity.readers.chainage import parse_chainage

_APART_M = 300.0
"""Between reference points closer than this, their own errors would outweigh the odometer's."""
_SCALE_SPAN_M = 2000.0
ON_ROUTE_M = 50.0
_CONVINCING = 3
"""So many reference points do not agree by chance."""
_TRIED_STARTS = 60
_EXACT_CHAINAGE = re.compile(r"(?i)пк ?\d+ ?\+ ?\d\d?(?![\d])|\d+\+\d{3}(?!\d)|^(?:км|km|kp) ?\d+(?:[.,]\d+)?$")

Candidates = list[tuple[float, Floats]]
"""Places on the route, each with the odometer readings of the features that could be it."""


@dataclass(frozen=True, eq=False)
class Odometer:
    """Readings with their known distances. `sign` is -1 for a run against the chainage."""

    readings_m: Floats
    distances_m: Floats
    sign: int
    references: int = 0
    """How many of the readings are valves or markers shared with the route."""

    @property
    def scale(self) -> float:
        """True distance over odometer distance."""
        span = float(self.readings_m[-1] - self.readings_m[0])
        return abs(float(self.distances_m[-1] - self.distances_m[0])) / span if span >= _SCALE_SPAN_M else 1.0

    def distance_at(self, odometer_m: ArrayLike) -> Floats:
        """Interpolated between the known readings, and carried on at their mean scale beyond them.

        >>> Odometer(np.array([0.0, 4040]), np.array([5000.0, 1000]), -1).distance_at([2020, 4141]).round(6).tolist()
        [3000.0, 900.0]
        """
        reading = floats(odometer_m)
        beyond = reading - np.clip(reading, self.readings_m[0], self.readings_m[-1])
        return floats(np.interp(reading, self.readings_m, self.distances_m) + self.sign * self.scale * beyond)

    def reading_at(self, distance_m: float) -> float:
        along, known = self.sign * distance_m, self.sign * self.distances_m
        return float(
            np.interp(along, known, self.readings_m) + (along - np.clip(along, known[0], known[-1])) / self.scale
        )


def calibrate(
    rows: pd.DataFrame, route: Route, launcher_m: float | None, sign: int | None, settings: Settings
) -> Odometer:
    """The run's calibration. Where the launcher or the direction is not given, shared points may show it."""
    known = _known_places(rows, route)
    valves = floats(rows.loc[rows["kind"] == "valve", "odometer_m"].dropna())
    candidates = known + [(float(place), valves) for place in route.valves_m if len(valves)]
    usual = sign or 1
    start = launcher_m if launcher_m is not None else 0.0 if usual > 0 else route.length_m
    pairs = _paired(candidates, start, usual, settings)
    trials = [(way, place) for way in ([sign] if sign else [1, -1]) for place in _starts(candidates, way, launcher_m)]
    for way, place in trials:
        tried = _paired(candidates, place, way, settings)
        enough = _CONVINCING if not known else 1 if sign else 2
        if len(tried) >= max(enough, len(pairs) + 1):
            usual, start, pairs = way, place, tried
    pairs = _with_posts(rows, route, candidates, start, usual, settings) or pairs
    references = len(pairs)
    if not pairs or (launcher_m is not None and all(abs(reading) >= _APART_M for reading, _ in pairs)):
        pairs = sorted([(0.0, start), *pairs])
    readings, distances = np.array(pairs).T
    return Odometer(readings, distances, usual, references)


def _starts(candidates: Candidates, sign: int, launcher_m: float | None) -> list[float]:
    """Where the odometer's zero would lie if one of the first features were one of the candidates."""
    if launcher_m is not None:
        return [launcher_m]
    guesses = sorted((reading, place) for place, readings in candidates for reading in np.sort(readings)[:3])
    return [place - sign * reading for reading, place in guesses[:_TRIED_STARTS]]


def _paired(candidates: Candidates, start_m: float, sign: int, settings: Settings) -> list[tuple[float, float]]:
    """Follow the tool, and pair each place with the feature that lies where the last pair predicts."""
    tolerance, drift = settings.number("inspection.reference_tolerance_m"), settings.number("inspection.odometer_drift")
    pairs: list[tuple[float, float]] = []
    last_miss = np.inf
    for place, readings in sorted(candidates, key=lambda candidate: sign * candidate[0]):
        crowded = bool(pairs) and abs(place - pairs[-1][1]) < _APART_M
        before = pairs[:-1] if crowded else pairs
        reading, distance = before[-1] if before else (0.0, start_m)
        misses = np.abs(readings - reading - sign * (place - distance))
        best, miss = float(readings[misses.argmin()]), float(misses.min())
        fits = miss <= tolerance + drift * abs(place - distance) and (not before or best > reading)
        if fits and (not crowded or (best == pairs[-1][0] and miss < last_miss)):
            pairs, last_miss = [*before, (best, place)], miss
    return pairs


def _with_posts(
    rows: pd.DataFrame, route: Route, candidates: Candidates, start_m: float, sign: int, settings: Settings
) -> list[tuple[float, float]]:
    """The pairs with unnamed markers taken for the route's own, if most of them fit: one may by chance."""
    markers = floats(rows.loc[rows["kind"] == "marker", "odometer_m"].dropna())
    posts = route.calibration.distance_m[1:-1]
    if not len(markers) or not len(posts):
        return []
    pairs = _paired(candidates + [(float(post), markers) for post in posts], start_m, sign, settings)
    fitted = np.isin(markers, [reading for reading, _ in pairs]).sum()
    return pairs if fitted >= max(2, 0.7 * min(len(markers), len(posts))) else []


def _known_places(rows: pd.DataFrame, route: Route) -> Candidates:
    """Features whose own chainage or coordinates put them on the route."""
    rows = rows.loc[rows["odometer_m"].notna(), ["odometer_m", "chainage_m", "kind", "number", "comment", "lon", "lat"]]
    chainage = rows["chainage_m"].copy()
    markers = rows[rows["kind"].isin(["marker", "valve"]) & chainage.isna()]
    named = [_chainage_in(*texts) for texts in zip(markers["number"], markers["comment"], strict=True)]
    chainage.loc[markers.index] = floats(named)
    stated = _thinned(rows.assign(chainage_m=chainage)[chainage.notna()])
    places = [(route.place(stated["chainage_m"])[0], stated)]
    surveyed = _thinned(rows[rows["lon"].notna() & rows["lat"].notna()])
    for lon, lat in (("lon", "lat"), ("lat", "lon")):  # some vendors swap the two
        points = surveyed[(surveyed[lat].abs() <= 90) & (surveyed[lon].abs() <= 180)]
        distance, offset = route.locate(points[lon], points[lat])
        places.append((np.where(np.abs(offset) <= ON_ROUTE_M, distance, np.nan), points))
    return [
        (float(place), floats([reading]))
        for distances, features in places
        for place, reading in zip(distances, features["odometer_m"], strict=True)
        if not np.isnan(place)
    ]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """Every valve and marker, and one other row in each stretch."""
    return rows[rows["kind"].isin(["marker", "valve"]) | ~(rows["odometer_m"] // (2 * _APART_M)).duplicated()]


def _chainage_in(*texts: object) -> float:
    """A chainage in a marker's name, if it is exact: "134 km" in a comment is often a kilometre out."""
    for text in texts:
        if isinstance(text, str) and (found := _EXACT_CHAINAGE.search(text)):
            try:
                return parse_chainage(re.sub("(?i)kp", "km", found[0]))
            except InputError:
                continue
    return np.nan
