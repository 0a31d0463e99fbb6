"""Specific risk along one route, by interval and year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, Integers, floats, framed, repeated, rows_of
from geo_integrity.consequence.accidents import accidents_along, accidents_at
from geo_integrity.consequence.damage import leak_cost
from geo_integrity.consequence.reach import reached_coverage
from geo_integrity.consequence.ruptures import FIRE_KEYS as FIRE_KEYS
from geo_integrity.consequence.ruptures import Consequences, rupture_slices
from geo_integrity.linear.route import Route
from geo_integrity.linear.sections import section_edges as section_edges
from geo_integrity.linear.sections import section_ids
from geo_integrity.linear.steps import edges_of as edges_of
from geo_integrity.linear.steps import means_over, middles, step_at, with_cuts
from geo_integrity.project.settings import Settings
from geo_integrity.risk.bands import Band, band
from geo_integrity.risk.classes import FLOORS, class_names, raised, ratio_worry
from geo_integrity.risk.classes import RISK_CLASSES as RISK_CLASSES
from geo_integrity.risk.classes import risk_class as risk_class
from geo_integrity.risk.classes import risk_ratio as risk_ratio
from geo_integrity.risk.defects import DefectRisk, defect_risk
from geo_integrity.risk.frequency import SLIVER_M, Frequency, specific_risk
from geo_integrity.risk.sections import risk_sections as risk_sections
from geo_integrity.risk.sections import totals
from geo_integrity.risk.sections import worst_stretches as worst_stretches

_NOW, _LAST, _BY_GROWTH = 0, -3, slice(-2, None)
"""Among the cases of `DefectChances`."""


@dataclass(frozen=True)
class Intervals:
    layer: Columns
    unmeasured: Floats
    """The rate that no measured defect stands for, by [interval, year]."""
    money: Floats
    deaths: Floats
    """A kilometre and year, by [interval, case]."""
    defects: DefectRisk
    band_shares: Floats
    """Of the risk in money, by [error, interval]."""


def place_ruptures(route: Route, segments: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The slices of a route at whose middles ruptures are placed, each with its fire and how often it burns."""
    slices = rupture_slices(route, segments, settings)
    return pd.DataFrame(slices).assign(fires_per_year=Frequency.of_segments(segments).fires_per_year(slices))


def risk_intervals(
    route: Route, segments: pd.DataFrame, ruptures: pd.DataFrame, profile: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """The intervals of a route at its segments' own rates. `ruptures` carries each fire's losses."""
    consequences = Consequences(route, segments, ruptures, profile, {})
    return framed([intervals_of(Frequency.of_segments(segments), consequences, settings).layer])


def intervals_of(frequency: Frequency, consequences: Consequences, settings: Settings) -> Intervals:
    """The `risk` layer of one route, and what lies behind it."""
    route, chances = consequences.route, frequency.defects
    sections = section_edges(route, settings)
    edges = _edges(frequency, route, sections, settings)
    section, stretch = step_at(sections, middles(edges)), step_at(frequency.edges_m, middles(edges))
    accident, ground = accidents_along(edges, section, consequences, settings), _ground(edges, consequences, settings)
    there = accidents_at(chances.distance_m, edges, accident, consequences.ruptures, settings)
    own = defect_risk(chances, there["damage"], there["deaths"], leak_cost(there["diameter_mm"], settings))
    spread = _Spread(frequency, step_at(frequency.windows_m, middles(edges)))

    unmeasured = frequency.unmeasured[stretch]
    cases = np.column_stack([unmeasured, unmeasured[:, [_NOW, _NOW]]])
    of_defects = np.hstack([spread.per_km(part.money) for part in own.in_parts()])
    money = specific_risk(cases, accident["damage"][:, None]) + of_defects
    deaths = specific_risk(cases, accident["deaths"][:, None])
    deaths += np.hstack([spread.per_km(part.deaths) for part in own.in_parts()])
    bands = _bands(money, deaths, accident, ground.pop("inferred_share"), settings)
    layer = {
        "route_id": repeated(route.route_id, len(section)),
        "distance_from_m": edges[:-1],
        "distance_to_m": edges[1:],
        "section_id": np.array(section_ids(route, sections), dtype=object)[section],
        **accident,
        **ground,
        **_rates(frequency, stretch, spread),
        "risk_per_km_year": money[:, _NOW],
        "deaths_per_km_year": deaths[:, _NOW],
        "defect_risk_per_km_year": np.where(frequency.is_inspected[stretch], of_defects[:, _NOW], np.nan),
        "risk_per_km_year_horizon": money[:, _LAST],
        "deaths_per_km_year_horizon": deaths[:, _LAST],
        "window": np.where(frequency.holds_defect[spread.window], spread.window, -1),
        "band_driver": bands[0].driver,
    }
    for name, found in zip(("risk_per_year", "deaths_per_year"), bands, strict=True):
        layer[f"{name}_low"], layer[f"{name}_high"] = np.array([found.low, found.high]) * np.diff(edges) / 1000
    layer |= totals(layer, settings)
    ratios = {
        "risk_class_low": risk_ratio(bands[0].low, bands[1].low, settings),
        "risk_class_high": risk_ratio(bands[0].high, bands[1].high, settings),
        "risk_class_horizon": risk_ratio(money[:, _LAST], deaths[:, _LAST], settings),
    }
    placeless = frequency.may_hold_placeless[stretch] * list(FLOORS).index("placeless")
    layer |= _classes(layer, ratios, np.maximum(spread.gravest(), placeless[:, None]), settings)
    return Intervals(layer, unmeasured, money, deaths, own, bands[0].shares)


@dataclass(frozen=True)
class _Spread:
    """Carries what defects have to the intervals of their windows."""

    frequency: Frequency
    window: Integers
    """Of each interval."""

    def per_km(self, values: Floats) -> Floats:
        windows_m = self.frequency.windows_m
        sums = np.zeros((len(windows_m) - 1, values.shape[1]))
        np.add.at(sums, self.frequency.window, self.frequency.defects.counted(values))
        return floats((sums / np.diff(windows_m)[:, None] * 1000)[self.window])

    def gravest(self) -> Integers:
        """The place in `FLOORS`, by [interval, now or in the last year]."""
        defects, held = self.frequency.defects, np.zeros((len(self.frequency.windows_m) - 1, 2), dtype=np.int64)
        if len(defects.grade):
            names = pd.Index(defects.grade.ravel(), dtype=object)
            grades = pd.Index(FLOORS, dtype=object).get_indexer(names).reshape(-1, 2)
            screened = ~defects.has_probability[:, None] * list(FLOORS).index("screened")
            np.maximum.at(held, self.frequency.window, np.maximum(grades, screened))
        gravest: Integers = held[self.window]
        return gravest


def _edges(frequency: Frequency, route: Route, sections: Floats, settings: Settings) -> Floats:
    """A window that holds a defect is cut the same way at any length of interval, so its class is the same too."""
    even = route.steps(settings.number("risk.interval_m"))
    is_free = ~frequency.holds_defect[step_at(frequency.windows_m, even)]
    is_free[[0, -1]] = True
    cuts = np.concatenate([sections, frequency.edges_m, route.calibration.equations_m, route.tie_ins_m])
    return with_cuts(even[is_free], cuts, SLIVER_M)


def _ground(edges: Floats, consequences: Consequences, settings: Settings) -> Columns:
    profile, steps = consequences.profile, edges_of(consequences.profile)
    names = "people", "value", "coverage", "inferred_share"
    ground = np.array([floats(profile[name]) if name in profile else np.zeros(len(steps) - 1) for name in names]).T
    if settings.value("risk.cover_fire_reach"):
        ground[:, 2] = reached_coverage(profile, consequences.pipe, settings)
    ground[:, :2] /= np.diff(steps)[:, None]
    people, value, coverage, inferred = means_over(steps, ground, edges).T
    return {
        "surroundings_coverage": coverage.round(9),
        "people": people * np.diff(edges),
        "value": value * np.diff(edges),
        "inferred_share": inferred,
    }


def _rates(frequency: Frequency, stretch: Integers, spread: _Spread) -> Columns:
    """The bounds of the rate are those of the unknown factors, in the share of the factor rate that stays."""
    factors, chances = rows_of(frequency.factors, stretch), frequency.defects
    measured, leaks = (1000 * spread.per_km(part[:, :1])[:, 0] for part in (chances.rupture, chances.leak))
    rate, unmeasured = factors["failure_rate"], frequency.unmeasured[stretch, _NOW]
    stays, is_inspected = (
        np.divide(unmeasured, rate, out=np.ones(len(rate)), where=rate > 0),
        frequency.is_inspected[stretch],
    )
    holder = step_at(frequency.windows_m, chances.distance_m[chances.grade[:, 0] == "unrated"])
    unrated = np.bincount(holder, minlength=len(frequency.windows_m) - 1)[spread.window]
    return factors | {
        **{name: values * stays + measured for name, values in factors.items() if name != "completeness"},
        "factor_failure_rate": rate,
        "defect_failure_rate": np.where(is_inspected, measured, np.nan),
        "leak_rate": frequency.unmeasured_leaks[stretch] + leaks,
        "rate_basis": np.array(["factors", "condition"], dtype=object)[is_inspected.astype(int)],
        "unrated_defects": np.where(is_inspected, unrated, np.nan),
    }


def _bands(money: Floats, deaths: Floats, accident: Columns, inferred: Floats, settings: Settings) -> tuple[Band, Band]:
    damage = np.maximum(accident["damage"], 1e-300)
    people, things = accident["damage_people"] / damage, accident["damage_property"] / damage
    parts = {
        "ignition": people + things + accident["damage_nature"] / damage,
        "harm": people,
        "population": people + things,
    }
    return (
        band(money[:, _NOW], money[:, _BY_GROWTH], parts, inferred, settings),
        band(deaths[:, _NOW], deaths[:, _BY_GROWTH], {}, inferred, settings),
    )


def _classes(layer: Columns, ratios: Columns, held: Integers, settings: Settings) -> Columns:
    coverage, rate = layer["surroundings_coverage"], layer["factor_failure_rate"]
    by_ratio = ratio_worry(layer["risk_ratio"], coverage, settings)
    places = {"risk_class": raised(by_ratio, held[:, 0])} | {
        name: raised(ratio_worry(ratio, coverage, settings), held[:, int(name == "risk_class_horizon")])
        for name, ratio in ratios.items()
    }
    of_factors = risk_ratio(specific_risk(rate, layer["damage"]), specific_risk(rate, layer["deaths"]), settings)
    holds = np.array([None, *list(FLOORS)[1:]], dtype=object)[held[:, 0]]
    reason = np.array(["ratio", "uncovered"], dtype=object)[(by_ratio == RISK_CLASSES.index("unknown")).astype(int)]
    return {name: class_names(own) for name, own in places.items()} | {
        "class_reason": np.where(places["risk_class"] > by_ratio, holds, reason),
        "holds": holds,
        "factor_risk_ratio": of_factors,
        "factor_risk_class": risk_class(of_factors, coverage, settings),
    }
