"""The failure rate from hazard factors, and what follows from it: STO Gazprom 2-2.3-095-2007, 8.1 and 8.3.5."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError
from geo_integrity.hazards import cracking, growth, life
from geo_integrity.hazards.values import looked_up, numbers, or_else
from geo_integrity.hazards.weights import AGE_RATIO, Scoring, Weights, default_weights
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

WORST_SCORE = 10.0
NO_FAILURE_PROBABILITY = 0.95
"""Clause 8.3.5.6."""
_Part = tuple[str, tuple[str, ...], float, Floats]


@dataclass(frozen=True)
class RateModel:
    """All that rating needs besides the factors."""

    year: int
    settings: Settings = field(default_factory=Settings)
    weights: Weights = field(default_factory=default_weights)

    def as_table(self) -> pd.DataFrame:
        """As results store it, apart from the settings."""
        return pd.DataFrame({"year": [self.year], "weights": [self.weights.model_dump_json()]})

    @classmethod
    def from_table(cls, table: pd.DataFrame, settings: Settings) -> "RateModel":
        return cls(int(table["year"].iloc[0]), settings, Weights.model_validate_json(table["weights"].iloc[0]))


class Term(NamedTuple):
    """One product of formula 7."""

    group: str
    name: str
    inputs: tuple[str, ...]
    """The factors that it is read from, the chief one first."""
    weight: float
    """p times q. The weights of all terms sum to 1."""
    score: Floats
    """From 0 to 10; NaN where unknown."""


def terms(factors: pd.DataFrame, model: RateModel, only: str | None = None) -> Iterator[Term]:
    groups = model.weights.groups
    for group_name, group in groups.items():
        # Printed weights are rounded, and may miss 1 by a little.
        total = sum(other.weight for other in groups.values()) * sum(item.weight for item in group.factors.values())
        for name, scoring in group.factors.items():
            for part, inputs, share, score in _parts(factors, name, scoring, model) if only in (None, name) else ():
                if scoring.needs:
                    known = factors[scoring.needs].notna().to_numpy() if scoring.needs in factors else False
                    score = np.where(known, score, np.nan)
                    inputs += (scoring.needs,)
                yield Term(group_name, part, inputs, group.weight * scoring.weight / total * share, score)


def _parts(factors: pd.DataFrame, name: str, scoring: Scoring, model: RateModel) -> list[_Part]:
    """A composite is opened into its indicators, so that each unknown one takes the average score by itself."""
    if name == "defect_growth_index":
        indicators = growth.indicators(factors)
        return [(key, (key,), share, WORST_SCORE * indicators[key]) for key, share in growth.WEIGHTS.items()]
    if name == "scc_score":
        signs = cracking.signs(factors, model.settings)
        most = sum(sign.most for sign in signs.values())
        return [(key, sign.inputs, sign.most / most, WORST_SCORE * sign.share) for key, sign in signs.items()]
    if name == AGE_RATIO.name:
        ratio = life.coating_age_ratio(factors, model.year, model.settings)
        return [(name, ("coating", "commissioned", "coating_year"), 1, _scaled(ratio, scoring))]
    if model.weights.factors[name].type == "text":
        return [(name, (name,), 1, looked_up(factors, name, scoring.scores))]
    return [(name, (name,), 1, _scaled(numbers(factors, name), scoring))]


def _scaled(values: Floats, scoring: Scoring) -> Floats:
    knots = floats(scoring.scale or [(0, scoring.scores["no"]), (1, scoring.scores["yes"])])
    return floats(np.interp(values, knots[:, 0], knots[:, 1]))


def average_rate(factors: pd.DataFrame, settings: Settings) -> Floats:
    """The rate of an average line of this region and diameter."""
    given = settings.given.get("hazards", {}).get("diameter_factor") or settings.value("hazards.diameter_factor")
    try:
        knots = floats(sorted((float(diameter), factor) for diameter, factor in given.items()))
    except ValueError:
        raise InputError(Message("factors.diameter_factor")) from None
    by_diameter = np.interp(numbers(factors, "diameter_mm"), knots[:, 0], knots[:, 1])
    return floats(settings.number("hazards.average_rate") * settings.number("hazards.region_factor") * by_diameter)


def failure_rates(factors: pd.DataFrame, model: RateModel) -> pd.DataFrame:
    """The rate per 1000 km a year, its bounds, completeness, and `share_GROUP` for each group of the model.

    A rate that the user gave replaces the model's and its bounds. The shares stay those of the model.
    Slabs and renewal lower either in proportion, but never below the share that no works remove.

    >>> failure_rates(pd.DataFrame({"diameter_mm": [1420]}), RateModel(2026)).iloc[0, :4].round(3).tolist()
    [0.2, 0.0, 0.548, 0.0]
    """
    average = model.settings.number("hazards.average_score")
    known_sum, known_weight = np.zeros(len(factors)), np.zeros(len(factors))
    by_group = {name: np.zeros(len(factors)) for name in model.weights.groups}
    for term in terms(factors, model):
        known_sum += term.weight * or_else(term.score, 0)
        known_weight += term.weight * ~np.isnan(term.score)
        by_group[term.group] += term.weight * or_else(term.score, average)
    completeness = known_weight.round(12)
    base, given = average_rate(factors, model.settings), numbers(factors, "given_failure_rate")
    unknown_scores = {"failure_rate": average, "failure_rate_low": 0.0, "failure_rate_high": WORST_SCORE}
    columns = {
        name: or_else(given, base * ((known_sum + (1 - completeness) * score) / average))
        for name, score in unknown_scores.items()
    }
    before = sum(by_group.values(), np.zeros(len(factors)))
    by_group = {name: part * left_by_works(factors, name, model.settings) for name, part in by_group.items()}
    total = np.maximum(sum(by_group.values()), np.finfo(float).tiny)
    left = np.divide(total, before, out=np.ones(len(factors)), where=before > 0)
    left = np.maximum(left, model.settings.number("plan.residual_rate_share"))
    columns = {name: rate * left for name, rate in columns.items()}
    shares = {f"share_{name}": part / total for name, part in by_group.items()}
    return pd.DataFrame(columns | {"completeness": completeness} | shares, index=factors.index)


def left_by_works(factors: pd.DataFrame, group: str, settings: Settings) -> Floats:
    """The share of a group's score that slabs and a renewal of the pipe leave."""
    resets = {"overhauled": "plan.repaired_groups", "replaced": "plan.rebuilt_groups"}
    left = {name: float(group not in settings.value(key)) for name, key in resets.items()}
    slabbed = settings.number("plan.slab_share") if group in settings.value("plan.slab_groups") else 1.0
    return or_else(looked_up(factors, "renewal", left), 1) * np.where(numbers(factors, "slab") > 0, slabbed, 1)


def factor_rates(intervals: pd.DataFrame) -> Floats:
    """Of risk intervals. Results that predate the joined rate have no other."""
    return or_else(numbers(intervals, "factor_failure_rate"), numbers(intervals, "failure_rate"))


def ageing(factors: pd.DataFrame, model: RateModel, years: int) -> dict[str, Floats]:
    """By group, what the coating's age adds to the rate, by [segment, year]. Nothing else changes with the year."""
    average, added = model.settings.number("hazards.average_score"), {}
    scale = average_rate(factors, model.settings) / average * np.isnan(numbers(factors, "given_failure_rate"))
    for by_year in zip(
        *(terms(factors, replace(model, year=model.year + year), AGE_RATIO.name) for year in range(years)), strict=True
    ):
        points = np.column_stack([term.weight * or_else(term.score, average) for term in by_year])
        left = left_by_works(factors, by_year[0].group, model.settings)
        added[by_year[0].group] = (scale * left)[:, None] * (points - points[:, :1])
    return added


def rated(segments: pd.DataFrame, model: RateModel) -> pd.DataFrame:
    """The segments with everything that follows from their factors worked out afresh."""
    parts = [
        failure_rates(segments, model),
        growth.growth_index(segments),
        cracking.cracking_score(segments, model.settings),
        life.segment_lives(segments, model.settings),
    ]
    stale = [name for part in parts for name in part if name in segments]
    return pd.concat([segments.drop(columns=stale), *parts], axis=1)


def failure_probability(failure_rate: ArrayLike, length_km: ArrayLike, years: ArrayLike) -> Floats:
    """The chance of one failure or more, clause 8.1.7.

    Parameters
    ----------
    failure_rate : array_like
        Failures per 1000 km a year.
    length_km : array_like
        Length of the section, km.
    years : array_like
        Length of the period, years.

    Returns
    -------
    ndarray
        Probability, 0 to 1.

    References
    ----------
    STO Gazprom 2-2.3-095-2007, 8.1.7.

    Examples
    --------
    >>> round(float(failure_probability(0.2, 60, 5)), 4)
    0.0582
    """
    return floats(-np.expm1(-floats(failure_rate) * floats(years) * floats(length_km) / 1000))


def survey_interval_years(failure_rate: ArrayLike, length_km: ArrayLike) -> Floats:
    """The time in which that chance reaches 5 %, formula 8. NaN for a rate of zero.

    Parameters
    ----------
    failure_rate : array_like
        Failures per 1000 km a year.
    length_km : array_like
        Length of the section, km.

    Returns
    -------
    ndarray
        Interval, years.

    References
    ----------
    STO Gazprom 2-2.3-095-2007, formula 8.

    Examples
    --------
    >>> round(float(survey_interval_years(0.2, 60)), 2)
    4.27
    """
    failures = floats(failure_rate) * floats(length_km) / 1000
    return floats(-np.log(NO_FAILURE_PROBABILITY) / np.where(failures > 0, failures, np.nan))
