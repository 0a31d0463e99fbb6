"""Tell a column's unit from its values, where the header names none. Where two units would do, say nothing."""

import numpy as np

from geo_integrity.arrays import Floats
from geo_integrity.readers.units import unit_factor

_JOINT_M = (7.0, 19.0)
"""The usual joint is 11 to 12 m long, and a long one 18 m."""
_ENOUGH_WELDS = 5


def odometer_unit(odometer: Floats, welds: Floats, length_m: float, slack: float = 1.15) -> str | None:
    """From the spacing of the welds, or else from the length that the run should have.

    >>> odometer_unit(np.empty(0), np.arange(10) * 40.0, np.nan)
    'ft'
    >>> odometer_unit(np.array([0, 4e6, 9e6, 8e6, 7e6, 9e9]), np.empty(0), 92_700)
    'cm'
    """
    if by_welds := unit_by_welds(welds):
        return by_welds
    known = odometer[odometer > 0]
    if not len(known):
        return "m"
    reach = float(np.percentile(known, 90, method="lower"))
    fitting = [
        unit for unit in ("m", "cm", "mm", "km") if slack / 9 < reach * unit_factor(unit, "m") / length_m < slack
    ]
    return fitting[0] if fitting else None


def unit_by_welds(welds: Floats) -> str | None:
    steps = np.diff(np.unique(welds[~np.isnan(welds)]))
    if len(steps) >= _ENOUGH_WELDS:
        joint = float(np.percentile(steps, 70))
        for unit in ("m", "cm", "mm", "km", "ft"):
            if _JOINT_M[0] <= joint * unit_factor(unit, "m") <= _JOINT_M[1]:
                return unit
    return None


def depth_unit(depths: Floats, wall_mm: float, relative: bool) -> str | None:
    """Percent, if the values are too large to be millimetres of this wall, or a `relative` depth's to be shares."""
    sized = depths[depths > 0]
    if not len(sized) or np.percentile(sized, 97) > (1.5 if relative else wall_mm):
        return "%"
    return "ratio" if relative else None


def unit_by_size(values: Floats, ranges: dict[str, tuple[float, float]]) -> str | None:
    """The unit in whose range the typical value lies.

    >>> unit_by_size(np.array([0.344, 0.5]), WALL_RANGES)
    'in'
    """
    known = values[values > 0]
    typical = np.median(known) if len(known) else None
    return next((unit for unit, (low, high) in ranges.items() if typical is None or low <= typical <= high), None)


WALL_RANGES = {"mm": (3.0, 60.0), "in": (0.1, 1.6)}
DIAMETER_RANGES = {"mm": (100.0, 2500.0), "in": (4.0, 64.0), "m": (0.1, 2.5)}
STRESS_RANGES = {"MPa": (150.0, 1200.0), "psi": (20_000.0, 170_000.0)}
