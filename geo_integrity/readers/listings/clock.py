"""Clock positions, as hours from 0 up to 12."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats

CLOCK_UNITS = ("h", "h.mm", "deg", "day")
_ENOUGH = 20


def read_clock(text: pd.Series, unit: str) -> Floats:
    """Hours from 10:48 or from a number. With no `unit`, the numbers themselves show which one they have.

    >>> read_clock(pd.Series(["10:48", "12:00", "10,48", "n/a"]), "h.mm").tolist()
    [10.8, 0.0, 10.8, nan]
    """
    codes, distinct = pd.factorize(text)
    typed = pd.Series(distinct, dtype="str")
    parts = typed.str.extract(r"(?:^|[T ])(\d\d?) ?[:hч] ?([0-5]\d)(?!\d)").astype(float)
    figures = pd.to_numeric(typed.str.replace(",", ".").str.rstrip("°hч. "), errors="coerce").to_numpy(dtype=float)
    unit = unit or ("deg" if typed.str.contains("°").any() else _unit_shown(figures[~np.isnan(figures)]))
    if unit == "h.mm":
        figures = np.floor(figures) + np.round(figures % 1 * 100) / 60
    hours = figures * {"deg": 1 / 30, "day": 24}.get(unit, 1)
    hours = np.where(parts[0].notna(), parts[0] + parts[1] / 60, hours)
    return floats(np.append(np.round(hours % 12, 4), np.nan)[codes])


def middle(start_h: Floats, end_h: Floats) -> Floats:
    """The middle of the arc that runs clockwise from start to end.

    >>> middle(np.array([11.0, 3.0]), np.array([2.0, np.nan])).tolist()
    [0.5, 3.0]
    """
    return np.where(np.isnan(end_h), start_h, (start_h + (end_h - start_h) % 12 / 2) % 12)


def _unit_shown(distinct: Floats) -> str:
    if len(distinct) and (distinct >= 13).mean() > 0.25:  # one slip of the hand does not make them all degrees
        return "deg"
    if len(distinct) < _ENOUGH:
        return "h"
    if distinct.max() < 13 / 24:
        return "day"
    hundredths = np.round(distinct % 1 * 100)
    return "h.mm" if hundredths.max() < 60 and (hundredths % 50 != 0).any() else "h"
