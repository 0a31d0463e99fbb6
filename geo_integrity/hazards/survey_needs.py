"""What to survey next: the unknown factors and the stretches whose range moves the risk most."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats, Integers, rows_of, stacked
from geo_integrity.hazards.rate import WORST_SCORE, RateModel, average_rate, factor_rates, terms
from geo_integrity.hazards.segments import SPAN, lengths_km, middles_m, run_starts
from geo_integrity.hazards.values import numbers, or_else


def rate_ranges(segments: pd.DataFrame, model: RateModel) -> dict[str, Floats]:
    """By factor, how far the failure rate of each segment could move once it is known."""
    scale = average_rate(segments, model.settings) * WORST_SCORE / model.settings.number("hazards.average_score")
    scale = np.where(np.isnan(numbers(segments, "given_failure_rate")), scale, 0)
    ranges: dict[str, Floats] = defaultdict(lambda: np.zeros(len(segments)))
    for term in terms(segments, model):
        unknown = np.isnan(term.score)
        for name in term.inputs[:-1] if term.name == "coating_age_ratio" else term.inputs:
            lacking = unknown & segments[name].isna().to_numpy()
            ranges[name] += term.weight * scale * lacking
            unknown &= ~lacking
    return {name: moved for name, moved in ranges.items() if moved.any()}


def survey_needs(risk: pd.DataFrame, segments: pd.DataFrame, segment: Integers, model: RateModel) -> pd.DataFrame:
    """A row for each kind of survey and stretch, the most telling first. `segment` is that of each risk interval.

    The order is by the risk ratio, which weighs lives as well as money, summed along the stretch.
    """
    return listed_needs(*open_needs(risk, segments, segment, model), model)


def open_needs(
    risk: pd.DataFrame, segments: pd.DataFrame, segment: Integers, model: RateModel
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The needs of these routes that could make the list, and the `effect` of all the needs of each route."""
    by_survey: dict[str, dict[str, Floats]] = defaultdict(dict)
    for name, moved in rate_ranges(segments, model).items():
        by_survey[model.weights.factors[name].survey][name] = moved[segment]
    if not by_survey:
        return pd.DataFrame(columns=["route_id", *SPAN]), pd.DataFrame(columns=["effect"])
    stretches = risk[["route_id", *SPAN]].assign(
        block=middles_m(risk) // model.settings.number("hazards.survey_stretch_m")
    )
    breaks, rate = run_starts(stretches, ["block"]), factor_rates(risk)
    # Only the part of the rate that no measured defect stands for can move.
    unmeasured = numbers(risk, "failure_rate") - or_else(numbers(risk, "defect_failure_rate"), 0)
    moving = lengths_km(risk) * np.divide(unmeasured, rate, out=np.zeros(len(rate)), where=rate > 0)
    money, deaths = (numbers(risk, name) / 1000 for name in ("damage", "deaths"))
    ratio = or_else(numbers(risk, "factor_risk_ratio"), numbers(risk, "risk_ratio"))
    effects: dict[str, Floats] = {
        "risk_range_per_year": money * moving,
        "deaths_range_per_year": deaths * moving,
        "effect": np.divide(ratio * moving, rate, out=np.zeros(len(rate)), where=rate > 0),
    }
    parts = {survey: _stretches(breaks, ranges, effects) for survey, ranges in by_survey.items()}
    found = stacked(parts.values())
    needs = stretches.iloc[found.pop("first"), :2].assign(
        distance_to_m=numbers(risk, SPAN[1])[found.pop("last")],
        **found,
        survey=[survey for survey, part in parts.items() for _ in part["first"]],
    )
    totals = needs.groupby("route_id")["effect"].agg(math.fsum)
    needs = _most_telling(needs, model)
    named = {"factor": [names[0] for names in needs["factors"]], "factors": list(map(", ".join, needs["factors"]))}
    return needs.assign(**named), totals.reset_index()


def listed_needs(needs: pd.DataFrame, effects: pd.DataFrame, model: RateModel) -> pd.DataFrame:
    """The list, from what `open_needs` gave for all routes."""
    if needs.empty:
        return needs.assign(priority=[])
    needs = _most_telling(needs, model)
    return needs.assign(priority=needs.index + 1, share=needs["effect"] / math.fsum(effects["effect"]))


def _most_telling(needs: pd.DataFrame, model: RateModel) -> pd.DataFrame:
    needs = needs.sort_values(["effect", "survey"], ascending=[False, True], ignore_index=True)
    return needs.head(int(model.settings.number("hazards.survey_list_rows")))


def _stretches(breaks: Flags, ranges: dict[str, Floats], effects: dict[str, Floats]) -> Columns:
    """The runs of intervals on which one survey has something to find, with its factors by their effect."""
    moved = np.sum(list(ranges.values()), axis=0)
    firsts = np.flatnonzero(breaks | np.diff(moved > 0, prepend=False))
    by_factor = np.column_stack([np.add.reduceat(part * effects["effect"], firsts) for part in ranges.values()])
    is_known = np.column_stack([np.add.reduceat(part, firsts) == 0 for part in ranges.values()])
    names, order = np.array(list(ranges)), np.lexsort((is_known, -by_factor))
    counts = np.maximum((by_factor > 0).sum(axis=1), 1)
    runs = {
        "first": firsts,
        "last": np.append(firsts[1:], len(moved)) - 1,
        **{name: np.add.reduceat(moved * effect, firsts) for name, effect in effects.items()},
        "factors": np.fromiter((names[row[:count]] for row, count in zip(order, counts, strict=True)), object),
    }
    return rows_of(runs, moved[firsts] > 0)
