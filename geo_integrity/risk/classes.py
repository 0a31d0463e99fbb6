"""The classes of risk: by the ratio to the limit, and never below what a stretch's defects call for."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, Objects, floats
from geo_integrity.project.settings import Settings

RISK_CLASSES = ("low", "acceptable", "unknown", "elevated", "high", "very_high")
"""From least to most worrying. `unknown` would be low or acceptable if its surroundings and defects were known."""
FLOORS = {
    "none": "low",
    "screened": "acceptable",
    "placeless": "acceptable",
    "unrated": "unknown",
    "unacceptable": "elevated",
    "critical": "high",
}
"""What a stretch may hold, from least to most grave, and the class that it cannot then be below."""


def risk_ratio(risk_per_km_year: Floats, deaths_per_km_year: Floats, settings: Settings) -> Floats:
    """The worse of money and deaths against their limits."""
    money = floats(risk_per_km_year) / settings.number("risk.limit_per_km_year")
    return floats(np.maximum(money, floats(deaths_per_km_year) / settings.number("risk.limit_deaths_per_km_year")))


def risk_class(ratio: Floats, coverage: Floats, settings: Settings) -> Objects:
    """Where the surroundings are not covered the ratio is a lower bound, so it can prove only the worse classes.

    >>> risk_class(np.array([0.1, 0.1, 1.0, 20.0]), np.array([1, 0.5, 0.5, 1]), Settings()).tolist()
    ['low', 'unknown', 'elevated', 'very_high']
    """
    return class_names(ratio_worry(ratio, coverage, settings))


def ratio_worry(ratio: Floats, coverage: Floats, settings: Settings) -> Integers:
    """`risk_class` as places in `RISK_CLASSES`."""
    breaks, ratio = settings.value("risk.class_breaks"), floats(ratio)
    uncovered = (floats(coverage) < settings.number("risk.covered_share")) | np.isnan(ratio)
    places = np.where(uncovered, RISK_CLASSES.index("unknown"), ratio >= breaks["acceptable"])
    for name in ("elevated", "high", "very_high"):
        places = np.where(ratio >= breaks[name], RISK_CLASSES.index(name), places)
    return places


def class_names(places: Integers) -> Objects:
    names: Objects = np.array(RISK_CLASSES, dtype=object)[places]
    return names


def worry(classes: Objects) -> Integers:
    """Each class's place in `RISK_CLASSES`."""
    places: Integers = pd.Index(RISK_CLASSES).get_indexer(classes)
    return places


def at_least(classes: Objects, held: Integers) -> Objects:
    """`held` is the place in `FLOORS` of the gravest thing that each stretch holds.

    >>> at_least(np.array(["low", "very_high"]), np.array([5, 5])).tolist()
    ['high', 'very_high']
    """
    return class_names(raised(worry(classes), held))


def raised(places: Integers, held: Integers) -> Integers:
    """`at_least` for places in `RISK_CLASSES`."""
    found: Integers = np.maximum(places, np.array([RISK_CLASSES.index(name) for name in FLOORS.values()])[held])
    return found
