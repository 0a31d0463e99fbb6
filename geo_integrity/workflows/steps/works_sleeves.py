"""For each defect due for repair: the pressure there, the safe one, and the sleeves that will do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.engineering import live_repair, strength
from geo_integrity.inspection import rating
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.results.declarations import Label
from geo_integrity.workflows.steps.works_tables import Leg

_SAME_DIAMETER_MM = 5.0
_NOTES = {
    "no_leg": Label(
        "The working pressure stands in for the line's: scale the safe pressures down to the gauge.",
        "Проходное давление принято равным рабочему: уменьшите безопасное пропорционально показанию манометра.",
    ),
    "capped": Label(
        "The safe pressure is cut to the defect's allowable pressure.",
        "Безопасное давление снижено до допускаемого для дефекта.",
    ),
    "unrated": Label("The method has no criterion for this defect.", "Для этого дефекта в методике нет критерия."),
    "internal": Label("The method covers external defects only.", "Методика охватывает только наружные дефекты."),
    "category": Label(
        "The limits of repairability are for categories III and IV only.",
        "Критерии ремонтопригодности даны только для категорий III и IV.",
    ),
    "cut_out": Label(
        "Cut the pipe out; an unwelded sleeve serves only until then.",
        "Трубу вырезать; неприварная муфта допустима только до вырезки.",
    ),
    "crack": Label("Do not grind a crack under pressure.", "Вышлифовка трещин под давлением запрещена."),
    "no_table": Label("The project lists no sleeves.", "В проекте нет перечня муфт."),
    "none_fits": Label("None of the listed sleeves will do.", "Ни одна муфта из перечня не подходит."),
}


def add_sleeve_advice(
    defects: pd.DataFrame, sleeves: pd.DataFrame, legs: list[Leg], routes: Mapping[str, Route], project: Project
) -> pd.DataFrame:
    """The defects, with the fields of `_defect_works.toml` on those due for repair, as grown to the year assessed."""
    if defects.empty or not (wanted := defects["to_repair"].notna().to_numpy()).any():
        return defects
    due, settings = _grown(defects[wanted], project), project.settings
    measured = _line_pressure(due, legs, routes)
    line = np.where(np.isnan(measured), floats(due["pressure_mpa"]), measured)
    by_span = live_repair.digging_pressure(line, settings.number("works.span_share"))
    safe = np.fmin(by_span, floats(due["allowable_now_mpa"]))
    welding = live_repair.welding_pressure(line, due["wall_mm"], due["wall_mm"], settings.value("works.spiral_seam"))

    crack = due["kind"].isin(["crack", "transverse_crack"]).to_numpy()
    # A cluster's width is not known, so it takes the stricter table.
    width = floats(due["width_mm"].where(due["cluster_id"].isna()))
    limit = live_repair.repairable_depth_ratio(due["diameter_mm"], due["grown_length_mm"], width, crack)
    doubts = {
        "unrated": np.isnan(floats(due["grown_depth_ratio"] + due["grown_length_mm"])),
        "internal": due["surface"].isin(["internal"]).to_numpy(),
        "category": np.full(len(due), settings.number("strength.m") < 0.9),
    }
    too_deep = np.fmax(floats(due["grown_depth_ratio"]), floats(due["depth_ratio"])) > limit + 1e-9
    verdict = np.select([too_deep, np.any(list(doubts.values()), axis=0)], ["no", "unknown"], "yes")
    fits = {row.Index: _will_do(row, due, safe, settings) & (verdict == "yes") for row in sleeves.itertuples()}
    names = [", ".join(sleeves.at[key, "name"] for key, ok in fits.items() if ok[at]) for at in range(len(due))]
    notes = {name: doubt & ~too_deep for name, doubt in doubts.items()} | {
        "cut_out": too_deep,
        "crack": crack,
        "no_table": (verdict == "yes") & sleeves.empty,
        "none_fits": (verdict == "yes") & (np.array(names) == "") & (not sleeves.empty),
        "capped": safe < by_span,
        "no_leg": np.isnan(measured),
    }
    advice = {
        "line_pressure_mpa": line,
        "safe_work_pressure_mpa": safe,
        "safe_weld_pressure_mpa": np.minimum(safe, welding),
        "sleeve_repair": verdict,
        "sleeves": [text or None for text in names],
        "works_note": [
            " ".join(_NOTES[key](project.language) for key in notes if notes[key][at]) or None for at in range(len(due))
        ],
    }
    table = pd.DataFrame(advice, np.flatnonzero(wanted)).reindex(range(len(defects))).set_axis(defects.index)
    return defects.assign(**table)


def _grown(due: pd.DataFrame, project: Project) -> pd.DataFrame:
    elapsed = np.maximum(project.year - np.floor(floats(due["run_year"])), 0)
    return due.assign(
        grown_depth_ratio=(due["rated_depth_mm"] + due["depth_rate"].fillna(0) * elapsed) / due["wall_mm"],
        grown_length_mm=due["rated_length_mm"] + due["length_rate"].fillna(0) * elapsed,
    )


def _line_pressure(due: pd.DataFrame, legs: list[Leg], routes: Mapping[str, Route]) -> Floats:
    """NaN outside every leg."""
    pressure = np.full(len(due), np.nan)
    for leg in legs:
        rows = np.flatnonzero(due["route_id"] == leg.route_id)
        chainage = routes[leg.route_id].chainage_at(floats(due["distance_m"])[rows])
        share = (chainage - leg.outlet_m) / (leg.inlet_m - leg.outlet_m)
        inside = (share >= 0) & (share <= 1)
        pressure[rows[inside]] = live_repair.line_pressure(leg.outlet_mpa, leg.inlet_mpa, share[inside])
    return pressure


def _will_do(sleeve: Any, due: pd.DataFrame, fitted_at_mpa: Floats, settings: Settings) -> Flags:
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
        pipe = due["diameter_mm"], due["wall_mm"]
        sound = np.where(
            due["kind"] == "crack",
            strength.crack_burst(*pipe, due["yield_mpa"], 0, length),
            strength.corrosion_burst(*pipe, due["tensile_mpa"], 0, length),
        )
        k1, kn, m = (settings.number(f"strength.{name}") for name in ("k1", "kn", "m"))
        damage = live_repair.tolerable_damage(
            effective, sound, strength.safety_factor(working, due["tensile_mpa"], k1, kn, m)
        )
    return fits & (strength.depth_at_loss(damage, rating.bulging(due, length)) >= floats(due["grown_depth_ratio"]))
