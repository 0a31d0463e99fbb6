"""How each defect is mended, and what an excavation costs."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.linear.steps import merged_spans
from geo_integrity.project.settings import Settings
from geo_integrity.works.sleeves import grown, sleeve_verdict

METHODS = ("grinding", "sleeve", "replacement")
"""From the lightest to the heaviest."""
_GRINDING, _SLEEVE, _CUT_OUT = range(3)
_SHORTEST_M = (0.1, 0.5, 1.5)
"""Of a ground patch, a sleeve and a new piece of pipe."""


def methods_in(defects: pd.DataFrame, year: int, settings: Settings) -> Integers:
    """The place in `METHODS`. What a sleeve is not proven to hold is cut out (Sharygin et al., tables 2 and 3).

    A shallow crack or gouge is ground out, unless the metal that it takes already limits the pressure.
    """
    then = grown(defects, year)
    verdict, _ = sleeve_verdict(then, settings)
    is_shallow = floats(then["grown_depth_ratio"]) < settings.number("plan.grinding_depth")
    is_ground = is_shallow & then["kind"].isin(["crack", "mechanical"]) & (then["surface"] != "internal")
    is_ground &= ~(floats(then["repair_year"]) <= year)
    return np.select([is_ground.to_numpy(bool), verdict == "yes"], [_GRINDING, _SLEEVE], _CUT_OUT)


def defect_spans(defects: pd.DataFrame) -> Floats:
    """From its start to its end along the route."""
    return np.sort(floats(defects[["distance_m", "end_distance_m"]]), axis=1)


def fixed_cost(settings: Settings) -> float:
    """A project that priced a dig by the defect keeps that price for the excavation."""
    is_own = settings.is_given("plan.selective_cost_per_defect") and not settings.is_given("plan.excavation_cost")
    return settings.number("plan.selective_cost_per_defect" if is_own else "plan.excavation_cost")


def cost_of_one_more(diameter_m: Floats, settings: Settings) -> Floats:
    """Of the shortest sleeve, in an excavation that is open anyway."""
    return floats(settings.value("plan.repair_cost_per_m")["sleeve"] * _SHORTEST_M[_SLEEVE] * diameter_m)


def opening_cost(length_m: Floats, diameter_m: Floats, settings: Settings) -> Floats:
    """The crew, the trench and the new coating of all that is laid bare."""
    per_m = (
        settings.number("plan.excavation_cost_per_m") + settings.value("plan.repair_cost_per_m")["recoat"] * diameter_m
    )
    return floats(fixed_cost(settings) + per_m * length_m)


def mending_cost(
    defects: pd.DataFrame, method: Integers, dig: Integers, digs: int, settings: Settings
) -> tuple[Floats, Flags]:
    """By excavation: the repairs of its defects, and whether the line must stop. Repairs that overlap are one.

    Cutting and the grinding of cracks need the line empty.
    """
    spans, prices = defect_spans(defects), floats([settings.value("plan.repair_cost_per_m")[name] for name in METHODS])
    overlap_m = settings.number("works.sleeve_overlap_mm") / 1000
    margin = np.maximum((floats(_SHORTEST_M)[method] - (spans[:, 1] - spans[:, 0])) / 2, overlap_m)
    first, start, end = merged_spans(dig * len(METHODS) + method, spans[:, 0] - margin, spans[:, 1] + margin)
    each = (end - start) * prices[method[first]] * floats(defects["diameter_mm"])[first] / 1000
    empties = (method == _CUT_OUT) | ((method == _GRINDING) & (defects["kind"] == "crack").to_numpy())
    stops = np.bincount(dig, empties, digs) > 0
    return np.bincount(dig[first], each, digs) + stops * settings.number("plan.stop_cost"), stops
