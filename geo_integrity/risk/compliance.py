"""Each criterion of one route with its limit, its worst value, a verdict, and where the limit comes from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.inspection.measured import Measured
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import merged_spans
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings, source_of

Row = dict[str, Any]
_WHOLLY_INSPECTED = 0.95
_CRACKS = ("crack", "transverse_crack")


def compliance(
    route: Route,
    intervals: pd.DataFrame,
    sections: pd.DataFrame,
    fn_curve: pd.DataFrame,
    measured: Measured,
    settings: Settings,
) -> pd.DataFrame:
    """A value over its limit is `exceeded`. One under it is `met` only where nothing unknown could raise it.

    Individual risk needs the fires of other routes too, so it is zero until `with_risk_at_homes` gives it.
    """
    defects, spans = measured.defects, measured.spans
    is_covered = bool((intervals["surroundings_coverage"] >= settings.number("risk.covered_share")).all())
    is_rated = not (sections["unrated_defects"].fillna(0) + sections["placeless_defects"].fillna(0)).any()
    is_seen = is_rated and bool((sections["inspected_share"] >= _WHOLLY_INSPECTED).all())
    individual = "risk.limit_individual"
    rows = {
        "specific_risk": _worst_section(sections, "risk_per_km_year", "risk.limit_per_km_year", settings),
        "deaths": _worst_section(sections, "deaths_per_km_year", "risk.limit_deaths_per_km_year", settings),
        "failure_probability": _worst_section(
            sections, "defect_failure_probability", "plan.failure_probability_limit", settings
        ),
        "pressure": _pressure(sections),
        "cracks": _cracks(defects, spans),
        "individual_risk": {"limit": settings.number(individual), "value": 0.0, **_limit(individual, settings)},
        "societal_risk": _societal(fn_curve[fn_curve["scope"] == "worst_km"], settings),
    }
    is_known = dict.fromkeys(rows, is_covered) | {"failure_probability": is_seen, "pressure": is_seen}
    is_known["cracks"] = (
        _length_seen(spans[spans["finding"] == "cracks"]) >= _WHOLLY_INSPECTED * sections["length_m"].sum()
    )
    table = pd.DataFrame(rows.values()).reindex(columns=["limit", "value", "mark", "basis", "section_id", "distance_m"])
    distance_m = floats(table.pop("distance_m"))
    place = np.where(np.isnan(distance_m), np.nan, route.chainage_at(np.nan_to_num(distance_m)))
    verdict = np.select([table["value"] > table["limit"], list(is_known.values())], ["exceeded", "met"], "unknown")
    return table.assign(route_id=route.route_id, criterion=list(rows), verdict=verdict, worst_chainage_m=place)


def with_risk_at_homes(table: pd.DataFrame, homes: pd.DataFrame, routes: Mapping[str, Route]) -> pd.DataFrame:
    """`homes` has each home's `route_id`, `distance_m` and `individual_risk`. A route is judged by its worst."""
    worst = homes.loc[homes.groupby("route_id")["individual_risk"].idxmax()].set_index("route_id")
    worst["chainage_m"] = [float(routes[name].chainage_at(at)) for name, at in worst["distance_m"].items()]
    has_home, table = (table["criterion"] == "individual_risk") & table["route_id"].isin(worst.index), table.copy()
    found = worst.loc[table.loc[has_home, "route_id"], ["individual_risk", "chainage_m"]]
    table.loc[has_home, ["value", "worst_chainage_m"]] = floats(found)
    return table.assign(verdict=table["verdict"].mask(table["value"] > table["limit"], "exceeded"))


def _limit(name: str, settings: Settings) -> Row:
    mark = settings.mark(name)
    return {"mark": mark, "basis": Message(f"risk.basis.{mark}") if mark in ("assumed", "given") else source_of(name)}


def _worst_section(sections: pd.DataFrame, field: str, limit: str, settings: Settings) -> Row:
    row = {"limit": settings.number(limit), **_limit(limit, settings)}
    if sections[field].isna().all():
        return row
    worst = sections.loc[sections[field].idxmax()]
    return row | {"value": worst[field], "section_id": worst["section_id"]}


def _pressure(sections: pd.DataFrame) -> Row:
    """The working pressure against that which the weakest defect allows."""
    row: Row = {"mark": "source", "basis": Message("risk.basis.pressure")}
    margin = floats(sections["allowable_mpa"]) / floats(sections["limiting_pressure_mpa"])
    if np.isnan(margin).all():
        return row
    worst = sections.iloc[np.nanargmin(margin)]
    return row | {
        "limit": worst["allowable_mpa"],
        "value": worst["limiting_pressure_mpa"],
        "section_id": worst["section_id"],
    }


def _cracks(defects: pd.DataFrame, spans: pd.DataFrame) -> Row:
    count = int(defects["kind"].isin(_CRACKS).sum())
    value = count if count or (spans["finding"] == "cracks").any() else np.nan
    return {"limit": 0, "value": value, "mark": "source", "basis": Message("risk.basis.cracks")}


def _length_seen(spans: pd.DataFrame) -> float:
    _, start, end = merged_spans(
        np.zeros(len(spans), int), floats(spans["distance_from_m"]), floats(spans["distance_to_m"])
    )
    return float((end - start).sum())


def _societal(points: pd.DataFrame, settings: Settings) -> Row:
    """The point of the curve that comes nearest to the line, or passes it furthest."""
    row = _limit("risk.limit_societal", settings)
    if points.empty:
        return row | {"limit": settings.value("risk.limit_societal")["frequency"], "value": 0.0}
    worst = points.loc[(points["frequency_per_year"] / points["limit_per_year"]).idxmax()]
    place = (worst["distance_from_m"] + worst["distance_to_m"]) / 2
    return row | {"limit": worst["limit_per_year"], "value": worst["frequency_per_year"], "distance_m": place}
