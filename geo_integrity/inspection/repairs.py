"""Which defects a repair removes."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, floats

NO_STRENGTH = ("recoating",)
"""A new coating gives no strength back, so the defect stays."""
LASTING = ("sleeve",)
"""A later run sees the defect again under these. After any other repair, what it sees is a new defect."""


def covered_by(repair: pd.Series, defects: pd.DataFrame, reach_m: float) -> Flags:
    """The defects of one run that a repair mends. One that sticks out of its stretch by over `reach_m` stays.

    A repair that names a defect has `defect_ids`: that one and its matches in other runs.
    """
    if repair["method"] in NO_STRENGTH:
        return np.zeros(len(defects), dtype=bool)
    if repair["defect_ids"]:
        inside = defects["defect_id"].isin(repair["defect_ids"]).to_numpy()
    else:
        start, end = floats(defects["distance_m"]), floats(defects["end_distance_m"])
        inside = (start >= repair["distance_from_m"]) & (start <= repair["distance_to_m"])
        if repair["length_m"] > 0:
            inside &= (end >= repair["distance_from_m"] - reach_m) & (end <= repair["distance_to_m"] + reach_m)
    seen_since = floats(defects["run_year"]) > repair["year"]
    return np.asarray(inside & (~seen_since | (repair["method"] in LASTING)), dtype=bool)


def deepest_repaired(depth_ratio: pd.Series, repaired: pd.Series) -> int:
    """The repairs that count for the next run: only those with no deeper defect left (STO 8.3.4.5).

    >>> deepest_repaired(pd.Series([0.5, 0.4, 0.3, 0.2]), pd.Series([True, True, False, True]))
    2
    """
    deepest_left = depth_ratio[~repaired].max()
    return int((repaired & depth_ratio.notna() & ~(depth_ratio < deepest_left)).sum())


def worst_with_ties(damage: pd.Series, count: int) -> pd.Index:
    """The `count` worst, and any that equal the last of them (Filatov et al.).

    >>> worst_with_ties(pd.Series([0.3, 0.5, 0.3, 0.1]), 2).tolist()
    [1, 0, 2]
    """
    return damage.dropna().round(9).nlargest(count, keep="all").index
