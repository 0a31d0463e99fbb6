"""Each defect's figures by pressure and year, and the year in which it falls due."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.inspection.rating import state_in_year
from geo_integrity.linear.steps import edges_of, step_at
from geo_integrity.planning.condition import hazard_of
from geo_integrity.planning.criteria import LARGEST_PRESSURE_RATIO
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.jobs import NEVER, Figures
from geo_integrity.planning.sites.line import Line
from geo_integrity.risk.route import RouteRisk

_CRITICAL_RATIO = 1.001


@dataclass(frozen=True)
class Outlook:
    """An element a defect."""

    figures: Figures
    critical_from: Integers
    limits_from: Integers
    """The first year in which it does not allow the working pressure."""
    due: Integers
    has_probability: Flags
    damage: Floats
    """Of a rupture there."""


def outlook(line: Line) -> Outlook:
    """A critical defect breaks the pressure criterion at any pressure. One with no rating adds nothing."""
    defects, settings, first_year = line.defects, line.settings, line.model.year
    figures, is_critical = line.blank(len(defects)), np.zeros((len(defects), line.years), dtype=bool)
    for pressure, share in enumerate((1, settings.number("plan.lowered_pressure_share"))):
        working = defects.assign(pressure_mpa=defects["pressure_mpa"] * share)
        for year in range(line.years):
            state = state_in_year(working, first_year + year, settings)
            is_critical[:, year] |= (state["safety_class"] == "critical").to_numpy()
            counted = np.nan_to_num(floats(state["failure_probability"].where(state["significant"], 0)))
            figures["pressure"][:, pressure, year] = _pressure_ratio(state)
            figures["hazard"][:, pressure, year] = hazard_of(counted)
            figures["wear"][:, pressure, year] = np.nan_to_num(floats(state["damage"]))
        for name, values in measured_risk(line.risks[pressure], len(defects)).items():
            figures[name][:, pressure] = values[:, : figures[name].shape[-1]]
    figures["pressure"] = np.maximum(figures["pressure"], is_critical[:, None] * _CRITICAL_RATIO)
    limits_from = _first(figures["pressure"][:, FULL] > 1)
    at_horizon = _pressure_ratio(state_in_year(defects, first_year + line.horizon - 1, settings)) > 1
    is_listed = defects["to_repair"].notna() & (defects["to_repair"] != "due")
    by_date = np.where(is_listed, 0, np.fmin(floats(defects["repair_year"]) - first_year, NEVER).clip(0))
    due = np.minimum.reduce([by_date.astype(np.int64), limits_from, np.where(at_horizon, line.horizon - 1, NEVER)])
    figures["repairs"] += due[:, None, None] <= np.arange(line.years)
    chances = line.risks[FULL].chances
    known = chances.has_probability if len(chances.ids) else np.zeros(len(defects), dtype=bool)
    damage = floats(line.intervals["damage"])[step_at(line.edges_m, floats(defects["distance_m"]))]
    return Outlook(figures, _first(is_critical), limits_from, due, known, damage)


def measured_risk(risk: RouteRisk, count: int) -> Figures:
    """By [defect, year], as if each were alone on its joint. Risk by factors alone has none."""
    own, years, rows = risk.of_defects, risk.unmeasured.shape[1], risk.intervals
    if len(own.ruptures) != count:
        return {name: np.zeros((count, years)) for name in ("money", "deaths", "ruptures", "harm")}
    km = pd.Series(np.diff(edges := edges_of(rows)), rows.index)
    damage = (rows["damage"] * km).groupby(rows["window"]).transform("sum") / km.groupby(rows["window"]).transform(
        "sum"
    )
    harm = own.ruptures * floats(damage)[step_at(edges, risk.chances.distance_m), None]
    found = {"money": own.money, "deaths": own.deaths, "ruptures": own.ruptures, "harm": harm}
    return {name: values[:, :years] for name, values in found.items()}


def _pressure_ratio(state: pd.DataFrame) -> Floats:
    working = floats(state["pressure_mpa"])
    return floats(np.nan_to_num(working / np.maximum(floats(state["allowable_mpa"]), working / LARGEST_PRESSURE_RATIO)))


def _first(flags: Flags) -> Integers:
    return np.where(flags.any(axis=1), flags.argmax(axis=1), NEVER)
