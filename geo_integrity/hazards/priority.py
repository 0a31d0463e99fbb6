"""What needs both the factors and the damage: cracking categories, and the order in which to inspect sections."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats, group_sums
from geo_integrity.hazards import cracking
from geo_integrity.hazards.rate import RateModel, factor_rates, failure_probability, survey_interval_years
from geo_integrity.hazards.segments import lengths_km
from geo_integrity.hazards.values import numbers, or_else
from geo_integrity.project.settings import Settings


def cracking_by_interval(
    risk: pd.DataFrame, segments: pd.DataFrame, segment: Integers, settings: Settings
) -> pd.DataFrame:
    """For each risk interval, in its `segment`: the consequence, and the proven and the possible category."""
    consequence = cracking.consequence_score(numbers(risk, "deaths"), numbers(risk, "injuries"), settings)
    covered = numbers(risk, "surroundings_coverage") >= settings.number("risk.covered_share")
    highest = np.where(covered, consequence, cracking.CONSEQUENCES[-1])
    score, score_high = numbers(segments, "scc_score")[segment], numbers(segments, "scc_score_high")[segment]
    columns = {
        "score": score,
        "consequence": consequence,
        "highest": highest,
        "least": cracking.category(score, consequence, settings),
        "worst": cracking.category(score_high, highest, settings),
    }
    return pd.DataFrame(columns)


def categories(intervals: pd.DataFrame, group: Integers, size: int) -> Floats:
    """The worst category in each of several groups of intervals."""
    least, worst = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, group, numbers(intervals, "least"))
    np.fmin.at(worst, group, numbers(intervals, "worst"))
    return cracking.shown_category(least, worst)


def consequences(intervals: pd.DataFrame, group: Integers, size: int) -> Floats:
    """The worst consequence in each group. Unmapped ground cannot show that one is mild."""
    found, possible = np.full(size, np.nan), np.full(size, np.nan)
    np.fmax.at(found, group, numbers(intervals, "consequence"))
    np.fmax.at(possible, group, numbers(intervals, "highest"))
    return np.where((found == possible) | (found >= 50), found, np.nan)


def cracking_matrix(risk: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    """Kilometres of each route in each box of likelihood and consequence. What has no score has no likelihood."""
    score = numbers(intervals, "score")
    boxes = pd.DataFrame(
        {
            "route_id": risk["route_id"].to_numpy(),
            "band": np.where(np.isnan(score), -1, cracking.likelihood_band(score)),
            "consequence": numbers(intervals, "consequence"),
            "length_km": lengths_km(risk),
            "unsettled_km": lengths_km(risk) * (intervals["least"] != intervals["worst"]).to_numpy(),
        }
    )
    box = boxes.groupby(["route_id", "band", "consequence"], dropna=False).ngroup().to_numpy()
    matrix = boxes.iloc[np.unique(box, return_index=True)[1]].reset_index(drop=True)
    matrix = matrix.assign(**group_sums(boxes[["length_km", "unsettled_km"]], box))
    return matrix.assign(likelihood=np.array([*cracking.LIKELIHOODS, "unknown"])[matrix.pop("band")])


def inspection_order(probability: Floats, at_stake: Floats, urgent: Flags) -> Integers:
    """Each section's place (8.1.9): `urgent` ones first, then by the chance of a failure, then by risk."""
    return np.lexsort((-at_stake, -probability.round(12), ~urgent)).argsort() + 1


def section_surveys(
    risk: pd.DataFrame, section: Integers, size: int, survey_year: Floats, model: RateModel
) -> pd.DataFrame:
    """For each section: the chance of a failure, the order of inspection (8.1.9), and when the next survey is due.

    That time counts from the oldest survey in the section, or from the year assessed if none is dated. It rests on
    the factor rate, which surveys measure.
    """
    km = np.bincount(section, lengths_km(risk), size)
    rate = np.bincount(section, lengths_km(risk) * numbers(risk, "failure_rate"), size) / km
    probability = failure_probability(rate, km, model.settings.number("hazards.probability_years"))
    at_stake = floats(np.bincount(section, numbers(risk, "risk_per_year"), size))
    by_factors = np.bincount(section, lengths_km(risk) * factor_rates(risk), size) / km
    years = survey_interval_years(by_factors, model.settings.number("hazards.survey_length_km"))
    last = np.full(size, np.nan)
    np.fmin.at(last, section, survey_year)
    columns = {
        "failure_probability": probability,
        "inspection_priority": inspection_order(probability, at_stake, np.zeros(size, bool)),
        "survey_interval_years": years,
        "last_survey_year": last,
        "next_survey_year": np.floor(or_else(last, model.year) + years),
    }
    return pd.DataFrame(columns)
