"""Defects whose odometer is absent or cannot be true, and how far along the route they may lie."""

import numpy as np
import pandas as pd

_BEYOND_WELDS_M = 100.0
"""Several joints: a listing with welds gives those around each defect."""
_ORDERED_SHARE = 0.9


def strays(rows: pd.DataFrame, reading_m: pd.Series, placed: pd.Series) -> pd.Series:
    """Which readings the rest of the listing belies, as it does a placeholder or a slipped digit.

    They lie far outside its welds, or among the placed rows of a sheet that is in the order of distance.
    """
    welds = reading_m[rows["kind"] == "weld"]
    outside = (reading_m < welds.min() - _BEYOND_WELDS_M) | (reading_m > welds.max() + _BEYOND_WELDS_M)
    for _, sheet in reading_m[placed].groupby(rows["sheet"], dropna=False):
        steps = np.diff(sheet)
        if len(steps) and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= _ORDERED_SHARE:
            outside |= (rows.index > sheet.index[0]) & (rows.index < sheet.index[-1])
    return outside & reading_m.notna() & ~placed


def ends_are_known(rows: pd.DataFrame, unread: pd.Series) -> bool:
    """Welds show how far the tool went, unless a sheet begins or ends with no reading, as if the odometer failed."""
    sheets = unread.groupby(rows["sheet"], dropna=False)
    return bool((~unread & (rows["kind"] == "weld")).any() and not (sheets.first() | sheets.last()).any())
