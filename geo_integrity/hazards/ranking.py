"""The layers of hazards, and what needs every route: priorities, service lives and what to survey next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Integers
from geo_integrity.findings import Assumption
from geo_integrity.hazards import life, priority
from geo_integrity.hazards.crossings import with_priority
from geo_integrity.hazards.places import in_dig_order
from geo_integrity.hazards.rate import RateModel
from geo_integrity.hazards.route import GivenFactors, Hazards
from geo_integrity.hazards.scope import SCOPE_NOTES
from geo_integrity.hazards.segments import holding, lengths_km, middles_m
from geo_integrity.hazards.survey_needs import listed_needs, open_needs
from geo_integrity.hazards.values import numbers
from geo_integrity.hazards.weights import default_weights
from geo_integrity.messages import Message

LAYERS_TABLE, MODEL_TABLE = "factor_layers", "rate_model"
_MEANS = ["failure_rate", "failure_rate_low", "failure_rate_high", "completeness"]
_LIVES = ["route_id", "coating_life_years", "service_life_years", "commissioned"]


@dataclass(frozen=True)
class HazardLayers:
    layers: Mapping[str, pd.DataFrame]
    """By declared layer. `risk` and `sections` are those given, with more fields."""
    tables: Mapping[str, pd.DataFrame]
    """For the stored model."""
    digests: Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class RankedHazards:
    layers: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    assumptions: Sequence[Assumption]


def hazard_layers(hazards: Hazards, given: GivenFactors, risk: pd.DataFrame, sections: pd.DataFrame) -> HazardLayers:
    """`hazards`, the risk intervals and the sections are those of the same routes."""
    model, segments = given.model, hazards.segments
    segment = holding(segments, risk["route_id"], middles_m(risk))
    needs, effects = open_needs(risk, segments, segment, model)
    layers = _by_risk(segments, segment, risk, sections, model)
    layers |= {"crossings": hazards.crossings, "hazard_places": hazards.places, "dig_list": hazards.digs}
    digests = {"hazard_totals": _totals(segments), "lives": segments[_LIVES].drop_duplicates()}
    digests |= {"survey_needs": needs, "survey_effects": effects}
    return HazardLayers(layers, {LAYERS_TABLE: hazards.layers, "crossings_left_out": hazards.left_out}, digests)


def rank_hazards(
    layers: Mapping[str, pd.DataFrame],
    tables: Mapping[str, pd.DataFrame],
    digests: Mapping[str, pd.DataFrame],
    given: GivenFactors,
) -> RankedHazards:
    """From what `hazard_layers` gave, joined for all routes. The sections have their condition."""
    model, sections, totals = given.model, layers["sections"], digests["hazard_totals"]
    urgent = (numbers(sections, "next_run_year") <= model.year) & (numbers(sections, "critical_defects") > 0)
    order = priority.inspection_order(
        numbers(sections, "failure_probability"), numbers(sections, "risk_per_year"), urgent
    )
    ranked = {
        "sections": sections.assign(inspection_priority=order),
        "crossings": with_priority(layers["crossings"]),
        "dig_list": in_dig_order(layers["dig_list"]),
        "service_life": life.route_lives(digests["lives"], given.fed_by),
        "survey_needs": listed_needs(digests["survey_needs"], digests["survey_effects"], model),
    }
    for name in ("hazard_places", "scc_matrix"):
        ranked[name] = layers[name].sort_values("route_id", kind="stable", ignore_index=True)
    assumed = model.settings.assumed("hazards")
    if model.weights == default_weights() and totals["scored"].any():
        assumed.append(Assumption("hazards.weights", "built in", Message("factors.weights_assumed")))
    return RankedHazards(ranked, _summary(ranked, totals, tables["crossings_left_out"]), assumed)


def _by_risk(
    segments: pd.DataFrame, segment: Integers, risk: pd.DataFrame, sections: pd.DataFrame, model: RateModel
) -> dict[str, pd.DataFrame]:
    section = holding(sections, risk["route_id"], middles_m(risk))
    intervals = priority.cracking_by_interval(risk, segments, segment, model.settings)
    surveys = priority.section_surveys(risk, section, len(sections), numbers(segments, "survey_year")[segment], model)
    of_weights = [*(f"share_{name}" for name in model.weights.groups), *model.weights.columns]
    return {
        "segments": segments.drop(columns=of_weights).assign(
            scc_consequence=priority.consequences(intervals, segment, len(segments)),
            scc_category=priority.categories(intervals, segment, len(segments)),
        ),
        "risk": risk.assign(scc_category=priority.categories(intervals, np.arange(len(risk)), len(risk))),
        "sections": sections.assign(
            scc_category=priority.categories(intervals, section, len(sections)),
            **{name: values.to_numpy() for name, values in surveys.items()},
        ),
        "scc_matrix": priority.cracking_matrix(risk, intervals),
    }


def _totals(segments: pd.DataFrame) -> pd.DataFrame:
    """For each route: the sums behind the means, and how many of its segments are of each sort."""
    km = lengths_km(segments)
    amounts = {name: numbers(segments, name) * km for name in _MEANS} | {"km": km, "segments": np.ones(len(km))}
    amounts |= {
        "scored": np.isnan(numbers(segments, "given_failure_rate")),
        "digs": ~np.isnan(numbers(segments, "defect_growth_index")),
        "life": numbers(segments, "pressure_mpa") > life.HIGHEST_PRESSURE_MPA,
    }
    route = pd.factorize(segments["route_id"])[0]
    return pd.DataFrame({name: np.bincount(route, values) for name, values in amounts.items()})


def _summary(layers: Mapping[str, pd.DataFrame], totals: pd.DataFrame, left_out: pd.DataFrame) -> dict[str, Any]:
    return {name: float(totals[name].sum(skipna=False) / totals["km"].sum()) for name in _MEANS} | {
        "segments": int(totals["segments"].sum()),
        "dig_km": float(lengths_km(layers["dig_list"]).sum()),
        "crossings": layers["crossings"]["kind"].value_counts().sort_index().to_dict(),
        "crossings_left_out": left_out["rule"].value_counts().to_dict(),
        "scope": [name for name in SCOPE_NOTES if totals[name].any()],
        "notes": [english for name, (english, _) in SCOPE_NOTES.items() if totals[name].any()],
    }
