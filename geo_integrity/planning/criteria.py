"""The integrity criteria of a section in a year (Alimov et al., Vesti gazovoy nauki 2014 no. 1, formula 1)."""

from collections.abc import Mapping

import numpy as np

from geo_integrity.arrays import Flags, Floats
from geo_integrity.project.settings import Settings

CRITERIA = ("pressure", "failure_probability", "risk", "condition", "failure_rate", "damage", "repairs", "inspection")
"""In falling order of importance. The last two are ours: repairs and inspections that have fallen due must be made."""
DEFECT_CRITERIA = ("pressure", "failure_probability", "condition", "repairs")
LARGEST_PRESSURE_RATIO = 100.0
"""Stands for a defect that has grown through the wall, and allows no pressure at all."""
_SEVERITY_POWER = 0.25
_ROUNDING = 1e-9


def limits(settings: Settings) -> dict[str, float]:
    """The limit of each indicator. Pressure and risk are ratios; repairs count defects, and inspection years late."""
    return {
        "pressure": 1.0,
        "failure_probability": settings.number("plan.failure_probability_limit"),
        "risk": 1.0,
        "condition": settings.number("plan.condition_index_limit"),
        "failure_rate": settings.number("plan.failure_rate_limit"),
        "damage": settings.number("plan.damage_limit"),
        "repairs": 0.0,
        "inspection": 0.0,
    }


def broken(indicators: Mapping[str, Floats], settings: Settings) -> dict[str, Flags]:
    """Where each criterion is broken. An unknown indicator breaks nothing, and meets nothing either.

    >>> broken({"condition": np.array([0.06, 0.07, np.nan])}, Settings())["condition"].tolist()
    [False, True, False]
    """
    limit = limits(settings)
    return {
        name: values >= limit[name] if name == "failure_probability" else values > limit[name] * (1 + _ROUNDING)
        for name, values in indicators.items()
    }


def penalty(indicators: Mapping[str, Floats], settings: Settings) -> Floats:
    """The sum over broken criteria of weight x the fourth root of indicator over limit.

    A flat penalty would repair a section just over its limit and abandon one too far over to be brought under it.
    With this root a worse section gains more, yet only a ratio of 10,000 outweighs a criterion ten times as heavy.

    >>> float(penalty({"risk": np.array([16.0])}, Settings({"plan": {"penalties": {"risk": 10}}}))[0])
    20.0
    """
    weights, limit = settings.value("plan.penalties"), limits(settings)
    total = np.zeros(next(iter(indicators.values())).shape)
    for name, where in broken(indicators, settings).items():
        ratio = indicators[name][where] / (limit[name] or 1.0)
        total[where] += weights[name] * np.maximum(ratio, 1) ** _SEVERITY_POWER
    return total
