"""Intervals gathered into sections, and into the worst stretches."""

from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, Table, floats
from geo_integrity.consequence.damage import DAMAGE_PARTS
from geo_integrity.project.settings import Settings
from geo_integrity.risk.classes import FLOORS, RISK_CLASSES, at_least, risk_class, risk_ratio, worry
from geo_integrity.risk.frequency import RATES, specific_risk

BOUNDS = [f"{name}_{end}" for name in ("risk_per_year", "deaths_per_year") for end in ("low", "high")]
_PER_ACCIDENT = ["deaths", "injuries", "damage", *DAMAGE_PARTS]
_BY_LENGTH = [
    *(*RATES, "factor_failure_rate", "leak_rate", "surroundings_coverage"),
    *("risk_per_km_year", "deaths_per_km_year", "risk_per_km_year_horizon", "deaths_per_km_year_horizon"),
]
_OF_DEFECTS = ["defect_failure_rate", "defect_risk_per_km_year"]


def totals(table: Table, settings: Settings) -> Columns:
    length_km = (table["distance_to_m"] - table["distance_from_m"]) / 1000
    return {
        "risk_per_year": table["risk_per_km_year"] * length_km,
        "deaths_per_year": table["deaths_per_km_year"] * length_km,
        "risk_ratio": risk_ratio(table["risk_per_km_year"], table["deaths_per_km_year"], settings),
    }


def risk_sections(intervals: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The `sections` layer, for all routes. Per-accident figures are weighted by where accidents are expected."""
    number, _ = pd.factorize(intervals.section_id)
    length = (intervals.distance_to_m - intervals.distance_from_m).to_numpy()
    accidents = length * np.maximum(intervals.failure_rate.to_numpy(), 1e-30)
    first = np.flatnonzero(np.diff(number, prepend=-1))

    def mean(values: Any, weight: Floats = length) -> Any:
        return np.bincount(number, floats(values) * weight) / np.bincount(number, weight)

    frame = intervals.iloc[first][["route_id", "section_id", "distance_from_m"]].reset_index(drop=True)
    frame = frame.assign(
        distance_to_m=np.maximum.reduceat(intervals.distance_to_m.to_numpy(), first),
        length_m=np.bincount(number, length),
        **{name: mean(intervals[name]) for name in _BY_LENGTH if name in intervals},
        **{name: mean(intervals[name], accidents) for name in _PER_ACCIDENT},
        **{name: np.bincount(number, intervals[name]) for name in ("people", "value", *BOUNDS) if name in intervals},
        worst_class=np.array(RISK_CLASSES)[np.maximum.reduceat(worry(intervals.risk_class), first)],
    )
    if "location_class" in intervals:
        frame["location_class"] = np.fmax.reduceat(intervals.location_class.to_numpy(float), first)
    coverage, frame = (
        np.minimum.reduceat(intervals.surroundings_coverage.to_numpy(), first),
        frame.assign(**totals(frame, settings)),
    )
    frame["risk_class"] = risk_class(frame.risk_ratio, coverage, settings)
    if "rate_basis" in intervals:
        measured, rate = mean(intervals.rate_basis == "condition"), floats(intervals.factor_failure_rate)
        money, deaths = (mean(specific_risk(rate, floats(intervals[name]))) for name in ("damage", "deaths"))
        # A long section's mean may be low though a stretch of it is in doubt, or worse.
        in_doubt = (mean(intervals.holds.notna()) > 0) * list(FLOORS).index("screened")
        later = risk_ratio(frame.risk_per_km_year_horizon, frame.deaths_per_km_year_horizon, settings)
        frame = frame.assign(
            risk_class_horizon=at_least(risk_class(later, coverage, settings), in_doubt),
            **{name: np.where(measured > 0, mean(intervals[name].fillna(0)), np.nan) for name in _OF_DEFECTS},
            rate_basis=np.select([measured > 0.95, measured > 0], ["condition", "mixed"], "factors"),
            risk_class=at_least(frame.risk_class, in_doubt),
            factor_risk_class=risk_class(risk_ratio(money, deaths, settings), coverage, settings),
        )
    return ranked(frame)


def ranked(sections: pd.DataFrame) -> pd.DataFrame:
    """The sections with their `risk_rank` among these: by the ratio of risk to its limit, then by risk."""
    return sections.assign(risk_rank=np.lexsort((-sections.risk_per_year, -sections.risk_ratio)).argsort() + 1)


def worst_stretches(intervals: pd.DataFrame, count: int = 5) -> pd.DataFrame:
    """The runs of neighbouring intervals in one class that are worst: by a class from `elevated` up, then by ratio.

    The classes at the ends of the band, and what drives it, are those of each run's worst interval.
    """
    labels, intervals = intervals[["route_id", "risk_class"]], intervals.reset_index(drop=True)
    runs = intervals.groupby((labels != labels.shift()).any(axis=1).cumsum().to_numpy())
    how = {"route_id": "first", "risk_class": "first", "distance_from_m": "min", "distance_to_m": "max"}
    how |= {"risk_ratio": "max", "deaths": "max", "damage": "max", "risk_per_year": "sum"}
    found = runs.agg(how | {name: "sum" for name in BOUNDS[:2] if name in intervals})
    found = worst_of(found, count)
    if "risk_class_low" not in intervals:
        return found
    worst = intervals.iloc[runs["risk_ratio"].idxmax()[found.index]].set_axis(found.index)
    found = found.join(worst[["risk_class_low", "risk_class_high", "class_reason", "rate_basis", "band_driver"]])
    return found.assign(class_holds=(found.risk_class_low == found.risk_class_high) & (found.risk_class != "unknown"))


def worst_of(stretches: pd.DataFrame, count: int = 5) -> pd.DataFrame:
    grave = np.maximum(worry(stretches.risk_class), RISK_CLASSES.index("unknown"))
    return stretches.iloc[np.lexsort((-stretches.risk_ratio, -grave))[:count]]
