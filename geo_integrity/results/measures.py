"""What would lower the risk of one interval most. Each measure is worked for that interval alone, so it is quick.

At the lowered pressure, a defect's accident is taken to shrink as the interval's mean one does.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, floats, row_count, rows_of
from geo_integrity.consequence.accidents import PIPE, gas_damage, priced
from geo_integrity.consequence.damage import leak_cost
from geo_integrity.consequence.fire import ignition_probability, impact_radius, is_transient
from geo_integrity.consequence.outflow import gas_held
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.hazards.rate import RateModel, failure_rates
from geo_integrity.hazards.values import numbers
from geo_integrity.planning.network import REPAIRED
from geo_integrity.planning.rates import rates_by_works
from geo_integrity.project.settings import Settings
from geo_integrity.results.damage import losses_by_object, ruptures_over
from geo_integrity.results.store import Results
from geo_integrity.risk.classes import risk_ratio
from geo_integrity.risk.defects import defect_chances
from geo_integrity.risk.frequency import specific_risk

QUICK_SHUT_IN_MIN = 10.0
_WORTH_NAMING = 0.005


def measure_inputs(segments: pd.DataFrame, model: RateModel) -> Columns:
    """What `measures` needs of each of these rated segments."""
    share = model.settings.number("plan.lowered_pressure_share")
    lowered = failure_rates(segments.assign(pressure_mpa=segments["pressure_mpa"] * share), model)
    now = numbers(segments, "failure_rate")
    return {
        **{key: numbers(segments, key).copy() for key in (*PIPE, "shut_in_min")},
        "renewed_rate": rates_by_works(segments, model, 1)[:, REPAIRED, 0].copy(),
        "rarer": numbers(lowered, "failure_rate") / np.where(now == 0, 1, now),
    }


def section_pipes(intervals: pd.DataFrame) -> dict[str, Columns]:
    """By section, the `PIPE` and `length_m` of these risk intervals."""
    pipe = {key: numbers(intervals, key) for key in PIPE}
    pipe["length_m"] = numbers(intervals, "distance_to_m") - numbers(intervals, "distance_from_m")
    return {name: rows_of(pipe, rows) for name, rows in intervals.groupby("section_id", sort=False).indices.items()}


def measures(
    results: Results,
    risk: Mapping[str, Any],
    segment: Columns,
    section: Columns,
    defects: pd.DataFrame,
    model: RateModel,
) -> list[dict[str, Any]]:
    """Each `measure` with the `share` of the interval's ratio to its limit that it removes, the largest first.

    `segment` is one row of `measure_inputs`, `section` is from `section_pipes`, and `defects` is the model table of
    those in the interval's window. A defect that sets the class is repaired first, whatever its share.
    """
    found: list[dict[str, Any]] = []
    for name, figures, (money, deaths) in _risks_after(results, risk, segment, section, defects, model):
        ratio = float(risk_ratio(money, deaths, model.settings))
        found.append(
            {"measure": name, **figures, "share": 1 - ratio / risk["risk_ratio"] if risk["risk_ratio"] else 0.0}
        )
    is_forced = risk["holds"] in ("critical", "unacceptable")
    first = [item for item in found if is_forced and item["measure"] == "repair"]
    others = [item for item in found if item not in first and item["share"] >= _WORTH_NAMING]
    return first + sorted(others, key=lambda item: -item["share"])


def _risks_after(
    results: Results,
    risk: Mapping[str, Any],
    segment: Columns,
    section: Columns,
    defects: pd.DataFrame,
    model: RateModel,
) -> Iterator[tuple[str, dict[str, float], Floats]]:
    """The risks are money and deaths, a kilometre and year."""
    settings, loss = model.settings, floats([risk["damage"], risk["deaths"]])
    now = floats([risk["risk_per_km_year"], risk["deaths_per_km_year"]])
    unmeasured = risk["failure_rate"] - np.nan_to_num(floats(risk["defect_failure_rate"]))
    if len(defects):
        yield "repair", {"defects": len(defects)}, specific_risk(unmeasured, loss)
    renewed = np.minimum(segment["renewed_rate"][0], unmeasured)
    yield "capital_repair", {}, specific_risk(renewed, loss)
    if is_transient(settings):
        saved = risk["damage_gas"] - _gas(section, segment, 1, floats([QUICK_SHUT_IN_MIN]), settings)[0]
        yield "shut_in", {"minutes": QUICK_SHUT_IN_MIN}, now - specific_risk(risk["failure_rate"], floats([saved, 0]))

    share = settings.number("plan.lowered_pressure_share")
    fixed = {
        "damage_gas": _gas(section, segment, share, segment["shut_in_min"], settings),
        "damage_repair": floats([risk["damage_repair"]]),
    }
    accident = priced(_losses_at(results, risk, share)[None], fixed, settings)
    smaller = np.r_[accident["damage"], accident["deaths"]] / np.where(loss > 0, loss, 1)
    of_factors, rarer = specific_risk(unmeasured, loss), segment["rarer"][0]
    after = of_factors * rarer * smaller + (now - of_factors) * _defects_left(defects, share, smaller, risk, model)
    yield "lower_pressure", {"pressure_mpa": risk["pressure_mpa"] * share}, after


def _gas(section: Columns, segment: Columns, share: float, minutes: Floats, settings: Settings) -> Floats:
    diameter, wall, pressure = (section[key] for key in PIPE)
    held_m3 = gas_held(diameter, wall, pressure * share, section["length_m"], settings).sum(keepdims=True)
    pipe = {key: segment[key] * (share if key == "pressure_mpa" else 1) for key in PIPE}
    return gas_damage(pipe, held_m3, minutes, settings)


def _losses_at(results: Results, risk: Mapping[str, Any], share: float) -> Floats:
    pipe, settings = (risk["diameter_mm"], risk["pressure_mpa"] * share), results.settings
    stretch = risk["distance_from_m"], risk["distance_to_m"]
    ruptures = ruptures_over(results, risk["route_id"], *stretch)
    fire = dict(zip(FIRE_KEYS, pipe, strict=True))
    fire |= {"radius_m": impact_radius(*pipe, settings), "ignition": ignition_probability(*pipe, settings)}
    ruptures |= {name: np.full(row_count(ruptures), value) for name, value in fire.items()}
    return floats(losses_by_object(results, risk["route_id"], ruptures, *stretch).sum())


def _defects_left(
    defects: pd.DataFrame, share: float, smaller: Floats, risk: Mapping[str, Any], model: RateModel
) -> Floats:
    """The shares of the defects' money and deaths that stay at the lowered pressure."""
    if not len(defects):
        return np.zeros(2)
    loss, leak = floats([risk["damage"], risk["deaths"]]), np.r_[leak_cost(risk["diameter_mm"], model.settings), 0]
    totals = []
    for times, accident in ((1, loss), (share, loss * smaller)):
        found = defect_chances(
            defects.assign(pressure_mpa=defects["pressure_mpa"] * times), model.year, 1, model.settings
        )
        totals.append(found.counted(found.rupture[:, :1] * accident + found.leak[:, :1] * leak).sum(axis=0))
    return floats(totals[1] / np.where(totals[0] > 0, totals[0], 1))
