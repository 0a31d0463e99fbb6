"""One run's defects as measured: their depth, steel, clusters and burst pressure, or why they have none."""

from functools import partial

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.engineering import strength
from geo_integrity.errors import InputError
from geo_integrity.inspection.clusters import cluster_labels, over_cluster
from geo_integrity.inspection.rating import STATE_COLUMNS, pressures
from geo_integrity.inspection.safety import Design
from geo_integrity.messages import Message, say, worded
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.notes import in_turn, joined_notes

METAL_LOSS = ("corrosion", "manufacturing", "mechanical")
RATED_KINDS = (*METAL_LOSS, "crack")
NOTES = {
    name: (say(f"inspection.note.{name}", "en"), say(f"inspection.note.{name}", "ru"))
    for name in ("no_formula", "unsized", "no_length", "through_wall", "too_deep", "assumed_steel", "listed_repair")
}


def size_defects(defects: pd.DataFrame, settings: Settings, language: str | None = "en") -> pd.DataFrame:
    """Defects, sorted by odometer and with their pipe's columns, rated alone and in clusters.

    `rated_depth_mm` and `rated_length_mm` are the sizes that govern, and NaN where no formula applies. With no
    `language`, the notes stay messages.
    """
    wall = defects["wall_mm"]
    depth = defects["depth_ratio"].fillna(defects["depth_mm"] / wall).fillna(1 - defects["remaining_wall_mm"] / wall)
    depth = depth.where(depth > 0).clip(upper=1).round(9)
    has_formula = defects["kind"].isin(RATED_KINDS)
    rated = has_formula & depth.notna()
    length = defects["length_mm"].fillna(settings.number("inspection.joint_length_m") * 1000)
    yield_mpa, tensile_mpa = _steel(defects, settings)
    needs_yield = (defects["kind"] == "crack") | settings.text("strength.method").startswith("b31g")
    needs_tensile = (defects["kind"] == "crack") | ~needs_yield
    guessed = (needs_yield & defects["yield_mpa"].isna()) | (needs_tensile & defects["tensile_mpa"].isna())
    sized = defects.assign(
        depth_ratio=depth,
        depth_mm=depth * wall,
        too_deep=depth > settings.number("strength.critical_depth"),
        rated_depth_mm=(depth * wall).where(rated),
        rated_length_mm=length.where(rated),
        yield_mpa=yield_mpa,
        tensile_mpa=tensile_mpa,
        design_factor=defects["design_factor"].fillna(settings.number("strength.design_factor")),
        assumed_steel=rated & guessed,
    )
    flags = {
        "no_formula": ~has_formula,
        "unsized": has_formula & ~rated,
        "no_length": rated & defects["length_mm"].isna(),
        "through_wall": depth >= 1,
        "too_deep": sized["too_deep"] & (depth < 1),
        "assumed_steel": sized["assumed_steel"],
        "listed_repair": defects["listed_repair"],
    }
    sized["note"] = _noted(defects["note"], flags)
    if language:
        sized["note"] = sized["note"].map(partial(worded, language=language), na_action="ignore")
    sized["burst_mpa"] = _burst(sized, settings)
    return _clustered(sized, rated.to_numpy(), settings)


def _burst(defects: pd.DataFrame, settings: Settings) -> Floats:
    sizes = floats(defects["rated_depth_mm"]), floats(defects["rated_length_mm"])
    return pressures(defects, *sizes, settings)["burst_mpa"]


def _noted(notes: pd.Series, flags: dict[str, pd.Series]) -> pd.Series:
    """Each row's notes as one message. A run has only a few combinations, so each is made once."""
    codes, distinct = pd.factorize(sum(flag.to_numpy(bool) * 2**bit for bit, flag in enumerate(flags.values())))
    each = [Message(f"inspection.note.{name}") for name in flags]
    made = [in_turn(note for bit, note in enumerate(each) if code >> bit & 1) if code else None for code in distinct]
    ours, listed = pd.Series(np.array(made, dtype=object)[codes], notes.index, object), notes.dropna()
    ours[listed.index] = joined_notes([ours[listed.index], listed], listed.index)
    return ours


def _clustered(defects: pd.DataFrame, rated: Flags, settings: Settings) -> pd.DataFrame:
    """A cluster is as deep as its deepest member and spans them all. `cluster` is the position of its first."""
    measured = np.flatnonzero(rated & defects["length_mm"].notna().to_numpy())
    members = defects[["odometer_m", "wall_mm", "diameter_mm", "clock_h", "width_mm", "kind", "rated_length_mm"]]
    by_dnv = settings.text("strength.method") == "dnv" and not settings.is_given("strength.interaction_walls")
    labels = cluster_labels(members.iloc[measured], settings.number("strength.interaction_walls"), by_dnv=by_dnv)
    several = np.bincount(labels)[labels] > 1
    at, labels = measured[several], labels[several]
    depth, length = (defects[name].to_numpy(float, copy=True) for name in ("rated_depth_mm", "rated_length_mm"))
    start = floats(defects["odometer_m"])[at] * 1000
    depth[at] = over_cluster(floats(defects["depth_ratio"])[at], labels) * floats(defects["wall_mm"])[at]
    length[at] = over_cluster(start + length[at], labels) + over_cluster(-start, labels)
    cluster = np.arange(len(defects))
    cluster[at] = -over_cluster(-floats(at), labels)
    joined = defects.assign(rated_depth_mm=depth, rated_length_mm=length, cluster=cluster)
    inside = np.zeros(len(defects), dtype=bool)
    inside[at] = True
    return joined.assign(cluster_burst_mpa=np.where(inside, _burst(joined, settings), np.nan))


def _steel(defects: pd.DataFrame, settings: Settings) -> tuple[Floats, Floats]:
    """Yield and tensile strength. One gives the other.

    With neither: the weakest steel that carries the pressure with the damage that a new line is allowed.
    """
    tensiles, yields = (floats(settings.value(f"steel.{name}")) for name in ("tensile_mpa", "yield_mpa"))
    if not len(tensiles) or len(tensiles) != len(yields) or (np.diff(tensiles) <= 0).any():
        raise InputError(Message("inspection.steel_lists"))
    yield_mpa = floats(defects["yield_mpa"])
    tensile = np.where(
        defects["tensile_mpa"].isna(), yield_mpa * settings.number("steel.tensile_to_yield"), defects["tensile_mpa"]
    )
    if (unknown := np.isnan(tensile)).any():
        diameter, wall, pressure = (
            floats(defects[name])[unknown] for name in ("diameter_mm", "wall_mm", "design_pressure_mpa")
        )
        design, chosen = Design.at(defects.filter(STATE_COLUMNS)[unknown], settings), np.full(len(wall), tensiles[-1])
        for grade in tensiles[::-1]:
            factor = strength.safety_factor(pressure, grade, design.k1, design.kn, design.m)
            as_built = strength.corrosion_burst(diameter, wall, grade, 0, 1) * (1 - design.as_built)
            chosen[as_built >= factor * pressure] = grade
        tensile[unknown] = chosen
    from_tensile = tensile * np.interp(tensile, tensiles, yields / tensiles)
    return np.where(np.isnan(yield_mpa), from_tensile, yield_mpa), tensile
