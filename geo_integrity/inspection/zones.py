"""Repair zones, and their growth in bands of allowable pressure (Nefedov and Prokopenko)."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.inspection.depth_bins import BIN, EDGES
from geo_integrity.inspection.frames import rows_where
from geo_integrity.inspection.rating import STATE_COLUMNS, pressures, state_in_year
from geo_integrity.project.settings import Settings

_SAMPLED_DEFECTS = 400
_OF_A_ZONE = ["defect_id", "route_id", "section_id", "distance_m", "allowable_mpa", "pressure_mpa", "repair_year"]


def pressure_band(allowable_mpa: Floats, pressure_mpa: Floats, settings: Settings) -> Integers:
    """How many bands the allowable pressure lies below the working one; 0 if it does not, or is unknown."""
    bands = np.ceil((pressure_mpa - allowable_mpa) / settings.number("inspection.band_mpa"))
    return np.fmax(bands, 0).astype(np.int64)


def calls_for_repair(state: pd.DataFrame) -> pd.Series:
    return (state["allowable_mpa"] < state["pressure_mpa"]) | state["safety_class"].isin(["unacceptable", "critical"])


def repair_zones(defects: pd.DataFrame, year: int, settings: Settings) -> pd.DataFrame:
    """Stretches from the first to the last of nearby defects that call for repair in a year: at least a joint long."""
    state = state_in_year(defects, year, settings).assign(repair_year=defects["repair_year"])
    bad = state.loc[calls_for_repair(state), _OF_A_ZONE].sort_values(["route_id", "distance_m"], kind="stable")
    apart = bad["distance_m"].diff() > settings.number("inspection.zone_gap_m")
    place = bad[["route_id", "section_id"]]
    bad["zone"] = (apart | (place != place.shift()).any(axis=1)).cumsum()
    zones = (
        bad.sort_values("allowable_mpa", kind="stable")
        .groupby("zone")
        .agg(
            **{name: (name, "first") for name in ("route_id", "section_id", "allowable_mpa", "pressure_mpa")},
            worst_defect_id=("defect_id", "first"),
            repair_year=("repair_year", "min"),
            defects=("defect_id", "size"),
            distance_from_m=("distance_m", "min"),
            distance_to_m=("distance_m", "max"),
        )
    )
    span = zones["distance_to_m"] - zones["distance_from_m"]
    margin = (settings.number("inspection.joint_length_m") - span).clip(lower=0) / 2
    return zones.assign(
        distance_from_m=zones["distance_from_m"] - margin,
        distance_to_m=zones["distance_to_m"] + margin,
        length_m=span + 2 * margin,
        band=pressure_band(floats(zones["allowable_mpa"]), floats(zones["pressure_mpa"]), settings),
    ).reset_index(drop=True)


def zone_growth(defects: pd.DataFrame, years: range, settings: Settings, among: Flags | bool = True) -> pd.DataFrame:
    """Defects and length of zones by year and band, as the known defects grow and none is repaired."""
    places = {name: pd.factorize(defects[name], sort=True)[0] for name in ("route_id", "section_id")}
    ever = defects.filter([*STATE_COLUMNS, "distance_m", "repair_year"]).assign(**places, defect_id=0.0)  # no texts
    ever = rows_where(ever, among & calls_for_repair(state_in_year(ever, years[-1], settings)))
    zones = (repair_zones(ever, year, settings).assign(year=year) for year in (years if len(ever) else years[:1]))
    sums = [own.groupby(["year", "band"], as_index=False)[["defects", "length_m"]].sum() for own in zones]
    return pd.concat(sums, ignore_index=True)


def length_curve(counts: Floats, lengths_m: Floats) -> tuple[float, float] | None:
    """a and b of length = a x count^b, or None if the points fix no rising curve.

    >>> [round(value, 6) for value in length_curve(np.array([1.0, 4, 9]), np.array([12.0, 24, 36]))]
    [12.0, 0.5]
    """
    if len(np.unique(counts)) < 3:
        return None
    power, intercept = np.polyfit(np.log(counts), np.log(lengths_m), 1)
    return (float(np.exp(intercept)), float(power)) if power > 0 else None


def band_shares(defects: pd.DataFrame, settings: Settings, among: Flags | None = None) -> Floats:
    """For each depth bin, the share of this line's defects that at that depth would fall in each band."""
    rows = np.arange(len(defects)) if among is None else np.flatnonzero(among)
    sample = defects.iloc[rows[:: max(len(rows) // _SAMPLED_DEFECTS, 1)]]
    wall, length, pressure = (floats(sample[name]) for name in ("wall_mm", "rated_length_mm", "pressure_mpa"))
    allowable = [pressures(sample, (edge + BIN / 2) * wall, length, settings)["allowable_mpa"] for edge in EDGES[:-1]]
    bands = pressure_band(np.array(allowable), pressure, settings)
    return np.array([np.bincount(row, minlength=bands.max() + 1) / len(row) for row in bands])
