"""What a run's defects say as a population: depth laws, the next run, the repair list and the forecasts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.errors import RangeError
from geo_integrity.inspection import depth_bins, next_run, population, rating, zones
from geo_integrity.inspection.growth import corroding_years
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.population import CORROSION_LEVELS, CRACK_LEVELS, DAMAGE_LEVELS, count_from
from geo_integrity.inspection.repairs import deepest_repaired, worst_with_ties
from geo_integrity.messages import Message, Text
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.notes import in_turn

Facts = dict[str, Any]
Interval = tuple[float, Text]
"""Years, or NaN, and the basis or the reason."""

_FIRST_YEAR = 2000
"""STO 8.3.1.2: earlier tools do not count."""
_SAME_STRETCH = 0.8


def depth_laws(run: ToolRun) -> Facts:
    """The law's parameter and total, and the detection threshold, for each kind of which the run found enough."""
    facts: Facts = {}
    for kind, levels in (("corrosion", CORROSION_LEVELS), ("crack", CRACK_LEVELS)):
        depths = _of_kind(run, kind)["depth_ratio"]
        if _fits(depths, levels):
            facts[f"{kind}_gamma"], facts[f"{kind}_total"] = population.fitted_law(depths, levels)
        if _fits(depths, CRACK_LEVELS):
            law = population.fitted_law(depths, CRACK_LEVELS)
            facts[f"{kind}_threshold_percent"] = population.detection_threshold_percent(law, count_from(depths, 0.1))
    return facts


def next_runs(run: ToolRun, runs: list[ToolRun], commissioned: float, settings: Settings) -> Facts:
    """Both intervals after a stretch's latest run. `trend` is the standard's curve, where there is one."""
    alike = [other for other in runs if run.follows(other) and other.year >= _FIRST_YEAR and _same_stretch(run, other)]
    series, facts = [*alike, run], Facts()
    standard = _shortest(
        corrosion=lambda: _standard_corrosion(series, commissioned, facts),
        cracks=lambda: _standard_cracks(series, commissioned),
    )
    damage = _shortest(
        corrosion=lambda: _damage_corrosion(series, commissioned, settings, facts),
        cracks=lambda: _damage_cracks(run, commissioned),
    )
    return facts | {
        "standard_interval_years": standard[0],
        "standard_reason": standard[1],
        "damage_interval_years": damage[0],
        "damage_reason": damage[1],
        "next_run_year": np.floor(run.year + standard[0]),
        "next_run_by_damage_year": np.floor(run.year + damage[0]),
    }


def _shortest(**methods: Callable[[], Interval | None]) -> Interval:
    """The least interval. Where one kind has none, a mere cap from the other is no answer."""
    found: dict[str, Interval] = {}
    for name, method in methods.items():
        try:
            if interval := method():
                found[name] = interval
        except RangeError as error:
            found[name] = math.nan, error.message
    years = [value for value, _ in found.values()]
    least = min((value for value in years if not math.isnan(value)), default=math.nan)
    unsettled = any(map(math.isnan, years)) and least >= next_run.STANDARD_CAP_YEARS
    bases = [Message(f"intervals.{name}", basis=basis) for name, (_, basis) in found.items()]
    return math.nan if unsettled else least, in_turn(bases)


def _capped(years: float, cap: float, basis: Message) -> Interval:
    if years > cap:
        return cap, Message("intervals.capped", basis=basis)
    return years, Message("intervals.due_now", basis=basis) if years <= 0 else basis


def _standard_corrosion(series: list[ToolRun], commissioned: float, facts: Facts) -> Interval:
    last = _of_kind(series[-1], "corrosion", "status")
    if count_from(last["depth_ratio"], CORROSION_LEVELS[0]) < population.INFORMATIVE_COUNT:
        return next_run.STANDARD_CAP_YEARS, Message("intervals.uninformative")
    depths = {run.year: _left_by(run, series[-1].year) for run in series[-2:-1]} | {
        series[-1].year: last["depth_ratio"]
    }
    depths = {year: left for year, left in depths.items() if count_from(left, 0.15) >= population.INFORMATIVE_COUNT}
    counts = [[count_from(left, level) for left in depths.values()] for level in CORROSION_LEVELS]
    trend = next_run.corrosion_trend(list(depths), counts[0], counts[1], commissioned)
    repaired = deepest_repaired(last["depth_ratio"], last["status"] == "repaired")
    facts |= {"trend_gamma": trend.law.gamma, "trend_total": trend.law.total, "trend_rate": trend.rate}
    facts |= {f"repairs_for_{years}_years": trend.repairs_for(years) for years in (3, 5)}
    return _capped(
        trend.interval(repaired), next_run.STANDARD_CAP_YEARS, Message("intervals.formula_6", repaired=repaired)
    )


def _left_by(run: ToolRun, year: float) -> pd.Series:
    """STO 8.3.2.4: the earlier run's depths without the defects that were repaired before the later one."""
    corrosion = _of_kind(run, "corrosion", "repaired_year", "status")
    return corrosion.loc[~(corrosion["repaired_year"] <= year) & (corrosion["status"] != "replaced"), "depth_ratio"]


def _standard_cracks(series: list[ToolRun], commissioned: float) -> Interval | None:
    cracks = [(run.year, _of_kind(run, "crack", "previous_depth_ratio")) for run in series]
    informative = [count_from(found["depth_ratio"], 0.2) >= population.INFORMATIVE_COUNT for _, found in cracks]
    if not any(informative):
        return (next_run.CRACK_CAP_YEARS, Message("intervals.crack_cap")) if len(cracks[-1][1]) else None
    (year, first), *later = cracks[informative.index(True) :]
    new = [count_from(found.loc[~(found["previous_depth_ratio"] >= 0.2), "depth_ratio"], 0.2) for _, found in later]
    years, counts = [year, *(year for year, _ in later)], [count_from(first["depth_ratio"], 0.2), *new]
    interval = next_run.crack_interval(years, counts, count_from(first["depth_ratio"], 0.3), commissioned)
    return _capped(interval, next_run.CRACK_CAP_YEARS, Message("intervals.formula", number=5))


def _damage_corrosion(series: list[ToolRun], commissioned: float, settings: Settings, facts: Facts) -> Interval:
    *earlier, damage = (_damage(run, "corrosion") for run in series)
    if count_from(damage, DAMAGE_LEVELS[0]) < population.INFORMATIVE_COUNT:
        raise RangeError(Message("intervals.little_damage"))
    law = population.fitted_law(damage, DAMAGE_LEVELS)
    gammas = [population.fitted_law(values, DAMAGE_LEVELS).gamma for values in earlier if _fits(values, DAMAGE_LEVELS)]
    rate = next_run.damage_rate([*gammas, law.gamma], next_run.age_at(math.floor(series[-1].year), commissioned))
    planned = next_run.damage_repairs(law, rate, settings.number("inspection.planned_interval_years"))
    facts |= {"damage_rate_per_year": rate, "repairs_for_planned_interval": math.ceil(planned)}
    basis = Message("intervals.rate_by_formula", number=7 if gammas else 6)
    return _capped(next_run.damage_interval(law, rate), next_run.DAMAGE_CAP_YEARS, basis)


def _damage_cracks(run: ToolRun, commissioned: float) -> Interval | None:
    if not (run.defects["kind"] == "crack").any():
        return None
    damage = _damage(run, "crack")
    if not _fits(damage, DAMAGE_LEVELS) or not math.floor(run.year) > commissioned:
        return next_run.CRACK_CAP_YEARS, Message("intervals.crack_cap")
    law = population.fitted_law(damage, DAMAGE_LEVELS)
    rate = next_run.damage_rate([law.gamma], math.floor(run.year) - commissioned)
    return _capped(
        next_run.damage_interval(law, rate, len(damage)),
        next_run.CRACK_CAP_YEARS,
        Message("intervals.formula", number=14),
    )


def repair_grounds(run: ToolRun, year: int) -> pd.Series:
    """Why each current defect is on the repair list, or null. The gravest ground is named."""
    defects = run.defects
    others = (defects["kind"] == "corrosion") & defects["depth_ratio"].notna() & (defects["safety_class"] != "critical")
    damage = pd.Series(rating.relative_depth(defects), index=defects.index)[others]
    grounds = {
        "critical": defects["state"] == "critical",
        "pressure": defects["allowable_now_mpa"] < defects["pressure_mpa"],
        "due": defects["repair_year"] <= np.fmax(year, run.facts.get("next_run_year", np.nan)),
        "crack": defects["kind"].isin(["crack", "transverse_crack"]),
        "assess": rating.is_unrated(defects) & defects["depth_ratio"].notna(),
        "interval": defects.index.isin(worst_with_ties(damage, run.facts.get("repairs_for_planned_interval", 0))),
    }
    first = np.select([ground & defects["current"] for ground in grounds.values()], range(len(grounds)), -1)
    return pd.Series(pd.array(list(grounds), dtype="str").take(first, allow_fill=True), index=defects.index)


def forecasts(run: ToolRun, last_year: int, settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame, Message]:
    """Defects by year and depth bin, zones by year and band, and a note on the fit or on why there is none."""
    years = range(math.floor(run.year), max(last_year, math.floor(run.year)) + 1)
    known = zones.zone_growth(run.defects, years, settings, run.defects["current"].to_numpy(bool))
    corrosion, is_corrosion = _of_kind(run, "corrosion", "current"), _is_sized(run, "corrosion")
    if count_from(corrosion["depth_ratio"], CORROSION_LEVELS[0]) < population.INFORMATIVE_COUNT:
        return pd.DataFrame(), known, Message("intervals.no_forecast.uninformative")
    corroding = pd.Series(corroding_years(run.defects, settings)[is_corrosion]).median()
    observed = depth_bins.histogram(corrosion["depth_ratio"])
    if not corroding > np.flatnonzero(observed).max():
        reason = "no_age" if math.isnan(corroding) else "too_young"
        return pd.DataFrame(), known, Message(f"intervals.no_forecast.{reason}")
    model = depth_bins.fit_bins(observed, round(corroding))
    unrepaired = depth_bins.histogram(corrosion.loc[corrosion["current"], "depth_ratio"])
    counts = depth_bins.projected(model, unrepaired, len(years) - 1)
    by_depth = pd.DataFrame(
        {"year": np.repeat(years, len(observed)), "defects": counts.ravel().round(2)}
        | {
            "depth_from": np.tile(depth_bins.EDGES[:-1], len(years)),
            "depth_to": np.tile(depth_bins.EDGES[1:], len(years)),
        }
    )
    shares = zones.band_shares(run.defects, settings, is_corrosion)
    by_band = _modelled_zones(counts @ shares, known, years, run.to_m - run.from_m)
    note = Message("intervals.forecast", births=model.births, correlation=model.correlation)
    return by_depth[by_depth["defects"] > 0], by_band, note


def _modelled_zones(counts: np.ndarray, known: pd.DataFrame, years: range, longest_m: float) -> pd.DataFrame:
    """The bin model's defects by year and band, as lengths by the curve that this line's own zones follow."""
    year, band = np.meshgrid(years, np.arange(counts.shape[1]), indexing="ij")
    modelled = pd.DataFrame({"year": year.ravel(), "band": band.ravel(), "modelled_defects": counts.ravel().round(2)})
    modelled = modelled[(modelled["band"] > 0) & (modelled["modelled_defects"] > 0)]
    if curve := zones.length_curve(floats(known["defects"]), floats(known["length_m"])):
        count = modelled["modelled_defects"]
        length = curve[0] * np.where(count < 1, count, count ** curve[1])
        modelled["modelled_length_m"] = np.minimum(length, longest_m).round(1)
    return known.merge(modelled, on=["year", "band"], how="outer").fillna({"defects": 0, "length_m": 0})


def _is_sized(run: ToolRun, kind: str) -> Flags:
    return np.asarray((run.defects["kind"] == kind) & run.defects["depth_ratio"].notna())


def _of_kind(run: ToolRun, kind: str, *columns: str) -> pd.DataFrame:
    """The depths of those that have one, with these other columns."""
    return run.defects[["depth_ratio", *columns]][_is_sized(run, kind)]


def _damage(run: ToolRun, kind: str) -> Floats:
    return rating.relative_depth(run.defects)[_is_sized(run, kind)]


def _fits(values: Any, levels: tuple[float, float]) -> bool:
    low, high = (count_from(values, level) for level in levels)
    return low >= population.INFORMATIVE_COUNT and 0 < high < low


def _same_stretch(run: ToolRun, other: ToolRun) -> bool:
    return run.overlap_m(other) >= _SAME_STRETCH * max(tool.to_m - tool.from_m for tool in (run, other))
