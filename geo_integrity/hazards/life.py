"""Coating life and assigned service life: the GOST R draft on the design service life of gas distribution lines."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.values import looked_up, numbers, or_else
from geo_integrity.linear import geodesy
from geo_integrity.linear.route import Route
from geo_integrity.project.settings import Settings

LIMIT_OHM_M2 = 400.0
"""Clause A.3.3."""
UNDERGROUND_YEARS, ABOVE_GROUND_YEARS = 45.0, 30.0
"""Clauses 5.4 and 5.5."""
HIGHEST_PRESSURE_MPA = 1.2
"""The draft's scope."""
_TEE_M = 50.0
_STEEL_TERM = 0.4e-6
_AGEING_YEARS, _SHARE_LEFT = 40, 0.05


def critical_resistance(
    soil_resistivity_ohm_m: ArrayLike, diameter_mm: ArrayLike, wall_mm: ArrayLike, cover_m: ArrayLike
) -> Floats:
    """The larger root of formula A.4, in ohm m2; NaN where it has none.

    Parameters
    ----------
    soil_resistivity_ohm_m : array_like
        Resistivity of the soil, ohm m.
    diameter_mm : array_like
        Outer diameter of the pipe, mm.
    wall_mm : array_like
        Wall thickness, mm.
    cover_m : array_like
        Depth of the pipe, m.

    Returns
    -------
    ndarray
        Critical resistance of the coating, ohm m2.

    References
    ----------
    Draft GOST R on the design service life of gas distribution lines, formula A.4.

    Examples
    --------
    >>> round(float(critical_resistance(20, 180, 6, 1.2)), 2)
    28.07
    """
    diameter, wall = floats(diameter_mm) / 1000, floats(wall_mm) / 1000
    scale = floats(soil_resistivity_ohm_m) * diameter / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        # With R = scale * x the equation reads x - ln x = level, which Newton's method solves from above.
        level = np.log(np.pi * wall * (diameter - wall) * scale / (diameter**2 * floats(cover_m) * _STEEL_TERM))
        root = np.where(level > 1, 2 * level, np.nan)
        for _ in range(12):
            root = root - (root - np.log(root) - level) / (1 - 1 / root)
    return floats(scale * root)


def polyethylene_years(critical_ohm_m2: ArrayLike, initial_ohm_m2: ArrayLike) -> Floats:
    """Formulas A.3 and A.5. NaN where the critical resistance is not under the limit of 400 ohm m2.

    Parameters
    ----------
    critical_ohm_m2 : array_like
        Critical resistance of the coating, ohm m2.
    initial_ohm_m2 : array_like
        Its resistance when new, ohm m2.

    Returns
    -------
    ndarray
        Life of the coating, years.

    References
    ----------
    Draft GOST R on the design service life of gas distribution lines, formulas A.3 and A.5.

    Examples
    --------
    >>> polyethylene_years([27, 450], 3e5).round(1).tolist()
    [89.3, nan]
    """
    critical, initial = floats(critical_ohm_m2), floats(initial_ohm_m2)
    with np.errstate(divide="ignore", invalid="ignore"):
        ageing = np.log((initial - critical) / (_SHARE_LEFT * initial - critical)) / _AGEING_YEARS
        years = np.log((initial - critical) / (LIMIT_OHM_M2 - critical)) / ageing
    return np.where((critical < LIMIT_OHM_M2) & (years > 0), years, np.nan)


def coating_age_ratio(factors: pd.DataFrame, year: int, settings: Settings) -> Floats:
    """The coating's age over the life of its kind.

    Formula A.5 is not used here: it gives a shallower pipe a longer life, so worse cover would lower the failure rate.
    """
    applied = np.fmax(numbers(factors, "coating_year"), numbers(factors, "commissioned"))
    years = looked_up(factors, "coating", settings.value("hazards.coating_years"))
    return floats(np.maximum(year - applied, 0) / years)


def segment_lives(factors: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The life of the coating, on what it rests, and the service life, which is never under the normative one."""
    inputs = [numbers(factors, name) for name in ("soil_resistivity_ohm_m", "diameter_mm", "wall_mm", "cover_m")]
    initial = or_else(numbers(factors, "coating_initial_ohm_m2"), settings.number("hazards.coating_initial_ohm_m2"))
    critical = critical_resistance(*inputs)
    polyethylene = looked_up(factors, "coating", {"polyethylene": 1}) == 1
    above = numbers(factors, "above_ground") == 1
    computed = np.where(polyethylene, polyethylene_years(critical, initial), np.nan)
    by_kind = looked_up(factors, "coating", settings.value("hazards.coating_years"))
    bases = {
        "above ground: the normative life": above,
        "coating unknown": np.isnan(by_kind),
        "assumed for this kind of coating": ~polyethylene,
        "formula A.5": ~np.isnan(computed),
        "normative: soil resistivity or cover unknown": np.isnan(sum(inputs)),
        "normative: the critical resistance passes 400 ohm m2": critical >= LIMIT_OHM_M2,
        "normative: formula A.5 has no value here": np.ones(len(factors), dtype=bool),
    }
    coating = np.where(above, ABOVE_GROUND_YEARS, or_else(computed, by_kind))
    columns = {
        "coating_life_years": coating,
        "coating_life_basis": pd.array(list(bases), dtype="str").take(np.argmax(list(bases.values()), axis=0)),
        "service_life_years": np.where(above, ABOVE_GROUND_YEARS, np.fmax(coating, UNDERGROUND_YEARS)),
    }
    return pd.DataFrame(columns, index=factors.index)


def route_lives(segments: pd.DataFrame, fed_by: Mapping[str, str]) -> pd.DataFrame:
    """Each route's life: that of its worst segment (9.7), and no longer than that of the routes that feed it."""
    own = (
        segments[["route_id", "coating_life_years", "service_life_years"]]
        .assign(end_year=np.floor(numbers(segments, "commissioned") + segments["service_life_years"]))
        .groupby("route_id", sort=False)
        .min()
    )
    years, ends = own["service_life_years"].to_dict(), own["end_year"].to_dict()
    rows = []
    for route_id in own.index:
        chain = [route_id]
        while chain[-1] in fed_by and fed_by[chain[-1]] not in chain:
            chain.append(fed_by[chain[-1]])
        shortest = min(chain, key=years.__getitem__)
        earliest = min(chain, key=lambda name: np.nan_to_num(ends[name], nan=np.inf))
        limit = shortest if shortest != route_id else earliest
        rows.append((fed_by.get(route_id), years[shortest], ends[earliest], None if limit == route_id else limit))
    assigned = pd.DataFrame(rows, own.index, ["fed_by", "assigned_life_years", "end_year", "limited_by"])
    return own.drop(columns="end_year").join(assigned).reset_index()


def fleet_life(ages: ArrayLike, lengths_km: ArrayLike, confidence: float = 0.95) -> tuple[float, float, float]:
    """Mean age, its standard deviation, and the lower bound of the mean: formulas B.8 to B.13.

    As in the draft's example, the size of the sample is the number of age groups.

    Parameters
    ----------
    ages : array_like
        Age of each group of lines, years.
    lengths_km : array_like
        Length of each group, km.
    confidence : float
        Two-sided confidence, 0 to 1.

    Returns
    -------
    tuple[float, float, float]
        The three figures, years.

    References
    ----------
    Draft GOST R on the design service life of gas distribution lines, formulas B.8 to B.13.
    """
    age, weights = floats(ages), floats(lengths_km)
    mean = float(np.average(age, weights=weights))
    deviation = float(np.sqrt(np.average((age - mean) ** 2, weights=weights)))
    return mean, deviation, mean - NormalDist().inv_cdf((1 + confidence) / 2) * deviation / len(age) ** 0.5


def feeding_routes(routes: Mapping[str, Route]) -> dict[str, str]:
    """The route that feeds each branch: the one it was split from or on which it starts."""
    feeders = {name: route.parent_id for name, route in routes.items() if route.parent_id}
    names = np.array([name for name in routes if name not in feeders], dtype=object)
    lon, lat = np.array([(routes[name].lon[0], routes[name].lat[0]) for name in names]).T
    starts = shapely.STRtree(shapely.points(lon, lat))
    for feeder, route in routes.items():
        east, north = np.array(geodesy.degrees_per_metre(np.abs(route.lat).max())) * _TEE_M
        near = starts.query(shapely.box(*(route.bounds + np.array([-east, -north, east, north]))))
        near = np.sort(near[names[near] != feeder])
        if len(near) and np.ptp(route.lon) < 180:  # a long route's box holds many that are far from it
            near = np.intersect1d(near, starts.query(route.line, "dwithin", 1.1 * max(east, north)))
        distance, offset = route.locate(lon[near], lat[near])
        # Two lines that start together leave one station: neither feeds the other.
        for name in names[near][(np.abs(offset) <= _TEE_M) & (distance > _TEE_M)]:
            feeders.setdefault(name, feeder)
    return feeders
