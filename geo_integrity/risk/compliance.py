"""Each criterion of a route with its limit, its worst value, a verdict, and where the limit comes from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, columns_by, floats, row_count, rows_of
from geo_integrity.engineering.stretches import merged
from geo_integrity.hazards.values import numbers, numbers_by_route
from geo_integrity.inspection.measured import Measured
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings, source_of

Row = dict[str, Any]
_WHOLLY_INSPECTED = 0.95
_CRACKS = ("crack", "transverse_crack")
_OF_SECTIONS = (
    *("risk_per_km_year", "deaths_per_km_year", "defect_failure_probability", "allowable_mpa", "limiting_pressure_mpa"),
    *("unrated_defects", "placeless_defects", "inspected_share", "length_m"),
)
_OF_CURVES = ("frequency_per_year", "limit_per_year", "distance_from_m", "distance_to_m")
_FIELDS = ["limit", "value", "mark", "basis", "section_id", "route_id", "criterion", "is_known", "worst_chainage_m"]


def compliance(
    routes: Mapping[str, Route],
    layers: Mapping[str, pd.DataFrame],
    measured: Mapping[str, Measured],
    settings: Settings,
) -> pd.DataFrame:
    """A value over its limit is `exceeded`. One under it is `met` only where nothing unknown could raise it.

    `layers` has the routes' `risk`, `sections` and `fn_curves`.
    Individual risk needs the fires of other routes too, so it is zero until `with_risk_at_homes` gives it.
    """
    risk, sections, curves = layers["risk"], layers["sections"], layers["fn_curves"]
    uncovered = set(
        risk["route_id"][~(risk["surroundings_coverage"] >= settings.number("risk.covered_share"))].unique()
    )
    figures = {name: numbers(sections, name) for name in _OF_SECTIONS}
    sections_of = columns_by(sections, figures | {"section_id": sections["section_id"].to_numpy(object)})
    points_of, rows = numbers_by_route(curves[curves["scope"] == "worst_km"], _OF_CURVES), []
    for name, route in routes.items():
        criteria = _criteria(route, sections_of(name), points_of(name), measured[name], name not in uncovered, settings)
        rows += [row | {"route_id": name, "criterion": criterion} for criterion, row in criteria.items()]
    table = pd.DataFrame(rows, columns=_FIELDS)
    verdict = np.select([table["value"] > table["limit"], table.pop("is_known")], ["exceeded", "met"], "unknown")
    return table.assign(verdict=verdict, worst_chainage_m=floats(table.pop("worst_chainage_m")))


def _criteria(
    route: Route, sections: Columns, points: Columns, measured: Measured, is_covered: bool, settings: Settings
) -> dict[str, Row]:
    is_rated = not np.nansum([sections["unrated_defects"], sections["placeless_defects"]])
    is_seen = is_rated and bool((sections["inspected_share"] >= _WHOLLY_INSPECTED).all())
    individual = "risk.limit_individual"
    rows = {
        "specific_risk": _worst_section(sections, "risk_per_km_year", "risk.limit_per_km_year", settings),
        "deaths": _worst_section(sections, "deaths_per_km_year", "risk.limit_deaths_per_km_year", settings),
        "failure_probability": _worst_section(
            sections, "defect_failure_probability", "plan.failure_probability_limit", settings
        ),
        "pressure": _pressure(sections),
        "cracks": _cracks(measured),
        "individual_risk": {"limit": settings.number(individual), "value": 0.0, **_limit(individual, settings)},
        "societal_risk": _societal(route, points, settings),
    }
    is_known = dict.fromkeys(rows, is_covered) | {"failure_probability": is_seen, "pressure": is_seen}
    is_known["cracks"] = _length_seen(measured.seen["cracks"]) >= _WHOLLY_INSPECTED * sections["length_m"].sum()
    return {name: row | {"is_known": is_known[name]} for name, row in rows.items()}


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


def _worst_section(sections: Columns, field: str, limit: str, settings: Settings) -> Row:
    row = {"limit": settings.number(limit), **_limit(limit, settings)}
    if np.isnan(sections[field]).all():
        return row
    worst = np.nanargmax(sections[field])
    return row | {"value": sections[field][worst], "section_id": sections["section_id"][worst]}


def _pressure(sections: Columns) -> Row:
    """The working pressure against that which the weakest defect allows."""
    row: Row = {"mark": "source", "basis": Message("risk.basis.pressure")}
    margin = sections["allowable_mpa"] / sections["limiting_pressure_mpa"]
    if np.isnan(margin).all():
        return row
    worst = rows_of(sections, np.nanargmin(margin))
    return row | {
        "limit": worst["allowable_mpa"],
        "value": worst["limiting_pressure_mpa"],
        "section_id": worst["section_id"],
    }


def _cracks(measured: Measured) -> Row:
    count = int(measured.defects["kind"].isin(_CRACKS).sum()) if len(measured.defects) else 0
    value = count if count or len(measured.seen["cracks"]) else np.nan
    return {"limit": 0, "value": value, "mark": "source", "basis": Message("risk.basis.cracks")}


def _length_seen(spans: Floats) -> float:
    return float(np.diff(merged(spans[:, :2])).sum())


def _societal(route: Route, points: Columns, settings: Settings) -> Row:
    """The point of the curve that comes nearest to the line, or passes it furthest."""
    row = _limit("risk.limit_societal", settings)
    if not row_count(points):
        return row | {"limit": settings.value("risk.limit_societal")["frequency"], "value": 0.0}
    worst = rows_of(points, np.nanargmax(points["frequency_per_year"] / points["limit_per_year"]))
    place = float(route.chainage_at((worst["distance_from_m"] + worst["distance_to_m"]) / 2))
    return row | {"limit": worst["limit_per_year"], "value": worst["frequency_per_year"], "worst_chainage_m": place}
