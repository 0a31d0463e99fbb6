"""For each defect due for repair: the pressure there, the safe one, and the sleeves that will do."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Objects, floats
from geo_integrity.engineering import live_repair, strength
from geo_integrity.inspection import rating
from geo_integrity.inspection.repair_limits import CRACKS, sleeve_depth
from geo_integrity.inspection.safety import Design
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings

_SAME_DIAMETER_MM = 5.0


class Leg(NamedTuple):
    route_id: str
    outlet_m: float
    inlet_m: float
    outlet_mpa: float
    inlet_mpa: float


@dataclass(frozen=True)
class LiveRepair:
    """What the project says of repair under pressure, for all its routes."""

    sleeves: pd.DataFrame
    legs: Sequence[Leg]


def sleeve_advice(route: Route, defects: pd.DataFrame, given: LiveRepair, project: Project) -> pd.DataFrame:
    """The fields of `_defect_works.toml` by `defect_id`, for the defects due for repair, grown to the year assessed."""
    if defects.empty or not (wanted := defects["to_repair"].notna().to_numpy()).any():
        return pd.DataFrame()
    return advice_in(project.year, route, defects[wanted], given, project.settings)


def working_pressures(route: Route, places: pd.DataFrame, legs: Sequence[Leg], settings: Settings) -> dict[str, Floats]:
    """The line's pressure and the safe ones, from `pressure_mpa`, `wall_mm` and any `allowable_now_mpa`."""
    measured, wall = _line_pressure(places, legs, route), places["wall_mm"]
    line = np.where(np.isnan(measured), floats(places["pressure_mpa"]), measured)
    by_span = live_repair.digging_pressure(line, settings.number("works.span_share"))
    safe = np.fmin(by_span, floats(places["allowable_now_mpa"]))
    welding = live_repair.welding_pressure(line, wall, wall, settings.value("works.spiral_seam"))
    return {
        "line_pressure_mpa": line,
        "safe_work_pressure_mpa": safe,
        "safe_weld_pressure_mpa": np.minimum(safe, welding),
    }


def advice_in(year: int, route: Route, defects: pd.DataFrame, given: LiveRepair, settings: Settings) -> pd.DataFrame:
    """As `sleeve_advice`, for any defects and any year. Their `allowable_now_mpa` is of that year."""
    due, sleeves = grown(defects, year), given.sleeves
    pressures = working_pressures(route, due, given.legs, settings)
    safe = pressures["safe_work_pressure_mpa"]
    verdict, doubts = sleeve_verdict(due, settings)
    too_deep, crack = verdict == "no", due["kind"].isin(CRACKS).to_numpy()
    fits = {row.Index: sleeve_fits(row, due, safe, settings) & (verdict == "yes") for row in sleeves.itertuples()}
    names = [", ".join(sleeves.at[key, "name"] for key, ok in fits.items() if ok[at]) for at in range(len(due))]
    notes = {name: doubt & ~too_deep for name, doubt in doubts.items()} | {
        "cut_out": too_deep,
        "crack": crack,
        "no_table": (verdict == "yes") & sleeves.empty,
        "none_fits": (verdict == "yes") & (np.array(names) == "") & (not sleeves.empty),
        "capped": safe == floats(due["allowable_now_mpa"]),
        "no_leg": np.isnan(_line_pressure(due, given.legs, route)),
    }
    advice = pressures | {
        "sleeve_repair": verdict,
        "sleeves": [text or None for text in names],
        "works_note": [_note([key for key in notes if notes[key][at]]) for at in range(len(due))],
    }
    return pd.DataFrame(advice, due["defect_id"])


def grown(defects: pd.DataFrame, year: float) -> pd.DataFrame:
    """With `grown_depth_ratio` and `grown_length_mm` in that year."""
    depth_mm, length_mm = rating.grown_sizes(defects, year)
    return defects.assign(grown_depth_ratio=depth_mm / defects["wall_mm"], grown_length_mm=length_mm)


def sleeve_verdict(due: pd.DataFrame, settings: Settings) -> tuple[Objects, dict[str, Flags]]:
    """Whether a sleeve can mend each `grown` defect: `yes`, `no` or `unknown`; and the doubts behind `unknown`."""
    limit = sleeve_depth(due, due["grown_length_mm"])
    doubts = {
        "unrated": np.isnan(floats(due["grown_depth_ratio"] + due["grown_length_mm"])),
        "internal": due["surface"].isin(["internal"]).to_numpy(),
        "category": np.broadcast_to(Design.at(due, settings).m < 0.9, len(due)),
    }
    too_deep = np.fmax(floats(due["grown_depth_ratio"]), floats(due["depth_ratio"])) > limit + 1e-9
    return np.select([too_deep, np.any(list(doubts.values()), axis=0)], ["no", "unknown"], "yes"), doubts


def _note(keys: list[str]) -> Message | None:
    notes = [Message(f"works.note.{key}") for key in keys]
    return reduce(lambda first, second: Message("works.notes", first=first, second=second), notes) if notes else None


def _line_pressure(due: pd.DataFrame, legs: Sequence[Leg], route: Route) -> Floats:
    """NaN outside every leg."""
    pressure, chainage = np.full(len(due), np.nan), route.chainage_at(floats(due["distance_m"]))
    for leg in (leg for leg in legs if leg.route_id == route.route_id):
        share = (chainage - leg.outlet_m) / (leg.inlet_m - leg.outlet_m)
        inside = (share >= 0) & (share <= 1)
        pressure[inside] = live_repair.line_pressure(leg.outlet_mpa, leg.inlet_mpa, share[inside])
    return pressure


def sleeve_fits(sleeve: Any, due: pd.DataFrame, fitted_at_mpa: Floats, settings: Settings) -> Flags:
    """Whether it fits the pipe and holds the full working pressure. A size or rating not given rules nothing out."""
    working, length = floats(due["pressure_mpa"]), floats(due["grown_length_mm"])
    fits: Flags = ~(
        (np.abs(floats(due["diameter_mm"]) - sleeve.diameter_mm) > _SAME_DIAMETER_MM)
        | (length + 2 * settings.number("works.sleeve_overlap_mm") > sleeve.length_mm)
        | (working > sleeve.pressure_mpa)
    )
    if sleeve.kind == "welded":  # its own shell bears the pressure
        return fits
    damage = sleeve.damage
    if np.isnan(damage):
        if sleeve.kind == "bolted":
            effective = live_repair.pressure_under_bolted_sleeve(working, sleeve.contact_mpa)
        else:
            effective = live_repair.pressure_under_sleeve(working, fitted_at_mpa, sleeve.efficiency)
        k1, kn, m = (settings.number(f"strength.{name}") for name in ("k1", "kn", "m"))
        damage = live_repair.tolerable_damage(
            effective, rating.sound_burst(due), strength.safety_factor(working, due["tensile_mpa"], k1, kn, m)
        )
    return fits & (strength.depth_at_loss(damage, rating.bulging(due, length)) >= floats(due["grown_depth_ratio"]))
