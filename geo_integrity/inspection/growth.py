"""How fast each defect grows, and on what that figure rests."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.engineering.stray_currents import pit_growth_rate
from geo_integrity.inspection.clusters import over_cluster
from geo_integrity.project.settings import Settings

BASES = ("default", "age", "population", "new_defect", "measured", "stray_current")
_ENOUGH_PAIRS = 10


def corroding_years(defects: pd.DataFrame, settings: Settings) -> Floats:
    """The pipe's age at the run, less its coating's life. A pipe that corrodes sooner did so for half its age."""
    life = np.full(len(defects), settings.number("inspection.other_coating_life_years"))
    for coating in ("tape", "bitumen"):
        life[(defects["coating"] == coating).to_numpy()] = settings.number(f"inspection.{coating}_life_years")
    age = np.floor(floats(defects["run_year"])) - floats(defects["commissioned"])
    return np.where(age < 0, np.nan, np.maximum(np.where(age > life, age - life, age / 2), 1))


def growth_rates(defects: pd.DataFrame, tolerance: float, settings: Settings) -> pd.DataFrame:
    """Rates for one run's defects: each one's own, and `depth_rate` and `length_rate`, those of its cluster.

    `previous_depth_ratio`, `previous_length_mm` and `years_between` come from the match with an earlier run, and
    `absent_before` marks a place where that run, able to see such defects, saw none.
    """
    rated = defects["rated_depth_mm"].notna().to_numpy()
    crack = (defects["kind"] == "crack").to_numpy()
    depth, wall, years = (floats(defects[name]) for name in ("depth_ratio", "wall_mm", "years_between"))
    change = np.where(rated, depth - floats(defects["previous_depth_ratio"]), np.nan)
    by_age = _by_age(defects, crack, settings)
    population = _population_rate(change * wall / years, crack)
    rate = np.where(np.isnan(by_age), settings.number("inspection.default_growth_mm_per_year"), by_age)
    rate = np.where(np.isnan(population), rate, population)
    basis = np.select([~np.isnan(population), ~np.isnan(by_age)], [2, 1], 0)
    past_reporting = np.where(defects["absent_before"], depth - settings.number("inspection.reporting_depth"), np.nan)
    stray = pit_growth_rate(floats(defects["anodic_density_a_m2"]))
    outside = (defects["kind"] == "corrosion").to_numpy() & (defects["surface"] != "internal").to_numpy()
    for name, applies, value in (
        ("new_defect", (past_reporting >= tolerance - 1e-9) & (past_reporting * wall / years > rate), past_reporting),
        ("measured", change >= tolerance - 1e-9, change),
    ):
        rate, basis = np.where(applies, value * wall / years, rate), np.where(applies, BASES.index(name), basis)
    if (driven := outside & (stray > rate)).any():
        rate, basis = np.where(driven, stray, rate), np.where(driven, BASES.index("stray_current"), basis)
    rate = np.where(rated, np.maximum(rate, settings.number("inspection.minimum_growth_mm_per_year")), np.nan)
    longer = floats(defects["length_mm"]) - floats(defects["previous_length_mm"])
    measured = rated & (longer > settings.number("inspection.length_tolerance_mm"))
    length_rate = np.where(measured, longer / years, rate * settings.number("inspection.length_to_depth_growth"))
    cluster = defects["cluster"].to_numpy()
    with np.errstate(invalid="ignore"):
        governing = {"depth_rate": over_cluster(rate, cluster), "length_rate": over_cluster(length_rate, cluster)}
    names = pd.array(BASES, dtype="str").take(np.where(rated, basis, -1), allow_fill=True)
    return pd.DataFrame({"growth_mm_per_year": rate, "growth_basis": names, **governing}, index=defects.index)


def _by_age(defects: pd.DataFrame, crack: np.ndarray, settings: Settings) -> Floats:
    """The section's greatest depth over the years of corroding. Mill and digger marks did not grow, so set no pace."""
    depth = defects["depth_mm"].where(defects["rated_depth_mm"].notna())
    grown = depth.where(defects["kind"].isin(["corrosion", "crack"]))
    groups = pd.factorize(defects["section_id"])[0] * 2 + crack
    greatest = grown.groupby(groups).transform("max").fillna(depth.groupby(groups).transform("max"))
    return floats(greatest) / corroding_years(defects, settings)


def _population_rate(rates: Floats, crack: np.ndarray) -> Floats:
    """The upper 95 % bound of the mean signed rate, in which sizing errors cancel; NaN if it shows no growth."""
    population = np.full(len(rates), np.nan)
    for members in (crack, ~crack):
        known = rates[members & ~np.isnan(rates)]
        if len(known) >= _ENOUGH_PAIRS and known.mean() > 0:
            population[members] = known.mean() + 1.645 * known.std(ddof=1) / np.sqrt(len(known))
    return population
