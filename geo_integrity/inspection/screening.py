"""A class for defects that no burst formula covers: dents by depth and by what they touch, and flaws in girth welds.

Neither rule gives a yearly probability. The dent rule follows common practice and is assumed. The flaws are summed
over toughness and sizing error as in Silkin et al., Vesti gazovoy nauki 2014 no. 1, with assumed allowable heights.
"""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.engineering.girth_welds import TOUGHNESS_J_CM2, weld_failure_probability
from geo_integrity.errors import InputError
from geo_integrity.inspection.clusters import clock_gap
from geo_integrity.inspection.safety import CLASSES, Design, failure_probability
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

_STRESS_RAISERS = ("corrosion", "mechanical", "manufacturing", "crack", "transverse_crack")
_NAMES_DAMAGE = r"metal loss|gouge|corrosion|crack|потер\w* металла|задир|риск[аои]|корроз|трещин"
_DENIES = r"\b(?:no|without|без|нет)\b"
_NAMES_WELD, _NAMES_GIRTH = r"weld|seam|\bшв[аеу]|\bшов", r"girth|\bgw|кольцев|поперечн"
_NAMES_SEAM = r"seam|longitudinal|spiral|\b[ls]w|продольн|спиральн"
_BOTTOM_H = (4, 8)
_OUTLINE = ["odometer_m", "length_mm", "width_mm", "clock_h"]


def screened(defects: pd.DataFrame, welds_m: Floats, settings: Settings) -> pd.DataFrame:
    """`screened_class`, the name of the `screening` rule that gave it, and a weld flaw's `screened_probability`.

    `defects` are one run's, sized and sorted by odometer, and `welds_m` are the odometer readings of its girth welds.
    """
    rows = defects[defects["kind"].isin(["dent", "weld_anomaly"])]
    words = (rows["event"].fillna("") + " " + rows["comment"].fillna("")).astype("str").str.lower()
    at_girth = _at_a_weld(rows, np.sort(welds_m), settings.number("screening.touching_m"))
    is_dent = (rows["kind"] == "dent").to_numpy()
    is_girth = _says(words, _NAMES_GIRTH) | (at_girth & ~_says(words, _NAMES_SEAM))
    damaged = _says(words, _NAMES_DAMAGE) & ~_says(words, _DENIES)
    raisers = defects.loc[defects["kind"].isin(_STRESS_RAISERS), _OUTLINE]
    damaged[is_dent] |= _touches(rows.loc[is_dent, [*_OUTLINE, "diameter_mm"]], raisers, settings)
    parts = [
        _dents(rows[is_dent], damaged[is_dent], (at_girth | _says(words, _NAMES_WELD))[is_dent], settings),
        _weld_flaws(rows[~is_dent & is_girth & rows["depth_ratio"].notna()], settings),
    ]
    types = {"screened_class": "str", "screening": "str", "screened_probability": float}
    return pd.concat(parts).astype(types).reindex(defects.index)


def _says(words: pd.Series, pattern: str) -> Flags:
    return np.array(words.astype(object).str.contains(pattern), dtype=bool)


def _extent_m(defects: pd.DataFrame) -> tuple[Floats, Floats]:
    start = floats(defects["odometer_m"])
    return start, start + np.nan_to_num(floats(defects["length_mm"])) / 1000


def _at_a_weld(defects: pd.DataFrame, welds_m: Floats, reach_m: float) -> Flags:
    start, end = _extent_m(defects)
    listed = np.searchsorted(welds_m, end + reach_m, side="right") > np.searchsorted(welds_m, start - reach_m)
    return np.asarray(listed | (np.abs(floats(defects["weld_distance_m"])) <= reach_m))


def _touches(dents: pd.DataFrame, others: pd.DataFrame, settings: Settings) -> Flags:
    """Whether another defect lies in or beside each dent. An unknown clock position counts as close."""
    reach_m, (start, end) = settings.number("screening.touching_m"), _extent_m(others)
    clock, width_m = floats(others["clock_h"]), np.nan_to_num(floats(others["width_mm"])) / 1000
    furthest = np.maximum.accumulate(end)
    found = np.zeros(len(dents), dtype=bool)
    for at, (first, last, dent) in enumerate(zip(*_extent_m(dents), dents.itertuples(), strict=True)):
        near = slice(np.searchsorted(furthest, first - reach_m), np.searchsorted(start, last + reach_m, side="right"))
        around_m = np.abs(clock_gap(clock[near], floats(dent.clock_h))) * np.pi * dent.diameter_mm / 12_000
        gap_m = around_m - (width_m[near] + np.nan_to_num(dent.width_mm) / 1000) / 2
        found[at] = ((end[near] >= first - reach_m) & ~(gap_m > reach_m)).any()
    return found


def _dents(dents: pd.DataFrame, damaged: Flags, at_weld: Flags, settings: Settings) -> pd.DataFrame:
    """A dent on top was probably struck, and can spring back. One with no clock position counts as on top."""
    limit, depth = settings.value("screening.dent_percent"), floats(dents["dent_percent"])
    on_top = ~dents["clock_h"].between(*_BOTTOM_H, inclusive="neither").to_numpy(bool)
    rules = [
        (damaged & on_top, "critical", "damaged_dent"),
        (damaged, "unacceptable", "damaged_dent"),
        (at_weld & (depth > limit["at_weld"]), "unacceptable", "dent_at_weld"),
        (on_top & (depth > limit["plain"]), "unacceptable", "deep_dent"),
        (depth > limit["plain"], "low", "deep_dent"),
        (depth > 0, "normal", "shallow_dent"),
    ]
    first = np.select([holds for holds, _, _ in rules], range(len(rules)), -1)
    table = pd.DataFrame([rule[1:] for rule in rules], columns=["screened_class", "screening"])
    return table.reindex(first).set_axis(dents.index)


def _weld_flaws(flaws: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The class is that of a metal loss with the same failure probability, and never better than `normal`."""
    allowable, design = floats(settings.value("screening.weld_allowable_depth")), Design.of(settings)
    if len(allowable) != len(TOUGHNESS_J_CM2):
        raise InputError(Message("inspection.weld_depths", number=len(TOUGHNESS_J_CM2), toughness=TOUGHNESS_J_CM2))
    probability = pd.Series(np.nan, flaws.index)
    for wall_mm, own in flaws.groupby("wall_mm"):
        probability[own.index] = weld_failure_probability(own["depth_mm"], allowable * float(wall_mm))
    limits = failure_probability([design.inspect, design.repair, design.limit_state], design) if len(flaws) else ()
    classes = np.array(CLASSES)[CLASSES.index("normal") + np.searchsorted(limits, probability)]
    return pd.DataFrame({"screened_class": classes, "screening": "weld_flaw", "screened_probability": probability})
