"""What a method of repair cannot mend."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.engineering import live_repair
from geo_integrity.inspection import rating
from geo_integrity.project.settings import Settings

CRACKS = ("crack", "transverse_crack")
_NEVER_GROUND = 0.5
"""Of the wall: the most that `[plan] grinding_depth` may be."""


def sleeve_depth(defects: pd.DataFrame, length_mm: pd.Series) -> Floats:
    """The greatest share of the wall that a sleeve may mend at this length."""
    # A cluster's width is not known, so it takes the stricter table.
    width, crack = floats(defects["width_mm"].where(defects["cluster_id"].isna())), defects["kind"].isin(CRACKS)
    return live_repair.repairable_depth_ratio(defects["diameter_mm"], length_mm, width, crack.to_numpy())


def too_deep_to_grind(defects: pd.DataFrame, year: float, tolerance: float, settings: Settings) -> Flags:
    """Grinding gives no metal back. So it cannot mend a defect that is surely deeper than is ground out and that is
    critical or limits the pressure in that year, nor any that takes most of the wall.
    """
    state = rating.state_in_year(defects, None if np.isnan(year) else np.floor(year), settings)
    is_grave = (state["safety_class"] == "critical") | (state["allowable_mpa"] < state["pressure_mpa"])
    limit = np.fmin(np.where(is_grave, settings.number("plan.grinding_depth") + tolerance, 1), _NEVER_GROUND)
    return np.asarray(floats(defects["depth_ratio"]) > limit + 1e-9)
